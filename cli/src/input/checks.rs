//! Warnings about data that can be read but may mislead.

use super::align::describe_row;
use super::args::Units;
use super::dataset::Dataset;
use super::note::{Note, count, list};

/// About a year of trading days.
const SHORT_SAMPLE: usize = 250;
/// A week without a move.
const STALE_RUN: usize = 5;
/// The share of days without a move that marks an illiquid asset.
const STALE_SHARE: f64 = 0.25;
/// Fewer values say nothing about their kind.
const FEWEST_TO_JUDGE: usize = 10;
/// How far, in percent, the market may move on the day of a split.
const SPLIT_TOLERANCE: f64 = 5.0;
/// How many average days a move must exceed to stand out as a split.
const SPLIT_SIZE: f64 = 10.0;
/// The days on either side that give that average: a crash comes among other large moves.
const SPLIT_WINDOW: usize = 10;
const SPLIT_RATIOS: [f64; 19] = [
    1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0, 12.0, 15.0, 20.0, 25.0, 30.0, 40.0, 50.0, 100.0,
    200.0, 1000.0,
];
/// A typical return above this is taken as percent, and below it as a fraction.
const SMALLEST_PERCENT_RETURN: f64 = 0.1;

pub(super) fn warnings(data: &Dataset) -> Vec<Note> {
    let (mut stale, mut splits, mut misfits) = (Vec::new(), Vec::new(), Vec::new());
    for (asset, name) in data.names.iter().enumerate() {
        let returns = data.column(asset);
        let when = |row| describe_row(data.dates.as_deref(), row);
        stale.extend(staleness(&returns, when).map(|finding| format!("{name} {finding}")));
        let misfit = match &data.prices {
            Some(prices) => {
                splits.extend(
                    split_days(&returns)
                        .map(|(row, ratio)| format!("{name} on {} ({ratio})", when(row))),
                );
                look_like_gross_returns(&returns, prices.values[asset])
            }
            None => look_like_prices(&returns),
        };
        misfits.extend(misfit.then_some(name));
    }
    let advice = match data.prices {
        Some(_) => "look like gross returns, not prices: subtract 1 and pass --input returns",
        None => "are all positive, like prices: if so, leave out --input returns",
    };
    let mut notes = Vec::new();
    if !misfits.is_empty() {
        notes.push(Note::warning(
            "input_kind",
            format!("the values of {} {advice}", list(misfits, 5)),
        ));
    }
    if !splits.is_empty() {
        let message =
            format!("possible unadjusted split: {}; if so, use adjusted prices", list(splits, 5));
        notes.push(Note::warning("possible_split", message));
    }
    if !stale.is_empty() {
        notes.push(Note::warning(
            "stale_prices",
            format!("stale prices understate risk: {}", list(stale, 5)),
        ));
    }
    if data.days() < SHORT_SAMPLE {
        let message = format!(
            "short sample: {}; estimates from fewer than {SHORT_SAMPLE} are unreliable",
            count(data.days(), "return")
        );
        notes.push(Note::warning("short_sample", message));
    }
    notes
}

fn staleness(returns: &[f64], when: impl Fn(usize) -> String) -> Option<String> {
    let (mut run, mut longest, mut end, mut zeros) = (0, 0, 0, 0);
    for (row, value) in returns.iter().enumerate() {
        run = if *value == 0.0 { run + 1 } else { 0 };
        zeros += run.min(1);
        if run > longest {
            (longest, end) = (run, row);
        }
    }
    let days = returns.len();
    if longest >= STALE_RUN {
        return Some(format!("is unchanged {longest} times in a row up to {}", when(end)));
    }
    let is_illiquid = days >= FEWEST_TO_JUDGE && zeros as f64 > STALE_SHARE * days as f64;
    is_illiquid.then(|| format!("is unchanged {zeros} times out of {days}"))
}

/// Percent log returns that are far larger than the rest and close to a usual split ratio.
fn split_days(returns: &[f64]) -> impl Iterator<Item = (usize, String)> {
    let smallest = 100.0 * SPLIT_RATIOS[0].ln() - SPLIT_TOLERANCE;
    let large = returns.iter().enumerate().filter(move |(_, value)| value.abs() > smallest);
    large.filter_map(move |(row, value)| {
        let nearby =
            &returns[row.saturating_sub(SPLIT_WINDOW)..returns.len().min(row + SPLIT_WINDOW + 1)];
        let total: f64 = nearby.iter().map(|value| value.abs()).sum();
        let typical = (total - value.abs()) / (nearby.len() - 1).max(1) as f64;
        // Reverse splits are at least 1 for 2.
        let ratios = &SPLIT_RATIOS[usize::from(*value > 0.0)..];
        let is_near = |ratio: &&f64| (value.abs() - 100.0 * ratio.ln()).abs() < SPLIT_TOLERANCE;
        let ratio = ratios.iter().find(is_near).filter(|_| value.abs() > SPLIT_SIZE * typical)?;
        Some((row, if *value < 0.0 { format!("{ratio} for 1") } else { format!("1 for {ratio}") }))
    })
}

fn look_like_prices(values: &[f64]) -> bool {
    values.len() >= FEWEST_TO_JUDGE && values.iter().all(|value| *value > 0.0)
}

/// Differences of independent values near 1 have a first autocorrelation of -1/2.
fn look_like_gross_returns(returns: &[f64], first_price: f64) -> bool {
    let lagged: f64 = returns.windows(2).map(|pair| pair[0] * pair[1]).sum();
    let squares: f64 = returns.iter().map(|value| value * value).sum();
    returns.len() >= 5 * FEWEST_TO_JUDGE
        && (first_price - 1.0).abs() < 0.2
        && lagged < -0.35 * squares
}

pub fn guess_units(returns: &[f64]) -> Units {
    let typical = returns.iter().map(|value| value.abs()).sum::<f64>() / returns.len() as f64;
    if typical > SMALLEST_PERCENT_RETURN { Units::Percent } else { Units::Fraction }
}
