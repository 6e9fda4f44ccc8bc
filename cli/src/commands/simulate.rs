//! `volrisk simulate`.

use crate::analysis::simulation::Paths;
use crate::memory::ensure_printable;
use crate::options::Common;
use crate::output::csv::CsvWriter;
use crate::output::{file, merge, print_json};
use crate::session::Session;
use anyhow::Result;
use serde_json::json;
use std::io::Write;
use std::path::{Path, PathBuf};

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
    let days = Paths::days(args.days, &query.horizon)?;
    file::check(args.output.as_deref(), &query.inputs())?;
    let session = Session::open(&args.common, false)?;
    let names = session.names();
    let mut paths = Paths::new(&session, &query.horizon, days)?;
    if !query.json {
        let destination = args.output.as_deref().unwrap_or(Path::new("-"));
        return file::write(destination, |sink| write_csv(sink, names, &mut paths));
    }
    ensure_printable(paths.count * days * (names.len() + 1))?;
    let mut value = session.profile.json();
    merge(
        &mut value,
        json!({"names": names, "seed": query.horizon.seed, "shocks": paths.simulator.shocks_name()}),
    );
    value["paths"] =
        (0..paths.count).map(|number| Ok(paths.draw(number)?.to_rows())).collect::<Result<_>>()?;
    print_json(value, &session.notes)
}

/// One path is a plain table of returns, which the other commands can read. Several are numbered.
fn write_csv(sink: &mut dyn Write, names: &[String], paths: &mut Paths) -> Result<()> {
    let mut csv = CsvWriter::new(sink);
    let labels = if paths.count > 1 { 2 } else { 0 };
    for number in 0..paths.count {
        let path = paths.draw(number)?;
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
