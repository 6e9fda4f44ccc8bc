//! What the commands write.

pub mod csv;

use crate::input::Note;
use std::io::{self, Write};
use std::process::ExitCode;

/// Prints notes and warnings to stderr.
pub fn print_notes(notes: &[Note]) {
    for note in notes {
        // A closed stderr is no reason to withhold the result.
        let _ = writeln!(io::stderr(), "{note}");
    }
}

/// Prints a refusal and gives the exit code. A reader that stops early, like `head`, is no failure.
pub fn finish(result: anyhow::Result<()>) -> ExitCode {
    match result {
        Err(error) if !is_closed_pipe(&error) => {
            let _ = writeln!(io::stderr(), "error: {error:#}");
            ExitCode::FAILURE
        }
        _ => ExitCode::SUCCESS,
    }
}

fn is_closed_pipe(error: &anyhow::Error) -> bool {
    let mut causes = error.chain().filter_map(|cause| cause.downcast_ref::<io::Error>());
    causes.any(|cause| cause.kind() == io::ErrorKind::BrokenPipe)
}
