//! The first stage: each asset's own model.

use super::ragged::{carve_job, lend_dynamics, own_history};
use super::report::GeneralFit;
use super::spec::Plan;
use super::{AssetFit, Fit, TailFit};
use crate::access::Access;
use crate::correlation::Columns;
use crate::ensemble::{CANDIDATES, Candidate, Ensemble};
use crate::error::{ErrorKind, Result, ensure};
use crate::linalg::{Matrix, mean};
use crate::optimize::{Outcome, Status};
use crate::simd::{Compute, Path, flat_mut};
use crate::volatility::general::GeneralEstimator;
use crate::volatility::quantile::{
    QuantileFit, QuantileForm, QuantileMethod, QuantileSpec, fit_quantile, fit_quantile_size,
};
use crate::volatility::{
    AssetSpec, Bank, Estimator, Family, Mean, Member, Parameters, Route, Sample, SeriesModel,
};
use crate::workspace::{Arena, Workers};

/// Below this many returns in all, threads cost more than they save.
const PARALLEL_RETURNS: usize = 5000;

/// One job's result.
#[derive(Clone, Copy, Default)]
pub(super) struct Margin {
    pub(super) report: AssetFit,
    pub(super) model: SeriesModel,
    /// Σ ln σ, if the job wrote the standardised residuals.
    pub(super) log_volatilities: Option<f64>,
}

/// Where the first stage writes.
pub(super) struct Results<'r, 'a> {
    pub(super) margins: &'r mut [Margin],
    pub(super) candidates: &'r mut [Candidate],
    /// The standardised residuals, unless it is empty, or the series have gaps or general models.
    pub(super) z: &'r mut Columns<'a>,
    pub(super) bank: &'r mut Bank<'a>,
}

pub(super) struct FirstStage<'s> {
    pub(super) plan: &'s Plan<'s>,
    pub(super) path: Path,
    pub(super) compute: &'s Compute<'s>,
}

