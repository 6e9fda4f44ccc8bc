//! The engine's general models: one for each series that the tuned step cannot run.

use super::Regressors;
use super::coefficients::Coefficients;
use super::filter::{Filter, Outlook, state_len};
use crate::access::Access;
use crate::distribution::{Halves, Side, Tail, TailFactors};
use crate::limits::MAX_LAGS;
use crate::simd::{Block, flat, flat_mut};
use crate::volatility::AssetSpec;
use crate::volatility::variance::{News, Presample};
use crate::workspace::Arena;

/// What general models add to an engine's shape. It takes no memory in a build without them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Room {
    /// The longest state; zero if there is no such model.
    #[cfg(not(volrisk_no_general))]
    state: u16,
    #[cfg(not(volrisk_no_general))]
    regressors: u8,
}

#[cfg(not(volrisk_no_general))]
impl Room {
    pub(crate) fn include(&mut self, spec: &AssetSpec) {
        self.state = self.state.max(state_len(spec.family, false) as u16);
        self.include_regressors(spec.regressors());
    }

    pub(crate) fn include_regressors(&mut self, count: usize) {
        self.regressors = self.regressors.max(count as u8);
    }

    #[inline(always)]
    pub(crate) fn state(self) -> usize {
        self.state.into()
    }

    #[inline(always)]
    pub(crate) fn regressors(self) -> usize {
        self.regressors.into()
    }
}

#[cfg(volrisk_no_general)]
impl Room {
    pub(crate) fn include(&mut self, _: &AssetSpec) {}

    pub(crate) fn include_regressors(&mut self, _: usize) {}

    #[inline(always)]
    pub(crate) fn state(self) -> usize {
        0
    }

    #[inline(always)]
    pub(crate) fn regressors(self) -> usize {
        0
    }
}

/// A model before its first day.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seed {
    pub(crate) coefficients: Coefficients,
    /// A typical variance, which sets the floor.
    pub(crate) reference_variance: f64,
    pub(crate) presample: Presample<f64>,
    /// For an autoregressive mean.
    pub(crate) last_return: f64,
    /// Whether the first day has the presample variance too.
    pub(crate) is_next: bool,
}

impl Seed {
    /// After days that all had this variance.
    pub(crate) fn new(coefficients: Coefficients, variance: f64, last_return: f64) -> Self {
        let presample = Presample { variance, news: 1.0 };
        Self { coefficients, reference_variance: variance, presample, last_return, is_next: false }
    }
}

/// One series' model, without its state.
#[derive(Clone, Copy)]
pub(crate) struct Running {
    pub(crate) coefficients: Coefficients,
    pub(crate) reference_variance: f64,
    /// The days since its start.
    pub(crate) periods: u64,
    pub(super) filter: Filter<f64>,
    pub(super) halves: Halves<f64>,
    pub(super) outlook: Outlook<f64>,
    /// The level for which the factors of the lower and the upper tail are at hand.
    prepared_level: f64,
    factors: [TailFactors; 2],
}

impl Running {
    fn new(coefficients: &Coefficients, reference_variance: f64) -> Self {
        let mut filter = Filter::default();
        let halves = coefficients.load(&mut filter, reference_variance);
        Self {
            coefficients: *coefficients,
            reference_variance,
            periods: 0,
            filter,
            halves,
            outlook: Outlook::default(),
            prepared_level: 0.0,
            factors: Default::default(),
        }
    }

    /// The values of its state.
    pub(crate) fn state_len(coefficients: &Coefficients) -> usize {
        state_len(coefficients.spec().family, false)
    }

    pub(crate) fn tail_factors(&self, tail: Tail) -> TailFactors {
        if tail.level == self.prepared_level {
            return self.factors.at(usize::from(tail.side == Side::Upper));
        }
        self.coefficients.shock().factors_for(tail)
    }
}

/// The next period's regressors.
#[derive(Clone, Copy, Default)]
pub(crate) struct Next {
    pub(crate) values: Regressors,
    /// Until they are, the outputs stand on the last ones, and must not be shown.
    pub(crate) are_known: bool,
}

/// Empty if there is no general model.
pub(crate) struct General<'a> {
    models: &'a mut [Option<Running>],
    /// For each series, its state before the first day and then its state now.
    states: &'a mut [f64],
    /// One.
    next: &'a mut [Next],
}

