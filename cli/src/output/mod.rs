//! What the commands write.

pub mod csv;
pub mod document;
pub mod file;
pub mod format;
mod notes;
mod progress;
mod terminal;

pub use notes::Notes;
pub use progress::Progress;

use crate::input::{Severity, printable};
use document::Document;
use serde_json::Value;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::process::ExitCode;

/// A result in both of its forms.
pub struct Answer {
    pub json: Value,
    pub document: Document,
}

impl Answer {
    pub fn print(self, as_json: bool, notes: &Notes) -> anyhow::Result<()> {
        if as_json { print_json(self.json, notes) } else { print_document(self.document, notes) }
    }
}

/// Prints an object as JSON, with the notes and warnings of the run.
pub fn print_json(mut value: Value, notes: &Notes) -> anyhow::Result<()> {
    value["warnings"] = notes.messages(Severity::Warning).into();
    value["notes"] = notes.messages(Severity::Info).into();
    let mut stdout = BufWriter::new(io::stdout().lock());
    serde_json::to_writer_pretty(&mut stdout, &value).map_err(io::Error::from)?;
    writeln!(stdout)?;
    Ok(stdout.flush()?)
}

/// Prints tables. Warnings go with them, unless they are on the same screen already.
pub fn print_document(mut document: Document, notes: &Notes) -> anyhow::Result<()> {
    let are_on_screen = io::stdout().is_terminal() && io::stderr().is_terminal();
    if !are_on_screen {
        document.warnings(notes.messages(Severity::Warning));
    }
    let mut stdout = anstream::stdout().lock();
    stdout.write_all(terminal::render(&document).as_bytes())?;
    Ok(stdout.flush()?)
}

/// The tables as they are printed, without colours.
pub fn plain_text(document: &Document) -> String {
    anstream::adapter::strip_str(&terminal::render(document)).to_string()
}

/// Adds the keys of the object `more` to the object `value`.
pub fn merge(value: &mut Value, more: Value) {
    if let (Value::Object(value), Value::Object(more)) = (value, more) {
        value.extend(more);
    }
}

/// Prints a refusal and gives the exit code. A reader that stops early, like `head`, is no failure.
pub fn finish(result: anyhow::Result<()>) -> ExitCode {
    match result {
        Err(error) if !is_closed_pipe(&error) => {
            let lines: Vec<String> = format!("{error:#}").lines().map(printable).collect();
            let _ = writeln!(io::stderr(), "error: {}", lines.join("\n"));
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
