//! What a fit found.

use crate::ensemble::Candidate;
use crate::error::{Error, ErrorKind, ensure};
use crate::ffi::*;
use crate::model::{AssetFit, CorrelationFit, TailFit};

/// VaR and ES as multiples of a volatility, estimated without a distribution. The layout is fixed.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct vr_tail_fit {
    /// The tail that they belong to.
    pub tail: vr_tail,
    /// VaR in volatilities, before the mean.
    pub var_factor: f64,
    /// ES in volatilities.
    pub es_factor: f64,
    /// The minimised loss, summed over the days.
    pub loss: f64,
    /// CARE's expectile level.
    pub tau: f64,
    /// 1 if `loss` is set: filtered historical simulation has none.
    pub has_loss: u32,
    /// 1 if `tau` is set.
    pub has_tau: u32,
}

impl From<TailFit> for vr_tail_fit {
    fn from(fit: TailFit) -> Self {
        Self {
            tail: fit.tail.into(),
            var_factor: fit.var_factor,
            es_factor: fit.es_factor,
            loss: fit.loss.unwrap_or(0.0),
            tau: fit.tau.unwrap_or(0.0),
            has_loss: fit.loss.is_some().into(),
            has_tau: fit.tau.is_some().into(),
        }
    }
}

/// A C value and its flag; zeros if there is none.
pub(in crate::ffi) fn flagged<T: Default, U: Into<T>>(value: Option<U>) -> (T, u32) {
    value.map_or_else(|| (T::default(), 0), |value| (value.into(), 1))
}

/// A fit as a whole. A field whose `has_` flag is 0 holds zeros.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_fit_info {
    /// sizeof(vr_fit_info).
    pub size: usize,
    /// The number of assets.
    pub assets: usize,
    /// The days in the sample.
    pub observations: usize,
    /// The worst VR_OUTCOME_ code of any search.
    pub status: u32,
    /// 1 if vr_fit_correlation has an answer.
    pub has_correlation: u32,
    /// 1 if the fit computed it on its way; otherwise see vr_engine_log_likelihood.
    pub has_log_likelihood: u32,
    /// 1 for DCC-AL and filtered historical simulation.
    pub has_portfolio_tail: u32,
    /// The portfolio's fitted tail.
    pub portfolio_tail: vr_tail_fit,
    /// The joint log-likelihood of the returns, constants included.
    pub log_likelihood: f64,
}
growable!(vr_fit_info);

/// Describes a fit as a whole.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_fit_describe(
    fit: *const vr_fit,
    result: *mut vr_fit_info,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        describe(result, error, || {
            let fit = live(fit)?;
            let (log_likelihood, has_log_likelihood) = flagged(fit.log_likelihood());
            let (portfolio_tail, has_portfolio_tail) = flagged(fit.portfolio_tail().copied());
            Ok(vr_fit_info {
                size: 0,
                assets: fit.assets().len(),
                observations: fit.observations(),
                status: outcome_code(fit.status()),
                has_correlation: fit.correlation().is_some().into(),
                has_log_likelihood,
                has_portfolio_tail,
                portfolio_tail,
                log_likelihood,
            })
        })
    }
}

