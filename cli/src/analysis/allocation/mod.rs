//! Minimum-risk weights, for the days ahead and through history.

mod answer;

pub use answer::{Allocated, AllocationArgs};

use super::forecast;
use crate::explain::Explain;
use crate::input::{Note, list};
use crate::memory::{Columns, workspace};
use crate::options::{HorizonArgs, WeightBounds};
use crate::panel::Panel;
use crate::session::Session;
use anyhow::{Result, ensure};
use volrisk::allocation::{self, AllocationOptions, Bounds};
use volrisk::engine::{Engine, ForecastOutputs};
use volrisk::limits::MIN_HISTORY;
use volrisk::risk::Risk;
use volrisk::{ErrorKind, Outcome};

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
    let engine = session.engine();
    let assets = session.names().len();
    let mut covariance = Columns::zeros(assets, assets)?;
    let mut outputs = ForecastOutputs::default();
    outputs.total_covariance = Some(covariance.matrix_mut());
    forecast::run(session, args, args.days(), &mut outputs)?;
    let options = AllocationOptions::default().with_bounds(bounds);
    let mut weights = vec![0.0; assets];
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
        let sample = &session.fitted()?.inputs;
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
    let engine = session.engine();
    session.ensure_in_sight(1)?;
    let sample = &session.history("min-es")?.inputs;
    let options = AllocationOptions::default().with_bounds(bounds);
    let mut weights = vec![0.0; engine.assets()];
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
pub fn weights_through_history(session: &Session, bounds: &WeightBounds) -> Result<Columns> {
    let engine = session.engine();
    let fitted = session.history("--history")?;
    let sample = &fitted.sample;
    if fitted.data.has_gaps() {
        return weights_of_those_listed(session, sample, bounds);
    }
    let options = AllocationOptions::default().with_bounds(bounds.bounds());
    let mut weights = Columns::zeros(sample.rows(), sample.count())?;
    let mut scratch = workspace(engine.minimum_variance_path_size(sample.rows()))?;
    engine
        .minimum_variance_path(
            fitted.inputs.matrix(),
            &options,
            &mut weights.matrix_mut(),
            &mut scratch,
        )
        .explain(session.labels())?;
    Ok(weights)
}

/// As in a backtest, an asset has ended once it has had no return for so many rows.
const ENDED_AFTER: usize = MIN_HISTORY;

/// An asset that has ended cannot be bought.
pub fn without_ended(session: &Session, bounds: &WeightBounds) -> WeightBounds {
    let ended = session.profile.stale.iter().filter(|(_, age)| age.periods >= ENDED_AFTER as u64);
    let ended: Vec<usize> = ended.map(|(asset, _)| *asset).collect();
    if !ended.is_empty() {
        let names = list(ended.iter().map(|&asset| &session.names()[asset]), 5);
        session.notes.add(Note::info(
            "ended",
            format!("{names}: no price for {ENDED_AFTER} rows or more, so no weight"),
        ));
    }
    bounds.without(ended)
}

/// On each day, of the assets that have a return on it or had one lately.
fn weights_of_those_listed(
    session: &Session,
    sample: &Panel,
    bounds: &WeightBounds,
) -> Result<Columns> {
    let assets = sample.count();
    let mut weights = Columns::zeros(sample.rows(), assets)?;
    let mut covariance = Columns::zeros(assets, assets)?;
    let mut today = vec![0.0; assets];
    let mut scratch = workspace(allocation::minimum_variance_size(assets))?;
    let mut ages = vec![ENDED_AFTER; assets];
    session.each_day(|day, engine| {
        ages.iter_mut()
            .zip(sample.row(day))
            .for_each(|(age, value)| *age = if value.is_nan() { *age + 1 } else { 0 });
        let bounds = bounds.without((0..assets).filter(|&asset| ages[asset] >= ENDED_AFTER));
        let options = AllocationOptions::default().with_bounds(bounds.bounds());
        engine.covariance(&mut covariance.matrix_mut())?;
        match allocation::minimum_variance(covariance.matrix(), &options, &mut today, &mut scratch)
        {
            // Too few may be listed for weights within the bounds to sum to one.
            Err(error) if error.kind() == ErrorKind::Infeasible => today.fill(f64::NAN),
            result => drop(result?),
        }
        today
            .iter()
            .enumerate()
            .for_each(|(asset, weight)| weights.column_mut(asset)[day] = *weight);
        Ok(())
    })?;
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
