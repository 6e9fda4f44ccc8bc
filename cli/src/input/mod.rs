//! Reads the files that people have.
//!
//! Flatten [`InputArgs`] into a command and call one of its loaders:
//!
//! - [`InputArgs::load`]: aligned returns.
//! - [`InputArgs::load_for_model`]: the same, with the columns of cash set aside.
//! - [`InputArgs::load_rows`]: the rows of known assets with their gaps, for updating.
//! - [`InputArgs::load_numbers`]: named columns of any table, as they are.
//!
//! [`PortfolioArgs`] gives weights, and the value that turns a loss into money. Nothing here
//! prints: each result carries [`Note`]s, which the command must show.
//!
//! A file goes from `source` (bytes) through `delimited`, `workbook` or `parquet` to a `grid` of
//! text. `layout` finds the table in it, `assets` says which cells belong to which asset, `series`
//! parses those, `align` joins the series of all files, and `checks` says what looks wrong. A
//! [`Table`] in memory enters as series, or if it needs no work, as the dataset itself.

mod advice;
mod align;
mod args;
mod assets;
mod bars;
mod cash;
mod changes;
mod checks;
mod dataset;
mod date;
mod date_columns;
mod delimited;
mod encoding;
mod fields;
mod grid;
mod guard;
mod header;
mod holdings;
mod layout;
pub mod limits;
mod load;
mod midnight;
mod money;
mod months;
mod names;
mod note;
mod number;
#[cfg(feature = "parquet")]
mod parquet;
mod period;
mod portfolio;
mod positions;
mod regressors;
mod separator;
mod series;
mod shape;
mod source;
mod table;
mod tables;
mod timeline;
mod unused;
mod vocabulary;
mod workbook;

pub use args::{FormatArgs, Gaps, InputArgs, InputKind, Units};
pub use cash::CashColumn;
pub use changes::{after_change, of_column as changes};
pub use checks::guess_units;
pub use dataset::{Age, Dataset, Numbers, Prices, Rows};
pub use date::Date;
pub use holdings::Amounts;
pub use money::{Money, Positions, holds_only_levels};
pub use names::NameIndex;
pub use note::{Note, Severity, count, list, printable};
pub use period::Period;
pub use portfolio::{Portfolio, PortfolioArgs, Universe};
pub use regressors::{RegressorColumns, Regressors};
pub use source::Source;
pub use table::Table;
