//! One asset's history with gaps, as the likelihood kernels take it: its returns side by side.
//!
//! A return that spans k periods has k times their mean and variance, so it is scaled down to one.
//! Side by side the returns lack the missing periods, through which a shock decays, so the fit to
//! them is stretched back from returns to periods.

use super::{Lags, Mean, Parameters};
use crate::access::Access;
use crate::linalg::Matrix;
use libm::{log, pow, sqrt};

/// A longer halt counts as this long in the pace: being rare, it says little about the decay.
const LONGEST_SPAN: usize = 8;

pub(crate) struct Packed<'a> {
    pub(crate) returns: &'a [f64],
    /// The periods since the last return.
    pub(crate) stale: usize,
    /// What the scaling adds to the log-likelihood: ½·Σ ln k.
    pub(crate) log_scales: f64,
    /// The mean number of periods that a return spans.
    pace: f64,
}

/// Each return of a column, with the periods that it spans. Those before the first are no gap.
fn spans(column: Matrix<'_>) -> impl Iterator<Item = (f64, usize)> + '_ {
    let seen = column.column(0).enumerate().filter(|(_, value)| !value.is_nan());
    seen.scan(None, |last, (day, value)| {
        Some((value, last.replace(day).map_or(1, |last: usize| day - last)))
    })
}

impl<'a> Packed<'a> {
    /// Packs the first column of `returns` into `buffer`, which has a slot for each row.
    pub(crate) fn new(returns: Matrix, mean: Mean, buffer: &'a mut [f64]) -> Self {
        let (mut total, mut periods) = (0.0, 0);
        spans(returns).for_each(|(value, span)| (total, periods) = (total + value, periods + span));
        let drift = if mean == Mean::Zero { 0.0 } else { total / periods.max(1) as f64 };
        let (mut count, mut paced, mut log_scales) = (0, 0, 0.0);
        for (slot, (value, span)) in buffer.iter_mut().zip(spans(returns)) {
            *slot = value;
            if span > 1 {
                *slot = drift + (value - span as f64 * drift) / sqrt(span as f64);
                log_scales += 0.5 * log(span as f64);
            }
            (count, paced) = (count + 1, paced + span.min(LONGEST_SPAN));
        }
        let stale =
            (0..returns.rows()).rev().take_while(|&day| returns.at(day, 0).is_nan()).count();
        let pace = if count > 0 { paced as f64 / count as f64 } else { 1.0 };
        Self { returns: buffer.span(0..count), stale, log_scales, pace }
    }

    pub(crate) fn matrix(&self) -> Matrix<'a> {
        Matrix::from_column(self.returns)
    }

    /// A fit to the packed returns as a model of periods, with a persistence within `cap`.
    pub(crate) fn per_period(&self, parameters: &Parameters, cap: f64) -> Parameters {
        self.with_persistence(parameters, pow(parameters.persistence(), 1.0 / self.pace).min(cap))
    }

    /// The reverse.
    pub(crate) fn per_return(&self, parameters: &Parameters) -> Parameters {
        self.with_persistence(parameters, pow(parameters.persistence(), self.pace))
    }

    /// The same long-run level, and the same shares of news and memory.
    fn with_persistence(&self, parameters: &Parameters, persistence: f64) -> Parameters {
        let before = parameters.persistence();
        if self.pace == 1.0 || !(1e-6..1.0).contains(&before) {
            return *parameters;
        }
        let scaled =
            |lags: &Lags| Lags::from_fn(lags.len(), |lag| lags.or_zero(lag) * persistence / before);
        // EGARCH's persistence does not bound its news, which a weak one would blow up.
        let news = |lags: &Lags| {
            if parameters.recursion == super::Recursion::Egarch { *lags } else { scaled(lags) }
        };
        Parameters {
            omega: parameters.omega * (1.0 - persistence) / (1.0 - before),
            alpha: news(&parameters.alpha),
            gamma: news(&parameters.gamma),
            beta: scaled(&parameters.beta),
            ..*parameters
        }
    }
}
