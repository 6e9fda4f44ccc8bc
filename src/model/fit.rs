//! A fitted model.

use super::factor::FactorStage;
use super::margins::{FirstStage, Margin, NOT_FINITE, Results};
use super::report::GeneralFit;
use super::second_stage::SecondStage;
use super::spec::Plan;
use super::vector_mean::{Regression, subtract};
use super::{AssetFit, CorrelationFit, ModelSpec, TailFit};
use crate::access::Access;
use crate::correlation::MAX_DYNAMIC;
use crate::correlation::{
    Columns, Conditioner, Dynamics, Estimator, Hidden, Layout, Target, Targets,
};
use crate::engine::{Engine, Shape};
use crate::ensemble::{CANDIDATES, Candidate};
use crate::error::{ErrorKind, Result, ensure};
use crate::linalg::{Dense, Matrix};
use crate::optimize::Status;
use crate::simd::{Block, Compute, LANES, Path, blocks_for};
use crate::volatility::{CoefficientErrors, Coefficients, Family, Mean, Parameters, Route, Sample};
use crate::workspace::{Arena, ensure_size, quote};

/// What does not grow with the assets.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Summary {
    pub(super) days: usize,
    /// Whether the returns have gaps.
    pub(super) ragged: bool,
    /// Tells the fitted returns from others.
    pub(super) fingerprint: u64,
    pub(super) log_likelihood: Option<f64>,
    pub(super) correlation: Option<CorrelationFit>,
    tail: Option<TailFit>,
    pub(super) covariances: Option<Covariances>,
    /// Whether the estimates have left the two-step optimum.
    pub(super) refined: bool,
}

/// A fitted model, in memory that the caller owns: the estimates, and an [`Engine`] that stands at the
/// end of the sample.
#[derive(Debug)]
pub struct Fit<'a> {
    pub(super) engine: Engine<'a>,
    /// One for each series.
    pub(super) assets: &'a mut [AssetFit],
    /// The same, if any has a general model.
    pub(super) general: &'a mut [GeneralFit],
    candidates: &'a mut [Candidate],
    pub(super) skew_errors: &'a mut [f64],
    pub(super) summary: Summary,
}

/// A fit under way. It is copied out only when nothing can fail any more.
pub(super) struct Draft<'a> {
    pub(super) engine: Engine<'a>,
    pub(super) margins: &'a mut [Margin],
    candidates: &'a mut [Candidate],
    z: Columns<'a>,
    /// What the vector mean leaves.
    filtered: Columns<'a>,
    pub(super) targets: Targets<'a>,
    /// Room for gaps, which goes to the targets if there are any.
    hidden: Option<Hidden<'a>>,
    rows: &'a mut [Block],
    pub(super) scratch: &'a mut [u8],
    pub(super) summary: Summary,
}

fn candidate_count(shape: &Shape) -> usize {
    if shape.bank.layers > 1 { shape.bank.assets * CANDIDATES } else { 0 }
}

impl<'a> Draft<'a> {
    fn carve(arena: &mut Arena<'a>, plan: &Plan, path: Path, compute: &Compute) -> Self {
        if plan.shape.factor {
            let scratch = Arena::measure(|arena| FactorStage::carve(arena, plan, path, compute));
            return Self::carve_buffers(arena, plan, 0, scratch);
        }
        Self::carve_stages(arena, plan, path, compute)
    }

    /// For a plan whose series are the assets.
    pub(super) fn carve_stages(
        arena: &mut Arena<'a>,
        plan: &Plan,
        path: Path,
        compute: &Compute,
    ) -> Self {
        let filtered = if plan.shape.vector_mean { plan.assets() } else { 0 };
        let scratch = FirstStage { plan, path, compute }
            .workspace_size()
            .max(SecondStage { plan, path, compute }.workspace_size())
            .max(Arena::measure(|arena| Regression::carve(arena, filtered)));
        Self::carve_buffers(arena, plan, plan.shape.tracker.assets, scratch)
    }

