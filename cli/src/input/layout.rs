//! Finds the table in a grid: its header, its rows of data and what each column holds.

use super::date::{self, is_date};
use super::date_columns;
use super::grid::Grid;
use super::note::{Note, count, quote};
use super::number::{is_missing, is_number, is_whole_number};
use super::shape::share;
use super::vocabulary::{names_a_total, names_dates, names_row_numbers, names_times};
use anyhow::{Result, bail, ensure};
use std::ops::Range;

/// Cells looked at to tell what a column holds.
const SAMPLE: usize = 32;
/// The most rows that a header spans. Rows above those are titles.
const HEADER_ROWS: usize = 10;
/// Whole numbers that rise for this many rows are no price.
const STEADY_ROWS: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Content {
    Dates,
    Times,
    RowNumbers,
    Numbers,
    Text,
    Empty,
}

pub(super) struct Layout<'a> {
    pub grid: &'a Grid,
    /// The rows just above the data.
    pub header: Range<usize>,
    pub body: Vec<usize>,
    pub columns: Vec<Content>,
    /// 1 if the header leaves out the column of dates, as R writes it.
    header_shift: usize,
}

impl<'a> Layout<'a> {
    pub fn find(grid: &'a Grid, notes: &mut Vec<Note>) -> Result<Self> {
        let sample = sample_rows(grid);
        ensure!(!sample.is_empty(), "there are no rows of numbers");
        let dates = date_columns::find(grid, &sample);
        let span =
            if dates.is_empty() { undated_span(grid, &sample)? } else { dated_span(grid, &dates)? };
        let mut header = span.start.saturating_sub(HEADER_ROWS)..span.start;
        while !header.is_empty() && is_decoration(grid, header.start) {
            header.start += 1;
        }
        let mut layout =
            Self { grid, header, body: Vec::new(), columns: Vec::new(), header_shift: 0 };
        layout.collect_body(span, &dates, notes)?;
        layout.check_header(&dates, notes)?;
        if dates.is_empty() && layout.header.len() > 1 {
            // Without dates, nothing else tells a garbled first value from a name.
            let message = format!(
                "took the lines above line {} as title and header",
                grid.line(layout.body[0])
            );
            notes.push(Note::info("header", message));
        }
        // In a lone row of prices a blank is a halt, also at the end.
        let width = if grid.rows() == 1 { grid.last_row_cells } else { grid.width() };
        layout.columns = (0..width).map(|column| layout.classify(column, &dates)).collect();
        Ok(layout)
    }

