//! The range of each weight in an allocation.

use crate::input::NameIndex;
use anyhow::{Context, Result, ensure};
use volrisk::allocation::Bounds;

#[derive(clap::Args, Clone, Debug, Default, PartialEq)]
#[command(next_help_heading = "Bounds on chosen weights")]
pub struct BoundsArgs {
    /// No short positions; this is the default
    #[arg(long, conflicts_with = "allow_short")]
    long_only: bool,

    /// Allow short positions, of any size unless --min-weight says otherwise
    #[arg(long, alias = "unconstrained")]
    allow_short: bool,

    /// The least weight: one for all (0.05), in column order, or by name (AAPL=0.1)
    #[arg(long, value_name = "W", allow_hyphen_values = true)]
    min_weight: Option<String>,

    /// The greatest weight, in the same forms
    #[arg(long, value_name = "W", allow_hyphen_values = true)]
    max_weight: Option<String>,
}

/// Owns what the core's [`Bounds`] borrow.
#[derive(Clone)]
pub struct WeightBounds {
    lower: Vec<f64>,
    upper: Vec<f64>,
}

impl BoundsArgs {
    pub fn resolve(&self, names: &[String]) -> Result<WeightBounds> {
        let floor = if self.allow_short { f64::NEG_INFINITY } else { 0.0 };
        let lower = parse(self.min_weight.as_deref(), floor, names).context("--min-weight")?;
        let upper =
            parse(self.max_weight.as_deref(), f64::INFINITY, names).context("--max-weight")?;
        let is_long = lower.iter().all(|weight| *weight >= 0.0);
        ensure!(is_long || !self.long_only, "--long-only contradicts a negative --min-weight");
        Ok(WeightBounds { lower, upper })
    }
}

/// A name overrides a plain number, so `0.1,AAPL=0.3` is 0.1 for all others.
fn parse(text: Option<&str>, default: f64, names: &[String]) -> Result<Vec<f64>> {
    let number = |text: &str| {
        let (digits, scale) =
            text.trim().strip_suffix('%').map_or((text.trim(), 1.0), |digits| (digits, 100.0));
        let value = digits.parse::<f64>().ok().filter(|value| !value.is_nan());
        value.map(|value| value / scale).with_context(|| format!("{text:?} is not a number"))
    };
    let items = text.into_iter().flat_map(|text| text.split(','));
    let plain: Vec<f64> =
        items.clone().filter(|item| !item.contains('=')).map(number).collect::<Result<_>>()?;
    let mut bounds = match plain[..] {
        [] => vec![default; names.len()],
        [shared] => vec![shared; names.len()],
        _ => plain,
    };
    ensure!(bounds.len() == names.len(), "{} values for {} assets", bounds.len(), names.len());
    let index = NameIndex::new(names);
    for (name, value) in items.filter_map(|item| item.rsplit_once('=')) {
        bounds[index.find(name)?] = number(value)?;
    }
    Ok(bounds)
}

impl WeightBounds {
    /// With one `floor` for all, and no ceiling.
    pub fn at_least(floor: f64, assets: usize) -> Self {
        Self { lower: vec![floor; assets], upper: vec![f64::INFINITY; assets] }
    }

    /// The same, with no position in these assets.
    pub fn without(&self, assets: impl IntoIterator<Item = usize>) -> Self {
        let mut bounds = self.clone();
        for asset in assets {
            (bounds.lower[asset], bounds.upper[asset]) = (0.0, 0.0);
        }
        bounds
    }

    pub fn bounds(&self) -> Bounds<'_> {
        Bounds::NONE.with_lower(&self.lower).with_upper(&self.upper)
    }

    pub fn describe(&self) -> &'static str {
        let all = |bounds: &[f64], value: f64| bounds.iter().all(|bound| *bound == value);
        match all(&self.upper, f64::INFINITY) {
            true if all(&self.lower, 0.0) => "long only",
            true if all(&self.lower, f64::NEG_INFINITY) => "short positions allowed",
            _ => "within the given bounds",
        }
    }
}
