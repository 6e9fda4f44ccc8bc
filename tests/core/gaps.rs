//! Fits and filters of returns with missing entries.

use crate::support::models::*;
use crate::support::{Table, Threads, assert_close, assert_near, is_hole, normals, with_memory};
use volrisk::allocation::{AllocationOptions, Bounds};
use volrisk::correlation::{CorrelationParameters, CorrelationSpec, Estimator, Joint, Target};
use volrisk::engine::{Engine, FilterOutputs};
use volrisk::model::{Fit, ModelSpec, Preset, VectorMean};
use volrisk::volatility::{AssetSpec, Mean};
use volrisk::{Compute, ErrorKind, MatrixMut, Tail};

fn spec() -> ModelSpec<'static> {
    keeping_gaps(ModelSpec::default())
}

fn preset(name: &str) -> ModelSpec<'static> {
    keeping_gaps(Preset::named(name).unwrap().spec())
}

const KEEPERS: [&str; 14] = [
    "factor-dcc",
    "dcc-n",
    "dcc-t",
    "dcc-t-t",
    "dcc-skew-t",
    "dcc-fhs",
    "dcc-cl-n",
    "dcc-cl-fhs",
    "cdcc-n",
    "adcc-n",
    "idcc-n",
    "ccc-n",
    "ccc-t",
    "ccc-skew-t",
];

fn simulated(assets: usize, seed: u64, days: usize) -> Table {
    simulate(&known_engine(assets, 0.5, CorrelationParameters::dcc(0.03, 0.94), &[]), seed, days)
}

/// Of 1000 days: asset 1 lists on day 400 and asset 2 on day 960, asset 3 is halted for a month and
/// asset 4 ends on day 990. All have holes.
fn ragged(table: &Table) -> Table {
    table.hiding(|day, asset| match asset {
        1 if day < 400 => true,
        2 if day < 960 => true,
        3 if (500..521).contains(&day) => true,
        4 if day >= 990 => true,
        _ => day < 980 && is_hole(0.02, day, asset),
    })
}

fn volatility(fit: &Fit, weights: &[f64]) -> f64 {
    fit.engine().risk(weights, Tail::default()).unwrap().volatility
}

fn historical_var(engine: &Engine, table: &Table, weights: &[f64]) -> volrisk::Result<f64> {
    with_memory(engine.historical_risk_size(table.days()), |workspace| {
        Ok(engine.historical_risk(table.matrix(), weights, Tail::default(), workspace)?.var)
    })
}

#[test]
fn without_gaps_nothing_changes_and_without_the_option_they_are_refused() {
    let (table, compute) = (simulated(5, 1, 1000), Compute::default());
    for name in KEEPERS {
        let plain = Preset::named(name).unwrap().spec();
        let (kept, dropped) = (fit(&preset(name), &table), fit(&plain, &table));
        assert_eq!(save(kept.engine(), &[]), save(dropped.engine(), &[]), "{name}");
        assert_eq!((kept.assets(), kept.correlation()), (dropped.assets(), dropped.correlation()));
        let error = try_fit(&plain, ragged(&table).matrix(), &compute).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::NonFinite);
    }
}

#[test]
fn other_models_refuse_by_name() {
    let mut lagged = spec();
    lagged.vector_mean = VectorMean::Full;
    for (spec, name) in [
        (preset("dcc-al"), "DCC-AL"),
        (preset("ewma"), "EWMA"),
        (preset("dcc-ensemble"), "ensemble"),
        (preset("care-ig"), "CARE"),
        (preset("garch-n"), "without correlations"),
        (lagged, "vector mean"),
    ] {
        let error = Fit::size(&spec, 2000, 3, &Compute::default()).unwrap_err();
        assert!(
            error.kind() == ErrorKind::Unsupported && error.message().contains(name),
            "{error}"
        );
    }
}

