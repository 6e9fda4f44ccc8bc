//! Where searches begin, in standardised units.

use super::layout::Layout;
use super::{Lags, Order, Parameters, Recursion};
use crate::distribution::Distribution;

/// GARCH(1,1)'s α and α + β.
#[derive(Clone, Copy)]
pub(super) struct Guess {
    shock: f64,
    persistence: f64,
}

/// Those of most daily returns.
pub(super) const TYPICAL: Guess = Guess { shock: 0.08, persistence: 0.975 };
/// Nearly constant variance: strictly feasible, and finite on any data.
pub(super) const CALM: Guess = Guess { shock: 0.002, persistence: 0.05 };
const SLOW: Guess = Guess { shock: 0.02, persistence: 0.995 };
/// No positive response to shocks: the variance drifts away from its start.
const DRIFTING: Guess = Guess { shock: -0.01, persistence: 0.97 };
const QUICK: Guess = Guess { shock: 0.15, persistence: 0.5 };
const MEMORYLESS: Guess = Guess { shock: 0.15, persistence: 0.15 };

/// How clearly a series shows volatility clustering. Where it is clear, the likelihood of a
/// first-order model has one optimum. Where it is not, as in most two-year windows, about one in ten
/// has a better optimum than the one nearest to typical values.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Evidence {
    Strong,
    Moderate,
    Weak,
}

impl Evidence {
    /// From a first-order fit and its log-likelihood `gain` over constant variance. A few outliers can
    /// make a large gain too, but not with ordinary parameters.
    pub(super) fn of(gain: f64, fit: &Parameters) -> Self {
        let shock = fit.alpha.sum() * if fit.recursion == Recursion::Egarch { 0.5 } else { 1.0 };
        let ordinary = (0.01..0.25).contains(&shock) && fit.persistence() > 0.85;
        match gain {
            _ if gain > 100.0 && ordinary => Self::Strong,
            _ if gain > 25.0 && ordinary => Self::Moderate,
            _ => Self::Weak,
        }
    }
}

/// The guesses to try after a model's parents. On stock returns, these are the ones that most often
/// lead somewhere better. Heavier tails also start from the normal fit, so they need fewer.
pub(super) fn alternatives(layout: &Layout, evidence: Evidence) -> &'static [Guess] {
    let first_order = layout.order.longest() == 1;
    let is_log = layout.recursion == Recursion::Egarch;
    let smallest = first_order && (is_log || layout.order.o == 0);
    match (evidence, layout.distribution == Distribution::Normal) {
        (Evidence::Strong, _) => &[],
        (Evidence::Moderate, true) if smallest => &[SLOW, DRIFTING, MEMORYLESS],
        (Evidence::Weak, true) if smallest => &[SLOW, DRIFTING, QUICK, MEMORYLESS],
        (Evidence::Moderate, false) if smallest => &[TYPICAL],
        (Evidence::Weak, false) if smallest => &[TYPICAL, DRIFTING],
        (_, true) if first_order => &[TYPICAL],
        (_, true) if is_log => &[SLOW],
        (Evidence::Weak, true) if layout.order.q > 1 => &[DRIFTING],
        (_, true) if layout.order.q <= 1 && layout.order.o == 0 => &[QUICK],
        _ => &[],
    }
}

/// More starts for GARCH and GJR without clear clustering, whose best optimum is often in a corner:
/// with all memory at the last lag, or with a response to losses alone.
pub(super) fn corners(layout: &Layout, evidence: Evidence) -> impl Iterator<Item = Parameters> {
    let Order { p, o, q } = layout.order;
    let is_normal = layout.distribution == Distribution::Normal;
    let applies = layout.recursion == Recursion::Garch && evidence == Evidence::Weak;
    let late = applies && q > 1;
    let one_sided = applies && o > 0 && layout.order.longest() == 1;
    let memory = if p > 1 || (is_normal && o == 0) { TYPICAL } else { SLOW };
    let starts = [
        late.then(|| postponed(&guess(layout, memory), layout.order)),
        one_sided.then(|| downside(&guess(layout, if is_normal { SLOW } else { QUICK }))),
        (applies && !is_normal && layout.order == Order::new(1, 0, 1))
            .then(|| guess(layout, QUICK)),
    ];
    starts.into_iter().flatten()
}

/// A start for a GARCH or GJR whose best `fit` so far has most of its memory at the last of several lags.
/// With all of it there, alternate days form separate chains, which may drift to a better optimum.
pub(super) fn alternating(fit: &Parameters, evidence: Evidence) -> Option<Parameters> {
    const DECAY: f64 = 0.003;
    let [earlier @ .., last] = &fit.beta[..] else { return None };
    let applies = fit.recursion == Recursion::Garch && evidence != Evidence::Strong;
    (applies && *last > 0.7 && earlier.iter().any(|beta| *beta > 0.0)).then(|| {
        let halved = |lags: &Lags| Lags::from_fn(lags.len(), |lag| 0.5 * lags.or_zero(lag));
        let memory = 1.0 - DECAY - 0.5 * (fit.persistence() - fit.beta.sum());
        Parameters {
            omega: 0.5 * DECAY,
            alpha: halved(&fit.alpha),
            gamma: halved(&fit.gamma),
            beta: Lags::from_fn(fit.beta.len(), |lag| f64::from(lag == earlier.len()) * memory),
            ..*fit
        }
    })
}

