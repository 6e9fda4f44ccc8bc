//! Status codes and error details.

use super::arguments::droppable;
use super::{Destination, Growable, null, output};
use crate::{Error, Result};
use core::ffi::{CStr, c_char};

/// VR_OK or a VR_ERROR_ code.
pub type vr_status = i32;

/// The call succeeded.
pub const VR_OK: vr_status = 0;
/// A required pointer is NULL or misaligned.
pub const VR_ERROR_NULL_POINTER: vr_status = 1;
/// An option has a value outside its range.
pub const VR_ERROR_INVALID_ARGUMENT: vr_status = 2;
/// A block of memory is smaller than its _size function quoted.
pub const VR_ERROR_WORKSPACE_TOO_SMALL: vr_status = 3;
/// An array or matrix has the wrong length or shape.
pub const VR_ERROR_SHAPE_MISMATCH: vr_status = 4;
/// An input is NaN, infinite or larger than 1e60.
pub const VR_ERROR_NON_FINITE: vr_status = 5;
/// A price is zero or negative.
pub const VR_ERROR_NON_POSITIVE_PRICE: vr_status = 6;
/// A series does not vary.
pub const VR_ERROR_CONSTANT_SERIES: vr_status = 7;
/// A series repeats another, or is a linear combination of others.
pub const VR_ERROR_COLLINEAR_SERIES: vr_status = 8;
/// There are too few days for the model.
pub const VR_ERROR_TOO_FEW_OBSERVATIONS: vr_status = 9;
/// The estimator needs more days than assets.
pub const VR_ERROR_MORE_ASSETS_THAN_DAYS: vr_status = 10;
/// A tail probability lies outside (0, 0.5).
pub const VR_ERROR_INVALID_LEVEL: vr_status = 11;
/// Given parameters break the model's constraints.
pub const VR_ERROR_INVALID_PARAMETERS: vr_status = 12;
/// A matrix that must be positive definite is not.
pub const VR_ERROR_NOT_POSITIVE_DEFINITE: vr_status = 13;
/// A size exceeds one of the library's limits.
pub const VR_ERROR_LIMIT_EXCEEDED: vr_status = 14;
/// The model cannot answer this question correctly.
pub const VR_ERROR_UNSUPPORTED: vr_status = 15;
/// No solution meets the constraints.
pub const VR_ERROR_INFEASIBLE: vr_status = 16;
/// The bytes are not a snapshot.
pub const VR_ERROR_NOT_A_SNAPSHOT: vr_status = 17;
/// The snapshot is cut short.
pub const VR_ERROR_SNAPSHOT_TRUNCATED: vr_status = 18;
/// The snapshot fails its checksum or holds an impossible model.
pub const VR_ERROR_SNAPSHOT_CORRUPT: vr_status = 19;
/// The snapshot needs a newer release.
pub const VR_ERROR_SNAPSHOT_TOO_NEW: vr_status = 20;
/// A handle is not live, was moved, or is of another type.
pub const VR_ERROR_INVALID_HANDLE: vr_status = 21;
/// The computation broke down on these data.
pub const VR_ERROR_NUMERICAL: vr_status = 22;
/// The engine has changed since the book was prepared.
pub const VR_ERROR_STALE_BOOK: vr_status = 23;

/// Why a call was refused. It is written only on failure, and its layout is fixed.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct vr_error {
    /// The asset (column) at fault, from 0; or -1.
    pub asset: i64,
    /// The asset that `asset` duplicates; or -1.
    pub other_asset: i64,
    /// The row (day) at fault, from 0; or -1.
    pub row: i64,
    /// The bytes, length or days that the call needs; or -1.
    pub needed: i64,
    /// The cause in words: a static string, never NULL.
    pub message: *const c_char,
    /// The status that the call returned.
    pub status: vr_status,
}

impl Default for vr_error {
    fn default() -> Self {
        Self {
            asset: -1,
            other_asset: -1,
            row: -1,
            needed: -1,
            message: c"".as_ptr(),
            status: VR_OK,
        }
    }
}