#[test]
fn every_model_stays_near_the_whole_panel() {
    let table = simulated(6, 2, 1000);
    let (hidden, weights) = (ragged(&table), table.equal_weights());
    let composite = CorrelationSpec::default().with_estimator(Estimator::Composite);
    let others = [
        spec().with_correlation(composite.with_joint(Joint::StudentT)),
        spec().with_correlation(composite.with_target(Target::LinearShrinkage)),
        spec().with_correlation(composite.with_target(Target::NonlinearShrinkage)),
        spec().with_correlation(CorrelationSpec::default().with_order(2, 2)),
        spec().with_asset(AssetSpec::egarch(1, 1, 1).with_mean(Mean::Autoregressive(1))),
    ];
    for spec in KEEPERS.map(preset).into_iter().chain(others) {
        let (whole, kept) = (fit(&spec, &table), fit(&spec, &hidden));
        assert!(kept.status().is_optimum(), "{spec:?}: {:?}", kept.correlation());
        assert_close(volatility(&kept, &weights), volatility(&whole, &weights), 0.06);
        let threads = Compute::default().with_executor(&Threads(3));
        let threaded = try_fit(&spec, hidden.matrix(), &threads).unwrap();
        assert_eq!(save(threaded.engine(), &[]), save(kept.engine(), &[]));
    }
}

#[test]
fn the_report_tells_each_history() {
    let table = ragged(&simulated(6, 3, 1000));
    let fit = with_errors(fit(&spec(), &table), table.matrix());
    for (index, asset) in fit.assets().iter().enumerate() {
        let count = table.column(index).iter().filter(|value| !value.is_nan()).count();
        assert_eq!((asset.observations, asset.borrowed), (count, index == 2));
        assert_eq!(asset.stale_periods, if index == 4 { 10 } else { 0 });
        assert_eq!(asset.standard_errors.robust.is_none(), asset.borrowed);
    }
    let short = fit.assets()[2].parameters.unwrap();
    let lends = |other: usize| {
        fit.assets()[other]
            .parameters
            .is_some_and(|own| (own.alpha, own.beta) == (short.alpha, short.beta))
    };
    assert!([0, 1, 3, 4, 5].into_iter().any(lends));
    assert_eq!((fit.log_likelihood(), fit.correlation().unwrap().standard_errors), (None, None));
}

#[test]
fn twenty_returns_are_enough_and_bad_series_are_named() {
    [spec(), preset("factor-dcc")].iter().for_each(check_short_and_bad_series);
}

fn check_short_and_bad_series(spec: &ModelSpec) {
    let table = simulated(3, 4, 600);
    let attempt = |table: Table| try_fit(spec, table.matrix(), &Compute::default());
    let listed = |days: usize| table.hiding(|day, asset| asset == 1 && day < 600 - days);
    assert!(attempt(listed(20)).unwrap().assets()[1].borrowed);
    for days in [19, 0] {
        let error = attempt(listed(days)).unwrap_err();
        assert_eq!(
            (error.kind(), error.asset(), error.needed()),
            (ErrorKind::TooFewObservations, Some(1), Some(20))
        );
    }
    let mut infinite = listed(100);
    infinite.values[3 * 7 + 2] = f64::INFINITY;
    let error = attempt(infinite).unwrap_err();
    assert_eq!(
        (error.kind(), error.asset(), error.row()),
        (ErrorKind::NonFinite, Some(2), Some(7))
    );
    let twins = attempt(listed(300).select(&[0, 1, 1])).unwrap_err();
    assert_eq!((twins.kind(), twins.asset()), (ErrorKind::CollinearSeries, Some(2)));
    let mut frozen = listed(30);
    frozen.values.iter_mut().skip(1).step_by(3).for_each(|value| *value *= 0.0);
    assert_eq!(attempt(frozen).unwrap_err().kind(), ErrorKind::ConstantSeries);
}

#[test]
fn days_before_a_listing_are_no_gap() {
    let table = simulated(2, 5, 1500);
    let late = table.hiding(|day, asset| asset == 1 && day < 700);
    let alone = fit_series(AssetSpec::default(), &table.column(1)[700..]).assets()[0];
    for kept in [fit(&spec(), &late).assets()[1], fit(&spec(), &late.select(&[1])).assets()[0]] {
        assert_eq!(
            (kept.parameters, kept.log_likelihood),
            (alone.parameters, alone.log_likelihood)
        );
        assert_close(kept.next_variance, alone.next_variance, 1e-10);
    }
}

