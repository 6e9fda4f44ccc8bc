//! From C pointers and integers to checked Rust values.
//!
//! Each `unsafe fn` here relies on the contract of the exported function that calls it.

use crate::access::Access;
use crate::error::{Error, ErrorKind, Result, ensure, ensure_length};
use crate::workspace::{Elements, ElementsMut};
use crate::{Matrix, MatrixMut, Side, Tail};
use core::ffi::CStr;
use core::ptr::NonNull;

/// A matrix to read: element (i, j) is `data[i * row_stride + j * column_stride]`. Tables of
/// returns or prices have a row for each day, oldest first. The layout is fixed.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_matrix {
    /// The first element.
    pub data: *const f64,
    /// The number of rows.
    pub rows: usize,
    /// The number of columns.
    pub columns: usize,
    /// Elements between rows: `columns` for a C array.
    pub row_stride: usize,
    /// Elements between columns: 1 for a C array.
    pub column_stride: usize,
}

/// A matrix to fill, laid out as vr_matrix.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_matrix_mut {
    /// The first element.
    pub data: *mut f64,
    /// The number of rows.
    pub rows: usize,
    /// The number of columns.
    pub columns: usize,
    /// Elements between rows.
    pub row_stride: usize,
    /// Elements between columns.
    pub column_stride: usize,
}

/// Low returns are losses.
pub const VR_SIDE_LOWER: u32 = 0;
/// High returns are losses.
pub const VR_SIDE_UPPER: u32 = 1;

/// A tail of the return distribution. The layout is fixed.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct vr_tail {
    /// The tail probability, in (0, 0.5).
    pub level: f64,
    /// A VR_SIDE_ code.
    pub side: u32,
    /// Leave it 0.
    pub reserved: u32,
}

impl From<Tail> for vr_tail {
    fn from(tail: Tail) -> Self {
        Self { level: tail.level, side: (tail.side == Side::Upper).into(), reserved: 0 }
    }
}

impl vr_tail {
    pub(super) fn read(&self) -> Result<Tail> {
        ensure_unused(&[self.reserved])?;
        tail(self.level, self.side)
    }
}

#[inline(always)]
fn ensure_pointer<T>(pointer: *const T, message: &'static CStr) -> Result<()> {
    ensure(!pointer.is_null() && pointer.is_aligned(), ErrorKind::NullPointer, message)
}

#[inline(always)]
fn ensure_array<T>(pointer: *const T, length: usize, message: &'static CStr) -> Result<()> {
    ensure_pointer(pointer, message)?;
    let addressable = length.saturating_mul(size_of::<T>()) <= isize::MAX as usize;
    ensure(addressable, ErrorKind::LimitExceeded, c"a length is larger than any array can be")
}

/// A C string in a section of its own. Literals share one, which a linker keeps or drops whole.
macro_rules! droppable {
    ($text:expr) => {
        const {
            const TEXT: &[u8] = concat!($text, "\0").as_bytes();
            static BYTES: [u8; TEXT.len()] = *TEXT.first_chunk().unwrap();
            match core::ffi::CStr::from_bytes_with_nul(&BYTES) {
                Ok(text) => text,
                Err(_) => panic!("the text holds a NUL"),
            }
        }
    };
}
pub(super) use droppable;

/// The message that names a bad pointer argument.
macro_rules! null {
    ($name:literal) => {
        $crate::ffi::arguments::droppable!(concat!("`", $name, "` is NULL or misaligned"))
    };
}
pub(super) use null;

#[inline(always)]
pub(super) unsafe fn input<'a, T>(pointer: *const T, message: &'static CStr) -> Result<&'a T> {
    ensure_pointer(pointer, message)?;
    // SAFETY: checked above, and valid by the contract.
    Ok(unsafe { &*pointer })
}

#[inline(always)]
pub(super) unsafe fn output<'a, T>(pointer: *mut T, message: &'static CStr) -> Result<&'a mut T> {
    ensure_pointer(pointer, message)?;
    // SAFETY: checked above, and valid and unaliased by the contract.
    Ok(unsafe { &mut *pointer })
}

/// An empty array may be null.
#[inline(always)]
pub(super) unsafe fn slice<'a, T>(
    pointer: *const T,
    length: usize,
    message: &'static CStr,
) -> Result<&'a [T]> {
    if length == 0 {
        return Ok(&[]);
    }
    ensure_array(pointer, length, message)?;
    // SAFETY: checked above, and valid for `length` by the contract.
    Ok(unsafe { core::slice::from_raw_parts(pointer, length) })
}

