//! Memory whose size the user chose. Too much is a refusal, never an abort.

use crate::explain::{Cause, Refusal};
use anyhow::{Context, Result, ensure};
use std::fs::read_to_string;
use volrisk::{Matrix, MatrixMut};

/// Smaller blocks are not worth asking the system about.
const LARGE_BYTES: usize = 128 << 20;
const PAGE_BYTES: usize = 4096;
/// A number in a JSON tree, or a cell in a table, with its share of the containers.
const BYTES_PER_PRINTED_VALUE: usize = 160;

/// Refuses a block that the process cannot have.
pub fn ensure_room(bytes: usize) -> Result<()> {
    let fits = (bytes < LARGE_BYTES || available().is_none_or(|free| bytes <= free))
        && Vec::<u8>::new().try_reserve_exact(bytes).is_ok();
    let message = || {
        format!(
            "this needs {} MB of memory, which is more than there is; use fewer assets, days, paths or --threads",
            bytes.div_ceil(1 << 20)
        )
    };
    ensure!(fits, Refusal::new(Cause::Memory, message()));
    Ok(())
}

/// Refuses a result with too many numbers to hold for printing.
pub fn ensure_printable(values: usize) -> Result<()> {
    ensure_room(values.saturating_mul(BYTES_PER_PRINTED_VALUE))
}

/// Linux grants more memory than it has and kills the process later, so ask it first.
fn available() -> Option<usize> {
    let info = read_to_string("/proc/meminfo").ok()?;
    let kilobytes = |key: &str| -> Option<usize> {
        info.lines()
            .find_map(|line| line.strip_prefix(key))?
            .split_whitespace()
            .next()?
            .parse()
            .ok()
    };
    let free = (kilobytes("MemAvailable:")? + kilobytes("SwapFree:")?).saturating_mul(1024);
    let caps = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    let caps = caps.iter().filter_map(|path| read_to_string(path).ok()?.trim().parse().ok());
    Some(caps.fold(free, usize::min))
}

/// The cap that `ulimit -v` sets, if Linux has one.
pub fn address_space() -> Option<usize> {
    let limits = read_to_string("/proc/self/limits").ok()?;
    let line = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
    line.split_whitespace().next()?.parse().ok()
}

/// Zeros. Their pages cost nothing until they are used.
pub fn zeros<T: Clone + Default>(length: usize) -> Result<Vec<T>> {
    ensure_room(length.saturating_mul(size_of::<T>()))?;
    Ok(vec![T::default(); length])
}

/// The block that one of the core's size functions quoted.
pub fn workspace(size: volrisk::Result<usize>) -> Result<Vec<u8>> {
    zeros(size?)
}

/// Takes the page faults now, so that a clock started afterwards does not count them.
pub fn touch(block: &mut [u8]) {
    block.iter_mut().step_by(PAGE_BYTES).for_each(|byte| *byte = std::hint::black_box(0));
}

/// An owned matrix, stored by columns.
#[derive(Clone, Debug)]
pub struct Columns {
    values: Vec<f64>,
    rows: usize,
    count: usize,
}

impl Columns {
    pub fn zeros(rows: usize, count: usize) -> Result<Self> {
        let length = rows.checked_mul(count).context("the result would be too large")?;
        Ok(Self { values: zeros(length)?, rows, count })
    }

    pub fn copy(matrix: Matrix) -> Result<Self> {
        let mut copy = Self::zeros(matrix.rows(), matrix.columns())?;
        for column in 0..copy.count {
            for (row, value) in copy.column_mut(column).iter_mut().enumerate() {
                *value = matrix.get(row, column).expect("the same shape");
            }
        }
        Ok(copy)
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn count(&self) -> usize {
        self.count
    }

    pub fn column(&self, index: usize) -> &[f64] {
        &self.values[index * self.rows..][..self.rows]
    }

    pub fn column_mut(&mut self, index: usize) -> &mut [f64] {
        &mut self.values[index * self.rows..][..self.rows]
    }

    pub fn columns(&self) -> impl Iterator<Item = &[f64]> {
        (0..self.count).map(|index| self.column(index))
    }

    pub fn row(&self, index: usize) -> impl Iterator<Item = f64> {
        self.columns().map(move |column| column[index])
    }

    /// The rows in which no value is missing.
    pub fn complete_rows(self) -> Self {
        let is_complete: Vec<bool> =
            (0..self.rows).map(|row| !self.row(row).any(f64::is_nan)).collect();
        self.keep_rows(&is_complete)
    }

    pub fn keep_rows(mut self, is_kept: &[bool]) -> Self {
        let mut is_value_kept = is_kept.iter().cycle();
        self.values.retain(|_| is_value_kept.next() == Some(&true));
        Self { rows: is_kept.iter().filter(|is_kept| **is_kept).count(), ..self }
    }

    /// By rows, as JSON shows a matrix.
    pub fn to_rows(&self) -> Vec<Vec<f64>> {
        (0..self.rows).map(|row| self.row(row).collect()).collect()
    }

    /// One column after another.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }

    pub fn matrix(&self) -> Matrix<'_> {
        Matrix::column_major(&self.values, self.rows, self.count).expect("whole columns")
    }

    pub fn matrix_mut(&mut self) -> MatrixMut<'_> {
        MatrixMut::column_major(&mut self.values, self.rows, self.count).expect("whole columns")
    }
}
