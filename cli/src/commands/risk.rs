//! `volrisk risk`.

use crate::analysis::estimates::Estimates;
use crate::analysis::risk::RiskFigures;
use crate::options::Common;
use crate::output::{file, print_document, print_json};
use crate::session::Session;
use anyhow::Result;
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
        return print_document(figures.document(), &session.notes);
    }
    let mut value = match session.fitted() {
        Some(_) => Estimates::new(&session, common)?.json()?,
        None => session.json(),
    };
    figures.add_json(&mut value);
    print_json(value, &session.notes)
}
