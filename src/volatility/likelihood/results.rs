//! What a fit takes away: the running model, and the standardised residuals.

use super::day::Coefficients;
use super::{Ending, Likelihood};
use crate::access::Access;
use crate::limits::MAX_LAGS;
use crate::simd::{Isa, LANES, Lanes, LogSum, dispatch, transpose};
use crate::volatility::parameters::tail_sums;
use crate::volatility::{Member, Parameters, Recursion};

impl Likelihood<'_> {
    /// A model in the caller's units, after the last day.
    pub(crate) fn member(&self, standard: &Parameters, ending: &Ending) -> Member {
        let series = &self.series;
        let units = series.units;
        let parameters = series.units.restore(standard);
        let variance = units.scale * units.scale;
        let presample_variance = variance * series.presample(standard).variance;
        let mut member = Member::new(parameters, variance, presample_variance, units.center);
        let log_variance = libm::log(variance);
        let later_memory: [f64; MAX_LAGS] = tail_sums(|lag| standard.beta.or_zero(lag));
        for (lag, state) in ending.states.into_iter().enumerate() {
            let share = if lag == 0 { 1.0 } else { later_memory.at(lag) };
            let is_log = standard.recursion == Recursion::Egarch;
            member
                .current
                .states
                .set(lag, if is_log { state + share * log_variance } else { state * variance });
            let past =
                |back: usize| units.center + units.scale * series.day(series.days - 1 - back);
            let known =
                (lag..parameters.ar.len()).map(|k| parameters.ar.or_zero(k) * past(k - lag));
            member
                .current
                .means
                .set(lag, known.sum::<f64>() + if lag == 0 { parameters.mu } else { 0.0 });
        }
        member
    }

    /// Writes the standardised residuals at the latest point, in order of days, and returns Σ ln σ.
    pub(crate) fn standardised_residuals(&self, residuals: &mut [f64]) -> f64 {
        dispatch!(self.path, |S| self.write_residuals::<S>(residuals))
    }

    #[inline(always)]
    fn write_residuals<S: Isa>(&self, residuals: &mut [f64]) -> f64 {
        let series = &self.series;
        let coefficients = Coefficients::<Lanes<S>, 1>::new::<false>(&self.parameters);
        let is_log = self.parameters.recursion == Recursion::Egarch;
        let lengths = series.lengths::<Lanes<S>>();
        let mut scales = LogSum::<Lanes<S>>::new();
        for (group, returns) in series.returns::<Lanes<S>>().chunks(LANES).enumerate() {
            let first = group * LANES;
            let mut steps = [Lanes::<S>::zero(); LANES];
            for ((step, returns), slot) in (first..).zip(returns).zip(&mut steps) {
                let inverse = Lanes::<S>::at(self.record.inverses, step);
                let scale = if is_log { inverse } else { inverse.sqrt() };
                scales.push(lengths.live(step).select(scale, Lanes::splat(1.0)));
                *slot = coefficients.residual(series, series.ar, step, returns) * scale;
            }
            for (lane, days) in transpose(steps).into_iter().enumerate() {
                let rest = residuals.get_mut(lane * series.steps + first..).unwrap_or_default();
                match rest.first_chunk_mut().filter(|_| returns.len() == LANES) {
                    Some(whole) => *whole = days.block().0,
                    None => rest
                        .iter_mut()
                        .zip(days.block().0)
                        .take(returns.len())
                        .for_each(|(slot, z)| *slot = z),
                }
            }
        }
        -scales.total().sum()
    }
}
