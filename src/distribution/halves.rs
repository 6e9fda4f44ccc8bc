//! The moments of a shock's gains and of its losses, which a variance's expectation needs.

use core::f64::consts::FRAC_PI_2;
use libm::{exp, log};

/// Stands for a moment that is infinite, so that zero times it is zero.
const LARGEST: f64 = 1e100;
/// The trapezoid rule in t, where a distance is exp(π/2·sinh t). Its nodes run from e⁻²¹ to e³¹⁶.
const STEP: f64 = 0.1;
const FIRST_NODE: i32 = -33;
const LAST_NODE: i32 = 60;
/// A node that adds less than this share ends the sum.
const NEGLIGIBLE: f64 = 1e-17;

/// E[|Z|ᵖ·1{Z > 0}] and E[|Z|ᵖ·1{Z < 0}] for some power p.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Halves<T> {
    pub(crate) gains: T,
    pub(crate) losses: T,
}

impl Halves<f64> {
    pub(super) fn of_symmetric(absolute_moment: f64) -> Self {
        let half = (0.5 * absolute_moment).min(LARGEST);
        Self { gains: half, losses: half }
    }
}

/// By double-exponential quadrature, which copes with a power tail, and with a kink at an end. So the
/// line is cut at zero and at the density's `seam`.
pub(super) fn integrate(ln_density: &dyn Fn(f64) -> f64, seam: f64, power: f64) -> Halves<f64> {
    let half = |sign: f64| {
        // In logarithms, because far out the density underflows before the weight overflows.
        let term = |size: f64, ln_weight: f64| {
            exp((ln_weight + power * log(size + 1e-300) + ln_density(sign * size)).min(500.0))
        };
        let cut = (sign * seam).max(0.0);
        let mut total = 0.0;
        for node in FIRST_NODE..=LAST_NODE {
            let growth = exp(STEP * f64::from(node));
            let ln_distance = FRAC_PI_2 * 0.5 * (growth - 1.0 / growth);
            let distance = exp(ln_distance);
            let mut added = term(cut + distance, ln_distance);
            if cut > 0.0 {
                let stretch = 1.0 / (1.0 + distance);
                added += cut * stretch * stretch * term(cut * distance * stretch, ln_distance);
            }
            total += STEP * FRAC_PI_2 * 0.5 * (growth + 1.0 / growth) * added;
            if node > -FIRST_NODE * i32::from(cut > 0.0) && added < NEGLIGIBLE * total {
                break;
            }
        }
        total.min(LARGEST)
    };
    Halves { gains: half(1.0), losses: half(-1.0) }
}
