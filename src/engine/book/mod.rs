//! A portfolio prepared for pre-trade checks.

mod basket;
mod sums;

use super::Engine;
use crate::access::Access;
use crate::distribution::Tail;
use crate::error::{Error, ErrorKind, Result, ensure, is_usable};
use crate::linalg::dot;
use crate::risk::{Line, Measure, Moments, Risk, TailShape, largest_within};
use crate::workspace::{Arena, quote};
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use sums::Sums;

/// The side of an order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    /// Raises the weight.
    Buy,
    /// Lowers the weight.
    Sell,
}

/// A portfolio with its covariance with each asset, so that checking an order takes constant time.
///
/// A book belongs to the state in which it was prepared. After each update of the engine, call
/// [`refresh`](Self::refresh); until then its queries are refused rather than stale.
#[derive(Debug)]
pub struct Book<'a> {
    weights: &'a mut [f64],
    sums: Sums<'a>,
    tail: Tail,
    shape: TailShape,
    moments: Moments,
    stamp: Stamp,
}

/// Tells one state of one engine from any other.
type Stamp = (u64, usize);

fn stamp(engine: &Engine) -> Stamp {
    (engine.revision, engine.serial)
}

pub(super) fn next_serial() -> usize {
    static COUNT: AtomicUsize = AtomicUsize::new(0);
    #[cfg(target_has_atomic = "ptr")]
    let serial = COUNT.fetch_add(1, Relaxed);
    #[cfg(not(target_has_atomic = "ptr"))]
    let serial = COUNT.load(Relaxed);
    #[cfg(not(target_has_atomic = "ptr"))]
    COUNT.store(serial.wrapping_add(1), Relaxed);
    serial
}

fn carve<'a>(arena: &mut Arena<'a>, assets: usize) -> (&'a mut [f64], Sums<'a>) {
    (arena.take(assets), Sums::carve(arena, assets))
}

impl<'a> Book<'a> {
    /// The bytes of a book of so many assets.
    pub fn size(assets: usize) -> Result<usize> {
        super::ensure_asset_count(assets)?;
        quote(Arena::measure(|arena| carve(arena, assets)))
    }

    /// Prepares `weights`, which may be amounts of money. It costs assets².
    ///
    /// Models whose VaR belongs to one portfolio cannot price an order, and are refused.
    pub fn new(engine: &Engine, weights: &[f64], tail: Tail, memory: &'a mut [u8]) -> Result<Self> {
        let (shape, moments) = Self::assess(engine, weights, tail)?;
        let (own, sums) = Arena::build(memory, |arena| carve(arena, weights.len()))?;
        own.assign(weights);
        let mut book = Self { weights: own, sums, tail, shape, moments, stamp: stamp(engine) };
        book.form_sums(engine);
        Ok(book)
    }

    fn form_sums(&mut self, engine: &Engine) {
        let gross = self.gross_exposure(engine);
        if gross > 0.0 {
            engine.process.times(self.weights, self.sums.values);
        } else {
            self.sums.values.fill(0.0);
        }
        self.sums.restart(gross);
    }

    fn gross_exposure(&self, engine: &Engine) -> f64 {
        let assets = self.weights.iter().zip(engine.volatilities());
        assets.map(|(weight, volatility)| weight.abs() * volatility).sum()
    }

    fn assess(engine: &Engine, weights: &[f64], tail: Tail) -> Result<(TailShape, Moments)> {
        let symmetric_asset = engine.assets() == 1
            && engine.fitted_tail.is_none()
            && !engine.process.bank.is_semi_parametric();
        let message = c"this model's VaR and ES do not carry over to other weights, so it cannot check an order";
        ensure(
            engine.has_joint_distribution() || symmetric_asset,
            ErrorKind::Unsupported,
            message,
        )?;
        let moments = engine.moments(weights)?;
        Ok((engine.tail_shape(weights, tail)?, moments))
    }

    /// Prepares the same weights for the engine's present state.
    pub fn refresh(&mut self, engine: &Engine) -> Result<()> {
        (self.shape, self.moments) = Self::assess(engine, self.weights, self.tail)?;
        self.form_sums(engine);
        self.stamp = stamp(engine);
        Ok(())
    }

