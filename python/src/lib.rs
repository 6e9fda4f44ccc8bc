//! `volrisk._native`: the command line's reader, analyses and report, for the Python package.
//!
//! Options arrive as the words of a command line, so a new one needs no edit here. Results leave as
//! the command line's JSON, and as arrays where they are large.

mod array;
mod book;
mod call;
mod model;
mod options;
mod reply;
mod table;

use call::Call;
use clap::Parser;
use pyo3::prelude::*;
use reply::Reply;
use std::ffi::OsString;
use std::process::ExitCode;
use table::Table;
use volrisk_cli::analysis::backtest::Runs;
use volrisk_cli::commands::{Cli, backtest, diagnose};
use volrisk_cli::input::InputArgs;
use volrisk_cli::memory::Columns;
use volrisk_cli::output::{self, Notes};

#[cfg(panic = "abort")]
compile_error!("a stopped run leaves by unwinding, and no panic may end the interpreter");

/// Runs the `volrisk` command, and returns its exit code.
#[pyfunction]
fn main(py: Python, words: Vec<OsString>) -> u8 {
    py.detach(|| match Cli::try_parse_from(words) {
        Ok(cli) => u8::from(output::finish(cli.run()) != ExitCode::SUCCESS),
        Err(error) => {
            let _ = error.print();
            if error.use_stderr() { 2 } else { 0 }
        }
    })
}

/// The values of files as they are.
#[pyfunction]
fn read_files(py: Python, call: Call) -> PyResult<Table> {
    let options::Reading { mut input, regressors } = call.parse(py, &[])?;
    call.run(py, move || {
        volrisk_cli::session::ensure_no_snapshot(&input)?;
        input.regressors = regressors.columns()?;
        let (table, notes) = input.load_table()?;
        Notes::default().extend(&notes);
        Ok(Table(table))
    })
}

/// The cleaned returns, and the aligned values behind them.
#[pyfunction]
fn returns(py: Python, call: Call) -> PyResult<(Reply, Table)> {
    let mut input: InputArgs = call.parse(py, &[])?;
    input.take_tables(call.tables());
    call.run(py, move || {
        let data = input.load()?;
        Notes::default().extend(&data.notes);
        let reply = Reply::of_json(serde_json::json!({"names": data.names}));
        let reply =
            reply.with_dates(data.dates.as_deref()).with("returns", Columns::copy(data.matrix())?);
        Ok((reply, Table(data.into_table("the data"))))
    })
}

#[pyfunction(name = "backtest")]
fn run_backtest(py: Python, call: Call) -> PyResult<Reply> {
    let mut args: backtest::Args =
        call.parse(py, &["export", "paths", "shocks", "rule", "no_std_errors", "loglik"])?;
    call.fill(&mut args.common.query);
    call.run(py, move || {
        let notes = Notes::default();
        let (runs, answer) = backtest::answer(&args, &notes)?;
        Ok(with_forecasts(Reply::new(answer, &notes), runs))
    })
}

/// Each series has a key like `2/var/0`: the number of its model, its name, and that of its tail.
fn with_forecasts(mut reply: Reply, runs: Runs) -> Reply {
    reply = reply.with_dates(runs.labels().dates);
    reply = reply.with("rows", runs.rows.iter().map(|row| *row as f64).collect::<Vec<_>>());
    for (number, run) in runs.runs.into_iter().enumerate() {
        let key = |series: &str| format!("{number}/{series}");
        reply = reply.with(key("return"), run.returns);
        for (tail, risk) in run.risks.into_iter().enumerate() {
            reply = reply.with(key(&format!("var/{tail}")), risk.var);
            reply = reply.with_any(key(&format!("es/{tail}")), risk.es);
        }
        for (name, series) in
            ["mean", "volatility"].into_iter().zip(run.moments.into_iter().flatten())
        {
            reply = reply.with(key(name), series);
        }
        reply = reply.with_any(key("weights"), run.weights);
    }
    reply
}

/// Tests of standardised residuals from anywhere.
#[pyfunction(name = "diagnose")]
fn diagnose_residuals(py: Python, call: Call) -> PyResult<Reply> {
    let mut args: diagnose::Args = call.parse(py, options::NOT_OF_RESIDUALS)?;
    call.fill(&mut args.common.query);
    call.run(py, move || {
        let notes = Notes::default();
        Ok(Reply::new(diagnose::of_residuals(&args, &notes)?, &notes))
    })
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        array::Array,
        book::Book,
        diagnose_residuals, main,
        model::{Model, fit, load, restore},
        options::{choices, reading_options},
        read_files,
        reply::Tables,
        returns, run_backtest,
        table::Table,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
