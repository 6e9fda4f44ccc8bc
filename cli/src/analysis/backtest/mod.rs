//! Out-of-sample forecasts, and how they fared.

mod export;
mod external;
mod json;
mod roll;
mod score;
mod tables;

pub use external::holds_forecasts;
pub use roll::{Plan, delay_note, return_kind};
pub use score::Scores;

use crate::explain::Labels;
use crate::input::{Date, Period, Units};
use crate::memory::Columns;
use crate::options::Holding;
use volrisk::Tail;
use volrisk::rolling::Refit;

/// One model's forecasts.
pub struct Run {
    pub name: String,
    description: String,
    pub returns: Vec<f64>,
    /// Forecast means and volatilities, unless the forecasts came from a file.
    pub moments: Option<[Vec<f64>; 2]>,
    /// One for each tail.
    pub risks: Vec<TailForecasts>,
    /// Where they move.
    pub weights: Option<Columns>,
    refits: Vec<Refit>,
}

pub struct TailForecasts {
    pub var: Vec<f64>,
    pub es: Option<Vec<f64>>,
}

/// How a rolling run was laid out.
#[derive(Clone, Copy)]
struct Schedule {
    window: usize,
    refit: usize,
    expanding: bool,
    holding: Holding,
}

/// The forecasts of several models for the same days and tails.
pub struct Runs {
    pub runs: Vec<Run>,
    pub tails: Vec<Tail>,
    /// `None` for forecasts from a file.
    schedule: Option<Schedule>,
    names: Vec<String>,
    /// Each forecast's row of the sample. A day on which nothing that is held has a return has none.
    pub rows: Vec<usize>,
    /// The rows of the sample.
    pub observations: usize,
    /// Of the whole sample, the first window included.
    dates: Option<Vec<Date>>,
    units: Option<Units>,
}

impl Runs {
    /// The row of the sample that is forecast first.
    pub fn first_day(&self) -> usize {
        self.schedule.map_or(0, |schedule| schedule.window)
    }

    /// A series of the forecasts on each day from the first, with NaN where there is none.
    pub fn on_every_day(&self, series: &[f64]) -> Vec<f64> {
        let mut all =
            vec![f64::NAN; self.rows.last().map_or(0, |last| last + 1 - self.first_day())];
        self.rows.iter().zip(series).for_each(|(row, value)| all[row - self.first_day()] = *value);
        all
    }

    fn days(&self) -> usize {
        self.runs[0].returns.len()
    }

    fn period(&self) -> Period {
        Period::of(self.dates.as_deref())
    }

    pub fn labels(&self) -> Labels<'_> {
        Labels { names: &self.names, dates: self.dates.as_deref(), ..Labels::default() }
    }

    /// The date or number of the day that a forecast is for.
    fn day(&self, forecast: usize) -> String {
        self.labels().day(self.rows[forecast])
    }

    /// Whether every model forecasts the same returns.
    fn are_comparable(&self) -> bool {
        !self.schedule.is_some_and(|schedule| schedule.holding.is_optimised())
    }
}

impl Run {
    fn keep_days(&mut self, is_kept: &[bool]) {
        let risks =
            self.risks.iter_mut().flat_map(|risk| [&mut risk.var].into_iter().chain(&mut risk.es));
        for series in risks.chain(self.moments.iter_mut().flatten()).chain([&mut self.returns]) {
            let mut is_value_kept = is_kept.iter();
            series.retain(|_| is_value_kept.next() == Some(&true));
        }
        self.weights = self.weights.take().map(|weights| weights.keep_rows(is_kept));
    }

    /// The correlation model's Σa and Σb, and the assets' Σα and Σβ, each averaged over the refits.
    fn mean_estimates(&self) -> [Option<f64>; 4] {
        let over_refits =
            |pick: fn(&Refit) -> Option<f64>| super::mean(self.refits.iter().filter_map(pick));
        [
            over_refits(|refit| refit.correlation?.a.iter().copied().reduce(|sum, a| sum + a)),
            over_refits(|refit| refit.correlation?.b.iter().copied().reduce(|sum, b| sum + b)),
            over_refits(|refit| {
                Some(refit.mean_alpha).filter(|_| refit.mean_alpha + refit.mean_beta != 0.0)
            }),
            over_refits(|refit| {
                Some(refit.mean_beta).filter(|_| refit.mean_alpha + refit.mean_beta != 0.0)
            }),
        ]
    }

    /// The day and the cause of each refit that failed.
    fn failures(&self, labels: Labels) -> Vec<(String, String)> {
        // A failure's row counts from the start of its window, so it has no date here.
        let undated = Labels { dates: None, ..labels };
        let failed = self.refits.iter().filter_map(|refit| Some((refit.day, refit.failure?)));
        failed.map(|(day, error)| (labels.day(day), undated.describe(error))).collect()
    }

    fn unconverged_refits(&self) -> usize {
        self.refits.iter().filter(|refit| !refit.status.is_optimum()).count()
    }
}
