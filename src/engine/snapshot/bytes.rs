//! Little-endian values in a byte buffer.

use super::Tag;
use crate::access::Access;
use crate::error::{Error, ErrorKind, Result};

pub(super) const CORRUPT: Error = Error::new(
    ErrorKind::SnapshotCorrupt,
    c"the snapshot is corrupt: it does not hold a valid model",
);
pub(super) const TOO_NEW: Error = Error::new(
    ErrorKind::SnapshotTooNew,
    c"the snapshot is in a newer format than this release reads",
);

/// Counts every byte, and stores those that fit.
pub(super) struct Writer<'b> {
    buffer: &'b mut [u8],
    position: usize,
}

impl<'b> Writer<'b> {
    pub(super) fn new(buffer: &'b mut [u8]) -> Self {
        Self { buffer, position: 0 }
    }

    pub(super) fn position(&self) -> usize {
        self.position
    }

    pub(super) fn written(&self) -> &[u8] {
        self.buffer.span(0..self.position)
    }

    pub(super) fn bytes(&mut self, bytes: &[u8]) {
        self.buffer
            .iter_mut()
            .skip(self.position)
            .zip(bytes)
            .for_each(|(slot, byte)| *slot = *byte);
        self.position = self.position.saturating_add(bytes.len());
    }

    /// Writes a 64-bit length at an earlier position.
    pub(super) fn patch(&mut self, position: usize, length: usize) {
        let end = core::mem::replace(&mut self.position, position);
        self.bytes(&(length as u64).to_le_bytes());
        self.position = end;
    }

    pub(super) fn count(&mut self, value: usize) {
        self.bytes(&(value as u32).to_le_bytes());
    }

    pub(super) fn code<T: PartialEq>(&mut self, value: T, choices: &[T]) {
        self.count(choices.iter().position(|choice| *choice == value).unwrap_or(0));
    }

    pub(super) fn floats(&mut self, values: &[f64]) {
        values.iter().for_each(|value| self.bytes(&value.to_le_bytes()));
    }

    /// A count, then the values.
    pub(super) fn list(&mut self, values: &[f64]) {
        self.count(values.len());
        self.floats(values);
    }

    pub(super) fn section(&mut self, tag: Tag, body: impl FnOnce(&mut Self)) {
        self.bytes(&tag);
        self.bytes(&[0; 8]);
        let start = self.position;
        body(self);
        self.patch(start.wrapping_sub(8), self.position.wrapping_sub(start));
    }
}

#[derive(Clone, Copy)]
pub(super) struct Reader<'b>(pub(super) &'b [u8]);

impl<'b> Reader<'b> {
    pub(super) fn rest(self) -> &'b [u8] {
        self.0
    }

    pub(super) fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (head, rest) = self.0.split_first_chunk().ok_or(CORRUPT)?;
        self.0 = rest;
        Ok(*head)
    }

    /// A count from `low` to `high`.
    pub(super) fn count(&mut self, low: usize, high: usize) -> Result<usize> {
        Some(u32::from_le_bytes(self.array()?) as usize)
            .filter(|value| (low..=high).contains(value))
            .ok_or(CORRUPT)
    }

    pub(super) fn flag(&mut self) -> Result<bool> {
        Ok(self.count(0, 1)? == 1)
    }

    /// The checksum has passed, so an unknown code comes from a later release.
    pub(super) fn code<T: Copy>(&mut self, choices: &[T]) -> Result<T> {
        choices.get(self.count(0, usize::MAX)?).copied().ok_or(TOO_NEW)
    }

    /// A value no larger than `bound` in size.
    pub(super) fn float(&mut self, bound: f64) -> Result<f64> {
        Some(f64::from_le_bytes(self.array()?)).filter(|value| value.abs() <= bound).ok_or(CORRUPT)
    }

    /// Reads `count` values, into `target` as far as it has room.
    pub(super) fn floats(&mut self, count: usize, bound: f64, target: &mut [f64]) -> Result<()> {
        for index in 0..count {
            let value = self.float(bound)?;
            target.get_mut(index).into_iter().for_each(|slot| *slot = value);
        }
        Ok(())
    }

    pub(super) fn section(&mut self) -> Result<(Tag, Self)> {
        let tag = self.array()?;
        let length = u64::from_le_bytes(self.array()?);
        let (body, rest) = usize::try_from(length)
            .ok()
            .and_then(|length| self.0.split_at_checked(length))
            .ok_or(CORRUPT)?;
        self.0 = rest;
        Ok((tag, Self(body)))
    }

    pub(super) fn finish(self) -> Result<()> {
        if self.0.is_empty() { Ok(()) } else { Err(CORRUPT) }
    }
}
