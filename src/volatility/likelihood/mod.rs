//! The likelihood of one asset, with its exact gradient and Hessian, on eight stretches of days at
//! once.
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
use super::layout::Layout;
use super::parameters::tail_sums;
use super::{AssetSpec, Member, Order, Parameters, Recursion};
use crate::access::Access;
use crate::distribution::Distribution;
use crate::error::Result;
use crate::limits::{MAX_LAGS, MAX_PARAMETERS};
use crate::linalg::{Dense, Matrix};
use crate::simd::{Block, Isa, LANES, Lanes, LogSum, Path, dispatch, outline, transpose};
use crate::workspace::Arena;

/// How far ln h may stray from the log of the sample variance: a factor of 1e12.
pub(crate) const LOG_VARIANCE_RANGE: f64 = 27.631_021_115_928_547;

/// GARCH(1,1) with normal shocks.
const PLAIN: Layout = Layout {
    recursion: Recursion::Garch,
    ar: 0,
    order: Order::new(1, 0, 1),
    distribution: Distribution::Normal,
};

pub(crate) struct Likelihood<'a> {
    path: Path,
    pub(crate) series: Series<'a>,
    // The latest point.
    parameters: Parameters,
    presample: Presample,
    density: Density,
    /// Σ ln(1 + z²/(ν − 2)), for Student's t.
    student_logs: f64,
    /// For EGARCH, the least ln h on any day, or zero.
    pub(crate) lowest_state: f64,
    // A value for each day.
    states: &'a mut [Block],
    /// 1/h for GARCH and 1/σ for EGARCH.
    inverses: &'a mut [Block],
    terms: [&'a mut [Block]; 2],
    /// The derivative of the whole likelihood in each state, with L more rows from the next stretch.
    adjoints: &'a mut [Block],
    // A value for each stretch.
    starts: [Block; MAX_LAGS],
    /// The starts of the last sweep.
    swept: [Block; MAX_LAGS],
    /// The derivatives of a stretch's own likelihood in its starts.
    exits: [Block; MAX_LAGS],
    /// The last point that was differentiated, with its starts.
    anchor: Option<(Parameters, [Block; MAX_LAGS])>,
    /// The shape that ran the latest point, for the code outside the kernels.
    shape: Layout,
    /// The derivatives of a stretch's last pending values in its first; L × L, by column.
    transitions: &'a mut [Block],
    /// The derivatives of `starts` in each parameter.
    tangent_starts: &'a mut [Block],
    /// The pending values after the last day.
    end: [f64; MAX_LAGS],
}