/// An empty array may be null.
#[inline(always)]
pub(super) unsafe fn slice_mut<'a, T>(
    pointer: *mut T,
    length: usize,
    message: &'static CStr,
) -> Result<&'a mut [T]> {
    if length == 0 {
        return Ok(&mut []);
    }
    ensure_array(pointer, length, message)?;
    // SAFETY: checked above, and valid for `length` and unaliased by the contract.
    Ok(unsafe { core::slice::from_raw_parts_mut(pointer, length) })
}

/// `None` for a null pointer; otherwise what `convert` makes of it.
#[inline(always)]
pub(super) fn optional<T, U>(
    pointer: *const T,
    convert: impl FnOnce() -> Result<U>,
) -> Result<Option<U>> {
    if pointer.is_null() { Ok(None) } else { convert().map(Some) }
}

pub(super) unsafe fn workspace<'a>(
    pointer: *mut core::ffi::c_void,
    size: usize,
) -> Result<&'a mut [u8]> {
    // SAFETY: the contract.
    unsafe { slice_mut(pointer.cast(), size, null!("workspace")) }
}

/// From a matrix's first element to its last. It is no slice, since another argument may lie
/// between its rows or columns. An empty one may be null.
fn span(data: *const f64, length: usize, message: &'static CStr) -> Result<NonNull<[f64]>> {
    if length > 0 {
        ensure_array(data, length, message)?;
    }
    let start = NonNull::new(data.cast_mut()).filter(|_| length > 0);
    Ok(NonNull::slice_from_raw_parts(start.unwrap_or(NonNull::dangling()), length))
}

pub(super) unsafe fn matrix<'a>(
    pointer: *const vr_matrix,
    message: &'static CStr,
) -> Result<Matrix<'a>> {
    // SAFETY: the contract, for the struct and for the elements that it describes.
    unsafe {
        let view = input(pointer, message)?;
        let (shape, strides) = ((view.rows, view.columns), (view.row_stride, view.column_stride));
        let span = span(view.data, Matrix::extent(shape, strides), message)?;
        Matrix::over(Elements::from_span(span), shape, strides)
    }
}

pub(super) unsafe fn matrix_mut<'a>(
    pointer: *const vr_matrix_mut,
    message: &'static CStr,
) -> Result<MatrixMut<'a>> {
    // SAFETY: the contract, for the struct and for the elements that it describes.
    unsafe {
        let view = input(pointer, message)?;
        let (shape, strides) = ((view.rows, view.columns), (view.row_stride, view.column_stride));
        let span = span(view.data, Matrix::extent(shape, strides), message)?;
        MatrixMut::over(ElementsMut::from_span(span), shape, strides)
    }
}

/// A matrix inside a struct, which is left out by a null `data`.
pub(super) unsafe fn optional_matrix<'a>(
    view: &vr_matrix,
    message: &'static CStr,
) -> Result<Option<Matrix<'a>>> {
    // SAFETY: the contract.
    optional(view.data, || unsafe { matrix(view, message) })
}

/// As [`optional_matrix`].
pub(super) unsafe fn optional_matrix_mut<'a>(
    view: &vr_matrix_mut,
    message: &'static CStr,
) -> Result<Option<MatrixMut<'a>>> {
    // SAFETY: the contract.
    optional(view.data, || unsafe { matrix_mut(view, message) })
}

/// Copies `values` to an array that must have their length.
pub(super) unsafe fn copy_out(values: &[f64], target: *mut f64, length: usize) -> Result<()> {
    ensure_length(length, values.len(), c"the output needs a slot for each asset")?;
    // SAFETY: the contract.
    unsafe { slice_mut(target, length, c"the output array is NULL or misaligned")?.assign(values) };
    Ok(())
}

/// Later releases give reserved fields a meaning, which this one must not ignore.
pub(super) fn ensure_unused(reserved: &[u32]) -> Result<()> {
    let message = c"a `reserved` field is not zero, or the header is newer than the library";
    ensure(reserved.iter().all(|word| *word == 0), ErrorKind::InvalidArgument, message)
}

/// The choice with index `code`.
#[inline]
pub(super) fn choice<T: Copy>(code: u32, choices: &[T], message: &'static CStr) -> Result<T> {
    choices.get(code as usize).copied().ok_or(Error::new(ErrorKind::InvalidArgument, message))
}

/// The inverse of [`choice`].
pub(super) fn code_of<T: PartialEq>(value: T, choices: &[T]) -> u32 {
    choices.iter().position(|choice| *choice == value).unwrap_or(0) as u32
}

#[inline]
pub(super) fn tail(level: f64, side: u32) -> Result<Tail> {
    let side = choice(side, &[Side::Lower, Side::Upper], c"`side` is not a VR_SIDE_ code")?;
    Ok(Tail { level, side })
}

