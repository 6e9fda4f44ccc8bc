//! The loaders.

use super::align::{self, Calendar};
use super::args::{Gaps, InputArgs, InputKind, Units};
use super::assets::{self, Request};
use super::dataset::{Dataset, Numbers, Prices, Rows};
use super::layout::Layout;
use super::limits::MAX_CELLS;
use super::names::{self, NameIndex, fold};
use super::note::{FileNotes, MOST_NAMED, Note, count, list};
use super::series::{Series, SeriesReader};
use super::source::Source;
use super::table::Table;
use super::vocabulary::Fields;
use super::{cash, changes, checks, regressors, tables};
use crate::memory::Columns;
use crate::panel::Panel;
use anyhow::{Context, Result, bail, ensure};
use std::collections::{HashMap, HashSet};
use volrisk::limits::{MAX_ASSETS, MAX_DAYS, MIN_HISTORY};

#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Table,
    Model,
}

impl InputArgs {
    /// Reads the files into aligned returns.
    pub fn load(&self) -> Result<Dataset> {
        self.load_files(Purpose::Table)
    }

    /// As [`load`](Self::load), with the constant columns set aside as cash.
    pub fn load_for_model(&self) -> Result<Dataset> {
        self.load_files(Purpose::Model)
    }

    /// As [`load`](Self::load), from `sources` instead of the files.
    pub fn load_from(&self, sources: &[Source]) -> Result<Dataset> {
        self.dataset(sources, Purpose::Table)
    }

    /// Reads the files as they are into one table, on every date that any asset has.
    pub fn load_table(&self) -> Result<(Table, Vec<Note>)> {
        let mut notes = Vec::new();
        let sources = Source::expand(&self.files, &mut notes)?;
        let (mut series, regressors) = self.read_chosen(&sources, &mut notes)?;
        let in_percent = series.iter().all(|series| series.in_percent);
        series.extend(regressors);
        let calendar = Calendar::of(&series, &mut notes)?;
        let mut values = Columns::zeros(calendar.length, series.len())?;
        for (column, series) in series.iter().enumerate() {
            let slots = values.column_mut(column).iter_mut();
            slots
                .zip(calendar.spread(series))
                .for_each(|(slot, value)| *slot = value.unwrap_or(f64::NAN));
        }
        let table = Table {
            label: sources[0].label(),
            names: series.iter().map(|series| series.name.clone()).collect(),
            is_named: series.iter().any(|series| series.is_named),
            dates: calendar.dates,
            values: values.into(),
            has_blanks: true,
            in_percent,
        };
        Ok((table.checked()?, notes))
    }

    fn load_files(&self, purpose: Purpose) -> Result<Dataset> {
        let mut notes = Vec::new();
        let mut data = self.dataset(&Source::expand(&self.files, &mut notes)?, purpose)?;
        data.notes.splice(..0, notes);
        Ok(data)
    }

    fn dataset(&self, sources: &[Source], purpose: Purpose) -> Result<Dataset> {
        let from_prices = self.kind != InputKind::Returns;
        ensure!(!from_prices || self.units.is_none(), "--units goes with --input returns");
        ensure!(
            from_prices || self.levels.is_empty(),
            "--levels goes with prices, not with --input returns"
        );
        if let [table] = &self.tables[..]
            && table.is_ready(self)
        {
            return Ok(self.as_it_lies(table));
        }
        let mut notes = Vec::new();
        let (mut series, regressors) = self.read_chosen(sources, &mut notes)?;
        if !regressors.is_empty() {
            regressors::require(&mut series, &regressors, self.regressors.lag, &mut notes)?;
        }
        let gaps = self.gaps.unwrap_or(Gaps::Drop);
        let mut order: Vec<String> = series.iter().map(|series| series.name.clone()).collect();
        let mut cash = if purpose == Purpose::Model {
            cash::set_aside(&mut series, &mut notes)
        } else {
            Vec::new()
        };
        let mut data = self.join(&series, &regressors, gaps)?;
        let is_ragged_model = purpose == Purpose::Model && gaps == Gaps::Keep;
        let too_short =
            if is_ragged_model { short_histories(&data, &mut notes) } else { Vec::new() };
        if !too_short.is_empty() {
            series.retain(|series| !too_short.contains(&series.name));
            order.retain(|name| !too_short.contains(name));
            for column in &mut cash {
                column.position = order.iter().take_while(|name| **name != column.name).count();
            }
            data = self.join(&series, &regressors, gaps)?;
        }
        notes.append(&mut data.notes);
        notes.extend(checks::warnings(&data));
        Ok(Dataset { cash, too_short, notes, ..data })
    }

