//! Seeded random numbers, the same on every platform.

use libm::{exp, log, sqrt};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

/// Rejection samplers accept at least three draws in four, so this bound is never met in practice.
/// It is why they are not those of `rand_distr`, whose loops have none.
const MAX_REJECTIONS: usize = 128;

pub(crate) struct Random {
    generator: Xoshiro256PlusPlus,
    spare_normal: Option<f64>,
}

impl Random {
    /// Each `stream` of a seed is its own sequence, so jobs can draw in any order.
    pub(crate) fn new(seed: u64, stream: u64) -> Self {
        let base = Xoshiro256PlusPlus::seed_from_u64(seed).next_u64();
        let generator =
            Xoshiro256PlusPlus::seed_from_u64(base ^ stream.wrapping_mul(0xD134_2543_DE82_EF95));
        Self { generator, spare_normal: None }
    }

    /// Uniform on the open interval (0, 1).
    #[inline]
    pub(crate) fn uniform(&mut self) -> f64 {
        ((self.generator.next_u64() >> 12) as f64 + 0.5) * f64::EPSILON
    }

    /// Uniform on `0..count`.
    #[inline]
    pub(crate) fn index(&mut self, count: usize) -> usize {
        ((u128::from(self.generator.next_u64()) * count as u128) >> 64) as usize
    }

    /// Standard normal, by Marsaglia's polar method.
    pub(crate) fn normal(&mut self) -> f64 {
        if let Some(spare) = self.spare_normal.take() {
            return spare;
        }
        for _ in 0..MAX_REJECTIONS {
            let (x, y) = (2.0 * self.uniform() - 1.0, 2.0 * self.uniform() - 1.0);
            let radius = x * x + y * y;
            if radius < 1.0 {
                let scale = sqrt(-2.0 * log(radius) / radius);
                self.spare_normal = Some(y * scale);
                return x * scale;
            }
        }
        0.0
    }

    /// Gamma with unit scale, by Marsaglia and Tsang's method.
    pub(crate) fn gamma(&mut self, shape: f64) -> f64 {
        let (raised, shrink) = if shape < 1.0 {
            (shape + 1.0, exp(log(self.uniform()) / shape))
        } else {
            (shape, 1.0)
        };
        let mode = raised - 1.0 / 3.0;
        let spread = 1.0 / sqrt(9.0 * mode);
        for _ in 0..MAX_REJECTIONS {
            let normal = self.normal();
            let root = 1.0 + spread * normal;
            let cube = root * root * root;
            if cube > 0.0
                && log(self.uniform()) < 0.5 * normal * normal + mode * (1.0 - cube + log(cube))
            {
                return mode * cube * shrink;
            }
        }
        shape
    }
}
