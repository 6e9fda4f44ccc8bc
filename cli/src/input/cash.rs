//! Cash counts in a portfolio's value, and is no asset of the model.

use super::args::InputKind;
use super::note::{Note, list};
use super::series::Series;
use serde::{Deserialize, Serialize};

/// The holding that needs no column.
pub(super) const CASH: &str = "CASH";
/// Fewer values may be the same by chance, unless no asset has more.
const FEWEST_VALUES: usize = 20;

/// A column whose value never changes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct CashColumn {
    pub name: String,
    /// Its place among all columns, for weights that are given in their order.
    pub position: usize,
    pub price: f64,
}

/// Whether a position's name is like `CASH`, `USD cash` or `Cash & Cash Investments`.
pub(super) fn names_cash(name: &str) -> bool {
    let mut words = name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
    let is_cash = |word: Option<&str>| word.is_some_and(|word| word.eq_ignore_ascii_case(CASH));
    is_cash(words.next()) || is_cash(words.next_back())
}

/// Whether a broker's description is that of the account's money.
pub(super) fn describes_cash(text: &str) -> bool {
    let text = text.to_lowercase();
    text.contains("money market") || text.contains("cash") && text.trim() != "cash"
}

/// Takes the constant columns out of `all`, unless nothing would be left to model.
pub(super) fn set_aside(all: &mut Vec<Series>, notes: &mut Vec<Note>) -> Vec<CashColumn> {
    let present = |series: &Series| series.values.iter().filter(|value| !value.is_nan()).count();
    let fewest = all.iter().map(present).max().unwrap_or(0).min(FEWEST_VALUES);
    let as_cash = |(position, series): (usize, &Series)| {
        let mut values = series.values.iter().filter(|value| !value.is_nan());
        let first = *values.next()?;
        let price = match series.kind {
            InputKind::Prices => first,
            // A larger constant return is no interest, but a code for no value.
            InputKind::Returns if (0.0..=1.0).contains(&first) => 1.0,
            _ => return None,
        };
        let is_constant = values.all(|value| *value == first) && present(series) >= fewest;
        is_constant.then(|| CashColumn { name: series.name.clone(), position, price })
    };
    let cash: Vec<CashColumn> = all.iter().enumerate().filter_map(as_cash).collect();
    if cash.is_empty() || cash.len() == all.len() {
        return Vec::new();
    }
    all.retain(|series| cash.iter().all(|column| column.name != series.name));
    let names = list(cash.iter().map(|column| &column.name), 5);
    let message =
        format!("{names}: constant, so taken as cash, which counts in the value and has no risk");
    notes.push(match cash.iter().all(|column| names_cash(&column.name) || column.price == 1.0) {
        true => Note::info("cash", message),
        false => {
            Note::warning("cash", message + "; a suspended or pegged price has risk all the same")
        }
    });
    cash
}
