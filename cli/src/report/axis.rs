//! A chart's horizontal axis: plain numbers, or rows labelled by their dates.

use crate::input::Date;
use plotters::coord::ranged1d::{DefaultFormatting, KeyPointHint, Ranged};
use plotters::coord::types::RangedCoordf64;
use std::ops::Range;

#[derive(Clone)]
pub struct Axis {
    pub range: Range<f64>,
    ticks: Vec<(f64, String)>,
}

impl Axis {
    pub fn numbers(range: Range<f64>, most_ticks: usize) -> Self {
        let points = RangedCoordf64::from(range.clone()).key_points(most_ticks);
        Self { range, ticks: points.into_iter().map(|point| (point, tick(point))).collect() }
    }

    /// The `rows` of a sample, with a tick where a year starts or, in a short one, a month or a day.
    pub fn days(rows: Range<usize>, dates: Option<&[Date]>, most_ticks: usize) -> Self {
        let range = rows.start as f64..(rows.end - 1).max(rows.start + 1) as f64;
        let Some(dates) = dates else { return Self::numbers(range, most_ticks) };
        let starts = |pattern: &str| -> Vec<(f64, String)> {
            let mut labels: Vec<_> = rows
                .clone()
                .map(|row| (row as f64, dates[row].0.strftime(pattern).to_string()))
                .collect();
            labels.dedup_by(|next, first| next.1 == first.1);
            labels.split_off(1)
        };
        let mut choices = ["%Y", "%b %Y", "%d %b", "%H:%M"].into_iter().map(starts);
        let ticks = choices.find(|ticks| ticks.len() >= 3).unwrap_or_default();
        let step = ticks.len().div_ceil(most_ticks).max(1);
        Self { range, ticks: ticks.into_iter().step_by(step).collect() }
    }

    pub fn label(&self, point: f64) -> String {
        self.ticks
            .iter()
            .find(|(at, _)| *at == point)
            .map(|(_, label)| label.clone())
            .unwrap_or_default()
    }
}

/// A round number, without the noise of its arithmetic.
pub fn tick(value: f64) -> String {
    let rounded = format!("{value:.6e}").parse().unwrap_or(value) + 0.0;
    match rounded.abs() {
        ..1e-14 => "0".into(),
        1e-4..1e6 => rounded.to_string(),
        _ => format!("{rounded:e}"),
    }
}

impl Ranged for Axis {
    type FormatOption = DefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, pixels: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range.clone()).map(value, pixels)
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.iter().map(|(point, _)| *point).collect()
    }

    fn range(&self) -> Range<f64> {
        self.range.clone()
    }
}
