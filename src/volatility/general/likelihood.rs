//! The negative log-likelihood of any model, with its gradient and its information matrix.
//!
//! The filter runs on dual numbers, eight coefficients to a *pass*, through a run of days. The
//! [density](super::density) then takes those days in its lanes. So each variance and each shock is
//! compiled once, and not once for each of the others.

use super::density::{CHANNELS, Days, Density, RUN, Totals};
use super::filter::state_len;
use super::pass::{Pass, Slopes};
use super::series::Series;
use super::terms::Layout;
use crate::access::Access;
use crate::distribution::{Distribution, Halves, Shock};
use crate::limits::MAX_PARAMETERS;
use crate::linalg::Dense;
use crate::real::{Dual, Real, Scalar};
use crate::simd::{Block, Isa, LANES, Lanes, Path, blocks_for, dispatch, flat, for_each_index};
use crate::volatility::AssetSpec;
use crate::volatility::layout::Vector;
use crate::volatility::likelihood::DayScores;
use crate::volatility::variance::Presample;
use crate::workspace::Arena;

/// The relative step of the differences of a shock's halves.
const HALVES_STEP: f64 = 1e-6;

/// What an evaluation gives besides the value.
pub(super) enum Want<'w> {
    Gradient,
    Information,
    Days(&'w mut dyn FnMut(usize, &DayScores)),
}

pub(super) struct Likelihood<'a> {
    path: Path,
    pub(super) series: Series<'a>,
    layout: Layout,
    point: Vector,
    passes: &'a mut [Pass],
    states: &'a mut [Dual],
    state_len: usize,
    /// A run for each pass.
    slopes: &'a mut [Slopes],
    days: &'a mut [Days],
    /// For each two passes, the sums of the products of each kind of slope.
    products: &'a mut [[[Block; LANES]; 2]],
    totals: Totals,
    pub(super) presample: Presample<f64>,
    pub(super) lowest_variance: f64,
}

impl<'a> Likelihood<'a> {
    /// For `largest` and any model that it nests.
    pub(super) fn carve(
        arena: &mut Arena<'a>,
        path: Path,
        days: usize,
        largest: &AssetSpec,
    ) -> Self {
        let passes = blocks_for(Layout::new(largest).map_or(0, |layout| layout.len));
        let base = largest.family.description().map_or(*largest, |own| (own.base)(largest.order));
        let state_len = state_len(largest.family, true).max(state_len(base.family, true));
        Self {
            path,
            series: Series::carve(arena, days, largest),
            layout: Layout::default(),
            point: [0.0; MAX_PARAMETERS],
            passes: arena.take(passes),
            states: arena.take(passes * state_len),
            state_len,
            slopes: arena.take(passes * RUN),
            days: arena.take(1),
            products: arena.take(passes * passes),
            totals: Totals::default(),
            presample: Presample::default(),
            lowest_variance: 0.0,
        }
    }

    /// The passes that go through the days. The shock's shape moves a variance only across a gap.
    fn running_passes(&self) -> usize {
        blocks_for(if self.series.has_gaps() { self.layout.len } else { self.layout.dynamic() })
    }

