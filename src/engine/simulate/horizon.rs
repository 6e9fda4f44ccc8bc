//! Risk over several days, from many paths.

use super::own_roots::Batch;
use super::sampler::Sampler;
use super::shared_roots::{self, Bundle, Model, Roots};
use super::{Shocks, SimulationOptions};
use crate::access::Access;
use crate::distribution::Tail;
use crate::engine::Engine;
use crate::engine::feed::ensure_scale;
use crate::engine::forecast::{ensure_horizon, ensure_paths};
use crate::error::{Error, ErrorKind, Result};
use crate::linalg::{add_scaled, dot};
use crate::risk::SimulatedRisk;
use crate::simd::{Compute, LANES, Path, dispatch};
use crate::workspace::{Arena, Workers, quote};

/// The paths of one job.
const PATHS_PER_JOB: usize = 32 * LANES;
/// No holding grows by more than e to this power, so that the moments stay finite.
const MAX_GROWTH: f64 = 100.0;

struct Buffers<'a> {
    /// Each path's return, and its change in value if that is wanted.
    returns: &'a mut [f64],
    values: &'a mut [f64],
    roots: Roots<'a>,
    workers: Workers<'a>,
}

/// What every job needs.
struct Run<'r> {
    sampler: Sampler<'r>,
    options: &'r SimulationOptions<'r>,
    weights: &'r [f64],
    horizon: usize,
    path: Path,
}

/// Takes a path's place in its job, and each asset's return on it.
type Visit<'v> = &'v mut dyn FnMut(usize, &[f64]);

fn carve_batch<'a>(
    arena: &mut Arena<'a>,
    engine: &Engine,
    path: Path,
) -> (Batch<'a>, &'a mut [f64]) {
    (Batch::carve(arena, engine, path, LANES), arena.dirty(LANES * engine.assets()))
}

impl Run<'_> {
    #[inline(never)]
    fn share_roots(
        &self,
        model: &Model,
        first: usize,
        count: usize,
        memory: &mut [u8],
        visit: Visit,
    ) -> Result<()> {
        let mut bundle = Arena::carve(memory, |arena| Bundle::carve(arena, &model.engine.shape))?;
        for start in (0..count.div_ceil(LANES)).map(|index| index * LANES) {
            dispatch!(self.path, |S| bundle.run::<S>(model, (first + start) as u64, self.horizon));
            (start..count.min(start + LANES))
                .for_each(|place| visit(place, bundle.totals(place - start)));
        }
        Ok(())
    }

    #[inline(never)]
    fn factorise_daily(
        &self,
        first: usize,
        count: usize,
        memory: &mut [u8],
        visit: Visit,
    ) -> Result<()> {
        let (engine, seed) = (self.sampler.engine, self.options.seed);
        let (mut batch, totals) =
            Arena::carve(memory, |arena| carve_batch(arena, engine, self.path))?;
        for start in (0..count.div_ceil(LANES)).map(|index| index * LANES) {
            totals.fill(0.0);
            let add = &mut |lane, _, returns: &[f64]| {
                add_scaled(totals.row_mut(lane, returns.len()), 1.0, returns)
            };
            batch.run(&self.sampler, self.path, seed, (first + start) as u64, self.horizon, add)?;
            for place in start..count.min(start + LANES) {
                visit(place, totals.row(place - start, engine.assets()));
            }
        }
        Ok(())
    }

    /// The change in the holdings' value, in the units of the `returns`.
    fn revalue(&self, returns: &[f64], scale: f64) -> f64 {
        let holdings = self.weights.iter().zip(returns).zip(self.sampler.engine.levels());
        let change = |((weight, &total), &is_level): ((&f64, &f64), &bool)| {
            let is_linear = is_level || *weight == 0.0;
            weight
                * if is_linear {
                    total
                } else {
                    scale * libm::expm1((total / scale).min(MAX_GROWTH))
                }
        };
        holdings.map(change).sum()
    }
}

