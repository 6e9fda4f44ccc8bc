//! Brings a restored model up to date with a file's new rows.

use super::Session;
use super::regressors::LOST_LAGS;
use crate::explain::{Explain, Labels};
use crate::input::{
    Date, InputArgs, InputKind, NameIndex, Note, Period, Rows, Units, after_change, changes, count,
    list,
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
        let mut rows = self.read_rows(input)?;
        let assets = self.profile.names.len();
        let regressors: Vec<_> = rows.rows.iter_mut().map(|row| row.split_off(assets)).collect();
        let are_returns = input.kind == InputKind::Returns;
        // A program that passes rows without dates knows that they are new.
        let are_new = !input.tables.is_empty() && rows.dates.is_none();
        self.notes.extend(&rows.notes);
        let first = if are_new { 0 } else { self.first_new_row(&rows, append)? };
        if are_returns == (self.profile.input == InputKind::Returns) {
            self.rebase(&rows, first);
        }
        self.note_other_period(&rows, first);
        let labels = Labels { names: &[], dates: rows.dates.as_deref(), ..Labels::default() };
        let mut applied = 0;
        let mut wild = Vec::new();
        let mut halts = vec![0; self.profile.names.len()];
        for (index, row) in rows.rows.iter().enumerate().skip(first) {
            // With no value at all it is a holiday, not a period.
            if row.iter().all(Option::is_none) {
                continue;
            }
            let movers = self
                .enter_regressors(&regressors[index])
                .and_then(|()| self.apply(row, are_returns))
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

    fn read_rows(&self, input: &InputArgs) -> Result<Rows> {
        let profile = &self.profile;
        let are_returns = input.kind == InputKind::Returns;
        let was_of_returns = profile.input == InputKind::Returns;
        let are_all_levels = profile.levels.len() == profile.names.len();
        // Returns in memory may advance a model of prices. A file of them is more likely a mistake.
        let is_same_kind = are_returns == was_of_returns || are_returns && !input.tables.is_empty();
        ensure!(
            is_same_kind && (input.kind != InputKind::Levels || are_all_levels),
            "the model was fitted to {0}, so pass {0} with --input {0}",
            spelling(&profile.input)
        );
        let has_start = are_returns || !profile.last_values.is_empty();
        ensure!(has_start, "the snapshot does not hold the last prices; fit the model again");
        let in_units = input.units.is_none() || input.units == profile.units;
        ensure!(in_units, "the model was fitted to returns in other --units");
        // Levels need not be declared again.
        let levels: Vec<String> =
            profile.levels.iter().map(|&asset| profile.names[asset].clone()).collect();
        let index = NameIndex::new(&levels);
        for name in &input.levels {
            ensure!(index.get(name)?.is_some(), "the model was not fitted to {name} as a level");
        }
        let kind = if are_all_levels { InputKind::Levels } else { input.kind };
        let regressors =
            profile.regressors.as_ref().map(|own| own.columns.clone()).unwrap_or_default();
        let names = [&profile.names[..], &regressors.names].concat();
        InputArgs { kind, levels, regressors, ..input.clone() }.load_rows(&names)
    }

    /// Takes in a row's regressors, and gives the engine those that enter that row's period.
    fn enter_regressors(&mut self, row: &[Option<f64>]) -> Result<()> {
        let Some(regressors) = &mut self.profile.regressors else { return Ok(()) };
        ensure!(regressors.coming.len() == regressors.columns.lag * row.len(), "{LOST_LAGS}");
        for (value, name) in row.iter().zip(&regressors.columns.names) {
            regressors
                .coming
                .push(value.with_context(|| format!("the regressor {name} has no value"))?);
        }
        let values: Vec<f64> = regressors.coming.drain(..row.len()).collect();
        self.change_engine(|engine| engine.set_regressors(&values))?.explain(self.labels())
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

    fn first_new_row(&self, rows: &Rows, append: bool) -> Result<usize> {
        if let (Some(last), Some(dates)) = (self.profile.last_date, &rows.dates) {
            let first = dates.partition_point(|date| *date <= last);
            if let Some(&next) = dates.get(first).filter(|_| dates.binary_search(&last).is_err()) {
                self.note_gap(last, next);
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
    fn rebase(&mut self, Rows { dates, rows, .. }: &Rows, first: usize) {
        let Some(date) = self.profile.last_date.filter(|_| first < rows.len()) else { return };
        let Some(dates) = dates else { return };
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
    fn apply(&mut self, row: &[Option<f64>], are_returns: bool) -> Result<Vec<usize>> {
        let profile = &self.profile;
        let mut missing: Vec<bool> = row.iter().map(Option::is_none).collect();
        let units = profile.units.unwrap_or(Units::Percent);
        let mut returns = vec![0.0; row.len()];
        let mut values = profile.last_values.clone();
        values.resize(row.len(), 0.0);
        for (asset, kind) in profile.kinds().into_iter().enumerate() {
            let Some(given) = row[asset] else { continue };
            let last = values[asset];
            returns[asset] =
                if are_returns { given } else { changes(&[last, given], kind, units)?[0] };
            values[asset] =
                if are_returns { after_change(last, given, kind, units) } else { given };
        }
        let are_known = !profile.last_values.is_empty() || profile.input == InputKind::Returns;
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
        let result = self.change_engine(|engine| engine.update_with_missing(&returns, &missing))?;
        result.explain(self.labels())?;
        if are_known && missing.contains(&false) {
            self.profile.last_values = values;
        }
        Ok(wild)
    }
}
