//! What a fit found.

mod json;
mod series;
mod tables;

use super::forecast;
use crate::explain::Explain;
use crate::input::Note;
use crate::memory::{Columns, zeros};
use crate::options::{Common, Restriction};
use crate::session::{Fitted, Session};
use anyhow::{Context, Result};
use series::{Named, SeriesEstimates};
use volrisk::Compute;
use volrisk::model::{AssetFit, LikelihoodRatio};
use volrisk::volatility::Criterion;

/// Beyond this, a log-likelihood that the fit did not need costs far more than the fit.
const MOST_ASSETS_FOR_LOGLIK: usize = 500;
/// Each worker holds several matrices of assets², and a side figure should not set the peak.
const LOGLIK_BYTES: usize = 80 << 20;

pub struct Estimates<'a> {
    session: &'a Session,
    fitted: &'a Fitted,
    /// Of each asset, and then of the market factor.
    series: Vec<SeriesEstimates>,
    log_likelihood: Option<f64>,
    /// Each day's variances, for a horizon beyond one day.
    variances: Option<Columns>,
    ratio: Option<LikelihoodRatio>,
}

impl<'a> Estimates<'a> {
    pub fn new(session: &'a Session, args: &Common) -> Result<Self> {
        let fitted = session.history("fit")?;
        let horizon = &args.query.horizon;
        let log_likelihood = match fitted.fit().log_likelihood() {
            None => joint_log_likelihood(session, fitted, args.loglik)?,
            known => known,
        };
        let variances = (horizon.days() > 1)
            .then(|| forecast::variances(session, horizon, horizon.days()))
            .transpose()?;
        if let Err(lack) = session.ensure_in_sight(1) {
            session.notes.add(Note::info(
                "regressors",
                format!("the next period's figures are left out: {lack}"),
            ));
        }
        let fit = fitted.fit();
        let all = fit.assets().iter().chain(fit.market_factor()).enumerate();
        let series = all
            .map(|(series, own)| SeriesEstimates::new(fit, series, own, session.regressor_names()))
            .collect();
        Ok(Self { session, fitted, series, log_likelihood, variances, ratio: None })
    }

    /// Adds the likelihood-ratio test of a simpler correlation model.
    pub fn test_against(&mut self, restriction: Restriction) -> Result<()> {
        let mut spec = self.fitted.model.spec();
        let labels = self.session.labels();
        spec.correlation =
            spec.correlation.with_order(restriction.shock_lags, restriction.memory_lags);
        spec.correlation.dynamics = restriction.dynamics;
        let restricted = self.fitted.refit(&spec, labels, &self.session.machine.compute())?;
        let ratio =
            self.fitted.fit().likelihood_ratio(restricted.borrow_dependent()).explain(labels);
        self.ratio = Some(ratio.context("--test-against")?);
        Ok(())
    }

    fn criterion(&self, asset: &AssetFit, criterion: Criterion) -> Option<f64> {
        let days = if self.fitted.data.has_gaps() {
            asset.observations
        } else {
            self.fitted.fit().observations()
        };
        Some(criterion.value(asset.log_likelihood?, asset.parameter_count(), days))
    }

    /// The robust standard errors; after the efficient step, which has none, those of the joint Hessian.
    fn headline_errors(&self, series: usize) -> Option<&Named> {
        let own = &self.series[series];
        if self.fitted.is_efficient { &own.hessian_errors } else { &own.robust_errors }.as_ref()
    }

    /// The mean and the variance, if they are known. With regressors, only the engine has them.
    fn next_period(&self, series: usize, own: &AssetFit) -> Option<(f64, f64)> {
        if !own.next_variance.is_nan() {
            return Some((own.next_mean, own.next_variance));
        }
        let engine = self.session.engine();
        Some((*engine.means().get(series)?, engine.volatilities().get(series)?.powi(2)))
    }
}

/// `None` for a model without a distribution.
fn joint_log_likelihood(
    session: &Session,
    fitted: &Fitted,
    is_wanted: bool,
) -> Result<Option<f64>> {
    let engine = session.engine();
    let sample = &fitted.sample;
    if engine.market_factor().is_some() {
        return Ok(None);
    }
    if sample.count() > MOST_ASSETS_FOR_LOGLIK && !is_wanted {
        let message =
            "with so many assets the joint log-likelihood is left out; --loglik computes it";
        session.notes.add(Note::info("loglik", message));
        return Ok(None);
    }
    let size = |compute: &Compute| engine.log_likelihood_size(sample.rows(), compute);
    let machine = session.machine.within(LOGLIK_BYTES, size);
    let compute = machine.compute();
    let Ok(size) = size(&compute) else { return Ok(None) };
    Ok(engine.log_likelihood(fitted.inputs.matrix(), &compute, &mut zeros(size)?).ok())
}
