//! Minimum-risk weights, for the days ahead and through history.

use super::forecast;
use crate::explain::Explain;
use crate::input::Note;
use crate::memory::{Columns, workspace};
use crate::options::HorizonArgs;
use crate::session::Session;
use anyhow::{Result, ensure};
use volrisk::Outcome;
use volrisk::allocation::{self, AllocationOptions, Bounds};
use volrisk::engine::{Engine, ForecastOutputs};
use volrisk::risk::Risk;

pub struct Allocation {
    pub weights: Vec<f64>,
    /// Over the horizon.
    pub volatility: f64,
    /// For a horizon of one day, where the model can tell.
    pub risk: Option<Risk>,
    pub assets_at_bounds: usize,
    pub outcome: Outcome,
}

pub fn minimum_variance(
    session: &Session,
    bounds: Bounds,
    args: &HorizonArgs,
) -> Result<Allocation> {
    let (engine, assets) = (session.engine(), session.names().len());
    let mut covariance = Columns::zeros(assets, assets)?;
    let mut outputs = ForecastOutputs::default();
    outputs.total_covariance = Some(covariance.matrix_mut());
    forecast::run(session, args, args.days(), &mut outputs)?;
    let (options, mut weights) =
        (AllocationOptions::default().with_bounds(bounds), vec![0.0; assets]);
    let mut scratch = workspace(allocation::minimum_variance_size(assets))?;
    let found =
        allocation::minimum_variance(covariance.matrix(), &options, &mut weights, &mut scratch)
            .explain(session.labels())?;
    if found.singular {
        let message = "some combination of the assets has no variance in this model, so the minimum understates the risk; see --target";
        session.notes.add(Note::warning("singular", message));
    }
    // A tail that was fitted to other weights does not hold for these, but the sample's own does.
    let historical = || {
        let sample = &session.fitted()?.sample;
        let mut scratch = workspace(engine.historical_risk_size(sample.rows())).ok()?;
        engine.historical_risk(sample.matrix(), &weights, session.tail, &mut scratch).ok()
    };
    let risk = (args.days() == 1)
        .then(|| engine.risk(&weights, session.tail).ok().or_else(historical))
        .flatten();
    Ok(Allocation {
        weights,
        volatility: found.variance.sqrt(),
        risk,
        assets_at_bounds: found.assets_at_bounds,
        outcome: found.outcome,
    })
}

pub fn minimum_shortfall(
    session: &Session,
    bounds: Bounds,
    args: &HorizonArgs,
) -> Result<Allocation> {
    ensure!(
        args.days() == 1,
        "min-es is for the next day; for a longer --horizon use min-variance"
    );
    let (engine, sample) = (session.engine(), &session.history("min-es")?.sample);
    let (options, mut weights) =
        (AllocationOptions::default().with_bounds(bounds), vec![0.0; sample.count()]);
    let mut scratch = workspace(engine.minimum_shortfall_size(sample.rows()))?;
    let found = engine
        .minimum_shortfall(sample.matrix(), session.tail, &options, &mut weights, &mut scratch)
        .explain(session.labels())?;
    Ok(Allocation {
        weights,
        volatility: found.risk.volatility,
        risk: Some(found.risk),
        assets_at_bounds: found.assets_at_bounds,
        outcome: found.outcome,
    })
}

/// The minimum-variance weights of each day in the sample.
pub fn weights_through_history(session: &Session, bounds: Bounds) -> Result<Columns> {
    let (engine, sample) = (session.engine(), &session.history("--history")?.sample);
    let (options, mut weights) = (
        AllocationOptions::default().with_bounds(bounds),
        Columns::zeros(sample.rows(), sample.count())?,
    );
    let mut scratch = workspace(engine.minimum_variance_path_size(sample.rows()))?;
    engine
        .minimum_variance_path(sample.matrix(), &options, &mut weights.matrix_mut(), &mut scratch)
        .explain(session.labels())?;
    Ok(weights)
}

/// Each day's correlation, averaged over the pairs; empty for one asset.
pub fn correlation_through_history(session: &Session) -> Result<Vec<f64>> {
    let mut means = Vec::new();
    if session.has_correlations() {
        session.each_day(|_, engine| mean_correlation(engine).map(|mean| means.push(mean)))?;
    }
    Ok(means)
}

fn mean_correlation(engine: &Engine) -> volrisk::Result<f64> {
    let assets = engine.assets();
    let pairs = (0..assets).flat_map(|first| (0..first).map(move |second| (first, second)));
    let sum: f64 = pairs
        .map(|(first, second)| engine.correlation(first, second))
        .sum::<volrisk::Result<_>>()?;
    Ok(sum / (assets * (assets - 1) / 2) as f64)
}
