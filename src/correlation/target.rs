//! What the recursion is anchored to: the target Q̄, ADCC's N̄ and, for cDCC, the rescaled residuals.

use super::columns::mean_products;
use super::shrinkage::{shrink_linear, shrink_nonlinear, shrink_nonlinear_size};
use super::{
    Columns, CorrelationParameters, CorrelationSpec, Dynamics, Hidden, Layout, Panels, Target,
};
use crate::access::Access;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::MAX_CORRELATION_LAGS;
use crate::linalg::{Dense, add_scaled, cholesky, dot, solve_cholesky};
use crate::simd::{Block, Path, flat, flat_mut};
use crate::workspace::Arena;
use libm::sqrt;

/// Two series whose correlation is this near ±1 are one.
const DUPLICATE: f64 = 1e-9;
/// The most parameters that move Q.
pub(crate) const MAX_DYNAMIC: usize = 2 * MAX_CORRELATION_LAGS + 1;

pub(crate) struct Targets<'a> {
    pub(crate) panels: Panels,
    /// Whether the composite likelihood pairs each series with the last, and not with its neighbour.
    pub(crate) has_hub: bool,
    pub(crate) target: &'a mut [Block],
    /// N̄, for ADCC.
    pub(crate) negative: &'a mut [Block],
    /// The top eigenvalue of Q̄⁻¹N̄: g counts this much towards the persistence.
    pub(crate) asymmetry_weight: f64,
    /// For cDCC and EWMA: for each asset, z·√Q and then its derivatives in the parameters.
    pub(super) drivers: Columns<'a>,
    /// The derivatives that each asset has there.
    pub(super) slope_count: usize,
    /// The target's derivatives, one matrix after another.
    pub(super) target_slopes: &'a mut [Block],
    /// For cDCC, the drivers' mean squares.
    pub(super) squares: &'a mut [f64],
    /// Where the residuals have gaps, what their expectations leave out.
    pub(crate) hidden: Option<Hidden<'a>>,
}

impl<'a> Targets<'a> {
    /// With `slopes`, there is room for the derivatives of cDCC's drivers and target.
    pub(crate) fn carve(arena: &mut Arena<'a>, layout: &Layout, days: usize, slopes: bool) -> Self {
        let panels = Panels { assets: layout.assets };
        let dynamics = layout.spec.dynamics;
        let corrected = matches!(dynamics, Dynamics::Corrected | Dynamics::Ewma);
        let slope_count = if corrected && slopes { layout.dynamic() } else { 0 };
        let driven = if corrected { layout.assets } else { 0 };
        Self {
            panels,
            has_hub: false,
            target: arena.take(panels.len()),
            negative: arena.take(if dynamics == Dynamics::Asymmetric { panels.len() } else { 0 }),
            asymmetry_weight: 0.5,
            drivers: Columns::carve(arena, days, driven * (1 + slope_count)),
            slope_count,
            target_slopes: arena.take(slope_count * panels.len()),
            squares: arena.take(driven),
            hidden: None,
        }
    }

    /// The scratch of [`estimate`](Self::estimate) and [`finish`](Self::finish).
    pub(crate) fn scratch_size(spec: &CorrelationSpec, assets: usize) -> usize {
        Arena::measure(|arena| Scratch::carve(arena, spec, assets))
    }

    /// The sample moments of `z`, within `band` of the diagonal, before any shrinkage.
    pub(crate) fn measure(&mut self, path: Path, z: &Columns, band: usize) {
        let panels = self.panels;
        let series = |asset: usize| z.column(asset);
        let products = Products::new(path, z.days, panels.assets, band);
        products.each(&series, &series, &mut |i, j, value| panels.set(self.target, i, j, value));
        if !self.negative.is_empty() {
            Products { negative: true, ..products }
                .each(&series, &series, &mut |i, j, value| panels.set(self.negative, i, j, value));
        }
        if let Some(hidden) = &self.hidden {
            add_scaled(flat_mut(self.target), 1.0, flat(hidden.covariance));
            add_scaled(flat_mut(self.negative), 0.5, flat(hidden.covariance));
        }
    }

