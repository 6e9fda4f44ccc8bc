//! The sums of the Hessian, as [`tangent`](super::tangent) derives them.

use super::day::{Coefficients, store_all};
use super::products::{Products, Selection, batch};
use super::tangent::{advance_tangents, load_tangents};
use super::weights::{add_recursion, density_weights};
use super::{Likelihood, Series};
use crate::access::Access;
use crate::limits::MAX_PARAMETERS;
use crate::linalg::{Dense, add_scaled};
use crate::simd::{Block, Isa, Numeric, flat, for_each_index};
use crate::volatility::layout::Layout;
use crate::volatility::{Recursion, Start};

/// Whether parameter `index` crosses with the state: GARCH's terms do not depend on it.
#[inline(always)]
fn crosses_state<const LOG: bool>(shape: &Layout, index: usize) -> bool {
    index >= if LOG { shape.alpha().start } else { shape.beta().start }
}

/// The place of β₂, if single precision is to sum its difference from β₁ instead. The two are so alike
/// that rounding would hide the curvature between them.
#[inline(always)]
fn second_memory<V: Numeric>(layout: &Layout) -> Option<usize> {
    (V::IS_SINGLE && layout.order.q == 2).then_some(layout.beta().start + 1)
}

fn undo_difference(hessian: &mut Dense, second: usize) {
    let (first_row, second_row) = hessian.two_rows(second - 1, second);
    add_scaled(second_row, 1.0, first_row);
    for row in 0..hessian.rows() {
        hessian[(row, second)] += hessian[(row, second - 1)];
    }
}

