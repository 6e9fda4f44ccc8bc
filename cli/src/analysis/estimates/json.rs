//! A fit as JSON. What a model lacks is null.

use super::{Estimates, Named};
use crate::memory::Columns;
use crate::options::{dynamics_name, family_name};
use crate::output::merge;
use anyhow::Result;
use serde_json::{Value, json};
use volrisk::correlation::{CorrelationParameters, Dynamics, Joint};
use volrisk::ensemble::Candidate;
use volrisk::model::{AssetFit, CorrelationFit, TailFit};
use volrisk::volatility::{AssetSpec, Criterion, Family, Order};
use volrisk::{Outcome, Side};

/// Larger matrices would drown the rest; `forecast` prints them.
const MOST_ASSETS_FOR_MATRIX: usize = 100;

impl Estimates<'_> {
    pub fn json(&self) -> Result<Value> {
        let fit = self.fitted.fit();
        let assets = fit.assets().iter().enumerate().map(|(index, asset)| self.asset(index, asset));
        let mut value = self.session.profile.json();
        merge(&mut value, json!({"status": fit.status().name(), "loglik": self.log_likelihood}));
        value["assets"] = assets.collect();
        value["correlation"] =
            fit.correlation().map(|fit| self.correlation(fit)).transpose()?.into();
        if let Some((market, own)) = fit.engine().market_factor().zip(fit.market_factor()) {
            value["market_factor"] = self.series_json(fit.assets().len(), own);
            merge(
                &mut value["market_factor"],
                json!({"weights": market.weights, "betas": market.betas, "sampled_level": market.sampled_level}),
            );
        }
        if let Some(tail) = fit.portfolio_tail() {
            value["portfolio_tail"] = tail_json(tail);
        }
        if let Some((intercepts, matrix)) = fit.engine().vector_mean() {
            value["vector_mean"] = json!({"c": intercepts, "k": Columns::copy(matrix)?.to_rows()});
        }
        if let Some(ratio) = self.ratio {
            value["likelihood_ratio"] = json!({"statistic": ratio.statistic, "p_value": ratio.p_value, "weights": ratio.weights()});
        }
        if let Some(seconds) = self.fitted.seconds {
            value["fit_seconds"] = seconds.into();
        }
        Ok(value)
    }

    fn series_json(&self, series: usize, asset: &AssetFit) -> Value {
        let own = &self.series[series];
        let next = self.next_period(series, asset);
        let mut value = spec_json(&asset.spec);
        merge(&mut value, outcome_json(asset.outcome));
        merge(
            &mut value,
            json!({
                "loglik": asset.log_likelihood,
                "aic": self.criterion(asset, Criterion::Aic),
                "bic": self.criterion(asset, Criterion::Bic),
                "next_mean": next.map(|(mean, _)| mean),
                "next_variance": next.map(|(_, variance)| variance),
                "params": own.values.as_ref().map(Named::json),
                "std_errors": self.headline_errors(series).map(Named::json),
                "hessian_std_errors": own.hessian_errors.as_ref().map(Named::json),
                "outer_product_std_errors": own.outer_product_errors.as_ref().map(Named::json),
                "persistence": own.persistence,
                "half_life": own.half_life,
                "long_run_variance": own.long_run_variance,
                "kurtosis": own.kurtosis,
            }),
        );
        if self.fitted.model.base.keep_gaps {
            merge(
                &mut value,
                json!({"observations": asset.observations, "borrowed": asset.borrowed}),
            );
        }
        asset.tail.iter().for_each(|tail| merge(&mut value, tail_json(tail)));
        value
    }

    fn asset(&self, index: usize, asset: &AssetFit) -> Value {
        let mut value = json!({"name": self.session.names()[index]});
        merge(&mut value, self.series_json(index, asset));
        if let Some(variances) = &self.variances {
            value["variance_forecast"] = variances.column(index).into();
        }
        if asset.spec.family == Family::Ensemble {
            value["ensemble"] = self.ensemble(index);
        }
        value
    }

    fn ensemble(&self, asset: usize) -> Value {
        // The engine holds the candidates that have a weight, in their order.
        let mut members = (0..).map_while(|index| self.session.engine().member(asset, index));
        let describe = |candidate: &Candidate| {
            let member = (candidate.weight > 0.0).then(|| members.next()).flatten();
            let mut value = spec_json(&candidate.spec);
            merge(
                &mut value,
                json!({
                    "weight": candidate.weight,
                    "score": candidate.score,
                    "passed": candidate.passed,
                    "forecasts": candidate.forecasts,
                    "violations": candidate.violations,
                    "failed_windows": candidate.failed_windows,
                    "p_values": {"uc": candidate.unconditional_p_value, "cc": candidate.conditional_p_value},
                    "regulatory_loss": candidate.regulatory_loss,
                    "coverage_error": candidate.coverage_error,
                    "quantile_loss": candidate.quantile_loss,
                    "status": member.map(|_| candidate.outcome.status.name()),
                    "params": member.map(|(_, parameters)| Named::of_parameters(&parameters).json()),
                }),
            );
            value
        };
        self.fitted.fit().ensemble(asset).iter().map(describe).collect()
    }

    fn correlation(&self, correlation: &CorrelationFit) -> Result<Value> {
        let fit = self.fitted.fit();
        let mut value =
            json!({"dynamics": dynamics_name(correlation.spec.dynamics).to_lowercase()});
        merge(&mut value, correlation_json(&correlation.parameters, fit.engine().skew()));
        merge(&mut value, outcome_json(correlation.outcome));
        merge(
            &mut value,
            json!({
                "persistence": correlation.parameters.persistence(),
                "objective": correlation.objective,
                "std_errors": correlation.standard_errors.map(|errors| correlation_json(&errors, fit.skew_standard_errors())),
            }),
        );
        fit.portfolio_tail().iter().for_each(|tail| merge(&mut value, tail_json(tail)));
        if self.session.has_correlations()
            && self.session.periods_in_sight() > 0
            && fit.assets().len() <= MOST_ASSETS_FOR_MATRIX
        {
            value["next_matrix"] = self.session.correlations()?.to_rows().into();
        }
        Ok(value)
    }
}

fn spec_json(spec: &AssetSpec) -> Value {
    let Order { p, o, q } = spec.order;
    let is_parametric = spec.is_parametric();
    json!({
        "vol": family_name(spec).to_lowercase(),
        "order": is_parametric.then_some([p, o, q]),
        "dist": is_parametric.then_some(spec.distribution.name()),
    })
}

fn outcome_json(outcome: Outcome) -> Value {
    json!({
        "status": outcome.status.name(),
        "boundaries": outcome.boundaries.names().collect::<Vec<_>>(),
        "evaluations": outcome.evaluations,
    })
}

fn correlation_json(parameters: &CorrelationParameters, skew: &[f64]) -> Value {
    json!({
        "a": *parameters.a,
        "b": *parameters.b,
        "g": (parameters.dynamics == Dynamics::Asymmetric).then_some(parameters.g),
        "nu": (parameters.joint != Joint::Normal).then_some(parameters.nu),
        "skew": skew,
    })
}

/// Storti and Wang's q and c, which are returns: negative in the lower tail.
pub(super) fn signed_factors(tail: &TailFit) -> (f64, f64) {
    let sign = if tail.tail.side == Side::Lower { -1.0 } else { 1.0 };
    (sign * tail.var_factor, sign * tail.es_factor)
}

fn tail_json(tail: &TailFit) -> Value {
    let (q, c) = signed_factors(tail);
    json!({"q": q, "c": c, "loss": tail.loss, "tau": tail.tau})
}
