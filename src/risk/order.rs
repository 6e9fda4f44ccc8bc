//! Risk along the size of an order: the arithmetic of a pre-trade check.

use super::{Measure, Moments, Risk, TailShape};
use crate::access::ratio;
use crate::distribution::{SkewTable, Tail, TailFactors};
use libm::sqrt;

/// An answer that rounding leaves over the limit shrinks by this share, and then by ever more.
const FIRST_NUDGE: f64 = 1e-15;
const NUDGE_GROWTH: f64 = 10.0;
const NUDGES: usize = 12;
/// The search starts this many times farther out than the order's own risk would need.
const REACH: f64 = 8.0;
/// The least risk of a unit, in its volatilities, that sets that distance.
const LEAST_GROWTH: f64 = 1e-9;
/// The relative distance of two points from which a slope can be taken.
const SPREAD: f64 = 1e-6;
const SECANT_STEPS: usize = 10;
/// The relative error at which the secant method ends.
const SECANT_TOLERANCE: f64 = 1e-15;
/// Where in its interval the search for a point within the limit looks.
const PROBES: [f64; 2] = [0.4, 0.6];
/// The Illinois method's weight for an end that has stayed put twice.
const STALE_WEIGHT: f64 = 0.5;
const SEARCH_STEPS: usize = 60;
/// The relative width at which a search ends.
const SEARCH_TOLERANCE: f64 = 1e-11;

/// A portfolio's moments as a function of the size of an order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Line {
    pub(crate) book: Moments,
    /// Those of one unit of the order.
    pub(crate) unit: Moments,
    /// The covariance of that unit with the book.
    pub(crate) covariance: f64,
}

impl Line {
    #[inline]
    pub(crate) fn at(&self, size: f64) -> Moments {
        Moments {
            mean: self.book.mean + size * self.unit.mean,
            variance: self.book.variance
                + size * (2.0 * self.covariance + size * self.unit.variance),
            lean: self.book.lean + size * self.unit.lean,
        }
    }

    pub(crate) fn reversed(&self) -> Self {
        let unit = Moments { mean: -self.unit.mean, lean: -self.unit.lean, ..self.unit };
        Self { unit, covariance: -self.covariance, ..*self }
    }
}

/// One tail of any portfolio, as a book has it at hand.
#[derive(Debug)]
pub(crate) struct Pricer<'a> {
    pub(crate) tail: Tail,
    shape: TailShape,
    table: SkewTable<'a>,
}

impl<'a> Pricer<'a> {
    pub(crate) fn new(tail: Tail, table: SkewTable<'a>) -> Self {
        Self { tail, shape: TailShape::Fixed(TailFactors::default()), table }
    }

    #[inline]
    pub(crate) fn prepare(&mut self, shape: TailShape) {
        if let TailShape::Skewed(skewed) = &shape {
            self.table.prepare(skewed, self.tail.level);
        }
        self.shape = shape;
    }

    /// Whether the tail is the same at every lean.
    #[inline]
    pub(crate) fn has_one_tail(&self) -> bool {
        matches!(self.shape, TailShape::Fixed(_))
    }

    #[inline(always)]
    fn factors(&self, volatility: f64, lean: f64) -> TailFactors {
        let TailShape::Skewed(shape) = &self.shape else {
            return self.shape.factors(self.tail, volatility, lean);
        };
        self.table.tail_factors(shape, ratio(self.tail.sign() * lean, volatility), self.tail.level)
    }

    #[inline(always)]
    pub(crate) fn risk(&self, moments: Moments) -> Risk {
        let volatility = sqrt(moments.variance.max(0.0));
        Risk::new(moments.mean, volatility, self.factors(volatility, moments.lean), self.tail)
    }

    /// The same without the table, and so with the bits of the engine's own query.
    pub(crate) fn exact_risk(&self, moments: Moments) -> Risk {
        self.shape.risk(self.tail, moments)
    }

