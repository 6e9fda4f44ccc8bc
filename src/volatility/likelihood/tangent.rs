//! The forward pass: each state's derivatives in the parameters, summed into the gradient and Hessian.

use super::Likelihood;
use super::day::{Coefficients, Day, load_all, propagate, store_all};
use super::scores::presample_tangent;
use super::stretch::{TINY, carry, join, lane_of, set_lane};
use crate::access::Access;
use crate::distribution::Distribution;
use crate::linalg::{Dense, dot};
use crate::simd::{Block, Isa, LANES, Lanes, for_each_index};
use crate::volatility::layout::Layout;
use crate::volatility::{Recursion, Start};

/// A day's derivatives of the Lagrangian in its state x and residual ε.
#[derive(Clone, Copy)]
struct Weights<S: Isa> {
    x: Lanes<S>,
    e: Lanes<S>,
    xx: Lanes<S>,
    xe: Lanes<S>,
    ee: Lanes<S>,
}

/// For each parameter, the Lagrangian's second derivatives in it and the state or residual.
struct Crossed<S: Isa, const N: usize> {
    state: [Lanes<S>; N],
    residual: [Lanes<S>; N],
}

/// Sums over days. `hessian` holds the lower triangle; `shape_row` is that of ν.
struct Sums<'s, S: Isa, const N: usize> {
    gradient: [Lanes<S>; N],
    hessian: &'s mut [[Lanes<S>; N]; N],
    shape_row: [Lanes<S>; N],
    shape: [Lanes<S>; 2],
}

/// Whether parameter `index` crosses with the state: GARCH's terms do not depend on it.
#[inline(always)]
fn crosses_state<const LOG: bool>(shape: &Layout, index: usize) -> bool {
    index >= if LOG { shape.alpha().start } else { shape.beta().start }
}

