//! One general model's mean and variance, days ahead.

use super::running::{General, Running};
use crate::access::Access;
use crate::distribution::{Halves, Random};
use crate::limits::{MAX_LAGS, MAX_MAGNITUDE};
use crate::linalg::Matrix;
use crate::volatility::variance::News;
use crate::volatility::{Horizon, InMean};

impl Running {
    /// The mean's coefficients on earlier returns, and on earlier residuals.
    pub(crate) fn carried(&self) -> [[f64; MAX_LAGS]; 2] {
        [self.filter.mean.ar, self.filter.mean.ma]
    }

    /// Whether expected steps give the expected mean and variance.
    pub(crate) fn is_linear(&self) -> bool {
        let spec = self.coefficients.spec();
        spec.family.description().is_some_and(|own| own.is_linear)
            && spec.in_mean != Some(InMean::Volatility)
    }

    /// Runs on from `state`, and adds these `shares` of each day's mean and variance to the `horizon`.
    fn add_path(
        &self,
        state: &mut [f64],
        horizon: &mut Horizon,
        shares: [f64; 2],
        mut shocks: Shocks,
    ) {
        let mut today = self.outlook;
        let mut regressors = super::Regressors::default();
        let shock = self.coefficients.shock();
        for (day, (mean, variance)) in
            horizon.means.iter_mut().zip(&mut *horizon.variances).enumerate()
        {
            if day > 0 {
                let news = match &mut shocks {
                    Shocks::Expected(halves) => News::Expected(halves),
                    Shocks::Drawn(random) => {
                        let residual = libm::sqrt(today.variance) * shock.draw(random);
                        News::Residual(crate::access::clamp(
                            residual,
                            -MAX_MAGNITUDE,
                            MAX_MAGNITUDE,
                        ))
                    }
                };
                self.filter.advance(&today, self.periods.wrapping_add(day as u64 - 1), news, state);
                copy_regressors(&horizon.later, day - 1, &mut regressors);
                today = self.filter.look(&regressors, state);
            }
            *mean += shares[0] * today.mean;
            *variance += shares[1] * today.variance;
        }
    }
}

enum Shocks<'r> {
    Expected(Halves<f64>),
    Drawn(&'r mut Random),
}

fn copy_regressors(later: &Matrix, row: usize, target: &mut [f64]) {
    if row < later.rows() {
        later.copy_row(row, target);
    }
}

impl General<'_> {
    /// Writes the expected return and variance of each coming day of a series; `false` if it has no
    /// general model. `state` is scratch.
    pub(crate) fn forecast(&self, series: usize, horizon: &mut Horizon, state: &mut [f64]) -> bool {
        let Some(model) = self.model(series) else { return false };
        let [_, current] = self.states(series);
        let mut halves = model.halves;
        if let Some(losses) = horizon.downside.filter(|_| model.is_linear()) {
            halves = Halves { gains: 1.0 - losses, losses };
        }
        horizon.means.fill(0.0);
        horizon.variances.fill(0.0);
        let is_simulated = !model.is_linear() && horizon.variances.len() > 1;
        // Unless the variance enters it, the mean is linear in any case.
        let simulated = [is_simulated && model.coefficients.spec().in_mean.is_some(), is_simulated];
        state.assign(current);
        model.add_path(
            state,
            horizon,
            simulated.map(|own| f64::from(!own)),
            Shocks::Expected(halves),
        );
        let shares = simulated.map(|own| f64::from(own) / horizon.paths as f64);
        let mut random = Random::new(horizon.seed, series as u64);
        for _ in (0..horizon.paths).take_while(|_| is_simulated) {
            state.assign(current);
            model.add_path(state, horizon, shares, Shocks::Drawn(&mut random));
        }
        horizon.means.set(0, model.outlook.mean);
        horizon.variances.set(0, model.outlook.variance);
        true
    }
}
