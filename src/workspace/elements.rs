//! The memory under a strided matrix.
//!
//! A C caller's input and output may be blocks of one table, so that each has the other's elements
//! between its own. Slices over the two would overlap, which Rust forbids even if the shared part is
//! never touched. These borrow only the elements that are read or written. Like `Access`, they
//! cannot panic.

use core::marker::PhantomData;
use core::ptr::NonNull;

/// A `&[f64]` of which some elements may belong to others.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Elements<'a> {
    span: NonNull<[f64]>,
    borrow: PhantomData<&'a [f64]>,
}

/// A `&mut [f64]` of which some elements may belong to others.
#[derive(Debug)]
pub(crate) struct ElementsMut<'a> {
    span: NonNull<[f64]>,
    borrow: PhantomData<&'a mut [f64]>,
}

// SAFETY: it is a shared borrow of numbers.
unsafe impl Send for Elements<'_> {}
// SAFETY: as above.
unsafe impl Sync for Elements<'_> {}
// SAFETY: it is an exclusive borrow of numbers.
unsafe impl Send for ElementsMut<'_> {}
// SAFETY: as above, and writing needs `&mut self`.
unsafe impl Sync for ElementsMut<'_> {}

impl<'a> Elements<'a> {
    pub(crate) fn new(values: &'a [f64]) -> Self {
        Self { span: values.into(), borrow: PhantomData }
    }

    /// # Safety
    /// `span` must lie in one allocation. For `'a`, the elements that are read must be valid and unchanged.
    #[cfg(feature = "capi")]
    pub(crate) unsafe fn from_span(span: NonNull<[f64]>) -> Self {
        Self { span, borrow: PhantomData }
    }

    pub(crate) fn len(self) -> usize {
        self.span.len()
    }

    #[inline(always)]
    pub(crate) fn at(self, index: usize) -> f64 {
        debug_assert!(index < self.len());
        // SAFETY: the element is within the span.
        if index < self.len() { unsafe { self.span.cast().add(index).read() } } else { 0.0 }
    }

    /// All but the first `count`.
    #[inline(always)]
    pub(crate) fn skip(self, count: usize) -> Self {
        let count = count.min(self.len());
        // SAFETY: this is within the span, or just past it.
        let start = unsafe { self.span.cast().add(count) };
        Self { span: NonNull::slice_from_raw_parts(start, self.len() - count), ..self }
    }

    /// The first `count`, all of which are thereby read.
    #[inline(always)]
    pub(crate) fn first(self, count: usize) -> &'a [f64] {
        // SAFETY: they are within the span.
        unsafe { NonNull::slice_from_raw_parts(self.span.cast(), count.min(self.len())).as_ref() }
    }
}

impl<'a> ElementsMut<'a> {
    pub(crate) fn new(values: &'a mut [f64]) -> Self {
        Self { span: values.into(), borrow: PhantomData }
    }

    /// # Safety
    /// `span` must lie in one allocation. For `'a`, the elements that are used must be valid and used
    /// by nothing else.
    #[cfg(feature = "capi")]
    pub(crate) unsafe fn from_span(span: NonNull<[f64]>) -> Self {
        Self { span, borrow: PhantomData }
    }

    pub(crate) fn shared(&self) -> Elements<'_> {
        Elements { span: self.span, borrow: PhantomData }
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, index: usize, value: f64) {
        debug_assert!(index < self.span.len());
        if index < self.span.len() {
            // SAFETY: the element is within the span, which is borrowed exclusively.
            unsafe { self.span.cast().add(index).write(value) };
        }
    }
}
