//! The parameters of one asset's model.

use super::Order;
use crate::access::Access;
use crate::distribution::{Distribution, Shock};
use crate::error::{ErrorKind, Result, ensure, is_usable};
use crate::limits::MAX_LAGS;

/// √(2/π): E|z| for the normal, by which EGARCH centres |z| under every distribution.
pub(crate) const NORMAL_MEAN_ABSOLUTE: f64 = 0.797_884_560_802_865_4;

/// Coefficients by lag, the most recent first. It derefs to a slice.
// Not a `heapless::Vec`, because programs rely on its being `Copy`.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Lags {
    values: [f64; MAX_LAGS],
    length: usize,
}

impl Lags {
    /// At most [`MAX_LAGS`] coefficients.
    pub fn new(values: &[f64]) -> Result<Self> {
        let message = c"a model has at most 8 lags of each kind";
        ensure(values.len() <= MAX_LAGS, ErrorKind::LimitExceeded, message)?;
        Ok(Self::of(values))
    }

    #[inline]
    pub(crate) fn of(values: &[f64]) -> Self {
        // A fit does this at every point, and mostly with very few.
        let mut lags = Self { length: values.len().min(MAX_LAGS), ..Self::default() };
        match *values {
            [] => {}
            [first] => lags.values[0] = first,
            [first, second] => [lags.values[0], lags.values[1]] = [first, second],
            _ => lags.values.assign(values.span(0..lags.length)),
        }
        lags
    }

    #[inline]
    pub(crate) fn from_fn(length: usize, value: impl Fn(usize) -> f64) -> Self {
        let values = core::array::from_fn(|lag| if lag < length { value(lag) } else { 0.0 });
        Self { values, length: length.min(MAX_LAGS) }
    }

    /// The coefficient at index `lag`, or zero past the end.
    #[inline(always)]
    pub(crate) fn or_zero(&self, lag: usize) -> f64 {
        self.values.get(lag).copied().unwrap_or(0.0)
    }

    pub(crate) fn sum(&self) -> f64 {
        self.values.iter().sum()
    }
}

impl core::ops::Deref for Lags {
    type Target = [f64];
    fn deref(&self) -> &[f64] {
        self.values.span(0..self.length)
    }
}

impl core::fmt::Debug for Lags {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        (**self).fmt(f)
    }
}

/// The form of a volatility recursion, in the residual ε, the variance h = σ² and z = ε/σ.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Recursion {
    /// h = ω + Σ α ε² + Σ γ ε²·1{ε<0} + Σ β h.
    #[default]
    Garch,
    /// ln h = ω + Σ α (|z| − √(2/π)) + Σ γ z + Σ β ln h.
    Egarch,
    /// σ = ω + Σ α |ε| + Σ β σ.
    Absolute,
}

impl Recursion {
    /// What the recursion carries for a variance.
    pub(crate) fn state_of(self, variance: f64) -> f64 {
        match self {
            Self::Garch => variance,
            Self::Egarch => libm::log(variance),
            Self::Absolute => libm::sqrt(variance),
        }
    }

    /// What multiplies α, γ and β on the days before the sample.
    pub(crate) fn presample_terms(self, variance: f64) -> [f64; 3] {
        let state = self.state_of(variance);
        match self {
            Self::Garch => [state, 0.5 * state, state],
            Self::Egarch => [0.0, 0.0, state],
            Self::Absolute => [NORMAL_MEAN_ABSOLUTE * state, 0.0, state],
        }
    }
}

/// One asset's parameters, in the units of its returns. They mean what they mean in Python's `arch`.
/// Standard errors come in the same shape. Other models have [`Coefficients`](super::Coefficients).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Parameters {
    /// The form of the recursion.
    pub recursion: Recursion,
    /// The family of the shocks.
    pub distribution: Distribution,
    /// The mean's intercept.
    pub mu: f64,
    /// The mean's coefficients on lagged returns.
    pub ar: Lags,
    /// The recursion's intercept.
    pub omega: f64,
    /// Shock coefficients.
    pub alpha: Lags,
    /// Asymmetry coefficients.
    pub gamma: Lags,
    /// Variance coefficients.
    pub beta: Lags,
    /// The shocks' shape; zero for the normal.
    pub nu: f64,
}

impl Parameters {
    /// GARCH(1,1) with normal shocks. Assign to the fields for anything else.
    pub fn garch(mu: f64, omega: f64, alpha: f64, beta: f64) -> Self {
        Self { mu, omega, alpha: Lags::of(&[alpha]), beta: Lags::of(&[beta]), ..Self::default() }
    }

