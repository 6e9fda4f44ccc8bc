//! Seeded paths of future returns, and risk over several days.

mod horizon;
mod own_roots;
mod sampler;
mod shared_roots;

use super::{Engine, ensure_days};
use crate::access::Access;
use crate::error::{ErrorKind, Result, ensure};
use crate::linalg::{Matrix, MatrixMut};
use crate::simd::Compute;
use crate::workspace::{Arena, quote};
use core::panic::RefUnwindSafe;
use own_roots::Batch;
use sampler::Sampler;

/// The shocks of a simulation. Each day's have mean zero and unit covariance, and are multiplied by
/// the Cholesky root of that day's covariance.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub enum Shocks<'s> {
    /// The model's joint distribution or, without correlations, each asset's own. A semi-parametric
    /// model has none. A factor model's is a t in which the market has the sample's own shape.
    #[default]
    Model,
    /// Normal.
    Normal,
    /// Multivariate t with these degrees of freedom.
    StudentT(f64),
    /// Skew t with these degrees of freedom and a skew for each asset.
    SkewT(f64, &'s [f64]),
    /// Independent t, with degrees of freedom for each asset.
    IndependentT(&'s [f64]),
    /// Rows drawn with replacement, usually the [`whitened`](super::FilterOutputs::whitened) residuals.
    Bootstrap(Matrix<'s>),
}

/// Options of a simulation.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct SimulationOptions<'s> {
    /// The shocks.
    pub shocks: Shocks<'s>,
    /// The seed. A path depends on nothing but the seed and its number.
    pub seed: u64,
    /// The paths of [`Engine::horizon_risk`]; 50,000 by default.
    pub paths: usize,
    /// The scale of log returns, 100 for percent and 1 for fractions, if [`Engine::horizon_risk`] is
    /// also to give the [`revalued`](crate::risk::SimulatedRisk::revalued) risk.
    pub revalue: Option<f64>,
    /// Called from any thread with a number of its paths just completed.
    pub progress: Option<&'s (dyn Fn(usize) + Sync + RefUnwindSafe)>,
    /// For a model with [regressors](Engine::regressors): a row for each period after the next.
    pub regressors: Option<Matrix<'s>>,
}

impl core::fmt::Debug for SimulationOptions<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("SimulationOptions")
            .field("shocks", &self.shocks)
            .field("seed", &self.seed)
            .field("paths", &self.paths)
            .field("revalue", &self.revalue)
            .finish_non_exhaustive()
    }
}

impl Default for SimulationOptions<'_> {
    fn default() -> Self {
        Self {
            shocks: Shocks::Model,
            seed: 0,
            paths: 50_000,
            revalue: None,
            progress: None,
            regressors: None,
        }
    }
}

impl<'s> SimulationOptions<'s> {
    /// The same with other shocks.
    #[must_use]
    pub fn with_shocks(self, shocks: Shocks<'s>) -> Self {
        Self { shocks, ..self }
    }

    /// The same with another seed.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The same with another number of paths.
    #[must_use]
    pub fn with_paths(self, paths: usize) -> Self {
        Self { paths, ..self }
    }
}

fn ensure_definite(is_definite: bool) -> Result<()> {
    let message = c"the correlation matrix is singular, so it cannot be simulated";
    ensure(is_definite, ErrorKind::NotPositiveDefinite, message)
}

impl Engine<'_> {
    /// Whether the model has shocks of its own to simulate. A semi-parametric one has none.
    pub fn has_distribution(&self) -> bool {
        let is_correlated = self.shape.tracker.assets > 0;
        self.fitted_tail.is_none() && (is_correlated || !self.process.bank.is_semi_parametric())
    }

    /// The workspace of [`simulate`](Self::simulate), in bytes.
    pub fn simulate_size(&self, days: usize, compute: &Compute) -> Result<usize> {
        ensure_days(days)?;
        let path = compute.path()?;
        quote(Arena::measure(|arena| {
            (
                Batch::carve(arena, self, path, 1),
                arena.dirty::<f64>(days.saturating_mul(self.assets())),
            )
        }))
    }

    /// Writes path number `number` of future returns, a row for each day, from the engine's present
    /// state. The engine does not change.
    pub fn simulate(
        &self,
        options: &SimulationOptions,
        number: u64,
        returns: &mut MatrixMut,
        compute: &Compute,
        workspace: &mut [u8],
    ) -> Result<()> {
        let days = returns.as_matrix().rows();
        let assets = self.assets();
        let path = compute.path()?;
        ensure_days(days)?;
        returns.ensure_shape(days, assets, c"the output needs a column for each asset")?;
        let sampler = Sampler::for_paths(self, options, days)?;
        let (mut batch, drawn) = Arena::carve(workspace, |arena| {
            (Batch::carve(arena, self, path, 1), arena.dirty::<f64>(days.saturating_mul(assets)))
        })?;
        batch.run(&sampler, path, options.seed, number, days, &mut |_, day, row| {
            drawn.row_mut(day, assets).assign(row)
        })?;
        (0..days).for_each(|day| returns.set_row(day, drawn.row(day, assets)));
        Ok(())
    }
}
