//! The caller's matrices, with any row and column stride.

use crate::error::{Error, ErrorKind, Result, ensure, is_usable};
use crate::workspace::{Elements, ElementsMut};
use core::ffi::CStr;
use core::ops::Range;

#[derive(Clone, Copy, Debug)]
struct Shape {
    rows: usize,
    columns: usize,
    row_stride: usize,
    column_stride: usize,
}

impl Shape {
    fn new(
        length: usize,
        (rows, columns): (usize, usize),
        strides: (usize, usize),
    ) -> Result<Self> {
        let needed = Matrix::extent((rows, columns), strides);
        let message = c"the slice is too short for the matrix's shape and strides";
        ensure(needed <= length, ErrorKind::ShapeMismatch, message)
            .map_err(|e| e.needing(needed))?;
        Ok(Self { rows, columns, row_stride: strides.0, column_stride: strides.1 })
    }

    #[inline(always)]
    fn offset(&self, row: usize, column: usize) -> usize {
        debug_assert!(row < self.rows && column < self.columns);
        row * self.row_stride + column * self.column_stride
    }
}

/// A borrowed matrix. Return and price tables have a row for each day, oldest first, and a column
/// for each asset.
#[derive(Clone, Copy, Debug)]
pub struct Matrix<'a> {
    values: Elements<'a>,
    shape: Shape,
}

impl<'a> Matrix<'a> {
    /// Element (i, j) is `values[i * strides.0 + j * strides.1]`; `shape` is (rows, columns).
    pub fn strided(
        values: &'a [f64],
        shape: (usize, usize),
        strides: (usize, usize),
    ) -> Result<Self> {
        Self::over(Elements::new(values), shape, strides)
    }

    pub(crate) fn over(
        values: Elements<'a>,
        shape: (usize, usize),
        strides: (usize, usize),
    ) -> Result<Self> {
        Ok(Self { values, shape: Shape::new(values.len(), shape, strides)? })
    }

    /// One row after another, as in C and NumPy.
    pub fn row_major(values: &'a [f64], rows: usize, columns: usize) -> Result<Self> {
        Self::strided(values, (rows, columns), (columns, 1))
    }

    /// One column after another, as in Eigen and R.
    pub fn column_major(values: &'a [f64], rows: usize, columns: usize) -> Result<Self> {
        Self::strided(values, (rows, columns), (1, rows))
    }

    /// A single column.
    pub fn from_column(values: &'a [f64]) -> Self {
        let rows = values.len();
        let values = Elements::new(values);
        Self { values, shape: Shape { rows, columns: 1, row_stride: 1, column_stride: rows } }
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.shape.rows
    }

    /// The number of columns.
    pub fn columns(&self) -> usize {
        self.shape.columns
    }

    /// The element, if there is one.
    pub fn get(&self, row: usize, column: usize) -> Option<f64> {
        (row < self.rows() && column < self.columns()).then(|| self.at(row, column))
    }

    /// The rows in `range`, cut to those that exist.
    #[must_use]
    pub fn slice_rows(&self, range: Range<usize>) -> Self {
        let rows = range.end.min(self.rows()).saturating_sub(range.start);
        let start = range.start.saturating_mul(self.shape.row_stride);
        Self { values: self.values.skip(start), shape: Shape { rows, ..self.shape } }
    }

    /// The columns in `range`, cut to those that exist.
    #[must_use]
    pub fn slice_columns(&self, range: Range<usize>) -> Self {
        self.transposed().slice_rows(range).transposed()
    }

    pub(crate) fn transposed(&self) -> Self {
        let Shape { rows, columns, row_stride, column_stride } = self.shape;
        let shape = Shape {
            rows: columns,
            columns: rows,
            row_stride: column_stride,
            column_stride: row_stride,
        };
        Self { values: self.values, shape }
    }

    /// The length of the slice that a shape spans, saturating.
    pub(crate) fn extent((rows, columns): (usize, usize), strides: (usize, usize)) -> usize {
        if rows == 0 || columns == 0 {
            return 0;
        }
        let last_row = (rows - 1).saturating_mul(strides.0);
        last_row.saturating_add((columns - 1).saturating_mul(strides.1)).saturating_add(1)
    }

    #[inline(always)]
    pub(crate) fn at(&self, row: usize, column: usize) -> f64 {
        self.values.at(self.shape.offset(row, column))
    }

