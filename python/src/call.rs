//! One call from Python: its options, its data, and the way in which it runs.

use crate::options::{self, Misuse};
use crate::table::Table;
use pyo3::exceptions::{PyMemoryError, PyOSError};
use pyo3::prelude::*;
use std::ffi::OsString;
use std::io;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use volrisk_cli::explain::{Cause, Refusal};
use volrisk_cli::input::{self, Amounts, Severity};
use volrisk_cli::options::Query;
use volrisk_cli::watch::Watch;

/// How often a waiting call looks for Ctrl-C and shows its progress.
const TICK: Duration = Duration::from_millis(50);
/// That of a program's main thread, which the command line runs on.
const STACK_BYTES: usize = 8 << 20;

/// The fields of `volrisk._calls.Call`.
#[derive(FromPyObject)]
pub struct Call {
    words: Vec<OsString>,
    tables: Vec<Py<Table>>,
    amounts: Option<GivenAmounts>,
    /// Takes whether a note is a warning, its code and its message.
    on_note: Py<PyAny>,
    /// Takes the share that is done, or `None`.
    on_progress: Py<PyAny>,
}

#[derive(Clone, FromPyObject)]
pub enum GivenAmounts {
    Named(Vec<(String, f64)>),
    InOrder(Vec<f64>),
}

impl Call {
    pub fn parse<A: clap::Args + clap::FromArgMatches>(
        &self,
        py: Python,
        withheld: &[&str],
    ) -> PyResult<A> {
        options::parse(&self.words, withheld).map_err(|misuse| match misuse {
            Misuse::Unknown(option) => exception(py, "unknown_option", (option,)),
            Misuse::Invalid(message) => exception(py, "refusal", (message,)),
        })
    }

    pub fn tables(&self) -> Vec<input::Table> {
        self.tables.iter().map(|table| table.get().0.clone()).collect()
    }

    /// Adds what no word can carry.
    pub fn fill(&self, query: &mut Query) {
        query.input.take_tables(self.tables());
        query.portfolio.amounts = self.amounts.clone().map(|amounts| match amounts {
            GivenAmounts::InOrder(amounts) => Amounts::InOrder(amounts),
            GivenAmounts::Named(entries) => Amounts::Named(entries),
        });
    }

    /// Runs `work` on a thread of its own, and waits for it without the GIL. On Ctrl-C this returns
    /// at once, and the work ends at its next checkpoint.
    pub fn run<T: Send + 'static>(
        &self,
        py: Python,
        work: impl FnOnce() -> anyhow::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let watch = Arc::new(Watch::default());
        let (sender, receiver) = mpsc::sync_channel(1);
        let followed = watch.clone();
        let thread = std::thread::Builder::new().name("volrisk".into()).stack_size(STACK_BYTES);
        thread.spawn(move || drop(sender.send(followed.follow(work))))?;
        let receiver = Mutex::new(receiver);
        loop {
            match py.detach(|| receiver.lock().expect("one user").recv_timeout(TICK)) {
                Err(RecvTimeoutError::Timeout) => {
                    self.tick(py, &watch).inspect_err(|_| watch.stop())?
                }
                Err(lost) => return Err(exception(py, "refusal", (lost.to_string(),))),
                Ok(outcome) => return self.finish(py, &watch, outcome),
            }
        }
    }

    /// For work that takes less time than starting a thread.
    pub fn run_here<T>(&self, py: Python, work: impl FnOnce() -> anyhow::Result<T>) -> PyResult<T> {
        let watch = Arc::new(Watch::default());
        self.finish(py, &watch, watch.follow(work))
    }

    fn tick(&self, py: Python, watch: &Watch) -> PyResult<()> {
        py.check_signals()?;
        self.pass_notes(py, watch)?;
        self.on_progress.call1(py, (watch.share_done(),)).map(drop)
    }

    fn pass_notes(&self, py: Python, watch: &Watch) -> PyResult<()> {
        for note in watch.take_notes() {
            self.on_note
                .call1(py, (note.severity == Severity::Warning, note.code, note.message))?;
        }
        Ok(())
    }

    fn finish<T>(
        &self,
        py: Python,
        watch: &Watch,
        outcome: std::thread::Result<anyhow::Result<T>>,
    ) -> PyResult<T> {
        self.pass_notes(py, watch)?;
        let result = outcome.unwrap_or_else(|panic| {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or("a panic");
            Err(anyhow::anyhow!("this is a fault in volrisk: {text}"))
        });
        result.map_err(|error| refuse(py, error))
    }
}

/// The exception that stands for a refusal.
pub fn refuse(py: Python, error: anyhow::Error) -> PyErr {
    let message = format!("{error:#}");
    if let Some(cause) = error.chain().find_map(|cause| cause.downcast_ref::<io::Error>()) {
        // Its kind chooses the subclass, such as FileNotFoundError.
        return match PyErr::from(io::Error::new(cause.kind(), message.clone())) {
            error if error.is_instance_of::<PyOSError>(py) => error,
            _ => PyMemoryError::new_err(message),
        };
    }
    match error.downcast_ref::<Refusal>() {
        None => exception(py, "refusal", (message,)),
        Some(Refusal { cause: Cause::Memory, .. }) => exception(py, "out_of_memory", (message,)),
        Some(Refusal { cause: Cause::NoHistory, .. }) => exception(py, "no_history", (message,)),
        Some(Refusal { asset, date, row, .. }) => exception(
            py,
            "refusal",
            (message, asset.clone(), date.map(|date| date.to_string()), *row),
        ),
    }
}

/// Made by a function of `volrisk._errors`, which words it for Python.
fn exception<'py>(
    py: Python<'py>,
    maker: &str,
    arguments: impl pyo3::call::PyCallArgs<'py>,
) -> PyErr {
    let made =
        py.import("volrisk._errors").and_then(|errors| errors.call_method1(maker, arguments));
    made.map_or_else(|failure| failure, PyErr::from_value)
}
