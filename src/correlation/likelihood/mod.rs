//! The second stage's negative log-likelihood of the standardised residuals, full or composite.

mod deal;
mod factors;
mod full;
mod gaps;
mod joint;
mod pairs;
mod plain_pairs;
mod residual;
mod rough;
mod rule;
#[cfg(test)]
mod tests;
mod tiles;

pub(crate) use factors::Factors;
pub(crate) use residual::Direction;

use super::{Columns, CorrelationParameters, Dynamics, Estimator, Joint, Layout, Targets};
use crate::access::Access;
use crate::error::Result;
use crate::linalg::{Dense, dot};
use crate::simd::{Block, Compute, Isa, LANES, Path, Precision, blocks_for, dispatch, flat};
use crate::workspace::{Arena, Executor, Workers};
use deal::Deal;
use full::{Context, Kernel};
use joint::{Elliptical, Skewed};
use pairs::PairSums;
use rough::RoughKernel;
use rule::{Drivers, Form};

/// Below this many multiplications, an evaluation is not worth sharing between threads.
const PARALLEL_WORK: usize = 2_000_000;
/// With fewer assets, single precision saves too little.
const MIN_ROUGH_ASSETS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Want {
    Value,
    /// Also the derivatives in the parameters.
    Scores,
    /// Also those in Q and z; for the composite likelihood, each day's scores.
    Gradients,
}

pub(crate) struct Likelihood<'a> {
    path: Path,
    executor: Option<&'a dyn Executor>,
    /// It may be narrowed to a model that the one carved for nests.
    pub(crate) layout: Layout,
    /// Whether cDCC's target follows its parameters; otherwise it is used as it is.
    pub(crate) retargets: bool,
    pub(crate) precision: Precision,
    slopes: bool,
    /// For each block of days: their values, then their scores.
    daily: &'a mut [Block],
    blocks: usize,
    pairs: &'a mut [PairSums],
    /// Whether the latest evaluation left its sums there, rather than in `daily`.
    by_pairs: bool,
    workers: Workers<'a>,
    worker_count: usize,
}

impl<'a> Likelihood<'a> {
    /// Without `slopes`, there is room for values only.
    pub(crate) fn carve(
        arena: &mut Arena<'a>,
        path: Path,
        compute: &Compute<'a>,
        layout: &Layout,
        days: usize,
        slopes: bool,
    ) -> Self {
        let assets = layout.assets;
        let blocks = blocks_for(days);
        let composite = layout.spec.estimator == Estimator::Composite;
        let pair_groups =
            if composite || assets == 2 { blocks_for(assets.saturating_sub(1)) } else { 0 };
        let work = days.saturating_mul(if composite {
            100 * assets
        } else {
            assets.saturating_mul(assets * assets) / 6
        });
        let worker_count = if work < PARALLEL_WORK {
            1
        } else {
            compute.workers(if composite { pair_groups } else { blocks })
        };
        let kernel = if composite {
            0
        } else {
            Arena::measure(|arena| Kernel::carve(arena, path, layout, slopes))
        };
        Self {
            path,
            executor: compute.executor,
            layout: *layout,
            retargets: true,
            precision: Precision::Exact,
            slopes,
            daily: arena.dirty(blocks * (1 + if slopes { layout.len() } else { 0 })),
            blocks,
            pairs: arena.take(pair_groups),
            by_pairs: false,
            workers: Workers::carve(arena, worker_count, kernel),
            worker_count,
        }
    }

    fn is_composite(&self) -> bool {
        self.layout.spec.estimator == Estimator::Composite
    }

    /// Whether there is a kernel in single precision. It fits the memory of the exact one. The portable
    /// path has none, so that its bits are those of a microcontroller.
    pub(crate) fn can_be_rough(&self, targets: &Targets) -> bool {
        let layout = &self.layout;
        cfg!(not(target_os = "none"))
            && self.path.is_fused()
            && self.slopes
            && !self.is_composite()
            && layout.assets >= MIN_ROUGH_ASSETS
            && layout.spec.dynamics == Dynamics::Dcc
            && layout.dynamic() == 2
            && layout.spec.joint != Joint::SkewT
            && targets.hidden.is_none()
    }

