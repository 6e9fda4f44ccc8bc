//! `volrisk risk`.

use crate::analysis::estimates::Estimates;
use crate::analysis::risk::RiskFigures;
use crate::options::Common;
use crate::output::document::Document;
use crate::output::{file, format, print_document, print_json};
use crate::session::Session;
use anyhow::Result;
use serde_json::{Value, json};
use std::path::PathBuf;

/// Forecast a portfolio's volatility, VaR and ES, from prices or from a snapshot
#[derive(clap::Args, Debug)]
#[command(after_help = "Examples:
  volrisk risk prices.csv
  volrisk risk prices.csv --holdings AAPL=5000,MSFT=-3000 --level 0.01
  volrisk risk prices.csv --vol gjr --joint t --horizon 10
  volrisk risk prices.csv --corr dcc-al --weights 0.6,0.4 --json
  volrisk risk model.vrs --weights 0.2,0.8")]
pub struct Args {
    /// Also write a snapshot of the model
    #[arg(long, value_name = "SNAPSHOT")]
    save: Option<PathBuf>,

    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args) -> Result<()> {
    let common = &args.common;
    let query = &args.common.query;
    file::check(args.save.as_deref(), &query.inputs())?;
    // The table shows no standard errors.
    let session = Session::open(common, query.json)?;
    let figures = RiskFigures::new(&session, &query.horizon)?;
    args.save.iter().try_for_each(|path| session.save(path))?;
    if !query.json {
        return print_document(document(&session, &figures), &session.notes);
    }
    let mut value = match session.fitted() {
        Some(_) => Estimates::new(&session, common)?.json()?,
        None => state_json(&session),
    };
    figures.add_json(&mut value);
    print_json(value, &session.notes)
}

/// What stands in for the fit's keys when there is only an engine.
pub(super) fn state_json(session: &Session) -> Value {
    let engine = session.engine();
    let assets = session.names().iter().zip(engine.means()).zip(engine.volatilities());
    let mut value = session.profile.json();
    value["assets"] = assets.map(|((name, mean), volatility)| json!({"name": name, "next_mean": mean, "next_variance": volatility * volatility})).collect();
    value
}

pub(super) fn document(session: &Session, figures: &RiskFigures) -> Document {
    let mut facts = session.profile.facts();
    facts.extend(figures.portfolio.map(|_| ("Portfolio", session.profile.describe_portfolio())));
    let seconds = session.fitted().and_then(|fitted| fitted.seconds);
    facts.extend(seconds.map(|seconds| ("Fit time", format!("{} s", format::number(seconds)))));
    let mut document = Document::default();
    document.facts(facts);
    figures.describe(&mut document);
    document
}
