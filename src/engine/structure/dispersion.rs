//! The volatility that a factor model's residuals have in common.
//!
//! When many assets move on their own news, all are likely to tomorrow. One asset's history shows that
//! slowly, and the cross-section at once. So every residual's variance is multiplied by
//!
//! ```text
//! g ← 1 + ρ·(g − 1) + a·g·(c/c̄ − 1)
//! ```
//!
//! where c is the mean square of the day's k shocks, each capped, and c̄ its usual value. More shocks
//! measure it better, so a = A·k/(k + K). The constants are not estimated: few assets cannot tell
//! them, and forecasts change little over their plausible range.

use crate::access::clamp;
use crate::simd::{Block, Isa, LANES, Lanes};

/// ρ.
const PERSISTENCE: f64 = 0.9;
/// A.
const MOST_NEWS: f64 = 0.2;
/// K.
const HALF_NEWS_COUNT: f64 = 5.0;
/// Three standard deviations. One asset's crash is its own affair.
const CAP: f64 = 9.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Dispersion {
    /// g, for the next period.
    pub(crate) level: f64,
    /// c̄.
    pub(crate) usual: f64,
}

impl Default for Dispersion {
    fn default() -> Self {
        Self { level: 1.0, usual: 1.0 }
    }
}

impl Dispersion {
    /// Both fields stay within this factor of one.
    pub(crate) const RANGE: f64 = 1e6;

    /// The capped squares of the first `count` shocks, summed.
    #[inline(always)]
    pub(crate) fn squares<S: Isa>(shocks: &[Block], count: usize) -> f64 {
        let mut sums = Lanes::<S>::zero();
        for (group, block) in shocks.iter().enumerate() {
            let size = Lanes::<S>::load(block).abs().at_most(Lanes::splat(libm::sqrt(CAP)));
            sums += Lanes::first(count.saturating_sub(group * LANES)).keep(size * size);
        }
        sums.sum()
    }

    /// Takes in a day on which `seen` shocks had these [`squares`](Self::squares).
    #[inline]
    pub(crate) fn advance(&mut self, squares: f64, seen: f64) {
        let news = MOST_NEWS * (squares / self.usual - seen) / (seen + HALF_NEWS_COUNT);
        let level = (1.0 - PERSISTENCE) + self.level * (PERSISTENCE + news);
        self.level = clamp(level, 1.0 / Self::RANGE, Self::RANGE);
    }

    /// The expected g so many days after the next.
    pub(crate) fn expected(&self, days: usize) -> f64 {
        1.0 + (self.level - 1.0) * libm::pow(PERSISTENCE, days.min(1000) as f64)
    }

    /// √g in the lanes of a group that hold one of the `residuals`, and one in the others.
    #[inline(always)]
    pub(crate) fn scales<S: Isa>(root: f64, residuals: usize, group: usize) -> Lanes<S> {
        Lanes::first(residuals.saturating_sub(group * LANES))
            .select(Lanes::splat(root), Lanes::splat(1.0))
    }
}
