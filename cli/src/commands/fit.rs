//! `volrisk fit`.

use crate::analysis::estimates::Estimates;
use crate::options::{Common, ModelArgs, Restriction};
use crate::output::{file, print_document, print_json};
use crate::session::Session;
use anyhow::Result;
use std::path::PathBuf;

/// Estimate a model, and print its parameters with their standard errors
#[derive(clap::Args, Debug)]
#[command(after_help = "Examples:
  volrisk fit prices.csv --vol gjr --dist t --joint t
  volrisk fit returns.csv --input returns --corr none --order auto --json
  volrisk fit many.csv --estimator composite --target nonlinear
  volrisk fit prices.csv --corr adcc --test-against dcc
  volrisk fit prices.csv --save model.vrs")]
pub struct Args {
    /// Write a snapshot of the model, for `update`, `risk` and the library
    #[arg(long, value_name = "SNAPSHOT")]
    save: Option<PathBuf>,

    /// Test a simpler correlation model by likelihood ratio: idcc, dcc, or like dcc:2,1
    #[arg(long, value_name = "CORR", value_parser = ModelArgs::restriction)]
    #[arg(conflicts_with_all = ["no_std_errors", "efficient"])]
    pub test_against: Option<Restriction>,

    #[command(flatten)]
    pub common: Common,
}

pub fn run(args: &Args) -> Result<()> {
    file::check(args.save.as_deref(), &args.common.query.inputs())?;
    let session = Session::fit(&args.common, true)?;
    let mut estimates = Estimates::new(&session, &args.common)?;
    args.test_against.into_iter().try_for_each(|restricted| estimates.test_against(restricted))?;
    args.save.iter().try_for_each(|path| session.save(path))?;
    if args.common.query.json {
        return print_json(estimates.json()?, &session.notes);
    }
    print_document(estimates.document(), &session.notes)
}
