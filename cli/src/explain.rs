//! The core's refusals in the user's terms: names for columns, dates for rows, and the flag that
//! helps.

use crate::input::Date;
use std::fmt;
use volrisk::{Error, ErrorKind};

/// A refusal whose cause and culprit a program can read.
#[derive(Debug)]
pub struct Refusal {
    pub cause: Cause,
    pub asset: Option<String>,
    pub date: Option<Date>,
    /// From 0.
    pub row: Option<usize>,
    message: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cause {
    Input,
    Memory,
    /// The question needs the returns that were fitted.
    NoHistory,
}

impl Refusal {
    pub fn new(cause: Cause, message: String) -> Self {
        Self { cause, asset: None, date: None, row: None, message }
    }

    pub fn of_value(message: String, asset: &str, dates: Option<&[Date]>, row: usize) -> Self {
        let date = dates.and_then(|dates| dates.get(row).copied());
        Self { cause: Cause::Input, asset: Some(asset.into()), date, row: Some(row), message }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Refusal {}

/// What the columns and rows of a table of returns are called.
#[derive(Clone, Copy, Default)]
pub struct Labels<'a> {
    pub names: &'a [String],
    /// The columns after the assets.
    pub regressors: &'a [String],
    pub dates: Option<&'a [Date]>,
}

impl Labels<'_> {
    /// A row's date, or its number from 1.
    pub fn day(&self, row: usize) -> String {
        let date = self.dates.and_then(|dates| dates.get(row));
        date.map_or_else(|| (row + 1).to_string(), Date::to_string)
    }

    /// The heading of a column of [`day`](Self::day)s.
    pub fn day_heading(&self) -> &'static str {
        if self.dates.is_some() { "date" } else { "day" }
    }

    fn name(&self, asset: usize) -> String {
        self.names
            .iter()
            .chain(self.regressors)
            .nth(asset)
            .cloned()
            .unwrap_or_else(|| format!("asset {}", asset + 1))
    }

    /// The cause and the culprit.
    pub fn describe(&self, error: Error) -> String {
        let mut text = error.asset().map(|at| format!("{}: ", self.name(at))).unwrap_or_default();
        text += error.message();
        if let Some(other) = error.other_asset() {
            text += &format!(" ({})", self.name(other));
        }
        if let Some(row) = error.row() {
            text += &format!(", on {} {}", self.day_heading(), self.day(row));
        }
        if let Some(needed) = error.needed() {
            text += &format!(" (it needs {needed})");
        }
        text
    }

    pub fn explain(&self, error: Error) -> anyhow::Error {
        let hint = hint(error).map(|hint| format!("\nhint: {hint}")).unwrap_or_default();
        anyhow::Error::new(Refusal {
            cause: Cause::Input,
            asset: error.asset().map(|asset| self.name(asset)),
            date: self.dates.zip(error.row()).and_then(|(dates, row)| dates.get(row).copied()),
            row: error.row(),
            message: format!("{}{hint}", self.describe(error)),
        })
    }
}

fn hint(error: Error) -> Option<&'static str> {
    let mentions = |words| error.message().contains(words);
    Some(match error.kind() {
        ErrorKind::Unsupported if mentions("gaps") => "pass --gaps drop",
        _ if mentions("paths") => "see --paths",
        _ if mentions("initial value") => {
            "value weights start from --weights or --holdings without short positions"
        }
        ErrorKind::ConstantSeries | ErrorKind::CollinearSeries => {
            "leave that column out with --columns"
        }
        ErrorKind::MoreAssetsThanDays => "pass --estimator composite --target nonlinear",
        ErrorKind::NotPositiveDefinite => {
            "some assets move as one: leave them out with --columns, or pass --target linear"
        }
        ErrorKind::TooFewObservations if mentions("ensemble") => "lower --ensemble-window",
        ErrorKind::TooFewObservations if mentions("window") => "lower --window",
        ErrorKind::TooFewObservations if mentions("tail") => "use more days, or a higher --level",
        ErrorKind::TooFewObservations => "use more days, or a smaller model",
        ErrorKind::InvalidLevel => "--level 0.025 asks about the worst 2.5% of days",
        ErrorKind::Infeasible => "the weights must sum to one: see --min-weight and --max-weight",
        ErrorKind::SnapshotTruncated | ErrorKind::SnapshotCorrupt => {
            "write it again with `volrisk fit --save`"
        }
        _ if mentions("without correlations") || mentions("needs correlations") => {
            "choose another --corr, or one asset with --columns"
        }
        _ if mentions("fitted for") => "fit it again with these --weights, --level and --tail",
        _ => return None,
    })
}

/// Turns the core's error into the user's.
pub trait Explain<T> {
    fn explain(self, labels: Labels) -> anyhow::Result<T>;
}

impl<T> Explain<T> for volrisk::Result<T> {
    fn explain(self, labels: Labels) -> anyhow::Result<T> {
        self.map_err(|error| labels.explain(error))
    }
}
