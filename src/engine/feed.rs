//! From prices and levels to returns.

use super::Engine;
use super::update::{FLAG_COUNT, Missing};
use crate::access::{Access, clamp};
use crate::error::{ErrorKind, Result, ensure, is_usable};
use crate::limits::MAX_MAGNITUDE;
use crate::simd::flat_mut;
use crate::workspace::Arena;

const PRICE_COUNT: &core::ffi::CStr = c"there must be a price for each asset";

pub(super) struct Feed<'a> {
    /// Each asset's last price or level, if they are `known`.
    pub(super) last: &'a mut [f64],
    pub(super) known: bool,
    pub(super) scale: f64,
    pub(super) levels: &'a mut [bool],
}

impl<'a> Feed<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, assets: usize) -> Self {
        Self { last: arena.take(assets), known: false, scale: 100.0, levels: arena.take(assets) }
    }

    /// Takes what `other` knows, and keeps the rest.
    pub(super) fn merge(&mut self, other: &Feed) {
        if other.known || (other.has_levels() && self.levels != other.levels) {
            self.last.assign(other.last);
            self.levels.assign(other.levels);
            (self.known, self.scale) = (other.known, other.scale);
        }
    }

    pub(super) fn has_levels(&self) -> bool {
        self.levels.contains(&true)
    }

    fn ensure_values(&self, values: &[f64], missing: Missing) -> Result<()> {
        crate::error::ensure_length(values.len(), self.last.len(), PRICE_COUNT)?;
        for (asset, &value) in values.iter().enumerate().filter(|(asset, _)| !missing(*asset)) {
            ensure_value(value, self.levels.at(asset)).map_err(|error| error.at_asset(asset))?;
        }
        Ok(())
    }

    /// The return that leads to `value`, which becomes the last.
    fn advance(&mut self, asset: usize, value: f64) -> f64 {
        let last = self.last.at(asset);
        self.last.set(asset, value);
        if self.levels.at(asset) {
            clamp(value - last, -MAX_MAGNITUDE, MAX_MAGNITUDE)
        } else {
            self.scale * libm::log(value / last)
        }
    }
}

pub(super) fn ensure_value(value: f64, is_level: bool) -> Result<()> {
    ensure(is_usable(value), ErrorKind::NonFinite, c"a price is NaN, infinite or absurdly large")?;
    ensure(
        is_level || value >= 1.0 / MAX_MAGNITUDE,
        ErrorKind::NonPositivePrice,
        c"a price is at or below zero",
    )
}

pub(super) fn ensure_scale(scale: f64) -> Result<()> {
    let message = c"the scale of returns must lie in (0, 1e12]";
    ensure(scale > 0.0 && scale <= 1e12, ErrorKind::InvalidArgument, message)
}

impl Engine<'_> {
    /// Flags the assets that are levels, such as yields, spreads and prices that cross zero. The return
    /// of a level is its plain difference, and its "price" may have any sign. The last prices are
    /// forgotten, so call this before [`set_prices`](Self::set_prices).
    pub fn set_levels(&mut self, levels: &[bool]) -> Result<()> {
        self.set_levels_where(levels.len(), &|asset| levels.at(asset))
    }

    pub(crate) fn set_levels_where(
        &mut self,
        count: usize,
        is_level: &dyn Fn(usize) -> bool,
    ) -> Result<()> {
        self.ensure_assets(count, FLAG_COUNT)?;
        self.feed.levels.iter_mut().enumerate().for_each(|(asset, flag)| *flag = is_level(asset));
        self.forget_prices();
        Ok(())
    }

    /// Which assets are levels; none by default.
    pub fn levels(&self) -> &[bool] {
        self.feed.levels
    }

    /// Records the prices at the end of the last period, from which
    /// [`update_prices`](Self::update_prices) goes on. A return is `scale`·ln(p₁/p₀), so `scale` is
    /// 100 for a model of percent returns and 1 for fractions.
    pub fn set_prices(&mut self, prices: &[f64], scale: f64) -> Result<()> {
        ensure_scale(scale)?;
        self.feed.ensure_values(prices, &|_| false)?;
        self.feed.last.assign(prices);
        (self.feed.known, self.feed.scale) = (true, scale);
        Ok(())
    }

    pub(crate) fn forget_prices(&mut self) {
        self.feed.known = false;
    }

    /// The last prices and their scale, if any were set.
    pub fn prices(&self) -> Option<(&[f64], f64)> {
        self.feed.known.then_some((self.feed.last, self.feed.scale))
    }

    /// Takes in one period's closing prices. Updates by returns do not move the last prices.
    pub fn update_prices(&mut self, prices: &[f64]) -> Result<()> {
        self.update_prices_unless(prices, &|_| false)
    }

    /// As [`update_prices`](Self::update_prices), with missing assets as in
    /// [`update_with_missing`](Self::update_with_missing). A missing asset keeps its last price, so
    /// its next return spans the whole halt.
    pub fn update_prices_with_missing(&mut self, prices: &[f64], missing: &[bool]) -> Result<()> {
        self.ensure_assets(missing.len(), FLAG_COUNT)?;
        self.update_prices_unless(prices, &|asset| missing.at(asset))
    }

    pub(crate) fn update_prices_unless(&mut self, prices: &[f64], missing: Missing) -> Result<()> {
        self.feed.ensure_values(prices, missing)?;
        self.ensure_ready()?;
        let message = c"the engine has no last prices: set them first";
        ensure(self.feed.known, ErrorKind::InvalidArgument, message)?;
        for (asset, &price) in prices.iter().enumerate().filter(|(asset, _)| !missing(*asset)) {
            flat_mut(self.inputs[0]).set(asset, self.feed.advance(asset, price));
        }
        self.step_unless(missing);
        Ok(())
    }
}
