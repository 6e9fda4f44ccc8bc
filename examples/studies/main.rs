//! The long studies behind docs/validation.md. Each prints Markdown tables.
//!
//! `cargo run --release --example studies -- NAME [FILE]`, where a file holds dated prices.

#[path = "../../tests/support/mod.rs"]
mod support;

mod dcc_al_simulation;
mod distributions;
mod forecast_bias;
mod inference;
mod riskmetrics;
mod shared;
mod storti_wang;

use std::process::ExitCode;
use support::Table;

const USAGE: &str = "studies: coverage, constant-correlation, forecast-bias, dcc-al-simulation, \
    storti-wang FILE, riskmetrics FILE, distributions FILE [COLUMN...]";

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let words: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let prices =
        |file: &str| Table::parse(&std::fs::read_to_string(file).expect("a file of prices"), true);
    let began = std::time::Instant::now();
    match words[..] {
        ["coverage"] => inference::coverage(),
        ["constant-correlation"] => inference::constant_correlation_test(),
        ["forecast-bias"] => forecast_bias::run(),
        ["dcc-al-simulation"] => dcc_al_simulation::run(),
        ["storti-wang", file] => storti_wang::run(&prices(file)),
        ["riskmetrics", file] => riskmetrics::run(&prices(file)),
        ["distributions", file, ref names @ ..] => {
            let table = prices(file);
            let columns: Vec<usize> = names.iter().map(|name| table.index_of(name)).collect();
            distributions::run(&if names.is_empty() { table } else { table.select(&columns) });
        }
        _ => {
            eprintln!("{USAGE}");
            return ExitCode::FAILURE;
        }
    }
    println!(
        "\nRun time: {:.0} s on {} threads.",
        began.elapsed().as_secs_f64(),
        rayon::current_num_threads()
    );
    ExitCode::SUCCESS
}