/// The same persistence with all memory at the last variance lag.
fn postponed(parameters: &Parameters, order: Order) -> Parameters {
    let delayed = delayed(parameters, order);
    let beta = Lags::from_fn(order.q, |lag| f64::from(lag + 1 == order.q) * delayed.beta.sum());
    Parameters { beta, ..delayed }
}

/// The same persistence with γ in place of α.
fn downside(parameters: &Parameters) -> Parameters {
    let gamma = Lags::of(&[2.0 * parameters.alpha.sum()]);
    Parameters { alpha: Lags::default(), gamma, ..*parameters }
}

/// The models that `layout` extends by one step, which are fitted before it.
pub(super) fn parents(layout: &Layout) -> impl Iterator<Item = Layout> {
    let Order { p, o, q } = layout.order;
    // EGARCH is seldom fitted without asymmetry, and usually with o = p.
    let is_log = layout.recursion == Recursion::Egarch;
    let paired = is_log && o == p;
    let orders = [
        (q > 1).then(|| Order::new(p, o, q - 1)),
        (p > 1).then(|| Order::new(p - 1, o - usize::from(paired), q)),
        (o > usize::from(is_log) && !paired).then(|| Order::new(p, o - 1, q)),
    ];
    let layout = *layout;
    let distribution = Distribution::Normal;
    let normal = (layout.distribution != distribution).then_some(Layout { distribution, ..layout });
    orders.into_iter().flatten().map(move |order| Layout { order, ..layout }).chain(normal)
}

/// ν of daily returns, roughly.
pub(super) fn typical_nu(distribution: Distribution) -> f64 {
    if distribution == Distribution::Ged { 1.4 } else { 6.5 }
}

/// ν at which the family is the normal, or nearest to it.
pub(super) fn normal_nu(distribution: Distribution) -> f64 {
    if distribution == Distribution::Ged { 2.0 } else { 500.0 }
}

/// A first-order model with unit long-run variance.
pub(super) fn guess(layout: &Layout, Guess { shock, persistence }: Guess) -> Parameters {
    let persistence = if layout.order.q == 0 { shock } else { persistence };
    let (omega, alpha, beta) = match layout.recursion {
        Recursion::Egarch => (0.0, 2.0 * shock, persistence),
        _ => (1.0 - persistence, shock, persistence - shock),
    };
    Parameters {
        recursion: layout.recursion,
        nu: typical_nu(layout.distribution),
        ..Parameters::garch(0.0, omega, alpha, beta)
    }
}

/// A normal GARCH(1,1) `fit` as a start for another first-order model. Heavy tails discount the
/// outliers that shorten its memory, so the start has a longer one.
pub(super) fn translated(fit: &Parameters, layout: &Layout) -> Parameters {
    let share = if layout.distribution == Distribution::Normal { 0.0 } else { 0.3 };
    let shock = fit.alpha.sum();
    let persistence = fit.persistence() + share * (1.0 - fit.persistence());
    let start = Parameters {
        mu: fit.mu,
        ar: fit.ar,
        ..guess(layout, Guess { shock, persistence: persistence.min(0.997) })
    };
    match layout.recursion {
        _ if layout.order.o == 0 => start,
        Recursion::Egarch => Parameters { gamma: Lags::of(&[-0.6 * shock]), ..start },
        _ => Parameters { alpha: Lags::of(&[0.5 * shock]), gamma: Lags::of(&[shock]), ..start },
    }
}

/// The same persistence with most of the memory at the last variance lag, where models with several
/// often have a second optimum.
pub(super) fn delayed(parameters: &Parameters, order: Order) -> Parameters {
    let memory = parameters.beta.sum();
    let lags = order.q as f64;
    // Memory that acts later decays more slowly, so the shocks and intercept scale up with the lag.
    let stretch = 1.0 + 0.9 * (lags - 1.0);
    let kept = (1.0 - stretch * (1.0 - memory)).max(0.5 * memory);
    let factor = if memory < 1.0 { (1.0 - kept) / (1.0 - memory) } else { 1.0 };
    let spread =
        |lags: &Lags, length: usize| Lags::from_fn(length, |_| factor * lags.sum() / length as f64);
    Parameters {
        omega: factor * parameters.omega,
        alpha: spread(&parameters.alpha, order.p),
        gamma: spread(&parameters.gamma, order.o),
        beta: Lags::from_fn(order.q, |lag| {
            kept * if lag + 1 == order.q { 0.9 } else { 0.1 / (lags - 1.0) }
        }),
        ..*parameters
    }
}