    /// Measures `z`, and refuses a series that is a multiple of another.
    pub(crate) fn measure_distinct(&mut self, path: Path, z: &Columns) -> Result<()> {
        self.measure(path, z, usize::MAX);
        let panels = self.panels;
        let diagonal = flat(self.target);
        // Around a hub twins do no harm, and two assets' residuals always are.
        for (i, j) in panels.lower().filter(|(i, j)| j < i && !self.has_hub) {
            let product = panels.get(self.target, i, j);
            if product * product > (1.0 - DUPLICATE) * diagonal.at(i) * diagonal.at(j) {
                let message = c"the series repeats another, up to scale";
                return Err(Error::new(ErrorKind::CollinearSeries, message)
                    .at_asset(i)
                    .with_other_asset(j));
            }
        }
        Ok(())
    }

    /// Forms the targets for the search, and refuses residuals that make them singular.
    pub(crate) fn estimate(
        &mut self,
        path: Path,
        spec: &CorrelationSpec,
        z: &Columns,
        scratch: &mut [u8],
    ) -> Result<()> {
        self.measure_distinct(path, z)?;
        let panels = self.panels;
        let mut scratch =
            Arena::carve(scratch, |arena| Scratch::carve(arena, spec, panels.assets))?;
        if spec.dynamics != Dynamics::Corrected {
            self.shrink(spec, z.matrix(), &mut scratch)?;
        }
        if spec.inverts() || !self.negative.is_empty() {
            panels.to_dense(self.target, &mut scratch.dense);
            cholesky(&mut scratch.dense, 1e-10).map_err(|asset| {
                let message = c"the series is a linear combination of earlier ones";
                Error::new(ErrorKind::CollinearSeries, message).at_asset(asset)
            })?;
        }
        if !self.negative.is_empty() {
            self.asymmetry_weight =
                top_eigenvalue(panels, self.negative, &scratch.dense, scratch.vectors);
        }
        Ok(())
    }

    /// Completes cDCC's target at the final parameters. Shrinking it at every trial would cost an
    /// eigendecomposition each, so it is shrunk here alone.
    pub(crate) fn finish(
        &mut self,
        path: Path,
        spec: &CorrelationSpec,
        parameters: &CorrelationParameters,
        z: &Columns,
        scratch: &mut [u8],
    ) -> Result<()> {
        if spec.dynamics != Dynamics::Corrected {
            return Ok(());
        }
        self.drive(parameters, z, false);
        self.retarget(path, usize::MAX, false);
        if spec.target == Target::Sample {
            return Ok(());
        }
        for asset in 0..self.panels.assets {
            let scale = 1.0 / sqrt(self.squares.at(asset));
            self.drivers
                .series_mut(asset * (1 + self.slope_count))
                .iter_mut()
                .for_each(|value| *value *= scale);
        }
        let mut scratch =
            Arena::carve(scratch, |arena| Scratch::carve(arena, spec, self.panels.assets))?;
        let values = core::mem::take(&mut self.drivers.blocks);
        let stride = self.drivers.stride() * 8 * (1 + self.slope_count);
        let drivers = crate::linalg::Matrix::strided(flat(values), (z.days, z.count), (1, stride));
        let shrunk = drivers.and_then(|drivers| self.shrink(spec, drivers, &mut scratch));
        self.drivers.blocks = values;
        shrunk
    }

    /// Shrinks the target, and keeps its diagonal.
    fn shrink(
        &mut self,
        spec: &CorrelationSpec,
        series: crate::linalg::Matrix,
        scratch: &mut Scratch,
    ) -> Result<()> {
        let panels = self.panels;
        let dense = &mut scratch.dense;
        if spec.target == Target::Sample {
            return Ok(());
        }
        panels.to_dense(self.target, dense);
        if spec.target == Target::LinearShrinkage {
            shrink_linear(dense, series)?;
        } else {
            shrink_nonlinear(dense, series.rows(), scratch.shrinkage)?;
        }
        let scales = scratch.vectors.span_mut(0..panels.assets);
        scales
            .iter_mut()
            .enumerate()
            .for_each(|(i, scale)| *scale = sqrt(flat(self.target).at(i) / dense[(i, i)]));
        for (i, j) in panels.lower().filter(|(i, j)| j < i) {
            panels.set(self.target, i, j, dense[(i, j)] * scales.at(i) * scales.at(j));
        }
        Ok(())
    }

