//! One asset's returns, standardised and dealt into stretches of consecutive days.

use crate::access::Access;
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::limits::{MAX_LAGS, MAX_MAGNITUDE};
use crate::linalg::Matrix;
use crate::simd::{
    Block, Isa, LANES, Lanes, MAX_WIDTH, Numeric, Path, Singles, blocks_for, dispatch, flat,
    flat_mut, transpose,
};
use crate::volatility::layout::{Layout, Vector};
use crate::volatility::{AssetSpec, Mean, Parameters, Recursion, Start};
use crate::workspace::Arena;

const BACKCAST_DAYS: usize = 75;
const BACKCAST_DECAY: f64 = 0.94;
/// A sum with this rounds a standardised return to 2⁻³⁶. That all but always removes what rounding
/// left of its units, on which a search along EGARCH's curved constraints could otherwise turn.
const GRID: f64 = 98_304.0;
/// Single precision gains nothing on fewer days, and its sums lose too many digits on more.
const MIN_ROUGH_DAYS: usize = 128;
const MAX_ROUGH_DAYS: usize = if cfg!(target_os = "none") { 0 } else { 8192 };
/// The regressors of the mean and the return itself.
const MOMENTS: usize = MAX_LAGS + 2;

/// The change of units `(return − center)/scale` under which every model is fitted, so that percent,
/// fractions and basis points give the same search.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Units {
    pub(crate) center: f64,
    pub(crate) scale: f64,
}

impl Units {
    /// From standardised units to the caller's. The map is affine.
    pub(crate) fn restore(&self, standard: &Parameters) -> Parameters {
        let variance = self.scale * self.scale;
        Parameters {
            mu: self.center * (1.0 - standard.ar.sum()) + self.scale * standard.mu,
            omega: match standard.recursion {
                Recursion::Egarch => {
                    standard.omega + (1.0 - standard.beta.sum()) * libm::log(variance)
                }
                _ => standard.omega * variance,
            },
            ..*standard
        }
    }

    /// The derivatives of restored parameter `index` in the standardised ones.
    pub(crate) fn jacobian_row(&self, layout: &Layout, index: usize) -> Vector {
        let (mut row, variance): (Vector, f64) = (Default::default(), self.scale * self.scale);
        row.set(index, 1.0);
        if index == 0 {
            row[0] = self.scale;
            row.span_mut(1..layout.omega()).fill(-self.center);
        } else if index == layout.omega() && layout.recursion == Recursion::Egarch {
            row.span_mut(layout.beta()).fill(-libm::log(variance));
        } else if index == layout.omega() {
            row.set(index, variance);
        }
        row
    }

    pub(crate) fn standardise(&self, parameters: &Parameters) -> Parameters {
        Self { center: -self.center / self.scale, scale: 1.0 / self.scale }.restore(parameters)
    }
}

pub(crate) struct Series<'a> {
    pub(crate) days: usize,
    /// Lane l holds days l·steps, l·steps + 1, …; days past the end are zeros.
    pub(super) steps: usize,
    pub(super) ar: usize,
    /// `ar` rows of earlier returns, then a row for each step.
    rows: &'a mut [Block],
    /// The same for sixteen stretches in single precision, without earlier returns.
    rough_rows: &'a mut [Block],
    /// Zero where single precision is not used.
    rough_steps: usize,
    pub(crate) units: Units,
    pub(super) start: Start,
    backcast: f64,
    /// For the sample start: mean products of (1, lagged returns, return).
    moments: &'a mut [f64],
}

/// The variance before the first day, with its derivatives in the mean parameters.
#[derive(Clone, Copy, Default)]
pub(crate) struct Presample {
    pub(crate) variance: f64,
    pub(crate) slopes: [f64; MAX_LAGS + 1],
    /// What multiplies α, γ and β on those days.
    pub(super) terms: [f64; 3],
}

/// The real days in each stretch.
#[derive(Clone, Copy)]
pub(super) struct Lengths<V> {
    each: V,
    least: usize,
}

impl<V: Numeric> Lengths<V> {
    /// The lanes whose `step` is a real day.
    #[inline(always)]
    pub(super) fn live(&self, step: usize) -> V::Mask {
        V::splat(step as i32 as f64).lt(self.each)
    }

    /// The lanes with fewer than `steps` days.
    #[inline(always)]
    pub(super) fn ending_before(&self, steps: usize) -> V::Mask {
        self.each.lt(V::splat(steps as i32 as f64))
    }

    /// Those that are [`live`](Self::live), or `None` if all are.
    #[inline(always)]
    pub(super) fn partly_live(&self, step: usize) -> Option<V::Mask> {
        if step < self.least { None } else { Some(self.live(step)) }
    }
}

