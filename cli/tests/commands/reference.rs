//! Published and independently computed values, through the binary.

use crate::support::*;
use serde_json::Value;

fn reference(name: &str) -> Value {
    let folder = std::env::var("VOLRISK_REFERENCE_DIR").unwrap();
    serde_json::from_slice(&std::fs::read(format!("{folder}/reference/{name}.json")).unwrap())
        .unwrap()
}

/// A string, or the items of a list between commas.
fn word(value: &Value) -> String {
    match value {
        Value::Array(items) => items.iter().map(word).collect::<Vec<_>>().join(","),
        _ => value.as_str().map_or_else(|| value.to_string(), String::from),
    }
}

fn data(case: &Value) -> String {
    let name = word(&case["data"]);
    format!(
        "$REFERENCE/data/{name} --input {}",
        if name.contains("returns") { "returns" } else { "prices" }
    )
}

/// Fiorentini, Calzolari and Panattoni (1996).
#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn the_dem_gbp_benchmark() {
    let fit =
        Folder::new().json("fit $REFERENCE/data/demgbp_returns.csv --input returns --start sample");
    assert_near(number(&fit["loglik"]), -1106.607881, 1e-9);
    for (kind, published) in [
        ("params", [-0.00619041, 0.0107613, 0.153134, 0.805974]),
        ("hessian_std_errors", [0.00846212, 0.00285271, 0.0265228, 0.0335527]),
        ("outer_product_std_errors", [0.00843359, 0.00132298, 0.0139737, 0.0165604]),
        ("std_errors", [0.00918935, 0.00649319, 0.0535317, 0.0724614]),
    ] {
        for (key, value) in ["/mu", "/omega", "/alpha/0", "/beta/0"].into_iter().zip(published) {
            assert_near(number(fit["assets"][0][kind].pointer(key).unwrap()), value, 1e-5);
        }
    }
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn univariate_likelihoods() {
    let folder = Folder::new();
    for case in list(&reference("univariate")) {
        let [column, vol, order, dist] =
            ["column", "vol", "order", "dist"].map(|key| word(&case[key]));
        let fit = folder.json(&format!(
            "fit {} --columns {column} --vol {vol} --order {order} --dist {dist}",
            data(case)
        ));
        assert!(number(&fit["loglik"]) > number(&case["loglik"]) - 0.001, "{case}");
    }
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn dcc_risk() {
    let folder = Folder::new();
    for case in list(&reference("dcc")) {
        let columns = if case["columns"].is_null() {
            String::new()
        } else {
            format!("--columns {}", word(&case["columns"]))
        };
        let estimator = if case["composite"] == true { "composite" } else { "full" };
        let risk = folder.json(&format!(
            "risk {} {columns} --joint {} --estimator {estimator} --no-std-errors",
            data(case),
            word(&case["dist"])
        ));
        for key in ["volatility", "var", "es"].into_iter().filter(|key| case[key].is_f64()) {
            assert_near(number(&risk[key]), number(&case[key]), 1e-3);
        }
    }
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn dcc_al_risk() {
    let case = reference("dcc_al");
    let risk = Folder::new().json(&format!(
        "risk {} --to {} --corr dcc-al",
        data(&case),
        word(&case["to"])
    ));
    for (asset, step) in list(&risk["assets"]).iter().zip(list(&case["step1"])) {
        assert!(number(&asset["loss"]) < number(&step["loss"]) + 0.05, "{}", asset["name"]);
    }
    ["var", "es"].iter().for_each(|key| assert_near(number(&risk[key]), number(&case[key]), 0.02));
    ["q", "c"]
        .iter()
        .for_each(|key| assert_near(number(&risk["correlation"][key]), number(&case[key]), 0.02));
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn another_systems_forecasts() {
    let case = reference("backtests");
    let model = &Folder::new().json("backtest --forecasts $REFERENCE/data/sp500_forecasts.csv")["models"]
        [0];
    for key in ["violations", "quantile_loss", "joint_loss"] {
        assert_near(number(&model[key]), number(&case[key]), 1e-6);
    }
    for (key, value) in case["statistics"].as_object().unwrap() {
        assert_near(
            number(&model["statistics"][key]),
            number(value),
            if key == "vqr" { 0.01 } else { 1e-6 },
        );
    }
}

/// The mean correlations and AAPL weights of van der Hulst's paper.
#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn minimum_variance_weights_through_history() {
    for (model, correlation, weight) in [("ccc", 0.5016, 0.4146), ("dcc", 0.5015, 0.4121)] {
        let found = Folder::new().json(&format!(
            "allocate $REFERENCE/data/aapl_msft_prices.csv --corr {model} --history"
        ));
        assert!((number(&found["mean_correlation"]) - correlation).abs() < 0.003);
        assert!((number(&found["mean_weights"][0]) - weight).abs() < 0.003);
    }
}
