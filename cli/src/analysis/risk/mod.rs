//! VaR and ES of the portfolio and of its parts.

mod caveats;
mod words;

use super::simulation::{Simulator, risk_paths};
use crate::explain::Explain;
use crate::memory::zeros;
use crate::options::{HorizonArgs, side_name};
use crate::output::{Progress, merge};
use crate::session::Session;
use anyhow::Result;
use serde_json::{Value, json};
use std::panic::AssertUnwindSafe;
use volrisk::risk::{Measure, RevaluedRisk, Risk, SimulatedRisk};

const MEASURES: [(Measure, &str); 3] =
    [(Measure::Volatility, "volatility"), (Measure::Var, "var"), (Measure::Es, "es")];

/// One measure's derivative in each weight, and each asset's part of it.
pub struct Contributions {
    marginal: Vec<f64>,
    pub component: Vec<f64>,
}

struct Simulation {
    paths: usize,
    seed: u64,
    shocks: &'static str,
    /// For the portfolio, or without correlations for each asset.
    results: Vec<SimulatedRisk>,
}

pub struct RiskFigures<'a> {
    session: &'a Session,
    horizon: usize,
    /// `None` without correlations.
    pub portfolio: Option<Risk>,
    /// Of one unit of each asset, where the model knows it.
    alone: Vec<Option<Risk>>,
    /// To volatility, VaR and ES, for the next day and with correlations.
    pub contributions: Option<[Contributions; 3]>,
    /// Of the next period's variance, under a factor model.
    market_share: Option<f64>,
    simulation: Option<Simulation>,
}

impl<'a> RiskFigures<'a> {
    pub fn new(session: &'a Session, args: &HorizonArgs) -> Result<Self> {
        session.ensure_in_sight(args.days())?;
        caveats::note_choices(session);
        caveats::check_coverage(session)?;
        if args.days() > 1 || args.shocks.is_some() {
            Self::simulate(session, args)
        } else {
            let figures = Self::next_day(session)?;
            figures.portfolio.into_iter().for_each(|risk| caveats::note_next_period(session, risk));
            Ok(figures)
        }
    }

    pub fn next_day(session: &'a Session) -> Result<Self> {
        session.ensure_in_sight(1)?;
        let engine = session.engine();
        let weights = session.weights();
        let tail = session.tail;
        let labels = session.labels();
        let portfolio = session
            .has_portfolio()
            .then(|| engine.risk(weights, tail))
            .transpose()
            .explain(labels)?;
        let mut alone = Vec::new();
        for asset in 0..engine.assets() {
            let risk = engine.asset_risk(asset, tail).explain(labels);
            alone.push(if portfolio.is_some() { risk.ok() } else { Some(risk?) });
        }
        let split = |measure| {
            let mut marginal = vec![0.0; weights.len()];
            let mut component = vec![0.0; weights.len()];
            engine
                .contributions(weights, tail, measure, &mut marginal, &mut component)
                .explain(labels)?;
            anyhow::Ok(Contributions { marginal, component })
        };
        let contributions = match session.has_correlations() {
            true => Some([split(Measure::Volatility)?, split(Measure::Var)?, split(Measure::Es)?]),
            false => None,
        };
        let market_share = engine.market_share(weights).ok();
        Ok(Self {
            session,
            horizon: 1,
            portfolio,
            alone,
            contributions,
            market_share,
            simulation: None,
        })
    }