    /// The assets of `--columns`, or else all that have values; and the regressors.
    fn read_chosen(
        &self,
        sources: &[Source],
        notes: &mut Vec<Note>,
    ) -> Result<(Vec<Series>, Vec<Series>)> {
        let explaining = &self.regressors.names;
        let is_asset = |name: &&String| explaining.iter().all(|other| fold(other) != fold(name));
        let columns: Vec<String> = self.columns.iter().filter(is_asset).cloned().collect();
        let wanted =
            if self.columns.is_empty() { Vec::new() } else { [&columns[..], explaining].concat() };
        let mut found = self.read(sources, &wanted, Some(self.fields()), notes)?;
        let index = NameIndex::new(&found.names);
        self.levels.iter().try_for_each(|name| index.find(name).map(drop)).context("--levels")?;
        let regressors = regressors::set_aside(&mut found.series, explaining, &found.names)
            .context("the regressors")?;
        let assets = if columns.is_empty() {
            drop_empty(found.series, notes)?
        } else {
            found.select(&columns)?
        };
        Ok((assets, regressors))
    }

    fn as_it_lies(&self, table: &Table) -> Dataset {
        let data = Dataset {
            names: table.names.clone(),
            kinds: vec![InputKind::Returns; table.names.len()],
            dates: table.dates.clone(),
            returns: table.values.clone(),
            units: self.units.or(table.in_percent.then_some(Units::Percent)),
            prices: None,
            regressors: Default::default(),
            cash: Vec::new(),
            too_short: Vec::new(),
            notes: Vec::new(),
        };
        Dataset { notes: checks::warnings(&data), ..data }
    }

    fn join(&self, series: &[Series], regressors: &[Series], gaps: Gaps) -> Result<Dataset> {
        ensure!(
            series.len() <= MAX_ASSETS,
            "there are over {MAX_ASSETS} assets, the limit: choose some with --columns"
        );
        let from_prices = self.kind != InputKind::Returns;
        let mut notes = Vec::new();
        let lost = usize::from(from_prices);
        let mut aligned = align::join(series, gaps, 1 + lost, &mut notes)?;
        let regressors = regressors::lagged(regressors, self.regressors.lag, lost, &mut aligned)?;
        ensure!(
            !regressors.past.iter().any(|value| value.is_nan()),
            "the regressors start too late for some assets"
        );
        ensure!(
            aligned.rows <= MAX_DAYS,
            "there are over {MAX_DAYS} days, the limit: choose some with --from"
        );
        let kinds: Vec<InputKind> = series.iter().map(|series| series.kind).collect();
        let in_percent = match self.kind {
            InputKind::Returns => series.iter().all(|series| series.in_percent),
            _ => kinds.contains(&InputKind::Prices),
        };
        let (dates, returns, prices) = if from_prices {
            let returns = changes::of(&aligned, &kinds)?;
            let dates = aligned.dates.as_ref().map(|dates| dates[1..].to_vec());
            (dates, returns, Some(Prices { dates: aligned.dates, values: aligned.values }))
        } else {
            (aligned.dates, aligned.values, None)
        };
        Ok(Dataset {
            names: series.iter().map(|series| series.name.clone()).collect(),
            kinds,
            dates,
            returns: Panel::by_rows(returns, series.len()),
            units: self.units.or(in_percent.then_some(Units::Percent)),
            prices,
            regressors,
            cash: Vec::new(),
            too_short: Vec::new(),
            notes,
        })
    }

