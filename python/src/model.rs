//! A fitted or restored model, and the questions that it answers.

use crate::array::Array;
use crate::call::{Call, refuse};
use crate::options::READING;
use crate::reply::Reply;
use anyhow::{Result, ensure};
use pyo3::prelude::*;
use serde_json::{Value, json};
use std::path::PathBuf;
use std::sync::Arc;
use volrisk::engine::FilterOutputs;
use volrisk_cli::analysis::allocation::{Allocated, AllocationArgs};
use volrisk_cli::analysis::estimates::Estimates;
use volrisk_cli::analysis::forecast::Forecast;
use volrisk_cli::analysis::risk::RiskFigures;
use volrisk_cli::analysis::simulation::Paths;
use volrisk_cli::commands::{diagnose, fit as fit_command};
use volrisk_cli::input::NameIndex;
use volrisk_cli::memory::{Columns, zeros};
use volrisk_cli::options::{Common, Query, RollingArgs};
use volrisk_cli::output::{Answer, file};
use volrisk_cli::report;
use volrisk_cli::session::Session;

/// Up to so many assets, the next period's risk is found sooner than a thread starts.
const MOST_ASSETS_AT_ONCE: usize = 100;

/// It never changes: an update gives another.
#[pyclass(frozen, module = "volrisk._native")]
pub struct Model {
    pub session: Session,
    /// The options of its fit.
    options: Option<Arc<Common>>,
}

/// A question's own options, beside those that all questions share.
#[derive(clap::Args)]
struct Question<Own: clap::Args> {
    #[command(flatten)]
    own: Own,
    #[command(flatten)]
    query: Query,
}

#[derive(clap::Args)]
struct Nothing {}

#[derive(clap::Args)]
struct SimulationArgs {
    #[arg(long, conflicts_with = "horizon")]
    days: Option<usize>,
}

#[derive(clap::Args)]
struct UpdateArgs {
    #[arg(long)]
    append: bool,
}

#[derive(clap::Args)]
struct ReportArgs {
    #[arg(long, conflicts_with_all = ["models", "window", "refit"])]
    no_backtest: bool,
    #[command(flatten)]
    rolling: RollingArgs,
}

#[pyfunction]
pub fn fit(py: Python, call: Call) -> PyResult<(Model, Reply)> {
    let mut args: fit_command::Args =
        call.parse(py, &["save", "horizon", "paths", "shocks", "rule", "seed"])?;
    call.fill(&mut args.common.query);
    call.run(py, move || {
        let session = Session::fit(&args.common, true)?;
        let mut estimates = Estimates::new(&session, &args.common)?;
        args.test_against.into_iter().try_for_each(|simpler| estimates.test_against(simpler))?;
        let answer = Answer { json: estimates.json()?, document: estimates.document() };
        let reply = Reply::new(answer, &session.notes).with_dates(session.labels().dates);
        Ok((Model { session, options: Some(Arc::new(args.common)) }, reply))
    })
}

#[pyfunction]
pub fn load(py: Python, call: Call, path: PathBuf) -> PyResult<Model> {
    let query: Query = call.parse(py, &[])?;
    call.run(py, move || {
        let session = Session::restore(&path, &query)?;
        session.notes.extend(session.profile.stale_warning().as_slice());
        Ok(Model { session, options: None })
    })
}

#[pyfunction]
pub fn restore(py: Python, call: Call, snapshot: Vec<u8>) -> PyResult<Model> {
    let query: Query = call.parse(py, &[])?;
    call.run(py, move || {
        Ok(Model { session: Session::from_snapshot(&snapshot, &query)?, options: None })
    })
}

impl Model {
    fn question<Own: clap::Args>(
        py: Python,
        call: &Call,
        withheld: &[&str],
    ) -> PyResult<Question<Own>> {
        let mut question: Question<Own> = call.parse(py, &[withheld, &READING].concat())?;
        call.fill(&mut question.query);
        Ok(question)
    }

