//! The shocks of one asset: symmetric, with mean zero and variance one.

use super::{Random, TailFactors};
use crate::error::{ErrorKind, Result, ensure};
use crate::special::{
    LEAST_MASS, LN_TWO_PI, gamma_tail, increasing_root, ln_gamma, normal_cdf, normal_pdf,
    normal_quantile, student_cdf, student_pdf, student_quantile,
};
use core::f64::consts::{LN_2, PI};
use libm::{exp, log, log1p, sqrt};

/// A family of shocks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Distribution {
    /// Gaussian.
    #[default]
    Normal,
    /// Student's t, with ν in [2.05, 500].
    StudentT,
    /// The generalised error distribution, with ν in [1.01, 500]; ν = 2 is the normal.
    Ged,
}

impl Distribution {
    /// The range of ν, if the family has one.
    pub(crate) const fn shape_range(self) -> Option<(f64, f64)> {
        match self {
            Self::Normal => None,
            Self::StudentT => Some((2.05, 500.0)),
            Self::Ged => Some((1.01, 500.0)),
        }
    }
}

/// A shock distribution with mean zero and variance one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Shock {
    distribution: Distribution,
    nu: f64,
}

impl Shock {
    /// The standard normal.
    pub const NORMAL: Self = Self { distribution: Distribution::Normal, nu: 0.0 };

    /// A member of a family; the normal ignores `nu`.
    pub fn new(distribution: Distribution, nu: f64) -> Result<Self> {
        let Some((low, high)) = distribution.shape_range() else { return Ok(Self::NORMAL) };
        let message = c"nu must lie in [2.05, 500] for Student's t, and in [1.01, 500] for the GED";
        ensure(nu >= low && nu <= high, ErrorKind::InvalidParameters, message)?;
        Ok(Self { distribution, nu })
    }

    /// As [`new`](Self::new), with `nu` moved into its range.
    pub(crate) fn nearest(distribution: Distribution, nu: f64) -> Self {
        let nu = distribution.shape_range().map_or(0.0, |(low, high)| nu.max(low).min(high));
        Self { distribution, nu }
    }

    /// The family.
    pub fn distribution(&self) -> Distribution {
        self.distribution
    }

    /// The shape parameter, if the family has one.
    pub fn nu(&self) -> Option<f64> {
        self.distribution.shape_range().map(|_| self.nu)
    }

    /// The s for which a shock over s is a textbook t, or has density ∝ exp(−|x|^ν).
    fn scale(&self) -> f64 {
        match self.distribution {
            Distribution::Normal => 1.0,
            Distribution::StudentT => sqrt((self.nu - 2.0) / self.nu),
            Distribution::Ged => exp(0.5 * (ln_gamma(1.0 / self.nu) - ln_gamma(3.0 / self.nu))),
        }
    }

    /// ln|x/s|, which must not raise an exception at zero: a host may trap those.
    fn ln_size(&self, x: f64) -> f64 {
        log((x.abs() / self.scale()).max(f64::from_bits(1)))
    }

    /// |x/s|^ν, which has a gamma distribution of shape 1/ν under the GED.
    fn ged_power(&self, x: f64) -> f64 {
        exp(self.nu * self.ln_size(x))
    }

    /// The logarithm of the density.
    pub fn ln_density(&self, x: f64) -> f64 {
        let nu = self.nu;
        match self.distribution {
            Distribution::Normal => -0.5 * (LN_TWO_PI + x * x),
            Distribution::StudentT => {
                ln_gamma(0.5 * (nu + 1.0))
                    - ln_gamma(0.5 * nu)
                    - 0.5 * log(PI * (nu - 2.0))
                    - 0.5 * (nu + 1.0) * log1p(x * x / (nu - 2.0))
            }
            Distribution::Ged => {
                log(nu / self.scale()) - LN_2 - ln_gamma(1.0 / nu) - self.ged_power(x)
            }
        }
    }

    /// The density.
    pub fn density(&self, x: f64) -> f64 {
        exp(self.ln_density(x))
    }

    /// The probability of a shock at or below `x`.
    pub fn cdf(&self, x: f64) -> f64 {
        match self.distribution {
            Distribution::Normal => normal_cdf(x),
            Distribution::StudentT => student_cdf(x / self.scale(), self.nu),
            Distribution::Ged => {
                let tail = 0.5 * self.ged_moment_beyond(x, 1.0);
                if x > 0.0 { 1.0 - tail } else { tail }
            }
        }
    }

