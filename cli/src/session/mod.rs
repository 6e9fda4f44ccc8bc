//! A model that is ready for questions: fitted to the files, or restored from a snapshot.

mod advance;
mod estimate;
mod profile;
mod regressors;
mod snapshot;
mod warnings;

pub use estimate::Fitted;
pub use profile::Profile;

use crate::explain::{Cause, Explain, Labels, Refusal};
use crate::input::{Dataset, Gaps, InputArgs, InputKind, Note, Portfolio, RegressorColumns};
use crate::machine::Machine;
use crate::memory::{Columns, workspace};
use crate::options::{Common, Model, Query};
use crate::output::document::Document;
use crate::output::{Notes, file};
use crate::watch;
use anyhow::{Result, bail, ensure};
use regressors::Outlook;
use serde_json::{Value, json};
use snapshot::OwnedEngine;
use std::path::Path;
use std::sync::Arc;
use volrisk::Tail;
use volrisk::correlation::{Dynamics, Estimator};
use volrisk::engine::{Engine, FilterOutputs};

#[derive(Clone)]
enum Origin {
    Fitted(Arc<Fitted>),
    /// A fit to lent returns, which their owner has changed since.
    Outdated(Arc<Fitted>),
    Restored(Arc<OwnedEngine>),
}

/// Clones share the model until one of them advances.
#[derive(Clone)]
pub struct Session {
    origin: Origin,
    outlook: Outlook,
    pub profile: Profile,
    pub tail: Tail,
    pub machine: Machine,
    pub notes: Notes,
}

pub fn ensure_no_snapshot(input: &InputArgs) -> Result<()> {
    match input.files.iter().find(|path| snapshot::is_snapshot(path)) {
        Some(path) => bail!(
            "{} is a snapshot, which holds no history; this needs prices or returns",
            path.display()
        ),
        None => Ok(()),
    }
}

/// Reads the files and the portfolio, and prints what the reader noticed.
pub fn load(
    query: &Query,
    usual_gaps: Gaps,
    regressors: RegressorColumns,
    notes: &Notes,
) -> Result<(Dataset, Portfolio)> {
    ensure_no_snapshot(&query.input)?;
    let data = InputArgs {
        gaps: query.input.gaps.or(Some(usual_gaps)),
        regressors,
        ..query.input.clone()
    }
    .load_for_model()?;
    notes.extend(&data.notes);
    let portfolio = query.portfolio.resolve(&data)?;
    notes.extend(&portfolio.notes);
    Ok((data, portfolio))
}

/// What a user should know before waiting for the fit.
fn note_model(model: &Model, notes: &Notes) {
    const MOST_ASSETS_QUICKLY: usize = 200;
    if model.portfolio_series {
        let message =
            "this model is of the portfolio's own return series; with --corr it is each asset's";
        notes.add(Note::info("portfolio_series", message));
    }
    let spec = model.base.correlation;
    let moves = !matches!(spec.dynamics, Dynamics::None | Dynamics::Constant | Dynamics::Ewma);
    if moves && spec.estimator == Estimator::Full && model.assets.len() > MOST_ASSETS_QUICKLY {
        let message = "the full likelihood is slow with so many assets; see --estimator composite";
        notes.add(Note::info("slow", message));
    }
}

impl Origin {
    fn engine(&self) -> &Engine<'_> {
        match self {
            Self::Fitted(fitted) | Self::Outdated(fitted) => fitted.fit().engine(),
            Self::Restored(engine) => engine.borrow_dependent(),
        }
    }
}

impl Session {
    /// Restores the one file if it is a snapshot, and otherwise fits.
    pub fn open(args: &Common, std_errors: bool) -> Result<Self> {
        let input = &args.query.input;
        match &input.files[..] {
            [path] if snapshot::is_snapshot(path) => {
                let selects = !input.columns.is_empty() || input.from.or(input.to).is_some();
                ensure!(
                    !args.model.is_given() && !selects,
                    "{} is a snapshot, whose model, assets and days are settled; to change them, fit again",
                    path.display()
                );
                let session = Self::restore(path, &args.query)?;
                session.notes.extend(session.profile.stale_warning().as_slice());
                Ok(session)
            }
            _ => Self::fit(args, std_errors),
        }
    }

