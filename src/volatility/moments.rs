//! The unconditional moments that parameters imply.

use super::parameters::NORMAL_MEAN_ABSOLUTE;
use super::{Parameters, Recursion};
use crate::access::Access;
use crate::distribution::{Distribution, Shock};
use crate::limits::MAX_LAGS;
use crate::special::ln_gamma;
use libm::{exp, expm1, log, log1p};

/// Impulse responses are summed in runs of this many days, a multiple of every period that eight
/// lags can have, so that the runs' sums decay geometrically.
const RUN: usize = 840;
const MAX_RUNS: usize = 24;
const SERIES_TERMS: usize = 60;

impl Parameters {
    /// E ε². `None` if it is infinite, as for an integrated model or EGARCH with t shocks, and for
    /// the absolute recursion, which has no distribution.
    pub fn long_run_variance(&self) -> Option<f64> {
        let level = self.omega / (1.0 - self.persistence());
        let variance = match self.recursion {
            Recursion::Garch => level,
            Recursion::Egarch => exp(level + self.egarch_cumulant(1.0)?),
            Recursion::Absolute => return None,
        };
        (self.persistence() < 1.0 && variance > 0.0 && variance.is_finite()).then_some(variance)
    }

    /// E ε⁴/(E ε²)², which is 3 for independent normal returns. `None` if it is infinite, or where
    /// the variance is.
    pub fn kurtosis(&self) -> Option<f64> {
        let shock = self.shock().kurtosis();
        let kurtosis = match self.recursion {
            // The variance is a moving average of h·(z² − 1) and h·(z²·1{z<0} − ½).
            Recursion::Garch => {
                let memory = |lag| {
                    self.alpha.or_zero(lag) + 0.5 * self.gamma.or_zero(lag) + self.beta.or_zero(lag)
                };
                let share = self.sum_over_responses(&memory, &|a, g| {
                    (shock - 1.0) * a * (a + g) + (0.5 * shock - 0.25) * g * g
                });
                shock / (1.0 - share)
            }
            Recursion::Egarch => {
                shock * exp(self.egarch_cumulant(2.0)? - 2.0 * self.egarch_cumulant(1.0)?)
            }
            Recursion::Absolute => return None,
        };
        (self.persistence() < 1.0 && kurtosis > 0.0 && kurtosis.is_finite()).then_some(kurtosis)
    }

    /// ln E exp(power·(ln h − its level)).
    fn egarch_cumulant(&self, power: f64) -> Option<f64> {
        let moments = AbsoluteMoments::new(self.shock())?;
        Some(self.sum_over_responses(&|lag| self.beta.or_zero(lag), &|a, g| {
            let (a, g) = (power * a, power * g);
            log1p(0.5 * (moments.growth(a + g) + moments.growth(a - g))) - a * NORMAL_MEAN_ABSOLUTE
        }))
    }

    /// Σ term(aⱼ, gⱼ) over the responses j days after a unit of the α term and of the γ term.
    fn sum_over_responses(
        &self,
        memory: &dyn Fn(usize) -> f64,
        term: &dyn Fn(f64, f64) -> f64,
    ) -> f64 {
        let memory: [f64; MAX_LAGS] = core::array::from_fn(memory);
        let mut responses = [self.alpha, self.gamma]
            .map(|lags| -> [f64; MAX_LAGS + 1] { core::array::from_fn(|lag| lags.or_zero(lag)) });
        let (mut total, mut last, mut before) = (0.0, 0.0, 0.0);
        for _ in 0..MAX_RUNS {
            before = core::mem::take(&mut last);
            for _ in 0..RUN {
                last += term(responses[0][0], responses[1][0]);
                for pending in &mut responses {
                    let old = *pending;
                    (0..MAX_LAGS).for_each(|lag| {
                        pending.set(lag, old.at(lag + 1) + memory.at(lag) * old[0])
                    });
                }
                if responses.as_flattened().iter().all(|response| response.abs() < 1e-14) {
                    return total + last;
                }
            }
            total += last;
        }
        let ratio = last / before;
        if ratio.abs() < 1.0 { total + last * ratio / (1.0 - ratio) } else { f64::INFINITY }
    }
}

/// E|z|ᵏ/k! for k = 1, 2, …, for shocks with exponential moments.
struct AbsoluteMoments([f64; SERIES_TERMS]);

impl AbsoluteMoments {
    fn new(shock: Shock) -> Option<Self> {
        let nu = match shock.distribution() {
            Distribution::Normal | Distribution::Ged => shock.nu().unwrap_or(2.0),
            _ => return None,
        };
        let ln_scale = log(shock.mean_absolute()) + ln_gamma(1.0 / nu) - ln_gamma(2.0 / nu);
        Some(Self(core::array::from_fn(|index| {
            let k = index as f64 + 1.0;
            exp(k * ln_scale + ln_gamma((k + 1.0) / nu) - ln_gamma(1.0 / nu) - ln_gamma(k + 1.0))
        })))
    }

    /// E exp(rate·|z|) − 1; infinite where the series has not settled.
    fn growth(&self, rate: f64) -> f64 {
        let (mut sum, mut power) = (0.0, 1.0);
        for coefficient in self.0 {
            power *= rate;
            sum += coefficient * power;
            if (coefficient * power).abs() <= 1e-16 * sum.abs() {
                return sum;
            }
        }
        let last = self.0[SERIES_TERMS - 1] * power;
        if last.abs() < 1e-7 * expm1(rate.abs()) { sum } else { f64::INFINITY }
    }
}
