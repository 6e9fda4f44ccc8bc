//! Files of positions, from a name and a number on each row to a broker's export.

use super::args::FormatArgs;
use super::cash::{self, CASH};
use super::grid::Grid;
use super::holdings::{Measure, amount};
use super::names::fold;
use super::note::{Note, count, list, printable, quote};
use super::number::{self, Decimal, is_missing, is_number};
use super::portfolio::Universe;
use super::source::Source;
use super::vocabulary::{is_among, names_a_total, names_tickers};
use anyhow::{Context, Result, bail, ensure};
use std::collections::HashMap;

/// Best first.
const MONEY: &str = "marketvalue mktval currentvalue positionvalue totalvalue mv value amount exposure \
    notional holding holdings money kurswert marktwert wert betrag";
const WEIGHTS: &str = "weight weights allocation gewicht";
const COUNTS: &str = "shares quantity qty units contracts position stück stücke anzahl bestand quantité \
    cantidad quantità quantidade aantal";
const SIDES: &str = "side longshort direction";
/// How far a broker's price may be from the last one in the data.
const PRICE_FACTOR: f64 = 1.3;

pub(super) fn read(
    path: &str,
    measure: Measure,
    universe: Universe,
    notes: &mut Vec<Note>,
) -> Result<Vec<(String, f64)>> {
    let grid = Source::File(path.into()).read(&FormatArgs::default(), notes)?;
    let table = Table::find(&grid, universe, notes)?;
    let amounts = table.amount_column(measure, notes)?;
    let mut entries = Vec::new();
    let mut skipped = Vec::new();
    for &row in &table.rows {
        let line = grid.line(row);
        let entry = table.entry(row, amounts, measure, &entries, notes);
        match entry.with_context(|| format!("line {line}"))? {
            Some(entry) => entries.push(entry),
            None => skipped.push(format!(
                "{line} ({})",
                quote(grid.cells(row).find(|cell| !cell.is_empty()).unwrap_or(""))
            )),
        }
    }
    ensure!(!entries.is_empty(), "there are no rows of a name and a number");
    if !skipped.is_empty() {
        let message = format!(
            "{path}: skipped {} of totals or remarks: {}",
            count(skipped.len(), "line"),
            list(skipped, 5)
        );
        notes.push(Note::info("skipped_lines", message));
    }
    Ok(entries)
}

struct Table<'a> {
    grid: &'a Grid,
    header: Option<usize>,
    rows: Vec<usize>,
    /// The column that names the assets.
    names: usize,
    decimal: Decimal,
    /// The last price of each asset and column of cash, by its folded name; NaN if there is none.
    prices: HashMap<String, f64>,
}

impl<'a> Table<'a> {
    fn find(grid: &'a Grid, universe: Universe, notes: &mut Vec<Note>) -> Result<Self> {
        let prices: HashMap<String, f64> = universe
            .columns()
            .into_iter()
            .map(|column| (fold(column.name), column.price))
            .collect();
        let is_known = |cell: &str| prices.contains_key(&fold(cell));
        let is_words = |row: usize| grid.row_length(row) > 1 && !grid.cells(row).any(is_number);
        let is_heading = |cell| {
            names_tickers(cell) || [MONEY, WEIGHTS, COUNTS].iter().any(|keys| is_among(keys, cell))
        };
        // Words are a header, unless one is an attempt at a number or they follow an asset's name.
        let is_label =
            |cell: &str| !is_missing(cell) && !cell.contains(|c: char| c.is_ascii_digit());
        let first_known =
            (0..grid.rows()).find(|&row| grid.cells(row).any(is_known) && !is_words(row));
        let above = || (0..first_known.unwrap_or(1)).filter(|&row| is_words(row));
        let header = above()
            .rfind(|&row| grid.cells(row).any(is_heading))
            .or((0..grid.rows()).find(|&row| {
                is_words(row) && grid.cells(row).any(is_heading) && first_known.is_none()
            }))
            .or(above().rfind(|&row| {
                grid.cells(row)
                    .all(|cell| !is_known(cell) && (is_label(cell) || grid.row_length(row) > 2))
            }));

        // A list of transactions may follow the positions.
        let is_other_header = |&row: &usize| {
            header.is_some_and(|header| grid.cells(header).ne(grid.cells(row)))
                && is_words(row)
                && grid.cells(row).any(names_tickers)
        };
        let start = header.map_or(0, |row| row + 1);
        let end = (start..grid.rows()).find(is_other_header);
        if let Some(row) = end {
            let message = format!(
                "read only the first table of positions; another starts on line {}",
                grid.line(row)
            );
            notes.push(Note::warning("tables", message));
        }
        let mut rows: Vec<usize> = (start..end.unwrap_or(grid.rows())).collect();
        // A position may be given as a whole and then lot by lot.
        let says =
            |row: usize, word: &str| grid.cells(row).any(|cell| cell.eq_ignore_ascii_case(word));
        if rows.iter().any(|&row| says(row, "summary")) {
            rows.retain(|&row| !says(row, "lot"));
        }

        let merit = |&column: &usize| {
            let known = rows.iter().filter(|&&row| is_known(grid.cell(row, column))).count();
            (known, header.is_some_and(|row| names_tickers(grid.cell(row, column))))
        };
        let names = (0..grid.width()).rev().max_by_key(merit).unwrap_or(0);
        let cells =
            rows.iter().flat_map(|&row| grid.cells(row).map(move |cell| (grid.line(row), cell)));
        let decimal = number::detect_decimal(cells, grid.separator, notes).ok().context(
            "amounts like 5,000 may have a decimal or a thousands mark: write 5000 or 5,000.00",
        )?;
        Ok(Self { grid, header, rows, names, decimal, prices })
    }

