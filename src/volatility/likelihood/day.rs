//! One day's terms of the recursion, in all stretches at once.

use super::Series;
use crate::access::Access;
use crate::simd::{Block, Choice, Numeric};
use crate::volatility::layout::Layout;
use crate::volatility::parameters::NORMAL_MEAN_ABSOLUTE;
use crate::volatility::{Lags, Parameters};

pub(super) struct Coefficients<'p, V: Numeric, const L: usize> {
    mu: V,
    ar: &'p Lags,
    /// What multiplies the news after a gain, and after a loss: GARCH's ε², or EGARCH's z.
    responses: [[V; L]; 2],
    /// EGARCH's −α·E|z|, with ω at the first lag.
    constants: [V; L],
    beta: [V; L],
}

/// What multiplies α and γ.
#[derive(Clone, Copy)]
pub(super) struct Terms<V: Numeric> {
    pub(super) shock: V,
    pub(super) asymmetry: V,
}

#[derive(Clone, Copy)]
pub(super) struct Day<V: Numeric> {
    pub(super) residual: V,
    pub(super) state: V,
    /// 1/σ for EGARCH, and 1/h for GARCH, whose terms do not use it.
    pub(super) inverse: V,
    /// z².
    pub(super) square: V,
    /// ε² for GARCH, and z for EGARCH.
    pub(super) news: V,
    /// Its derivative in the state, which is zero for GARCH,
    pub(super) by_state: V,
    /// and in the residual.
    pub(super) by_residual: V,
    negative: V::Mask,
}

impl<V: Numeric> Day<V> {
    #[inline(always)]
    pub(super) fn new<const LOG: bool>(residual: V, state: V, inverse: V) -> Self {
        let negative = residual.lt(V::zero());
        let (news, by_state, by_residual) = if LOG {
            (residual * inverse, residual * inverse * -0.5, inverse)
        } else {
            (residual * residual, V::zero(), residual + residual)
        };
        let square = news * if LOG { news } else { inverse };
        Self { residual, state, inverse, square, news, by_state, by_residual, negative }
    }

    /// The parts of α and γ in `news`, or in a derivative of it. EGARCH's centring is left out.
    #[inline(always)]
    pub(super) fn terms<const LOG: bool>(&self, news: V) -> Terms<V> {
        if LOG {
            Terms { shock: self.negative.select(-news, news), asymmetry: news }
        } else {
            Terms { shock: news, asymmetry: self.negative.keep(news) }
        }
    }

    /// `value` in the lanes of a recorded day that are not past the last one.
    #[inline(always)]
    pub(super) fn if_real(&self, value: V) -> V {
        V::zero().lt(self.inverse).keep(value)
    }
}

impl<'p, V: Numeric, const L: usize> Coefficients<'p, V, L> {
    #[inline(always)]
    pub(super) fn new<const LOG: bool>(parameters: &'p Parameters) -> Self {
        let [mut gain, mut loss, mut constants, mut beta] = [[V::zero(); L]; 4];
        for lag in 0..L {
            let (alpha, gamma) = (parameters.alpha.or_zero(lag), parameters.gamma.or_zero(lag));
            let omega = if lag == 0 { parameters.omega } else { 0.0 };
            let centring = if LOG { alpha * NORMAL_MEAN_ABSOLUTE } else { 0.0 };
            gain.set(lag, V::splat(if LOG { gamma + alpha } else { alpha }));
            loss.set(lag, V::splat(if LOG { gamma - alpha } else { gamma + alpha }));
            constants.set(lag, V::splat(omega - centring));
            beta.set(lag, V::splat(parameters.beta.or_zero(lag)));
        }
        let mu = V::splat(parameters.mu);
        Self { mu, ar: &parameters.ar, responses: [gain, loss], constants, beta }
    }

    #[inline(always)]
    pub(super) fn residual(&self, series: &Series, ar: usize, step: usize, returns: &Block) -> V {
        let mut residual = V::load(returns) - self.mu;
        for lag in 0..ar {
            residual -= series.lagged::<V>(step, lag + 1) * self.ar.or_zero(lag);
        }
        residual
    }

