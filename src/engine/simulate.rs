//! Seeded paths of future returns, and risk over several days.

use super::forecast::{ensure_horizon, ensure_paths};
use super::{Engine, Process, ensure_days};
use crate::access::Access;
use crate::correlation::{Factors, Joint};
use crate::distribution::{Distribution, Random, Shock, SkewShape, Tail};
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::linalg::{Matrix, MatrixMut, dot};
use crate::risk::SimulatedRisk;
use crate::simd::{Block, Compute, Isa, LANES, Lanes, Path, blocks_for, dispatch, flat, flat_mut};
use crate::workspace::{Arena, Workers, quote};

/// The paths of one job.
const PATHS_PER_JOB: usize = 32 * LANES;

/// The shocks of a simulation. Each day's have mean zero and unit covariance, and are multiplied by
/// the Cholesky root of that day's covariance.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub enum Shocks<'s> {
    /// The model's joint distribution or, without correlations, each asset's own. A semi-parametric
    /// model has none.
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
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SimulationOptions<'s> {
    /// The shocks.
    pub shocks: Shocks<'s>,
    /// The seed. A path depends on nothing but the seed and its number.
    pub seed: u64,
    /// The paths of [`Engine::horizon_risk`]; 50,000 by default.
    pub paths: usize,
}

impl Default for SimulationOptions<'_> {
    fn default() -> Self {
        Self { shocks: Shocks::Model, seed: 0, paths: 50_000 }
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

/// Checked shocks. Only a model without correlations is left as `Model`.
struct Sampler<'s> {
    shocks: Shocks<'s>,
    skew_shape: SkewShape,
    engine: &'s Engine<'s>,
}

impl<'s> Sampler<'s> {
    fn new(engine: &'s Engine<'s>, shocks: Shocks<'s>) -> Result<Self> {
        let (parameters, correlated) =
            (engine.correlation_parameters(), engine.shape.tracker.assets > 0);
        let semi_parametric = engine.fitted_tail.is_some()
            || (!correlated && engine.process.bank.is_semi_parametric());
        let message =
            c"this model has no distribution to simulate; choose shocks, such as bootstrapped ones";
        ensure(
            !(semi_parametric && matches!(shocks, Shocks::Model)),
            ErrorKind::Unsupported,
            message,
        )?;
        let shocks = match (shocks, parameters.joint) {
            (Shocks::Model, Joint::Normal) if correlated => Shocks::Normal,
            (Shocks::Model, Joint::StudentT) => Shocks::StudentT(parameters.nu),
            (Shocks::Model, Joint::SkewT) => Shocks::SkewT(parameters.nu, engine.skew),
            (shocks, _) => shocks,
        };
        let (ensure_nu, mut skew_shape) =
            (|nu: f64| Shock::new(Distribution::StudentT, nu).map(|_| ()), SkewShape::default());
        match shocks {
            Shocks::Model | Shocks::Normal => {}
            Shocks::StudentT(nu) => ensure_nu(nu)?,
            Shocks::SkewT(nu, skew) => {
                ensure_nu(nu)?;
                engine.ensure_assets(skew.len(), c"there must be a skew for each asset")?;
                ensure(
                    skew.iter().all(|skew| skew.abs() <= 1e3),
                    ErrorKind::InvalidParameters,
                    c"a skew must lie within 1000 of zero",
                )?;
                skew_shape = SkewShape::new(nu, dot(skew, skew));
            }
            Shocks::IndependentT(degrees) => {
                engine.ensure_assets(
                    degrees.len(),
                    c"there must be degrees of freedom for each asset",
                )?;
                degrees.iter().enumerate().try_for_each(|(asset, nu)| {
                    ensure_nu(*nu).map_err(|error| error.at_asset(asset))
                })?;
            }
            Shocks::Bootstrap(rows) => {
                engine.ensure_returns(&rows)?;
                ensure(
                    rows.rows() > 0,
                    ErrorKind::TooFewObservations,
                    c"there are no shocks to draw from",
                )?;
            }
        }
        Ok(Self { shocks, skew_shape, engine })
    }

