//! Whether portfolios' returns have the variance that the model forecast for them.

use crate::analysis::allocation::weights_through_history;
use crate::analysis::backtest::return_kind;
use crate::memory::Columns;
use crate::options::WeightBounds;
use crate::session::Session;
use anyhow::Result;
use volrisk::evaluation::{self, VarianceTest};

/// The minimum-variance weights cost the cube of the assets on each day.
const MOST_ASSETS_TO_OPTIMISE: usize = 150;

/// Engle and Sheppard's three portfolios, as far as the model can answer for them.
pub fn variance_tests(session: &Session) -> Result<Vec<(&'static str, VarianceTest)>> {
    if !session.has_correlations() {
        return Ok(Vec::new());
    }
    let fitted = session.history("diagnose")?;
    let mut series = vec![("given", standardised_portfolio(session)?)];
    if session.engine().fitted_portfolio().is_none() {
        let mut weights = Columns::zeros(fitted.sample.rows(), fitted.sample.count())?;
        // Returns in unknown units may not compound, and then there are no value weights.
        let compounds = return_kind(&fitted.data).is_ok_and(|kind| {
            evaluation::value_weights(fitted.sample.matrix(), kind, None, &mut weights.matrix_mut())
                .is_ok()
        });
        if compounds {
            series
                .push(("value-weighted", standardised(session, |day| weights.row(day).collect())?));
        }
        if fitted.sample.count() <= MOST_ASSETS_TO_OPTIMISE {
            let weights = weights_through_history(
                session,
                &WeightBounds::at_least(f64::NEG_INFINITY, fitted.sample.count()),
            )?;
            series.push(("min-variance", standardised(session, |day| weights.row(day).collect())?));
        }
    }
    series
        .into_iter()
        .map(|(name, series)| Ok((name, evaluation::unit_variance(&series)?)))
        .collect()
}

/// The session's portfolio's returns, less their forecast mean and over their forecast volatility.
pub fn standardised_portfolio(session: &Session) -> Result<Vec<f64>> {
    standardised(session, |_| session.weights().to_vec())
}

fn standardised(session: &Session, weights_on: impl Fn(usize) -> Vec<f64>) -> Result<Vec<f64>> {
    let sample = &session.history("diagnose")?.sample;
    let mut series = Vec::new();
    let mut was_missing = vec![false; sample.count()];
    session.each_day(|day, engine| {
        // The day's forecast is of no return that is missing or spans a gap.
        let mut weights = weights_on(day);
        let mut realised = 0.0;
        for ((weight, value), was_missing) in
            weights.iter_mut().zip(sample.row(day)).zip(&mut was_missing)
        {
            if std::mem::replace(was_missing, value.is_nan()) || value.is_nan() || weight.is_nan() {
                *weight = 0.0;
            } else {
                realised += *weight * value;
            }
        }
        if weights.iter().any(|weight| *weight != 0.0) {
            let risk = engine.risk(&weights, session.tail)?;
            series.push((realised - risk.mean) / risk.volatility);
        }
        Ok(())
    })?;
    Ok(series)
}