    /// Reads the prices or returns of the assets `names`, keeping the gaps. One row is enough.
    ///
    /// An asset that the files lack is missing throughout, with a warning. Columns without names
    /// are taken in the order of `--columns`, or else of `names`.
    pub fn load_rows(&self, names: &[String]) -> Result<Rows> {
        let mut notes = Vec::new();
        let sources = Source::expand(&self.files, &mut notes)?;
        let wanted = if self.columns.is_empty() { names } else { &self.columns };
        let mut found = self.read(&sources, wanted, Some(self.fields()), &mut notes)?;
        found.name_by_position(wanted, &mut notes)?;
        let present: Vec<String> = found.series.iter().map(|series| series.name.clone()).collect();
        let index = NameIndex::new(&present);
        let positions = names.iter().map(|name| index.get(name)).collect::<Result<Vec<_>>>()?;
        let absent = list(
            names.iter().zip(&positions).filter(|(_, at)| at.is_none()).map(|(name, _)| name),
            5,
        );
        ensure!(
            positions.iter().any(Option::is_some),
            "none of {absent} is in the data; there are {}; if those are one asset's bars, choose with --field",
            list(&found.names, 12)
        );
        if !absent.is_empty() {
            notes.push(Note::warning(
                "absent_assets",
                format!("{absent}: not in the data, so missing on every row"),
            ));
        }

        let calendar = Calendar::of(&found.series, &mut notes)?;
        ensure!(
            calendar.length <= MAX_CELLS / names.len(),
            "rows times assets is over the limit of {MAX_CELLS}"
        );
        let mut rows = vec![vec![None; names.len()]; calendar.length];
        for (column, position) in positions.into_iter().enumerate() {
            let values = position.into_iter().flat_map(|at| calendar.spread(&found.series[at]));
            rows.iter_mut().zip(values).for_each(|(row, value)| row[column] = value);
        }
        notes.extend(checks::future_dates(calendar.dates.as_deref()));
        Ok(Rows { dates: calendar.dates, rows, notes })
    }

    /// Reads the columns `names` of any table, whatever `--input` says. `--columns` gives what the
    /// file calls them instead. Rows with a gap are dropped, with a note.
    pub fn load_numbers(&self, names: &[&str]) -> Result<Numbers> {
        let defaults: Vec<String> = names.iter().map(|&name| name.into()).collect();
        let wanted = if self.columns.is_empty() { &defaults } else { &self.columns };
        ensure!(
            wanted.len() == names.len(),
            "--columns needs {} names, for {}",
            names.len(),
            names.join(", ")
        );
        let mut notes = Vec::new();
        let sources = Source::expand(&self.files, &mut notes)?;
        let any_sign = Self { kind: InputKind::Returns, ..self.clone() };
        let mut found = any_sign.read(&sources, wanted, None, &mut notes)?;
        found.name_by_position(wanted, &mut notes)?;
        let aligned = align::join(&found.select(wanted)?, Gaps::Drop, 1, &mut notes)?;
        let column =
            |at: usize| aligned.values[at..].iter().step_by(names.len()).copied().collect();
        Ok(Numbers { columns: (0..names.len()).map(column).collect(), dates: aligned.dates, notes })
    }

    fn fields(&self) -> Fields<'_> {
        Fields { kind: self.kind, stated: self.format.field.as_deref() }
    }

    /// Reads one file at a time, and of its assets only those `wanted`, or all if none is.
    fn read(
        &self,
        sources: &[Source],
        wanted: &[String],
        fields: Option<Fields>,
        notes: &mut Vec<Note>,
    ) -> Result<Found> {
        ensure!(!sources.is_empty() || !self.tables.is_empty(), "there is no file to read");
        if let Some((from, to)) = self.from.zip(self.to) {
            ensure!(from <= to, "--from {from} is after --to {}", to.0.date());
        }
        let wanted: HashSet<String> = wanted.iter().map(|name| fold(name)).collect();
        // Like a level, a regressor may have any sign.
        let levels: HashSet<String> =
            self.levels.iter().chain(&self.regressors.names).map(|name| fold(name)).collect();
        let mut found = Found::default();
        let mut file_notes = FileNotes::default();
        let kind_of =
            |name: &str| if levels.contains(&fold(name)) { InputKind::Levels } else { self.kind };
        for table in &self.tables {
            let is_wanted = |name: &String| wanted.contains(&fold(name));
            let takes_all =
                wanted.is_empty() || !table.is_named && !table.names.iter().any(is_wanted);
            let columns =
                table.names.iter().enumerate().filter(|(_, name)| takes_all || is_wanted(name));
            let columns = columns.map(|(column, name)| (column, kind_of(name)));
            found.names.extend_from_slice(&table.names);
            table.series(columns, self)?.into_iter().try_for_each(|series| found.add(series))?;
        }
        for source in sources {
            let label = source.label();
            let mut notes = Vec::new();
            let mut read_file = || -> Result<()> {
                let mut grid = source.read(&self.format, &mut notes)?;
                tables::keep_first(&mut grid, &mut notes);
                let layout = Layout::find(&grid, &mut notes)?;
                let mut reader = SeriesReader::new(&layout, self, &label, &mut notes)?;
                let request = Request { file_name: &source.asset_name(), fields, wanted: &wanted };
                let mut assets = assets::find(&layout, request, &mut reader, &mut notes)?;
                found.names.extend(assets.iter().map(|asset| asset.name.clone()));
                let is_positional = sources.len() == 1
                    && assets.iter().all(|asset| !asset.is_named)
                    && assets.iter().all(|asset| !wanted.contains(&fold(&asset.name)));
                assets.retain(|asset| {
                    wanted.is_empty() || is_positional || wanted.contains(&fold(&asset.name))
                });
                assets.into_iter().try_for_each(|asset| {
                    let kind = kind_of(&asset.name);
                    found.add(reader.read(asset, kind, &mut notes)?)
                })
            };
            read_file().with_context(|| label.clone())?;
            file_notes.add(&label, notes);
        }
        notes.extend(file_notes.into_notes());
        Ok(found)
    }
}

