//! The likelihood of one asset, with its exact gradient and Hessian, on stretches of days side by
//! side: eight in double precision, or sixteen in single.
//!
//! The state x is h for GARCH and ln h for EGARCH. A recursion with L lags carries L *pending*
//! values: the parts of the next L states that are already known. Each day adds its terms to them,
//! so no pass looks back. A stretch depends on the one before it only through those values, which
//! one extra sweep finds: see [`stretch`].

mod adjoint;
mod day;
mod filter;
mod growth;
mod hessian;
mod products;
mod record;
mod results;
mod scores;
mod series;
mod stretch;
mod tangent;
#[cfg(test)]
mod tests;
mod weights;

pub(crate) use scores::{DayScores, for_each_day};
pub use series::backcast;
pub(crate) use series::{Presample, Series};

use super::density::Density;
use super::layout::{Layout, Vector};
use super::{AssetSpec, Order, Parameters, Recursion, Start};
use crate::access::Access;
use crate::distribution::Distribution;
use crate::error::Result;
use crate::limits::{MAX_LAGS, MAX_PARAMETERS};
use crate::linalg::{Dense, Matrix};
use crate::simd::{Block, Isa, Lanes, Path, Precision, Singles, dispatch, outline};
use crate::workspace::Arena;
use products::scratch_size;
use record::Record;

/// How far ln h may stray from the log of the sample variance: a factor of 1e12.
pub(crate) const LOG_VARIANCE_RANGE: f64 = 27.631_021_115_928_547;

/// The most parameters that a compiled shape has, besides ν.
const WIDEST_SHAPE: usize = 8;

pub(crate) struct Likelihood<'a> {
    path: Path,
    pub(crate) series: Series<'a>,
    // The latest point.
    parameters: Parameters,
    precision: Precision,
    value: Option<f64>,
    presample: Presample,
    density: Density,
    /// Σ ln(1 + z²/(ν − 2)), for Student's t.
    student_logs: f64,
    pub(crate) ending: Ending,
    record: Record<'a>,
    /// The derivative of the whole likelihood in each state, with L more rows from the next stretch.
    adjoints: &'a mut [Block],
    /// Those of the first days.
    first_adjoints: [f64; MAX_LAGS],
    // A value for each stretch.
    starts: [Block; MAX_LAGS],
    /// The derivatives of a stretch's own likelihood in its starts.
    exits: [Block; MAX_LAGS],
    anchor: Anchor,
    /// The shape that ran the latest point, for the code outside the kernels.
    shape: Layout,
    /// The derivatives of a stretch's last pending values in its first; L × L, by column.
    transitions: &'a mut [Block],
    /// The derivatives of `starts` in each parameter.
    tangent_starts: &'a mut [Block],
    /// For the Hessian. The portable path uses the stack, since firmware's static buffers have no room.
    scratch: &'a mut [Block],
}

/// What a run through the sample leaves, besides its likelihood.
#[derive(Clone, Copy, Default)]
pub(crate) struct Ending {
    /// The pending values after the last day.
    states: [f64; MAX_LAGS],
    /// For EGARCH, the least ln h on any day, or zero,
    pub(crate) lowest_state: f64,
    /// and the sample Lyapunov exponent.
    pub(crate) growth: f64,
}

/// The last point that was differentiated, if it was an EGARCH's.
#[derive(Default)]
struct Anchor {
    layout: Option<Layout>,
    /// In the order of its shape.
    point: Vector,
    starts: [Block; MAX_LAGS],
}