impl<'s> FirstStage<'s> {
    fn ensemble(&self, base: AssetSpec) -> Ensemble<'s> {
        let spec = &self.plan.spec;
        Ensemble {
            base,
            options: spec.ensemble,
            max_iterations: spec.max_iterations,
            path: self.path,
            compute: *self.compute,
        }
    }

    pub(super) fn job_size(&self, spec: AssetSpec) -> usize {
        let (plan, days) = (self.plan, self.plan.days);
        match spec.route() {
            Route::Ensemble => 0,
            Route::General => {
                Arena::measure(|arena| GeneralEstimator::carve(arena, self.path, days, &spec))
            }
            Route::Tuned if !plan.is_ewma() => {
                Arena::measure(|arena| Estimator::carve(arena, self.path, days, &spec, false))
            }
            Route::Tuned | Route::SemiParametric => {
                Arena::measure(|arena| carve_series(arena, days))
            }
        }
    }

    fn carve_workers<'a>(&self, arena: &mut Arena<'a>) -> Workers<'a> {
        let (plan, days) = (self.plan, self.plan.days);
        let sizes = (0..plan.distinct_assets()).map(|asset| self.job_size(plan.asset(asset)));
        let mut each = sizes.max().unwrap_or(0);
        if plan.spec.keep_gaps {
            each = Arena::measure(|arena| carve_job(arena, days, each));
        }
        let worthwhile = days.saturating_mul(plan.assets()) >= PARALLEL_RETURNS;
        Workers::carve(
            arena,
            self.compute.workers(if worthwhile { plan.assets() } else { 1 }),
            each,
        )
    }

    pub(super) fn workspace_size(&self) -> usize {
        let ensembles = (0..self.plan.distinct_assets())
            .map(|asset| self.plan.asset(asset))
            .filter(|spec| spec.family == Family::Ensemble);
        let jobs = Arena::measure(|arena| self.carve_workers(arena));
        ensembles
            .map(|spec| self.ensemble(spec).workspace_size(self.plan.days))
            .fold(jobs, usize::max)
    }

    /// Fits every series.
    pub(super) fn run(
        &self,
        sample: &Sample,
        ragged: bool,
        warm: Option<&Fit>,
        Results { margins, candidates, z, bank }: Results,
        workspace: &mut [u8],
    ) -> Result<()> {
        let series = sample.returns;
        let own_history = ragged.then(|| own_history(series));
        let days = z.days;
        let stride = z.stride();
        let earlier = warm.map(|fit| &*fit.assets);
        let earlier_general = warm.map(|fit| &*fit.general);
        Arena::carve(workspace, |arena| self.carve_workers(arena))?.for_each_pair(
            self.compute.executor,
            (margins, 1),
            (z.blocks, stride),
            |asset, margin, z, memory| {
                let z = flat_mut(z).get_mut(..days).unwrap_or_default();
                let (spec, sample) = (self.plan.asset(asset), sample.of_asset(asset));
                let warm = earlier.and_then(|assets| assets.get(asset));
                let found = match own_history {
                    Some(least) if super::ragged::is_short(&spec, sample.returns, least) => {
                        self.measure_short(spec, sample.returns, memory)
                    }
                    _ if spec.route() == Route::General => {
                        let warm = earlier_general.and_then(|assets| assets.get(asset));
                        self.fit_general(spec, &sample, ragged, warm, memory)
                    }
                    Some(_) => self.fit_ragged(spec, sample.returns, warm, memory),
                    None => self.fit_one(spec, sample.returns, warm, z, memory),
                };
                margin.fill(found.map_err(|error| error.at_asset(asset))?);
                Ok(())
            },
        )?;
        lend_dynamics(margins)?;
        for (asset, margin) in margins.iter_mut().enumerate() {
            if margin.report.spec.family != Family::Ensemble {
                bank.set_model(asset, &margin.model);
                continue;
            }
            let returns = series.slice_columns(asset..asset + 1);
            let candidates = candidates.row_mut(asset, CANDIDATES);
            margin.report.outcome = self
                .fit_ensemble(asset, returns, warm, candidates, bank, workspace)
                .map_err(|error| error.at_asset(asset))?;
        }
        Ok(())
    }

    pub(super) fn fit_one(
        &self,
        spec: AssetSpec,
        returns: Matrix,
        warm: Option<&AssetFit>,
        z: &mut [f64],
        memory: &mut [u8],
    ) -> Result<Margin> {
        let report = AssetFit { spec, observations: returns.rows(), ..AssetFit::default() };
        let warm = warm.filter(|warm| warm.spec.family == spec.family);
        if spec.family == Family::Ensemble {
            return returns
                .ensure_finite(NOT_FINITE)
                .map(|()| Margin { report, ..Margin::default() });
        }
        if self.plan.is_ewma() || !spec.is_parametric() {
            let (series, scratch) =
                Arena::carve(memory, |arena| carve_series(arena, returns.rows()))?;
            returns.ensure_finite(NOT_FINITE)?;
            returns.copy_column(0, series);
            return if self.plan.is_ewma() {
                self.ewma(report, series, z)
            } else {
                self.quantile(report, series, warm, z, scratch)
            };
        }
        // `carve_workers` measured this. A checked carve would put two more copies on the stack.
        let mut estimator =
            Estimator::carve(&mut Arena::over(memory), self.path, returns.rows(), &spec, false);
        estimator.load(returns, &spec, self.plan.spec.max_iterations)?;
        let estimate = estimator.fit(&spec, warm.and_then(|warm| warm.parameters.as_ref()))?;
        let parameters = estimate.member.parameters;
        let spec = AssetSpec { order: parameters.order(), ..spec };
        let report = AssetFit {
            spec,
            parameters: Some(parameters),
            log_likelihood: Some(estimate.log_likelihood),
            outcome: estimate.outcome,
            ..report
        };
        Ok(Margin {
            report,
            model: SeriesModel::Tuned(estimate.member),
            log_volatilities: (!z.is_empty()).then(|| estimator.residuals(z)),
        })
    }

    /// Its model is still at its first day.
    #[inline(never)]
    fn fit_general(
        &self,
        spec: AssetSpec,
        sample: &Sample,
        ragged: bool,
        warm: Option<&GeneralFit>,
        memory: &mut [u8],
    ) -> Result<Margin> {
        crate::volatility::general::ensure_general_is_built()?;
        sample.returns.find_gaps(ragged)?;
        let days = sample.returns.rows();
        let mut estimator =
            GeneralEstimator::carve(&mut Arena::over(memory), self.path, days, &spec);
        let warm = warm.and_then(|warm| warm.coefficients.as_ref());
        let estimate = estimator.fit(sample, &spec, warm, self.plan.spec.max_iterations)?;
        let report = AssetFit {
            spec: AssetSpec { order: estimate.seed.coefficients.spec().order, ..spec },
            log_likelihood: Some(estimate.log_likelihood),
            outcome: estimate.outcome,
            observations: estimate.observations,
            stale_periods: (0..days)
                .rev()
                .take_while(|day| sample.returns.at(*day, 0).is_nan())
                .count(),
            ..AssetFit::default()
        };
        Ok(Margin { report, model: SeriesModel::General(estimate.seed), log_volatilities: None })
    }

    /// Nothing is estimated but the mean and the first variance. `z` receives the residuals over their
    /// standard deviation, from which the target comes; the model is still at its first day.
    #[inline(never)]
    fn ewma(&self, report: AssetFit, series: &[f64], z: &mut [f64]) -> Result<Margin> {
        let average = mean(series);
        let decay = self.plan.spec.correlation.decay;
        let center = if report.spec.mean == Mean::Zero { 0.0 } else { average };
        let square_about = |center: f64| {
            series.iter().map(|value| (value - center) * (value - center)).sum::<f64>()
                / series.len() as f64
        };
        let varies = square_about(average) > (1e-24 * average * average).max(1e-120);
        ensure(varies, ErrorKind::ConstantSeries, c"the series is constant")?;
        let variance = square_about(center);
        let parameters = Parameters::garch(center, 0.0, 1.0 - decay, decay);
        z.iter_mut()
            .zip(series)
            .for_each(|(slot, value)| *slot = (value - center) / libm::sqrt(variance));
        let member = Member::new(parameters, variance, variance, 0.0);
        Ok(Margin {
            report: AssetFit { parameters: Some(parameters), ..report },
            model: SeriesModel::Tuned(member),
            log_volatilities: None,
        })
    }

    #[inline(never)]
    fn quantile(
        &self,
        report: AssetFit,
        series: &[f64],
        warm: Option<&AssetFit>,
        z: &mut [f64],
        scratch: &mut [u8],
    ) -> Result<Margin> {
        let family = report.spec.family;
        let model = &self.plan.spec;
        let absolute = matches!(family, Family::EsCaviarSav | Family::CareSav);
        let spec = QuantileSpec {
            form: if absolute { QuantileForm::AbsoluteValue } else { QuantileForm::IndirectGarch },
            method: if matches!(family, Family::CareIg | Family::CareSav) {
                QuantileMethod::Care
            } else {
                QuantileMethod::EsCaviar(model.loss)
            },
            tail: model.tail,
            demean: report.spec.mean != Mean::Zero,
            max_persistence: report.spec.persistence_cap,
            max_evaluations: model.max_iterations.saturating_mul(10),
        };
        let warm = warm.and_then(|warm| {
            let parameters = warm.parameters?;
            let tail = warm.tail.filter(|tail| tail.tail == model.tail)?;
            Some(QuantileFit {
                alpha: parameters.alpha.sum(),
                beta: parameters.beta.sum(),
                tau: tail.tau,
                ..QuantileFit::default()
            })
        });
        let fit = fit_quantile(&spec, series, warm.as_ref(), self.path, z, scratch)?;
        let member = Member::from_quantile(&fit, spec.form, model.tail);
        let tail = member
            .fitted_tail
            .map(|fitted| TailFit { tau: fit.tau, ..TailFit::new(fitted, Some(fit.loss)) });
        Ok(Margin {
            report: AssetFit {
                parameters: Some(member.parameters),
                outcome: fit.outcome,
                tail,
                ..report
            },
            model: SeriesModel::Tuned(member),
            log_volatilities: None,
        })
    }

    /// With a `warm` fit the weights are kept, and only the members are estimated again.
    #[inline(never)]
    fn fit_ensemble(
        &self,
        asset: usize,
        returns: Matrix,
        warm: Option<&Fit>,
        candidates: &mut [Candidate],
        bank: &mut Bank,
        workspace: &mut [u8],
    ) -> Result<Outcome> {
        let ensemble = self.ensemble(self.plan.asset(asset));
        let same_candidates =
            |fit: &&Fit| fit.assets.get(asset).is_some_and(|earlier| earlier.spec == ensemble.base);
        let warm = warm.filter(same_candidates);
        match warm {
            Some(fit) => candidates.assign(fit.ensemble(asset)),
            None => ensemble.score(returns, candidates, workspace)?,
        }
        let earlier = |layer: usize| Some(warm?.engine().member(asset, layer)?.1);
        ensemble.refit(
            returns,
            candidates,
            &earlier,
            &mut |layer, member| bank.set(asset, layer, member),
            workspace,
        )?;
        let outcomes = candidates
            .iter()
            .filter(|candidate| candidate.weight > 0.0)
            .map(|candidate| candidate.outcome);
        // Members on boundaries are the rule: extra lags are often zero.
        let status = outcomes
            .clone()
            .map(|outcome| outcome.status)
            .filter(|status| !status.is_optimum())
            .max();
        Ok(Outcome {
            status: status.unwrap_or(Status::Converged),
            evaluations: outcomes.map(|outcome| outcome.evaluations).sum(),
            ..Outcome::default()
        })
    }
}

pub(super) const NOT_FINITE: &core::ffi::CStr = c"a return is NaN, infinite or absurdly large";

fn carve_series<'a>(arena: &mut Arena<'a>, days: usize) -> (&'a mut [f64], &'a mut [u8]) {
    (arena.dirty(days), arena.bytes(fit_quantile_size(days).unwrap_or(usize::MAX)))
}
