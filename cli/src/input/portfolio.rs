//! The portfolio, as weights, as money or as numbers of shares.

use super::args::{InputKind, Units};
use super::cash::{CASH, CashColumn};
use super::checks::guess_units;
use super::dataset::Dataset;
use super::holdings::{self, Amounts, Measure};
use super::money::{Money, Positions};
use super::names::{NameIndex, fold};
use super::note::{Note, count, list};
use anyhow::{Context, Result, bail, ensure};
use clap::ValueEnum;
use volrisk::limits::MAX_MAGNITUDE;

/// Weights rounded to a few digits still sum to one.
const SUM_TOLERANCE: f64 = 0.005;

// What the portfolio holds. Equal weights if no option is given.
#[derive(clap::Args, Clone, Debug, Default)]
pub struct PortfolioArgs {
    /// Weights in column order (0.6,0.4), by name (AAPL=0.6,MSFT=-0.4) or in a file [default: equal]
    #[arg(long, value_name = "W,W", allow_hyphen_values = true, help_heading = "Portfolio")]
    pub weights: Option<String>,

    /// Positions in money (AAPL=5000,MSFT=-3000,CASH=200), or a file of names and amounts
    #[arg(long, value_name = "NAME=AMOUNT,...", allow_hyphen_values = true)]
    #[arg(conflicts_with = "weights", help_heading = "Portfolio")]
    pub holdings: Option<String>,

    /// Numbers of shares (AAPL=100,MSFT=-40), or a file such as a broker's export; valued at the last prices
    #[arg(long, value_name = "NAME=NUMBER,...", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["weights", "holdings"], help_heading = "Portfolio")]
    pub shares: Option<String>,

    /// What a program passes in place of the text of the option that is given.
    #[arg(skip)]
    pub amounts: Option<Amounts>,
}

#[derive(Clone, Debug)]
pub struct Portfolio {
    /// One for each asset: `--weights` as given, or holdings as shares of their gross value.
    pub weights: Vec<f64>,
    /// The weight of cash.
    pub cash: f64,
    /// `Some` with `--holdings` and `--shares`.
    pub money: Option<Money>,
    /// `Some` with `--shares`.
    pub shares: Option<Positions>,
    pub notes: Vec<Note>,
}

/// What can be held.
#[derive(Clone, Copy)]
pub struct Universe<'a> {
    pub names: &'a [String],
    pub kinds: &'a [InputKind],
    /// Each asset's last price, level or return; empty if unknown.
    pub last_values: &'a [f64],
    pub cash: &'a [CashColumn],
    /// Assets of the files that have too few values for the model.
    pub too_short: &'a [String],
    pub units: Units,
}

/// An asset or a column of cash.
pub(super) struct Column<'a> {
    pub name: &'a str,
    pub price: f64,
    /// `None` for cash.
    asset: Option<usize>,
}

impl<'a> Universe<'a> {
    pub(super) fn is_level(self, asset: usize) -> bool {
        self.kinds[asset] == InputKind::Levels
    }

    /// In the order of the files.
    pub(super) fn columns(self) -> Vec<Column<'a>> {
        let asset = |(at, name): (usize, &'a String)| Column {
            name,
            price: self.last_values.get(at).copied().unwrap_or(f64::NAN),
            asset: Some(at),
        };
        let mut columns: Vec<Column> = self.names.iter().enumerate().map(asset).collect();
        for CashColumn { name, position, price } in self.cash {
            columns
                .insert(columns.len().min(*position), Column { name, price: *price, asset: None });
        }
        columns
    }
}

impl Portfolio {
    /// Of positions in money.
    pub fn worth(positions: &Positions, universe: Universe) -> Self {
        let (weights, money) = positions.weigh(universe);
        let cash = if money.cash == 0.0 { 0.0 } else { money.cash / money.gross };
        Self { weights, cash, money: Some(money), shares: None, notes: Vec::new() }
    }

    pub fn of_shares(shares: Positions, universe: Universe) -> Result<Self> {
        ensure!(
            !universe.kinds.contains(&InputKind::Returns),
            "returns give shares no price: use --holdings"
        );
        ensure!(
            !universe.last_values.is_empty(),
            "the snapshot does not hold the last prices: use --holdings"
        );
        let values = shares.at_last_prices(universe);
        ensure!(
            values.assets.iter().all(|value| value.abs() <= MAX_MAGNITUDE),
            "a position is too large"
        );
        Ok(Self { shares: Some(shares), ..Self::worth(&values, universe) })
    }
}

impl PortfolioArgs {
    pub fn is_given(&self) -> bool {
        self.text().is_some()
    }

    /// The list or the name of the file that was given.
    pub fn text(&self) -> Option<&str> {
        self.weights.as_deref().or(self.holdings.as_deref()).or(self.shares.as_deref())
    }

    /// The weights of the dataset's assets.
    pub fn resolve(&self, data: &Dataset) -> Result<Portfolio> {
        let is_guessed = data.units.is_none() && data.prices.is_none();
        let units = match data.units {
            None if is_guessed => guess_units(&data.returns),
            units => units.unwrap_or(Units::Fraction),
        };
        let Dataset { names, kinds, cash, too_short, .. } = data;
        let mut portfolio = self.resolve_in(Universe {
            names,
            kinds,
            last_values: &data.last_values(),
            cash,
            too_short,
            units,
        })?;
        if let Some(name) =
            units.to_possible_value().filter(|_| is_guessed && portfolio.money.is_some())
        {
            let message = format!(
                "amounts of money assume --units {}, judged by the size of the returns",
                name.get_name()
            );
            portfolio.notes.push(Note::warning("units", message));
        }
        Ok(portfolio)
    }

