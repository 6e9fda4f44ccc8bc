//! Diagnostics as JSON and as tables.

use super::{Diagnostics, SeriesChecks};
use crate::analysis::verdict::{LEGEND, p_cell, tests_json};
use crate::output::document::{Document, cells};
use crate::output::format::{number, optional, share};
use crate::output::merge;
use serde_json::{Value, json};

impl Diagnostics {
    pub fn json(&self) -> Value {
        let mut joint = tests_json(self.joint.tests.iter().map(|(key, _, test)| (*key, *test)));
        for (key, _, family) in &self.joint.families {
            match family {
                Ok(counts) => {
                    joint[key] = json!({"tested": counts.tested, "rejected": counts.rejected, "skipped": counts.skipped, "share": counts.share})
                }
                Err(reason) => joint["not_testable"][key] = reason.message().into(),
            }
        }
        let portfolios = self.portfolios.iter().map(|(name, test)| {
            let mut value = json!({"name": name, "deviation": test.deviation});
            merge(&mut value, tests_json([("normal", test.normal), ("robust", test.robust)]));
            value
        });
        let assets = self.names.iter().zip(&self.series).map(|(name, checks)| checks.json(name));
        json!({"lags": self.settings.lags, "assets": assets.collect::<Value>(), "joint": joint, "portfolios": portfolios.collect::<Value>()})
    }

    pub fn describe(&self, document: &mut Document) {
        SeriesChecks::describe(self.names.iter().zip(&self.series), self.settings.lags, document);
        if !self.joint.tests.is_empty() {
            document.heading("All series together");
            let rows = self.joint.tests.iter().map(|(_, words, test)| {
                cells![*words, optional(test.ok().map(|test| test.statistic)), p_cell(test)]
            });
            document.table(cells!["Hypothesis", "Statistic", "p-value"], rows);
        }
        let rows = self.joint.families.iter().map(|(_, words, family)| match family {
            Ok(counts) => cells![
                *words,
                counts.tested.to_string(),
                counts.rejected.to_string(),
                share(counts.share)
            ],
            Err(_) => cells![*words, "n/a"],
        });
        document.table(
            cells!["Jointly standardised residuals", "Series", "Rejected at 5%", "Share"],
            rows,
        );
        if !self.portfolios.is_empty() {
            document.heading("Portfolio returns over their forecast volatility");
            let rows = self.portfolios.iter().map(|(name, test)| {
                cells![*name, number(test.deviation), p_cell(&test.normal), p_cell(&test.robust)]
            });
            document
                .table(cells!["Portfolio", "Deviation", "p, normal tails", "p, any tails"], rows);
            document.text("The deviation should be 1. Above that, the model understates the risk.");
        }
    }
}

impl SeriesChecks {
    fn json(&self, name: &str) -> Value {
        let mut value = json!({"name": name, "deviation": self.deviation});
        merge(&mut value, tests_json(self.tests.map(|(key, _, test)| (key, test))));
        let [values, squares] = &self.autocorrelations;
        let [expected, observed] = &self.qq;
        value["autocorrelations"] =
            json!({"values": values, "squares": squares, "band": self.band});
        value["qq"] = json!({"expected": expected, "observed": observed});
        value
    }

    /// One table for all the `series`.
    pub fn describe<'a>(
        series: impl Iterator<Item = (&'a String, &'a Self)>,
        lags: usize,
        document: &mut Document,
    ) {
        let mut series = series.peekable();
        let titles = series
            .peek()
            .into_iter()
            .flat_map(|(_, checks)| checks.tests)
            .map(|(_, title, _)| title.into());
        let header = cells!["Series", "Deviation"].into_iter().chain(titles).collect();
        let rows = series.map(|(name, checks)| {
            cells![name, number(checks.deviation)]
                .into_iter()
                .chain(checks.tests.map(|(.., test)| p_cell(&test)))
                .collect()
        });
        document.heading(format!("Standardised residuals (p-values, {lags} lags)"));
        document.table(header, rows);
        document.text(format!("Ljung-Box looks for a predictable mean; its squares and ARCH-LM, for volatility clusters that the model missed; the turning-point and difference-sign tests, for trends; Jarque-Bera, for tails that are not normal. {LEGEND}"));
    }
}
