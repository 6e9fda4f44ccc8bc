//! The tuned recursions, for eight members at once. Filtering, streaming,
//! forecasting and simulating all take this step. It fuses no operation, so its bits are the same on
//! every platform.

use super::likelihood::LOG_VARIANCE_RANGE;
use super::parameters::NORMAL_MEAN_ABSOLUTE;
use super::{Member, Recursion};
use crate::access::Access;
use crate::simd::{Block, Isa, LANES, Lanes, Mask};

/// No variance exceeds this, whatever is fed in, so that every product downstream is finite.
const MAX_VARIANCE: f64 = 1e150;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Head {
    pub(super) mu: Block,
    pub(super) omega: Block,
    pub(super) weight: Block,
    floor: Block,
    ceiling: Block,
    /// E|z|.
    mean_absolute: Block,
    pub(super) volatility: Block,
    pub(super) inverse_volatility: Block,
    recursions: [Recursion; LANES],
}

impl Head {
    /// The lanes that run this recursion.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn lanes_of<S: Isa>(&self, recursion: Recursion) -> Mask<S> {
        let mut flags = Block::default();
        for (flag, own) in flags.0.iter_mut().zip(&self.recursions) {
            *flag = if *own == recursion { 1.0 } else { 0.0 };
        }
        Lanes::zero().lt(Lanes::load(&flags))
    }
}

/// What belongs to one lag of the variance. `pending` is the known part of the state that many days on.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct VarianceLag {
    pub(super) alpha: Block,
    pub(super) gamma: Block,
    pub(super) beta: Block,
    pub(super) pending: Block,
    pub(super) initial: Block,
}

/// The same for the mean. There is always at least one.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct MeanLag {
    pub(super) ar: Block,
    pub(super) pending: Block,
    pub(super) initial: Block,
}

/// Eight members, one in each lane. Shorter models have zeros for their missing lags.
pub(super) struct Group<'g> {
    pub(super) head: &'g mut Head,
    pub(super) variances: &'g mut [VarianceLag],
    pub(super) means: &'g mut [MeanLag],
}

/// What α and γ multiply.
struct Terms<S: Isa> {
    shock: Lanes<S>,
    asymmetry: Lanes<S>,
}

/// Which forms other than GARCH are present, so that the others cost nothing.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Forms {
    pub(super) log: bool,
    pub(super) absolute: bool,
}

impl Forms {
    pub(super) fn include(&mut self, recursion: Recursion) {
        self.log |= recursion == Recursion::Egarch;
        self.absolute |= recursion == Recursion::Absolute;
    }
}