    fn label(&self, column: usize) -> &str {
        self.header.map_or("", |row| self.grid.cell(row, column))
    }

    fn number(&self, row: usize, column: usize) -> Option<f64> {
        number::parse(self.grid.cell(row, column), self.decimal)
    }

    fn numeric_columns(&self) -> Vec<usize> {
        let is_numeric = |&column: &usize| {
            column != self.names
                && self.rows.iter().any(|&row| is_number(self.grid.cell(row, column)))
        };
        (0..self.grid.width()).filter(is_numeric).collect()
    }

    fn headed(&self, keys: &str) -> Option<usize> {
        let numeric = self.numeric_columns();
        keys.split(' ').find_map(|key| {
            numeric.iter().copied().find(|&column| is_among(key, self.label(column)))
        })
    }

    fn amount_column(&self, measure: Measure, notes: &mut Vec<Note>) -> Result<usize> {
        let (own, heading) = match measure {
            Measure::Money => (MONEY, "value"),
            Measure::Weight => (WEIGHTS, "weight"),
            Measure::Shares => (COUNTS, "shares"),
        };
        let is_other = |column| {
            [MONEY, WEIGHTS, COUNTS, "price"].iter().any(|keys| is_among(keys, self.label(column)))
        };
        let numeric = self.numeric_columns();
        match (self.headed(own), &numeric[..]) {
            (Some(column), _) => return Ok(column),
            (_, []) => bail!("there are no rows of a name and a number"),
            // A position may be in shares or in money, as the option says.
            (_, &[column])
                if !is_other(column)
                    || measure != Measure::Weight
                        && is_among("position holding holdings", self.label(column)) =>
            {
                return Ok(column);
            }
            _ => {}
        }
        let Some(column) = self.counts_by_value(&numeric).filter(|_| measure == Measure::Shares)
        else {
            bail!(
                "found the columns {}, but need one headed \"{heading}\": --holdings takes money, \
                 --weights takes weights, and --shares takes numbers of shares",
                list(numeric.iter().map(|&column| quote(self.label(column))), 8)
            )
        };
        let message = format!(
            "took column {} {} as the numbers of shares",
            column + 1,
            quote(self.label(column))
        );
        notes.push(Note::info("shares", message));
        Ok(column)
    }

    /// The one column which, times the last prices, gives about another column.
    fn counts_by_value(&self, numeric: &[usize]) -> Option<usize> {
        let price = |row| self.prices.get(&fold(self.grid.cell(row, self.names)));
        let priced: Vec<(usize, f64)> =
            self.rows.iter().filter_map(|&row| Some((row, *price(row)?))).collect();
        let gives = |counts: usize, values: usize| {
            priced.iter().all(|&(row, price)| {
                let ratio = self
                    .number(row, values)
                    .zip(self.number(row, counts))
                    .map(|(value, count)| value / (count * price));
                ratio.is_some_and(|ratio| (1.0 / PRICE_FACTOR..PRICE_FACTOR).contains(&ratio.abs()))
            })
        };
        let mut found = numeric.iter().filter(|&&counts| {
            numeric.iter().any(|&values| values != counts && gives(counts, values))
        });
        found.next().copied().filter(|_| found.next().is_none() && !priced.is_empty())
    }

    /// `None` for a total or a remark. `above` are the entries so far.
    fn entry(
        &self,
        row: usize,
        amounts: usize,
        measure: Measure,
        above: &[(String, f64)],
        notes: &mut Vec<Note>,
    ) -> Result<Option<(String, f64)>> {
        let grid = self.grid;
        let name = self.grid.cell(row, self.names);
        let width = self.header.map_or(2, |header| grid.row_length(header));
        let parse = |column| amount(grid.cell(row, column), self.decimal, measure);
        if !self.prices.contains_key(&fold(name)) {
            let is_unnamed = is_missing(name);
            let labels = || grid.cells(row).filter(|&cell| is_unnamed || cell == name);
            let is_sum = || {
                self.number(row, amounts).is_some_and(|own| {
                    (own - above.iter().map(|entry| entry.1).sum::<f64>()).abs() <= 1e-4 * own.abs()
                })
            };
            let is_remark =
                !grid.cells(row).any(is_number) && (grid.row_length(row) == 1 || width > 2);
            if is_remark
                || labels().flat_map(str::split_whitespace).any(names_a_total)
                || is_unnamed && is_sum()
            {
                return Ok(None);
            }
            let has_amount = !is_missing(grid.cell(row, amounts));
            let is_cash = labels().any(cash::names_cash)
                || !has_amount && grid.cells(row).any(cash::describes_cash);
            if is_cash {
                let value = self.headed(MONEY).filter(|&column| {
                    measure == Measure::Shares && self.number(row, column).is_some()
                });
                return Ok(Some((CASH.into(), parse(value.unwrap_or(amounts))?)));
            }
            if !has_amount && width > 2 {
                let text = quote(&grid.cells(row).collect::<Vec<_>>().join(" "));
                let message = format!(
                    "line {} of the positions has no {}, and is left out: {text}",
                    grid.line(row),
                    quote(self.label(amounts))
                );
                notes.push(Note::warning("skipped_lines", message));
                return Ok(None);
            }
            ensure!(!is_unnamed, "it has an amount but names no asset");
        }
        ensure!(
            grid.row_length(row) <= width,
            "it has too many cells: put numbers with commas in quotes"
        );
        let is_short = (0..width).any(|column| {
            is_among(SIDES, self.label(column)) && is_among("short s sell", grid.cell(row, column))
        });
        let value = parse(amounts)?;
        Ok(Some((printable(name), if is_short { -value.abs() } else { value })))
    }
}
