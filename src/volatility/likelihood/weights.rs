//! One day's derivatives of the Lagrangian, W in the derivation of [`tangent`](super::tangent).

use super::Likelihood;
use super::day::{Coefficients, Day};
use crate::access::Access;
use crate::distribution::Distribution;
use crate::simd::{Isa, Lanes};
use crate::volatility::density::Slopes;
use crate::volatility::layout::Layout;

/// Those in the state x and the residual ε. The first derivatives are the density's alone.
#[derive(Clone, Copy)]
pub(super) struct Weights<S: Isa> {
    pub(super) x: Lanes<S>,
    pub(super) e: Lanes<S>,
    pub(super) xx: Lanes<S>,
    pub(super) xe: Lanes<S>,
    pub(super) ee: Lanes<S>,
}

/// Those in ν: once, twice, and crossed with x and with ε.
pub(super) struct NuWeights<S: Isa> {
    pub(super) slope: Lanes<S>,
    pub(super) bend: Lanes<S>,
    pub(super) x: Lanes<S>,
    pub(super) e: Lanes<S>,
}

/// For each parameter, the second derivatives in it and the state or residual.
pub(super) struct Crossed<S: Isa, const N: usize> {
    pub(super) state: [Lanes<S>; N],
    pub(super) residual: [Lanes<S>; N],
}

impl Likelihood<'_> {
    /// A day as the filter recorded it.
    #[inline(always)]
    pub(super) fn recall<S: Isa, const LOG: bool, const L: usize>(
        &self,
        shape: &Layout,
        coefficients: &Coefficients<S, L>,
        step: usize,
    ) -> Day<S> {
        let returns = self.series.lagged::<S>(step, 0).block();
        let residual = coefficients.residual(&self.series, shape.ar, step, &returns);
        Day::new::<LOG>(residual, Lanes::at(self.states, step), Lanes::at(self.inverses, step))
    }

    #[inline(always)]
    fn slopes<S: Isa>(
        &self,
        distribution: Distribution,
        step: usize,
        square: Lanes<S>,
    ) -> Slopes<S> {
        let zero = Lanes::zero();
        match distribution {
            Distribution::Normal => self.density.slopes(Distribution::Normal, square, [zero; 2]),
            Distribution::StudentT => self.density.slopes(
                Distribution::StudentT,
                square,
                [Lanes::at(self.terms[0], step), zero],
            ),
            _ => {
                let terms = [Lanes::at(self.terms[0], step), Lanes::at(self.terms[1], step)];
                self.density.slopes(Distribution::Ged, square, terms)
            }
        }
    }

    /// The density's part of a day's weights.
    #[inline(always)]
    pub(super) fn density_weights<S: Isa, const LOG: bool>(
        &self,
        shape: &Layout,
        step: usize,
        day: &Day<S>,
        scoring: bool,
    ) -> (Weights<S>, NuWeights<S>) {
        let mut slopes = self.slopes(shape.distribution, step, day.square);
        let mut precision = if LOG { day.inverse * day.inverse } else { day.inverse };
        let mut half = Lanes::splat(0.5);
        if let Some(live) = self.series.partly_live(step) {
            (precision, half) = (live.keep(precision), live.keep(half));
            (slopes.rho_nu, slopes.rho_nu_nu) =
                (live.keep(slopes.rho_nu), live.keep(slopes.rho_nu_nu));
        }
        let half_square = half * day.square;
        let pull = day.residual * precision;
        // First in ln h; GARCH then changes the variable to h.
        let mut weights = Weights {
            x: (-slopes.psi).mul_add(half_square, half),
            e: slopes.psi * pull,
            xx: slopes.bend * half_square,
            xe: -(slopes.bend * pull),
            ee: slopes.curvature * precision,
        };
        let mut in_nu = NuWeights {
            slope: slopes.rho_nu,
            bend: slopes.rho_nu_nu,
            x: -(slopes.psi_nu * half_square),
            e: slopes.psi_nu * pull,
        };
        if scoring {
            weights.xx = half * (2.0 * self.density.information);
        } else if !LOG {
            weights.xx -= weights.x;
        }
        if !LOG {
            weights.xx *= day.inverse * day.inverse;
            weights.x *= day.inverse;
            weights.xe *= day.inverse;
            in_nu.x *= day.inverse;
        }
        (weights, in_nu)
    }

    /// Adds to `weights` the recursion's own curvature, weighted by λ of the days that it feeds.
    #[inline(always)]
    pub(super) fn add_recursion<S: Isa, const LOG: bool, const N: usize, const L: usize>(
        &self,
        shape: &Layout,
        coefficients: &Coefficients<S, L>,
        step: usize,
        day: &Day<S>,
        weights: &mut Weights<S>,
    ) -> Crossed<S, N> {
        let zero = Lanes::zero();
        let mut crossed = Crossed { state: [zero; N], residual: [zero; N] };
        let (mut on_shock, mut on_asymmetry) = (zero, zero);
        for lag in 0..shape.order.longest().min(L) {
            let mut adjoint = Lanes::at(self.adjoints, step + lag + 1);
            if step >= self.series.full_steps() {
                adjoint = self.series.live(step).keep(adjoint);
            }
            if lag < shape.order.p {
                on_shock = coefficients.alpha.at(lag).mul_add(adjoint, on_shock);
                crossed.state.set(shape.alpha().start + lag, adjoint * day.by_state.shock);
                crossed.residual.set(shape.alpha().start + lag, adjoint * day.by_residual.shock);
            }
            if lag < shape.order.o {
                on_asymmetry = coefficients.gamma.at(lag).mul_add(adjoint, on_asymmetry);
                crossed.state.set(shape.gamma().start + lag, adjoint * day.by_state.asymmetry);
                crossed
                    .residual
                    .set(shape.gamma().start + lag, adjoint * day.by_residual.asymmetry);
            }
            if lag < shape.order.q {
                crossed.state.set(shape.beta().start + lag, adjoint);
            }
        }
        if LOG {
            let on_z = day.negative.select(-on_shock, on_shock) + on_asymmetry;
            weights.xx = (on_z * 0.25).mul_add(day.terms.asymmetry, weights.xx);
            weights.xe = (on_z * -0.5).mul_add(day.inverse, weights.xe);
        } else {
            let on_square = if shape.order.o > 0 {
                on_shock + day.negative.keep(on_asymmetry)
            } else {
                on_shock
            };
            weights.ee = on_square.mul_add(Lanes::splat(2.0), weights.ee);
        }
        crossed
    }
}
