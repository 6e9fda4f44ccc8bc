//! The remarks of one run.

use crate::input::{Note, Severity, printable};
use crate::watch::Watch;
use std::io::{self, Write};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Passes on each note as it arises, so that it precedes any refusal, and keeps it for the result.
/// It goes to whoever watches the run, or else to stderr.
#[derive(Default)]
pub struct Notes(Mutex<Vec<Note>>);

impl Notes {
    fn said(&self) -> MutexGuard<'_, Vec<Note>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Says a thing once.
    pub fn add(&self, note: Note) {
        let mut notes = self.said();
        if notes.contains(&note) {
            return;
        }
        match Watch::current() {
            Some(watch) => watch.note(note.clone()),
            // A closed stderr is no reason to withhold the result.
            None => drop(writeln!(io::stderr(), "{}", printable(&note.to_string()))),
        }
        notes.push(note);
    }

    pub fn extend(&self, notes: &[Note]) {
        notes.iter().for_each(|note| self.add(note.clone()));
    }

    /// Both lists as one, without saying anything again.
    pub fn followed_by(self, later: &Self) -> Self {
        let mut notes = self.0.into_inner().unwrap_or_else(PoisonError::into_inner);
        let fresh: Vec<Note> =
            later.said().iter().filter(|note| !notes.contains(note)).cloned().collect();
        notes.extend(fresh);
        Self(Mutex::new(notes))
    }

    pub fn messages(&self, severity: Severity) -> Vec<String> {
        let notes = self.said();
        let of_that_severity = notes.iter().filter(|note| note.severity == severity);
        of_that_severity.map(|note| note.message.clone()).collect()
    }
}

impl Clone for Notes {
    fn clone(&self) -> Self {
        Self(Mutex::new(self.said().clone()))
    }
}
