//! `volrisk diagnose`.

use crate::analysis::diagnostics::{Diagnostics, Settings};
use crate::input::{InputArgs, InputKind, count, list};
use crate::options::{Common, ShockChoice};
use crate::output::document::Document;
use crate::output::{Answer, Notes, merge};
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

    #[command(flatten)]
    pub tests: TestArgs,

    #[command(flatten)]
    pub common: Common,
}

#[derive(clap::Args, Debug)]
pub struct TestArgs {
    /// The lags of the tests and autocorrelations
    #[arg(long, value_name = "N", default_value_t = 10)]
    lags: usize,

    /// The points of each Q-Q plot
    #[arg(long, value_name = "N", default_value_t = 100)]
    qq_points: usize,

    /// Bootstrap replicates of the Baringhaus-Franz test; 0 skips it
    #[arg(long, value_name = "N", default_value_t = 999)]
    replicates: usize,
}

impl TestArgs {
    fn settings(&self, seed: u64) -> Settings {
        let mut bootstrap = TwoSampleOptions::default();
        bootstrap.replicates = self.replicates;
        bootstrap.seed = seed;
        Settings { lags: self.lags, qq_points: self.qq_points, bootstrap }
    }
}

pub fn run(args: &Args) -> Result<()> {
    let query = &args.common.query;
    if args.residuals {
        let notes = Notes::default();
        return of_residuals(args, &notes)?.print(query.json, &notes);
    }
    let session = Session::fit(&args.common, false)?;
    of_model(&session, &args.tests, query.horizon.seed)?.print(query.json, &session.notes)
}

pub fn of_model(session: &Session, tests: &TestArgs, seed: u64) -> Result<Answer> {
    let diagnostics = Diagnostics::of_model(session, tests.settings(seed))?;
    Ok(answer(&diagnostics, session.profile.json(), session.profile.facts()))
}

pub fn of_residuals(args: &Args, notes: &Notes) -> Result<Answer> {
    let query = &args.common.query;
    ensure!(
        !args.common.model.is_given(),
        "--residuals are tested as they are, so they take no model options"
    );
    let shock = match query.horizon.shocks {
        None | Some(ShockChoice::Normal) => Shock::NORMAL,
        Some(ShockChoice::StudentT(nu)) => Shock::new(Distribution::StudentT, nu)?,
        _ => bail!("--residuals are compared with --shocks normal or t:NU"),
    };
    let load = |input: InputArgs| {
        let data = InputArgs { kind: InputKind::Returns, gaps: None, ..input }.load()?;
        notes.extend(&data.notes);
        anyhow::Ok(data)
    };
    let data = load(query.input.clone())?;
    let of_file = |path| InputArgs { files: vec![path], tables: Vec::new(), ..query.input.clone() };
    let other = args.against.clone().map(of_file).map(load).transpose()?;
    let settings = args.tests.settings(query.horizon.seed);
    let machine = query.machine.start()?;
    let diagnostics =
        Diagnostics::of_residuals(&data, shock, other.as_ref(), settings, &machine.compute())?;
    let facts = vec![("Series", list(&data.names, 8)), ("Data", count(data.days(), "row"))];
    Ok(answer(&diagnostics, json!({"observations": data.days()}), facts))
}

/// The tests, after the keys and the lines that say what was tested.
fn answer(
    diagnostics: &Diagnostics,
    mut json: Value,
    facts: Vec<(&'static str, String)>,
) -> Answer {
    merge(&mut json, diagnostics.json());
    let mut document = Document::default();
    document.facts(facts);
    diagnostics.describe(&mut document);
    Answer { json, document }
}
