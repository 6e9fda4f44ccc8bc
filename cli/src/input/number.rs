//! Numbers as people write them: with thousands marks, currency signs and decimal commas.

use super::note::{Note, quote};
use super::separator::Separator;
use anyhow::{Result, bail};

const CURRENCY_SIGNS: &str = "$€£¥₹₩₽₺₪₫฿¢￥円元";
const CURRENCY_NAMES: [&str; 24] = [
    "US$", "HK$", "NZ$", "A$", "C$", "R$", "S$", "USD", "EUR", "GBP", "JPY", "CHF", "CAD", "AUD",
    "CNY", "HKD", "INR", "SEK", "NOK", "DKK", "PLN", "kr", "zł", "Kč",
];
const MINUS_SIGNS: [char; 3] = ['-', '−', '–'];
const MISSING_MARKS: [&str; 17] = [
    "", ".", "..", "-", "--", "–", "—", "NA", "N/A", "n.a.", "<NA>", "ND", "null", "None", "#NV",
    "#N/D", "\\N",
];
/// Enough cells to outvote any stray text.
const DECISIVE_VOTES: usize = 500;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Decimal {
    #[value(aliases = [".", "dot"])]
    Point,
    #[value(alias = ",")]
    Comma,
}

/// A blank, or a vendor's mark for no value. Bloomberg adds a reason, as in `#N/A N/A`.
pub(super) fn is_missing(text: &str) -> bool {
    text.starts_with("#N/A") || MISSING_MARKS.iter().any(|mark| text.eq_ignore_ascii_case(mark))
}

/// Whether the text is a number under either decimal mark. NaN and infinity count.
pub(super) fn is_number(text: &str) -> bool {
    parse(text, Decimal::Point).or_else(|| parse(text, Decimal::Comma)).is_some()
}

pub(super) fn is_whole_number(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

/// Spells a typed cell so that it can be read in one way only: 1.234 could have a thousands mark, and
/// 1.2340 cannot.
pub(super) fn spell(number: impl ToString) -> String {
    let text = number.to_string();
    let three_decimals = text.split_once('.').is_some_and(|(_, tail)| tail.len() == 3);
    if three_decimals { text + "0" } else { text }
}

/// A percent sign is dropped: `1.5%` is 1.5.
pub(super) fn parse(text: &str, decimal: Decimal) -> Option<f64> {
    if (decimal == Decimal::Point || !text.contains('.'))
        && let Ok(value) = text.parse()
    {
        return Some(value);
    }
    let (negative, digits) = strip_decoration(text)?;
    let (mark, thousands) = if decimal == Decimal::Point { ('.', ',') } else { (',', '.') };
    let (whole, fraction) = digits.split_once(mark).unwrap_or((digits, ""));
    let groups: Vec<&str> =
        whole.split([thousands, ' ', '\u{a0}', '\u{202f}', '\'', '’']).collect();
    let plain = match groups.as_slice() {
        [_] if fraction.is_empty() => whole.to_owned(),
        [_] => format!("{whole}.{fraction}"),
        // Indian grouping has pairs in the middle: 12,34,567.
        [first, middle @ .., last]
            if groups.iter().all(|group| is_whole_number(group))
                && (first.len() <= 3 && !first.starts_with('0') && last.len() == 3)
                && middle.iter().all(|group| matches!(group.len(), 2 | 3)) =>
        {
            format!("{}.{fraction}", groups.concat())
        }
        _ => return None,
    };
    plain.parse().ok().map(|value: f64| if negative { -value } else { value })
}

/// Takes off the sign, before or after the digits, accounting brackets, a currency and a percent sign.
fn strip_decoration(text: &str) -> Option<(bool, &str)> {
    let bracketed = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let text = strip_currency(bracketed.unwrap_or(text));
    let after_minus =
        text.strip_prefix(MINUS_SIGNS).or(text.strip_suffix(MINUS_SIGNS).map(str::trim_end));
    let unsigned = after_minus.or(text.strip_prefix('+')).unwrap_or(text);
    let digits = strip_currency(unsigned.strip_suffix('%').unwrap_or(unsigned));
    let starts_well = digits.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',');
    starts_well.then_some((bracketed.is_some() || after_minus.is_some(), digits))
}

fn strip_currency(text: &str) -> &str {
    let mut names = CURRENCY_NAMES.iter();
    let bare = names.find_map(|name| text.strip_prefix(name).or(text.strip_suffix(name)));
    bare.unwrap_or(text).trim_matches(|c: char| c.is_whitespace() || CURRENCY_SIGNS.contains(c))
}

/// Decides the decimal mark from the cells, given with their lines, that can be read in one way only.
pub(super) fn detect_decimal<'a>(
    cells: impl Iterator<Item = (u32, &'a str)>,
    separator: Option<Separator>,
    notes: &mut Vec<Note>,
) -> Result<Decimal> {
    let mut points = 0;
    let mut commas = 0;
    let mut doubtful = None;
    let mut unmarked = false;
    for (line, text) in cells.filter(|(_, text)| !text.is_empty()) {
        if !text.contains(['.', ',']) {
            unmarked |= is_whole_number(text);
            continue;
        }
        match (parse(text, Decimal::Point), parse(text, Decimal::Comma)) {
            (Some(_), None) => points += 1,
            (None, Some(_)) => commas += 1,
            (Some(a), Some(b)) if a != b && (doubtful.is_none() || text.contains(',')) => {
                doubtful = Some((line, text));
            }
            _ => {}
        }
        if points + commas == DECISIVE_VOTES {
            break;
        }
    }
    match doubtful {
        _ if commas > points => Ok(Decimal::Comma),
        Some((line, text)) if points == 0 => {
            let has_point = text.contains('.');
            match separator {
                Some(Separator::Comma | Separator::Space) if has_point => {}
                Some(Separator::Tab | Separator::Pipe) if has_point && !unmarked => {
                    let message = format!("took the point in {text} as decimal; see --decimal");
                    notes.push(Note::info("decimal_mark", message));
                }
                _ => bail!(
                    "line {line}: the mark in {} may be decimal or for thousands, and no other \
                     number settles it: pass --decimal point or --decimal comma",
                    quote(text)
                ),
            }
            Ok(Decimal::Point)
        }
        _ => Ok(Decimal::Point),
    }
}