    /// Fits the files, with standard errors if they are of use and not declined.
    pub fn fit(args: &Common, std_errors: bool) -> Result<Self> {
        let tail = args.query.tail.one(Tail::default())?;
        let notes = Notes::default();
        let (data, portfolio) =
            load(&args.query, args.model.usual_gaps(), args.model.regressors.columns()?, &notes)?;
        let mut model = args.model.resolve(&data.names, &portfolio.weights, data.days(), &notes)?;
        model.base.tail = tail;
        model.keep_gaps(&data, args.query.input.gaps)?;
        args.model.note_unused(&model, &notes);
        note_model(&model, &notes);
        let profile = Profile::new(&data, portfolio, &model, args.query.input.kind);
        let machine = args.query.machine.start()?;
        let steps = estimate::Steps {
            std_errors: std_errors && !args.no_std_errors,
            efficient: args.model.efficient,
            timing: args.timing,
        };
        let mut fitted =
            Fitted::new(data, model, profile.series_names(), steps, &machine.compute())?;
        if !profile.portfolio_series && !profile.levels.is_empty() {
            let levels: Vec<bool> =
                profile.kinds().iter().map(|kind| *kind == InputKind::Levels).collect();
            fitted.owned.with_dependent_mut(|_, fit| fit.engine_mut().set_levels(&levels))?;
        }
        fitted.warn(profile.series_names(), &notes);
        notes.extend(profile.stale_warning().as_slice());
        let origin = Origin::Fitted(Arc::new(fitted));
        let mut session =
            Self { origin, outlook: Outlook::default(), profile, tail, machine, notes };
        session.look_ahead(args.query.next_regressors.as_deref())?;
        Ok(session)
    }

    pub fn restore(path: &Path, query: &Query) -> Result<Self> {
        let (engine, profile) = snapshot::read(path)?;
        Self::resume(Origin::Restored(Arc::new(engine)), Outlook::default(), profile, query)
    }

    pub fn from_snapshot(bytes: &[u8], query: &Query) -> Result<Self> {
        let (engine, profile) = snapshot::decode(bytes)?;
        Self::resume(Origin::Restored(Arc::new(engine)), Outlook::default(), profile, query)
    }

    /// The same model, for another question.
    pub fn ask(&self, query: &Query) -> Result<Self> {
        let origin = match &self.origin {
            Origin::Fitted(fitted) if !fitted.data.returns.is_intact() => {
                Origin::Outdated(fitted.clone())
            }
            origin => origin.clone(),
        };
        let session = Self::resume(origin, self.outlook.clone(), self.profile.clone(), query)?;
        if session.profile.weights != self.profile.weights {
            session.notes.extend(session.profile.stale_warning().as_slice());
        }
        Ok(session)
    }

    /// The model's portfolio and tail stand unless the options give others.
    fn resume(
        origin: Origin,
        outlook: Outlook,
        mut profile: Profile,
        query: &Query,
    ) -> Result<Self> {
        let notes = Notes::default();
        profile.units = profile.units.or(query.input.units);
        if query.portfolio.is_given() {
            let portfolio = profile.resolve_portfolio(&query.portfolio)?;
            // Shares drift from the fitted weights, and an update values them again.
            let are_saved = portfolio.shares.is_some() && portfolio.shares == profile.shares;
            if !are_saved {
                ensure!(
                    !profile.portfolio_series || profile.has_weights(&portfolio.weights),
                    "this model is of one portfolio's own returns; for other weights, fit again"
                );
                notes.extend(&portfolio.notes);
                profile.hold(portfolio);
            }
        }
        let tail = query.tail.one(origin.engine().tail())?;
        let mut session =
            Self { origin, outlook, profile, tail, machine: query.machine.start()?, notes };
        session.look_ahead(query.next_regressors.as_deref())?;
        Ok(session)
    }

