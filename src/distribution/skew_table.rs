//! A skew t's tail factors at one level, as piecewise polynomials, so that a pre-trade check needs no
//! quadrature.
//!
//! They depend on a portfolio through δ alone. Near δ = ±1 they vary as √(1 − δ²), so the table is in
//! u = δ/(1 + √(1 − δ²)), the tangent of half its angle. Each piece interpolates at Chebyshev's nodes,
//! and is as wide as its last coefficients allow. Where the pieces run out, the exact factors serve.

use super::{SkewShape, TailFactors};
use crate::access::Access;
use crate::limits::MAX_SKEW_ASSETS;
use crate::workspace::Arena;
use core::f64::consts::PI;
use libm::{cos, sqrt};

const TERMS: usize = 16;
const PIECES: usize = 4;
/// A piece is kept if its last two Chebyshev coefficients are below this share of the ES.
const TOLERANCE: f64 = 2e-11;
/// A piece that is too wide shrinks to this share, so many times in all.
const SHRINKAGE: f64 = 0.6;
const MOST_TRIALS: usize = 16;

#[derive(Clone, Copy, Debug, Default)]
struct Piece {
    centre: f64,
    /// One over half of the width.
    stretch: f64,
    /// For each power, of VaR and of ES.
    terms: [[f64; 2]; TERMS],
}

#[derive(Debug)]
pub(crate) struct SkewTable<'a> {
    pieces: &'a mut [Piece],
    count: usize,
    /// The distribution and level that the pieces are of.
    subject: Option<(SkewShape, f64)>,
}

#[inline(always)]
fn half_angle(delta: f64) -> f64 {
    delta / (1.0 + sqrt(1.0 - delta * delta))
}

impl<'a> SkewTable<'a> {
    /// For a book of so many assets. The smallest get one piece, so that they still fit the kilobyte
    /// that programs for the first release give them.
    pub(crate) fn carve(arena: &mut Arena<'a>, assets: usize) -> Self {
        let pieces = match assets {
            ..=4 => 1,
            5..=MAX_SKEW_ASSETS => PIECES,
            _ => 0,
        };
        Self { pieces: arena.take(pieces), count: 0, subject: None }
    }

    /// Tabulates `shape` at `level`, unless that is what it holds.
    #[inline(never)]
    pub(crate) fn prepare(&mut self, shape: &SkewShape, level: f64) {
        if self.subject.replace((*shape, level)) == Some((*shape, level)) {
            return;
        }
        // From the heavy side, which is the smoother. The margin is for rounding.
        let end = half_angle(shape.largest_delta()) * (1.0 + 1e-9) + 1e-9;
        let mut start = -end;
        let mut width = 2.0 * end;
        self.count = 0;
        for _ in 0..MOST_TRIALS {
            let Some(slot) = self.pieces.get_mut(self.count).filter(|_| width > 1e-12) else {
                break;
            };
            if slot.fit(shape, level, start, width) {
                self.count += 1;
                start += width;
                width = width.min(end - start);
            } else {
                width *= SHRINKAGE;
            }
        }
    }

    /// As [`SkewShape::tail_factors`], for the shape and level that were prepared.
    #[inline]
    pub(crate) fn tail_factors(
        &self,
        shape: &SkewShape,
        projection: f64,
        level: f64,
    ) -> TailFactors {
        let (scale, delta) = shape.margin(projection);
        let u = half_angle(delta);
        for piece in self.pieces.iter().take(self.count) {
            let x = (u - piece.centre) * piece.stretch;
            if x.abs() <= 1.0 + 1e-12 {
                let [var, es] = piece.evaluate(x);
                return TailFactors { var: scale * var, es: scale * es };
            }
        }
        shape.tail_factors(projection, level)
    }
}

impl Piece {
    /// Says whether the result is close enough.
    fn fit(&mut self, shape: &SkewShape, level: f64, start: f64, width: f64) -> bool {
        (self.centre, self.stretch) = (start + 0.5 * width, 2.0 / width);
        let mut series = [[0.0; 2]; TERMS];
        for node in 0..TERMS {
            let x = cos(PI * (node as f64 + 0.5) / TERMS as f64);
            let u = self.centre + 0.5 * width * x;
            let TailFactors { var, es } = shape.unit_factors(2.0 * u / (1.0 + u * u), level);
            let (mut previous, mut current) = (x, 1.0);
            for (order, [of_var, of_es]) in series.iter_mut().enumerate() {
                let weight = current * if order == 0 { 1.0 } else { 2.0 } / TERMS as f64;
                (*of_var, *of_es) = (*of_var + weight * var, *of_es + weight * es);
                (previous, current) = (current, 2.0 * x * current - previous);
            }
        }
        self.expand(&series);
        let [[_, size], .., next_to_last, last] = series;
        next_to_last.iter().chain(&last).all(|term| term.abs() <= TOLERANCE * size.abs())
    }

    /// From Chebyshev's polynomials to powers. That loses nothing, since the coefficients fall faster
    /// than the polynomials' own grow.
    fn expand(&mut self, series: &[[f64; 2]; TERMS]) {
        let (mut previous, mut current) = ([0.0; TERMS], [0.0; TERMS]);
        (previous[1], current[0]) = (1.0, 1.0);
        self.terms = Default::default();
        for [of_var, of_es] in series {
            for ([var, es], power) in self.terms.iter_mut().zip(current) {
                (*var, *es) = (*var + of_var * power, *es + of_es * power);
            }
            let shifted = |power: usize| if power > 0 { 2.0 * current.at(power - 1) } else { 0.0 };
            (previous, current) =
                (current, core::array::from_fn(|power| shifted(power) - previous.at(power)));
        }
    }

    /// In Estrin's order, whose chain of operations is short.
    #[inline(always)]
    fn evaluate(&self, x: f64) -> [f64; 2] {
        let (mut terms, mut power, mut count) = (self.terms, x, TERMS);
        while count > 1 {
            count /= 2;
            for index in 0..count {
                let low = terms.at(2 * index);
                let high = terms.at(2 * index + 1);
                terms.set(index, [low[0] + high[0] * power, low[1] + high[1] * power]);
            }
            power *= power;
        }
        terms[0]
    }
}
