//! Acerbi and Szekely's second test of expected shortfall.

use super::Forecasts;
use super::outcome::{Test, Testable, Untestable, finite, require};
use crate::access::Access;
use crate::special::normal_cdf;
use libm::{cbrt, sqrt};

impl Forecasts<'_> {
    /// Z2 = 1 − Σ(loss·hit/ES)/(Tα). It is 0 for correct forecasts and negative where they
    /// understate the risk, which is the side that the p-value tests.
    pub fn z2(&self) -> Testable {
        let es = self.es()?;
        require(es.iter().all(|es| *es > 0.0), Untestable::NonPositiveForecast)?;
        let hit_days = (0..self.days()).filter(|day| self.is_hit(*day));
        let ratios = hit_days.map(|day| -self.gain(day) / es.at(day));
        let days = self.days() as f64;
        let total = ratios.clone().sum::<f64>();
        let statistic = finite(1.0 - total / (days * self.level))?;
        // The null fixes the rate of violations and their mean ratio, 1. Only the shape of the
        // ratios has to come from the sample.
        let (mut second, mut third) = (1.0, 1.0);
        if total > 0.0 {
            let count = self.violations() as f64;
            let shares = ratios.map(|ratio| ratio / total);
            second = count * shares.clone().map(|share| share * share).sum::<f64>();
            third = count * count * shares.map(|share| share * share * share).sum::<f64>();
        }
        let level = self.level;
        let expected = days * self.level;
        let spread = second - level;
        let skewness = (third - 3.0 * level * second + 2.0 * level * level)
            / (spread * sqrt(spread * expected));
        let p_value = skewed_tail(-statistic * sqrt(expected / spread), skewness);
        Ok(Test { statistic, p_value: finite(p_value)?, degrees: None })
    }
}

/// P(X > `z`) for a gamma with mean 0, variance 1 and this skewness, by Wilson and Hilferty's cube
/// root, in a form that stays exact as the skewness goes to 0.
fn skewed_tail(z: f64, skewness: f64) -> f64 {
    let root = cbrt(1.0 + 0.5 * skewness * z);
    normal_cdf(-3.0 * z / (root * root + root + 1.0) - skewness / 6.0)
}
