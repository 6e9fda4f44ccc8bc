//! The shocks of one asset, with mean zero and variance one.

use super::innovation::{Shape, ShapeTerm};
use super::{Distribution, Halves, Random, Side, Tail, TailFactors, with_innovation};
use crate::access::clamp;
use crate::error::{ErrorKind, Result, ensure};

/// A shock distribution with mean zero and variance one.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Shock {
    distribution: Distribution,
    shape: Shape,
}

impl Shock {
    /// The standard normal.
    pub const NORMAL: Self =
        Self { distribution: Distribution::Normal, shape: Shape::new(0.0, 0.0) };

    /// A member of a symmetric family; the normal ignores `nu`.
    pub fn new(distribution: Distribution, nu: f64) -> Result<Self> {
        let invalid = ErrorKind::InvalidParameters;
        ensure(distribution.is_tuned(), invalid, c"this distribution needs a skew")?;
        let Some((low, high)) = distribution.shape_range() else { return Ok(Self::NORMAL) };
        let message = c"nu must lie in [2.05, 500] for Student's t, and in [1.01, 500] for the GED";
        ensure(nu >= low && nu <= high, invalid, message)?;
        Ok(Self { distribution, shape: Shape::new(nu, 0.0) })
    }

    /// A member of any family, which ignores a parameter that it lacks.
    pub fn skewed(distribution: Distribution, nu: f64, skew: f64) -> Result<Self> {
        let is_within = |term: Option<ShapeTerm>, value: f64| {
            term.is_none_or(|term| value >= term.low && value <= term.high)
        };
        let invalid = ErrorKind::InvalidParameters;
        ensure(is_within(distribution.nu(), nu), invalid, c"nu is outside its family's range")?;
        let message = c"the skew is outside its family's range";
        ensure(is_within(distribution.skew(), skew), invalid, message)?;
        Ok(Self::nearest_skewed(distribution, nu, skew))
    }

    /// As [`new`](Self::new), with `nu` moved into its range.
    pub(crate) fn nearest(distribution: Distribution, nu: f64) -> Self {
        let nu = distribution.shape_range().map_or(0.0, |(low, high)| clamp(nu, low, high));
        let skew = distribution.skew().map_or(0.0, |term| term.neutral);
        Self { distribution, shape: Shape::new(nu, skew) }
    }

    /// The same with a skew.
    pub(crate) fn nearest_skewed(distribution: Distribution, nu: f64, skew: f64) -> Self {
        let skew = distribution.skew().map_or(0.0, |term| clamp(skew, term.low, term.high));
        Self { distribution, shape: Shape::new(Self::nearest(distribution, nu).shape.nu, skew) }
    }

    /// The family.
    pub fn distribution(&self) -> Distribution {
        self.distribution
    }

    /// The shape parameter, if the family has one.
    pub fn nu(&self) -> Option<f64> {
        self.distribution.nu().map(|_| self.shape.nu)
    }

    /// The skew, if the family has one.
    pub fn skew(&self) -> Option<f64> {
        self.distribution.skew().map(|_| self.shape.skew())
    }

    /// The logarithm of the density.
    pub fn ln_density(&self, x: f64) -> f64 {
        if x.is_infinite() {
            return f64::NEG_INFINITY;
        }
        let shape = self.shape;
        with_innovation!(self.distribution, I => I::ln_density(&I::constants(shape.nu, shape.skew()), x))
    }

    /// The density.
    pub fn density(&self, x: f64) -> f64 {
        libm::exp(self.ln_density(x))
    }

    /// The probability of a shock at or below `x`.
    pub fn cdf(&self, x: f64) -> f64 {
        with_innovation!(self.distribution, I => I::cdf(self.shape, x))
    }

    /// The inverse of [`cdf`](Self::cdf), for a probability in (0, 1).
    pub fn quantile(&self, probability: f64) -> Result<f64> {
        let message = c"a probability must lie between 0 and 1";
        ensure(probability > 0.0 && probability < 1.0, ErrorKind::InvalidArgument, message)?;
        Ok(self.quantile_of(probability))
    }

    pub(crate) fn quantile_of(&self, probability: f64) -> f64 {
        with_innovation!(self.distribution, I => I::quantile(self.shape, probability))
    }

    /// The mean of the shocks at or below the quantile at `probability`.
    pub fn tail_mean(&self, probability: f64) -> Result<f64> {
        Ok(-self.loss_beyond(self.quantile(probability)?) / probability)
    }

    fn loss_beyond(&self, x: f64) -> f64 {
        with_innovation!(self.distribution, I => I::loss_beyond(self.shape, x))
    }

    /// Of the lower tail.
    pub(crate) fn tail_factors(&self, level: f64) -> TailFactors {
        let quantile = self.quantile_of(level);
        TailFactors { var: -quantile, es: self.loss_beyond(quantile) / level }
    }

    /// Of either tail.
    pub(crate) fn factors_for(&self, tail: Tail) -> TailFactors {
        let shape = match tail.side {
            Side::Lower => self.shape,
            Side::Upper => with_innovation!(self.distribution, I => I::mirrored(self.shape)),
        };
        Self { shape, ..*self }.tail_factors(tail.level)
    }

    /// E|z|.
    pub fn mean_absolute(&self) -> f64 {
        2.0 * self.loss_beyond(0.0)
    }

    pub(crate) fn halves(&self, power: f64) -> Halves<f64> {
        with_innovation!(self.distribution, I => I::halves(self.shape, power))
    }

    pub(crate) fn is_peaked(&self) -> bool {
        with_innovation!(self.distribution, I => I::is_peaked(self.shape))
    }

    /// E z⁴: 3 for the normal, and infinite for a t with ν ≤ 4.
    pub fn kurtosis(&self) -> f64 {
        with_innovation!(self.distribution, I => I::kurtosis(self.shape))
    }

    /// Fills `draws` with independent shocks. A seed gives the same draws on every platform.
    pub fn sample(&self, seed: u64, draws: &mut [f64]) {
        let mut random = Random::new(seed, 0);
        draws.fill_with(|| self.draw(&mut random));
    }

    pub(crate) fn draw(&self, random: &mut Random) -> f64 {
        with_innovation!(self.distribution, I => I::draw(self.shape, random))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A shock has E z⁺ = E z⁻ and E z² = 1, and each family gives E|z| and E z⁴ in closed form.
    #[test]
    fn halves_add_up_to_the_known_moments() {
        for &distribution in Distribution::ALL {
            for (stretch, lean) in [(1.0, 0.0), (0.8, -0.3), (2.0, 0.6)] {
                let nu = distribution.nu().map_or(0.0, |term| stretch * term.typical);
                let skew = distribution.skew().map_or(0.0, |term| term.neutral + lean);
                let shock = Shock::skewed(distribution, nu, skew).unwrap();
                let first = shock.halves(1.0);
                assert!((first.gains - first.losses).abs() < 1e-6, "{shock:?}: {first:?}");
                for (power, known) in
                    [(1.0, shock.mean_absolute()), (2.0, 1.0), (4.0, shock.kurtosis())]
                {
                    let Halves { gains, losses } = shock.halves(power);
                    assert!(
                        ((gains + losses) / known - 1.0).abs() < 1e-5,
                        "{shock:?}: {power} {}",
                        gains + losses - known
                    );
                }
            }
        }
    }
}
