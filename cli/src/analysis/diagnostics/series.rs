//! The checks of one series.

use super::Settings;
use crate::memory::{workspace, zeros};
use anyhow::Result;
use volrisk::distribution::Shock;
use volrisk::evaluation::{self, Testable, Transform};

pub struct SeriesChecks {
    /// Each with its key in JSON and its heading in a table.
    pub tests: [(&'static str, &'static str, Testable); 7],
    pub deviation: f64,
    /// Of the values and of their squares, from lag 1; empty where there are none.
    pub autocorrelations: [Vec<f64>; 2],
    /// The half-width of their 95% band.
    pub band: Option<f64>,
    /// The shock's quantiles, and the sample's.
    pub qq: [Vec<f64>; 2],
}

impl SeriesChecks {
    /// Of the values that are not missing.
    pub fn new(series: &[f64], shock: Shock, settings: Settings) -> Result<Self> {
        let series: &[f64] =
            &series.iter().copied().filter(|value| !value.is_nan()).collect::<Vec<_>>();
        let days = series.len();
        let lags = settings.lags;
        let variance = evaluation::unit_variance(series)?;
        let mut scratch = workspace(evaluation::arch_lm_size(days, lags))?;
        let tests = [
            ("ljung_box", "Ljung-Box", evaluation::ljung_box(series, Transform::Values, lags)?),
            (
                "ljung_box_squares",
                "LB squares",
                evaluation::ljung_box(series, Transform::Squares, lags)?,
            ),
            ("arch_lm", "ARCH-LM", evaluation::arch_lm(series, lags, &mut scratch)?),
            ("turning_point", "Turning", evaluation::turning_point(series)?),
            ("difference_sign", "Diff. sign", evaluation::difference_sign(series)?),
            ("jarque_bera", "Jarque-Bera", evaluation::jarque_bera(series)?),
            ("unit_variance", "Variance 1", variance.robust),
        ];
        let mut autocorrelations = [vec![0.0; lags], vec![0.0; lags]];
        let mut band = None;
        for (values, transform) in
            autocorrelations.iter_mut().zip([Transform::Values, Transform::Squares])
        {
            match evaluation::autocorrelations(series, transform, values)? {
                Ok(width) => band = Some(width),
                Err(_) => values.clear(),
            }
        }
        let points = settings.qq_points.clamp(1, days);
        let mut expected = zeros(points)?;
        let mut observed = zeros(points)?;
        let mut scratch = workspace(evaluation::qq_points_size(days))?;
        evaluation::qq_points(series, &shock, &mut expected, &mut observed, &mut scratch)?;
        Ok(Self {
            tests,
            deviation: variance.deviation,
            autocorrelations,
            band,
            qq: [expected, observed],
        })
    }
}
