//! Means, variances and correlations, days ahead.

use super::simulation::ensure_affordable;
use crate::explain::Explain;
use crate::input::Note;
use crate::memory::{Columns, ensure_printable, workspace};
use crate::options::{HorizonArgs, spelling};
use crate::output::document::{Cell, Document, cells};
use crate::output::merge;
use crate::session::Session;
use anyhow::Result;
use serde_json::{Value, json};
use volrisk::engine::ForecastOutputs;
use volrisk::volatility::{Coefficients, Mean};

const MOST_ASSETS_FOR_MATRIX: usize = 12;

/// Fills `outputs` for the next `days`.
pub fn run(
    session: &Session,
    args: &HorizonArgs,
    days: usize,
    outputs: &mut ForecastOutputs,
) -> Result<()> {
    let engine = session.engine();
    let options = args.forecast_options();
    let later = session.later_regressors(days)?;
    let simulated = engine.simulated_variances();
    if days > 1 && simulated > 0 {
        ensure_affordable(1, simulated as f64 * options.paths as f64 * days as f64)?;
        let message = format!(
            "this model's variances beyond one {} are means over {} simulated paths (for EGARCH with t shocks, infinite in theory); see --paths and --seed",
            session.profile.period(),
            options.paths
        );
        session.notes.add(Note::info("egarch_forecast", message));
    }
    let mut workspace = workspace(engine.forecast_size(days))?;
    match later {
        Some(later) => {
            engine.forecast_with_regressors(days, later, &options, outputs, &mut workspace)
        }
        None => engine.forecast(days, &options, outputs, &mut workspace),
    }
    .explain(session.labels())
}

/// Each day's variance of each asset.
pub fn variances(session: &Session, args: &HorizonArgs, days: usize) -> Result<Columns> {
    ensure_printable(days * session.names().len())?;
    let mut variances = Columns::zeros(days, session.names().len())?;
    let mut outputs = ForecastOutputs::default();
    outputs.variances = Some(variances.matrix_mut());
    run(session, args, days, &mut outputs)?;
    Ok(variances)
}

fn coefficients(session: &Session) -> impl Iterator<Item = Coefficients> {
    (0..session.names().len()).filter_map(|asset| session.engine().coefficients(asset))
}

pub struct Forecast {
    pub means: Columns,
    pub variances: Columns,
    /// The last day's correlation and covariance, and the covariance over the whole horizon, as far as
    /// the model has them.
    pub matrices: Vec<Columns>,
}

impl Forecast {
    /// The keys of the matrices.
    pub const MATRICES: [&str; 3] = ["correlation", "covariance", "total_covariance"];

    pub fn new(session: &Session, args: &HorizonArgs) -> Result<Self> {
        let days = args.days();
        let assets = session.names().len();
        let mut means = Columns::zeros(days, assets)?;
        let mut variances = Columns::zeros(days, assets)?;
        let has_total = days == 1 || !coefficients(session).any(|own| own.spec().in_mean.is_some());
        if !has_total {
            let message = "with --in-mean the variance over the whole horizon has no closed form; `volrisk risk --horizon` simulates it";
            session.notes.add(Note::info("total_covariance", message));
        }
        let squares = if session.has_portfolio() { 2 + usize::from(has_total) } else { 0 };
        let mut matrices: Vec<Columns> =
            (0..squares).map(|_| Columns::zeros(assets, assets)).collect::<Result<_>>()?;
        let mut outputs = ForecastOutputs::default();
        outputs.means = Some(means.matrix_mut());
        outputs.variances = Some(variances.matrix_mut());
        let slots =
            [&mut outputs.correlation, &mut outputs.covariance, &mut outputs.total_covariance];
        slots
            .into_iter()
            .zip(&mut matrices)
            .for_each(|(slot, matrix)| *slot = Some(matrix.matrix_mut()));
        run(session, args, days, &mut outputs)?;
        Ok(Self { means, variances, matrices })
    }

    /// The keys that hold no forecast.
    pub fn heading_json(&self, session: &Session, args: &HorizonArgs) -> Value {
        let mut value = session.profile.json();
        merge(&mut value, json!({"horizon": args.days(), "rule": spelling(&args.rule)}));
        value
    }

    pub fn json(&self, session: &Session, args: &HorizonArgs) -> Result<Value> {
        let names = session.names();
        let squares = self.matrices.len();
        ensure_printable(names.len() * (2 * args.days() + squares * names.len()))?;
        let mut value = self.heading_json(session, args);
        let assets = names.iter().zip(self.means.columns()).zip(self.variances.columns());
        value["assets"] = assets.map(|((name, means), variances)| json!({"name": name, "means": means, "variances": variances})).collect();
        for (index, key) in Self::MATRICES.into_iter().enumerate() {
            value[key] = self.matrices.get(index).map(Columns::to_rows).into();
        }
        Ok(value)
    }

    /// Each asset's over the whole horizon. The days' variances add up to it only under a fixed mean.
    fn total_variances(&self, session: &Session) -> Option<Vec<f64>> {
        if let [_, _, total] = &self.matrices[..] {
            return Some(
                total.columns().enumerate().map(|(asset, column)| column[asset]).collect(),
            );
        }
        let engine = session.engine();
        let mut members = (0..engine.assets()).filter_map(|asset| engine.member(asset, 0));
        let moves = |own: Coefficients| {
            matches!(own.spec().mean, Mean::Autoregressive(1..) | Mean::Arma { .. })
                || own.spec().in_mean.is_some()
        };
        let is_fixed = engine.vector_mean().is_none()
            && members.all(|(_, member)| member.ar.is_empty())
            && !coefficients(session).any(moves);
        is_fixed.then(|| self.variances.columns().map(|days| days.iter().sum()).collect())
    }

    pub fn document(&self, session: &Session) -> Document {
        let profile = &session.profile;
        let names = session.names();
        let last = self.variances.rows();
        let mut days: Vec<usize> =
            [1, 2, 5, 10, 20, 60, 250].into_iter().filter(|day| *day < last).collect();
        days.push(last);
        let mut document = Document::default();
        document.facts(profile.facts());
        let totals = self.total_variances(session);
        document.heading(format!(
            "Volatility per {0}, so many {0}s ahead{1}",
            profile.period(),
            totals.as_ref().map(|_| format!(", and over all {last}")).unwrap_or_default()
        ));
        let rows = names.iter().zip(self.variances.columns()).enumerate();
        let rows = rows.map(|(asset, (name, variances))| {
            let total = totals.as_ref().map(|totals| totals[asset]);
            let shown = days.iter().map(|day| variances[day - 1]).chain(total);
            cells![name]
                .into_iter()
                .chain(shown.map(|variance| profile.series_amount(asset, variance.sqrt()).into()))
                .collect()
        });
        let header =
            cells!["Asset"].into_iter().chain(days.iter().map(|day| Cell::from(day.to_string())));
        document.table(header.chain(totals.as_ref().map(|_| Cell::from("In all"))).collect(), rows);
        if let Some(correlation) = self.matrices.first().filter(|_| names.len() > 1) {
            document.heading(format!("Correlations on {} {last}", profile.period()));
            if names.len() <= MOST_ASSETS_FOR_MATRIX {
                document.matrix(names, correlation.to_rows());
            } else {
                document.text("The matrix is too large for a table; --json has it.");
            }
        }
        document
    }
}
