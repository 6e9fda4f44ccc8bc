//! A whole sample at once.

use super::{Engine, Process, ensure_days};
use crate::access::Access;
use crate::correlation::{Columns, CorrelationSpec, Layout, Likelihood, Targets, Want};
use crate::distribution::Tail;
use crate::error::{ErrorKind, Result, ensure};
use crate::linalg::{Dense, Matrix, MatrixMut, dot};
use crate::simd::{Block, Compute, Path, blocks_for, flat, flat_mut};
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
    pub fn filter(&mut self, returns: Matrix, outputs: &mut FilterOutputs) -> Result<()> {
        self.ensure_returns(&returns)?;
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
            self.risk(weights, *tail)?;
        }
        for day in 0..days {
            means.iter_mut().for_each(|output| output.set_row(day, self.means()));
            volatilities.iter_mut().for_each(|output| output.set_row(day, self.volatilities()));
            if let Some((weights, tail, output)) = portfolio {
                let risk = self.risk(weights, *tail)?;
                output.set_row(day, &[risk.mean, risk.volatility, risk.var, risk.es]);
            }
            if residuals.is_some() || whitened.is_some() {
                for asset in 0..assets {
                    let z = (returns.at(day, asset) - self.means().at(asset))
                        / self.volatilities().at(asset);
                    flat_mut(self.inputs[0]).set(asset, z);
                }
                residuals.iter_mut().for_each(|output| output.set_row(day, flat(self.inputs[0])));
                whitened.iter_mut().for_each(|output| output.set_row(day, self.whiten()));
            }
            returns.copy_row(day, flat_mut(self.inputs[0]));
            self.step();
        }
        Ok(())
    }

    /// Whitens the residuals in `inputs[0]`. One that the others determine becomes zero.
    fn whiten(&mut self) -> &[f64] {
        let (assets, values) = (self.shape.tracker.assets, flat_mut(self.inputs[0]));
        let mut root = Dense::new(self.scratch, assets, assets);
        self.process.tracker.root(&mut root);
        for i in 0..assets {
            let rest = values.at(i) - dot(root.row(i).span(0..i), values);
            values.set(i, if root[(i, i)] > 0.0 { rest / root[(i, i)] } else { 0.0 });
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
        let (process, row) =
            (Process::carve(arena, &self.shape), arena.take(blocks_for(self.assets())));
        let (z, targets) = (
            Columns::carve(arena, days, self.assets()),
            Targets::carve(arena, &layout, days, false),
        );
        (process, row, z, targets, Likelihood::carve(arena, run, &layout, days, false))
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
        self.ensure_returns(&returns)?;
        let (path, bank) = (compute.path()?, &self.process.bank);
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
        let log_volatilities = process.standardise(path, returns, row, &mut z);
        let of_residuals = if own_densities {
            let shocks = (0..self.assets())
                .filter_map(|asset| Some((asset, bank.member(asset, 0)?.parameters.shock())));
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
                (&process.tracker.parameters, self.skew),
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
