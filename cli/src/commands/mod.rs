//! One module for each subcommand, with its `Args` and its `run`.

mod fit;
mod returns;
mod risk;

use clap::{Parser, Subcommand};

/// Portfolio volatility, VaR and ES from price files
#[derive(Parser)]
#[command(
    name = "volrisk",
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
    Returns(returns::Args),
}

impl Cli {
    pub fn run(&self) -> anyhow::Result<()> {
        match &self.command {
            Command::Risk(args) => risk::run(args),
            Command::Fit(args) => fit::run(args),
            Command::Returns(args) => returns::run(args),
        }
    }
}
