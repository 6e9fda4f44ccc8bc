//! One module for each subcommand, with its `Args` and its `run`.

mod allocate;
pub mod backtest;
mod completions;
pub mod diagnose;
pub mod fit;
mod forecast;
mod report;
mod returns;
mod risk;
mod simulate;
mod update;

use clap::{Parser, Subcommand};

/// Portfolio volatility, VaR and ES from price files
#[derive(Parser)]
#[command(
    name = "volrisk",
    bin_name = "volrisk",
    max_term_width = 110,
    version,
    after_help = "Examples:
  volrisk risk prices.csv                     tomorrow's VaR and ES, at equal weights
  volrisk risk prices.csv --holdings AAPL=5000,MSFT=3000
  volrisk report prices.csv -o report.html    one page with charts
  volrisk backtest prices.csv --models dcc-n,dcc-t,ewma

`volrisk COMMAND --help` lists a command's options."
)]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Risk(risk::Args),
    Fit(fit::Args),
    Report(report::Args),
    Backtest(backtest::Args),
    Allocate(allocate::Args),
    Forecast(forecast::Args),
    Simulate(simulate::Args),
    Diagnose(diagnose::Args),
    Update(update::Args),
    Returns(returns::Args),
    Completions(completions::Args),
}

impl Cli {
    pub fn run(&self) -> anyhow::Result<()> {
        match &self.command {
            Command::Risk(args) => risk::run(args),
            Command::Fit(args) => fit::run(args),
            Command::Report(args) => report::run(args),
            Command::Backtest(args) => backtest::run(args),
            Command::Allocate(args) => allocate::run(args),
            Command::Forecast(args) => forecast::run(args),
            Command::Simulate(args) => simulate::run(args),
            Command::Diagnose(args) => diagnose::run(args),
            Command::Update(args) => update::run(args),
            Command::Completions(args) => completions::run(args),
            Command::Returns(args) => returns::run(args),
        }
    }
}
