//! The recursion of eight elements of Q, with their derivatives, as the likelihood kernels run it.
//!
//! It runs on the deviations E = Q − Q̄, which start at zero: E ← Σ a·(zz′ − Q̄) + Σ b·E + g·(mm′ − N̄).
//! `L` and `K` are capacities for lags and parameters. With `L` = 1 the rule is plain DCC(1,1), and
//! all else compiles away.

use super::super::{Columns, CorrelationParameters, Dynamics, Targets};
use crate::access::Access;
use crate::simd::{Block, Isa, LANES, Lanes, for_each_index};

/// The shape of a recursion.
#[derive(Clone, Copy, Debug)]
pub(super) struct Form {
    pub(super) shocks: usize,
    pub(super) memories: usize,
    pub(super) asymmetric: bool,
    pub(super) corrected: bool,
}

impl Form {
    pub(super) fn of(parameters: &CorrelationParameters) -> Self {
        Self {
            shocks: parameters.a.len().max(1),
            memories: parameters.b.len().max(1),
            asymmetric: parameters.dynamics == Dynamics::Asymmetric,
            corrected: parameters.is_corrected(),
        }
    }

    pub(super) fn is_plain(&self) -> bool {
        self.count() == 2 && !self.corrected
    }

    #[inline(always)]
    pub(super) fn lags(&self) -> usize {
        self.shocks.max(self.memories)
    }

    /// The parameters: a, b and g.
    #[inline(always)]
    pub(super) fn count(&self) -> usize {
        self.shocks + self.memories + usize::from(self.asymmetric)
    }
}

/// Calls `$function::<S, L, K>` with the capacities for `$form`.
macro_rules! with_capacity {
    ($isa:ty, $form:expr, $($function:ident).+ ($($argument:expr),*)) => {
        if $form.is_plain() {
            $crate::simd::outline!($isa, $($function).+::<$isa, 1, 2>($($argument),*))
        } else {
            use $crate::correlation::target::MAX_DYNAMIC;
            use $crate::limits::MAX_CORRELATION_LAGS;
            $crate::simd::outline!($isa, $($function).+::<$isa, MAX_CORRELATION_LAGS, MAX_DYNAMIC>($($argument),*))
        }
    };
}
pub(super) use with_capacity;

pub(super) struct Rule<S: Isa, const L: usize> {
    form: Form,
    a: [Lanes<S>; L],
    b: [Lanes<S>; L],
    g: Lanes<S>,
}

/// A value with its derivatives, which are read only for cDCC.
#[derive(Clone, Copy)]
pub(super) struct Dual<S: Isa, const K: usize> {
    pub(super) value: Lanes<S>,
    pub(super) slopes: [Lanes<S>; K],
}

impl<S: Isa, const K: usize> Dual<S, K> {
    #[inline(always)]
    pub(super) fn constant(value: Lanes<S>) -> Self {
        Self { value, slopes: [Lanes::zero(); K] }
    }
}

/// Eight elements of Q.
pub(super) struct Elements<S: Isa, const L: usize, const K: usize> {
    pub(super) target: Dual<S, K>,
    pub(super) negative: Lanes<S>,
    /// With gaps, the mean conditional covariance.
    hidden: Lanes<S>,
    pub(super) pending: [Lanes<S>; L],
    pub(super) tangents: [[Lanes<S>; L]; K],
}

impl<S: Isa, const L: usize, const K: usize> Elements<S, L, K> {
    /// Before the first day. `read` picks these elements from a matrix.
    #[inline(always)]
    pub(super) fn new(
        form: &Form,
        targets: &Targets,
        slopes: bool,
        read: impl Fn(&[Block]) -> Lanes<S>,
    ) -> Self {
        let zero = Lanes::zero();
        let mut target = Dual::constant(read(targets.target));
        if form.corrected && slopes {
            for (index, slope) in target.slopes.iter_mut().enumerate().take(targets.slope_count) {
                *slope = read(targets.target_slopes.row(index, targets.target.len()));
            }
        }
        let negative = if form.asymmetric { read(targets.negative) } else { zero };
        let hidden = match &targets.hidden {
            Some(hidden) => read(hidden.covariance),
            None => zero,
        };
        Self { target, negative, hidden, pending: [zero; L], tangents: [[zero; L]; K] }
    }

    #[inline(always)]
    pub(super) fn value(&self) -> Lanes<S> {
        self.target.value + self.pending.at(0)
    }

    /// The derivative in parameter `index`.
    #[inline(always)]
    pub(super) fn slope(&self, form: &Form, index: usize) -> Lanes<S> {
        let own = self.tangents.get(index).map_or(
            Lanes::zero(),
            #[inline(always)]
            |tangent| tangent.at(0),
        );
        if form.corrected { own + self.target.slopes.at(index) } else { own }
    }
}

impl<S: Isa, const L: usize> Rule<S, L> {
    #[inline(always)]
    pub(super) fn new(parameters: &CorrelationParameters) -> Self {
        let (mut a, mut b) = ([Lanes::zero(); L], [Lanes::zero(); L]);
        for (lag, (a, b)) in a.iter_mut().zip(&mut b).enumerate() {
            (*a, *b) =
                (Lanes::splat(parameters.a.or_zero(lag)), Lanes::splat(parameters.b.or_zero(lag)));
        }
        Self { form: Form::of(parameters), a, b, g: Lanes::splat(parameters.g) }
    }

