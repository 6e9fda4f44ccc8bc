//! Ledoit and Wolf's shrinkage of a second-moment matrix S = Z′Z/T.
//!
//! S is not centred, so the sample size is T. Both estimators replace it by a positive definite
//! matrix with the same eigenvectors, whatever the numbers of days and assets.

use crate::access::{Access, clamp};
use crate::error::{ErrorKind, Result, ensure};
use crate::limits::MAX_ASSETS;
use crate::linalg::{Dense, Matrix, dot, sort, symmetric_eigen};
use crate::workspace::{Arena, quote};
use core::f64::consts::PI;
use libm::{cbrt, log, sqrt};

const ROOT_5: f64 = 2.236_067_977_499_79;
/// With fewer days the kernel about an eigenvalue reaches below zero.
const MIN_NONLINEAR_DAYS: usize = 12;
/// Keeps the result definite when every day gives the same zz′, and the estimated intensity is zero.
const MIN_INTENSITY: f64 = 1e-8;
/// Eigenvalues this close to the edge at zero, counted in units of ∛T, have too few neighbours.
const UNRESOLVED: f64 = 3.0;

/// The mean eigenvalue of the symmetric `moments`.
fn mean_variance(moments: &Dense) -> Result<f64> {
    let finite = moments.values().iter().all(|value| value.is_finite());
    ensure(finite, ErrorKind::NonFinite, c"a second moment is not finite")?;
    let mean = (0..moments.rows()).map(|i| moments[(i, i)]).sum::<f64>() / moments.rows() as f64;
    ensure(mean > 1e-300, ErrorKind::ConstantSeries, c"every residual is zero")?;
    Ok(mean)
}

/// Replaces S, both triangles, by (1 − δ)·S + δ·mI with m its mean variance (2004), and returns δ.
/// `residuals` is Z.
pub(crate) fn shrink_linear(moments: &mut Dense, residuals: Matrix) -> Result<f64> {
    let (days, assets) = (residuals.rows() as f64, moments.rows());
    ensure(
        residuals.columns() == assets,
        ErrorKind::ShapeMismatch,
        c"the residuals need a column for each asset",
    )?;
    ensure(days > 0.0, ErrorKind::TooFewObservations, c"shrinkage needs at least one day")?;
    let mean = mean_variance(moments)?;
    let square = |value: f64| value * value;
    // In units of m²: ‖S − mI‖², and the mean of ‖z‖⁴.
    let distance: f64 = (0..assets)
        .flat_map(|i| moments.row(i).iter().enumerate().map(move |(j, value)| (i == j, value)))
        .map(|(diagonal, value)| square(value / mean - f64::from(diagonal)))
        .sum();
    let length = |day| (0..assets).map(|asset| square(residuals.at(day, asset))).sum::<f64>();
    let fourth = (0..residuals.rows()).map(|day| square(length(day) / mean)).sum::<f64>() / days;
    // Σ‖zz′ − S‖²/T², with ‖S‖² = ‖S − mI‖² + n·m².
    let noise = (fourth - distance - assets as f64) / days;
    let intensity = clamp(noise / distance, MIN_INTENSITY, 1.0);
    moments.values_mut().iter_mut().for_each(|value| *value *= 1.0 - intensity);
    for i in 0..assets {
        moments[(i, i)] += intensity * mean;
    }
    Ok(intensity)
}

struct Buffers<'a> {
    vectors: Dense<'a>,
    values: &'a mut [f64],
    sorted: &'a mut [f64],
    scratch: &'a mut [f64],
}

fn carve<'a>(arena: &mut Arena<'a>, assets: usize) -> Buffers<'a> {
    Buffers {
        vectors: Dense::carve(arena, assets, assets),
        values: arena.take(assets),
        sorted: arena.take(assets),
        scratch: arena.take(assets.saturating_mul(2)),
    }
}

