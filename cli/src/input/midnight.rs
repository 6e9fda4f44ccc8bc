//! Daily bars that are stamped with a local midnight, written in UTC. East of Greenwich that is the
//! evening before, which puts every price a day early and ruins its correlations.

use super::date::Stamp;
use super::note::Note;
use jiff::civil::Weekday;

/// Whether the stamp may be the start of the next day somewhere.
fn may_be_midnight(stamp: &Stamp) -> bool {
    let earliest_hour = match stamp.offset_seconds {
        Some(0) => 10,
        Some(_) => return false,
        // Without a zone, an afternoon is a local close.
        None => 21,
    };
    let time = stamp.local.time();
    time.hour() >= earliest_hour && time.minute() % 15 == 0 && time.second() == 0
}

/// Whether each stamp stands for the following day. The weekdays tell: such a week runs from Sunday
/// to Thursday.
pub(super) fn are_a_day_early(stamps: &[Stamp], notes: &mut Vec<Note>) -> bool {
    let late: Vec<&Stamp> = stamps.iter().filter(|stamp| may_be_midnight(stamp)).collect();
    // London's midnight is the evening before only in summer.
    let is_midnight = |stamp: &Stamp| may_be_midnight(stamp) || stamp.local == stamp.day().0;
    let others = stamps.iter().filter(|stamp| !is_midnight(stamp)).count();
    let Some(example) = late.first().filter(|_| others * 10 <= stamps.len()) else { return false };
    let on = |day| late.iter().filter(|stamp| stamp.local.weekday() == day).count();
    let fridays = on(Weekday::Friday);
    let saturdays = on(Weekday::Saturday);
    let sundays = on(Weekday::Sunday);
    let time = example.local.strftime("%H:%M");
    let day = example.day();
    if sundays > 10 * (fridays + saturdays) {
        let message = format!(
            "the rows run from Sunday to Thursday at times like {time}, which looks like a local midnight in UTC, so {day} {time} was taken as {}; if that is wrong, write the dates without times",
            next_day(**example).day()
        );
        notes.push(Note::warning("midnight", message));
        return true;
    }
    if fridays <= 10 * (saturdays + sundays) {
        let message = format!(
            "{day} {time} was taken as {day}; if the times are local midnights in UTC, every row is a day early: write the local dates instead"
        );
        notes.push(Note::warning("midnight", message));
    }
    false
}

/// The local midnight that the stamp stands for, if it can stand for one.
pub(super) fn next_day(stamp: Stamp) -> Stamp {
    match stamp.local.date().tomorrow() {
        Ok(day) if may_be_midnight(&stamp) => Stamp { local: day.into(), offset_seconds: None },
        _ => stamp,
    }
}