    /// The largest size ≥ 0 at which `measure` is within `limit`: infinite if the order's own expected
    /// gain outweighs its risk, and `None` if no size will do.
    pub(crate) fn largest_within(&self, line: &Line, measure: Measure, limit: f64) -> Option<f64> {
        let excess = |size: f64| self.risk(line.at(size)).get(measure) - limit;
        let growth = self.risk(line.unit).get(measure);
        if growth < 0.0 {
            return Some(f64::INFINITY);
        }
        if growth == 0.0 && line.unit.variance == 0.0 {
            return (excess(0.0) <= 0.0).then_some(f64::INFINITY);
        }
        // Exact if the tail at `size` were that of every other.
        let root_from = |size: f64| {
            let moments = line.at(size);
            let factors = self.factors(sqrt(moments.variance.max(0.0)), moments.lean);
            let (factor, drift) = measure.parts(factors);
            let gain = |moments: &Moments| drift * self.tail.sign() * moments.mean;
            upper_root(line, factor, limit + gain(&line.book), gain(&line.unit))
        };
        let mut size = root_from(0.0);
        if !self.has_one_tail() {
            size = polish(&excess, size, root_from(size.max(0.0))).unwrap_or_else(|| {
                let scale = (limit.abs() + excess(0.0).abs() + sqrt(line.book.variance))
                    / growth.max(LEAST_GROWTH * sqrt(line.unit.variance));
                search(&excess, REACH * scale)
            });
        }
        let mut nudge = FIRST_NUDGE;
        for _ in 0..NUDGES {
            if size > 0.0 && excess(size) <= 0.0 {
                return Some(size);
            }
            (size, nudge) = (size * (1.0 - nudge), NUDGE_GROWTH * nudge);
        }
        // A book that stands exactly at its limit is within it, whatever the table's rounding.
        (excess(0.0) <= 0.0 || self.exact_risk(line.book).get(measure) <= limit).then_some(0.0)
    }
}

/// The last size at which factor·√variance = room + size·gain; not positive if there is none.
fn upper_root(line: &Line, factor: f64, room: f64, gain: f64) -> f64 {
    let square = factor * factor;
    let a = square * line.unit.variance - gain * gain;
    let half_b = square * line.covariance - room * gain;
    let c = square * line.book.variance - room * room;
    let discriminant = half_b * half_b - a * c;
    let root = sqrt(discriminant.max(0.0));
    let (top, bottom) = if half_b >= 0.0 { (-c, half_b + root) } else { (root - half_b, a) };
    if discriminant < 0.0 { 0.0 } else { ratio(top, bottom) }
}

/// The root where a convex function rises, by the secant method from two guesses. `None` if they are
/// too far off to lead there.
#[inline]
fn polish(excess: &impl Fn(f64) -> f64, guess: f64, better: f64) -> Option<f64> {
    // Two equal guesses would give no slope.
    let mut earlier =
        if (guess - better).abs() > SPREAD * better { guess } else { better * (1.0 + SPREAD) };
    let mut size = better;
    let mut at_earlier = excess(earlier);
    for _ in 0..SECANT_STEPS {
        let value = excess(size);
        let slope = ratio(value - at_earlier, size - earlier);
        if size <= 0.0 || slope <= 0.0 {
            return None;
        }
        let step = ratio(value, slope);
        // The next error is about the product of the last two.
        if (step * (size - earlier)).abs() <= SECANT_TOLERANCE * size * size
            && step.abs() <= SPREAD * size
        {
            return Some(size - step);
        }
        (earlier, at_earlier, size) = (size, value, size - step);
    }
    None
}

/// The same for any function that falls and then rises, and is positive at `far`.
fn search(excess: &dyn Fn(f64) -> f64, far: f64) -> f64 {
    let (mut low, mut high) = (0.0, far);
    let mut inside = (excess(0.0) <= 0.0).then_some(0.0);
    for _ in 0..if inside.is_some() { 0 } else { SEARCH_STEPS } {
        let [left, right] = PROBES.map(|share| low + share * (high - low));
        let (at_left, at_right) = (excess(left), excess(right));
        if at_left.min(at_right) <= 0.0 {
            inside = Some(if at_right <= 0.0 { right } else { left });
            break;
        }
        (low, high) = if at_left < at_right { (low, right) } else { (left, high) };
    }
    let Some(mut low) = inside else { return 0.0 };
    // The Illinois variant of the false position method.
    let mut at_low = excess(low);
    let mut at_high = excess(high);
    let mut last_was_low = None;
    for _ in 0..SEARCH_STEPS {
        let middle = ratio(low * at_high - high * at_low, at_high - at_low);
        let middle = if middle > low && middle < high { middle } else { 0.5 * (low + high) };
        let value = excess(middle);
        let relax = if last_was_low == Some(value <= 0.0) { STALE_WEIGHT } else { 1.0 };
        (low, at_low, high, at_high) = if value <= 0.0 {
            (middle, value, high, relax * at_high)
        } else {
            (low, relax * at_low, middle, value)
        };
        last_was_low = Some(value <= 0.0);
        if high - low <= SEARCH_TOLERANCE * high {
            break;
        }
    }
    low
}
