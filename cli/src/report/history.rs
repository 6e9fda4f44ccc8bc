//! Prices, volatilities, correlations and weights through the sample, and beyond it.

use super::axis::Axis;
use super::chart::{COLOURS, Chart, FULL_WIDTH, GREY, INK, Mark, on_rows};
use super::html::Section;
use super::{Subject, grid, largest_first};
use crate::analysis::{allocation, forecast, mean, portfolio_returns};
use crate::input::Units;
use crate::memory::Columns;
use crate::options::WeightBounds;
use anyhow::Result;
use volrisk::engine::ForecastOutputs;

const WIDE: u32 = 700;
const NARROW: u32 = 380;
/// The days on either side of today in a forecast chart, unless the horizon is longer.
const DAYS_AHEAD: usize = 60;
const MOST_DAYS_AHEAD: usize = 1000;
const HIGHEST_LINEAR_PRICE: f64 = 500.0;
const MOST_IN_HEAT_MAP: usize = 100;
/// The weights cost the cube of the assets on each day.
const MOST_TO_OPTIMISE: usize = 150;

impl Subject<'_> {
    /// An axis over the sample from row `first`.
    pub(super) fn days_from(&self, first: usize, width: u32) -> Axis {
        Axis::days(
            first..self.fitted.sample.rows(),
            self.fitted.data.dates.as_deref(),
            width as usize / 100,
        )
    }

    /// A title with the unit of the returns.
    pub(super) fn in_units(&self, title: &str) -> String {
        match self.session.profile.portfolio_units() {
            Some(Units::Percent) => format!("{title}, %"),
            Some(Units::BasisPoints) => format!("{title}, bp"),
            _ => title.into(),
        }
    }

    fn days_ahead(&self) -> usize {
        self.args.query.horizon.days().clamp(DAYS_AHEAD, MOST_DAYS_AHEAD)
    }

    /// Those of the days ahead whose regressors are known.
    fn days_forecast(&self) -> usize {
        self.days_ahead().min(self.session.periods_in_sight())
    }

    /// A chart of the whole sample, and one of its last days and the forecast.
    fn past_and_future(&self, title: String) -> [Chart; 2] {
        let ahead = self.days_ahead() as f64;
        let period = self.session.profile.period();
        let future = Chart::new(
            format!("Recent {period}s, and the forecast (dashed)"),
            NARROW,
            Axis::numbers(-ahead..ahead, 7),
        );
        [
            Chart::new(title, WIDE, self.days_from(0, WIDE)),
            future.with_x_label(format!("{period}s from the last one")),
        ]
    }

    /// Adds a series to both; `forecast` is by days ahead.
    fn add_both(
        &self,
        [past, future]: &mut [Chart; 2],
        name: &str,
        colour: plotters::style::RGBColor,
        history: &[f64],
        forecast: Vec<(f64, f64)>,
    ) {
        past.add(name, Mark::Line, colour, on_rows(0, history.iter().copied()));
        let recent = history
            .iter()
            .rev()
            .take(self.days_ahead())
            .enumerate()
            .map(|(ago, value)| (-(ago as f64), *value));
        future.add(
            "",
            Mark::Line,
            colour,
            forecast.first().copied().into_iter().chain(recent).collect(),
        );
        future.add("", Mark::Dashes, colour, forecast);
    }
}

/// Prices start at 100, and levels are as they are.
fn history_chart(subject: &Subject, assets: &[usize], are_prices: bool) -> Option<Chart> {
    let data = &subject.fitted.data;
    let values = &data.prices.as_ref().filter(|_| !assets.is_empty())?.values;
    let title = if are_prices { "Prices, starting at 100" } else { "Levels" };
    let mut chart = Chart::new(title, FULL_WIDTH, subject.days_from(0, FULL_WIDTH));
    for (&asset, colour) in assets.iter().zip(COLOURS) {
        let column = values[asset..].iter().step_by(data.assets());
        let first = column.clone().find(|value| !value.is_nan())?;
        let shown =
            column.skip(1).map(|value| if are_prices { 100.0 * value / first } else { *value });
        chart.add(&data.names[asset], Mark::Line, colour, on_rows(0, shown));
    }
    let is_wide = are_prices && chart.vertical_range().end > HIGHEST_LINEAR_PRICE;
    Some(if is_wide { chart.logarithmic() } else { chart })
}

pub fn prices(subject: &Subject) -> Result<Section> {
    let data = &subject.fitted.data;
    let profile = &subject.session.profile;
    let mut shown = subject.featured(COLOURS.len());
    if profile.portfolio_series {
        shown = largest_first(&profile.weights).into_iter().take(COLOURS.len()).collect();
    }
    let mut section = Section::new("Prices and returns");
    let (levels, prices): (Vec<usize>, Vec<usize>) =
        shown.into_iter().partition(|asset| profile.levels.contains(asset));
    let charts = [history_chart(subject, &prices, true), history_chart(subject, &levels, false)];
    for chart in charts.into_iter().flatten() {
        section = section.with_figures([chart.draw()?]);
    }
    if data.prices.is_some() {
        section = section.with_text(&subject.selection(COLOURS.len()));
    }
    let returns = portfolio_returns(data.matrix(), &profile.weights);
    let mut chart = Chart::new(
        subject.in_units("The portfolio's returns"),
        FULL_WIDTH,
        subject.days_from(0, FULL_WIDTH),
    );
    chart.add("", Mark::Line, COLOURS[0], on_rows(0, returns));
    Ok(section.with_figures([chart.draw()?]))
}