/// Two days in seven are hidden, so a fit that took each return for one period's would find too large
/// a variance, and too fast a decay.
#[test]
fn the_parameters_are_those_of_one_period() {
    let table = simulated(4, 6, 14_000);
    let closed = table.hiding(|day, asset| asset > 0 && day % 7 >= 5);
    for estimator in [Estimator::Full, Estimator::Composite] {
        let spec = spec().with_correlation(CorrelationSpec::default().with_estimator(estimator));
        let kept = fit(&spec, &closed);
        let margins = kept.assets()[1..].iter().map(|asset| asset.parameters.unwrap());
        assert_near(margins.clone().map(|own| own.persistence()).sum::<f64>() / 3.0, 0.95, 0.012);
        assert_near(
            margins.map(|own| own.long_run_variance().unwrap()).sum::<f64>() / 3.0,
            1.0,
            0.06,
        );
        let found = kept.correlation().unwrap().parameters;
        assert_near(found.a[0], 0.03, 0.008);
        // Expectations under the target carry less news, which a longer memory makes up for.
        assert_near(found.persistence(), 0.975, 0.01);
    }
}

#[test]
fn a_late_twin_keeps_its_correlation() {
    let mut table = simulated(8, 7, 2000);
    for (row, noise) in table.values.chunks_mut(8).zip(normals(8, 2000)) {
        row[7] = row[2] + 0.15 * noise;
    }
    let late = table.hiding(|day, asset| asset == 7 && day < 1600);
    let [whole, kept] = [&table, &late].map(|table| fit(&preset("ccc-n"), table));
    for other in 0..7 {
        let [whole, kept] = [&whole, &kept].map(|fit| fit.engine().correlation(7, other).unwrap());
        assert_near(kept, whole, if other == 2 { 0.005 } else { 0.03 });
    }
}

#[test]
fn filtering_is_the_live_recursion() {
    let table = simulated(6, 9, 1100);
    let later =
        table.hiding(|day, asset| is_hole(0.2, day, asset) || day == 1050).window(1000..1100);
    for name in ["dcc-n", "cdcc-n", "adcc-n"] {
        let mut filtered = fit(&preset(name), &ragged(&table.window(0..1000))).into_engine();
        let mut live = copy(&filtered);
        filtered.filter(later.matrix(), &mut FilterOutputs::default()).unwrap();
        for row in later.rows() {
            let missing: Vec<bool> = row.iter().map(|value| value.is_nan()).collect();
            live.update_with_missing(row, &missing).unwrap();
        }
        assert_eq!(save(&filtered, &[]), save(&live, &[]));
        assert_eq!(
            live.update(later.rows().nth(50).unwrap()).unwrap_err().kind(),
            ErrorKind::NonFinite
        );
        live.set_keep_gaps(false);
        let error = live.filter(later.matrix(), &mut FilterOutputs::default()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::NonFinite);
    }
}

#[test]
fn filtering_the_sample_again_reaches_the_fit() {
    let table = ragged(&simulated(6, 10, 1000));
    for name in ["dcc-n", "cdcc-n", "adcc-n"] {
        let fit = fit(&preset(name), &table);
        let mut engine = copy(fit.engine());
        engine.rewind();
        engine.filter(table.matrix(), &mut FilterOutputs::default()).unwrap();
        assert_eq!(engine.volatilities(), fit.engine().volatilities());
        // The fit takes expectations under the target, and the filter under each day's Q.
        for asset in 1..6 {
            let fitted = fit.engine().correlation(0, asset).unwrap();
            assert_near(engine.correlation(0, asset).unwrap(), fitted, 0.04);
        }
    }
}

#[test]
fn residuals_are_standard_over_any_span_and_whitened_among_those_seen() {
    let table = simulated(3, 11, 6000);
    let mut engine = known_engine(3, 0.5, CorrelationParameters::dcc(0.03, 0.94), &[]);
    engine.set_keep_gaps(true);
    let weekly = table.hiding(|day, asset| asset == 1 && day % 5 > 0);
    let late = table.hiding(|day, asset| asset == 0 && day < 4000);
    for (table, whitened) in [(weekly, false), (late, true)] {
        let found = residuals(&engine, &table, whitened);
        assert!(found.values.iter().zip(&table.values).all(|(z, r)| z.is_nan() == r.is_nan()));
        for asset in 0..3 {
            let seen: Vec<f64> = found.column(asset).into_iter().filter(|z| !z.is_nan()).collect();
            assert_near(seen.iter().map(|z| z * z).sum::<f64>() / seen.len() as f64, 1.0, 0.08);
        }
    }
}