    fn draw(&self, random: &mut Random, shocks: &mut [f64]) {
        match self.shocks {
            Shocks::Normal => shocks.fill_with(|| random.normal()),
            Shocks::StudentT(nu) => {
                let scale = libm::sqrt((0.5 * nu - 1.0) / random.gamma(0.5 * nu));
                shocks.fill_with(|| scale * random.normal());
            }
            Shocks::SkewT(_, skew) => self.skew_shape.draw(skew, random, shocks),
            Shocks::IndependentT(degrees) => {
                shocks.iter_mut().zip(degrees).for_each(|(slot, nu)| {
                    *slot = Shock::nearest(Distribution::StudentT, *nu).draw(random)
                });
            }
            Shocks::Bootstrap(rows) => rows.copy_row(random.index(rows.rows()), shocks),
            Shocks::Model => {
                let bank = &self.engine.process.bank;
                shocks
                    .iter_mut()
                    .enumerate()
                    .for_each(|(asset, slot)| *slot = bank.pick_shock(asset, random).draw(random));
            }
        }
    }
}

/// Up to eight paths, which share the lanes of one Cholesky factorisation.
struct Batch<'a> {
    paths: heapless::Vec<(Process<'a>, Random), LANES>,
    factors: Factors<'a>,
    /// A block for each asset, with a lane for each path.
    shocks: &'a mut [Block],
    row: &'a mut [Block],
}

impl<'a> Batch<'a> {
    fn carve(arena: &mut Arena<'a>, engine: &Engine, path: Path, count: usize) -> Self {
        let mut paths = heapless::Vec::new();
        for _ in 0..count.min(LANES) {
            let pushed = paths.push((Process::carve(arena, &engine.shape), Random::new(0, 0)));
            debug_assert!(pushed.is_ok());
        }
        let (factors, assets) =
            (Factors::carve(arena, path, engine.shape.tracker.assets), engine.assets());
        Self {
            paths,
            factors,
            shocks: arena.take(Factors::capacity(assets)),
            row: arena.take(blocks_for(assets)),
        }
    }

    /// Runs the paths numbered from `first`, and shows `visit` each one's lane, day and returns.
    fn run(
        &mut self,
        (sampler, path): (&Sampler, Path),
        (seed, first): (u64, u64),
        days: usize,
        visit: &mut dyn FnMut(usize, usize, &[f64]),
    ) -> Result<()> {
        let (engine, assets) = (sampler.engine, sampler.engine.assets());
        for (number, (process, random)) in (0_u64..).zip(&mut self.paths) {
            process.copy_from(&engine.process);
            *random = Random::new(seed, first.wrapping_add(number));
        }
        for day in 0..days {
            for (lane, (_, random)) in self.paths.iter_mut().enumerate() {
                sampler.draw(random, flat_mut(self.row).span_mut(0..assets));
                self.shocks
                    .iter_mut()
                    .zip(flat(self.row))
                    .take(assets)
                    .for_each(|(block, shock)| block.0.set(lane, *shock));
            }
            if engine.shape.tracker.assets > 1 {
                let moved = day == 0 || !engine.correlation_parameters().is_constant();
                let definite = dispatch!(path, |S| self.correlate::<S>(moved));
                ensure(
                    definite,
                    ErrorKind::NotPositiveDefinite,
                    c"the correlation matrix is singular, so it cannot be simulated",
                )?;
            }
            for (lane, (process, _)) in self.paths.iter_mut().enumerate() {
                let (means, volatilities, scales) = (
                    flat(process.means()),
                    flat(process.bank.volatilities()),
                    flat(process.tracker.scales()),
                );
                for (asset, (slot, shock)) in
                    flat_mut(self.row).iter_mut().zip(&*self.shocks).enumerate().take(assets)
                {
                    let z = shock.0.at(lane)
                        * if assets > 1 { scales.get(asset).copied().unwrap_or(1.0) } else { 1.0 };
                    *slot = crate::access::clamp(
                        means.at(asset) + volatilities.at(asset) * z,
                        -1e60,
                        1e60,
                    );
                }
                visit(lane, day, flat(self.row).span(0..assets));
                if day + 1 < days {
                    process.step(path, self.row);
                }
            }
        }
        Ok(())
    }

