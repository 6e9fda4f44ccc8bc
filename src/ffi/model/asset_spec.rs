//! What to estimate for one asset.

use crate::ensemble::{CANDIDATES, candidates};
use crate::error::{ErrorKind, Result, ensure, ensure_length, is_usable};
use crate::ffi::*;
use crate::volatility::{AssetSpec, Criterion, Family, InMean, Mean, Order, Start};
use core::ffi::c_char;

/// GARCH: ARCH without variance lags, and GJR with asymmetry lags.
pub const VR_FAMILY_GARCH: u32 = 0;
/// EGARCH.
pub const VR_FAMILY_EGARCH: u32 = 1;
/// ES-CAViaR with the indirect GARCH recursion.
pub const VR_FAMILY_ES_CAVIAR_IG: u32 = 2;
/// ES-CAViaR with the symmetric absolute value recursion.
pub const VR_FAMILY_ES_CAVIAR_SAV: u32 = 3;
/// CARE, an expectile model, with the indirect GARCH recursion.
pub const VR_FAMILY_CARE_IG: u32 = 4;
/// CARE with the symmetric absolute value recursion.
pub const VR_FAMILY_CARE_SAV: u32 = 5;
/// Thirty GARCH, GJR and EGARCH models, weighted by a rolling backtest.
pub const VR_FAMILY_ENSEMBLE: u32 = 6;
/// APARCH, which also estimates the power of the volatility that it models.
pub const VR_FAMILY_APARCH: u32 = 7;
/// Component GARCH, whose variance reverts to a level that moves slowly itself.
pub const VR_FAMILY_COMPONENT: u32 = 8;
/// FIGARCH(1, d, 1), whose memory fades like a power of the lag.
pub const VR_FAMILY_FIGARCH: u32 = 9;

/// A family's name, such as "aparch": a static string, empty past the last code. Later releases add
/// codes at the end.
#[unsafe(no_mangle)]
pub extern "C" fn vr_family_name(family: u32) -> *const c_char {
    Family::ALL.get(family as usize).map_or(c"", |family| family.c_name()).as_ptr()
}

/// A constant mu.
pub const VR_MEAN_CONSTANT: u32 = 0;
/// No mean.
pub const VR_MEAN_ZERO: u32 = 1;
/// mu plus `ar_lags` lagged returns.
pub const VR_MEAN_AUTOREGRESSIVE: u32 = 2;
/// An ARMA(`ar_lags`, `ma_lags`) of the returns less their mean mu, and less any regressors and
/// variance in the mean.
pub const VR_MEAN_ARMA: u32 = 3;

/// The mean does not depend on the variance.
pub const VR_IN_MEAN_NONE: u32 = 0;
/// It gains lambda times the volatility.
pub const VR_IN_MEAN_VOLATILITY: u32 = 1;
/// It gains lambda times the variance.
pub const VR_IN_MEAN_VARIANCE: u32 = 2;

/// The first variance is a weighted mean of the first 75 squared residuals.
pub const VR_START_BACKCAST: u32 = 0;
/// The first variance is the mean squared residual.
pub const VR_START_SAMPLE: u32 = 1;

const STARTS: [Start; 2] = [Start::Backcast, Start::Sample];

/// The order is taken as given.
pub const VR_CRITERION_NONE: u32 = 0;
/// Akaike's criterion: 2k - 2 loglik.
pub const VR_CRITERION_AIC: u32 = 1;
/// Schwarz's criterion: k ln(days) - 2 loglik.
pub const VR_CRITERION_BIC: u32 = 2;

const CRITERIA: [Option<Criterion>; 3] = [None, Some(Criterion::Aic), Some(Criterion::Bic)];

/// What to estimate for one asset. Start from vr_asset_spec_of_family, or from a vr_model_spec's
/// `asset`. ES-CAViaR and CARE read only the mean and the cap; the ensemble also reads `start`. The
/// layout is fixed.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct vr_asset_spec {
    /// A VR_FAMILY_ code.
    pub family: u32,
    /// A VR_DISTRIBUTION_ code.
    pub distribution: u32,
    /// Shock lags, alpha: at least one.
    pub p: u32,
    /// Asymmetry lags, gamma.
    pub o: u32,
    /// Variance lags, beta.
    pub q: u32,
    /// A VR_MEAN_ code.
    pub mean: u32,
    /// The lagged returns of VR_MEAN_AUTOREGRESSIVE and VR_MEAN_ARMA; otherwise 0.
    pub ar_lags: u32,
    /// A VR_START_ code.
    pub start: u32,
    /// A VR_CRITERION_ code, which chooses the order among those that (p, o, q) nests.
    pub selection: u32,
    /// The lagged residuals of VR_MEAN_ARMA; otherwise 0.
    pub ma_lags: u32,
    /// A VR_IN_MEAN_ code.
    pub in_mean: u32,
    /// Bit j puts regressor j, below VR_MAX_REGRESSORS, in the mean. The regressors are the last columns
    /// of every table of returns, up to the last that any asset uses, and size functions count them
    /// among the assets. A row's values enter that row's period: they must have been known before it.
    pub mean_regressors: u32,
    /// The same for the variance. Except in EGARCH, they must not be negative.
    pub variance_regressors: u32,
    /// Leave it 0.
    pub reserved: [u32; 3],
    /// The highest persistence, from 0.1 to VR_MAX_PERSISTENCE.
    pub persistence_cap: f64,
}