/// The series that were read, and the names of all that were seen.
#[derive(Default)]
struct Found {
    series: Vec<Series>,
    names: Vec<String>,
    positions: HashMap<String, usize>,
    values: usize,
}

impl Found {
    fn add(&mut self, series: Series) -> Result<()> {
        if let Some(earlier) = self.positions.insert(series.name.clone(), self.series.len()) {
            bail!(
                "the asset {} is a duplicate: it also appears in {}",
                series.name,
                self.series[earlier].file
            );
        }
        self.values += series.values.len();
        ensure!(self.values <= MAX_CELLS, "the files are over the limit of {MAX_CELLS} values");
        self.series.push(series);
        Ok(())
    }

    /// The series called `wanted`, in that order.
    fn select(self, wanted: &[String]) -> Result<Vec<Series>> {
        let present: Vec<String> = self.series.iter().map(|series| series.name.clone()).collect();
        let index = NameIndex::new(&present);
        let mut series: Vec<Option<Series>> = self.series.into_iter().map(Some).collect();
        let take = |name: &String| {
            let position = index.get(name)?.ok_or_else(|| names::unknown(name, &self.names))?;
            series[position].take().with_context(|| format!("--columns names {name} twice"))
        };
        wanted.iter().map(take).collect()
    }

    /// Gives the names `wanted` to the columns of one file that names none of its own.
    fn name_by_position(&mut self, wanted: &[String], notes: &mut Vec<Note>) -> Result<()> {
        let is_wanted =
            |series: &Series| wanted.iter().any(|name| fold(name) == fold(&series.name));
        if self.series.is_empty()
            || self.series.iter().any(|series| series.is_named || is_wanted(series))
        {
            return Ok(());
        }
        let file = &self.series[0].file;
        let columns = self.series.len();
        let names = list(wanted, 12);
        ensure!(
            columns == wanted.len(),
            "{file} names no asset, and its {columns} columns of numbers do not match {names}"
        );
        notes.push(Note::warning(
            "header",
            format!("{file} names no asset, so its values were taken as {names}"),
        ));
        self.series.iter_mut().zip(wanted).for_each(|(series, name)| series.name.clone_from(name));
        Ok(())
    }
}

/// The assets that have too few returns for any model, unless all have.
fn short_histories(data: &Dataset, notes: &mut Vec<Note>) -> Vec<String> {
    let returns = |asset| data.column(asset).iter().filter(|value| !value.is_nan()).count();
    let short: Vec<usize> =
        (0..data.assets()).filter(|&asset| returns(asset) < MIN_HISTORY).collect();
    if short.is_empty() || short.len() == data.assets() {
        return Vec::new();
    }
    let cases = short
        .iter()
        .map(|&asset| format!("{} ({})", data.names[asset], count(returns(asset), "return")));
    let message =
        format!("left out {}: an asset needs {MIN_HISTORY} returns", list(cases, MOST_NAMED));
    notes.push(Note::warning("short_history", message));
    short.into_iter().map(|asset| data.names[asset].clone()).collect()
}

/// An asset without any value, as a failed download leaves, would empty the whole dataset.
fn drop_empty(all: Vec<Series>, notes: &mut Vec<Note>) -> Result<Vec<Series>> {
    let (empty, filled): (Vec<_>, Vec<_>) =
        all.into_iter().partition(|series| series.values.iter().all(|value| value.is_nan()));
    let names = list(empty.iter().map(|series| &series.name), MOST_NAMED);
    let is_cut_off = empty.iter().all(|series| series.values.is_empty());
    ensure!(
        !filled.is_empty(),
        "there are no values for {names}{}",
        if is_cut_off { " between --from and --to" } else { "" }
    );
    if !empty.is_empty() {
        notes.push(Note::warning("skipped_columns", format!("left out {names}: no values")));
    }
    Ok(filled)
}
