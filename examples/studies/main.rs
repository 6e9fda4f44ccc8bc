//! The long studies behind docs/validation.md. Each prints Markdown tables.
//!
//! `cargo run --release --example studies -- NAME [FILE]`, where a file holds dated prices, or
//! returns in percent if its name says so.

#[path = "../../tests/support/mod.rs"]
mod support;

mod dcc_al_simulation;
mod distributions;
mod forecast_bias;
mod forecasts;
mod inference;
mod riskmetrics;
mod shared;
mod storti_wang;

use std::process::ExitCode;
use support::Table;

const USAGE: &str = "studies: coverage, constant-correlation, forecast-bias, dcc-al-simulation, \
    forecasts FILE..., storti-wang FILE, riskmetrics FILE, distributions FILE [COLUMN...]";

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let words: Vec<&str> = arguments.iter().map(String::as_str).collect();
    let prices = |file: &str| {
        Table::parse(
            &std::fs::read_to_string(file).expect("a readable file"),
            !file.ends_with("returns.csv"),
        )
    };
    let began = std::time::Instant::now();
    match words[..] {
        ["coverage"] => inference::coverage(),
        ["constant-correlation"] => inference::constant_correlation_test(),
        ["forecast-bias"] => forecast_bias::run(),
        ["dcc-al-simulation"] => dcc_al_simulation::run(),
        ["forecasts", ref files @ ..] if !files.is_empty() => {
            let markets = files.iter().map(|&file| {
                let name = file.rsplit('/').next().and_then(|name| name.split(['_', '.']).next());
                (name.unwrap_or(file), prices(file))
            });
            forecasts::run(&markets.collect::<Vec<_>>());
        }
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
