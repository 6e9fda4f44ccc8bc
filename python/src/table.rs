//! Values with their names and dates.

use crate::array::{self, Array};
use crate::call::refuse;
use anyhow::Context;
use jiff::{Timestamp, tz::Offset};
use pyo3::buffer::PyBuffer;
use pyo3::prelude::*;
use volrisk_cli::input::{self, Date};
use volrisk_cli::memory::Columns;

#[pyclass(frozen, module = "volrisk._native")]
pub struct Table(pub input::Table);

/// A dictionary in Python.
#[derive(FromPyObject, IntoPyObject)]
#[pyo3(from_item_all)]
struct Labels {
    label: String,
    names: Vec<String>,
    is_named: bool,
    has_blanks: bool,
    in_percent: bool,
}

/// As NumPy counts a `datetime64[us]`.
fn microseconds(date: &Date) -> i64 {
    date.0.duration_since(jiff::civil::date(1970, 1, 1).into()).as_micros() as i64
}

fn date(microseconds: i64) -> anyhow::Result<Date> {
    let moment = Timestamp::from_microsecond(microseconds).ok();
    Ok(Date(Offset::UTC.to_datetime(moment.context("a date is missing or out of range")?)))
}

#[pymethods]
impl Table {
    #[new]
    fn new(
        py: Python,
        values: PyBuffer<f64>,
        dates: Option<PyBuffer<i64>>,
        labels: Labels,
    ) -> PyResult<Self> {
        let dates = dates.map(|dates| dates.to_vec(py)).transpose()?;
        let Labels { label, names, is_named, has_blanks, in_percent } = labels;
        let build = || {
            let dates = dates.map(|dates| dates.into_iter().map(date).collect()).transpose()?;
            let values = array::borrow(values)?;
            input::Table { label, names, is_named, dates, values, has_blanks, in_percent }.checked()
        };
        build().map(Self).map_err(|error| refuse(py, error))
    }

    fn labels(&self) -> Labels {
        let input::Table { is_named, has_blanks, in_percent, .. } = self.0;
        Labels {
            label: self.0.label.clone(),
            names: self.0.names.clone(),
            is_named,
            has_blanks,
            in_percent,
        }
    }

    fn rows(&self) -> usize {
        self.0.values.rows()
    }

    fn dates(&self) -> Option<Vec<u8>> {
        self.0.dates.as_deref().map(date_bytes)
    }

    /// A copy; `None` if their owner has changed them.
    fn values(&self, py: Python) -> PyResult<Option<Array>> {
        let copy = self.0.values.is_intact().then(|| Columns::copy(self.0.values.matrix()));
        Ok(copy.transpose().map_err(|error| refuse(py, error))?.map(Array::from))
    }
}

/// The buffer of an array of `datetime64[us]`.
pub fn date_bytes(dates: &[Date]) -> Vec<u8> {
    dates.iter().flat_map(|date| microseconds(date).to_ne_bytes()).collect()
}