    pub fn engine(&self) -> &Engine<'_> {
        self.outlook
            .engine
            .as_ref()
            .map_or(self.origin.engine(), |engine| engine.borrow_dependent())
    }

    /// Changes an engine that is this session's alone.
    fn change_engine<T>(&mut self, change: impl FnOnce(&mut Engine) -> T) -> Result<T> {
        if let Some(engine) = std::mem::take(&mut self.outlook).engine {
            self.origin = Origin::Restored(engine);
        }
        if let Origin::Restored(engine) = &mut self.origin
            && let Some(engine) = Arc::get_mut(engine)
        {
            return Ok(engine.with_dependent_mut(|_, engine| change(engine)));
        }
        let mut engine = OwnedEngine::copy_of(self.engine())?;
        let result = engine.with_dependent_mut(|_, engine| change(engine));
        self.origin = Origin::Restored(Arc::new(engine));
        Ok(result)
    }

    pub fn snapshot(&self) -> Result<Vec<u8>> {
        snapshot::encode(self.engine(), &self.profile)
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        ensure!(path != Path::new("-"), "a snapshot cannot share standard output with the result");
        let bytes = self.snapshot()?;
        file::write(path, |sink| Ok(sink.write_all(&bytes)?))
    }

    /// Refuses a model that cannot weigh one asset against another.
    pub fn ensure_joint(&self, purpose: &str) -> Result<()> {
        let is_joint = self.has_portfolio() && !self.profile.portfolio_series;
        ensure!(is_joint, "{purpose} needs a model of the correlations, such as --corr dcc");
        let levels = self.profile.levels.len();
        ensure!(
            levels == 0 || levels == self.names().len(),
            "{purpose} cannot weigh prices against levels, which have no value: choose one kind with --columns"
        );
        Ok(())
    }

    pub fn fitted(&self) -> Option<&Fitted> {
        match &self.origin {
            Origin::Fitted(fitted) => Some(fitted),
            Origin::Outdated(_) | Origin::Restored(_) => None,
        }
    }

    /// The fit, or a refusal that names the `purpose` it is needed for.
    pub fn history(&self, purpose: &str) -> Result<&Fitted> {
        let lack = match &self.origin {
            Origin::Fitted(fitted) => return Ok(fitted),
            Origin::Outdated(_) => "but its array was changed after the fit; fit a copy of it",
            Origin::Restored(_) => "which a snapshot does not hold; pass the prices or returns",
        };
        bail!(Refusal::new(Cause::NoHistory, format!("{purpose} needs the history, {lack}")))
    }

    /// What stands in for the fit's keys when there is only an engine.
    pub fn json(&self) -> Value {
        let engine = self.engine();
        let asset = |(asset, name): (usize, &String)| {
            let variance =
                engine.volatilities().get(asset).map(|volatility| volatility * volatility);
            json!({"name": name, "next_mean": engine.means().get(asset), "next_variance": variance})
        };
        let mut value = self.profile.json();
        value["assets"] = self.names().iter().enumerate().map(asset).collect();
        value
    }

    pub fn document(&self) -> Document {
        let mut document = Document::default();
        document.facts(self.profile.facts());
        document
    }

    /// The names of the engine's series.
    pub fn names(&self) -> &[String] {
        self.profile.series_names()
    }

    /// The portfolio, as weights of the engine's series.
    pub fn weights(&self) -> &[f64] {
        if self.profile.portfolio_series { &[1.0] } else { &self.profile.weights }
    }

    pub fn labels(&self) -> Labels<'_> {
        let dates = self.fitted().and_then(|fitted| fitted.data.dates.as_deref());
        Labels { names: self.names(), regressors: self.regressor_names(), dates }
    }

    /// Whether there are several series and a model of their correlations.
    pub fn has_correlations(&self) -> bool {
        self.engine().assets() > 1
            && self.engine().correlation_parameters().dynamics != Dynamics::None
    }

    /// Whether the engine's series can be combined.
    pub fn has_portfolio(&self) -> bool {
        self.engine().assets() == 1 || self.has_correlations()
    }

    /// The next day's correlation matrix.
    pub fn correlations(&self) -> Result<Columns> {
        let mut matrix = Columns::zeros(self.names().len(), self.names().len())?;
        self.engine().correlations(&mut matrix.matrix_mut()).explain(self.labels())?;
        Ok(matrix)
    }

    /// Hands `replay` a copy of the engine as it stood before the first day of the sample.
    pub fn replay<T>(&self, replay: impl FnOnce(&mut Engine) -> volrisk::Result<T>) -> Result<T> {
        let mut memory = workspace(self.engine().copy_size())?;
        let mut engine = self.engine().copy(&mut memory)?;
        engine.rewind();
        replay(&mut engine).explain(self.labels())
    }

    /// Goes over the sample again, and shows `visit` the engine on the eve of each day.
    pub fn each_day(
        &self,
        mut visit: impl FnMut(usize, &Engine) -> volrisk::Result<()>,
    ) -> Result<()> {
        let fitted = self.history("this")?;
        let sample = fitted.inputs.matrix();
        self.replay(|engine| {
            (0..sample.rows()).try_for_each(|day| {
                watch::checkpoint();
                if engine.awaits_regressors() {
                    engine.set_regressors(fitted.data.regressors.row(day))?;
                }
                visit(day, engine)?;
                engine.filter(sample.slice_rows(day..day + 1), &mut FilterOutputs::default())
            })
        })
    }

    /// Goes over the sample again, and keeps the output that `slot` selects.
    pub fn record(
        &self,
        slot: impl for<'a, 'o> Fn(&'a mut FilterOutputs<'o>) -> &'a mut Option<volrisk::MatrixMut<'o>>,
    ) -> Result<Columns> {
        let Fitted { sample, inputs, .. } = self.history("this")?;
        let mut record = Columns::zeros(sample.rows(), sample.count())?;
        let mut outputs = FilterOutputs::default();
        *slot(&mut outputs) = Some(record.matrix_mut());
        self.replay(|engine| engine.filter(inputs.matrix(), &mut outputs))?;
        Ok(record)
    }
}