    /// The share of E|z|^(order − 1) that lies beyond |x|.
    fn ged_moment_beyond(&self, x: f64, order: f64) -> f64 {
        let (power, shape) = (self.ged_power(x), order / self.nu);
        if power < 1e-30 {
            // For large ν the power underflows where the density is still flat.
            return 1.0 - exp(order * self.ln_size(x) - ln_gamma(1.0 + shape));
        }
        gamma_tail(shape, power)
    }

    /// The inverse of [`cdf`](Self::cdf), for a probability in (0, 1).
    pub fn quantile(&self, probability: f64) -> Result<f64> {
        let message = c"a probability must lie between 0 and 1";
        ensure(probability > 0.0 && probability < 1.0, ErrorKind::InvalidArgument, message)?;
        Ok(self.quantile_of(probability))
    }

    pub(crate) fn quantile_of(&self, probability: f64) -> f64 {
        match self.distribution {
            Distribution::Normal => normal_quantile(probability),
            Distribution::StudentT => student_quantile(probability, self.nu) * self.scale(),
            Distribution::Ged => {
                let tail = probability.min(1.0 - probability);
                let farthest = self.scale() * exp(log(800.0) / self.nu);
                let size = increasing_root((0.0, farthest), self.scale(), &|x| {
                    let mass = self.cdf(-x).max(LEAST_MASS);
                    (log(tail / mass), self.density(x) / mass)
                });
                if probability > 0.5 { size } else { -size }
            }
        }
    }

    /// The mean of the shocks at or below the quantile at `probability`.
    pub fn tail_mean(&self, probability: f64) -> Result<f64> {
        Ok(-self.loss_beyond(self.quantile(probability)?) / probability)
    }

    /// −E[z·1{z ≤ x}].
    fn loss_beyond(&self, x: f64) -> f64 {
        let (nu, scale) = (self.nu, self.scale());
        match self.distribution {
            Distribution::Normal => normal_pdf(x),
            Distribution::StudentT => {
                let t = x / scale;
                scale * student_pdf(t, nu) * (nu + t * t) / (nu - 1.0)
            }
            Distribution::Ged => {
                0.5 * scale
                    * exp(ln_gamma(2.0 / nu) - ln_gamma(1.0 / nu))
                    * self.ged_moment_beyond(x, 2.0)
            }
        }
    }

    pub(crate) fn tail_factors(&self, level: f64) -> TailFactors {
        let quantile = self.quantile_of(level);
        TailFactors { var: -quantile, es: self.loss_beyond(quantile) / level }
    }

    /// E|z|.
    pub fn mean_absolute(&self) -> f64 {
        2.0 * self.loss_beyond(0.0)
    }

    /// E z⁴: 3 for the normal, and infinite for a t with ν ≤ 4.
    pub fn kurtosis(&self) -> f64 {
        let nu = self.nu;
        match self.distribution {
            Distribution::Normal => 3.0,
            Distribution::StudentT if nu <= 4.0 => f64::INFINITY,
            Distribution::StudentT => 3.0 + 6.0 / (nu - 4.0),
            Distribution::Ged => {
                exp(ln_gamma(5.0 / nu) + ln_gamma(1.0 / nu) - 2.0 * ln_gamma(3.0 / nu))
            }
        }
    }

    /// Fills `draws` with independent shocks. A seed gives the same draws on every platform.
    pub fn sample(&self, seed: u64, draws: &mut [f64]) {
        let mut random = Random::new(seed, 0);
        draws.fill_with(|| self.draw(&mut random));
    }

    pub(crate) fn draw(&self, random: &mut Random) -> f64 {
        let nu = self.nu;
        match self.distribution {
            Distribution::Normal => random.normal(),
            Distribution::StudentT => {
                random.normal() * sqrt((0.5 * nu - 1.0) / random.gamma(0.5 * nu))
            }
            // A GED is a uniform whose half-width is a power of a gamma.
            Distribution::Ged => {
                let half_width = exp(log(random.gamma(1.0 + 1.0 / nu)) / nu);
                self.scale() * half_width * (2.0 * random.uniform() - 1.0)
            }
        }
    }
}
