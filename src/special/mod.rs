//! Special functions. They stand here, on `libm`, because every loop must be bounded, nothing may
//! assert, and the bits must not change when another crate links `std`.

mod beta;
mod gamma;
mod normal;
mod root;
mod weighted;

pub(crate) use beta::{beta_cdf, student_cdf, student_pdf, student_quantile};
pub(crate) use gamma::{chi_squared_tail, digamma, gamma_tail, ln_gamma, ln_gamma_jet};
pub(crate) use normal::{LN_TWO_PI, normal_cdf, normal_pdf, normal_quantile};
pub(crate) use root::{LEAST_MASS, increasing_root};
pub(crate) use weighted::weighted_chi_squared_tail;

/// Series and continued fractions here need about √(shape) terms.
const MAX_TERMS: usize = 20_000;

/// 1/(b₁ + a₂/(b₂ + a₃/(b₃ + …))) by Lentz's method, where `term(k)` is (aₖ₊₁, bₖ₊₁).
fn continued_fraction(first: f64, term: impl Fn(usize) -> (f64, f64)) -> f64 {
    let nonzero = |value: f64| if value.abs() < 1e-300 { 1e-300 } else { value };
    let mut value = nonzero(first);
    let mut upper = nonzero(first);
    let mut lower = 0.0;
    for index in 1..MAX_TERMS {
        let (a, b) = term(index);
        lower = 1.0 / nonzero(b + a * lower);
        upper = nonzero(b + a / upper);
        value *= upper * lower;
        if (upper * lower - 1.0).abs() < 3e-16 || value.is_nan() {
            break;
        }
    }
    1.0 / value
}
