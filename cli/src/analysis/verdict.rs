//! A hypothesis test in JSON and in a table.

use crate::output::document::{Cell, Tone};
use serde_json::{Value, json};
use volrisk::evaluation::Testable;

/// The significance at which tables call a test rejected.
pub const SIGNIFICANCE: f64 = 0.05;
pub const LEGEND: &str = "* rejects at 5%; n/a: the sample cannot support the test.";

pub fn p_cell(test: &Testable) -> Cell {
    match test.map(|test| test.p_value) {
        Err(_) => "n/a ".into(),
        Ok(p) if p < 0.001 => Cell::new("<0.001*", Tone::Bad),
        Ok(p) if p < SIGNIFICANCE => Cell::new(format!("{p:.3}*"), Tone::Bad),
        Ok(p) => format!("{p:.3} ").into(),
    }
}

/// `p_values` and `statistics` by name, null where `not_testable` gives the reason.
pub fn tests_json<'a>(tests: impl IntoIterator<Item = (&'a str, Testable)>) -> Value {
    let mut value = json!({"p_values": {}, "statistics": {}, "not_testable": {}});
    for (key, test) in tests {
        value["p_values"][key] = test.ok().map(|test| test.p_value).into();
        value["statistics"][key] = test.ok().map(|test| test.statistic).into();
        if let Err(reason) = test {
            value["not_testable"][key] = reason.message().into();
        }
    }
    value
}
