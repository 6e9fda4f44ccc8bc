//! The options that commands share, and their meaning in the core's terms.

mod asset;
mod bounds;
mod horizon;
mod model;
mod model_args;
mod regressors;
mod rolling;
mod tail;

pub use bounds::{BoundsArgs, WeightBounds};
pub use horizon::{HorizonArgs, ShockChoice};
pub use model::{Model, describe_asset, dynamics_name, family_name, series_names};
pub use model_args::{ModelArgs, Restriction};
pub use regressors::{RegressorArgs, coming_regressors};
pub use rolling::{Holding, RankBy, RollingArgs};
pub use tail::{TailArgs, side_name};

use crate::input::{InputArgs, PortfolioArgs};
use crate::machine::MachineArgs;
use std::path::PathBuf;

// What every modelling command takes. Doc comments on flattened structs would become the
// commands' descriptions.
#[derive(clap::Args, Clone, Debug)]
pub struct Common {
    #[command(flatten)]
    pub query: Query,

    #[command(flatten)]
    pub model: ModelArgs,

    /// Skip the standard errors
    #[arg(long, help_heading = "Computation")]
    pub no_std_errors: bool,

    /// Compute the joint log-likelihood however many assets there are
    #[arg(long, help_heading = "Computation")]
    pub loglik: bool,

    /// Report the seconds spent on estimation alone
    #[arg(long, help_heading = "Computation")]
    pub timing: bool,
}

// The part that also applies to a model that is fitted already.
#[derive(clap::Args, Clone, Debug)]
pub struct Query {
    /// Print JSON at full precision instead of a table
    #[arg(long, help_heading = None)]
    pub json: bool,

    #[command(flatten)]
    pub portfolio: PortfolioArgs,

    #[command(flatten)]
    pub tail: TailArgs,

    #[command(flatten)]
    pub horizon: HorizonArgs,

    /// The regressors of the coming periods that the data do not cover: A=1,B=2, for several
    /// periods A=1/1.1,B=2/2, or a file with a row for each
    #[arg(long, value_name = "NAME=VALUE,...", help_heading = "Regressors")]
    pub next_regressors: Option<String>,

    #[command(flatten)]
    pub input: InputArgs,

    #[command(flatten)]
    pub machine: MachineArgs,
}

impl Query {
    /// Every path that may be read, and so must not be written.
    pub fn inputs(&self) -> Vec<PathBuf> {
        let texts = self.portfolio.text().into_iter().chain(self.next_regressors.as_deref());
        self.input.files.iter().cloned().chain(texts.map(PathBuf::from)).collect()
    }
}

/// A value as it is spelled on the command line.
pub fn spelling(value: &impl clap::ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

/// Exactly `N` whole numbers between commas.
fn whole_numbers<const N: usize>(text: &str) -> Option<[usize; N]> {
    let numbers: Option<Vec<usize>> =
        text.split(',').map(|part| part.trim().parse().ok()).collect();
    numbers?.try_into().ok()
}
