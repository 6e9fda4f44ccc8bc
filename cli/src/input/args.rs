//! The options that say what to read.

use super::date::{self, Date, DateOrder};
use super::number::Decimal;
use super::regressors::RegressorColumns;
use super::separator::Separator;
use super::table::Table;
use clap::ValueEnum;
use encoding_rs::Encoding;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// What the numbers in the files are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum InputKind {
    #[default]
    Prices,
    Returns,
    Levels,
}

/// What to do about dates that some assets lack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Gaps {
    Drop,
    Keep,
}

/// The units of returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Units {
    Percent,
    Fraction,
    #[value(alias = "bp")]
    BasisPoints,
}

impl Units {
    /// The return that stands for the whole value: 100 for percent.
    pub fn scale(self) -> f64 {
        match self {
            Self::Percent => 100.0,
            Self::Fraction => 1.0,
            Self::BasisPoints => 10_000.0,
        }
    }
}

// The files of a command, and the part of them to use. A doc comment here would become the
// description of commands that have none.
#[derive(clap::Args, Clone, Debug, Default)]
pub struct InputArgs {
    /// CSV, text, workbook or Parquet files, a folder of them, or - for standard input
    #[arg(value_name = "FILE", required = true, help_heading = None)]
    pub files: Vec<PathBuf>,

    /// What the files hold: prices become percent log returns, returns are used as they are, and
    /// levels, such as yields and spreads, become differences
    #[arg(long = "input", value_enum, default_value_t, help_heading = "Input")]
    pub kind: InputKind,

    /// The assets that are levels, where the others are prices
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = "Input")]
    pub levels: Vec<String>,

    /// The assets to use, in this order [default: all]
    #[arg(long, value_name = "A,B", value_delimiter = ',', help_heading = "Input")]
    pub columns: Vec<String>,

    /// The first date to read, like 2020-01-31, 2020-01 or 2020
    #[arg(long, value_name = "DATE", value_parser = date::period_start, help_heading = "Input")]
    pub from: Option<Date>,

    /// The last date to read
    #[arg(long, value_name = "DATE", value_parser = date::period_end, help_heading = "Input")]
    pub to: Option<Date>,

    /// Dates that some assets lack: drop them, or keep each asset's whole history
    /// [default: drop, or keep for factor-dcc]
    #[arg(long, value_enum, help_heading = "Input")]
    pub gaps: Option<Gaps>,

    /// The units of --input returns, needed only to state risk in money
    #[arg(long, value_enum, help_heading = "Input")]
    pub units: Option<Units>,

    #[command(flatten)]
    pub format: FormatArgs,

    /// What a program passes in place of the files.
    #[arg(skip)]
    pub tables: Vec<Table>,

    /// Those of the model's options.
    #[arg(skip)]
    pub regressors: RegressorColumns,
}

const FORMAT: &str = "File format (detected unless given)";

// Settles what a file leaves ambiguous.
#[derive(clap::Args, Clone, Debug, Default)]
pub struct FormatArgs {
    /// The column that holds the price, by heading or else by number [default: adjusted close, else close]
    #[arg(long, value_name = "NAME", help_heading = FORMAT)]
    pub(super) field: Option<String>,

    /// The order of day, month and year in dates like 01/02/2024
    #[arg(long, value_enum, value_name = "ORDER", help_heading = FORMAT)]
    pub(super) date_order: Option<DateOrder>,

    /// The decimal mark
    #[arg(long, value_enum, value_name = "MARK", help_heading = FORMAT)]
    pub(super) decimal: Option<Decimal>,

    /// What separates the cells of a row
    #[arg(long, value_enum, help_heading = FORMAT)]
    pub(super) separator: Option<Separator>,

    /// The text encoding, like utf-8, windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = encoding, help_heading = FORMAT)]
    pub(super) encoding: Option<&'static Encoding>,

    /// The sheet of a workbook, by name or by number from 1
    #[arg(long, value_name = "NAME", help_heading = FORMAT)]
    pub(super) sheet: Option<String>,

    /// More marks that stand for a missing value, like NaN, 0 or -99.99
    #[arg(long, value_name = "MARK,MARK", value_delimiter = ',', help_heading = FORMAT)]
    #[arg(allow_hyphen_values = true)]
    pub(super) missing: Vec<String>,
}

fn encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("expected a name like utf-8, utf-16le, windows-1252 or shift_jis")
}
