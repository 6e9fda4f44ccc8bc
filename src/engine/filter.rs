//! A whole sample at once.

use super::{Engine, Process, ensure_days};
use crate::access::Access;
use crate::correlation::{Columns, CorrelationSpec, Layout, Likelihood, Targets, Want};
use crate::distribution::Tail;
use crate::error::{ErrorKind, Result, ensure};
use crate::linalg::{Dense, Matrix, MatrixMut, dot, semidefinite_root};
use crate::simd::{Block, Compute, Path, blocks_for, flat, flat_mut};
use crate::volatility::Sample;
use crate::workspace::{Arena, quote};

/// What [`Engine::filter`] records. Each matrix has a row for each day, which describes that day as it
/// was forecast the day before, and a column for each asset unless it says otherwise.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct FilterOutputs<'o> {
    /// Expected returns.
    pub means: Option<MatrixMut<'o>>,
    /// Volatilities.
    pub volatilities: Option<MatrixMut<'o>>,
    /// Standardised residuals z = (r − mean)/volatility.
    pub residuals: Option<MatrixMut<'o>>,
    /// Jointly standardised residuals L⁻¹z, with L the Cholesky root of the day's correlations. They
    /// cost assets³ a day.
    pub whitened: Option<MatrixMut<'o>>,
    /// For these weights and this tail, four columns: mean, volatility, VaR and ES.
    pub portfolio: Option<(&'o [f64], Tail, MatrixMut<'o>)>,
}

