//! Joins series on their dates.

use super::args::Gaps;
use super::date::Date;
use super::limits::MAX_CELLS;
use super::note::{Note, count, list};
use super::series::Series;
use anyhow::{Result, bail, ensure};
use std::rc::Rc;

/// A larger share of the dates than the holidays of two markets take.
const LARGE_LOSS: f64 = 0.05;
const KEEP_HINT: &str = "; --gaps keep uses each asset's whole history";

/// Every date that any series has, or the positions of series without dates.
pub(super) struct Calendar {
    pub dates: Option<Vec<Date>>,
    pub length: usize,
}

/// Row-major values; NaN for a gap that is kept.
pub(super) struct Aligned {
    pub dates: Option<Vec<Date>>,
    pub rows: usize,
    pub values: Vec<f64>,
    /// Each row's place before any was dropped.
    pub places: Vec<usize>,
}

impl Aligned {
    pub fn drop_first(&mut self, rows: usize) {
        self.values.drain(..rows * (self.values.len() / self.rows));
        self.dates.iter_mut().for_each(|dates| drop(dates.drain(..rows)));
        self.places.drain(..rows);
        self.rows -= rows;
    }
}

impl Calendar {
    pub fn of(all: &[Series], notes: &mut Vec<Note>) -> Result<Self> {
        ensure_comparable(all)?;
        if all[0].dates.is_none() {
            if all.iter().any(|series| series.file != all[0].file) {
                notes.push(Note::warning(
                    "no_dates",
                    "the files have no dates, so were matched row by row",
                ));
            }
            return Ok(Self { dates: None, length: all[0].values.len() });
        }
        let mut union = Vec::new();
        let mut previous = None;
        for dates in all.iter().filter_map(|series| series.dates.as_ref()) {
            if !previous.is_some_and(|known| Rc::ptr_eq(known, dates)) && union != **dates {
                union.extend_from_slice(dates);
                // The stable sort merges two sorted runs in linear time.
                union.sort();
                union.dedup();
                ensure!(
                    union.len() <= MAX_CELLS / all.len(),
                    "dates times assets is over the limit of {MAX_CELLS}"
                );
            }
            previous = Some(dates);
        }
        Ok(Self { length: union.len(), dates: Some(union) })
    }

    /// The series' value on each date.
    pub fn spread<'a>(&'a self, series: &'a Series) -> impl Iterator<Item = Option<f64>> + 'a {
        let mut next = 0;
        (0..self.length).map(move |row| {
            if let (Some(all), Some(own)) = (&self.dates, &series.dates)
                && own.get(next) != Some(&all[row])
            {
                return None;
            }
            next += 1;
            Some(series.values[next - 1]).filter(|value| !value.is_nan())
        })
    }

    fn describe(&self, row: usize) -> String {
        describe_row(self.dates.as_deref(), row)
    }
}

/// A row's date, or its number among the rows of data.
pub(super) fn describe_row(dates: Option<&[Date]>, row: usize) -> String {
    dates.map_or_else(|| format!("row {}", row + 1), |dates| dates[row].to_string())
}

fn ensure_comparable(all: &[Series]) -> Result<()> {
    let pair =
        |test: fn(&Series) -> bool| all.iter().find(|s| test(s)).zip(all.iter().find(|s| !test(s)));
    if let Some((with, without)) = pair(|series| series.dates.is_some()) {
        bail!("{} has dates and {} has none, so they cannot be aligned", with.file, without.file);
    }
    let is_daily = |series: &&Series| !series.is_intraday && series.values.len() > 1;
    if let Some((intraday, daily)) =
        all.iter().find(|s| s.is_intraday).zip(all.iter().find(is_daily))
    {
        bail!(
            "{} is intraday and {} is daily, so they cannot be aligned",
            intraday.name,
            daily.name
        );
    }
    let first = &all[0];
    if let Some(other) =
        all.iter().find(|s| s.dates.is_none() && s.values.len() != first.values.len())
    {
        let a = first.values.len();
        let b = other.values.len();
        bail!("{} has {a} rows and {} has {b}, and no dates to align them", first.name, other.name);
    }
    Ok(())
}

