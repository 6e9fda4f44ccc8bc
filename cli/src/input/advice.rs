//! What to do about a column that was to hold prices and does not. Wrong advice is worse than none:
//! prices or spreads taken as returns give a number, and it is nonsense.

use super::shape::{is_all_nines, share, wanders};

/// Fewer values do not show whether they wander.
const FEWEST_TO_JUDGE: usize = 10;

/// A column's numbers, oldest first.
pub(super) struct Column {
    pub values: Vec<f64>,
    /// Whether most have a percent sign.
    pub in_percent: bool,
}

impl Column {
    /// Returns fall on about half of all days, by amounts that differ, unlike a mark such as -999.
    fn holds_changes(&self) -> bool {
        let losses = self.values.iter().filter(|value| **value < 0.0 && !is_all_nines(**value));
        let first = losses.clone().next();
        let falls_often = losses.clone().count() * 5 >= self.values.len()
            && losses.clone().any(|loss| Some(loss) != first);
        let uncoded: Vec<f64> =
            self.values.iter().copied().filter(|value| !is_all_nines(*value)).collect();
        (falls_often || self.in_percent) && !wanders(&uncoded)
    }

    fn holds_prices(&self) -> bool {
        !self.in_percent
            && share(self.values.iter().map(|value| *value > 0.0)) > 0.95
            && (self.values.len() < FEWEST_TO_JUDGE || wanders(&self.values))
    }
}

/// The remedy for `value`, written `text`, in the column `own`. `others` are the table's other columns.
pub(super) fn for_price(text: &str, value: f64, own: &Column, others: &[Column]) -> String {
    let prices = others.iter().filter(|column| column.holds_prices()).count();
    let changes = 1 + others.iter().filter(|column| column.holds_changes()).count();
    let levels = "pass --input levels, or --levels NAME for one column beside prices";
    let is_only_mark = own.values.iter().all(|other| *other > 0.0 || *other == value);
    if own.holds_changes() {
        // One rate of interest among many returns is always positive too.
        return match changes > 2 * prices {
            true => "is not a price; these look like returns: pass --input returns".into(),
            false => {
                "is not a price, though other columns hold prices: choose those with --columns"
                    .into()
            }
        };
    }
    if own.in_percent {
        format!("is a percentage, not a price; for yields and spreads {levels}")
    } else if value > 0.0 {
        "is a percentage, not a price".into()
    } else if is_all_nines(value) {
        format!("is a price at or below zero; if it stands for no value, pass --missing {text}")
    } else if is_only_mark {
        format!(
            "is a price at or below zero; if it stands for no value, pass --missing {text}; if it is real, {levels}"
        )
    } else if wanders(&own.values) {
        format!(
            "is a price at or below zero; for yields, spreads and prices that cross zero {levels}"
        )
    } else {
        "is a price at or below zero; correct it, or leave the column out with --columns".into()
    }
}
