//! The second stage: the correlations, by likelihood or by DCC-AL's loss.

use super::spec::Plan;
use super::{CorrelationFit, Fit, TailFit};
use crate::access::Access;
use crate::correlation::{Columns, Dynamics, Estimation, Estimator, Hidden, Joint, Targets};
use crate::engine::{Engine, History, Residuals};
use crate::error::{ErrorKind, Result, ensure};
use crate::optimize::TriangleSearch;
use crate::simd::{Compute, Path};
use crate::volatility::quantile::{TailProfile, ensure_tail};
use crate::volatility::{FittedTail, Sample};
use crate::workspace::Arena;

pub(super) struct SecondStage<'s> {
    pub(super) plan: &'s Plan<'s>,
    pub(super) path: Path,
    pub(super) compute: &'s Compute<'s>,
}

/// What DCC-AL's search reads.
struct LossSearch<'s> {
    sample: &'s Sample<'s>,
    z: &'s Columns<'s>,
    /// An earlier fit's a and b.
    start: Option<(f64, f64)>,
}

impl SecondStage<'_> {
    fn carve_history<'a>(
        &self,
        arena: &mut Arena<'a>,
    ) -> ((History<'a>, Residuals<'a>), TailProfile<'a>) {
        (
            History::carve(arena, &self.plan.shape, self.plan.days, self.plan.spec.keep_gaps),
            TailProfile::carve(arena, self.plan.days),
        )
    }

    fn estimation(&self) -> Estimation<'_> {
        let max_iterations = self.plan.spec.max_iterations;
        Estimation {
            layout: &self.plan.layout,
            max_iterations,
            path: self.path,
            compute: self.compute,
        }
    }

    /// Whether there is a likelihood to maximise, or at least to report.
    fn has_likelihood(&self) -> bool {
        let spec = &self.plan.layout.spec;
        match spec.dynamics {
            Dynamics::None => false,
            Dynamics::Ewma => spec.joint != Joint::Normal,
            _ => spec.estimator != Estimator::TailLoss,
        }
    }

    pub(super) fn workspace_size(&self) -> usize {
        let plan = self.plan;
        let search =
            if self.has_likelihood() { self.estimation().workspace_size(plan.days) } else { 0 };
        let history = if plan.fits_portfolio() {
            Arena::measure(|arena| self.carve_history(arena))
        } else {
            0
        };
        let assets = plan.shape.tracker.assets;
        let gaps = if plan.spec.keep_gaps { Hidden::scratch_size(plan.days, assets) } else { 0 };
        Targets::scratch_size(&plan.layout.spec, assets).max(search).max(history).max(gaps)
    }

    /// Estimates the correlations from `z` and measured `targets`, and starts the engine's tracker.
    pub(super) fn run(
        &self,
        sample: &Sample,
        warm: Option<&Fit>,
        z: &Columns,
        targets: &mut Targets,
        engine: &mut Engine,
        workspace: &mut [u8],
    ) -> Result<(CorrelationFit, Option<TailFit>)> {
        let layout = &self.plan.layout;
        let spec = self.plan.layout.spec;
        let warm = warm.filter(|fit| {
            fit.correlation().is_some_and(|earlier| earlier.spec.of_series() == spec)
        });
        let earlier = warm.map(|fit| fit.engine().correlation_parameters());
        let mut fit = CorrelationFit { spec, ..CorrelationFit::default() };
        let mut tail = None;
        if self.has_likelihood() {
            warm.into_iter().for_each(|fit| engine.skew.assign(fit.engine().skew()));
            let found =
                self.estimation().run(z, targets, earlier.as_ref(), engine.skew, workspace)?;
            (fit.parameters, fit.outcome) = (found.parameters, found.outcome);
            // With gaps the kernels leave out terms that hold no parameter.
            fit.objective = targets.hidden.is_none().then_some(found.objective);
        } else if spec.estimator == Estimator::TailLoss {
            let start = earlier.map(|earlier| (earlier.a.sum(), earlier.b.sum()));
            let loss = LossSearch { sample, z, start };
            tail = Some(self.minimise_loss(&loss, targets, engine, &mut fit, workspace)?);
        } else {
            fit.parameters = layout.unpack(&[]);
        }
        targets.finish(self.path, &spec, &fit.parameters, z, workspace)?;
        engine.process.tracker.start(targets, &fit.parameters, self.path);
        Ok((fit, tail))
    }

    /// DCC-AL's second step. The factors have a closed form, which leaves a search over a and b.
    fn minimise_loss(
        &self,
        &LossSearch { sample, z, start }: &LossSearch,
        targets: &mut Targets,
        engine: &mut Engine,
        fit: &mut CorrelationFit,
        workspace: &mut [u8],
    ) -> Result<TailFit> {
        let model = &self.plan.spec;
        let days = self.plan.days;
        let weights = &*engine.portfolio;
        let ((mut history, mut residuals), mut profile) =
            Arena::carve(workspace, |arena| self.carve_history(arena))?;
        history.record(&engine.process, sample, &mut residuals);
        residuals.combine(days, weights);
        let [portfolio, variances] = &mut residuals.series;
        ensure_tail(portfolio.iter().copied(), model.tail)?;
        let mut evaluate = |a: f64, b: f64| {
            fit.parameters = self.plan.layout.unpack(&[a, b]);
            if fit.parameters.is_corrected() {
                targets.drive(&fit.parameters, z, false);
                targets.retarget(self.path, usize::MAX, false);
            }
            history.process.tracker.start(targets, &fit.parameters, self.path);
            history.sweep(self.path, weights, variances);
            profile.evaluate(self.path, portfolio, variances, model.tail, model.loss)
        };
        let search = TriangleSearch {
            cap: model.correlation.persistence_cap,
            start,
            max_evaluations: model.max_iterations.saturating_mul(10),
        };
        let found = search.minimise(&mut |a, b| evaluate(a, b).loss);
        let best = evaluate(found.a, found.b);
        ensure(
            best.loss.is_finite(),
            ErrorKind::Numerical,
            c"the portfolio has no variance on some day",
        )?;
        fit.outcome = found.outcome;
        let fitted = FittedTail { tail: model.tail, factors: best.factors };
        engine.fitted_tail = Some(fitted);
        Ok(TailFit::new(fitted, Some(best.loss)))
    }

    /// Gives the engine the sample's own tail for its portfolio.
    pub(super) fn fit_historical(
        &self,
        sample: &Sample,
        engine: &mut Engine,
        workspace: &mut [u8],
    ) -> Result<TailFit> {
        let ((mut history, mut residuals), _) =
            Arena::carve(workspace, |arena| self.carve_history(arena))?;
        history.record(&engine.process, sample, &mut residuals);
        let tail = self.plan.spec.tail;
        let fitted = FittedTail {
            tail,
            factors: history.tail_factors(&mut residuals, engine.portfolio, tail)?,
        };
        engine.fitted_tail = Some(fitted);
        Ok(TailFit::new(fitted, None))
    }
}
