//! Warnings about data that can be read but may mislead. Each kind is one line, however many assets
//! it concerns.

mod calendar;
mod kind;
mod moves;
mod stale;

pub(super) use calendar::future_dates;
pub use kind::guess_units;

use super::align::describe_row;
use super::args::InputKind;
use super::dataset::Dataset;
use super::date::Date;
use super::note::{Note, count, list};

/// About a year of trading days.
const SHORT_SAMPLE: usize = 250;
/// Fewer values say nothing about their kind.
const FEWEST_TO_JUDGE: usize = 10;

/// One asset's history, without its gaps.
struct History<'a> {
    name: &'a str,
    kind: InputKind,
    returns: Vec<f64>,
    /// The prices or levels, with one more at the start than there are returns.
    prices: Vec<f64>,
    /// Each return's row of the dataset.
    rows: Vec<usize>,
    dates: Option<&'a [Date]>,
}

impl<'a> History<'a> {
    fn new(data: &'a Dataset, asset: usize) -> Self {
        let column = data.column(asset);
        let rows: Vec<usize> = (0..column.len()).filter(|&row| !column[row].is_nan()).collect();
        let prices = data
            .prices
            .iter()
            .flat_map(|prices| prices.values[asset..].iter().step_by(data.assets()));
        let mut prices: Vec<f64> = prices.copied().filter(|price| !price.is_nan()).collect();
        // A first price that a gap follows may give no return.
        prices.drain(..prices.len().saturating_sub(rows.len() + 1));
        Self {
            name: &data.names[asset],
            kind: data.kinds[asset],
            returns: rows.iter().map(|&row| column[row]).collect(),
            prices,
            rows,
            dates: data.dates.as_deref(),
        }
    }

    /// The date of a return.
    fn when(&self, index: usize) -> String {
        describe_row(self.dates, self.rows[index])
    }

    /// The numbers as the file has them.
    fn values(&self) -> &[f64] {
        if self.kind == InputKind::Returns { &self.returns } else { &self.prices }
    }
}

/// A kind of warning: its cases stand between the two texts.
#[derive(PartialEq)]
struct Concern {
    code: &'static str,
    opening: &'static str,
    remedy: &'static str,
}

/// The cases of each concern, in the order in which the concerns arose.
#[derive(Default)]
struct Findings(Vec<(&'static Concern, Vec<String>)>);

impl Findings {
    fn add(&mut self, concern: &'static Concern, case: String) {
        match self.0.iter_mut().find(|(known, _)| *known == concern) {
            Some((_, cases)) => cases.push(case),
            None => self.0.push((concern, vec![case])),
        }
    }
}

pub(super) fn warnings(data: &Dataset) -> Vec<Note> {
    let mut findings = Findings::default();
    for asset in 0..data.assets() {
        let history = History::new(data, asset);
        // The moves of a column that is not what it was taken for would all be wild.
        if !kind::check(&history, &mut findings) {
            moves::check(&history, &mut findings);
            stale::check(&history, &mut findings);
        }
    }
    let word = |(concern, cases): (&Concern, Vec<String>)| {
        Note::warning(
            concern.code,
            format!("{}{}{}", concern.opening, list(cases, 5), concern.remedy),
        )
    };
    let mut notes: Vec<Note> = findings.0.into_iter().map(word).collect();
    notes.extend(future_dates(data.dates.as_deref()));
    notes.extend(calendar::mixed_weeks(data));
    if data.days() < SHORT_SAMPLE {
        let message = format!(
            "short sample: {}; estimates from fewer than {SHORT_SAMPLE} are unreliable",
            count(data.days(), "return")
        );
        notes.push(Note::warning("short_sample", message));
    }
    notes
}
