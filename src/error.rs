//! Why a call was refused.

use core::ffi::CStr;
use core::fmt;
use core::num::NonZeroUsize;

/// The result of every call that can be refused.
pub type Result<T> = core::result::Result<T, Error>;

/// The class of a refusal. The numbers are the C status codes and never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[repr(i32)]
pub enum ErrorKind {
    /// A required pointer is null or misaligned. Only the C interface returns this.
    NullPointer = 1,
    /// An option has a value outside its range.
    InvalidArgument = 2,
    /// A block of caller memory is smaller than its size function quoted.
    WorkspaceTooSmall = 3,
    /// A slice or matrix has the wrong length or shape.
    ShapeMismatch = 4,
    /// An input is NaN, infinite, or too large to square.
    NonFinite = 5,
    /// A price is zero or negative.
    NonPositivePrice = 6,
    /// A series does not vary.
    ConstantSeries = 7,
    /// A series repeats another, or is a linear combination of others.
    CollinearSeries = 8,
    /// There are too few days for the model.
    TooFewObservations = 9,
    /// The estimator needs more days than assets.
    MoreAssetsThanDays = 10,
    /// A tail probability lies outside (0, 0.5).
    InvalidLevel = 11,
    /// Given parameters break the model's constraints.
    InvalidParameters = 12,
    /// A matrix that must be positive definite is not.
    NotPositiveDefinite = 13,
    /// A size exceeds one of the [`limits`](crate::limits).
    LimitExceeded = 14,
    /// The model cannot answer this question correctly.
    Unsupported = 15,
    /// No solution meets the constraints.
    Infeasible = 16,
    /// The bytes are not a snapshot.
    NotASnapshot = 17,
    /// The snapshot is cut short.
    SnapshotTruncated = 18,
    /// The snapshot fails its checksum or holds an impossible model.
    SnapshotCorrupt = 19,
    /// The snapshot needs a newer release.
    SnapshotTooNew = 20,
    /// A handle is not live, or is of another type. Only the C interface returns this.
    InvalidHandle = 21,
    /// The computation broke down on these data.
    Numerical = 22,
    /// The engine has changed since the book was prepared.
    StaleBook = 23,
}

/// A refused call: its cause and, where there is one, the culprit. A refusal leaves outputs and
/// state untouched.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Error {
    kind: ErrorKind,
    message: &'static CStr,
    asset: Detail,
    other_asset: Detail,
    row: Detail,
    needed: Detail,
}

/// An optional number in one word. Errors are copied at every `?`, and firmware has little flash.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Detail(Option<NonZeroUsize>);

impl Detail {
    const fn of(value: usize) -> Self {
        Self(Some(NonZeroUsize::MIN.saturating_add(value)))
    }

    const fn get(self) -> Option<usize> {
        match self.0 {
            // A size that saturated stays so.
            Some(NonZeroUsize::MAX) => Some(usize::MAX),
            Some(next) => Some(next.get() - 1),
            None => None,
        }
    }
}

impl fmt::Debug for Detail {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.get().fmt(f)
    }
}

impl Error {
    /// Messages are C strings so that the C interface hands them over without a buffer.
    pub(crate) const fn new(kind: ErrorKind, message: &'static CStr) -> Self {
        let none = Detail(None);
        Self { kind, message, asset: none, other_asset: none, row: none, needed: none }
    }

    pub(crate) const fn at_asset(self, asset: usize) -> Self {
        Self { asset: Detail::of(asset), ..self }
    }

    pub(crate) const fn with_other_asset(self, asset: usize) -> Self {
        Self { other_asset: Detail::of(asset), ..self }
    }

    /// The same about assets that were renumbered, or are none.
    pub(crate) fn renumbered(self, asset: &dyn Fn(usize) -> Option<usize>) -> Self {
        let renumber = |old: Detail| old.get().and_then(asset).map_or(Detail(None), Detail::of);
        Self { asset: renumber(self.asset), other_asset: renumber(self.other_asset), ..self }
    }

    pub(crate) const fn at_row(self, row: usize) -> Self {
        Self { row: Detail::of(row), ..self }
    }

    pub(crate) const fn without_row(self) -> Self {
        Self { row: Detail(None), ..self }
    }

    pub(crate) const fn needing(self, amount: usize) -> Self {
        Self { needed: Detail::of(amount), ..self }
    }

    pub(crate) const fn c_message(&self) -> &'static CStr {
        self.message
    }

    /// The class of the refusal.
    pub const fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The cause in words, without the culprit.
    pub fn message(&self) -> &'static str {
        self.c_message().to_str().unwrap_or("")
    }

    /// The asset (column) at fault, counted from 0.
    pub const fn asset(&self) -> Option<usize> {
        self.asset.get()
    }

    /// The asset that [`asset`](Self::asset) duplicates.
    pub const fn other_asset(&self) -> Option<usize> {
        self.other_asset.get()
    }

    /// The row (day) at fault, counted from 0.
    pub const fn row(&self) -> Option<usize> {
        self.row.get()
    }

    /// The bytes, length or number of days that the call needs.
    pub const fn needed(&self) -> Option<usize> {
        self.needed.get()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.message())?;
        let details = [
            ("asset", self.asset()),
            ("same as asset", self.other_asset()),
            ("row", self.row()),
            ("needs", self.needed()),
        ];
        for (label, value) in details {
            if let Some(value) = value {
                write!(f, "; {label} {value}")?;
            }
        }
        Ok(())
    }
}

impl core::error::Error for Error {}

/// Refuses the call unless `condition` holds.
#[inline]
pub(crate) fn ensure(condition: bool, kind: ErrorKind, message: &'static CStr) -> Result<()> {
    if condition { Ok(()) } else { Err(Error::new(kind, message)) }
}

/// Refuses a slice whose length is not `expected`.
#[inline]
pub(crate) fn ensure_length(length: usize, expected: usize, message: &'static CStr) -> Result<()> {
    ensure(length == expected, ErrorKind::ShapeMismatch, message).map_err(|e| e.needing(expected))
}

/// Refuses a tail probability outside (0, 0.5).
#[inline]
pub(crate) fn ensure_level(level: f64) -> Result<()> {
    let message = if level > 0.5 && level < 1.0 {
        c"the level is the tail probability, below 0.5: for 99% confidence pass 0.01"
    } else {
        c"the level is the tail probability, and must lie between 0 and 0.5"
    };
    // Half of a subnormal level may be zero, which has no quantile.
    ensure((f64::MIN_POSITIVE..0.5).contains(&level), ErrorKind::InvalidLevel, message)
}

/// The index of the first value that is NaN, infinite or beyond
/// [`MAX_MAGNITUDE`](crate::limits::MAX_MAGNITUDE).
#[inline]
pub(crate) fn first_unusable(values: &[f64]) -> Option<usize> {
    values.iter().position(|value| !is_usable(*value))
}

#[inline(always)]
pub(crate) fn is_usable(value: f64) -> bool {
    value.abs() <= crate::limits::MAX_MAGNITUDE
}
