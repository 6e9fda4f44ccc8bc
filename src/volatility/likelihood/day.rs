//! One day's terms of the recursion, in eight stretches at once.

use super::Series;
use crate::access::Access;
use crate::simd::{Block, Isa, Lanes, Mask};
use crate::volatility::layout::Layout;
use crate::volatility::parameters::NORMAL_MEAN_ABSOLUTE;
use crate::volatility::{Lags, Parameters};

pub(super) struct Coefficients<'p, S: Isa, const L: usize> {
    mu: Lanes<S>,
    ar: &'p Lags,
    omega: Lanes<S>,
    pub(super) alpha: [Lanes<S>; L],
    pub(super) gamma: [Lanes<S>; L],
    pub(super) beta: [Lanes<S>; L],
}

/// What multiplies α and γ, or the derivatives of those two terms.
#[derive(Clone, Copy)]
pub(super) struct Terms<S: Isa> {
    pub(super) shock: Lanes<S>,
    pub(super) asymmetry: Lanes<S>,
}

#[derive(Clone, Copy)]
pub(super) struct Day<S: Isa> {
    pub(super) residual: Lanes<S>,
    pub(super) state: Lanes<S>,
    /// 1/σ for EGARCH, and 1/h for GARCH, whose terms do not use it.
    pub(super) inverse: Lanes<S>,
    /// z².
    pub(super) square: Lanes<S>,
    pub(super) terms: Terms<S>,
    /// Their derivatives in the state, which are zero for GARCH.
    pub(super) by_state: Terms<S>,
    /// Their derivatives in the residual.
    pub(super) by_residual: Terms<S>,
    pub(super) negative: Mask<S>,
}

impl<S: Isa> Day<S> {
    #[inline(always)]
    pub(super) fn new<const LOG: bool>(
        residual: Lanes<S>,
        state: Lanes<S>,
        inverse: Lanes<S>,
    ) -> Self {
        let zero = Lanes::zero();
        let negative = residual.lt(Lanes::zero());
        if LOG {
            let z = residual * inverse;
            Self {
                residual,
                state,
                inverse,
                square: z * z,
                terms: Terms { shock: z.abs() - NORMAL_MEAN_ABSOLUTE, asymmetry: z },
                by_state: Terms { shock: z.abs() * -0.5, asymmetry: z * -0.5 },
                by_residual: Terms {
                    shock: negative.select(-inverse, inverse),
                    asymmetry: inverse,
                },
                negative,
            }
        } else {
            let square = residual * residual;
            let double = residual + residual;
            Self {
                residual,
                state,
                inverse,
                square: square * inverse,
                terms: Terms { shock: square, asymmetry: negative.keep(square) },
                by_state: Terms { shock: zero, asymmetry: zero },
                by_residual: Terms { shock: double, asymmetry: negative.keep(double) },
                negative,
            }
        }
    }
}

impl<'p, S: Isa, const L: usize> Coefficients<'p, S, L> {
    #[inline(always)]
    pub(super) fn new(parameters: &'p Parameters) -> Self {
        let mut lagged = [[Lanes::zero(); L]; 3];
        for (lanes, lags) in
            lagged.iter_mut().zip([&parameters.alpha, &parameters.gamma, &parameters.beta])
        {
            for (lag, slot) in lanes.iter_mut().enumerate() {
                *slot = Lanes::splat(lags.or_zero(lag));
            }
        }
        let [alpha, gamma, beta] = lagged;
        let mu = Lanes::splat(parameters.mu);
        let omega = Lanes::splat(parameters.omega);
        Self { mu, ar: &parameters.ar, omega, alpha, gamma, beta }
    }

    #[inline(always)]
    pub(super) fn residual(
        &self,
        series: &Series,
        ar: usize,
        step: usize,
        returns: &Block,
    ) -> Lanes<S> {
        let mut residual = Lanes::load(returns) - self.mu;
        for lag in 0..ar {
            residual -= series.lagged(step, lag + 1) * self.ar.or_zero(lag);
        }
        residual
    }

    /// `base + α·shock + γ·asymmetry` at one lag.
    #[inline(always)]
    pub(super) fn weigh(
        &self,
        shape: &Layout,
        lag: usize,
        terms: Terms<S>,
        mut base: Lanes<S>,
    ) -> Lanes<S> {
        if lag < shape.order.o {
            base = self.gamma.at(lag).mul_add(terms.asymmetry, base);
        }
        if lag < shape.order.p {
            base = self.alpha.at(lag).mul_add(terms.shock, base);
        }
        base
    }