    /// Fills the drivers z·√Q from the recursion of Q's diagonal, with their derivatives if `slopes`.
    pub(crate) fn drive(&mut self, parameters: &CorrelationParameters, z: &Columns, slopes: bool) {
        let width = 1 + self.slope_count;
        let count = if slopes { self.slope_count } else { 0 };
        let stride = self.drivers.stride() * 8;
        for asset in 0..self.panels.assets {
            let level = if parameters.dynamics == Dynamics::Corrected {
                1.0
            } else {
                flat(self.target).at(asset)
            };
            let out = flat_mut(self.drivers.blocks).row_mut(asset, width * stride);
            let mut diagonal = Diagonal::new(parameters, level);
            let mut tangents = [[0.0; MAX_CORRELATION_LAGS + 1]; MAX_DYNAMIC];
            for (day, &z) in z.series(asset).iter().enumerate() {
                let root = sqrt(diagonal.value());
                diagonal.hidden =
                    self.hidden.as_ref().map_or(0.0, |hidden| hidden.variance(asset, day));
                out.set(day, z * root);
                for (index, tangent) in tangents.iter_mut().enumerate().take(count) {
                    out.set((1 + index) * stride + day, 0.5 * z * tangent[0] / root);
                    diagonal.advance_tangent(tangent, z, 0.0);
                    let (lag, own) = diagonal.own_part(index, z);
                    tangent.add_at(lag, own);
                }
                diagonal.advance(z);
            }
        }
    }

    /// cDCC's target, the drivers' normalised mean products, within `band` of the diagonal.
    pub(crate) fn retarget(&mut self, path: Path, band: usize, slopes: bool) {
        let panels = self.panels;
        let drivers = &self.drivers;
        let width = 1 + self.slope_count;
        let series = |asset: usize| drivers.column(asset * width);
        let products = Products::new(path, drivers.days, panels.assets, band);
        let pairs =
            || (0..panels.assets).flat_map(|i| (i.saturating_sub(band)..i).map(move |j| (i, j)));
        products.each(&series, &series, &mut |i, j, value| panels.set(self.target, i, j, value));
        if let Some(hidden) = &self.hidden {
            let mut add = |i: usize, j: usize| {
                let sum = panels.get(self.target, i, j) + panels.get(hidden.covariance, i, j);
                panels.set(self.target, i, j, sum);
            };
            pairs().chain((0..panels.assets).map(|i| (i, i))).for_each(|(i, j)| add(i, j));
        }
        self.squares.assign(flat(self.target).span(0..panels.assets));
        let norm = |i: usize, j: usize| 1.0 / sqrt(self.squares.at(i) * self.squares.at(j));
        pairs().for_each(|(i, j)| {
            panels.set(self.target, i, j, panels.get(self.target, i, j) * norm(i, j))
        });
        (0..panels.assets).for_each(|i| panels.set(self.target, i, i, 1.0));
        for index in 0..if slopes { self.slope_count } else { 0 } {
            let slope = |asset: usize| drivers.column(asset * width + 1 + index);
            let out = self.target_slopes.row_mut(index, panels.len());
            products.each(&slope, &series, &mut |i, j, value| panels.set(out, i, j, value));
            products.each(&series, &slope, &mut |i, j, value| {
                panels.set(out, i, j, panels.get(out, i, j) + value)
            });
            for (i, j) in pairs() {
                let stretch =
                    flat(out).at(i) / self.squares.at(i) + flat(out).at(j) / self.squares.at(j);
                panels.set(
                    out,
                    i,
                    j,
                    panels.get(out, i, j) * norm(i, j)
                        - 0.5 * stretch * panels.get(self.target, i, j),
                );
            }
            (0..panels.assets).for_each(|i| panels.set(out, i, i, 0.0));
        }
    }
}

/// The recursion of one diagonal element of cDCC's Q, as pending deviations from its level.
pub(super) struct Diagonal<'p> {
    parameters: &'p CorrelationParameters,
    level: f64,
    /// What today's z leaves out of its square, if it is only an expectation.
    hidden: f64,
    pending: [f64; MAX_CORRELATION_LAGS + 1],
}

impl<'p> Diagonal<'p> {
    pub(super) fn new(parameters: &'p CorrelationParameters, level: f64) -> Self {
        Self { parameters, level, hidden: 0.0, pending: Default::default() }
    }

    #[inline]
    pub(super) fn value(&self) -> f64 {
        (self.level + self.pending[0]).max(1e-12 * self.level)
    }

    #[inline]
    fn news(&self, z: f64) -> f64 {
        self.value() * z * z - self.level + self.hidden
    }

    /// The lag at which parameter `index` enters today, and what it multiplies.
    #[inline]
    fn own_part(&self, index: usize, z: f64) -> (usize, f64) {
        match index.checked_sub(self.parameters.a.len()) {
            None => (index, self.news(z)),
            Some(lag) => (lag, self.pending[0]),
        }
    }

