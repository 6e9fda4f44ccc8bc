//! Slice access that cannot panic.
//!
//! The link-time proof that the library never panics rejects any bounds check the optimiser cannot
//! remove. These accessors are total instead: a stray read gives a default and a stray write is
//! dropped. Debug builds assert the bounds, so the tests still catch a wrong index.

use core::ops::{AddAssign, Range};

pub(crate) trait Access<T> {
    /// `self[index]`.
    fn at(&self, index: usize) -> T
    where
        T: Copy + Default;
    /// `self[index] = value`.
    fn set(&mut self, index: usize, value: T);
    /// `self[index] += value`.
    fn add_at(&mut self, index: usize, value: T)
    where
        T: AddAssign;
    /// `&self[range]`.
    fn span(&self, range: Range<usize>) -> &[T];
    /// `&mut self[range]`.
    fn span_mut(&mut self, range: Range<usize>) -> &mut [T];
    /// `split_at_mut`.
    fn cut_mut(&mut self, middle: usize) -> (&mut [T], &mut [T]);
    /// `copy_from_slice`, for a source no longer than `self`.
    fn assign(&mut self, source: &[T])
    where
        T: Copy;

    /// Row `index` of a row-major table with `width` columns.
    #[inline(always)]
    fn row(&self, index: usize, width: usize) -> &[T] {
        self.span(index * width..(index + 1) * width)
    }

    /// Row `index` of a row-major table with `width` columns.
    #[inline(always)]
    fn row_mut(&mut self, index: usize, width: usize) -> &mut [T] {
        self.span_mut(index * width..(index + 1) * width)
    }
}

impl<T> Access<T> for [T] {
    #[inline(always)]
    fn at(&self, index: usize) -> T
    where
        T: Copy + Default,
    {
        debug_assert!(index < self.len());
        self.get(index).copied().unwrap_or_default()
    }

    #[inline(always)]
    fn set(&mut self, index: usize, value: T) {
        debug_assert!(index < self.len());
        if let Some(slot) = self.get_mut(index) {
            *slot = value;
        }
    }

    #[inline(always)]
    fn add_at(&mut self, index: usize, value: T)
    where
        T: AddAssign,
    {
        debug_assert!(index < self.len());
        if let Some(slot) = self.get_mut(index) {
            *slot += value;
        }
    }

    #[inline(always)]
    fn span(&self, range: Range<usize>) -> &[T] {
        debug_assert!(range.start <= range.end && range.end <= self.len());
        self.get(range).unwrap_or_default()
    }

    #[inline(always)]
    fn span_mut(&mut self, range: Range<usize>) -> &mut [T] {
        debug_assert!(range.start <= range.end && range.end <= self.len());
        self.get_mut(range).unwrap_or_default()
    }

    #[inline(always)]
    fn cut_mut(&mut self, middle: usize) -> (&mut [T], &mut [T]) {
        debug_assert!(middle <= self.len());
        self.split_at_mut_checked(middle).unwrap_or_default()
    }

    // Inlined, it may forget that the two are apart, and cost firmware the flash of `memmove`.
    #[cfg_attr(target_os = "none", inline(never))]
    #[cfg_attr(not(target_os = "none"), inline(always))]
    fn assign(&mut self, source: &[T])
    where
        T: Copy,
    {
        debug_assert!(source.len() <= self.len());
        for (slot, value) in self.iter_mut().zip(source) {
            *slot = *value;
        }
    }
}

/// `value` held within `[low, high]`; `f64::clamp` panics on crossed bounds.
#[inline(always)]
pub(crate) fn clamp(value: f64, low: f64, high: f64) -> f64 {
    value.max(low).min(high)
}

/// `top / bottom`, or zero where `bottom` is. A host may trap a division by zero, and the optimiser
/// moves a division ahead of the test that guards it, so the divisor is made safe in its bits.
#[inline(always)]
pub(crate) fn ratio(top: f64, bottom: f64) -> f64 {
    let is_zero = bottom == 0.0;
    let quotient = top / f64::from_bits(bottom.to_bits() | (u64::from(is_zero) << 62));
    if is_zero { 0.0 } else { quotient }
}
