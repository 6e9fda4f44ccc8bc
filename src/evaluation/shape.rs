//! The distribution of one series: its summary, Jarque-Bera, and Q-Q points.

use super::outcome::{Test, Testable, Untestable, require};
use super::sample::{Moments, ensure_days, ensure_series};
use crate::Tail;
use crate::access::{Access, clamp};
use crate::distribution::{Shock, sample_tail};
use crate::error::{ErrorKind, Result, ensure, ensure_length};
use crate::linalg::{mean, sort};
use crate::workspace::{Arena, quote};

/// What a series of returns did.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// The number of returns.
    pub days: usize,
    /// Their mean.
    pub mean: f64,
    /// Their standard deviation, with the divisor T − 1; 0 for a single day.
    pub volatility: f64,
    /// The ⌈αT⌉-th largest loss.
    pub var: f64,
    /// The mean of the αT largest losses.
    pub es: f64,
    /// m₃/m₂^1.5 of the returns.
    pub skewness: Testable<f64>,
    /// m₄/m₂²: 3 for a normal.
    pub kurtosis: Testable<f64>,
    /// The largest loss.
    pub worst_loss: f64,
    /// The first day with that loss, counted from 0.
    pub worst_day: usize,
}

fn carve_copy<'a>(arena: &mut Arena<'a>, days: usize) -> &'a mut [f64] {
    arena.dirty(days)
}

/// The workspace of [`summary`], in bytes.
pub fn summary_size(days: usize) -> Result<usize> {
    ensure_days(days)?;
    quote(Arena::measure(|arena| carve_copy(arena, days)))
}

/// Summarises realised `returns`, with losses on the side of `tail`.
pub fn summary(returns: &[f64], tail: Tail, workspace: &mut [u8]) -> Result<Summary> {
    tail.validate()?;
    ensure_series(returns)?;
    let gains = Arena::carve(workspace, |arena| carve_copy(arena, returns.len()))?;
    gains.iter_mut().zip(returns).for_each(|(gain, value)| *gain = tail.sign() * value);
    let worst = gains.iter().copied().fold(f64::MAX, f64::min);
    let worst_day = gains.iter().position(|gain| *gain == worst).unwrap_or(0);
    let realised = sample_tail(gains, tail.level);
    let moments = Moments::of(returns.iter().copied());
    Ok(Summary {
        days: returns.len(),
        mean: mean(returns),
        volatility: moments.map_or(0.0, |moments| moments.deviation),
        var: realised.var,
        es: realised.es,
        skewness: moments.map(|moments| moments.skewness),
        kurtosis: moments.map(|moments| moments.kurtosis),
        worst_loss: -worst,
        worst_day,
    })
}

/// The Jarque-Bera test that skewness and kurtosis are a normal's: χ²(2).
pub fn jarque_bera(series: &[f64]) -> Result<Testable> {
    ensure_series(series)?;
    Ok(require(series.len() >= 4, Untestable::TooFewDays).and_then(|()| {
        let Moments { skewness, kurtosis, .. } = Moments::of(series.iter().copied())?;
        let distance = skewness * skewness + 0.25 * (kurtosis - 3.0) * (kurtosis - 3.0);
        Test::chi_squared(series.len() as f64 / 6.0 * distance, 2)
    }))
}

/// The workspace of [`qq_points`] and [`qq_points_two_sample`], in bytes, for the longer sample.
pub fn qq_points_size(days: usize) -> Result<usize> {
    summary_size(days)
}

/// Writes the quantiles of `shock` and of `sample` at (i + ½)/k, where k is the length of both
/// outputs. With as many points as values, `observed` is the sorted sample.
pub fn qq_points(
    sample: &[f64],
    shock: &Shock,
    expected: &mut [f64],
    observed: &mut [f64],
    workspace: &mut [u8],
) -> Result<()> {
    ensure_series(sample)?;
    ensure_points(expected, observed, sample.len())?;
    write_quantiles(sample, Arena::carve(workspace, |a| carve_copy(a, sample.len()))?, observed);
    let count = expected.len() as f64;
    for (index, slot) in expected.iter_mut().enumerate() {
        *slot = shock.quantile_of((index as f64 + 0.5) / count);
    }
    Ok(())
}

/// As [`qq_points`], with `expected` taken from a second sample of any length.
pub fn qq_points_two_sample(
    sample: &[f64],
    reference: &[f64],
    expected: &mut [f64],
    observed: &mut [f64],
    workspace: &mut [u8],
) -> Result<()> {
    ensure_series(sample).map_err(|e| e.at_asset(0))?;
    ensure_series(reference).map_err(|e| e.at_asset(1))?;
    ensure_points(expected, observed, sample.len().min(reference.len()))?;
    let longer = sample.len().max(reference.len());
    let scratch = Arena::carve(workspace, |arena| carve_copy(arena, longer))?;
    write_quantiles(sample, scratch, observed);
    write_quantiles(reference, scratch, expected);
    Ok(())
}

fn ensure_points(expected: &[f64], observed: &[f64], days: usize) -> Result<()> {
    ensure_length(observed.len(), expected.len(), c"the two outputs must have the same length")?;
    let message = c"there are more Q-Q points than values in a sample";
    ensure(expected.len() <= days, ErrorKind::TooFewObservations, message)
        .map_err(|e| e.needing(expected.len()))
}

/// Interpolates between order statistics, of which the i-th lies at (i + ½)/T.
fn write_quantiles(sample: &[f64], scratch: &mut [f64], quantiles: &mut [f64]) {
    let sorted = scratch.span_mut(0..sample.len());
    sorted.assign(sample);
    sort(sorted);
    let last = sample.len() - 1;
    let stride = sample.len() as f64 / quantiles.len() as f64;
    for (index, slot) in quantiles.iter_mut().enumerate() {
        let place = clamp((index as f64 + 0.5) * stride - 0.5, 0.0, last as f64);
        let below = place as usize;
        let (low, high) = (sorted.at(below), sorted.at((below + 1).min(last)));
        *slot = low + (place - below as f64) * (high - low);
    }
}
