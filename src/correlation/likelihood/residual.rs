//! How the joint likelihood moves with the first stage.
//!
//! A first-stage parameter moves one asset's residuals, and so only that asset's row of Q and of the
//! target. The derivative of the row follows the same recursion as Q, which makes all parameters
//! together cost assets² a day.

use super::full::{Context, Kernel, for_each_day, load_into, store_into};
use super::rule::{Rule, with_capacity};
use crate::access::Access;
use crate::correlation::columns::mean_products;
use crate::correlation::target::Diagonal;
use crate::correlation::{Columns, Dynamics, Layout, Target};
use crate::simd::{Block, Isa, LANES, Lanes, Path, blocks_for, flat, flat_mut, transpose};
use crate::workspace::Arena;

/// Directions in which the residuals can move, each for one asset.
pub(crate) struct Direction<'a> {
    /// The derivative of the asset's residuals.
    pub(crate) slopes: Columns<'a>,
    /// The asset of each direction, in ascending order.
    pub(crate) assets: &'a mut [usize],
    /// For cDCC and EWMA, the derivative of the asset's driver.
    driven: Columns<'a>,
    /// For each direction, the derivatives of its row of Q̄ and of N̄, and the pending values of Q's.
    /// The element on the diagonal is halved.
    rows: &'a mut [Block],
    sums: &'a mut [Block],
    lags: usize,
}

