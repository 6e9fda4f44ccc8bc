//! Orders with several legs, such as a hedge or a pair.

use super::Book;
use crate::access::Access;
use crate::engine::Engine;
use crate::error::{Result, ensure_length};
use crate::risk::{Line, Measure, Moments, Risk};

impl Book<'_> {
    /// The risk if each of `changes` were added to the weight of the asset beside it in `assets`. For
    /// k legs it costs k², whatever the size of the book. An asset may come more than once.
    pub fn risk_after_basket(
        &self,
        engine: &Engine,
        assets: &[usize],
        changes: &[f64],
    ) -> Result<Risk> {
        Ok(self.pricer.risk(self.basket_line(engine, assets, changes)?.at(1.0)))
    }

    /// The largest multiple, never negative, of that basket that leaves `measure` within `limit`. It
    /// is infinite, or refused, as in [`largest_order`](Self::largest_order).
    pub fn largest_basket(
        &self,
        engine: &Engine,
        assets: &[usize],
        changes: &[f64],
        measure: Measure,
        limit: f64,
    ) -> Result<f64> {
        self.largest_along(&self.basket_line(engine, assets, changes)?, measure, limit)
    }

    fn basket_line(&self, engine: &Engine, assets: &[usize], changes: &[f64]) -> Result<Line> {
        self.ensure_current(engine)?;
        ensure_length(changes.len(), assets.len(), c"there must be a change for each leg")?;
        let mut line = Line { book: self.moments, unit: Moments::default(), covariance: 0.0 };
        for (leg, (&asset, &change)) in assets.iter().zip(changes).enumerate() {
            engine.ensure_asset(asset)?;
            self.ensure_order(asset, change)?;
            let unit = engine.unit_moments(asset);
            let earlier = assets.iter().zip(changes).take(leg);
            let shared: f64 =
                earlier.map(|(&other, size)| size * engine.covariance_of(asset, other)).sum();
            line.unit.mean += change * unit.mean;
            line.unit.lean += change * unit.lean;
            line.unit.variance += change * (2.0 * shared + change * unit.variance);
            line.covariance += change * self.sums.values.at(asset);
        }
        line.unit.variance = line.unit.variance.max(0.0);
        Ok(line)
    }
}
