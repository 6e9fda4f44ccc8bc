//! Whether standardised residuals look like the independent shocks that a model assumes.

mod joint;
mod portfolios;
mod series;
mod words;

pub use portfolios::standardised_portfolio;
pub use series::SeriesChecks;

use crate::input::{Dataset, Note};
use crate::memory::{Columns, workspace, zeros};
use crate::session::Session;
use anyhow::{Result, ensure};
use joint::JointChecks;
use volrisk::distribution::Shock;
use volrisk::engine::{FilterOutputs, SimulationOptions};
use volrisk::evaluation::{TwoSampleOptions, VarianceTest};
use volrisk::{Compute, Matrix};

/// The Baringhaus-Franz test costs the square of its days, so it takes the latest.
const MOST_DAYS_COMPARED: usize = 2500;

#[derive(Clone, Copy)]
pub struct Settings {
    pub lags: usize,
    pub qq_points: usize,
    pub bootstrap: TwoSampleOptions,
}

pub struct Diagnostics {
    settings: Settings,
    names: Vec<String>,
    series: Vec<SeriesChecks>,
    joint: JointChecks,
    portfolios: Vec<(&'static str, VarianceTest)>,
}

impl Diagnostics {
    /// Of a fitted model's residuals.
    pub fn of_model(session: &Session, settings: Settings) -> Result<Self> {
        let residuals = session.record(|outputs| &mut outputs.residuals)?;
        let series = residuals.columns().enumerate().map(|(asset, residuals)| {
            SeriesChecks::new(residuals, shock_of(session, asset), settings)
        });
        let series = series.collect::<Result<_>>()?;
        let excuse = |what: &str, error: anyhow::Error| {
            session.notes.add(Note::warning("diagnostics", format!("{what} left out: {error:#}")));
        };
        let whitened =
            session.has_portfolio().then(|| session.record(|outputs| &mut outputs.whitened));
        let whitened = whitened.and_then(|whitened| {
            whitened.map_err(|error| excuse("the joint tests are", error)).ok()
        });
        let days = residuals.rows();
        let residuals = residuals.complete_rows();
        let whitened = whitened.map(Columns::complete_rows);
        if residuals.rows() < days {
            let message = format!(
                "the joint tests are of the {} of {days} rows that every asset has",
                residuals.rows()
            );
            session.notes.add(Note::info("diagnostics", message));
        }
        let whitened = whitened.filter(|whitened| whitened.rows() > 0);
        let mut joint = match residuals.rows() {
            0 => JointChecks::default(),
            _ => JointChecks::new(&residuals, whitened.as_ref(), settings.lags)?,
        };
        let has_density =
            session.engine().has_distribution() && session.engine().market_factor().is_none();
        if let Some(whitened) =
            whitened.filter(|_| has_density && settings.bootstrap.replicates > 0)
        {
            let observed = latest(whitened.matrix());
            match model_shocks(session, observed.rows(), settings.bootstrap.seed) {
                Ok(drawn) => joint.compare(
                    observed,
                    drawn.matrix(),
                    &settings.bootstrap,
                    &session.machine.compute(),
                )?,
                Err(error) => excuse("the Baringhaus-Franz test is", error),
            }
        }
        Ok(Self {
            settings,
            names: session.names().to_vec(),
            series,
            joint,
            portfolios: portfolios::variance_tests(session)?,
        })
    }

    /// Of series that are standardised already. They are compared with `other`, or else with
    /// independent draws of `shock`.
    pub fn of_residuals(
        data: &Dataset,
        shock: Shock,
        other: Option<&Dataset>,
        settings: Settings,
        compute: &Compute,
    ) -> Result<Self> {
        let residuals = Columns::copy(data.matrix())?;
        let series = residuals
            .columns()
            .map(|residuals| SeriesChecks::new(residuals, shock, settings))
            .collect::<Result<_>>()?;
        let mut joint = JointChecks::new(&residuals, Some(&residuals), settings.lags)?;
        if settings.bootstrap.replicates > 0 {
            let observed = latest(residuals.matrix());
            let mut draws = zeros(observed.rows() * data.assets())?;
            shock.sample(settings.bootstrap.seed, &mut draws);
            let drawn = Matrix::row_major(&draws, observed.rows(), data.assets())?;
            let reference = other.map_or(drawn, |other| latest(other.matrix()));
            ensure!(
                reference.columns() == data.assets(),
                "--against needs as many columns as the residuals have"
            );
            joint.compare(observed, reference, &settings.bootstrap, compute)?;
        }
        Ok(Self { settings, names: data.names.clone(), series, joint, portfolios: Vec::new() })
    }
}

/// An asset's fitted distribution; the normal where it has none or several.
pub fn shock_of(session: &Session, asset: usize) -> Shock {
    let engine = session.engine();
    super::first_shock(engine, asset)
        .filter(|_| engine.member_count(asset) <= 1)
        .unwrap_or(Shock::NORMAL)
}

fn latest(matrix: Matrix) -> Matrix {
    matrix.slice_rows(matrix.rows().saturating_sub(MOST_DAYS_COMPARED)..matrix.rows())
}

/// Draws of the model's joint shocks: a simulated path, filtered back to what drove it.
fn model_shocks(session: &Session, days: usize, seed: u64) -> Result<Columns> {
    let compute = session.machine.compute();
    let data = &session.history("diagnose")?.data;
    let mut memory = workspace(session.engine().copy_size())?;
    let mut engine = session.engine().copy(&mut memory)?;
    let mut options = SimulationOptions::default().with_seed(seed);
    // The shocks do not depend on the regressors, so the sample's own will do.
    let regressors = &data.regressors;
    if regressors.count() > 0 {
        engine.set_regressors(regressors.row(0))?;
        let later = &regressors.past[regressors.count()..];
        options.regressors = Some(Matrix::row_major(later, data.days() - 1, regressors.count())?);
    }
    let mut path = Columns::zeros(days, engine.assets())?;
    let mut scratch = workspace(engine.simulate_size(days, &compute))?;
    engine.simulate(&options, 0, &mut path.matrix_mut(), &compute, &mut scratch)?;
    let mut shocks = Columns::zeros(days, engine.assets())?;
    let mut outputs = FilterOutputs::default();
    outputs.whitened = Some(shocks.matrix_mut());
    engine.filter(data.with_regressors(&path.into())?.matrix(), &mut outputs)?;
    Ok(shocks)
}
