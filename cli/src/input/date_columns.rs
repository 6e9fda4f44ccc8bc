//! Says which columns hold dates. A number may be a date or a price, so one cell never decides: the
//! whole column does, and the table around it.

use super::date::{self, is_date};
use super::grid::Grid;
use super::number::{is_missing, is_number, is_whole_number};
use super::shape::{median, share};
use super::vocabulary::{names_dates, names_times};
use jiff::civil::DateTime;

/// The rows in which a heading is looked for.
const HEADING_ROWS: usize = 32;
/// Fewer numbers may run like a calendar by chance.
const STEADY_ROWS: usize = 20;
/// The share of a column that must fit, which leaves room for slips and for a preamble.
const MOST: f64 = 0.9;

/// `sample` has rows with values from all over the grid.
pub(super) fn find(grid: &Grid, sample: &[usize]) -> Vec<usize> {
    let mut found: Vec<usize> =
        (0..grid.width()).filter(|&column| holds_spelled_dates(grid, sample, column)).collect();
    for column in 0..grid.width() {
        let known = found.first().copied();
        if !found.contains(&column) && holds_numbered_dates(grid, sample, column, known) {
            found.push(column);
        }
    }
    found.sort_unstable();
    found
}

fn is_spelled_date(cell: &str) -> bool {
    !is_number(cell) && is_date(cell)
}

fn holds_spelled_dates(grid: &Grid, sample: &[usize], column: usize) -> bool {
    let cells = sample.iter().map(|&row| grid.cell(row, column));
    let dates = cells.clone().filter(|cell| is_spelled_date(cell)).count();
    let numbers = cells.clone().filter(|cell| is_number(cell)).count();
    let others = cells.filter(|cell| !is_missing(cell)).count() - dates;
    // In a short file the lines of a preamble may outnumber the data.
    let is_headed = || heading(grid, column).is_some_and(|row| is_date(grid.cell(row + 1, column)));
    let dates_values =
        |&row: &usize| is_spelled_date(grid.cell(row, column)) && grid.cells(row).any(is_number);
    dates > others && sample.iter().any(dates_values) || dates > numbers && is_headed()
}

/// The row that calls this column a date.
fn heading(grid: &Grid, column: usize) -> Option<usize> {
    let rows = 0..(grid.rows() - 1).min(HEADING_ROWS);
    let is_word = |cell: &str| cell.starts_with(|c: char| c.is_alphabetic() || c == '<');
    rows.rev().find(|&row| is_word(grid.cell(row, column)) && names_dates(grid.cell(row, column)))
}

/// 20240131, serial numbers and Unix times. `known` is a column of dates that the table has already.
fn holds_numbered_dates(
    grid: &Grid,
    sample: &[usize],
    column: usize,
    known: Option<usize>,
) -> bool {
    let heading = heading(grid, column);
    let first_row = heading.map_or(0, |row| row + 1);
    let sampled = sample.iter().copied().filter(|&row| row >= first_row);
    let sampled = sampled.filter(|&row| is_number(grid.cell(row, column)));
    let moment = |row| date::from_number(grid.cell(row, column));
    let is_time_of_day = heading.is_some_and(|row| {
        column > 0 && names_times(grid.cell(row, column)) && names_dates(grid.cell(row, column - 1))
    });
    let may_be_dates = share(sampled.clone().map(|row| moment(row).is_some())) >= 0.5;
    if grid.width() == 1 || is_time_of_day || !may_be_dates {
        return false;
    }
    let numbers =
        || (first_row..grid.rows()).map(|row| grid.cell(row, column)).filter(|c| is_number(c));
    let is_compact = || share(numbers().map(is_date)) >= MOST;
    let is_whole = || {
        share(numbers().map(|cell| is_whole_number(cell.strip_suffix(".0").unwrap_or(cell))))
            >= MOST
    };
    let moments = || numbers().filter_map(date::from_number).collect::<Vec<_>>();
    match known {
        Some(known) => {
            let agrees = |row| {
                moment(row).is_some_and(|moment| date::is_near(grid.cell(row, known), moment))
            };
            share(sampled.map(agrees)) >= MOST
                || (heading.is_some() || is_compact()) && runs_like_a_calendar(&moments(), 3)
        }
        None if heading.is_some() => is_whole() || runs_one_way(&steps(&moments())),
        None => {
            is_compact()
                || column == 0 && is_whole() && runs_like_a_calendar(&moments(), STEADY_ROWS)
        }
    }
}

/// In hours, between the rows whose moments differ.
fn steps(moments: &[DateTime]) -> Vec<f64> {
    let hours =
        moments.windows(2).map(|pair| pair[1].duration_since(pair[0]).as_secs_f64() / 3600.0);
    hours.filter(|hours| *hours != 0.0).collect()
}

/// A long table starts again for each asset, so a few steps may go back.
fn runs_one_way(steps: &[f64]) -> bool {
    let forward = share(steps.iter().map(|step| *step > 0.0));
    forward.max(1.0 - forward) >= MOST
}

/// A deposit's value also rises on every row, but not by a day, a week or a month.
fn runs_like_a_calendar(moments: &[DateTime], fewest: usize) -> bool {
    let steps = steps(moments);
    let is_usual = |hours: f64| match hours {
        ..1.0 => true,
        ..=24.0 => hours.fract() == 0.0,
        _ => {
            (hours / 24.0).fract() == 0.0
                && matches!((hours / 24.0) as u32, 7 | 14 | 28..=31 | 89..=92 | 365 | 366)
        }
    };
    moments.len() >= fewest
        && runs_one_way(&steps)
        && median(steps.iter().map(|step| step.abs())).is_some_and(is_usual)
}
