//! The root of a monotone function.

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
        let newton = point - value / slope;
        if (newton - point).abs() <= 1e-13 * point.abs().max(1e-3) {
            return newton;
        }
        point = if newton > low && newton < high { newton } else { 0.5 * (low + high) };
        if high - low <= 1e-15 * point.abs() {
            break;
        }
    }
    point
}
