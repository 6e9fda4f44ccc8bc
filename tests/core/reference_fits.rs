//! Fits of real data against published results and peers.

use crate::support::models::*;
use crate::support::{
    Table, assert_close, assert_near, reference_json, reference_path, with_memory,
};
use serde_json::Value;
use std::collections::HashMap;
use volrisk::allocation::{AllocationOptions, Bounds};
use volrisk::correlation::{CorrelationSpec, Dynamics, Estimator, Joint};
use volrisk::distribution::Distribution;
use volrisk::model::{AssetFit, ModelSpec, Preset};
use volrisk::volatility::{AssetSpec, Family, Start};
use volrisk::{MatrixMut, Status, Tail, ensemble};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Fiorentini, Calzolari and Panattoni (1996), which gives six digits.
#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn the_dem_gbp_benchmark() {
    let table = Table::reference("demgbp_returns.csv");
    let fit = with_errors(
        fit(&ModelSpec::new(AssetSpec::default().with_start(Start::Sample)), &table),
        table.matrix(),
    );
    let (asset, errors) = (fit.assets()[0], fit.assets()[0].standard_errors);
    assert_near(asset.log_likelihood.unwrap(), -1_106.607_881, 1e-6);
    let published = [
        (asset.parameters, [-0.006_190_41, 0.010_761_3, 0.153_134, 0.805_974]),
        (errors.hessian, [0.008_462_12, 0.002_852_71, 0.026_522_8, 0.033_552_7]),
        (errors.outer_product, [0.008_433_59, 0.001_322_98, 0.013_973_7, 0.016_560_4]),
        (errors.robust, [0.009_189_35, 0.006_493_19, 0.053_531_7, 0.072_461_4]),
    ];
    for (ours, expected) in published {
        flatten(&ours.unwrap())
            .into_iter()
            .zip(expected)
            .for_each(|(ours, expected)| assert_close(ours, expected, 1e-5));
    }
}

