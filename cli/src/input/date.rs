//! Dates and timestamps in their many spellings.

use super::months;
use super::note::{Note, quote};
use super::number::{self, Decimal, is_number, is_whole_number};
use anyhow::{Result, bail};
use jiff::civil::{self, DateTime, Time};
use jiff::{SignedDuration, Timestamp, ToSpan, fmt::strtime, tz::Offset};
use std::fmt;

/// A day, or a moment of intraday data. It displays as `2024-01-31` or `2024-01-31T09:30:00`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Date(pub DateTime);

impl serde::Serialize for Date {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> serde::Deserialize<'de> for Date {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map(Self).map_err(serde::de::Error::custom)
    }
}

impl fmt::Display for Date {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.time() == Time::MIN { self.0.date().fmt(f) } else { self.0.fmt(f) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum DateOrder {
    #[value(alias = "day-first")]
    Dmy,
    #[value(alias = "month-first")]
    Mdy,
    #[value(alias = "year-first")]
    Ymd,
}

const ORDERS: [DateOrder; 3] = [DateOrder::Dmy, DateOrder::Mdy, DateOrder::Ymd];
const WEEKDAYS: [&str; 7] = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"];
/// Words around the parts of a date: 5 de enero de 2024, 5 января 2024 г.
const FILLERS: [&str; 8] = ["de", "del", "of", "r", "г", "года", "р", "року"];

/// A date cell as written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Stamp {
    pub local: DateTime,
    /// `None` if the zone is not given.
    pub offset_seconds: Option<i32>,
}

impl Stamp {
    pub fn day(self) -> Date {
        Date(self.local.date().into())
    }

