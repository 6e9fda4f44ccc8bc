//! What the loaders give.

use super::args::{InputKind, Units};
use super::cash::CashColumn;
use super::date::Date;
use super::note::Note;
use super::period::Period;
use super::regressors::Regressors;
use super::table::Table;
use crate::memory::Columns;
use crate::panel::Panel;
use serde::{Deserialize, Serialize};
use volrisk::Matrix;

/// Returns, oldest first. There is at least one asset and one day. Every value is finite, except that
/// with `--gaps keep` a missing one is NaN, and the next spans the gap.
#[derive(Clone, Debug)]
pub struct Dataset {
    /// In the order of `--columns`, or else of the files.
    pub names: Vec<String>,
    /// What each asset's values were. Returns do not mix with the others.
    pub kinds: Vec<InputKind>,
    /// The date on which each return ends.
    pub dates: Option<Vec<Date>>,
    /// Percent log returns of prices, differences of levels, or the returns as given.
    pub returns: Panel,
    /// `None` for returns whose units neither the file nor `--units` states.
    pub units: Option<Units>,
    /// `None` with `--input returns`.
    pub prices: Option<Prices>,
    pub regressors: Regressors,
    /// The constant columns that were set aside.
    pub cash: Vec<CashColumn>,
    /// The assets that were left out for having too few values.
    pub too_short: Vec<String>,
    pub notes: Vec<Note>,
}

/// The prices or levels behind the returns, which have one row more.
#[derive(Clone, Debug)]
pub struct Prices {
    pub dates: Option<Vec<Date>>,
    /// Row-major.
    pub values: Vec<f64>,
}

/// Prices or returns as in the files, oldest first, on every date that any asset has.
#[derive(Clone, Debug)]
pub struct Rows {
    pub dates: Option<Vec<Date>>,
    /// Each row has a value for each name asked for; `None` where it is missing.
    pub rows: Vec<Vec<Option<f64>>>,
    pub notes: Vec<Note>,
}

/// Columns of finite numbers of equal length, oldest first.
#[derive(Clone, Debug)]
pub struct Numbers {
    pub dates: Option<Vec<Date>>,
    /// One for each name asked for.
    pub columns: Vec<Vec<f64>>,
    pub notes: Vec<Note>,
}

/// How old an asset's last value is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Age {
    /// The rows since.
    pub periods: u64,
    pub last_date: Option<Date>,
}

impl Dataset {
    pub fn assets(&self) -> usize {
        self.names.len()
    }

    /// The number of returns of each asset.
    pub fn days(&self) -> usize {
        self.returns.rows()
    }

    /// Each asset's last value in the files: a price or a level, or else a return.
    pub fn last_values(&self) -> Vec<f64> {
        let is_present = |value: &f64| !value.is_nan();
        let last = |asset: usize| match &self.prices {
            Some(prices) => {
                prices.values[asset..].iter().step_by(self.assets()).copied().rfind(is_present)
            }
            None => self.returns.column(asset).rfind(is_present),
        };
        (0..self.assets()).map(|asset| last(asset).unwrap_or(f64::NAN)).collect()
    }

    pub fn has_gaps(&self) -> bool {
        self.returns.values().any(f64::is_nan)
    }

    pub fn ages(&self) -> Vec<Age> {
        let age = |asset: usize| {
            let periods =
                self.returns.column(asset).rev().take_while(|value| value.is_nan()).count();
            let last_date =
                self.dates.as_ref().and_then(|dates| dates.iter().nth_back(periods).copied());
            Age { periods: periods as u64, last_date }
        };
        (0..self.assets()).map(age).collect()
    }

    /// The aligned prices, or else the returns, from which this dataset can be made again.
    pub fn into_table(self, label: &str) -> Table {
        let assets = self.assets();
        let in_percent = self.prices.is_none() && self.units == Some(Units::Percent);
        let (dates, values) = match self.prices {
            Some(prices) => (prices.dates, Panel::by_rows(prices.values, assets)),
            None => (self.dates, Panel::by_rows(self.returns.to_vec(), assets)),
        };
        Table {
            label: label.into(),
            names: self.names,
            is_named: true,
            dates,
            values,
            has_blanks: true,
            in_percent,
        }
    }

    pub fn period(&self) -> Period {
        Period::of(self.prices.as_ref().map_or(&self.dates, |prices| &prices.dates).as_deref())
    }

    /// The returns, as the core takes them.
    pub fn matrix(&self) -> Matrix<'_> {
        self.returns.matrix()
    }

    /// The `series` of each day, followed by its regressors, as the core takes a sample.
    pub fn with_regressors(&self, series: &Panel) -> anyhow::Result<Panel> {
        let count = self.regressors.count();
        if count == 0 {
            return Ok(series.clone());
        }
        let mut table = Columns::zeros(series.rows(), series.count() + count)?;
        for day in 0..series.rows() {
            let row = series.row(day).chain(self.regressors.row(day).iter().copied());
            row.enumerate().for_each(|(column, value)| table.column_mut(column)[day] = value);
        }
        Ok(table.into())
    }

    /// One asset's returns.
    pub fn column(&self, asset: usize) -> Vec<f64> {
        self.returns.column(asset).collect()
    }
}