/// Calls `$method` with the smallest compiled shape that holds the latest point. Each is listed as
/// whether it is EGARCH, its order, and the fewest registers of a path that gets it. With constant lags
/// every loop unrolls and the pending values stay in registers.
///
/// A kernel must never lend its shape to a function that is not inlined. The optimiser would forget
/// that it is constant, and the kernel would run at half the speed.
macro_rules! with_shape {
    ($self:ident . $method:ident ($($argument:expr),*)) => {{
        let layout = Layout::of(&$self.parameters);
        dispatch!($self.path, |S| {
            if const { S::FUSED } && $self.precision == Precision::Rough {
                with_shape!(@cases Singles, layout, $self.$method[$($argument),*],
                    (false, 1, 0, 1, 8), (false, 1, 1, 1, 8), (false, 1, 0, 2, 32), (false, 2, 0, 2, 32),
                    (false, 1, 1, 2, 32), (false, 2, 1, 2, 8),
                    (true, 1, 1, 1, 8), (true, 1, 1, 2, 32), (true, 2, 2, 2, 8));
            }
            with_shape!(@cases Lanes, layout, $self.$method[$($argument),*],
                (false, 1, 0, 1, 4), (false, 1, 1, 1, 8), (false, 2, 1, 2, 8),
                (true, 1, 1, 1, 8), (true, 1, 1, 2, 32), (true, 2, 2, 2, 8));
            if layout.recursion == Recursion::Egarch {
                with_shape!(@call Lanes, $self.$method[$($argument),*], true, MAX_PARAMETERS, MAX_LAGS, layout)
            } else {
                with_shape!(@call Lanes, $self.$method[$($argument),*], false, MAX_PARAMETERS, MAX_LAGS, layout)
            }
        })
    }};
    (@cases $vector:ident, $layout:ident, $self:ident . $method:ident $arguments:tt,
        $(($log:literal, $p:literal, $o:literal, $q:literal, $registers:literal)),*) => {$(
        if const { S::REGISTERS >= $registers } {
            const ORDER: Order = Order::new($p, $o, $q);
            let is_log = $layout.recursion == Recursion::Egarch;
            if is_log == $log && $layout.ar == 0 && $layout.order.fits_in(ORDER) {
                return with_shape!(@call $vector, $self.$method $arguments, $log, { 2 + $p + $o + $q },
                    { ORDER.longest() }, Layout { ar: 0, order: ORDER, ..$layout });
            }
        }
    )*};
    (@call $vector:ident, $self:ident . $method:ident [$($argument:expr),*], $log:literal, $n:tt, $l:tt, $shape:expr) => {
        outline!(S, $self.$method::<$vector<S>, $log, $n, $l>($shape $(, $argument)*))
    };
}

impl<'a> Likelihood<'a> {
    /// `largest` bounds the lags of every model to be evaluated.
    pub(crate) fn carve(
        arena: &mut Arena<'a>,
        path: Path,
        max_days: usize,
        largest: &Layout,
    ) -> Self {
        let rows = series::rows_for(max_days);
        let factors = largest.dynamic().max(WIDEST_SHAPE);
        let lags = largest.order.longest().max(2);
        Self {
            path,
            series: Series::carve(arena, path, max_days, largest.ar),
            parameters: Parameters::default(),
            precision: Precision::Exact,
            value: None,
            presample: Presample::default(),
            density: Density::default(),
            student_logs: 0.0,
            ending: Ending::default(),
            record: Record::carve(arena, rows, largest.distribution != Distribution::Normal),
            adjoints: arena.dirty(rows + MAX_LAGS),
            first_adjoints: [0.0; MAX_LAGS],
            starts: [Block::default(); MAX_LAGS],
            exits: [Block::default(); MAX_LAGS],
            anchor: Anchor::default(),
            shape: Layout::default(),
            transitions: arena.take(lags * lags),
            tangent_starts: arena.take(factors * lags),
            scratch: arena.dirty(if path.is_fused() { scratch_size(factors, true) } else { 0 }),
        }
    }

    /// Takes the first column of `returns`. Everything after this is in its standardised units.
    pub(crate) fn load(&mut self, returns: Matrix, spec: &AssetSpec) -> Result<()> {
        (self.parameters, self.value, self.anchor.layout) = (Parameters::default(), None, None);
        self.series.load(self.path, returns, spec, self.adjoints)
    }

    /// The negative log-likelihood; not finite where an EGARCH variance leaves its range.
    pub(crate) fn value(&mut self, parameters: &Parameters) -> f64 {
        self.value_in(Precision::Exact, parameters)
    }

    /// Whether a model has kernels in single precision, for the loaded series.
    pub(crate) fn can_be_rough(&self, layout: &Layout) -> bool {
        let asymmetries = if layout.recursion == Recursion::Egarch { 2 } else { 1 };
        self.series.can_be_rough() && layout.order.fits_in(Order::new(2, asymmetries, 2))
    }

