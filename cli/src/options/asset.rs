//! The options of one asset's model.

use super::whole_numbers;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use volrisk::distribution::Distribution;
use volrisk::volatility::{AssetSpec, Criterion, Family, InMean, Mean, Order};

/// The values of `--vol`: the core's families with their usual orders, and GJR after GARCH.
fn volatilities() -> Vec<(&'static str, AssetSpec)> {
    let mut all: Vec<_> =
        Family::ALL.iter().map(|family| (family.name(), AssetSpec::new(*family))).collect();
    all.insert(1, ("gjr", AssetSpec::gjr(1, 1, 1)));
    all
}

fn distributions() -> Vec<(&'static str, Distribution)> {
    Distribution::ALL.iter().map(|distribution| (distribution.name(), *distribution)).collect()
}

fn in_means() -> Vec<(&'static str, InMean)> {
    vec![("volatility", InMean::Volatility), ("variance", InMean::Variance)]
}

fn find<T: Copy>(choices: &[(&str, T)], name: &str) -> Option<T> {
    choices.iter().find(|(known, _)| *known == name).map(|(_, value)| *value)
}

fn one_of<T: Copy + Send + Sync + 'static>(
    choices: Vec<(&'static str, T)>,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|(name, _)| *name))
        .try_map(move |name| find(&choices, &name).ok_or("no such value"))
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum OrderChoice {
    Given(Order),
    Auto,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MeanChoice {
    Own(Mean),
    Vector,
}

#[derive(clap::Args, Clone, Copy, Debug, Default, PartialEq)]
#[command(next_help_heading = "Model")]
pub struct AssetArgs {
    /// Each asset's volatility [default: garch]
    #[arg(long, value_parser = one_of(volatilities()))]
    pub vol: Option<AssetSpec>,

    /// Shock, asymmetry and variance lags, or auto [default: 1,1,1 with asymmetry, otherwise 1,0,1]
    #[arg(long, value_name = "P,O,Q", value_parser = order)]
    pub order: Option<OrderChoice>,

    /// Each asset's shocks [default: normal]
    #[arg(long, value_parser = one_of(distributions()))]
    pub dist: Option<Distribution>,

    /// The mean: zero, constant, ar:K, arma:P,Q, or var for a vector autoregression [default: constant]
    #[arg(long, value_parser = mean)]
    pub mean: Option<MeanChoice>,

    /// Add each period's own volatility or variance to its mean
    #[arg(long, value_name = "TERM", value_parser = one_of(in_means()))]
    pub in_mean: Option<InMean>,
}

fn order(text: &str) -> Result<OrderChoice, &'static str> {
    if text == "auto" {
        return Ok(OrderChoice::Auto);
    }
    let [p, o, q] = whole_numbers(text)
        .ok_or("expected shock, asymmetry and variance lags, like 1,0,1, or auto")?;
    Ok(OrderChoice::Given(Order::new(p, o, q)))
}

fn mean(text: &str) -> Result<MeanChoice, &'static str> {
    let expected = "expected zero, constant, var, ar:K like ar:1, or arma:P,Q like arma:1,1";
    Ok(MeanChoice::Own(match text.split_once(':').unwrap_or((text, "")) {
        ("zero", "") => Mean::Zero,
        ("constant", "") => Mean::Constant,
        ("var", "") => return Ok(MeanChoice::Vector),
        ("ar", lags) => Mean::Autoregressive(lags.parse().map_err(|_| expected)?),
        ("arma", lags) => match whole_numbers(lags).ok_or(expected)?.map(u8::try_from) {
            [Ok(ar), Ok(ma)] => Mean::Arma { ar, ma },
            _ => return Err("an ARMA cannot have so many lags"),
        },
        _ => return Err(expected),
    }))
}

/// Parses `NAME=gjr/t/2,1,1/ar:1`, whose parts are optional and in any order.
pub fn named_asset(text: &str) -> Result<(String, AssetArgs), String> {
    let (name, parts) = text.rsplit_once('=').ok_or("expected NAME=SPEC, like AAPL=gjr/t")?;
    let mut args = AssetArgs::default();
    for part in parts.split('/') {
        if let Some(vol) = find(&volatilities(), part) {
            args.vol = Some(vol);
        } else if let Some(dist) = find(&distributions(), part) {
            args.dist = Some(dist);
        } else if let Some(term) = find(&in_means(), part) {
            args.in_mean = Some(term);
        } else if let Ok(order) = order(part) {
            args.order = Some(order);
        } else if let Ok(mean @ MeanChoice::Own(_)) = mean(part) {
            args.mean = Some(mean);
        } else {
            return Err(format!(
                "{part:?} is no --vol, --dist, --order, --mean or --in-mean of one asset"
            ));
        }
    }
    Ok((name.to_owned(), args))
}

impl AssetArgs {
    /// `base` with the options that were given. A new `--vol` brings its own default order.
    pub fn apply(&self, base: AssetSpec, criterion: Criterion) -> AssetSpec {
        let mut spec = base;
        if let Some(usual) = self.vol {
            spec.family = usual.family;
            spec.order = usual.order;
            spec.selection = None;
        }
        match self.order {
            Some(OrderChoice::Given(order)) => (spec.order, spec.selection) = (order, None),
            Some(OrderChoice::Auto) => {
                let is_plain = spec.family == Family::Garch && spec.order.o == 0;
                spec.order = if is_plain { Order::new(4, 0, 3) } else { Order::new(2, 2, 2) };
                spec.selection = Some(criterion);
            }
            None => {}
        }
        spec.distribution = self.dist.unwrap_or(spec.distribution);
        spec.in_mean = self.in_mean.or(spec.in_mean);
        if let Some(MeanChoice::Own(mean)) = self.mean {
            spec.mean = mean;
        }
        spec
    }
}
