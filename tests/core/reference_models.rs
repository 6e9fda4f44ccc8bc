//! The general models against rugarch, tsgarch, `arch` and Laurent's benchmark.

use crate::support::models::*;
use crate::support::{Table, assert_close, assert_near, reference_json, reference_path};
use serde_json::Value;
use volrisk::Matrix;
use volrisk::distribution::{Distribution, Shock};
use volrisk::engine::FirstVariance;
use volrisk::model::ModelSpec;
use volrisk::volatility::{AssetSpec, Coefficient, Coefficients, Family, InMean, Mean, Start};

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn case(id: &str) -> Value {
    let cases = reference_json("models/cases.json");
    cases.as_array().unwrap().iter().find(|case| case["id"] == id).unwrap().clone()
}

fn data(name: &str, columns: &[&str]) -> Table {
    let text = std::fs::read_to_string(reference_path("reference/models").join(name)).unwrap();
    let table = Table::parse(&text, false);
    table.select(&columns.iter().map(|name| table.index_of(name)).collect::<Vec<_>>())
}

fn distribution(name: &Value) -> Distribution {
    match name.as_str().unwrap() {
        "norm" => Distribution::Normal,
        "std" => Distribution::StudentT,
        "sstd" => Distribution::SkewT,
        "sged" => Distribution::SkewGed,
        _ => Distribution::JohnsonSu,
    }
}

/// The model of a case, from the names of its parameters.
fn spec_of(case: &Value) -> AssetSpec {
    let count = |name: &str| {
        (1..3).filter(|lag| case["params"][format!("{name}{lag}")].is_number()).count() as u8
    };
    let mut spec = match case["model"].as_str().unwrap().to_lowercase().as_str() {
        "sgarch" => AssetSpec::garch(1, 1),
        "gjrgarch" => AssetSpec::gjr(1, 1, 1),
        "aparch" => AssetSpec::new(Family::Aparch),
        "figarch" => AssetSpec::new(Family::Figarch),
        _ => AssetSpec::new(Family::Component),
    };
    if count("ar") > 0 {
        spec.mean = Mean::Arma { ar: count("ar"), ma: count("ma") };
    }
    spec.in_mean = [None, Some(InMean::Volatility), Some(InMean::Variance)]
        [case["archpow"].as_u64().unwrap_or(0) as usize];
    spec.mean_regressors = (1 << count("mxreg")) - 1;
    spec.variance_regressors = count("vxreg");
    spec.with_distribution(distribution(&case["dist"])).with_start(Start::Sample)
}

/// A coefficient's entry among a case's values, if it has one.
fn theirs(values: &Value, spec: &AssetSpec, own: &Coefficient) -> Option<f64> {
    let name = match (own.name, own.index) {
        ("phi", _) if spec.family == Family::Figarch => "alpha1".into(),
        ("d", _) => "delta".into(),
        ("rho", _) if values["eta11"].is_number() => "eta11".into(),
        ("phi", _) if values["eta21"].is_number() => "eta21".into(),
        ("nu", _) => "shape".into(),
        ("lambda", _) => "archm".into(),
        ("mean_regressors", Some(column)) => format!("mxreg{}", column + 1),
        ("variance_regressors", Some(column)) => format!("vxreg{}", column + 1),
        (name, Some(lag)) => format!("{name}{lag}"),
        (name, None) => name.into(),
    };
    values[name].as_f64()
}