impl<'a> Direction<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, layout: &Layout, days: usize, count: usize) -> Self {
        let spec = &layout.spec;
        let lags = layout.spec.shock_lags.max(layout.spec.memory_lags);
        let full = if spec.estimator == crate::correlation::Estimator::Full { count } else { 0 };
        let corrected = matches!(spec.dynamics, Dynamics::Corrected | Dynamics::Ewma);
        Self {
            slopes: Columns::carve(arena, days, count),
            assets: arena.take(count),
            driven: Columns::carve(arena, days, if corrected { full } else { 0 }),
            rows: arena.take(full.saturating_mul(blocks_for(layout.assets) * (2 + lags))),
            sums: arena.take(full),
            lags,
        }
    }

    /// Starts a pass: the drivers' derivatives, and the targets'.
    pub(super) fn begin(&mut self, path: Path, context: &Context) {
        let assets = context.layout.assets;
        let z = context.z;
        let targets = context.targets;
        let groups = blocks_for(assets);
        let width = 2 + self.lags;
        let spec = &context.layout.spec;
        self.rows.fill(Block::default());
        self.sums.fill(Block::default());
        for (index, &asset) in self.assets.iter().enumerate() {
            if context.form.corrected {
                let level = flat(targets.target).at(asset);
                let mut diagonal = Diagonal::new(context.parameters, level);
                let mut tangent = [0.0; 5];
                let days = self
                    .driven
                    .series_mut(index)
                    .iter_mut()
                    .zip(z.series(asset))
                    .zip(self.slopes.series(index));
                for ((slot, &z), &z_slope) in days {
                    let root = libm::sqrt(diagonal.value());
                    *slot = z_slope * root + 0.5 * z * tangent[0] / root;
                    diagonal.advance_tangent(&mut tangent, z, z_slope);
                    diagonal.advance(z);
                }
            }
            // A shrunk target is held fixed.
            if spec.target != Target::Sample || spec.dynamics == Dynamics::Ewma {
                continue;
            }
            let slope = if context.form.corrected {
                self.driven.column(index)
            } else {
                self.slopes.column(index)
            };
            let rows = flat_mut(self.rows.row_mut(index, groups * width));
            let place =
                |other: usize, part: usize| (other / LANES * width + part) * LANES + other % LANES;
            for first in (0..assets.div_ceil(4)).map(|quartet| 4 * quartet) {
                let others = [0, 1, 2, 3]
                    .map(|offset| context.drivers.column((first + offset).min(assets - 1)));
                (first..assets)
                    .zip(mean_products(path, slope, others, z.days, false))
                    .for_each(|(other, value)| rows.set(place(other, 0), value));
            }
            if context.form.corrected {
                let own = rows.at(place(asset, 0)) / targets.squares.at(asset);
                for other in 0..assets {
                    let norm = libm::sqrt(targets.squares.at(asset) * targets.squares.at(other));
                    rows.set(
                        place(other, 0),
                        rows.at(place(other, 0)) / norm
                            - own * targets.panels.get(targets.target, asset, other),
                    );
                }
            }
            for other in (0..assets).filter(|_| context.form.asymmetric) {
                let days = flat(slope).iter().zip(z.series(asset)).zip(z.series(other));
                let sum: f64 = days
                    .map(|((slope, own), other)| f64::from(*own < 0.0) * slope * other.min(0.0))
                    .sum();
                rows.set(place(other, 1), sum / z.days as f64);
            }
        }
    }

    /// Adds a block that `kernel` has just evaluated with gradients.
    #[inline(always)]
    pub(super) fn add<S: Isa>(&mut self, context: &Context, kernel: &Kernel, block: usize) {
        with_capacity!(S, context.form, self.add_with(context, kernel, block));
    }

    #[inline(always)]
    fn add_with<S: Isa, const L: usize, const K: usize>(
        &mut self,
        context: &Context,
        kernel: &Kernel,
        block: usize,
    ) {
        let rule = Rule::<S, L>::new(context.parameters);
        let assets = context.layout.assets;
        let zero = Lanes::<S>::zero();
        let form = rule.form();
        let groups = blocks_for(assets);
        let width = 2 + self.lags;
        let live = Lanes::<S>::first(context.z.days.saturating_sub(block * LANES));
        for group in 0..groups {
            let columns = context.drivers.across::<S, 0>(group * LANES, block, false);
            let mut gradient = [zero; LANES];
            let mut loaded = usize::MAX;
            for (index, (&asset, total)) in self.assets.iter().zip(&mut *self.sums).enumerate() {
                if asset != loaded {
                    for (other, slot) in (group * LANES..assets).zip(&mut gradient) {
                        let element =
                            live.keep(kernel.factors.get::<S>(asset.max(other), asset.min(other)));
                        *slot = if other == asset { element + element } else { element };
                    }
                    for slot in gradient.iter_mut().skip(assets - group * LANES) {
                        *slot = zero;
                    }
                    (gradient, loaded) = (transpose(gradient), asset);
                }
                let slopes = if form.corrected {
                    self.driven.block(index, block)
                } else {
                    self.slopes.block(index, block)
                };
                let Some((anchors, state)) =
                    self.rows.row_mut(index * groups + group, width).split_first_chunk_mut::<2>()
                else {
                    break;
                };
                let target = Lanes::load(&anchors[0]);
                let negative = Lanes::load(&anchors[1]);
                let own = context.z.block(asset, block);
                let mut pending = [zero; L];
                let mut sum = Lanes::load(total);
                load_into(&mut pending, state);
                for_each_day::<L>(
                    #[inline(always)]
                    |day| {
                        let (slope, Some(columns)) = (slopes.0.at(day), columns.get(day)) else {
                            return;
                        };
                        sum = gradient.at(day).mul_add(target + pending.at(0), sum);
                        rule.push(&mut pending, Some(columns.value * slope - target));
                        if form.asymmetric {
                            let own_slope = if own.0.at(day) < 0.0 { slope } else { 0.0 };
                            rule.push_downside(
                                &mut pending,
                                columns.value.at_most(zero) * own_slope - negative,
                            );
                        }
                    },
                );
                store_into(&pending, state);
                if group == 0 {
                    sum += live.keep(
                        Lanes::at(kernel.vector, asset)
                            * Lanes::load(self.slopes.block(index, block)),
                    );
                }
                sum.store(total);
            }
        }
    }

    pub(super) fn finish(&self, gradient: &mut [f64]) {
        gradient.iter_mut().zip(&*self.sums).for_each(|(slot, sum)| *slot = sum.0.iter().sum());
    }
}
