//! A portfolio prepared for pre-trade checks.

mod basket;
mod sums;

use super::Engine;
use super::query::{WEIGHT_COUNT, unusable_weight};
use crate::access::Access;
use crate::distribution::{SkewTable, Tail};
use crate::error::{Error, ErrorKind, Result, ensure, is_usable};
use crate::linalg::dot;
use crate::risk::{Line, Measure, Moments, Pricer, Risk, TailShape};
use crate::simd::{LANES, Lanes, dispatch, flat};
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
    pricer: Pricer<'a>,
    moments: Moments,
    stamp: Stamp,
    /// Whether the assets have the bank's means and volatilities, and all portfolios one tail. Asking
    /// that at each check would take a sixth of its time.
    is_plain: bool,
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

impl<'a> Book<'a> {
    fn carve(arena: &mut Arena<'a>, assets: usize, tail: Tail) -> Self {
        Self {
            weights: arena.take(assets),
            sums: Sums::carve(arena, assets),
            pricer: Pricer::new(tail, SkewTable::carve(arena, assets)),
            moments: Moments::default(),
            stamp: Stamp::default(),
            is_plain: false,
        }
    }

    /// The bytes of a book of so many assets.
    pub fn size(assets: usize) -> Result<usize> {
        super::ensure_asset_count(assets)?;
        quote(Arena::measure(|arena| Book::carve(arena, assets, Tail::default())))
    }

    /// Prepares `weights`, which may be amounts of money. It costs assets². Under a skew t it also
    /// tabulates the tail, which takes milliseconds and lasts until the distribution changes. Orders
    /// are then priced to 1e-10.
    ///
    /// Models whose VaR belongs to one portfolio cannot price an order, and are refused.
    pub fn new(engine: &Engine, weights: &[f64], tail: Tail, memory: &'a mut [u8]) -> Result<Self> {
        let shape = Self::assess(engine, weights, tail)?;
        let mut book = Arena::build(memory, |arena| Book::carve(arena, weights.len(), tail))?;
        book.weights.assign(weights);
        book.prepare(engine, shape);
        Ok(book)
    }

    /// Refuses what a book cannot hold, and gives its tail.
    fn assess(engine: &Engine, weights: &[f64], tail: Tail) -> Result<TailShape> {
        let lone_asset = || {
            engine.assets() == 1
                && engine.fitted_tail.is_none()
                && !engine.process.bank.is_semi_parametric()
        };
        let message = c"this model's VaR and ES do not carry over to other weights, so it cannot check an order";
        ensure(engine.has_joint_distribution() || lone_asset(), ErrorKind::Unsupported, message)?;
        engine.ensure_ready()?;
        engine.ensure_assets(weights.len(), WEIGHT_COUNT)?;
        dispatch!(engine.path, |S| engine.mean::<S>(weights))
            .ok_or_else(|| unusable_weight(weights))?;
        engine.tail_shape(weights, tail)
    }

    fn prepare(&mut self, engine: &Engine, shape: TailShape) {
        let variance = engine.process.times(engine.path, self.weights, self.sums.values);
        self.pricer.prepare(shape);
        self.settle(engine, variance);
    }

    /// Once the sums are fresh.
    fn settle(&mut self, engine: &Engine, variance: f64) {
        let (mean, gross) = self.mean_and_gross(engine);
        self.moments = Moments { mean, variance, lean: engine.lean(self.weights) };
        self.sums.restart(gross);
        self.stamp = stamp(engine);
        let process = &engine.process;
        // A microcontroller has no flash for a second way.
        self.is_plain = cfg!(not(target_os = "none"))
            && self.pricer.has_one_tail()
            && core::ptr::eq(process.means(), process.bank.means())
            && core::ptr::eq(process.volatilities(), process.bank.volatilities());
    }

    /// The expected return, and Σ|w|σ.
    fn mean_and_gross(&self, engine: &Engine) -> (f64, f64) {
        dispatch!(engine.path, |S| {
            let mut gross = Lanes::<S>::zero();
            for (group, volatilities) in engine.process.volatilities().iter().enumerate() {
                gross +=
                    Lanes::gather(self.weights, group * LANES).abs() * Lanes::load(volatilities);
            }
            (engine.mean::<S>(self.weights).unwrap_or_default(), gross.sum())
        })
    }

    /// Prepares the same weights for the engine's present state.
    pub fn refresh(&mut self, engine: &Engine) -> Result<()> {
        let shape = Self::assess(engine, self.weights, self.pricer.tail)?;
        self.prepare(engine, shape);
        Ok(())
    }

    /// [`Engine::update`], [`refresh`](Self::refresh) and [`risk`](Self::risk), with their bits, in one
    /// pass over the correlations. A refusal leaves both the engine and the book as they were.
    pub fn update(&mut self, engine: &mut Engine, returns: &[f64]) -> Result<Risk> {
        let message =
            c"a model with regressors must be updated with them, and its book then refreshed";
        ensure(engine.regressors() == 0, ErrorKind::Unsupported, message)?;
        let mut shape = Self::assess(engine, self.weights, self.pricer.tail)?;
        engine.load_returns(returns, |_| false)?;
        let variance = engine.process.step_and_times(
            engine.path,
            engine.inputs[0],
            self.weights,
            self.sums.values,
        );
        engine.count_period();
        if !engine.has_joint_distribution() {
            // The tail of a lone ensemble moves with its members' volatilities.
            shape = engine.tail_shape(self.weights, self.pricer.tail)?;
        }
        self.pricer.prepare(shape);
        self.settle(engine, variance);
        Ok(self.pricer.exact_risk(self.moments))
    }

    /// Prepares other weights.
    pub fn set_weights(&mut self, engine: &Engine, weights: &[f64]) -> Result<()> {
        let shape = Self::assess(engine, weights, self.pricer.tail)?;
        engine.ensure_assets(self.weights.len(), WEIGHT_COUNT)?;
        self.weights.assign(weights);
        self.prepare(engine, shape);
        Ok(())
    }

    /// The weights, fills included.
    pub fn weights(&self) -> &[f64] {
        self.weights
    }

    /// The book's risk as it stands.
    pub fn risk(&self, engine: &Engine) -> Result<Risk> {
        self.ensure_current(engine)?;
        Ok(self.pricer.exact_risk(self.moments))
    }

    /// The risk if `change` were added to one asset's weight.
    #[inline]
    pub fn risk_after(&self, engine: &Engine, asset: usize, change: f64) -> Result<Risk> {
        let line = self.line(engine, asset)?;
        self.ensure_order(asset, change)?;
        Ok(self.pricer.risk(line.at(change)))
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
        self.pricer
            .largest_within(line, measure, limit)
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
        let (mean, gross) = self.mean_and_gross(engine);
        let peak = gross + change.abs() * libm::sqrt(unit.variance);
        self.sums.add(old, old + change, |other| engine.covariance_of(asset, other), peak);
        if self.sums.is_worn(gross) {
            self.sums.values.fill(0.0);
            if gross > 0.0 {
                engine.process.times(engine.path, self.weights, self.sums.values);
            }
            self.sums.restart(gross);
        }
        self.moments = Moments {
            mean,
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
        let unit = if cfg!(not(target_os = "none")) && self.is_plain {
            let bank = &engine.process.bank;
            let volatility = flat(bank.volatilities()).at(asset);
            Moments {
                mean: flat(bank.means()).at(asset),
                variance: volatility * volatility,
                lean: 0.0,
            }
        } else {
            engine.unit_moments(asset)
        };
        Ok(Line { book: self.moments, unit, covariance: self.sums.values.at(asset) })
    }
}
