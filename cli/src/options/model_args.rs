//! The options that choose a model. Each one changes one thing in the default, or in a preset.

use super::asset::{AssetArgs, MeanChoice, named_asset};
use super::model::Model;
use super::regressors::RegressorArgs;
use super::whole_numbers;
use crate::input::{Gaps, NameIndex, Note};
use crate::output::Notes;
use anyhow::{Context, Result, ensure};
use clap::ValueEnum;
use clap::builder::{PossibleValuesParser, TypedValueParser};
use volrisk::correlation::{CorrelationSpec, Dynamics, Estimator, Joint, Target};
use volrisk::model::{ModelSpec, Preset};
use volrisk::volatility::{AssetSpec, Criterion, Family, JointLoss, Start};

/// An option's values, each with its counterpart in the core.
macro_rules! choice {
    ($name:ident for $core:ty { $($value:ident => $meaning:expr),+ $(,)? }) => {
        #[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
        enum $name { $($value),+ }

        impl From<$name> for $core {
            fn from(choice: $name) -> Self {
                match choice { $($name::$value => $meaning),+ }
            }
        }
    };
}

choice!(Corr for Dynamics {
    Dcc => Self::Dcc, Ccc => Self::Constant, Idcc => Self::Integrated, Cdcc => Self::Corrected,
    Adcc => Self::Asymmetric, Ewma => Self::Ewma, DccAl => Self::Dcc, CdccAl => Self::Corrected,
    None => Self::None,
});
choice!(JointChoice for Joint { Normal => Self::Normal, T => Self::StudentT, SkewT => Self::SkewT });
choice!(EstimatorChoice for Estimator { Full => Self::Full, Composite => Self::Composite });
choice!(TargetChoice for Target {
    Sample => Self::Sample, Linear => Self::LinearShrinkage, Nonlinear => Self::NonlinearShrinkage,
});
choice!(StartChoice for Start { Backcast => Self::Backcast, Sample => Self::Sample });
choice!(CriterionChoice for Criterion { Aic => Self::Aic, Bic => Self::Bic });
choice!(LossChoice for JointLoss { Al => Self::AsymmetricLaplace, Fz0 => Self::Fz0 });

const DETAILS: &str = "Model details";

#[derive(clap::Args, Clone, Debug, Default, PartialEq)]
#[command(next_help_heading = "Model")]
pub struct ModelArgs {
    /// A named model, which the other options then change [default: dcc-n]
    #[arg(long = "model", value_name = "NAME", value_parser = ModelArgs::preset_parser())]
    pub preset: Option<Preset>,

    #[command(flatten)]
    every_asset: AssetArgs,

    /// The correlations; none fits each column alone [default: dcc]
    #[arg(long, value_enum)]
    corr: Option<Corr>,

    /// The distribution of the second stage, and so of the portfolio [default: normal]
    #[arg(long, value_enum)]
    joint: Option<JointChoice>,

    /// The likelihood of the correlations; composite is for many assets [default: full]
    #[arg(long, value_enum)]
    estimator: Option<EstimatorChoice>,

    /// The correlation target: the sample's, or shrunk for many assets [default: sample]
    #[arg(long, value_enum, alias = "shrinkage")]
    target: Option<TargetChoice>,

    /// Filtered historical simulation: take the tail from the sample, not from a distribution
    #[arg(long, alias = "historical")]
    fhs: bool,

    /// One asset's own model, like AAPL=gjr/t/2,1,1/ar:1; repeat it for others
    #[arg(long, value_name = "NAME=SPEC", value_parser = named_asset, help_heading = DETAILS)]
    asset: Vec<(String, AssetArgs)>,

    /// The first variance [default: backcast]
    #[arg(long, value_enum, help_heading = DETAILS)]
    start: Option<StartChoice>,

    /// What --order auto minimises [default: aic]
    #[arg(long, value_enum, help_heading = DETAILS)]
    criterion: Option<CriterionChoice>,

    /// The free entries of --mean var by rows, like 1,1/0,1, or a file of such rows
    #[arg(long, value_name = "ROWS", help_heading = DETAILS)]
    var_mask: Option<String>,

    /// The lags of a and of b [default: 1,1]
    #[arg(long, value_name = "M,N", value_parser = lags, help_heading = DETAILS)]
    corr_order: Option<[usize; 2]>,

    /// The decay of --corr ewma [default: 0.94]
    #[arg(long, value_name = "LAMBDA", help_heading = DETAILS)]
    decay: Option<f64>,

    /// The loss of ES-CAViaR and DCC-AL [default: al]
    #[arg(long, value_enum, help_heading = DETAILS)]
    loss: Option<LossChoice>,

    /// The highest persistence of volatilities and correlations [default: 0.999999]
    #[arg(long, value_name = "CAP", help_heading = DETAILS)]
    persistence_cap: Option<f64>,

    /// The budget of each search [default: 200]
    #[arg(long, value_name = "N", help_heading = DETAILS)]
    max_iterations: Option<usize>,

    /// The days in each window that scores the ensemble's models [default: 500]
    #[arg(long, value_name = "N", help_heading = DETAILS)]
    ensemble_window: Option<usize>,