    /// What multiplies the day's news at one lag; `None` past the last α and γ.
    #[inline(always)]
    pub(super) fn response<const LOG: bool>(
        &self,
        shape: &Layout,
        lag: usize,
        day: &Day<V>,
    ) -> Option<V> {
        let [gain, loss] = &self.responses;
        if lag >= shape.order.p.max(shape.order.o) {
            None
        } else if LOG || lag < shape.order.o {
            Some(day.negative.select(loss.at(lag), gain.at(lag)))
        } else {
            Some(gain.at(lag))
        }
    }

    /// What the pending state at `lag` holds before today's news and state.
    #[inline(always)]
    fn carried(&self, lags: usize, lag: usize, pending: &[V; L]) -> V {
        let constant = self.constants.at(lag);
        if lag + 1 < lags { constant + pending.at(lag + 1) } else { constant }
    }

    /// GARCH's pending states after `day`. The state arrives last, and so is added last.
    #[inline(always)]
    pub(super) fn advance(&self, shape: &Layout, day: &Day<V>, pending: &[V; L]) -> [V; L] {
        let lags = shape.order.longest();
        let mut next = *pending;
        for (lag, slot) in next.iter_mut().enumerate().take(lags) {
            let mut known = self.carried(lags, lag, pending);
            if let Some(response) = self.response::<false>(shape, lag, day) {
                known = response.mul_add(day.news, known);
            }
            *slot = self.beta.at(lag).mul_add(day.state, known);
        }
        next
    }

    /// EGARCH's, with their [`feedback`](Self::feedback), given two factors of 1/σ. The second arrives
    /// last, and only one operation waits for it.
    #[inline(always)]
    pub(super) fn advance_log(
        &self,
        shape: &Layout,
        day: &Day<V>,
        [early, late]: [V; 2],
        pending: &[V; L],
    ) -> [[V; L]; 2] {
        let lags = shape.order.longest();
        let (mut next, mut feedback) = (*pending, self.beta);
        for (lag, (slot, feedback)) in next.iter_mut().zip(&mut feedback).enumerate().take(lags) {
            let known = self.beta.at(lag).mul_add(day.state, self.carried(lags, lag, pending));
            *slot = known;
            if let Some(response) = self.response::<true>(shape, lag, day) {
                *slot = (response * day.residual * early).mul_add(late, known);
                *feedback = (*slot - known).mul_add(V::splat(-0.5), *feedback);
            }
        }
        [next, feedback]
    }

    /// The derivative of each pending state in today's.
    #[inline(always)]
    pub(super) fn feedback<const LOG: bool>(&self, shape: &Layout, day: &Day<V>) -> [V; L] {
        let mut feedback = self.beta;
        for (lag, slot) in feedback.iter_mut().enumerate() {
            if LOG && let Some(response) = self.response::<LOG>(shape, lag, day) {
                *slot = response.mul_add(day.by_state, *slot);
            }
        }
        feedback
    }
}

/// Moves the derivatives of the pending states on by a day; `direct(lag)` is that day's own part.
#[inline(always)]
pub(super) fn propagate<V: Numeric, const L: usize>(
    tangent: &mut [V; L],
    lags: usize,
    feedback: &[V; L],
    direct: impl Fn(usize) -> Option<V>,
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
pub(super) fn load_all<V: Numeric, const L: usize>(blocks: &[Block]) -> [V; L] {
    let mut lanes = [V::zero(); L];
    for (slot, block) in lanes.iter_mut().zip(blocks) {
        *slot = V::load(block);
    }
    lanes
}

#[inline(always)]
pub(super) fn store_all<V: Numeric, const L: usize>(lanes: &[V; L]) -> [Block; L] {
    let mut blocks = [Block::default(); L];
    for (block, lanes) in blocks.iter_mut().zip(lanes) {
        lanes.store(block);
    }
    blocks
}

/// Takes `new` in the lanes that are `live`, or in all of them.
#[inline(always)]
pub(super) fn update_where<V: Numeric, const L: usize>(
    live: Option<V::Mask>,
    old: &mut [V; L],
    new: &[V; L],
) {
    let Some(live) = live else {
        *old = *new;
        return;
    };
    for (old, new) in old.iter_mut().zip(new) {
        *old = live.select(*new, *old);
    }
}