/// One asset's first-stage fit. A field whose `has_` flag is 0 holds zeros. Standard errors come
/// with vr_fit_estimate_standard_errors, unless their matrix is singular.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_asset_fit {
    /// sizeof(vr_asset_fit).
    pub size: usize,
    /// The parameters that the likelihood was maximised over, for vr_criterion_value.
    pub parameter_count: usize,
    /// What was fitted, with the order that was selected.
    pub spec: vr_asset_spec,
    /// How the search ended; for an ensemble, the worst of its members' endings.
    pub outcome: vr_outcome,
    /// 0 for an ensemble: see vr_engine_member. 0 too where vr_parameters cannot hold the model: see
    /// vr_fit_coefficients.
    pub has_parameters: u32,
    /// 0 for an ensemble, ES-CAViaR and CARE.
    pub has_log_likelihood: u32,
    /// 1 for ES-CAViaR and CARE.
    pub has_tail: u32,
    /// 1 if `robust_errors` is set.
    pub has_robust_errors: u32,
    /// 1 if `hessian_errors` is set.
    pub has_hessian_errors: u32,
    /// 1 if `outer_product_errors` is set.
    pub has_outer_product_errors: u32,
    /// The estimates.
    pub parameters: vr_parameters,
    /// Bollerslev and Wooldridge's standard errors, valid when the distribution is wrong.
    pub robust_errors: vr_parameters,
    /// Standard errors from the inverse Hessian.
    pub hessian_errors: vr_parameters,
    /// Standard errors from the outer product of the scores.
    pub outer_product_errors: vr_parameters,
    /// The fitted tail.
    pub tail: vr_tail_fit,
    /// The maximised log-likelihood.
    pub log_likelihood: f64,
    /// The expected return of the day after the sample; NaN if that depends on regressors.
    pub next_mean: f64,
    /// Its variance.
    pub next_variance: f64,
    /// The returns that the asset has: with gaps, fewer than the days.
    pub observations: usize,
    /// The periods at the end of the sample for which it has no return.
    pub stale_periods: usize,
    /// 1 if its history was too short, so that it took the dynamics of a typical asset.
    pub borrowed: u32,
    /// Always 0.
    pub reserved: u32,
}
growable!(vr_asset_fit, since observations);

impl From<&AssetFit> for vr_asset_fit {
    fn from(fit: &AssetFit) -> Self {
        let mut raw = Self {
            parameter_count: fit.parameter_count(),
            spec: fit.spec.into(),
            outcome: fit.outcome.into(),
            next_mean: fit.next_mean,
            next_variance: fit.next_variance,
            observations: fit.observations,
            stale_periods: fit.stale_periods,
            borrowed: fit.borrowed.into(),
            ..Self::default()
        };
        let errors = &fit.standard_errors;
        (raw.parameters, raw.has_parameters) = flagged(fit.parameters);
        (raw.log_likelihood, raw.has_log_likelihood) = flagged(fit.log_likelihood);
        (raw.tail, raw.has_tail) = flagged(fit.tail);
        (raw.robust_errors, raw.has_robust_errors) = flagged(errors.robust);
        (raw.hessian_errors, raw.has_hessian_errors) = flagged(errors.hessian);
        (raw.outer_product_errors, raw.has_outer_product_errors) = flagged(errors.outer_product);
        raw
    }
}

fn no_such_asset(asset: usize) -> Error {
    Error::new(ErrorKind::InvalidArgument, c"there is no such asset").at_asset(asset)
}

/// One asset's fit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_fit_asset(
    fit: *const vr_fit,
    asset: usize,
    result: *mut vr_asset_fit,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        describe(result, error, || live(fit)?.assets().get(asset).ok_or(no_such_asset(asset)))
    }
}

/// The second-stage fit. A field whose `has_` flag is 0 holds zeros.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_correlation_fit {
    /// sizeof(vr_correlation_fit).
    pub size: usize,
    /// What was fitted.
    pub spec: vr_correlation_spec,
    /// How the search ended.
    pub outcome: vr_outcome,
    /// 1 if a likelihood was maximised.
    pub has_objective: u32,
    /// 1 after vr_fit_estimate_standard_errors, where the model has them.
    pub has_standard_errors: u32,
    /// The estimates. The skews come from vr_engine_skew.
    pub parameters: vr_correlation_parameters,
    /// Two-step standard errors, which include the first stage's uncertainty.
    pub standard_errors: vr_correlation_parameters,
    /// The log-likelihood of the standardised residuals, full or composite.
    pub objective: f64,
}
growable!(vr_correlation_fit);

