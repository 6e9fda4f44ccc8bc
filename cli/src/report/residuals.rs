//! Q-Q and autocorrelation plots.

use super::Subject;
use super::axis::Axis;
use super::chart::{COLOURS, Chart, Figure, GREY, INK, Mark, on_rows};
use super::html::Section;
use crate::analysis::diagnostics::{SeriesChecks, Settings, shock_of, standardised_portfolio};
use crate::output::document::Document;
use anyhow::Result;

const WIDTH: u32 = 540;
const LAGS: usize = 20;
const QQ_POINTS: usize = 250;

pub fn section(subject: &Subject) -> Result<Section> {
    let session = subject.session;
    let names = subject.session.names();
    let residuals = session.record(|outputs| &mut outputs.residuals)?;
    let settings = Settings {
        lags: LAGS.min(residuals.rows() / 4),
        qq_points: QQ_POINTS,
        bootstrap: Default::default(),
    };
    let check = |(asset, series)| SeriesChecks::new(series, shock_of(session, asset), settings);
    let checks: Vec<_> = residuals.columns().enumerate().map(check).collect::<Result<_>>()?;
    let serial = if session.has_correlations() {
        let portfolio =
            SeriesChecks::new(&standardised_portfolio(session)?, Default::default(), settings)?;
        autocorrelations("the portfolio", &portfolio)?
    } else {
        let asset = subject.by_importance[0];
        autocorrelations(&names[asset], &checks[asset])?
    };
    let mut tests = Document::default();
    SeriesChecks::describe(names.iter().zip(&checks), settings.lags, &mut tests);
    let reading = format!(
        "Under a good model the Q-Q points follow the line, and the bars stay within the dashed 95% band. {}",
        subject.selection(COLOURS.len())
    );
    Ok(Section::new("Residuals")
        .with_figures([quantiles(subject, &checks)?, serial])
        .with_text(&reading)
        .with_document(&tests))
}

fn quantiles(subject: &Subject, checks: &[SeriesChecks]) -> Result<Figure> {
    let featured = subject.featured(COLOURS.len());
    let expected = featured.iter().flat_map(|asset| &checks[*asset].qq[0]);
    let reach = 1.05 * expected.fold(1.0, |reach, value| value.abs().max(reach));
    let chart = Chart::new(
        "Q-Q plot of the standardised residuals",
        WIDTH,
        Axis::numbers(-reach..reach, 9),
    );
    let mut chart = chart.with_x_label("quantile of the asset's shock distribution");
    chart.add("", Mark::Line, INK, vec![(-reach, -reach), (reach, reach)]);
    for (asset, colour) in featured.into_iter().zip(COLOURS) {
        let [expected, observed] = &checks[asset].qq;
        chart.add(
            &subject.session.names()[asset],
            Mark::Dots,
            colour,
            expected.iter().copied().zip(observed.iter().copied()).collect(),
        );
    }
    chart.draw()
}

fn autocorrelations(name: &str, checks: &SeriesChecks) -> Result<Figure> {
    let end = checks.autocorrelations[0].len() as f64 + 1.0;
    let chart = Chart::new(
        format!("Autocorrelations of {name}, standardised"),
        WIDTH,
        Axis::numbers(0.0..end, 6),
    );
    let mut chart = chart.with_x_label("lag");
    for (index, (label, offset)) in
        [("residuals", -0.18), ("their squares", 0.18)].into_iter().enumerate()
    {
        let points = on_rows(1, checks.autocorrelations[index].iter().copied());
        chart.add(
            label,
            Mark::Bars,
            COLOURS[index],
            points.into_iter().map(|(lag, value)| (lag + offset, value)).collect(),
        );
    }
    for edge in checks.band.into_iter().flat_map(|band| [-band, band]) {
        chart.add("", Mark::Dashes, GREY, vec![(0.0, edge), (end, edge)]);
    }
    chart.draw()
}