impl Likelihood<'_> {
    /// After [`find_gradient`](Self::find_gradient): writes the Hessian, without the parts of
    /// the density's constant and of the presample.
    #[inline(always)]
    pub(super) fn sum_hessian<V: Numeric, const LOG: bool, const N: usize, const L: usize>(
        &mut self,
        shape: Layout,
        hessian: &mut Dense,
        scoring: bool,
        scratch: &mut [Block],
    ) {
        if !scoring {
            self.find_adjoints::<V, LOG, L>(&shape);
        }
        let layout = Layout::of(&self.parameters);
        let mut places = [0; MAX_PARAMETERS];
        for (index, place) in places.iter_mut().enumerate().take(layout.len()) {
            *place = layout.index_in(&self.shape, index);
        }
        let (places, columns) = (places.span(0..layout.len()), layout.dynamic());
        let selection = Selection { places, columns, is_symmetric: scoring };
        let Some(mut products) = Products::new::<V>(scratch, shape.dynamic(), selection) else {
            return hessian.values_mut().fill(f64::NAN);
        };
        let nu_bend = self.accumulate::<V, LOG, N, L>(shape, selection, scoring, &mut products);
        products.write::<V>(selection, hessian);
        if let Some(nu) = layout.nu() {
            hessian[(nu, nu)] = nu_bend;
        }
        if let Some(second) = second_memory::<V>(&layout) {
            undo_difference(hessian, second);
        }
        for (slot, adjoint) in self.first_adjoints.iter_mut().zip(&*self.adjoints).take(L) {
            *slot = flat(&V::load(adjoint).spread()).at(0);
        }
    }

    /// Sums ud′ + ve′ in `products`, and returns the second derivative in ν.
    #[inline(always)]
    fn accumulate<V: Numeric, const LOG: bool, const N: usize, const L: usize>(
        &self,
        shape: Layout,
        selection: Selection,
        scoring: bool,
        products: &mut Products,
    ) -> f64 {
        let Selection { places, columns, .. } = selection;
        let zero = V::zero();
        let (series, density, adjoints) = (&self.series, self.density, &*self.adjoints);
        let (size, means) = (shape.dynamic(), shape.omega());
        let coefficients = Coefficients::<V, L>::new::<LOG>(&self.parameters);
        let mut tangents = load_tangents::<V, N, L>(&shape, self.tangent_starts);
        let batch = batch(V::Isa::FUSED);
        // Σv, for the column of μ, and ν's own two sums.
        let (mut by_mu, mut nu_by_mu, mut nu_bend) = ([zero; N], zero, zero);
        for first in (0..series.steps::<V>()).step_by(batch) {
            let steps = first..series.steps::<V>().min(first + batch);
            let (Some(left), Some(right)) = (
                products.left.get_mut(..(size + 1) * batch),
                products.right.get_mut(..size * batch),
            ) else {
                break;
            };
            let sums = &mut *products.sums;
            for (slot, row) in (0..batch).zip(self.record.rows::<V>(series, steps.clone())) {
                let (step, day) = (row.step, row.day::<V, LOG, L>(series, &shape, &coefficients));
                let (mut weights, in_nu) = density_weights::<V, LOG>(
                    &density,
                    shape.distribution,
                    &day,
                    row.terms,
                    scoring,
                );
                let [mut c, mut k] = [[zero; N]; 2];
                if scoring {
                    weights.xe = zero;
                } else {
                    let crossed = add_recursion::<V, LOG, N, L>(
                        &shape,
                        &coefficients,
                        adjoints,
                        step,
                        &day,
                        &mut weights,
                    );
                    (c, k) = (crossed.state, crossed.residual);
                }
                let half_xx = weights.xx * 0.5;
                let [mut u, mut d] = [[zero; N]; 2];
                for_each_index!(i in 0..size, N, {
                    let tangent = tangents.as_flattened().at(i * L);
                    let mut v = k.at(i);
                    d.set(i, tangent);
                    u.set(i, if i < means {
                        let e = series.residual_slope::<V>(step, i);
                        v = weights.ee * (e * 0.5);
                        half_xx.mul_add(tangent, weights.xe * e)
                    } else if crosses_state::<LOG>(&shape, i) {
                        half_xx.mul_add(tangent, c.at(i))
                    } else {
                        half_xx * tangent
                    });
                    if i < shape.beta().start && i != means {
                        by_mu.add_at(i, v);
                        add_by_lags(series, step, means, v, sums, i * columns);
                    }
                });
                if let Some(second) = second_memory::<V>(&shape) {
                    let [first_u, first_d] = [u.at(second - 1), d.at(second - 1)];
                    u.add_at(second, -first_u);
                    d.add_at(second, -first_d);
                }
                for_each_index!(i in 0..size, N, {
                    u.at(i).put(left, i * batch + slot);
                    d.at(i).put(right, i * batch + slot);
                });
                if places.len() > columns {
                    in_nu.x.put(left, size * batch + slot);
                    nu_by_mu += in_nu.e;
                    nu_bend += in_nu.bend;
                    add_by_lags(series, step, means, in_nu.e, sums, size * columns);
                }
                advance_tangents::<V, LOG, N, L>(
                    series,
                    &shape,
                    &coefficients,
                    step,
                    &day,
                    &mut tangents,
                );
            }
            products.add::<V>(selection, steps.len());
        }
        let by_mu = store_all(&by_mu);
        for (i, place) in places.iter().enumerate() {
            let own = if i < columns { V::at(&by_mu, *place) } else { nu_by_mu };
            (V::at(products.sums, i * columns) - own).put(products.sums, i * columns);
        }
        nu_bend.sum()
    }

    /// Adds what [`sum_hessian`](Self::sum_hessian) leaves out.
    pub(super) fn complete_hessian(&self, hessian: &mut Dense, scoring: bool) {
        let layout = Layout::of(&self.parameters);
        if let Some(nu) = layout.nu() {
            hessian[(nu, nu)] += self.series.days as f64 * self.density.constant[2];
        }
        if self.series.start == Start::Sample && !scoring {
            self.add_presample_curvature(&layout, hessian);
            hessian.mirror_lower();
        }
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
            reach += self.first_adjoints.at(lag);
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
}

/// Adds v·e′ for the AR coefficients to the row of `sums` that starts at `row`.
#[inline(always)]
fn add_by_lags<V: Numeric>(
    series: &Series,
    step: usize,
    means: usize,
    v: V,
    sums: &mut [Block],
    row: usize,
) {
    for j in 1..means {
        v.mul_add(series.residual_slope::<V>(step, j), V::at(sums, row + j)).put(sums, row + j);
    }
}