impl From<AssetSpec> for vr_asset_spec {
    fn from(spec: AssetSpec) -> Self {
        let (lags, shock_lags) = (spec.mean.lags(), spec.mean.shock_lags());
        Self {
            family: code_of(spec.family, Family::ALL),
            distribution: code_of(spec.distribution, DISTRIBUTIONS),
            p: spec.order.p as u32,
            o: spec.order.o as u32,
            q: spec.order.q as u32,
            mean: code_of(spec.mean, &Mean::all(lags, shock_lags)),
            ar_lags: lags as u32,
            start: code_of(spec.start, &STARTS),
            selection: code_of(spec.selection, &CRITERIA),
            ma_lags: shock_lags as u32,
            in_mean: code_of(spec.in_mean, &InMean::CHOICES),
            mean_regressors: spec.mean_regressors.into(),
            variance_regressors: spec.variance_regressors.into(),
            reserved: [0; 3],
            persistence_cap: spec.persistence_cap,
        }
    }
}

fn regressors(mask: u32) -> Result<u8> {
    u8::try_from(mask).map_err(|_| {
        crate::Error::new(ErrorKind::LimitExceeded, c"a model has at most 8 regressors")
    })
}

impl vr_asset_spec {
    pub(in crate::ffi) fn read(&self) -> Result<AssetSpec> {
        ensure_unused(&self.reserved)?;
        let means = Mean::all(self.ar_lags as usize, self.ma_lags as usize);
        let mean = choice(self.mean, &means, c"`mean` is not a VR_MEAN_ code")?;
        ensure(
            (mean.lags(), mean.shock_lags()) == (self.ar_lags as usize, self.ma_lags as usize),
            ErrorKind::InvalidArgument,
            c"`ar_lags` needs VR_MEAN_AUTOREGRESSIVE or VR_MEAN_ARMA, and `ma_lags` the latter",
        )?;
        Ok(AssetSpec {
            family: choice(self.family, Family::ALL, c"`family` is not a VR_FAMILY_ code")?,
            order: Order::new(self.p as usize, self.o as usize, self.q as usize),
            mean,
            distribution: distribution(self.distribution)?,
            start: choice(self.start, &STARTS, c"`start` is not a VR_START_ code")?,
            selection: choice(
                self.selection,
                &CRITERIA,
                c"`selection` is not a VR_CRITERION_ code",
            )?,
            persistence_cap: self.persistence_cap,
            in_mean: choice(
                self.in_mean,
                &InMean::CHOICES,
                c"`in_mean` is not a VR_IN_MEAN_ code",
            )?,
            mean_regressors: regressors(self.mean_regressors)?,
            variance_regressors: regressors(self.variance_regressors)?,
        })
    }
}

/// A VR_FAMILY_ code at its usual order, (1, 1, 1) for EGARCH and APARCH and otherwise (1, 0, 1), with a
/// constant mean and normal shocks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_asset_spec_of_family(
    family: u32,
    result: *mut vr_asset_spec,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            Ok(AssetSpec::new(choice(family, Family::ALL, c"`family` is not a VR_FAMILY_ code")?))
        })
    }
}

/// Writes the VR_ENSEMBLE_CANDIDATES models of an ensemble with the mean, start and cap of `base`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_ensemble_candidates(
    base: *const vr_asset_spec,
    specs: *mut vr_asset_spec,
    count: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let base = input(base, null!("base"))?.read()?;
            ensure_length(count, CANDIDATES, c"there must be a slot for each candidate")?;
            for (slot, spec) in
                slice_mut(specs, count, null!("specs"))?.iter_mut().zip(candidates(&base))
            {
                *slot = spec.into();
            }
            Ok(())
        })
    }
}

/// VR_CRITERION_AIC or VR_CRITERION_BIC for a fit; lower is better.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_criterion_value(
    criterion: u32,
    log_likelihood: f64,
    parameters: usize,
    days: usize,
    result: *mut f64,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            let invalid = ErrorKind::InvalidArgument;
            let criterion =
                choice(criterion, &CRITERIA, c"`criterion` is not a VR_CRITERION_ code")?
                    .ok_or(crate::Error::new(invalid, c"VR_CRITERION_NONE has no value"))?;
            ensure(
                is_usable(log_likelihood),
                ErrorKind::NonFinite,
                c"the log-likelihood is not finite",
            )?;
            ensure(days > 0, ErrorKind::TooFewObservations, c"there must be at least one day")?;
            Ok(criterion.value(log_likelihood, parameters, days))
        })
    }
}
