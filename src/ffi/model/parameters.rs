//! One asset's parameters, and what they imply.

use crate::access::Access;
use crate::error::{ErrorKind, Result, ensure, is_usable};
use crate::ffi::*;
use crate::volatility::{Lags, Parameters, Recursion, backcast};

/// h = omega + alpha e^2 + gamma e^2 [e < 0] + beta h, summed over the lags.
pub const VR_RECURSION_GARCH: u32 = 0;
/// ln h = omega + alpha (|z| - sqrt(2/pi)) + gamma z + beta ln h.
pub const VR_RECURSION_EGARCH: u32 = 1;
/// sigma = omega + alpha |e| + beta sigma.
pub const VR_RECURSION_ABSOLUTE: u32 = 2;

const RECURSIONS: [Recursion; 3] = [Recursion::Garch, Recursion::Egarch, Recursion::Absolute];

/// One asset's parameters, in the units of its returns; or their standard errors. Start from zeros.
/// The most recent lag comes first, and coefficients past their count are 0. The layout is fixed.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct vr_parameters {
    /// A VR_RECURSION_ code.
    pub recursion: u32,
    /// A VR_DISTRIBUTION_ code.
    pub distribution: u32,
    /// The count of `ar`.
    pub ar_lags: u32,
    /// The count of `alpha`.
    pub p: u32,
    /// The count of `gamma`.
    pub o: u32,
    /// The count of `beta`.
    pub q: u32,
    /// The mean's intercept.
    pub mu: f64,
    /// The recursion's intercept.
    pub omega: f64,
    /// The shocks' shape; 0 for the normal.
    pub nu: f64,
    /// The mean's coefficients on lagged returns.
    pub ar: [f64; 8],
    /// Shock coefficients.
    pub alpha: [f64; 8],
    /// Asymmetry coefficients.
    pub gamma: [f64; 8],
    /// Variance coefficients.
    pub beta: [f64; 8],
    /// Leave it 0.
    pub reserved: [u32; 8],
}

pub(super) fn lag_array<const N: usize>(lags: &Lags) -> [f64; N] {
    core::array::from_fn(|lag| lags.or_zero(lag))
}

/// A coefficient past the count is refused: it most likely means that the count was forgotten.
pub(super) fn read_lags(values: &[f64], count: u32) -> Result<Lags> {
    let count = count as usize;
    ensure(
        count <= values.len(),
        ErrorKind::LimitExceeded,
        c"a count of lags is larger than its array",
    )?;
    let rest_is_zero = values.iter().skip(count).all(|value| *value == 0.0);
    ensure(
        rest_is_zero,
        ErrorKind::InvalidParameters,
        c"a coefficient lies past its count of lags",
    )?;
    Lags::new(values.span(0..count))
}

impl From<Parameters> for vr_parameters {
    fn from(parameters: Parameters) -> Self {
        let Parameters { mu, omega, nu, ar, alpha, gamma, beta, .. } = parameters;
        Self {
            recursion: code_of(parameters.recursion, &RECURSIONS),
            distribution: code_of(parameters.distribution, DISTRIBUTIONS),
            ar_lags: ar.len() as u32,
            p: alpha.len() as u32,
            o: gamma.len() as u32,
            q: beta.len() as u32,
            mu,
            omega,
            nu,
            ar: lag_array(&ar),
            alpha: lag_array(&alpha),
            gamma: lag_array(&gamma),
            beta: lag_array(&beta),
            reserved: [0; 8],
        }
    }
}

impl vr_parameters {
    pub(in crate::ffi) fn read(&self) -> Result<Parameters> {
        ensure_unused(&self.reserved)?;
        Ok(Parameters {
            recursion: choice(
                self.recursion,
                &RECURSIONS,
                c"`recursion` is not a VR_RECURSION_ code",
            )?,
            distribution: distribution(self.distribution)?,
            mu: self.mu,
            ar: read_lags(&self.ar, self.ar_lags)?,
            omega: self.omega,
            alpha: read_lags(&self.alpha, self.p)?,
            gamma: read_lags(&self.gamma, self.o)?,
            beta: read_lags(&self.beta, self.q)?,
            nu: self.nu,
        })
    }
}

/// What one asset's parameters imply. A figure that is infinite or undefined is 0, as is its flag.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_properties {
    /// sizeof(vr_properties).
    pub size: usize,
    /// 1 if a variance shock decays.
    pub has_half_life: u32,
    /// 1 if `long_run_variance` exists.
    pub has_long_run_variance: u32,
    /// 1 if `kurtosis` exists.
    pub has_kurtosis: u32,
    /// Always 0.
    pub reserved: u32,
    /// The share of a variance shock that survives a day.
    pub persistence: f64,
    /// The days until half of it is gone.
    pub half_life: f64,
    /// The unconditional variance.
    pub long_run_variance: f64,
    /// The unconditional kurtosis: 3 for independent normal returns.
    pub kurtosis: f64,
}
growable!(vr_properties);

/// Checks `parameters`, and gives what they imply.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_parameters_properties(
    parameters: *const vr_parameters,
    result: *mut vr_properties,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        describe(result, error, || {
            let parameters = input(parameters, null!("parameters"))?.read()?;
            parameters.validate()?;
            let half_life = parameters.half_life();
            let variance = parameters.long_run_variance();
            let kurtosis = parameters.kurtosis();
            Ok(vr_properties {
                has_half_life: half_life.is_some().into(),
                has_long_run_variance: variance.is_some().into(),
                has_kurtosis: kurtosis.is_some().into(),
                persistence: parameters.persistence(),
                half_life: half_life.unwrap_or(0.0),
                long_run_variance: variance.unwrap_or(0.0),
                kurtosis: kurtosis.unwrap_or(0.0),
                ..vr_properties::default()
            })
        })
    }
}

/// The default variance before the first day: the mean of the first 75 squared deviations from
/// `center`, with weights that decay by 0.94. A fit takes the sample mean as the center.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_series_backcast(
    returns: *const f64,
    days: usize,
    center: f64,
    result: *mut f64,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            let returns = slice(returns, days, null!("returns"))?;
            ensure(days > 0, ErrorKind::TooFewObservations, c"there must be at least one day")?;
            ensure(is_usable(center), ErrorKind::NonFinite, c"the center is not finite")?;
            crate::Matrix::from_column(returns).ensure_finite(c"a return is not finite")?;
            Ok(backcast(returns, center))
        })
    }
}
