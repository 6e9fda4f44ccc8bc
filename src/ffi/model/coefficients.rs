//! Any model's coefficients, by name.

use crate::access::Access;
use crate::error::{Error, ErrorKind, Result};
use crate::ffi::*;
use crate::volatility::general::Terms;
use crate::volatility::{CoefficientErrors, Coefficients};
use core::ffi::c_char;

/// The coefficients of one series' model, of any family that has a likelihood. A field whose `has_`
/// flag is 0 holds zeros, as do the arrays past `count`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_coefficients {
    /// sizeof(vr_coefficients).
    pub size: usize,
    /// The number of coefficients.
    pub count: usize,
    /// Static strings, such as "alpha".
    pub names: [*const c_char; 32],
    /// Where a name has several: the lag, from 1, or the regressor, from 0. Otherwise -1.
    pub indices: [i32; 32],
    /// The model.
    pub spec: vr_asset_spec,
    /// In the units of the returns.
    pub values: [f64; 32],
    /// Bollerslev and Wooldridge's standard errors, after vr_fit_estimate_standard_errors.
    pub robust_errors: [f64; 32],
    /// Those from the inverse Hessian.
    pub hessian_errors: [f64; 32],
    /// Those from the outer product of the scores.
    pub outer_product_errors: [f64; 32],
    /// The share of a variance shock that survives a day.
    pub persistence: f64,
    /// The days until half of it is gone.
    pub half_life: f64,
    /// The unconditional variance.
    pub long_run_variance: f64,
    /// 1 if `robust_errors` is set.
    pub has_robust_errors: u32,
    /// 1 if `hessian_errors` is set.
    pub has_hessian_errors: u32,
    /// 1 if `outer_product_errors` is set.
    pub has_outer_product_errors: u32,
    /// 0 for FIGARCH, whose shocks fade more slowly than at any one rate.
    pub has_persistence: u32,
    /// 1 if a variance shock decays at one rate.
    pub has_half_life: u32,
    /// 1 if `long_run_variance` is finite and has a closed form.
    pub has_long_run_variance: u32,
}
growable!(vr_coefficients);

const _: () = assert!(crate::limits::MAX_PARAMETERS <= 32);

impl vr_coefficients {
    fn named(coefficients: &Coefficients) -> Result<Self> {
        let spec = coefficients.spec();
        let mut raw =
            Self { count: coefficients.values().len(), spec: spec.into(), ..Self::default() };
        for (place, term) in Terms::of(&spec)?.list.iter().enumerate() {
            raw.names.set(place, term.name.as_ptr());
            raw.indices.set(place, term.index.map_or(-1, |index| index as i32));
        }
        Ok(raw)
    }

    fn of(coefficients: Option<Coefficients>, errors: &CoefficientErrors) -> Result<Self> {
        let message = c"there is no such series, or its model is an ensemble or has no likelihood";
        let coefficients = coefficients.ok_or(Error::new(ErrorKind::Unsupported, message))?;
        let mut raw = Self::named(&coefficients)?;
        raw.values.assign(coefficients.values());
        let copy = |slots: &mut [f64], errors: &Option<Coefficients>| {
            u32::from(errors.as_ref().map(|errors| slots.assign(errors.values())).is_some())
        };
        raw.has_robust_errors = copy(&mut raw.robust_errors, &errors.robust);
        raw.has_hessian_errors = copy(&mut raw.hessian_errors, &errors.hessian);
        raw.has_outer_product_errors = copy(&mut raw.outer_product_errors, &errors.outer_product);
        (raw.persistence, raw.has_persistence) = flagged(coefficients.persistence());
        (raw.half_life, raw.has_half_life) = flagged(coefficients.half_life());
        (raw.long_run_variance, raw.has_long_run_variance) =
            flagged(coefficients.long_run_variance());
        Ok(raw)
    }
}

/// A series' estimates. The series are the assets and then, if there is one, the market factor.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_fit_coefficients(
    fit: *const vr_fit,
    series: usize,
    result: *mut vr_coefficients,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        describe(result, error, || {
            let fit = live(fit)?;
            vr_coefficients::of(fit.coefficients(series), &fit.coefficient_errors(series))
                .map_err(|error| error.at_asset(series))
        })
    }
}

/// The same of an engine, which has no standard errors.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_coefficients(
    engine: *const vr_engine,
    series: usize,
    result: *mut vr_coefficients,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        describe(result, error, || {
            vr_coefficients::of(live(engine)?.coefficients(series), &CoefficientErrors::default())
                .map_err(|error| error.at_asset(series))
        })
    }
}

/// Checks given `values` of a model's coefficients, and gives what they imply. With NULL, it gives only
/// their count and names.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_asset_spec_coefficients(
    spec: *const vr_asset_spec,
    values: *const f64,
    count: usize,
    result: *mut vr_coefficients,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        describe(result, error, || {
            let spec = input(spec, null!("spec"))?.read()?;
            if values.is_null() {
                return vr_coefficients::named(&Coefficients::zeros(&spec)?);
            }
            let given = Coefficients::new(&spec, slice(values, count, null!("values"))?)?;
            vr_coefficients::of(Some(given), &CoefficientErrors::default())
        })
    }
}
