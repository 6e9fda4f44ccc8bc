//! Fitting the factor model: find the market, fit a plain DCC to it and the residuals, and take the
//! tails from what that leaves.

mod deflation;
mod histogram;
mod market;
mod probes;
mod splitter;
mod tails;

pub(super) use splitter::Splitter;

use super::fit::Draft;
use super::margins::FirstStage;
use super::second_stage::SecondStage;
use super::spec::Plan;
use super::{AssetFit, CorrelationFit, Fit, ModelSpec};
use crate::access::Access;
use crate::correlation::{
    Columns, CorrelationParameters, CorrelationSpec, Dynamics, Estimator, Joint,
};
use crate::engine::{Missed, NO_FACTOR, PerAsset, Process, Scales, ensure_factor_is_built};
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::linalg::Matrix;
use crate::simd::{Compute, Path, flat};
use crate::volatility::{Mean, Member, Parameters, Sample};
use crate::workspace::Arena;
use deflation::Deflation;
use market::Market;
use probes::Probes;

/// The variance of a lone asset's residual, which is nil, as a share of the factor's.
const NIL: f64 = 1e-20;

/// An asset's residual is absent on days when the factor is unclear, so it may have fewer than the asset.
const LEAST_RESIDUALS: usize = 5;

/// The residuals that are fitted: one asset has none.
fn free_residuals(assets: usize) -> usize {
    if assets > 1 { assets } else { 0 }
}

/// The plain model of those residuals and the factor.
fn series_plan<'s>(plan: &Plan<'s>) -> Result<Plan<'s>> {
    let spec = ModelSpec {
        assets: PerAsset::All(plan.asset(0).with_mean(Mean::Zero)),
        correlation: plan.spec.correlation.of_series(),
        weights: None,
        historical: false,
        ..plan.spec
    };
    let plan = spec.plan(plan.days, free_residuals(plan.assets()) + 1 + plan.shape.regressors())?;
    Ok(Plan { least_history: LEAST_RESIDUALS, ..plan })
}

pub(super) fn validate(plan: &Plan) -> Result<()> {
    ensure_factor_is_built()?;
    let asset = plan.asset(0);
    let correlation = plan.spec.correlation;
    let refuse_unless = |condition, message| ensure(condition, ErrorKind::Unsupported, message);
    refuse_unless(
        asset.is_parametric()
            && (1..plan.distinct_assets()).all(|other| plan.asset(other) == asset),
        c"the factor model takes one parametric model for all assets",
    )?;
    refuse_unless(
        asset.mean.longest() == 0
            && asset.in_mean.is_none()
            && asset.mean_regressors == 0
            && !plan.shape.vector_mean,
        c"the factor model takes a zero or constant mean, with no variance or regressors in it",
    )?;
    refuse_unless(
        correlation.joint == Joint::Normal && correlation.estimator == Estimator::Composite,
        c"the factor model takes its tails from the sample, and the composite likelihood with no joint distribution",
    )
}

pub(super) struct FactorStage<'a> {
    market: Market<'a>,
    probes: Probes<'a>,
    deflation: Deflation<'a>,
    /// Those of the series that are fitted.
    scales: Scales<'a>,
    series_fit: &'a mut [u8],
}

impl<'a> FactorStage<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, plan: &Plan, path: Path, compute: &Compute) -> Self {
        let size = series_plan(plan).map_or(0, |inner| {
            Arena::measure(|arena| Draft::carve_stages(arena, &inner, path, compute))
        });
        let count = free_residuals(plan.assets()) + 1;
        Self {
            market: Market::carve(arena, plan.days, plan.assets()),
            probes: Probes::carve(arena, count - 1, &plan.shape, plan.days),
            deflation: Deflation::carve(arena, count),
            scales: Scales::carve(arena, count),
            series_fit: arena.bytes(size),
        }
    }
}

