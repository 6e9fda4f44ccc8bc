//! Rough measures that tell one kind of column from another. No result is computed from them.

/// Levels are more persistent than this, and changes less.
const PERSISTENT: f64 = 0.6;

/// Of the values that are not NaN.
pub(super) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().filter(|value| !value.is_nan()).collect();
    let middle = values.len() / 2;
    (!values.is_empty()).then(|| *values.select_nth_unstable_by(middle, f64::total_cmp).1)
}

/// The usual size of those moves that are not zero.
pub(super) fn typical_size(moves: impl IntoIterator<Item = f64>) -> Option<f64> {
    median(moves.into_iter().map(f64::abs).filter(|size| *size > 0.0))
}

/// The first autocorrelation; zero for a constant.
pub(super) fn persistence(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let lagged: f64 = values.windows(2).map(|pair| (pair[0] - mean) * (pair[1] - mean)).sum();
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    if squares > 0.0 { lagged / squares } else { 0.0 }
}

/// Whether each value stays near the last, as a price or a yield does and a return does not. Unlike
/// [`persistence`], it is not swayed by one wild value.
pub(super) fn wanders(values: &[f64]) -> bool {
    let middle = median(values.iter().copied()).unwrap_or(0.0);
    let sides: Vec<f64> = values.iter().map(|value| f64::from(*value > middle)).collect();
    persistence(&sides).max(persistence(values)) > PERSISTENT
}

/// The share of the answers that are true; zero of none.
pub(super) fn share(answers: impl IntoIterator<Item = bool>) -> f64 {
    let (mut yes, mut all) = (0_usize, 0_usize);
    for answer in answers {
        yes += usize::from(answer);
        all += 1;
    }
    yes as f64 / all.max(1) as f64
}

/// Like -99.99 or 9999, which data vendors write for no value.
pub(super) fn is_all_nines(value: f64) -> bool {
    value.abs() >= 99.0 && value.to_string().chars().all(|c| matches!(c, '9' | '.' | '-'))
}