impl Engine<'_> {
    /// Takes in each row of `returns` exactly as [`update`](Self::update) would, and records the days.
    /// To go over a fitted sample again, [`rewind`](Self::rewind) first.
    ///
    /// If the engine [keeps gaps](Self::set_keep_gaps), a row with NaN goes in as by
    /// [`update_with_missing`](Self::update_with_missing), and those residuals are NaN. From the
    /// model's start, an asset stays at its own start until its first return in `returns`.
    pub fn filter(&mut self, returns: Matrix, outputs: &mut FilterOutputs) -> Result<()> {
        let Sample { returns, regressors } = self.ensure_history(returns)?;
        let (days, assets) = (returns.rows(), self.assets());
        let FilterOutputs { means, volatilities, residuals, whitened, portfolio } = outputs;
        for output in [&*means, volatilities, residuals, whitened].into_iter().flatten() {
            output.ensure_shape(
                days,
                assets,
                c"an output needs a row for each day and a column for each asset",
            )?;
        }
        if let Some((weights, tail, output)) = portfolio {
            output.ensure_shape(
                days,
                4,
                c"the portfolio's output needs a row for each day and four columns",
            )?;
            self.last_moments(weights)?;
            self.tail_shape(weights, *tail)?;
        }
        for day in 0..days {
            self.enter_row(&regressors, day);
            means.iter_mut().for_each(|output| output.set_row(day, self.means()));
            volatilities.iter_mut().for_each(|output| output.set_row(day, self.volatilities()));
            if let Some((weights, tail, output)) = portfolio {
                let risk = self.risk(weights, *tail)?;
                output.set_row(day, &[risk.mean, risk.volatility, risk.var, risk.es]);
            }
            if residuals.is_some() || whitened.is_some() {
                for asset in 0..assets {
                    let z = self.standardised(asset, returns.at(day, asset));
                    flat_mut(self.inputs[0]).set(asset, z);
                }
                residuals.iter_mut().for_each(|output| output.set_row(day, flat(self.inputs[0])));
                whitened.iter_mut().for_each(|output| output.set_row(day, self.whiten()));
            }
            self.take_row(returns, day);
        }
        Ok(())
    }

    /// An asset's next return against the mean and variance of all the periods that it spans.
    pub(crate) fn standardised(&self, asset: usize, value: f64) -> f64 {
        let missed = self.missed(asset);
        let mut deviation = self.volatilities().at(asset);
        if missed.variance > 0.0 {
            deviation = libm::sqrt(missed.variance + deviation * deviation);
        }
        (value - self.means().at(asset) - missed.mean) / deviation
    }

    /// Whitens the residuals in `inputs[0]` that are not NaN. One that the others determine becomes
    /// zero.
    fn whiten(&mut self) -> &[f64] {
        let assets = self.shape.tracker.assets.min(self.assets());
        let [values, whitened] = self.inputs.each_mut().map(|row| flat_mut(row));
        let mut root = Dense::new(flat_mut(self.scratch), assets, assets);
        let is_seen = |asset: usize| !values.at(asset).is_nan();
        semidefinite_root(&mut root, &|i, j| {
            if is_seen(i) && is_seen(j) { self.process.correlation(i, j) } else { 0.0 }
        });
        for i in 0..assets {
            let rest = values.at(i) - dot(root.row(i).span(0..i), whitened);
            whitened.set(i, if root[(i, i)] > 0.0 { rest / root[(i, i)] } else { 0.0 });
        }
        for (value, whitened) in values.iter_mut().zip(&*whitened).take(assets) {
            *value = if value.is_nan() { f64::NAN } else { *whitened };
        }
        values
    }

    fn carve_likelihood<'w>(
        &self,
        arena: &mut Arena<'w>,
        days: usize,
        run: (Path, &Compute<'w>),
    ) -> (Process<'w>, &'w mut [Block], Columns<'w>, Targets<'w>, Likelihood<'w>) {
        let parameters = self.correlation_parameters();
        let spec = CorrelationSpec::new(parameters.dynamics)
            .with_order(parameters.a.len().max(1), parameters.b.len().max(1));
        let layout =
            Layout { spec: spec.with_joint(parameters.joint), assets: self.shape.tracker.assets };
        let process = Process::carve(arena, &self.shape);
        let row = arena.take(blocks_for(self.assets()));
        let z = Columns::carve(arena, days, self.assets());
        let targets = Targets::carve(arena, &layout, days, false);
        (process, row, z, targets, Likelihood::carve(arena, run.0, run.1, &layout, days, false))
    }

    /// The workspace of [`log_likelihood`](Self::log_likelihood), in bytes.
    pub fn log_likelihood_size(&self, days: usize, compute: &Compute) -> Result<usize> {
        ensure_days(days)?;
        let path = compute.path()?;
        quote(Arena::measure(|arena| self.carve_likelihood(arena, days, (path, compute))))
    }

    /// The joint log-likelihood of `returns`, constants included, filtered from the model's start. The
    /// engine does not change. It costs assets³ a day, which is why a composite fit leaves it out.
    pub fn log_likelihood(
        &self,
        returns: Matrix,
        compute: &Compute,
        workspace: &mut [u8],
    ) -> Result<f64> {
        let message = c"returns with gaps have no joint log-likelihood";
        let sample = self.ensure_history(returns)?;
        ensure(sample.returns.find_gaps(true) == Ok(false), ErrorKind::Unsupported, message)?;
        let path = compute.path()?;
        let bank = &self.process.bank;
        let message = c"a factor model has no joint likelihood";
        ensure(!self.shape.factor, ErrorKind::Unsupported, message)?;
        let own_densities = self.shape.tracker.assets == 0;
        let has_density = !own_densities || !(bank.is_semi_parametric() || bank.shape.layers > 1);
        ensure(
            has_density,
            ErrorKind::Unsupported,
            c"an ensemble, ES-CAViaR or CARE model has no likelihood",
        )?;
        let (mut process, row, mut z, mut targets, mut likelihood) =
            Arena::carve(workspace, |arena| {
                self.carve_likelihood(arena, returns.rows(), (path, compute))
            })?;
        process.copy_from(&self.process);
        process.rewind(path);
        let log_volatilities = process.standardise(path, &sample, row, &mut z);
        let of_residuals = if own_densities {
            let shocks = (0..self.assets()).filter_map(|asset| Some((asset, bank.shock(asset)?)));
            shocks
                .map(|(asset, shock)| {
                    z.series(asset).iter().map(|z| shock.ln_density(*z)).sum::<f64>()
                })
                .sum()
        } else {
            targets.target.assign(process.tracker.target);
            targets.negative.assign(process.tracker.negative);
            likelihood.retargets = false;
            -likelihood.evaluate_at(
                &z,
                &mut targets,
                &process.tracker.parameters,
                self.skew,
                Want::Value,
            )
        };
        ensure(
            of_residuals.is_finite(),
            ErrorKind::NotPositiveDefinite,
            c"the correlation matrix turns singular on some day",
        )?;
        Ok(of_residuals - log_volatilities)
    }
}