pub fn volatilities(subject: &Subject) -> Result<Section> {
    let session = subject.session;
    let history = session.record(|outputs| &mut outputs.volatilities)?;
    let variances =
        forecast::variances(session, &subject.args.query.horizon, subject.days_forecast())?;
    let mut charts = subject
        .past_and_future(subject.in_units(&format!("Volatility per {}", session.profile.period())));
    for (asset, colour) in subject.featured(COLOURS.len()).into_iter().zip(COLOURS) {
        let forecast = on_rows(1, variances.column(asset).iter().map(|variance| variance.sqrt()));
        subject.add_both(
            &mut charts,
            &session.names()[asset],
            colour,
            history.column(asset),
            forecast,
        );
    }
    let [past, future] = charts;
    Ok(Section::new("Volatility")
        .with_figures([past.draw()?, future.draw()?])
        .with_text(&subject.selection(COLOURS.len())))
}

pub fn correlations(subject: &Subject) -> Result<Section> {
    let session = subject.session;
    let names = subject.session.names();
    let section = Section::new("Correlation");
    if !session.has_correlations() {
        return Ok(section);
    }
    let featured = subject.featured(3);
    let pairs: Vec<_> = [(0, 1), (0, 2), (1, 2)]
        .iter()
        .filter_map(|&(i, j)| Some((*featured.get(i)?, *featured.get(j)?)))
        .collect();
    let mut history = vec![Vec::new(); pairs.len()];
    session.each_day(|_, engine| {
        pairs
            .iter()
            .zip(&mut history)
            .try_for_each(|(&(i, j), past)| engine.correlation(i, j).map(|value| past.push(value)))
    })?;
    let mut forecasts = vec![Vec::new(); pairs.len()];
    let mut matrix = Columns::zeros(names.len(), names.len())?;
    for days in (0..=10).map(|step| (step * subject.days_forecast() / 10).max(1)) {
        let mut outputs = ForecastOutputs::default();
        outputs.correlation = Some(matrix.matrix_mut());
        forecast::run(session, &subject.args.query.horizon, days, &mut outputs)?;
        pairs
            .iter()
            .zip(&mut forecasts)
            .for_each(|(&(i, j), points)| points.push((days as f64, matrix.column(i)[j])));
    }
    let mut charts =
        subject.past_and_future("Correlations of the assets with the most risk".into());
    for (((&(i, j), past), forecast), colour) in
        pairs.iter().zip(&history).zip(forecasts).zip(COLOURS)
    {
        subject.add_both(
            &mut charts,
            &format!("{} and {}", names[i], names[j]),
            colour,
            past,
            forecast,
        );
    }
    if names.len() > 2 {
        charts[0].add(
            "mean of all pairs",
            Mark::Line,
            INK,
            on_rows(0, allocation::correlation_through_history(session)?),
        );
    }
    let shown = subject.featured(MOST_IN_HEAT_MAP);
    let next = session.correlations()?;
    let labels: Vec<&str> = shown.iter().map(|asset| names[*asset].as_str()).collect();
    let title = format!("The next {}'s correlations", session.profile.period());
    let map = grid::heat_map(&title, &labels, |i, j| next.column(shown[i])[shown[j]])?;
    let [past, future] = charts;
    Ok(section
        .with_figures([past.draw()?, future.draw()?])
        .with_figures([map])
        .with_text(&subject.selection(MOST_IN_HEAT_MAP)))
}

pub fn weights(subject: &Subject) -> Result<Section> {
    let session = subject.session;
    let section = Section::new("Weights");
    if !session.has_correlations() || !session.profile.levels.is_empty() {
        return Ok(section);
    }
    if session.names().len() > MOST_TO_OPTIMISE {
        return Ok(section.with_text("With so many assets the weights through time are left out; `volrisk allocate --export` writes them."));
    }
    let weights = allocation::weights_through_history(
        session,
        &WeightBounds::at_least(0.0, session.names().len()),
    )?;
    let means: Vec<f64> =
        weights.columns().filter_map(|weights| mean(weights.iter().copied())).collect();
    let mut shown: Vec<usize> = largest_first(&means).into_iter().take(COLOURS.len()).collect();
    shown.sort_unstable();
    let last = weights.rows() - 1;
    let step = weights.rows().div_ceil(FULL_WIDTH as usize / 2);
    let days = || (0..last).step_by(step).chain([last]);
    let mut chart = Chart::new(
        format!(
            "The long-only portfolio with the least variance in each {}, %",
            session.profile.period()
        ),
        FULL_WIDTH,
        subject.days_from(0, FULL_WIDTH),
    );
    if shown.len() < means.len() {
        chart.add("all others", Mark::Area, GREY, days().map(|day| (day as f64, 100.0)).collect());
    }
    // From the top of the stack down, each area covers the lower part of the one before.
    for (place, (&asset, colour)) in shown.iter().zip(COLOURS).enumerate() {
        let top = |day: usize| {
            shown[place..].iter().map(|asset| 100.0 * weights.column(*asset)[day]).sum()
        };
        chart.add(
            &session.names()[asset],
            Mark::Area,
            colour,
            days().map(|day| (day as f64, top(day))).collect(),
        );
    }
    Ok(section.with_figures([chart.draw()?]))
}
