//! Brings a restored model up to date with a file's new rows.

use super::Session;
use crate::explain::{Explain, Labels};
use crate::input::{
    Date, InputArgs, InputKind, NameIndex, Note, Period, Rows, Units, changes, count, list,
};
use crate::options::spelling;
use crate::output::format;
use anyhow::{Context, Result, bail, ensure};
use volrisk::{Matrix, evaluation};

/// A move of so many forecast volatilities is more likely an error than news.
const WILD_VOLATILITIES: f64 = 15.0;

impl Session {
    /// Applies the rows that follow the snapshot's last one, and returns how many there were.
    pub fn advance(&mut self, input: &InputArgs, append: bool) -> Result<usize> {
        // Levels need not be declared again.
        let fitted = self.profile.input;
        let kind = spelling(&self.profile.input);
        let are_returns = |kind| kind == InputKind::Returns;
        ensure!(
            are_returns(input.kind) == are_returns(fitted)
                && (input.kind != InputKind::Levels
                    || self.profile.levels.len() == self.profile.names.len()),
            "the model was fitted to {kind}, so pass {kind} with --input {kind}"
        );
        let has_start = are_returns(fitted) || !self.profile.last_values.is_empty();
        ensure!(has_start, "the snapshot does not hold the last prices; fit the model again");
        let levels: Vec<String> =
            self.profile.levels.iter().map(|&asset| self.profile.names[asset].clone()).collect();
        let index = NameIndex::new(&levels);
        for name in &input.levels {
            ensure!(index.get(name)?.is_some(), "the model was not fitted to {name} as a level");
        }
        let kind =
            if levels.len() == self.profile.names.len() { InputKind::Levels } else { input.kind };
        let rows = InputArgs { kind, levels, ..input.clone() }.load_rows(&self.profile.names)?;
        self.notes.extend(&rows.notes);
        let first = self.first_new_row(&rows, append)?;
        self.note_other_period(&rows, first);
        let labels = Labels { names: &[], dates: rows.dates.as_deref() };
        let mut applied = 0;
        let mut wild = Vec::new();
        let mut halts = vec![0; self.profile.names.len()];
        for (index, row) in rows.rows.iter().enumerate().skip(first) {
            // With no value at all it is a holiday, not a period.
            if row.iter().all(Option::is_none) {
                continue;
            }
            let movers = self
                .apply(row)
                .with_context(|| format!("{} {}", labels.day_heading(), labels.day(index)))?;
            wild.extend(
                movers
                    .iter()
                    .map(|&series| format!("{} on {}", self.names()[series], labels.day(index))),
            );
            self.profile.pass_row(labels.dates.map(|dates| dates[index]), row);
            halts
                .iter_mut()
                .zip(row)
                .for_each(|(halts, value)| *halts += usize::from(value.is_none()));
            applied += 1;
        }
        self.profile.observations = self.engine().periods();
        let halted =
            self.profile.names.iter().zip(halts).enumerate().filter(|(asset, (_, halts))| {
                // One that is not held and had ended already is no news.
                let has_ended =
                    self.profile.stale.get(asset).is_some_and(|age| age.periods > *halts as u64);
                *halts > 0 && !(has_ended && self.profile.weights[*asset] == 0.0)
            });
        let halted =
            list(halted.map(|(_, (name, halts))| format!("{name} on {}", count(halts, "row"))), 5);
        if !halted.is_empty() {
            self.notes.add(Note::warning(
                "halt",
                format!("no value for {halted}: treated as a halt, not as a zero return"),
            ));
        }
        if !wild.is_empty() {
            let message = format!(
                "wild moves, over {WILD_VOLATILITIES} times the forecast volatility: {}; if they are errors, correct them and fit again",
                list(wild, 5)
            );
            self.notes.add(Note::warning("wild_moves", message));
        }
        self.revalue_shares()?;
        self.notes.extend(self.profile.stale_warning().as_slice());
        Ok(applied)
    }

    /// A model that was fitted to one portfolio cannot follow its weights as they drift.
    fn revalue_shares(&mut self) -> Result<()> {
        let Some(mut portfolio) = self.profile.revalued_portfolio()? else { return Ok(()) };
        let is_tied = self.profile.portfolio_series || self.engine().fitted_portfolio().is_some();
        if is_tied && !self.profile.has_weights(&portfolio.weights) {
            let drifts = portfolio
                .weights
                .iter()
                .zip(&self.profile.weights)
                .map(|(new, old)| (new - old).abs());
            let message = format!(
                "this model answers only for the weights that it was fitted to, so those are applied to the shares' new value; they have drifted by up to {}, and a new fit would follow that",
                format::share(drifts.fold(0.0, f64::max))
            );
            self.notes.add(Note::warning("drift", message));
            portfolio.weights.clone_from(&self.profile.weights);
        }
        self.profile.hold(portfolio);
        Ok(())
    }

