//! Rolls models through history.

use super::{Run, Runs, Schedule, TailForecasts};
use crate::explain::{Explain, Labels};
use crate::input::{Dataset, InputKind, Note, Units, count, guess_units, holds_only_levels};
use crate::memory::{Columns, ensure_room, zeros};
use crate::options::{
    BoundsArgs, Holding, Model, ModelArgs, RollingArgs, WeightBounds, series_names,
};
use crate::output::{Notes, Progress};
use anyhow::{Context, Result, bail, ensure};
use volrisk::evaluation::ReturnKind;
use volrisk::limits::MIN_HISTORY;
use volrisk::model::Preset;
use volrisk::rolling::{self, Portfolio, Refit, RollingOutputs, RollingSize, RollingSpec};
use volrisk::{Compute, ErrorKind, Tail};

/// About a month.
const USUAL_REFIT: usize = 21;

/// A backtest that is laid out, to which models are added.
pub struct Plan<'a> {
    data: &'a Dataset,
    weights: Vec<f64>,
    tails: Vec<Tail>,
    schedule: Schedule,
    warm_start: bool,
    bounds: WeightBounds,
    compute: Compute<'a>,
    notes: &'a Notes,
    models: Vec<(String, Model, RollingSize)>,
}

impl<'a> Plan<'a> {
    pub fn new(
        data: &'a Dataset,
        weights: &[f64],
        tails: Vec<Tail>,
        args: &RollingArgs,
        compute: Compute<'a>,
        notes: &'a Notes,
    ) -> Result<Self> {
        let window = args.window(data.days());
        let holding = args.holding;
        ensure!(
            window < data.days(),
            "a --window of {window} leaves no day to forecast: there are {}",
            count(data.days(), "return")
        );
        ensure!(
            holding.is_optimised() || args.bounds == BoundsArgs::default(),
            "bounds on the weights go with --portfolio min-variance or min-es"
        );
        let has = |kind| data.kinds.contains(&kind);
        ensure!(
            holding == Holding::Given || !has(InputKind::Levels) || !has(InputKind::Prices),
            "prices cannot be weighed against levels, which have no value: use --portfolio given"
        );
        let equal = vec![1.0 / data.assets() as f64; data.assets()];
        Ok(Self {
            data,
            weights: if holding == Holding::Equal { equal } else { weights.to_vec() },
            tails,
            schedule: Schedule {
                window,
                refit: args.refit.unwrap_or(USUAL_REFIT),
                expanding: args.expanding,
                holding,
            },
            warm_start: !args.cold_start,
            bounds: args.bounds.resolve(&data.names)?,
            compute,
            notes,
            models: Vec::new(),
        })
    }

    /// Adds the model of the ordinary options, under a preset's name if it is one.
    pub fn add_own(&mut self, args: &ModelArgs) -> Result<()> {
        ensure!(!args.efficient, "a backtest cannot take the --efficient step");
        let model = self.resolve(args)?;
        args.note_unused(&model, self.notes);
        let is_same = |preset: &&Preset| {
            let named = self.resolve(&args.tuning(Some(**preset)));
            named.is_ok_and(|named| named.describe() == model.describe())
        };
        // With one asset several presets coincide, and the last is the one without correlations.
        let candidates = Preset::ALL.iter().filter(|preset| {
            preset.spec().asset(0).map(|asset| asset.family) == Some(model.assets[0].family)
        });
        let name =
            args.preset.iter().chain(candidates.rev()).find(is_same).map_or("custom", Preset::name);
        self.add(name, model)
    }

    pub fn add_preset(&mut self, preset: Preset, args: &ModelArgs) -> Result<()> {
        let model = self.resolve(&args.tuning(Some(preset)));
        model.and_then(|model| self.add(preset.name(), model)).context(preset.name())
    }

    fn resolve(&self, args: &ModelArgs) -> Result<Model> {
        let mut model =
            args.resolve(&self.data.names, &self.weights, self.schedule.window, self.notes)?;
        model.keep_gaps(self.data, None)?;
        Ok(model)
    }

    /// Checks the model now, so that a refusal does not wait for the others to run.
    fn add(&mut self, name: &str, model: Model) -> Result<()> {
        if self.models.iter().all(|(known, ..)| known != name) {
            let size = rolling::roll_size(
                &self.spec(&model)?,
                self.data.days(),
                self.data.assets() + model.spec().regressors(),
                &self.compute,
            );
            let is_too_short = size.is_err_and(|error| {
                matches!(
                    error.kind(),
                    ErrorKind::TooFewObservations | ErrorKind::MoreAssetsThanDays
                )
            });
            let mut size = size.explain(self.labels(&model));
            if is_too_short {
                size = size.context(format!("with a --window of {}", self.schedule.window));
            }
            let size = size?;
            ensure_room(size.workspace)?;
            self.models.push((name.into(), model, size));
        }
        Ok(())
    }

