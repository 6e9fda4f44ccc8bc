//! What a call gives back.

use crate::array::Array;
use crate::table::date_bytes;
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyList};
use serde_json::Value;
use volrisk_cli::input::{Date, Severity};
use volrisk_cli::output::document::Document;
use volrisk_cli::output::{Answer, Notes, plain_text};
use volrisk_cli::report;

/// Becomes a dictionary with the keys `json`, `tables`, `dates` and `arrays`.
pub struct Reply {
    json: Value,
    document: Document,
    dates: Option<Vec<u8>>,
    arrays: Vec<(String, Array)>,
}

impl Reply {
    pub fn of_json(json: Value) -> Self {
        Self { json, document: Document::default(), dates: None, arrays: Vec::new() }
    }

    pub fn new(Answer { mut json, mut document }: Answer, notes: &Notes) -> Self {
        json["warnings"] = notes.messages(Severity::Warning).into();
        json["notes"] = notes.messages(Severity::Info).into();
        document.warnings(notes.messages(Severity::Warning));
        Self { document, ..Self::of_json(json) }
    }

    /// Those of the sample.
    pub fn with_dates(self, dates: Option<&[Date]>) -> Self {
        Self { dates: dates.map(date_bytes), ..self }
    }

    pub fn with(mut self, key: impl Into<String>, array: impl Into<Array>) -> Self {
        self.arrays.push((key.into(), array.into()));
        self
    }

    pub fn with_any(self, key: impl Into<String>, array: Option<impl Into<Array>>) -> Self {
        match array {
            Some(array) => self.with(key, array),
            None => self,
        }
    }
}

impl<'py> IntoPyObject<'py> for Reply {
    type Target = PyDict;
    type Output = Bound<'py, PyDict>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let arrays = PyDict::new(py);
        self.arrays.into_iter().try_for_each(|(key, array)| arrays.set_item(key, array))?;
        let reply = PyDict::new(py);
        reply.set_item("json", to_python(py, &self.json)?)?;
        reply.set_item("tables", Tables(self.document))?;
        reply.set_item("dates", self.dates)?;
        reply.set_item("arrays", arrays)?;
        Ok(reply)
    }
}

fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Null => Ok(py.None().into_bound(py)),
        Value::Bool(value) => value.into_bound_py_any(py),
        Value::Number(number) => match number.as_i128() {
            Some(whole) => whole.into_bound_py_any(py),
            None => number.as_f64().into_bound_py_any(py),
        },
        Value::String(text) => text.into_bound_py_any(py),
        Value::Array(items) => {
            let items =
                items.iter().map(|item| to_python(py, item)).collect::<PyResult<Vec<_>>>()?;
            Ok(PyList::new(py, items)?.into_any())
        }
        Value::Object(entries) => {
            let object = PyDict::new(py);
            entries
                .iter()
                .try_for_each(|(key, item)| object.set_item(key, to_python(py, item)?))?;
            Ok(object.into_any())
        }
    }
}

/// What the command line would print, which is laid out only when someone looks.
#[pyclass(frozen, module = "volrisk._native")]
pub struct Tables(Document);

#[pymethods]
impl Tables {
    fn text(&self) -> String {
        plain_text(&self.0)
    }

    fn html(&self) -> String {
        report::fragment(&self.0)
    }
}
