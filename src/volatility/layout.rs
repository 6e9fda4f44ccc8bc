//! The order of one asset's parameters in a vector: μ, AR, ω, α, γ, β and, last, ν.

use super::{Lags, Order, Parameters, Recursion};
use crate::access::Access;
use crate::distribution::Distribution;
use crate::limits::MAX_PARAMETERS;
use core::ops::Range;

pub(crate) type Vector = [f64; MAX_PARAMETERS];

/// μ always has its place; a zero mean pins it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Layout {
    pub(crate) recursion: Recursion,
    pub(crate) ar: usize,
    pub(crate) order: Order,
    pub(crate) distribution: Distribution,
}

impl Layout {
    #[inline]
    pub(crate) fn of(parameters: &Parameters) -> Self {
        let Parameters { recursion, distribution, .. } = *parameters;
        Self { recursion, ar: parameters.ar.len(), order: parameters.order(), distribution }
    }

    /// Also the number of mean parameters.
    #[inline(always)]
    pub(crate) const fn omega(&self) -> usize {
        1 + self.ar
    }

    #[inline(always)]
    pub(crate) const fn alpha(&self) -> Range<usize> {
        self.omega() + 1..self.omega() + 1 + self.order.p
    }

    #[inline(always)]
    pub(crate) const fn gamma(&self) -> Range<usize> {
        self.alpha().end..self.alpha().end + self.order.o
    }

    #[inline(always)]
    pub(crate) const fn beta(&self) -> Range<usize> {
        self.gamma().end..self.gamma().end + self.order.q
    }

    /// The parameters that move the variance: all but ν.
    #[inline(always)]
    pub(crate) const fn dynamic(&self) -> usize {
        self.beta().end
    }

    #[inline]
    pub(crate) fn nu(&self) -> Option<usize> {
        self.distribution.shape_range().map(|_| self.dynamic())
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.dynamic() + usize::from(self.nu().is_some())
    }

    /// Missing lags become zeros, and extra ones are dropped.
    pub(crate) fn pack(&self, parameters: &Parameters) -> Vector {
        let mut vector = [0.0; MAX_PARAMETERS];
        vector.set(0, parameters.mu);
        vector.set(self.omega(), parameters.omega);
        let groups = [
            (1..self.omega(), &parameters.ar),
            (self.alpha(), &parameters.alpha),
            (self.gamma(), &parameters.gamma),
            (self.beta(), &parameters.beta),
        ];
        for (range, lags) in groups {
            vector
                .span_mut(range)
                .iter_mut()
                .zip(lags.iter())
                .for_each(|(slot, value)| *slot = *value);
        }
        if let Some(index) = self.nu() {
            vector.set(index, parameters.nu);
        }
        vector
    }

    #[inline]
    pub(crate) fn unpack(&self, vector: &[f64]) -> Parameters {
        Parameters {
            recursion: self.recursion,
            distribution: self.distribution,
            mu: vector.at(0),
            ar: Lags::of(vector.span(1..self.omega())),
            omega: vector.at(self.omega()),
            alpha: Lags::of(vector.span(self.alpha())),
            gamma: Lags::of(vector.span(self.gamma())),
            beta: Lags::of(vector.span(self.beta())),
            nu: self.nu().map_or(0.0, |index| vector.at(index)),
        }
    }

    /// Where parameter `index` stands in `larger`, a layout with the same mean and more lags.
    #[inline]
    pub(crate) fn index_in(&self, larger: &Self, index: usize) -> usize {
        let mut place = index;
        for (start, target) in [
            (self.gamma().start, larger.gamma().start),
            (self.beta().start, larger.beta().start),
            (self.dynamic(), larger.dynamic()),
        ] {
            place = if index >= start { target + index - start } else { place };
        }
        place
    }
}
