//! Rolling runs and the ensemble.

use crate::support::models::*;
use crate::support::{Table, Threads, assert_close, assert_near};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use volrisk::allocation::Bounds;
use volrisk::engine::FirstVariance;
use volrisk::evaluation::{Forecasts, Loss, ReturnKind};
use volrisk::model::{ModelSpec, Preset};
use volrisk::rolling::{Portfolio, RollingSpec, roll_size};
use volrisk::volatility::{AssetSpec, Family};
use volrisk::{Compute, ErrorKind, Tail};

fn run(spec: &RollingSpec, table: &Table) -> Run {
    roll_on(spec, table, &Compute::default())
}

fn preset_run(name: &str, window: usize, refit: usize) -> RollingSpec<'static> {
    let preset = Preset::named(name).unwrap();
    let mut spec = RollingSpec::new(preset.spec(), window);
    (spec.refit, spec.univariate) = (refit, preset.is_univariate());
    (spec.model.ensemble.window, spec.model.ensemble.refit) = (200, 50);
    spec
}

fn sample(days: usize) -> Table {
    Table::sample().select(&[0, 1, 2]).window(1000..1000 + days)
}

const TAILS: [Tail; 2] = [Tail::lower(0.025), Tail::upper(0.05)];

#[test]
fn a_run_is_a_fit_at_each_refit_and_updates_between() {
    let table = sample(430);
    for (name, expanding) in
        [("dcc-t", false), ("dcc-n", true), ("dcc-fhs", false), ("dcc-al", false)]
    {
        let mut spec = preset_run(name, 400, 12);
        (spec.warm_start, spec.expanding, spec.tails) = (false, expanding, &TAILS);
        let found = run(&spec, &table);
        assert_eq!(found.refits.iter().map(|refit| refit.day).collect::<Vec<_>>(), [400, 412, 424]);
        for (index, tail) in TAILS.into_iter().enumerate() {
            let mut engine = fit(
                &spec.model.with_tail(tail),
                &table.window(if expanding { 0 } else { 12 }..412),
            )
            .into_engine();
            for (row, returns) in found.forecasts.rows().skip(12).zip(table.window(412..424).rows())
            {
                assert_near(row[0], returns.iter().sum::<f64>() / 3.0, 1e-15);
                assert_close(
                    row[4 + 2 * index],
                    engine.risk(&table.equal_weights(), tail).unwrap().es,
                    1e-12,
                );
                engine.update(returns).unwrap();
            }
        }
    }
}

#[test]
fn later_data_change_no_earlier_forecast() {
    let (table, long_only) = (sample(360), Bounds::uniform(0.0, 1.0));
    let mut shaken = table.clone();
    shaken.values[3 * 335..].iter_mut().for_each(|value| *value *= -3.0);
    let moving = [
        Portfolio::ValueWeighted(ReturnKind::LogPercent),
        Portfolio::MinimumVariance(long_only),
        Portfolio::MinimumShortfall(long_only),
    ];
    let fixed = Preset::ALL.iter().map(|preset| (preset.name(), Portfolio::Fixed));
    let optimised = ["dcc-t", "dcc-fhs", "dcc-al"]
        .into_iter()
        .flat_map(|name| moving.map(|portfolio| (name, portfolio)));
    for (name, portfolio) in fixed.chain(optimised).chain([("care-ig", moving[0])]) {
        let mut spec = preset_run(name, 300, 10);
        (spec.portfolio, spec.tails) = (portfolio, &TAILS);
        let (first, second) = (run(&spec, &table), run(&spec, &shaken));
        for (day, (first, second)) in
            first.forecasts.rows().zip(second.forecasts.rows()).enumerate()
        {
            assert!(
                first.iter().all(|value| value.is_finite()) && first[4] > first[3],
                "{name}: {first:?}"
            );
            assert!(day > 35 || first[1..] == second[1..], "{name} on day {day}");
        }
        assert_ne!(first.forecasts.column(3)[59], second.forecasts.column(3)[59]);
        assert_eq!(
            first.weights.window(0..36).values,
            second.weights.window(0..36).values,
            "{name}"
        );
        first.weights.rows().for_each(|weights| assert_near(weights.iter().sum(), 1.0, 1e-12));
    }
}

#[test]
fn threads_do_not_change_a_bit_and_progress_adds_up() {
    let (table, done) = (sample(360), AtomicUsize::new(0));
    let count = |steps: usize| _ = done.fetch_add(steps, Relaxed);
    for name in ["dcc-n", "dcc-al", "ensemble"] {
        let mut spec = preset_run(name, 300, 1);
        spec.tails = &TAILS;
        spec.progress = Some(&count);
        let threaded = roll_on(&spec, &table, &Compute::default().with_executor(&Threads(3)));
        assert_eq!(
            done.swap(0, Relaxed),
            roll_size(&spec, 360, 3, &Compute::default()).unwrap().steps
        );
        spec.progress = None;
        assert_eq!(threaded.forecasts.values, run(&spec, &table).forecasts.values);
    }
}

