//! Reads a header of any number of rows into an asset and a field for each column.

use super::layout::{Content, Layout};
use super::note::printable;
use super::vocabulary::{Fields, is_bloomberg_security, names_dates, names_tickers};
use anyhow::{Result, bail};
use std::collections::HashSet;

/// What joins an asset and a field in one label.
const JOINTS: [char; 4] = ['.', '_', ' ', ':'];

/// What one column of values holds.
pub(super) struct Heading {
    pub column: usize,
    /// `None` if the header does not say.
    pub asset: Option<String>,
    /// Such as `Close`; `None` in a table with one column for each asset.
    pub field: Option<String>,
    /// Tells apart the bars of assets without names.
    pub block: usize,
}

impl Heading {
    fn new(column: usize, asset: Option<String>, field: Option<String>) -> Self {
        Self { column, asset, field, block: 0 }
    }

    /// Takes what seemed to be an asset's name as a field's.
    pub fn make_field(&mut self) {
        self.field = self.field.take().or(self.asset.take());
    }

    pub fn field_name(&self) -> String {
        self.field.clone().unwrap_or_else(|| format!("column {}", self.column + 1))
    }
}

/// The asset whose bars these columns are: by a title if it is `alone`, and otherwise by another row
/// of the header or by what its labels begin with.
pub(super) fn block_name(layout: &Layout, block: &[Heading], alone: bool) -> Option<String> {
    if alone {
        return layout.header.clone().find_map(|row| single_asset(layout, row)).map(printable);
    }
    let shared = layout.header.clone().rev().find_map(|row| {
        let names = spread(layout, row);
        let name = names[block.first()?.column];
        let is_shared = block.iter().all(|heading| names[heading.column] == name);
        (is_shared
            && !name.is_empty()
            && names.iter().rev().any(|other| !["", name].contains(other)))
        .then_some(name)
    });
    let first_word = || {
        let mut words = block.iter().map(|heading| heading.asset.as_ref()?.split(JOINTS).next());
        let first = words.next()??;
        words.all(|word| word == Some(first)).then_some(first)
    };
    shared.or_else(first_word).map(printable)
}

/// One heading for each of `columns`. Without `fields`, every column stands for itself.
pub(super) fn read(
    layout: &Layout,
    columns: &[usize],
    fields: Option<Fields>,
) -> Result<Vec<Heading>> {
    let labels = |row| columns.iter().map(move |&column| layout.label(row, column));
    if let Some(fields) = fields {
        if let Some(row) = layout.header.clone().rfind(|&row| fields.are_fields(labels(row))) {
            return under_field_row(layout, columns, row, fields);
        }
        let joined =
            name_row(layout, columns).and_then(|row| split_labels(columns, labels(row), fields));
        if let Some(headings) = joined {
            return Ok(headings);
        }
    }
    let row = name_row(layout, columns);
    let heading = |&column: &usize| {
        let label = row.map(|row| layout.label(row, column)).filter(|label| !label.is_empty());
        Heading::new(column, label.map(printable), None)
    };
    Ok(columns.iter().map(heading).collect())
}

/// The row of names, as against rows of groups above it and of units below it.
fn name_row(layout: &Layout, columns: &[usize]) -> Option<usize> {
    // A title may reach over columns that are empty below it.
    let filled: Vec<usize> = layout.columns_of(Content::Numbers).collect();
    let columns = if filled.is_empty() { columns } else { &filled };
    let distinct_names = |row: usize| {
        let labels = columns.iter().map(|&column| layout.label(row, column));
        let names = labels.filter(|label| {
            label.contains(char::is_alphanumeric) && !label.starts_with(['(', '['])
        });
        names.collect::<HashSet<_>>().len()
    };

    // Of equals the lowest row wins.
    layout.header.clone().max_by_key(|&row| (distinct_names(row), is_marked(layout, row)))
}

