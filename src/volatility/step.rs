//! The recursion of every volatility model, for eight members at once. Filtering, streaming,
//! forecasting and simulating all take this step. It fuses no operation, so its bits are the same on
//! every platform.

use super::likelihood::LOG_VARIANCE_RANGE;
use super::parameters::NORMAL_MEAN_ABSOLUTE;
use super::{Member, Recursion};
use crate::access::Access;
use crate::simd::{Block, Isa, Lanes, Mask};

/// No variance exceeds this, whatever is fed in, so that every product downstream is finite.
const MAX_VARIANCE: f64 = 1e150;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Head {
    pub(super) mu: Block,
    pub(super) omega: Block,
    pub(super) weight: Block,
    floor: Block,
    ceiling: Block,
    /// Negative for EGARCH, positive for the absolute recursion, and zero for GARCH.
    form: Block,
    /// E|z|.
    mean_absolute: Block,
    pub(super) volatility: Block,
    pub(super) inverse_volatility: Block,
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
        let (parameters, head) = (&member.parameters, &mut *self.head);
        let (recursion, reference) = (parameters.recursion, member.reference_variance);
        let (form, floor, ceiling) = match recursion {
            Recursion::Garch => (0.0, 1e-12 * reference, MAX_VARIANCE),
            Recursion::Egarch => (
                -1.0,
                libm::log(reference) - LOG_VARIANCE_RANGE,
                libm::log(reference) + LOG_VARIANCE_RANGE,
            ),
            Recursion::Absolute => (1.0, 1e-6 * libm::sqrt(reference), libm::sqrt(MAX_VARIANCE)),
        };
        let mean_absolute =
            if recursion == Recursion::Garch { 0.0 } else { parameters.shock().mean_absolute() };
        head.mu.0.set(lane, parameters.mu);
        head.omega.0.set(lane, parameters.omega);
        head.weight.0.set(lane, member.weight);
        head.floor.0.set(lane, floor);
        head.ceiling.0.set(lane, ceiling);
        head.form.0.set(lane, form);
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
        *self.head =
            Head { weight: Block::splat(weight), floor: one, ceiling: one, ..Head::default() };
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

    /// Takes in a day's `returns`. Lanes that are `missing` advance by their expectation.
    #[inline(always)]
    pub(super) fn advance<S: Isa>(
        &mut self,
        forms: Forms,
        mut returns: Lanes<S>,
        missing: Option<Mask<S>>,
    ) {
        let Some(first) = self.variances.first() else { return };
        let (head, zero, state, mean) =
            (&*self.head, Lanes::zero(), Lanes::load(&first.pending), self.mean());
        let residual = returns - mean;
        let mut shock = residual * residual;
        let mut asymmetry = residual.lt(zero).keep(shock);
        let mut expected = (state, state * 0.5);
        let (form, mean_absolute) = (Lanes::load(&head.form), Lanes::load(&head.mean_absolute));
        if forms.log {
            let (is_log, z) = (form.lt(zero), residual * Lanes::load(&head.inverse_volatility));
            shock = is_log.select(z.abs() - NORMAL_MEAN_ABSOLUTE, shock);
            asymmetry = is_log.select(z, asymmetry);
            expected = (
                is_log.select(mean_absolute - NORMAL_MEAN_ABSOLUTE, state),
                is_log.select(zero, expected.1),
            );
        }
        if forms.absolute {
            shock = zero.lt(form).select(residual.abs(), shock);
            expected.0 = zero.lt(form).select(mean_absolute * state, expected.0);
        }
        if let Some(missing) = missing {
            (shock, asymmetry) =
                (missing.select(expected.0, shock), missing.select(expected.1, asymmetry));
            returns = missing.select(mean, returns);
        }
        // From the longest lag down, each pending value takes over from the one after it.
        let (mut later, mut next) = (zero, zero);
        for lag in self.variances.iter_mut().rev() {
            let news = Lanes::load(&lag.alpha) * shock + Lanes::load(&lag.gamma) * asymmetry;
            next = news + (Lanes::load(&lag.beta) * state + later);
            later = Lanes::load(&lag.pending);
            next.store(&mut lag.pending);
        }
        let next_state = next + Lanes::load(&head.omega);
        later = zero;
        for lag in self.means.iter_mut().rev() {
            next = Lanes::load(&lag.ar) * returns + later;
            later = Lanes::load(&lag.pending);
            next.store(&mut lag.pending);
        }
        if let Some(first) = self.means.first_mut() {
            // An explosive autoregression could otherwise run away through a long halt.
            let bound = Lanes::splat(1e69);
            (next + Lanes::load(&head.mu))
                .at_least(-bound)
                .at_most(bound)
                .store(&mut first.pending);
        }
        self.enter(forms, next_state);
    }

    /// Derives the volatilities from the pending states.
    #[inline(always)]
    pub(super) fn settle<S: Isa>(&mut self, forms: Forms) {
        let Some(first) = self.variances.first() else { return };
        self.enter::<S>(forms, Lanes::load(&first.pending));
    }

    #[inline(always)]
    fn enter<S: Isa>(&mut self, forms: Forms, state: Lanes<S>) {
        let (head, zero) = (&mut *self.head, Lanes::zero());
        let state = state.at_least(Lanes::load(&head.floor)).at_most(Lanes::load(&head.ceiling));
        if let Some(first) = self.variances.first_mut() {
            state.store(&mut first.pending);
        }
        let (form, mut variance) = (Lanes::load(&head.form), state);
        if forms.log {
            variance = form.lt(zero).select(form.lt(zero).keep(state).exp_reproducible(), variance);
        }
        if forms.absolute {
            variance = zero.lt(form).select(state * state, variance);
        }
        let inverse = variance.inverse_sqrt();
        inverse.store(&mut head.inverse_volatility);
        (variance * inverse).store(&mut head.volatility);
    }
}
