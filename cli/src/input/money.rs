//! From positions to weights, and from risk back to money.

use super::args::{InputKind, Units};
use super::portfolio::Universe;
use serde::{Deserialize, Serialize};

/// The value of the holdings. Levels have none: a position in one is money per unit.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Money {
    /// Long plus short positions, and cash. The weights are shares of this, as the net value may be
    /// zero. If it is zero itself, only levels are held, and the weights are money per unit.
    pub gross: f64,
    /// Long minus short positions, with the cash.
    pub net: f64,
    #[serde(default)]
    pub cash: f64,
    units: Units,
}

impl Money {
    /// A VaR, ES, volatility or contribution under the portfolio's weights, in money. Linear in the
    /// return, which slightly overstates the loss on a long position.
    pub fn amount(&self, in_return_units: f64) -> f64 {
        if self.gross == 0.0 {
            in_return_units
        } else {
            in_return_units / self.units.scale() * self.gross
        }
    }
}

/// An amount for each asset of a model, and cash.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Positions {
    pub assets: Vec<f64>,
    pub cash: f64,
}

impl Positions {
    /// Numbers of shares in money, at the last prices. A number of a level is money per unit already.
    pub fn at_last_prices(&self, universe: Universe) -> Self {
        let value = |(asset, shares): (usize, &f64)| {
            if universe.is_level(asset) { *shares } else { shares * universe.last_values[asset] }
        };
        Self { assets: self.assets.iter().enumerate().map(value).collect(), cash: self.cash }
    }

    /// The amounts that have a value.
    fn valued(&self, universe: Universe) -> impl Iterator<Item = f64> {
        let assets =
            self.assets.iter().enumerate().filter(move |(asset, _)| !universe.is_level(*asset));
        assets.map(|(_, amount)| *amount).chain([self.cash])
    }

    /// Of amounts of money: their weights and their value.
    pub fn weigh(&self, universe: Universe) -> (Vec<f64>, Money) {
        let gross = self.valued(universe).map(f64::abs).sum();
        let money = Money {
            gross,
            net: self.valued(universe).sum(),
            cash: self.cash,
            units: universe.units,
        };
        (self.as_shares_of(gross, universe), money)
    }

    /// Of weights as the user gives them: those that multiply the returns.
    pub(super) fn as_weights(&self, universe: Universe) -> Vec<f64> {
        self.as_shares_of(f64::from(self.valued(universe).any(|weight| weight != 0.0)), universe)
    }

    /// A level's difference is not in percent as a price's return is, so its weight makes up for that.
    fn as_shares_of(&self, value: f64, universe: Universe) -> Vec<f64> {
        let weight = |(asset, amount): (usize, &f64)| match universe.is_level(asset) {
            _ if value == 0.0 => *amount,
            true => amount / value * universe.units.scale(),
            false => amount / value,
        };
        self.assets.iter().enumerate().map(weight).collect()
    }
}

/// Whether a portfolio's figures are money, because it holds levels and nothing with a value.
pub fn holds_only_levels(kinds: &[InputKind], weights: &[f64], cash: f64) -> bool {
    cash == 0.0
        && kinds
            .iter()
            .zip(weights)
            .all(|(kind, weight)| *kind == InputKind::Levels || *weight == 0.0)
}
