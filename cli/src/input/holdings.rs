//! Lists and files of weights or amounts of money.

use super::args::FormatArgs;
use super::grid::Grid;
use super::note::{Note, list, printable, quote};
use super::number::{self, Decimal, is_number};
use super::source::Source;
use super::vocabulary::{is_among, names_a_total, names_tickers};
use anyhow::{Context, Result, bail, ensure};
use std::path::Path;
use volrisk::limits::MAX_MAGNITUDE;

const MONEY: &str =
    "marketvalue mv value amount exposure notional holding holdings money wert betrag";
const WEIGHTS: &str = "weight weights allocation gewicht";
const COUNTS: &str = "shares quantity qty units contracts stück anzahl price";

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Measure {
    Weight,
    Money,
}

pub(super) enum Amounts {
    InOrder(Vec<f64>),
    Named(Vec<(String, f64)>),
}

/// Reads `1,2`, `A=1,B=2`, or the file of that name.
pub(super) fn parse(text: &str, measure: Measure, notes: &mut Vec<Note>) -> Result<Amounts> {
    let items: Vec<&str> = text.split(',').map(str::trim).collect();
    if !items.iter().all(|item| is_number(item)) && Path::new(text).exists() {
        return read_file(text, measure, notes).with_context(|| text.to_owned());
    }
    if !text.contains('=') {
        ensure!(
            items.len() > 1 || is_number(text),
            "{} is neither a file nor a list like A=1,B=2",
            quote(text)
        );
        let amounts = items.iter().map(|item| amount(item, Decimal::Point, measure));
        return amounts.collect::<Result<_>>().map(Amounts::InOrder);
    }
    let entry = |item: &&str| {
        // Tickers such as EURUSD=X hold an equals sign themselves.
        let Some((name, value)) = item.rsplit_once('=') else {
            bail!("{} is not NAME=NUMBER; write numbers without commas", quote(item))
        };
        Ok((name.trim().to_owned(), amount(value.trim(), Decimal::Point, measure)?))
    };
    items.iter().map(entry).collect::<Result<_>>().map(Amounts::Named)
}

fn amount(text: &str, decimal: Decimal, measure: Measure) -> Result<f64> {
    let value = number::parse(text, decimal).filter(|value| value.abs() <= MAX_MAGNITUDE);
    let value = value.with_context(|| format!("{} is not a finite number", quote(text)))?;
    if !text.contains('%') {
        return Ok(value);
    }
    ensure!(measure == Measure::Weight, "{} is not money: use --weights", quote(text));
    Ok(value / 100.0)
}

fn read_file(path: &str, measure: Measure, notes: &mut Vec<Note>) -> Result<Amounts> {
    let grid = Source::File(path.into()).read(&FormatArgs::default(), notes)?;
    let is_heading = |cell| {
        names_tickers(cell) || [MONEY, WEIGHTS, COUNTS].iter().any(|keys| is_among(keys, cell))
    };
    let has_number = |&row: &usize| grid.cells(row).any(is_number);
    let header = (0..grid.rows()).find(|row| {
        !has_number(row) && grid.row_length(*row) > 1 && grid.cells(*row).any(is_heading)
    });
    // A first line of two words is a header too, unless its second word is an attempt at a number.
    let is_label =
        |cell: &str| !number::is_missing(cell) && !cell.contains(|c: char| c.is_ascii_digit());
    let header = header.or((grid.cells(0).all(is_label) && grid.row_length(0) > 1).then_some(0));
    let is_position = |&row: &usize| !grid.cells(row).any(names_a_total);
    let rows: Vec<usize> =
        (header.map_or(0, |row| row + 1)..grid.rows()).filter(is_position).collect();
    ensure!(!rows.is_empty(), "there are no rows of a name and a number");

    let label = |column| header.map_or("", |row| grid.cell(row, column));
    let names = (0..grid.width()).find(|&column| names_tickers(label(column))).unwrap_or(0);
    let amounts = amount_column(&grid, &rows, names, label, measure)?;
    let cells = rows.iter().flat_map(|&row| grid.cells(row).map(move |cell| (row, cell)));
    let decimal = number::detect_decimal(
        cells.map(|(row, cell)| (grid.line(row), cell)),
        grid.separator,
        notes,
    )
    .ok()
    .context("amounts like 5,000 may have a decimal or a thousands mark: write 5000 or 5,000.00")?;
    let entry = |&row: &usize| {
        let line = grid.line(row);
        let fits = grid.row_length(row) <= header.map_or(2, |header| grid.row_length(header));
        ensure!(fits, "line {line} has too many cells: put numbers with commas in quotes");
        let value = amount(grid.cell(row, amounts), decimal, measure)
            .with_context(|| format!("line {line}"))?;
        Ok((printable(grid.cell(row, names)), value))
    };
    rows.iter().map(entry).collect::<Result<_>>().map(Amounts::Named)
}

fn amount_column<'a>(
    grid: &Grid,
    rows: &[usize],
    names: usize,
    label: impl Fn(usize) -> &'a str,
    measure: Measure,
) -> Result<usize> {
    let (own, other, heading) = match measure {
        Measure::Money => (MONEY, WEIGHTS, "value"),
        Measure::Weight => (WEIGHTS, MONEY, "weight"),
    };
    let is_numeric = |&column: &usize| {
        column != names && rows.iter().any(|&row| is_number(grid.cell(row, column)))
    };
    let numeric: Vec<usize> = (0..grid.width()).filter(is_numeric).collect();
    let headed =
        own.split(' ').find_map(|key| numeric.iter().find(|&&column| is_among(key, label(column))));
    match (headed, numeric.as_slice()) {
        (Some(&column), _) => Ok(column),
        (_, []) => bail!("there are no rows of a name and a number"),
        (_, &[column]) if !is_among(other, label(column)) && !is_among(COUNTS, label(column)) => {
            Ok(column)
        }
        _ => bail!(
            "found the columns {}, but need one headed \"{heading}\": --holdings takes money and \
             --weights takes weights, and neither takes numbers of shares",
            list(numeric.iter().map(|&column| quote(label(column))), 8)
        ),
    }
}
