//! Says which cells belong to which asset, in wide, long and side-by-side tables.

use super::header::{self, Heading};
use super::layout::{Content, Layout};
use super::names::fold;
use super::note::{Note, list, printable, quote};
use super::series::SeriesReader;
use super::vocabulary::{Fields, names_dates, names_no_asset, names_tickers};
use super::{fields, unused};
use anyhow::{Result, bail, ensure};
use std::collections::{HashMap, HashSet};
use volrisk::limits::MAX_ASSETS;

/// Where one asset's values are.
pub(super) struct Asset {
    pub name: String,
    /// False if the name was made up from the file's name or the column's position.
    pub is_named: bool,
    pub column: usize,
    pub date_column: Option<usize>,
    /// In a long table, the column that names it.
    pub ticker_column: Option<usize>,
    /// Its rows in a long table; `None` for all rows.
    pub rows: Option<Vec<usize>>,
}

/// What is asked of a table.
#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    /// The name of an asset that the table does not name.
    pub file_name: &'a str,
    /// Without them, each column of numbers is an asset.
    pub fields: Option<Fields<'a>>,
    /// The folded names of the assets to read, if they are not all to be read.
    pub wanted: &'a HashSet<String>,
}

/// The table's assets, in its order.
pub(super) fn find(
    layout: &Layout,
    request: Request,
    reader: &mut SeriesReader,
    notes: &mut Vec<Note>,
) -> Result<Vec<Asset>> {
    ensure_dates_are_read(layout)?;
    let tickers = request.fields.and_then(|_| ticker_column(layout));
    let plain = headings(layout, tickers, None)?;
    let mut headings = headings(layout, tickers, request.fields)?;
    let has_fields = |headings: &[Heading]| headings.iter().any(|heading| heading.field.is_some());
    let mut is_wide = tickers.is_none();
    let columns_as_assets = wide_assets(layout, plain, request.file_name);
    let assets = match request.fields {
        Some(fields)
            if !is_wide || !are_assets(&columns_as_assets, request, has_fields(&headings)) =>
        {
            let rows = tickers.map(|tickers| longest_history(layout, tickers)).transpose()?;
            let dates = date_columns(layout);
            let mut date_notes = Vec::new();
            let mut sampler = |columns: &[usize]| {
                let rows = rows.as_ref().unwrap_or(&layout.body);
                reader.sample(columns, rows, dates_of(*columns.first()?, &dates), &mut date_notes)
            };
            let is_field_table = fields.stated.is_some() || !is_wide && headings.len() > 1;
            if is_field_table {
                headings.iter_mut().for_each(Heading::make_field);
            }
            let mut has_choice = is_field_table || has_fields(&headings);
            if !has_choice {
                has_choice = fields::gather_bars(layout, &mut headings, &mut sampler);
            }
            if has_choice {
                headings = fields::choose(layout, headings, fields, &mut sampler, notes)?;
                is_wide = false;
            }
            notes.append(&mut date_notes);
            match tickers {
                Some(tickers) => long_assets(layout, tickers, headings[0].column)?,
                None => wide_assets(layout, headings, request.file_name),
            }
        }
        _ => columns_as_assets,
    };
    unused::note(layout, &assets, is_wide, notes);
    if is_wide {
        note_odd_names(&assets, notes);
    }
    Ok(assets)
}

fn headings(
    layout: &Layout,
    tickers: Option<usize>,
    fields: Option<Fields>,
) -> Result<Vec<Heading>> {
    let mut headings = header::read(layout, &value_columns(layout, tickers), fields)?;
    headings.retain(|heading| {
        let is_labelled = heading.asset.is_some() || heading.field.is_some();
        is_labelled || layout.header.is_empty() || layout.columns[heading.column] != Content::Empty
    });
    ensure!(!headings.is_empty(), "there is no column of numbers");
    Ok(headings)
}

/// To ask for columns by name is to say that they are assets. Among known fields one name is not
/// enough, for LOW and OPEN are also tickers.
fn are_assets(columns: &[Asset], request: Request, are_known_fields: bool) -> bool {
    let names: HashSet<String> = columns.iter().map(|column| fold(&column.name)).collect();
    let asked = names.intersection(request.wanted).count();
    match request.fields.and_then(|fields| fields.stated) {
        Some(_) => false,
        None if are_known_fields => {
            asked > 1 && asked == request.wanted.len() && names.len() == columns.len()
        }
        None => asked > 0,
    }
}

/// The nearest column of dates to the left, or else the first.
fn dates_of(column: usize, date_columns: &[usize]) -> Option<usize> {
    date_columns.iter().rfind(|&&dates| dates < column).or(date_columns.first()).copied()
}

fn wide_assets(layout: &Layout, headings: Vec<Heading>, file_name: &str) -> Vec<Asset> {
    let date_columns = date_columns(layout);
    let only_one = headings.len() == 1;
    let asset = |(position, heading): (usize, Heading)| Asset {
        is_named: heading.asset.is_some(),
        name: heading.asset.unwrap_or_else(|| {
            if only_one { file_name.to_owned() } else { format!("{file_name}{}", position + 1) }
        }),
        column: heading.column,
        date_column: dates_of(heading.column, &date_columns),
        ticker_column: None,
        rows: None,
    };
    headings.into_iter().enumerate().map(asset).collect()
}