    /// Prepares other weights.
    pub fn set_weights(&mut self, engine: &Engine, weights: &[f64]) -> Result<()> {
        Self::assess(engine, weights, self.tail)?;
        engine.ensure_assets(self.weights.len(), super::query::WEIGHT_COUNT)?;
        self.weights.assign(weights);
        self.refresh(engine)
    }

    /// The weights, fills included.
    pub fn weights(&self) -> &[f64] {
        self.weights
    }

    /// The book's risk as it stands.
    pub fn risk(&self, engine: &Engine) -> Result<Risk> {
        self.risk_after(engine, 0, 0.0)
    }

    /// The risk if `change` were added to one asset's weight.
    #[inline]
    pub fn risk_after(&self, engine: &Engine, asset: usize, change: f64) -> Result<Risk> {
        let line = self.line(engine, asset)?;
        self.ensure_order(asset, change)?;
        Ok(self.shape.risk(self.tail, line.at(change)))
    }

    /// The size, never negative, of the largest order that leaves `measure` within `limit`.
    ///
    /// A book over its limit can still take an order that brings it back within; if none does, the
    /// call fails as [`Infeasible`](ErrorKind::Infeasible). The size is infinite if the asset's
    /// expected gain outweighs its own risk.
    pub fn largest_order(
        &self,
        engine: &Engine,
        asset: usize,
        direction: Direction,
        measure: Measure,
        limit: f64,
    ) -> Result<f64> {
        let line = self.line(engine, asset)?;
        let line = if direction == Direction::Buy { line } else { line.reversed() };
        self.largest_along(&line, measure, limit).map_err(|error| match error.kind() {
            ErrorKind::Infeasible => error.at_asset(asset),
            _ => error,
        })
    }

    #[inline]
    fn largest_along(&self, line: &Line, measure: Measure, limit: f64) -> Result<f64> {
        let message = c"the limit is NaN, infinite or absurdly large";
        ensure(is_usable(limit), ErrorKind::NonFinite, message)?;
        let message = c"the book is over the limit, and no such order brings it back within";
        largest_within(line, (&self.shape, self.tail), measure, limit)
            .ok_or(Error::new(ErrorKind::Infeasible, message))
    }

    /// Adds a filled order to the book, at a cost linear in the assets. No rounding builds up: after
    /// any fills the book is as a fresh one. To that end, a fill that leaves it a thousand times
    /// smaller than at its last refresh costs another.
    pub fn fill(&mut self, engine: &Engine, asset: usize, change: f64) -> Result<()> {
        let unit = self.line(engine, asset)?.unit;
        self.ensure_order(asset, change)?;
        let old = self.weights.at(asset);
        self.weights.set(asset, old + change);
        let gross = self.gross_exposure(engine);
        let peak = gross + change.abs() * libm::sqrt(unit.variance);
        self.sums.add(old, old + change, |other| engine.covariance_of(asset, other), peak);
        if self.sums.is_worn(gross) {
            self.form_sums(engine);
        }
        self.moments = Moments {
            mean: dot(self.weights, engine.means()),
            variance: dot(self.weights, self.sums.values).max(0.0),
            lean: engine.lean(self.weights),
        };
        Ok(())
    }

    #[inline]
    fn ensure_order(&self, asset: usize, change: f64) -> Result<()> {
        let usable = is_usable(change) && is_usable(self.weights.at(asset) + change);
        ensure(usable, ErrorKind::NonFinite, c"the order is NaN, infinite or absurdly large")
            .map_err(|error| error.at_asset(asset))
    }

    #[inline]
    fn ensure_current(&self, engine: &Engine) -> Result<()> {
        let message = c"the engine has changed since this book was prepared: refresh it";
        let is_current = self.stamp == stamp(engine) && self.weights.len() == engine.assets();
        ensure(is_current, ErrorKind::StaleBook, message)
    }

    #[inline]
    fn line(&self, engine: &Engine, asset: usize) -> Result<Line> {
        self.ensure_current(engine)?;
        engine.ensure_asset(asset)?;
        Ok(Line {
            book: self.moments,
            unit: engine.unit_moments(asset),
            covariance: self.sums.values.at(asset),
        })
    }
}