impl Group<'_> {
    /// Puts `member` in `lane`. [`settle`](Self::settle) must follow.
    pub(super) fn set(&mut self, lane: usize, member: &Member) {
        let Member { parameters, reference_variance: reference, .. } = member;
        let head = &mut *self.head;
        let recursion = parameters.recursion;
        let (floor, ceiling) = match recursion {
            Recursion::Garch => (1e-12 * reference, MAX_VARIANCE),
            Recursion::Egarch => (
                libm::log(*reference) - LOG_VARIANCE_RANGE,
                libm::log(*reference) + LOG_VARIANCE_RANGE,
            ),
            Recursion::Absolute => (1e-6 * libm::sqrt(*reference), libm::sqrt(MAX_VARIANCE)),
        };
        let mean_absolute =
            if recursion == Recursion::Garch { 0.0 } else { parameters.shock().mean_absolute() };
        head.mu.0.set(lane, parameters.mu);
        head.omega.0.set(lane, parameters.omega);
        head.weight.0.set(lane, member.weight);
        head.floor.0.set(lane, floor);
        head.ceiling.0.set(lane, ceiling);
        head.recursions.set(lane, recursion);
        head.mean_absolute.0.set(lane, mean_absolute);
        for (lag, slot) in self.variances.iter_mut().enumerate() {
            slot.alpha.0.set(lane, parameters.alpha.or_zero(lag));
            slot.gamma.0.set(lane, parameters.gamma.or_zero(lag));
            slot.beta.0.set(lane, parameters.beta.or_zero(lag));
            slot.pending.0.set(lane, member.current.states.at(lag));
            slot.initial.0.set(lane, member.initial.states.at(lag));
        }
        for (lag, slot) in self.means.iter_mut().enumerate() {
            slot.ar.0.set(lane, parameters.ar.or_zero(lag));
            slot.pending.0.set(lane, member.current.means.at(lag));
            slot.initial.0.set(lane, member.initial.means.at(lag));
        }
    }

    /// Fills every lane with unit variance that never moves.
    pub(super) fn clear(&mut self, weight: f64) {
        let one = Block::splat(1.0);
        *self.head = Head::default();
        (self.head.weight, self.head.floor, self.head.ceiling) = (Block::splat(weight), one, one);
        self.variances.fill(VarianceLag::default());
        self.means.fill(MeanLag::default());
    }

    #[inline(always)]
    pub(super) fn mean<S: Isa>(&self) -> Lanes<S> {
        self.means.first().map_or(
            Lanes::zero(),
            #[inline(always)]
            |lag| Lanes::load(&lag.pending),
        )
    }

    #[inline(always)]
    fn state<S: Isa>(&self) -> Lanes<S> {
        self.variances.first().map_or(
            Lanes::zero(),
            #[inline(always)]
            |lag| Lanes::load(&lag.pending),
        )
    }

    /// Takes in a day's `returns`. Lanes that are `missing` advance by their expectation.
    #[inline(always)]
    pub(super) fn advance<S: Isa>(
        &mut self,
        forms: Forms,
        returns: Lanes<S>,
        missing: Option<Mask<S>>,
    ) {
        let state = self.next_state(forms, returns, missing);
        self.enter(forms, state);
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn next_state<S: Isa>(
        &mut self,
        forms: Forms,
        mut returns: Lanes<S>,
        missing: Option<Mask<S>>,
    ) -> Lanes<S> {
        let mean = self.mean();
        let mut terms = self.terms(forms, returns - mean);
        if let Some(missing) = missing {
            self.expect_missing(forms, &missing, &mut terms);
            returns = missing.select(mean, returns);
        }
        let state = self.advance_variances(terms);
        self.advance_means(returns);
        state
    }

    /// A call of its own on a microcontroller, so that a period without a halt needs no stack for it.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn expect_missing<S: Isa>(&self, forms: Forms, missing: &Mask<S>, terms: &mut Terms<S>) {
        let expected = self.expected_terms(forms);
        terms.shock = missing.select(expected.shock, terms.shock);
        terms.asymmetry = missing.select(expected.asymmetry, terms.asymmetry);
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn terms<S: Isa>(&self, forms: Forms, residual: Lanes<S>) -> Terms<S> {
        let mut shock = residual * residual;
        let mut asymmetry = residual.lt(Lanes::zero()).keep(shock);
        if forms.log {
            let is_log = self.head.lanes_of(Recursion::Egarch);
            let z = residual * Lanes::load(&self.head.inverse_volatility);
            shock = is_log.select(z.abs() - NORMAL_MEAN_ABSOLUTE, shock);
            asymmetry = is_log.select(z, asymmetry);
        }
        if forms.absolute {
            shock = self.head.lanes_of(Recursion::Absolute).select(residual.abs(), shock);
        }
        Terms { shock, asymmetry }
    }

    /// The expectation of [`terms`](Self::terms). Only symmetric shocks come this way.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn expected_terms<S: Isa>(&self, forms: Forms) -> Terms<S> {
        let state = self.state();
        let mean_absolute = Lanes::load(&self.head.mean_absolute);
        let mut shock = state;
        let mut asymmetry = state * 0.5;
        if forms.log {
            let is_log = self.head.lanes_of(Recursion::Egarch);
            shock = is_log.select(mean_absolute - NORMAL_MEAN_ABSOLUTE, state);
            asymmetry = is_log.select(Lanes::zero(), asymmetry);
        }
        if forms.absolute {
            shock = self.head.lanes_of(Recursion::Absolute).select(mean_absolute * state, shock);
        }
        Terms { shock, asymmetry }
    }

    /// Returns the next state. From the longest lag down, each pending value takes over from the one
    /// after it.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn advance_variances<S: Isa>(&mut self, Terms { shock, asymmetry }: Terms<S>) -> Lanes<S> {
        let state = self.state();
        let (mut later, mut next) = (Lanes::zero(), Lanes::zero());
        for lag in self.variances.iter_mut().rev() {
            let news = Lanes::load(&lag.alpha) * shock + Lanes::load(&lag.gamma) * asymmetry;
            next = news + (Lanes::load(&lag.beta) * state + later);
            later = Lanes::load(&lag.pending);
            next.store(&mut lag.pending);
        }
        next + Lanes::load(&self.head.omega)
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn advance_means<S: Isa>(&mut self, returns: Lanes<S>) {
        let (mut later, mut next) = (Lanes::zero(), Lanes::zero());
        for lag in self.means.iter_mut().rev() {
            next = Lanes::load(&lag.ar) * returns + later;
            later = Lanes::load(&lag.pending);
            next.store(&mut lag.pending);
        }
        if let Some(first) = self.means.first_mut() {
            // An explosive autoregression could otherwise run away through a long halt.
            let bound = Lanes::splat(1e69);
            (next + Lanes::load(&self.head.mu))
                .at_least(-bound)
                .at_most(bound)
                .store(&mut first.pending);
        }
    }

    /// Derives the volatilities from the pending states.
    #[inline(always)]
    pub(super) fn settle<S: Isa>(&mut self, forms: Forms) {
        self.enter::<S>(forms, self.state());
    }

    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn enter<S: Isa>(&mut self, forms: Forms, state: Lanes<S>) {
        let state = self.keep_state(state);
        let mut variance = state;
        if forms.log {
            let is_log = self.head.lanes_of(Recursion::Egarch);
            variance = is_log.select(is_log.keep(state).exp_reproducible(), variance);
        }
        self.keep_volatility(forms, variance);
    }

    /// Stores and returns `state`, held within its bounds.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn keep_state<S: Isa>(&mut self, state: Lanes<S>) -> Lanes<S> {
        let head = &*self.head;
        let state = state.at_least(Lanes::load(&head.floor)).at_most(Lanes::load(&head.ceiling));
        if let Some(first) = self.variances.first_mut() {
            state.store(&mut first.pending);
        }
        state
    }

    /// In lanes of the absolute recursion, `variance` is still the volatility.
    #[cfg_attr(not(target_os = "none"), inline(always))]
    #[cfg_attr(target_os = "none", inline(never))]
    fn keep_volatility<S: Isa>(&mut self, forms: Forms, mut variance: Lanes<S>) {
        let head = &mut *self.head;
        if forms.absolute {
            variance = head.lanes_of(Recursion::Absolute).select(variance * variance, variance);
        }
        let inverse = variance.inverse_sqrt();
        inverse.store(&mut head.inverse_volatility);
        (variance * inverse).store(&mut head.volatility);
    }
}