/// Whether the row's corner cell says that it is the row of names.
fn is_marked(layout: &Layout, row: usize) -> bool {
    let corner = layout.label(row, layout.columns_of(Content::Dates).next().unwrap_or(0));
    names_dates(corner) || names_tickers(corner)
}

fn under_field_row(
    layout: &Layout,
    columns: &[usize],
    field_row: usize,
    fields: Fields,
) -> Result<Vec<Heading>> {
    // A field may span the columns of several assets, which another row then names.
    let spanning = spread(layout, field_row);
    let field = |column| if layout.labels(column).next().is_some() { spanning[column] } else { "" };
    let readable = || columns.iter().copied().filter(|&c| fields.rank(field(c)).is_some());
    let mut seen = HashSet::new();
    let repeated = readable().find(|&column| !seen.insert(field(column)));
    let other_rows = layout.header.clone().rev().filter(|&row| row != field_row);
    let assets: Vec<&str> = if let Some(repeated) = repeated {
        let tells_apart = |names: &Vec<&str>| {
            let mut seen = HashSet::new();
            readable().all(|c| !names[c].is_empty() && seen.insert((names[c], field(c))))
        };
        match other_rows.map(|row| spread(layout, row)).find(tells_apart) {
            Some(names) => names,
            None => bail!(
                "several columns are headed {}, and no row says whose they are",
                printable(field(repeated))
            ),
        }
    } else {
        let mut names = other_rows.filter_map(|row| single_asset(layout, row));
        let mut rows_below =
            (field_row + 1..layout.header.end).filter(|&row| is_marked(layout, row));
        let below = || Some(layout.label(rows_below.next()?, readable().next()?));
        vec![names.next().or_else(below).unwrap_or(""); layout.columns.len()]
    };
    let heading = |&column: &usize| {
        let [asset, field] = [assets[column], field(column)]
            .map(|label| Some(printable(label)).filter(|label| !label.is_empty()));
        Heading::new(column, asset, field)
    };
    Ok(columns.iter().map(heading).collect())
}

/// A row's labels, each carried on over the blanks to its right, as merged cells leave them.
fn spread<'a>(layout: &Layout<'a>, row: usize) -> Vec<&'a str> {
    let mut current = "";
    let carry = |column| {
        current = Some(layout.label(row, column)).filter(|l| !l.is_empty()).unwrap_or(current);
        current
    };
    (0..layout.columns.len()).map(carry).collect()
}

/// The name in a line like `Ticker,AAPL` or `AAPL US Equity`.
fn single_asset<'a>(layout: &Layout<'a>, row: usize) -> Option<&'a str> {
    let mut cells = layout.grid.cells(row).filter(|cell| !cell.is_empty());
    let first = cells.next()?;
    if names_tickers(first) { cells.next() } else { is_bloomberg_security(first).then_some(first) }
}

/// Labels that join both parts, like `AAPL.Close` and `AAPL.Volume`, or `Close_AAPL`.
fn split_labels<'a>(
    columns: &[usize],
    labels: impl Iterator<Item = &'a str>,
    fields: Fields,
) -> Option<Vec<Heading>> {
    let split = |(&column, label): (&usize, &str)| {
        let cuts = label.match_indices(JOINTS).take(8);
        let parts = cuts.map(|(at, _)| (&label[..at], &label[at + 1..]));
        let (asset, field) = parts
            .flat_map(|(left, right)| [(left, right), (right, left)])
            .filter(|(asset, field)| !asset.is_empty() && fields.is_field(field))
            .max_by_key(|(_, field)| field.len())?;
        Some(Heading::new(column, Some(printable(asset)), Some(printable(field))))
    };
    let headings: Vec<Heading> = columns.iter().zip(labels).map(split).collect::<Option<_>>()?;
    let assets: HashSet<_> = headings.iter().map(|heading| &heading.asset).collect();
    (assets.len() < headings.len()).then_some(headings)
}
