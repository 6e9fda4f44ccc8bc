//! Columns and values that are not what they were taken for.

use super::{Concern, FEWEST_TO_JUDGE, Findings, History};
use crate::input::args::{InputKind, Units};
use crate::input::shape::{is_all_nines, median, persistence, typical_size};
use crate::panel::Panel;

/// A typical return above this is taken as percent, and below it as a fraction.
const SMALLEST_PERCENT_RETURN: f64 = 0.1;
/// Differences of independent values have a first autocorrelation of -1/2.
const BOUNCES: f64 = -0.3;
/// No price usually moves by this many percent, and back.
const VOLUME_MOVE: f64 = 8.0;
/// A code lies this many usual distances from the middle of the other values.
const CODE_DISTANCE: f64 = 10.0;

const GROSS_RETURNS: Concern = Concern {
    code: "input_kind",
    opening: "the values of ",
    remedy: " look like gross returns, not prices: subtract 1 and pass --input returns",
};
const VOLUMES: Concern = Concern {
    code: "input_kind",
    opening: "the values of ",
    remedy: " jump up and down like volumes, not prices: choose the assets with --columns",
};
const PRICES: Concern = Concern {
    code: "input_kind",
    opening: "the values of ",
    remedy: " are all positive, like prices: if so, leave out --input returns",
};
const LEVELS: Concern = Concern {
    code: "input_kind",
    opening: "the values of ",
    remedy: " wander like yields or spreads, not returns: if so, pass --input levels",
};
const CODES: Concern = Concern {
    code: "coded_missing",
    opening: "a code for no value may have been used as a number: ",
    remedy: "",
};

/// Returns whether the column is amiss as a whole.
pub(super) fn check(history: &History, findings: &mut Findings) -> bool {
    if let Some(code) = code(history) {
        let times = history.values().iter().filter(|value| **value == code).count();
        let first = history.values().iter().position(|value| *value == code).unwrap_or(0);
        let when =
            history.when(first.saturating_sub(history.values().len() - history.returns.len()));
        let name = history.name;
        let times = super::count(times, "time");
        findings.add(
            &CODES,
            format!("{name} is {code} {times} from {when} (if so, pass --missing {code})"),
        );
        return true;
    }
    let concern = misfit(history);
    concern.into_iter().for_each(|concern| findings.add(concern, history.name.into()));
    concern.is_some()
}

fn misfit(History { kind, returns, prices, .. }: &History) -> Option<&'static Concern> {
    let is_long = returns.len() >= 5 * FEWEST_TO_JUDGE;
    match kind {
        InputKind::Returns
            if returns.len() >= FEWEST_TO_JUDGE && returns.iter().all(|r| *r > 0.0) =>
        {
            Some(&PRICES)
        }
        InputKind::Returns if is_long && persistence(returns) > 0.9 => Some(&LEVELS),
        InputKind::Prices if is_long && bounces(returns) => {
            if prices.iter().all(|price| (price - 1.0).abs() < 0.5)
                && (median(prices.iter().copied())? - 1.0).abs() < 0.02
            {
                return Some(&GROSS_RETURNS);
            }
            (typical_size(returns.iter().copied())? > VOLUME_MOVE).then_some(&VOLUMES)
        }
        _ => None,
    }
}

/// Whether moves are undone as a rule, and not just by a few bad ticks.
fn bounces(returns: &[f64]) -> bool {
    let directions: Vec<f64> =
        returns.iter().map(|r| f64::from(*r > 0.0) - f64::from(*r < 0.0)).collect();
    persistence(returns) < BOUNCES && persistence(&directions) < BOUNCES / 2.0
}

/// The lowest or the highest value, if it lies far from the rest and is all nines or recurs. Among
/// prices a negative code is refused, and a positive one is a wild move.
fn code(history: &History) -> Option<f64> {
    let values = history.values();
    let is_code = |&extreme: &f64| {
        let others = || values.iter().copied().filter(|value| *value != extreme);
        let recurs = history.kind == InputKind::Returns && values.len() - others().count() >= 3;
        let is_far = || {
            let middle = median(others()).unwrap_or(0.0);
            let distances = others().map(|value| (value - middle).abs());
            let usual = typical_size(distances.clone()).unwrap_or(f64::INFINITY);
            // Returns also recur at a market's daily limit, but others come close to that.
            let is_apart = is_all_nines(extreme)
                || (extreme - middle).abs() > 2.0 * distances.fold(0.0, f64::max);
            is_apart && (extreme - middle).abs() > CODE_DISTANCE * usual
        };
        (is_all_nines(extreme) || recurs && extreme != 0.0 && others().count() >= FEWEST_TO_JUDGE)
            && is_far()
    };
    let extremes =
        [f64::min, f64::max].into_iter().filter_map(|pick| values.iter().copied().reduce(pick));
    extremes.filter(|_| history.kind != InputKind::Prices).find(is_code)
}

pub fn guess_units(returns: &Panel) -> Units {
    let sizes = returns.values().filter(|value| !value.is_nan()).map(|value| value.abs());
    let typical = sizes.clone().sum::<f64>() / sizes.count() as f64;
    if typical > SMALLEST_PERCENT_RETURN { Units::Percent } else { Units::Fraction }
}