impl Likelihood<'_> {
    #[inline(always)]
    pub(super) fn differentiate<S: Isa, const LOG: bool, const N: usize, const L: usize>(
        &mut self,
        shape: Layout,
        gradient: &mut [f64],
        hessian: &mut Dense,
    ) {
        if self.scoring {
            self.adjoints.span_mut(0..self.series.steps + L).fill(Block::default());
        } else {
            self.find_adjoints::<S, LOG, L>(&shape);
        }
        self.find_tangent_starts::<S, LOG, N, L>(&shape);
        // Passed by reference: each copy of the largest sums would take 40 KB of stack.
        let zero = Lanes::<S>::zero();
        let sums = &mut Sums {
            gradient: [zero; N],
            hessian: &mut [[zero; N]; N],
            shape_row: [zero; N],
            shape: [zero; 2],
        };
        if shape.distribution == Distribution::Normal {
            let normal = Layout { distribution: Distribution::Normal, ..shape };
            self.accumulate::<S, LOG, N, L>(&normal, sums);
        } else {
            self.accumulate::<S, LOG, N, L>(&shape, sums);
        }
        let layout = Layout::of(&self.parameters);
        let mut places = [0; N];
        for (i, place) in places.iter_mut().enumerate().take(layout.dynamic()) {
            *place = layout.index_in(&shape, i);
        }
        for (i, &row) in places.iter().enumerate().take(layout.dynamic()) {
            gradient.set(i, sums.gradient.at(row).sum());
            for (j, &column) in places.iter().enumerate().take(i + 1) {
                let entry = sums.hessian.get(row).map_or(
                    0.0,
                    #[inline(always)]
                    |row| row.at(column).sum(),
                );
                hessian[(i, j)] = if i == j { 2.0 * entry } else { entry };
            }
            if let Some(nu) = layout.nu() {
                hessian[(nu, i)] = sums.shape_row.at(row).sum();
            }
        }
        if let Some(nu) = layout.nu() {
            let ([_, first, second], days) = (self.density.constant, self.series.days as f64);
            let logs = if layout.distribution == Distribution::StudentT {
                0.5 * self.student_logs
            } else {
                0.0
            };
            gradient.set(nu, sums.shape[0].sum() + logs + days * first);
            hessian[(nu, nu)] = sums.shape[1].sum() + days * second;
        }
        self.add_presample_curvature(&layout, hessian);
        hessian.mirror_lower();
    }

    /// Under the sample start, the first states bend with the mean parameters.
    fn add_presample_curvature(&self, layout: &Layout, hessian: &mut Dense) {
        if self.series.start != Start::Sample {
            return;
        }
        let (parameters, variance, slopes) =
            (&self.parameters, self.presample.variance, &self.presample.slopes);
        // The α, γ and β terms before the sample, differentiated once and twice in the variance.
        let (first, second) = match layout.recursion {
            Recursion::Egarch => ([0.0, 0.0, 1.0 / variance], -1.0 / (variance * variance)),
            _ => ([1.0, 0.5, 1.0], 0.0),
        };
        let (mut reach, mut linear, mut quadratic) = (0.0, 0.0, 0.0);
        for lag in 0..layout.order.longest() {
            // A coefficient at this lag meets the presample on the first lag + 1 days.
            reach += lane_of(self.adjoints, lag, 0);
            let groups = [
                (layout.alpha(), &parameters.alpha),
                (layout.gamma(), &parameters.gamma),
                (layout.beta(), &parameters.beta),
            ];
            for ((range, lags), first) in
                groups.into_iter().zip(first).filter(|((range, _), _)| lag < range.len())
            {
                linear += reach * lags.or_zero(lag) * first;
                (0..layout.omega()).for_each(|mean| {
                    hessian[(range.start + lag, mean)] += reach * first * slopes.at(mean)
                });
            }
            quadratic += reach * parameters.beta.or_zero(lag) * second;
        }
        for (i, j) in (0..layout.omega()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            hessian[(i, j)] += linear * self.series.presample_curvature(i, j)
                + quadratic * slopes.at(i) * slopes.at(j);
        }
    }

    /// The derivative of the residual in mean parameter `index`.
    #[inline(always)]
    fn residual_slope<S: Isa>(&self, step: usize, index: usize) -> Lanes<S> {
        if index == 0 { Lanes::splat(-1.0) } else { -self.series.lagged(step, index) }
    }

    /// Moves every parameter's tangent past `day`.
    #[inline(always)]
    fn advance_tangents<S: Isa, const LOG: bool, const N: usize, const L: usize>(
        &self,
        shape: &Layout,
        coefficients: &Coefficients<S, L>,
        (step, day): (usize, &Day<S>),
        tangents: &mut [[Lanes<S>; L]; N],
    ) {
        let (lags, feedback) = (shape.order.longest(), coefficients.feedback::<LOG>(shape, day));
        for_each_index!(index in 0..shape.dynamic(), N, {
            let Some(tangent) = tangents.get_mut(index) else { break };
            propagate(tangent, lags, &feedback, #[inline(always)] |lag| {
                if index < shape.omega() {
                    let slope = coefficients.weigh(shape, lag, day.by_residual, Lanes::splat(TINY));
                    return Some(if index == 0 { -slope } else { slope * self.residual_slope(step, index) });
                }
                let (start, term) = match index {
                    _ if index >= shape.beta().start => (shape.beta().start, day.state),
                    _ if index >= shape.gamma().start => (shape.gamma().start, day.terms.asymmetry),
                    _ if index >= shape.alpha().start => (shape.alpha().start, day.terms.shock),
                    _ => (shape.omega(), Lanes::splat(1.0)),
                };
                (index == start + lag).then_some(term)
            });
        });
    }

    #[inline(always)]
    fn find_tangent_starts<S: Isa, const LOG: bool, const N: usize, const L: usize>(
        &mut self,
        shape: &Layout,
    ) {
        let (parameters, lags) = (self.parameters, shape.order.longest());
        let coefficients = Coefficients::<S, L>::new(&parameters);
        let mut tangents = [[Lanes::<S>::zero(); L]; N];
        for step in 0..self.series.steps {
            let (day, ..) = self.recall::<S, LOG, L>(shape, &coefficients, step);
            self.advance_tangents::<S, LOG, N, L>(
                shape,
                &coefficients,
                (step, &day),
                &mut tangents,
            );
        }
        let mut ends = [[Block::default(); L]; N];
        for (end, tangent) in ends.iter_mut().zip(&tangents) {
            *end = store_all(tangent);
        }
        let terms = parameters.recursion.presample_terms(self.presample.variance);
        for (index, ends) in ends.iter().enumerate().take(shape.dynamic()) {
            let starts = self.tangent_starts.row_mut(index, lags);
            starts.fill(Block::default());
            let first = presample_tangent(shape, &parameters, (&self.presample, terms), index);
            join(self.transitions, lags, &first, ends, starts);
        }
    }

    #[inline(always)]
    fn load_tangent_starts<S: Isa, const N: usize, const L: usize>(
        &self,
        shape: &Layout,
    ) -> [[Lanes<S>; L]; N] {
        let mut tangents = [[Lanes::zero(); L]; N];
        for (index, tangent) in tangents.iter_mut().enumerate().take(shape.dynamic()) {
            *tangent = load_all(self.tangent_starts.row(index, shape.order.longest()));
        }
        tangents
    }

    /// Adds to `weights` the recursion's own curvature, weighted by λ of the days that it feeds.
    #[inline(always)]
    fn add_recursion<S: Isa, const LOG: bool, const N: usize, const L: usize>(
        &self,
        shape: &Layout,
        coefficients: &Coefficients<S, L>,
        (step, day): (usize, &Day<S>),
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
            weights.xe = (on_z * -0.5).mul_add(day.by_residual.asymmetry, weights.xe);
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

    /// The density's part of a day's weights, then ∂²f/∂x∂ν, ∂²f/∂ε∂ν, ∂ρ/∂ν and ∂²ρ/∂ν².
    #[inline(always)]
    fn density_weights<S: Isa, const LOG: bool>(
        &self,
        distribution: Distribution,
        step: usize,
        (day, residual, inverse): &(Day<S>, Lanes<S>, Lanes<S>),
    ) -> (Weights<S>, [Lanes<S>; 4]) {
        let slopes = self.slopes(distribution, step, day.square);
        let (mut precision, mut half) =
            (if LOG { *inverse * *inverse } else { *inverse }, Lanes::splat(0.5));
        let (mut rho_nu, mut rho_nu_nu) = (slopes.rho_nu, slopes.rho_nu_nu);
        if step >= self.series.full_steps() {
            let live = self.series.live(step);
            (precision, half) = (live.keep(precision), live.keep(half));
            (rho_nu, rho_nu_nu) = (live.keep(rho_nu), live.keep(rho_nu_nu));
        }
        let (half_square, pull) = (half * day.square, *residual * precision);
        // First in ln h; GARCH then changes the variable to h.
        let mut weights = Weights {
            x: half - slopes.psi * half_square,
            e: slopes.psi * pull,
            xx: slopes.bend * half_square,
            xe: -(slopes.bend * pull),
            ee: slopes.curvature * precision,
        };
        let mut x_nu = -(slopes.psi_nu * half_square);
        if self.scoring {
            weights.xx = half * (2.0 * self.density.information);
            weights.xe = Lanes::zero();
        } else if !LOG {
            weights.xx -= weights.x;
        }
        if !LOG {
            weights.xx *= *inverse * *inverse;
            weights.x *= *inverse;
            weights.xe *= *inverse;
            x_nu *= *inverse;
        }
        (weights, [x_nu, slopes.psi_nu * pull, rho_nu, rho_nu_nu])
    }

    #[inline(always)]
    fn accumulate<S: Isa, const LOG: bool, const N: usize, const L: usize>(
        &self,
        shape: &Layout,
        sums: &mut Sums<S, N>,
    ) {
        let (zero, count, means) = (Lanes::<S>::zero(), shape.dynamic(), shape.omega());
        let coefficients = Coefficients::<S, L>::new(&self.parameters);
        let mut tangents = self.load_tangent_starts::<S, N, L>(shape);
        for step in 0..self.series.steps {
            let recalled = self.recall::<S, LOG, L>(shape, &coefficients, step);
            let (mut weights, [x_nu, e_nu, rho_nu, rho_nu_nu]) =
                self.density_weights::<S, LOG>(shape.distribution, step, &recalled);
            let crossed = self.add_recursion::<S, LOG, N, L>(
                shape,
                &coefficients,
                (step, &recalled.0),
                &mut weights,
            );
            // With d = ∂x/∂θ and e = ∂ε/∂θ, the day adds u·d′ + v·e′ and its transpose.
            let (mut d, mut u, mut v) = ([zero; N], [zero; N], crossed.residual);
            let (half_xx, shaped) = (weights.xx * 0.5, shape.distribution != Distribution::Normal);
            for_each_index!(i in 0..count, N, {
                let slope = tangents.get(i).map_or(zero, #[inline(always)] |tangent| tangent.at(0));
                let (mut gradient, mut shape_row) = (weights.x.mul_add(slope, sums.gradient.at(i)), sums.shape_row.at(i));
                d.set(i, slope);
                if i < means {
                    let e = self.residual_slope(step, i);
                    u.set(i, half_xx.mul_add(slope, weights.xe * e));
                    v.set(i, weights.ee * (e * 0.5));
                    (gradient, shape_row) = (weights.e.mul_add(e, gradient), e_nu.mul_add(e, shape_row));
                } else if crosses_state::<LOG>(shape, i) {
                    u.set(i, half_xx.mul_add(slope, crossed.state.at(i)));
                } else {
                    u.set(i, half_xx * slope);
                }
                sums.gradient.set(i, gradient);
                if shaped {
                    sums.shape_row.set(i, x_nu.mul_add(slope, shape_row));
                }
                let Some(row) = sums.hessian.get_mut(i) else { break };
                for_each_index!(j in 0..i + 1, N, {
                    let mut sum = u.at(i).mul_add(d.at(j), row.at(j));
                    if j < i {
                        sum = u.at(j).mul_add(d.at(i), sum);
                    }
                    if j < means && (i < means || (shape.alpha().start..shape.beta().start).contains(&i)) {
                        sum = v.at(i).mul_add(self.residual_slope(step, j), sum);
                    }
                    if j < i && i < means {
                        sum = v.at(j).mul_add(self.residual_slope(step, i), sum);
                    }
                    row.set(j, sum);
                });
            });
            if shaped {
                sums.shape = [sums.shape[0] + rho_nu, sums.shape[1] + rho_nu_nu];
            }
            self.advance_tangents::<S, LOG, N, L>(
                shape,
                &coefficients,
                (step, &recalled.0),
                &mut tangents,
            );
        }
    }

    /// The gradient of the Lyapunov exponent. With p = ∂x/∂x₁, and λ the derivative in each state of
    /// the final p's log size, it is the Lagrangian's mixed derivative in x₁ and the parameters.
    #[inline(always)]
    pub(super) fn differentiate_growth<S: Isa, const LOG: bool, const N: usize, const L: usize>(
        &mut self,
        shape: Layout,
        gradient: &mut [f64],
    ) {
        gradient.fill(0.0);
        if !LOG {
            return;
        }
        let (zero, lags) = (Lanes::<S>::zero(), shape.order.longest());
        let (mut starts, mut growth) = ([Block::default(); L], [0.0; L]);
        growth.set(0, 1.0);
        for lane in 0..LANES {
            (0..lags).for_each(|lag| set_lane(&mut starts, lag, lane, growth.at(lag)));
            growth = carry(self.transitions, lags, lane, &growth, false);
        }
        let scale = 1.0 / (dot(&growth, &growth) * self.series.days as f64);
        self.find_final_adjoints::<S, LOG, L>(&shape, growth.map(|value| value * scale));
        let coefficients = Coefficients::<S, L>::new(&self.parameters);
        let (mut tangents, mut growth) =
            (self.load_tangent_starts::<S, N, L>(&shape), load_all::<S, L>(&starts));
        let mut sums = [zero; N];
        for step in 0..self.series.steps {
            let (day, ..) = self.recall::<S, LOG, L>(&shape, &coefficients, step);
            let mut weights = Weights { x: zero, e: zero, xx: zero, xe: zero, ee: zero };
            let crossed = self.add_recursion::<S, LOG, N, L>(
                &shape,
                &coefficients,
                (step, &day),
                &mut weights,
            );
            for (i, (sum, tangent)) in
                sums.iter_mut().zip(&tangents).enumerate().take(shape.dynamic())
            {
                let own = if i < shape.omega() {
                    weights.xe * self.residual_slope(step, i)
                } else {
                    crossed.state.at(i)
                };
                *sum = weights.xx.mul_add(tangent.at(0), own).mul_add(growth.at(0), *sum);
            }
            propagate(
                &mut growth,
                lags,
                &coefficients.feedback::<LOG>(&shape, &day),
                #[inline(always)]
                |_| None,
            );
            self.advance_tangents::<S, LOG, N, L>(
                &shape,
                &coefficients,
                (step, &day),
                &mut tangents,
            );
        }
        let layout = Layout::of(&self.parameters);
        for i in 0..layout.dynamic() {
            gradient.set(i, sums.at(layout.index_in(&shape, i)).sum());
        }
    }
}