#[test]
fn warm_starts_reach_the_cold_fits() {
    let (table, mut spec) = (Table::sample().window(0..2040), preset_run("dcc-t-t", 2000, 2));
    let warm = run(&spec, &table).forecasts;
    spec.warm_start = false;
    warm.column(3)
        .iter()
        .zip(run(&spec, &table).forecasts.column(3))
        .for_each(|(warm, cold)| assert_close(*warm, cold, 5e-4));
}

#[test]
fn a_failed_refit_keeps_the_last_good_fit() {
    let mut table = sample(600);
    // Windows that lie within the pegged stretch cannot be fitted.
    table.values.chunks_mut(3).skip(150).take(300).for_each(|row| row[1] = 0.0);
    let found = roll_on(
        &preset_run("dcc-n", 100, 25),
        &table,
        &Compute::default().with_executor(&Threads(2)),
    );
    for (index, refit) in found.refits.iter().enumerate() {
        let is_pegged = (250..=450).contains(&refit.day);
        assert_eq!(
            refit.failure.map(|error| (error.kind(), error.asset())),
            is_pegged.then_some((ErrorKind::ConstantSeries, Some(1)))
        );
        if is_pegged {
            assert_near(refit.mean_beta, found.refits[index - 1].mean_beta, 1e-3);
        }
    }
    assert!(found.forecasts.column(3).iter().all(|var| *var > 0.0));
}

#[test]
fn the_ensemble_averages_members_that_it_scored_out_of_sample() {
    let (table, spec) = (
        Table::sample().select(&[2]).window(0..1000),
        ModelSpec::new(AssetSpec::new(Family::Ensemble)),
    );
    let fit =
        try_fit(&spec, table.matrix(), &Compute::default().with_executor(&Threads(2))).unwrap();
    let (candidates, engine, tail) = (fit.ensemble(0), fit.engine(), Tail::lower(0.01));
    assert_eq!(candidates, crate::support::models::fit(&spec, &table).ensemble(0));
    for candidate in [candidates[0], candidates[13], candidates[29]] {
        let (mut alone, tails) =
            (RollingSpec::new(ModelSpec::new(candidate.spec), 500), [Tail::lower(0.05)]);
        (alone.refit, alone.warm_start, alone.tails) = (21, false, &tails);
        let rolled = run(&alone, &table).forecasts;
        let (returns, var) = (rolled.column(0), rolled.column(3));
        let forecasts = Forecasts::new(&returns, &var, tails[0]).unwrap();
        assert_eq!((candidate.violations, candidate.failed_windows), (forecasts.violations(), 0));
        assert_close(
            candidate.quantile_loss,
            forecasts.loss(Loss::Quantile).unwrap() / 500.0,
            1e-5,
        );
    }
    let (mut volatility, mut var, mut total) = (0.0, 0.0, 0.0);
    for (index, candidate) in
        candidates.iter().filter(|candidate| candidate.weight > 0.0).enumerate()
    {
        let alone = fit_series(candidate.spec, &table.values);
        let risk = lone_engine(
            engine.member(0, index).unwrap().1,
            FirstVariance::Next(alone.assets()[0].next_variance),
        )
        .risk(&[1.0], tail)
        .unwrap();
        (volatility, var, total) = (
            volatility + candidate.weight * risk.volatility,
            var + candidate.weight * risk.var,
            total + candidate.weight,
        );
    }
    let risk = engine.risk(&[1.0], tail).unwrap();
    assert_close(total, 1.0, 1e-14);
    assert_close(risk.volatility, volatility, 1e-5);
    assert_close(risk.var, var, 1e-5);
    let in_fractions = crate::support::models::fit(&spec, &table.scaled(0.01));
    in_fractions
        .ensemble(0)
        .iter()
        .zip(candidates)
        .for_each(|(scaled, percent)| assert_near(scaled.weight, percent.weight, 1e-7));
}

/// The losses are those of an independent implementation. DCC-AL's kinked searches may end in other
/// local minima.
#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn storti_and_wangs_design_gives_the_known_losses() {
    let table = Table::reference("us20_prices.csv");
    for (name, expected, tolerance) in
        [("dcc-n", 2576.6, 0.2), ("dcc-fhs", 2525.5, 0.2), ("dcc-al", 2428.6, 2.5)]
    {
        let forecasts = roll_on(
            &preset_run(name, 3000, 125),
            &table,
            &Compute::default().with_executor(&Threads(2)),
        )
        .forecasts;
        let [returns, var, es] = [0, 3, 4].map(|column| forecasts.column(column));
        let loss = Forecasts::new(&returns, &var, Tail::default())
            .unwrap()
            .with_es(&es)
            .unwrap()
            .loss(Loss::Joint)
            .unwrap();
        assert_eq!(returns.len(), 1213);
        assert_near(loss, expected, tolerance);
    }
}