/// A C struct that starts with its own size, so that later releases can append fields.
///
/// # Safety
/// The type must be `repr(C)`, start with a `usize`, and be valid for any bits. It must end without
/// padding, or a new field there would be read from an old caller's garbage.
pub(super) unsafe trait Growable: Copy {
    /// The size in the release that introduced the struct. Pin it when appending a field.
    const FIRST_SIZE: usize = size_of::<Self>();
}

/// Implements [`Growable`]. A struct that has grown names the first field that it gained.
macro_rules! growable {
    ($name:ty, since $field:ident) => {
        const _: () = assert!(core::mem::offset_of!($name, size) == 0);
        // SAFETY: as below.
        unsafe impl $crate::ffi::arguments::Growable for $name {
            const FIRST_SIZE: usize = core::mem::offset_of!($name, $field);
        }
    };
    ($($name:ty),+) => {$(
        const _: () = assert!(core::mem::offset_of!($name, size) == 0);
        // SAFETY: a `repr(C)` struct of numbers and pointers; its first field is checked above.
        unsafe impl $crate::ffi::arguments::Growable for $name {}
    )+};
}
pub(super) use growable;

#[inline(always)]
fn ensure_known_size<T: Growable>(size: usize) -> Result<()> {
    let message = c"a struct's `size` is not its sizeof, or the header is newer than the library";
    let is_known = (T::FIRST_SIZE..=size_of::<T>()).contains(&size);
    ensure(is_known && size.is_multiple_of(align_of::<T>()), ErrorKind::InvalidArgument, message)
}

#[inline(always)]
unsafe fn stated_size<T: Growable>(pointer: *const T, message: &'static CStr) -> Result<usize> {
    ensure_pointer(pointer, message)?;
    // SAFETY: checked above, and the struct starts with its size.
    let size = unsafe { pointer.cast::<usize>().read() };
    ensure_known_size::<T>(size)?;
    Ok(size)
}

/// Reads options. Null means the defaults, as do fields that the caller's header lacks.
pub(super) unsafe fn options<T: Growable + Default>(pointer: *const T) -> Result<T> {
    let mut value = T::default();
    if !pointer.is_null() {
        // SAFETY: both structs hold `size` bytes, and any bits are a `T`.
        unsafe {
            let size = stated_size(pointer, c"an options struct is misaligned")?;
            pointer.cast::<u8>().copy_to_nonoverlapping((&raw mut value).cast(), size);
        }
    }
    Ok(value)
}

/// Reads options that have no useful default.
pub(super) unsafe fn required<T: Growable + Default>(
    pointer: *const T,
    message: &'static CStr,
) -> Result<T> {
    ensure_pointer(pointer, message)?;
    // SAFETY: the contract.
    unsafe { options(pointer) }
}

/// Reads element `index` of an array of options, whose stride is the caller's `size`.
pub(super) unsafe fn options_at<T: Growable + Default>(
    array: *const T,
    index: usize,
    message: &'static CStr,
) -> Result<T> {
    // SAFETY: the array has that element, by the contract.
    unsafe { options(array.byte_add(stated_size(array, message)? * index)) }
}

/// A result struct that was checked before the work, and is written after it.
pub(super) struct Destination<T> {
    pointer: *mut T,
    size: usize,
}

impl<T: Growable> Destination<T> {
    #[inline(always)]
    pub(super) unsafe fn new(pointer: *mut T, message: &'static CStr) -> Result<Self> {
        // SAFETY: the contract.
        Ok(Self { pointer, size: unsafe { stated_size(pointer, message)? } })
    }

    /// For a struct whose size is passed beside it.
    pub(super) unsafe fn sized(
        pointer: *mut T,
        size: usize,
        message: &'static CStr,
    ) -> Result<Self> {
        ensure_pointer(pointer, message)?;
        ensure_known_size::<T>(size).map(|()| Self { pointer, size })
    }

    /// For element `index` of an array that starts here.
    pub(super) unsafe fn element(&self, index: usize) -> Self {
        Self { pointer: self.pointer.wrapping_byte_add(self.size * index), size: self.size }
    }

    /// Writes the fields that the caller knows. The `size` in `value` is ignored.
    #[inline(always)]
    pub(super) fn write(self, value: T) {
        // SAFETY: the destination holds `size` bytes, which is no more than `value` has.
        unsafe {
            (&raw const value).cast::<u8>().copy_to_nonoverlapping(self.pointer.cast(), self.size);
            self.pointer.cast::<usize>().write(self.size);
        }
    }
}

/// The body of every `_defaults` function.
pub(super) unsafe fn write_defaults<T: Growable + Default>(
    pointer: *mut T,
    size: usize,
) -> super::vr_status {
    // SAFETY: there is no error pointer.
    unsafe {
        super::call(core::ptr::null_mut(), || {
            Destination::sized(pointer, size, null!("options"))?.write(T::default());
            Ok(())
        })
    }
}