#[test]
fn the_historical_tail_skips_what_was_not_seen() {
    let table = simulated(3, 12, 1500);
    let late = table.hiding(|day, asset| (asset == 1 && day < 900) || (asset == 2 && day < 1470));
    let kept = fit(&spec(), &late);
    let own_days = table.select(&[1]).window(900..1500);
    let alone = historical_var(fit(&ModelSpec::default(), &own_days).engine(), &own_days, &[1.0]);
    assert_close(
        historical_var(kept.engine(), &late, &[0.0, 1.0, 0.0]).unwrap(),
        alone.unwrap(),
        1e-10,
    );
    let error = historical_var(kept.engine(), &late, &[0.0, 0.0, 1.0]).unwrap_err();
    assert_eq!((error.kind(), error.needed()), (ErrorKind::TooFewObservations, Some(40)));
}

#[test]
fn allocations_take_gaps() {
    let table =
        simulated(4, 13, 700).hiding(|day, asset| (asset == 1 && day < 300) || day % 7 == 6);
    let (engine, mut weights) = (fit(&spec(), &table).into_engine(), table.equal_weights());
    let options = AllocationOptions::default().with_bounds(Bounds::LONG_ONLY);
    let found = with_memory(engine.minimum_shortfall_size(700), |workspace| {
        engine.minimum_shortfall(table.matrix(), Tail::default(), &options, &mut weights, workspace)
    });
    assert_close(
        found.unwrap().risk.var,
        historical_var(&engine, &table, &weights).unwrap(),
        1e-10,
    );
    let mut path = table.clone();
    let mut output = MatrixMut::row_major(&mut path.values, 700, 4).unwrap();
    with_memory(engine.minimum_variance_path_size(700), |workspace| {
        engine.minimum_variance_path(table.matrix(), &options, &mut output, workspace)
    })
    .unwrap();
    path.rows().for_each(|row| assert_near(row.iter().sum(), 1.0, 1e-12));
}

#[test]
fn any_pattern_gives_a_valid_model_in_any_units() {
    for seed in 0..40 {
        let (assets, days) = (2 + seed % 11, 120 + 17 * seed);
        let ends =
            |asset: usize| [1, 2].map(|end| (seed * 31 + asset * asset * 57 * end) % (days / 3));
        let table = simulated(assets, seed as u64, days).hiding(|day, asset| {
            day < ends(asset)[0] * (asset % 3)
                || day + ends(asset)[1] * usize::from(asset % 3 == 0) >= days
                || is_hole(0.04 * (seed % 5) as f64, day + seed, asset)
        });
        let (spec, weights) = (preset(KEEPERS[seed % 4 * 3]), table.equal_weights());
        let (percent, fractions) = (fit(&spec, &table), fit(&spec, &table.scaled(0.01)));
        assert_close(
            100.0 * volatility(&fractions, &weights),
            volatility(&percent, &weights),
            1e-3,
        );
        let covariance = square(assets, |matrix| percent.engine().covariance(matrix));
        let mut least = weights.clone();
        let found = with_memory(volrisk::allocation::minimum_variance_size(assets), |workspace| {
            let covariance = volrisk::Matrix::row_major(&covariance, assets, assets)?;
            volrisk::allocation::minimum_variance(
                covariance,
                &Default::default(),
                &mut least,
                workspace,
            )
        });
        assert!(found.unwrap().variance > 0.05, "{seed}");
    }
}

