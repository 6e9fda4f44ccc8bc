//! Every variance with every shock, through all that an engine does. The lists come from the library,
//! so a new model is tested here without an edit.

use crate::support::models::*;
use crate::support::{Table, assert_close, assert_near, draws, is_hole, memory, with_memory};
use volrisk::correlation::{CorrelationSpec, Dynamics};
use volrisk::distribution::{Distribution, Shock};
use volrisk::engine::{Book, Direction, Engine, FirstVariance, ForecastOptions, ForecastOutputs};
use volrisk::model::{ModelSpec, Preset};
use volrisk::risk::Measure;
use volrisk::rolling::RollingSpec;
use volrisk::volatility::{AssetSpec, Coefficients, Criterion, Family, InMean, Mean, Order};
use volrisk::{Compute, ErrorKind, MatrixMut, Tail};

fn currencies(days: usize) -> Table {
    Table::sample().select(&[0, 1, 2]).window(0..days)
}

/// Each variance, with the shocks and the means taken in turn, so that none has a tuned twin.
fn general_specs() -> Vec<AssetSpec> {
    let skewed: Vec<_> =
        Distribution::ALL.iter().filter(|own| Shock::new(**own, 5.0).is_err()).collect();
    let specs = general_variances().into_iter().enumerate().map(|(index, spec)| {
        let mut spec = spec.with_distribution(*skewed[index % skewed.len()]);
        spec.mean =
            [Mean::Constant, Mean::Arma { ar: 1, ma: 1 }, Mean::Autoregressive(1), Mean::Zero]
                [index % 4];
        spec
    });
    specs.collect()
}

fn model(spec: AssetSpec, values: &[f64]) -> Coefficients {
    Coefficients::new(&spec, values).unwrap()
}

/// Each day's mean and variance.
fn forecast(engine: &Engine, horizon: usize) -> [Vec<f64>; 2] {
    let [mut means, mut variances] = [vec![0.0; horizon], vec![0.0; horizon]];
    let mut outputs = ForecastOutputs::default();
    outputs.means = MatrixMut::row_major(&mut means, horizon, 1).ok();
    outputs.variances = MatrixMut::row_major(&mut variances, horizon, 1).ok();
    with_memory(engine.forecast_size(horizon), |workspace| {
        engine.forecast(horizon, &ForecastOptions::default(), &mut outputs, workspace)
    })
    .unwrap();
    [means, variances]
}

#[test]
fn shocks_agree_with_their_densities_and_their_draws() {
    for (distribution, nu, skew) in [
        (Distribution::SkewT, 7.0, 0.7),
        (Distribution::SkewT, 9.0, 1.6),
        (Distribution::SkewGed, 1.3, 0.8),
        (Distribution::SkewGed, 3.0, 2.0),
        (Distribution::JohnsonSu, 1.7, -0.6),
        (Distribution::JohnsonSu, 4.0, 2.0),
    ] {
        let shock = Shock::skewed(distribution, nu, skew).unwrap();
        // The midpoint rule, in the inverse hyperbolic sine.
        let integral = |power: i32, end: f64| -> f64 {
            let step = (end.asinh() + 9.0) / 40_000.0;
            let nodes = (0..40_000).map(|node| -9.0 + (f64::from(node) + 0.5) * step);
            nodes.map(|t| t.sinh().powi(power) * shock.density(t.sinh()) * t.cosh() * step).sum()
        };
        for (power, moment) in [(0, 1.0), (1, 0.0), (2, 1.0), (4, shock.kurtosis())] {
            assert_near(integral(power, 4000.0), moment, 1e-6);
        }
        let sample = draws(shock, 3, 100_000);
        for level in [0.001, 0.05, 0.5, 0.9, 0.999] {
            let quantile = shock.quantile(level).unwrap();
            assert_close(shock.cdf(quantile), level, 1e-11);
            assert_close(integral(0, quantile), level, 1e-6);
            assert_near(integral(1, quantile) / level, shock.tail_mean(level).unwrap(), 1e-5);
            let share = sample.iter().filter(|draw| **draw <= quantile).count() as f64 / 1e5;
            assert_near(share, level, 4.0 * (level * (1.0 - level) / 1e5).sqrt());
        }
        assert_eq!([shock.cdf(f64::NEG_INFINITY), shock.cdf(f64::INFINITY)], [0.0, 1.0]);
        assert_eq!(Shock::new(distribution, nu).unwrap_err().kind(), ErrorKind::InvalidParameters);
    }
}

