//! Tests, losses and ranks.

use super::{Run, Runs};
use crate::explain::Explain;
use crate::input::count;
use crate::memory::{Columns, workspace};
use crate::options::{RankBy, RollingArgs};
use anyhow::{Context, Result};
use volrisk::ErrorKind;
use volrisk::evaluation::{
    self, Backtest, ConfidenceSetOptions, Forecasts, Summary, Testable, Zone,
};

/// VQR and ESR need about this many days in the tail to keep their size.
const TAIL_DAYS_FOR_REGRESSIONS: f64 = 100.0;

/// One model in one tail.
pub(super) struct Score<'a> {
    pub run: &'a Run,
    pub backtest: Backtest,
    pub realised: Summary,
    /// From 1; equal losses share a rank.
    pub rank: usize,
    pub confidence_p_value: Option<f64>,
}

/// Every model in one tail.
pub(super) struct Ranking<'a> {
    pub tail: volrisk::Tail,
    pub ranked_by: RankBy,
    /// In the order of the runs.
    pub scores: Vec<Score<'a>>,
}

pub struct Scores<'a> {
    pub(super) runs: &'a Runs,
    pub(super) rankings: Vec<Ranking<'a>>,
}

impl<'a> Scores<'a> {
    pub fn new(runs: &'a Runs, args: &RollingArgs, seed: u64) -> Result<Self> {
        let rank = |tail| Ranking::new(runs, tail, args.rank_by, &args.confidence_set(seed));
        Ok(Self { runs, rankings: (0..runs.tails.len()).map(rank).collect::<Result<_>>()? })
    }

    /// What to bear in mind about a short sample.
    pub fn caveat(&self) -> Option<String> {
        let days = self.runs.days();
        let is_short =
            |tail: &volrisk::Tail| tail.level * (days as f64) < TAIL_DAYS_FOR_REGRESSIONS;
        self.runs.tails.iter().any(is_short).then(|| {
            format!(
                "VQR and ESR reject correct models too often on {}; weigh the other tests more",
                count(days, "forecast")
            )
        })
    }
}

impl<'a> Ranking<'a> {
    fn new(
        runs: &'a Runs,
        index: usize,
        wanted: RankBy,
        options: &ConfidenceSetOptions,
    ) -> Result<Self> {
        let tail = runs.tails[index];
        let days = runs.days();
        let mut scratch = workspace(evaluation::backtest_size(days))?;
        let mut summary_scratch = workspace(evaluation::summary_size(days))?;
        let mut series = Vec::new();
        let mut scores = Vec::new();
        for run in &runs.runs {
            let risk = &run.risks[index];
            let forecasts = Forecasts::new(&run.returns, &risk.var, tail)?;
            let forecasts = risk.es.as_ref().map_or(Ok(forecasts), |es| forecasts.with_es(es))?;
            let backtest = forecasts.backtest(&mut scratch)?;
            let realised = evaluation::summary(&run.returns, tail, &mut summary_scratch)?;
            scores.push(Score { run, backtest, realised, rank: 1, confidence_p_value: None });
            series.push(forecasts);
        }
        // The quantile loss is the one that every forecast has.
        let is_defined = series.iter().all(|forecasts| forecasts.loss(wanted.loss()).is_ok());
        let ranked_by = if is_defined { wanted } else { RankBy::Quantile };
        let mut losses = Columns::zeros(days, series.len())?;
        let mut totals = Vec::new();
        for (model, forecasts) in series.iter().enumerate() {
            totals.push(
                forecasts
                    .daily_losses(ranked_by.loss(), losses.column_mut(model))?
                    .unwrap_or(f64::INFINITY),
            );
        }
        let is_contest = series.len() > 1
            && runs.are_comparable()
            && totals.iter().all(|total| total.is_finite());
        let p_values = if is_contest {
            confidence_set(&losses, options).context("the model confidence set")?
        } else {
            None
        };
        for (model, score) in scores.iter_mut().enumerate() {
            score.rank += totals.iter().filter(|other| **other < totals[model]).count();
            score.confidence_p_value = p_values.as_ref().map(|p_values| p_values[model]);
        }
        Ok(Self { tail, ranked_by, scores })
    }
}

/// `None` with too few days to resample.
fn confidence_set(losses: &Columns, options: &ConfidenceSetOptions) -> Result<Option<Vec<f64>>> {
    let size = evaluation::model_confidence_set_size(losses.rows(), losses.count(), options);
    if size.is_err_and(|error| error.kind() == ErrorKind::TooFewObservations) {
        return Ok(None);
    }
    let mut p_values = vec![0.0; losses.count()];
    match evaluation::model_confidence_set(
        losses.matrix(),
        options,
        &mut p_values,
        &mut workspace(size)?,
    ) {
        Err(error) if error.kind() == ErrorKind::TooFewObservations => Ok(None),
        result => result.explain(Default::default()).map(|()| Some(p_values)),
    }
}

impl Score<'_> {
    /// Each test with its key in JSON and its heading in a table.
    pub fn tests(&self) -> [(&'static str, &'static str, Testable); 11] {
        let tests = &self.backtest;
        [
            ("uc", "UC", tests.uc),
            ("independence", "Ind.", tests.independence),
            ("cc", "CC", tests.cc),
            ("dq1", "DQ1", tests.dq1),
            ("dq4", "DQ4", tests.dq4),
            ("hit", "HIT", tests.hit),
            ("vqr", "VQR", tests.vqr),
            ("esr_strict", "ESR-S", tests.esr_strict),
            ("esr_auxiliary", "ESR-A", tests.esr_auxiliary),
            ("esr_intercept", "ESR-I", tests.esr_intercept),
            ("z2", "Z2", tests.z2),
        ]
    }

    pub fn losses(&self) -> [(&'static str, Testable<f64>); 4] {
        let tests = &self.backtest;
        [
            ("quantile_loss", tests.quantile_loss),
            ("joint_loss", tests.joint_loss),
            ("fz0_loss", tests.fz0_loss),
            ("regulatory_loss", tests.regulatory_loss),
        ]
    }

    pub fn zone(&self) -> &'static str {
        match self.backtest.traffic_light.zone {
            Zone::Green => "green",
            Zone::Amber => "amber",
            Zone::Red => "red",
        }
    }
}
