//! `volrisk allocate`.

use crate::analysis::allocation::{Allocated, AllocationArgs};
use crate::options::Common;
use crate::output::{file, print_document, print_json};
use crate::session::Session;
use anyhow::Result;
use std::path::PathBuf;

/// Find the weights with the least variance or the least ES
#[derive(clap::Args, Debug)]
#[command(after_help = "Examples:
  volrisk allocate prices.csv
  volrisk allocate prices.csv --horizon 20 --max-weight 0.3
  volrisk allocate prices.csv --objective min-es --corr dcc-al
  volrisk allocate prices.csv --allow-short --export weights.csv")]
pub struct Args {
    /// Write each past day's weights as CSV; implies --history
    #[arg(long, short = 'o', alias = "output", value_name = "FILE")]
    export: Option<PathBuf>,

    #[command(flatten)]
    allocation: AllocationArgs,

    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args) -> Result<()> {
    let query = &args.common.query;
    let mut allocation = args.allocation.clone();
    allocation.history |= args.export.is_some();
    allocation.check()?;
    file::check(args.export.as_deref(), &query.inputs())?;
    let session = Session::open(&args.common, false)?;
    let allocated = Allocated::new(&session, &allocation, &query.horizon)?;
    if let Some((path, history)) = args.export.as_ref().zip(allocated.history.as_ref()) {
        file::write(path, |sink| history.write(sink, &session))?;
    }
    if file::is_stdout(args.export.as_deref()) {
        Ok(())
    } else if query.json {
        print_json(allocated.json(), &session.notes)
    } else {
        print_document(allocated.document(), &session.notes)
    }
}