/// `arch`'s weights, summed term by term.
#[test]
fn figarch_is_its_truncated_arch_infinity() {
    let returns = currencies(2500).column(0);
    for [omega, phi, d, beta] in
        [[0.02, 0.2, 0.45, 0.55], [0.01, 0.0, 0.97, 0.93], [0.2, 0.3, 0.02, 0.1]]
    {
        let (mut delta, mut weights) = (d, vec![phi - beta + d]);
        for lag in 1..1000 {
            let next = (f64::from(lag) - d) / f64::from(lag + 1) * delta;
            weights.push(beta * weights[lag as usize - 1] + next - phi * delta);
            delta = next;
        }
        let spec = AssetSpec::new(Family::Figarch).with_mean(Mean::Zero);
        let mut engine =
            given_engine(model(spec, &[omega, phi, d, beta]), FirstVariance::Presample(0.7));
        for day in 0..returns.len() {
            let squares = returns[..day]
                .iter()
                .rev()
                .map(|value| value * value)
                .chain(std::iter::repeat(0.7));
            let exact =
                omega / (1.0 - beta) + weights.iter().zip(squares).map(|(w, x)| w * x).sum::<f64>();
            assert_close(engine.volatilities()[0].powi(2), exact, 2e-8);
            engine.update(&returns[day..=day]).unwrap();
        }
    }
}

#[test]
fn a_fit_is_the_same_in_any_unit_and_its_engine_has_its_likelihood() {
    let table = currencies(1200).select(&[1]);
    for (index, mut spec) in general_specs().into_iter().enumerate() {
        spec.in_mean = [Some(InMean::Variance), None, Some(InMean::Volatility)][index % 3];
        let [percent, fractions] = [1.0, 0.01].map(|scale| {
            let table = table.scaled(scale);
            let fit = with_errors(fit(&ModelSpec::new(spec), &table), table.matrix());
            assert!(fit.status().is_optimum() && fit.assets()[0].parameters.is_none(), "{fit:?}");
            assert_near(
                joint_log_likelihood(fit.engine(), &table),
                fit.log_likelihood().unwrap(),
                1e-7,
            );
            assert_eq!(fit.coefficients(0), fit.engine().coefficients(0));
            assert_eq!(
                fit.assets()[0].parameter_count(),
                fit.coefficients(0).unwrap().values().len()
            );
            fit
        });
        let shift = 1200.0 * 100.0_f64.ln();
        assert_near(
            percent.log_likelihood().unwrap() + shift,
            fractions.log_likelihood().unwrap(),
            1e-3,
        );
        assert_close(
            percent.engine().volatilities()[0],
            100.0 * fractions.engine().volatilities()[0],
            1e-3,
        );
        let errors = [&percent, &fractions]
            .map(|fit| fit.coefficient_errors(0).robust.unwrap().get("skew").unwrap());
        assert_close(errors[0], errors[1], 0.02);
    }
}

/// On these days the dollar sends δ towards zero, where a residual's rounding could move the likelihood.
#[test]
fn aparch_among_cusps_ends_with_the_likelihood_of_its_engine() {
    let table = currencies(1200).select(&[0]);
    let spec = AssetSpec::new(Family::Aparch).with_distribution(Distribution::JohnsonSu);
    let fit = fit(&ModelSpec::new(spec.with_mean(Mean::Autoregressive(1))), &table);
    assert!(fit.coefficients(0).unwrap().get("delta").unwrap() < 0.5);
    assert!(fit.status().is_optimum(), "{:?}", fit.assets()[0].outcome);
    assert_near(joint_log_likelihood(fit.engine(), &table), fit.log_likelihood().unwrap(), 1e-7);
}