    /// With room to correlate so many series.
    fn carve_buffers(
        arena: &mut Arena<'a>,
        plan: &Plan,
        correlated: usize,
        scratch: usize,
    ) -> Self {
        let shape = plan.shape;
        let days = plan.days;
        let assets = plan.assets();
        let slopes = plan.layout.spec.estimator != Estimator::TailLoss;
        Self {
            engine: Engine::carve(arena, shape),
            margins: arena.take(shape.series()),
            candidates: arena.take(candidate_count(&shape)),
            z: Columns::carve(arena, days, correlated),
            filtered: Columns::carve(arena, days, if shape.vector_mean { assets } else { 0 }),
            targets: Targets::carve(
                arena,
                &Layout { assets: correlated, ..plan.layout },
                days,
                slopes,
            ),
            hidden: plan.spec.keep_gaps.then(|| Hidden::carve(arena, days, correlated)),
            rows: arena.take(LANES * blocks_for(assets)),
            scratch: arena.bytes(scratch),
            summary: Summary { days, ..Summary::default() },
        }
    }

    // The steps of a fit stay functions of their own, so that their large frames do not add up.
    #[inline(never)]
    fn new(plan: &Plan, compute: &Compute, workspace: &'a mut [u8]) -> Result<Self> {
        let path = compute.path()?;
        Arena::carve(workspace, |arena| Draft::carve(arena, plan, path, compute))
    }

    fn run(
        &mut self,
        plan: &Plan,
        table: Matrix,
        warm: Option<&Fit>,
        compute: &Compute,
    ) -> Result<()> {
        let path = compute.path()?;
        let sample = &plan.split(table)?;
        self.engine
            .portfolio
            .iter_mut()
            .enumerate()
            .for_each(|(asset, weight)| *weight = plan.weight(asset));
        self.engine.set_keep_gaps(plan.spec.keep_gaps);
        self.summary.ragged = plan.spec.keep_gaps && sample.returns.find_gaps(true)?;
        let second = SecondStage { plan, path, compute };
        if plan.shape.factor {
            self.fit_factor(plan, sample, warm, compute)?;
        } else {
            self.fit_margins(&FirstStage { plan, path, compute }, sample, warm)?;
            self.fit_correlations(&second, sample, warm)?;
        }
        if plan.fits_portfolio() && self.summary.tail.is_none() {
            self.summary.tail =
                Some(second.fit_historical(sample, &mut self.engine, self.scratch)?);
        }
        self.engine.periods = plan.days as u64;
        self.engine.settle_at(plan.spec.tail);
        self.summary.fingerprint = fingerprint(table);
        Ok(())
    }

    #[inline(never)]
    pub(super) fn fit_margins(
        &mut self,
        stage: &FirstStage,
        sample: &Sample,
        warm: Option<&Fit>,
    ) -> Result<()> {
        let (plan, returns) = (stage.plan, sample.returns);
        let process = &mut self.engine.process;
        let mut series = *sample;
        // One likelihood for all assets gives twins the same residuals, which the second stage catches.
        let is_uniform = plan.distinct_assets() == 1 && plan.asset(0).is_parametric();
        if !self.summary.ragged && (!is_uniform || plan.shape.vector_mean) {
            returns.ensure_finite(NOT_FINITE)?;
            (0..self.z.count).for_each(|asset| {
                let column = self.z.series_mut(asset);
                returns.copy_column(asset, column);
                let first = column.at(0);
                column.iter_mut().for_each(|value| *value -= first);
            });
            self.targets.measure_distinct(stage.path, &self.z)?;
        }
        if plan.shape.vector_mean {
            Arena::carve(self.scratch, |arena| Regression::carve(arena, plan.assets()))?.fit(
                plan.spec.vector_mean,
                returns,
                &mut process.vector_mean,
            )?;
            subtract(&mut process.vector_mean, returns, self.rows, &mut self.filtered);
            series.returns = self.filtered.matrix();
        }
        let results = Results {
            margins: self.margins,
            candidates: self.candidates,
            z: &mut self.z,
            bank: &mut process.bank,
        };
        stage.run(&series, self.summary.ragged, warm, results, self.scratch)
    }