/// Keeps the dates on which every series has a value or, to keep the gaps, any. There must be `fewest`.
pub(super) fn join(
    all: &[Series],
    gaps: Gaps,
    fewest: usize,
    notes: &mut Vec<Note>,
) -> Result<Aligned> {
    let calendar = Calendar::of(all, notes)?;
    let mut present = vec![0; calendar.length];
    for series in all {
        for (tally, value) in present.iter_mut().zip(calendar.spread(series)) {
            *tally += usize::from(value.is_some());
        }
    }
    let needed = if gaps == Gaps::Keep { 1 } else { all.len() };
    let is_kept = |row: &usize| present[*row] >= needed;
    let rows = (0..calendar.length).filter(is_kept).count();
    let unit = if calendar.dates.is_some() { "date" } else { "row" };
    let blank: Vec<usize> = (0..calendar.length).filter(|&row| present[row] == 0).collect();
    let dropped = calendar.length - blank.len() - rows;
    if rows < fewest {
        let cause = if dropped > 0 {
            format!(": {}{KEEP_HINT}", culprits(all, &calendar, &present))
        } else {
            String::new()
        };
        bail!(
            "too few {unit}s: {rows} with a value for every asset, and at least {fewest} needed{cause}"
        );
    }
    if !blank.is_empty() {
        let examples = list(blank.iter().map(|&row| calendar.describe(row)), 3);
        let message = format!(
            "dropped {} with no value for {}: {examples}",
            count(blank.len(), unit),
            if all.len() == 1 { &all[0].name } else { "any asset" }
        );
        notes.push(Note::info("dropped_dates", message));
    }
    if dropped > 0 {
        let total = count(rows + dropped, unit);
        let culprits = culprits(all, &calendar, &present);
        let remedy =
            if dropped as f64 > LARGE_LOSS * (rows + dropped) as f64 { KEEP_HINT } else { "" };
        let message =
            format!("dropped {dropped} of {total} to align the assets: {culprits}{remedy}");
        notes.push(Note::warning("dropped_dates", message));
        notes.extend(stale_end(all, &calendar, &present));
    } else if present.iter().any(|&tally| 0 < tally && tally < all.len()) {
        let message = format!(
            "kept the gaps, each spanned by the next return: {}",
            culprits(all, &calendar, &present)
        );
        notes.push(Note::info("gaps", message));
    }

    let mut values = Vec::new();
    values.try_reserve_exact(rows * all.len())?;
    values.resize(rows * all.len(), 0.0);
    for (column, series) in all.iter().enumerate() {
        let kept = calendar.spread(series).enumerate().filter(|(row, _)| is_kept(row));
        for (slot, value) in values[column..]
            .iter_mut()
            .step_by(all.len())
            .zip(kept.map(|(_, value)| value.unwrap_or(f64::NAN)))
        {
            *slot = value;
        }
    }
    let places: Vec<usize> = (0..calendar.length).filter(is_kept).collect();
    let dates = calendar.dates.map(|dates| places.iter().map(|&row| dates[row]).collect());
    Ok(Aligned { dates, rows, values, places })
}

/// A warning if the common dates end before the data do, so that "tomorrow" is in the past.
fn stale_end(all: &[Series], calendar: &Calendar, present: &[usize]) -> Option<Note> {
    let common = present.iter().rposition(|&tally| tally == all.len())?;
    let last = present.iter().rposition(|&tally| tally > 0).filter(|&last| last > common)?;
    let lacks_later = |series: &&Series| {
        calendar
            .spread(series)
            .zip(present)
            .skip(common + 1)
            .any(|(value, &tally)| value.is_none() && tally > 0)
    };
    let message = format!(
        "the result is as of {}, though the data go on to {}, because of gaps in {}; pass --gaps keep, or leave those out with --columns",
        calendar.describe(common),
        calendar.describe(last),
        list(all.iter().filter(lacks_later).map(|series| &series.name), 5)
    );
    Some(Note::warning("stale_end", message))
}

/// The assets that lack dates which others have, worst first.
fn culprits(all: &[Series], calendar: &Calendar, present: &[usize]) -> String {
    let gaps = |series: &Series| {
        let rows = calendar.spread(series).enumerate();
        let gaps: Vec<usize> = rows
            .filter(|(row, value)| value.is_none() && present[*row] > 0)
            .map(|(row, _)| row)
            .collect();
        let first = calendar.describe(*gaps.first()?);
        let last = calendar.describe(*gaps.last()?);
        let when = match gaps.len() {
            1 => first,
            many => format!("{many} between {first} and {last}"),
        };
        Some((gaps.len(), format!("{} lacks {when}", series.name)))
    };
    let mut culprits: Vec<_> = all.iter().filter_map(gaps).collect();
    culprits.sort_by_key(|(gaps, _)| std::cmp::Reverse(*gaps));
    list(culprits.iter().map(|(_, text)| text), 5)
}
