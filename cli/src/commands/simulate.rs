//! `volrisk simulate`.

use crate::analysis::simulation::{Simulator, ensure_affordable};
use crate::explain::{Explain, Labels};
use crate::memory::{Columns, ensure_printable, zeros};
use crate::options::Common;
use crate::output::csv::CsvWriter;
use crate::output::{file, merge, print_json};
use crate::session::Session;
use anyhow::{Result, ensure};
use serde_json::json;
use std::io::Write;
use std::path::{Path, PathBuf};
use volrisk::limits::MAX_DAYS;

const USUAL_DAYS: usize = 250;
/// Some 20 GB of text.
const MOST_VALUES: f64 = 1e9;

/// Simulate future returns from a model, as CSV
#[derive(clap::Args, Debug)]
#[command(
    after_help = "Paths start from the last day's state. There is one unless --paths says otherwise.
For VaR and ES over several days, see `volrisk risk --horizon`.

Examples:
  volrisk simulate prices.csv --days 1000 --seed 7 -o simulated.csv
  volrisk simulate prices.csv --joint t --days 10 --paths 5000
  volrisk simulate model.vrs --shocks independent-t:5"
)]
pub struct Args {
    /// The days in each path [default: --horizon, or 250]
    #[arg(long, value_name = "N", conflicts_with = "horizon")]
    days: Option<usize>,

    /// Write the CSV here instead of to standard output
    #[arg(long, short, value_name = "FILE", conflicts_with = "json")]
    output: Option<PathBuf>,

    #[command(flatten)]
    common: Common,
}

pub fn run(args: &Args) -> Result<()> {
    let query = &args.common.query;
    let horizon = &args.common.query.horizon;
    let days = args.days.or(horizon.horizon).unwrap_or(USUAL_DAYS);
    let paths = horizon.paths.unwrap_or(1);
    ensure!((1..=MAX_DAYS).contains(&days), "--days must be from 1 to the limit of {MAX_DAYS}");
    file::check(args.output.as_deref(), &query.inputs())?;
    let session = Session::open(&args.common, false)?;
    let names = session.names();
    let all_days = days as f64 * paths as f64;
    ensure!(
        all_days * names.len() as f64 <= MOST_VALUES,
        "paths times days times assets is over the limit of a billion values"
    );
    ensure_affordable(names.len(), all_days)?;

    let simulator = Simulator::new(&session, horizon)?;
    let compute = session.machine.compute();
    let mut workspace =
        zeros(session.engine().simulate_size(days, &compute).explain(session.labels())?)?;
    let mut draw = |number: usize| -> Result<Columns> {
        let mut path = Columns::zeros(days, names.len())?;
        let result = session.engine().simulate(
            &simulator.options(),
            number as u64,
            &mut path.matrix_mut(),
            &compute,
            &mut workspace,
        );
        result.explain(Labels { names, dates: None }).map(|()| path)
    };
    if !query.json {
        let destination = args.output.as_deref().unwrap_or(Path::new("-"));
        return file::write(destination, |sink| write_csv(sink, names, paths, draw));
    }
    ensure_printable(paths * days * (names.len() + 1))?;
    let mut value = session.profile.json();
    merge(
        &mut value,
        json!({"names": names, "seed": horizon.seed, "shocks": simulator.shocks_name()}),
    );
    value["paths"] = (0..paths).map(|number| Ok(draw(number)?.to_rows())).collect::<Result<_>>()?;
    print_json(value, &session.notes)
}

/// One path is a plain table of returns, which the other commands can read. Several are numbered.
fn write_csv(
    sink: &mut dyn Write,
    names: &[String],
    paths: usize,
    mut draw: impl FnMut(usize) -> Result<Columns>,
) -> Result<()> {
    let mut csv = CsvWriter::new(sink);
    let labels = if paths > 1 { 2 } else { 0 };
    for number in 0..paths {
        let path = draw(number)?;
        if number == 0 {
            csv.row(
                ["path", "day"].into_iter().take(labels).chain(names.iter().map(String::as_str)),
                [],
            )?;
        }
        for day in 0..path.rows() {
            let place = [number + 1, day + 1].into_iter().take(labels);
            csv.row(place.map(|count| count.to_string()), path.row(day))?;
        }
    }
    Ok(csv.finish()?)
}
