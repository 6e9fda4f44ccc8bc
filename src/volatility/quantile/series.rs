//! One series laid out for the search: scaled to unit variance, with a stretch of days in each lane.

use super::profile::PathSums;
use super::{QuantileForm, QuantileSpec};
use crate::access::Access;
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::simd::{Block, Isa, LANES, Lanes, LogSum, Path, blocks_for, dispatch};
use crate::workspace::Arena;
use libm::{pow, sqrt};

/// The sample moments that scale a series.
#[derive(Clone, Copy)]
pub(super) struct Moments {
    pub(super) mean: f64,
    /// The root mean square of the residuals.
    pub(super) deviation: f64,
    /// The mean of what drives the recursion: e² or |e|.
    pub(super) driver: f64,
}

impl Moments {
    pub(super) fn of(returns: &[f64], spec: &QuantileSpec) -> Result<Self> {
        let varies = returns.iter().any(|value| Some(value) != returns.first());
        ensure(varies || returns.len() < 2, ErrorKind::ConstantSeries, c"the returns do not vary")?;
        let days = returns.len() as f64;
        let mean = if spec.demean { crate::linalg::mean(returns) } else { 0.0 };
        let (squares, sizes) = returns.iter().fold((0.0, 0.0), |(squares, sizes), value| {
            (squares + (value - mean) * (value - mean), sizes + (value - mean).abs())
        });
        if varies && squares < 1e-240 {
            return Err(Error::new(
                ErrorKind::ConstantSeries,
                c"the returns are too small to square",
            ));
        }
        let driver = if spec.form == QuantileForm::IndirectGarch { squares } else { sizes } / days;
        Ok(Self { mean, deviation: sqrt(squares / days), driver })
    }
}

/// The state follows x ← (1 − a − b) + a·driver + b·x from x = 1, and the drivers average 1. Days of
/// padding come first, with no residual and a driver of 1, so they leave the state at 1.
pub(super) struct Series<'a> {
    /// Losses are negative.
    pub(super) residuals: &'a mut [Block],
    drivers: &'a mut [Block],
    pub(super) days: usize,
    form: QuantileForm,
}

impl<'a> Series<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, days: usize) -> Self {
        let blocks = blocks_for(days);
        let residuals = arena.take(blocks);
        let drivers = arena.filled(blocks, Block::splat(1.0));
        Self { residuals, drivers, days, form: QuantileForm::default() }
    }

    pub(super) fn padding(&self) -> usize {
        self.residuals.len() * LANES - self.days
    }

    pub(super) fn load(&mut self, returns: &[f64], moments: Moments, spec: &QuantileSpec) {
        self.form = spec.form;
        let to_unit = spec.tail.sign() / moments.deviation;
        let to_driver = 1.0 / moments.driver;
        let (mut padding, mut returns) = (0..self.padding(), returns.iter());
        for lane in 0..LANES {
            for (residuals, drivers) in self.residuals.iter_mut().zip(self.drivers.iter_mut()) {
                if padding.next().is_none() {
                    let residual = returns.next().map_or(0.0, |value| value - moments.mean);
                    residuals.0.set(lane, residual * to_unit);
                    drivers.0.set(lane, spec.form.driver(residual) * to_driver);
                }
            }
        }
    }

    /// Writes the standardised residuals.
    pub(super) fn shocks(&self, path: Path, a: f64, b: f64, shocks: &mut [Block]) -> PathSums {
        match self.form {
            QuantileForm::IndirectGarch => {
                dispatch!(path, |S| self.divide::<S, true>(a, b, shocks))
            }
            QuantileForm::AbsoluteValue => {
                dispatch!(path, |S| self.divide::<S, false>(a, b, shocks))
            }
        }
    }

    /// Writes the volatilities.
    pub(super) fn scales(&self, path: Path, a: f64, b: f64, scales: &mut [Block]) {
        dispatch!(path, |S| {
            let mut state = self.first_states::<S>(a, b);
            for (driver, scale) in self.drivers.iter().zip(scales) {
                match self.form {
                    QuantileForm::IndirectGarch => (state * state.inverse_sqrt()).store(scale),
                    QuantileForm::AbsoluteValue => state.store(scale),
                }
                state = advance(state, driver, a, b);
            }
        });
    }

    #[inline(always)]
    fn divide<S: Isa, const SQUARED: bool>(
        &self,
        a: f64,
        b: f64,
        shocks: &mut [Block],
    ) -> PathSums {
        let mut state = self.first_states::<S>(a, b);
        let (mut logs, mut total) = (LogSum::<Lanes<S>>::new(), Lanes::<S>::zero());
        for ((residual, driver), slot) in self.residuals.iter().zip(&*self.drivers).zip(shocks) {
            let residual = Lanes::<S>::load(residual);
            let shock = if SQUARED { residual * state.inverse_sqrt() } else { residual / state };
            shock.store(slot);
            total += shock;
            logs.push(state);
            state = advance(state, driver, a, b);
        }
        let power = if SQUARED { 0.5 } else { 1.0 };
        PathSums { log_scales: power * logs.total().sum(), shocks: total.sum() }
    }

    /// The state on the first day of each stretch. The recursion is linear, so a stretch ends at
    /// bⁿ times its start plus a discounted sum of its drivers, here taken in four chains at once.
    #[inline(always)]
    fn first_states<S: Isa>(&self, a: f64, b: f64) -> Lanes<S> {
        let (head, quads) = self.drivers.as_rchunks::<4>();
        let decay = Lanes::<S>::splat(b);
        let quad_decay = Lanes::<S>::splat((b * b) * (b * b));
        let mut chains = [Lanes::<S>::zero(); 4];
        for driver in head {
            chains[3] = chains[3].mul_add(decay, Lanes::load(driver));
        }
        for quad in quads {
            for (chain, driver) in chains.iter_mut().zip(quad) {
                *chain = chain.mul_add(quad_decay, Lanes::load(driver));
            }
        }
        let sums = ((chains[0] * b + chains[1]) * b + chains[2]) * b + chains[3];
        let carried = pow(b, self.drivers.len() as f64);
        let intercepts = (1.0 - a - b) * (1.0 - carried) / (1.0 - b);
        let mut starts = Block::default();
        let mut state = 1.0;
        for (start, sum) in starts.0.iter_mut().zip(sums.block().0) {
            *start = state;
            state = intercepts + a * sum + carried * state;
        }
        Lanes::load(&starts)
    }
}

#[inline(always)]
fn advance<S: Isa>(state: Lanes<S>, driver: &Block, a: f64, b: f64) -> Lanes<S> {
    let news = Lanes::load(driver).mul_add(Lanes::splat(a), Lanes::splat(1.0 - a - b));
    state.mul_add(Lanes::splat(b), news)
}
