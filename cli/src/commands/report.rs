//! `volrisk report`.

use crate::input::Note;
use crate::options::{Common, RollingArgs};
use crate::output::{file, print_json};
use crate::report;
use crate::session::Session;
use anyhow::Result;
use serde_json::json;
use std::path::PathBuf;

/// Write one HTML page with the risk, charts, a backtest and the parameters
#[derive(clap::Args, Debug)]
#[command(
    after_help = "The page is self-contained, and works offline. Its backtest sets the model against a few
others, or against --models.

Examples:
  volrisk report prices.csv -o report.html
  volrisk report prices.csv --holdings book.csv --vol gjr --joint t --horizon 10
  volrisk report many.csv --estimator composite --target nonlinear --no-backtest"
)]
pub struct Args {
    /// Where to write the page; - is standard output
    #[arg(long, short, value_name = "FILE", default_value = "report.html")]
    output: PathBuf,

    /// Leave out the backtest, which takes most of the time
    #[arg(long, conflicts_with_all = ["models", "window", "refit"])]
    no_backtest: bool,

    #[command(flatten)]
    common: Common,

    #[command(flatten)]
    rolling: RollingArgs,
}

pub fn run(args: &Args) -> Result<()> {
    file::check(Some(&args.output), &args.common.query.inputs())?;
    let session = Session::fit(&args.common, true)?;
    let page = report::page(&session, &args.common, (!args.no_backtest).then_some(&args.rolling))?;
    file::write(&args.output, |sink| Ok(sink.write_all(page.as_bytes())?))?;
    if file::is_stdout(Some(&args.output)) {
        return Ok(());
    }
    session.notes.add(Note::info("written", format!("wrote {}", args.output.display())));
    if args.common.query.json {
        print_json(json!({"report": args.output.to_string_lossy()}), &session.notes)?;
    }
    Ok(())
}
