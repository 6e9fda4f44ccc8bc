//! The options of a backtest.

use super::{BoundsArgs, ModelArgs};
use clap::ValueEnum;
use volrisk::evaluation::{ConfidenceSetOptions, Loss, SetStatistic};
use volrisk::model::Preset;

/// The portfolio whose risk is forecast.
#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum)]
pub enum Holding {
    #[default]
    Given,
    Equal,
    #[value(alias = "value")]
    ValueWeighted,
    MinVariance,
    MinEs,
}

impl Holding {
    /// Whether the model chooses the weights, so that each model has returns of its own.
    pub fn is_optimised(self) -> bool {
        matches!(self, Self::MinVariance | Self::MinEs)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, ValueEnum)]
pub enum RankBy {
    #[default]
    Joint,
    Quantile,
    Fz0,
    Regulatory,
}

impl RankBy {
    pub fn loss(self) -> Loss {
        match self {
            Self::Joint => Loss::Joint,
            Self::Quantile => Loss::Quantile,
            Self::Fz0 => Loss::Fz0,
            Self::Regulatory => Loss::Regulatory,
        }
    }
}

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
pub(crate) enum Statistic {
    #[default]
    Sq,
    Range,
}

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Backtest")]
pub struct RollingArgs {
    /// Named models to compare
    #[arg(long, value_name = "M,M", value_delimiter = ',', value_parser = ModelArgs::preset_parser())]
    pub models: Vec<Preset>,

    /// The days in each fit [default: 1000, or two thirds of a short file]
    #[arg(long, value_name = "N")]
    pub window: Option<usize>,

    /// The days between refits [default: 21; in a report, as many as keep it quick]
    #[arg(long, value_name = "K")]
    pub refit: Option<usize>,

    /// Keep the window's first day, rather than its length
    #[arg(long)]
    pub expanding: bool,

    /// Start every refit afresh, rather than from the one before
    #[arg(long)]
    pub cold_start: bool,

    /// The portfolio to forecast; given is --weights or --holdings, restored every day
    #[arg(long = "portfolio", value_name = "KIND", value_enum, default_value_t)]
    pub holding: Holding,

    /// The loss of the ranking and of the model confidence set
    #[arg(long, value_name = "LOSS", value_enum, default_value_t)]
    pub rank_by: RankBy,

    /// The statistic of the model confidence set
    #[arg(long, value_name = "NAME", value_enum, default_value_t)]
    pub(crate) mcs_statistic: Statistic,

    /// Its bootstrap replicates [default: 5000]
    #[arg(long, value_name = "N")]
    pub(crate) replicates: Option<usize>,

    /// Their mean block length [default: the square root of the days]
    #[arg(long, value_name = "DAYS")]
    pub(crate) block_length: Option<f64>,

    #[command(flatten)]
    pub bounds: BoundsArgs,
}

impl RollingArgs {
    pub fn window(&self, days: usize) -> usize {
        self.window.unwrap_or((days * 2 / 3).min(1000))
    }

    pub fn confidence_set(&self, seed: u64) -> ConfidenceSetOptions {
        let mut options = ConfidenceSetOptions::default();
        options.statistic = match self.mcs_statistic {
            Statistic::Sq => SetStatistic::SemiQuadratic,
            Statistic::Range => SetStatistic::Range,
        };
        options.replicates = self.replicates.unwrap_or(options.replicates);
        options.block_length = self.block_length;
        options.seed = seed;
        options
    }
}
