//! Dates that mislead.

use crate::input::dataset::Dataset;
use crate::input::date::{self, Date};
use crate::input::note::{Note, count, list};

pub(in crate::input) fn future_dates(dates: Option<&[Date]>) -> Option<Note> {
    let dates = dates?;
    let horizon = date::latest_today();
    let future = &dates[dates.partition_point(|date| date.0.date() <= horizon)..];
    let message = format!(
        "the data have {} in the future, from {} to {}: check the years and --date-order, or cut them off with --to",
        count(future.len(), "date"),
        future.first()?,
        future.last()?
    );
    Some(Note::warning("future_dates", message))
}

/// Beside assets that trade every day, a weekend counts as two periods for those that do not.
pub(super) fn mixed_weeks(data: &Dataset) -> Option<Note> {
    let dates = data.dates.as_ref()?;
    let is_weekend = |row: &usize| dates[*row].0.weekday().to_monday_one_offset() > 5;
    let weekends: Vec<usize> = (0..dates.len()).filter(is_weekend).collect();
    let rests = |asset: &usize| weekends.iter().all(|row| data.returns.at(*row, *asset).is_nan());
    let resting = list((0..data.assets()).filter(rests).map(|asset| &data.names[asset]), 5);
    let message = format!(
        "{resting}: no prices at weekends, while others have them; a weekend counts as two days, so their risk is too high on Mondays and about 7% too low on other days; --gaps drop counts working days"
    );
    (!resting.is_empty() && weekends.len() * 5 > dates.len())
        .then(|| Note::warning("mixed_weeks", message))
}
