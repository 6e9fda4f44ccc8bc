//! Hansen, Lunde and Nason's model confidence set.
//!
//! The order in which models leave does not depend on the tests, so it is found first. The sets are
//! then tested from the smallest up, each adding one model's pairs to the statistics of the last:
//! the work is replicates × models², not cubed.

use super::sample::{
    ROUNDING, ensure_replicates, ensure_shape, ensure_table, magnitude, table_magnitude,
};
use crate::Matrix;
use crate::access::Access;
use crate::distribution::Random;
use crate::error::{ErrorKind, Result, ensure, ensure_length};
use crate::linalg::{Dense, add_scaled};
use crate::workspace::{Arena, quote};
use libm::{log, log1p, sqrt};

/// How the studentised mean loss differences tᵢⱼ of a set are combined.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SetStatistic {
    /// SQ = Σ tᵢⱼ² over the pairs.
    #[default]
    SemiQuadratic,
    /// max |tᵢⱼ|.
    Range,
}

/// The options of [`model_confidence_set`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct ConfidenceSetOptions {
    /// The statistic; SQ by default.
    pub statistic: SetStatistic,
    /// Bootstrap replicates; 5000 by default.
    pub replicates: usize,
    /// The mean length of a bootstrap block, from 1 to half the days; √days by default.
    pub block_length: Option<f64>,
    /// The seed of the bootstrap; 0 by default.
    pub seed: u64,
}

impl Default for ConfidenceSetOptions {
    fn default() -> Self {
        Self { statistic: SetStatistic::default(), replicates: 5000, block_length: None, seed: 0 }
    }
}

/// The workspace of [`model_confidence_set`], in bytes.
pub fn model_confidence_set_size(
    days: usize,
    models: usize,
    options: &ConfidenceSetOptions,
) -> Result<usize> {
    validate(days, models, options)?;
    quote(Arena::measure(|arena| Bootstrap::carve(arena, days, models, options.replicates)))
}

/// Writes a p-value for each column of the days × models `losses`. The set with confidence 1 − α
/// holds the models whose p-value is at least α. Identical models get the same p-value, and a copy
/// changes no other model's.
pub fn model_confidence_set(
    losses: Matrix,
    options: &ConfidenceSetOptions,
    p_values: &mut [f64],
    workspace: &mut [u8],
) -> Result<()> {
    let days = losses.rows();
    let models = losses.columns();
    validate(days, models, options)?;
    ensure_table(&losses)?;
    ensure_length(p_values.len(), models, c"the output must hold one p-value for each model")?;
    let carve = |arena: &mut _| Bootstrap::carve(arena, days, models, options.replicates);
    let mut bootstrap = Arena::carve(workspace, carve)?;
    let distinct = bootstrap.list_distinct(losses);
    bootstrap.accumulate(losses);
    bootstrap.resample(options);
    bootstrap.order_best_first(distinct);
    bootstrap.test_sets(distinct, options.statistic, p_values);
    let mut largest = 0.0_f64;
    for &model in bootstrap.order.span(0..distinct).iter().rev() {
        largest = largest.max(p_values.at(model));
        p_values.set(model, largest);
    }
    for (model, &original) in bootstrap.originals.iter().enumerate() {
        p_values.set(model, p_values.at(original));
    }
    Ok(())
}

fn validate(days: usize, models: usize, options: &ConfidenceSetOptions) -> Result<()> {
    ensure_shape(days, models)?;
    let message = c"the bootstrap of a model confidence set needs at least 10 days";
    ensure(days >= 10, ErrorKind::TooFewObservations, message).map_err(|e| e.needing(10))?;
    let fits = options.block_length.is_none_or(|mean| mean >= 1.0 && mean <= 0.5 * days as f64);
    let message = c"the block length must lie between 1 and half the days";
    ensure(fits, ErrorKind::InvalidArgument, message)?;
    ensure_replicates(options.replicates)
}

struct Bootstrap<'a> {
    /// For each model, the first with the same losses.
    originals: &'a mut [usize],
    /// The distinct models.
    order: &'a mut [usize],
    /// Mean losses, as shares of the largest loss.
    means: &'a mut [f64],
    /// Row t sums the demeaned losses before day t, so a block's sum is one subtraction.
    running: Dense<'a>,
    /// Models × replicates: a resampled mean less the observed one.
    deviations: Dense<'a>,
    per_model: &'a mut [f64],
    per_replicate: &'a mut [f64],
}

impl<'a> Bootstrap<'a> {
    fn carve(arena: &mut Arena<'a>, days: usize, models: usize, replicates: usize) -> Self {
        Self {
            originals: arena.take(models),
            order: arena.take(models),
            means: arena.take(models),
            running: Dense::carve(arena, days + 1, models),
            deviations: Dense::carve(arena, models, replicates),
            per_model: arena.take(models),
            per_replicate: arena.take(replicates),
        }
    }

