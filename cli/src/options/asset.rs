//! The options of one asset's model.

use super::whole_numbers;
use clap::ValueEnum;
use volrisk::distribution::Distribution;
use volrisk::volatility::{AssetSpec, Criterion, Family, Mean, Order};

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Vol {
    Garch,
    Gjr,
    Egarch,
    Ensemble,
    EsCaviarIg,
    EsCaviarSav,
    CareIg,
    CareSav,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Dist {
    Normal,
    T,
    Ged,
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
    #[arg(long, value_enum)]
    pub vol: Option<Vol>,

    /// Shock, asymmetry and variance lags, or auto [default: 1,0,1 for garch, otherwise 1,1,1]
    #[arg(long, value_name = "P,O,Q", value_parser = order)]
    pub order: Option<OrderChoice>,

    /// Each asset's shocks [default: normal]
    #[arg(long, value_enum)]
    pub dist: Option<Dist>,

    /// The mean: zero, constant, ar:K, or var for a vector autoregression [default: constant]
    #[arg(long, value_parser = mean)]
    pub mean: Option<MeanChoice>,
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
    Ok(MeanChoice::Own(match text {
        "zero" => Mean::Zero,
        "constant" => Mean::Constant,
        "var" => return Ok(MeanChoice::Vector),
        _ => (text.strip_prefix("ar:").and_then(|lags| lags.parse().ok()))
            .map(Mean::Autoregressive)
            .ok_or("expected zero, constant, var, or ar:K like ar:1")?,
    }))
}

/// Parses `NAME=gjr/t/2,1,1/ar:1`, whose parts are optional and in any order.
pub fn named_asset(text: &str) -> Result<(String, AssetArgs), String> {
    let (name, parts) = text.rsplit_once('=').ok_or("expected NAME=SPEC, like AAPL=gjr/t")?;
    let mut args = AssetArgs::default();
    for part in parts.split('/') {
        if let Ok(vol) = Vol::from_str(part, false) {
            args.vol = Some(vol);
        } else if let Ok(dist) = Dist::from_str(part, false) {
            args.dist = Some(dist);
        } else if let Ok(order) = order(part) {
            args.order = Some(order);
        } else if let Ok(mean @ MeanChoice::Own(_)) = mean(part) {
            args.mean = Some(mean);
        } else {
            return Err(format!("{part:?} is no --vol, --dist, --order or --mean of one asset"));
        }
    }
    Ok((name.to_owned(), args))
}

impl AssetArgs {
    /// `base` with the options that were given. A new `--vol` brings its own default order.
    pub fn apply(&self, base: AssetSpec, criterion: Criterion) -> AssetSpec {
        let mut spec = base;
        if let Some(vol) = self.vol {
            let usual = vol.spec();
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
        spec.distribution = match self.dist {
            Some(Dist::Normal) => Distribution::Normal,
            Some(Dist::T) => Distribution::StudentT,
            Some(Dist::Ged) => Distribution::Ged,
            None => spec.distribution,
        };
        if let Some(MeanChoice::Own(mean)) = self.mean {
            spec.mean = mean;
        }
        spec
    }
}

impl Vol {
    fn spec(self) -> AssetSpec {
        AssetSpec::new(match self {
            Self::Gjr => return AssetSpec::gjr(1, 1, 1),
            Self::Garch => Family::Garch,
            Self::Egarch => Family::Egarch,
            Self::Ensemble => Family::Ensemble,
            Self::EsCaviarIg => Family::EsCaviarIg,
            Self::EsCaviarSav => Family::EsCaviarSav,
            Self::CareIg => Family::CareIg,
            Self::CareSav => Family::CareSav,
        })
    }
}