    /// At a search's `point`. It is not finite where the filter breaks down.
    #[inline(never)]
    pub(super) fn evaluate(&mut self, layout: &Layout, point: &[f64], mut want: Want) -> f64 {
        self.layout = *layout;
        self.point.assign(point);
        for (index, pass) in self.passes.iter_mut().enumerate().take(blocks_for(layout.len)) {
            let state = self.states.row_mut(index, self.state_len);
            self.presample = pass.begin(index, layout, point, &self.series, state);
        }
        self.find_halves(self.series.has_gaps());
        let Some(first) = self.passes.first() else { return f64::INFINITY };
        let density = Density::new(layout.spec.distribution, first.nu.value, first.skew.value);
        let passes = self.running_passes();
        let path = self.path;
        let series = &self.series;
        let Some(days) = self.days.first_mut() else { return f64::INFINITY };
        self.totals = Totals::default();
        self.lowest_variance = f64::INFINITY;
        if matches!(want, Want::Information) {
            self.products.fill(Default::default());
        }
        for start in (0..series.days.div_ceil(RUN)).map(|run| run * RUN) {
            for (index, pass) in self.passes.iter_mut().enumerate().take(passes) {
                let state = self.states.row_mut(index, self.state_len);
                let slopes = self.slopes.row_mut(index, RUN);
                let lowest = dispatch!(path, |_S| pass.run(series, start, state, slopes, days));
                self.lowest_variance = self.lowest_variance.min(lowest);
            }
            density.score(path, days, &mut self.totals);
            for (index, pass) in self.passes.iter_mut().enumerate().take(passes) {
                let slopes = self.slopes.row_mut(index, RUN);
                dispatch!(path, |S| pass.take_scores::<S>(days, slopes));
            }
            match &mut want {
                Want::Gradient => {}
                Want::Information => {
                    for (i, j) in (0..passes).flat_map(|i| (0..i + 1).map(move |j| (i, j))) {
                        let rows = self.slopes.row(i, RUN).span(0..days.count);
                        let columns = self.slopes.row(j, RUN);
                        let Some(sums) = self.products.get_mut(i * passes + j) else { continue };
                        dispatch!(path, |S| add_products::<S>(rows, columns, sums));
                    }
                }
                Want::Days(visit) => {
                    let slopes = self.slopes.span(0..passes * RUN);
                    (0..days.count)
                        .for_each(|day| visit(start + day, &describe(layout, days, slopes, day)));
                }
            }
        }
        let value = total(&self.totals.value);
        if self.gradient().iter().all(|slope| slope.is_finite()) { value } else { f64::INFINITY }
    }

    pub(super) fn is_at(&self, layout: &Layout, point: &[f64]) -> bool {
        self.layout == *layout && self.point.starts_with(point)
    }

    /// Gives each pass the halves of its shock. They may take a quadrature, so their slopes are
    /// differences, and only taken if they are wanted.
    #[inline(never)]
    fn find_halves(&mut self, with_slopes: bool) {
        let distribution = self.layout.spec.distribution;
        let arguments = |pass: &Pass| [pass.filter.power(), pass.nu, pass.skew];
        let passes = self.passes.span_mut(0..blocks_for(self.layout.len));
        let here = passes.first().map(arguments).unwrap_or_default().map(Scalar::value);
        let at = |[power, nu, skew]: [f64; 3]| {
            Shock::nearest_skewed(distribution, nu, skew).halves(power)
        };
        let Halves { gains, losses } = at(here);
        for pass in passes.iter_mut() {
            pass.halves = Halves { gains: Dual::constant(gains), losses: Dual::constant(losses) };
        }
        for index in (0..here.len()).filter(|_| with_slopes) {
            let is_fixed = |pass: &Pass| arguments(pass).at(index).slopes == Block::default();
            if passes.iter().all(is_fixed) {
                continue;
            }
            let step = HALVES_STEP * here.at(index).abs().max(0.1);
            let [above, below] = [step, -step].map(|step| {
                let mut moved = here;
                moved.add_at(index, step);
                at(moved)
            });
            for pass in passes.iter_mut() {
                let moved = arguments(pass).at(index).chain(0.0, 0.5 / step);
                pass.halves.gains = pass.halves.gains + moved * (above.gains - below.gains);
                pass.halves.losses = pass.halves.losses + moved * (above.losses - below.losses);
            }
        }
    }

    /// That of the shock, in the latest model.
    pub(super) fn power(&self) -> f64 {
        self.passes.first().map_or(2.0, |pass| pass.filter.power().value)
    }

    fn excess_in(&self, index: usize) -> Option<Dual> {
        let pass = self.passes.get(index)?;
        let state = self.states.row(index, self.state_len);
        let cap = self.layout.spec.persistence_cap;
        pass.filter.excess(&pass.halves, cap, state, self.series.days as u64)
    }

    /// The model's curved constraint at the latest point.
    pub(super) fn excess(&self) -> f64 {
        self.excess_in(0).map_or(f64::NEG_INFINITY, Scalar::value)
    }

    /// Whether that constraint is the mean's.
    pub(super) fn mean_has_the_excess(&self) -> bool {
        self.passes.first().and_then(|pass| pass.filter.mean.excess()).map(Scalar::value)
            == Some(self.excess())
    }

    pub(super) fn excess_gradient(&mut self, gradient: &mut [f64]) {
        self.find_halves(true);
        for (index, slots) in gradient.chunks_mut(LANES).enumerate() {
            let excess = self.excess_in(index).unwrap_or_default();
            slots.assign(excess.slopes.0.span(0..slots.len()));
        }
    }