/// The workspace of [`shrink_nonlinear`], in bytes.
pub(crate) fn shrink_nonlinear_size(assets: usize) -> Result<usize> {
    ensure(
        assets <= MAX_ASSETS,
        ErrorKind::LimitExceeded,
        c"there are more assets than the limit",
    )?;
    quote(Arena::measure(|arena| carve(arena, assets)))
}

/// Replaces S, both triangles, by the analytical nonlinear estimator (2020).
pub(crate) fn shrink_nonlinear(
    moments: &mut Dense,
    days: usize,
    workspace: &mut [u8],
) -> Result<()> {
    let assets = moments.rows();
    let message = c"nonlinear shrinkage needs at least 12 days";
    ensure(days >= MIN_NONLINEAR_DAYS, ErrorKind::TooFewObservations, message)
        .map_err(|error| error.needing(MIN_NONLINEAR_DAYS))?;
    let mean = mean_variance(moments)?;
    let Buffers { mut vectors, values, sorted, scratch } =
        Arena::carve(workspace, |arena| carve(arena, assets))?;
    for (slot, value) in vectors.values_mut().iter_mut().zip(moments.values()) {
        *slot = value / mean;
    }
    symmetric_eigen(&mut vectors, values, scratch);
    sorted.assign(values);
    sort(sorted);
    Spectrum::new(sorted, days).shrink(values);
    // V′DV, as the products of the rows of V′√D.
    for (k, value) in values.iter().enumerate() {
        let root = sqrt(value * mean);
        vectors.row_mut(k).iter_mut().for_each(|entry| *entry *= root);
    }
    for i in 0..assets {
        for j in 0..i {
            (vectors[(i, j)], vectors[(j, i)]) = (vectors[(j, i)], vectors[(i, j)]);
        }
    }
    // A band of rows stays in cache while the others pass.
    for band in 0..assets.div_ceil(32) {
        for i in 32 * band..assets {
            for j in 32 * band..(32 * band + 32).min(i + 1) {
                moments[(i, j)] = dot(vectors.row(i), vectors.row(j));
            }
        }
    }
    moments.mirror_lower();
    Ok(())
}

/// The sample eigenvalues that are not zero, ascending, in units of the mean of all.
struct Spectrum<'a> {
    positive: &'a [f64],
    assets: usize,
    days: usize,
    /// T^(−⅓): each eigenvalue's kernel has this times its size as its standard deviation.
    bandwidth: f64,
}

impl<'a> Spectrum<'a> {
    fn new(sorted: &'a [f64], days: usize) -> Self {
        let assets = sorted.len();
        let largest = sorted.last().copied().unwrap_or(1.0);
        let noise = largest * f64::EPSILON * (assets + days) as f64;
        let rank = sorted.iter().filter(|value| **value > noise).count().min(days);
        let positive = sorted.span(assets - rank..assets);
        Self { positive, assets, days, bandwidth: 1.0 / cbrt(days as f64) }
    }

    /// Replaces the sample eigenvalues, in any order, by the shrunk ones.
    fn shrink(&self, values: &mut [f64]) {
        // With about as many days as assets, the smallest eigenvalues lie orders of magnitude apart
        // and the formula drags them to zero. They take the value of the first that has neighbours.
        let rank = self.positive.len();
        let from_edge = self.assets.max(self.days) - rank;
        let unresolved =
            ((UNRESOLVED / self.bandwidth) as usize).saturating_sub(from_edge).min(rank / 4);
        let smallest = self.positive.at(0);
        let resolved = self.positive.at(unresolved);
        let mut total = 0.0;
        let mut least = f64::INFINITY;
        let mut nulls = 0.0;
        for value in values.iter_mut() {
            if *value >= smallest {
                *value = self.shrunk(value.max(resolved));
                (total, least) = (total + *value, least.min(*value));
            } else {
                (*value, nulls) = (0.0, nulls + 1.0);
            }
        }
        let null = if unresolved > 0 {
            self.shrunk(resolved)
        } else if rank == self.days {
            self.days as f64 / (nulls * self.transforms(0.0).1)
        } else {
            // Repeated assets or days, which the paper does not cover: share out the trace.
            clamp((self.assets as f64 - total) / nulls, 0.01 * least.min(1.0), least)
        };
        values.iter_mut().filter(|value| **value == 0.0).for_each(|value| *value = null);
    }

