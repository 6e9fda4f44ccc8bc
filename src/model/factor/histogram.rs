//! A sample's distribution on a grid, which gives quantiles of millions of values without sorting.

use crate::access::Access;

pub(super) const POINTS: usize = 1025;
/// The grid is even in x/(BEND + |x|): a hundredth apart near zero, and a tenth at ten.
const BEND: f64 = 4.0;
const HALF: f64 = (POINTS / 2) as f64;
/// No value counts as larger, so that each lies between two finite points.
const BOUND: f64 = 1e3;

/// Shares one value between the two points around it, so that the result is continuous in the data.
#[inline(always)]
pub(super) fn add(masses: &mut [f64], value: f64) {
    let value = crate::access::clamp(value, -BOUND, BOUND);
    let position = HALF + HALF * value / (BEND + value.abs());
    let below = position as u32;
    let share = position - f64::from(below);
    masses.add_at(below as usize, 1.0 - share);
    masses.add_at(below as usize + 1, share);
}

/// One tail of a histogram, as losses.
#[derive(Clone, Copy)]
pub(super) struct Losses<'h> {
    masses: &'h [f64],
    total: f64,
    is_upper: bool,
}

impl<'h> Losses<'h> {
    pub(super) fn new(masses: &'h [f64], is_upper: bool) -> Self {
        Self { masses, total: masses.iter().sum(), is_upper }
    }

    /// The mean of the losses between two levels.
    pub(super) fn mean_between(&self, low: f64, high: f64) -> f64 {
        let (low, high) = (low * self.total, high * self.total);
        let (mut passed, mut sum) = (0.0, 0.0);
        for rank in 1..POINTS - 1 {
            let mass = self.masses.at(if self.is_upper { POINTS - 1 - rank } else { rank });
            let within = (passed + mass).min(high) - passed.max(low);
            if within > 0.0 {
                let even = 1.0 - rank as f64 / HALF;
                sum += within * BEND * even / (1.0 - even.abs());
            }
            passed += mass;
            if passed >= high {
                break;
            }
        }
        sum / (high - low)
    }
}
