//! Which tail a risk figure is about, and tails of samples.

use crate::access::Access;
use crate::error::{Result, ensure_level};
use crate::linalg::select;

/// The side of the return distribution on which losses lie.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Side {
    /// Low returns are losses.
    #[default]
    Lower,
    /// High returns are losses, as for the opposite position.
    Upper,
}

/// A tail of the return distribution. The default is the lower 2.5%.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Tail {
    /// The tail probability, in (0, 0.5).
    pub level: f64,
    /// The side.
    pub side: Side,
}

impl Default for Tail {
    fn default() -> Self {
        Self::lower(0.025)
    }
}

impl Tail {
    /// The lowest returns, with probability `level`.
    pub const fn lower(level: f64) -> Self {
        Self { level, side: Side::Lower }
    }

    /// The highest returns, with probability `level`.
    pub const fn upper(level: f64) -> Self {
        Self { level, side: Side::Upper }
    }

    #[inline]
    pub(crate) fn validate(&self) -> Result<()> {
        ensure_level(self.level)
    }

    /// The factor that turns this tail of a return into the lower one.
    #[inline]
    pub(crate) fn sign(&self) -> f64 {
        match self.side {
            Side::Lower => 1.0,
            Side::Upper => -1.0,
        }
    }
}

/// VaR and ES of a standardised shock, as positive losses.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct TailFactors {
    pub(crate) var: f64,
    pub(crate) es: f64,
}

/// ⌈level·count⌉, unmoved by the rounding in a product such as 0.07 × 100.
pub(crate) fn tail_count(level: f64, count: usize) -> usize {
    (libm::ceil(level * count as f64 * (1.0 - 1e-12)) as usize).max(1)
}

/// The lower tail of a sample, which is reordered. VaR is the ⌈level·T⌉-th smallest value, and ES
/// the mean of exactly the worst level·T, in which that value has a part share.
pub(crate) fn sample_tail(values: &mut [f64], level: f64) -> TailFactors {
    let count = tail_count(level, values.len()).min(values.len());
    let quantile = select(values, count);
    let excess: f64 = values.span(0..count).iter().map(|value| quantile - value).sum();
    TailFactors { var: -quantile, es: excess / (level * values.len() as f64) - quantile }
}
