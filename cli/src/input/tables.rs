//! Cuts off the tables that follow the first, such as yearly figures below monthly ones.

use super::date::{self, is_date};
use super::grid::Grid;
use super::note::{Note, quote};
use super::number::{is_missing, is_number, is_whole_number};

/// Fewer dated rows are a preamble.
const FEWEST_ROWS: usize = 4;

/// A header that merely repeats, as in downloads that were joined, starts no new table.
pub(super) fn keep_first(grid: &mut Grid, notes: &mut Vec<Note>) {
    let key = |row| grid.cell(row, 0);
    let has_values = |row| {
        key(row).contains(|c: char| c.is_ascii_digit()) && grid.cells(row).skip(1).any(is_number)
    };
    let is_dated = |row| is_date(key(row)) || date::from_number(key(row)).is_some();
    let Some(first) = (0..grid.rows()).find(|&row| has_values(row) && is_dated(row)) else {
        return;
    };
    let is_header = |&row: &usize| {
        grid.cells(row).skip(1).any(|cell| !is_missing(cell))
            && !grid.cells(row).any(|cell| is_number(cell) || is_date(cell))
    };
    let is_known = |row| (0..first).any(|above| grid.cells(above).eq(grid.cells(row)));

    let mut last = first;
    for (next, seen) in (first + 1..grid.rows()).filter(|&row| has_values(row)).zip(1..) {
        let between = last + 1..next;
        if let Some(header) = between.clone().rfind(is_header).filter(|_| seen >= FEWEST_ROWS) {
            let is_alike = is_dated(next)
                && (!is_whole_number(key(next)) || key(next).len() == key(last).len());
            let starts_again = between.len() > 1 && key(next) == key(first);
            if !is_alike || starts_again || first > 0 && !is_known(header) {
                let title = quote(&grid.cells(between.start).collect::<Vec<_>>().join(" "));
                let message = format!(
                    "read only the first table; another starts on line {}: {title}",
                    grid.line(between.start)
                );
                // Figures for the same kind of dates may be assets that the user expects.
                notes.push(if is_alike {
                    Note::warning("tables", message)
                } else {
                    Note::info("tables", message)
                });
                return grid.truncate(between.start);
            }
        }
        last = next;
    }
}
