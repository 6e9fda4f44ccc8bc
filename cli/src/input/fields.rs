//! Chooses the one column to read where an asset has several: by its heading, and by the structure of
//! bars where the headings say too little.

use super::bars::{Bar, Evidence, Sample};
use super::header::{self, Heading};
use super::layout::{Content, Layout};
use super::note::{MOST_NAMED, Note, list, quote};
use super::vocabulary::{Fields, Quote};
use anyhow::{Result, bail};
use std::collections::{HashMap, HashSet};

/// Gives the values of some columns in order of time, if they can be bars.
pub(super) type Sampler<'a> = dyn FnMut(&[usize]) -> Option<Sample> + 'a;

/// Where columns that seemed to be assets are bars, makes them the fields of one asset for each bar.
/// Returns whether there are any.
pub(super) fn gather_bars(
    layout: &Layout,
    headings: &mut [Heading],
    sampler: &mut Sampler,
) -> bool {
    let Some(sample) = sampler(&columns(headings)) else { return false };
    let bars = sample.bars();
    let starts: Vec<usize> = bars.iter().skip(1).filter_map(|bar| bar.columns().min()).collect();
    let mut start = 0;
    for index in 0..bars.len() {
        let end = starts.get(index).map_or(headings.len(), |&end| end.max(start));
        let block = &mut headings[start..end];
        let name = header::block_name(layout, block, bars.len() == 1);
        for heading in block {
            heading.make_field();
            heading.asset = name.clone();
            heading.block = index;
        }
        start = end;
    }
    !bars.is_empty()
}

fn columns(headings: &[Heading]) -> Vec<usize> {
    headings.iter().map(|heading| heading.column).collect()
}

/// Keeps the best field of each asset, and names the others.
pub(super) fn choose(
    layout: &Layout,
    headings: Vec<Heading>,
    fields: Fields,
    sampler: &mut Sampler,
    notes: &mut Vec<Note>,
) -> Result<Vec<Heading>> {
    let mut seen = HashSet::new();
    let labels =
        headings.iter().map(Heading::field_name).filter(|label| seen.insert(label.clone()));
    let choices = list(labels, MOST_NAMED);
    let mut chosen = Vec::new();
    let mut unread = Vec::new();
    let mut by_structure = false;
    for mut group in by_asset(headings) {
        match choose_one(layout, &group, fields, sampler) {
            Some(Choice { at, evidence }) => {
                by_structure |= evidence.is_some();
                if evidence == Some(Evidence::Position) {
                    let message = format!(
                        "cannot tell the open from the close, so took {} by its place; see --field",
                        quote(&group[at].field_name())
                    );
                    notes.push(Note::warning("price_field", message));
                }
                chosen.push(group.swap_remove(at));
            }
            None => unread.extend(group.swap_remove(0).asset),
        }
    }
    match fields.stated {
        _ if !chosen.is_empty() => {}
        Some(stated) => bail!("there is no field {}; the columns are {choices}", quote(stated)),
        None => bail!("cannot tell which column to read: choose among {choices} with --field"),
    }
    if !unread.is_empty() {
        let message = format!("left out {}: no such field; see --field", list(unread, MOST_NAMED));
        notes.push(Note::warning("skipped_columns", message));
    }
    if seen.len() > 1 {
        let mut used: Vec<String> =
            chosen.iter().map(|heading| quote(&heading.field_name())).collect();
        used.sort_unstable();
        used.dedup();
        let reason = match by_structure {
            true => {
                ", which behave as the bars of one asset; see --field, or if they are assets name them with --columns"
            }
            false => "; see --field",
        };
        notes.push(Note::info(
            "price_field",
            format!("read {} out of {choices}{reason}", list(used, 3)),
        ));
    }
    Ok(chosen)
}

fn by_asset(headings: Vec<Heading>) -> Vec<Vec<Heading>> {
    let mut groups = Vec::new();
    let mut positions = HashMap::new();
    for heading in headings {
        let position =
            *positions.entry((heading.asset.clone(), heading.block)).or_insert(groups.len());
        if position == groups.len() {
            groups.push(Vec::new());
        }
        groups[position].push(heading);
    }
    groups
}

struct Choice {
    at: usize,
    /// `None` if the heading decided.
    evidence: Option<Evidence>,
}

fn choose_one(
    layout: &Layout,
    group: &[Heading],
    fields: Fields,
    sampler: &mut Sampler,
) -> Option<Choice> {
    let label = |at: usize| group[at].field_name();
    let is_empty = |at: usize| layout.columns[group[at].column] == Content::Empty;
    let ranked =
        (0..group.len()).filter_map(|at| Some((is_empty(at), fields.rank(&label(at))?, at)));
    let named = ranked.min().map(|(.., at)| at);
    let by_heading = |at| Choice { at, evidence: None };
    let kind = named.filter(|&at| !is_empty(at)).and_then(|at| Quote::of(&label(at)));
    if fields.stated.is_some() || kind == Some(Quote::Adjusted) {
        return named.map(by_heading);
    }
    let sample = sampler(&columns(group));
    let bar = sample.as_ref().and_then(|sample| sample.bars().into_iter().next());
    let Some((sample, bar)) = sample.zip(bar) else { return named.map(by_heading) };
    let by_structure = |at| Choice { at, evidence: Some(bar.evidence.min(Evidence::Alone)) };

    // Beside a column that is called the close, a market value must not pass for the adjusted one.
    let is_credible = |&at: &usize| {
        !fields.is_field(&label(at))
            && (kind != Some(Quote::Close) || sample.last_ratio(at, bar.close) > Some(0.99))
    };
    let opens_with = |quote| {
        (0..group.len())
            .filter(move |&at| !is_empty(at) && Quote::opening(&label(at)) == Some(quote))
    };
    let adjusted = opens_with(Quote::Adjusted).find(|&at| sample.moves_like(at, bar.close));
    if let Some(at) = adjusted.or(bar.adjusted.filter(is_credible)) {
        return Some(by_structure(at));
    }
    if let Some(at) = named.filter(|&at| kind == Some(Quote::Close) || may_be_close(&bar, at)) {
        return Some(by_heading(at));
    }
    let called_close = opens_with(Quote::Close).find(|&at| may_be_close(&bar, at));
    Some(called_close.map_or(Choice { at: bar.close, evidence: Some(bar.evidence) }, by_structure))
}

fn may_be_close(bar: &Bar, column: usize) -> bool {
    bar.inside.contains(&column) && bar.evidence != Evidence::Open(column)
}
