//! The portfolio, as weights or as money.

use super::args::Units;
use super::checks::guess_units;
use super::dataset::Dataset;
use super::holdings::{self, Amounts, Measure};
use super::names::NameIndex;
use super::note::{Note, count, list};
use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use serde::{Deserialize, Serialize};

/// Weights rounded to a few digits still sum to one.
const SUM_TOLERANCE: f64 = 0.005;

// What the portfolio holds. Equal weights if neither option is given.
#[derive(clap::Args, Clone, Debug, Default)]
pub struct PortfolioArgs {
    /// Weights in column order (0.6,0.4), by name (AAPL=0.6,MSFT=-0.4) or in a file [default: equal]
    #[arg(long, value_name = "W,W", allow_hyphen_values = true, help_heading = "Portfolio")]
    pub weights: Option<String>,

    /// Positions in money (AAPL=5000,MSFT=-3000), or a file of names and amounts
    #[arg(long, value_name = "NAME=AMOUNT,...", allow_hyphen_values = true)]
    #[arg(conflicts_with = "weights", help_heading = "Portfolio")]
    pub holdings: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Portfolio {
    /// One for each asset: `--weights` as given, or holdings as shares of their gross value.
    pub weights: Vec<f64>,
    /// `Some` with `--holdings`.
    pub money: Option<Money>,
    pub notes: Vec<Note>,
}

/// The value of the holdings.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Money {
    /// Long plus short positions. The weights are shares of this, as the net value may be zero.
    pub gross: f64,
    /// Long minus short positions.
    pub net: f64,
    units: Units,
}

impl Money {
    /// A VaR, ES, volatility or contribution under [`Portfolio::weights`], in money. Linear in the
    /// return, which slightly overstates the loss on a long position.
    pub fn amount(&self, in_return_units: f64) -> f64 {
        in_return_units / self.units.scale() * self.gross
    }
}

impl PortfolioArgs {
    pub fn is_given(&self) -> bool {
        self.text().is_some()
    }

    /// The list or the name of the file that was given.
    pub fn text(&self) -> Option<&str> {
        self.weights.as_deref().or(self.holdings.as_deref())
    }

    /// The weights of the dataset's assets.
    pub fn resolve(&self, data: &Dataset) -> Result<Portfolio> {
        let units = data.units.unwrap_or_else(|| guess_units(&data.returns));
        let mut portfolio = self.resolve_names(&data.names, units)?;
        if let (None, Some(_), Some(name)) =
            (data.units, portfolio.money, units.to_possible_value())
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
    pub fn resolve_names(&self, names: &[String], units: Units) -> Result<Portfolio> {
        let mut notes = Vec::new();
        if let Some(text) = &self.holdings {
            let amounts = amounts(text, Measure::Money, names, &mut notes).context("--holdings")?;
            let (gross, net) =
                (amounts.iter().map(|amount| amount.abs()).sum(), amounts.iter().sum());
            let weights = amounts.iter().map(|amount| amount / gross).collect();
            return Ok(Portfolio { weights, money: Some(Money { gross, net, units }), notes });
        }
        let weights = match &self.weights {
            Some(text) => amounts(text, Measure::Weight, names, &mut notes).context("--weights")?,
            None => vec![1.0 / names.len() as f64; names.len()],
        };
        let sum: f64 = weights.iter().sum();
        if (sum - 1.0).abs() > SUM_TOLERANCE {
            let message = format!(
                "the weights sum to {sum:.3}, not 1, and are used as given; for money use --holdings"
            );
            notes.push(Note::info("weights", message));
        }
        Ok(Portfolio { weights, money: None, notes })
    }
}

/// One amount for each asset, not all zero.
fn amounts(
    text: &str,
    measure: Measure,
    names: &[String],
    notes: &mut Vec<Note>,
) -> Result<Vec<f64>> {
    let amounts = match holdings::parse(text, measure, notes)? {
        Amounts::InOrder(amounts) => {
            let (given, assets) = (count(amounts.len(), "value"), count(names.len(), "asset"));
            ensure!(amounts.len() == names.len(), "{given} for {assets}: {}", list(names, 12));
            amounts
        }
        Amounts::Named(entries) => {
            let index = NameIndex::new(names);
            let mut amounts = vec![None; names.len()];
            for (name, amount) in entries {
                let slot = &mut amounts[index.find(&name)?];
                if slot.is_some() {
                    notes.push(Note::warning(
                        "weights",
                        format!("{name} is listed again; the amounts were added"),
                    ));
                }
                *slot.get_or_insert(0.0) += amount;
            }
            let unheld = list(
                names.iter().zip(&amounts).filter(|(_, a)| a.is_none()).map(|(name, _)| name),
                5,
            );
            if !unheld.is_empty() {
                notes.push(Note::info(
                    "weights",
                    format!("no position in {unheld}; --columns leaves assets out of the model"),
                ));
            }
            amounts.into_iter().map(Option::unwrap_or_default).collect()
        }
    };
    ensure!(amounts.iter().any(|amount| *amount != 0.0), "every position is zero");
    Ok(amounts)
}