    /// Answers with the portfolio, the tail and the threads that the question has.
    fn ask<Own: clap::Args + Send + 'static, T: Send + 'static>(
        &self,
        py: Python,
        call: &Call,
        withheld: &[&str],
        answer: impl FnOnce(&Session, Question<Own>) -> Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let question = Self::question::<Own>(py, call, withheld)?;
        let session = self.session.clone();
        call.run(py, move || answer(&session.ask(&question.query)?, question))
    }
}

#[pymethods]
impl Model {
    /// Its names and its next period.
    fn state(&self) -> Reply {
        let document = self.session.document();
        Reply::new(Answer { json: state_json(&self.session), document }, &Default::default())
    }

    fn snapshot(&self, py: Python) -> PyResult<Vec<u8>> {
        py.detach(|| self.session.snapshot()).map_err(|error| refuse(py, error))
    }

    fn save(&self, py: Python, call: Call, path: PathBuf) -> PyResult<()> {
        let session = self.session.clone();
        call.run(py, move || session.save(&path))
    }

    fn risk(&self, py: Python, call: Call) -> PyResult<Reply> {
        let Question { own: Nothing {}, query } = Self::question(py, &call, &["rule"])?;
        let is_quick = self.session.fitted().is_none()
            && self.session.names().len() <= MOST_ASSETS_AT_ONCE
            && query.horizon.days() == 1
            && query.horizon.shocks.is_none();
        let session = self.session.clone();
        let answer = move || {
            let session = session.ask(&query)?;
            let figures = RiskFigures::new(&session, &query.horizon)?;
            let mut json = state_json(&session);
            figures.add_json(&mut json);
            Ok(Reply::new(Answer { json, document: figures.document() }, &session.notes))
        };
        if is_quick { call.run_here(py, answer) } else { call.run(py, answer) }
    }

    fn forecast(&self, py: Python, call: Call) -> PyResult<Reply> {
        let withheld = ["Portfolio", "level", "tail", "shocks"];
        self.ask(py, &call, &withheld, |session, Question { own: Nothing {}, query }| {
            let forecast = Forecast::new(session, &query.horizon)?;
            let answer = Answer {
                json: forecast.heading_json(session, &query.horizon),
                document: forecast.document(session),
            };
            let reply = Reply::new(answer, &session.notes);
            let reply = reply.with("means", forecast.means).with("variances", forecast.variances);
            let matrices = Forecast::MATRICES.into_iter().zip(forecast.matrices);
            Ok(matrices.fold(reply, |reply, (key, matrix)| reply.with(key, matrix)))
        })
    }

    fn simulate(&self, py: Python, call: Call) -> PyResult<Array> {
        let withheld = ["Portfolio", "level", "tail", "rule"];
        self.ask(
            py,
            &call,
            &withheld,
            |session, Question { own: SimulationArgs { days }, query }| {
                let days = Paths::days(days, &query.horizon)?;
                let mut paths = Paths::new(session, &query.horizon, days)?;
                let assets = session.names().len();
                let mut values = zeros(paths.count * days * assets)?;
                let progress = volrisk_cli::output::Progress::new(paths.count);
                for (number, path) in values.chunks_exact_mut(days * assets).enumerate() {
                    path.copy_from_slice(&paths.draw(number)?.into_values());
                    progress.advance(1);
                }
                Ok(Array::stack(values, paths.count, days, assets))
            },
        )
    }

    fn allocate(&self, py: Python, call: Call) -> PyResult<Reply> {
        self.ask(py, &call, &["shocks"], |session, question: Question<AllocationArgs>| {
            let allocated = Allocated::new(session, &question.own, &question.query.horizon)?;
            let answer = Answer { json: allocated.json(), document: allocated.document() };
            let weights = allocated.history.map(|history| history.weights);
            Ok(Reply::new(answer, &session.notes).with_any("history", weights))
        })
    }

    fn diagnose(&self, py: Python, call: Call) -> PyResult<Reply> {
        let withheld = ["horizon", "paths", "shocks", "rule", "Regressors"];
        self.ask(py, &call, &withheld, |session, question: Question<diagnose::TestArgs>| {
            session.history("diagnose")?;
            let answer = diagnose::of_model(session, &question.own, question.query.horizon.seed)?;
            Ok(Reply::new(answer, &session.notes))
        })
    }

