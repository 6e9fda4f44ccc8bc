//! One asset's returns and regressors, in the units of a fit: each has a mean square of about one.

use super::coefficients::Coefficients;
use super::terms::Layout;
use super::{Regressors, columns};
use crate::access::Access;
use crate::error::{Error, ErrorKind, Result, ensure, is_usable};
use crate::limits::MAX_REGRESSORS;
use crate::linalg::{Dense, Matrix, add_scaled, cholesky, dot, mean, solve_cholesky};
use crate::volatility::layout::Vector;
use crate::volatility::{AssetSpec, Mean, Packed, backcast};
use crate::workspace::Arena;
use libm::sqrt;

/// A constant and the regressors.
const WIDTH: usize = 1 + MAX_REGRESSORS;
/// A regressor that the others explain but for this share is one of them.
const COLLINEAR: f64 = 1e-12;

/// A table's returns, and the regressors that stood in its last columns.
#[derive(Clone, Copy)]
pub(crate) struct Sample<'s> {
    pub(crate) returns: Matrix<'s>,
    pub(crate) regressors: Matrix<'s>,
}

impl<'s> Sample<'s> {
    pub(crate) fn split(table: Matrix<'s>, regressors: usize) -> Self {
        let assets = table.columns().saturating_sub(regressors);
        Self {
            returns: table.slice_columns(0..assets),
            regressors: table.slice_columns(assets..table.columns()),
        }
    }

    pub(crate) fn of_asset(&self, asset: usize) -> Self {
        Self { returns: self.returns.slice_columns(asset..asset + 1), ..*self }
    }

    /// Checks `regressors`, of which those in `unsigned` must not be negative. An error names one by
    /// its column in a table of so many `assets`.
    pub(crate) fn ensure_regressors(
        regressors: &Matrix,
        unsigned: u8,
        assets: usize,
    ) -> Result<()> {
        for column in 0..regressors.columns().min(MAX_REGRESSORS) {
            for (row, value) in regressors.column(column).enumerate() {
                let locate = |error: Error| error.at_asset(assets + column).at_row(row);
                let message = c"a regressor is NaN, infinite or absurdly large";
                ensure(is_usable(value), ErrorKind::NonFinite, message).map_err(locate)?;
                let message = c"a regressor of a variance must not be negative, except in EGARCH";
                let is_allowed = value >= 0.0 || unsigned >> column & 1 == 0;
                ensure(is_allowed, ErrorKind::InvalidArgument, message).map_err(locate)?;
            }
        }
        Ok(())
    }
}

pub(super) struct Series<'a> {
    /// From the first return on, with NaN in the gaps.
    returns: &'a mut [f64],
    regressors: &'a mut [Regressors],
    /// The returns side by side, each scaled to one period.
    packed: &'a mut [f64],
    pub(super) days: usize,
    pub(super) observations: usize,
    pub(super) scale: f64,
    regressor_scales: Regressors,
    /// The sample mean; zero for a zero mean.
    pub(super) center: f64,
    pub(super) backcast: f64,
    /// The least-squares intercept, and then the slope of each regressor of the mean.
    pub(super) line: [f64; WIDTH],
}

