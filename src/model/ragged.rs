//! The first stage when histories differ: each asset on its own returns, and short ones on loan.

use super::AssetFit;
use super::margins::{FirstStage, Margin};
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::limits::MIN_HISTORY;
use crate::linalg::{Matrix, dot};
use crate::volatility::{
    AssetSpec, Lags, Mean, Member, Packed, Parameters, Recursion, Seed, SeriesModel,
};
use crate::workspace::Arena;

/// With fewer returns than this, typical dynamics forecast better than an asset's own estimates.
const OWN_HISTORY: usize = 250;

/// The fewest returns for a fit of its own. In a short table that is half of the longest history,
/// so that some assets are left to borrow from.
pub(super) fn own_history(returns: Matrix) -> usize {
    let enough =
        |asset| returns.column(asset).filter(|r| !r.is_nan()).take(2 * OWN_HISTORY).count();
    (0..returns.columns()).map(enough).max().unwrap_or(0) / 2
}

/// A packed series, and the memory of an ordinary job.
pub(super) fn carve_job<'a>(
    arena: &mut Arena<'a>,
    days: usize,
    job_size: usize,
) -> (&'a mut [f64], &'a mut [u8]) {
    (arena.dirty(days), arena.bytes(job_size))
}

/// Whether the first column of `returns` has too few for a fit of its own.
pub(super) fn is_short(spec: &AssetSpec, returns: Matrix, own_history: usize) -> bool {
    let least = own_history.max(spec.min_days());
    returns.column(0).filter(|value| !value.is_nan()).take(least).count() < least
}

impl FirstStage<'_> {
    /// [`lend_dynamics`] must follow.
    #[inline(never)]
    pub(super) fn measure_short(
        &self,
        spec: AssetSpec,
        returns: Matrix,
        memory: &mut [u8],
    ) -> Result<Margin> {
        let (buffer, _) = Arena::carve(memory, |arena| carve_job(arena, returns.rows(), 0))?;
        measure(spec, &Packed::new(returns, Mean::Zero, buffer), self.plan.least_history)
    }

    /// Fits one asset's column of `returns` with the tuned kernels, which take no gaps.
    #[inline(never)]
    pub(super) fn fit_ragged(
        &self,
        spec: AssetSpec,
        returns: Matrix,
        warm: Option<&AssetFit>,
        memory: &mut [u8],
    ) -> Result<Margin> {
        let (buffer, memory) =
            Arena::carve(memory, |arena| carve_job(arena, returns.rows(), self.job_size(spec)))?;
        let packed = Packed::new(returns, spec.mean, buffer);
        let warm = warm.filter(|warm| !warm.borrowed).map(|warm| AssetFit {
            parameters: warm.parameters.map(|parameters| packed.per_return(&parameters)),
            ..*warm
        });
        let mut margin = self.fit_one(spec, packed.matrix(), warm.as_ref(), &mut [], memory)?;
        let report = &mut margin.report;
        if let SeriesModel::Tuned(member) = &mut margin.model {
            member.parameters = packed.per_period(&member.parameters, spec.persistence_cap);
            report.parameters = Some(member.parameters);
        }
        report.log_likelihood = report.log_likelihood.map(|value| value - packed.log_scales);
        report.stale_periods = packed.stale;
        Ok(margin)
    }
}

pub(super) fn ensure_history(observations: usize, least: usize) -> Result<()> {
    let message = c"the asset has too few returns";
    ensure(observations >= least, ErrorKind::TooFewObservations, message)
        .map_err(|error| error.needing(MIN_HISTORY))
}

/// So few days say nothing about the mean, so it is zero, and the variance is their mean square.
fn measure(spec: AssetSpec, packed: &Packed, least: usize) -> Result<Margin> {
    let returns = packed.returns;
    let observations = packed.returns.len();
    ensure_history(observations, least)?;
    let variance = dot(returns, returns) / observations as f64;
    let varies = variance > 1e-120 && returns.iter().any(|value| Some(value) != returns.first());
    ensure(varies, ErrorKind::ConstantSeries, c"the series is constant")?;
    Ok(Margin {
        report: AssetFit {
            spec,
            observations,
            stale_periods: packed.stale,
            borrowed: true,
            ..AssetFit::default()
        },
        model: SeriesModel::Tuned(Member { reference_variance: variance, ..Member::default() }),
        log_volatilities: None,
    })
}

/// Gives each short history the dynamics of the most typical fit, about its own variance.
#[inline(never)]
pub(super) fn lend_dynamics(margins: &mut [Margin]) -> Result<()> {
    let Some(first) = margins.iter().position(|margin| margin.report.borrowed) else {
        return Ok(());
    };
    let Some((spec, typical)) = most_typical(margins) else {
        let needed = margins.get(first).map_or(0, |margin| margin.report.spec.min_days());
        let message = c"no asset has enough returns for a fit of its own";
        return Err(Error::new(ErrorKind::TooFewObservations, message).needing(needed));
    };
    for margin in margins.iter_mut().filter(|margin| margin.report.borrowed) {
        let variance = margin.model.reference_variance();
        margin.report.spec =
            AssetSpec { mean: Mean::Zero, in_mean: None, mean_regressors: 0, ..spec };
        margin.model = match &typical {
            SeriesModel::Tuned(member) => {
                let parameters = lent(&member.parameters, variance);
                margin.report.parameters = Some(parameters);
                SeriesModel::Tuned(Member::new(parameters, variance, variance, 0.0))
            }
            SeriesModel::General(seed) => {
                let coefficients = seed.coefficients.lent(variance / seed.reference_variance);
                SeriesModel::General(Seed::new(coefficients, variance, 0.0))
            }
        };
    }
    Ok(())
}

/// The same dynamics about a zero mean and this long-run variance.
fn lent(typical: &Parameters, variance: f64) -> Parameters {
    let level = if typical.recursion == Recursion::Egarch { libm::log(variance) } else { variance };
    let omega = (1.0 - typical.persistence()) * level;
    Parameters { mu: 0.0, ar: Lags::default(), omega, ..*typical }
}

/// The fit nearest to all others in persistence, memory and tail. Unlike a mean of
/// fits, it is a valid model whatever their orders, and no wild one moves it.
fn most_typical(margins: &[Margin]) -> Option<(AssetSpec, SeriesModel)> {
    let fitted = margins.iter().filter(|margin| !margin.report.borrowed);
    let distances = fitted.clone().map(|margin| {
        let gaps = fitted.clone().flat_map(|other| other.traits().into_iter().zip(margin.traits()));
        (gaps.map(|(other, own)| (other - own).abs()).sum::<f64>(), margin)
    });
    let (_, typical) = distances.min_by(|left, right| left.0.total_cmp(&right.0))?;
    Some((typical.report.spec, typical.model))
}

impl Margin {
    fn traits(&self) -> [f64; 3] {
        let tail = |nu: f64| if nu > 0.0 { 1.0 / nu } else { 0.0 };
        match &self.model {
            SeriesModel::Tuned(Member { parameters, .. }) => {
                [parameters.persistence(), parameters.beta.sum(), tail(parameters.nu)]
            }
            SeriesModel::General(Seed { coefficients, .. }) => {
                let [news, memory] = coefficients.news_and_memory();
                [news + memory, memory, tail(coefficients.shock().nu().unwrap_or(0.0))]
            }
        }
    }
}
