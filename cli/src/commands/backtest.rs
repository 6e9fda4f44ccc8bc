//! `volrisk backtest`.

use crate::analysis::backtest::{Plan, Runs, Scores, delay_note, holds_forecasts};
use crate::input::{Gaps, Note};
use crate::options::{Common, Holding, RollingArgs};
use crate::output::document::Document;
use crate::output::{Answer, Notes, file, format};
use crate::session;
use anyhow::{Result, ensure};
use std::path::PathBuf;
use std::time::Instant;
use volrisk::Tail;

/// Roll models through history, test their VaR and ES, and rank them
#[derive(clap::Args, Debug)]
#[command(after_help = "Without --models, the model is that of the ordinary options.

Examples:
  volrisk backtest prices.csv --models dcc-n,dcc-t,dcc-fhs,ewma --window 1000 --refit 21
  volrisk backtest prices.csv --vol gjr --joint t --level 0.01,0.05 --tail both
  volrisk backtest prices.csv --portfolio min-es --export forecasts.csv
  volrisk backtest --forecasts theirs.csv --level 0.01")]
pub struct Args {
    /// Test forecasts made elsewhere: each FILE has the columns return, var and maybe es
    #[arg(long, conflicts_with_all = ["models", "window", "refit", "expanding", "holding", "weights", "holdings", "shares"])]
    forecasts: bool,

    /// Write every forecast as CSV, labelled by the day that it is for
    #[arg(long, short = 'o', alias = "output", value_name = "FILE")]
    export: Option<PathBuf>,

    #[command(flatten)]
    rolling: RollingArgs,

    #[command(flatten)]
    pub common: Common,
}

pub fn run(args: &Args) -> Result<()> {
    let query = &args.common.query;
    let notes = Notes::default();
    file::check(args.export.as_deref(), &query.inputs())?;
    let (runs, answer) = answer(args, &notes)?;
    args.export.iter().try_for_each(|path| file::write(path, |sink| runs.export(sink)))?;
    if file::is_stdout(args.export.as_deref()) { Ok(()) } else { answer.print(query.json, &notes) }
}

/// The forecasts, and how they fared.
pub fn answer(args: &Args, notes: &Notes) -> Result<(Runs, Answer)> {
    let query = &args.common.query;
    ensure!(
        query.horizon.days() == 1,
        "a backtest is of one-day forecasts, so --horizon must be 1"
    );
    ensure!(
        query.next_regressors.is_none(),
        "a backtest ends with the data, so it takes no --next-regressors"
    );
    let asks_for_fits = args.common.model.is_given()
        || !args.rolling.models.is_empty()
        || args.rolling.window.is_some();
    let (runs, seconds) = if args.forecasts || (!asks_for_fits && holds_forecasts(&query.input)) {
        ensure!(
            !asks_for_fits,
            "--forecasts are tested as they are, so they take no model options"
        );
        let tail = query.tail.one(Tail::default())?;
        notes.add(Note::info(
            "forecasts",
            format!("testing the given forecasts, taken to be for --level {}", tail.level),
        ));
        (Runs::read(&query.input, tail, notes)?, None)
    } else {
        roll(args, notes).map(|(runs, seconds)| (runs, args.common.timing.then_some(seconds)))?
    };
    let scores = Scores::new(&runs, &args.rolling, query.horizon.seed)?;
    if let Some(caveat) = scores.caveat() {
        notes.add(Note::warning("short_backtest", caveat));
    }
    let mut json = scores.json();
    seconds.into_iter().for_each(|seconds| json["fit_seconds"] = seconds.into());
    let mut document = Document::default();
    let mut facts = scores.facts();
    facts.extend(seconds.map(|seconds| ("Run time", format!("{} s", format::number(seconds)))));
    document.facts(facts);
    scores.describe(&mut document);
    Ok((runs, Answer { json, document }))
}

/// The forecasts, and the seconds that they took.
fn roll(args: &Args, notes: &Notes) -> Result<(Runs, f64)> {
    let query = &args.common.query;
    let model = &args.common.model;
    let rolling = &args.rolling;
    let has_own = rolling.models.is_empty() || model.names_a_model();
    let presets = rolling.models.iter().map(|preset| model.tuning(Some(*preset)).usual_gaps());
    let all_keep =
        presets.chain(has_own.then(|| model.usual_gaps())).all(|gaps| gaps == Gaps::Keep);
    let mut regressors = model.regressors.columns()?;
    if model.regressors.is_given() && model.regressors.regressor_lag.is_none() {
        regressors.lag = 1;
        notes.add(delay_note());
    }
    let (data, portfolio) =
        session::load(query, if all_keep { Gaps::Keep } else { Gaps::Drop }, regressors, notes)?;
    let machine = query.machine.start()?;
    if portfolio.cash != 0.0 && rolling.holding != Holding::Given {
        notes.add(Note::warning(
            "cash",
            "this --portfolio is fully invested, and leaves the cash out",
        ));
    }
    let tails = query.tail.all(Tail::default());
    let mut plan = Plan::new(&data, &portfolio.weights, tails, rolling, machine.compute(), notes)?;
    rolling.models.iter().try_for_each(|preset| plan.add_preset(*preset, model))?;
    if has_own {
        plan.add_own(model)?;
    }
    if !rolling.models.is_empty() && model.names_a_model() {
        notes.add(Note::info(
            "own_model",
            "the options that choose a model add one to --models, and do not change those",
        ));
    }
    let start = Instant::now();
    Ok((plan.run(Err)?, start.elapsed().as_secs_f64()))
}
