//! Thirty GARCH-type models of one asset, weighted by how well their VaR did in a rolling backtest.
//!
//! Choose [`Family::Ensemble`] for an asset to use it.

mod forecasts;
mod weights;

use crate::distribution::Distribution;
use crate::error::{Error, ErrorKind, Result, ensure, ensure_level};
use crate::linalg::Matrix;
use crate::optimize::Outcome;
use crate::simd::{Compute, Path};
use crate::volatility::{AssetSpec, Estimator, Family, Member, Order, Parameters};
use crate::workspace::Arena;
use forecasts::Backtest;

/// The number of candidate models.
pub const CANDIDATES: usize = 30;
/// The fewest forecasts on which candidates are scored.
const MIN_FORECASTS: usize = 50;

/// How the candidates are scored.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct EnsembleOptions {
    /// The days in each window: at least 100, and 500 by default.
    pub window: usize,
    /// The days between refits; 21 by default.
    pub refit: usize,
    /// The level of the VaR that is scored; 0.05 by default.
    pub level: f64,
}

impl Default for EnsembleOptions {
    fn default() -> Self {
        Self { window: 500, refit: 21, level: 0.05 }
    }
}

impl EnsembleOptions {
    pub(crate) fn validate(&self, days: usize) -> Result<()> {
        ensure_level(self.level)?;
        ensure(
            self.window >= 100,
            ErrorKind::InvalidArgument,
            c"the ensemble's window must be at least 100 days",
        )?;
        ensure(
            self.refit >= 1,
            ErrorKind::InvalidArgument,
            c"the ensemble's refit interval must be at least one day",
        )?;
        let needed = self.window.saturating_add(MIN_FORECASTS);
        if days < needed {
            let message = c"the ensemble needs its window and 50 more days to score its models";
            return Err(Error::new(ErrorKind::TooFewObservations, message).needing(needed));
        }
        Ok(())
    }
}

/// One candidate's record in the backtest, and its weight.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Candidate {
    /// The model.
    pub spec: AssetSpec,
    /// Its share in the ensemble; zero if it is left out.
    pub weight: f64,
    /// Whether both coverage tests have p-values above 0.05. If no candidate passes, the five with the
    /// best scores are kept.
    pub passed: bool,
    /// The days forecast.
    pub forecasts: usize,
    /// The days whose loss exceeded the VaR.
    pub violations: usize,
    /// The windows in which the fit failed or stopped short of an optimum. Where it failed, the
    /// forecast is the window's own normal VaR.
    pub failed_windows: usize,
    /// The p-value of Kupiec's test.
    pub unconditional_p_value: f64,
    /// The p-value of Christoffersen's test of conditional coverage.
    pub conditional_p_value: f64,
    /// The mean regulatory loss.
    pub regulatory_loss: f64,
    /// The distance of the violation rate from the level: at least half a violation.
    pub coverage_error: f64,
    /// The mean quantile loss.
    pub quantile_loss: f64,
    /// Its weight had all thirty passed.
    pub score: f64,
    /// How its fit to the whole sample ended, if it has a weight.
    pub outcome: Outcome,
}

/// The candidates, with the mean, start and cap of `base`: ten recursions, each with normal, t and GED
/// shocks.
pub fn candidates(base: &AssetSpec) -> [AssetSpec; CANDIDATES] {
    use Family::{Egarch, Garch};
    #[rustfmt::skip]
    const RECURSIONS: [(Family, usize, usize, usize); 10] = [
        (Garch, 1, 0, 1), (Garch, 1, 0, 2), (Garch, 2, 0, 1), (Garch, 2, 0, 2),
        (Garch, 1, 1, 1), (Garch, 1, 1, 2), (Garch, 2, 1, 1),
        (Egarch, 1, 1, 1), (Egarch, 1, 1, 2), (Egarch, 2, 2, 1),
    ];
    let mut specs = [AssetSpec { selection: None, ..*base }; CANDIDATES];
    for (trio, (family, p, o, q)) in specs.as_chunks_mut::<3>().0.iter_mut().zip(RECURSIONS) {
        for (spec, distribution) in
            trio.iter_mut().zip([Distribution::Normal, Distribution::StudentT, Distribution::Ged])
        {
            *spec = AssetSpec { family, order: Order::new(p, o, q), distribution, ..*spec };
        }
    }
    specs
}

/// The longest lag of any candidate's variance.
pub(crate) const LONGEST_LAG: usize = 2;

fn carve_estimator<'a>(
    arena: &mut Arena<'a>,
    path: Path,
    days: usize,
    base: &AssetSpec,
) -> Estimator<'a> {
    let largest = AssetSpec::gjr(2, 2, 2).with_mean(base.mean).with_distribution(Distribution::Ged);
    Estimator::carve(arena, path, days, &largest, true)
}

/// One asset's ensemble, to be fitted.
#[derive(Clone, Copy)]
pub(crate) struct Ensemble<'e> {
    pub(crate) base: AssetSpec,
    pub(crate) options: EnsembleOptions,
    pub(crate) max_iterations: usize,
    pub(crate) path: Path,
    pub(crate) compute: Compute<'e>,
}

impl Ensemble<'_> {
    pub(crate) fn workspace_size(&self, days: usize) -> usize {
        let refit = Arena::measure(|arena| carve_estimator(arena, self.path, days, &self.base));
        refit.max(Arena::measure(|arena| Backtest::carve(arena, self, days)))
    }

    /// Backtests the candidates on the first column of `returns`, and weights them.
    pub(crate) fn score(
        &self,
        returns: Matrix,
        candidates: &mut [Candidate],
        workspace: &mut [u8],
    ) -> Result<()> {
        Arena::carve(workspace, |arena| Backtest::carve(arena, self, returns.rows()))?
            .run(self, returns, candidates)?;
        weights::assign(candidates);
        Ok(())
    }

    /// Fits the weighted candidates to the whole series, and hands them to `keep` in order. `warm`
    /// gives each one's earlier parameters.
    pub(crate) fn refit(
        &self,
        returns: Matrix,
        candidates: &mut [Candidate],
        warm: &dyn Fn(usize) -> Option<Parameters>,
        keep: &mut dyn FnMut(usize, &Member),
        workspace: &mut [u8],
    ) -> Result<()> {
        let mut estimator = Arena::carve(workspace, |arena| {
            carve_estimator(arena, self.path, returns.rows(), &self.base)
        })?;
        estimator.load(returns, &self.base, self.max_iterations)?;
        for (layer, candidate) in
            candidates.iter_mut().filter(|candidate| candidate.weight > 0.0).enumerate()
        {
            let estimate = estimator.fit(&candidate.spec, warm(layer).as_ref())?;
            candidate.outcome = estimate.outcome;
            keep(layer, &Member { weight: candidate.weight, ..estimate.member });
        }
        Ok(())
    }
}
