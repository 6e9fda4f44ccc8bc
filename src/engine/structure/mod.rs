//! How a model's series make up its assets' covariance H.
//!
//! The [`Process`](super::Process) runs a volatility for each *series*, and their correlations. A
//! [`Structure`] says what those series are. The engine's queries ask it for all that they need of H,
//! and never which kind it is.

mod direct;
mod factor;
mod loadings;
mod scales;

pub(crate) use direct::{Direct, Series};
pub(super) use direct::{exposures, scale_by};
pub(crate) use factor::Factor;
pub(crate) use loadings::Loadings;
pub(crate) use scales::Scales;

use super::Shape;
use crate::error::{ErrorKind, Result, ensure};
use crate::risk::TailShape;
use crate::simd::{Block, Isa};
use crate::workspace::Arena;

/// The covariance of two series, on any day or over any span.
pub(crate) type Entry<'e> = &'e dyn Fn(usize, usize) -> f64;

pub(crate) trait Structure {
    /// Replaces a period's returns by the series' values. `missing` is positive for an asset that has
    /// none.
    fn split(&mut self, row: &mut [Block], missing: Option<&[Block]>);
    /// After a split with these assets missing: the series that are.
    fn absent<'s>(&'s self, missing: &'s [Block]) -> &'s [Block];
    /// Takes in the series' standardised `shocks`, which are zero where the split left any absent.
    /// [`settle`](Self::settle) must come before the next split.
    fn observe<S: Isa>(&mut self, shocks: &[Block], is_partial: bool);
    /// Forgets all that was observed.
    fn rewind(&mut self);
    /// Readies a copy to be fed simulated returns.
    fn start_path(&mut self);
    /// The share of a series' variance that its falls make up, unless its own shocks decide that.
    fn downside(&self, series: usize) -> Option<f64>;
    /// What a series' own volatility is expected to be multiplied by, so many `days` after the next.
    fn outlook(&self, series: usize, days: usize) -> f64;
    /// The series' volatilities after that multiplication for tomorrow, given their `own`.
    fn series_volatilities<'s>(&'s self, own: &'s [Block]) -> &'s [Block];
    /// Replaces the series' sums over so many `periods`, so multiplied, by the assets'.
    fn join(&self, sums: &mut [f64], periods: f64);
    /// The covariance of two assets, from those of the series.
    fn combine(&self, series: Entry, i: usize, j: usize) -> f64;

    /// Derives what the methods below need from tomorrow's series.
    fn settle<S: Isa>(&mut self, series: Series);
    /// The assets' expected returns, given the series'.
    fn means<'s>(&'s self, series: &'s [Block]) -> &'s [Block];
    /// The assets' volatilities, given the series'.
    fn volatilities<'s>(&'s self, series: &'s [Block]) -> &'s [Block];
    fn correlation(&self, series: Series, i: usize, j: usize) -> f64;
    /// w′Hw, from the variance of the same weights in the first series.
    fn variance<S: Isa>(&self, weights: &[f64], of_series: f64) -> f64;
    /// Turns that portfolio's covariances with the first series into H·w.
    fn complete(&self, weights: &[f64], product: &mut [f64]);

    /// The portfolios' tail, unless that is left to the series' joint distribution.
    fn tail_shape(&self, level: f64) -> Option<TailShape>;
    /// Each asset's [`lean`](crate::risk::Moments::lean) under that tail; otherwise empty.
    fn leans(&self) -> &[f64];
}

/// Refuses a factor model in a build that leaves it out to save flash.
pub(crate) fn ensure_factor_is_built() -> Result<()> {
    let message = c"this build of the library leaves out the factor model";
    ensure(cfg!(not(volrisk_no_factor)), ErrorKind::Unsupported, message)
}

/// Every structure that this build has.
#[allow(clippy::large_enum_variant, reason = "there is no heap to box it in")]
pub(crate) enum AnyStructure<'a> {
    Direct(Direct<'a>),
    #[cfg(not(volrisk_no_factor))]
    Factor(Factor<'a>),
}

impl<'a> AnyStructure<'a> {
    #[cfg_attr(volrisk_no_factor, allow(unused_variables))]
    pub(super) fn carve(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        #[cfg(not(volrisk_no_factor))]
        if shape.factor {
            return Self::Factor(Factor::carve(arena, shape.assets()));
        }
        Self::Direct(Direct::default())
    }

    pub(super) fn copy_from(&mut self, other: &AnyStructure) {
        if let (Some(own), Some(other)) = (self.factor_mut(), other.factor()) {
            own.copy_from(other);
        }
    }

    #[inline(always)]
    pub(crate) fn factor(&self) -> Option<&Factor<'a>> {
        match self {
            Self::Direct(_) => None,
            #[cfg(not(volrisk_no_factor))]
            Self::Factor(factor) => Some(factor),
        }
    }

    #[inline(always)]
    pub(crate) fn factor_mut(&mut self) -> Option<&mut Factor<'a>> {
        match self {
            Self::Direct(_) => None,
            #[cfg(not(volrisk_no_factor))]
            Self::Factor(factor) => Some(factor),
        }
    }
}