    /// What the pending state at `lag` holds before today's terms.
    #[inline(always)]
    fn carried(&self, lags: usize, lag: usize, pending: &[Lanes<S>; L]) -> Lanes<S> {
        match (lag == 0, lag + 1 < lags) {
            (true, true) => self.omega + pending.at(1),
            (true, false) => self.omega,
            (false, true) => pending.at(lag + 1),
            (false, false) => Lanes::zero(),
        }
    }

    /// GARCH's pending states after `day`. The state arrives last, and so is added last.
    #[inline(always)]
    pub(super) fn advance(
        &self,
        shape: &Layout,
        day: &Day<S>,
        pending: &[Lanes<S>; L],
    ) -> [Lanes<S>; L] {
        let lags = shape.order.longest();
        let mut next = *pending;
        for (lag, slot) in next.iter_mut().enumerate().take(lags) {
            let known = self.weigh(shape, lag, day.terms, self.carried(lags, lag, pending));
            *slot = self.beta.at(lag).mul_add(day.state, known);
        }
        next
    }

    /// EGARCH's, given two factors of 1/σ. The second arrives last, and only one operation waits for it.
    #[inline(always)]
    pub(super) fn advance_log(
        &self,
        shape: &Layout,
        residual: Lanes<S>,
        [early, late]: [Lanes<S>; 2],
        pending: &[Lanes<S>; L],
    ) -> [Lanes<S>; L] {
        let lags = shape.order.longest();
        let mut next = *pending;
        for (lag, slot) in next.iter_mut().enumerate().take(lags) {
            let alpha = self.alpha.at(lag);
            let news = alpha.mul_add(residual.abs(), self.gamma.at(lag) * residual);
            let centred = alpha
                .mul_add(Lanes::splat(-NORMAL_MEAN_ABSOLUTE), self.carried(lags, lag, pending));
            *slot = (news * early).mul_add(late, self.beta.at(lag).mul_add(pending.at(0), centred));
        }
        next
    }

    /// The derivative of each pending state in today's.
    #[inline(always)]
    pub(super) fn feedback<const LOG: bool>(&self, shape: &Layout, day: &Day<S>) -> [Lanes<S>; L] {
        let mut feedback = self.beta;
        if LOG {
            for (lag, slot) in feedback.iter_mut().enumerate().take(shape.order.longest()) {
                *slot = self.weigh(shape, lag, day.by_state, *slot);
            }
        }
        feedback
    }
}

/// Moves the derivatives of the pending states on by a day; `direct(lag)` is that day's own part.
#[inline(always)]
pub(super) fn propagate<S: Isa, const L: usize>(
    tangent: &mut [Lanes<S>; L],
    lags: usize,
    feedback: &[Lanes<S>; L],
    direct: impl Fn(usize) -> Option<Lanes<S>>,
) {
    let head = tangent.at(0);
    for lag in 0..lags.min(L) {
        let carried = if lag + 1 < lags { Some(tangent.at(lag + 1)) } else { None };
        let value = match (direct(lag), carried) {
            (Some(direct), Some(carried)) => feedback.at(lag).mul_add(head, direct + carried),
            (Some(base), None) | (None, Some(base)) => feedback.at(lag).mul_add(head, base),
            (None, None) => feedback.at(lag) * head,
        };
        tangent.set(lag, value);
    }
}

#[inline(always)]
pub(super) fn load_all<S: Isa, const L: usize>(blocks: &[Block]) -> [Lanes<S>; L] {
    let mut lanes = [Lanes::zero(); L];
    for (slot, block) in lanes.iter_mut().zip(blocks) {
        *slot = Lanes::load(block);
    }
    lanes
}

#[inline(always)]
pub(super) fn store_all<S: Isa, const L: usize>(lanes: &[Lanes<S>; L]) -> [Block; L] {
    let mut blocks = [Block::default(); L];
    for (block, lanes) in blocks.iter_mut().zip(lanes) {
        lanes.store(block);
    }
    blocks
}

/// Takes `new` in the lanes that are `live`, or in all of them.
#[inline(always)]
pub(super) fn update_where<S: Isa, const L: usize>(
    live: Option<Mask<S>>,
    old: &mut [Lanes<S>; L],
    new: &[Lanes<S>; L],
) {
    let Some(live) = live else {
        *old = *new;
        return;
    };
    for (old, new) in old.iter_mut().zip(new) {
        *old = live.select(*new, *old);
    }
}
