//! Returns against their VaR and ES, and the model against its rivals.

use super::Subject;
use super::chart::{ALARM, COLOURS, Chart, FULL_WIDTH, Figure, GREY, Mark, on_rows};
use super::html::Section;
use crate::analysis::backtest::{Plan, Runs, Scores, delay_note};
use crate::analysis::portfolio_returns;
use crate::input::{Note, count};
use crate::memory::Columns;
use crate::options::RollingArgs;
use crate::output::document::Document;
use anyhow::Result;
use std::borrow::Cow;
use volrisk::Side;
use volrisk::engine::FilterOutputs;
use volrisk::model::Preset;
use volrisk::volatility::Family;

pub fn section(subject: &Subject, args: Option<&RollingArgs>) -> Result<Section> {
    let section = Section::new("Backtest");
    let mut rolled = None;
    if let Some(args) = args {
        match roll(subject, args) {
            Ok(runs) => rolled = Some((runs, args)),
            // A backtest that was asked for in so many words must not go missing.
            Err(error) if args.window.is_some() || !args.models.is_empty() => return Err(error),
            Err(error) => excuse(subject, "the backtest is left out", &error),
        }
    }
    let Some((runs, args)) = rolled else {
        let chart = in_sample(subject, "Returns against the fitted VaR and ES", FULL_WIDTH, 0)?;
        let caveat =
            "These are not out-of-sample forecasts: the model was fitted to the same returns.";
        return Ok(if chart.is_some() {
            section.with_figures(chart).with_text(caveat)
        } else {
            section
        });
    };
    let run = &runs.runs[0];
    let first = runs.first_day();
    let series =
        [&run.returns[..], &run.risks[0].var, run.risks[0].es.as_deref().unwrap_or_default()];
    let series = series.map(|series| runs.on_every_day(series));
    let series = series.each_ref().map(Vec::as_slice);
    let title = format!("Returns against the out-of-sample VaR and ES of {}", run.name);
    let chart = violations(subject, &title, FULL_WIDTH, first, series)?;
    let scores = Scores::new(&runs, args, subject.args.query.horizon.seed)?;
    let mut document = Document::default();
    document.facts(scores.facts());
    scores.describe(&mut document);
    scores.caveat().into_iter().for_each(|caveat| document.text(caveat + "."));
    Ok(section.with_figures([chart]).with_document(&document))
}

fn excuse(subject: &Subject, what: &str, error: &anyhow::Error) {
    let cause = format!("{error:#}");
    subject.session.notes.add(Note::warning(
        "report",
        format!("{what}: {}", cause.lines().next().unwrap_or_default()),
    ));
}

fn roll(subject: &Subject, args: &RollingArgs) -> Result<Runs> {
    let session = subject.session;
    let mut data = Cow::Borrowed(&subject.fitted.data);
    let regressors = &subject.args.model.regressors;
    if regressors.is_given() && regressors.regressor_lag.is_none() {
        data.to_mut().regressors = data.regressors.delayed();
        session.notes.add(delay_note());
    }
    let data = &*data;
    let refit = quick_refit(subject, data.days().saturating_sub(args.window(data.days())));
    let mut plan = Plan::new(
        data,
        &session.profile.weights,
        vec![session.tail],
        &RollingArgs { refit: args.refit.or(Some(refit)), ..args.clone() },
        session.machine.compute(),
        &session.notes,
    )?;
    let mut own = subject.args.model.clone();
    own.efficient = false;
    if session.has_portfolio() {
        plan.add_own(&own)?;
    }
    args.models.iter().try_for_each(|preset| plan.add_preset(*preset, &own))?;
    for preset in rivals(data.assets()).filter(|_| args.models.is_empty()) {
        // Nobody asked for this rival, so one that does not suit the options is just dropped.
        let _ = plan.add_preset(preset, &own);
    }
    plan.run(|error| {
        excuse(subject, "left out of the backtest", &error);
        Ok(())
    })
}

/// Models of other kinds that are quick at this size.
fn rivals(assets: usize) -> impl Iterator<Item = Preset> {
    let names: &[&str] = match assets {
        1 => &["factor-dcc", "garch-n", "garch-t", "gjr-t", "es-caviar-ig", "ewma"],
        2..=30 => &["factor-dcc", "dcc-n", "dcc-t", "dcc-fhs", "ccc-n", "ewma", "gjr-t"],
        _ => &["factor-dcc", "dcc-cl-fhs", "ewma", "gjr-t"],
    };
    names.iter().filter_map(|name| Preset::named(name))
}

/// The days between refits: monthly at most, and rarer as a fit costs more.
fn quick_refit(subject: &Subject, forecasts: usize) -> usize {
    let is_ensemble =
        subject.fitted.model.assets.iter().any(|asset| asset.family == Family::Ensemble);
    let refits = match subject.fitted.data.assets() {
        _ if is_ensemble => 2,
        1 => 200,
        2..=10 => 25,
        11..=30 => 8,
        _ => 2,
    };
    forecasts.div_ceil(refits).max(21)
}

/// The fitted model's risk from row `first`; `None` without a portfolio.
pub fn in_sample(
    subject: &Subject,
    title: &str,
    width: u32,
    first: usize,
) -> Result<Option<Figure>> {
    let session = subject.session;
    let sample = &subject.fitted.sample;
    if !session.has_portfolio() {
        return Ok(None);
    }
    let mut risks = Columns::zeros(sample.rows(), 4)?;
    let mut outputs = FilterOutputs::default();
    outputs.portfolio = Some((session.weights(), session.tail, risks.matrix_mut()));
    session.replay(|engine| engine.filter(subject.fitted.inputs.matrix(), &mut outputs))?;
    let returns = portfolio_returns(sample.matrix(), session.weights());
    let series = [&returns[..], risks.column(2), risks.column(3)].map(|series| &series[first..]);
    violations(subject, title, width, first, series).map(Some)
}

fn violations(
    subject: &Subject,
    title: &str,
    width: u32,
    first: usize,
    [returns, var, es]: [&[f64]; 3],
) -> Result<Figure> {
    let sign = if subject.session.tail.side == Side::Lower { -1.0 } else { 1.0 };
    let as_returns = |losses: &[f64]| on_rows(first, losses.iter().map(|loss| sign * loss));
    let points = on_rows(first, returns.iter().copied());
    let beyond = points
        .iter()
        .zip(var)
        .filter(|((_, value), var)| sign * value > **var)
        .map(|(point, _)| *point);
    let beyond: Vec<_> = beyond.collect();
    let mut chart = Chart::new(subject.in_units(title), width, subject.days_from(first, width));
    chart.add("return", Mark::Line, GREY, points);
    chart.add("VaR", Mark::Line, COLOURS[0], as_returns(var));
    chart.add("ES", Mark::Line, COLOURS[1], as_returns(es));
    chart.add(&count(beyond.len(), "violation"), Mark::Dots, ALARM, beyond);
    chart.draw()
}