    /// At the latest point.
    pub(super) fn gradient(&self) -> Vector {
        let mut gradient = [0.0; MAX_PARAMETERS];
        for (slots, pass) in
            gradient.chunks_mut(LANES).zip(&*self.passes).take(self.running_passes())
        {
            slots.assign(&pass.gradient.0);
        }
        for (channel, place) in shape_channels(&self.layout) {
            gradient.add_at(place, total(&self.totals.scores.at(channel)));
        }
        gradient
    }

    /// Fisher's, after [`Want::Information`]. A shock is independent of the slopes that its scores
    /// multiply, so each expectation is a product of two means. The small part that ties the mean to the
    /// variance is left out.
    pub(super) fn information(&self, matrix: &mut Dense) {
        let count = self.series.observations as f64;
        let passes = self.running_passes();
        let of_shock = |i: usize, j: usize| match self.layout.spec.distribution {
            // The sample's figure would count its fat tails, which the normal's curvature ignores.
            Distribution::Normal => [0.5, 1.0].at(i),
            _ => total(&self.totals.products.at(i).at(j)) / count,
        };
        matrix.values_mut().fill(0.0);
        for i in 0..self.layout.dynamic() {
            for j in 0..i + 1 {
                let sums =
                    self.products.get(i / LANES * passes + j / LANES).map_or(&[][..], |sums| sums);
                for (kind, sums) in sums.iter().enumerate() {
                    matrix[(i, j)] += of_shock(kind, kind) * sums.at(i % LANES).0.at(j % LANES);
                }
            }
            let sum = self.passes.get(i / LANES).map_or(0.0, |pass| pass.sum.0.at(i % LANES));
            shape_channels(&self.layout)
                .for_each(|(channel, place)| matrix[(place, i)] = of_shock(channel, 0) * sum);
        }
        for (channel, place) in shape_channels(&self.layout) {
            for (other, column) in
                shape_channels(&self.layout).filter(|(other, _)| *other <= channel)
            {
                matrix[(place, column)] = count * of_shock(channel, other);
            }
        }
        matrix.mirror_lower();
    }
}

fn total(block: &Block) -> f64 {
    block.0.iter().sum()
}

/// The shock's own coefficients: the channel of each one's score, and its place.
fn shape_channels(layout: &Layout) -> impl Iterator<Item = (usize, usize)> {
    (2..CHANNELS)
        .zip([layout.nu(), layout.skew()])
        .filter_map(|(channel, place)| Some((channel, place?)))
}

#[inline(always)]
fn add_products<S: Isa>(rows: &[Slopes], columns: &[Slopes], sums: &mut [[Block; LANES]; 2]) {
    for (kind, sums) in sums.iter_mut().enumerate() {
        let mut totals = [Lanes::<S>::zero(); LANES];
        for (row, column) in rows.iter().zip(columns) {
            let column = Lanes::<S>::load(&column[kind % 2]);
            for (total, factor) in totals.iter_mut().zip(row[kind % 2].0) {
                *total = column.mul_add(Lanes::splat(factor), *total);
            }
        }
        for_each_index!(lane in 0..LANES, LANES, {
            (Lanes::at(sums, lane) + totals.at(lane)).put(sums, lane);
        });
    }
}

/// One day of a scored run.
fn describe(layout: &Layout, days: &Days, slopes: &[Slopes], day: usize) -> DayScores {
    let scores: [f64; CHANNELS] = days.scores.each_ref().map(|column| flat(column).at(day));
    let z = flat(&days.residuals).at(day) * flat(&days.precisions).at(day);
    let zeros = [0.0; MAX_PARAMETERS];
    let variance = flat(&days.variances).at(day);
    let mut own =
        DayScores { variance, z, log_variance_slopes: zeros, z_slopes: zeros, scores: zeros };
    for place in 0..layout.len {
        let Some(slopes) = slopes.get(place / LANES * RUN + day) else { break };
        let [of_variance, of_residual] = slopes.each_ref().map(|block| block.0.at(place % LANES));
        own.log_variance_slopes.set(place, of_variance);
        own.z_slopes.set(place, of_residual - 0.5 * z * of_variance);
        own.scores.set(place, scores[0] * of_variance + scores[1] * of_residual);
    }
    shape_channels(layout)
        .for_each(|(channel, place)| own.scores.add_at(place, scores.at(channel)));
    own
}