    /// Brings cDCC's drivers and target to these parameters.
    fn prepare(
        &self,
        z: &Columns,
        targets: &mut Targets,
        parameters: &CorrelationParameters,
        want: Want,
    ) {
        if parameters.is_corrected() {
            targets.drive(parameters, z, want != Want::Value);
        }
        if parameters.dynamics == Dynamics::Corrected && self.retargets {
            targets.retarget(
                self.path,
                if self.is_composite() { 1 } else { usize::MAX },
                want != Want::Value,
            );
        }
    }

    fn context<'c>(
        &self,
        z: &'c Columns,
        targets: &'c Targets,
        parameters: &'c CorrelationParameters,
        skew: &'c [f64],
        want: Want,
    ) -> Context<'c> {
        let form = Form::of(parameters);
        Context {
            z,
            targets,
            parameters,
            layout: self.layout,
            form,
            drivers: Drivers::new(&form, z, targets),
            spreads: targets.hidden.as_ref().map(|hidden| &hidden.spreads),
            skew,
            elliptical: Elliptical::new(
                parameters,
                if self.is_composite() { 2 } else { self.layout.assets },
            ),
            skewed: (parameters.joint == Joint::SkewT)
                .then(|| Skewed::new(parameters.nu, skew.len(), dot(skew, skew))),
            want,
        }
    }

    /// The value at `point`, a vector in the order of the layout; NaN where Q is not positive definite.
    pub(crate) fn evaluate(
        &mut self,
        z: &Columns,
        targets: &mut Targets,
        point: &[f64],
        want: Want,
    ) -> f64 {
        let parameters = self.layout.unpack(point);
        self.evaluate_at(z, targets, &parameters, point.span(self.layout.skew()), want)
    }

    pub(crate) fn evaluate_at(
        &mut self,
        z: &Columns,
        targets: &mut Targets,
        parameters: &CorrelationParameters,
        skew: &[f64],
        want: Want,
    ) -> f64 {
        self.prepare(z, targets, parameters, want);
        let context = self.context(z, targets, parameters, skew, want);
        let is_lone_pair = self.layout.assets == 2
            && context.form.is_plain()
            && context.skewed.is_none()
            && want != Want::Gradients;
        self.by_pairs = self.is_composite() || is_lone_pair;
        if self.by_pairs {
            self.run_pairs(&context, is_lone_pair && !self.is_composite())
        } else {
            self.run_full(&context)
        }
    }

    fn run_full(&mut self, context: &Context) -> f64 {
        let path = self.path;
        let slopes = self.slopes && context.moves();
        let is_rough = self.precision == Precision::Rough && self.can_be_rough(context.targets);
        let width = context.width();
        let share = self.blocks.div_ceil(self.worker_count.max(1)).next_multiple_of(rough::BLOCKS);
        let daily = self.daily.span_mut(0..self.blocks * width);
        // Each worker runs the cheap recursion from the first day, so the bits do not depend on the split.
        let done =
            self.workers.for_each(self.executor, daily, share * width, |job, daily, memory| {
                if cfg!(not(target_os = "none")) && is_rough {
                    return run_rough(path, context, job * share, daily, memory);
                }
                let mut kernel = Arena::carve(memory, |arena| {
                    Kernel::carve(arena, path, &context.layout, slopes)
                })?;
                for block in 0..job * share {
                    kernel.skip(path, context, block);
                }
                for (block, out) in (job * share..).zip(daily.chunks_exact_mut(width.max(1))) {
                    kernel.evaluate(path, context, block, out);
                }
                Ok(())
            });
        if done.is_ok() { self.total(width, 0) } else { f64::NAN }
    }

    fn run_pairs(&mut self, context: &Context, in_stretches: bool) -> f64 {
        let path = self.path;
        let stretch = self.blocks.div_ceil(LANES);
        let deal = |group: usize| match context.targets.has_hub {
            _ if in_stretches => Deal::Stretches(stretch),
            true => Deal::Spokes(group * LANES, context.layout.assets - 1),
            false => Deal::Pairs(group * LANES),
        };
        if context.want == Want::Gradients {
            self.daily.fill(Block::default());
            for (group, sums) in self.pairs.iter_mut().enumerate() {
                *sums = run_any_pairs(path, context, deal(group), Some(&mut *self.daily));
            }
        } else {
            let done = self.workers.for_each(self.executor, self.pairs, 1, |group, sums, _| {
                sums.fill(if context.form.is_plain() {
                    dispatch!(path, |S| plain_pairs::run::<S>(context, deal(group)))
                } else {
                    run_any_pairs(path, context, deal(group), None)
                });
                Ok(())
            });
            debug_assert!(done.is_ok());
        }
        self.pairs.iter().map(|sums| sums.value).sum()
    }

    /// The sum over days of one column of `daily`.
    fn total(&self, width: usize, column: usize) -> f64 {
        let mut sums = [0.0; LANES];
        (0..self.blocks).for_each(|block| {
            crate::linalg::add_scaled(
                &mut sums,
                1.0,
                flat(self.daily).row(block * width + column, LANES),
            )
        });
        sums.iter().sum()
    }

    /// After an evaluation with scores: the gradient.
    pub(crate) fn gradient(&self, gradient: &mut [f64]) {
        for (index, slot) in gradient.iter_mut().enumerate() {
            let by_pair = self
                .pairs
                .iter()
                .map(|sums| flat(&sums.gradient).row(index, LANES).iter().sum::<f64>());
            *slot = if self.by_pairs {
                by_pair.sum()
            } else {
                self.total(1 + self.layout.len(), 1 + index)
            };
        }
    }

    /// After an evaluation with scores: their outer product, which estimates the Hessian.
    pub(crate) fn outer_product(&self, matrix: &mut Dense) {
        let size = self.layout.len();
        for (i, j) in (0..size).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            let score = |block: usize, index: usize| {
                flat(self.daily).row(block * (1 + size) + 1 + index, LANES)
            };
            matrix[(i, j)] = if self.by_pairs {
                self.pairs
                    .iter()
                    .map(|sums| sums.outer.as_flattened().at(i * pairs::MAX_SCORES + j))
                    .sum()
            } else {
                (0..self.blocks).map(|block| dot(score(block, i), score(block, j))).sum()
            };
        }
        matrix.mirror_lower();
    }

    /// After an evaluation with [`Want::Gradients`]: one day's score.
    pub(crate) fn score(&self, day: usize, index: usize) -> f64 {
        flat(self.daily)
            .at((day / LANES * (1 + self.layout.len()) + 1 + index) * LANES + day % LANES)
    }

    /// After a composite evaluation with scores: the gradient of the pair that starts at `asset`.
    pub(crate) fn pair_gradient(&self, asset: usize, index: usize) -> f64 {
        self.pairs
            .get(asset / LANES)
            .map_or(0.0, |sums| flat(&sums.gradient).at(index * LANES + asset % LANES))
    }

    /// The full likelihood at `point` with its scores, and its derivative along each direction.
    pub(crate) fn evaluate_along(
        &mut self,
        z: &Columns,
        targets: &mut Targets,
        point: &[f64],
        directions: &mut Direction,
        slopes: &mut [f64],
    ) -> f64 {
        let parameters = self.layout.unpack(point);
        let path = self.path;
        let width = 1 + self.layout.len();
        self.prepare(z, targets, &parameters, Want::Gradients);
        let context =
            self.context(z, targets, &parameters, point.span(self.layout.skew()), Want::Gradients);
        self.by_pairs = false;
        directions.begin(path, &context);
        let Ok(mut kernel) = Arena::carve(self.workers.memory(), |arena| {
            Kernel::carve(arena, path, &context.layout, true)
        }) else {
            return f64::NAN;
        };
        for (block, out) in self.daily.chunks_exact_mut(width.max(1)).enumerate().take(self.blocks)
        {
            kernel.evaluate(path, &context, block, out);
            dispatch!(path, |S| directions.add::<S>(&context, &kernel, block));
        }
        directions.finish(slopes);
        self.total(width, 0)
    }
}

fn run_rough(
    path: Path,
    context: &Context,
    first: usize,
    daily: &mut [Block],
    memory: &mut [u8],
) -> Result<()> {
    let assets = context.layout.assets;
    let mut kernel = Arena::carve(memory, |arena| RoughKernel::carve(arena, path, assets))?;
    dispatch!(path, |S| if const { S::FUSED } {
        kernel.run::<S>(context, first, daily)
    });
    Ok(())
}

/// [`pairs::run`], compiled once.
fn run_any_pairs(
    path: Path,
    context: &Context,
    deal: Deal,
    daily: Option<&mut [Block]>,
) -> PairSums {
    dispatch!(path, |S| pairs::run::<S>(context, deal, daily))
}