impl Draft<'_> {
    #[inline(never)]
    pub(super) fn fit_factor(
        &mut self,
        plan: &Plan,
        &Sample { returns, regressors }: &Sample,
        warm: Option<&Fit>,
        compute: &Compute,
    ) -> Result<()> {
        let assets = plan.assets();
        let path = compute.path()?;
        returns.find_gaps(plan.spec.keep_gaps)?;
        let FactorStage { mut market, mut probes, mut deflation, mut scales, series_fit } =
            Arena::carve(self.scratch, |arena| FactorStage::carve(arena, plan, path, compute))?;
        let process = &mut self.engine.process;
        let factor = process.structure.factor_mut().ok_or(NO_FACTOR)?;
        market.estimate(returns, plan.asset(0).mean != Mean::Zero, &mut factor.loadings)?;

        let plan = &series_plan(plan)?;
        let first = assets - free_residuals(assets);
        let warm = warm.filter(|_| first == 0);
        let mut draft =
            Arena::carve(series_fit, |arena| Draft::carve_stages(arena, plan, path, compute))?;
        // The factor is no asset, so an error about it names none.
        let blame = |error: Error| {
            error.renumbered(&|series| Some(first + series).filter(|asset| *asset < assets))
        };
        let skipped = first * market.series.stride();
        let series = &mut Columns {
            blocks: market.series.blocks.cut_mut(skipped).1,
            count: plan.assets(),
            days: plan.days,
        };
        draft.summary.ragged = self.summary.ragged;
        draft
            .fit_margins(
                &FirstStage { plan, path, compute },
                &Sample { returns: series.matrix(), regressors },
                warm,
            )
            .map_err(blame)?;
        deflation.run(&mut draft.engine.process, path, series, regressors, &mut scales);
        take_scales(&mut factor.scales, &scales, first);
        // The second stage must standardise the deflated series anew.
        draft.margins.iter_mut().for_each(|margin| margin.log_volatilities = None);
        draft.targets.has_hub = true;
        draft
            .fit_correlations(
                &SecondStage { plan, path, compute },
                &Sample { returns: series.matrix(), regressors },
                warm,
            )
            .map_err(blame)?;

        take_series(process, &draft.engine.process, first);
        self.margins.cut_mut(first).1.assign(draft.margins);
        for margin in self.margins.iter_mut().take(first) {
            margin.report.parameters = process.bank.member(0, 0).map(|member| member.parameters);
        }
        process.settle(path);
        for (asset, margin) in self.margins.iter_mut().enumerate().take(assets) {
            note_history(process, returns, asset, &mut margin.report);
        }
        self.summary.correlation = draft.summary.correlation.map(|fit| CorrelationFit {
            spec: CorrelationSpec { dynamics: Dynamics::Factor, ..fit.spec },
            ..fit
        });

        let days = probes.run(&draft.engine, &Sample { returns: series.matrix(), regressors })?;
        let table = process.structure.factor_mut().and_then(|factor| factor.table_mut());
        tails::fit_table(&probes.histograms, days, table.ok_or(NO_FACTOR)?)
    }
}

/// Gives `scales` the states of its series from `first` on.
fn take_scales(scales: &mut Scales, fitted: &Scales, first: usize) {
    scales.dispersion = fitted.dispersion;
    for (own, values) in scales.parts_mut().into_iter().zip(fitted.parts()) {
        own.cut_mut(first).1.assign(values);
    }
}

/// Gives `process` the models and states of its series from `first` on.
#[inline(never)]
fn take_series(process: &mut Process, fitted: &Process, first: usize) {
    if first == 0 {
        process.bank.copy_from(&fitted.bank);
        return process.tracker.copy_from(&fitted.tracker);
    }
    // A lone asset is the factor, and leaves nothing.
    let variance = (NIL * process.bank.copy_series(1, &fitted.bank, 0)).max(1e-120);
    let nil = Parameters::garch(0.0, variance, 0.0, 0.0);
    process.bank.set(0, 0, &Member::new(nil, variance, variance, 0.0));
    let tracker = &mut process.tracker;
    (0..2).for_each(|series| tracker.panels.set(tracker.target, series, series, 1.0));
    tracker.configure(&CorrelationParameters::dcc(0.0, 0.0));
    tracker.rewind();
}

/// Reports the asset's own history and not its residual's, and opens a halt if that ends early.
fn note_history(process: &mut Process, returns: Matrix, asset: usize, report: &mut AssetFit) {
    let is_missing = |day: &usize| returns.at(*day, asset).is_nan();
    report.observations = returns.rows() - (0..returns.rows()).filter(is_missing).count();
    report.stale_periods = (0..returns.rows()).rev().take_while(is_missing).count();
    let periods = report.stale_periods as f64;
    let volatility = flat(process.volatilities()).at(asset);
    let mean = periods * flat(process.means()).at(asset);
    process.halts.set(asset, Missed { mean, variance: periods * volatility * volatility });
}
