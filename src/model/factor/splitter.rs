//! A whole sample's residuals and factor.

use crate::access::Access;
use crate::correlation::Columns;
use crate::engine::Loadings;
use crate::linalg::Matrix;
use crate::simd::flat;
use crate::workspace::Arena;
use libm::sqrt;

pub(in crate::model) struct Splitter<'a> {
    /// Periods since each asset, and each series, was last seen; zero before the first time.
    ages: [&'a mut [f64]; 2],
    row: &'a mut [f64],
    missing: &'a mut [f64],
    absent: &'a mut [f64],
}

impl<'a> Splitter<'a> {
    pub(in crate::model) fn carve(arena: &mut Arena<'a>, assets: usize) -> Self {
        Self {
            ages: [arena.take(assets), arena.take(assets + 1)],
            row: arena.take(assets + 1),
            missing: arena.take(assets),
            absent: arena.take(assets + 1),
        }
    }

    /// Writes the series as the engine would, with NaN where they are absent. One that follows absent periods is scaled up
    /// to span them, because that is how a fit reads it.
    pub(in crate::model) fn run(
        &mut self,
        returns: Matrix,
        loadings: &Loadings,
        series: &mut Columns,
    ) {
        let [asset_ages, series_ages] = &mut self.ages;
        asset_ages.fill(0.0);
        series_ages.fill(0.0);
        for day in 0..returns.rows() {
            returns.copy_row(day, self.row);
            let assets = self.row.iter_mut().zip(&mut *self.missing).zip(&mut **asset_ages);
            for (((value, flag), age), mean) in assets.zip(flat(loadings.means)) {
                *flag = f64::from(value.is_nan());
                if let Some(span) = span_of(value.is_nan(), age).filter(|span| *span > 1.0) {
                    *value = mean + one_period(*value, Some(span), *mean);
                }
            }
            self.absent.fill(0.0);
            if self.missing.contains(&1.0) {
                loadings.split_partly(self.row, self.missing, self.absent);
            } else {
                loadings.split(self.row);
            }
            for (index, (value, age)) in self.row.iter().zip(&mut **series_ages).enumerate() {
                let spanning = match span_of(self.absent.at(index) > 0.0, age) {
                    None => f64::NAN,
                    Some(span) if span > 1.0 => value * sqrt(span),
                    Some(_) => *value,
                };
                series.series_mut(index).set(day, spanning);
            }
        }
    }
}

/// The periods that today's value spans, if there is one. `age` counts them.
#[inline(always)]
pub(super) fn span_of(is_missing: bool, age: &mut f64) -> Option<f64> {
    if is_missing {
        *age += f64::from(*age > 0.0);
        return None;
    }
    Some(core::mem::replace(age, 1.0).max(1.0))
}

/// The deviation from `mean` of a return that spans so many periods, as that of one period.
#[inline(always)]
pub(super) fn one_period(value: f64, span: Option<f64>, mean: f64) -> f64 {
    match span {
        None => 0.0,
        Some(span) if span > 1.0 => (value - span * mean) / sqrt(span),
        Some(_) => value - mean,
    }
}
