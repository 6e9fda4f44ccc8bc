//! The named models that studies compare.

use super::ModelSpec;
use crate::correlation::{CorrelationSpec, Dynamics, Estimator, Joint, Target};
use crate::distribution::Distribution;
use crate::volatility::{AssetSpec, Family};
use core::ffi::CStr;

/// A named model.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Preset {
    name: &'static CStr,
    asset: AssetSpec,
    correlation: CorrelationSpec,
    historical: bool,
}

const GARCH: AssetSpec = AssetSpec::garch(1, 1);
const DCC: CorrelationSpec = CorrelationSpec::new(Dynamics::Dcc);
const CCC: CorrelationSpec = CorrelationSpec::new(Dynamics::Constant);
const COMPOSITE: CorrelationSpec = DCC.with_estimator(Estimator::Composite);
const GJR_T: AssetSpec = AssetSpec::gjr(1, 1, 1).with_distribution(Distribution::StudentT);
/// The residuals cancel under the factor's weights. Linear shrinkage would fill in that direction, and
/// so overstate the risk of a portfolio near the market.
const FACTOR: CorrelationSpec = CorrelationSpec::new(Dynamics::Factor)
    .with_estimator(Estimator::Composite)
    .with_target(Target::NonlinearShrinkage);
const CAVIAR: AssetSpec = AssetSpec::new(Family::EsCaviarIg);

const fn joint(name: &'static CStr, asset: AssetSpec, correlation: CorrelationSpec) -> Preset {
    Preset { name, asset, correlation, historical: false }
}

const fn historical(name: &'static CStr, correlation: CorrelationSpec) -> Preset {
    Preset { historical: true, ..joint(name, GARCH, correlation) }
}

const fn single(name: &'static CStr, asset: AssetSpec) -> Preset {
    joint(name, asset, CorrelationSpec::new(Dynamics::None))
}

impl Preset {
    /// All of them. Later releases add to the end.
    pub const ALL: &'static [Self] = &[
        joint(c"dcc-n", GARCH, DCC),
        joint(c"dcc-t", GARCH, DCC.with_joint(Joint::StudentT)),
        joint(
            c"dcc-t-t",
            GARCH.with_distribution(Distribution::StudentT),
            DCC.with_joint(Joint::StudentT),
        ),
        joint(c"dcc-skew-t", GARCH, DCC.with_joint(Joint::SkewT)),
        historical(c"dcc-fhs", DCC),
        joint(c"dcc-cl-n", GARCH, COMPOSITE),
        historical(c"dcc-cl-fhs", COMPOSITE),
        joint(c"dcc-al", CAVIAR, DCC.with_estimator(Estimator::TailLoss)),
        joint(
            c"cdcc-al",
            CAVIAR,
            CorrelationSpec::new(Dynamics::Corrected).with_estimator(Estimator::TailLoss),
        ),
        joint(c"cdcc-n", GARCH, CorrelationSpec::new(Dynamics::Corrected)),
        joint(c"adcc-n", GARCH, CorrelationSpec::new(Dynamics::Asymmetric)),
        joint(c"idcc-n", GARCH, CorrelationSpec::new(Dynamics::Integrated)),
        joint(c"dcc-ensemble", AssetSpec::new(Family::Ensemble), DCC),
        joint(c"ccc-n", GARCH, CCC),
        joint(c"ccc-t", GARCH, CCC.with_joint(Joint::StudentT)),
        joint(c"ccc-skew-t", GARCH, CCC.with_joint(Joint::SkewT)),
        joint(c"ewma", GARCH, CorrelationSpec::new(Dynamics::Ewma)),
        single(c"garch-n", GARCH),
        single(c"garch-t", GARCH.with_distribution(Distribution::StudentT)),
        single(c"gjr-t", GJR_T),
        single(c"es-caviar-ig", CAVIAR),
        single(c"es-caviar-sav", AssetSpec::new(Family::EsCaviarSav)),
        single(c"care-ig", AssetSpec::new(Family::CareIg)),
        single(c"care-sav", AssetSpec::new(Family::CareSav)),
        single(c"ensemble", AssetSpec::new(Family::Ensemble)),
        joint(c"factor-dcc", GJR_T, FACTOR),
    ];

    /// The preset with this name, such as `dcc-t`.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|preset| preset.name.to_bytes() == name.as_bytes())
    }

    /// Its name.
    pub fn name(&self) -> &'static str {
        self.c_name().to_str().unwrap_or("")
    }

    pub(crate) fn c_name(&self) -> &'static CStr {
        self.name
    }

    /// Its specification.
    pub fn spec(&self) -> ModelSpec<'static> {
        ModelSpec {
            historical: self.historical,
            ..ModelSpec::new(self.asset).with_correlation(self.correlation)
        }
    }

    /// Whether it is a model of one series, to be fitted to the portfolio's returns rather than to the
    /// assets'.
    pub fn is_univariate(&self) -> bool {
        self.correlation.dynamics == Dynamics::None
    }
}