#[test]
fn estimates_recover_a_simulated_model_within_their_errors() {
    let mut rewarded = AssetSpec::gjr(1, 1, 1).with_mean(Mean::Arma { ar: 1, ma: 1 });
    rewarded.in_mean = Some(InMean::Volatility);
    let truths = [
        model(
            AssetSpec::new(Family::Aparch).with_distribution(Distribution::SkewT),
            &[0.03, 0.03, 0.08, 0.5, 0.9, 1.4, 7.0, 0.85],
        ),
        model(
            AssetSpec::new(Family::Component).with_distribution(Distribution::JohnsonSu),
            &[0.0, 0.01, 0.12, 0.6, 0.99, 0.04, 2.0, -0.4],
        ),
        model(
            AssetSpec::new(Family::Figarch).with_distribution(Distribution::SkewGed),
            &[0.05, 0.04, 0.2, 0.45, 0.5, 1.4, 0.9],
        ),
        model(
            AssetSpec::egarch(1, 1, 1).with_distribution(Distribution::SkewT),
            &[0.02, 0.01, 0.15, -0.08, 0.97, 8.0, 1.2],
        ),
        model(rewarded, &[0.01, 0.6, -0.3, 0.15, 0.03, 0.04, 0.1, 0.88]),
    ];
    let mut scores = Vec::new();
    for (truth, seed) in truths.iter().flat_map(|truth| (0..6).map(move |seed| (truth, seed))) {
        let table = simulate(&given_engine(*truth, FirstVariance::Presample(1.0)), seed, 4000);
        let fit = with_errors(fit(&ModelSpec::new(truth.spec()), &table), table.matrix());
        let (found, errors) =
            (fit.coefficients(0).unwrap(), fit.coefficient_errors(0).hessian.unwrap());
        for ((found, truth), error) in
            found.values().iter().zip(truth.values()).zip(errors.values())
        {
            scores.push((found - truth) / error);
        }
    }
    let spread =
        (scores.iter().map(|score| score * score).sum::<f64>() / scores.len() as f64).sqrt();
    assert!((0.8..1.25).contains(&spread), "{spread}: {scores:?}");
}

#[test]
fn forecasts_are_the_means_of_simulated_paths() {
    let arma = Mean::Arma { ar: 1, ma: 1 };
    let skewed =
        |family| AssetSpec::new(family).with_distribution(Distribution::SkewGed).with_mean(arma);
    let mut gjr = skewed(Family::Garch);
    gjr.order.o = 1;
    let cases: [(AssetSpec, &[f64]); 5] = [
        (gjr, &[0.05, 0.0, 0.2, 0.8]),
        (skewed(Family::Egarch), &[0.0, 0.1, -0.1, 0.9]),
        (skewed(Family::Aparch), &[0.05, 0.1, 0.7, 0.85, 1.2]),
        (skewed(Family::Component), &[0.02, 0.1, 0.6, 0.98, 0.05]),
        (skewed(Family::Figarch), &[0.05, 0.2, 0.4, 0.5]),
    ];
    for (spec, variance) in cases {
        let coefficients = model(spec, &[&[0.1, 0.5, 0.3], variance, &[1.7, 0.6]].concat());
        let mut engine = given_engine(coefficients, FirstVariance::Presample(1.0));
        engine.update(&[-3.0]).unwrap();
        let [means, variances] = forecast(&engine, 8);
        let (mut last, mut squares, mut totals) = (0.0, 0.0, 0.0);
        for seed in 0..10_000 {
            let path = simulate(&engine, seed, 8).values;
            let mut follower = copy(&engine);
            path[..7].iter().for_each(|value| follower.update(&[*value]).unwrap());
            last += follower.means()[0] / 1e4;
            squares += follower.volatilities()[0].powi(2) / 1e4;
            totals += (path.iter().sum::<f64>() - means.iter().sum::<f64>()).powi(2) / 1e4;
        }
        assert_near(last, means[7], 0.06);
        assert_close(squares, variances[7], 0.03);
        assert_close(totals, total_covariance(&engine, 8)[0], 0.07);
    }
}

