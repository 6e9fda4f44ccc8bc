//! `volrisk forecast`.

use crate::analysis::forecast::Forecast;
use crate::options::Common;
use crate::output::{print_document, print_json};
use crate::session::Session;
use anyhow::Result;

/// Forecast means, variances, correlations and covariances, days ahead
#[derive(clap::Args, Debug)]
#[command(after_help = "Examples:
  volrisk forecast prices.csv --horizon 20
  volrisk forecast prices.csv --horizon 20 --rule solve-q --json
  volrisk forecast model.vrs --horizon 250")]
pub struct Args {
    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args) -> Result<()> {
    let session = Session::open(&args.common, false)?;
    let query = &args.common.query;
    let forecast = Forecast::new(&session, &query.horizon)?;
    if query.json {
        print_json(forecast.json(&session, &query.horizon)?, &session.notes)
    } else {
        print_document(forecast.document(&session), &session.notes)
    }
}