impl From<&CorrelationFit> for vr_correlation_fit {
    fn from(fit: &CorrelationFit) -> Self {
        let (objective, has_objective) = flagged(fit.objective);
        let (standard_errors, has_standard_errors) = flagged(fit.standard_errors);
        Self {
            size: 0,
            spec: fit.spec.into(),
            outcome: fit.outcome.into(),
            has_objective,
            has_standard_errors,
            parameters: fit.parameters.into(),
            standard_errors,
            objective,
        }
    }
}

/// The correlation model's fit; VR_ERROR_UNSUPPORTED if there is none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_fit_correlation(
    fit: *const vr_fit,
    result: *mut vr_correlation_fit,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        describe(result, error, || {
            live(fit)?
                .correlation()
                .ok_or(Error::new(ErrorKind::Unsupported, c"this fit has no correlation model"))
        })
    }
}

/// Writes the standard errors of a skew t's skews; VR_ERROR_UNSUPPORTED if there are none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_fit_skew_standard_errors(
    fit: *const vr_fit,
    errors: *mut f64,
    assets: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let values = live(fit)?.skew_standard_errors();
            ensure(
                !values.is_empty(),
                ErrorKind::Unsupported,
                c"this fit has no standard errors of skews",
            )?;
            copy_out(values, errors, assets)
        })
    }
}

/// One candidate's record in an ensemble's backtest, and its weight.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_candidate {
    /// sizeof(vr_candidate).
    pub size: usize,
    /// The days forecast.
    pub forecasts: usize,
    /// The days whose loss exceeded the VaR.
    pub violations: usize,
    /// The windows in which the fit failed or stopped short of an optimum.
    pub failed_windows: usize,
    /// The model.
    pub spec: vr_asset_spec,
    /// How its fit to the whole sample ended, if it has a weight.
    pub outcome: vr_outcome,
    /// 1 if both coverage tests have p-values above 0.05.
    pub passed: u32,
    /// Always 0.
    pub reserved: u32,
    /// Its share in the ensemble; 0 if it is left out.
    pub weight: f64,
    /// Its weight had all thirty passed.
    pub score: f64,
    /// The p-value of Kupiec's test.
    pub unconditional_p_value: f64,
    /// The p-value of Christoffersen's test of conditional coverage.
    pub conditional_p_value: f64,
    /// The mean regulatory loss.
    pub regulatory_loss: f64,
    /// The distance of the violation rate from the level.
    pub coverage_error: f64,
    /// The mean quantile loss.
    pub quantile_loss: f64,
}
growable!(vr_candidate);

impl From<&Candidate> for vr_candidate {
    fn from(candidate: &Candidate) -> Self {
        Self {
            size: 0,
            forecasts: candidate.forecasts,
            violations: candidate.violations,
            failed_windows: candidate.failed_windows,
            spec: candidate.spec.into(),
            outcome: candidate.outcome.into(),
            passed: candidate.passed.into(),
            reserved: 0,
            weight: candidate.weight,
            score: candidate.score,
            unconditional_p_value: candidate.unconditional_p_value,
            conditional_p_value: candidate.conditional_p_value,
            regulatory_loss: candidate.regulatory_loss,
            coverage_error: candidate.coverage_error,
            quantile_loss: candidate.quantile_loss,
        }
    }
}

/// Candidate `index`, below VR_ENSEMBLE_CANDIDATES, of an asset's ensemble.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_fit_candidate(
    fit: *const vr_fit,
    asset: usize,
    index: usize,
    result: *mut vr_candidate,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        describe(result, error, || {
            let fit = live(fit)?;
            fit.assets().get(asset).ok_or(no_such_asset(asset))?;
            let candidates = fit.ensemble(asset);
            ensure(
                !candidates.is_empty(),
                ErrorKind::Unsupported,
                c"this asset's model is no ensemble",
            )
            .map_err(|error| error.at_asset(asset))?;
            candidates
                .get(index)
                .ok_or(Error::new(ErrorKind::InvalidArgument, c"there is no such candidate"))
        })
    }
}
