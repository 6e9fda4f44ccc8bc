//! One day's derivatives of the Lagrangian, W in the derivation of [`tangent`](super::tangent).

use super::day::{Coefficients, Day};
use crate::access::Access;
use crate::distribution::Distribution;
use crate::simd::{Block, Numeric};
use crate::volatility::density::Density;
use crate::volatility::layout::Layout;

/// Those in the state x and the residual ε. The first derivatives are the density's alone.
#[derive(Clone, Copy)]
pub(super) struct Weights<V: Numeric> {
    pub(super) x: V,
    pub(super) e: V,
    pub(super) xx: V,
    pub(super) xe: V,
    pub(super) ee: V,
}

/// Those in ν: once, twice, and crossed with x and with ε.
pub(super) struct NuWeights<V: Numeric> {
    pub(super) slope: V,
    pub(super) bend: V,
    pub(super) x: V,
    pub(super) e: V,
}

/// For each parameter, the second derivatives in it and the state or residual.
pub(super) struct Crossed<V: Numeric, const N: usize> {
    pub(super) state: [V; N],
    pub(super) residual: [V; N],
}

/// The density's part of a day's weights, given its recorded `terms`.
#[inline(always)]
pub(super) fn density_weights<V: Numeric, const LOG: bool>(
    density: &Density,
    distribution: Distribution,
    day: &Day<V>,
    [first, second]: [&Block; 2],
    scoring: bool,
) -> (Weights<V>, NuWeights<V>) {
    let slopes = density.slopes(distribution, day.square, [V::load(first), V::load(second)]);
    let precision = if LOG { day.inverse * day.inverse } else { day.inverse };
    // GARCH's state is h, so each derivative in ln h is divided by it.
    let half = if LOG { day.if_real(V::splat(0.5)) } else { day.inverse * 0.5 };
    let half_square = half * day.square;
    let pull = day.residual * precision;
    let mut weights = Weights {
        x: (-slopes.psi).mul_add(half_square, half),
        e: slopes.psi * pull,
        xx: slopes.bend * half_square,
        xe: -(slopes.bend * pull),
        ee: slopes.curvature * precision,
    };
    let in_nu = NuWeights {
        slope: slopes.rho_nu,
        bend: slopes.rho_nu_nu,
        x: -(slopes.psi_nu * half_square),
        e: slopes.psi_nu * pull,
    };
    if scoring {
        weights.xx = half * (2.0 * density.information);
    } else if !LOG {
        weights.xx -= weights.x;
    }
    if !LOG {
        weights.xx *= day.inverse;
        weights.xe *= day.inverse;
    }
    (weights, in_nu)
}

/// Adds to `weights` the recursion's own curvature, weighted by λ of the days that `step` feeds.
#[inline(always)]
pub(super) fn add_recursion<V: Numeric, const LOG: bool, const N: usize, const L: usize>(
    shape: &Layout,
    coefficients: &Coefficients<V, L>,
    adjoints: &[Block],
    step: usize,
    day: &Day<V>,
    weights: &mut Weights<V>,
) -> Crossed<V, N> {
    let zero = V::zero();
    let mut crossed = Crossed { state: [zero; N], residual: [zero; N] };
    let mut on_news = None;
    for lag in 0..shape.order.longest().min(L) {
        let adjoint = V::at(adjoints, step + lag + 1);
        if let Some(response) = coefficients.response::<LOG>(shape, lag, day) {
            on_news = Some(match on_news {
                Some(sum) => response.mul_add(adjoint, sum),
                None => response * adjoint,
            });
        }
        for (crossed, slope) in
            [(&mut crossed.state, day.by_state), (&mut crossed.residual, day.by_residual)]
        {
            let terms = day.terms::<LOG>(adjoint * slope);
            if lag < shape.order.p {
                crossed.set(shape.alpha().start + lag, terms.shock);
            }
            if lag < shape.order.o {
                crossed.set(shape.gamma().start + lag, terms.asymmetry);
            }
        }
        if lag < shape.order.q {
            crossed.state.set(shape.beta().start + lag, adjoint);
        }
    }
    let on_news = on_news.unwrap_or(zero);
    if LOG {
        let half = on_news * -0.5;
        weights.xx = half.mul_add(day.by_state, weights.xx);
        weights.xe = half.mul_add(day.inverse, weights.xe);
    } else {
        weights.ee += on_news + on_news;
    }
    crossed
}