/// Calls `$method` with the smallest compiled shape that holds the latest point. In those with
/// constant lags every loop unrolls and the pending values stay in registers, so a path gets only
/// the shapes that its registers can hold, or nearly.
///
/// A kernel must never lend its shape to a function that is not inlined. The optimiser would forget
/// that it is constant, and the kernel would run at half the speed.
macro_rules! with_shape {
    ($self:ident . $method:ident ($($argument:expr),*)) => {
        with_shape!(@cases $self.$method[$($argument),*],
            (false, 1, 0, 1, 4), (false, 1, 1, 1, 8), (false, 2, 0, 2, 32), (false, 2, 1, 2, 8),
            (true, 1, 1, 1, 8), (true, 2, 2, 2, 8))
    };
    (@cases $self:ident . $method:ident $arguments:tt,
        $(($log:literal, $p:literal, $o:literal, $q:literal, $registers:literal)),*) => {{
        let layout = Layout::of(&$self.parameters);
        let log = layout.recursion == Recursion::Egarch;
        dispatch!($self.path, |S| {
            // Nearly every search begins with this model, so its density is a constant too.
            if layout == PLAIN {
                return with_shape!(@call $self.$method $arguments, false, 4, 1, PLAIN);
            }
            $(if const { S::REGISTERS >= $registers } {
                const ORDER: Order = Order::new($p, $o, $q);
                if log == $log && layout.ar == 0 && layout.order.fits_in(ORDER) {
                    return with_shape!(@call $self.$method $arguments, $log, { 2 + $p + $o + $q }, $p,
                        Layout { ar: 0, order: ORDER, ..layout });
                }
            })*
            if log {
                with_shape!(@call $self.$method $arguments, true, MAX_PARAMETERS, MAX_LAGS, layout)
            } else {
                with_shape!(@call $self.$method $arguments, false, MAX_PARAMETERS, MAX_LAGS, layout)
            }
        })
    }};
    (@call $self:ident . $method:ident [$($argument:expr),*], $log:literal, $n:tt, $l:tt, $shape:expr) => {
        outline!(S, $self.$method::<S, $log, $n, $l>($shape $(, $argument)*))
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
        let term_rows = if largest.distribution == Distribution::Normal { 0 } else { rows };
        let lags = largest.order.longest().max(2);
        Self {
            path,
            series: Series::carve(arena, max_days),
            parameters: Parameters::default(),
            presample: Presample::default(),
            density: Density::default(),
            student_logs: 0.0,
            lowest_state: 0.0,
            states: arena.dirty(rows),
            inverses: arena.dirty(rows),
            terms: [arena.dirty(term_rows), arena.dirty(term_rows)],
            adjoints: arena.dirty(rows + MAX_LAGS),
            starts: [Block::default(); MAX_LAGS],
            swept: [Block::default(); MAX_LAGS],
            exits: [Block::default(); MAX_LAGS],
            anchor: None,
            shape: Layout::default(),
            transitions: arena.take(lags * lags),
            tangent_starts: arena.take(largest.dynamic().max(8) * lags),
            end: [0.0; MAX_LAGS],
        }
    }

    /// Takes the first column of `returns`. Everything after this is in its standardised units.
    pub(crate) fn load(&mut self, returns: Matrix, spec: &AssetSpec) -> Result<()> {
        (self.parameters, self.anchor) = (Parameters::default(), None);
        self.series.load(self.path, returns, spec, self.adjoints)
    }

    /// The negative log-likelihood; not finite where an EGARCH variance leaves its range.
    pub(crate) fn value(&mut self, parameters: &Parameters) -> f64 {
        let same_density = (parameters.distribution, parameters.nu)
            == (self.density.distribution, self.density.nu);
        if !same_density || self.density.constant[0] == 0.0 {
            self.density = Density::new(parameters.distribution, parameters.nu);
        }
        if parameters.recursion != self.parameters.recursion {
            self.starts = [Block::default(); MAX_LAGS];
        }
        self.parameters = *parameters;
        self.presample = self.series.presample(parameters.mu, &parameters.ar);
        let mut value = with_shape!(self.filter());
        if parameters.distribution != Distribution::Normal {
            value += dispatch!(self.path, |S| self.sum_tails::<S>());
        }
        value + self.series.days as f64 * self.density.constant[0]
    }

    /// Makes `parameters` the latest point.
    pub(crate) fn move_to(&mut self, parameters: &Parameters) {
        if *parameters != self.parameters {
            self.value(parameters);
        }
    }

    /// The gradient at the latest point, in its [`Layout`].
    pub(crate) fn gradient(&mut self, gradient: &mut [f64]) {
        self.anchor = (self.parameters.recursion == Recursion::Egarch)
            .then_some((self.parameters, self.starts));
        with_shape!(self.find_gradient(gradient));
    }

    /// The same with the Hessian. With `scoring`, its terms in the state are replaced by their
    /// expectations, which guide better from afar.
    pub(crate) fn derivatives(&mut self, gradient: &mut [f64], hessian: &mut Dense, scoring: bool) {
        self.gradient(gradient);
        with_shape!(self.sum_hessian(hessian, scoring));
        self.complete_hessian(hessian, scoring);
    }

    /// EGARCH's sample Lyapunov exponent at the latest point: the mean log growth of ∂x/∂x₁.
    pub(crate) fn lyapunov_exponent(&self) -> f64 {
        let lags = self.shape.order.longest();
        let mut growth = [0.0; MAX_LAGS];
        growth[0] = 1.0;
        let mut log_size = 0.0;
        let mut size = 1.0;
        for lane in 0..LANES {
            growth = stretch::carry(self.transitions, lags, lane, &growth, false);
            let norm = libm::sqrt(crate::linalg::dot(&growth, &growth)).max(1e-150);
            growth = growth.map(|value| value / norm);
            size *= norm;
            if !(1e-100..1e100).contains(&size) || lane == LANES - 1 {
                log_size += libm::log(core::mem::replace(&mut size, 1.0));
            }
        }
        log_size / self.series.days as f64
    }

    /// After [`derivatives`](Self::derivatives): the gradient of that exponent.
    pub(crate) fn lyapunov_gradient(&mut self, gradient: &mut [f64]) {
        with_shape!(self.differentiate_growth(gradient));
    }

    /// The gradient of [`lowest_state`](Self::lowest_state).
    pub(crate) fn lowest_state_gradient(&self, gradient: &mut [f64]) {
        let mut lowest = f64::INFINITY;
        for_each_day(&self.series, &self.parameters, &mut |_, day| {
            if day.variance < lowest {
                lowest = day.variance;
                gradient.assign(day.log_variance_slopes.span(0..gradient.len()));
            }
        });
    }

    /// The model at the latest point, in the caller's units and after the last day.
    pub(crate) fn member(&self) -> Member {
        let series = &self.series;
        let standard = &self.parameters;
        let units = series.units;
        let parameters = series.units.restore(standard);
        let variance = units.scale * units.scale;
        let presample_variance = variance * self.presample.variance;
        let mut member = Member::new(parameters, variance, presample_variance, units.center);
        let log_variance = libm::log(variance);
        let later_memory = tail_sums(|lag| standard.beta.or_zero(lag));
        for (lag, state) in self.end.into_iter().enumerate() {
            let share = if lag == 0 { 1.0 } else { later_memory.at(lag) };
            let is_log = standard.recursion == Recursion::Egarch;
            member
                .current
                .states
                .set(lag, if is_log { state + share * log_variance } else { state * variance });
            let past =
                |back: usize| units.center + units.scale * series.day(series.days - 1 - back);
            let known =
                (lag..parameters.ar.len()).map(|k| parameters.ar.or_zero(k) * past(k - lag));
            member
                .current
                .means
                .set(lag, known.sum::<f64>() + if lag == 0 { parameters.mu } else { 0.0 });
        }
        member
    }

    /// Writes the standardised residuals at the latest point, in order of days, and returns Σ ln σ.
    pub(crate) fn standardised_residuals(&self, residuals: &mut [f64]) -> f64 {
        dispatch!(self.path, |S| self.write_residuals::<S>(residuals))
    }

    #[inline(always)]
    fn write_residuals<S: Isa>(&self, residuals: &mut [f64]) -> f64 {
        let series = &self.series;
        let coefficients = day::Coefficients::<S, 1>::new(&self.parameters);
        let is_log = self.parameters.recursion == Recursion::Egarch;
        let mut scales = LogSum::<S>::new();
        for (group, returns) in series.returns().chunks(LANES).enumerate() {
            let first = group * LANES;
            let mut steps = [Lanes::<S>::zero(); LANES];
            for ((step, returns), slot) in (first..).zip(returns).zip(&mut steps) {
                let inverse = Lanes::<S>::at(self.inverses, step);
                let scale = if is_log { inverse } else { inverse.sqrt() };
                scales.push(series.live(step).select(scale, Lanes::splat(1.0)));
                *slot = coefficients.residual(series, series.ar, step, returns) * scale;
            }
            for (lane, days) in transpose(steps).into_iter().enumerate() {
                let rest = residuals.get_mut(lane * series.steps + first..).unwrap_or_default();
                match rest.first_chunk_mut().filter(|_| returns.len() == LANES) {
                    Some(whole) => *whole = days.block().0,
                    None => rest
                        .iter_mut()
                        .zip(days.block().0)
                        .take(returns.len())
                        .for_each(|(slot, z)| *slot = z),
                }
            }
        }
        -scales.total().sum()
    }
}
