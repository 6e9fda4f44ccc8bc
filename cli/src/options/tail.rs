//! Which tail the risk is about.

use anyhow::{Result, bail};
use clap::ValueEnum;
use volrisk::{Side, Tail};

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Sides {
    Lower,
    Upper,
    Both,
}

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Risk")]
pub struct TailArgs {
    /// The tail probability: 0.01 for 99% confidence; backtest takes several [default: 0.025]
    #[arg(long, value_name = "L", value_delimiter = ',', value_parser = level)]
    #[arg(allow_negative_numbers = true)]
    level: Vec<f64>,

    /// The side on which losses lie; both is for backtest [default: lower]
    #[arg(long, value_enum, value_name = "SIDE")]
    tail: Option<Sides>,
}

fn level(text: &str) -> Result<f64, String> {
    let meaning = "the level is the tail probability, between 0 and 0.5";
    let rounded = |level: f64| (level * 1e10).round() / 1e10;
    match text.trim().parse::<f64>() {
        Ok(level) if level > 0.0 && level < 0.5 => Ok(level),
        Ok(level) if level > 0.5 && level < 1.0 => {
            Err(format!("{meaning}; for that confidence pass --level {}", rounded(1.0 - level)))
        }
        Ok(percent) if (1.0..100.0).contains(&percent) && percent != 50.0 => {
            let level = rounded(percent.min(100.0 - percent) / 100.0);
            Err(format!("{meaning}; for {percent}% pass --level {level}"))
        }
        _ => Err(format!("{meaning}, such as 0.025")),
    }
}

impl TailArgs {
    /// Each level on each side, with `default`'s where none is given.
    pub fn all(&self, default: Tail) -> Vec<Tail> {
        let levels = if self.level.is_empty() { &[default.level] } else { &self.level[..] };
        let sides: &[Side] = match self.tail {
            None => &[default.side],
            Some(Sides::Lower) => &[Side::Lower],
            Some(Sides::Upper) => &[Side::Upper],
            Some(Sides::Both) => &[Side::Lower, Side::Upper],
        };
        let on = |side: &Side| if *side == Side::Lower { Tail::lower } else { Tail::upper };
        sides.iter().flat_map(|side| levels.iter().copied().map(on(side))).collect()
    }

    pub fn one(&self, default: Tail) -> Result<Tail> {
        match self.all(default)[..] {
            [tail] => Ok(tail),
            _ => bail!("only backtest takes several levels or both tails"),
        }
    }
}

pub fn side_name(tail: Tail) -> &'static str {
    if tail.side == Side::Lower { "lower" } else { "upper" }
}