    /// In UTC if there is an offset, so that the clocks going back repeat no hour.
    pub fn moment(self) -> Date {
        Date(
            self.local
                .saturating_sub(SignedDuration::from_secs(self.offset_seconds.unwrap_or(0).into())),
        )
    }
}

/// Whether the text can only be a date. Of plain numbers that is true of 20240131 alone.
pub(super) fn is_date(text: &str) -> bool {
    if is_number(text) {
        return text.len() == 8 && is_whole_number(text) && from_number(text).is_some();
    }
    ORDERS.iter().any(|&order| parse(text, order).is_some())
}

/// Whether the text may be a date within a day of `moment`.
pub(super) fn is_near(text: &str, moment: DateTime) -> bool {
    let readings = ORDERS.iter().filter_map(|&order| parse(text, order));
    readings.into_iter().any(|stamp| stamp.local.duration_since(moment).as_hours().abs() <= 24)
}

/// The latest date that it is now anywhere on Earth.
pub(super) fn latest_today() -> civil::Date {
    Offset::constant(14).to_datetime(Timestamp::now()).date()
}

fn parse(text: &str, order: DateOrder) -> Option<Stamp> {
    if !(5..=60).contains(&text.len()) {
        return None;
    }
    if is_number(text) {
        // Only Unix times are so large, and they are in UTC.
        let is_unix =
            text.bytes().take_while(u8::is_ascii_digit).count() > 8 || text.contains(['e', 'E']);
        return from_number(text)
            .map(|local| Stamp { local, offset_seconds: is_unix.then_some(0) });
    }
    let Some(colon) = text.find(':') else {
        return Some(Stamp { local: parse_day(text, order)?.into(), offset_seconds: None });
    };
    let day = text[..colon].trim_end_matches(|c: char| c.is_ascii_digit());
    let (time, offset_seconds) = parse_time(&text[day.len()..])?;
    let day = parse_day(day.trim_end_matches(['T', ' ', ',']), order)?;
    Some(Stamp { local: day.to_datetime(time), offset_seconds })
}

/// Drops punctuation and the weekday, and picks the format that fits the remaining words.
fn parse_day(text: &str, order: DateOrder) -> Option<civil::Date> {
    let is_name = |word: &str| word.starts_with(char::is_alphabetic);
    let is_filler = |word: &str| {
        let word = word.to_lowercase();
        FILLERS.contains(&word.as_str()) || WEEKDAYS.iter().any(|day| word.starts_with(day))
    };
    let words: Vec<&str> = text
        .split([' ', '\u{a0}', '-', '/', '.', ',', '年', '月', '日', '년', '월', '일'])
        .filter(|word| !(word.is_empty() || is_name(word) && is_filler(word)))
        .collect();
    // Names before a whole date are its weekday, in whatever language.
    let weekday = words.iter().take(words.len().saturating_sub(3)).take_while(|word| is_name(word));
    let (y, m, d) = match words[weekday.count()..] {
        [word] if is_whole_number(word) => return from_number(word).map(|moment| moment.date()),
        // 31JAN2024
        [word] if word.len() == 9 && word.is_ascii() && is_name(&word[2..]) => {
            (&word[5..], &word[2..5], &word[..2])
        }
        [y, m] if y.len() == 4 && !is_name(y) => (y, m, "1"),
        [m, y] if y.len() == 4 => (y, m, "1"),
        [m, d, y] if is_name(m) => (y, m, d),
        [y, m, d] if y.len() == 4 => (y, m, d),
        [y, m, d] if order == DateOrder::Ymd && d.len() <= 2 => (y, m, d),
        [d, m, y] if is_name(m) || order == DateOrder::Dmy => (y, m, d),
        [m, d, y] if order == DateOrder::Mdy => (y, m, d),
        _ => return None,
    };
    let small =
        |word: &str| word.parse::<i8>().ok().filter(|_| word.len() <= 2 && is_whole_number(word));
    let year = match (y.len(), y.parse::<i16>().ok().filter(|_| is_whole_number(y))?) {
        (2, year @ ..69) => 2000 + year,
        (2, year) => 1900 + year,
        (4, year @ 1000..) => year,
        _ => return None,
    };
    let month = if is_name(m) { months::number(m) } else { small(m) };
    // 1er janvier, January 2nd
    let ordinal =
        ["er", "st", "nd", "rd", "th", "º"].iter().find_map(|ending| d.strip_suffix(ending));
    civil::Date::new(year, month?, small(ordinal.unwrap_or(d))?).ok()
}

/// A time of day in a column of its own: 15:30, 153000 or 1530.
pub(super) fn parse_clock(text: &str) -> Option<(Time, Option<i32>)> {
    if text.len() > 6 || !is_whole_number(text) {
        return parse_time(text);
    }
    let digits = if text.len() > 4 { format!("{text:0>6}") } else { format!("{text:0>4}00") };
    parse_time(&format!("{}:{}:{}", &digits[..2], &digits[2..4], &digits[4..]))
}

/// A time of day and its offset from UTC in seconds. Abbreviations of other zones are ignored.
fn parse_time(text: &str) -> Option<(Time, Option<i32>)> {
    let (clock, offset) = text.split_at(text.find(['+', '-']).unwrap_or(text.len()));
    let digits = clock.trim_end_matches(|c: char| c.is_ascii_alphabetic() || c == ' ');
    let suffix = clock[digits.len()..].trim().to_uppercase();
    let time = match suffix.get(..2) {
        Some(half @ ("AM" | "PM")) => ["%I:%M:%S%.f %p", "%I:%M %p"]
            .iter()
            .find_map(|format| Time::strptime(format, format!("{digits} {half}")).ok()),
        _ if suffix.len() > 5 => None,
        _ => ["%H:%M:%S%.f", "%H:%M"].iter().find_map(|format| Time::strptime(format, digits).ok()),
    }?;
    if offset.is_empty() {
        return Some((
            time,
            ["Z", "UTC", "GMT"].iter().any(|zone| suffix.ends_with(zone)).then_some(0),
        ));
    }
    let hours_and_minutes = format!("{:0<5}", offset.replace(':', ""));
    Some((time, Some(strtime::parse("%z", hours_and_minutes).ok()?.offset()?.seconds())))
}

/// 20240131, 202401, a spreadsheet's serial number, or Unix time in seconds down to nanoseconds.
pub(super) fn from_number(text: &str) -> Option<DateTime> {
    let value = number::parse(text, Decimal::Point).or(number::parse(text, Decimal::Comma))?;
    let after = |epoch: civil::Date, milliseconds: f64| {
        let elapsed = SignedDuration::from_millis(milliseconds.round() as i64);
        DateTime::from(epoch).checked_add(elapsed).ok()
    };
    let compact = |text: &str| civil::Date::strptime("%Y%m%d", text).ok().map(DateTime::from);
    let unix = civil::date(1970, 1, 1);
    match value {
        1e4..8e4 => after(civil::date(1899, 12, 30), (value * 86_400.0).round() * 1e3),
        180_001.0..210_013.0 if text.len() == 6 => compact(&format!("{text}01")),
        18_000_101.0..21_001_232.0 => compact(text),
        1e8..5e9 => after(unix, value * 1e3),
        1e11..5e12 => after(unix, value),
        1e14..5e15 => after(unix, value / 1e3),
        1e17..5e18 => after(unix, value / 1e6),
        _ => None,
    }
}

/// Reads a column's cells, given with their lines, in the one order that fits them all.
pub(super) fn parse_column(
    cells: &[(u32, &str)],
    stated: Option<DateOrder>,
    notes: &mut Vec<Note>,
) -> Result<Vec<Stamp>> {
    let read = |order| -> Result<Vec<Stamp>, usize> {
        cells.iter().enumerate().map(|(index, (_, text))| parse(text, order).ok_or(index)).collect()
    };
    let orders = ORDERS.into_iter().filter(|&order| stated.is_none_or(|only| only == order));
    let mut readings: Vec<(DateOrder, Vec<Stamp>)> = Vec::new();
    let mut furthest_failure = 0;
    for order in orders {
        match read(order) {
            Err(index) => furthest_failure = furthest_failure.max(index),
            // 31/05/23 can be year first, but the days of a month then scatter over decades.
            Ok(stamps)
                if order == DateOrder::Ymd
                    && readings.iter().any(|r| span(&r.1) <= span(&stamps)) => {}
            Ok(stamps) if readings.iter().any(|(_, known)| *known == stamps) => {}
            Ok(stamps) => readings.push((order, stamps)),
        }
    }
    match readings.as_slice() {
        [] => {
            let (line, text) = cells[furthest_failure];
            let cause = match stated {
                _ if !is_date(text) => "is not a date; 2024-01-31 is one spelling that is read",
                Some(_) => "does not fit --date-order",
                None => "has day and month in another order than the dates above it",
            };
            bail!("line {line}: {} {cause}", quote(text))
        }
        [_] => {}
        [(DateOrder::Dmy, _), (DateOrder::Mdy, _)] if cells[0].1.matches('.').count() >= 2 => {
            let message = "took dates with dots as day.month.year; see --date-order";
            notes.push(Note::info("date_order", message));
        }
        [(_, first), (_, second), ..] => {
            let index = first.iter().zip(second).position(|(a, b)| a != b).unwrap_or(0);
            let (line, text) = cells[index];
            let one = first[index].day();
            let other = second[index].day();
            bail!(
                "line {line}: {} may be {one} or {other}, and no other date settles it: pass \
                 --date-order dmy, mdy or ymd",
                quote(text)
            )
        }
    }
    Ok(settle_century(readings.swap_remove(0).1, cells, notes))
}

/// Years of two digits were read as 1969 to 2068. Those in the future are of the last century, unless
/// that tears the dates apart.
fn settle_century(stamps: Vec<Stamp>, cells: &[(u32, &str)], notes: &mut Vec<Note>) -> Vec<Stamp> {
    let next_year = latest_today().year() + 1;
    let is_doubtful = |at: &usize| {
        let year = stamps[*at].local.year();
        let text = cells[*at].1;
        year > next_year && !is_number(text) && !text.contains(&year.to_string())
    };
    let Some(example) = (0..stamps.len()).find(is_doubtful) else { return stamps };
    let mut earlier = stamps.clone();
    for at in (0..stamps.len()).filter(is_doubtful) {
        earlier[at].local = stamps[at].local.saturating_sub(100.years());
    }
    // A century has not always the same number of days.
    let days = |stamps: &[Stamp]| span(stamps).map_or(0, |span| span.as_hours() / 24);
    if days(&earlier) > days(&stamps) + 1 {
        return stamps;
    }
    let message = format!(
        "took {} as {}, not as a date in the future",
        quote(cells[example].1),
        earlier[example].day()
    );
    notes.push(Note::info("century", message));
    earlier
}

fn span(stamps: &[Stamp]) -> Option<SignedDuration> {
    let moments = stamps.iter().map(|stamp| stamp.local);
    Some(moments.clone().max()?.duration_since(moments.min()?))
}

/// The first moment of a `--from` argument.
pub(super) fn period_start(text: &str) -> Result<Date, &'static str> {
    period(text).map(|(start, _)| start)
}

/// The last moment of a `--to` argument.
pub(super) fn period_end(text: &str) -> Result<Date, &'static str> {
    period(text).map(|(_, end)| end)
}

fn period(text: &str) -> Result<(Date, Date), &'static str> {
    let refusal = "expected a date like 2024-01-31, 2024-01, 2024 or 2024-01-31T09:30";
    let (completion, last_day): (_, fn(civil::Date) -> civil::Date) = match text.len() {
        4 => ("-01-01", civil::Date::last_of_year),
        7 => ("-01", civil::Date::last_of_month),
        _ => ("", |day| day),
    };
    let year_first = text.get(..4).is_some_and(is_whole_number);
    let stamp = parse(&format!("{text}{completion}"), DateOrder::Ymd).filter(|_| year_first);
    let start = stamp.ok_or(refusal)?.moment();
    let end_of_day = Date(last_day(start.0.date()).to_datetime(Time::MAX));
    Ok((start, if text.contains(':') { start } else { end_of_day }))
}
