//! VaR and ES of the portfolio and of its parts.

use super::simulation::{Simulator, risk_paths};
use crate::explain::Explain;
use crate::input::{Note, count};
use crate::memory::zeros;
use crate::options::{HorizonArgs, side_name};
use crate::output::document::{Document, cells};
use crate::output::{format, merge};
use crate::session::Session;
use anyhow::Result;
use serde_json::{Value, json};
use volrisk::Side;
use volrisk::correlation::Joint;
use volrisk::distribution::Distribution;
use volrisk::risk::{Measure, Risk, SimulatedRisk};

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
    simulation: Option<Simulation>,
}

impl<'a> RiskFigures<'a> {
    pub fn new(session: &'a Session, args: &HorizonArgs) -> Result<Self> {
        note_choices(session);
        if args.days() > 1 || args.shocks.is_some() {
            Self::simulate(session, args)
        } else {
            Self::next_day(session)
        }
    }

    pub fn next_day(session: &'a Session) -> Result<Self> {
        let (engine, weights, tail, labels) =
            (session.engine(), session.weights(), session.tail, session.labels());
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
            let (mut marginal, mut component) =
                (vec![0.0; weights.len()], vec![0.0; weights.len()]);
            engine
                .contributions(weights, tail, measure, &mut marginal, &mut component)
                .explain(labels)?;
            anyhow::Ok(Contributions { marginal, component })
        };
        let contributions = match session.has_correlations() {
            true => Some([split(Measure::Volatility)?, split(Measure::Var)?, split(Measure::Es)?]),
            false => None,
        };
        Ok(Self { session, horizon: 1, portfolio, alone, contributions, simulation: None })
    }

    fn simulate(session: &'a Session, args: &HorizonArgs) -> Result<Self> {
        let (engine, compute, labels) =
            (session.engine(), session.machine.compute(), session.labels());
        let (paths, simulator) = (risk_paths(session, args)?, Simulator::new(session, args)?);
        let (options, assets) = (simulator.options().with_paths(paths), engine.assets());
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
            (portfolio, alone) = (Some(results[0].risk), vec![None; assets]);
        } else {
            let unit = |held: usize| -> Vec<f64> {
                (0..assets).map(|asset| f64::from(asset == held)).collect()
            };
            results = (0..assets).map(|asset| run(&unit(asset))).collect::<Result<_>>()?;
            (portfolio, alone) = (None, results.iter().map(|result| Some(result.risk)).collect());
        }
        let simulation =
            Some(Simulation { paths, seed: args.seed, shocks: simulator.shocks_name(), results });
        Ok(Self {
            session,
            horizon: args.days(),
            portfolio,
            alone,
            contributions: None,
            simulation,
        })
    }

    /// Adds the risk to an object that has the `assets`.
    pub fn add_json(&self, value: &mut Value) {
        let (profile, tail) = (&self.session.profile, self.session.tail);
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
        for ((_, key), parts) in MEASURES.iter().zip(self.contributions.iter().flatten()) {
            value["contributions"][key] =
                json!({"marginal": parts.marginal, "component": parts.component});
        }
        if let Some((money, risk)) = profile.holdings.zip(self.portfolio) {
            value["money"] = json!({"gross": money.gross, "net": money.net, "cash": money.cash});
            MEASURES.iter().for_each(|(measure, key)| {
                value["money"][key] = money.amount(risk.get(*measure)).into()
            });
        }
    }

    /// `the next day`, or `the next 10 days`.
    pub fn span(&self) -> String {
        let period = self.session.profile.period();
        format!(
            "the next {}",
            if self.horizon == 1 { period.into() } else { count(self.horizon, period) }
        )
    }

    pub fn describe(&self, document: &mut Document) {
        let profile = &self.session.profile;
        document.heading(format!(
            "Risk over {}, at the {} level",
            self.span(),
            format::level(self.session.tail.level)
        ));
        if let Some(risk) = self.portfolio {
            let simulated = self.simulation.as_ref().map(|simulation| simulation.results[0]);
            let row = |label: &str, value: f64, error: Option<f64>| {
                cells![
                    label,
                    profile.amount(value),
                    profile.money(value),
                    error.map(|error| format::significant(error, 2)).unwrap_or_default()
                ]
            };
            document.table(
                cells![
                    "Portfolio",
                    if profile.is_in_money() { "Amount" } else { "Of its value" },
                    "In money",
                    "Monte Carlo error"
                ],
                [
                    row("Value at risk (VaR)", risk.var, simulated.map(|result| result.var_error)),
                    row(
                        "Expected shortfall (ES)",
                        risk.es,
                        simulated.map(|result| result.es_error),
                    ),
                    row("Volatility", risk.volatility, None),
                ],
            );
        }
        document.text(self.meaning());
        self.describe_assets(document);
    }

    /// The figures in a sentence.
    pub fn meaning(&self) -> String {
        let (profile, tail) = (&self.session.profile, self.session.tail);
        let (level, span) = (format::level(tail.level), self.span());
        let (verb, noun) =
            if tail.side == Side::Lower { ("lose", "loss") } else { ("gain", "gain") };
        let amount = |value| match profile.holdings {
            Some(_) if profile.is_in_money() => profile.money(value),
            Some(_) => format!("{} ({})", profile.money(value), profile.amount(value)),
            None => profile.amount(value),
        };
        let mut text = match self.portfolio {
            Some(risk) => format!(
                "There is a {level} chance that the portfolio will {verb} more than {} over {span}. If it does, the expected {noun} is {}.",
                amount(risk.var),
                amount(risk.es)
            ),
            None => format!(
                "There is a {level} chance that an asset will {verb} more than its value at risk (VaR) over {span}. If it does, the expected {noun} is its expected shortfall (ES)."
            ),
        };
        if let Some(Simulation { paths, seed, shocks, .. }) = &self.simulation {
            text += &format!(
                " These figures come from {paths} simulated paths, with {shocks} shocks and seed {seed}."
            );
        }
        text
    }

    pub fn describe_assets(&self, document: &mut Document) {
        let (session, profile) = (self.session, &self.session.profile);
        if self.contributions.is_none() && self.portfolio.is_some() {
            return;
        }
        let amount =
            |value: Option<f64>| value.map(|value| profile.amount(value)).unwrap_or_default();
        let rows =
            session.names().iter().zip(&self.alone).enumerate().map(|(asset, (name, alone))| {
                let parts = self
                    .contributions
                    .as_ref()
                    .map(|[_, var, es]| (var.component[asset], es.component[asset]));
                let own = |measure| {
                    alone
                        .map(|risk| profile.series_amount(asset, risk.get(measure)))
                        .unwrap_or_default()
                };
                let whole = self.portfolio.filter(|risk| risk.es != 0.0);
                cells![
                    name,
                    parts.map(|_| profile.weight(asset)).unwrap_or_default(),
                    own(Measure::Volatility),
                    own(Measure::Var),
                    own(Measure::Es),
                    amount(parts.map(|(var, _)| var)),
                    amount(parts.map(|(_, es)| es)),
                    parts.map(|(_, es)| profile.money(es)).unwrap_or_default(),
                    parts
                        .zip(whole)
                        .map(|((_, es), risk)| format::share(es / risk.es))
                        .unwrap_or_default(),
                ]
            });
        document.heading(if self.portfolio.is_some() {
            "Each asset alone, and its part of the portfolio's risk"
        } else {
            "Each asset alone"
        });
        document.table(
            cells![
                "Asset",
                "Weight",
                "Volatility",
                "VaR",
                "ES",
                "Part of VaR",
                "Part of ES",
                "In money",
                "Share of ES"
            ],
            rows,
        );
    }
}

fn risk_json(risk: Option<Risk>) -> Value {
    let mut value = json!({"mean": risk.map(|risk| risk.mean)});
    MEASURES
        .iter()
        .for_each(|(measure, key)| value[key] = risk.map(|risk| risk.get(*measure)).into());
    value
}

/// What a user may well expect to be otherwise.
fn note_choices(session: &Session) {
    let engine = session.engine();
    if !session.has_portfolio() {
        session.notes.add(Note::info(
            "no_portfolio",
            "without correlations there is no portfolio figure, only each asset's own",
        ));
    }
    let is_normal = engine.correlation_parameters().joint == Joint::Normal
        && engine.fitted_portfolio().is_none();
    let mut members = (0..engine.assets()).filter_map(|asset| engine.member(asset, 0));
    if session.has_correlations()
        && is_normal
        && members.any(|(_, member)| member.distribution != Distribution::Normal)
    {
        session.notes.add(Note::info("joint", "the portfolio's tail is normal whatever the assets' own shocks; for a heavier one see --joint and --fhs"));
    }
}
