//! Bad ticks, splits and other moves that are too large to take on trust.

use super::{Concern, FEWEST_TO_JUDGE, Findings, History};
use crate::input::args::InputKind;
use crate::input::note::list;
use crate::input::shape::typical_size;
use crate::output::format::number;

/// The returns on either side that give the usual move: a crash comes among other large moves.
const WINDOW: usize = 20;
/// How many usual moves, each about two thirds of a standard deviation, a bad tick must exceed.
const TICK_SIZE: f64 = 20.0;
/// The most rows that a bad price lasts.
const TICK_ROWS: usize = 5;
/// The share of a bad tick that may be left once it is undone.
const TICK_REMAINDER: f64 = 0.15;
/// A move is wild at this many usual ones,
const WILD_SIZE: f64 = 60.0;
/// or at this many if it is also [`LARGE_PERCENT`],
const LARGE_SIZE: f64 = 25.0;
const LARGE_PERCENT: f64 = 35.0;
/// or if it triples the price, or divides it by three.
const HUGE_PERCENT: f64 = 110.0;
/// A pegged price's usual move is so small that any other stands out.
const SMALLEST_PERCENT: f64 = 2.0;

/// How far, in percent, the market may move on the day of a split.
const SPLIT_TOLERANCE: f64 = 5.0;
/// How many average days a move must exceed to stand out as a split.
const SPLIT_SIZE: f64 = 10.0;
/// The days on either side that give that average.
const SPLIT_WINDOW: usize = 10;
const SPLIT_RATIOS: [f64; 19] = [
    1.5, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0, 12.0, 15.0, 20.0, 25.0, 30.0, 40.0, 50.0, 100.0,
    200.0, 1000.0,
];

const TICKS: Concern = Concern {
    code: "bad_ticks",
    opening: "possible bad ticks, which leap and come back: ",
    remedy: "; correct or blank them, or name those values with --missing",
};
const SPLITS: Concern = Concern {
    code: "possible_split",
    opening: "possible unadjusted split: ",
    remedy: "; if so, use adjusted prices",
};
const WILD: Concern = Concern {
    code: "wild_moves",
    opening: "wild moves, which weigh heavily on the fit: ",
    remedy: "; if they are errors, correct or blank them, or start after them with --from",
};

pub(super) fn check(history: &History, findings: &mut Findings) {
    let name = history.name;
    let returns = &history.returns;
    let is_price = history.kind == InputKind::Prices;
    // Most moves are ruled out without a look at their neighbours.
    let smallest = match is_price {
        true => SMALLEST_PERCENT,
        false => 5.0 * typical_size(returns.iter().copied()).unwrap_or(0.0),
    };
    let mut ticks = Vec::new();
    let mut next = 0;
    for (at, value) in returns.iter().enumerate() {
        let is_large = is_price && value.abs() > LARGE_PERCENT;
        if at < next || value.abs() <= smallest || !(is_large || dwarfs_half(returns, at)) {
            continue;
        }
        let size = usual_move(returns, at).map_or(0.0, |usual| value.abs() / usual);
        let is_huge = is_price && value.abs() > HUGE_PERCENT;
        let may_be_tick = history.kind != InputKind::Returns && (size > TICK_SIZE || is_huge);
        if let Some(rows) = rows_until_undone(&returns[at..]).filter(|_| may_be_tick) {
            ticks.push(format!("{} on {}", history.prices[at + 1], history.when(at)));
            next = at + rows + 1;
        } else if let Some(ratio) = split_ratio(returns, at).filter(|_| is_price) {
            findings.add(&SPLITS, format!("{name} on {} ({ratio})", history.when(at)));
        } else if is_huge || size > WILD_SIZE || is_large && size > LARGE_SIZE {
            let change = match history.kind {
                InputKind::Returns => value.to_string(),
                _ => format!(
                    "from {} to {}",
                    number(history.prices[at]),
                    number(history.prices[at + 1])
                ),
            };
            findings.add(&WILD, format!("{name} on {} ({change})", history.when(at)));
        }
    }
    if !ticks.is_empty() {
        findings.add(&TICKS, format!("{name} ({})", list(ticks, 10)));
    }
}

fn around(returns: &[f64], at: usize, window: usize) -> &[f64] {
    &returns[at.saturating_sub(window)..returns.len().min(at + window + 1)]
}

/// A quick test that a move of [`TICK_SIZE`] usual ones passes, and few others do.
fn dwarfs_half(returns: &[f64], at: usize) -> bool {
    let nearby = around(returns, at, WINDOW);
    let limit = returns[at].abs() / TICK_SIZE;
    2 * nearby.iter().filter(|other| other.abs() < limit).count() >= nearby.len()
}

fn usual_move(returns: &[f64], at: usize) -> Option<f64> {
    let nearby = around(returns, at, WINDOW);
    typical_size(nearby.iter().copied()).filter(|_| nearby.len() >= FEWEST_TO_JUDGE)
}

/// After how many rows one move the other way undoes the first of `returns`.
fn rows_until_undone(returns: &[f64]) -> Option<usize> {
    let undoes =
        |&rows: &usize| (returns[0] + returns[rows]).abs() < TICK_REMAINDER * returns[0].abs();
    (1..returns.len().min(TICK_ROWS + 1)).find(undoes)
}

/// If the percent log return is far larger than the rest, and close to a usual split ratio.
fn split_ratio(returns: &[f64], at: usize) -> Option<String> {
    let value = returns[at];
    let nearby = around(returns, at, SPLIT_WINDOW);
    let total: f64 = nearby.iter().map(|value| value.abs()).sum();
    let typical = (total - value.abs()) / (nearby.len() - 1).max(1) as f64;
    // Reverse splits are at least 1 for 2.
    let ratios = &SPLIT_RATIOS[usize::from(value > 0.0)..];
    let is_near = |ratio: &&f64| (value.abs() - 100.0 * ratio.ln()).abs() < SPLIT_TOLERANCE;
    let ratio = ratios.iter().find(is_near).filter(|_| value.abs() > SPLIT_SIZE * typical)?;
    Some(if value < 0.0 { format!("{ratio} for 1") } else { format!("1 for {ratio}") })
}