#[test]
fn a_lone_book_has_each_sides_tail() {
    let spec = AssetSpec::garch(1, 1).with_distribution(Distribution::SkewT);
    let engine =
        given_engine(model(spec, &[0.0, 0.1, 0.1, 0.8, 5.0, 0.7]), FirstVariance::Next(4.0));
    let shock = engine.coefficients(0).unwrap().shock();
    let [long, short] = [-2.0 * shock.quantile(0.01).unwrap(), 2.0 * shock.quantile(0.99).unwrap()];
    assert!(long > 1.4 * short);
    for (tail, [long, short]) in
        [(Tail::lower(0.01), [long, short]), (Tail::upper(0.01), [short, long])]
    {
        assert_close(engine.asset_risk(0, tail).unwrap().var, long, 1e-12);
        assert_close(engine.risk(&[-3.0], tail).unwrap().var, 3.0 * short, 1e-12);
        for held in [-1.0, 0.0, 1.0] {
            let book = Book::new(&engine, &[held], tail, memory(Book::size(1))).unwrap();
            assert_close(book.risk_after(&engine, 0, 2.0 - held).unwrap().var, 2.0 * long, 1e-12);
            assert_close(book.risk_after(&engine, 0, -2.0 - held).unwrap().var, 2.0 * short, 1e-12);
            let largest =
                |direction| book.largest_order(&engine, 0, direction, Measure::Var, 50.0).unwrap();
            assert_close(largest(Direction::Buy), 50.0 / long - held, 1e-9);
            assert_close(largest(Direction::Sell), 50.0 / short + held, 1e-9);
        }
    }
}

#[test]
fn margins_of_every_correlation_model_stream_and_are_saved() {
    let table = currencies(640);
    let (sample, later) = (table.window(0..600), table.window(600..640));
    let specs = general_specs();
    let presets = [
        "dcc-n",
        "dcc-t",
        "dcc-skew-t",
        "dcc-fhs",
        "dcc-cl-n",
        "dcc-al",
        "cdcc-n",
        "adcc-n",
        "ccc-t",
    ];
    let factors = std::iter::repeat_n("factor-dcc", specs.len());
    for (index, name) in presets.into_iter().chain(factors).enumerate() {
        let spec = specs[index % specs.len()];
        let mixed = [spec, AssetSpec::egarch(1, 1, 1), specs[(index + 1) % specs.len()]];
        let preset = Preset::named(name).unwrap().spec();
        let spec = if name == "factor-dcc" {
            preset.with_asset(spec.with_mean(Mean::Constant))
        } else {
            preset.with_assets(&mixed)
        };
        let fit = with_errors(fit(&spec, &sample), sample.matrix());
        assert!(fit.status().is_optimum(), "{name}: {fit:?}");
        let risk = |engine: &Engine| engine.risk(&table.equal_weights(), Tail::default()).unwrap();
        let plain = risk(crate::support::models::fit(&preset, &sample).engine());
        assert_close(risk(fit.engine()).volatility, plain.volatility, 0.3);

        let mut engine = copy(fit.engine());
        engine.rewind();
        engine.filter(sample.matrix(), &mut Default::default()).unwrap();
        assert_close(risk(&engine).var, risk(fit.engine()).var, 1e-9);
        let bytes = save(&engine, b"");
        let mut restored = restore(&bytes).unwrap();
        assert_eq!(save(&restored, b""), bytes);
        for (day, row) in later.rows().enumerate() {
            let missing = [day % 7 < 2, false, day == 20];
            engine.update_with_missing(row, &missing).unwrap();
            restored.update_with_missing(row, &missing).unwrap();
            assert_eq!(risk(&engine), risk(&restored), "{name}");
        }
        restored.replace(fit.engine()).unwrap();
    }
}

