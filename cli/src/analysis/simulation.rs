//! The shocks and the size of a simulation.

use crate::explain::{Explain, Labels};
use crate::input::Note;
use crate::memory::{Columns, zeros};
use crate::options::{HorizonArgs, ShockChoice};
use crate::session::Session;
use anyhow::{Result, ensure};
use volrisk::engine::{Shocks, SimulationOptions};
use volrisk::limits::MAX_DAYS;

/// In rough arithmetic operations: some seconds, and some hours.
const DEFAULT_WORK: f64 = 1e11;
const MOST_WORK: f64 = 1e14;
const FEWEST_DEFAULT_PATHS: usize = 2000;
const FEWEST_DEFAULT_TAIL_PATHS: f64 = 20.0;

/// Up to so many assets, the default paths are never cut down to save time, where they share their roots.
const MOST_ASSETS_IN_FULL: usize = 1000;

/// Each simulated day draws its shocks and factors a correlation matrix.
fn work(assets: usize, days: f64) -> f64 {
    let assets = assets as f64;
    days * assets * (200.0 + assets * (3.0 + assets / 6.0))
}

/// The same for paths that share their factorisations.
fn shared_work(assets: usize, days: f64) -> f64 {
    days * assets as f64 * (50.0 + assets as f64)
}

/// Refuses a simulation of so many `days` in all that it would not end today.
pub fn ensure_affordable(assets: usize, days: f64) -> Result<()> {
    ensure_bounded(work(assets, days))
}

fn ensure_bounded(work: f64) -> Result<()> {
    ensure!(
        work <= MOST_WORK,
        "this simulation is over the limit: it would run for many hours; lower --paths or --horizon"
    );
    Ok(())
}

/// Owns what the core's [`Shocks`] borrow.
pub struct Simulator {
    choice: ShockChoice,
    residuals: Option<Columns>,
    seed: u64,
}

impl Simulator {
    pub fn new(session: &Session, args: &HorizonArgs) -> Result<Self> {
        let usual = if session.engine().has_distribution() {
            ShockChoice::Model
        } else {
            ShockChoice::Bootstrap
        };
        let mut choice = args.shocks.clone().unwrap_or(usual);
        if let ShockChoice::IndependentT(values) | ShockChoice::SkewT(_, values) = &mut choice
            && let [shared] = values[..]
        {
            values.resize(session.names().len(), shared);
        }
        let mut residuals = None;
        if choice == ShockChoice::Bootstrap {
            session.history("unless --shocks names a distribution, simulating")?;
            let all = session.record(|outputs| &mut outputs.whitened)?;
            let days = all.rows();
            let complete = all.complete_rows();
            if complete.rows() < days {
                let message = format!(
                    "the shocks are drawn from the {} of {days} rows that every asset has",
                    complete.rows()
                );
                session.notes.add(Note::warning("bootstrap", message));
            }
            residuals = Some(complete);
        }
        Ok(Self { choice, residuals, seed: args.seed })
    }

    pub fn options(&self) -> SimulationOptions<'_> {
        let shocks = match (&self.choice, &self.residuals) {
            (_, Some(residuals)) => Shocks::Bootstrap(residuals.matrix()),
            (ShockChoice::Normal, _) => Shocks::Normal,
            (ShockChoice::StudentT(nu), _) => Shocks::StudentT(*nu),
            (ShockChoice::SkewT(nu, skews), _) => Shocks::SkewT(*nu, skews),
            (ShockChoice::IndependentT(nus), _) => Shocks::IndependentT(nus),
            (ShockChoice::Model | ShockChoice::Bootstrap, _) => Shocks::Model,
        };
        SimulationOptions::default().with_shocks(shocks).with_seed(self.seed)
    }

    pub fn shocks_name(&self) -> &'static str {
        match self.choice {
            ShockChoice::Model => "model",
            ShockChoice::Normal => "normal",
            ShockChoice::StudentT(_) => "t",
            ShockChoice::SkewT(..) => "skew-t",
            ShockChoice::IndependentT(_) => "independent-t",
            ShockChoice::Bootstrap => "bootstrap",
        }
    }
}

/// Paths of future returns, drawn one at a time.
pub struct Paths<'a> {
    session: &'a Session,
    pub simulator: Simulator,
    pub count: usize,
    days: usize,
    workspace: Vec<u8>,
}

impl<'a> Paths<'a> {
    /// The length of a path, given `--days`.
    pub fn days(given: Option<usize>, args: &HorizonArgs) -> Result<usize> {
        const USUAL_DAYS: usize = 250;
        let days = given.or(args.horizon).unwrap_or(USUAL_DAYS);
        ensure!((1..=MAX_DAYS).contains(&days), "--days must be from 1 to the limit of {MAX_DAYS}");
        Ok(days)
    }

    pub fn new(session: &'a Session, args: &HorizonArgs, days: usize) -> Result<Self> {
        /// Some 20 GB of text.
        const MOST_VALUES: f64 = 1e9;
        session.ensure_in_sight(days)?;
        let count = args.paths.unwrap_or(1);
        let assets = session.names().len();
        let all_days = days as f64 * count as f64;
        ensure!(
            all_days * assets as f64 <= MOST_VALUES,
            "paths times days times assets is over the limit of a billion values"
        );
        ensure_affordable(assets, all_days)?;
        let simulator = Simulator::new(session, args)?;
        let size = session.engine().simulate_size(days, &session.machine.compute());
        Ok(Self {
            session,
            simulator,
            count,
            days,
            workspace: zeros(size.explain(session.labels())?)?,
        })
    }

    pub fn draw(&mut self, number: usize) -> Result<Columns> {
        let names = self.session.names();
        let mut path = Columns::zeros(self.days, names.len())?;
        let mut options = self.simulator.options();
        options.regressors = self.session.later_regressors(self.days)?;
        let result = self.session.engine().simulate(
            &options,
            number as u64,
            &mut path.matrix_mut(),
            &self.session.machine.compute(),
            &mut self.workspace,
        );
        result.explain(Labels { names, dates: None, ..Labels::default() }).map(|()| path)
    }
}

/// `--paths`, or the default, cut down where it would take long.
pub fn risk_paths(session: &Session, args: &HorizonArgs, shocks: Shocks) -> Result<usize> {
    let assets = session.names().len();
    let days = args.days() as f64;
    let usual = SimulationOptions::default().paths;
    let is_shared = session.engine().shares_roots(shocks, args.days());
    let each = if is_shared { shared_work(assets, days) } else { work(assets, days) };
    let affordable = match is_shared && assets <= MOST_ASSETS_IN_FULL {
        true => usual,
        false => ((DEFAULT_WORK / each) as usize / 1000 * 1000).clamp(FEWEST_DEFAULT_PATHS, usual),
    };
    let for_the_tail = (FEWEST_DEFAULT_TAIL_PATHS / session.tail.level).ceil() as usize;
    let paths = args.paths.unwrap_or(affordable.max(for_the_tail));
    ensure_bounded(paths as f64 * each)?;
    if args.paths.is_none() && paths < usual {
        session.notes.add(Note::info(
            "paths",
            format!("to save time, only {paths} paths are simulated; see --paths"),
        ));
    }
    Ok(paths)
}