    /// As [`value`](Self::value). The derivatives then have the same precision, and all else needs the
    /// exact one.
    pub(crate) fn value_in(&mut self, precision: Precision, parameters: &Parameters) -> f64 {
        if (precision, parameters) == (self.precision, &self.parameters)
            && let Some(value) = self.value
        {
            return value;
        }
        let same_density = (parameters.distribution, parameters.nu)
            == (self.density.distribution, self.density.nu);
        if !same_density || self.density.constant[0] == 0.0 {
            self.density = Density::new(parameters.distribution, parameters.nu);
        }
        if (precision, parameters.recursion) != (self.precision, self.parameters.recursion) {
            (self.starts, self.anchor.layout) = (Default::default(), None);
        }
        let is_new_recursion =
            self.value.is_none() || parameters.recursion != self.parameters.recursion;
        if is_new_recursion || self.series.start == Start::Sample {
            self.presample = self.series.presample(parameters);
        }
        (self.precision, self.parameters) = (precision, *parameters);
        let mut value = with_shape!(self.filter());
        if parameters.distribution != Distribution::Normal {
            value += dispatch!(self.path, |S| {
                if const { S::FUSED } && precision == Precision::Rough {
                    self.sum_tails::<Singles<S>>()
                } else {
                    self.sum_tails::<Lanes<S>>()
                }
            });
        }
        *self.value.insert(value + self.series.days as f64 * self.density.constant[0])
    }

    /// The gradient at the latest point, in its [`Layout`].
    pub(crate) fn gradient(&mut self, gradient: &mut [f64]) {
        let layout = Layout::of(&self.parameters);
        self.anchor.layout = (layout.recursion == Recursion::Egarch).then_some(layout);
        if self.anchor.layout.is_some() {
            self.anchor.point = self.shape.pack(&self.parameters);
            self.anchor.starts.assign(self.starts.span(0..self.shape.order.longest()));
        }
        with_shape!(self.find_gradient(gradient));
    }

    /// The same with the Hessian. With `scoring`, its terms in the state are replaced by their
    /// expectations, which guide better from afar.
    pub(crate) fn derivatives(&mut self, gradient: &mut [f64], hessian: &mut Dense, scoring: bool) {
        self.gradient(gradient);
        if self.path.is_fused() {
            let scratch = core::mem::take(&mut self.scratch);
            self.find_hessian(hessian, scoring, scratch);
            self.scratch = scratch;
        } else if self.shape.dynamic() <= WIDEST_SHAPE {
            self.find_hessian_on_stack::<{ scratch_size(WIDEST_SHAPE, false) }>(hessian, scoring);
        } else {
            self.find_hessian_on_stack::<{ scratch_size(MAX_PARAMETERS, false) }>(hessian, scoring);
        }
        self.complete_hessian(hessian, scoring);
    }

    #[inline(never)]
    fn find_hessian_on_stack<const BLOCKS: usize>(&mut self, hessian: &mut Dense, scoring: bool) {
        self.find_hessian(hessian, scoring, &mut [Block::splat(0.0); BLOCKS]);
    }

    fn find_hessian(&mut self, hessian: &mut Dense, scoring: bool, scratch: &mut [Block]) {
        with_shape!(self.sum_hessian(hessian, scoring, scratch));
    }

    /// After [`derivatives`](Self::derivatives): the gradient of [`growth`](Ending::growth).
    pub(crate) fn lyapunov_gradient(&mut self, gradient: &mut [f64]) {
        with_shape!(self.differentiate_growth(gradient));
    }

    /// The gradient of [`lowest_state`](Ending::lowest_state).
    pub(crate) fn lowest_state_gradient(&self, gradient: &mut [f64]) {
        let mut lowest = f64::INFINITY;
        for_each_day(&self.series, &self.parameters, &mut |_, day| {
            if day.variance < lowest {
                lowest = day.variance;
                gradient.assign(day.log_variance_slopes.span(0..gradient.len()));
            }
        });
    }
}