    /// A cell of the header.
    pub fn label(&self, row: usize, column: usize) -> &'a str {
        column.checked_sub(self.header_shift).map_or("", |column| self.grid.cell(row, column))
    }

    /// The header's cells above a column, lowest first, without the blank ones.
    pub fn labels(&self, column: usize) -> impl Iterator<Item = &'a str> {
        let labels = self.header.clone().rev().map(move |row| self.label(row, column));
        labels.filter(|label| !label.is_empty())
    }

    pub fn columns_of(&self, content: Content) -> impl Iterator<Item = usize> + Clone {
        (0..self.columns.len()).filter(move |&column| self.columns[column] == content)
    }

    pub fn cells(&self, column: usize) -> impl Iterator<Item = &'a str> + Clone {
        self.body.iter().map(move |&row| self.grid.cell(row, column))
    }

    /// Skips comments, repeats of the header and the footer. Any other odd row stays, to be refused
    /// when its cells are read.
    fn collect_body(
        &mut self,
        span: Range<usize>,
        dates: &[usize],
        notes: &mut Vec<Note>,
    ) -> Result<()> {
        let grid = self.grid;
        let mut skipped = Vec::new();
        for row in span.clone() {
            let first = grid.cell(row, 0);
            let repeats_header = self.header.clone().any(|h| grid.cells(h).eq(grid.cells(row)));
            let is_remark = grid.row_length(row) == 1
                && (first.starts_with("# ")
                    || !dates.is_empty() && !first.contains(|c: char| c.is_ascii_digit()));
            if repeats_header || is_remark { skipped.push(row) } else { self.body.push(row) }
        }
        ensure!(!self.body.is_empty(), "there are no rows of numbers");
        skipped.extend((span.end..grid.rows()).filter(|&row| !is_decoration(grid, row)));
        if let Some(&row) = skipped.first() {
            let lines = count(skipped.len(), "line");
            let line = grid.line(row);
            let text = quote(&grid.cells(row).collect::<Vec<_>>().join(" "));
            let message = format!("skipped {lines} that held no data, from line {line}: {text}");
            notes.push(Note::info("skipped_lines", message));
        }
        Ok(())
    }

    /// A row longer than the header has its values under the wrong names.
    fn check_header(&mut self, dates: &[usize], notes: &mut Vec<Note>) -> Result<()> {
        let grid = self.grid;
        let longest =
            |rows: &mut dyn Iterator<Item = usize>| rows.map(|r| grid.row_length(r)).max();
        let width = longest(&mut self.body.iter().copied()).unwrap_or(0);
        let Some(named) = longest(&mut self.header.clone()) else { return Ok(()) };
        let last = self.header.end - 1;
        let is_transposed = dates.is_empty() && grid.cells(last).filter(|c| is_date(c)).count() > 1;
        ensure!(
            !is_transposed,
            "the dates run across line {}: put one date on each row",
            grid.line(last)
        );
        let corner = grid.cell(last, 0);
        if dates == [0]
            && named + 1 == width
            && !corner.is_empty()
            && !self.labels(0).any(names_dates)
            && self.body.iter().all(|&row| grid.row_length(row) == width)
        {
            self.header_shift = 1;
            let message = format!(
                "the header is one cell short, so took {} as the second column's name",
                quote(corner)
            );
            notes.push(Note::warning("header", message));
            return Ok(());
        }
        let has_stray_number = |&&row: &&usize| grid.cells(row).skip(named).any(is_number);
        if let Some(&row) = self.body.iter().find(has_stray_number) {
            bail!(
                "line {} has {} cells, but the header on line {} has {named}: name every column, \
                 and put numbers that contain the separator in quotes",
                grid.line(row),
                grid.row_length(row),
                grid.line(last)
            );
        }
        Ok(())
    }

    fn classify(&self, column: usize, dates: &[usize]) -> Content {
        if dates.contains(&column) {
            return Content::Dates;
        }
        let filled = self.cells(column).filter(|cell| !is_missing(cell));
        let Some(first) = filled.clone().next() else { return Content::Empty };
        let is_clock = first.contains(':') && date::parse_clock(first).is_some();
        let is_compact = self.labels(column).any(names_times)
            && filled
                .clone()
                .all(|cell| is_whole_number(cell) && date::parse_clock(cell).is_some());
        if !dates.is_empty() && (is_clock || is_compact) {
            return Content::Times;
        }
        let numeric = filled.clone().take(SAMPLE).all(is_number)
            || filled.clone().filter(|cell| is_number(cell)).count() * 10 >= filled.count();
        match numeric {
            false => Content::Text,
            true if self.holds_row_numbers(column, dates) => Content::RowNumbers,
            true => Content::Numbers,
        }
    }

    fn holds_row_numbers(&self, column: usize, dates: &[usize]) -> bool {
        let is_named = |label| names_row_numbers(label) || names_dates(label);
        let is_unnamed =
            column == 0
                && self.header.clone().last().is_some_and(|row| {
                    self.label(row, 0).is_empty() && self.grid.row_length(row) > 1
                });
        let counts_from = |start: usize| {
            self.cells(column).zip(start..).all(|(cell, number)| cell.parse() == Ok(number))
        };
        // DAY and DATA are also tickers, so the heading alone does not decide.
        let numbers = || self.cells(column).map(|cell| cell.parse::<f64>().ok());
        // Beside dates, years and weekdays count on by one. A price goes both ways, and by any amount.
        let counts = || {
            let steps = numbers()
                .zip(numbers().skip(1))
                .filter_map(|(before, after)| Some(after? - before?));
            let steps = steps.filter(|step| *step != 0.0);
            let by = |one: f64| share(steps.clone().map(|step| step == one));
            steps.clone().next().is_none() || by(1.0).max(by(-1.0)) > 0.65
        };
        let are_labels = || {
            self.cells(column).all(is_whole_number) && (is_unnamed || dates.is_empty() || counts())
                || self.body.len() > STEADY_ROWS && numbers().is_sorted_by(|a, b| a < b)
        };
        (self.labels(column).next().is_some_and(is_named) || is_unnamed) && are_labels()
            || self.grid.width() > 1 && self.body.len() > 4 && (counts_from(0) || counts_from(1))
    }
}

