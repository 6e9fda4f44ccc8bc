//! Parses the cells of the chosen assets. A bad cell elsewhere in the file does no harm.

use super::args::{InputArgs, InputKind};
use super::assets::Asset;
use super::date::Date;
use super::layout::{Content, Layout};
use super::note::{Note, quote};
use super::number::{self, Decimal, is_missing, is_number};
use super::timeline::{DateColumn, Timeline};
use anyhow::{Result, bail};
use std::collections::hash_map::{Entry, HashMap};
use std::rc::Rc;
use volrisk::limits::MAX_MAGNITUDE;

const RETURNS_HINT: &str = "these look like returns: pass --input returns";

/// One asset's values, oldest first.
pub(super) struct Series {
    pub name: String,
    pub is_named: bool,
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

    pub fn read(&mut self, asset: Asset, notes: &mut Vec<Note>) -> Result<Series> {
        let timeline = self.timeline(&asset, notes)?;
        let grid = self.layout.grid;
        let mut values = Vec::new();
        values.try_reserve_exact(timeline.rows.len())?;
        let mut in_percent = false;
        for (index, &row) in timeline.rows.iter().enumerate() {
            let text = grid.cell(row, asset.column);
            in_percent |= text.ends_with('%');
            match self.value(text) {
                Ok(value) => values.push(value),
                Err(cause) => {
                    let date = timeline.dates.as_ref().map(|dates| format!(" ({})", dates[index]));
                    let (line, date) = (grid.line(row), date.unwrap_or_default());
                    let cause = if self.look_like_returns(&asset, &timeline) {
                        &format!("is not a price; {RETURNS_HINT}")
                    } else {
                        cause
                    };
                    bail!("column {}, line {line}{date}: {} {cause}", asset.name, quote(text));
                }
            }
        }
        let (Asset { name, is_named, .. }, Timeline { dates, is_intraday, .. }) = (asset, timeline);
        Ok(Series {
            name,
            is_named,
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
        let is_price = self.args.kind == InputKind::Prices;
        match number::parse(text, self.decimal) {
            None if is_missing(text) => Ok(f64::NAN),
            None if is_number(text) => Err("has another decimal mark than expected; see --decimal"),
            None => Err("is not a number; if it stands for no value, name it with --missing"),
            Some(value) if self.missing_numbers.contains(&value) => Ok(f64::NAN),
            Some(value) if value.is_nan() => {
                Err("is not a finite number; if it stands for no value, pass --missing NaN")
            }
            Some(value) if value.abs() > MAX_MAGNITUDE => Err("is infinite or too large"),
            Some(value) if is_price && value <= 0.0 => Err(
                "is a price at or below zero; if it stands for no value, name it with --missing",
            ),
            Some(_) if is_price && text.ends_with('%') => {
                Err("is a percentage, not a price; for returns pass --input returns")
            }
            Some(value) => Ok(value),
        }
    }

    /// Returns fall on about half of all days, by amounts that differ, unlike a mark such as -999.
    fn look_like_returns(&self, asset: &Asset, timeline: &Timeline) -> bool {
        let cells = timeline.rows.iter().map(|&row| self.layout.grid.cell(row, asset.column));
        let values = cells.filter_map(|text| number::parse(text, self.decimal));
        let negative: Vec<f64> = values.filter(|value| *value < 0.0).collect();
        self.args.kind == InputKind::Prices
            && negative.len() * 5 >= timeline.rows.len()
            && negative.iter().any(|value| *value != negative[0])
    }

    fn timeline(&mut self, asset: &Asset, notes: &mut Vec<Note>) -> Result<Timeline> {
        let (layout, args) = (self.layout, self.args);
        let rows = asset.rows.as_ref().unwrap_or(&layout.body);
        let dates = match asset.date_column.map(|column| (column, self.date_columns.entry(column)))
        {
            None => None,
            Some((_, Entry::Occupied(entry))) => Some(&*entry.into_mut()),
            Some((column, Entry::Vacant(entry))) => {
                Some(&*entry.insert(DateColumn::read(layout, column, args, notes)?))
            }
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
