//! The sums of the Hessian, as [`tangent`](super::tangent) derives them.

use super::Likelihood;
use super::day::Coefficients;
use super::stretch::lane_of;
use crate::access::Access;
use crate::distribution::Distribution;
use crate::limits::MAX_PARAMETERS;
use crate::linalg::Dense;
use crate::simd::{Isa, Lanes, for_each_index};
use crate::volatility::layout::Layout;
use crate::volatility::{Recursion, Start};

/// Sums over days.
struct Sums<'s, S: Isa, const N: usize> {
    /// The lower triangle, with half of the diagonal; in scoring, half of everything.
    hessian: &'s mut [[Lanes<S>; N]; N],
    nu_row: [Lanes<S>; N],
    nu_bend: Lanes<S>,
}

/// Whether parameter `index` crosses with the state: GARCH's terms do not depend on it.
#[inline(always)]
fn crosses_state<const LOG: bool>(shape: &Layout, index: usize) -> bool {
    index >= if LOG { shape.alpha().start } else { shape.beta().start }
}

impl Likelihood<'_> {
    /// After [`find_gradient`](Self::find_gradient): writes the lower triangle, without the parts of
    /// the density's constant and of the presample.
    #[inline(always)]
    pub(super) fn sum_hessian<S: Isa, const LOG: bool, const N: usize, const L: usize>(
        &mut self,
        shape: Layout,
        hessian: &mut Dense,
        scoring: bool,
    ) {
        if !scoring {
            self.find_adjoints::<S, LOG, L>(&shape);
        }
        // Passed by reference: each copy of the largest sums would take 40 KB of stack.
        let zero = Lanes::<S>::zero();
        let sums = &mut Sums { hessian: &mut [[zero; N]; N], nu_row: [zero; N], nu_bend: zero };
        if const { N == MAX_PARAMETERS } {
            self.accumulate::<S, LOG, N, L>(&shape, scoring, sums);
        } else if scoring {
            self.accumulate::<S, LOG, N, L>(&shape, true, sums);
        } else {
            self.accumulate::<S, LOG, N, L>(&shape, false, sums);
        }
        let layout = Layout::of(&self.parameters);
        let mut places = [0; N];
        for (i, place) in places.iter_mut().enumerate().take(layout.dynamic()) {
            *place = layout.index_in(&self.shape, i);
        }
        for (i, &row) in places.iter().enumerate().take(layout.dynamic()) {
            for (j, &column) in places.iter().enumerate().take(i + 1) {
                let entry = sums.hessian.as_flattened().at(row * N + column).sum();
                hessian[(i, j)] = if i == j || scoring { 2.0 * entry } else { entry };
            }
            if let Some(nu) = layout.nu() {
                hessian[(nu, i)] = sums.nu_row.at(row).sum();
            }
        }
        if let Some(nu) = layout.nu() {
            hessian[(nu, nu)] = sums.nu_bend.sum();
        }
    }

    /// Adds what [`sum_hessian`](Self::sum_hessian) leaves out.
    pub(super) fn complete_hessian(&self, hessian: &mut Dense, scoring: bool) {
        let layout = Layout::of(&self.parameters);
        if let Some(nu) = layout.nu() {
            hessian[(nu, nu)] += self.series.days as f64 * self.density.constant[2];
        }
        if self.series.start == Start::Sample && !scoring {
            self.add_presample_curvature(&layout, hessian);
        }
        hessian.mirror_lower();
    }

    /// Under the sample start, the first states bend with the mean parameters.
    fn add_presample_curvature(&self, layout: &Layout, hessian: &mut Dense) {
        let parameters = &self.parameters;
        let variance = self.presample.variance;
        let slopes = &self.presample.slopes;
        // The α, γ and β terms before the sample, differentiated once and twice in the variance.
        let (first, second) = match layout.recursion {
            Recursion::Egarch => ([0.0, 0.0, 1.0 / variance], -1.0 / (variance * variance)),
            _ => ([1.0, 0.5, 1.0], 0.0),
        };
        let mut reach = 0.0;
        let mut linear = 0.0;
        let mut quadratic = 0.0;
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

    #[inline(always)]
    fn accumulate<S: Isa, const LOG: bool, const N: usize, const L: usize>(
        &self,
        shape: &Layout,
        scoring: bool,
        sums: &mut Sums<S, N>,
    ) {
        let zero = Lanes::<S>::zero();
        let means = shape.omega();
        let has_nu = shape.distribution != Distribution::Normal;
        let coefficients = Coefficients::<S, L>::new(&self.parameters);
        let mut tangents = self.load_tangent_starts::<S, N, L>(shape);
        for step in 0..self.series.steps {
            let day = self.recall::<S, LOG, L>(shape, &coefficients, step);
            let (mut weights, in_nu) = self.density_weights::<S, LOG>(shape, step, &day, scoring);
            let [mut d, mut u, mut v] = [[zero; N]; 3];
            if !scoring {
                let crossed = self.add_recursion::<S, LOG, N, L>(
                    shape,
                    &coefficients,
                    step,
                    &day,
                    &mut weights,
                );
                (u, v) = (crossed.state, crossed.residual);
            }
            let half_xx = weights.xx * 0.5;
            for_each_index!(i in 0..shape.dynamic(), N, {
                let slope = tangents.as_flattened().at(i * L);
                d.set(i, slope);
                let mut own = None;
                if i < means {
                    let e = self.residual_slope(step, i);
                    own = Some(weights.xe * e);
                    v.set(i, weights.ee * (e * 0.5));
                    sums.nu_row.add_at(i, in_nu.e * e);
                } else if crosses_state::<LOG>(shape, i) {
                    own = Some(u.at(i));
                }
                u.set(i, match own {
                    Some(own) if !scoring => half_xx.mul_add(slope, own),
                    _ => half_xx * slope,
                });
                let Some(row) = sums.hessian.get_mut(i) else { break };
                for_each_index!(j in 0..i + 1, N, {
                    let mut sum = u.at(i).mul_add(d.at(j), row.at(j));
                    let is_mirrored = j < i && !scoring;
                    let is_shock = (shape.alpha().start..shape.beta().start).contains(&i);
                    if is_mirrored {
                        sum = u.at(j).mul_add(d.at(i), sum);
                    }
                    if j < means && (i < means || (is_shock && !scoring)) {
                        sum = v.at(i).mul_add(self.residual_slope(step, j), sum);
                    }
                    if is_mirrored && i < means {
                        sum = v.at(j).mul_add(self.residual_slope(step, i), sum);
                    }
                    row.set(j, sum);
                });
            });
            if has_nu {
                for (sum, slope) in sums.nu_row.iter_mut().zip(&d).take(shape.dynamic()) {
                    *sum = in_nu.x.mul_add(*slope, *sum);
                }
                sums.nu_bend += in_nu.bend;
            }
            self.advance_tangents::<S, LOG, N, L>(shape, &coefficients, step, &day, &mut tangents);
        }
    }
}
