//! What the command line knows about a model beyond its engine. It is a snapshot's metadata.

use crate::input::{
    Dataset, Date, InputKind, Money, Period, Portfolio, PortfolioArgs, Units, count, list,
};
use crate::options::{Model, series_names};
use crate::output::{Notes, format};
use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use volrisk::engine::Engine;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Profile {
    /// The columns of the data.
    pub names: Vec<String>,
    /// The model in words.
    pub model: String,
    /// Whether the engine's one series is the portfolio's return.
    pub portfolio_series: bool,
    pub input: InputKind,
    pub units: Option<Units>,
    pub weights: Vec<f64>,
    pub holdings: Option<Money>,
    /// The returns that the engine has taken in.
    pub observations: u64,
    pub last_date: Option<Date>,
    /// Each column's last price or return; empty if unknown.
    pub last_values: Vec<f64>,
    pub period: Option<Period>,
}

impl Profile {
    pub fn new(data: &Dataset, portfolio: Portfolio, model: &Model, input: InputKind) -> Self {
        let values = data.prices.as_ref().map_or(&data.returns, |prices| &prices.values);
        Self {
            names: data.names.clone(),
            model: model.describe(),
            portfolio_series: model.portfolio_series,
            input,
            units: data.units,
            weights: portfolio.weights,
            holdings: portfolio.money,
            observations: data.days() as u64,
            last_date: data.dates.as_ref().and_then(|dates| dates.last().copied()),
            last_values: values[values.len() - data.assets()..].to_vec(),
            period: Some(data.period()),
        }
    }

    /// For a snapshot that another program wrote.
    pub fn anonymous(engine: &Engine) -> Self {
        let (assets, prices) = (engine.assets(), engine.prices());
        let all_units = [Units::Percent, Units::Fraction, Units::BasisPoints];
        let equal = || vec![1.0 / assets as f64; assets];
        Self {
            names: (1..=assets).map(|number| format!("asset{number}")).collect(),
            model: "saved by another program".into(),
            portfolio_series: false,
            input: if prices.is_some() { InputKind::Prices } else { InputKind::Returns },
            units: prices
                .and_then(|(_, scale)| all_units.into_iter().find(|units| units.scale() == scale)),
            weights: engine.fitted_portfolio().map_or_else(equal, |(_, weights)| weights.to_vec()),
            holdings: None,
            observations: engine.periods(),
            last_date: None,
            last_values: prices.map(|(prices, _)| prices.to_vec()).unwrap_or_default(),
            period: None,
        }
    }

    pub fn series_names(&self) -> &[String] {
        series_names(&self.names, self.portfolio_series)
    }

    /// Whether it can belong to `engine`.
    pub fn describes(&self, engine: &Engine) -> bool {
        self.series_names().len() == engine.assets()
            && !self.names.is_empty()
            && self.weights.len() == self.names.len()
            && [0, self.names.len()].contains(&self.last_values.len())
    }

    pub fn set_portfolio(&mut self, args: &PortfolioArgs, notes: &Notes) -> Result<()> {
        ensure!(
            args.holdings.is_none() || self.units.is_some(),
            "--holdings needs the --units of the returns that were fitted"
        );
        let portfolio = args.resolve_names(&self.names, self.units.unwrap_or(Units::Percent))?;
        let is_same =
            portfolio.weights.iter().zip(&self.weights).all(|(new, old)| (new - old).abs() < 1e-9);
        ensure!(
            !self.portfolio_series || is_same,
            "this model is of one portfolio's own returns; for other weights, fit again"
        );
        notes.extend(&portfolio.notes);
        (self.weights, self.holdings) = (portfolio.weights, portfolio.money);
        Ok(())
    }

    /// What a period is called.
    pub fn period(&self) -> &'static str {
        self.spacing().name()
    }

    /// A snapshot that does not say holds days, unless it ends at a time of day.
    pub fn spacing(&self) -> Period {
        let is_intraday =
            self.last_date.is_some_and(|date| date.0.time() != jiff::civil::Time::MIN);
        self.period.unwrap_or(if is_intraday { Period::Other } else { Period::Day })
    }

    /// A return with its unit.
    pub fn amount(&self, value: f64) -> String {
        format::amount(value, self.units)
    }

    /// A return in money; empty without holdings.
    pub fn money(&self, value: f64) -> String {
        self.holdings.map(|money| format::money(money.amount(value))).unwrap_or_default()
    }

    /// The keys that every command's JSON starts with.
    pub fn json(&self) -> Value {
        json!({"model": self.model, "observations": self.observations, "as_of": self.last_date, "units": self.units, "period": self.spacing()})
    }

    /// The lines that every command's table starts with.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let kind = match (self.input, self.units) {
            (InputKind::Prices, Some(Units::Percent)) => "log returns in percent",
            (_, Some(Units::Percent)) => "returns in percent",
            (_, Some(Units::Fraction)) => "returns as fractions",
            (_, Some(Units::BasisPoints)) => "returns in basis points",
            (_, None) => "returns in the file's own units",
        };
        let mut facts = vec![
            ("Model", self.model.clone()),
            ("Assets", list(&self.names, 8)),
            ("Data", format!("{} of {kind}", count(self.observations as usize, self.period()))),
        ];
        facts.extend(self.last_date.map(|date| ("As of", date.to_string())));
        facts
    }

    /// The portfolio in words.
    pub fn describe_portfolio(&self) -> String {
        match self.holdings {
            Some(Money { gross, net, .. }) if gross == net => {
                format!("holdings worth {}", format::money(net))
            }
            Some(Money { gross, net, .. }) => format!(
                "holdings worth {} gross and {} net; returns are on the gross value",
                format::money(gross),
                format::money(net)
            ),
            None if self.weights == [1.0] => format!("all in {}", self.names[0]),
            None if self.weights.iter().all(|weight| *weight == 1.0 / self.names.len() as f64) => {
                "equal weights".into()
            }
            None => list(
                self.names
                    .iter()
                    .zip(&self.weights)
                    .map(|(name, weight)| format!("{name} {}", format::share(*weight))),
                6,
            ),
        }
    }
}
