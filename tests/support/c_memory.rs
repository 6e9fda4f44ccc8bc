//! Memory and matrices as the C interface takes them.

use std::ffi::c_void;
use volrisk::ffi::{vr_matrix, vr_matrix_mut};

const GUARD: usize = 128;
const GUARD_BYTE: u8 = 0xA5;

/// Dirty memory of an exact size and alignment, between guard bytes that are checked when it drops.
pub struct Guarded {
    bytes: *mut [u8],
    pub start: *mut c_void,
    pub size: usize,
}

impl Guarded {
    pub fn new(size: usize) -> Self {
        Self::at(size, 1, 0xFF)
    }

    /// Starts `offset` bytes past a cache line.
    pub fn at(size: usize, offset: usize, dirt: u8) -> Self {
        let mut bytes = vec![GUARD_BYTE; size + 3 * GUARD].into_boxed_slice();
        let skip = GUARD + offset.wrapping_sub(bytes.as_ptr().addr()) % 64;
        bytes[skip..skip + size].fill(dirt);
        let bytes = Box::into_raw(bytes);
        Self { bytes, start: bytes.cast::<u8>().wrapping_add(skip).cast(), size }
    }

    pub fn contents(&self) -> Vec<u8> {
        unsafe { std::slice::from_raw_parts(self.start.cast(), self.size) }.to_vec()
    }
}

impl Drop for Guarded {
    fn drop(&mut self) {
        let skip = self.start.addr() - self.bytes.addr();
        let bytes = unsafe { Box::from_raw(self.bytes) };
        let mut guards = bytes[..skip].iter().chain(&bytes[skip + self.size..]);
        assert!(guards.all(|byte| *byte == GUARD_BYTE), "the memory was overrun");
    }
}

/// A row-major matrix.
pub fn view(values: &[f64], columns: usize) -> vr_matrix {
    let rows = values.len() / columns;
    vr_matrix { data: values.as_ptr(), rows, columns, row_stride: columns, column_stride: 1 }
}

pub fn view_mut(values: &mut [f64], columns: usize) -> vr_matrix_mut {
    let (rows, data) = (values.len() / columns, values.as_mut_ptr());
    vr_matrix_mut { data, rows, columns, row_stride: columns, column_stride: 1 }
}