    #[inline(never)]
    pub(super) fn fit_correlations(
        &mut self,
        stage: &SecondStage,
        sample: &Sample,
        warm: Option<&Fit>,
    ) -> Result<()> {
        let (plan, path, spec) = (stage.plan, stage.path, stage.plan.layout.spec);
        if plan.is_ewma() {
            self.targets.estimate(path, &spec, &self.z, self.scratch)?;
        }
        let mut log_volatilities: Option<f64> =
            self.margins.iter().map(|margin| margin.log_volatilities).sum();
        let is_at_start = plan.is_ewma() || self.engine.process.bank.general().is_some();
        if self.summary.ragged {
            self.complete_residuals(path, sample)?;
        } else if is_at_start || (self.z.count > 0 && log_volatilities.is_none()) {
            self.engine.process.rewind(path);
            let row = self.rows.span_mut(0..blocks_for(plan.assets()));
            log_volatilities =
                Some(self.engine.process.standardise(path, sample, row, &mut self.z));
        }
        if spec.dynamics == Dynamics::None {
            self.summary.log_likelihood =
                self.margins.iter().map(|margin| margin.report.log_likelihood).sum();
            self.summary.log_likelihood.take_if(|_| self.summary.ragged);
            return Ok(());
        }
        if !plan.is_ewma() {
            self.targets.estimate(path, &spec, &self.z, self.scratch)?;
        }
        let (fit, tail) =
            stage.run(sample, warm, &self.z, &mut self.targets, &mut self.engine, self.scratch)?;
        self.correlate(path)?;
        let is_joint = spec.estimator == Estimator::Full
            && (spec.target == Target::Sample || spec.dynamics != Dynamics::Corrected);
        let log_likelihood = fit
            .objective
            .zip(log_volatilities)
            .filter(|_| is_joint)
            .map(|(objective, logs)| objective - logs);
        self.summary = Summary { log_likelihood, correlation: Some(fit), tail, ..self.summary };
        Ok(())
    }

    /// Runs the margins through returns with gaps, and gives `z` expectations for the missing.
    #[inline(never)]
    fn complete_residuals(&mut self, path: Path, sample: &Sample) -> Result<()> {
        self.engine.process.standardise_ragged(path, sample, self.rows, &mut self.z);
        self.targets.hidden = self.hidden.take().filter(|_| self.z.count > 0);
        let hidden = self.targets.hidden.as_mut();
        hidden.map_or(Ok(()), |hidden| hidden.complete(path, &mut self.z, self.scratch))
    }

    /// Brings the correlations to the end of the sample.
    #[inline(never)]
    fn correlate(&mut self, path: Path) -> Result<()> {
        let (process, z) = (&mut self.engine.process, &self.z);
        let Some(hidden) = &self.targets.hidden else {
            process.correlate(path, z, self.rows);
            return Ok(());
        };
        let mut conditioner =
            Arena::carve(self.scratch, |arena| Conditioner::carve(arena, z.count))?;
        let row = self.rows.span_mut(0..blocks_for(z.count));
        process.correlate_ragged(path, z, hidden, &mut conditioner, row);
        Ok(())
    }
}

/// For the parameters that move Q.
#[derive(Clone, Copy, Debug)]
pub(super) struct Covariances {
    /// Their block of the inverse Hessian of the second stage.
    pub(super) bread: Triangle,
    /// Their two-step covariance.
    pub(super) sandwich: Triangle,
}

/// The lower half of a symmetric matrix, by rows. Programs hold a fit in static buffers, which it must
/// not outgrow.
#[derive(Clone, Copy, Debug)]
pub(super) struct Triangle([f64; MAX_DYNAMIC * (MAX_DYNAMIC + 1) / 2]);

impl Triangle {
    /// The first `size` rows and columns of `matrix`, and zeros beyond.
    pub(super) fn of(matrix: &Dense, size: usize) -> Self {
        let mut values = [0.0; _];
        let places = (0..size).flat_map(|row| (0..=row).map(move |column| (row, column)));
        values.iter_mut().zip(places).for_each(|(value, place)| *value = matrix[place]);
        Self(values)
    }

    pub(super) fn row(&self, row: usize) -> [f64; MAX_DYNAMIC] {
        core::array::from_fn(|column| {
            let far = row.max(column);
            self.0.at(far * (far + 1) / 2 + row.min(column))
        })
    }
}