    /// Multiplies each path's shocks by the Cholesky root of its Q. `false` if there is none.
    #[inline(always)]
    fn correlate<S: Isa>(&mut self, moved: bool) -> bool {
        let Some((first, _)) = self.paths.first() else { return true };
        let panels = first.tracker.panels;
        for group in (0..panels.groups()).filter(|_| moved) {
            for (row, index) in (group * LANES..).zip(panels.panel(group)) {
                let mut matrices = [Lanes::<S>::at(first.tracker.pending, index); LANES];
                for (slot, (process, _)) in matrices.iter_mut().zip(&self.paths) {
                    *slot = Lanes::at(process.tracker.pending, index);
                }
                self.factors.set_row(row, group * LANES, matrices);
            }
        }
        if moved {
            self.factors.factorise::<S>();
        }
        self.factors.multiply::<S>(self.shocks);
        Lanes::<S>::at(self.shocks, panels.assets - 1).abs().lt(Lanes::splat(f64::INFINITY)).all()
    }
}

impl Engine<'_> {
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
        let (days, assets, path) = (returns.as_matrix().rows(), self.assets(), compute.path()?);
        ensure_days(days)?;
        returns.ensure_shape(days, assets, c"the output needs a column for each asset")?;
        let sampler = Sampler::new(self, options.shocks)?;
        let (mut batch, drawn) = Arena::carve(workspace, |arena| {
            (Batch::carve(arena, self, path, 1), arena.dirty::<f64>(days.saturating_mul(assets)))
        })?;
        batch.run((&sampler, path), (options.seed, number), days, &mut |_, day, row| {
            drawn.row_mut(day, assets).assign(row)
        })?;
        (0..days).for_each(|day| returns.set_row(day, drawn.row(day, assets)));
        Ok(())
    }

    fn carve_horizon<'w>(
        &self,
        arena: &mut Arena<'w>,
        paths: usize,
        (path, compute): (Path, &Compute),
    ) -> (&'w mut [f64], Workers<'w>) {
        let batch = Arena::measure(|arena| Batch::carve(arena, self, path, LANES));
        (
            arena.take(paths),
            Workers::carve(arena, compute.workers(paths.div_ceil(PATHS_PER_JOB)), batch),
        )
    }

    /// The workspace of [`horizon_risk`](Self::horizon_risk), in bytes.
    pub fn horizon_risk_size(
        &self,
        options: &SimulationOptions,
        compute: &Compute,
    ) -> Result<usize> {
        ensure_paths(options.paths)?;
        let path = compute.path()?;
        quote(Arena::measure(|arena| self.carve_horizon(arena, options.paths, (path, compute))))
    }

    /// VaR and ES of the sum of a portfolio's next `horizon` daily returns, by simulation, with their
    /// Monte Carlo errors. The weights are held constant. It costs paths × horizon × assets³.
    pub fn horizon_risk(
        &self,
        weights: &[f64],
        tail: Tail,
        horizon: usize,
        options: &SimulationOptions,
        compute: &Compute,
        workspace: &mut [u8],
    ) -> Result<SimulatedRisk> {
        ensure_horizon(horizon)?;
        ensure_paths(options.paths)?;
        tail.validate()?;
        self.moments(weights)?;
        self.ensure_combinable(weights)?;
        let needed = libm::ceil(10.0 / tail.level) as usize;
        if options.paths < needed {
            return Err(Error::new(
                ErrorKind::TooFewObservations,
                c"a simulated tail needs at least 10/level paths",
            )
            .needing(needed));
        }
        let (sampler, path) = (Sampler::new(self, options.shocks)?, compute.path()?);
        let (totals, mut workers) = Arena::carve(workspace, |arena| {
            self.carve_horizon(arena, options.paths, (path, compute))
        })?;
        workers.for_each(compute.executor, totals, PATHS_PER_JOB, |job, totals, memory| {
            let mut batch = Arena::carve(memory, |arena| Batch::carve(arena, self, path, LANES))?;
            for (index, totals) in totals.chunks_mut(LANES).enumerate() {
                let first = (job * PATHS_PER_JOB + index * LANES) as u64;
                batch.run(
                    (&sampler, path),
                    (options.seed, first),
                    horizon,
                    &mut |lane, _, returns| {
                        totals
                            .get_mut(lane)
                            .into_iter()
                            .for_each(|total| *total += dot(weights, returns));
                    },
                )?;
            }
            Ok(())
        })?;
        Ok(SimulatedRisk::of(totals, tail))
    }
}