impl<'a> Series<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, days: usize, spec: &AssetSpec) -> Self {
        Self {
            returns: arena.dirty(days),
            regressors: arena.take(if spec.regressors() > 0 { days } else { 0 }),
            packed: arena.dirty(days),
            days: 0,
            observations: 0,
            scale: 1.0,
            regressor_scales: [1.0; MAX_REGRESSORS],
            center: 0.0,
            backcast: 1.0,
            line: [0.0; WIDTH],
        }
    }

    /// Takes the first column of the returns, in which NaN is a gap.
    #[inline(never)]
    pub(super) fn load(&mut self, sample: &Sample, spec: &AssetSpec) -> Result<()> {
        let unlisted = sample.returns.column(0).take_while(|value| value.is_nan()).count();
        let listed = unlisted..sample.returns.rows();
        let returns = sample.returns.slice_rows(listed.clone());
        self.days = returns.rows();
        self.observations = Packed::new(returns, spec.mean, self.packed).returns.len();
        let packed = self.packed.span_mut(0..self.observations);
        let average = mean(packed);
        let spread = packed.iter().map(|value| (value - average) * (value - average));
        let variance = spread.sum::<f64>() / packed.len() as f64;
        let varies = variance > 1e-24 * average * average && variance > 1e-120;
        ensure(varies, ErrorKind::ConstantSeries, c"the series is constant")?;
        let center = if spec.mean == Mean::Zero { 0.0 } else { average };
        self.scale = sqrt(variance + (average - center) * (average - center));
        let factor = 1.0 / self.scale;
        self.center = center * factor;
        returns.copy_column(0, self.returns);
        self.returns.iter_mut().take(self.days).chain(packed).for_each(|value| *value *= factor);
        self.backcast = backcast(self.packed(), self.center);
        if spec.regressors() > 0 {
            self.load_regressors(sample.regressors.slice_rows(listed), spec);
            self.regress(spec.variance_regressors, true)?;
        }
        if spec.mean_regressors != 0 {
            self.line = self.regress(spec.mean_regressors, spec.mean != Mean::Zero)?;
            self.backcast = self.backcast_about_line(spec.mean_regressors);
        }
        // A series may open with 75 equal returns.
        self.backcast = self.backcast.max(super::filter::LEAST_VARIANCE);
        Ok(())
    }

    fn load_regressors(&mut self, regressors: Matrix, spec: &AssetSpec) {
        for column in columns(spec.mean_regressors | spec.variance_regressors) {
            let squares: f64 = regressors.column(column).map(|value| value * value).sum();
            let scale = sqrt(squares / self.days as f64).max(1e-60);
            self.regressor_scales.set(column, scale);
            for (row, value) in self.regressors.iter_mut().zip(regressors.column(column)) {
                row.set(column, value / scale);
            }
        }
    }

    /// Each return with a constant and the regressors in `mask`, which have zeros after them.
    fn design(&self, mask: u8) -> impl Iterator<Item = (f64, [f64; WIDTH])> {
        let days =
            self.returns().iter().zip(&*self.regressors).filter(|(value, _)| !value.is_nan());
        days.map(move |(value, regressors)| {
            let mut row = [0.0; WIDTH];
            row[0] = 1.0;
            let own = columns(mask).map(|column| regressors.at(column));
            row.iter_mut().skip(1).zip(own).for_each(|(slot, value)| *slot = value);
            (*value, row)
        })
    }

    /// Least squares, which also shows whether the regressors can be told apart.
    fn regress(&self, mask: u8, has_constant: bool) -> Result<[f64; WIDTH]> {
        let used = usize::from(!has_constant)..1 + columns(mask).count();
        let mut storage = [0.0; WIDTH * WIDTH];
        let mut products = Dense::new(&mut storage, used.len(), used.len());
        let mut line = [0.0; WIDTH];
        for (value, row) in self.design(mask) {
            let row = row.span(used.clone());
            add_scaled(line.span_mut(used.clone()), value, row);
            row.iter()
                .enumerate()
                .for_each(|(i, term)| add_scaled(products.row_mut(i), *term, row));
        }
        let message = c"a regressor is constant, or repeats others";
        cholesky(&mut products, COLLINEAR)
            .map_err(|_| Error::new(ErrorKind::CollinearSeries, message))?;
        let moments = line;
        solve_cholesky(&products, line.span_mut(used));
        let squares: f64 =
            self.returns().iter().filter(|value| !value.is_nan()).map(|value| value * value).sum();
        let is_left = dot(&line, &moments) < (1.0 - COLLINEAR) * squares;
        ensure(is_left, ErrorKind::CollinearSeries, c"the regressors repeat the returns")?;
        Ok(line)
    }

    fn backcast_about_line(&self, mask: u8) -> f64 {
        let mut residuals = heapless::Vec::<f64, 75>::new();
        for (value, row) in self.design(mask) {
            if residuals.push(value - dot(&row, &self.line)).is_err() {
                break;
            }
        }
        backcast(&residuals, 0.0)
    }

    pub(super) fn returns(&self) -> &[f64] {
        self.returns.span(0..self.days)
    }

    pub(super) fn packed(&self) -> &[f64] {
        self.packed.span(0..self.observations)
    }

    #[inline(always)]
    pub(super) fn regressors(&self, day: usize) -> &Regressors {
        self.regressors.get(day).unwrap_or(&[0.0; MAX_REGRESSORS])
    }

    pub(super) fn has_gaps(&self) -> bool {
        self.observations < self.days
    }

    /// A search's point in the caller's units.
    pub(super) fn restore(&self, layout: &Layout, mut point: Vector) -> Coefficients {
        layout.invert_nu(&mut point);
        Coefficients::of(layout, point).rescaled(self.scale, &self.regressor_scales)
    }

    /// The reverse.
    pub(super) fn point_of(&self, coefficients: &Coefficients) -> Vector {
        let inverses = self.regressor_scales.map(|scale| 1.0 / scale);
        let mut point = coefficients.rescaled(1.0 / self.scale, &inverses).values;
        coefficients.layout.invert_nu(&mut point);
        point
    }
}