    fn list_distinct(&mut self, losses: Matrix) -> usize {
        let mut distinct = 0;
        for model in 0..losses.columns() {
            let tolerance = ROUNDING * magnitude(losses.column(model));
            let same = |other: &usize| {
                losses
                    .column(model)
                    .zip(losses.column(*other))
                    .all(|(a, b)| (a - b).abs() <= tolerance)
            };
            let original = self.order.span(0..distinct).iter().copied().find(same);
            self.originals.set(model, original.unwrap_or(model));
            if original.is_none() {
                self.order.set(distinct, model);
                distinct += 1;
            }
        }
        distinct
    }

    fn accumulate(&mut self, losses: Matrix) {
        let days = losses.rows();
        let unit = table_magnitude(losses);
        for (model, mean) in self.means.iter_mut().enumerate() {
            *mean = losses.column(model).sum::<f64>() / unit / days as f64;
        }
        for day in 0..days {
            let (before, after) = self.running.two_rows(day, day + 1);
            for (model, (after, before)) in after.iter_mut().zip(before).enumerate() {
                *after = *before + (losses.at(day, model) / unit - self.means.at(model));
            }
        }
    }

    /// Politis and Romano's stationary bootstrap: blocks of geometric length that wrap around.
    fn resample(&mut self, options: &ConfidenceSetOptions) {
        let days = self.running.rows() - 1;
        let log_continue = log1p(-1.0 / options.block_length.unwrap_or(sqrt(days as f64)));
        let mut random = Random::new(options.seed, 0);
        for replicate in 0..options.replicates {
            self.per_model.fill(0.0);
            let mut left = days;
            while left > 0 {
                let start = random.index(days);
                let length = 1 + ((log(random.uniform()) / log_continue) as usize).min(left - 1);
                // The demeaned losses sum to zero, so wrapping around adds nothing.
                let end =
                    if start + length > days { start + length - days } else { start + length };
                let sums = self.running.row(end).iter().zip(self.running.row(start));
                for (total, (end, start)) in self.per_model.iter_mut().zip(sums) {
                    *total += end - start;
                }
                left -= length;
            }
            for (model, total) in self.per_model.iter().enumerate() {
                self.deviations[(model, replicate)] = total / days as f64;
            }
        }
    }

    /// Again and again, moves last the survivor that is worst against the survivors' mean.
    fn order_best_first(&mut self, distinct: usize) {
        for count in (2..distinct + 1).rev() {
            let survivors = self.order.span(0..count);
            let share = 1.0 / count as f64;
            let mean = share * survivors.iter().map(|&model| self.means.at(model)).sum::<f64>();
            self.per_replicate.fill(0.0);
            for &model in survivors {
                add_scaled(self.per_replicate, share, self.deviations.row(model));
            }
            let mut worst = 0;
            let mut largest = f64::MIN;
            for (place, &model) in survivors.iter().enumerate() {
                let error = standard_error(self.deviations.row(model), self.per_replicate);
                let excess = (self.means.at(model) - mean) / error;
                if excess > largest {
                    (worst, largest) = (place, excess);
                }
            }
            let leaving = survivors.at(worst);
            let last = survivors.at(count - 1);
            self.order.set(worst, last);
            self.order.set(count - 1, leaving);
        }
    }

    /// Gives each model the p-value of the set from which it is the one to leave.
    fn test_sets(&mut self, distinct: usize, statistic: SetStatistic, p_values: &mut [f64]) {
        let include = |total: f64, t: f64| match statistic {
            SetStatistic::SemiQuadratic => total + t * t,
            SetStatistic::Range => total.max(t.abs()),
        };
        let mut observed = 0.0;
        self.per_replicate.fill(0.0);
        for (place, &model) in self.order.span(0..distinct).iter().enumerate() {
            for &other in self.order.span(0..place) {
                let own = self.deviations.row(model);
                let others = self.deviations.row(other);
                let precision = 1.0 / standard_error(own, others);
                let gap = self.means.at(model) - self.means.at(other);
                observed = include(observed, gap * precision);
                for (total, (a, b)) in self.per_replicate.iter_mut().zip(own.iter().zip(others)) {
                    *total = include(*total, (a - b) * precision);
                }
            }
            let beyond = self.per_replicate.iter().filter(|total| **total >= observed).count();
            p_values.set(model, beyond as f64 / self.per_replicate.len() as f64);
        }
    }
}

/// Of a difference of two means. Never zero: losses may differ by the same amount every day.
fn standard_error(first: &[f64], second: &[f64]) -> f64 {
    let squares: f64 = first.iter().zip(second).map(|(a, b)| (a - b) * (a - b)).sum();
    sqrt(squares / first.len() as f64).max(1e-100)
}
