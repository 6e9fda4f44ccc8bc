//! The weights that the options ask for, as JSON and as tables.

use super::Allocation;
use crate::analysis::mean;
use crate::input::{Note, count};
use crate::memory::Columns;
use crate::options::{BoundsArgs, HorizonArgs, side_name, spelling};
use crate::output::csv::CsvWriter;
use crate::output::document::{Document, cells};
use crate::output::{format, merge};
use crate::session::Session;
use anyhow::{Result, ensure};
use serde_json::{Value, json};
use std::io::Write;

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
enum Objective {
    #[default]
    MinVariance,
    MinEs,
}

#[derive(clap::Args, Clone, Debug)]
pub struct AllocationArgs {
    /// What to minimise; min-es is by filtered historical simulation
    #[arg(long, value_enum, default_value_t)]
    objective: Objective,

    /// Also find each past day's minimum-variance weights, and print their means
    #[arg(long)]
    pub history: bool,

    #[command(flatten)]
    bounds: BoundsArgs,
}

impl AllocationArgs {
    /// Refuses what needs no fit to be refused.
    pub fn check(&self) -> Result<()> {
        ensure!(
            !self.history || self.objective == Objective::MinVariance,
            "for the minimum-ES weights through history, run `volrisk backtest --portfolio min-es --export FILE`"
        );
        Ok(())
    }
}

pub struct Allocated<'a> {
    session: &'a Session,
    objective: Objective,
    days: usize,
    /// In words.
    bounds: &'static str,
    found: Allocation,
    pub history: Option<History>,
}

pub struct History {
    pub weights: Columns,
    /// Averaged over the pairs.
    correlations: Vec<f64>,
}

impl<'a> Allocated<'a> {
    pub fn new(session: &'a Session, args: &AllocationArgs, horizon: &HorizonArgs) -> Result<Self> {
        args.check()?;
        session.ensure_joint("allocate")?;
        if session.profile.cash != 0.0 {
            session.notes.add(Note::info(
                "cash",
                "the cash stays as it is: the weights and their risk are of the rest",
            ));
        }
        let bounds = args.bounds.resolve(session.names())?;
        let today = super::without_ended(session, &bounds);
        let found = match args.objective {
            Objective::MinVariance => super::minimum_variance(session, today.bounds(), horizon)?,
            Objective::MinEs => super::minimum_shortfall(session, today.bounds(), horizon)?,
        };
        if !found.outcome.status.is_optimum() {
            session.notes.add(Note::warning(
                "allocation",
                "the search for the weights stopped short of the minimum",
            ));
        }
        let mut history = None;
        if args.history {
            let weights = super::weights_through_history(session, &bounds)?;
            history = Some(History {
                weights,
                correlations: super::correlation_through_history(session)?,
            });
        }

        Ok(Self {
            session,
            objective: args.objective,
            days: horizon.days(),
            bounds: bounds.describe(),
            found,
            history,
        })
    }

    pub fn json(&self) -> Value {
        let Self { session, found, history, .. } = self;
        let mut value = session.profile.json();
        merge(
            &mut value,
            json!({
                "objective": spelling(&self.objective),
                "names": session.names(),
                "weights": found.weights,
                "status": found.outcome.status.name(),
                "assets_at_bounds": found.assets_at_bounds,
                "level": session.tail.level,
                "tail": side_name(session.tail),
                "horizon": self.days,
                "volatility": found.volatility,
                "var": found.risk.map(|risk| risk.var),
                "es": found.risk.map(|risk| risk.es),
            }),
        );
        if let Some(history) = history {
            value["mean_weights"] =
                (0..found.weights.len()).map(|asset| history.mean_weight(asset)).collect();
            value["mean_correlation"] = history.mean_correlation().into();
        }
        value
    }

    pub fn document(&self) -> Document {
        let Self { session, found, bounds, .. } = self;
        let history = self.history.as_ref();
        let profile = &session.profile;
        let level = format::level(session.tail.level);
        let mut document = Document::default();
        document.facts(profile.facts());
        let least =
            if self.objective == Objective::MinEs { "expected shortfall" } else { "variance" };
        let span = count(self.days, profile.period());
        document.heading(format!("The weights with the least {least} over {span}, {bounds}"));
        let rows = session.names().iter().zip(&found.weights).enumerate().map(
            |(asset, (name, weight))| {
                cells![
                    name,
                    format::share(*weight),
                    profile
                        .holdings
                        .filter(|_| profile.levels.is_empty())
                        .map(|money| format::money(weight * (money.net - money.cash)))
                        .unwrap_or_default(),
                    history
                        .and_then(|history| history.mean_weight(asset))
                        .map(format::share)
                        .unwrap_or_default(),
                ]
            },
        );
        document.table(cells!["Asset", "Weight", "In money", "Mean in history"], rows);
        let mut text =
            format!("This portfolio's volatility is {}.", profile.amount(found.volatility));
        if let Some(risk) = found.risk {
            text += &format!(
                " At the {level} level its VaR is {} and its ES {}.",
                profile.amount(risk.var),
                profile.amount(risk.es)
            );
        }
        if let Some(correlation) = history.and_then(History::mean_correlation) {
            text += &format!(" The mean correlation in history is {correlation:.4}.");
        }
        document.text(text);
        document
    }
}

impl History {
    fn mean_weight(&self, asset: usize) -> Option<f64> {
        mean(self.weights.column(asset).iter().copied())
    }

    fn mean_correlation(&self) -> Option<f64> {
        mean(self.correlations.iter().copied())
    }

    pub fn write(&self, sink: &mut dyn Write, session: &Session) -> Result<()> {
        let mut csv = CsvWriter::new(sink);
        let labels = session.labels();
        let names = session.names().iter().map(String::as_str);
        csv.row([labels.day_heading()].into_iter().chain(names), [])?;
        (0..self.weights.rows())
            .try_for_each(|day| csv.row([labels.day(day)], self.weights.row(day)))?;
        Ok(csv.finish()?)
    }
}
