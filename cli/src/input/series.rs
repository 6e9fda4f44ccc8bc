//! Parses the cells of the chosen assets. A bad cell elsewhere in the file does no harm.

use super::advice;
use super::args::{InputArgs, InputKind};
use super::assets::Asset;
use super::bars::Sample;
use super::date::Date;
use super::layout::{Content, Layout};
use super::note::{Note, quote};
use super::number::{self, Decimal, is_missing, is_number};
use super::shape::share;
use super::timeline::{DateColumn, Timeline};
use crate::explain::Refusal;
use anyhow::{Result, bail};
use std::collections::hash_map::{Entry, HashMap};
use std::rc::Rc;
use volrisk::limits::MAX_MAGNITUDE;

/// One asset's values, oldest first.
pub(super) struct Series {
    pub name: String,
    pub is_named: bool,
    pub kind: InputKind,
    pub file: Rc<str>,
    pub dates: Option<Rc<[Date]>>,
    pub is_intraday: bool,
    /// NaN where the value is missing.
    pub values: Vec<f64>,
    /// Whether a value has a percent sign.
    pub in_percent: bool,
}

pub(super) struct SeriesReader<'a> {
    layout: &'a Layout<'a>,
    args: &'a InputArgs,
    file: Rc<str>,
    decimal: Decimal,
    /// The `--missing` marks that are numbers, so that 0 also matches 0.00.
    missing_numbers: Vec<f64>,
    date_columns: HashMap<usize, DateColumn>,
    /// The assets of a wide table share the timeline of their date column.
    shared_timelines: HashMap<Option<usize>, Timeline>,
}

impl<'a> SeriesReader<'a> {
    pub fn new(
        layout: &'a Layout,
        args: &'a InputArgs,
        file: &str,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let grid = layout.grid;
        let numbers: Vec<usize> = layout.columns_of(Content::Numbers).collect();
        let cells = layout.body.iter().flat_map(|&row| {
            numbers.iter().map(move |&column| (grid.line(row), grid.cell(row, column)))
        });
        let decimal = match args.format.decimal {
            Some(decimal) => decimal,
            None => number::detect_decimal(cells, grid.separator, notes)?,
        };
        Ok(Self {
            layout,
            args,
            file: file.into(),
            decimal,
            missing_numbers: args.format.missing.iter().filter_map(|m| m.parse().ok()).collect(),
            date_columns: HashMap::new(),
            shared_timelines: HashMap::new(),
        })
    }

    /// Steps of the columns, for telling bars. A bad date is refused when its asset is read.
    pub fn sample(
        &mut self,
        columns: &[usize],
        rows: &[usize],
        dates: Option<usize>,
        notes: &mut Vec<Note>,
    ) -> Option<Sample> {
        const FEWEST_COLUMNS: usize = 3;
        if self.args.kind == InputKind::Returns || columns.len() < FEWEST_COLUMNS {
            return None;
        }
        let rows = match dates {
            Some(column) => {
                Self::dates(&mut self.date_columns, self.layout, column, self.args, notes)
                    .ok()?
                    .in_order(rows)
            }
            None => rows.to_vec(),
        };
        // Some vendors write zero for an open that they do not know.
        let value = |row, column| {
            let value = self.value(self.layout.grid.cell(row, column)).ok();
            value.filter(|value| *value != 0.0).unwrap_or(f64::NAN)
        };
        Some(Sample::new(columns, &rows, value))
    }

