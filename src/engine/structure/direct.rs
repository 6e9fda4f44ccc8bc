//! H = D·R·D: each asset is a series.

use super::{Entry, Structure};
use crate::access::Access;
use crate::correlation::Tracker;
use crate::risk::TailShape;
use crate::simd::{Block, Isa, LANES, Lanes, flat};
use core::marker::PhantomData;

/// The series' covariance on one day. Without a correlation model, they count as uncorrelated. Where
/// there are fewer weights than series, the others are zero.
#[derive(Clone, Copy)]
pub(crate) struct Series<'s> {
    pub(crate) tracker: &'s Tracker<'s>,
    pub(crate) volatilities: &'s [Block],
}

impl Series<'_> {
    #[inline(always)]
    pub(super) fn variance<S: Isa>(self, weights: &[f64]) -> f64 {
        if self.tracker.panels.assets == 0 {
            let exposures = weights.iter().zip(flat(self.volatilities));
            return exposures.map(|(weight, own)| (weight * own) * (weight * own)).sum();
        }
        self.tracker.quadratic::<S>(exposures(weights, self.volatilities))
    }

    /// Writes the covariance of the weights with each series, and returns their variance.
    #[inline(always)]
    pub(super) fn times<S: Isa>(self, weights: &[f64], product: &mut [f64]) -> f64 {
        let variance = if self.tracker.panels.assets == 0 {
            product.assign(weights);
            scale_by(product, self.volatilities);
            product.iter().map(|exposure| exposure * exposure).sum()
        } else {
            self.tracker.multiply::<S>(exposures(weights, self.volatilities), product)
        };
        scale_by(product, self.volatilities);
        variance
    }
}

/// Each group's weights times their volatilities.
#[inline(always)]
pub(in crate::engine) fn exposures<S: Isa>(
    weights: &[f64],
    volatilities: &[Block],
) -> impl Fn(usize) -> Lanes<S> {
    #[inline(always)]
    move |group| Lanes::gather(weights, group * LANES) * Lanes::at(volatilities, group)
}

#[inline(always)]
pub(in crate::engine) fn scale_by(values: &mut [f64], volatilities: &[Block]) {
    values.iter_mut().zip(flat(volatilities)).for_each(|(slot, volatility)| *slot *= volatility);
}

#[derive(Default)]
pub(crate) struct Direct<'a>(PhantomData<&'a ()>);

impl Structure for Direct<'_> {
    #[inline(always)]
    fn split(&mut self, _: &mut [Block], _: Option<&[Block]>) {}

    #[inline(always)]
    fn absent<'s>(&'s self, missing: &'s [Block]) -> &'s [Block] {
        missing
    }

    #[inline(always)]
    fn observe<S: Isa>(&mut self, _: &[Block], _: bool) {}

    fn rewind(&mut self) {}

    fn start_path(&mut self) {}

    fn downside(&self, _: usize) -> Option<f64> {
        None
    }

    fn outlook(&self, _: usize, _: usize) -> f64 {
        1.0
    }

    fn series_volatilities<'s>(&'s self, own: &'s [Block]) -> &'s [Block] {
        own
    }

    fn join(&self, _: &mut [f64], _: f64) {}

    #[inline]
    fn combine(&self, series: Entry, i: usize, j: usize) -> f64 {
        series(i, j)
    }

    #[inline(always)]
    fn settle<S: Isa>(&mut self, _: Series) {}

    #[inline(always)]
    fn means<'s>(&'s self, series: &'s [Block]) -> &'s [Block] {
        series
    }

    #[inline(always)]
    fn volatilities<'s>(&'s self, series: &'s [Block]) -> &'s [Block] {
        series
    }

    #[inline]
    fn correlation(&self, series: Series, i: usize, j: usize) -> f64 {
        series.tracker.correlation(i, j)
    }

    #[inline(always)]
    fn variance<S: Isa>(&self, _: &[f64], of_series: f64) -> f64 {
        of_series
    }

    #[inline(always)]
    fn complete(&self, _: &[f64], _: &mut [f64]) {}

    fn tail_shape(&self, _: f64) -> Option<TailShape> {
        None
    }

    #[inline(always)]
    fn leans(&self) -> &[f64] {
        &[]
    }
}
