//! Caller-owned memory, and jobs that share it between the caller's threads.
//!
//! A routine declares its buffers once, in a `carve` function that takes them from an [`Arena`].
//! Running that function on a measuring arena gives the routine's size twin, so the quoted size and
//! the real use cannot drift apart.

#![allow(unsafe_code)]

mod elements;
mod jobs;

pub(crate) use elements::{Elements, ElementsMut};
pub use jobs::Executor;
pub(crate) use jobs::Workers;

use crate::error::{Error, ErrorKind, Result};

/// Every buffer starts on a cache line, which also suits the widest vector. A microcontroller has
/// neither.
const ALIGNMENT: usize = if cfg!(target_os = "none") { 8 } else { 64 };

/// A type for which every bit pattern is a value.
///
/// # Safety
/// The type must have no padding, no invalid bit pattern and no destructor.
pub(crate) unsafe trait AnyBits: Copy {}
// SAFETY: every byte is a `u8`.
unsafe impl AnyBits for u8 {}
// SAFETY: every 64-bit pattern is an `f64`.
unsafe impl AnyBits for f64 {}

/// Hands out consecutive buffers. When memory runs out it hands out empty ones and keeps counting.
pub(crate) struct Arena<'a> {
    free: &'a mut [u8],
    needed: usize,
}

impl<'a> Arena<'a> {
    /// For memory whose size the caller checks.
    pub(crate) fn over(memory: &'a mut [u8]) -> Self {
        Self { free: memory, needed: ALIGNMENT }
    }

    /// Runs `carve` on `memory`. The verdict does not depend on where `memory` happens to lie.
    pub(crate) fn carve<T>(memory: &'a mut [u8], carve: impl FnOnce(&mut Self) -> T) -> Result<T> {
        let available = memory.len();
        let mut arena = Self::over(memory);
        let buffers = carve(&mut arena);
        ensure_size(available, arena.needed)?;
        Ok(buffers)
    }

    /// As [`carve`](Self::carve), for memory that may hold something of value: unless it is large
    /// enough, it is not touched.
    pub(crate) fn build<T>(memory: &'a mut [u8], carve: impl Fn(&mut Self) -> T) -> Result<T> {
        ensure_size(memory.len(), Self::measure(&carve))?;
        Self::carve(memory, carve)
    }

    /// The bytes that `carve` needs at any alignment; `usize::MAX` if that overflows.
    pub(crate) fn measure<T>(carve: impl FnOnce(&mut Self) -> T) -> usize {
        let mut arena = Self::over(&mut []);
        carve(&mut arena);
        arena.needed
    }

    /// `count` copies of `value`.
    pub(crate) fn filled<T: Copy>(&mut self, count: usize, value: T) -> &'a mut [T] {
        self.written(count, || value)
    }

    /// `count` results of `make`, which are built in place rather than on the stack.
    fn written<T>(&mut self, count: usize, make: impl Fn() -> T) -> &'a mut [T] {
        let Some(start) = self.reserve::<T>(count) else { return &mut [] };
        // SAFETY: `reserve` gave exclusive use of `count` aligned slots, all written before the
        // slice exists.
        unsafe {
            for index in 0..count {
                start.add(index).write(make());
            }
            core::slice::from_raw_parts_mut(start, count)
        }
    }

    /// `count` default values: zeros, for numbers.
    pub(crate) fn take<T: Copy + Default>(&mut self, count: usize) -> &'a mut [T] {
        self.written(count, T::default)
    }

    /// `count` values with whatever the memory held, for buffers that are written before use.
    pub(crate) fn dirty<T: AnyBits>(&mut self, count: usize) -> &'a mut [T] {
        let Some(start) = self.reserve::<T>(count) else { return &mut [] };
        // SAFETY: `reserve` gave exclusive use of `count` aligned slots, and any bits are a `T`.
        unsafe { core::slice::from_raw_parts_mut(start, count) }
    }

    /// Memory for a routine that carves its own buffers.
    pub(crate) fn bytes(&mut self, count: usize) -> &'a mut [u8] {
        self.dirty(count)
    }

    fn reserve<T>(&mut self, count: usize) -> Option<*mut T> {
        const { assert!(align_of::<T>() <= ALIGNMENT) };
        let size = count.saturating_mul(size_of::<T>());
        let padded = size.checked_next_multiple_of(ALIGNMENT).unwrap_or(usize::MAX);
        self.needed = self.needed.saturating_add(padded);
        let free = core::mem::take(&mut self.free);
        let misalignment = free.as_ptr().addr().wrapping_neg() % ALIGNMENT;
        let (taken, rest) = free.get_mut(misalignment..)?.split_at_mut_checked(size)?;
        self.free = rest;
        Some(taken.as_mut_ptr().cast())
    }
}

/// A measured size as the public size functions return it.
pub(crate) fn quote(bytes: usize) -> Result<usize> {
    if bytes > isize::MAX as usize {
        let message = c"the problem needs more memory than this machine can address";
        return Err(Error::new(ErrorKind::LimitExceeded, message));
    }
    Ok(bytes)
}

/// Refuses memory that is smaller than its quoted size.
pub(crate) fn ensure_size(available: usize, needed: usize) -> Result<()> {
    if available < quote(needed)? {
        let message = c"the memory passed is smaller than its size function asks for";
        return Err(Error::new(ErrorKind::WorkspaceTooSmall, message).needing(needed));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn buffers<'a>(arena: &mut Arena<'a>) -> (&'a mut [u8], &'a mut [f64]) {
        (arena.take(3), arena.take(9))
    }

    #[test]
    fn the_measured_size_is_the_threshold_at_every_alignment() {
        let size = Arena::measure(buffers);
        let mut memory = [0xff_u8; 512];
        for offset in 0..64 {
            let (bytes, floats) = Arena::carve(&mut memory[offset..][..size], buffers).unwrap();
            assert_eq!((&*bytes, &*floats), (&[0; 3][..], &[0.0; 9][..]));
            let error = Arena::carve(&mut memory[offset..][..size - 1], buffers).unwrap_err();
            assert_eq!((error.kind(), error.needed()), (ErrorKind::WorkspaceTooSmall, Some(size)));
        }
    }

    #[test]
    fn an_overflowing_size_is_a_limit() {
        let size = Arena::measure(|arena| arena.take::<f64>(usize::MAX / 4).len());
        assert_eq!(quote(size).unwrap_err().kind(), ErrorKind::LimitExceeded);
    }
}