    #[inline]
    pub(crate) fn column(self, column: usize) -> impl Iterator<Item = f64> + Clone + 'a {
        (0..self.rows()).map(move |row| self.at(row, column))
    }

    #[inline]
    pub(crate) fn copy_row(&self, row: usize, target: &mut [f64]) {
        let values = self.values.skip(row * self.shape.row_stride);
        let target = target.iter_mut().take(self.columns());
        if self.shape.column_stride == 1 {
            target.zip(values.first(self.columns())).for_each(|(slot, value)| *slot = *value);
        } else {
            target
                .enumerate()
                .for_each(|(column, slot)| *slot = values.at(column * self.shape.column_stride));
        }
    }

    #[inline]
    pub(crate) fn copy_column(&self, column: usize, target: &mut [f64]) {
        self.transposed().copy_row(column, target);
    }

    /// Refuses NaN, infinity and absurd sizes, naming the first row and its column as the asset.
    pub(crate) fn ensure_finite(&self, message: &'static CStr) -> Result<()> {
        for row in 0..self.rows() {
            if let Some(column) = (0..self.columns()).find(|&j| !is_usable(self.at(row, j))) {
                return Err(Error::new(ErrorKind::NonFinite, message).at_asset(column).at_row(row));
            }
        }
        Ok(())
    }

    /// Checks a table of returns, and says whether it has gaps. NaN is one only with `keep_gaps`.
    pub(crate) fn find_gaps(&self, keep_gaps: bool) -> Result<bool> {
        let mut found = false;
        for row in 0..self.rows() {
            for column in (0..self.columns()).filter(|&j| !is_usable(self.at(row, j))) {
                if !(keep_gaps && self.at(row, column).is_nan()) {
                    let message = c"a return is NaN, infinite or absurdly large";
                    return Err(Error::new(ErrorKind::NonFinite, message)
                        .at_asset(column)
                        .at_row(row));
                }
                found = true;
            }
        }
        Ok(found)
    }
}

/// A borrowed matrix that a call fills.
#[derive(Debug)]
pub struct MatrixMut<'a> {
    values: ElementsMut<'a>,
    shape: Shape,
}

impl<'a> MatrixMut<'a> {
    /// As [`Matrix::strided`]. The rows, or else the columns, must not interleave.
    pub fn strided(
        values: &'a mut [f64],
        shape: (usize, usize),
        strides: (usize, usize),
    ) -> Result<Self> {
        Self::over(ElementsMut::new(values), shape, strides)
    }

    pub(crate) fn over(
        values: ElementsMut<'a>,
        shape: (usize, usize),
        strides: (usize, usize),
    ) -> Result<Self> {
        let apart = |(outer, inner): (usize, usize),
                     (outer_stride, inner_stride): (usize, usize)| {
            (inner <= 1 || inner_stride > 0)
                && (outer <= 1 || outer_stride >= Matrix::extent((1, inner), (0, inner_stride)))
        };
        let distinct = apart(shape, strides) || apart((shape.1, shape.0), (strides.1, strides.0));
        ensure(distinct, ErrorKind::ShapeMismatch, c"the strides make output elements overlap")?;
        Ok(Self { shape: Shape::new(values.shared().len(), shape, strides)?, values })
    }

    /// One row after another, as in C and NumPy.
    pub fn row_major(values: &'a mut [f64], rows: usize, columns: usize) -> Result<Self> {
        Self::strided(values, (rows, columns), (columns, 1))
    }

    /// One column after another, as in Eigen and R.
    pub fn column_major(values: &'a mut [f64], rows: usize, columns: usize) -> Result<Self> {
        Self::strided(values, (rows, columns), (1, rows))
    }

    /// The same matrix, to read.
    pub fn as_matrix(&self) -> Matrix<'_> {
        Matrix { values: self.values.shared(), shape: self.shape }
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, row: usize, column: usize, value: f64) {
        self.values.set(self.shape.offset(row, column), value);
    }

    #[inline]
    pub(crate) fn set_row(&mut self, row: usize, values: &[f64]) {
        for (column, value) in (0..self.shape.columns).zip(values) {
            self.set(row, column, *value);
        }
    }

    pub(crate) fn ensure_shape(
        &self,
        rows: usize,
        columns: usize,
        message: &'static CStr,
    ) -> Result<()> {
        let fits = self.shape.rows == rows && self.shape.columns == columns;
        ensure(fits, ErrorKind::ShapeMismatch, message)
    }
}
