//! Seeded random numbers, the same on every platform.

use crate::simd::{Block, Isa, Lanes};
use core::f64::consts::PI;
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

    /// Fills `blocks` with standard normals, sixteen at a time, by Box and Muller's method. One draw
    /// gives a radius of 40 bits, which reaches 7.5 standard deviations, and an angle of 24.
    #[inline(always)]
    pub(crate) fn fill_normals<S: Isa>(&mut self, blocks: &mut [Block]) {
        let (pairs, odd) = blocks.as_chunks_mut::<2>();
        let mut last = [Block::default(); 2];
        let spare = if odd.is_empty() { &mut [] } else { core::slice::from_mut(&mut last) };
        // All the bits come first: a vector load straight after separate stores would stall.
        for [radii, angles] in pairs.iter_mut().chain(&mut *spare) {
            for (radius, angle) in radii.0.iter_mut().zip(&mut angles.0) {
                const ONE: u64 = 1.0_f64.to_bits();
                let bits = self.generator.next_u64();
                *radius = f64::from_bits(ONE | ((bits >> 24) << 12) | (1 << 11));
                *angle = f64::from_bits(ONE | ((bits & 0xFF_FFFF) << 28) | (1 << 27));
            }
        }
        for [first, second] in pairs.iter_mut().chain(spare) {
            let square = (Lanes::<S>::load(first) - 1.0).ln() * -2.0;
            let radius = square * square.inverse_sqrt();
            let (sine, cosine) = sine_and_cosine((Lanes::<S>::load(second) - 1.5) * PI);
            (radius * (cosine - sine) * (cosine + sine)).store(first);
            (radius * (sine + sine) * cosine).store(second);
        }
        odd.iter_mut().for_each(|block| *block = last[0]);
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

/// For angles within ±π/2, to 1e-8, by Taylor's series.
#[inline(always)]
fn sine_and_cosine<S: Isa>(angle: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    const SINE: [f64; 7] = taylor(1);
    const COSINE: [f64; 7] = taylor(0);
    let square = angle * angle;
    let mut sine = Lanes::zero();
    let mut cosine = Lanes::zero();
    // Reversing the zip itself would leave a path to a panic.
    for (&of_sine, &of_cosine) in SINE.iter().rev().zip(COSINE.iter().rev()) {
        sine = sine.mul_add(square, Lanes::splat(of_sine));
        cosine = cosine.mul_add(square, Lanes::splat(of_cosine));
    }
    (sine * angle, cosine)
}

/// (−1)ᵏ/(2k + `first`)!.
const fn taylor(first: usize) -> [f64; 7] {
    let mut terms = [1.0; 7];
    let mut k = 1;
    while k < terms.len() {
        terms[k] = -terms[k - 1] / ((2 * k + first) * (2 * k + first - 1)) as f64;
        k += 1;
    }
    terms
}