/// A general model with its extras switched off is a tuned one, so the second stage must agree too.
#[test]
fn two_step_errors_match_the_tuned_routes() {
    let table = currencies(1500);
    let [tuned, general] = [Mean::Constant, Mean::Arma { ar: 0, ma: 0 }].map(|mean| {
        with_errors(
            fit(&ModelSpec::new(AssetSpec::gjr(1, 1, 1).with_mean(mean)), &table),
            table.matrix(),
        )
    });
    assert_near(tuned.log_likelihood().unwrap(), general.log_likelihood().unwrap(), 0.01);
    let [first, second] =
        [&tuned, &general].map(|fit| fit.correlation().unwrap().standard_errors.unwrap());
    assert_close(first.a[0], second.a[0], 0.01);
    assert_close(first.b[0], second.b[0], 0.01);
    let [first, second] = [&tuned, &general].map(|fit| fit.coefficient_errors(0));
    for (first, second) in [
        (first.robust, second.robust),
        (first.hessian, second.hessian),
        (first.outer_product, second.outer_product),
    ] {
        let (first, second) = (first.unwrap(), second.unwrap());
        first
            .values()
            .iter()
            .zip(second.values())
            .for_each(|(first, second)| assert_close(*first, *second, 0.01));
    }
}

#[test]
fn gaps_and_late_listings_leave_the_risk_near_the_whole_panels() {
    let table = currencies(1000);
    let ragged = table
        .hiding(|day, asset| (asset == 2 && day < 900) || (day < 995 && is_hole(0.02, day, asset)));
    for spec in general_specs() {
        let volatilities = |table: &Table| {
            let fit = with_errors(fit(&keeping_gaps(ModelSpec::new(spec)), table), table.matrix());
            assert!(
                fit.status().is_optimum() && fit.assets()[2].borrowed == table.values[2].is_nan()
            );
            assert!(fit.coefficient_errors(0).outer_product.is_some());
            assert_eq!(
                restore(&save(fit.engine(), b"")).unwrap().volatilities(),
                fit.engine().volatilities()
            );
            fit.engine().volatilities().to_vec()
        };
        let (whole, kept) = (volatilities(&table), volatilities(&ragged));
        (0..2).for_each(|asset| assert_close(kept[asset], whole[asset], 0.12));
        assert_close(kept[2], whole[2], 0.4);
    }
}

#[test]
fn a_rolling_run_is_its_fits() {
    let table = currencies(530);
    for spec in general_specs() {
        let mut rolling = RollingSpec::new(ModelSpec::new(spec), 500);
        rolling.refit = 10;
        let run = roll_on(&rolling, &table, &Compute::default());
        let first = fit(&rolling.model, &table.window(0..500));
        assert_eq!(
            run.forecasts.values[3],
            first.engine().risk(&table.equal_weights(), Tail::default()).unwrap().var
        );
        assert!(
            run.refits.iter().all(|refit| refit.failure.is_none() && refit.status.is_optimum()),
            "{spec:?}"
        );
        assert!(run.refits[2].mean_beta > 0.0);
    }
}

#[test]
fn selection_finds_the_order() {
    let spec = AssetSpec::new(Family::Aparch);
    let table = simulate(
        &given_engine(model(spec, &[0.0, 0.04, 0.1, 0.6, 0.87, 1.3]), FirstVariance::LongRun),
        1,
        3000,
    );
    let mut largest = spec.with_selection(Criterion::Bic);
    largest.order = Order::new(2, 2, 2);
    let fit = with_errors(fit(&ModelSpec::new(largest), &table), table.matrix());
    assert_eq!(fit.assets()[0].spec.order, spec.order);
    assert_eq!(fit.coefficient_errors(0).robust.unwrap().values().len(), 6);
}

