//! Means, variances and correlations, days ahead.

use super::carry_over::{VectorCarry, own_responses};
use super::{Engine, Structure};
use crate::access::{Access, clamp};
use crate::error::{ErrorKind, Result, ensure};
use crate::limits::{MAX_CORRELATION_LAGS, MAX_HORIZON, MAX_PATHS};
use crate::linalg::{Matrix, MatrixMut, add_scaled};
use crate::simd::flat;
use crate::volatility::{Horizon, Recursion};
use crate::workspace::{Arena, quote};

/// How correlations are carried beyond the next day, where they have no closed form.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CorrelationRule {
    /// The correlation matrix itself approaches its target at the rate a + b. It has the least bias.
    #[default]
    SolveCorrelation,
    /// Q approaches its target at the rate a + b, and is then rescaled.
    SolveQ,
    /// Q approaches its target at the rate b alone. That is too fast; it is here to reproduce van der
    /// Hulst's results.
    MemoryOnly,
}

/// Options of [`Engine::forecast`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ForecastOptions {
    /// The rule for correlations.
    pub rule: CorrelationRule,
    /// EGARCH's and APARCH's variances beyond one day have no closed form, and are means over this many
    /// paths: 10,000 by default. Under t shocks EGARCH's is infinite in theory, so the figure is a typical level
    /// rather than an expectation.
    pub paths: usize,
    /// The seed of those paths.
    pub seed: u64,
}

impl Default for ForecastOptions {
    fn default() -> Self {
        Self { rule: CorrelationRule::default(), paths: 10_000, seed: 0 }
    }
}

/// What [`Engine::forecast`] writes. A day's variances are those of its shock. Only the total includes
/// what an autoregressive mean carries over from one day to the next.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct ForecastOutputs<'o> {
    /// Each day's expected returns: horizon × assets.
    pub means: Option<MatrixMut<'o>>,
    /// Each day's variances: horizon × assets.
    pub variances: Option<MatrixMut<'o>>,
    /// The last day's correlation matrix.
    pub correlation: Option<MatrixMut<'o>>,
    /// The last day's covariance matrix.
    pub covariance: Option<MatrixMut<'o>>,
    /// The covariance matrix of the return over the whole horizon. Under a vector mean it costs
    /// assets³ a day. With a variance in the mean it has no closed form beyond one day, and is refused.
    pub total_covariance: Option<MatrixMut<'o>>,
}

/// The shares of the target and of each pending matrix in one day's forecast.
type Mix = [f64; MAX_CORRELATION_LAGS + 1];

