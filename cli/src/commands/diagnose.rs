//! `volrisk diagnose`.

use crate::analysis::diagnostics::{Diagnostics, Settings};
use crate::input::{InputArgs, InputKind, count, list};
use crate::options::{Common, ShockChoice};
use crate::output::document::Document;
use crate::output::{Notes, merge, print_document, print_json};
use crate::session::Session;
use anyhow::{Result, bail, ensure};
use serde_json::{Value, json};
use std::path::PathBuf;
use volrisk::distribution::{Distribution, Shock};
use volrisk::evaluation::TwoSampleOptions;

/// Test whether a model's residuals look as it assumes, and whether correlations move
#[derive(clap::Args, Debug)]
#[command(after_help = "--json adds the autocorrelations and the Q-Q points.

Examples:
  volrisk diagnose prices.csv --vol gjr --dist t --joint t
  volrisk diagnose --residuals theirs.csv --lags 20
  volrisk diagnose --residuals theirs.csv --shocks t:6 --json")]
pub struct Args {
    /// Fit nothing: the files hold standardised residuals
    #[arg(long)]
    residuals: bool,

    /// Compare those with this second sample, rather than with draws of --shocks normal or t:NU
    #[arg(long, value_name = "FILE", requires = "residuals")]
    against: Option<PathBuf>,

    /// The lags of the tests and autocorrelations
    #[arg(long, value_name = "N", default_value_t = 10)]
    lags: usize,

    /// The points of each Q-Q plot
    #[arg(long, value_name = "N", default_value_t = 100)]
    qq_points: usize,

    /// Bootstrap replicates of the Baringhaus-Franz test; 0 skips it
    #[arg(long, value_name = "N", default_value_t = 999)]
    replicates: usize,

    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args) -> Result<()> {
    let mut bootstrap = TwoSampleOptions::default();
    bootstrap.replicates = args.replicates;
    bootstrap.seed = args.common.query.horizon.seed;
    let settings = Settings { lags: args.lags, qq_points: args.qq_points, bootstrap };
    if args.residuals {
        return run_on_residuals(args, settings);
    }
    let session = Session::fit(&args.common, false)?;
    let diagnostics = Diagnostics::of_model(&session, settings)?;
    print(args, &diagnostics, (session.profile.json(), session.profile.facts()), &session.notes)
}

fn run_on_residuals(args: &Args, settings: Settings) -> Result<()> {
    let query = &args.common.query;
    let notes = Notes::default();
    ensure!(
        !args.common.model.is_given(),
        "--residuals are tested as they are, so they take no model options"
    );
    let shock = match query.horizon.shocks {
        None | Some(ShockChoice::Normal) => Shock::NORMAL,
        Some(ShockChoice::StudentT(nu)) => Shock::new(Distribution::StudentT, nu)?,
        _ => bail!("--residuals are compared with --shocks normal or t:NU"),
    };
    let load = |files: Vec<PathBuf>| {
        let data = InputArgs { files, kind: InputKind::Returns, gaps: None, ..query.input.clone() }
            .load()?;
        notes.extend(&data.notes);
        anyhow::Ok(data)
    };
    let data = load(query.input.files.clone())?;
    let other = args.against.clone().map(|path| load(vec![path])).transpose()?;
    let machine = query.machine.start()?;
    let diagnostics =
        Diagnostics::of_residuals(&data, (shock, other.as_ref()), settings, &machine.compute())?;
    let facts = vec![("Series", list(&data.names, 8)), ("Data", count(data.days(), "row"))];
    print(args, &diagnostics, (json!({"observations": data.days()}), facts), &notes)
}

fn print(
    args: &Args,
    diagnostics: &Diagnostics,
    (mut value, facts): (Value, Vec<(&'static str, String)>),
    notes: &Notes,
) -> Result<()> {
    if args.common.query.json {
        merge(&mut value, diagnostics.json());
        return print_json(value, notes);
    }
    let mut document = Document::default();
    document.facts(facts);
    diagnostics.describe(&mut document);
    print_document(document, notes)
}