    fn simulate(session: &'a Session, args: &HorizonArgs) -> Result<Self> {
        let engine = session.engine();
        let compute = session.machine.compute();
        let labels = session.labels();
        let simulator = Simulator::new(session, args)?;
        let paths = risk_paths(session, args, simulator.options().shocks)?;
        let assets = engine.assets();
        let bar = AssertUnwindSafe(Progress::new(
            paths * if session.has_portfolio() { 1 } else { assets },
        ));
        let bar = &bar;
        let mut options = simulator.options().with_paths(paths);
        let advance = move |paths: usize| bar.advance(paths);
        options.regressors = session.later_regressors(args.days())?;
        options.progress = Some(&advance);
        options.revalue = log_scale(session).filter(|_| session.has_portfolio());
        let mut workspace = zeros(engine.horizon_risk_size(&options, &compute).explain(labels)?)?;
        let mut run = |weights: &[f64]| {
            engine
                .horizon_risk(
                    weights,
                    session.tail,
                    args.days(),
                    &options,
                    &compute,
                    &mut workspace,
                )
                .explain(labels)
        };
        let (results, portfolio, alone);
        if session.has_portfolio() {
            results = vec![run(session.weights())?];
            portfolio = Some(results[0].risk);
            alone = vec![None; assets];
        } else {
            let unit = |held: usize| -> Vec<f64> {
                (0..assets).map(|asset| f64::from(asset == held)).collect()
            };
            results = (0..assets).map(|asset| run(&unit(asset))).collect::<Result<_>>()?;
            portfolio = None;
            alone = results.iter().map(|result| Some(result.risk)).collect();
        }
        let simulation =
            Some(Simulation { paths, seed: args.seed, shocks: simulator.shocks_name(), results });
        Ok(Self {
            session,
            horizon: args.days(),
            portfolio,
            alone,
            contributions: None,
            market_share: engine.market_share(session.weights()).ok(),
            simulation,
        })
    }

    fn revalued(&self) -> Option<RevaluedRisk> {
        self.simulation.as_ref()?.results.first()?.revalued
    }

    /// The portfolio's risk as a change in its value: revalued where it was simulated, and otherwise
    /// linear in the return.
    pub fn worth(&self) -> Option<Risk> {
        self.revalued().map(|revalued| revalued.risk).or(self.portfolio)
    }

    /// Adds the risk to an object that has the `assets`.
    pub fn add_json(&self, value: &mut Value) {
        let profile = &self.session.profile;
        let tail = self.session.tail;
        for (asset, risk) in self.alone.iter().enumerate() {
            merge(&mut value["assets"][asset], risk_json(*risk));
        }
        merge(
            value,
            json!({"weights": profile.weights, "level": tail.level, "tail": side_name(tail), "horizon": self.horizon}),
        );
        merge(value, risk_json(self.portfolio));
        if let Some(simulation) = &self.simulation {
            value["simulation"] = json!({"paths": simulation.paths, "seed": simulation.seed, "shocks": simulation.shocks});
            for (asset, result) in simulation.results.iter().enumerate() {
                let owner = if self.portfolio.is_some() {
                    &mut *value
                } else {
                    &mut value["assets"][asset]
                };
                merge(owner, json!({"var_error": result.var_error, "es_error": result.es_error}));
            }
        }
        if let Some(RevaluedRisk { risk, var_error, es_error, .. }) = self.revalued() {
            value["revalued"] = risk_json(Some(risk));
            merge(&mut value["revalued"], json!({"var_error": var_error, "es_error": es_error}));
        }
        if let Some(share) = self.market_share {
            value["market_share"] = share.into();
        }
        for ((_, key), parts) in MEASURES.iter().zip(self.contributions.iter().flatten()) {
            value["contributions"][key] =
                json!({"marginal": parts.marginal, "component": parts.component});
        }
        if let Some((money, risk)) = profile.holdings.zip(self.worth()) {
            value["money"] = json!({"gross": money.gross, "net": money.net, "cash": money.cash});
            MEASURES.iter().for_each(|(measure, key)| {
                value["money"][key] = money.amount(risk.get(*measure)).into()
            });
        }
    }
}

/// What a log return of one is in the portfolio's units, unless its holdings cannot be revalued.
fn log_scale(session: &Session) -> Option<f64> {
    let profile = &session.profile;
    let mixes_levels_in = profile.portfolio_series && !profile.levels.is_empty();
    profile.portfolio_units().filter(|_| !mixes_levels_in).map(|units| units.scale())
}

fn risk_json(risk: Option<Risk>) -> Value {
    let mut value = json!({"mean": risk.map(|risk| risk.mean)});
    MEASURES
        .iter()
        .for_each(|(measure, key)| value[key] = risk.map(|risk| risk.get(*measure)).into());
    value
}