    /// Moves a derivative of the pending values past today, on which z has derivative `z_slope`.
    #[inline]
    pub(super) fn advance_tangent(
        &self,
        tangent: &mut [f64; MAX_CORRELATION_LAGS + 1],
        z: f64,
        z_slope: f64,
    ) {
        self.push(tangent, z * (z * tangent[0] + 2.0 * self.value() * z_slope));
    }

    #[inline]
    pub(super) fn advance(&mut self, z: f64) {
        let mut pending = self.pending;
        self.push(&mut pending, self.news(z));
        self.pending = pending;
    }

    #[inline]
    fn push(&self, pending: &mut [f64; MAX_CORRELATION_LAGS + 1], news: f64) {
        let old = *pending;
        for (lag, slot) in
            pending.iter_mut().enumerate().take(self.parameters.lags().min(MAX_CORRELATION_LAGS))
        {
            *slot = old.at(lag + 1)
                + self.parameters.a.or_zero(lag) * news
                + self.parameters.b.or_zero(lag) * old[0];
        }
    }
}

type Series<'s> = &'s dyn Fn(usize) -> &'s [Block];

/// The mean products of two sets of series.
#[derive(Clone, Copy)]
pub(super) struct Products {
    path: Path,
    /// What the sums are divided by.
    days: usize,
    /// The series in each set.
    count: usize,
    band: usize,
    /// Whether only the negative parts count.
    negative: bool,
}

impl Products {
    pub(super) fn new(path: Path, days: usize, count: usize, band: usize) -> Self {
        Self { path, days, count, band, negative: false }
    }

    /// Emits that of left series i and right series j, for i − band ≤ j ≤ i.
    pub(super) fn each(self, left: Series, right: Series, emit: &mut dyn FnMut(usize, usize, f64)) {
        let Self { path, days, count, band, negative } = self;
        for first in (0..count.div_ceil(4)).map(|quartet| 4 * quartet) {
            let last = (first + 3).min(count - 1);
            let rows = [first, first + 1, first + 2, first + 3];
            for j in first.saturating_sub(band)..=last {
                let values =
                    mean_products(path, right(j), rows.map(|i| left(i.min(last))), days, negative);
                for (i, value) in rows
                    .into_iter()
                    .zip(values)
                    .filter(|&(i, _)| j <= i && i <= last && i - j <= band)
                {
                    emit(i, j, value);
                }
            }
        }
    }
}

/// The top eigenvalue of Q̄⁻¹N̄ by the power method, given Q̄'s Cholesky factor.
fn top_eigenvalue(panels: Panels, negative: &[Block], factor: &Dense, vectors: &mut [f64]) -> f64 {
    let (vector, image) = vectors.cut_mut(panels.assets);
    vector.iter_mut().enumerate().for_each(|(i, value)| *value = 1.0 + 0.5 / (1.0 + i as f64));
    let mut value = 0.0;
    for _ in 0..500 {
        for (i, slot) in image.iter_mut().enumerate() {
            *slot = vector
                .iter()
                .enumerate()
                .map(|(j, entry)| panels.get(negative, i, j) * entry)
                .sum();
        }
        // With y = Q̄⁻¹N̄x, the quotient y′N̄x/x′N̄x rises to the eigenvalue.
        let before = dot(vector, image);
        vector.assign(image);
        solve_cholesky(factor, vector);
        let previous = core::mem::replace(&mut value, dot(vector, image) / before);
        image.fill(0.0);
        add_scaled(image, 1.0 / value, vector);
        vector.assign(image);
        if (value - previous).abs() <= 1e-13 * value || !value.is_finite() {
            break;
        }
    }
    if value.is_finite() { value } else { 1.0 }
}

struct Scratch<'a> {
    dense: Dense<'a>,
    vectors: &'a mut [f64],
    shrinkage: &'a mut [u8],
}

impl<'a> Scratch<'a> {
    fn carve(arena: &mut Arena<'a>, spec: &CorrelationSpec, assets: usize) -> Self {
        let needed = spec.inverts()
            || spec.target != Target::Sample
            || spec.dynamics == Dynamics::Asymmetric;
        let size = if needed { assets } else { 0 };
        let nonlinear = spec.target == Target::NonlinearShrinkage;
        Self {
            dense: Dense::carve(arena, size, size),
            vectors: arena.take(2 * size),
            shrinkage: arena.bytes(if nonlinear {
                shrink_nonlinear_size(assets).unwrap_or(usize::MAX)
            } else {
                0
            }),
        }
    }
}
