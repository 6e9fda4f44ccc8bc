//! Printing, and rolling runs on all cores.

use crate::support::models::{Run, roll_on};
use crate::support::{Table, Threads, with_memory};
use volrisk::evaluation::{Backtest, Forecasts, Testable, backtest_size};
use volrisk::model::Preset;
use volrisk::rolling::RollingSpec;
use volrisk::{Compute, Tail};

pub fn heading(title: &str, columns: &[&str]) {
    println!("\n{title}\n\n| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}

pub fn row(label: &str, cells: impl IntoIterator<Item = String>) {
    println!("| {label} | {} |", cells.into_iter().collect::<Vec<_>>().join(" | "));
}

pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

/// The share that is true, in percent.
pub fn share(flags: impl IntoIterator<Item = bool>) -> String {
    format!("{:.1}%", 100.0 * mean(flags.into_iter().map(f64::from)))
}

pub fn p_value(test: Testable) -> String {
    test.map_or("–".to_owned(), |test| format!("{:.2}", test.p_value))
}

pub fn preset_spec<'s>(name: &str, window: usize) -> RollingSpec<'s> {
    let preset = Preset::named(name).expect("a preset's name");
    let mut spec = RollingSpec::new(preset.spec(), window);
    spec.univariate = preset.is_univariate();
    spec
}

pub fn roll(spec: &RollingSpec, table: &Table) -> Run {
    roll_on(spec, table, &Compute::default().with_executor(&Threads(rayon::current_num_threads())))
}

/// Calls `look` with the forecasts of the run's tail number `index`.
pub fn with_forecasts<T>(
    run: &Run,
    (index, tail): (usize, Tail),
    look: impl FnOnce(Forecasts) -> T,
) -> T {
    let [returns, var, es] =
        [0, 3 + 2 * index, 4 + 2 * index].map(|column| run.forecasts.column(column));
    look(
        Forecasts::new(&returns, &var, tail)
            .and_then(|forecasts| forecasts.with_es(&es))
            .expect("finite forecasts"),
    )
}

pub fn backtest(run: &Run, tail: (usize, Tail)) -> Backtest {
    with_forecasts(run, tail, |forecasts| {
        with_memory(backtest_size(forecasts.days()), |workspace| forecasts.backtest(workspace))
            .expect("a backtest")
    })
}
