//! Losses and tests of VaR and ES forecasts.

use super::{answer, vr_figure, vr_test};
use crate::error::{Error, ErrorKind, Result};
use crate::evaluation::{self, Backtest, Esr, Forecasts, Loss, TrafficLight, Zone};
use crate::ffi::arguments::{
    self, Destination, choice, code_of, growable, null, slice, slice_mut, write_defaults,
};
use crate::ffi::{VR_SIDE_LOWER, call, vr_error, vr_status};
use core::ffi::c_void;
use core::ptr;

/// The quantile loss of VaR.
pub const VR_SCORE_QUANTILE: u32 = 0;
/// The quantile loss, times loss/VaR on a violation.
pub const VR_SCORE_REGULATORY: u32 = 1;
/// The asymmetric Laplace loss of VaR and ES.
pub const VR_SCORE_JOINT: u32 = 2;
/// The FZ0 loss of VaR and ES.
pub const VR_SCORE_FZ0: u32 = 3;

const LOSSES: [Loss; 4] = [Loss::Quantile, Loss::Regulatory, Loss::Joint, Loss::Fz0];

/// Kupiec's unconditional coverage.
pub const VR_TEST_KUPIEC: u32 = 0;
/// Christoffersen's independence.
pub const VR_TEST_INDEPENDENCE: u32 = 1;
/// Christoffersen's conditional coverage.
pub const VR_TEST_CONDITIONAL_COVERAGE: u32 = 2;
/// Engle and Manganelli's dynamic quantile test; takes `lags`.
pub const VR_TEST_DQ: u32 = 3;
/// Engle and Sheppard's HIT test; takes `lags`.
pub const VR_TEST_HIT: u32 = 4;
/// The quantile regression test; needs a workspace.
pub const VR_TEST_VQR: u32 = 5;
/// The strict ES regression test; needs a workspace.
pub const VR_TEST_ESR_STRICT: u32 = 6;
/// The auxiliary ES regression test; needs a workspace.
pub const VR_TEST_ESR_AUXILIARY: u32 = 7;
/// The intercept ES regression test; needs a workspace.
pub const VR_TEST_ESR_INTERCEPT: u32 = 8;
/// Acerbi and Szekely's Z2, one-sided.
pub const VR_TEST_Z2: u32 = 9;

/// Basel's green zone.
pub const VR_ZONE_GREEN: u32 = 0;
/// Basel's amber zone: a cumulative probability of at least 0.95.
pub const VR_ZONE_AMBER: u32 = 1;
/// Basel's red zone: a cumulative probability of at least 0.9999.
pub const VR_ZONE_RED: u32 = 2;

/// Realised returns beside the forecasts that were made for them, oldest first.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct vr_forecasts {
    /// sizeof(vr_forecasts).
    pub size: usize,
    /// `days` returns.
    pub returns: *const f64,
    /// `days` VaR forecasts, as positive losses.
    pub var: *const f64,
    /// `days` ES forecasts, as positive losses; or NULL.
    pub es: *const f64,
    /// The length of each series.
    pub days: usize,
    /// The tail probability; 0.025 by default.
    pub level: f64,
    /// A VR_SIDE_ code; the lower by default.
    pub side: u32,
    /// Leave it 0.
    pub reserved: u32,
}
growable!(vr_forecasts);

impl Default for vr_forecasts {
    fn default() -> Self {
        Self {
            size: size_of::<Self>(),
            returns: ptr::null(),
            var: ptr::null(),
            es: ptr::null(),
            days: 0,
            level: crate::Tail::default().level,
            side: VR_SIDE_LOWER,
            reserved: 0,
        }
    }
}

unsafe fn read<'a>(pointer: *const vr_forecasts) -> Result<Forecasts<'a>> {
    if pointer.is_null() {
        return Err(Error::new(ErrorKind::NullPointer, null!("forecasts")));
    }
    // SAFETY: the contract, for the struct and for its series.
    unsafe {
        let raw = arguments::options(pointer)?;
        let returns = slice(raw.returns, raw.days, null!("returns"))?;
        let var = slice(raw.var, raw.days, null!("var"))?;
        let forecasts = Forecasts::new(returns, var, arguments::tail(raw.level, raw.side)?)?;
        if raw.es.is_null() {
            return Ok(forecasts);
        }
        forecasts.with_es(slice(raw.es, raw.days, null!("es"))?)
    }
}

/// Where a count of violations lies among the Basel zones. The layout is fixed.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct vr_traffic_light {
    /// The probability that a correct model has at most this many violations.
    pub cumulative_probability: f64,
    /// The fewest violations that are amber or red.
    pub amber_from: usize,
    /// The fewest violations that are red.
    pub red_from: usize,
    /// A VR_ZONE_ code.
    pub zone: u32,
    /// Always 0.
    pub reserved: u32,
}

impl From<TrafficLight> for vr_traffic_light {
    fn from(light: TrafficLight) -> Self {
        Self {
            cumulative_probability: light.cumulative_probability,
            amber_from: light.amber_from,
            red_from: light.red_from,
            zone: code_of(light.zone, &[Zone::Green, Zone::Amber, Zone::Red]),
            reserved: 0,
        }
    }
}