/// Rows of a buffer that holds a value for each day.
pub(super) fn rows_for(days: usize) -> usize {
    blocks_for(days).max(MAX_LAGS)
}

impl<'a> Series<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, path: Path, max_days: usize, ar: usize) -> Self {
        let rough_days = if path.is_fused() { max_days.min(MAX_ROUGH_DAYS) } else { 0 };
        Self {
            days: 0,
            steps: 0,
            ar: 0,
            rows: arena.dirty(rows_for(max_days) + ar),
            rough_rows: arena.dirty(rough_days.div_ceil(MAX_WIDTH)),
            rough_steps: 0,
            units: Units::default(),
            start: Start::Backcast,
            backcast: 1.0,
            moments: arena.dirty(MOMENTS * MOMENTS),
        }
    }

    /// Loads the first column of `returns`, by way of `staging`.
    pub(super) fn load(
        &mut self,
        path: Path,
        returns: Matrix,
        spec: &AssetSpec,
        staging: &mut [Block],
    ) -> Result<()> {
        (self.days, self.steps) = (returns.rows(), rows_for(returns.rows()));
        (self.ar, self.start) = (spec.mean.lags(), spec.start);
        // Sixteen stretches may reach a row further than eight.
        let staging = staging.span_mut(0..self.steps + 1);
        let (values, padding) = flat_mut(staging).cut_mut(self.days);
        returns.copy_column(0, values);
        padding.fill(values.at(0));
        let days = self.days;
        let (mean, variance) =
            dispatch!(path, |S| mean_and_variance::<S>(staging.span(0..self.steps), days));
        let center = if spec.mean == Mean::Zero { 0.0 } else { mean };
        self.units =
            Units { center, scale: libm::sqrt(variance + (mean - center) * (mean - center)) };
        if !(self.units.scale.max(mean.abs()) < 1e-4 * MAX_MAGNITUDE && variance.is_finite()) {
            returns.ensure_finite(c"a return is NaN, infinite or absurdly large")?;
        }
        let varies = variance > 1e-24 * mean * mean && variance > 1e-120;
        ensure(varies, ErrorKind::ConstantSeries, c"the series is constant")
            .map_err(|e: Error| e.at_asset(0))?;
        flat_mut(staging).cut_mut(days).1.fill(center);
        let factor = 1.0 / self.units.scale;
        self.rough_steps = 0;
        dispatch!(path, |S| {
            for block in &mut *staging {
                ((Lanes::<S>::load(block) - center) * factor + GRID - GRID).store(block);
            }
            deal::<Lanes<S>>(flat(staging), self.rows.span_mut(self.ar..self.ar + self.steps));
            if const { S::FUSED }
                && self.ar == 0
                && (MIN_ROUGH_DAYS..MAX_ROUGH_DAYS).contains(&days)
            {
                self.rough_steps = days.div_ceil(MAX_WIDTH);
                deal::<Singles<S>>(flat(staging), self.rough_rows.span_mut(0..self.rough_steps));
            }
        });
        let values = flat(staging).span(0..days);
        self.backcast = backcast(values, 0.0);
        for (lag, row) in self.rows.span_mut(0..self.ar).iter_mut().rev().enumerate() {
            let value = |lane: usize| values.get((lane * self.steps).checked_sub(lag + 1)?);
            row.0 = core::array::from_fn(|lane| value(lane).copied().unwrap_or(0.0));
        }
        if self.start == Start::Sample {
            self.find_moments();
        }
        Ok(())
    }

    fn find_moments(&mut self) {
        self.moments.fill(0.0);
        for day in 0..self.days {
            let mut terms = self.regressors(day);
            terms.set(self.ar + 1, self.day(day));
            for (i, term) in terms.span(0..self.ar + 2).iter().enumerate() {
                crate::linalg::add_scaled(
                    self.moments.row_mut(i, MOMENTS),
                    term / self.days as f64,
                    &terms,
                );
            }
        }
    }

    pub(super) fn can_be_rough(&self) -> bool {
        self.rough_steps > 0
    }

    #[inline(always)]
    pub(super) fn steps<V: Numeric>(&self) -> usize {
        if V::IS_SINGLE { self.rough_steps } else { self.steps }
    }

    /// A row for each step.
    #[inline(always)]
    pub(super) fn returns<V: Numeric>(&self) -> &[Block] {
        if V::IS_SINGLE {
            self.rough_rows.span(0..self.rough_steps)
        } else {
            self.rows.span(self.ar..self.ar + self.steps)
        }
    }

    /// The returns `lag` days before those of `step`, in double precision alone.
    #[inline(always)]
    pub(super) fn lagged<V: Numeric>(&self, step: usize, lag: usize) -> V {
        V::at(self.rows, self.ar + step - lag)
    }

    /// The derivative of the residual in mean parameter `index`.
    #[inline(always)]
    pub(super) fn residual_slope<V: Numeric>(&self, step: usize, index: usize) -> V {
        if index == 0 { V::splat(-1.0) } else { -self.lagged::<V>(step, index) }
    }

    #[inline(always)]
    pub(super) fn lengths<V: Numeric>(&self) -> Lengths<V> {
        let first = Lanes::load(&Block([0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]));
        let (lanes, steps) = (V::narrow([first, first + 8.0]), self.steps::<V>());
        Lengths {
            each: V::splat(self.days as i32 as f64) - lanes * (steps as i32 as f64),
            least: self.days.saturating_sub((V::WIDTH - 1) * steps),
        }
    }

    pub(crate) fn day(&self, day: usize) -> f64 {
        let steps = self.steps.max(1);
        self.rows.get(self.ar + day % steps).map_or(0.0, |row| row.0.at(day / steps))
    }

    /// What multiplies μ and each AR coefficient on `day`.
    pub(crate) fn regressors(&self, day: usize) -> [f64; MOMENTS] {
        let mut regressors = [0.0; MOMENTS];
        regressors[0] = 1.0;
        for lag in 1..=self.ar.min(day) {
            regressors.set(lag, self.day(day - lag));
        }
        regressors
    }

    pub(crate) fn presample(&self, parameters: &Parameters) -> Presample {
        let Parameters { mu, ar, recursion, .. } = parameters;
        let mut presample = Presample { variance: self.backcast, ..Presample::default() };
        if self.start == Start::Sample {
            let mut weights: [f64; MOMENTS] =
                core::array::from_fn(|i| if i == 0 { -mu } else { -ar.or_zero(i - 1) });
            weights.set(self.ar + 1, 1.0);
            let with_residual =
                |i: usize| crate::linalg::dot(self.moments.row(i, MOMENTS), &weights);
            presample.variance = (0..self.ar + 2).map(|i| weights.at(i) * with_residual(i)).sum();
            (0..=self.ar).for_each(|i| presample.slopes.set(i, -2.0 * with_residual(i)));
        }
        // A series may open with 75 equal returns.
        presample.variance = presample.variance.max(1e-8);
        presample.terms = recursion.presample_terms(presample.variance);
        presample
    }

    /// The second derivative of the presample variance in two mean parameters.
    pub(super) fn presample_curvature(&self, i: usize, j: usize) -> f64 {
        if self.start == Start::Sample { 2.0 * self.moments.at(i * MOMENTS + j) } else { 0.0 }
    }
}