/// Without its dates, a file that runs newest first would be read backwards.
fn ensure_dates_are_read(layout: &Layout) -> Result<()> {
    let mut unread =
        layout.columns_of(Content::Text).filter(|&c| layout.labels(c).any(names_dates));
    if let (None, Some(column)) = (layout.columns_of(Content::Dates).next(), unread.next()) {
        let row = layout.body[0];
        let line = layout.grid.line(row);
        let text = quote(layout.grid.cell(row, column));
        bail!("line {line}: {text} is not a date; 2024-01-31 is one spelling that is read");
    }
    Ok(())
}

/// An empty column counts if it has a name, or if columns are known by position alone.
fn value_columns(layout: &Layout, tickers: Option<usize>) -> Vec<usize> {
    let first_used = layout.columns.iter().position(|&content| content != Content::Empty);
    let holds_values = |&column: &usize| match layout.columns[column] {
        Content::Numbers => true,
        Content::Empty if layout.header.is_empty() => {
            Some(column) > first_used && layout.columns.get(column + 1) != Some(&Content::Dates)
                || layout.body.len() == 1
        }
        Content::Empty => {
            tickers.is_none()
                && layout.header.clone().rev().take(3).any(|row| {
                    let is_title = layout.grid.row_length(row) == 1;
                    !is_title && !layout.label(row, column).is_empty()
                })
        }
        _ => false,
    };
    (0..layout.columns.len())
        .filter(|&column| Some(column) != tickers)
        .filter(holds_values)
        .collect()
}

/// Several columns of dates count only if each has its own values beside it.
fn date_columns(layout: &Layout) -> Vec<usize> {
    let all: Vec<usize> = layout.columns_of(Content::Dates).collect();
    let has_values = |&column: &usize| {
        let block = layout.columns[column + 1..].iter().take_while(|&&c| c != Content::Dates);
        block.into_iter().any(|&content| content == Content::Numbers)
    };
    let with_values: Vec<usize> = all.iter().copied().filter(has_values).collect();
    if with_values.len() > 1 { with_values } else { main_date_column(layout).into_iter().collect() }
}

fn main_date_column(layout: &Layout) -> Option<usize> {
    layout.columns_of(Content::Dates).min_by_key(|&column| !layout.labels(column).any(names_dates))
}

/// The column that names each row's asset: by its heading, or because it tells repeated dates apart.
fn ticker_column(layout: &Layout) -> Option<usize> {
    let is_headed = |&column: &usize| {
        matches!(layout.columns[column], Content::Text | Content::Numbers)
            && layout.labels(column).next().is_some_and(names_tickers)
            && (layout.columns[column] == Content::Text
                || layout.columns_of(Content::Numbers).count() > 1
                    && layout.cells(column).all(|cell| !cell.contains(['.', ','])))
    };
    (0..layout.columns.len()).find(is_headed).or_else(|| {
        let dates = main_date_column(layout)?;
        layout.columns_of(Content::Text).find(|&column| {
            let days = layout.cells(dates).collect::<HashSet<_>>().len();
            let pairs = layout.cells(dates).zip(layout.cells(column)).collect::<HashSet<_>>().len();
            pairs * 4 >= days * 5 && pairs * 10 >= layout.body.len() * 9
        })
    })
}

fn long_assets(layout: &Layout, tickers: usize, column: usize) -> Result<Vec<Asset>> {
    let date_column = main_date_column(layout);
    let mut assets: Vec<Asset> = Vec::new();
    let mut positions = HashMap::new();
    for (&row, name) in layout.body.iter().zip(layout.cells(tickers)) {
        ensure!(!name.is_empty(), "line {} names no asset", layout.grid.line(row));
        let position = *positions.entry(name).or_insert(assets.len());
        if position == assets.len() {
            ensure!(position < 10 * MAX_ASSETS, "the table names over {} assets", 10 * MAX_ASSETS);
            assets.push(Asset {
                name: printable(name),
                is_named: true,
                column,
                date_column,
                ticker_column: Some(tickers),
                rows: None,
            });
        }
        assets[position].rows.get_or_insert_default().push(row);
    }
    Ok(assets)
}

/// The rows of the asset that has the most.
fn longest_history(layout: &Layout, tickers: usize) -> Result<Vec<usize>> {
    let histories = long_assets(layout, tickers, 0)?.into_iter().filter_map(|asset| asset.rows);
    Ok(histories.max_by_key(Vec::len).unwrap_or_default())
}

fn note_odd_names(assets: &[Asset], notes: &mut Vec<Note>) {
    let named = assets.iter().filter(|asset| asset.is_named).map(|asset| &asset.name);
    let quotes = list(named.filter(|name| names_no_asset(name)), 5);
    if !quotes.is_empty() {
        let message = format!("{quotes} may not be assets: see --columns and --field");
        notes.push(Note::warning("header", message));
    }
}