#[test]
fn wild_returns_leave_every_model_finite_and_saveable() {
    for mut spec in general_specs() {
        spec.in_mean = Some(InMean::Variance);
        let mut engine = fit(&ModelSpec::new(spec), &currencies(400).select(&[1])).into_engine();
        for value in [1e60, -1e60, 0.0, 1e-300, -1e60].into_iter().chain([0.0; 1200]) {
            engine.update(&[value]).unwrap();
            let risk = engine.risk(&[1.0], Tail::default()).unwrap();
            assert!(risk.volatility > 0.0 && risk.es.is_finite(), "{spec:?}");
        }
        assert_eq!(restore(&save(&engine, b"")).unwrap().volatilities(), engine.volatilities());
    }
}

#[test]
fn a_changed_snapshot_is_refused_or_sound() {
    let spec = AssetSpec::new(Family::Aparch)
        .with_distribution(Distribution::SkewT)
        .with_mean(Mean::Arma { ar: 2, ma: 1 });
    let bytes = save(fit(&ModelSpec::new(spec), &currencies(400).select(&[0])).engine(), b"");
    assert_eq!(
        restore(&without_section(&bytes, b"GENL")).unwrap_err().kind(),
        ErrorKind::SnapshotCorrupt
    );
    for (place, flip) in
        (24..bytes.len() - 4).flat_map(|place| [(place, 0x01), (place, 0x40), (place, 0x80)])
    {
        let mut changed = bytes.clone();
        changed[place] ^= flip;
        reseal(&mut changed);
        if let Ok(mut engine) = restore(&changed) {
            engine.update(&[-2.0]).unwrap();
            assert!(engine.risk(&[1.0], Tail::default()).unwrap().es.is_finite(), "{place}");
        }
    }
}

#[test]
fn what_the_mathematics_does_not_allow_is_refused_by_name() {
    let table = currencies(400);
    let refusal = |spec: ModelSpec| {
        try_fit(&spec, table.matrix(), &Compute::default()).unwrap_err().message()
    };
    let arma = AssetSpec::default().with_mean(Mean::Arma { ar: 0, ma: 1 });
    let mut rewarded = AssetSpec::default();
    rewarded.in_mean = Some(InMean::Volatility);
    for mut spec in [arma, rewarded] {
        assert!(
            refusal(Preset::named("factor-dcc").unwrap().spec().with_asset(spec))
                .contains("factor model")
        );
        assert!(
            refusal(ModelSpec::new(spec).with_correlation(CorrelationSpec::new(Dynamics::Ewma)))
                .contains("EWMA")
        );
        spec.family = Family::Ensemble;
        assert!(refusal(ModelSpec::new(spec)).contains("ensemble"));
    }
    let mut long = AssetSpec::new(Family::Figarch);
    long.order.p = 2;
    assert!(refusal(ModelSpec::new(long)).contains("FIGARCH"));

    let fit = fit(&ModelSpec::new(rewarded), &table);
    assert!(
        fit.efficient_step_size(&Compute::default())
            .unwrap_err()
            .message()
            .contains("efficient step")
    );
    let (mut total, mut outputs) = ([0.0; 9], ForecastOutputs::default());
    outputs.total_covariance = MatrixMut::row_major(&mut total, 3, 3).ok();
    let workspace = memory(fit.engine().forecast_size(2));
    let error =
        fit.engine().forecast(2, &ForecastOptions::default(), &mut outputs, workspace).unwrap_err();
    assert!(error.message().contains("variance in the mean"));

    let aparch = AssetSpec::new(Family::Aparch).with_mean(Mean::Arma { ar: 2, ma: 0 });
    for values in [
        [0.0, 0.6, 0.5, 0.1, 0.1, 0.3, 0.8, 1.5],
        [0.0, 0.1, 0.1, -0.1, 0.1, 0.3, 0.8, 1.5],
        [0.0, 0.1, 0.1, 0.1, 0.1, 1.0, 0.8, 1.5],
        [0.0, 0.1, 0.1, 0.1, 0.1, 0.9, 0.85, 2.0],
    ] {
        assert_eq!(
            Coefficients::new(&aparch, &values).unwrap_err().kind(),
            ErrorKind::InvalidParameters,
            "{values:?}"
        );
    }
}