    /// As [`resolve`](Self::resolve), where there is a model but no dataset.
    pub fn resolve_in(&self, universe: Universe) -> Result<Portfolio> {
        let mut notes = Vec::new();
        let mut read = |text, measure| {
            let amounts = match self.amounts.clone() {
                Some(amounts) => amounts.checked()?,
                None => holdings::parse(text, measure, universe, &mut notes)?,
            };
            positions(amounts, measure, universe, &mut notes)
        };
        let portfolio = match (&self.shares, &self.holdings, &self.weights) {
            (Some(text), ..) => read(text, Measure::Shares)
                .and_then(|shares| Portfolio::of_shares(shares, universe))
                .context("--shares")?,
            (_, Some(text), _) => {
                Portfolio::worth(&read(text, Measure::Money).context("--holdings")?, universe)
            }
            (.., Some(text)) => {
                weighted(&read(text, Measure::Weight).context("--weights")?, universe, &mut notes)
            }
            _ => weighted(&equal(universe, &mut notes), universe, &mut notes),
        };
        Ok(Portfolio { notes, ..portfolio })
    }
}

fn equal(universe: Universe, notes: &mut Vec<Note>) -> Positions {
    let weight = 1.0 / (universe.names.len() + universe.cash.len()) as f64;
    let has = |kind| universe.kinds.contains(&kind);
    if has(InputKind::Levels) && has(InputKind::Prices) {
        let message =
            "equal weights in prices and levels mean little: give the positions with --holdings";
        notes.push(Note::warning("weights", message));
    }
    Positions {
        assets: vec![weight; universe.names.len()],
        cash: weight * universe.cash.len() as f64,
    }
}

fn weighted(weights: &Positions, universe: Universe, notes: &mut Vec<Note>) -> Portfolio {
    let sum = weights.cash + weights.assets.iter().sum::<f64>();
    if (sum - 1.0).abs() > SUM_TOLERANCE && !universe.kinds.contains(&InputKind::Levels) {
        let message = format!(
            "the weights sum to {sum:.3}, not 1, and are used as given; for money use --holdings"
        );
        notes.push(Note::info("weights", message));
    }
    Portfolio {
        weights: weights.as_weights(universe),
        cash: weights.cash,
        money: None,
        shares: None,
        notes: Vec::new(),
    }
}

/// Not all zero.
fn positions(
    amounts: Amounts,
    measure: Measure,
    universe: Universe,
    notes: &mut Vec<Note>,
) -> Result<Positions> {
    let columns = universe.columns();
    let names: Vec<String> = columns.iter().map(|column| column.name.to_owned()).collect();
    let mut positions = Positions { assets: vec![0.0; universe.names.len()], cash: 0.0 };
    let amounts = match amounts {
        Amounts::InOrder(amounts) => {
            let given = count(amounts.len(), "value");
            let assets = count(names.len(), "asset");
            ensure!(amounts.len() == names.len(), "{given} for {assets}: {}", list(&names, 12));
            amounts
        }
        Amounts::Named(entries) => {
            let index = NameIndex::new(&names);
            let mut lots = vec![Vec::new(); names.len()];
            for (name, amount) in entries {
                match index.get(&name)? {
                    Some(column) => lots[column].push(amount),
                    None if name.eq_ignore_ascii_case(CASH) => positions.cash += amount,
                    None if universe.too_short.iter().any(|short| fold(short) == fold(&name)) => {
                        ensure!(
                            amount == 0.0,
                            "{name} has too few returns for any model: hold a similar asset in its place, or leave it out"
                        )
                    }
                    None => index.find(&name).map(drop)?,
                }
            }
            note_lots(&columns, &lots, notes);
            lots.iter().map(|lots| lots.iter().fold(0.0, |sum, lot| sum + lot)).collect()
        }
    };
    for (column, amount) in columns.iter().zip(amounts) {
        match column.asset {
            Some(asset) => positions.assets[asset] = amount,
            None if measure == Measure::Shares => positions.cash += amount * column.price,
            None => positions.cash += amount,
        }
    }
    if positions.assets.iter().all(|amount| *amount == 0.0) {
        let rest = if positions.cash == 0.0 { "" } else { " but the cash, which has no risk" };
        bail!("every position is zero{rest}");
    }
    Ok(positions)
}

fn note_lots(columns: &[Column], lots: &[Vec<f64>], notes: &mut Vec<Note>) {
    let those = |test: fn(&[f64]) -> bool| {
        let assets =
            columns.iter().zip(lots).filter(|(column, lots)| column.asset.is_some() && test(lots));
        Some(list(assets.map(|(column, _)| column.name), 5)).filter(|names| !names.is_empty())
    };
    let has_subtotal = |lots: &[f64]| {
        let sum: f64 = lots.iter().sum();
        lots.len() > 2
            && [lots[0], lots[lots.len() - 1]]
                .iter()
                .any(|lot| (2.0 * lot - sum).abs() < 1e-9 * sum.abs())
    };
    if let Some(names) = those(|lots| lots.len() > 1) {
        notes.push(Note::info(
            "weights",
            format!("{names}: listed again, so the amounts were added"),
        ));
    }
    if let Some(names) = those(has_subtotal) {
        let message = format!(
            "{names}: one amount is the sum of the others; if it is their total, delete its row"
        );
        notes.push(Note::warning("weights", message));
    }
    if let Some(names) = those(<[f64]>::is_empty) {
        notes.push(Note::info(
            "weights",
            format!("no position in {names}; --columns leaves assets out of the model"),
        ));
    }
}
