use crate::support::*;
use serde_json::json;

#[test]
fn the_promised_keys_are_there_and_risk_adds_to_them() {
    let (folder, options) = (Folder::new(), "three.csv --vol gjr --dist t --joint t");
    let (fit, risk) =
        (folder.json(&format!("fit {options}")), folder.json(&format!("risk {options}")));
    assert_eq!(fit["observations"], 799);
    let asset = &fit["assets"][1];
    assert_eq!(asset["name"], "JPY");
    for shape in [&asset["params"], &asset["std_errors"]] {
        assert!(["mu", "omega", "nu"].iter().all(|key| shape[key].is_f64()));
        assert!(["alpha", "gamma", "beta"].iter().all(|key| numbers(&shape[key]).len() == 1));
    }
    assert_near(number(&asset["aic"]), 12.0 - 2.0 * number(&asset["loglik"]), 1e-12);
    assert!(number(&fit["correlation"]["nu"]) > 2.0 && fit["correlation"]["b"][0].is_f64());
    assert!(fit.get("fit_seconds").is_none() && fit.get("var").is_none());
    assert_eq!((&risk["loglik"], &risk["correlation"]), (&fit["loglik"], &fit["correlation"]));
    assert!(asset.as_object().unwrap().iter().all(|(key, value)| risk["assets"][1][key] == *value));
}

#[test]
fn timing_and_standard_errors_are_optional() {
    let fit = Folder::new()
        .json("fit three.csv --timing --no-std-errors --weights -0.5,1,0.5 --level 0.01");
    assert!(number(&fit["fit_seconds"]) > 0.0);
    assert!(fit["assets"][0]["std_errors"].is_null() && fit["correlation"]["std_errors"].is_null());
}

#[test]
fn output_does_not_depend_on_the_threads() {
    let folder = Folder::new();
    for line in [
        "risk three.csv --horizon 5 --paths 4000 --vol egarch",
        "risk three.csv --vol ensemble --columns USD",
        "backtest three.csv --models dcc-n,dcc-al --refit 60",
        "diagnose three.csv --replicates 99",
    ] {
        let on = |threads| folder.text(&format!("{line} --json --threads {threads}"));
        assert_eq!(on(1), on(3), "{line}");
    }
}

#[test]
fn every_model_gives_a_risk() {
    let folder = Folder::new();
    let presets =
        volrisk::model::Preset::ALL.iter().map(|preset| format!("--model {}", preset.name()));
    let others = [
        "--corr-order 2,1 --mean ar:2 --start sample",
        "--corr dcc-al --vol garch --loss fz0",
        "--corr ewma --decay 0.97 --joint t",
        "--estimator composite --target nonlinear --order auto --criterion bic",
        "--vol care-sav --corr ccc --fhs --tail upper",
        "--efficient --mean zero --instructions portable",
    ];
    for options in presets.chain(others.map(String::from)) {
        let risk = folder.json(&format!("risk three.csv {options} --ensemble-refit 150"));
        let (var, es) = (number(&risk["var"]), number(&risk["es"]));
        assert!(0.3 < var && var < es && es < 3.0, "{options}: {var}, {es}");
    }
}

#[test]
fn a_composite_fit_reports_the_joint_likelihood() {
    let folder = Folder::new();
    let loglik = |options| number(&folder.json(&format!("fit three.csv {options}"))["loglik"]);
    let (full, composite) = (loglik(""), loglik("--estimator composite"));
    assert!(composite <= full + 1e-6 && composite > full - 10.0);
    assert!(loglik("--corr ewma") < full);
}

#[test]
fn dcc_al_has_signed_factors_and_losses() {
    let fit = Folder::new().json("fit three.csv --corr dcc-al");
    let [q, c] = ["q", "c"].map(|key| number(&fit["correlation"][key]));
    assert!(c < q && q < -1.0 && fit["correlation"]["loss"].is_f64());
    assert!(
        list(&fit["assets"]).iter().all(|own| own["vol"] == "es-caviar-ig" && own["loss"].is_f64())
    );
}

#[test]
fn assets_take_their_own_models_and_a_mask_holds() {
    let folder = Folder::new();
    let fit = folder.json("fit three.csv --dist t --asset jpy=egarch/2,1,1/ged/ar:1");
    let kinds = |at: usize| json!(["vol", "order", "dist"].map(|key| &fit["assets"][at][key]));
    assert_eq!(
        (kinds(0), kinds(1)),
        (json!(["garch", [1, 0, 1], "t"]), json!(["egarch", [2, 1, 1], "ged"]))
    );
    let k =
        &folder.json("fit three.csv --mean var --var-mask 1,1,0/0,1,0/0,0,0")["vector_mean"]["k"];
    assert!(number(&k[0][1]) != 0.0 && number(&k[1][0]) == 0.0);
}

#[test]
fn the_likelihood_ratio_is_that_of_the_two_fits() {
    let folder = Folder::new();
    let (general, restricted) =
        (folder.json("fit all.csv --test-against idcc"), folder.json("fit all.csv --corr idcc"));
    let gain = number(&general["loglik"]) - number(&restricted["loglik"]);
    assert_near(number(&general["likelihood_ratio"]["statistic"]), 2.0 * gain, 1e-6);
}

#[test]
fn a_short_sample_shrinks_the_ensemble_window() {
    let fit = Folder::new().json("fit three.csv --columns GBP --to 2011-06 --vol ensemble");
    let candidates = list(&fit["assets"][0]["ensemble"]);
    assert!(candidates.len() == 30 && mentions(&fit["notes"], "--ensemble-window"));
    assert_near(candidates.iter().map(|own| number(&own["weight"])).sum(), 1.0, 1e-12);
    for kept in candidates.iter().filter(|own| number(&own["weight"]) > 0.0) {
        assert_eq!(kept["params"]["nu"].is_null(), kept["dist"] == "normal");
        assert_eq!(kept["order"][2], list(&kept["params"]["beta"]).len());
    }
}

#[test]
fn a_search_that_stops_short_says_so() {
    let fit = Folder::new().json("fit three.csv --max-iterations 1");
    assert!(fit["status"] == "iteration_limit" && mentions(&fit["warnings"], "--max-iterations"));
}
