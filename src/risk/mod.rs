//! VaR and ES of a portfolio, and how they answer to its weights.

mod order;
mod sample;

pub(crate) use order::{Line, Pricer};
pub use sample::{RevaluedRisk, SimulatedRisk};

use crate::access::ratio;
use crate::distribution::{SkewShape, Tail, TailFactors, TailTable};

/// A portfolio's return over the horizon, in the units of returns × weights. With weights that sum to
/// one that is the returns' own unit; with money amounts and returns in fractions, it is money.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Risk {
    /// The expected return.
    pub mean: f64,
    /// Its standard deviation.
    pub volatility: f64,
    /// Value at risk: the loss that is exceeded with the tail's probability.
    pub var: f64,
    /// Expected shortfall: the mean loss in the tail.
    pub es: f64,
}

impl Risk {
    #[inline(always)]
    pub(crate) fn new(mean: f64, volatility: f64, factors: TailFactors, tail: Tail) -> Self {
        let drift = tail.sign() * mean;
        Self {
            mean,
            volatility,
            var: factors.var * volatility - drift,
            es: factors.es * volatility - drift,
        }
    }

    /// One of the measures.
    pub fn get(&self, measure: Measure) -> f64 {
        match measure {
            Measure::Var => self.var,
            Measure::Es => self.es,
            Measure::Volatility => self.volatility,
        }
    }
}

/// A measure of risk.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Measure {
    /// Value at risk.
    #[default]
    Var,
    /// Expected shortfall.
    Es,
    /// Standard deviation.
    Volatility,
}

impl Measure {
    /// The measure in volatilities, and the share of the expected loss that it includes.
    pub(crate) fn parts(self, factors: TailFactors) -> (f64, f64) {
        match self {
            Self::Var => (factors.var, 1.0),
            Self::Es => (factors.es, 1.0),
            Self::Volatility => (1.0, 0.0),
        }
    }
}

/// What a portfolio's risk depends on.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Moments {
    pub(crate) mean: f64,
    pub(crate) variance: f64,
    /// Linear in the weights. Over the volatility, it is the one number that shapes the tail: under a
    /// skew t, w′Lς for the Cholesky root L of the covariance; under a factor model, the
    /// covariance with the factor's standardised shock.
    pub(crate) lean: f64,
}

/// One tail of the standardised return of any portfolio.
#[derive(Clone, Copy, Debug)]
pub(crate) enum TailShape {
    /// The same for all of them.
    Fixed(TailFactors),
    Skewed(SkewShape),
    /// A lone asset's lower and upper tail. The lean has the sign of its weight.
    #[cfg(not(volrisk_no_general))]
    Sided([TailFactors; 2]),
    #[cfg(not(volrisk_no_factor))]
    Sampled(crate::distribution::TailCurves),
}

impl TailShape {
    #[cfg_attr(volrisk_no_factor, allow(unused_variables))]
    pub(crate) fn sampled(table: &TailTable, level: f64) -> Self {
        #[cfg(not(volrisk_no_factor))]
        return Self::Sampled(table.curves(level));
        #[cfg(volrisk_no_factor)]
        Self::Fixed(TailFactors::default())
    }

    #[inline(always)]
    pub(crate) fn factors(&self, tail: Tail, volatility: f64, lean: f64) -> TailFactors {
        match self {
            Self::Fixed(factors) => *factors,
            Self::Skewed(shape) => {
                shape.tail_factors(ratio(tail.sign() * lean, volatility), tail.level)
            }
            #[cfg(not(volrisk_no_general))]
            Self::Sided([lower, upper]) => *if tail.sign() * lean < 0.0 { upper } else { lower },
            #[cfg(not(volrisk_no_factor))]
            Self::Sampled(curves) => curves.at(ratio(tail.sign() * lean, volatility)),
        }
    }

    #[inline(always)]
    pub(crate) fn risk(&self, tail: Tail, moments: Moments) -> Risk {
        let volatility = libm::sqrt(moments.variance.max(0.0));
        Risk::new(moments.mean, volatility, self.factors(tail, volatility, moments.lean), tail)
    }

    /// The measure's derivatives in the mean, the variance and the lean. Those of a riskless portfolio
    /// are taken in the mean alone.
    pub(crate) fn slopes(&self, tail: Tail, measure: Measure, moments: Moments) -> Moments {
        let volatility = libm::sqrt(moments.variance.max(0.0));
        let at = |lean: f64| measure.parts(self.factors(tail, volatility, lean));
        let (factor, drift) = at(moments.lean);
        let step = 1e-5 * volatility;
        let mean = -tail.sign() * drift;
        if volatility == 0.0 {
            return Moments { mean, ..Moments::default() };
        }
        let lean =
            volatility * (at(moments.lean + step).0 - at(moments.lean - step).0) / (2.0 * step);
        Moments {
            mean,
            variance: 0.5 * (factor - lean * moments.lean / volatility) / volatility,
            lean,
        }
    }
}
