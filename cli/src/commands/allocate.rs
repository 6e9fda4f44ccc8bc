//! `volrisk allocate`.

use crate::analysis::allocation::{self, Allocation};
use crate::analysis::mean;
use crate::input::{Note, count};
use crate::memory::Columns;
use crate::options::{BoundsArgs, Common, side_name, spelling};
use crate::output::csv::CsvWriter;
use crate::output::document::{Document, cells};
use crate::output::{file, format, merge, print_document, print_json};
use crate::session::Session;
use anyhow::{Result, ensure};
use serde_json::{Value, json};
use std::io::Write;
use std::path::PathBuf;

#[derive(Clone, Copy, Debug, Default, PartialEq, clap::ValueEnum)]
enum Objective {
    #[default]
    MinVariance,
    MinEs,
}

/// Find the weights with the least variance or the least ES
#[derive(clap::Args, Debug)]
#[command(after_help = "Examples:
  volrisk allocate prices.csv
  volrisk allocate prices.csv --horizon 20 --max-weight 0.3
  volrisk allocate prices.csv --objective min-es --corr dcc-al
  volrisk allocate prices.csv --allow-short --export weights.csv")]
pub struct Args {
    /// What to minimise; min-es is by filtered historical simulation
    #[arg(long, value_enum, default_value_t)]
    objective: Objective,

    /// Also find each past day's minimum-variance weights, and print their means
    #[arg(long)]
    history: bool,

    /// Write those weights as CSV; implies --history
    #[arg(long, short = 'o', alias = "output", value_name = "FILE")]
    export: Option<PathBuf>,

    #[command(flatten)]
    bounds: BoundsArgs,

    #[command(flatten)]
    common: Common,
}

struct History {
    weights: Columns,
    /// Averaged over the pairs.
    correlations: Vec<f64>,
}

pub fn run(args: &Args) -> Result<()> {
    let query = &args.common.query;
    let wants_history = args.history || args.export.is_some();
    ensure!(
        !wants_history || args.objective == Objective::MinVariance,
        "for the minimum-ES weights through history, run `volrisk backtest --portfolio min-es --export FILE`"
    );
    file::check(args.export.as_deref(), &query.inputs())?;
    let session = Session::open(&args.common, false)?;
    session.ensure_joint("allocate")?;
    if session.profile.cash != 0.0 {
        session.notes.add(Note::info(
            "cash",
            "the cash stays as it is: the weights and their risk are of the rest",
        ));
    }
    let bounds = args.bounds.resolve(session.names())?;
    let today = allocation::without_ended(&session, &bounds);
    let found = match args.objective {
        Objective::MinVariance => {
            allocation::minimum_variance(&session, today.bounds(), &query.horizon)?
        }
        Objective::MinEs => {
            allocation::minimum_shortfall(&session, today.bounds(), &query.horizon)?
        }
    };
    if !found.outcome.status.is_optimum() {
        session.notes.add(Note::warning(
            "allocation",
            "the search for the weights stopped short of the minimum",
        ));
    }
    let mut history = None;
    if wants_history {
        let weights = allocation::weights_through_history(&session, &bounds)?;
        history = Some(History {
            weights,
            correlations: allocation::correlation_through_history(&session)?,
        });
    }
    if let Some((path, history)) = args.export.as_ref().zip(history.as_ref()) {
        file::write(path, |sink| history.write(sink, &session))?;
    }
    if file::is_stdout(args.export.as_deref()) {
        Ok(())
    } else if query.json {
        print_json(json(args, &session, &found, history.as_ref()), &session.notes)
    } else {
        print_document(
            document(args, &session, (&found, bounds.describe()), history.as_ref()),
            &session.notes,
        )
    }
}

impl History {
    fn mean_weight(&self, asset: usize) -> Option<f64> {
        mean(self.weights.column(asset).iter().copied())
    }

    fn mean_correlation(&self) -> Option<f64> {
        mean(self.correlations.iter().copied())
    }

    fn write(&self, sink: &mut dyn Write, session: &Session) -> Result<()> {
        let mut csv = CsvWriter::new(sink);
        let labels = session.labels();
        let names = session.names().iter().map(String::as_str);
        csv.row([labels.day_heading()].into_iter().chain(names), [])?;
        (0..self.weights.rows())
            .try_for_each(|day| csv.row([labels.day(day)], self.weights.row(day)))?;
        Ok(csv.finish()?)
    }
}

fn json(args: &Args, session: &Session, found: &Allocation, history: Option<&History>) -> Value {
    let mut value = session.profile.json();
    merge(
        &mut value,
        json!({
            "objective": spelling(&args.objective),
            "names": session.names(),
            "weights": found.weights,
            "status": found.outcome.status.name(),
            "assets_at_bounds": found.assets_at_bounds,
            "level": session.tail.level,
            "tail": side_name(session.tail),
            "horizon": args.common.query.horizon.days(),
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

fn document(
    args: &Args,
    session: &Session,
    (found, bounds): (&Allocation, &str),
    history: Option<&History>,
) -> Document {
    let profile = &session.profile;
    let level = format::level(session.tail.level);
    let mut document = Document::default();
    document.facts(profile.facts());
    let least = if args.objective == Objective::MinEs { "expected shortfall" } else { "variance" };
    let span = count(args.common.query.horizon.days(), profile.period());
    document.heading(format!("The weights with the least {least} over {span}, {bounds}"));
    let rows =
        session.names().iter().zip(&found.weights).enumerate().map(|(asset, (name, weight))| {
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
        });
    document.table(cells!["Asset", "Weight", "In money", "Mean in history"], rows);
    let mut text = format!("This portfolio's volatility is {}.", profile.amount(found.volatility));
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
