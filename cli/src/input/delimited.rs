//! Text files: their encoding, their separator and their cells.

use super::args::FormatArgs;
use super::date::is_date;
use super::encoding::decode;
use super::grid::{self, Grid};
use super::limits::MAX_LINE_BYTES;
use super::note::{Note, quote};
use super::number::{Decimal, is_number};
use super::separator::Separator;
use anyhow::{Result, bail, ensure};
use clap::ValueEnum;
use std::io::Read;

const SAMPLE_LINES: usize = 200;
const SAMPLE_BYTES: usize = 1 << 20;

pub(super) fn read(bytes: &[u8], format: &FormatArgs, notes: &mut Vec<Note>) -> Result<Grid> {
    let text = decode(bytes, format.encoding, notes)?;
    refuse_other_formats(&text)?;
    let separator = match format.separator {
        Some(separator) => separator,
        None => detect_separator(&text[..text.floor_char_boundary(SAMPLE_BYTES)], format.decimal)?,
    };
    let mut grid = Grid::default();
    grid.separator = Some(separator);
    let mut reader = separator.reader(text.as_bytes().take(MAX_LINE_BYTES));
    let mut record = csv::StringRecord::new();
    let mut lines = LineCounter { text: text.as_bytes(), offset: 0, line: 1 };
    while reader.read_record(&mut record)? {
        let line = lines.advance(record.position().map_or(0, |start| start.byte() as usize));
        // Each row has its own allowance, so that none can grow without bound.
        ensure!(
            reader.get_ref().limit() > 0,
            "line {line} is over the limit of {} MiB",
            MAX_LINE_BYTES >> 20
        );
        reader.get_mut().set_limit(MAX_LINE_BYTES);
        // A quote that never closes swallows the rest of the file.
        let breaks = record.as_slice().bytes().filter(|byte| matches!(byte, b'\n' | b'\r'));
        let swallowed = breaks.count() > 0 && record.iter().any(holds_data_lines);
        ensure!(!swallowed, "line {line} opens a quote that runs on into the rows below");
        let cells = record.iter().filter(|cell| separator != Separator::Space || !cell.is_empty());
        grid.push_row(line, cells)?;
    }
    Ok(grid)
}

fn holds_data_lines(cell: &str) -> bool {
    let mut later_lines = cell.split(['\n', '\r']).skip(1);
    later_lines.any(|line| {
        let first = line.split([',', ';', '\t', '|']).next().unwrap_or_default();
        is_date(first) || is_number(first)
    })
}

/// Numbers lines as an editor does. The CSV parser's own count misses blank lines before a record
/// and lone carriage returns.
struct LineCounter<'a> {
    text: &'a [u8],
    offset: usize,
    line: u64,
}

impl LineCounter<'_> {
    fn advance(&mut self, record_start: usize) -> u64 {
        while let Some(&byte) = self.text.get(self.offset) {
            if self.offset >= record_start && !matches!(byte, b'\n' | b'\r') {
                break;
            }
            self.offset += 1;
            let lone_return = byte == b'\r' && self.text.get(self.offset) != Some(&b'\n');
            self.line += u64::from(byte == b'\n' || lone_return);
        }
        self.line
    }
}

/// A failed download often leaves a web page or a JSON error under the name of a CSV file.
fn refuse_other_formats(text: &str) -> Result<()> {
    let start: String = text.split_whitespace().flat_map(str::chars).take(9).collect();
    let starts_with = |marks: &[&str]| marks.iter().any(|m| start.to_lowercase().starts_with(m));
    ensure!(!starts_with(&["<!doctype", "<html", "<?xml"]), "this is HTML or XML, not a table");
    ensure!(!starts_with(&["{\"", "[{", "[["]), "this is JSON: export it as CSV");
    Ok(())
}

/// Picks the separator that splits the rows most cleanly into numbers and dates.
fn detect_separator(sample: &str, decimal: Option<Decimal>) -> Result<Separator> {
    let mut best = (Separator::Comma, 0.0);
    for &separator in Separator::value_variants() {
        let mut reader = separator.reader(sample.as_bytes());
        let score =
            reader.records().take(SAMPLE_LINES).flatten().map(|r| share_of_values(&r)).sum();
        // A date or a year in a title does not make a column of numbers space-separated.
        let lines = sample.lines().take(SAMPLE_LINES).count() as f64;
        if score > best.1 && (separator != Separator::Space || score > lines / 4.0) {
            best = (separator, score);
        }
    }
    if best.0 == Separator::Comma && is_one_column_with_commas(sample, decimal)? {
        return Ok(Separator::Semicolon);
    }
    Ok(best.0)
}

fn share_of_values(record: &csv::StringRecord) -> f64 {
    let cells = record.iter().map(grid::trim).filter(|cell| !cell.is_empty());
    let values = cells.clone().filter(|cell| is_number(cell) || is_date(cell)).count();
    if record.len() < 2 || values == 0 { 0.0 } else { values as f64 / cells.count() as f64 }
}

/// `1,25` on every line is one column or two. A header settles it.
fn is_one_column_with_commas(sample: &str, decimal: Option<Decimal>) -> Result<bool> {
    let lines = sample.split(['\n', '\r']).map(str::trim).filter(|line| !line.is_empty());
    let lines: Vec<&str> = lines.take(SAMPLE_LINES).collect();
    let (header, body) = lines.split_at(lines.iter().take_while(|line| !is_number(line)).count());
    let numbers = body.iter().filter(|line| is_number(line)).count();
    let Some(example) = body.iter().find(|line| line.contains(',') && is_number(line)) else {
        return Ok(false);
    };
    if numbers * 10 < lines.len().saturating_sub(header.len().min(5)) * 9 {
        return Ok(false);
    }
    match header.last() {
        Some(names) => Ok(!names.contains(',')),
        None if decimal == Some(Decimal::Comma) => Ok(true),
        None => bail!(
            "{} may be one number or several: pass --separator comma for several columns, or \
             --separator semicolon for one",
            quote(example)
        ),
    }
}
