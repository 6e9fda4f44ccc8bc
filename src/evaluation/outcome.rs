//! What a test gives: a statistic with its p-value, or the reason why there is none.

use crate::error::{ErrorKind, Result, ensure};
use crate::special::{chi_squared_tail, normal_cdf};
use core::ffi::CStr;
use core::fmt;

/// A figure, or the reason why this sample cannot give it.
pub type Testable<T = Test> = core::result::Result<T, Untestable>;

/// Why a sample cannot support a test or a loss. The numbers are the C codes and never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[repr(u32)]
pub enum Untestable {
    /// There are too few days.
    TooFewDays = 1,
    /// No day violates its VaR.
    NoViolations = 2,
    /// Every day violates its VaR.
    OnlyViolations = 3,
    /// The forecast does not vary.
    ConstantForecast = 4,
    /// The series does not vary.
    ConstantSeries = 5,
    /// No ES forecasts were given.
    NoEs = 6,
    /// The formula divides by a VaR or ES that is zero or negative.
    NonPositiveForecast = 7,
    /// Too few days lie in the tail.
    TooFewTailDays = 8,
    /// A matrix that the test inverts is singular.
    Singular = 9,
    /// The test's regression found no minimum.
    NoConvergence = 10,
    /// There is only one asset.
    OneAsset = 11,
    /// The figure is too large to represent.
    Overflow = 12,
}

impl Untestable {
    /// The reason in words.
    pub fn message(self) -> &'static str {
        self.c_message().to_str().unwrap_or("")
    }

    pub(crate) const fn c_message(self) -> &'static CStr {
        match self {
            Self::TooFewDays => c"there are too few days",
            Self::NoViolations => c"no day violates its VaR",
            Self::OnlyViolations => c"every day violates its VaR",
            Self::ConstantForecast => c"the forecast does not vary",
            Self::ConstantSeries => c"the series does not vary",
            Self::NoEs => c"no ES forecasts were given",
            Self::NonPositiveForecast => c"a VaR or ES forecast is not a positive loss",
            Self::TooFewTailDays => c"too few days lie in the tail",
            Self::Singular => c"a matrix that the test inverts is singular",
            Self::NoConvergence => c"the test's regression found no minimum",
            Self::OneAsset => c"there is only one asset",
            Self::Overflow => c"the figure is too large to represent",
        }
    }
}

impl fmt::Display for Untestable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())
    }
}

impl core::error::Error for Untestable {}

pub(super) fn require(condition: bool, otherwise: Untestable) -> Testable<()> {
    if condition { Ok(()) } else { Err(otherwise) }
}

pub(super) fn finite(value: f64) -> Testable<f64> {
    require(value.is_finite(), Untestable::Overflow).map(|()| value)
}

/// The result of a hypothesis test.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Test {
    /// The statistic.
    pub statistic: f64,
    /// The probability, under the null hypothesis, of a statistic at least as extreme.
    pub p_value: f64,
    /// The degrees of freedom, where the statistic is χ².
    pub degrees: Option<usize>,
}

impl Test {
    pub(super) fn chi_squared(statistic: f64, degrees: usize) -> Testable {
        // Rounding can leave a likelihood ratio just below zero.
        let statistic = finite(statistic)?.max(0.0);
        let p_value = chi_squared_tail(statistic, degrees as f64);
        Ok(Self { statistic, p_value, degrees: Some(degrees) })
    }

    /// Two-sided.
    pub(super) fn normal(statistic: f64) -> Testable {
        let p_value = 2.0 * normal_cdf(-finite(statistic)?.abs());
        Ok(Self { statistic, p_value, degrees: None })
    }
}

/// How many series of a family fail one test.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Rejections {
    /// The series that could be tested.
    pub tested: usize,
    /// Those of them whose p-value is below the significance level.
    pub rejected: usize,
    /// The series that could not be tested.
    pub skipped: usize,
    /// `rejected / tested`.
    pub share: f64,
}

impl Rejections {
    /// Untestable only if every series is.
    pub(super) fn count(
        tests: impl Iterator<Item = Testable>,
        significance: f64,
    ) -> Testable<Self> {
        let mut count = Self::default();
        let mut reason = Untestable::TooFewDays;
        for test in tests {
            match test {
                Ok(test) => {
                    count.tested += 1;
                    count.rejected += usize::from(test.p_value < significance);
                }
                Err(cause) => (count.skipped, reason) = (count.skipped + 1, cause),
            }
        }
        require(count.tested > 0, reason)?;
        Ok(Self { share: count.rejected as f64 / count.tested as f64, ..count })
    }
}

pub(super) fn ensure_significance(significance: f64) -> Result<()> {
    let message = c"the significance level must lie between 0 and 0.5: for 95% pass 0.05";
    ensure(significance > 0.0 && significance < 0.5, ErrorKind::InvalidArgument, message)
}
