//! Both stages of a fit, set up to be differentiated.

use crate::access::Access;
use crate::correlation::{Columns, Direction, Dynamics, Layout, Likelihood, Targets};
use crate::engine::Process;
use crate::error::Result;
use crate::linalg::{Matrix, add_scaled};
use crate::model::factor::Splitter;
use crate::model::vector_mean::subtract;
use crate::model::{AssetFit, Fit};
use crate::simd::{Block, Compute, Path, blocks_for};
use crate::volatility::general::GeneralSensitivity;
use crate::volatility::{Coefficients, Packed, Parameters, Route, Sample, Scored, Sensitivity};
use crate::workspace::Arena;

/// The series that the assets' models see, and room to differentiate one of those models.
pub(super) struct Margins<'a> {
    path: Path,
    process: Process<'a>,
    row: &'a mut [Block],
    /// What a vector mean leaves, or a factor model's series. Their coefficients are treated as known.
    filtered: Columns<'a>,
    splitter: Splitter<'a>,
    memory: &'a mut [u8],
}

impl<'a> Margins<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, fit: &Fit, path: Path) -> Self {
        let (shape, days) = (fit.engine.shape, fit.summary.days);
        Self {
            path,
            process: Process::carve(arena, &shape),
            row: arena.take(blocks_for(shape.bank.assets)),
            filtered: Columns::carve(
                arena,
                days,
                if shape.vector_mean || shape.factor { shape.series() } else { 0 },
            ),
            splitter: Splitter::carve(arena, if shape.factor { shape.assets() } else { 0 }),
            memory: arena.bytes(Self::sensitivity_size(fit, path)),
        }
    }

    pub(super) fn sensitivity_size(fit: &Fit, path: Path) -> usize {
        let size = |asset: &AssetFit| {
            let days = fit.summary.days;
            match asset.spec.route() {
                Route::General => Arena::measure(|arena| {
                    GeneralSensitivity::carve(arena, path, days, &asset.spec)
                }),
                _ => Arena::measure(|arena| {
                    carve_asset(arena, path, days, fit.summary.ragged, asset)
                }),
            }
        };
        fit.assets
            .iter()
            .filter(|asset| asset.log_likelihood.is_some())
            .map(size)
            .max()
            .unwrap_or(0)
    }

    pub(super) fn begin(&mut self, fit: &Fit, returns: Matrix) {
        self.process.copy_from(&fit.engine.process);
        if let Some(factor) = self.process.structure.factor() {
            self.splitter.run(returns, &factor.loadings, &mut self.filtered);
        } else if self.filtered.count > 0 {
            subtract(&mut self.process.vector_mean, returns, self.row, &mut self.filtered);
        }
    }

    pub(super) fn series<'s>(&'s self, sample: &Sample<'s>) -> Sample<'s> {
        series_of(&self.filtered, sample)
    }

    /// Writes the fitted model's standardised residuals.
    pub(super) fn standardise(&mut self, sample: &Sample, z: &mut Columns) {
        self.process.rewind(self.path);
        self.process.standardise(self.path, sample, self.row, z);
    }

    /// One asset's tuned model, or `None` if it was not fitted by likelihood.
    pub(super) fn load(
        &mut self,
        sample: &Sample,
        asset: usize,
        fit: &AssetFit,
    ) -> Result<Option<Sensitivity<'_>>> {
        load(self.path, &series_of(&self.filtered, sample), asset, fit, self.memory)
    }

    /// Runs `work` on one asset's model, on either route, if it was fitted by likelihood.
    pub(super) fn with_scores<T>(
        &mut self,
        fit: &Fit,
        sample: &Sample,
        asset: usize,
        work: impl FnOnce(&mut dyn Scored) -> T,
    ) -> Result<Option<T>> {
        let Some(report) = fit.assets.get(asset) else { return Ok(None) };
        let series = series_of(&self.filtered, sample);
        let coefficients = fit.coefficients(asset);
        if report.spec.route() == Route::General {
            let model = load_general(self.path, &series, asset, report, coefficients, self.memory)?;
            return Ok(model.map(|mut model| work(&mut model)));
        }
        Ok(load(self.path, &series, asset, report, self.memory)?.map(|mut model| work(&mut model)))
    }
}

fn series_of<'s>(filtered: &'s Columns, sample: &Sample<'s>) -> Sample<'s> {
    Sample {
        returns: if filtered.count > 0 { filtered.matrix() } else { sample.returns },
        ..*sample
    }
}

/// `None` unless the asset has a general model of its own.
pub(super) fn load_general<'m>(
    path: Path,
    series: &Sample,
    asset: usize,
    fit: &AssetFit,
    coefficients: Option<Coefficients>,
    memory: &'m mut [u8],
) -> Result<Option<GeneralSensitivity<'m>>> {
    let Some(coefficients) = coefficients.filter(|_| fit.log_likelihood.is_some()) else {
        return Ok(None);
    };
    let days = series.returns.rows();
    let mut model =
        Arena::carve(memory, |arena| GeneralSensitivity::carve(arena, path, days, &fit.spec))?;
    model.load(&series.of_asset(asset), &coefficients).map_err(|error| error.at_asset(asset))?;
    Ok(Some(model))
}

