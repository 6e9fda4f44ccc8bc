//! The remarks of one run.

use crate::input::{Note, Severity, printable};
use std::cell::RefCell;
use std::io::{self, Write};

/// Prints each note to stderr as it arises, so that it precedes any refusal, and keeps it for the
/// result.
#[derive(Default)]
pub struct Notes(RefCell<Vec<Note>>);

impl Notes {
    /// Says a thing once.
    pub fn add(&self, note: Note) {
        let mut notes = self.0.borrow_mut();
        if !notes.contains(&note) {
            // A closed stderr is no reason to withhold the result.
            let _ = writeln!(io::stderr(), "{}", printable(&note.to_string()));
            notes.push(note);
        }
    }

    pub fn extend(&self, notes: &[Note]) {
        notes.iter().for_each(|note| self.add(note.clone()));
    }

    pub fn messages(&self, severity: Severity) -> Vec<String> {
        let notes = self.0.borrow();
        notes
            .iter()
            .filter(|note| note.severity == severity)
            .map(|note| note.message.clone())
            .collect()
    }
}
