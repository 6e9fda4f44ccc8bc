//! Arrays to and from NumPy, uncopied.

use anyhow::{Context, Result, ensure};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use std::sync::Arc;
use volrisk_cli::memory::Columns;
use volrisk_cli::panel::{Layout, Panel};

const BYTES: usize = size_of::<f64>();

/// An array's memory, from its first value to its last.
struct Loan {
    buffer: PyBuffer<f64>,
    length: usize,
}

impl AsRef<[f64]> for Loan {
    fn as_ref(&self) -> &[f64] {
        // SAFETY: the buffer keeps the memory alive and in place, PyO3 checked its type and alignment,
        // and `borrow` took the length from its shape and strides. As with any NumPy routine that
        // releases the GIL, no other thread may write to the array during a call.
        unsafe { std::slice::from_raw_parts(self.buffer.buf_ptr().cast(), self.length) }
    }
}

/// A matrix of doubles whose strides are positive, where it lies.
pub fn borrow(buffer: PyBuffer<f64>) -> Result<Panel> {
    let &[rows, columns] = buffer.shape() else { anyhow::bail!("a table has two dimensions") };
    ensure!(rows > 0 && columns > 0, "there are no values");
    ensure!(buffer.suboffsets().is_none(), "a table must be one block of memory");
    let stride = |axis: usize| match usize::try_from(buffer.strides()[axis]) {
        _ if buffer.shape()[axis] == 1 => Some(1),
        Ok(bytes) if bytes > 0 && bytes % BYTES == 0 => Some(bytes / BYTES),
        _ => None,
    };
    let (row_stride, column_stride) =
        stride(0).zip(stride(1)).context("the strides must be positive")?;
    let length = (rows - 1) * row_stride + (columns - 1) * column_stride + 1;
    Panel::lent(
        Arc::new(Loan { buffer, length }),
        Layout { rows, columns, row_stride, column_stride },
    )
}

/// Numbers that `numpy.asarray` takes over.
#[pyclass(frozen, module = "volrisk._native")]
pub struct Array {
    /// NumPy alone reads and writes them from now on, and keeps this object alive.
    _values: Vec<f64>,
    address: usize,
    shape: Vec<usize>,
    /// In values.
    strides: Vec<usize>,
}

impl Array {
    /// `count` matrices of `rows` by `columns`, each stored by columns.
    pub fn stack(values: Vec<f64>, count: usize, rows: usize, columns: usize) -> Self {
        assert_eq!(values.len(), count * rows * columns);
        Self::new(values, vec![count, rows, columns], vec![rows * columns, 1, rows])
    }

    fn new(mut values: Vec<f64>, shape: Vec<usize>, strides: Vec<usize>) -> Self {
        Self { address: values.as_mut_ptr().expose_provenance(), _values: values, shape, strides }
    }
}

impl From<Vec<f64>> for Array {
    fn from(values: Vec<f64>) -> Self {
        let shape = vec![values.len()];
        Self::new(values, shape, vec![1])
    }
}

impl From<Columns> for Array {
    fn from(columns: Columns) -> Self {
        let shape = vec![columns.rows(), columns.count()];
        let strides = vec![1, columns.rows()];
        Self::new(columns.into_values(), shape, strides)
    }
}

#[pymethods]
impl Array {
    #[getter]
    fn __array_interface__<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let interface = PyDict::new(py);
        interface.set_item("version", 3)?;
        interface.set_item("typestr", if cfg!(target_endian = "big") { ">f8" } else { "<f8" })?;
        interface.set_item("data", (self.address, false))?;
        interface.set_item("shape", PyTuple::new(py, &self.shape)?)?;
        interface.set_item(
            "strides",
            PyTuple::new(py, self.strides.iter().map(|stride| stride * BYTES))?,
        )?;
        Ok(interface)
    }
}
