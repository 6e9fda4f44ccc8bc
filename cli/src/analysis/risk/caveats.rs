//! What a reader of the risk figures should know about them.

use crate::analysis::first_shock;
use crate::input::{Note, count};
use crate::memory::Columns;
use crate::output::format;
use crate::session::{Fitted, Session};
use anyhow::Result;
use volrisk::correlation::Joint;
use volrisk::distribution::Distribution;
use volrisk::engine::FilterOutputs;
use volrisk::evaluation::Forecasts;
use volrisk::risk::Risk;

/// A failure of coverage is clear below this p-value.
const CLEAR_FAILURE: f64 = 0.01;
/// Each day with a gap costs assets³, and a side check should not take longer than the fit.
const MOST_GAP_WORK: f64 = 3e10;
/// Beyond a log return of this size, its linear worth in money is off by more than a twentieth.
const LINEAR_RANGE: f64 = 0.1;

/// What a user may well expect to be otherwise.
pub(super) fn note_choices(session: &Session) {
    let engine = session.engine();
    if !session.has_portfolio() {
        session.notes.add(Note::info(
            "no_portfolio",
            "without correlations there is no portfolio figure, only each asset's own",
        ));
    }
    let is_normal = engine.correlation_parameters().joint == Joint::Normal
        && engine.fitted_portfolio().is_none()
        && engine.market_factor().is_none();
    let mut shocks = (0..engine.assets()).filter_map(|asset| first_shock(engine, asset));
    if session.has_correlations()
        && is_normal
        && shocks.any(|shock| shock.distribution() != Distribution::Normal)
    {
        session.notes.add(Note::info("joint", "the portfolio's tail is normal whatever the assets' own shocks; for a heavier one see --joint and --fhs"));
    }
}

/// About the next period's `risk`.
pub(super) fn note_next_period(session: &Session, risk: Risk) {
    if let Some(market) = session.engine().market_factor()
        && session.tail.level < market.sampled_level
    {
        let message = format!(
            "the sample supports levels down to {}; past that, the tail is a fitted generalised Pareto one",
            format::share(market.sampled_level)
        );
        session.notes.add(Note::info("fitted_tail", message));
    }
    let scale = session.profile.holdings.and(super::log_scale(session));
    if scale.is_some_and(|scale| risk.es > LINEAR_RANGE * scale) {
        let message = "these sums of money are linear in the log return, which overstates a large loss on a long position and understates one on a short; --shocks model revalues each holding";
        session.notes.add(Note::warning("linear_money", message));
    }
}

/// Warns if the model's VaR of this portfolio, over its own sample, fails Kupiec's test.
pub(super) fn check_coverage(session: &Session) -> Result<()> {
    let Some(Fitted { sample, inputs, .. }) = session.fitted().filter(|_| session.has_portfolio())
    else {
        return Ok(());
    };
    let days = sample.rows();
    let weights = session.weights();
    let tail = session.tail;
    // NaN where a held asset has no return.
    let mut returns = vec![0.0; days];
    let mut has_gap = vec![false; days];
    for (asset, weight) in weights.iter().enumerate() {
        let column = sample.column(asset);
        for ((total, has_gap), value) in returns.iter_mut().zip(&mut has_gap).zip(column) {
            *has_gap |= value.is_nan();
            *total += if *weight == 0.0 { 0.0 } else { weight * value };
        }
    }
    let gaps = has_gap.iter().filter(|has_gap| **has_gap).count();
    if gaps as f64 * (weights.len() as f64).powi(3) > MOST_GAP_WORK {
        return Ok(());
    }
    let mut risks = Columns::zeros(days, 4)?;
    let mut outputs = FilterOutputs::default();
    outputs.portfolio = Some((weights, tail, risks.matrix_mut()));
    session.replay(|engine| engine.filter(inputs.matrix(), &mut outputs))?;
    // The return after a gap spans more than the period that was forecast.
    let is_whole =
        |day: &usize| !returns[day.saturating_sub(1)..=*day].iter().any(|value| value.is_nan());
    let (returns, var): (Vec<f64>, Vec<f64>) =
        (0..days).filter(is_whole).map(|day| (returns[day], risks.column(2)[day])).unzip();
    let Ok(forecasts) = Forecasts::new(&returns, &var, tail) else { return Ok(()) };
    if forecasts.kupiec().is_ok_and(|test| test.p_value < CLEAR_FAILURE)
        && var.iter().any(|var| *var != 0.0)
    {
        let remedy = match session.engine().market_factor() {
            Some(_) => "`volrisk backtest` compares it with others",
            None => "try --model factor-dcc",
        };
        let message = format!(
            "this model's past VaR fails its coverage test: it was exceeded on {} of {}, where {:.0} were due; {remedy}",
            forecasts.violations(),
            count(forecasts.days(), session.profile.period()),
            tail.level * forecasts.days() as f64
        );
        session.notes.add(Note::warning("coverage", message));
    }
    Ok(())
}