/// Room to differentiate an asset's model, and to pack its returns if they have gaps.
fn carve_asset<'a>(
    arena: &mut Arena<'a>,
    path: Path,
    days: usize,
    has_gaps: bool,
    fit: &AssetFit,
) -> (Sensitivity<'a>, &'a mut [f64]) {
    let packed = if has_gaps { days } else { 0 };
    (Sensitivity::carve(arena, path, days, &fit.spec), arena.dirty(packed))
}

pub(super) fn load<'m>(
    path: Path,
    &Sample { returns: series, .. }: &Sample,
    asset: usize,
    fit: &AssetFit,
    memory: &'m mut [u8],
) -> Result<Option<Sensitivity<'m>>> {
    let Some(mut parameters): Option<Parameters> =
        fit.parameters.filter(|_| fit.log_likelihood.is_some())
    else {
        return Ok(None);
    };
    let mut returns = series.slice_columns(asset..asset + 1);
    let has_gaps = returns.column(0).any(f64::is_nan);
    let (mut sensitivity, buffer) =
        Arena::carve(memory, |arena| carve_asset(arena, path, series.rows(), has_gaps, fit))?;
    if !buffer.is_empty() {
        let packed = Packed::new(returns, fit.spec.mean, buffer);
        (returns, parameters) = (packed.matrix(), packed.per_return(&parameters));
    }
    sensitivity.load(returns, &fit.spec, &parameters).map_err(|error| error.at_asset(asset))?;
    Ok(Some(sensitivity))
}

/// The parameters of an asset that move its residuals.
pub(super) fn direction_count(asset: &AssetFit) -> usize {
    if asset.log_likelihood.is_some() { asset.spec.dynamic_count() } else { 0 }
}

/// The second stage's likelihood, with a direction for each first-stage parameter.
pub(super) struct Joint<'a> {
    pub(super) layout: Layout,
    pub(super) z: Columns<'a>,
    pub(super) targets: Targets<'a>,
    pub(super) likelihood: Likelihood<'a>,
    pub(super) directions: Direction<'a>,
    /// The second stage's estimates.
    pub(super) point: &'a mut [f64],
}

impl<'a> Joint<'a> {
    pub(super) fn carve(
        arena: &mut Arena<'a>,
        fit: &Fit,
        layout: Layout,
        run: (Path, &Compute<'a>),
    ) -> Self {
        let days = fit.summary.days;
        let count = fit.assets.iter().take(layout.assets).map(direction_count).sum();
        Self {
            layout,
            z: Columns::carve(arena, days, layout.assets),
            targets: Targets::carve(arena, &layout, days, true),
            likelihood: Likelihood::carve(arena, run.0, run.1, &layout, days, true),
            directions: Direction::carve(arena, &layout, days, count),
            point: arena.take(layout.len()),
        }
    }

    /// Takes the estimates and targets of `fit`.
    pub(super) fn begin(&mut self, fit: &Fit) {
        let tracker = &fit.engine.process.tracker;
        self.layout.pack(&tracker.parameters, self.point);
        self.point.span_mut(self.layout.skew()).assign(fit.engine.skew());
        self.targets.target.assign(tracker.target);
        self.targets.negative.assign(tracker.negative);
        let owners = fit
            .assets
            .iter()
            .enumerate()
            .flat_map(|(asset, fit)| core::iter::repeat_n(asset, direction_count(fit)));
        self.directions.assets.iter_mut().zip(owners).for_each(|(slot, asset)| *slot = asset);
    }

    /// Whether the targets are sample moments of the residuals, and so move with them.
    pub(super) fn targets_move(&self) -> bool {
        self.layout.spec.target == crate::correlation::Target::Sample
            && self.layout.spec.dynamics != Dynamics::Ewma
    }

    /// The directions of one asset.
    pub(super) fn directions_of(&self, asset: usize) -> core::ops::Range<usize> {
        let assets = &*self.directions.assets;
        assets.partition_point(|owner| *owner < asset)
            ..assets.partition_point(|owner| *owner <= asset)
    }

    /// Writes an asset's residuals and their derivatives. Returns Σ ln σ, and adds its derivatives to
    /// that asset's part of `log_slopes`.
    pub(super) fn describe(
        &mut self,
        asset: usize,
        sensitivity: &mut dyn Scored,
        log_slopes: &mut [f64],
    ) -> f64 {
        let range = self.directions_of(asset);
        let mut log_variances = 0.0;
        let log_slopes = log_slopes.get_mut(range.clone()).unwrap_or_default();
        let wants_logs = !log_slopes.is_empty();
        log_slopes.fill(0.0);
        sensitivity.for_each_day(&mut |day, scores| {
            self.z.series_mut(asset).set(day, scores.z);
            range.clone().zip(&scores.z_slopes).for_each(|(direction, slope)| {
                self.directions.slopes.series_mut(direction).set(day, *slope)
            });
            if wants_logs {
                log_variances += libm::log(scores.variance);
                add_scaled(log_slopes, 0.5, &scores.log_variance_slopes);
            }
        });
        0.5 * log_variances + self.z.days as f64 * sensitivity.log_scale()
    }
}