    /// The days between those windows [default: 21]
    #[arg(long, value_name = "K", help_heading = DETAILS)]
    ensemble_refit: Option<usize>,

    /// The level of the VaR that is scored [default: 0.05]
    #[arg(long, value_name = "L", help_heading = DETAILS)]
    ensemble_level: Option<f64>,

    /// Follow the two-step fit with one Newton step on the joint likelihood
    #[arg(long, help_heading = DETAILS)]
    pub efficient: bool,

    #[command(flatten)]
    pub regressors: RegressorArgs,
}

/// A correlation model that another nests.
#[derive(Clone, Copy, Debug)]
pub struct Restriction {
    pub dynamics: Dynamics,
    pub shock_lags: usize,
    pub memory_lags: usize,
}

fn lags(text: &str) -> Result<[usize; 2], &'static str> {
    whole_numbers(text).ok_or("expected the lags of a and of b, like 2,1")
}

impl ModelArgs {
    pub fn preset_parser() -> impl TypedValueParser<Value = Preset> {
        PossibleValuesParser::new(Preset::ALL.iter().map(Preset::name))
            .try_map(|name| Preset::named(&name).ok_or("no such model"))
    }

    /// Parses a correlation model such as `idcc` or `dcc:1,1`, as the restriction of another.
    pub fn restriction(text: &str) -> Result<Restriction, String> {
        let (name, order) = text.split_once(':').unwrap_or((text, "1,1"));
        let corr =
            Corr::from_str(name, false).map_err(|_| "expected idcc, dcc, or like dcc:2,1")?;
        let [shock_lags, memory_lags] = lags(order)?;
        Ok(Restriction { dynamics: corr.into(), shock_lags, memory_lags })
    }

    pub fn is_given(&self) -> bool {
        *self != Self::default()
    }

    /// What becomes of gaps unless `--gaps` says.
    pub fn usual_gaps(&self) -> Gaps {
        let is_factor =
            self.corr.is_none() && self.preset.is_some_and(|preset| preset.name() == "factor-dcc");
        if is_factor { Gaps::Keep } else { Gaps::Drop }
    }

    /// Whether the options say what kind of model it is, rather than tune any.
    pub fn names_a_model(&self) -> bool {
        *self != self.tuning(None)
    }

    /// `preset`, with only those options that leave it the model that its name says.
    pub fn tuning(&self, preset: Option<Preset>) -> Self {
        Self {
            preset,
            every_asset: AssetArgs { mean: self.every_asset.mean, ..AssetArgs::default() },
            corr: None,
            joint: None,
            estimator: None,
            fhs: false,
            asset: Vec::new(),
            corr_order: None,
            efficient: false,
            regressors: RegressorArgs::default(),
            ..self.clone()
        }
    }

    /// The model of the assets `names`, to be fitted to `days` returns.
    pub fn resolve(
        &self,
        names: &[String],
        weights: &[f64],
        days: usize,
        notes: &Notes,
    ) -> Result<Model> {
        let mut spec = self.preset.map_or_else(ModelSpec::default, |preset| preset.spec());
        spec.correlation = self.correlation(spec.correlation)?;
        let mut base = self.base_asset(&spec);
        self.regressors.apply(&mut base)?;
        ensure!(
            spec.correlation.dynamics != Dynamics::Ewma
                || !self.regressors.is_given() && base.in_mean.is_none(),
            "EWMA estimates nothing, so it takes no regressors and no --in-mean"
        );
        // Without correlations of its own, a model of a quantile is a model of the portfolio.
        let of_one_series =
            self.preset.map_or(base.is_semi_parametric(), |preset| preset.is_univariate());
        let of_one_series = of_one_series && self.corr.is_none();
        if of_one_series {
            spec.correlation.dynamics = Dynamics::None;
        }
        let portfolio_series = of_one_series && weights != [1.0];
        ensure!(
            !portfolio_series || self.asset.is_empty(),
            "--asset does not go with a model of the portfolio's own series"
        );
        let assets = if portfolio_series { vec![base] } else { self.assets(base, names)? };
        spec.historical |= self.fhs;
        spec.loss = self.loss.map_or(spec.loss, Into::into);
        spec.max_iterations = self.max_iterations.unwrap_or(spec.max_iterations);
        if assets.iter().any(|asset| asset.family == Family::Ensemble) {
            self.set_ensemble(&mut spec, days, notes);
        }
        let mask = self.mask(assets.len())?;
        Ok(Model { base: spec, assets, mask, weights: weights.to_vec(), portfolio_series })
    }

