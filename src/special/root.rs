//! The root of a monotone function.

use crate::access::ratio;

/// A probability that underflows counts as this, so that a search never divides by zero.
pub(crate) const LEAST_MASS: f64 = 0.25 * f64::MIN_POSITIVE;

/// The root in `[low, high]` of an increasing function that returns its value and slope: Newton
/// steps from `start`, with bisection whenever one leaves the bracket.
pub(crate) fn increasing_root(
    (mut low, mut high): (f64, f64),
    start: f64,
    function: &dyn Fn(f64) -> (f64, f64),
) -> f64 {
    let mut point = start;
    for _ in 0..200 {
        let (value, slope) = function(point);
        if value < 0.0 {
            low = point;
        } else {
            high = point;
        }
        let newton = point - ratio(value, slope);
        if slope != 0.0 && (newton - point).abs() <= 1e-13 * point.abs().max(1e-3) {
            return newton;
        }
        point = if newton > low && newton < high { newton } else { 0.5 * (low + high) };
        if high - low <= 1e-15 * point.abs() {
            break;
        }
    }
    point
}