    /// λ/((πcλf)² + (1 − c − πcλ·Hf)²), with c = rank/T. At c = 1 this is the paper's formula for
    /// more assets than days.
    fn shrunk(&self, value: f64) -> f64 {
        let (density, hilbert) = self.transforms(value);
        let real = 1.0 - self.positive.len() as f64 / self.days as f64 - value * hilbert;
        value / ((value * density) * (value * density) + real * real)
    }

    /// πc·f and πc·Hf: the kernel density of the eigenvalues, and its Hilbert transform.
    fn transforms(&self, at: f64) -> (f64, f64) {
        let mut density = 0.0;
        let mut hilbert = 0.0;
        for value in self.positive {
            let width = self.bandwidth * value;
            let x = (at - value) / width;
            density += 0.75 / ROOT_5 * (1.0 - x * x / 5.0).max(0.0) / width;
            hilbert += kernel_hilbert(x) / width;
        }
        (PI * density / self.days as f64, PI * hilbert / self.days as f64)
    }
}

/// The Hilbert transform of the Epanechnikov kernel of unit variance.
fn kernel_hilbert(x: f64) -> f64 {
    if x.abs() > 10.0 * ROOT_5 {
        // The closed form's two terms grow as x and cancel to 1/x, so here is its series in √5/x.
        let u = ROOT_5 / x;
        let series = (0..8)
            .rev()
            .fold(0.0, |sum, k| sum * u * u + 1.0 / f64::from((2 * k + 1) * (2 * k + 3)));
        return -3.0 / (ROOT_5 * PI) * u * series;
    }
    let ratio = ((ROOT_5 - x) / (ROOT_5 + x)).abs();
    // At the kernel's ends the logarithm's factor vanishes faster than it grows.
    let logarithm = if ratio > 0.0 && ratio.is_finite() { log(ratio) } else { 0.0 };
    (0.75 / ROOT_5 * (1.0 - x * x / 5.0) * logarithm - 0.3 * x) / PI
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::distribution::Random;
    use crate::linalg::{cholesky, invert_positive};
    use std::{vec, vec::Vec};

    fn moments(z: &[f64], assets: usize) -> Vec<f64> {
        let days = (z.len() / assets) as f64;
        let entry = |k: usize| z.chunks(assets).map(|e| e[k / assets] * e[k % assets]).sum::<f64>();
        (0..assets * assets).map(|k| entry(k) / days).collect()
    }

    /// The linear and the nonlinear estimate.
    fn shrunk(z: &[f64], assets: usize) -> [Vec<f64>; 2] {
        let days = z.len() / assets;
        let mut linear = moments(z, assets);
        let mut nonlinear = linear.clone();
        let mut memory = vec![0xFF; shrink_nonlinear_size(assets).unwrap()];
        let residuals = Matrix::row_major(z, days, assets).unwrap();
        shrink_linear(&mut Dense::new(&mut linear, assets, assets), residuals).unwrap();
        shrink_nonlinear(&mut Dense::new(&mut nonlinear, assets, assets), days, &mut memory)
            .unwrap();
        [linear, nonlinear]
    }

    fn variance(asset: usize) -> f64 {
        [1.0, 3.0, 3.0, 10.0, 10.0][asset % 5]
    }

    fn sample(days: usize, assets: usize) -> Vec<f64> {
        let mut random = Random::new(days as u64, assets as u64);
        (0..days * assets).map(|k| random.normal() * variance(k % assets).sqrt()).collect()
    }

    #[test]
    fn both_match_outside_values_in_any_units() {
        // Elements (0, 0) and (1, 0): scikit-learn's `ledoit_wolf(assume_centered=True)`, then a NumPy
        // transcription of the 2020 paper's formulas in extended precision. Both come from
        // tests/expected/shrinkage.py.
        let cases = [
            (60, 8, [[1.075415328127, 0.068323347695], [0.634727432933, 0.104044340520]]),
            (20, 45, [[3.041639083326, 0.041889273726], [2.519042661833, 0.044781913092]]),
        ];
        for (days, assets, expected) in cases {
            for unit in [1.0, 1e-40, 1e40] {
                let wave =
                    |k: usize| unit * ((k * k % 1009) as f64).sin() * (1 + k % assets % 4) as f64;
                let z: Vec<f64> = (0..days * assets).map(wave).collect();
                for (matrix, [first, second]) in shrunk(&z, assets).iter().zip(expected) {
                    assert!((matrix[0] / (unit * unit) - first).abs() < 1e-10, "{}", matrix[0]);
                    assert!((matrix[assets] / (unit * unit) - second).abs() < 1e-10);
                }
            }
        }
    }

    #[test]
    fn both_beat_the_sample_at_every_shape() {
        for assets in [30, 95, 99, 100, 101, 105, 200] {
            let z = sample(100, assets);
            let truth =
                |k: usize| if k / assets == k % assets { variance(k % assets) } else { 0.0 };
            let error =
                |m: &[f64]| m.iter().enumerate().map(|(k, v)| (v - truth(k)).powi(2)).sum::<f64>();
            for mut matrix in shrunk(&z, assets) {
                assert!(error(&matrix) < 0.75 * error(&moments(&z, assets)), "{assets}");
                // A likelihood uses the inverse, which one tiny eigenvalue would ruin.
                let mut inverse = vec![0.0; assets * assets];
                let mut inverse = Dense::new(&mut inverse, assets, assets);
                invert_positive(&mut Dense::new(&mut matrix, assets, assets), &mut inverse)
                    .unwrap();
                let ratio =
                    (0..assets).map(|i| inverse[(i, i)] * variance(i)).sum::<f64>() / assets as f64;
                assert!((0.8..1.3).contains(&ratio), "{assets}: {ratio}");
            }
        }
    }

    #[test]
    fn rank_deficient_data_give_definite_matrices_of_the_same_size() {
        // Days, assets, and how many of each are distinct.
        for (days, assets, rows, columns) in [
            (200, 20, 200, 19),
            (40, 80, 39, 80),
            (40, 80, 40, 3),
            (40, 40, 38, 40),
            (12, 5, 1, 5),
            (50, 1, 50, 1),
        ] {
            let base = sample(days, assets);
            let z: Vec<f64> = (0..days * assets)
                .map(|k| base[k / assets % rows * assets + k % assets % columns])
                .collect();
            let trace = |m: &[f64]| m.iter().step_by(assets + 1).sum::<f64>();
            for mut matrix in shrunk(&z, assets) {
                let ratio = trace(&matrix) / trace(&moments(&z, assets));
                assert!((0.8..1.25).contains(&ratio), "{days} × {assets}: {ratio}");
                assert_eq!(cholesky(&mut Dense::new(&mut matrix, assets, assets), 1e-10), Ok(()));
            }
        }
    }

    #[test]
    fn the_hilbert_transform_is_continuous_and_keeps_its_far_tail() {
        for x in [ROOT_5, -ROOT_5, 10.0 * ROOT_5] {
            assert!((kernel_hilbert(x) - kernel_hilbert(x * (1.0 + 1e-15))).abs() < 1e-12);
        }
        assert!((kernel_hilbert(1e9) * PI * 1e9 + 1.0).abs() < 1e-14);
    }

    #[test]
    fn unusable_moments_are_refused() {
        let mut memory = vec![0; shrink_nonlinear_size(1).unwrap()];
        let mut refusal = |value: f64, days| {
            shrink_nonlinear(&mut Dense::new(&mut [value], 1, 1), days, &mut memory)
                .unwrap_err()
                .kind()
        };
        assert_eq!(refusal(1.0, 11), ErrorKind::TooFewObservations);
        assert_eq!(refusal(0.0, 12), ErrorKind::ConstantSeries);
        assert_eq!(refusal(f64::NAN, 12), ErrorKind::NonFinite);
    }
}
