//! A table of numbers that is only read: the program's own, or another's that is used where it lies.

use crate::memory::Columns;
use anyhow::Result;
use std::fmt;
use std::sync::Arc;
use volrisk::Matrix;

/// Whatever keeps the numbers alive.
pub type Store = Arc<dyn AsRef<[f64]> + Send + Sync>;

/// Where the numbers are in their store.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub rows: usize,
    pub columns: usize,
    pub row_stride: usize,
    pub column_stride: usize,
}

/// A row for each day. Clones share the numbers.
#[derive(Clone)]
pub struct Panel {
    store: Store,
    layout: Layout,
    /// Of lent numbers, whose owner may change them later.
    checksum: Option<u64>,
}

impl Panel {
    pub fn by_rows(values: Vec<f64>, columns: usize) -> Self {
        let rows = values.len() / columns;
        let layout = Layout { rows, columns, row_stride: columns, column_stride: 1 };
        Self { store: Arc::new(values), layout, checksum: None }
    }

    pub fn lent(store: Store, layout: Layout) -> Result<Self> {
        let panel = Self { store, layout, checksum: None };
        panel.try_matrix()?;
        Ok(Self { checksum: Some(panel.sum_up()), ..panel })
    }

    /// Each step is one to one, so a change in any one value always shows.
    fn sum_up(&self) -> u64 {
        let mix = |sum: u64, value: f64| {
            (sum.rotate_left(29) ^ value.to_bits()).wrapping_mul(0x9E37_79B9_7F4A_7C15)
        };
        self.values().fold(0, mix)
    }

    /// Whether the numbers are still those that were given.
    pub fn is_intact(&self) -> bool {
        self.checksum.is_none_or(|checksum| checksum == self.sum_up())
    }

    /// Lent numbers stay where they are. Others are laid out by columns, which the core reads fastest.
    pub fn for_fitting(&self) -> Result<Self> {
        if self.checksum.is_some() {
            Ok(self.clone())
        } else {
            Ok(Columns::copy(self.matrix())?.into())
        }
    }

    pub fn rows(&self) -> usize {
        self.layout.rows
    }

    pub fn count(&self) -> usize {
        self.layout.columns
    }

    pub fn at(&self, row: usize, column: usize) -> f64 {
        self.stored()[row * self.layout.row_stride + column * self.layout.column_stride]
    }

    pub fn row(&self, row: usize) -> impl DoubleEndedIterator<Item = f64> + Clone {
        self.line(row * self.layout.row_stride, self.layout.column_stride, self.count())
    }

    pub fn column(&self, column: usize) -> impl DoubleEndedIterator<Item = f64> + Clone {
        self.line(column * self.layout.column_stride, self.layout.row_stride, self.rows())
    }

    fn line(
        &self,
        first: usize,
        stride: usize,
        length: usize,
    ) -> impl DoubleEndedIterator<Item = f64> + Clone {
        let stored = self.stored();
        (0..length).map(move |index| stored[first + index * stride])
    }

    /// All of them, in the order that is quickest.
    pub fn values(&self) -> impl Iterator<Item = f64> + Clone {
        let Layout { rows, columns, row_stride, column_stride } = self.layout;
        let is_by_rows = columns > 1 && column_stride < row_stride;
        (0..if is_by_rows { rows } else { columns }).flat_map(move |index| match is_by_rows {
            true => self.line(index * row_stride, column_stride, columns),
            false => self.line(index * column_stride, row_stride, rows),
        })
    }

    /// One row after another.
    pub fn to_vec(&self) -> Vec<f64> {
        (0..self.rows()).flat_map(|row| self.row(row)).collect()
    }

    pub fn matrix(&self) -> Matrix<'_> {
        self.try_matrix().expect("a layout that was checked")
    }

    fn try_matrix(&self) -> volrisk::Result<Matrix<'_>> {
        let Layout { rows, columns, row_stride, column_stride } = self.layout;
        Matrix::strided(self.stored(), (rows, columns), (row_stride, column_stride))
    }

    fn stored(&self) -> &[f64] {
        (*self.store).as_ref()
    }
}

impl From<Columns> for Panel {
    fn from(columns: Columns) -> Self {
        let rows = columns.rows();
        let layout = Layout { rows, columns: columns.count(), row_stride: 1, column_stride: rows };
        Self { store: Arc::new(columns.into_values()), layout, checksum: None }
    }
}

impl fmt::Debug for Panel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.layout.fmt(f)
    }
}
