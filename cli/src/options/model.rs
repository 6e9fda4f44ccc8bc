//! A chosen model, and its name in words.

use crate::input::{Dataset, Gaps};
use crate::memory::Columns;
use crate::panel::Panel;
use anyhow::{Result, ensure};
use std::sync::LazyLock;
use volrisk::correlation::{Dynamics, Estimator, Joint, Target};
use volrisk::model::{ModelSpec, VectorMean};
use volrisk::volatility::{AssetSpec, Family, InMean, Mean, Order};
use volrisk::{Matrix, evaluation};

/// Owns what a [`ModelSpec`] borrows.
#[derive(Clone, Debug)]
pub struct Model {
    pub base: ModelSpec<'static>,
    /// One for each series that is fitted.
    pub assets: Vec<AssetSpec>,
    /// `Some` for a vector mean: its free entries by rows, or empty if all are free.
    pub mask: Option<Vec<f64>>,
    /// One for each column of the data.
    pub weights: Vec<f64>,
    /// Whether the one series that is fitted is the portfolio's return.
    pub portfolio_series: bool,
}

impl Model {
    pub fn spec(&self) -> ModelSpec<'_> {
        let count = self.assets.len();
        let mut spec = match self.shared_asset() {
            Some(asset) => self.base.with_asset(asset),
            None => self.base.with_assets(&self.assets),
        };
        spec.vector_mean = match self.mask.as_deref() {
            None => VectorMean::None,
            Some([]) => VectorMean::Full,
            Some(mask) => {
                VectorMean::Masked(Matrix::row_major(mask, count, count).expect("square"))
            }
        };
        spec.with_weights(if self.portfolio_series { &[1.0] } else { &self.weights })
    }

    /// A model that cannot keep gaps refuses if the data have any, or if that was `asked` for.
    pub fn keep_gaps(&mut self, data: &Dataset, asked: Option<Gaps>) -> Result<()> {
        self.base.keep_gaps = asked == Some(Gaps::Keep) || data.has_gaps();
        let is_univariate =
            self.portfolio_series || self.base.correlation.dynamics == Dynamics::None;
        // One asset has no gaps: its missing dates are no dates of the data.
        self.base.keep_gaps &= data.assets() > 1;
        ensure!(
            !(self.base.keep_gaps && is_univariate),
            "{} cannot keep gaps: pass --gaps drop, or choose factor-dcc, CCC or a DCC",
            self.describe()
        );
        Ok(())
    }

    pub fn has_regressors(&self) -> bool {
        self.spec().regressors() > 0
    }

    /// The series to fit.
    pub fn sample(&self, data: &Dataset) -> Result<Panel> {
        if !self.portfolio_series {
            return data.returns.for_fitting();
        }
        let mut series = Columns::zeros(data.days(), 1)?;
        evaluation::portfolio_returns(data.matrix(), &self.weights, series.column_mut(0))?;
        Ok(series.into())
    }

    fn shared_asset(&self) -> Option<AssetSpec> {
        self.assets.first().copied().filter(|first| self.assets.iter().all(|own| own == first))
    }

    /// Like `DCC(1,1) with Student t shocks, on GARCH(1,1) normal`.
    pub fn describe(&self) -> String {
        let spec = self.base.correlation;
        let margins = self
            .shared_asset()
            .map_or("a model for each asset".into(), |asset| describe_asset(&asset));
        let lags = format!("({},{})", spec.shock_lags, spec.memory_lags);
        let is_tail_loss = spec.estimator == Estimator::TailLoss;
        let name = dynamics_name(spec.dynamics);
        let joint = match spec.joint {
            Joint::StudentT => "Student t",
            Joint::SkewT => "skew t",
            _ => "normal",
        };
        let mut text = match spec.dynamics {
            Dynamics::Factor => format!("{name}{lags} on {margins}, with the sample's tails"),
            Dynamics::Ewma => format!("RiskMetrics EWMA with decay {}, {joint}", spec.decay),
            _ if self.portfolio_series => format!("{margins} of the portfolio's own returns"),
            _ if self.assets.len() == 1 && spec.joint == Joint::Normal => margins,
            _ if self.assets.len() == 1 => format!("{joint} on {margins}"),
            Dynamics::None => format!("{margins}, each asset alone"),
            _ if is_tail_loss => format!("{name}-AL on {margins}"),
            Dynamics::Constant => format!("{name} {joint} on {margins}"),
            _ => format!("{name}{lags} {joint} on {margins}"),
        };
        // A factor model's usual choices go without saying.
        let is_plain = spec.dynamics != Dynamics::Factor;
        let extras = [
            (self.mask.is_some(), ", VAR(1) mean"),
            (is_plain && spec.estimator == Estimator::Composite, ", composite likelihood"),
            (spec.target == Target::LinearShrinkage, ", linearly shrunk target"),
            (is_plain && spec.target == Target::NonlinearShrinkage, ", nonlinearly shrunk target"),
            (self.base.historical, ", filtered historical simulation"),
        ];
        text.extend(extras.iter().filter(|(applies, _)| *applies).map(|(_, words)| *words));
        text
    }
}

/// What the series that are fitted are called.
pub fn series_names(columns: &[String], portfolio_series: bool) -> &[String] {
    static PORTFOLIO: LazyLock<[String; 1]> = LazyLock::new(|| ["portfolio".into()]);
    if portfolio_series { &*PORTFOLIO } else { columns }
}

pub fn dynamics_name(dynamics: Dynamics) -> &'static str {
    match dynamics {
        Dynamics::Dcc => "DCC",
        Dynamics::Constant => "CCC",
        Dynamics::Integrated => "IDCC",
        Dynamics::Corrected => "cDCC",
        Dynamics::Asymmetric => "ADCC",
        Dynamics::Ewma => "EWMA",
        Dynamics::Factor => "Factor-DCC",
        _ => "none",
    }
}

/// In lower case, it is the value of `--vol`.
pub fn family_name(spec: &AssetSpec) -> String {
    match spec.family {
        Family::Garch if spec.order.o > 0 => "GJR".into(),
        Family::Ensemble | Family::Component => spec.family.name().into(),
        family => family.name().to_uppercase().replace("CAVIAR", "CAViaR"),
    }
}

/// Like `AR(1)-GJR(1,1,1) t`.
pub fn describe_asset(spec: &AssetSpec) -> String {
    let mean = match spec.mean {
        Mean::Autoregressive(lags) => format!("AR({lags})-"),
        Mean::Arma { ar, ma } => format!("ARMA({ar},{ma})-"),
        Mean::Zero => "zero-mean ".into(),
        _ => String::new(),
    };
    let order = match spec.order {
        _ if !spec.is_parametric() => return format!("{mean}{}", family_name(spec)),
        _ if spec.selection.is_some() => "(auto)".into(),
        Order { p, o: 0, q } if AssetSpec::new(spec.family).order.o == 0 => format!("({p},{q})"),
        Order { p, o, q } => format!("({p},{o},{q})"),
    };
    let extras = [
        (spec.in_mean == Some(InMean::Volatility), " with volatility in the mean"),
        (spec.in_mean == Some(InMean::Variance), " with variance in the mean"),
        (
            spec.mean_regressors | spec.variance_regressors != 0,
            if spec.in_mean.is_some() { " and regressors" } else { " with regressors" },
        ),
    ];
    let extras: String =
        extras.iter().filter(|(applies, _)| *applies).map(|(_, words)| *words).collect();
    format!("{mean}{}{order} {}{extras}", family_name(spec), spec.distribution.name())
}
