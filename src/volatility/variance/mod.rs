//! The models of a variance. Each is one file that implements [`Variance`], and is registered here.

mod aparch;
mod component;
mod egarch;
mod figarch;
mod fractional;
mod garch;

use super::general::Terms;
use super::{AssetSpec, Order, Parameters};
use crate::distribution::Halves;
use crate::error::Result;
use crate::limits::MAX_LAGS;
use crate::optimize::Boundaries;
use crate::real::Scalar;
use core::ffi::CStr;

/// The model of one asset's volatility.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// GARCH: ARCH without variance lags, and GJR with asymmetry lags.
    #[default]
    Garch,
    /// EGARCH.
    Egarch,
    /// ES-CAViaR with the indirect GARCH recursion.
    EsCaviarIg,
    /// ES-CAViaR with the symmetric absolute value recursion.
    EsCaviarSav,
    /// CARE, an expectile model, with the indirect GARCH recursion.
    CareIg,
    /// CARE with the symmetric absolute value recursion.
    CareSav,
    /// Thirty GARCH, GJR and EGARCH models, weighted by a rolling backtest.
    Ensemble,
    /// APARCH, which also estimates the power of the volatility that it models.
    Aparch,
    /// Component GARCH, whose variance reverts to a level that moves slowly itself.
    Component,
    /// FIGARCH(1, d, 1), whose memory fades like a power of the lag.
    Figarch,
}

impl Family {
    /// All of them. A family's index is its code in C and in snapshots, so the list grows at its end.
    pub const ALL: &'static [Self] = &[
        Self::Garch,
        Self::Egarch,
        Self::EsCaviarIg,
        Self::EsCaviarSav,
        Self::CareIg,
        Self::CareSav,
        Self::Ensemble,
        Self::Aparch,
        Self::Component,
        Self::Figarch,
    ];
}

/// What a day's step knows.
pub(crate) struct Today<'t, T> {
    /// The periods before it.
    pub(crate) period: u64,
    /// The first value of the state, with the regressors' part, and within its bounds.
    pub(crate) level: T,
    pub(crate) variance: T,
    /// A squared residual that counts for nothing.
    pub(crate) negligible: f64,
    pub(crate) news: News<'t, T>,
}

pub(crate) enum News<'n, T> {
    Residual(T),
    /// The day is missing or still to come, so the model takes its expectation. These are the shock's
    /// halves at the model's [`power`](Variance::power).
    Expected(&'n Halves<T>),
}

impl<T: Scalar> Today<'_, T> {
    /// ε², or its expectation.
    #[inline(always)]
    fn square(&self) -> T {
        match self.news {
            News::Residual(residual) => residual * residual,
            News::Expected(_) => self.variance,
        }
    }
}

/// The days before the sample.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Presample<T> {
    /// Their variance, and their squared residual.
    pub(crate) variance: T,
    /// Their [`news`](Variance::news), as a multiple of the level of that variance.
    pub(crate) news: T,
}

/// Takes a start: the values of a model's terms, in as many pieces as is convenient.
pub(crate) type Offer<'o> = &'o mut dyn FnMut(&[&[f64]]);

/// What does not depend on a model's coefficients.
#[derive(Clone, Copy)]
pub(crate) struct Description {
    pub(crate) name: &'static CStr,
    pub(crate) usual_order: Order,
    /// The values that it carries from day to day,
    pub(crate) state: usize,
    /// and so many more in a fit.
    pub(crate) fit_state: usize,
    /// Whether expected steps give the expected variance. Otherwise a forecast simulates.
    pub(crate) is_linear: bool,
    /// Whether any level gives a positive variance, so that a regressor may have either sign.
    pub(crate) is_logarithmic: bool,
    /// What a fit reports when it ends with no [`excess`](Variance::excess) to spare.
    pub(crate) curve: Boundaries,
    /// Lists its coefficients, ω first, with their constraints at unit variance; or refuses the order.
    pub(crate) terms: fn(Order, &mut Terms) -> Result<()>,
    /// The GARCH or EGARCH that is fitted first, at the order that suits this one.
    pub(crate) base: fn(Order) -> AssetSpec,
    /// Offers starts from that fit, the most promising first. If the model nests its base, one of
    /// them must be that fit itself.
    pub(crate) starts: fn(&Parameters, Offer),
}

/// A model of a variance, at given coefficients.
///
/// The first value of its state is tomorrow's *level*: the quantity to which ω and the regressors are
/// added, such as h, ln h or σ^δ. `variance` and `step` must be `#[inline(always)]`.
pub(crate) trait Variance<T: Scalar> {
    const DESCRIPTION: Description;

    /// From the values of its [`terms`](Description::terms).
    fn new(order: Order, values: &[T]) -> Self;
    /// Writes the state before the first day.
    fn start(&self, presample: &Presample<T>, state: &mut [T]);
    /// Takes in a day.
    fn step(&self, today: &Today<T>, state: &mut [T]);
    /// The share of a shock to the level that survives a day, if one number can say.
    fn persistence(&self, halves: &Halves<T>) -> Option<T>;

