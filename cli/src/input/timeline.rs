//! Puts an asset's rows in order of time.

use super::args::InputArgs;
use super::date::{self, Date, Stamp};
use super::layout::{Content, Layout};
use super::midnight;
use super::note::{Note, count, quote};
use super::number::{is_missing, is_number};
use anyhow::{Context, Result, ensure};
use std::collections::HashMap;
use std::rc::Rc;

/// Rows of a grid, oldest first, one for each date, within `--from` and `--to`.
#[derive(Clone)]
pub(super) struct Timeline {
    pub rows: Rc<[usize]>,
    pub dates: Option<Rc<[Date]>>,
    pub is_intraday: bool,
}

impl Timeline {
    pub fn undated(
        layout: &Layout,
        rows: &[usize],
        args: &InputArgs,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        ensure!(args.from.or(args.to).is_none(), "--from and --to need a column of dates");
        if layout.columns_of(Content::Text).next().is_some() {
            notes.push(Note::warning(
                "no_dates",
                "found no dates, so took the rows as oldest first",
            ));
        }
        let lines = layout.body.iter().map(|&row| layout.grid.line(row));
        if let Some((before, _)) =
            lines.clone().zip(lines.skip(1)).find(|(a, b)| *b > a.saturating_add(1))
        {
            let message = format!("line {} has no values, and was skipped", before + 1);
            notes.push(Note::warning("dropped_dates", message));
        }
        Ok(Self { rows: rows.into(), dates: None, is_intraday: false })
    }
}

/// A column of dates, read: the stamp of each grid row that has one.
pub(super) struct DateColumn(Vec<Option<Stamp>>);

impl DateColumn {
    pub fn read(
        layout: &Layout,
        column: usize,
        args: &InputArgs,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let grid = layout.grid;
        let dated = layout.body.iter().map(|&row| (row, grid.cell(row, column)));
        let dated = dated.filter(|(_, text)| !is_missing(text));
        // A long table repeats each date for every asset: parse it once.
        let mut spellings = Vec::new();
        let mut positions = HashMap::new();
        for (row, text) in dated.clone() {
            positions.entry(text).or_insert_with(|| {
                spellings.push((grid.line(row), text));
                spellings.len() - 1
            });
        }
        let parsed = date::parse_column(&spellings, args.format.date_order, notes)?;
        if let Some((&(_, text), stamp)) = spellings.first().zip(parsed.first())
            && text.len() != 8
            && date::from_number(text).is_some()
        {
            let message = format!("took column {} as dates: {text} is {}", column + 1, stamp.day());
            notes.push(Note::info("numbered_dates", message));
        }
        let times =
            layout.columns_of(Content::Times).min_by_key(|times| times.abs_diff(column + 1));
        let mut stamps = vec![None; grid.rows()];
        for (row, text) in dated {
            let stamp = parsed[positions[text]];
            let time = times.map_or("", |times| grid.cell(row, times));
            let context = || format!("line {}: {} is not a time", grid.line(row), quote(time));
            stamps[row] = Some(with_time(stamp, time).with_context(context)?);
        }
        Ok(Self(stamps))
    }

    /// The first of `rows` that has no date but passes the test.
    pub fn find_undated(&self, rows: &[usize], test: impl Fn(usize) -> bool) -> Option<usize> {
        rows.iter().copied().find(|&row| self.0[row].is_none() && test(row))
    }

    /// Those of `rows` that have a date, oldest first.
    pub fn in_order(&self, rows: &[usize]) -> Vec<usize> {
        let mut dated: Vec<usize> =
            rows.iter().copied().filter(|&row| self.0[row].is_some()).collect();
        dated.sort_by_key(|&row| self.0[row].map(Stamp::moment));
        dated
    }

