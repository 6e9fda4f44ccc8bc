//! One day's negative log-likelihood, ½·ln h + ρ(z², ν) + constant(ν), and its derivatives.

use crate::distribution::Distribution;
use crate::simd::Numeric;
use crate::special::{LN_TWO_PI, ln_gamma_jet};
use core::f64::consts::{LN_2, LOG2_E, PI};
use libm::{exp, log, sin};

/// Added to z² before the GED takes its logarithm.
pub(crate) const LEAST_SQUARE: f64 = 1e-30;
/// The GED's ρ/z² is held within two to this power, so that its sums stay finite.
const MAX_BINARY_EXPONENT: f64 = 288.0;
const MAX_SINGLE_EXPONENT: f64 = 40.0;

/// A function of ν with its first two derivatives.
pub(crate) type Jet = [f64; 3];

/// What depends on ν alone.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Density {
    pub(crate) distribution: Distribution,
    pub(crate) nu: f64,
    pub(crate) constant: Jet,
    /// The expected second derivative in ln h.
    pub(crate) information: f64,
    /// For the GED, ρ = |z/s|^ν; this is ln s.
    pub(crate) ln_scale: Jet,
    /// For a GED with ν < 2, the expectation of ∂²ρ/∂z², which stands in for a value that is
    /// infinite at z = 0. Otherwise zero.
    expected_curvature: f64,
}

/// Derivatives of ρ at one day, with q = z².
#[derive(Clone, Copy)]
pub(crate) struct Slopes<V: Numeric> {
    /// ψ = 2·∂ρ/∂q, so that ∂ρ/∂z = ψ·z.
    pub(crate) psi: V,
    /// ∂(ψ·q)/∂q.
    pub(crate) bend: V,
    /// ∂²ρ/∂z².
    pub(crate) curvature: V,
    /// ∂ψ/∂ν.
    pub(crate) psi_nu: V,
    /// ∂ρ/∂ν, less the ½·ln(1 + q/(ν − 2)) of Student's t, which is summed as a product.
    pub(crate) rho_nu: V,
    /// ∂²ρ/∂ν².
    pub(crate) rho_nu_nu: V,
}

/// ln Γ(numerator/ν).
fn ln_gamma_over(numerator: f64, nu: f64) -> Jet {
    let x = numerator / nu;
    let slope = -x / nu;
    let [value, first, second] = ln_gamma_jet(x);
    [value, first * slope, second * slope * slope - 2.0 * first * slope / nu]
}

/// Minus the log of the constant of a standardised t in `dimensions` dimensions.
pub(crate) fn student_constant(nu: f64, dimensions: f64) -> Jet {
    let low = ln_gamma_jet(0.5 * nu);
    let high = ln_gamma_jet(0.5 * (nu + dimensions));
    let spread = nu - 2.0;
    [
        low[0] - high[0] + 0.5 * dimensions * log(PI * spread),
        0.5 * (low[1] - high[1] + dimensions / spread),
        0.25 * (low[2] - high[2]) - 0.5 * dimensions / (spread * spread),
    ]
}

impl Density {
    pub(crate) fn new(distribution: Distribution, nu: f64) -> Self {
        let information = match distribution {
            Distribution::Normal => 0.5,
            Distribution::StudentT => 0.5 * nu / (nu + 3.0),
            _ => 0.25 * nu,
        };
        let base = Self { distribution, nu, information, ..Self::default() };
        match distribution {
            Distribution::Normal => Self { constant: [0.5 * LN_TWO_PI, 0.0, 0.0], ..base },
            Distribution::StudentT => Self { constant: student_constant(nu, 1.0), ..base },
            _ => {
                let [a, a1, a2] = ln_gamma_over(1.0, nu);
                let [b, b1, b2] = ln_gamma_over(3.0, nu);
                let [s, s1, s2] = [0.5 * (a - b), 0.5 * (a1 - b1), 0.5 * (a2 - b2)];
                // ν²·Γ(2 − 1/ν)/(Γ(1/ν)·s²), by the reflection formula.
                let expected = nu * (nu - 1.0) * PI / sin(PI / nu) * exp(-2.0 * (a + s));
                Self {
                    constant: [
                        LN_2 + s + a - log(nu),
                        s1 + a1 - 1.0 / nu,
                        s2 + a2 + 1.0 / (nu * nu),
                    ],
                    ln_scale: [s, s1, s2],
                    expected_curvature: if nu < 2.0 { expected } else { 0.0 },
                    ..base
                }
            }
        }
    }

    /// Student's t: 1 + q/(ν − 2), whose logarithm times (ν + 1)/2 is ρ.
    #[inline(always)]
    pub(crate) fn student_base<V: Numeric>(&self, q: V) -> V {
        q.mul_add(V::splat(1.0 / (self.nu - 2.0)), V::splat(1.0))
    }

    /// The GED, from ln q: ρ/q and ∂ln ρ/∂ν, the costly terms, which [`slopes`](Self::slopes) takes back.
    #[inline(always)]
    pub(crate) fn ged_terms<V: Numeric>(&self, ln_q: V) -> [V; 2] {
        let [ln_scale, slope, _] = self.ln_scale;
        let ln_ratio = ln_q.mul_add(V::splat(0.5 * self.nu - 1.0), V::splat(-self.nu * ln_scale));
        let limit = if V::IS_SINGLE { MAX_SINGLE_EXPONENT } else { MAX_BINARY_EXPONENT };
        let [whole, rest] = ln_ratio.exp2_factors(LOG2_E, limit);
        [whole * rest, ln_q.mul_add(V::splat(0.5), V::splat(-ln_scale - self.nu * slope))]
    }

    /// `terms` are those of [`ged_terms`](Self::ged_terms); for Student's t the first is the
    /// reciprocal of [`student_base`](Self::student_base).
    #[inline(always)]
    pub(crate) fn slopes<V: Numeric>(
        &self,
        distribution: Distribution,
        q: V,
        terms: [V; 2],
    ) -> Slopes<V> {
        let nu = self.nu;
        let zero = V::zero();
        let one = V::splat(1.0);
        match distribution {
            Distribution::Normal => Slopes {
                psi: one,
                bend: one,
                curvature: one,
                psi_nu: zero,
                rho_nu: zero,
                rho_nu_nu: zero,
            },
            Distribution::StudentT => {
                let inverse_spread = 1.0 / (nu - 2.0);
                let r = terms[0] * inverse_spread;
                let psi = r * (nu + 1.0);
                let bend = psi * terms[0];
                let psi_nu = r - r * psi;
                let half = q * (-0.5 * inverse_spread);
                let rho_nu_nu = half * (r + psi_nu - psi * inverse_spread);
                Slopes {
                    psi,
                    bend,
                    curvature: bend + bend - psi,
                    psi_nu,
                    rho_nu: half * psi,
                    rho_nu_nu,
                }
            }
            _ => {
                let [ratio, growth] = terms;
                let [_, slope, second] = self.ln_scale;
                let psi = ratio * nu;
                let rho = ratio * q;
                let observed = if self.expected_curvature > 0.0 { 0.0 } else { nu - 1.0 };
                Slopes {
                    psi,
                    bend: psi * (0.5 * nu),
                    curvature: psi.mul_add(V::splat(observed), V::splat(self.expected_curvature)),
                    psi_nu: psi.mul_add(growth, ratio),
                    rho_nu: rho * growth,
                    rho_nu_nu: rho * growth.mul_add(growth, V::splat(-2.0 * slope - nu * second)),
                }
            }
        }
    }
}