    /// The numbers of lags.
    pub fn order(&self) -> Order {
        Order::new(self.alpha.len(), self.gamma.len(), self.beta.len())
    }

    /// The shock distribution, with ν moved into its range if need be.
    pub fn shock(&self) -> Shock {
        Shock::nearest(self.distribution, self.nu)
    }

    /// The share of a variance shock that survives a day: Σα + Σγ/2 + Σβ for GARCH, Σβ for EGARCH.
    pub fn persistence(&self) -> f64 {
        let beta = self.beta.sum();
        match self.recursion {
            Recursion::Garch => self.alpha.sum() + 0.5 * self.gamma.sum() + beta,
            Recursion::Egarch => beta,
            Recursion::Absolute => NORMAL_MEAN_ABSOLUTE * self.alpha.sum() + beta,
        }
    }

    /// The days until half of a variance shock is gone; `None` if it never decays.
    pub fn half_life(&self) -> Option<f64> {
        let persistence = self.persistence();
        (0.0..1.0).contains(&persistence).then(|| -core::f64::consts::LN_2 / libm::log(persistence))
    }

    /// The parts of the states of the first days that are due to the days before them.
    pub(crate) fn presample_states(&self, variance: f64) -> [f64; MAX_LAGS] {
        self.states_after(self.recursion.presample_terms(variance))
    }

    /// The same, given the recursion's presample terms.
    #[inline]
    pub(crate) fn states_after(&self, [shock, asymmetry, state]: [f64; 3]) -> [f64; MAX_LAGS] {
        let mut states: [f64; MAX_LAGS] = tail_sums(|lag| {
            self.alpha.or_zero(lag) * shock
                + self.gamma.or_zero(lag) * asymmetry
                + self.beta.or_zero(lag) * state
        });
        states[0] += self.omega;
        states
    }

    /// The same for the means, when every earlier return is `presample_return`.
    pub(crate) fn presample_means(&self, presample_return: f64) -> [f64; MAX_LAGS] {
        let mut means: [f64; MAX_LAGS] = tail_sums(|lag| self.ar.or_zero(lag) * presample_return);
        means[0] += self.mu;
        means
    }

    /// Refuses parameters with which the filter could go negative or explode. A persistence of
    /// exactly one, as in IGARCH, passes.
    pub(crate) fn validate(&self) -> Result<()> {
        let invalid = ErrorKind::InvalidParameters;
        let mut all = [&self.ar, &self.alpha, &self.gamma, &self.beta]
            .into_iter()
            .flat_map(|lags| lags.iter());
        let finite =
            is_usable(self.mu) && self.omega.abs() < 1e121 && all.all(|value| value.abs() <= 1e6);
        ensure(
            finite && self.nu.is_finite(),
            ErrorKind::NonFinite,
            c"a parameter is NaN, infinite or absurdly large",
        )?;
        Shock::new(self.distribution, self.nu)?;
        ensure(self.beta.iter().all(|beta| *beta >= 0.0), invalid, c"beta must not be negative")?;
        if self.recursion != Recursion::Egarch {
            let positive = |lag| {
                let alpha = self.alpha.or_zero(lag);
                alpha >= 0.0 && alpha + self.gamma.or_zero(lag) >= -1e-9
            };
            let message = c"omega, alpha and alpha + gamma must not be negative";
            ensure(self.omega >= 0.0 && (0..MAX_LAGS).all(positive), invalid, message)?;
        }
        // The absolute recursion has no distribution, so only β decides whether it is stable.
        let absolute = self.recursion == Recursion::Absolute;
        ensure(
            !absolute || self.gamma.is_empty(),
            invalid,
            c"the absolute recursion has no gamma",
        )?;
        let persistence = if absolute { self.beta.sum() } else { self.persistence() };
        ensure(persistence <= 1.0 + 1e-9, invalid, c"the persistence must not exceed one")
    }
}

/// Element k is the sum of `term` over lags k and beyond.
#[inline]
pub(crate) fn tail_sums<const L: usize>(term: impl Fn(usize) -> f64) -> [f64; L] {
    let mut sums = [0.0; L];
    let mut sum = 0.0;
    for (lag, slot) in sums.iter_mut().enumerate().rev() {
        sum += term(lag);
        *slot = sum;
    }
    sums
}