    pub fn read(&mut self, asset: Asset, kind: InputKind, notes: &mut Vec<Note>) -> Result<Series> {
        let timeline = self.timeline(&asset, notes)?;
        let grid = self.layout.grid;
        let mut values = Vec::new();
        values.try_reserve_exact(timeline.rows.len())?;
        let mut in_percent = false;
        for (index, &row) in timeline.rows.iter().enumerate() {
            let text = grid.cell(row, asset.column);
            in_percent |= text.ends_with('%');
            let is_no_price = |value: f64| !value.is_nan() && (value <= 0.0 || text.ends_with('%'));
            let cause = match self.value(text) {
                Ok(value) if kind == InputKind::Prices && is_no_price(value) => {
                    self.advise(text, value, asset.column, &timeline)
                }
                Ok(value) => {
                    values.push(value);
                    continue;
                }
                Err(cause) => cause.into(),
            };
            let date = timeline.dates.as_ref().map(|dates| format!(" ({})", dates[index]));
            let line = grid.line(row);
            let date = date.unwrap_or_default();
            let message =
                format!("column {}, line {line}{date}: {} {cause}", asset.name, quote(text));
            bail!(Refusal::of_value(message, &asset.name, timeline.dates.as_deref(), index));
        }
        let Asset { name, is_named, .. } = asset;
        let Timeline { dates, is_intraday, .. } = timeline;
        Ok(Series {
            name,
            is_named,
            kind,
            file: self.file.clone(),
            dates,
            is_intraday,
            values,
            in_percent,
        })
    }

    /// NaN for a missing value, or the cause of a refusal.
    fn value(&self, text: &str) -> Result<f64, &'static str> {
        if self.args.format.missing.iter().any(|mark| mark.eq_ignore_ascii_case(text)) {
            return Ok(f64::NAN);
        }
        match number::parse(text, self.decimal) {
            None if is_missing(text) => Ok(f64::NAN),
            None if is_number(text) => Err("has another decimal mark than expected; see --decimal"),
            None => Err("is not a number; if it stands for no value, name it with --missing"),
            Some(value) if self.missing_numbers.contains(&value) => Ok(f64::NAN),
            Some(value) if value.is_nan() => {
                Err("is not a finite number; if it stands for no value, pass --missing NaN")
            }
            Some(value) if value.abs() > MAX_MAGNITUDE => Err("is infinite or too large"),
            Some(value) => Ok(value),
        }
    }

    fn advise(&self, text: &str, value: f64, column: usize, timeline: &Timeline) -> String {
        const MOST_COMPARED: usize = 50;
        let numbers = |column: usize| {
            let cells = timeline.rows.iter().map(|&row| self.layout.grid.cell(row, column));
            advice::Column {
                values: cells
                    .clone()
                    .filter_map(|cell| self.value(cell).ok())
                    .filter(|value| !value.is_nan())
                    .collect(),
                in_percent: share(
                    cells.filter(|cell| is_number(cell)).map(|cell| cell.ends_with('%')),
                ) > 0.5,
            }
        };
        let others = self.layout.columns_of(Content::Numbers).filter(|&other| other != column);
        let others: Vec<_> = others.take(MOST_COMPARED).map(numbers).collect();
        advice::for_price(text, value, &numbers(column), &others)
    }

    /// Reads each column of dates once.
    fn dates<'d>(
        known: &'d mut HashMap<usize, DateColumn>,
        layout: &Layout,
        column: usize,
        args: &InputArgs,
        notes: &mut Vec<Note>,
    ) -> Result<&'d DateColumn> {
        Ok(match known.entry(column) {
            Entry::Occupied(entry) => entry.into_mut(),
            Entry::Vacant(entry) => entry.insert(DateColumn::read(layout, column, args, notes)?),
        })
    }

    fn timeline(&mut self, asset: &Asset, notes: &mut Vec<Note>) -> Result<Timeline> {
        let layout = self.layout;
        let args = self.args;
        let rows = asset.rows.as_ref().unwrap_or(&layout.body);
        let dates = match asset.date_column {
            Some(column) => Some(Self::dates(&mut self.date_columns, layout, column, args, notes)?),
            None => None,
        };
        let has_value = |row| !is_missing(layout.grid.cell(row, asset.column));
        if let Some(row) = dates.and_then(|dates| dates.find_undated(rows, has_value)) {
            bail!("line {} has a value for {} but no date", layout.grid.line(row), asset.name);
        }
        if let Some(shared) = self.shared_timelines.get(&asset.date_column) {
            return Ok(shared.clone());
        }
        let timeline = match dates {
            Some(dates) => dates.timeline(layout, rows, args, notes)?,
            None => Timeline::undated(layout, rows, args, notes)?,
        };
        if asset.rows.is_none() {
            self.shared_timelines.insert(asset.date_column, timeline.clone());
        }
        Ok(timeline)
    }
}
