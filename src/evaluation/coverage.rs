//! Tests that only count violations: Kupiec, Christoffersen and the Basel zones.

use super::Forecasts;
use super::outcome::{Test, Testable, Untestable, require};
use super::sample::ensure_days;
use crate::error::{ErrorKind, Result, ensure, ensure_level};
use crate::special::beta_cdf;
use libm::log;

/// A Basel zone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Zone {
    /// The binomial probability of at most this many violations is below 0.95.
    Green,
    /// It is at least 0.95.
    Amber,
    /// It is at least 0.9999.
    Red,
}

/// Where a count of violations lies among the Basel zones. No violation at all is always green.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TrafficLight {
    /// The zone.
    pub zone: Zone,
    /// The probability that a correct model has at most this many violations.
    pub cumulative_probability: f64,
    /// The fewest violations that are amber or red.
    pub amber_from: usize,
    /// The fewest violations that are red.
    pub red_from: usize,
}

/// Kupiec's test that `violations` in `days` agree with the tail probability `level`: χ²(1).
pub fn kupiec(violations: usize, days: usize, level: f64) -> Result<Testable> {
    ensure_counts(violations, days, level)?;
    Ok(Test::chi_squared(rate_ratio(violations, days, level), 1))
}

/// The Basel zone of `violations` in `days`, for any length and tail probability.
pub fn traffic_light(violations: usize, days: usize, level: f64) -> Result<TrafficLight> {
    ensure_counts(violations, days, level)?;
    Ok(TrafficLight::new(violations, days, level))
}

fn ensure_counts(violations: usize, days: usize, level: f64) -> Result<()> {
    ensure_level(level)?;
    ensure_days(days)?;
    ensure(violations <= days, ErrorKind::InvalidArgument, c"there are more violations than days")
}

/// Twice the log-likelihood ratio of the observed rate against `rate`, with 0·ln 0 = 0.
fn rate_ratio(hits: usize, days: usize, rate: f64) -> f64 {
    let term = |count: usize, probability: f64| match count {
        0 => 0.0,
        _ => count as f64 * (log(count as f64 / days as f64) - log(probability)),
    };
    2.0 * (term(hits, rate) + term(days - hits, 1.0 - rate))
}

impl TrafficLight {
    fn new(violations: usize, days: usize, level: f64) -> Self {
        let cdf = |count: usize| match days - count {
            0 => 1.0,
            rest => beta_cdf(1.0 - level, rest as f64, count as f64 + 1.0),
        };
        let first_reaching = |probability: f64| {
            let (mut low, mut high) = (1, days);
            while low < high {
                let middle = low + (high - low) / 2;
                if cdf(middle) >= probability { high = middle } else { low = middle + 1 }
            }
            low
        };
        let amber_from = first_reaching(0.95);
        let red_from = first_reaching(0.9999);
        let zone = match violations {
            count if count >= red_from => Zone::Red,
            count if count >= amber_from => Zone::Amber,
            _ => Zone::Green,
        };
        Self { zone, cumulative_probability: cdf(violations), amber_from, red_from }
    }
}

impl Forecasts<'_> {
    /// Kupiec's test of unconditional coverage: χ²(1).
    pub fn kupiec(&self) -> Testable {
        Test::chi_squared(rate_ratio(self.violations(), self.days(), self.level), 1)
    }

    /// Christoffersen's test that a violation does not predict the next day's: χ²(1).
    pub fn independence(&self) -> Testable {
        require(self.days() > 2, Untestable::TooFewDays)?;
        require_both_outcomes(self.violations(), self.days())?;
        Test::chi_squared(self.markov_ratio(), 1)
    }

    /// Christoffersen's test of the rate and of independence together: χ²(2). With no violations,
    /// or only violations, the independence part is zero and the test stands.
    pub fn conditional_coverage(&self) -> Testable {
        require(self.days() > 2, Untestable::TooFewDays)?;
        Test::chi_squared(self.kupiec()?.statistic + self.markov_ratio(), 2)
    }

    /// The Basel zone.
    pub fn traffic_light(&self) -> TrafficLight {
        TrafficLight::new(self.violations(), self.days(), self.level)
    }

    /// The likelihood ratio of a first-order Markov chain against one observed rate.
    fn markov_ratio(&self) -> f64 {
        let mut after_hit = 0;
        let mut repeats = 0;
        let mut hits = 0;
        for (yesterday, today) in self.hits().zip(self.hits().skip(1)) {
            after_hit += usize::from(yesterday);
            repeats += usize::from(yesterday && today);
            hits += usize::from(today);
        }
        let transitions = self.days() - 1;
        let rate = hits as f64 / transitions as f64;
        rate_ratio(repeats, after_hit, rate)
            + rate_ratio(hits - repeats, transitions - after_hit, rate)
    }
}

pub(super) fn require_both_outcomes(violations: usize, days: usize) -> Testable<()> {
    require(violations > 0, Untestable::NoViolations)?;
    require(violations < days, Untestable::OnlyViolations)
}
