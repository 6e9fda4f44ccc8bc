//! Prices that stand still.

use super::{Concern, FEWEST_TO_JUDGE, Findings, History};
use crate::input::args::InputKind;

/// A week without a move.
const STALE_RUN: usize = 5;
/// The share of days without a move that marks an illiquid asset.
const STALE_SHARE: f64 = 0.25;

const STALE: Concern = Concern {
    code: "stale_prices",
    opening: "stale prices understate risk: ",
    remedy: "; blank the prices that were only carried forward, or use weekly ones",
};

pub(super) fn check(history: &History, findings: &mut Findings) {
    let (mut run, mut longest, mut end, mut zeros) = (0, 0, 0, 0);
    for (index, value) in history.returns.iter().enumerate() {
        run = if *value == 0.0 { run + 1 } else { 0 };
        zeros += run.min(1);
        if run > longest {
            longest = run;
            end = index;
        }
    }
    let name = history.name;
    let days = history.returns.len();
    // A constant is cash, which has its own note.
    if zeros == days {
        return;
    }
    let in_a_row = || format!("{longest} times in a row up to {}", history.when(end));
    // A yield is quoted so coarsely that it may well stand still for a week.
    let stale_run = if history.kind == InputKind::Levels { 4 * STALE_RUN } else { STALE_RUN };
    if days >= FEWEST_TO_JUDGE && zeros as f64 > STALE_SHARE * days as f64 {
        let percent = 100.0 * zeros as f64 / days as f64;
        let case = format!(
            "{name} is unchanged {zeros} times out of {days} ({percent:.0}% zero returns, {})",
            in_a_row()
        );
        findings.add(&STALE, case);
    } else if longest >= stale_run {
        findings.add(&STALE, format!("{name} is unchanged {}", in_a_row()));
    }
}