    /// The page, which is also written to `path` if there is one.
    fn report(&self, py: Python, call: Call, path: Option<PathBuf>) -> PyResult<String> {
        let options = self.options.clone();
        let of_the_fit = self.session.notes.clone();
        self.ask(py, &call, &[], move |session, question: Question<ReportArgs>| {
            session.history("report")?;
            file::check(path.as_deref(), &[])?;
            let ReportArgs { no_backtest, rolling } = question.own;
            let args = Common {
                query: question.query,
                ..Common::clone(&options.expect("a fit has options"))
            };
            let mut session = session.clone();
            session.notes = of_the_fit.followed_by(&session.notes);
            let page = report::page(&session, &args, (!no_backtest).then_some(&rolling))?;
            path.iter().try_for_each(|path| {
                file::write(path, |sink| Ok(sink.write_all(page.as_bytes())?))
            })?;
            Ok(page)
        })
    }

    /// One of the series that describe each day of the sample.
    fn history(&self, py: Python, call: Call, series: String) -> PyResult<Array> {
        self.ask(py, &call, &[], move |session, _: Question<Nothing>| {
            let recorded = match series.as_str() {
                "returns" => Columns::copy(session.history("this")?.sample.matrix()),
                "means" => session.record(|outputs: &mut FilterOutputs| &mut outputs.means),
                "volatilities" => session.record(|outputs| &mut outputs.volatilities),
                "residuals" => session.record(|outputs| &mut outputs.residuals),
                _ => anyhow::bail!("there is no series {series}"),
            };
            recorded.map(Array::from)
        })
    }

    /// Each day's correlation of two assets, or else its whole matrix.
    fn correlations(&self, py: Python, call: Call, pair: Option<[String; 2]>) -> PyResult<Array> {
        self.ask(py, &call, &[], move |session, _: Question<Nothing>| {
            let days = session.history("this")?.sample.rows();
            ensure!(session.has_correlations(), "this model has no correlations");
            let Some([first, second]) = pair else { return correlation_matrices(session, days) };
            let index = NameIndex::new(session.names());
            let [first, second] = [index.find(&first)?, index.find(&second)?];
            let mut values = zeros(days)?;
            session.each_day(|day, engine| {
                engine.correlation(first, second).map(|value| values[day] = value)
            })?;
            Ok(values.into())
        })
    }

    /// The model after the new rows, and how many there were.
    fn update(&self, py: Python, call: Call) -> PyResult<(Self, Reply)> {
        let mut question: Question<UpdateArgs> =
            call.parse(py, &["Portfolio", "Risk", "Computation"])?;
        call.fill(&mut question.query);
        let tables = &question.query.input.tables;
        let is_quick = matches!(&tables[..], [table] if table.values.rows() == 1 && table.names.len() <= MOST_ASSETS_AT_ONCE);
        let session = self.session.clone();
        let advance = move || {
            let mut session = session.ask(&question.query)?;
            let applied = session.advance(&question.query.input, question.own.append)?;
            session.look_ahead(question.query.next_regressors.as_deref())?;
            Ok((Self { session, options: None }, Reply::of_json(Value::from(applied))))
        };
        if is_quick { call.run_here(py, advance) } else { call.run(py, advance) }
    }
}

/// `names` are the columns of the data, which differ from the assets in a model of the portfolio.
fn state_json(session: &Session) -> Value {
    let mut json = session.json();
    json["names"] = json!(session.profile.names);
    json
}

fn correlation_matrices(session: &Session, days: usize) -> Result<Array> {
    let assets = session.names().len();
    let mut values = zeros(days.saturating_mul(assets * assets))?;
    session.each_day(|day, engine| {
        let matrix = &mut values[day * assets * assets..][..assets * assets];
        engine.correlations(&mut volrisk::MatrixMut::column_major(matrix, assets, assets)?)
    })?;
    Ok(Array::stack(values, days, assets, assets))
}
