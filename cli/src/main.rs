//! Parses the command line and runs one command.

use clap::Parser;
use std::process::ExitCode;
use volrisk_cli::{commands::Cli, output};

fn main() -> ExitCode {
    output::finish(Cli::parse().run())
}
