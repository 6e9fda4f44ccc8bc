//! The joint density of one day's whitened residuals y, as a negative logarithm.

use super::super::{CorrelationParameters, Joint};
use super::gaps::Attendance;
use crate::access::Access;
use crate::distribution::SkewShape;
use crate::simd::{Block, Isa, LANES, Lanes};
use crate::special::{LN_TWO_PI, student_cdf, student_pdf};
use crate::volatility::student_constant;
use core::f64::consts::LN_2;
use libm::{log, log1p, sqrt};

/// A symmetric density in so many dimensions, which depends on y only through m = y′y.
#[derive(Clone, Copy)]
pub(super) struct Elliptical {
    /// ν, for Student's t.
    nu: Option<f64>,
    dimensions: f64,
    constant: [f64; 3],
}

/// A density's value, and its derivatives: `weight` is twice that in m.
pub(super) struct Terms<S: Isa> {
    pub(super) value: Lanes<S>,
    pub(super) weight: Lanes<S>,
    pub(super) by_nu: Lanes<S>,
}

impl Elliptical {
    pub(super) fn new(parameters: &CorrelationParameters, dimensions: usize) -> Self {
        let nu = (parameters.joint != Joint::Normal).then_some(parameters.nu);
        let dimensions = dimensions as f64;
        let constant = nu.map_or([0.5 * dimensions * LN_TWO_PI, 0.0, 0.0], |nu| {
            student_constant(nu, dimensions)
        });
        Self { nu, dimensions, constant }
    }

    #[inline(always)]
    pub(super) fn terms<S: Isa>(&self, m: Lanes<S>) -> Terms<S> {
        let Some(nu) = self.nu else {
            return Terms {
                value: m * 0.5 + self.constant[0],
                weight: Lanes::splat(1.0),
                by_nu: Lanes::zero(),
            };
        };
        let power = nu + self.dimensions;
        let constant = [Lanes::splat(self.constant[0]), Lanes::splat(self.constant[1])];
        student_terms(nu, m, Lanes::splat(power), Lanes::splat(power / (nu - 2.0)), constant)
    }

    /// The same where each day has its own count of dimensions, but for the normal's constant.
    #[inline(always)]
    pub(super) fn terms_among<S: Isa>(&self, m: Lanes<S>, counts: &Block) -> Terms<S> {
        let Some(nu) = self.nu else { return self.terms(m) };
        let power = Lanes::load(counts) + nu;
        let [value, slope] = self.constants_among(nu, counts);
        student_terms(
            nu,
            m,
            power,
            power * (1.0 / (nu - 2.0)),
            [Lanes::load(&value), Lanes::load(&slope)],
        )
    }

    fn constants_among(&self, nu: f64, counts: &Block) -> [Block; 2] {
        let mut constants = [Block::default(); 2];
        let mut partial = (self.dimensions, self.constant);
        for (lane, &count) in (0..LANES).zip(&counts.0) {
            if count != self.dimensions && count != partial.0 {
                partial = (count, student_constant(nu, count));
            }
            let constant = if count == self.dimensions { self.constant } else { partial.1 };
            constants.iter_mut().zip(constant).for_each(|(block, value)| block.0.set(lane, value));
        }
        constants
    }
}

/// `power` is ν plus the dimensions, and `peak` is that over ν − 2. `constant` has its slope in ν.
#[inline(always)]
fn student_terms<S: Isa>(
    nu: f64,
    m: Lanes<S>,
    power: Lanes<S>,
    peak: Lanes<S>,
    [constant, slope]: [Lanes<S>; 2],
) -> Terms<S> {
    let ratio = m * (1.0 / (nu - 2.0));
    // The vector logarithm would hide the NaN of a failed factorisation.
    let half_log = (ratio + 1.0).ln() * 0.5 + m * 0.0;
    let weight = peak / (ratio + 1.0);
    Terms {
        value: half_log * power + constant,
        weight,
        by_nu: half_log - weight * ratio * 0.5 + slope,
    }
}

/// Azzalini's standardised skew t, which depends on y through m = y′y and p = ς′y.
pub(super) struct Skewed {
    nu: f64,
    dimensions: f64,
    /// The coefficients of [`SkewShape::coefficients`], and their derivatives in ς′ς and in ν.
    coefficients: [[f64; 6]; 3],
    constant: [f64; 3],
}

