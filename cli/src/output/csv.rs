//! CSV that is safe to open in a spreadsheet.

use std::io::{self, Write};

/// Writes a table cell by cell. Errors keep their I/O kind, so that a closed pipe is recognised.
pub struct CsvWriter<W: Write>(csv::Writer<W>);

impl<W: Write> CsvWriter<W> {
    pub fn new(destination: W) -> Self {
        Self(csv::Writer::from_writer(destination))
    }

    /// Writes text. Whatever a spreadsheet would run as a formula gets a leading apostrophe, also
    /// after a semicolon or tab, where many locales split the line.
    pub fn text(&mut self, text: &str) -> io::Result<()> {
        let mut guarded = String::with_capacity(text.len());
        for piece in text.split_inclusive([';', '\t', '\r', '\n']) {
            if piece.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']) {
                guarded.push('\'');
            }
            guarded.push_str(piece);
        }
        self.0.write_field(guarded).map_err(into_io)
    }

    /// Writes the shortest digits that read back as the same number, or a blank for NaN.
    pub fn number(&mut self, value: f64) -> io::Result<()> {
        self.0
            .write_field(if value.is_nan() { String::new() } else { value.to_string() })
            .map_err(into_io)
    }

    /// Writes a whole row: its labels, then its numbers.
    pub fn row<T: AsRef<str>>(
        &mut self,
        labels: impl IntoIterator<Item = T>,
        numbers: impl IntoIterator<Item = f64>,
    ) -> io::Result<()> {
        labels.into_iter().try_for_each(|label| self.text(label.as_ref()))?;
        numbers.into_iter().try_for_each(|number| self.number(number))?;
        self.end_row()
    }

    pub fn end_row(&mut self) -> io::Result<()> {
        self.0.write_record(None::<&[u8]>).map_err(into_io)
    }

    /// Flushes, and reports what dropping the writer would hide.
    pub fn finish(mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn into_io(error: csv::Error) -> io::Error {
    match error.kind() {
        csv::ErrorKind::Io(cause) => io::Error::new(cause.kind(), error),
        _ => io::Error::other(error),
    }
}
