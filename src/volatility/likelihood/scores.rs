//! Each day's derivatives in the parameters, by the plain recursion: what standard errors need, and
//! what the vector likelihood is tested against.

use super::series::{Presample, Series};
use crate::access::Access;
use crate::distribution::Distribution;
use crate::limits::{MAX_LAGS, MAX_PARAMETERS};
use crate::linalg::add_scaled;
use crate::volatility::density::{Density, LEAST_SQUARE};
use crate::volatility::layout::{Layout, Vector};
use crate::volatility::parameters::{NORMAL_MEAN_ABSOLUTE, tail_sums};
use crate::volatility::{Parameters, Recursion};
use libm::{exp, log, log1p, sqrt};

/// One day, with derivatives in the order of the [`Layout`].
pub(crate) struct DayScores {
    pub(crate) variance: f64,
    pub(crate) z: f64,
    pub(crate) log_variance_slopes: Vector,
    pub(crate) z_slopes: Vector,
    /// The gradient of the day's negative log-likelihood.
    pub(crate) scores: Vector,
}

/// The derivatives of the first pending states in parameter `index` of `layout`.
#[inline(always)]
pub(super) fn presample_tangent<const L: usize>(
    layout: &Layout,
    parameters: &Parameters,
    presample: &Presample,
    index: usize,
) -> [f64; L] {
    if index < layout.omega() {
        let slope = presample.slopes.at(index);
        return tail_sums(|lag| {
            let beta = parameters.beta.or_zero(lag);
            slope
                * match parameters.recursion {
                    Recursion::Egarch => beta / presample.variance,
                    _ => parameters.alpha.or_zero(lag) + 0.5 * parameters.gamma.or_zero(lag) + beta,
                }
        });
    }
    let terms = presample.terms;
    let groups = [
        (layout.beta().start, terms[2]),
        (layout.gamma().start, terms[1]),
        (layout.alpha().start, terms[0]),
    ];
    let (start, term) =
        groups.into_iter().find(|(start, _)| index >= *start).unwrap_or((index, 1.0));
    core::array::from_fn(|lag| if start + lag <= index { term } else { 0.0 })
}

/// Calls `visit` for each day of `series`, with `parameters` in its standardised units.
pub(crate) fn for_each_day(
    series: &Series,
    parameters: &Parameters,
    visit: &mut dyn FnMut(usize, &DayScores),
) {
    let layout = Layout::of(parameters);
    let density = Density::new(parameters.distribution, parameters.nu);
    let count = layout.dynamic();
    let lags = layout.order.longest();
    let is_log = parameters.recursion == Recursion::Egarch;
    let presample = series.presample(parameters);
    let mut pending = [0.0; MAX_LAGS + 1];
    pending.assign(&parameters.states_after(presample.terms));
    let mut tangents = [[0.0; MAX_PARAMETERS]; MAX_LAGS + 1];
    for index in 0..count {
        let first = presample_tangent::<MAX_LAGS>(&layout, parameters, &presample, index);
        tangents.iter_mut().zip(first).for_each(|(tangent, first)| tangent.set(index, first));
    }
    let zeros = [0.0; MAX_PARAMETERS];
    let mut today = DayScores {
        variance: 0.0,
        z: 0.0,
        log_variance_slopes: zeros,
        z_slopes: zeros,
        scores: zeros,
    };
    for day in 0..series.days {
        let regressors = series.regressors(day);
        let regressors = regressors.span(0..layout.omega());
        let residual = series.day(day)
            - parameters.mu
            - crate::linalg::dot(&parameters.ar, regressors.span(1..regressors.len()));
        let state = pending[0];
        let head = tangents[0];
        today.describe(&layout, &density, state, &head, residual, regressors);
        visit(day, &today);
        let z = today.z;
        let negative = f64::from(residual < 0.0);
        for lag in 0..lags {
            let (alpha, gamma, beta) = (
                parameters.alpha.or_zero(lag),
                parameters.gamma.or_zero(lag),
                parameters.beta.or_zero(lag),
            );
            let mut tangent = tangents.get(lag + 1).copied().unwrap_or(zeros);
            add_scaled(&mut tangent, beta, head.span(0..count));
            let (shock, asymmetry) = if is_log {
                add_scaled(
                    &mut tangent,
                    alpha * (1.0 - 2.0 * negative) + gamma,
                    today.z_slopes.span(0..count),
                );
                (z.abs() - NORMAL_MEAN_ABSOLUTE, z)
            } else {
                add_scaled(&mut tangent, -2.0 * residual * (alpha + gamma * negative), regressors);
                (residual * residual, negative * residual * residual)
            };
            for (range, term) in
                [(layout.alpha(), shock), (layout.gamma(), asymmetry), (layout.beta(), state)]
            {
                if lag < range.len() {
                    tangent.add_at(range.start + lag, term);
                }
            }
            tangents.set(lag, tangent);
            let next = pending.at(lag + 1) + alpha * shock + gamma * asymmetry + beta * state;
            pending.set(lag, next);
        }
        pending[0] += parameters.omega;
        tangents[0].add_at(layout.omega(), 1.0);
    }
}

impl DayScores {
    #[inline]
    fn describe(
        &mut self,
        layout: &Layout,
        density: &Density,
        state: f64,
        tangent: &Vector,
        residual: f64,
        regressors: &[f64],
    ) {
        let is_log = layout.recursion == Recursion::Egarch;
        self.variance = if is_log { exp(state) } else { state };
        let precision = 1.0 / sqrt(self.variance);
        self.z = residual * precision;
        let (psi, rho_nu) = psi_and_shape_slope(density, self.z * self.z);
        for i in 0..layout.dynamic() {
            let log_slope =
                if is_log { tangent.at(i) } else { tangent.at(i) * precision * precision };
            let z_slope = -0.5 * self.z * log_slope
                - regressors.get(i).map_or(0.0, |value| value * precision);
            self.log_variance_slopes.set(i, log_slope);
            self.z_slopes.set(i, z_slope);
            self.scores.set(i, 0.5 * log_slope + psi * self.z * z_slope);
        }
        if let Some(nu) = layout.nu() {
            self.scores.set(nu, rho_nu + density.constant[1]);
        }
    }
}

/// 2·∂ρ/∂z² and ∂ρ/∂ν at `square` = z².
#[inline]
fn psi_and_shape_slope(density: &Density, square: f64) -> (f64, f64) {
    let nu = density.nu;
    match density.distribution {
        Distribution::Normal => (1.0, 0.0),
        Distribution::StudentT => {
            let psi = (nu + 1.0) / (nu - 2.0 + square);
            (psi, 0.5 * (log1p(square / (nu - 2.0)) - psi * square / (nu - 2.0)))
        }
        _ => {
            let [ln_scale, slope, _] = density.ln_scale;
            let square = square + LEAST_SQUARE;
            let ln_size = 0.5 * log(square) - ln_scale;
            let rho = exp(nu * ln_size);
            (nu * rho / square, rho * (ln_size - nu * slope))
        }
    }
}
