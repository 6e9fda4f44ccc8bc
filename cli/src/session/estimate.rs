//! Fits a model, on a clock that counts nothing else.

use crate::explain::{Explain, Labels};
use crate::input::Dataset;
use crate::memory::{touch, zeros};
use crate::options::Model;
use crate::panel::Panel;
use anyhow::Result;
use self_cell::{MutBorrow, self_cell};
use std::time::Instant;
use volrisk::Compute;
use volrisk::model::{Fit, ModelSpec};

/// What to do besides the two-step fit.
#[derive(Clone, Copy)]
pub struct Steps {
    pub std_errors: bool,
    pub efficient: bool,
    pub timing: bool,
}

self_cell!(
    /// A fit with the memory that it lives in.
    pub struct OwnedFit {
        owner: MutBorrow<Vec<u8>>,
        #[covariant]
        dependent: Fit,
    }
);

pub struct Fitted {
    pub data: Dataset,
    pub model: Model,
    /// The series that were fitted.
    pub sample: Panel,
    /// The same, followed by the regressors.
    pub inputs: Panel,
    pub(super) owned: OwnedFit,
    /// Whether the estimates have had the efficient step.
    pub is_efficient: bool,
    /// With `--timing`.
    pub seconds: Option<f64>,
}

/// Adds up the time of calls into the core, if it is running.
struct Clock(Option<f64>);

impl Clock {
    fn block(&self, bytes: usize) -> Result<Vec<u8>> {
        let mut block = zeros(bytes)?;
        if self.0.is_some() {
            touch(&mut block);
        }
        Ok(block)
    }

    /// Calls `work` with a workspace that was prepared off the clock.
    fn time<T>(&mut self, bytes: usize, work: impl FnOnce(&mut [u8]) -> T) -> Result<T> {
        let mut workspace = self.block(bytes)?;
        let start = Instant::now();
        let result = work(&mut workspace);
        self.0 = self.0.map(|seconds| seconds + start.elapsed().as_secs_f64());
        Ok(result)
    }

    fn fit(
        &mut self,
        spec: &ModelSpec,
        sample: &Panel,
        labels: Labels,
        compute: &Compute,
    ) -> Result<OwnedFit> {
        let (size, scratch) =
            Fit::size(spec, sample.rows(), sample.count(), compute).explain(labels)?;
        OwnedFit::try_new(MutBorrow::new(self.block(size)?), |memory| {
            let memory = memory.borrow_mut();
            self.time(scratch, |scratch| Fit::new(spec, sample.matrix(), compute, memory, scratch))?
                .explain(labels)
        })
    }
}

impl Fitted {
    pub(super) fn new(
        data: Dataset,
        model: Model,
        names: &[String],
        steps: Steps,
        compute: &Compute,
    ) -> Result<Self> {
        let sample = model.sample(&data)?;
        let mut clock = Clock(steps.timing.then_some(0.0));
        let inputs = data.with_regressors(&sample)?;
        let returns = inputs.matrix();
        let labels = Labels {
            names,
            regressors: &data.regressors.columns.names,
            dates: data.dates.as_deref(),
        };
        let mut owned = clock.fit(&model.spec(), &inputs, labels, compute)?;
        owned.with_dependent_mut(|_, fit| {
            if steps.efficient {
                let size = fit.efficient_step_size(compute).explain(labels)?;
                clock
                    .time(size, |scratch| fit.take_efficient_step(returns, compute, scratch))?
                    .explain(labels)?;
            } else if steps.std_errors {
                let size = fit.standard_errors_size(compute).explain(labels)?;
                clock
                    .time(size, |scratch| fit.estimate_standard_errors(returns, compute, scratch))?
                    .explain(labels)?;
            }
            anyhow::Ok(())
        })?;
        Ok(Self {
            data,
            model,
            sample,
            inputs,
            owned,
            is_efficient: steps.efficient,
            seconds: clock.0,
        })
    }

    pub fn fit(&self) -> &Fit<'_> {
        self.owned.borrow_dependent()
    }

    /// Fits another model to the same sample.
    pub fn refit(&self, spec: &ModelSpec, labels: Labels, compute: &Compute) -> Result<OwnedFit> {
        Clock(None).fit(spec, &self.inputs, labels, compute)
    }
}
