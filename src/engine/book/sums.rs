//! A book's covariances with each asset, kept through any number of fills.
//!
//! A large order that is later reversed would leave its rounding behind, which a small book cannot
//! bear. So each sum has twice the digits of an `f64`, by Knuth's exact sum and Dekker's exact
//! product. They need no fused operation, and give the same bits everywhere.

use crate::workspace::Arena;

/// How far the rounding may exceed that of a fresh book before the sums are formed anew.
const TOLERATED_NOISE: f64 = 1e3;

#[derive(Debug)]
pub(super) struct Sums<'a> {
    /// H·w.
    pub(super) values: &'a mut [f64],
    /// What rounding took from each.
    remainders: &'a mut [f64],
    /// The gross exposure Σ|w|σ of a fresh book with as much rounding as these sums have.
    noise: f64,
}

impl<'a> Sums<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, assets: usize) -> Self {
        Self { values: arena.take(assets), remainders: arena.take(assets), noise: 0.0 }
    }

    /// Once `values` are written afresh, for a book of this gross exposure.
    pub(super) fn restart(&mut self, gross: f64) {
        self.remainders.fill(0.0);
        self.noise = gross;
    }

    /// Adds (`new` − `old`)·`column(asset)`, where `gross` bounds the book's exposure meanwhile.
    #[inline]
    pub(super) fn add(&mut self, old: f64, new: f64, column: impl Fn(usize) -> f64, gross: f64) {
        let (change, change_rest) = exact_sum(new, -old);
        for (asset, (value, remainder)) in
            self.values.iter_mut().zip(&mut *self.remainders).enumerate()
        {
            let entry = column(asset);
            let (term, term_rest) = exact_product(change, entry);
            let (sum, sum_rest) = exact_sum(*value, term);
            let rest = (*remainder + sum_rest) + (term_rest + change_rest * entry);
            (*value, *remainder) = exact_sum(sum, rest);
        }
        self.noise += 4.0 * f64::EPSILON * gross;
    }

    /// Whether the book has shrunk so far, since its sums were formed, that their rounding shows.
    pub(super) fn is_worn(&self, gross: f64) -> bool {
        self.noise > TOLERATED_NOISE * gross
    }
}

/// The rounded sum, and what it lacks.
#[inline(always)]
fn exact_sum(left: f64, right: f64) -> (f64, f64) {
    let sum = left + right;
    let right_part = sum - left;
    (sum, (left - (sum - right_part)) + (right - right_part))
}

/// The rounded product, and what it lacks.
#[inline(always)]
fn exact_product(left: f64, right: f64) -> (f64, f64) {
    let product = left * right;
    let (left_high, left_low) = halves(left);
    let (right_high, right_low) = halves(right);
    let rest = (left_high * right_high - product) + left_high * right_low + left_low * right_high;
    (product, rest + left_low * right_low)
}

/// Two parts of 26 bits, whose products are exact.
#[inline(always)]
fn halves(value: f64) -> (f64, f64) {
    const SPLITTER: f64 = ((1 << 27) + 1) as f64;
    let spread = SPLITTER * value;
    let high = spread - (spread - value);
    (high, value - high)
}
