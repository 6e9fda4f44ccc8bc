//! Paths that factorise their own correlations every day, which suits any model and any shocks.

use super::sampler::Sampler;
use crate::access::{Access, clamp};
use crate::correlation::Factors;
use crate::distribution::{Random, TailTable};
use crate::engine::{Engine, Process, Structure};
use crate::error::Result;
use crate::limits::MAX_MAGNITUDE;
use crate::linalg::{add_scaled, dot};
use crate::simd::{Block, Isa, LANES, Lanes, Path, blocks_for, dispatch, flat, flat_mut};
use crate::workspace::Arena;

/// Up to eight paths, which share the lanes of one Cholesky factorisation.
pub(super) struct Batch<'a> {
    paths: heapless::Vec<(Process<'a>, Random), LANES>,
    factors: Factors<'a>,
    /// A block for each asset, with a lane for each path.
    shocks: &'a mut [Block],
    row: &'a mut [Block],
    product: &'a mut [f64],
}

impl<'a> Batch<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, engine: &Engine, path: Path, count: usize) -> Self {
        let mut paths = heapless::Vec::new();
        for _ in 0..count.min(LANES) {
            let pushed = paths.push((Process::carve(arena, &engine.shape), Random::new(0, 0)));
            debug_assert!(pushed.is_ok());
        }
        let assets = engine.assets();
        Self {
            paths,
            factors: Factors::carve(arena, path, engine.shape.tracker.assets.min(assets)),
            shocks: arena.take(Factors::capacity(assets)),
            row: arena.take(blocks_for(engine.shape.series())),
            product: arena.take(assets),
        }
    }

    /// Runs the paths numbered from `first`, and shows `visit` each one's lane, day and returns.
    pub(super) fn run(
        &mut self,
        sampler: &Sampler,
        path: Path,
        seed: u64,
        first: u64,
        days: usize,
        visit: &mut dyn FnMut(usize, usize, &[f64]),
    ) -> Result<()> {
        let engine = sampler.engine;
        let assets = sampler.engine.assets();
        for (number, (process, random)) in (0_u64..).zip(&mut self.paths) {
            process.copy_from(&engine.process);
            process.structure.start_path();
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
            let is_correlated = engine.shape.tracker.assets.min(assets) > 1;
            if is_correlated {
                let moved = day == 0 || !engine.correlation_parameters().is_constant();
                super::ensure_definite(dispatch!(path, |S| self.correlate::<S>(engine, moved)))?;
            }
            for (lane, (process, _)) in self.paths.iter_mut().enumerate() {
                let (means, volatilities) = (flat(process.means()), flat(process.volatilities()));
                let scales =
                    process.own_q().filter(|_| is_correlated).map(|own| flat(own.scales()));
                let returns = flat_mut(self.row).span_mut(0..assets);
                for (asset, (slot, shock)) in returns.iter_mut().zip(&*self.shocks).enumerate() {
                    let z = shock.0.at(lane) * scales.map_or(1.0, |scales| scales.at(asset));
                    *slot = volatilities.at(asset) * z;
                }
                if let Some(table) = sampler.market {
                    reshape_market(process, path, table, returns, self.product);
                }
                for (slot, mean) in returns.iter_mut().zip(means) {
                    *slot = clamp(mean + *slot, -MAX_MAGNITUDE, MAX_MAGNITUDE);
                }
                visit(lane, day, flat(self.row).span(0..assets));
                if day + 1 < days {
                    process.step(path, self.row);
                    process.enter_row(path, &sampler.later, day);
                }
            }
        }
        Ok(())
    }

    /// Multiplies each path's shocks by the Cholesky root of its Q, or else of its assets'
    /// correlations. `false` if there is none.
    #[inline(always)]
    fn correlate<S: Isa>(&mut self, engine: &Engine, moved: bool) -> bool {
        let is_copy = engine.process.own_q().is_some();
        if !is_copy {
            self.load_correlations(engine.assets());
        } else if moved {
            self.load_q::<S>();
        }
        if moved || !is_copy {
            self.factors.factorise::<S>();
        }
        self.factors.multiply::<S>(self.shocks);
        Lanes::<S>::at(self.shocks, engine.assets() - 1).abs().lt(Lanes::splat(f64::INFINITY)).all()
    }

    #[inline(always)]
    fn load_q<S: Isa>(&mut self) {
        let Some((first, _)) = self.paths.first() else { return };
        let panels = first.tracker.panels;
        for group in 0..panels.groups() {
            for (row, index) in (group * LANES..).zip(panels.panel(group)) {
                let mut matrices = [Lanes::<S>::at(first.tracker.pending, index); LANES];
                for (slot, (process, _)) in matrices.iter_mut().zip(&self.paths) {
                    *slot = Lanes::at(process.tracker.pending, index);
                }
                self.factors.set_row(row, group * LANES, matrices);
            }
        }
    }

    #[inline(never)]
    fn load_correlations(&mut self, assets: usize) {
        for (i, j) in (0..assets).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let mut block = Block::splat(f64::from(i == j));
            for (slot, (process, _)) in block.0.iter_mut().zip(&self.paths) {
                *slot = process.correlation(i, j);
            }
            self.factors.set_block(i, j, block);
        }
    }
}

/// Gives the market portfolio's part of `residuals` the shape in `table`. `product` is scratch.
fn reshape_market(
    process: &Process,
    path: Path,
    table: &TailTable,
    residuals: &mut [f64],
    product: &mut [f64],
) {
    let Some(factor) = process.structure.factor() else { return };
    let weights = &*factor.loadings.weights;
    let volatility = libm::sqrt(process.times(path, weights, product));
    if volatility > 0.0 {
        let shock = dot(weights, residuals) / volatility;
        add_scaled(residuals, (table.reshape(shock) - shock) / volatility, product);
    }
}
