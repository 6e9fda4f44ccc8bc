//! Parses the command line and runs one command.

use clap::Parser;
use std::process::ExitCode;
use volrisk_cli::{commands::Cli, output};

fn main() -> ExitCode {
    // No shell on Windows expands `*.csv`, so there the program does.
    output::finish(Cli::parse_from(wild::args_os()).run())
}