/// A case's values in `arch`'s order.
fn in_order(named: &Value) -> Vec<f64> {
    let lagged = ["alpha", "gamma", "beta"]
        .into_iter()
        .flat_map(|name| [1, 2].map(|lag| format!("{name}[{lag}]")));
    let names =
        ["mu".to_owned(), "omega".to_owned()].into_iter().chain(lagged).chain(["nu".to_owned()]);
    names.filter_map(|name| named[name].as_f64()).collect()
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn univariate_fits_match_arch() {
    let (mut compared, mut compared_errors) = (0, 0);
    for case in reference_json("univariate.json").as_array().unwrap() {
        let table = Table::reference(case["data"].as_str().unwrap());
        let table = table.select(&[table.index_of(case["column"].as_str().unwrap())]);
        let [p, o, q] = [0, 1, 2].map(|index| number(&case["order"][index]) as usize);
        let spec = if case["vol"] == "egarch" {
            AssetSpec::egarch(p, o, q)
        } else {
            AssetSpec::gjr(p, o, q)
        };
        let spec = spec.with_distribution(match case["dist"].as_str().unwrap() {
            "normal" => Distribution::Normal,
            "t" => Distribution::StudentT,
            _ => Distribution::Ged,
        });
        let asset = with_errors(fit(&ModelSpec::new(spec), &table), table.matrix()).assets()[0];
        let gain = asset.log_likelihood.unwrap() - number(&case["loglik"]);
        assert!(asset.outcome.status.is_optimum() && gain > -1e-3, "{gain} for {case}: {asset:?}");
        if gain > 1e-3 || asset.outcome.status == Status::Boundary {
            continue;
        }
        compared += 1;
        assert_close(asset.next_variance, number(&case["next_variance"]), 1e-3);
        if spec.family == Family::Garch && spec.distribution != Distribution::Ged {
            compared_errors += 1;
            let ours = flatten(&asset.standard_errors.robust.unwrap());
            ours.into_iter()
                .zip(in_order(&case["robust_std_errors"]))
                .for_each(|(ours, arch)| assert_close(ours, arch, 0.02));
        }
    }
    assert!(
        compared >= 50 && compared_errors >= 15,
        "{compared} and {compared_errors} interior cases"
    );
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn dcc_fits_match_numpy() {
    for case in reference_json("dcc.json").as_array().unwrap() {
        let mut table = Table::reference(case["data"].as_str().unwrap());
        if let Some(names) = case["columns"].as_array() {
            table = table.select(
                &names
                    .iter()
                    .map(|name| table.index_of(name.as_str().unwrap()))
                    .collect::<Vec<_>>(),
            );
        }
        let joint = match case["dist"].as_str().unwrap() {
            "normal" => Joint::Normal,
            "t" => Joint::StudentT,
            _ => Joint::SkewT,
        };
        let estimator =
            if case["composite"] == true { Estimator::Composite } else { Estimator::Full };
        let fit = fit(
            &ModelSpec::default().with_correlation(
                CorrelationSpec::default().with_joint(joint).with_estimator(estimator),
            ),
            &table,
        );
        let (found, log_likelihood) =
            (fit.correlation().unwrap(), joint_log_likelihood(fit.engine(), &table));
        assert_eq!(found.outcome.status, Status::Converged, "{case}");
        assert_close(found.parameters.a[0], number(&case["a"]), 5e-3);
        assert_close(1.0 - found.parameters.b[0], 1.0 - number(&case["b"]), 5e-3);
        match fit.log_likelihood() {
            Some(maximised) => {
                assert_close(maximised, log_likelihood, 1e-11);
                assert_near(maximised, number(&case["loglik"]), 0.1);
            }
            // Away from its own optimum the joint likelihood is steep in a and b.
            None => assert_close(log_likelihood, number(&case["loglik"]), 3e-5),
        }
        let risk = fit.engine().risk(&table.equal_weights(), Tail::default()).unwrap();
        for (ours, key) in [
            (risk.volatility, "volatility"),
            (risk.var, "var"),
            (risk.es, "es"),
            (found.parameters.nu, "nu"),
        ] {
            case[key].as_f64().into_iter().for_each(|expected| assert_close(ours, expected, 1e-3));
        }
        fit.engine()
            .skew()
            .iter()
            .enumerate()
            .for_each(|(asset, skew)| assert_near(*skew, number(&case["skew"][asset]), 2e-3));
    }
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn dcc_al_matches_numpy() {
    let (case, table) =
        (reference_json("dcc_al.json"), Table::reference("us20_prices.csv").window(0..3000));
    let fit = fit(&Preset::named("dcc-al").unwrap().spec(), &table);
    for (asset, expected) in fit.assets().iter().zip(case["step1"].as_array().unwrap()) {
        assert!(asset.tail.unwrap().loss.unwrap() <= number(&expected["loss"]) + 0.05);
    }
    let risk = fit.engine().risk(&table.equal_weights(), Tail::default()).unwrap();
    assert_close(risk.var, number(&case["var"]), 0.02);
    assert_close(risk.es, number(&case["es"]), 0.02);
}

/// Van der Hulst (2025), sections 4.4 and 5.3. His means barely differ between CCC and DCC, so the
/// dynamics are held to `tests/expected/correlation.py`.
#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn apple_and_microsoft_match_the_ensemble_paper() {
    let table = Table::reference("aapl_msft_prices.csv");
    let [ccc, dcc] = [Dynamics::Constant, Dynamics::Dcc].map(|dynamics| {
        fit(&ModelSpec::default().with_correlation(CorrelationSpec::new(dynamics)), &table)
    });
    let found = dcc.correlation().unwrap().parameters;
    assert_close(found.a[0], 0.090634, 2e-3);
    assert_close(found.b[0], 0.836785, 1e-3);
    assert_near(dcc.log_likelihood().unwrap() - ccc.log_likelihood().unwrap(), 126.853, 0.01);

    let mean = |values: &[f64]| values.iter().sum::<f64>() / values.len() as f64;
    let [(ccc_weight, constant), (dcc_weight, moving)] = [ccc, dcc].map(|fit| {
        let mut engine = fit.into_engine();
        let (mut weights, options) =
            (table.clone(), AllocationOptions::default().with_bounds(Bounds::uniform(0.0, 1.0)));
        let mut output = MatrixMut::row_major(&mut weights.values, table.days(), 2).unwrap();
        with_memory(engine.minimum_variance_path_size(table.days()), |workspace| {
            engine.minimum_variance_path(table.matrix(), &options, &mut output, workspace)
        })
        .unwrap();
        engine.rewind();
        let correlations = table.rows().map(|row| {
            let correlation = engine.correlation(0, 1).unwrap();
            engine.update(row).unwrap();
            correlation
        });
        (mean(&weights.column(0)), correlations.collect::<Vec<f64>>())
    });
    assert!(constant.iter().all(|correlation| *correlation == constant[0]));
    assert_near(constant[0], 0.5016, 0.003);
    assert_near(mean(&moving), 0.5015, 0.003);
    assert_near(moving.iter().copied().fold(1.0, f64::min), -0.2587, 1e-3);
    assert_near(moving.iter().copied().fold(-1.0, f64::max), 0.8971, 1e-3);
    assert_near(ccc_weight, 0.4146, 0.003);
    assert_near(dcc_weight, 0.4121, 0.003);
    // The difference is free of what the two price vendors differ in.
    assert_near(ccc_weight - dcc_weight, 0.4146 - 0.4121, 0.001);
}

/// Whether the larger model can reproduce the smaller. A t only approaches the normal.
fn nests(larger: &AssetSpec, smaller: &AssetSpec) -> bool {
    let (big, small) = (larger.order, smaller.order);
    let shocks = larger.distribution == smaller.distribution
        || (larger.distribution, smaller.distribution) == (Distribution::Ged, Distribution::Normal);
    larger.family == smaller.family
        && shocks
        && big.p >= small.p
        && big.o >= small.o
        && big.q >= small.q
}

/// The thirty models on one window, each fitted on its own: what went wrong.
pub fn window_faults(window: &[f64]) -> Vec<String> {
    let fractions: Vec<f64> = window.iter().map(|value| value / 100.0).collect();
    let mean_square =
        |days: &[f64]| days.iter().map(|value| value * value).sum::<f64>() / days.len() as f64;
    let levels = [window.len(), 20, 1].map(|days| mean_square(&window[window.len() - days..]));
    let (low, high) =
        (levels[0].min(levels[1]) / 10.0, levels.into_iter().fold(0.0, f64::max) * 10.0);
    let (mut faults, mut fits) = (vec![], Vec::<AssetFit>::new());
    for spec in ensemble::candidates(&AssetSpec::default()) {
        let (percent, scaled) =
            (fit_series(spec, window).assets()[0], fit_series(spec, &fractions).assets()[0]);
        let shift = scaled.log_likelihood.unwrap()
            - window.len() as f64 * 100_f64.ln()
            - percent.log_likelihood.unwrap();
        let checks = [
            ("failed", percent.outcome.status.is_optimum()),
            ("wild", (low..high).contains(&percent.next_variance)),
            (
                "units",
                shift.abs() < 1e-4
                    && (1e4 * scaled.next_variance / percent.next_variance - 1.0).abs() < 1e-3,
            ),
            (
                "nesting",
                fits.iter().all(|other| {
                    !nests(&spec, &other.spec)
                        || percent.log_likelihood.unwrap() > other.log_likelihood.unwrap() - 1e-5
                }),
            ),
        ];
        for (fault, _) in checks.into_iter().filter(|(_, passed)| !passed) {
            faults.push(format!("{fault}: {:?} {:?} {:?}, shift {shift:.1e}, variance {:.3} against {levels:.2?}, {:.4?}", spec.family, spec.distribution, percent.outcome, percent.next_variance, flatten(&percent.parameters.unwrap())));
        }
        fits.push(percent);
    }
    faults
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn thirty_models_are_sound_on_short_windows() {
    let (table, mut faults) = (Table::reference("us20_prices.csv"), vec![]);
    for asset in 0..table.assets() {
        let series = table.column(asset);
        for start in (0..series.len() - 500).step_by(250) {
            faults.extend(
                window_faults(&series[start..start + 500])
                    .into_iter()
                    .map(|fault| format!("{} {start} {fault}", table.names[asset])),
            );
        }
    }
    assert!(faults.is_empty(), "{} faults:\n{}", faults.len(), faults.join("\n"));
}

/// A column such as `1-0-2-t` of the short windows' fixture.
fn spec_named(name: &str) -> AssetSpec {
    let parts: Vec<&str> = name.split('-').collect();
    let [p, o, q] = [0, 1, 2].map(|index| parts[index].parse().unwrap());
    let shocks = if parts[3] == "t" { Distribution::StudentT } else { Distribution::Normal };
    AssetSpec::gjr(p, o, q).with_distribution(shocks)
}

/// Prices of the 1990s moved in eighths, so many returns are zero and the optima are several.
/// `tests/expected/short_windows.py` writes the fixture.
#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn short_windows_of_the_1990s_reach_archs_optimum() {
    let mut lines = include_str!("../fixtures/short-windows.csv").lines();
    let models: Vec<&str> = lines.next().unwrap().split(',').skip(3).collect();
    let (mut tables, mut fits, mut failed, mut below) = (HashMap::new(), 0, vec![], vec![]);
    for line in lines {
        let cells: Vec<&str> = line.split(',').collect();
        let table: &Table = tables.entry(cells[0]).or_insert_with_key(|file| {
            let text = std::fs::read_to_string(reference_path(file)).unwrap();
            let table = Table::parse(&text, file.ends_with("_prices.csv"));
            if file.ends_with("dji30ret.csv") { table.scaled(100.0) } else { table }
        });
        let start: usize = cells[2].parse().unwrap();
        let window = &table.column(table.index_of(cells[1]))[start..start + 500];
        for (model, arch) in models.iter().zip(&cells[3..]) {
            let asset = fit_series(spec_named(model), window).assets()[0];
            let shortfall = arch.parse::<f64>().unwrap() - asset.log_likelihood.unwrap();
            let found = flatten(&asset.parameters.unwrap());
            let case = format!("{:?} {model}: {shortfall:.3} below, at {found:.3?}", &cells[..3]);
            failed.extend((!asset.outcome.status.is_optimum()).then(|| case.clone()));
            below.extend((shortfall > 0.01).then_some(case));
            fits += 1;
        }
    }
    println!("of {fits} fits, these failed: {failed:#?}\nand these are below arch: {below:#?}");
    assert!(fits == 1200 && failed.is_empty() && below.len() <= 4);
}

/// A long sample may skip the nested fits, yet must not end below one. WFM has two optima.
#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn long_samples_of_460_stocks_stay_above_the_models_that_they_nest() {
    let table = Table::reference("us460_prices.csv");
    for (asset, name) in table.names.iter().enumerate() {
        let returns = table.column(asset);
        let [garch, gjr, garch_t, gjr_t] =
            ["1-0-1-n", "1-1-1-n", "1-0-1-t", "1-1-1-t"].map(|model| {
                fit_series(spec_named(model), &returns).assets()[0].log_likelihood.unwrap()
            });
        assert!(gjr > garch - 1e-5 && gjr_t > garch_t - 1e-5, "{name}");
        assert!(garch_t > garch && gjr_t > gjr, "{name}");
    }
}
