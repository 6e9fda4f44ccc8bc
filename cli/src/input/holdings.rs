//! Lists of weights, amounts of money or numbers of shares.

use super::note::{Note, quote};
use super::number::{self, Decimal, is_number};
use super::portfolio::Universe;
use super::positions;
use anyhow::{Context, Result, bail, ensure};
use std::path::Path;
use volrisk::limits::MAX_MAGNITUDE;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Measure {
    Weight,
    Money,
    Shares,
}

#[derive(Clone, Debug)]
pub enum Amounts {
    InOrder(Vec<f64>),
    Named(Vec<(String, f64)>),
}

impl Amounts {
    /// Refuses what [`parse`] would, of amounts that a program gave.
    pub(super) fn checked(self) -> Result<Self> {
        let is_unusable = |amount: &&f64| amount.is_nan() || amount.abs() > MAX_MAGNITUDE;
        let unusable = match &self {
            Self::InOrder(amounts) => amounts.iter().find(is_unusable),
            Self::Named(entries) => entries.iter().map(|(_, amount)| amount).find(is_unusable),
        };
        match unusable {
            Some(amount) => bail!("{amount} is not a finite number"),
            None => Ok(self),
        }
    }
}

/// Reads `1,2`, `A=1,B=2`, or the file of that name.
pub(super) fn parse(
    text: &str,
    measure: Measure,
    universe: Universe,
    notes: &mut Vec<Note>,
) -> Result<Amounts> {
    let items: Vec<&str> = text.split(',').map(str::trim).collect();
    if !items.iter().all(|item| is_number(item)) && Path::new(text).exists() {
        let entries = positions::read(text, measure, universe, notes);
        return entries.map(Amounts::Named).with_context(|| text.to_owned());
    }
    if !text.contains('=') {
        ensure!(
            items.len() > 1 || is_number(text),
            "{} is neither a file nor a list like A=1,B=2",
            quote(text)
        );
        let amounts = items.iter().map(|item| amount(item, Decimal::Point, measure));
        return amounts.collect::<Result<_>>().map(Amounts::InOrder);
    }
    let entry = |item: &&str| {
        // Tickers such as EURUSD=X hold an equals sign themselves.
        let Some((name, value)) = item.rsplit_once('=') else {
            bail!("{} is not NAME=NUMBER; write numbers without commas", quote(item))
        };
        Ok((name.trim().to_owned(), amount(value.trim(), Decimal::Point, measure)?))
    };
    items.iter().map(entry).collect::<Result<_>>().map(Amounts::Named)
}

pub(super) fn amount(text: &str, decimal: Decimal, measure: Measure) -> Result<f64> {
    let value = number::parse(text, decimal).filter(|value| value.abs() <= MAX_MAGNITUDE);
    let value = value.with_context(|| format!("{} is not a finite number", quote(text)))?;
    if !text.contains('%') {
        return Ok(value);
    }
    ensure!(measure == Measure::Weight, "{} is not an amount: use --weights", quote(text));
    Ok(value / 100.0)
}