impl From<Error> for vr_error {
    fn from(error: Error) -> Self {
        let number =
            |value: Option<usize>| value.map_or(-1, |v| i64::try_from(v).unwrap_or(i64::MAX));
        Self {
            asset: number(error.asset()),
            other_asset: number(error.other_asset()),
            row: number(error.row()),
            needed: number(error.needed()),
            message: error.c_message().as_ptr(),
            status: error.kind() as vr_status,
        }
    }
}

/// Runs the body of an exported function and reports its error.
#[inline(always)]
pub(super) unsafe fn call(error: *mut vr_error, body: impl FnOnce() -> Result<()>) -> vr_status {
    // SAFETY: the contract.
    body().map_or_else(|cause| unsafe { report(&cause, error) }, |()| VR_OK)
}

/// Out of line, to keep every wrapper small.
#[cold]
#[inline(never)]
unsafe fn report(cause: &Error, error: *mut vr_error) -> vr_status {
    if !error.is_null() {
        // SAFETY: a pointer that is not null is valid, by the contract.
        unsafe { error.write_unaligned((*cause).into()) };
    }
    cause.kind() as vr_status
}

/// The library's version, such as "0.1.0": a static string.
#[unsafe(no_mangle)]
pub extern "C" fn vr_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// A status as it is spelt in this header, such as "VR_ERROR_NON_FINITE": a static string, empty for
/// any other number.
#[unsafe(no_mangle)]
pub extern "C" fn vr_status_name(status: vr_status) -> *const c_char {
    const NAMES: [&CStr; 24] = [
        droppable!("VR_OK"),
        droppable!("VR_ERROR_NULL_POINTER"),
        droppable!("VR_ERROR_INVALID_ARGUMENT"),
        droppable!("VR_ERROR_WORKSPACE_TOO_SMALL"),
        droppable!("VR_ERROR_SHAPE_MISMATCH"),
        droppable!("VR_ERROR_NON_FINITE"),
        droppable!("VR_ERROR_NON_POSITIVE_PRICE"),
        droppable!("VR_ERROR_CONSTANT_SERIES"),
        droppable!("VR_ERROR_COLLINEAR_SERIES"),
        droppable!("VR_ERROR_TOO_FEW_OBSERVATIONS"),
        droppable!("VR_ERROR_MORE_ASSETS_THAN_DAYS"),
        droppable!("VR_ERROR_INVALID_LEVEL"),
        droppable!("VR_ERROR_INVALID_PARAMETERS"),
        droppable!("VR_ERROR_NOT_POSITIVE_DEFINITE"),
        droppable!("VR_ERROR_LIMIT_EXCEEDED"),
        droppable!("VR_ERROR_UNSUPPORTED"),
        droppable!("VR_ERROR_INFEASIBLE"),
        droppable!("VR_ERROR_NOT_A_SNAPSHOT"),
        droppable!("VR_ERROR_SNAPSHOT_TRUNCATED"),
        droppable!("VR_ERROR_SNAPSHOT_CORRUPT"),
        droppable!("VR_ERROR_SNAPSHOT_TOO_NEW"),
        droppable!("VR_ERROR_INVALID_HANDLE"),
        droppable!("VR_ERROR_NUMERICAL"),
        droppable!("VR_ERROR_STALE_BOOK"),
    ];
    name_of(status as u32, &NAMES)
}

/// The name with index `code`, or an empty one.
pub(super) fn name_of(code: u32, names: &[&'static CStr]) -> *const c_char {
    names.get(code as usize).copied().unwrap_or(c"").as_ptr()
}

/// The body of a function whose one output, `result`, has a fixed layout.
#[inline(always)]
pub(super) unsafe fn answer<T, U: Into<T>>(
    result: *mut T,
    error: *mut vr_error,
    body: impl FnOnce() -> Result<U>,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let result = output(result, null!("result"))?;
            *result = body()?.into();
            Ok(())
        })
    }
}

/// The body of a function whose one output, `result`, can grow.
#[inline(always)]
pub(super) unsafe fn describe<T: Growable, U: Into<T>>(
    result: *mut T,
    error: *mut vr_error,
    body: impl FnOnce() -> Result<U>,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            Destination::new(result, null!("result"))?.write(body()?.into());
            Ok(())
        })
    }
}
