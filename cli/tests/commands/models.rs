//! Every variance, distribution and mean that the core lists, through every command.

use crate::support::*;
use serde_json::json;
use volrisk::distribution::Distribution;
use volrisk::volatility::{AssetSpec, Coefficients, Family};

#[test]
fn every_family_and_distribution_of_the_core_is_an_option_and_names_its_parameters() {
    let folder = Folder::new();
    let families =
        Family::ALL.iter().map(|family| AssetSpec::new(*family)).filter(AssetSpec::is_parametric);
    let shocks =
        Distribution::ALL.iter().map(|shock| AssetSpec::default().with_distribution(*shock));
    for spec in families.chain(shocks) {
        let options = format!(
            "--columns JPY --vol {} --dist {}",
            spec.family.name(),
            spec.distribution.name()
        );
        let asset = &folder.json(&format!("fit three.csv {options}"))["assets"][0];
        assert_eq!([&asset["vol"], &asset["dist"]], [spec.family.name(), spec.distribution.name()]);
        let table = folder.text(&format!("fit three.csv {options}"));
        let coefficients = Coefficients::zeros(&spec).unwrap();
        for own in coefficients.iter() {
            let value = &asset["params"][own.name];
            number(own.index.map_or(value, |lag| &value[lag - 1]));
            assert!(table.contains(own.name), "{options}: {table}");
        }
        let count = coefficients.values().len() as f64;
        assert_near(number(&asset["aic"]), 2.0 * count - 2.0 * number(&asset["loglik"]), 1e-12);
    }
}

#[test]
fn each_kind_of_model_goes_through_every_command() {
    let folder = Folder::new();
    folder.write("past.csv", &three(0..780));
    for options in [
        "--vol aparch --dist skew-t",
        "--vol component --dist jsu --in-mean variance",
        "--mean arma:1,1 --asset JPY=figarch/skew-ged/volatility",
        "--model factor-dcc --vol aparch",
    ] {
        let run = |line: &str| folder.json(&format!("{line} {options}"));
        let risk = run("risk past.csv --save model.vrs");
        assert_eq!(folder.json("risk model.vrs")["var"], risk["var"], "{options}");
        let forecast = run("forecast past.csv --horizon 3 --paths 500");
        assert_near(
            number(&forecast["assets"][1]["variances"][0]),
            number(&risk["assets"][1]["volatility"]).powi(2),
            1e-12,
        );
        assert_eq!(
            forecast["total_covariance"].is_null(),
            options.contains("variance") || options.contains("volatility")
        );
        assert_eq!(list(&run("simulate past.csv --days 4")["paths"][0]).len(), 4);
        assert_eq!(list(&run("diagnose past.csv --replicates 19")["assets"]).len(), 3);
        assert_eq!(folder.json("update model.vrs three.csv")["applied"], 20);
        assert!(
            folder
                .text(&format!("report past.csv --no-backtest -o - {options}"))
                .contains("Parameters")
        );

        // The window is the sample of the fit above, so the first forecast is its risk.
        let rolled = folder.text(&format!("backtest three.csv --window 779 --export - {options}"));
        let var = rolled.lines().nth(1).unwrap().split(',').nth(5).unwrap();
        assert_near(var.parse().unwrap(), number(&risk["var"]), 1e-6);
    }
}

#[test]
fn a_skewed_asset_has_two_different_tails() {
    let folder = Folder::new();
    let risk = |tail| {
        folder.json(&format!("risk all.csv --columns GBP --dist skew-t --mean zero --tail {tail}"))
    };
    let lower = risk("lower");
    let skew = number(&lower["assets"][0]["params"]["skew"]);
    assert!(skew > 1.02 && number(&risk("upper")["var"]) > 1.02 * number(&lower["var"]), "{skew}");
}

#[test]
fn means_are_described_and_bad_ones_refused() {
    let folder = Folder::new();
    let fit = folder.json("fit three.csv --columns USD --mean arma:2,1 --in-mean volatility");
    assert_eq!(fit["model"], json!("ARMA(2,1)-GARCH(1,1) normal with volatility in the mean"));
    let params = &fit["assets"][0]["params"];
    assert!(
        list(&params["ar"]).len() == 2
            && list(&params["ma"]).len() == 1
            && params["lambda"].is_f64()
    );
    folder.refuses("fit three.csv --mean arma:1", "arma:P,Q");
    folder.refuses("fit three.csv --mean arma:1,300", "so many lags");
    folder.refuses("fit three.csv --model ewma --in-mean variance", "EWMA");
    folder.refuses("fit three.csv --model factor-dcc --mean arma:1,1", "mean");
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn laurents_aparch_benchmark() {
    let line =
        "fit $REFERENCE/reference/models/nikkei.csv --input returns --vol aparch --start sample";
    let asset = &Folder::new().json(line)["assets"][0];
    let keys = ["/mu", "/omega", "/alpha/0", "/gamma/0", "/beta/0", "/delta"];
    let estimates = [0.04016, 0.04028, 0.15189, 0.46892, 0.84713, 1.33403];
    let errors = [0.01408, 0.00558, 0.01188, 0.04969, 0.01096, 0.13814];
    for ((key, estimate), error) in keys.into_iter().zip(estimates).zip(errors) {
        assert_near(number(asset["params"].pointer(key).unwrap()), estimate, 1e-3);
        assert_near(number(asset["hessian_std_errors"].pointer(key).unwrap()), error, 0.01);
    }
}