fn given(case: &Value) -> Coefficients {
    let spec = spec_of(case);
    let names = Coefficients::zeros(&spec).unwrap();
    let values: Vec<f64> =
        names.iter().map(|own| theirs(&case["params"], &spec, &own).unwrap()).collect();
    Coefficients::new(&spec, &values).unwrap()
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn laurents_aparch_benchmark() {
    let (case, table) = (case("laurent_aparch_nikkei"), data("nikkei.csv", &["return_pct"]));
    let spec = spec_of(&case);
    let fit = with_errors(fit(&ModelSpec::new(spec), &table), table.matrix());
    assert_near(fit.log_likelihood().unwrap(), number(&case["recomputed"]["loglik"]), 1e-4);
    let errors = fit.coefficient_errors(0).hessian.unwrap();
    for (ours, field, tolerance) in
        [(fit.coefficients(0).unwrap(), "params", 1e-3), (errors, "se_hessian", 0.01)]
    {
        assert_eq!(ours.values().len(), 6);
        ours.iter().for_each(|own| {
            assert_close(own.value, theirs(&case[field], &spec, &own).unwrap(), tolerance)
        });
    }
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn tsgarchs_component_fit() {
    let (case, table) = (case("tsgarch_component"), data("dmbp.csv", &["rate"]).window(0..1800));
    let spec = spec_of(&case);
    let fit = fit(&ModelSpec::new(spec), &table);
    assert_near(fit.log_likelihood().unwrap(), number(&case["loglik"]), 1e-4);
    for own in fit.coefficients(0).unwrap().iter().skip(2) {
        assert_close(own.value, theirs(&case["params"], &spec, &own).unwrap(), 2e-3);
    }
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn rugarchs_volatilities_and_estimates() {
    let cases = reference_json("models/cases.json");
    let cases: Vec<_> = cases
        .as_array()
        .unwrap()
        .iter()
        .filter(|case| case["sigma_forecast_after_row_2975"].is_object())
        .collect();
    assert_eq!(cases.len(), 8);
    for case in cases {
        let spec = spec_of(case);
        let column = case["id"].as_str().unwrap()["rugarch_".len()..].split("__").next().unwrap();
        let regressors: &[&str] = match (spec.mean_regressors, spec.variance_regressors) {
            (0, 0) => &[],
            (0, _) => &["v1"],
            _ => &["x1", "x2"],
        };
        let table = data("volengine_simulated.csv", &[&[column], regressors].concat());
        let mut engine = given_engine(given(case), FirstVariance::Presample(1.0));
        engine.filter(table.window(0..2975).matrix(), &mut Default::default()).unwrap();
        if !regressors.is_empty() {
            engine.set_regressors(&table.window(2975..2976).values[1..]).unwrap();
        }
        // A component's level still remembers its start after 2975 days, by a factor of 5e-8.
        assert_close(
            engine.volatilities()[0],
            number(&case["sigma_forecast_after_row_2975"]["1"]),
            1e-7,
        );

        // rugarch starts its recursions in another way, so its estimates are not quite the same.
        let fit = with_errors(fit(&ModelSpec::new(spec), &table), table.matrix());
        let errors = fit.coefficient_errors(0).hessian.unwrap();
        for (own, error) in fit.coefficients(0).unwrap().iter().zip(errors.values()) {
            assert_near(own.value, theirs(&case["params"], &spec, &own).unwrap(), 0.5 * error);
        }
    }
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn rugarchs_quantiles_and_tail_means() {
    for row in case("rugarch_quantiles")["rows"].as_array().unwrap() {
        let shock =
            Shock::skewed(distribution(&row["dist"]), number(&row["shape"]), number(&row["skew"]))
                .unwrap();
        assert_close(
            shock.quantile(number(&row["level"])).unwrap(),
            number(&row["quantile"]),
            1e-7,
        );
        assert_close(
            shock.tail_mean(number(&row["level"])).unwrap(),
            number(&row["tail_mean"]),
            1e-7,
        );
    }
}

/// These programs do not say how they start, so their estimates count within their standard errors.
#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn arma_estimates_of_other_programs() {
    let (index, alcoa) = (data("sp500ret.csv", &["SP500RET"]), data("dji30ret.csv", &["AA"]));
    let known = case("rugarch_arma_garch");
    let found = fit(&ModelSpec::new(spec_of(&known)), &index);
    assert_near(found.log_likelihood().unwrap(), number(&known["loglik"]), 0.15);
    let cases = [
        ("figarch_sp500", &index),
        ("commercial_arma22_garch_t", &alcoa),
        ("commercial_arma22_garch_t_in_mean_variance", &alcoa),
        ("commercial_arma22_garch_t_in_mean_sigma", &alcoa),
    ];
    for (id, table) in cases {
        let case = case(id);
        let spec = spec_of(&case);
        for own in fit(&ModelSpec::new(spec), table).coefficients(0).unwrap().iter() {
            let [value, error] =
                ["params", "se"].map(|field| theirs(&case[field], &spec, &own).unwrap());
            assert!((own.value - value).abs() <= error, "{id}: {own:?} is not {value} ± {error}");
        }
    }
}

fn reference_series() -> [Vec<f64>; 4] {
    [
        Table::reference("sp500_index_prices.csv").column(0),
        Table::reference("aapl_msft_prices.csv").column(0),
        Table::reference("aapl_msft_prices.csv").column(1),
        Table::reference("demgbp_returns.csv").column(0),
    ]
}

fn log_likelihood(spec: AssetSpec, returns: &[f64]) -> f64 {
    let asset = fit_series(spec, returns).assets()[0];
    assert!(asset.outcome.status.is_optimum(), "{asset:?}");
    asset.log_likelihood.unwrap()
}

/// tests/expected/general_fits.py prints these.
#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn no_fit_ends_below_archs() {
    let expected: Value =
        serde_json::from_str(include_str!("../expected/general_fits.json")).unwrap();
    let series = reference_series();
    let mut failures = Vec::new();
    for case in expected.as_array().unwrap() {
        let named = |field: &str, name: &str| case[field] == name;
        let mut spec =
            AssetSpec::new(*Family::ALL.iter().find(|own| named("vol", own.name())).unwrap());
        spec.distribution =
            *Distribution::ALL.iter().find(|own| named("dist", own.name())).unwrap();
        spec.order.o = number(&case["o"]) as usize;
        spec.in_mean = [None, Some(InMean::Volatility), Some(InMean::Variance)]
            [number(&case["in_mean"]) as usize];
        let asset = fit_series(spec, &series[number(&case["series"]) as usize]).assets()[0];
        let gain = asset.log_likelihood.unwrap() - number(&case["loglik"]);
        // Under skewed shocks arch still takes γ/2 for GJR's persistence, and so passes one on DEM/GBP.
        let is_explosive = case["series"] == 3 && named("vol", "garch") && spec.order.o == 1;
        let is_capped = asset.outcome.boundaries.contains(volrisk::Boundaries::PERSISTENCE);
        if !asset.outcome.status.is_optimum() || (gain < -1e-3 && !(is_explosive && is_capped)) {
            failures.push(format!("{gain} for {case}: {:?}", asset.outcome));
        }
    }
    assert!(failures.is_empty(), "{failures:#?}");
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn no_fit_ends_below_a_model_that_it_nests() {
    for returns in reference_series() {
        let of = |spec: AssetSpec| log_likelihood(spec, &returns);
        for model in general_variances() {
            let with = |distribution| of(model.with_distribution(distribution));
            assert!(with(Distribution::SkewT) > with(Distribution::StudentT) - 1e-4, "{model:?}");
            assert!(with(Distribution::SkewGed) > with(Distribution::Ged) - 1e-4, "{model:?}");
            assert!(with(Distribution::JohnsonSu) > of(model) - 1e-4, "{model:?}");
            let arma = |ar, ma| of(model.with_mean(Mean::Arma { ar, ma }));
            assert!(
                arma(1, 1) > arma(1, 0).max(arma(0, 1)) - 1e-4 && arma(0, 1) > of(model) - 1e-4,
                "{model:?}"
            );
            for in_mean in [InMean::Volatility, InMean::Variance] {
                let mut rewarded = model;
                rewarded.in_mean = Some(in_mean);
                assert!(of(rewarded) > of(model) - 1e-4, "{rewarded:?}");
            }
        }
        for &distribution in Distribution::ALL {
            let with = |spec: AssetSpec| of(spec.with_distribution(distribution));
            assert!(with(AssetSpec::new(Family::Aparch)) > with(AssetSpec::gjr(1, 1, 1)) - 1e-4);
            assert!(with(AssetSpec::new(Family::Component)) > with(AssetSpec::garch(1, 1)) - 1e-4);
        }
    }
}

/// Each of ten models on 300 windows of 250 days.
#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn short_windows_never_fail_in_any_unit() {
    let stocks = Table::reference("us20_prices.csv");
    let garch = AssetSpec::garch(1, 1);
    let mut rewarded = garch;
    rewarded.in_mean = Some(InMean::Volatility);
    let mut driven = garch;
    (driven.mean_regressors, driven.variance_regressors) = (0b01, 0b10);
    let models = [
        garch.with_distribution(Distribution::SkewT),
        garch.with_distribution(Distribution::SkewGed),
        garch.with_distribution(Distribution::JohnsonSu),
        AssetSpec::egarch(1, 1, 1).with_distribution(Distribution::SkewT),
        AssetSpec::new(Family::Aparch),
        AssetSpec::new(Family::Component),
        AssetSpec::new(Family::Figarch),
        garch.with_mean(Mean::Arma { ar: 1, ma: 1 }),
        rewarded,
        driven,
    ];
    let mut failures = Vec::new();
    for (spec, window) in
        models.into_iter().flat_map(|spec| (0..300).map(move |window| (spec, window)))
    {
        let start = 1 + window / 20 * (stocks.days() - 251) / 15;
        let other = &stocks.column((window + 1) % 20)[start - 1..][..250];
        let mut values = stocks.column(window % 20)[start..][..250].to_vec();
        if spec == driven {
            values.extend(other.iter().copied().chain(other.iter().map(|value| value * value)));
        }
        let scale = if window % 2 == 0 { 1.0 } else { 0.01 };
        values.iter_mut().for_each(|value| *value *= scale);
        let table = Matrix::column_major(&values, 250, values.len() / 250).unwrap();
        let fit = try_fit(&ModelSpec::new(spec), table, &Default::default()).unwrap();
        let base =
            AssetSpec::new(if spec.family == Family::Egarch { spec.family } else { Family::Garch });
        let gain = fit.log_likelihood().unwrap() - log_likelihood(base, &values[..250]);
        // FIGARCH nests no GARCH, APARCH starts a little apart, and the heavy tails reach the normal only in the limit.
        let nests =
            !matches!(spec.family, Family::Figarch | Family::Aparch) && spec.mean_regressors == 0;
        let leeway = if matches!(spec.distribution, Distribution::SkewT | Distribution::JohnsonSu) {
            0.2
        } else {
            1e-3
        };
        if !fit.status().is_optimum() || (nests && gain < -leeway) {
            failures.push((spec.family, spec.distribution, spec.mean, window, fit.status(), gain));
        }
    }
    assert!(failures.is_empty(), "{}: {failures:?}", failures.len());
}
