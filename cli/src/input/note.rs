//! What the reader decided or noticed, as data.

use std::fmt;

/// Columns that are not read are all named, short of a flood.
pub(super) const MOST_NAMED: usize = 100;

/// Whether a note asks for attention.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// A choice that was made.
    Info,
    /// Something that may distort the result.
    Warning,
}

/// One remark. It displays as `note: ...` or `warning: ...`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Note {
    pub severity: Severity,
    /// A fixed name for the kind of remark, such as `dropped_dates`.
    pub code: &'static str,
    /// Plain text. It quotes the user's files, so escape it in HTML.
    pub message: String,
}

impl Note {
    pub fn info(code: &'static str, message: impl Into<String>) -> Self {
        Self { severity: Severity::Info, code, message: message.into() }
    }

    pub fn warning(code: &'static str, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, code, message: message.into() }
    }
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let label = if self.severity == Severity::Warning { "warning" } else { "note" };
        write!(f, "{label}: {}", self.message)
    }
}

/// Notes about files. Those that repeat are merged, so that a folder of 500 files says a thing once.
#[derive(Default)]
pub(super) struct FileNotes(Vec<(Note, Vec<String>)>);

impl FileNotes {
    pub fn add(&mut self, file: &str, notes: Vec<Note>) {
        for note in notes {
            match self.0.iter_mut().find(|(known, _)| *known == note) {
                Some((_, files)) if files.last().is_some_and(|last| last == file) => {}
                Some((_, files)) => files.push(file.to_owned()),
                None => self.0.push((note, vec![file.to_owned()])),
            }
        }
    }

    pub fn into_notes(self) -> Vec<Note> {
        let prefix = |(note, files): (Note, Vec<String>)| Note {
            message: format!("{}: {}", list(files, 3), note.message),
            ..note
        };
        self.0.into_iter().map(prefix).collect()
    }
}

/// `a, b, c and 4 more`.
pub fn list<T: fmt::Display>(items: impl IntoIterator<Item = T>, most: usize) -> String {
    let mut items = items.into_iter();
    let shown: Vec<String> = items.by_ref().take(most).map(|item| item.to_string()).collect();
    match items.count() {
        0 => shown.join(", "),
        rest => format!("{} and {rest} more", shown.join(", ")),
    }
}

/// `1 date`, `2 dates`.
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// A cell in quotes, cut short.
pub(super) fn quote(text: &str) -> String {
    let shown: String = text.chars().take(60).collect();
    format!("\"{}{}\"", printable(&shown), if shown.len() < text.len() { "..." } else { "" })
}

/// Text on one line, without the control characters that a terminal would act on.
pub fn printable(text: &str) -> String {
    let words = text.split(char::is_control).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join(" ")
}