impl AnyStructure<'_> {
    #[inline(always)]
    fn scaled<'s>(&'s self, series: Series<'s>) -> Series<'s> {
        Series { volatilities: self.series_volatilities(series.volatilities), ..series }
    }

    /// w′Hw.
    #[inline(always)]
    pub(super) fn quadratic<S: Isa>(&self, series: Series, weights: &[f64]) -> f64 {
        self.variance::<S>(weights, self.scaled(series).variance::<S>(weights))
    }

    /// Writes H·w, and returns w′Hw.
    #[inline(always)]
    pub(super) fn times<S: Isa>(
        &self,
        series: Series,
        weights: &[f64],
        product: &mut [f64],
    ) -> f64 {
        let of_series = self.scaled(series).times::<S>(weights, product);
        self.complete(weights, product);
        self.variance::<S>(weights, of_series)
    }
}

macro_rules! delegate {
    ($any:expr, $own:ident => $call:expr) => {
        match $any {
            AnyStructure::Direct($own) => $call,
            #[cfg(not(volrisk_no_factor))]
            AnyStructure::Factor($own) => $call,
        }
    };
}

impl Structure for AnyStructure<'_> {
    #[inline(always)]
    fn split(&mut self, row: &mut [Block], missing: Option<&[Block]>) {
        delegate!(self, own => own.split(row, missing))
    }

    #[inline(always)]
    fn absent<'s>(&'s self, missing: &'s [Block]) -> &'s [Block] {
        delegate!(self, own => own.absent(missing))
    }

    #[inline(always)]
    fn observe<S: Isa>(&mut self, shocks: &[Block], is_partial: bool) {
        delegate!(self, own => own.observe::<S>(shocks, is_partial))
    }

    fn rewind(&mut self) {
        delegate!(self, own => own.rewind())
    }

    fn start_path(&mut self) {
        delegate!(self, own => own.start_path())
    }

    fn downside(&self, series: usize) -> Option<f64> {
        delegate!(self, own => own.downside(series))
    }

    fn outlook(&self, series: usize, days: usize) -> f64 {
        delegate!(self, own => own.outlook(series, days))
    }

    #[inline(always)]
    fn series_volatilities<'s>(&'s self, given: &'s [Block]) -> &'s [Block] {
        delegate!(self, own => own.series_volatilities(given))
    }

    fn join(&self, sums: &mut [f64], periods: f64) {
        delegate!(self, own => own.join(sums, periods))
    }

    #[inline]
    fn combine(&self, series: Entry, i: usize, j: usize) -> f64 {
        delegate!(self, own => own.combine(series, i, j))
    }

    #[inline(always)]
    fn settle<S: Isa>(&mut self, series: Series) {
        delegate!(self, own => own.settle::<S>(series))
    }

    #[inline(always)]
    fn means<'s>(&'s self, series: &'s [Block]) -> &'s [Block] {
        delegate!(self, own => own.means(series))
    }

    #[inline(always)]
    fn volatilities<'s>(&'s self, series: &'s [Block]) -> &'s [Block] {
        delegate!(self, own => own.volatilities(series))
    }

    #[inline]
    fn correlation(&self, series: Series, i: usize, j: usize) -> f64 {
        delegate!(self, own => own.correlation(series, i, j))
    }

    #[inline(always)]
    fn variance<S: Isa>(&self, weights: &[f64], of_series: f64) -> f64 {
        delegate!(self, own => own.variance::<S>(weights, of_series))
    }

    #[inline]
    fn complete(&self, weights: &[f64], product: &mut [f64]) {
        delegate!(self, own => own.complete(weights, product))
    }

    fn tail_shape(&self, level: f64) -> Option<TailShape> {
        delegate!(self, own => own.tail_shape(level))
    }

    #[inline(always)]
    fn leans(&self) -> &[f64] {
        delegate!(self, own => own.leans())
    }
}
