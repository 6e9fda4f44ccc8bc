//! Risk along one asset's weight: the arithmetic of a pre-trade check.

use super::{Measure, Moments, TailShape};
use crate::distribution::Tail;
use libm::sqrt;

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
            skew: self.book.skew + size * self.unit.skew,
        }
    }

    pub(crate) fn reversed(&self) -> Self {
        let unit = Moments { mean: -self.unit.mean, skew: -self.unit.skew, ..self.unit };
        Self { unit, covariance: -self.covariance, ..*self }
    }
}

/// The largest size ≥ 0 at which `measure` is within `limit`: infinite if the order's own expected
/// gain outweighs its risk, and `None` if no size will do.
pub(crate) fn largest_within(
    line: &Line,
    (shape, tail): (&TailShape, Tail),
    measure: Measure,
    limit: f64,
) -> Option<f64> {
    let excess = |size: f64| shape.risk(tail, line.at(size)).get(measure) - limit;
    let growth = shape.risk(tail, line.unit).get(measure);
    if growth < 0.0 {
        return Some(f64::INFINITY);
    }
    let mut size = match shape {
        TailShape::Fixed(factors) => {
            let (factor, drift) = measure.parts(*factors);
            let gain = |moments: &Moments| drift * tail.sign() * moments.mean;
            upper_root(line, factor, limit + gain(&line.book), gain(&line.unit))
        }
        TailShape::Skewed(_) => {
            let scale = (limit.abs() + excess(0.0).abs() + sqrt(line.book.variance))
                / growth.max(1e-9 * sqrt(line.unit.variance));
            search(&excess, 8.0 * scale)
        }
    };
    // Rounding must not leave the answer a hair over the limit.
    let mut nudge = 1e-15;
    for _ in 0..12 {
        if size > 0.0 && excess(size) <= 0.0 {
            return Some(size);
        }
        (size, nudge) = (size * (1.0 - nudge), 10.0 * nudge);
    }
    (excess(0.0) <= 0.0).then_some(0.0)
}

/// The last size at which factor·√variance = room + size·gain; not positive if there is none.
fn upper_root(line: &Line, factor: f64, room: f64, gain: f64) -> f64 {
    let square = factor * factor;
    let (a, half_b) =
        (square * line.unit.variance - gain * gain, square * line.covariance - room * gain);
    let c = square * line.book.variance - room * room;
    let root = sqrt(half_b * half_b - a * c);
    if half_b >= 0.0 { -c / (half_b + root) } else { (root - half_b) / a }
}

/// The same for any function that falls and then rises, and is positive at `far`.
fn search(excess: &dyn Fn(f64) -> f64, far: f64) -> f64 {
    let (mut low, mut high) = (0.0, far);
    let mut inside = (excess(0.0) <= 0.0).then_some(0.0);
    for _ in 0..if inside.is_some() { 0 } else { 60 } {
        let (left, right) = (low + 0.4 * (high - low), low + 0.6 * (high - low));
        let (at_left, at_right) = (excess(left), excess(right));
        if at_left.min(at_right) <= 0.0 {
            inside = Some(if at_right <= 0.0 { right } else { left });
            break;
        }
        (low, high) = if at_left < at_right { (low, right) } else { (left, high) };
    }
    let Some(mut low) = inside else { return 0.0 };
    // The Illinois variant of the false position method.
    let (mut at_low, mut at_high, mut last_was_low) = (excess(low), excess(high), None);
    for _ in 0..60 {
        let middle = (low * at_high - high * at_low) / (at_high - at_low);
        let middle = if middle > low && middle < high { middle } else { 0.5 * (low + high) };
        let value = excess(middle);
        let relax = if last_was_low == Some(value <= 0.0) { 0.5 } else { 1.0 };
        (low, at_low, high, at_high) = if value <= 0.0 {
            (middle, value, high, relax * at_high)
        } else {
            (low, relax * at_low, middle, value)
        };
        last_was_low = Some(value <= 0.0);
        if high - low <= 1e-11 * high {
            break;
        }
    }
    low
}
