//! The correlation model's specification and parameters.

use super::{lag_array, read_lags};
use crate::Result;
use crate::correlation::{
    CorrelationParameters, CorrelationSpec, Dynamics, Estimator, Joint, Target,
};
use crate::ffi::*;

/// Engle's DCC.
pub const VR_DYNAMICS_DCC: u32 = 0;
/// CCC: correlations stay at their target.
pub const VR_DYNAMICS_CONSTANT: u32 = 1;
/// Integrated DCC: a + b = 1.
pub const VR_DYNAMICS_INTEGRATED: u32 = 2;
/// Aielli's cDCC.
pub const VR_DYNAMICS_CORRECTED: u32 = 3;
/// ADCC, which adds a term in joint falls.
pub const VR_DYNAMICS_ASYMMETRIC: u32 = 4;
/// RiskMetrics: one decay for the whole covariance matrix, in place of each asset's model too.
pub const VR_DYNAMICS_EWMA: u32 = 5;
/// No correlations: each asset stands alone, and a portfolio of several is refused.
pub const VR_DYNAMICS_NONE: u32 = 6;
/// A market factor, and a DCC of it and of what it leaves of each asset, with tails from the sample. It
/// can be fitted or restored, but not given; its parameters are reported as VR_DYNAMICS_DCC.
pub const VR_DYNAMICS_FACTOR: u32 = 7;

const DYNAMICS: [Dynamics; 8] = [
    Dynamics::Dcc,
    Dynamics::Constant,
    Dynamics::Integrated,
    Dynamics::Corrected,
    Dynamics::Asymmetric,
    Dynamics::Ewma,
    Dynamics::None,
    Dynamics::Factor,
];

/// Jointly Gaussian shocks.
pub const VR_JOINT_NORMAL: u32 = 0;
/// The multivariate t.
pub const VR_JOINT_T: u32 = 1;
/// Azzalini's skew t, which depends on the assets' order.
pub const VR_JOINT_SKEW_T: u32 = 2;

const JOINTS: [Joint; 3] = [Joint::Normal, Joint::StudentT, Joint::SkewT];

/// The joint likelihood, at a cost cubic in the assets.
pub const VR_ESTIMATOR_FULL: u32 = 0;
/// The likelihoods of neighbouring pairs, at a cost linear in the assets.
pub const VR_ESTIMATOR_COMPOSITE: u32 = 1;
/// DCC-AL: a VaR and ES loss of one portfolio, with no distribution.
pub const VR_ESTIMATOR_TAIL_LOSS: u32 = 2;

const ESTIMATORS: [Estimator; 3] = [Estimator::Full, Estimator::Composite, Estimator::TailLoss];

/// The residuals' mean outer product.
pub const VR_TARGET_SAMPLE: u32 = 0;
/// Ledoit and Wolf's linear shrinkage.
pub const VR_TARGET_LINEAR_SHRINKAGE: u32 = 1;
/// Ledoit and Wolf's analytical nonlinear shrinkage.
pub const VR_TARGET_NONLINEAR_SHRINKAGE: u32 = 2;

const TARGETS: [Target; 3] = [Target::Sample, Target::LinearShrinkage, Target::NonlinearShrinkage];

/// What to estimate for the correlations. The layout is fixed.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct vr_correlation_spec {
    /// A VR_DYNAMICS_ code.
    pub dynamics: u32,
    /// A VR_JOINT_ code.
    pub joint: u32,
    /// A VR_ESTIMATOR_ code. It is never changed for you.
    pub estimator: u32,
    /// A VR_TARGET_ code.
    pub target: u32,
    /// The lags of a, at least one. Only DCC, cDCC and ADCC take more.
    pub shock_lags: u32,
    /// The lags of b, at least one.
    pub memory_lags: u32,
    /// Leave it 0.
    pub reserved: [u32; 6],
    /// EWMA's decay; 0.94 by default.
    pub decay: f64,
    /// The highest persistence, from 0.1 to VR_MAX_PERSISTENCE.
    pub persistence_cap: f64,
}

impl From<CorrelationSpec> for vr_correlation_spec {
    fn from(spec: CorrelationSpec) -> Self {
        Self {
            dynamics: code_of(spec.dynamics, &DYNAMICS),
            joint: code_of(spec.joint, &JOINTS),
            estimator: code_of(spec.estimator, &ESTIMATORS),
            target: code_of(spec.target, &TARGETS),
            shock_lags: spec.shock_lags as u32,
            memory_lags: spec.memory_lags as u32,
            reserved: [0; 6],
            decay: spec.decay,
            persistence_cap: spec.persistence_cap,
        }
    }
}

impl vr_correlation_spec {
    pub(super) fn read(&self) -> Result<CorrelationSpec> {
        ensure_unused(&self.reserved)?;
        Ok(CorrelationSpec {
            dynamics: choice(self.dynamics, &DYNAMICS, c"`dynamics` is not a VR_DYNAMICS_ code")?,
            shock_lags: self.shock_lags as usize,
            memory_lags: self.memory_lags as usize,
            joint: choice(self.joint, &JOINTS, c"`joint` is not a VR_JOINT_ code")?,
            estimator: choice(
                self.estimator,
                &ESTIMATORS,
                c"`estimator` is not a VR_ESTIMATOR_ code",
            )?,
            target: choice(self.target, &TARGETS, c"`target` is not a VR_TARGET_ code")?,
            decay: self.decay,
            persistence_cap: self.persistence_cap,
        })
    }
}

/// A correlation model's scalar parameters, or their standard errors. Start from zeros. Its
/// persistence is the sum of `a` and `b`. The layout is fixed.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct vr_correlation_parameters {
    /// A VR_DYNAMICS_ code.
    pub dynamics: u32,
    /// A VR_JOINT_ code.
    pub joint: u32,
    /// The count of `a`; 0 for CCC.
    pub shock_lags: u32,
    /// The count of `b`; 0 for CCC.
    pub memory_lags: u32,
    /// Coefficients on past outer products; for EWMA, one less the decay.
    pub a: [f64; 4],
    /// Coefficients on past Q; for EWMA, the decay.
    pub b: [f64; 4],
    /// ADCC's coefficient; otherwise 0.
    pub g: f64,
    /// The degrees of freedom of a t or skew t; otherwise 0.
    pub nu: f64,
    /// Leave it 0.
    pub reserved: [u32; 8],
}

impl From<CorrelationParameters> for vr_correlation_parameters {
    fn from(CorrelationParameters { dynamics, joint, a, b, g, nu }: CorrelationParameters) -> Self {
        Self {
            dynamics: code_of(dynamics, &DYNAMICS),
            joint: code_of(joint, &JOINTS),
            shock_lags: a.len() as u32,
            memory_lags: b.len() as u32,
            a: lag_array(&a),
            b: lag_array(&b),
            g,
            nu,
            reserved: [0; 8],
        }
    }
}

impl vr_correlation_parameters {
    pub(in crate::ffi) fn read(&self) -> Result<CorrelationParameters> {
        ensure_unused(&self.reserved)?;
        Ok(CorrelationParameters {
            dynamics: choice(self.dynamics, &DYNAMICS, c"`dynamics` is not a VR_DYNAMICS_ code")?,
            joint: choice(self.joint, &JOINTS, c"`joint` is not a VR_JOINT_ code")?,
            a: read_lags(&self.a, self.shock_lags)?,
            b: read_lags(&self.b, self.memory_lags)?,
            g: self.g,
            nu: self.nu,
        })
    }
}