    pub fn timeline(
        &self,
        layout: &Layout,
        rows: &[usize],
        args: &InputArgs,
        notes: &mut Vec<Note>,
    ) -> Result<Timeline> {
        let stamped = || rows.iter().filter_map(|&row| Some((self.0[row]?, row)));
        let is_intraday = distinct(stamped().map(|(stamp, _)| stamp.day())) * 4
            < distinct(stamped().map(|(stamp, _)| stamp.moment())) * 3;
        let stamps: Vec<Stamp> = stamped().map(|(stamp, _)| stamp).collect();
        let is_early = !is_intraday && midnight::are_a_day_early(&stamps, notes);
        let key = |stamp: Stamp| match stamp {
            _ if is_intraday => stamp.moment(),
            _ if is_early => midnight::next_day(stamp).day(),
            _ => stamp.day(),
        };
        let mut dated: Vec<(Date, usize)> =
            stamped().map(|(stamp, row)| (key(stamp), row)).collect();
        if !dated.is_sorted_by_key(|entry| entry.0) {
            if dated.is_sorted_by(|a, b| a.0 >= b.0) {
                dated.reverse();
            } else {
                dated.sort_by_key(|entry| entry.0);
                notes.push(Note::warning(
                    "unsorted_dates",
                    "the dates were out of order, and were sorted",
                ));
            }
        }
        dated.retain(|(date, _)| {
            args.from.is_none_or(|from| *date >= from) && args.to.is_none_or(|to| *date <= to)
        });
        drop_remarks(layout, &mut dated, notes);
        drop_duplicates(layout, &mut dated, notes)?;
        let (dates, rows): (Vec<_>, Vec<_>) = dated.into_iter().unzip();
        Ok(Timeline { rows: rows.into(), dates: Some(dates.into()), is_intraday })
    }
}

/// Adds the time from a column of its own.
fn with_time(stamp: Stamp, time: &str) -> Option<Stamp> {
    if time.is_empty() {
        return Some(stamp);
    }
    let (time, offset_seconds) = date::parse_clock(time)?;
    Some(Stamp { local: stamp.local.date().to_datetime(time), offset_seconds })
}

fn distinct(dates: impl Iterator<Item = Date>) -> usize {
    let mut dates: Vec<Date> = dates.collect();
    dates.sort_unstable();
    dates.dedup();
    dates.len()
}

/// A row like `0.31 Dividend` shares its date with the day's prices, and must not displace them.
fn drop_remarks(layout: &Layout, dated: &mut Vec<(Date, usize)>, notes: &mut Vec<Note>) {
    let grid = layout.grid;
    let numbers =
        |row| layout.columns_of(Content::Numbers).filter(|&c| is_number(grid.cell(row, c))).count();
    let mut remarks = Vec::new();
    dated.dedup_by(|later, kept| {
        let is_remark = |row, other| 2 * numbers(row) < numbers(other);
        let is_same_date = later.0 == kept.0;
        if is_same_date && is_remark(kept.1, later.1) {
            std::mem::swap(later, kept);
        }
        let drops = is_same_date && is_remark(later.1, kept.1);
        remarks.extend(drops.then_some(later.1));
        drops
    });
    if let Some(&row) = remarks.iter().min() {
        let text = quote(&grid.cells(row).collect::<Vec<_>>().join(" "));
        let message = format!(
            "skipped {} beside the full row of the same date, from line {}: {text}",
            count(remarks.len(), "remark"),
            grid.line(row)
        );
        notes.push(Note::info("skipped_lines", message));
    }
}

/// Keeps the latest row of each date. If many differ, the table is not what it was taken for.
fn drop_duplicates(
    layout: &Layout,
    dated: &mut Vec<(Date, usize)>,
    notes: &mut Vec<Note>,
) -> Result<()> {
    let grid = layout.grid;
    let mut repeats = 0;
    let mut conflicts = 0;
    let mut example = None;
    dated.dedup_by(|later, kept| {
        if later.0 != kept.0 {
            return false;
        }
        let mut numbers = layout.columns_of(Content::Numbers);
        let differs = numbers.any(|column| grid.cell(later.1, column) != grid.cell(kept.1, column));
        if example.is_none() || differs && conflicts == 0 {
            example = Some((kept.0, grid.line(kept.1), grid.line(later.1)));
        }
        repeats += 1;
        conflicts += usize::from(differs);
        *kept = *later;
        true
    });
    let Some((date, first, second)) = example else { return Ok(()) };
    let example = format!("{date} on lines {first} and {second}");
    ensure!(
        conflicts < 3 || conflicts * 4 < dated.len(),
        "{conflicts} rows repeat a date with other values, such as {example}: give intraday rows \
         their times, or head the column of asset names \"ticker\""
    );
    let values = if conflicts == 0 { "the same" } else { "different" };
    let repeats = count(repeats, "duplicate date");
    let message = format!("{repeats}, such as {example} with {values} values; kept the latest row");
    notes.push(Note::warning("duplicate_dates", message));
    Ok(())
}
