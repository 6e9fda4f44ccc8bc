//! What the loaders give.

use super::args::{InputKind, Units};
use super::cash::CashColumn;
use super::date::Date;
use super::note::Note;
use super::period::Period;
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
    /// Row-major: percent log returns of prices, differences of levels, or the returns as given.
    pub returns: Vec<f64>,
    /// `None` for returns whose units neither the file nor `--units` states.
    pub units: Option<Units>,
    /// `None` with `--input returns`.
    pub prices: Option<Prices>,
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
        self.returns.len() / self.assets()
    }

    /// The numbers as the files have them, by rows: prices and levels, or else returns.
    fn values(&self) -> &[f64] {
        self.prices.as_ref().map_or(&self.returns, |prices| &prices.values)
    }

    /// Each asset's last value in the files.
    pub fn last_values(&self) -> Vec<f64> {
        let last = |asset: usize| {
            self.values()[asset..].iter().step_by(self.assets()).rfind(|value| !value.is_nan())
        };
        (0..self.assets()).map(|asset| last(asset).copied().unwrap_or(f64::NAN)).collect()
    }

    pub fn has_gaps(&self) -> bool {
        self.returns.iter().any(|value| value.is_nan())
    }

    pub fn ages(&self) -> Vec<Age> {
        let age = |asset: usize| {
            let returns = self.returns[asset..].iter().step_by(self.assets());
            let periods = returns.rev().take_while(|value| value.is_nan()).count();
            let last_date =
                self.dates.as_ref().and_then(|dates| dates.iter().nth_back(periods).copied());
            Age { periods: periods as u64, last_date }
        };
        (0..self.assets()).map(age).collect()
    }

    pub fn period(&self) -> Period {
        Period::of(self.prices.as_ref().map_or(&self.dates, |prices| &prices.dates).as_deref())
    }

    /// The returns, as the core takes them.
    pub fn matrix(&self) -> Matrix<'_> {
        Matrix::row_major(&self.returns, self.days(), self.assets()).expect("whole rows")
    }

    /// One asset's returns.
    pub fn column(&self, asset: usize) -> Vec<f64> {
        self.returns[asset..].iter().step_by(self.assets()).copied().collect()
    }
}
