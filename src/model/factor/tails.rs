//! From the probes' histograms to a [`TailTable`].

use super::histogram::Losses;
use super::probes::{NODES, correlation_at};
use crate::access::{Access, clamp, ratio};
use crate::distribution::{
    Distribution, KNOTS, MAX_PARETO_SHAPE, Polynomial, Shock, TERMS, TailTable, evaluate,
};
use crate::error::{Error, ErrorKind, Result};
use crate::linalg::Dense;
use libm::{exp, expm1, log, sqrt};
use nalgebra::{Cholesky, Const, SMatrix};

/// A quantile with fewer days beyond it is noisier than a fitted tail's.
const TAIL_DAYS: f64 = 20.0;
/// The Pareto shape comes from the ES at the edge and at a level so many times smaller.
const FARTHER: f64 = 4.0;
/// Risk is kept convex in the weights from this level down. Near the median no VaR is.
const CONVEX_LEVEL: f64 = 0.25;
const LEAST_SCALE: f64 = 0.01;
const BISECTIONS: usize = 24;

const NO_TAIL: Error =
    Error::new(ErrorKind::Numerical, c"the sample gives the factor model no usable tail");

/// The losses at each correlation from −1 to 1.
struct Nodes<'h> {
    losses: [(f64, Losses<'h>); 2 * NODES - 1],
    normal_equations: Cholesky<f64, Const<TERMS>>,
}

fn powers(rho: f64) -> Polynomial {
    let square = rho * rho;
    Polynomial::new(1.0, rho, square, square * rho, square * square)
}

impl<'h> Nodes<'h> {
    fn new(histograms: &'h Dense) -> Option<Self> {
        let losses: [_; 2 * NODES - 1] = core::array::from_fn(|index| {
            let node = index.abs_diff(NODES - 1);
            let is_upper = index < NODES - 1;
            let rho = if is_upper { -correlation_at(node) } else { correlation_at(node) };
            (rho, Losses::new(histograms.row(node), is_upper))
        });
        let mut squares = SMatrix::<f64, TERMS, TERMS>::zeros();
        losses.iter().for_each(|(rho, _)| squares += powers(*rho) * powers(*rho).transpose());
        let is_filled = (0..NODES).all(|node| histograms.row(node).iter().any(|mass| *mass > 0.0));
        Some(Self { losses, normal_equations: squares.cholesky().filter(|_| is_filled)? })
    }

    /// The mean loss between two levels, by least squares over the nodes.
    fn mean_between(&self, low: f64, high: f64) -> Polynomial {
        let mut products = Polynomial::zeros();
        for (rho, losses) in &self.losses {
            products += powers(*rho) * losses.mean_between(low, high);
        }
        self.normal_equations.solve(&products)
    }

    fn total(&self, polynomial: &Polynomial) -> f64 {
        self.losses.iter().map(|(rho, _)| evaluate(polynomial, *rho)).sum()
    }
}

/// `days` is the number on which the factor was seen.
#[inline(never)]
pub(super) fn fit_table(histograms: &Dense, days: usize, table: &mut TailTable) -> Result<()> {
    let nodes = Nodes::new(histograms).ok_or(NO_TAIL)?;
    table.edge = clamp(TAIL_DAYS / days.max(1) as f64, 1e-3, 0.25);
    let spacing = table.spacing();
    for knot in 0..KNOTS {
        // The mean over a band is steadier than one order statistic. Its mean depth is the knot's.
        let level = 0.5 * exp(-spacing * knot as f64);
        let centre = level * exp(spacing * spacing / 24.0);
        let mut var =
            nodes.mean_between(centre * (1.0 - 0.5 * spacing), centre * (1.0 + 0.5 * spacing));
        if level <= CONVEX_LEVEL {
            var = convex(var);
        }
        if knot > 0 {
            var = above(var, &table.knots.at(knot - 1));
        }
        table.knots.set(knot, var);
    }
    let threshold = table.knots.at(KNOTS - 1);
    let [near, far] =
        [1.0, FARTHER].map(|times| nodes.mean_between(0.0, table.edge / times) - threshold);
    // In a Pareto tail, the ratio of those two mean excesses is 1 + (FARTHER^ξ − 1)/ξ.
    let growth = ratio(nodes.total(&far), nodes.total(&near)) - 1.0;
    table.shape =
        bisect(0.0, MAX_PARETO_SHAPE, &|shape| expm1(shape * log(FARTHER)) > shape * growth);
    table.scale = above(convex(near * (1.0 - table.shape)), &(powers(0.0) * LEAST_SCALE));
    table.nu = like_t(table);
    table.centre = expectation(table, &|shock| shock);
    let squares =
        |highest: f64| expectation(table, &|shock| square((shock - table.centre).min(highest)));
    (table.spread, table.downside) =
        (sqrt(squares(f64::MAX)), ratio(squares(0.0), squares(f64::MAX)));
    if table.is_valid() { Ok(()) } else { Err(NO_TAIL) }
}

fn square(value: f64) -> f64 {
    value * value
}

fn grid() -> impl Iterator<Item = f64> {
    (0..=64).map(|step| f64::from(step) / 32.0 - 1.0)
}

/// Raises `polynomial` until it is nowhere below `floor`.
fn above(polynomial: Polynomial, floor: &Polynomial) -> Polynomial {
    let lack = floor - polynomial;
    polynomial + powers(0.0) * grid().map(|rho| evaluate(&lack, rho)).fold(0.0, f64::max)
}

/// Flattens k(ρ) towards a line until σ·k(ρ) is convex in the weights, as the largest order needs.
/// That holds if risk rises with the residual volatility, k − ρk′ ≥ 0, and k − ρk′ + (1 − ρ²)·k″ ≥ 0.
fn convex(k: Polynomial) -> Polynomial {
    let [[c0, c1, c2, c3, c4]] = k.data.0;
    // With the same means of k and of ρk over the angles.
    let constant = c0 + c2 / 2.0 + 3.0 * c4 / 8.0;
    let line = Polynomial::new(constant, c1 + 0.75 * c3, 0.0, 0.0, 0.0);
    let rise = Polynomial::new(c0, 0.0, -c2, -2.0 * c3, -3.0 * c4);
    let bend = Polynomial::new(2.0 * c2, 6.0 * c3, 12.0 * c4, 0.0, 0.0);
    let margin =
        |rho: f64| evaluate(&rise, rho) + ((1.0 - rho * rho) * evaluate(&bend, rho)).min(0.0);
    let worst = grid().map(margin).fold(0.0, f64::min);
    if worst < 0.0 { line + (k - line) * ratio(constant, constant - worst).max(0.0) } else { k }
}

/// The point in a range from which `is_past` holds.
fn bisect(mut low: f64, mut high: f64, is_past: &dyn Fn(f64) -> bool) -> f64 {
    for _ in 0..BISECTIONS {
        let middle = 0.5 * (low + high);
        if is_past(middle) { high = middle } else { low = middle }
    }
    0.5 * (low + high)
}

/// The t whose 2.5% ES is the same multiple of its 25% ES as at ρ = 0.
fn like_t(table: &TailTable) -> f64 {
    let [far, near] = [0.025, 0.25].map(|level| table.curves(level).at(0.0).es);
    1.0 / bisect(1.0 / 200.0, 1.0 / 3.0, &|inverse| {
        let shock = Shock::nearest(Distribution::StudentT, 1.0 / inverse);
        shock.tail_factors(0.025).es * near > shock.tail_factors(0.25).es * far
    })
}

/// The mean of a function of the factor's shock, by the midpoint rule in the depth.
fn expectation(table: &TailTable, function: &dyn Fn(f64) -> f64) -> f64 {
    const STEP: f64 = 0.1;
    let terms = (0..300).map(|step| {
        let level = 0.5 * exp(-STEP * (f64::from(step) + 0.5));
        level
            * (function(table.factor_quantile(level, true))
                + function(table.factor_quantile(level, false)))
    });
    STEP * terms.sum::<f64>()
}