/// A hash of some fifty rows: enough to catch the wrong table, at next to no cost.
pub(super) fn fingerprint(returns: Matrix) -> u64 {
    let rows = (0..50)
        .map(|sample| returns.rows().saturating_sub(1) * sample / 49)
        .filter(|&row| row < returns.rows());
    let values =
        rows.flat_map(|row| (0..returns.columns()).map(move |column| returns.at(row, column)));
    values.fold(returns.rows() as u64, |hash, value| {
        (hash.rotate_left(23) ^ value.to_bits()).wrapping_mul(0x9E37_79B9_7F4A_7C15)
    })
}

impl<'a> Fit<'a> {
    fn carve(arena: &mut Arena<'a>, shape: Shape) -> Self {
        Self {
            engine: Engine::carve(arena, shape),
            assets: arena.take(shape.series()),
            general: arena.take(if shape.bank.general.state() > 0 { shape.series() } else { 0 }),
            candidates: arena.take(candidate_count(&shape)),
            skew_errors: arena.take(if shape.skewed { shape.bank.assets } else { 0 }),
            summary: Summary::default(),
        }
    }

    /// The bytes that [`new`](Self::new) needs for the fit, and for its workspace. They suffice for
    /// fewer days too. This also checks `spec`. `assets` counts the columns of any regressors too.
    pub fn size(
        spec: &ModelSpec,
        days: usize,
        assets: usize,
        compute: &Compute,
    ) -> Result<(usize, usize)> {
        let plan = spec.plan(days, assets)?;
        let path = compute.path()?;
        let workspace = Arena::measure(|arena| Draft::carve(arena, &plan, path, compute));
        Ok((quote(Self::size_of(plan.shape))?, quote(workspace)?))
    }

    /// Fits `spec` to `returns`, a row for each day and a column for each asset, in any units, and
    /// then one for each [regressor](ModelSpec::regressors). The fit lives in `memory`; the `workspace` is free again afterwards.
    ///
    /// A search that stops short of an optimum is no error: look at [`status`](Self::status).
    pub fn new(
        spec: &ModelSpec,
        returns: Matrix,
        compute: &Compute,
        memory: &'a mut [u8],
        workspace: &mut [u8],
    ) -> Result<Self> {
        let plan = spec.plan(returns.rows(), returns.columns())?;
        ensure_size(memory.len(), Self::size_of(plan.shape))?;
        let mut draft = Draft::new(&plan, compute, workspace)?;
        draft.run(&plan, returns, None, compute)?;
        Self::from_draft(&draft, memory)
    }

    #[inline(never)]
    fn size_of(shape: Shape) -> usize {
        Arena::measure(|arena| Fit::carve(arena, shape))
    }

    #[inline(never)]
    fn from_draft(draft: &Draft, memory: &'a mut [u8]) -> Result<Self> {
        let mut fit = Arena::carve(memory, |arena| Fit::carve(arena, draft.engine.shape))?;
        fit.adopt(draft);
        Ok(fit)
    }

    /// Fits new `returns` in place, starting from the present estimates. That is faster, and stays with
    /// the optimum that it starts near. An ensemble keeps its weights. After a refusal the fit is as
    /// it was.
    pub fn refit(
        &mut self,
        spec: &ModelSpec,
        returns: Matrix,
        compute: &Compute,
        workspace: &mut [u8],
    ) -> Result<()> {
        let plan = spec.plan(returns.rows(), returns.columns())?;
        ensure(
            plan.shape == self.engine.shape,
            ErrorKind::ShapeMismatch,
            c"a refit needs the same assets and kind of model",
        )?;
        let mut draft = Draft::new(&plan, compute, workspace)?;
        draft.run(&plan, returns, Some(self), compute)?;
        self.adopt(&draft);
        Ok(())
    }

    fn adopt(&mut self, draft: &Draft) {
        self.engine.forget_prices();
        self.engine.copy_from(&draft.engine);
        self.assets
            .iter_mut()
            .zip(&*draft.margins)
            .for_each(|(asset, margin)| *asset = margin.report);
        for (series, own) in self.general.iter_mut().enumerate() {
            own.coefficients =
                draft.engine.process.bank.general_model(series).map(|model| model.coefficients);
            own.errors = CoefficientErrors::default();
        }
        self.candidates.assign(draft.candidates);
        self.summary = draft.summary;
        self.record_next_day();
    }

