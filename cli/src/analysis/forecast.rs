//! Means, variances and correlations, days ahead.

use super::simulation::ensure_affordable;
use crate::explain::Explain;
use crate::input::Note;
use crate::memory::{Columns, ensure_printable, workspace};
use crate::options::HorizonArgs;
use crate::session::Session;
use anyhow::Result;
use volrisk::engine::ForecastOutputs;
use volrisk::volatility::Recursion;

/// Fills `outputs` for the next `days`.
pub fn run(
    session: &Session,
    args: &HorizonArgs,
    days: usize,
    outputs: &mut ForecastOutputs,
) -> Result<()> {
    let engine = session.engine();
    let options = args.forecast_options();
    let members = (0..engine.assets())
        .flat_map(|asset| (0..).map_while(move |index| engine.member(asset, index)));
    let simulated = members.filter(|(_, member)| member.recursion == Recursion::Egarch).count();
    if days > 1 && simulated > 0 {
        ensure_affordable(1, simulated as f64 * options.paths as f64 * days as f64)?;
        let message = format!(
            "EGARCH variances beyond one {} are means over {} simulated paths (under t shocks, infinite in theory); see --paths and --seed",
            session.profile.period(),
            options.paths
        );
        session.notes.add(Note::info("egarch_forecast", message));
    }
    let mut workspace = workspace(engine.forecast_size(days))?;
    engine.forecast(days, &options, outputs, &mut workspace).explain(session.labels())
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