    /// The level at which expected steps stand still.
    fn rest(&self, omega: T, halves: &Halves<T>) -> T {
        omega / self.persistence(halves).unwrap_or_default().complement()
    }

    #[inline(always)]
    fn variance(&self, level: T, _state: &[T]) -> T {
        level
    }

    /// The inverse of [`variance`](Self::variance), at rest.
    fn level(&self, variance: T) -> T {
        variance
    }

    /// The power of the shock that drives it.
    fn power(&self) -> T {
        T::constant(2.0)
    }

    /// What the first α multiplies, for the sample's start.
    fn news(&self, residual: T) -> T {
        residual * residual
    }

    /// A constraint that is not linear, which holds at or below zero. `state` is that after `periods`.
    fn excess(&self, _halves: &Halves<T>, _cap: f64, _state: &[T], _periods: u64) -> Option<T> {
        None
    }
}

macro_rules! register {
    ($($family:ident: $module:ident::$model:ident),*) => {
        /// Any of the models.
        #[derive(Clone, Copy)]
        #[allow(clippy::large_enum_variant, reason = "there is no heap to box it in")]
        pub(crate) enum AnyVariance<T> {
            $($family($module::$model<T>)),*
        }

        impl Family {
            /// `None` for a family that has no likelihood.
            pub(crate) const fn description(self) -> Option<&'static Description> {
                match self {
                    $(Self::$family => Some(&<$module::$model<f64> as Variance<f64>>::DESCRIPTION),)*
                    _ => None,
                }
            }
        }

        impl<T: Scalar> AnyVariance<T> {
            #[inline(never)]
            pub(crate) fn assign(&mut self, family: Family, order: Order, values: &[T]) {
                match family {
                    $(Family::$family => *self = Self::$family(Variance::new(order, values)),)*
                    _ => {}
                }
            }
        }

        /// `with_variance!(any, model => body)` runs `body` on whichever model `any` holds.
        macro_rules! with_variance {
            ($any:expr, $own:ident => $body:expr) => {
                match $any {
                    $($crate::volatility::variance::AnyVariance::$family($own) => $body),*
                }
            };
        }
        pub(crate) use with_variance;
    };
}

register! {
    Garch: garch::Garch,
    Egarch: egarch::Egarch,
    Aparch: aparch::Aparch,
    Component: component::Component,
    Figarch: figarch::Figarch
}

impl<T: Scalar> Default for AnyVariance<T> {
    fn default() -> Self {
        Self::Component(Default::default())
    }
}

impl Family {
    /// Its name, such as `aparch`.
    pub fn name(self) -> &'static str {
        self.c_name().to_str().unwrap_or("")
    }

    pub(crate) fn c_name(self) -> &'static CStr {
        match self {
            Self::EsCaviarIg => c"es-caviar-ig",
            Self::EsCaviarSav => c"es-caviar-sav",
            Self::CareIg => c"care-ig",
            Self::CareSav => c"care-sav",
            _ => self.description().map_or(c"ensemble", |description| description.name),
        }
    }
}

/// ω and then α, γ and β by lag, with zeros for the lags that an order lacks.
#[derive(Clone, Copy)]
struct Lagged<T> {
    omega: T,
    alpha: [T; MAX_LAGS],
    gamma: [T; MAX_LAGS],
    beta: [T; MAX_LAGS],
    longest: usize,
}

impl<T: Scalar> Lagged<T> {
    fn new(order: Order, values: &[T]) -> Self {
        let mut values = values.iter().copied();
        let mut take = |count: usize| -> [T; MAX_LAGS] {
            core::array::from_fn(|lag| {
                (lag < count).then(|| values.next()).flatten().unwrap_or_default()
            })
        };
        let [omega, ..] = take(1);
        Self {
            omega,
            alpha: take(order.p),
            gamma: take(order.o),
            beta: take(order.q),
            longest: order.longest().clamp(1, MAX_LAGS),
        }
    }

    /// Takes in a day. The state holds, for each coming day, the part of its level that is known:
    /// today adds α·`shock` + γ·`asymmetry` + β·`level` to each.
    #[inline(always)]
    fn advance(&self, shock: T, asymmetry: T, level: T, state: &mut [T]) {
        let Some(state) = state.first_chunk_mut::<MAX_LAGS>() else { return };
        let today = self.alpha[0] * shock + self.gamma[0] * asymmetry + self.omega;
        state[0] = today + state[1] + self.beta[0] * level;
        for lag in 1..self.longest.min(MAX_LAGS) {
            let later = state.get(lag + 1).copied().unwrap_or_default();
            state[lag] = self.alpha[lag] * shock
                + self.gamma[lag] * asymmetry
                + self.beta[lag] * level
                + later;
        }
    }

    /// The state after any number of days like this.
    #[inline(never)]
    fn settle(&self, shock: T, asymmetry: T, level: T, state: &mut [T]) {
        (0..self.longest).for_each(|_| self.advance(shock, asymmetry, level, state));
    }
}