/// For each of eight days: the value, and its derivatives in m, p, ς′ς and ν.
pub(super) type SkewTerms = [Block; 5];

impl Skewed {
    /// `size` is ς′ς.
    pub(super) fn new(nu: f64, dimensions: usize, size: f64) -> Self {
        let dimensions = dimensions as f64;
        let at = |size: f64, nu: f64| SkewShape::new(nu, size).coefficients();
        let slope = |up: [f64; 6], down: [f64; 6], step: f64| {
            core::array::from_fn(|i| {
                (up.get(i).unwrap_or(&0.0) - down.get(i).unwrap_or(&0.0)) / (2.0 * step)
            })
        };
        // These are smooth scalar functions, also just below ς′ς = 0, so differences are good to 1e-10.
        let (size_step, nu_step) = (1e-5 * (1.0 + size), 1e-5 * (nu - 2.0));
        let coefficients = [
            at(size, nu),
            slope(at(size + size_step, nu), at(size - size_step, nu), size_step),
            slope(at(size, nu + nu_step), at(size, nu - nu_step), nu_step),
        ];
        Self { nu, dimensions, coefficients, constant: student_constant(nu, dimensions) }
    }

    /// On a day with gaps, the assets that were seen have a skew t with their own skews.
    pub(super) fn terms(
        &self,
        m: &Block,
        p: &Block,
        attendance: Option<&Attendance>,
        slopes: bool,
    ) -> SkewTerms {
        let mut terms = SkewTerms::default();
        let mut partial = None::<(f64, Self)>;
        for (lane, (&m, &p)) in m.0.iter().zip(&p.0).enumerate() {
            let seen = attendance.map(|seen| (seen.counts.0.at(lane), seen.skew_sizes.0.at(lane)));
            let density = match seen.filter(|(count, _)| *count < self.dimensions) {
                Some((count, size)) => {
                    partial.take_if(|(kept, density)| (density.dimensions, *kept) != (count, size));
                    &partial
                        .get_or_insert_with(|| (size, Self::new(self.nu, count as usize, size)))
                        .1
                }
                None => self,
            };
            for (block, value) in terms.iter_mut().zip(density.day(m, p, slopes)) {
                block.0.iter_mut().skip(lane).take(1).for_each(|slot| *slot = value);
            }
        }
        terms
    }

    fn day(&self, m: f64, p: f64, slopes: bool) -> [f64; 5] {
        let power = self.nu + self.dimensions;
        let [values, by_size, by_nu] = self.coefficients;
        // r is the Mahalanobis form over ν, and s is ς′(y − ξ)/√ν.
        let form = |[on_m, on_square, on_p, offset, ..]: [f64; 6]| {
            on_m * m + (on_square * p + on_p) * p + offset
        };
        let (r, s) = (form(values).max(0.0), (p + values[4]) / sqrt(self.nu));
        let stretch = sqrt(power / (1.0 + r));
        let argument = s * stretch;
        let mass = student_cdf(s * stretch, power).max(1e-300);
        let value =
            self.constant[0] - LN_2 + values[5] + 0.5 * power * log1p(r) - log(mass) + m * 0.0;
        if !slopes {
            return [value, 0.0, 0.0, 0.0, 0.0];
        }
        let hazard = student_pdf(argument, power) / mass;
        let by_r = 0.5 * (power + hazard * argument) / (1.0 + r);
        let by_shift = -hazard * stretch / sqrt(self.nu);
        let through = |slopes: [f64; 6]| by_r * form(slopes) + by_shift * slopes[4] + slopes[5];
        let step = 1e-4 * power;
        let by_degrees = (student_cdf(argument, power + step)
            - student_cdf(argument, power - step))
            / (2.0 * step * mass);
        let own_nu = self.constant[1] + 0.5 * log1p(r)
            - by_degrees
            - 0.5 * hazard * argument * (1.0 / power - 1.0 / self.nu);
        [
            value,
            by_r * values[0],
            by_r * (2.0 * values[1] * p + values[2]) + by_shift,
            through(by_size),
            through(by_nu) + own_nu,
        ]
    }
}