    pub(super) fn record_next_day(&mut self) {
        if self.engine.awaits_regressors() {
            return self
                .assets
                .iter_mut()
                .for_each(|own| (own.next_mean, own.next_variance) = (f64::NAN, f64::NAN));
        }
        let factor = self.engine.market_factor().map(|factor| (0.0, factor.volatility));
        let assets =
            self.engine.means().iter().copied().zip(self.engine.volatilities().iter().copied());
        for (asset, (mean, volatility)) in self.assets.iter_mut().zip(assets.chain(factor)) {
            (asset.next_mean, asset.next_variance) = (mean, volatility * volatility);
        }
    }

    /// The fitted model, for risk, forecasts and simulation.
    pub fn engine(&self) -> &Engine<'a> {
        &self.engine
    }

    /// The same, to update. The estimates here still describe the sample.
    pub fn engine_mut(&mut self) -> &mut Engine<'a> {
        &mut self.engine
    }

    /// The engine alone.
    pub fn into_engine(self) -> Engine<'a> {
        self.engine
    }

    /// The days in the sample.
    pub fn observations(&self) -> usize {
        self.summary.days
    }

    /// The joint log-likelihood of the returns, constants included; without correlations, the sum of the
    /// assets'. `None` unless the fit computed it on its way: see [`Engine::log_likelihood`].
    pub fn log_likelihood(&self) -> Option<f64> {
        self.summary.log_likelihood
    }

    /// The worst ending of any search.
    pub fn status(&self) -> Status {
        let statuses = self.assets.iter().map(|asset| asset.outcome.status);
        statuses.chain(self.correlation().map(|fit| fit.outcome.status)).max().unwrap_or_default()
    }

    /// Each asset's fit. Under a factor model, all but the next day's figures are of its residual.
    pub fn assets(&self) -> &[AssetFit] {
        self.assets.span(0..self.engine.assets())
    }

    /// The fit of the [market factor](Engine::market_factor), if the model has one.
    pub fn market_factor(&self) -> Option<&AssetFit> {
        self.assets.get(self.engine.assets())
    }

    /// An asset's estimates by name, unless its model is an ensemble or has no likelihood. The series
    /// after the last asset is the market factor.
    pub fn coefficients(&self, series: usize) -> Option<Coefficients> {
        let general = self.general.get(series).and_then(|own| own.coefficients);
        general.or_else(|| self.named(series, self.assets.get(series)?.parameters))
    }

    /// Their standard errors; empty until [`estimate_standard_errors`](Self::estimate_standard_errors).
    pub fn coefficient_errors(&self, series: usize) -> CoefficientErrors {
        if let Some(own) = self.general.get(series).filter(|own| own.coefficients.is_some()) {
            return own.errors;
        }
        let errors = self.assets.get(series).map(|own| own.standard_errors).unwrap_or_default();
        CoefficientErrors {
            robust: self.named(series, errors.robust),
            hessian: self.named(series, errors.hessian),
            outer_product: self.named(series, errors.outer_product),
        }
    }

    fn named(&self, series: usize, parameters: Option<Parameters>) -> Option<Coefficients> {
        let spec =
            Some(self.assets.get(series)?.spec).filter(|spec| spec.route() == Route::Tuned)?;
        Coefficients::from_parameters(&parameters?, spec.mean != Mean::Zero)
    }

    /// The correlation model's fit, if there is one.
    pub fn correlation(&self) -> Option<&CorrelationFit> {
        self.summary.correlation.as_ref()
    }

    /// The portfolio's tail, for DCC-AL and filtered historical simulation.
    pub fn portfolio_tail(&self) -> Option<&TailFit> {
        self.summary.tail.as_ref()
    }

    /// The standard errors of the skews, when the correlation fit has standard errors; otherwise empty.
    pub fn skew_standard_errors(&self) -> &[f64] {
        if self.correlation().is_some_and(|fit| fit.standard_errors.is_some()) {
            self.skew_errors
        } else {
            &[]
        }
    }

    /// The candidates of an asset's ensemble; empty if it is none.
    pub fn ensemble(&self, asset: usize) -> &[Candidate] {
        let is_ensemble =
            self.assets.get(asset).is_some_and(|fit| fit.spec.family == Family::Ensemble);
        if is_ensemble { self.candidates.row(asset, CANDIDATES) } else { &[] }
    }
}
