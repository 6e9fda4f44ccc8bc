//! The regressors of the periods to come, without which a model that has any cannot look ahead.

use super::Session;
use super::snapshot::OwnedEngine;
use crate::explain::Explain;
use crate::input::{count, list};
use crate::options::coming_regressors;
use anyhow::{Context, Result, bail};
use std::sync::Arc;
use volrisk::Matrix;

#[derive(Clone, Default)]
pub(super) struct Outlook {
    /// A row for each coming period that is known, from the next.
    rows: Vec<f64>,
    /// The model's engine, with the first of them set.
    pub engine: Option<Arc<OwnedEngine>>,
}

impl Session {
    pub fn regressor_names(&self) -> &[String] {
        self.profile.regressors.as_ref().map_or(&[], |regressors| &regressors.columns.names)
    }

    /// Takes the rows that the lag leaves over, and after them those of `--next-regressors`.
    pub fn look_ahead(&mut self, given: Option<&str>) -> Result<()> {
        if given.is_none() && !self.outlook.rows.is_empty() {
            return Ok(());
        }
        let names = self.regressor_names();
        let mut rows =
            self.profile.regressors.as_ref().map(|own| own.coming.clone()).unwrap_or_default();
        if let Some(text) = given {
            let lag = self.profile.regressors.as_ref().map_or(0, |own| own.columns.lag);
            anyhow::ensure!(rows.len() == lag * names.len(), "{LOST_LAGS}");
            rows.extend(coming_regressors(text, names).context("--next-regressors")?);
        }
        if !rows.is_empty() {
            let mut engine = OwnedEngine::copy_of(self.engine())?;
            let set =
                engine.with_dependent_mut(|_, engine| engine.set_regressors(&rows[..names.len()]));
            set.explain(self.labels()).context("the next period's regressors")?;
            self.outlook = Outlook { rows, engine: Some(Arc::new(engine)) };
        }
        Ok(())
    }

    /// How many periods the model can look ahead.
    pub fn periods_in_sight(&self) -> usize {
        match self.regressor_names().len() {
            0 => usize::MAX,
            _ if self.engine().awaits_regressors() => 0,
            regressors => (self.outlook.rows.len() / regressors).max(1),
        }
    }

    pub fn ensure_in_sight(&self, periods: usize) -> Result<()> {
        let known = self.periods_in_sight();
        if periods > known {
            let period = self.profile.period();
            let span = if periods == 1 { period.into() } else { count(periods, period) };
            bail!(
                "this needs the values of {} for the next {span}, and has {}: pass --next-regressors, or fit with --regressor-lag {periods}",
                list(self.regressor_names(), 8),
                if known == 0 { "none".into() } else { format!("them for {known}") },
            );
        }
        Ok(())
    }

    /// For a look at so many `periods`: the regressors of those after the next, if there are any.
    pub fn later_regressors(&self, periods: usize) -> Result<Option<Matrix<'_>>> {
        self.ensure_in_sight(periods)?;
        let columns = self.regressor_names().len();
        if columns == 0 || periods < 2 {
            return Ok(None);
        }
        Ok(Some(Matrix::row_major(
            &self.outlook.rows[columns..periods * columns],
            periods - 1,
            columns,
        )?))
    }
}

pub(super) const LOST_LAGS: &str = "another program has advanced this snapshot, so its lagged regressors are not known; fit it again";
