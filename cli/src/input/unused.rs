//! Names the columns that are not read, so that no asset leaves a portfolio in silence. The fields
//! that were passed over are named where one is chosen.

use super::assets::Asset;
use super::layout::{Content, Layout};
use super::note::{MOST_NAMED, Note, list, quote};
use std::collections::HashSet;

/// In a table with a column for each asset, any column of text may be an asset that went wrong.
pub(super) fn note(layout: &Layout, assets: &[Asset], is_wide: bool, notes: &mut Vec<Note>) {
    let describe = |column: usize| match layout.labels(column).next() {
        Some(label) => quote(label),
        None => format!("column {}", column + 1),
    };
    let mut skipped = |columns: Vec<usize>, cause: &str, note: fn(&'static str, String) -> Note| {
        let mut seen = HashSet::new();
        let names = columns.into_iter().map(describe).filter(|name| seen.insert(name.clone()));
        let names = list(names, MOST_NAMED);
        if !names.is_empty() {
            notes.push(note("skipped_columns", format!("skipped {names}: {cause}")));
        }
    };
    let text = layout.columns_of(Content::Text);
    if is_wide {
        skipped(text.collect(), "not numbers", Note::warning);
    } else {
        let is_ticker = |column| assets.iter().any(|asset| asset.ticker_column == Some(column));
        let has_digits = |column| {
            layout.cells(column).any(|cell| cell.starts_with(|c: char| c.is_ascii_digit()))
        };
        skipped(
            text.filter(|&c| has_digits(c) && !is_ticker(c)).collect(),
            "not plain numbers",
            Note::info,
        );
    }
    skipped(layout.columns_of(Content::RowNumbers).collect(), "row labels", Note::info);
    let used: HashSet<usize> = assets.iter().filter_map(|asset| asset.date_column).collect();
    let dates = layout.columns_of(Content::Dates).filter(|column| !used.contains(column));
    skipped(dates.collect(), "more dates", Note::info);
}