/// Deals `values` into as many stretches as `V` has lanes.
#[inline(always)]
fn deal<V: Numeric>(values: &[f64], rows: &mut [Block]) {
    let steps = rows.len();
    for (group, rows) in rows.chunks_mut(LANES).enumerate() {
        let mut halves = [[Lanes::zero(); LANES]; 2];
        for (half, stretches) in halves.iter_mut().enumerate().take(V::WIDTH / LANES) {
            for (lane, stretch) in (half * LANES..).zip(&mut *stretches) {
                *stretch = Lanes::gather(values, lane * steps + group * LANES);
            }
            *stretches = transpose(*stretches);
        }
        let [first, rest] = halves;
        for (row, (first, rest)) in rows.iter_mut().zip(first.into_iter().zip(rest)) {
            V::narrow([first, rest]).store(row);
        }
    }
}

/// The padding must repeat the first value, which serves as the origin of the first sum.
#[inline(always)]
fn mean_and_variance<S: Isa>(blocks: &[Block], days: usize) -> (f64, f64) {
    let first = flat(blocks).at(0);
    let count = days as f64;
    let mut sum = Lanes::<S>::zero();
    for block in blocks {
        sum += Lanes::load(block) - first;
    }
    let mean = first + sum.sum() / count;
    let mut squares = Lanes::<S>::zero();
    for block in blocks {
        let deviation = Lanes::load(block) - mean;
        squares = deviation.mul_add(deviation, squares);
    }
    let padding = (blocks.len() * LANES - days) as f64;
    (mean, (squares.sum() - padding * (first - mean) * (first - mean)) / count)
}

/// The default variance before the first day: the mean of the first 75 squared deviations from
/// `center`, with weights that decay by 0.94. A fit takes the sample mean as the center. NaN for an
/// empty series.
pub fn backcast(returns: &[f64], center: f64) -> f64 {
    let mut sum = 0.0;
    let mut total = 0.0;
    let mut weight = 1.0;
    for value in returns.iter().take(BACKCAST_DAYS) {
        sum += weight * (value - center) * (value - center);
        total += weight;
        weight *= BACKCAST_DECAY;
    }
    sum / total
}
