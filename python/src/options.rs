//! The command line's options, as keywords.

use clap::error::{ContextKind, ErrorKind};
use clap::parser::ValueSource;
use clap::{Args, Command, CommandFactory, FromArgMatches};
use pyo3::prelude::*;
use std::collections::BTreeMap;
use std::ffi::OsString;
use volrisk_cli::commands::Cli;
use volrisk_cli::input::InputArgs;
use volrisk_cli::options::RegressorArgs;

/// A keyword that a call would ignore is refused. These lists name such options by their fields, or
/// by their headings in the help.
pub const READING: [&str; 2] = ["Input", "File format (detected unless given)"];
pub const NOT_OF_RESIDUALS: &[&str] = &[
    "Portfolio",
    "Regressors",
    "level",
    "tail",
    "horizon",
    "paths",
    "rule",
    "no_std_errors",
    "loglik",
    "timing",
];

pub enum Misuse {
    /// An option that the call does not take, with its dashes.
    Unknown(String),
    Invalid(String),
}

/// Parses `words` as the options of `A`, less those that are `withheld`.
pub fn parse<A: Args + FromArgMatches>(words: &[OsString], withheld: &[&str]) -> Result<A, Misuse> {
    let command = Command::new("volrisk").no_binary_name(true).disable_help_flag(true);
    let mut command = A::augment_args(command).mut_args(|option| option.required(false));
    let matches = command.try_get_matches_from_mut(words)?;
    let is_withheld = |option: &&clap::Arg| {
        let id = option.get_id().as_str();
        let is_named = |name| name == "json" || withheld.contains(&name);
        (is_named(id) || option.get_help_heading().is_some_and(is_named))
            && matches.value_source(id) == Some(ValueSource::CommandLine)
    };
    match command.get_arguments().find(is_withheld) {
        Some(option) => {
            Err(Misuse::Unknown(format!("--{}", option.get_long().unwrap_or_default())))
        }
        None => Ok(A::from_arg_matches(&matches)?),
    }
}

impl From<clap::Error> for Misuse {
    fn from(error: clap::Error) -> Self {
        if let (ErrorKind::UnknownArgument, Some(option)) =
            (error.kind(), error.get(ContextKind::InvalidArg))
        {
            return Self::Unknown(option.to_string());
        }
        let text = error.render().to_string();
        let lines = text.lines().take_while(|line| !line.starts_with("Usage:")).map(str::trim);
        let words = lines.filter(|line| !line.is_empty()).collect::<Vec<_>>().join(" ");
        Self::Invalid(words.trim_start_matches("error: ").into())
    }
}

/// Every option of every command, with its values if it has a list of them; `None` for a switch.
#[pyfunction]
pub fn choices() -> BTreeMap<String, Option<Vec<String>>> {
    let cli = Cli::command();
    let describe = |option: &clap::Arg| {
        let values =
            option.get_possible_values().iter().map(|value| value.get_name().into()).collect();
        Some((option.get_long()?.to_owned(), option.get_action().takes_values().then_some(values)))
    };
    cli.get_subcommands().flat_map(Command::get_arguments).filter_map(describe).collect()
}

#[derive(Args)]
pub struct Reading {
    #[command(flatten)]
    pub input: InputArgs,
    #[command(flatten)]
    pub regressors: RegressorArgs,
}

/// The options that say how to read files.
#[pyfunction]
pub fn reading_options() -> Vec<String> {
    let command = Reading::augment_args(Command::new("volrisk"));
    command.get_arguments().filter_map(|option| Some(option.get_long()?.into())).collect()
}
