//! What the command line knows about a model beyond its engine. It is a snapshot's metadata.

use crate::input::{
    Age, CashColumn, Dataset, Date, InputKind, Money, Note, Period, Portfolio, PortfolioArgs,
    Positions, RegressorColumns, Regressors, Units, Universe, count, holds_only_levels, list,
};
use crate::options::{Model, series_names};
use crate::output::format;
use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use std::collections::BTreeMap;
use volrisk::engine::Engine;
use volrisk::limits::MAX_DAYS;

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
    /// The places of the columns that are levels.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub levels: Vec<usize>,
    /// The weight of cash.
    #[serde(default)]
    pub cash: f64,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub cash_columns: Vec<CashColumn>,
    /// With `--shares`, from which the weights follow as prices move.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shares: Option<Positions>,
    /// Of the columns whose last value is not of the last row, by their places.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub stale: BTreeMap<usize, Age>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub regressors: Option<Regressors>,
}

impl Profile {
    pub fn new(data: &Dataset, portfolio: Portfolio, model: &Model, input: InputKind) -> Self {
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
            last_values: data.last_values(),
            period: Some(data.period()),
            levels: (0..data.assets())
                .filter(|&asset| data.kinds[asset] == InputKind::Levels)
                .collect(),
            cash: portfolio.cash,
            cash_columns: data.cash.clone(),
            shares: portfolio.shares,
            stale: data.ages().into_iter().enumerate().filter(|(_, age)| age.periods > 0).collect(),
            regressors: model.has_regressors().then(|| Regressors {
                columns: data.regressors.columns.clone(),
                past: Vec::new(),
                coming: data.regressors.coming.clone(),
            }),
        }
    }

    /// For a snapshot that another program wrote.
    pub fn anonymous(engine: &Engine) -> Self {
        let assets = engine.assets();
        let prices = engine.prices();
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
            levels: (0..assets)
                .filter(|&asset| engine.levels().get(asset) == Some(&true))
                .collect(),
            cash: 0.0,
            cash_columns: Vec::new(),
            shares: None,
            stale: BTreeMap::new(),
            regressors: (engine.regressors() > 0).then(|| {
                let names =
                    (1..=engine.regressors()).map(|number| format!("regressor{number}")).collect();
                Regressors { columns: RegressorColumns { names, lag: 0 }, ..Regressors::default() }
            }),
        }
    }

    pub fn series_names(&self) -> &[String] {
        series_names(&self.names, self.portfolio_series)
    }

    /// Whether it can belong to `engine`.
    pub fn describes(&self, engine: &Engine) -> bool {
        self.series_names().len() == engine.assets()
            && self.regressors.as_ref().map_or(0, Regressors::count) == engine.regressors()
            && self.regressors.iter().all(|own| {
                own.count() > 0
                    && own.coming.len().is_multiple_of(own.count())
                    && own.columns.lag <= MAX_DAYS
            })
            && !self.names.is_empty()
            && self.weights.len() == self.names.len()
            && [0, self.names.len()].contains(&self.last_values.len())
            && self.levels.iter().chain(self.stale.keys()).all(|&asset| asset < self.names.len())
            && self.shares.as_ref().is_none_or(|shares| shares.assets.len() == self.names.len())
    }

    /// What each column's values are.
    pub fn kinds(&self) -> Vec<InputKind> {
        let mut kinds = vec![self.input; self.names.len()];
        self.levels.iter().for_each(|&asset| kinds[asset] = InputKind::Levels);
        kinds
    }

    /// Asks about what can be held, at the last prices.
    fn in_universe<T>(&self, ask: impl FnOnce(Universe) -> T) -> T {
        ask(Universe {
            names: &self.names,
            kinds: &self.kinds(),
            last_values: &self.last_values,
            cash: &self.cash_columns,
            too_short: &[],
            units: self.units.unwrap_or(Units::Fraction),
        })
    }

    pub fn resolve_portfolio(&self, args: &PortfolioArgs) -> Result<Portfolio> {
        ensure!(
            args.holdings.is_none()
                || self.units.is_some()
                || self.levels.len() == self.names.len(),
            "--holdings needs the --units of the returns that were fitted"
        );
        self.in_universe(|universe| args.resolve_in(universe))
    }

    /// The saved numbers of shares at the last prices, if there are any.
    pub fn revalued_portfolio(&self) -> Result<Option<Portfolio>> {
        let value = |shares| self.in_universe(|universe| Portfolio::of_shares(shares, universe));
        self.shares.clone().map(value).transpose()
    }

    pub fn has_weights(&self, weights: &[f64]) -> bool {
        weights.iter().zip(&self.weights).all(|(new, old)| (new - old).abs() < 1e-9)
    }

    pub fn hold(&mut self, portfolio: Portfolio) {
        self.weights = portfolio.weights;
        self.holdings = portfolio.money;
        self.cash = portfolio.cash;
        self.shares = portfolio.shares;
    }

    /// Whether the portfolio's figures are money as they stand.
    pub fn is_in_money(&self) -> bool {
        !self.levels.is_empty() && holds_only_levels(&self.kinds(), &self.weights, self.cash)
    }

    /// Moves on to a row of the data.
    pub fn pass_row(&mut self, date: Option<Date>, row: &[Option<f64>]) {
        for (asset, value) in row.iter().enumerate() {
            match value {
                Some(_) => drop(self.stale.remove(&asset)),
                None => {
                    self.stale
                        .entry(asset)
                        .or_insert(Age { periods: 0, last_date: self.last_date })
                        .periods += 1
                }
            }
        }
        self.last_date = date;
    }

    /// An asset that is not held may have ended long ago, and does no harm.
    fn held_stale(&self) -> Vec<(&String, Age)> {
        let held = self.stale.iter().filter(|(asset, _)| self.weights[**asset] != 0.0);
        let mut held: Vec<_> = held.map(|(asset, age)| (&self.names[*asset], *age)).collect();
        held.sort_by_key(|(_, age)| std::cmp::Reverse(age.periods));
        held
    }

    pub fn stale_warning(&self) -> Option<Note> {
        let describe = |(name, age): &(&String, Age)| {
            let since = age.last_date.map(|date| format!(", from {date}")).unwrap_or_default();
            format!("{name} is {} old{since}", count(age.periods as usize, self.period()))
        };
        let held = self.held_stale();
        let message = format!(
            "stale prices are held: {}; the risk is that of the next {}, without the move since, so give an asset that has ended no weight",
            list(held.iter().map(describe), 20),
            self.period()
        );
        (!held.is_empty()).then(|| Note::warning("stale_holdings", message))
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

    /// The units of the portfolio's returns.
    pub fn portfolio_units(&self) -> Option<Units> {
        self.units.filter(|_| !self.is_in_money())
    }

    /// A return of the portfolio with its unit.
    pub fn amount(&self, value: f64) -> String {
        format::amount(value, self.portfolio_units())
    }

    /// A return of one of the engine's series with its unit.
    pub fn series_amount(&self, series: usize, value: f64) -> String {
        match self.portfolio_series {
            true => self.amount(value),
            false => format::amount(value, self.units.filter(|_| !self.levels.contains(&series))),
        }
    }

    /// A share of the value, or for a level the number that multiplies its differences.
    pub fn weight(&self, asset: usize) -> String {
        let show = if self.levels.contains(&asset) { format::number } else { format::share };
        show(self.weights[asset])
    }

    /// A return in money; empty without holdings.
    pub fn money(&self, value: f64) -> String {
        self.holdings.map(|money| format::money(money.amount(value))).unwrap_or_default()
    }

    /// The keys that every command's JSON starts with.
    pub fn json(&self) -> Value {
        let mut value = json!({"model": self.model, "observations": self.observations, "as_of": self.last_date, "units": self.units, "period": self.spacing()});
        let stale = |(asset, age): (&usize, &Age)| json!({"name": self.names[*asset], "periods": age.periods, "last_date": age.last_date});
        if !self.stale.is_empty() {
            value["stale"] = self.stale.iter().map(stale).collect();
        }
        if let Some(regressors) = &self.regressors {
            value["regressors"] = json!(regressors.columns);
        }
        value
    }

    /// The lines that every command's table starts with.
    pub fn facts(&self) -> Vec<(&'static str, String)> {
        let kind = match (self.input, self.units) {
            _ if self.levels.len() == self.names.len() => "differences of levels",
            _ if !self.levels.is_empty() => "log returns in percent, and differences of levels",
            (InputKind::Prices, Some(Units::Percent)) => "log returns in percent",
            (_, Some(Units::Percent)) => "returns in percent",
            (_, Some(Units::Fraction)) => "returns as fractions",
            (_, Some(Units::BasisPoints)) => "returns in basis points",
            (_, None) => "returns in their own units",
        };
        let mut facts = vec![
            ("Model", self.model.clone()),
            ("Assets", list(&self.names, 8)),
            ("Data", format!("{} of {kind}", count(self.observations as usize, self.period()))),
        ];
        facts.extend(self.regressors.as_ref().map(|Regressors { columns, .. }| {
            let when = match columns.lag {
                0 => "of the same row".into(),
                lag => format!("from {} before", count(lag, "row")),
            };
            ("Regressors", format!("{}, {when}", list(&columns.names, 8)))
        }));
        facts.extend(self.last_date.map(|date| ("As of", date.to_string())));
        facts
    }

    /// The portfolio in words.
    pub fn describe_portfolio(&self) -> String {
        let cash = match self.holdings {
            _ if self.cash == 0.0 => return self.describe_positions(),
            Some(money) => format::money(money.cash),
            None => format::share(self.cash),
        };
        format!("{}, with {cash} in cash", self.describe_positions())
    }

    fn describe_positions(&self) -> String {
        let weights = || {
            list(
                self.names
                    .iter()
                    .enumerate()
                    .map(|(asset, name)| format!("{name} {}", self.weight(asset))),
                6,
            )
        };
        match self.holdings {
            _ if self.is_in_money() => format!("{}, in money per unit", weights()),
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
            None => weights(),
        }
    }
}