    #[inline(always)]
    pub(super) fn form(&self) -> Form {
        if L == 1 {
            Form { shocks: 1, memories: 1, asymmetric: false, corrected: false }
        } else {
            self.form
        }
    }

    /// Moves `pending` on by a day with this `news`, if any.
    #[inline(always)]
    pub(super) fn push(&self, pending: &mut [Lanes<S>; L], news: Option<Lanes<S>>) {
        let old = *pending;
        let lags = self.form().lags();
        for (lag, slot) in pending.iter_mut().enumerate().take(lags) {
            let base = match (news, lag + 1 < lags) {
                (Some(news), true) => self.a.at(lag).mul_add(news, old.at(lag + 1)),
                (Some(news), false) => self.a.at(lag) * news,
                (None, true) => old.at(lag + 1),
                (None, false) => Lanes::zero(),
            };
            *slot = self.b.at(lag).mul_add(old.at(0), base);
        }
    }

    /// Adds ADCC's term.
    #[inline(always)]
    pub(super) fn push_downside(&self, pending: &mut [Lanes<S>; L], downside: Lanes<S>) {
        let value = self.g.mul_add(downside, pending.at(0));
        pending.set(0, value);
    }

    /// Takes in a day on which the elements' two assets had these drivers. Where those are
    /// only expectations, `spreads` is the product of their spreads.
    #[inline(always)]
    pub(super) fn advance<const K: usize>(
        &self,
        elements: &mut Elements<S, L, K>,
        left: &Dual<S, K>,
        right: &Dual<S, K>,
        spreads: Option<Lanes<S>>,
        slopes: bool,
    ) {
        let form = self.form();
        let zero = Lanes::zero();
        let deviation = elements.pending.at(0);
        let mut news = left.value.mul_add(right.value, -elements.target.value);
        if let Some(spreads) = spreads {
            news = spreads.mul_add(elements.hidden, news);
        }
        self.push(&mut elements.pending, Some(news));
        let mut downside = zero;
        if form.asymmetric {
            downside = left.value.at_most(zero) * right.value.at_most(zero) - elements.negative;
            if let Some(spreads) = spreads {
                downside = (spreads * 0.5).mul_add(elements.hidden, downside);
            }
            self.push_downside(&mut elements.pending, downside);
        }
        if !slopes {
            return;
        }
        for_each_index!(index in 0..form.count(), K, {
            let Some(tangent) = elements.tangents.get_mut(index) else { break };
            let (lag, own) = match index {
                _ if index < form.shocks => (index, news),
                _ if index < form.shocks + form.memories => (index - form.shocks, deviation),
                _ => (0, downside),
            };
            if L == 1 {
                *tangent = [self.b.at(0).mul_add(tangent.at(0), own); L];
                break;
            }
            let moved = left.slopes.at(index).mul_add(right.value, left.value * right.slopes.at(index));
            self.push(tangent, form.corrected.then_some(moved - elements.target.slopes.at(index)));
            tangent.add_at(lag, own);
        });
    }
}

/// The series that drive the recursion: the residuals, or cDCC's rescaled ones with their derivatives.
#[derive(Clone, Copy)]
pub(super) struct Drivers<'d> {
    pub(super) columns: &'d Columns<'d>,
    /// The series of each asset.
    pub(super) width: usize,
}

impl<'d> Drivers<'d> {
    pub(super) fn new(form: &Form, z: &'d Columns<'d>, targets: &'d Targets<'d>) -> Self {
        if form.corrected {
            Self { columns: &targets.drivers, width: 1 + targets.slope_count }
        } else {
            Self { columns: z, width: 1 }
        }
    }

    #[inline(always)]
    pub(super) fn block(&self, asset: usize, block: usize) -> &'d Block {
        self.columns.block(asset * self.width, block)
    }

    pub(super) fn column(&self, asset: usize) -> &'d [Block] {
        self.columns.column(asset * self.width)
    }

    /// One asset on one day, in every lane. `days` is its [`block`](Self::block).
    #[inline(always)]
    pub(super) fn broadcast<S: Isa, const K: usize>(
        &self,
        days: &Block,
        asset: usize,
        block: usize,
        day: usize,
        slopes: bool,
    ) -> Dual<S, K> {
        let mut dual = Dual::constant(Lanes::splat(days.0.at(day)));
        if slopes {
            for (index, slope) in dual.slopes.iter_mut().enumerate().take(self.width - 1) {
                *slope = Lanes::splat(
                    self.columns.block(asset * self.width + 1 + index, block).0.at(day),
                );
            }
        }
        dual
    }

    /// For each day of a block, eight assets from `first` on.
    #[inline(always)]
    pub(super) fn across<S: Isa, const K: usize>(
        &self,
        first: usize,
        block: usize,
        slopes: bool,
    ) -> [Dual<S, K>; LANES] {
        let mut days = [Dual::constant(Lanes::zero()); LANES];
        for part in 0..if slopes { self.width } else { 1 } {
            for (day, lanes) in days.iter_mut().zip(self.columns.across_every(
                self.width,
                first * self.width + part,
                block,
            )) {
                if part == 0 { day.value = lanes } else { day.slopes.set(part - 1, lanes) }
            }
        }
        days
    }
}