impl Engine<'_> {
    fn carve_horizon<'w>(
        &self,
        arena: &mut Arena<'w>,
        options: &SimulationOptions,
        path: Path,
        compute: &Compute,
    ) -> Buffers<'w> {
        let mut each = Arena::measure(|arena| carve_batch(arena, self, path));
        let series = if shared_roots::serves(self, 1) { self.shape.series() } else { 0 };
        if series > 0 {
            let bundle = Arena::measure(|arena| Bundle::carve(arena, &self.shape));
            each = each.max(bundle).max(Roots::scratch_size(series));
        }
        let workers = compute.workers(options.paths.div_ceil(PATHS_PER_JOB));
        Buffers {
            returns: arena.dirty(options.paths),
            values: arena.dirty(if options.revalue.is_some() { options.paths } else { 0 }),
            roots: Roots::carve(arena, series),
            workers: Workers::carve(arena, workers, each),
        }
    }

    /// The workspace of [`horizon_risk`](Self::horizon_risk), in bytes.
    pub fn horizon_risk_size(
        &self,
        options: &SimulationOptions,
        compute: &Compute,
    ) -> Result<usize> {
        ensure_paths(options.paths)?;
        let path = compute.path()?;
        quote(Arena::measure(|arena| self.carve_horizon(arena, options, path, compute)))
    }

    /// Whether the paths of [`horizon_risk`](Self::horizon_risk) share their factorisations, and so cost
    /// assets² a day and not assets³. They do under a first-order model with normal, t or a factor
    /// model's shocks, for up to 4·assets + 16 days and at most 256.
    pub fn shares_roots(&self, shocks: Shocks, horizon: usize) -> bool {
        let is_elliptical = Sampler::new(self, shocks).is_ok_and(|own| own.elliptical().is_some());
        is_elliptical && shared_roots::serves(self, horizon)
    }

    /// VaR and ES of the sum of a portfolio's next `horizon` daily returns, by simulation, with their
    /// Monte Carlo errors. The weights are held constant.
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
        ensure_tail_paths(options.paths, tail)?;
        options.revalue.map_or(Ok(()), ensure_scale)?;
        self.moments(weights)?;
        self.ensure_combinable(weights)?;
        let sampler = Sampler::for_paths(self, options, horizon)?;
        let path = compute.path()?;
        let Buffers { returns, values, mut roots, mut workers } =
            Arena::carve(workspace, |arena| self.carve_horizon(arena, options, path, compute))?;
        let shocks = sampler.elliptical().filter(|_| shared_roots::serves(self, horizon));
        if shocks.is_some() {
            roots.factorise(&self.process.tracker, workers.memory())?;
        }
        let shared = shocks.map(|shocks| Model {
            engine: self,
            roots: &roots,
            shocks,
            later: sampler.later,
            seed: options.seed,
            path,
        });
        let run = Run { sampler, options, weights, horizon, path };
        let job = |job: usize, returns: &mut [f64], values: &mut [f64], memory: &mut [u8]| {
            let first = job * PATHS_PER_JOB;
            let count = returns.len();
            let record = &mut |place: usize, totals: &[f64]| {
                returns.set(place, dot(weights, totals));
                if let Some(scale) = options.revalue {
                    values.set(place, run.revalue(totals, scale));
                }
            };
            match &shared {
                Some(model) => run.share_roots(model, first, count, memory, record)?,
                None => run.factorise_daily(first, count, memory, record)?,
            }
            options.progress.into_iter().for_each(|report| report(count));
            Ok(())
        };
        workers.for_each_pair(
            compute.executor,
            (returns, PATHS_PER_JOB),
            (values, PATHS_PER_JOB),
            job,
        )?;
        let revalued = options.revalue.map(|_| SimulatedRisk::of(values, tail).into_revalued());
        Ok(SimulatedRisk { revalued, ..SimulatedRisk::of(returns, tail) })
    }
}

fn ensure_tail_paths(paths: usize, tail: Tail) -> Result<()> {
    ensure_paths(paths)?;
    tail.validate()?;
    let needed = libm::ceil(10.0 / tail.level) as usize;
    if paths < needed {
        let message = c"a simulated tail needs at least 10/level paths";
        return Err(Error::new(ErrorKind::TooFewObservations, message).needing(needed));
    }
    Ok(())
}
