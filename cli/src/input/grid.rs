//! The cells of one file, as text.

use super::limits::{MAX_CELL_BYTES, MAX_CELLS, MAX_COLUMNS, MAX_ROWS, MAX_UNPACKED_BYTES};
use super::separator::Separator;
use anyhow::{Result, ensure};
use std::borrow::Cow;
use unicode_normalization::UnicodeNormalization;

/// Trimmed cells in one string, at four bytes of overhead each. Blank rows are left out, and so are
/// the blank cells that end a row.
#[derive(Default)]
pub(super) struct Grid {
    text: String,
    cell_ends: Vec<u32>,
    rows: Vec<Row>,
    width: usize,
    /// The length of the last row that has a value, with the blanks that end it.
    pub last_row_cells: usize,
    /// `None` for a workbook.
    pub separator: Option<Separator>,
}

struct Row {
    first_cell: u32,
    cells: u32,
    line: u32,
}

impl Grid {
    pub fn push_row<'a>(&mut self, line: u64, cells: impl Iterator<Item = &'a str>) -> Result<()> {
        let first_cell = self.cell_ends.len();
        let mut filled = 0;
        for (column, cell) in cells.enumerate() {
            ensure!(column < MAX_COLUMNS, "line {line} is over the limit of {MAX_COLUMNS} columns");
            ensure!(
                cell.len() <= MAX_CELL_BYTES,
                "line {line}, column {}: the cell is over the limit of {} KiB",
                column + 1,
                MAX_CELL_BYTES >> 10
            );
            let cell = &*composed(trim(cell));
            let fits = (self.text.len() + cell.len()) as u64 <= MAX_UNPACKED_BYTES;
            ensure!(fits, "the text is over the limit of {} MiB", MAX_UNPACKED_BYTES >> 20);
            self.text.try_reserve(cell.len())?;
            self.text.push_str(cell);
            self.cell_ends.try_reserve(1)?;
            self.cell_ends.push(self.text.len() as u32);
            if !cell.is_empty() {
                filled = column + 1;
            }
        }
        let written = self.cell_ends.len() - first_cell;
        self.cell_ends.truncate(first_cell + filled);
        if filled > 0 {
            self.last_row_cells = written;
            self.rows.try_reserve(1)?;
            let first_cell = first_cell as u32;
            let cells = filled as u32;
            let line = line as u32;
            self.rows.push(Row { first_cell, cells, line });
            self.width = self.width.max(filled);
        }
        ensure!(self.rows() <= MAX_ROWS, "the table is over the limit of {MAX_ROWS} rows");
        let area = self.rows().saturating_mul(self.width);
        ensure!(area <= MAX_CELLS, "the table is over the limit of {MAX_CELLS} cells");
        Ok(())
    }

    /// Drops the rows from `row` on.
    pub fn truncate(&mut self, row: usize) {
        self.rows.truncate(row);
        self.width = (0..self.rows()).map(|row| self.row_length(row)).max().unwrap_or(0);
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// The length of the longest row.
    pub fn width(&self) -> usize {
        self.width
    }

    pub fn row_length(&self, row: usize) -> usize {
        self.rows[row].cells as usize
    }

    /// The line of the file, or the row of the sheet, counted from 1.
    pub fn line(&self, row: usize) -> u32 {
        self.rows[row].line
    }

    /// Blank past the end of the row.
    pub fn cell(&self, row: usize, column: usize) -> &str {
        if column >= self.row_length(row) {
            return "";
        }
        let index = self.rows[row].first_cell as usize + column;
        let start = index.checked_sub(1).map_or(0, |previous| self.cell_ends[previous]);
        &self.text[start as usize..self.cell_ends[index] as usize]
    }

    pub fn cells(&self, row: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.row_length(row)).map(move |column| self.cell(row, column))
    }
}

/// macOS writes é as e and an accent, and other systems as one letter. East Asian keyboards give digits
/// and their marks a wide form.
pub(super) fn composed(text: &str) -> Cow<'_, str> {
    let is_wide_mark = |c: char| ('！'..='＠').contains(&c);
    match text {
        _ if text.is_ascii() => text.into(),
        _ if text.chars().all(|c| c.is_ascii() || is_wide_mark(c)) => text.nfkc().collect(),
        _ => text.nfc().collect(),
    }
}

/// Quotes survive the CSV parser when a space precedes them, and byte-order marks when files were
/// joined.
pub(super) fn trim(cell: &str) -> &str {
    let cell =
        cell.trim_matches(|c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}'));
    cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map_or(cell, str::trim)
}