/// Six of 24 stocks keep only their last 80 to 800 of 2000 days, and 0.5% of all cells are lost.
#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn hiding_data_barely_moves_the_volatility() {
    let stocks = Table::reference("dow24_prices.csv");
    for name in ["dcc-n", "dcc-t-t", "dcc-cl-n", "ccc-n", "factor-dcc"] {
        let errors = (0..12).map(|end| {
            let table = stocks.window(160 * end..160 * end + 2000);
            let hidden = table.hiding(|day, asset| {
                let kept =
                    [80, 150, 250, 400, 600, 800].get((asset + 5 * end) % 24).unwrap_or(&2000);
                day + kept < 2000 || is_hole(0.005, day + 2000 * end, asset)
            });
            let [whole, kept] = [&table, &hidden].map(|table| fit(&preset(name), table));
            (volatility(&kept, &table.equal_weights()) / volatility(&whole, &table.equal_weights())
                - 1.0)
                .abs()
        });
        let mean = errors.sum::<f64>() / 12.0;
        println!("{name}: {:.1}% from the whole panel", 100.0 * mean);
        assert!(mean < 0.05);
    }
}

#[test]
fn a_factor_model_reports_the_assets_own_histories_and_goes_on_from_them() {
    let table = ragged(&simulated(6, 3, 1000));
    let (fit, weights) =
        (with_errors(fit(&preset("factor-dcc"), &table), table.matrix()), table.equal_weights());
    for (index, asset) in fit.assets().iter().enumerate() {
        let count = table.column(index).iter().filter(|value| !value.is_nan()).count();
        assert_eq!((asset.observations, asset.borrowed), (count, index == 2));
        assert_eq!(asset.stale_periods, if index == 4 { 10 } else { 0 });
    }
    assert!(fit.market_factor().unwrap().standard_errors.robust.is_some());
    let mut filtered = copy(fit.engine());
    filtered.rewind();
    filtered.filter(table.matrix(), &mut Default::default()).unwrap();
    // Both take the stale asset's return as that of eleven days.
    let [fitted, filtered] = [copy(fit.engine()), filtered].map(|mut engine| {
        let before = engine.volatilities()[4];
        engine.update(&[0.1, 0.1, 0.1, 0.1, 11_f64.sqrt() * before, 0.1]).unwrap();
        assert!(engine.volatilities()[4] < 1.1 * before);
        engine.risk(&weights, Tail::default()).unwrap().var
    });
    assert_close(fitted, filtered, 0.02);
    assert_close(
        historical_var(fit.engine(), &table, &weights).unwrap(),
        fit.engine().risk(&weights, Tail::default()).unwrap().var,
        0.1,
    );
}

#[test]
fn a_factor_model_of_few_assets_survives_whole_markets_being_closed() {
    for assets in [1, 2, 3, 6] {
        let table = simulated(assets, 5, 1400);
        let weekends =
            table.hiding(|day, asset| 2 * asset >= assets - 1 && (1..3).contains(&(day % 7)));
        let late = table.hiding(|day, asset| asset > 0 && day < 1100);
        let weights = table.equal_weights();
        let whole = volatility(&fit(&preset("factor-dcc"), &table), &weights);
        for hidden in [weekends, late] {
            assert_close(volatility(&fit(&preset("factor-dcc"), &hidden), &weights), whole, 0.15);
        }
    }
}

#[test]
fn a_factor_model_of_few_assets_takes_any_listings_and_endings() {
    for seed in 0..60 {
        let (assets, days) = (2 + seed as usize % 4, 900);
        let (table, draws) = (simulated(assets, seed, days), normals(seed, 2 * assets));
        // The first asset is always there. Each other has from 40 days on, at the start or the end.
        let length = |asset: usize| 40 + (400.0 * draws[asset].abs()) as usize % 800;
        let ends = |asset: usize| asset > 0 && draws[assets + asset] > 0.0;
        let hidden = table.hiding(|day, asset| {
            asset > 0 && if ends(asset) { day >= length(asset) } else { day + length(asset) < days }
        });
        let [whole, kept] = [&table, &hidden].map(|table| fit(&preset("factor-dcc"), table));
        let weights: Vec<f64> = (0..assets).map(|asset| f64::from(!ends(asset))).collect();
        let ratio = volatility(&kept, &weights) / volatility(&whole, &weights);
        assert!((0.7..1.4).contains(&ratio), "{seed}: {ratio}");
        if weights.iter().sum::<f64>() >= 2.0 {
            let market = kept.engine().market_factor().unwrap();
            assert!((0..assets).all(|asset| ends(asset) == (market.weights[asset] == 0.0)));
        }
    }
}