struct Buffers<'a> {
    /// The days of each series.
    means: &'a mut [f64],
    volatilities: &'a mut [f64],
    /// How much of each day's shock the total return holds.
    responses: &'a mut [f64],
    carry: VectorCarry<'a>,
    /// One member's series.
    member: [&'a mut [f64]; 2],
    /// A general model's.
    state: &'a mut [f64],
    mixes: &'a mut [Mix],
    /// Two days' returns.
    returns: [&'a mut [f64]; 2],
}

pub(super) fn ensure_horizon(horizon: usize) -> Result<()> {
    ensure(horizon >= 1, ErrorKind::InvalidArgument, c"the horizon must be at least one day")?;
    ensure(
        horizon <= MAX_HORIZON,
        ErrorKind::LimitExceeded,
        c"the horizon is beyond the limit of 100,000 days",
    )
}

pub(super) fn ensure_paths(paths: usize) -> Result<()> {
    ensure(paths >= 1, ErrorKind::InvalidArgument, c"there must be at least one path")?;
    ensure(
        paths <= MAX_PATHS,
        ErrorKind::LimitExceeded,
        c"there are more paths than the limit of 100 million",
    )
}

impl Engine<'_> {
    fn carve_forecast<'w>(&self, arena: &mut Arena<'w>, horizon: usize) -> Buffers<'w> {
        let assets = self.shape.series();
        let values = horizon.saturating_mul(self.shape.series());
        Buffers {
            means: arena.take(values),
            volatilities: arena.take(values),
            responses: arena.take(values),
            carry: VectorCarry::carve(arena, if self.shape.vector_mean { assets } else { 0 }),
            member: [arena.take(horizon), arena.take(horizon)],
            state: arena.take(self.shape.bank.general.state()),
            mixes: arena.take(horizon),
            returns: [arena.take(assets), arena.take(assets)],
        }
    }

    /// The workspace of [`forecast`](Self::forecast), in bytes.
    pub fn forecast_size(&self, horizon: usize) -> Result<usize> {
        ensure_horizon(horizon)?;
        quote(Arena::measure(|arena| self.carve_forecast(arena, horizon)))
    }

    /// Forecasts the next `horizon` days. For VaR and ES over them, see
    /// [`horizon_risk`](Self::horizon_risk).
    pub fn forecast(
        &self,
        horizon: usize,
        options: &ForecastOptions,
        outputs: &mut ForecastOutputs,
        workspace: &mut [u8],
    ) -> Result<()> {
        self.forecast_given(horizon, None, options, outputs, workspace)
    }

    /// The same for a model with [regressors](Self::regressors). `later` has a row of them for each
    /// period after the next.
    pub fn forecast_with_regressors(
        &self,
        horizon: usize,
        later: Matrix,
        options: &ForecastOptions,
        outputs: &mut ForecastOutputs,
        workspace: &mut [u8],
    ) -> Result<()> {
        self.forecast_given(horizon, Some(later), options, outputs, workspace)
    }

    /// How many of its models have variances that a forecast finds by [paths](ForecastOptions::paths).
    pub fn simulated_variances(&self) -> usize {
        let bank = &self.process.bank;
        let of_series = |series: usize| {
            let tuned =
                bank.members(series).filter(|own| own.parameters.recursion == Recursion::Egarch);
            tuned.count()
                + usize::from(bank.general_model(series).is_some_and(|own| !own.is_linear()))
        };
        (0..self.shape.series()).map(of_series).sum()
    }

    /// Refuses a total that a variance in the mean would feed back into.
    fn ensure_total(&self, horizon: usize) -> Result<()> {
        let message = c"with a variance in the mean, the covariance over several days has no closed form; simulate it";
        (0..self.shape.series()).try_for_each(|series| {
            let model = self.process.bank.general_model(series);
            let feeds_back = model.is_some_and(|model| model.coefficients.spec().in_mean.is_some());
            ensure(horizon == 1 || !feeds_back, ErrorKind::Unsupported, message)
                .map_err(|error| error.at_asset(series))
        })
    }

    pub(crate) fn forecast_given(
        &self,
        horizon: usize,
        later: Option<Matrix>,
        options: &ForecastOptions,
        outputs: &mut ForecastOutputs,
        workspace: &mut [u8],
    ) -> Result<()> {
        ensure_horizon(horizon)?;
        let later = self.later_regressors(later, horizon)?;
        outputs.total_covariance.iter().try_for_each(|_| self.ensure_total(horizon))?;
        ensure_paths(options.paths)?;
        let ForecastOutputs { means, variances, correlation, covariance, total_covariance } =
            outputs;
        for output in [&*means, variances].into_iter().flatten() {
            output.ensure_shape(
                horizon,
                self.assets(),
                c"an output needs a row for each day and a column for each asset",
            )?;
        }
        [&*correlation, covariance, total_covariance]
            .into_iter()
            .flatten()
            .try_for_each(|output| self.ensure_square(output))?;
        let mut buffers = Arena::carve(workspace, |arena| self.carve_forecast(arena, horizon))?;
        self.forecast_margins(options, later, &mut buffers)?;
        self.forecast_vector_mean(&mut buffers);
        self.forecast_mixes(options.rule, buffers.mixes);
        means.iter_mut().for_each(|output| self.write_means(&mut buffers, output));
        let on_day = |day: usize, i: usize, j: usize| {
            let volatility = |series: usize| buffers.volatilities.at(series * horizon + day);
            let of_series = |first: usize, second: usize| {
                let correlation = self.correlation_forecaster(options.rule, first, second);
                correlation(&buffers.mixes.at(day)) * (volatility(first) * volatility(second))
            };
            self.process.structure.combine(&of_series, i, j)
        };
        if let Some(output) = variances {
            for (asset, day) in
                (0..self.assets()).flat_map(|i| (0..horizon).map(move |day| (i, day)))
            {
                output.set(day, asset, on_day(day, asset, asset));
            }
        }
        let last = |i: usize, j: usize| on_day(horizon - 1, i, j);
        if let Some(output) = correlation {
            let [scales, _] = &mut buffers.returns;
            (0..self.assets()).for_each(|i| scales.set(i, 1.0 / libm::sqrt(last(i, i))));
            self.write_symmetric(output, &|i, j| {
                if i == j {
                    1.0
                } else {
                    clamp(last(i, j) * scales.at(i) * scales.at(j), -1.0, 1.0)
                }
            })?;
        }
        covariance.iter_mut().try_for_each(|output| self.write_symmetric(output, &last))?;
        total_covariance
            .iter_mut()
            .try_for_each(|output| self.write_total(options.rule, &mut buffers, output))
    }

    fn write_means(&self, buffers: &mut Buffers, output: &mut MatrixMut) {
        let horizon = buffers.mixes.len();
        let [row, _] = &mut buffers.returns;
        for day in 0..horizon {
            row.iter_mut()
                .enumerate()
                .for_each(|(series, slot)| *slot = buffers.means.at(series * horizon + day));
            self.process.structure.join(row, 1.0);
            output.set_row(day, row);
        }
    }

    fn write_total(
        &self,
        rule: CorrelationRule,
        buffers: &mut Buffers,
        output: &mut MatrixMut,
    ) -> Result<()> {
        let Buffers { volatilities, responses, carry, mixes, .. } = buffers;
        let horizon = mixes.len();
        for asset in 0..self.shape.series() {
            own_responses(&self.process.bank, asset, responses.row_mut(asset, horizon));
        }
        let volatility = |asset: usize, day: usize| volatilities.at(asset * horizon + day);
        let response = |asset: usize, day: usize| responses.at(asset * horizon + day);
        if self.shape.vector_mean {
            for (day, mix) in mixes.iter().enumerate().rev() {
                carry.add_day(&self.process.vector_mean, &|asset| response(asset, day), &|i, j| {
                    let correlation = self.correlation_forecaster(rule, i, j)(mix);
                    correlation * (volatility(i, day) * volatility(j, day))
                });
            }
            return self.write_symmetric(output, &|i, j| carry.total(i, j));
        }
        let carried = |asset: usize, day: usize| volatility(asset, day) * response(asset, day);
        let of_series = |i: usize, j: usize| {
            let correlation = self.correlation_forecaster(rule, i, j);
            let days = mixes.iter().enumerate();
            days.map(|(day, mix)| correlation(mix) * (carried(i, day) * carried(j, day))).sum()
        };
        self.write_symmetric(output, &|i, j| self.process.structure.combine(&of_series, i, j))
    }

    fn forecast_margins(
        &self,
        options: &ForecastOptions,
        later: Matrix,
        buffers: &mut Buffers,
    ) -> Result<()> {
        let horizon = buffers.mixes.len();
        let [means, variances] = &mut buffers.member;
        let ForecastOptions { seed, paths, .. } = *options;
        let mut own = Horizon { means, variances, later, downside: None, seed, paths };
        for asset in 0..self.shape.series() {
            own.downside = self.process.structure.downside(asset);
            let mut add = |own: &mut Horizon, weight: f64| {
                own.variances.iter_mut().for_each(|variance| *variance = libm::sqrt(*variance));
                add_scaled(buffers.means.row_mut(asset, horizon), weight, own.means);
                add_scaled(buffers.volatilities.row_mut(asset, horizon), weight, own.variances);
            };
            if self
                .process
                .bank
                .general()
                .is_some_and(|general| general.forecast(asset, &mut own, buffers.state))
            {
                add(&mut own, 1.0);
            }
            for member in self.process.bank.members(asset) {
                let message = c"the absolute recursion has no variance forecast beyond one day; simulate it with bootstrapped shocks";
                ensure(
                    horizon == 1 || member.parameters.recursion != Recursion::Absolute,
                    ErrorKind::Unsupported,
                    message,
                )
                .map_err(|error| error.at_asset(asset))?;
                member.forecast(asset, &mut own);
                add(&mut own, member.weight);
            }
            for (day, volatility) in
                buffers.volatilities.row_mut(asset, horizon).iter_mut().enumerate()
            {
                *volatility *= self.process.structure.outlook(asset, day);
            }
        }
        Ok(())
    }

    fn forecast_vector_mean(&self, buffers: &mut Buffers) {
        let horizon = buffers.mixes.len();
        let vector_mean = &self.process.vector_mean;
        let [offsets, expected] = &mut buffers.returns;
        offsets.assign(vector_mean.offsets);
        for day in (0..horizon).filter(|_| self.shape.vector_mean) {
            for (asset, (slot, offset)) in expected.iter_mut().zip(&**offsets).enumerate() {
                buffers.means.add_at(asset * horizon + day, *offset);
                *slot = buffers.means.at(asset * horizon + day);
            }
            offsets
                .iter_mut()
                .enumerate()
                .for_each(|(asset, offset)| *offset = vector_mean.predict(asset, expected));
        }
    }

    /// With E zz′ taken as Q, every future Q is a mix of the target and today's pending matrices.
    fn forecast_mixes(&self, rule: CorrelationRule, mixes: &mut [Mix]) {
        let parameters = self.correlation_parameters();
        let share = |lag: usize| {
            parameters.b.or_zero(lag)
                + if rule == CorrelationRule::MemoryOnly { 0.0 } else { parameters.a.or_zero(lag) }
        };
        let mut responses = [0.0; MAX_CORRELATION_LAGS];
        responses[0] = 1.0;
        for mix in mixes {
            for (lag, (slot, response)) in mix.iter_mut().skip(1).zip(responses).enumerate() {
                *slot = response * parameters.pending_share(lag);
            }
            mix[0] = 1.0 - mix.iter().skip(1).sum::<f64>();
            let next: f64 =
                responses.iter().enumerate().map(|(lag, response)| share(lag) * response).sum();
            responses = core::array::from_fn(|lag| {
                if lag > 0 {
                    responses.at(lag - 1)
                } else if next > 1e-100 {
                    next
                } else {
                    0.0
                }
            });
        }
    }

    /// The correlation of two assets as a function of the mix.
    fn correlation_forecaster(
        &self,
        rule: CorrelationRule,
        i: usize,
        j: usize,
    ) -> impl Fn(&Mix) -> f64 {
        let tracker = &self.process.tracker;
        let mut parts = [[0.0; 3]; MAX_CORRELATION_LAGS + 1];
        let pending = (0..self.shape.tracker.lags).map(|lag| {
            (tracker.pending.row(lag, tracker.target.len()), tracker.parameters.pending_share(lag))
        });
        for (part, (matrix, share)) in parts
            .iter_mut()
            .zip(core::iter::once((&*tracker.target, 1.0)).chain(pending))
            .filter(|_| i != j)
        {
            let [cross, first, second] =
                [tracker.panels.get(matrix, i, j), flat(matrix).at(i), flat(matrix).at(j)];
            if share > 0.0 && first * second > 0.0 {
                let is_rescaled = rule == CorrelationRule::SolveCorrelation;
                *part = if is_rescaled {
                    [cross / libm::sqrt(first * second), 1.0, 1.0]
                } else {
                    [cross, first, second].map(|value| value / share)
                };
            }
        }
        move |mix| {
            let mut sums = [0.0; 3];
            mix.iter().zip(&parts).for_each(|(share, part)| add_scaled(&mut sums, *share, part));
            if i == j { 1.0 } else { clamp(sums[0] / libm::sqrt(sums[1] * sums[2]), -1.0, 1.0) }
        }
    }
}