/// Every test of one forecast series, and its losses summed over the days.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_backtest {
    /// sizeof(vr_backtest).
    pub size: usize,
    /// The number of forecasts.
    pub days: usize,
    /// The days whose loss exceeds their VaR.
    pub violations: usize,
    /// The level times the days.
    pub expected_violations: f64,
    /// The Basel zone.
    pub traffic_light: vr_traffic_light,
    /// VR_SCORE_QUANTILE.
    pub quantile_loss: vr_figure,
    /// VR_SCORE_REGULATORY.
    pub regulatory_loss: vr_figure,
    /// VR_SCORE_JOINT.
    pub joint_loss: vr_figure,
    /// VR_SCORE_FZ0.
    pub fz0_loss: vr_figure,
    /// VR_TEST_KUPIEC.
    pub uc: vr_test,
    /// VR_TEST_INDEPENDENCE.
    pub independence: vr_test,
    /// VR_TEST_CONDITIONAL_COVERAGE.
    pub cc: vr_test,
    /// VR_TEST_DQ with one lag.
    pub dq1: vr_test,
    /// VR_TEST_DQ with four lags.
    pub dq4: vr_test,
    /// VR_TEST_HIT with five lags.
    pub hit: vr_test,
    /// VR_TEST_VQR.
    pub vqr: vr_test,
    /// VR_TEST_ESR_STRICT.
    pub esr_strict: vr_test,
    /// VR_TEST_ESR_AUXILIARY.
    pub esr_auxiliary: vr_test,
    /// VR_TEST_ESR_INTERCEPT.
    pub esr_intercept: vr_test,
    /// VR_TEST_Z2.
    pub z2: vr_test,
}
growable!(vr_backtest);

impl From<Backtest> for vr_backtest {
    fn from(report: Backtest) -> Self {
        Self {
            size: size_of::<Self>(),
            days: report.days,
            violations: report.violations,
            expected_violations: report.expected_violations,
            traffic_light: report.traffic_light.into(),
            quantile_loss: report.quantile_loss.into(),
            regulatory_loss: report.regulatory_loss.into(),
            joint_loss: report.joint_loss.into(),
            fz0_loss: report.fz0_loss.into(),
            uc: report.uc.into(),
            independence: report.independence.into(),
            cc: report.cc.into(),
            dq1: report.dq1.into(),
            dq4: report.dq4.into(),
            hit: report.hit.into(),
            vqr: report.vqr.into(),
            esr_strict: report.esr_strict.into(),
            esr_auxiliary: report.esr_auxiliary.into(),
            esr_intercept: report.esr_intercept.into(),
            z2: report.z2.into(),
        }
    }
}

/// Fills `forecasts`, of `size` bytes, with the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_forecasts_defaults(
    forecasts: *mut vr_forecasts,
    size: usize,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(forecasts, size) }
}

/// The workspace of vr_forecasts_backtest and vr_forecasts_test, in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_forecasts_backtest_size(
    days: usize,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || evaluation::backtest_size(days)) }
}

/// Runs every test and sums every loss.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_forecasts_backtest(
    forecasts: *const vr_forecasts,
    workspace: *mut c_void,
    workspace_size: usize,
    result: *mut vr_backtest,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let result = Destination::new(result, null!("result"))?;
            let workspace = arguments::workspace(workspace, workspace_size)?;
            result.write(read(forecasts)?.backtest(workspace)?.into());
            Ok(())
        })
    }
}

/// Runs the test with this VR_TEST_ code. Only DQ and HIT read `lags`. Only VQR and ESR need a
/// workspace; for the others it may be NULL, with size 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_forecasts_test(
    forecasts: *const vr_forecasts,
    test: u32,
    lags: usize,
    workspace: *mut c_void,
    workspace_size: usize,
    result: *mut vr_test,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            let forecasts = read(forecasts)?;
            let workspace = arguments::workspace(workspace, workspace_size)?;
            match test {
                VR_TEST_KUPIEC => Ok(forecasts.kupiec()),
                VR_TEST_INDEPENDENCE => Ok(forecasts.independence()),
                VR_TEST_CONDITIONAL_COVERAGE => Ok(forecasts.conditional_coverage()),
                VR_TEST_DQ => forecasts.dynamic_quantile(lags),
                VR_TEST_HIT => forecasts.hit(lags),
                VR_TEST_VQR => forecasts.vqr(workspace),
                VR_TEST_ESR_STRICT => forecasts.esr(Esr::Strict, workspace),
                VR_TEST_ESR_AUXILIARY => forecasts.esr(Esr::Auxiliary, workspace),
                VR_TEST_ESR_INTERCEPT => forecasts.esr(Esr::Intercept, workspace),
                VR_TEST_Z2 => Ok(forecasts.z2()),
                _ => Err(Error::new(ErrorKind::InvalidArgument, c"`test` is not a VR_TEST_ code")),
            }
        })
    }
}

/// Sums the loss with this VR_SCORE_ code. `daily`, unless NULL, receives each day's loss if the
/// loss is defined.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_forecasts_loss(
    forecasts: *const vr_forecasts,
    score: u32,
    daily: *mut f64,
    result: *mut vr_figure,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            let forecasts = read(forecasts)?;
            let loss = choice(score, &LOSSES, c"`score` is not a VR_SCORE_ code")?;
            if daily.is_null() {
                return Ok(forecasts.loss(loss));
            }
            forecasts.daily_losses(loss, slice_mut(daily, forecasts.days(), null!("daily"))?)
        })
    }
}

/// Kupiec's test from a count of violations, at the tail probability `level`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_violations_kupiec(
    violations: usize,
    days: usize,
    level: f64,
    result: *mut vr_test,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || evaluation::kupiec(violations, days, level)) }
}

/// The Basel zone of a count of violations, for any length and tail probability.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_violations_traffic_light(
    violations: usize,
    days: usize,
    level: f64,
    result: *mut vr_traffic_light,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || evaluation::traffic_light(violations, days, level)) }
}
