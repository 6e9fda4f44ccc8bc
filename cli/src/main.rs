//! Parses the command line and runs one command.

use clap::{Parser, Subcommand};
use std::process::ExitCode;
use volrisk_cli::{commands, output};

/// Portfolio volatility, VaR and ES from price files
#[derive(Parser)]
#[command(name = "volrisk", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    Returns(commands::returns::Args),
}

fn main() -> ExitCode {
    output::finish(match Cli::parse().command {
        Command::Returns(args) => commands::returns::run(&args),
    })
}
