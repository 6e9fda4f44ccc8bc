//! How to look beyond the next day.

use clap::ValueEnum;
use clap::builder::RangedU64ValueParser;
use volrisk::engine::{CorrelationRule, ForecastOptions};
use volrisk::limits::{MAX_HORIZON, MAX_PATHS};

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
pub enum Rule {
    #[default]
    SolveR,
    SolveQ,
    MemoryOnly,
}

/// The shocks of a simulation.
#[derive(Clone, Debug, PartialEq)]
pub enum ShockChoice {
    Model,
    Normal,
    StudentT(f64),
    SkewT(f64, Vec<f64>),
    IndependentT(Vec<f64>),
    Bootstrap,
}

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Risk")]
pub struct HorizonArgs {
    /// Days ahead; VaR and ES over several days are simulated [default: 1]
    #[arg(long, value_name = "H", value_parser = up_to(MAX_HORIZON))]
    pub horizon: Option<usize>,

    /// Simulated paths [default: 50000 for risk, fewer where that would take long]
    #[arg(long, value_name = "N", value_parser = up_to(MAX_PATHS))]
    pub paths: Option<usize>,

    /// The seed of every simulation and bootstrap
    #[arg(long, value_name = "N", default_value_t = 0)]
    pub seed: u64,

    /// Simulated shocks: model, normal, t:NU, skew-t:NU:S,S, independent-t:NU,NU or bootstrap
    /// [default: model, or bootstrap where it has no distribution]
    #[arg(long, value_name = "KIND", value_parser = shocks)]
    pub shocks: Option<ShockChoice>,

    /// How correlation forecasts approach their target; memory-only is biased
    #[arg(long, value_enum, default_value_t)]
    pub rule: Rule,
}

fn up_to(limit: usize) -> RangedU64ValueParser<usize> {
    RangedU64ValueParser::new().range(1..=limit as u64)
}

fn shocks(text: &str) -> Result<ShockChoice, &'static str> {
    let expected = "expected model, normal, t:NU, skew-t:NU:S,S, independent-t:NU,NU or bootstrap";
    let number = |text: &str| text.trim().parse::<f64>().map_err(|_| expected);
    let numbers = |text: &str| text.split(',').map(number).collect::<Result<Vec<_>, _>>();
    Ok(match text.split(':').collect::<Vec<_>>()[..] {
        ["model"] => ShockChoice::Model,
        ["normal"] => ShockChoice::Normal,
        ["bootstrap"] => ShockChoice::Bootstrap,
        ["t", nu] => ShockChoice::StudentT(number(nu)?),
        ["skew-t", nu, skews] => ShockChoice::SkewT(number(nu)?, numbers(skews)?),
        ["independent-t", nus] => ShockChoice::IndependentT(numbers(nus)?),
        _ => return Err(expected),
    })
}

impl HorizonArgs {
    pub fn days(&self) -> usize {
        self.horizon.unwrap_or(1)
    }

    pub fn forecast_options(&self) -> ForecastOptions {
        let mut options = ForecastOptions::default();
        options.rule = match self.rule {
            Rule::SolveR => CorrelationRule::SolveCorrelation,
            Rule::SolveQ => CorrelationRule::SolveQ,
            Rule::MemoryOnly => CorrelationRule::MemoryOnly,
        };
        options.paths = self.paths.unwrap_or(options.paths);
        options.seed = self.seed;
        options
    }
}
