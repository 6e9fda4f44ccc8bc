//! From bytes to text.

use super::note::Note;
use super::number::is_number;
use crate::memory::ensure_room;
use anyhow::{Result, bail};
use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::borrow::Cow;

/// The most cells that the detector is shown, and the most bytes of each.
const SAMPLE: usize = 2000;
/// What one byte may grow to in UTF-8.
const GROWTH: usize = 3;

pub(super) fn decode<'a>(
    bytes: &'a [u8],
    stated: Option<&'static Encoding>,
    notes: &mut Vec<Note>,
) -> Result<Cow<'a, str>> {
    let (encoding, mark_length) = Encoding::for_bom(bytes)
        .unwrap_or_else(|| (stated.unwrap_or_else(|| detect(bytes, notes)), 0));
    if encoding != UTF_8 {
        ensure_room(bytes.len() * GROWTH)?;
    }
    match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark_length..]) {
        Some(text) if text.contains('\0') => {
            bail!("this is not a text file, a workbook or Parquet")
        }
        Some(text) => Ok(text),
        None => bail!("this is not valid {} text: check --encoding", encoding.name()),
    }
}

fn detect(bytes: &[u8], notes: &mut Vec<Note>) -> &'static Encoding {
    match bytes {
        [1..=255, 0, _, 0, ..] => UTF_16LE,
        [0, 1..=255, 0, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => {
            let encoding = detect_legacy(bytes);
            let message = format!(
                "not UTF-8, so read as {}; if names look wrong, pass --encoding",
                encoding.name()
            );
            notes.push(Note::info("encoding", message));
            encoding
        }
    }
}

/// The detector expects prose, so it is shown the words alone: a £ on every row would outvote them.
fn detect_legacy(bytes: &[u8]) -> &'static Encoding {
    let cells = bytes.split(|byte| b",;\t\r\n\"".contains(byte)).filter(|cell| !cell.is_ascii());
    let is_amount = |cell: &[u8]| {
        let text = WINDOWS_1252.decode_without_bom_handling(cell).0;
        is_number(text.trim()) || text.trim().chars().count() < 2
    };
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let mut has_words = false;
    for cell in cells.take(SAMPLE).filter(|cell| cell.len() <= SAMPLE && !is_amount(cell)) {
        has_words = true;
        detector.feed(cell, false);
        detector.feed(b" ", false);
    }
    detector.feed(b"", true);
    if has_words { detector.guess(None, Utf8Detection::Deny) } else { WINDOWS_1252 }
}