    fn labels(&self, model: &Model) -> Labels<'a> {
        Labels {
            names: series_names(&self.data.names, model.portfolio_series),
            dates: self.data.dates.as_deref(),
            regressors: &self.data.regressors.columns.names,
        }
    }

    fn spec<'s>(&'s self, model: &'s Model) -> Result<RollingSpec<'s>> {
        let mut spec =
            RollingSpec::new(model.spec().with_weights(&self.weights), self.schedule.window);
        spec.refit = self.schedule.refit;
        spec.expanding = self.schedule.expanding;
        spec.warm_start = self.warm_start;
        spec.univariate = model.portfolio_series;
        spec.tails = &self.tails;
        spec.portfolio = match self.schedule.holding {
            Holding::Given | Holding::Equal => Portfolio::Fixed,
            Holding::ValueWeighted => Portfolio::ValueWeighted(return_kind(self.data)?),
            Holding::MinVariance => Portfolio::MinimumVariance(self.bounds.bounds()),
            Holding::MinEs => Portfolio::MinimumShortfall(self.bounds.bounds()),
        };
        Ok(spec)
    }

    /// Runs every model. `on_failure` may excuse one that cannot be run, as long as another can.
    pub fn run(self, on_failure: impl Fn(anyhow::Error) -> Result<()>) -> Result<Runs> {
        let bar = Progress::new(self.models.iter().map(|(.., size)| size.steps).sum());
        let results: Vec<_> = self
            .models
            .iter()
            .map(|(name, model, size)| {
                self.roll(name, model, size, &bar).with_context(|| name.clone())
            })
            .collect();
        drop(bar);
        let mut runs = Vec::new();
        for (result, (_, model, _)) in results.into_iter().zip(&self.models) {
            match result {
                Ok(run) => {
                    self.warn(&run, model);
                    runs.push(run);
                }
                Err(error) => on_failure(error)?,
            }
        }
        ensure!(!runs.is_empty(), "no model could be backtested");
        let window = self.schedule.window;
        let has_return = |day: usize| runs.iter().all(|run| !run.returns[day].is_nan());
        let is_kept: Vec<bool> = (0..self.data.days() - window).map(has_return).collect();
        let rows: Vec<usize> =
            (window..self.data.days()).filter(|row| is_kept[row - window]).collect();
        ensure!(!rows.is_empty(), "nothing that is held has a return after the first window");
        runs.iter_mut().for_each(|run| run.keep_days(&is_kept));
        if self.data.has_gaps() {
            let message = format!(
                "assets enter the backtest once a window has {MIN_HISTORY} of their returns, and leave when they end; each forecast is of those held that have a return, and {} had none",
                count(is_kept.len() - rows.len(), self.data.period().name())
            );
            self.notes.add(Note::info("gaps", message));
        }
        let Dataset { names, dates, units, .. } = self.data;
        Ok(Runs {
            runs,
            tails: self.tails,
            schedule: Some(self.schedule),
            names: names.clone(),
            rows,
            observations: self.data.days(),
            dates: dates.clone(),
            units: units.filter(|_| !holds_only_levels(&self.data.kinds, &self.weights, 0.0)),
        })
    }

    fn roll(&self, name: &str, model: &Model, size: &RollingSize, bar: &Progress) -> Result<Run> {
        let advance = |steps: usize| bar.advance(steps);
        let mut spec = self.spec(model)?;
        spec.progress = Some(&advance);
        bar.set_label(name);
        // As assets enter and leave, fixed weights move too.
        let moves = !matches!(spec.portfolio, Portfolio::Fixed) || self.data.has_gaps();
        let mut weights =
            moves.then(|| Columns::zeros(size.forecasts, self.data.assets())).transpose()?;
        let mut table = Columns::zeros(size.forecasts, size.columns)?;
        let mut refits = zeros::<Refit>(size.refits)?;
        let mut outputs = RollingOutputs::new(table.matrix_mut());
        outputs.weights = weights.as_mut().map(Columns::matrix_mut);
        outputs.refits = Some(&mut refits[..]);
        let mut returns = self.data.returns.for_fitting()?;
        if model.has_regressors() {
            returns = self.data.with_regressors(&returns)?;
        }
        rolling::roll(
            &spec,
            returns.matrix(),
            &self.compute,
            &mut outputs,
            &mut zeros(size.workspace)?,
        )
        .explain(self.labels(model))?;
        let column = |index: usize| table.column(index).to_vec();
        let risk = |tail: usize| TailForecasts {
            var: column(3 + 2 * tail),
            es: Some(column(4 + 2 * tail)),
        };
        Ok(Run {
            name: name.into(),
            description: model.describe(),
            returns: column(0),
            moments: Some([column(1), column(2)]),
            risks: (0..self.tails.len()).map(risk).collect(),
            weights,
            refits,
        })
    }

    fn warn(&self, run: &Run, model: &Model) {
        let failures = run.failures(self.labels(model));
        let name = &run.name;
        let refits = run.refits.len();
        if let Some((day, cause)) = failures.first() {
            let message = format!(
                "{name}: {} of {refits} refits failed, and the last good fit was kept; the first, for {day}: {cause}",
                failures.len()
            );
            self.notes.add(Note::warning("failed_refits", message));
        }
        if run.unconverged_refits() > 0 {
            let message = format!(
                "{name}: {} of {refits} refits stopped short of an optimum",
                run.unconverged_refits()
            );
            self.notes.add(Note::warning("unconverged_refits", message));
        }
    }
}

/// Unless told, a backtest cannot know that a row's regressors came before its return.
pub fn delay_note() -> Note {
    let message = "in the backtest each period takes the regressors of the row before, unlike a fit; if a row's are known before its return, pass --regressor-lag 0";
    Note::warning("regressor_lag", message)
}

/// How prices grow with the returns: those from prices are log returns, and a file's own are taken
/// as simple ones.
pub fn return_kind(data: &Dataset) -> Result<ReturnKind> {
    ensure!(
        !data.kinds.contains(&InputKind::Levels),
        "levels have no value, and so no value weights"
    );
    Ok(match data.units.unwrap_or_else(|| guess_units(&data.returns)) {
        _ if data.prices.is_some() => ReturnKind::LogPercent,
        Units::Percent => ReturnKind::SimplePercent,
        Units::Fraction => ReturnKind::Simple,
        Units::BasisPoints => {
            bail!("value weights need returns in percent or as fractions; see --units")
        }
    })
}
