//! Numbers that are in memory already, such as a NumPy array's.

use super::args::{InputArgs, InputKind};
use super::date::Date;
use super::series::Series;
use crate::explain::{Labels, Refusal};
use crate::memory::zeros;
use crate::panel::Panel;
use anyhow::{Result, bail, ensure};
use std::collections::HashSet;
use std::ops::Range;
use std::rc::Rc;
use volrisk::limits::{MAX_ASSETS, MAX_DAYS, MAX_MAGNITUDE};

/// A column for each asset, oldest row first.
#[derive(Clone, Debug)]
pub struct Table {
    /// What messages call it.
    pub label: String,
    pub names: Vec<String>,
    /// False if the names are made up, so that the columns go by their places.
    pub is_named: bool,
    pub dates: Option<Vec<Date>>,
    pub values: Panel,
    /// Whether NaN stands for a blank, as in a table read from files. Otherwise it is refused.
    pub has_blanks: bool,
    /// Whether the values had percent signs.
    pub in_percent: bool,
}

impl InputArgs {
    /// Takes `tables` in place of the files. To give `--gaps` is to say that their NaN are blanks.
    pub fn take_tables(&mut self, tables: impl IntoIterator<Item = Table>) {
        let allow =
            |table: Table| Table { has_blanks: table.has_blanks || self.gaps.is_some(), ..table };
        self.tables = tables.into_iter().map(allow).collect();
    }
}

impl Table {
    /// Refuses labels that do not fit the values.
    pub fn checked(self) -> Result<Self> {
        ensure!(self.values.rows() > 0 && self.values.count() > 0, "there are no values");
        ensure!(self.names.len() == self.values.count(), "each column needs a name");
        let mut seen = HashSet::new();
        if let Some(name) = self.names.iter().find(|name| !seen.insert(*name)) {
            bail!("two columns are called {name}");
        }
        let Some(dates) = &self.dates else { return Ok(self) };
        ensure!(dates.len() == self.values.rows(), "each row needs a date");
        if let Some(pair) = dates.windows(2).find(|pair| pair[0] >= pair[1]) {
            bail!(
                "the rows must be oldest first, one for each date, but {} follows {}",
                pair[1],
                pair[0]
            );
        }
        Ok(self)
    }

    /// Whether it holds returns of which `args` drop no row and no column, so that nothing is copied.
    pub(super) fn is_ready(&self, args: &InputArgs) -> bool {
        let varies =
            |asset| self.values.column(asset).any(|value| value != self.values.at(0, asset));
        args.kind == InputKind::Returns
            && args.columns.is_empty()
            && args.regressors.names.is_empty()
            && args.from.or(args.to).is_none()
            && args.format.missing.is_empty()
            && self.values.count() <= MAX_ASSETS
            && self.values.rows() <= MAX_DAYS
            && self.values.values().all(|value| value.abs() <= MAX_MAGNITUDE)
            && (0..self.values.count()).all(varies)
    }

    /// The rows within `--from` and `--to`.
    fn rows(&self, args: &InputArgs) -> Result<Range<usize>> {
        let Some(dates) = &self.dates else {
            ensure!(args.from.or(args.to).is_none(), "--from and --to need dates");
            return Ok(0..self.values.rows());
        };
        let first = dates.partition_point(|date| args.from.is_some_and(|from| *date < from));
        Ok(first..dates.partition_point(|date| args.to.is_none_or(|to| *date <= to)))
    }

    /// The `columns`, each of its kind.
    pub(super) fn series(
        &self,
        columns: impl Iterator<Item = (usize, InputKind)>,
        args: &InputArgs,
    ) -> Result<Vec<Series>> {
        let rows = self.rows(args)?;
        let dates: Option<Rc<[Date]>> = self.dates.as_ref().map(|dates| dates[rows.clone()].into());
        let marks: Vec<f64> =
            args.format.missing.iter().filter_map(|mark| mark.parse().ok()).collect();
        let allows_nan = self.has_blanks || marks.iter().any(|mark| mark.is_nan());
        let read = |(column, kind): (usize, InputKind)| {
            let mut values = zeros(rows.len())?;
            for (slot, row) in values.iter_mut().zip(rows.clone()) {
                let value = self.values.at(row, column);
                *slot = if marks.contains(&value) { f64::NAN } else { value };
                if let Some(fault) = fault(*slot, kind, allows_nan) {
                    bail!(self.refusal(row, column, fault));
                }
            }
            Ok(Series {
                name: self.names[column].clone(),
                is_named: self.is_named,
                kind,
                file: self.label.as_str().into(),
                dates: dates.clone(),
                // That matters only between files.
                is_intraday: false,
                values,
                in_percent: self.in_percent,
            })
        };
        columns.map(read).collect()
    }

    fn refusal(&self, row: usize, column: usize, fault: &str) -> Refusal {
        let name = &self.names[column];
        let labels =
            Labels { names: &self.names, dates: self.dates.as_deref(), ..Labels::default() };
        let place = if self.dates.is_some() { labels.day(row) } else { format!("row {}", row + 1) };
        let message = format!("{name}, on {place}: {} {fault}", self.values.at(row, column));
        Refusal::of_value(message, name, labels.dates, row)
    }
}

fn fault(value: f64, kind: InputKind, allows_nan: bool) -> Option<&'static str> {
    match value {
        _ if value.is_nan() => (!allows_nan).then_some(
            "is not a number; if it stands for no value, pass --gaps keep or --gaps drop",
        ),
        _ if value.abs() > MAX_MAGNITUDE => Some("is infinite or too large"),
        _ if kind == InputKind::Prices && value <= 0.0 => {
            Some("is a price at or below zero; see --input returns and --input levels")
        }
        _ => None,
    }
}