    fn first_new_row(&mut self, rows: &Rows, append: bool) -> Result<usize> {
        if let (Some(last), Some(dates)) = (self.profile.last_date, &rows.dates) {
            let first = dates.partition_point(|date| *date <= last);
            if let Some(&next) = dates.get(first) {
                self.rebase(last, dates, &rows.rows);
                if dates.binary_search(&last).is_err() {
                    self.note_gap(last, next);
                }
            }
            return Ok(first);
        }
        // Without dates, the last row that was applied marks the place.
        let last_values = &self.profile.last_values;
        let is_last = |row: &Vec<Option<f64>>| {
            !last_values.is_empty()
                && row.iter().any(Option::is_some)
                && row
                    .iter()
                    .zip(last_values)
                    .all(|(value, last)| value.is_none_or(|value| value == *last))
        };
        let seen = self.profile.observations as usize
            + usize::from(self.profile.input != InputKind::Returns);
        if seen.checked_sub(1).and_then(|row| rows.rows.get(row)).is_some_and(is_last) {
            return Ok(seen);
        }
        let undated = if rows.dates.is_none() { "the file" } else { "the snapshot" };
        ensure!(
            append,
            "{undated} has no dates, so the new rows cannot be told from those applied already; pass the whole history, or --append if every row is new"
        );
        // One value alone may repeat by chance.
        if rows.rows.len() * last_values.len() > 1 && rows.rows.last().is_some_and(is_last) {
            bail!(
                "the file ends on the row that was applied last, so it seems to be applied already"
            );
        }
        Ok(0)
    }

    /// Vendors restate past prices after a split or dividend. A return must not span two versions.
    fn rebase(&mut self, date: Date, dates: &[Date], rows: &[Vec<Option<f64>>]) {
        let mut restated = Vec::new();
        let profile = &mut self.profile;
        for (asset, last) in profile.last_values.iter_mut().enumerate() {
            // A stale price is of its own date, and the next return must span all that followed.
            let own_date = profile.stale.get(&asset).map_or(Some(date), |age| age.last_date);
            if let Some(value) =
                own_date.and_then(|date| rows[dates.binary_search(&date).ok()?][asset])
            {
                restated.extend(
                    ((value - *last).abs() > 1e-6 * last.abs()).then_some(&profile.names[asset]),
                );
                *last = value;
            }
        }
        if !restated.is_empty() {
            let message = format!(
                "{}: the file's value differs from the last that the snapshot has, as of {date}; the update goes on from the file's",
                list(restated, 5)
            );
            self.notes.add(Note::warning("restated", message));
        }
    }

    fn note_other_period(&self, rows: &Rows, first: usize) {
        const FEWEST_TO_JUDGE: usize = 4;
        let dates = rows
            .dates
            .as_ref()
            .map(|dates| &dates[first..])
            .filter(|new| new.len() >= FEWEST_TO_JUDGE);
        let fitted = self.profile.period;
        let new = Period::of(dates);
        if let Some(fitted) = fitted.filter(|fitted| dates.is_some() && *fitted != new) {
            let message = format!(
                "the model counts {}s and the new rows are {}s, yet each is applied as one {0}; fit again",
                fitted.name(),
                new.name()
            );
            self.notes.add(Note::warning("period", message));
        }
    }

    fn note_gap(&self, last: Date, next: Date) {
        let period = self.profile.spacing();
        let longest = period.longest_step().or(Period::Day.longest_step());
        if Some(next.0.duration_since(last.0).as_hours() / 24) > longest {
            let message = format!(
                "the snapshot ends on {last} and the new rows start on {next}; any {0}s between are not applied, and a price move over them counts as one {0}'s",
                period.name()
            );
            self.notes.add(Note::warning("gap", message));
        }
    }

    /// Returns the series whose move was wild.
    fn apply(&mut self, row: &[Option<f64>]) -> Result<Vec<usize>> {
        let profile = &self.profile;
        let mut missing: Vec<bool> = row.iter().map(Option::is_none).collect();
        let last = |asset: usize| profile.last_values.get(asset).copied().unwrap_or(0.0);
        let values: Vec<f64> =
            row.iter().enumerate().map(|(asset, value)| value.unwrap_or(last(asset))).collect();
        let kinds = profile.kinds();
        let units = profile.units.unwrap_or(Units::Percent);
        let change =
            |asset: usize| Ok(changes(&[last(asset), values[asset]], kinds[asset], units)?[0]);
        let mut returns = (0..row.len()).map(change).collect::<Result<Vec<f64>>>()?;
        if profile.portfolio_series {
            let mut series = vec![0.0];
            evaluation::portfolio_returns(
                Matrix::row_major(&returns, 1, row.len())?,
                &profile.weights,
                &mut series,
            )?;
            // One halted holding leaves the portfolio without a price.
            let is_halted = missing
                .iter()
                .zip(&profile.weights)
                .any(|(missing, weight)| *missing && *weight != 0.0);
            returns = series;
            missing = vec![is_halted];
        }
        let is_wild = |&series: &usize| {
            let span = 1 + profile.stale.get(&series).map_or(0, |age| age.periods);
            let volatility = self.engine().volatilities()[series] * (span as f64).sqrt();
            !missing[series] && returns[series].abs() > WILD_VOLATILITIES * volatility
        };
        let wild = (0..returns.len()).filter(is_wild).collect();
        let result = self.engine_mut().update_with_missing(&returns, &missing);
        result.explain(self.labels())?;
        if missing.contains(&false) {
            self.profile.last_values = values;
        }
        Ok(wild)
    }
}
