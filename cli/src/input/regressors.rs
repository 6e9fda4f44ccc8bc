//! Columns that explain the returns, and are no assets. They are taken as they stand.

use super::align::{Aligned, describe_row};
use super::args::InputKind;
use super::date::Date;
use super::names::{self, NameIndex};
use super::note::{Note, count, list};
use super::series::Series;
use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

/// Which columns they are.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RegressorColumns {
    pub names: Vec<String>,
    /// A period takes the values of so many rows before it.
    pub lag: usize,
}

/// Their values, by the period that they enter.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Regressors {
    #[serde(flatten)]
    pub columns: RegressorColumns,
    /// A row for each return.
    #[serde(skip)]
    pub past: Vec<f64>,
    /// A row for each of the `lag` periods after the last return.
    pub coming: Vec<f64>,
}

impl Regressors {
    pub fn count(&self) -> usize {
        self.columns.names.len()
    }

    pub fn row(&self, day: usize) -> &[f64] {
        &self.past[day * self.count()..][..self.count()]
    }

    /// Each row one period later. The first, which has none before it, keeps its own.
    pub fn delayed(&self) -> Self {
        let columns = RegressorColumns { lag: self.columns.lag + 1, ..self.columns.clone() };
        let mut past = [self.row(0), &self.past, &self.coming].concat();
        let coming = past.split_off(self.past.len());
        Self { columns, past, coming }
    }
}

/// Takes the series called `wanted` out of `all`. `seen` are the names of every column.
pub(super) fn set_aside(
    all: &mut Vec<Series>,
    wanted: &[String],
    seen: &[String],
) -> Result<Vec<Series>> {
    let mut take = |name: &String| {
        let present: Vec<String> = all.iter().map(|series| series.name.clone()).collect();
        let place =
            NameIndex::new(&present).get(name)?.ok_or_else(|| names::unknown(name, seen))?;
        anyhow::Ok(all.remove(place))
    };
    let regressors = wanted.iter().map(&mut take).collect::<Result<Vec<_>>>()?;
    ensure!(
        wanted.is_empty() || !all.is_empty(),
        "every column is a regressor, so no asset is left"
    );
    Ok(regressors)
}

/// NaN where it has none. Without dates, rows go by their places.
fn value_on(regressor: &Series, date: Option<Date>, row: usize) -> f64 {
    let place = match (&regressor.dates, date) {
        (Some(dates), Some(date)) => dates.binary_search(&date).ok(),
        _ => Some(row),
    };
    place.map_or(f64::NAN, |place| regressor.values[place])
}

/// Blanks the assets wherever a regressor has no value.
pub(super) fn require(
    assets: &mut [Series],
    regressors: &[Series],
    lag: usize,
    notes: &mut Vec<Note>,
) -> Result<()> {
    let mut lost = Vec::new();
    for asset in assets {
        for regressor in regressors {
            let is_comparable = match (&asset.dates, &regressor.dates) {
                (None, None) => asset.values.len() == regressor.values.len(),
                (ours, theirs) => ours.is_some() && theirs.is_some(),
            };
            ensure!(
                is_comparable,
                "{} and the regressor {} need dates on both sides, or the same rows",
                asset.name,
                regressor.name
            );
        }
        let lacking = |row: usize| {
            let date = asset.dates.as_ref().map(|dates| dates[row]);
            regressors.iter().find(|regressor| value_on(regressor, date, row).is_nan())
        };
        // A first price gives no return, so it needs no regressors unless the next row takes them.
        let has_start = asset.kind != InputKind::Returns;
        let spares_first = has_start && lag == 0;
        let first = (0..asset.values.len()).position(|row| lacking(row).is_none());
        for (row, value) in asset.values.iter_mut().enumerate().filter(|(_, value)| !value.is_nan())
        {
            if let Some(regressor) =
                lacking(row).filter(|_| !spares_first || Some(row + 1) != first)
            {
                let date = asset.dates.as_ref().map(|dates| dates[row]);
                if row > 0 || !has_start {
                    lost.push((date, describe_row(asset.dates.as_deref(), row), &regressor.name));
                }
                *value = f64::NAN;
            }
        }
    }
    // Dates order themselves, and rows without them come in order for each asset.
    let mut seen = std::collections::HashSet::new();
    lost.retain(|(_, day, _)| seen.insert(day.clone()));
    lost.sort_by_key(|(date, ..)| *date);
    if let Some(((_, first, _), (_, last, _))) = lost.first().zip(lost.last()) {
        let is_culprit = |name: &&String| lost.iter().any(|(.., culprit)| culprit == name);
        let names = list(regressors.iter().map(|regressor| &regressor.name).filter(is_culprit), 5);
        let when =
            if first == last { first.clone() } else { format!("between {first} and {last}") };
        let message =
            format!("dropped {} on which {names} has no value: {when}", count(lost.len(), "row"));
        notes.push(Note::warning("regressor_gaps", message));
    }
    Ok(())
}

/// The regressors of the `aligned` rows, of which the first `lost` give no return. Rows that are too
/// early to have a lagged value are cut from `aligned`.
pub(super) fn lagged(
    regressors: &[Series],
    lag: usize,
    lost: usize,
    aligned: &mut Aligned,
) -> Result<Regressors> {
    if regressors.is_empty() {
        return Ok(Regressors::default());
    }
    ensure!(lag < aligned.rows, "a --regressor-lag of {lag} leaves no row");
    let on_row = |row: usize| {
        let date = aligned.dates.as_ref().map(|dates| dates[row]);
        let place = aligned.places[row];
        regressors.iter().map(move |regressor| value_on(regressor, date, place))
    };
    let mut past: Vec<f64> = (lost.saturating_sub(lag)..aligned.rows).flat_map(on_row).collect();
    let coming = past.split_off(past.len() - lag * regressors.len());
    aligned.drop_first(lag.saturating_sub(lost));
    let names = regressors.iter().map(|regressor| regressor.name.clone()).collect();
    Ok(Regressors { columns: RegressorColumns { names, lag }, past, coming })
}