impl<'a> General<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, series: usize, room: Room) -> Self {
        let series = if room.state() > 0 { series } else { 0 };
        Self {
            models: arena.take(series),
            states: arena.take(2 * series * room.state()),
            next: arena.take(series.min(1)),
        }
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.models.is_empty()
    }

    pub(crate) fn copy_from(&mut self, other: &General) {
        self.models.assign(other.models);
        self.states.assign(other.states);
        self.next.assign(other.next);
    }

    fn room(&self) -> usize {
        self.states.len() / (2 * self.models.len()).max(1)
    }

    pub(crate) fn model(&self, series: usize) -> Option<&Running> {
        self.models.get(series)?.as_ref()
    }

    /// A series' state before the first day, and now.
    pub(crate) fn states(&self, series: usize) -> [&[f64]; 2] {
        [0, 1].map(|which| self.states.row(2 * series + which, self.room()))
    }

    /// Puts a model in place, and gives it with its two states for the caller to fill.
    #[inline(never)]
    pub(crate) fn place(
        &mut self,
        series: usize,
        coefficients: &Coefficients,
        reference_variance: f64,
    ) -> Option<(&mut Running, [&mut [f64]; 2])> {
        let room = self.room();
        let model =
            self.models.get_mut(series)?.insert(Running::new(coefficients, reference_variance));
        Some((model, self.states.row_mut(series, 2 * room).cut_mut(room).into()))
    }

    pub(crate) fn set(&mut self, series: usize, seed: &Seed) {
        let Some((model, [initial, current])) =
            self.place(series, &seed.coefficients, seed.reference_variance)
        else {
            return;
        };
        model.filter.start(&seed.presample, seed.last_return, initial);
        if seed.is_next {
            initial.set(MAX_LAGS, model.filter.level(seed.presample.variance));
        }
        current.assign(initial);
    }

    /// Takes a series' model and states from another's.
    pub(crate) fn copy_series(&mut self, series: usize, other: &General, source: usize) {
        let room = self.room();
        self.models.set(series, other.model(source).copied());
        self.states.row_mut(series, 2 * room).assign(other.states.row(source, 2 * other.room()));
    }

    pub(crate) fn rewind(&mut self) {
        (0..self.models.len()).for_each(|series| self.rewind_series(series));
        self.next.fill(Next::default());
    }

    pub(crate) fn rewind_series(&mut self, series: usize) {
        let room = self.room();
        if let Some(Some(model)) = self.models.get_mut(series) {
            let (initial, current) = self.states.row_mut(series, 2 * room).cut_mut(room);
            current.assign(initial);
            model.periods = 0;
        }
    }

    pub(crate) fn next(&self) -> Next {
        self.next.at(0)
    }

    /// The regressors that must not be negative.
    pub(crate) fn unsigned_regressors(&self) -> u8 {
        let specs = self.models.iter().flatten().map(|model| model.coefficients.spec());
        specs.fold(0, |mask, spec| mask | spec.unsigned_regressors())
    }

    /// [`settle`](Self::settle) must follow.
    pub(crate) fn set_next(&mut self, next: Next) {
        self.next.fill(next);
    }

    /// Takes in a day. A series is missing where its flag is positive. [`settle`](Self::settle) must follow.
    pub(crate) fn advance(&mut self, returns: &[Block], missing: Option<&[Block]>) {
        let room = self.room();
        for (series, (model, value)) in self.models.iter_mut().zip(flat(returns)).enumerate() {
            let Some(model) = model else { continue };
            let is_missing = missing.is_some_and(|flags| flat(flags).at(series) > 0.0);
            let news = if is_missing {
                News::Expected(&model.halves)
            } else {
                News::Residual(value - model.outlook.mean)
            };
            model.filter.advance(
                &model.outlook,
                model.periods,
                news,
                self.states.row_mut(2 * series + 1, room),
            );
            model.periods = model.periods.wrapping_add(1);
        }
        self.next.iter_mut().for_each(|next| next.are_known = false);
    }

    /// Writes tomorrow's means, volatilities and their inverses over those of the tuned step.
    pub(crate) fn settle(&mut self, [means, volatilities, inverses]: &mut [&mut [Block]; 3]) {
        let room = self.room();
        let regressors = self.next().values;
        for (series, model) in self.models.iter_mut().enumerate() {
            let Some(model) = model else { continue };
            model.outlook = model.filter.look(&regressors, self.states.row(2 * series + 1, room));
            let volatility = libm::sqrt(model.outlook.variance);
            flat_mut(means).set(series, model.outlook.mean);
            flat_mut(volatilities).set(series, volatility);
            flat_mut(inverses).set(series, 1.0 / volatility);
        }
    }

    pub(crate) fn prepare(&mut self, level: f64) {
        for model in self.models.iter_mut().flatten().filter(|model| model.prepared_level != level)
        {
            let shock = model.coefficients.shock();
            model.factors =
                [Tail::lower(level), Tail::upper(level)].map(|tail| shock.factors_for(tail));
            model.prepared_level = level;
        }
    }
}

/// The engine's copies of the filter's two halves, compiled once.
impl Filter<f64> {
    #[inline(never)]
    pub(super) fn look(&self, regressors: &Regressors, state: &[f64]) -> Outlook<f64> {
        self.outlook(regressors, state)
    }

    #[inline(never)]
    pub(super) fn advance(
        &self,
        outlook: &Outlook<f64>,
        period: u64,
        news: News<f64>,
        state: &mut [f64],
    ) {
        self.step(outlook, period, news, state);
    }
}