    fn correlation(&self, mut spec: CorrelationSpec) -> Result<CorrelationSpec> {
        if let Some(corr) = self.corr {
            spec.dynamics = corr.into();
            if matches!(corr, Corr::DccAl | Corr::CdccAl) {
                spec.estimator = Estimator::TailLoss;
            } else if spec.estimator == Estimator::TailLoss {
                spec.estimator = Estimator::Full;
            }
        }
        if spec.estimator == Estimator::TailLoss {
            let is_composite = self.estimator == Some(EstimatorChoice::Composite);
            ensure!(!is_composite, "DCC-AL has no likelihood, so --estimator does not apply");
        } else {
            spec.estimator = self.estimator.map_or(spec.estimator, Into::into);
        }
        if let Some([shock_lags, memory_lags]) = self.corr_order {
            spec = spec.with_order(shock_lags, memory_lags);
        }
        spec.joint = self.joint.map_or(spec.joint, Into::into);
        spec.target = self.target.map_or(spec.target, Into::into);
        spec.decay = self.decay.unwrap_or(spec.decay);
        spec.persistence_cap = self.persistence_cap.unwrap_or(spec.persistence_cap);
        Ok(spec)
    }

    fn criterion(&self) -> Criterion {
        self.criterion.map_or(Criterion::Aic, Into::into)
    }

    fn base_asset(&self, spec: &ModelSpec) -> AssetSpec {
        let mut base = match spec.correlation.estimator {
            Estimator::TailLoss => AssetSpec::new(Family::EsCaviarIg),
            _ => spec.asset(0).unwrap_or_default(),
        };
        base.start = self.start.map_or(base.start, Into::into);
        base.persistence_cap = self.persistence_cap.unwrap_or(base.persistence_cap);
        self.every_asset.apply(base, self.criterion())
    }

    fn assets(&self, base: AssetSpec, names: &[String]) -> Result<Vec<AssetSpec>> {
        let mut assets = vec![base; names.len()];
        let index = NameIndex::new(names);
        for (name, own) in &self.asset {
            let spec = &mut assets[index.find(name).context("--asset")?];
            *spec = own.apply(*spec, self.criterion());
        }
        Ok(assets)
    }

    fn set_ensemble(&self, spec: &mut ModelSpec, days: usize, notes: &Notes) {
        const FEWEST_SCORED: usize = 50;
        const SHORTEST_WINDOW: usize = 100;
        let options = &mut spec.ensemble;
        options.refit = self.ensemble_refit.unwrap_or(options.refit);
        options.level = self.ensemble_level.unwrap_or(options.level);
        options.window = self.ensemble_window.unwrap_or(options.window);
        if self.ensemble_window.is_none() && days < options.window + FEWEST_SCORED {
            options.window = (days / 2).max(SHORTEST_WINDOW);
            let message = format!(
                "with {days} days to fit, the ensemble's models are scored on windows of {}; see --ensemble-window",
                options.window
            );
            notes.add(Note::info("ensemble_window", message));
        }
    }

    /// As in [`Model::mask`].
    fn mask(&self, assets: usize) -> Result<Option<Vec<f64>>> {
        let is_vector = self.every_asset.mean == Some(MeanChoice::Vector);
        let Some(given) = &self.var_mask else { return Ok(is_vector.then(Vec::new)) };
        ensure!(is_vector, "--var-mask goes with --mean var");
        let is_inline = given.chars().all(|c| "01,;/ ".contains(c));
        let text = if is_inline {
            given.clone()
        } else {
            std::fs::read_to_string(given)
                .with_context(|| format!("--var-mask: cannot read {given}"))?
        };
        let cells = text
            .split(|c: char| c.is_whitespace() || ",;/".contains(c))
            .filter(|cell| !cell.is_empty());
        let mask: Option<Vec<f64>> =
            cells.map(|cell| matches!(cell, "0" | "1").then(|| f64::from(cell == "1"))).collect();
        let mask = mask.filter(|mask| mask.len() == assets * assets);
        mask.map(Some)
            .with_context(|| format!("--var-mask needs {assets} rows of {assets} zeros and ones"))
    }

    /// An option that changes nothing is most likely a misunderstanding.
    pub fn note_unused(&self, model: &Model, notes: &Notes) {
        let spec = &model.base;
        let assets = &model.assets;
        let own = &self.every_asset;
        let dynamics = spec.correlation.dynamics;
        let any =
            |test: fn(&AssetSpec) -> bool| dynamics != Dynamics::Ewma && assets.iter().any(test);
        let has_order = any(AssetSpec::is_parametric);
        let has_loss = spec.correlation.estimator == Estimator::TailLoss
            || any(|asset| matches!(asset.family, Family::EsCaviarIg | Family::EsCaviarSav));
        let scores =
            self.ensemble_window.or(self.ensemble_refit).is_some() || self.ensemble_level.is_some();
        let unused = [
            ("--vol", own.vol.is_some() && dynamics == Dynamics::Ewma),
            ("--order", own.order.is_some() && !has_order),
            ("--dist", own.dist.is_some() && !has_order),
            ("--criterion", self.criterion.is_some() && !any(|asset| asset.selection.is_some())),
            ("--decay", self.decay.is_some() && dynamics != Dynamics::Ewma),
            ("--loss", self.loss.is_some() && !has_loss),
            ("--ensemble-*", scores && !any(|asset| asset.family == Family::Ensemble)),
        ];
        for (option, _) in unused.iter().filter(|(_, is_unused)| *is_unused) {
            let model = self.preset.map_or("this model", |preset| preset.name());
            notes.add(Note::info("unused_option", format!("{option} has no effect on {model}")));
        }
    }
}