/// A code fence, or the line that tells Excel the separator.
fn is_decoration(grid: &Grid, row: usize) -> bool {
    ["```", "sep=", "\u{1a}"].iter().any(|mark| grid.cell(row, 0).starts_with(mark))
}

/// Rows with numbers or dates, from all over the grid.
fn sample_rows(grid: &Grid) -> Vec<usize> {
    let has_value = |&row: &usize| grid.cells(row).any(|cell| is_number(cell) || is_date(cell));
    let step = grid.rows().div_ceil(SAMPLE);
    let stretches =
        (0..grid.rows()).step_by(step).map(|start| start..grid.rows().min(start + step));
    stretches.filter_map(|stretch| stretch.rev().find(has_value)).collect()
}

fn dated_span(grid: &Grid, dates: &[usize]) -> Result<Range<usize>> {
    let is_dated = |row: usize| {
        let mut cells = dates.iter().map(|&column| grid.cell(row, column));
        cells.any(|cell| is_date(cell) || date::from_number(cell).is_some())
    };
    let numbers = |row: usize| {
        let cells = grid.cells(row).enumerate();
        cells.filter(|(column, cell)| !dates.contains(column) && is_number(cell)).map(|(_, c)| c)
    };
    // A row with a mistyped date is data, not a header or a footer.
    let is_data = |row: usize| {
        let date = grid.cell(row, dates[0]);
        let is_misdated =
            date.starts_with(|c: char| c.is_ascii_digit()) && numbers(row).count() > 0;
        is_dated(row) || is_misdated
    };
    let rows = 0..grid.rows();
    let first = rows.clone().find(|&row| is_dated(row) && numbers(row).count() > 0);
    let Some(mut start) = first.or_else(|| rows.clone().rfind(|&row| is_dated(row))) else {
        bail!("there are no rows of numbers")
    };
    let has_decimals = |row| numbers(row).any(|cell| !is_whole_number(cell));
    while start > 0 && (is_data(start - 1) || has_decimals(start - 1)) {
        start -= 1;
    }
    Ok(start..rows.clone().rfind(|&row| is_data(row)).map_or(start, |row| row + 1))
}

fn undated_span(grid: &Grid, sample: &[usize]) -> Result<Range<usize>> {
    let is_numeric = |&column: &usize| {
        let cells = sample.iter().map(|&row| grid.cell(row, column)).filter(|c| !is_missing(c));
        cells.clone().filter(|cell| is_number(cell)).count() * 2 > cells.count()
    };
    let numeric: Vec<usize> = (0..grid.width()).filter(is_numeric).collect();
    let cells = |row| numeric.iter().map(move |&column| grid.cell(row, column));
    let is_clean = |row| {
        cells(row).all(|cell| is_number(cell) || is_missing(cell))
            && cells(row).any(|cell| !cell.is_empty())
    };
    let rows = 0..grid.rows();
    let Some(mut start) =
        rows.clone().find(|&row| is_clean(row) && !numbers_the_columns(grid, row))
    else {
        bail!("there are no rows of numbers")
    };
    let is_garbled = |row| row > 0 && numeric.len() == 1 && cells(row).any(ends_in_decimals);
    while start > 0 && (cells(start - 1).any(is_value_not_name) || is_garbled(start - 1)) {
        start -= 1;
    }
    let is_data =
        |row| (is_clean(row) || cells(row).any(is_number)) && !names_a_total(grid.cell(row, 0));
    Ok(start..rows.clone().rfind(|&row| is_data(row)).map_or(start, |row| row + 1))
}

/// A number with decimals, or a spreadsheet's error such as `#DIV/0!`.
fn is_value_not_name(cell: &str) -> bool {
    let is_error = cell.starts_with('#') && cell.ends_with(['!', '?']) && !cell.contains(' ');
    is_error || is_number(cell) && cell.contains(['.', ','])
}

/// Like `about 1.5`, in digits of any script.
fn ends_in_decimals(cell: &str) -> bool {
    cell.rsplit_once(['.', ',', '．']).is_some_and(|(whole, decimals)| {
        whole.ends_with(char::is_numeric) && decimals.chars().all(char::is_numeric)
    })
}

/// pandas heads unnamed columns 0, 1, 2, after a blank for the index.
fn numbers_the_columns(grid: &Grid, row: usize) -> bool {
    let labels = grid.cells(row).skip_while(|cell| cell.is_empty());
    row == 0 && grid.row_length(row) > 1 && labels.zip(0..).all(|(cell, n)| cell.parse() == Ok(n))
}
