//! Says which cells belong to which asset, in wide, long and side-by-side tables.

use super::header::{self, Heading};
use super::layout::{Content, Layout};
use super::note::{Note, list, printable, quote};
use super::vocabulary::{Fields, names_dates, names_no_asset, names_tickers};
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
    /// Its rows in a long table; `None` for all rows.
    pub rows: Option<Vec<usize>>,
}

/// The table's assets, in its order. Without `fields`, each column of numbers is one.
pub(super) fn find(
    layout: &Layout,
    file_name: &str,
    fields: Option<Fields>,
    notes: &mut Vec<Note>,
) -> Result<Vec<Asset>> {
    ensure_dates_are_read(layout)?;
    let tickers = fields.and_then(|_| ticker_column(layout));
    let columns = value_columns(layout, tickers);

    let mut headings = header::read(layout, &columns, fields)?;
    headings.retain(|heading| {
        let is_labelled = heading.asset.is_some() || heading.field.is_some();
        is_labelled || layout.header.is_empty() || layout.columns[heading.column] != Content::Empty
    });
    ensure!(!headings.is_empty(), "there is no column of numbers");
    if let Some(fields) = fields {
        if tickers.is_some() && (headings.len() > 1 || fields.stated.is_some()) {
            for heading in &mut headings {
                heading.field = heading.field.take().or(heading.asset.take());
            }
        }
        headings = choose_fields(layout, headings, fields, notes)?;
    }
    if let Some(tickers) = tickers {
        return long_assets(layout, tickers, headings[0].column);
    }
    note_odd_columns(layout, &headings, notes);

    let date_columns = date_columns(layout);
    let only_one = headings.len() == 1;
    let asset = |(position, heading): (usize, Heading)| Asset {
        is_named: heading.asset.is_some(),
        name: heading.asset.unwrap_or_else(|| {
            if only_one { file_name.to_owned() } else { format!("{file_name}{}", position + 1) }
        }),
        column: heading.column,
        date_column: date_columns
            .iter()
            .rfind(|&&c| c < heading.column)
            .or(date_columns.first())
            .copied(),
        rows: None,
    };
    Ok(headings.into_iter().enumerate().map(asset).collect())
}

/// Without its dates, a file that runs newest first would be read backwards.
fn ensure_dates_are_read(layout: &Layout) -> Result<()> {
    let mut unread =
        layout.columns_of(Content::Text).filter(|&c| layout.labels(c).any(names_dates));
    if let (None, Some(column)) = (layout.columns_of(Content::Dates).next(), unread.next()) {
        let row = layout.body[0];
        let (line, text) = (layout.grid.line(row), quote(layout.grid.cell(row, column)));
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

/// Keeps the best field of each asset, and says which that is.
fn choose_fields(
    layout: &Layout,
    headings: Vec<Heading>,
    fields: Fields,
    notes: &mut Vec<Note>,
) -> Result<Vec<Heading>> {
    let mut seen = HashSet::new();
    let labels =
        headings.iter().filter_map(|heading| heading.field.as_ref().or(heading.asset.as_ref()));
    let choices = list(labels.filter(|label| seen.insert(*label)), 12);
    let has_fields = headings.iter().any(|heading| heading.field.is_some());
    if !has_fields && fields.stated.is_none() {
        return Ok(headings);
    }
    let had_choice = seen.len() > 1;
    let mut best: Vec<((bool, usize), Heading)> = Vec::new();
    let mut positions = HashMap::new();
    for heading in headings {
        let Some(rank) = heading.field.as_deref().and_then(|field| fields.rank(field)) else {
            continue;
        };
        let merit = (layout.columns[heading.column] == Content::Empty, rank);
        let position = *positions.entry(heading.asset.clone()).or_insert(best.len());
        match best.get_mut(position) {
            None => best.push((merit, heading)),
            Some(rival) if merit < rival.0 => *rival = (merit, heading),
            Some(_) => {}
        }
    }
    match fields.stated {
        _ if !best.is_empty() => {}
        Some(stated) => bail!("there is no field {}; the columns are {choices}", quote(stated)),
        None => bail!("cannot tell which column to read: choose among {choices} with --field"),
    }
    let mut used: Vec<&str> =
        best.iter().filter_map(|(_, heading)| heading.field.as_deref()).collect();
    used.sort_unstable();
    used.dedup();
    if had_choice {
        let message = format!(
            "read {} out of {choices}; see --field",
            list(used.iter().map(|f| quote(f)), 3)
        );
        notes.push(Note::info("price_field", message));
    }
    Ok(best.into_iter().map(|(_, heading)| heading).collect())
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
                rows: None,
            });
        }
        assets[position].rows.get_or_insert_default().push(row);
    }
    Ok(assets)
}

fn note_odd_columns(layout: &Layout, headings: &[Heading], notes: &mut Vec<Note>) {
    let describe = |column: usize| match layout.labels(column).next() {
        Some(label) => quote(label),
        None => format!("column {}", column + 1),
    };
    let text = list(layout.columns_of(Content::Text).map(describe), 5);
    if !text.is_empty() && headings.iter().all(|heading| heading.field.is_none()) {
        notes.push(Note::warning("skipped_columns", format!("skipped {text}: not numbers")));
    }
    let names = headings.iter().filter_map(|heading| heading.asset.as_ref());
    let quotes = list(names.filter(|name| names_no_asset(name)), 5);
    if !quotes.is_empty() {
        let message = format!("{quotes} may not be assets: see --columns and --field");
        notes.push(Note::warning("header", message));
    }
    let row_numbers = list(layout.columns_of(Content::RowNumbers).map(describe), 5);
    if !row_numbers.is_empty() {
        notes.push(Note::info("skipped_columns", format!("skipped {row_numbers}: row labels")));
    }
}
