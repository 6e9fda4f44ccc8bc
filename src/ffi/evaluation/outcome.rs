//! Results that a sample may be unable to give.

use crate::evaluation::{Testable, Untestable};
use core::ffi::c_char;

/// The figures are valid.
pub const VR_TESTABLE: u32 = 0;
/// There are too few days.
pub const VR_UNTESTABLE_TOO_FEW_DAYS: u32 = 1;
/// No day violates its VaR.
pub const VR_UNTESTABLE_NO_VIOLATIONS: u32 = 2;
/// Every day violates its VaR.
pub const VR_UNTESTABLE_ONLY_VIOLATIONS: u32 = 3;
/// The forecast does not vary.
pub const VR_UNTESTABLE_CONSTANT_FORECAST: u32 = 4;
/// The series does not vary.
pub const VR_UNTESTABLE_CONSTANT_SERIES: u32 = 5;
/// No ES forecasts were given.
pub const VR_UNTESTABLE_NO_ES: u32 = 6;
/// The formula divides by a VaR or ES that is zero or negative.
pub const VR_UNTESTABLE_NON_POSITIVE_FORECAST: u32 = 7;
/// Too few days lie in the tail.
pub const VR_UNTESTABLE_TOO_FEW_TAIL_DAYS: u32 = 8;
/// A matrix that the test inverts is singular.
pub const VR_UNTESTABLE_SINGULAR: u32 = 9;
/// The test's regression found no minimum.
pub const VR_UNTESTABLE_NO_CONVERGENCE: u32 = 10;
/// There is only one asset.
pub const VR_UNTESTABLE_ONE_ASSET: u32 = 11;
/// The figure is too large to represent.
pub const VR_UNTESTABLE_OVERFLOW: u32 = 12;

const REASONS: [Untestable; 12] = [
    Untestable::TooFewDays,
    Untestable::NoViolations,
    Untestable::OnlyViolations,
    Untestable::ConstantForecast,
    Untestable::ConstantSeries,
    Untestable::NoEs,
    Untestable::NonPositiveForecast,
    Untestable::TooFewTailDays,
    Untestable::Singular,
    Untestable::NoConvergence,
    Untestable::OneAsset,
    Untestable::Overflow,
];

/// A hypothesis test. Check `untestable` first: a sample that cannot support the test is no error,
/// and gives a statistic of 0 and a p-value of 1. The layout is fixed.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct vr_test {
    /// The statistic.
    pub statistic: f64,
    /// The probability, under the null hypothesis, of a statistic at least as extreme.
    pub p_value: f64,
    /// The degrees of freedom of a chi-square statistic; otherwise 0.
    pub degrees: u32,
    /// VR_TESTABLE or a VR_UNTESTABLE_ code.
    pub untestable: u32,
}

impl From<Testable> for vr_test {
    fn from(test: Testable) -> Self {
        match test {
            Ok(test) => Self {
                statistic: test.statistic,
                p_value: test.p_value,
                degrees: test.degrees.unwrap_or(0) as u32,
                untestable: VR_TESTABLE,
            },
            Err(reason) => Self { p_value: 1.0, untestable: reason as u32, ..Self::default() },
        }
    }
}

/// A figure that the data may leave undefined. The layout is fixed.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct vr_figure {
    /// The figure; 0 if it is undefined.
    pub value: f64,
    /// VR_TESTABLE or a VR_UNTESTABLE_ code.
    pub untestable: u32,
    /// Always 0.
    pub reserved: u32,
}

impl From<Testable<f64>> for vr_figure {
    fn from(figure: Testable<f64>) -> Self {
        let untestable = figure.err().map_or(VR_TESTABLE, |reason| reason as u32);
        Self { value: figure.unwrap_or(0.0), untestable, reserved: 0 }
    }
}

/// A VR_UNTESTABLE_ code in words: a static string, empty for any other number.
#[unsafe(no_mangle)]
pub extern "C" fn vr_untestable_message(untestable: u32) -> *const c_char {
    let reason = REASONS.iter().find(|reason| **reason as u32 == untestable);
    reason.map_or(c"", |reason| reason.c_message()).as_ptr()
}
