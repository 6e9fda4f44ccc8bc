//! The factor model in every command, and what leads a user to it.

use crate::support::*;

const MODEL: &str = "--model factor-dcc";

#[test]
fn risk_splits_into_parts_and_names_the_markets_share() {
    let folder = Folder::new();
    let result = folder.json(&format!("risk all.csv {MODEL} --weights USD=1,JPY=-0.5,GBP=0.3"));
    for measure in ["volatility", "var", "es"] {
        let parts = numbers(&result["contributions"][measure]["component"]);
        assert_near(parts.iter().sum(), number(&result[measure]), 1e-10);
    }
    assert!((0.0..1.0).contains(&number(&result["market_share"])));
    assert!(folder.text(&format!("risk all.csv {MODEL}")).contains("market"));
    assert!(folder.json("risk three.csv")["market_share"].is_null());

    let weights = numbers(&result["market_factor"]["weights"]);
    let weights: Vec<String> = weights.iter().map(f64::to_string).collect();
    let market = folder.json(&format!("risk all.csv {MODEL} --weights={}", weights.join(",")));
    assert!(number(&market["market_share"]) > 0.9);
}

#[test]
fn a_level_past_the_sample_is_said_to_be_fitted() {
    let folder = Folder::new();
    let [near, far] =
        [0.025, 0.0005].map(|level| folder.json(&format!("risk all.csv {MODEL} --level {level}")));
    assert!(!mentions(&near["notes"], "Pareto") && mentions(&far["notes"], "Pareto"));
    assert!(number(&far["var"]) > number(&near["es"]));
}

#[test]
fn a_snapshot_answers_for_other_weights_and_goes_on() {
    let folder = Folder::new();
    let question = "--weights 1,-1,0.5 --level 0.01 --tail upper";
    folder.text(&format!("fit three.csv {MODEL} --save m.vrs"));
    let direct = folder.json(&format!("risk three.csv {MODEL} {question}"));
    assert_eq!(folder.json(&format!("risk m.vrs {question}"))["es"], direct["es"]);
    folder.write("later.csv", &three(0..830));
    assert_eq!(folder.json("update m.vrs later.csv")["applied"], 30);
}

#[test]
fn the_other_commands_take_it() {
    let folder = Folder::new();
    let run = |command: &str| folder.json(&format!("{command} three.csv {MODEL}"));
    let risk = run("risk");
    let forecast = run("forecast --horizon 3");
    let first = number(&risk["assets"][0]["volatility"]);
    assert_near(number(&forecast["assets"][0]["variances"][0]), first * first, 1e-12);
    let later = run("risk --horizon 9 --paths 20000");
    assert_near(number(&later["volatility"]), 3.0 * number(&risk["volatility"]), 0.15);
    assert_eq!(list(&run("simulate --days 7")["paths"][0]).len(), 7);
    assert!(number(&run("allocate")["volatility"]) < number(&risk["volatility"]));
    let least = run("allocate --objective min-es");
    assert_near(numbers(&least["weights"]).iter().sum(), 1.0, 1e-9);
    assert_eq!(list(&run("diagnose --replicates 19")["assets"]).len(), 3);
    let tested = folder.json("backtest three.csv --models factor-dcc,dcc-n --refit 50");
    assert!(list(&tested["models"][0]["failed_refits"]).is_empty());
    let page = folder.text(&format!("report three.csv {MODEL} -o -"));
    assert!(page.contains("market") && !page.contains("NaN"));
    assert!(folder.text("report three.csv -o -").contains("factor-dcc"));
}

#[test]
fn a_model_that_fails_its_own_past_names_the_factor_model() {
    let folder = Folder::new();
    // A heavy tail leaves too few days beyond the normal's 10% quantile.
    let question = "risk all.csv --level 0.1";
    assert!(mentions(&folder.json(question)["warnings"], "try --model factor-dcc"));
    assert!(!mentions(&folder.json(&format!("{question} {MODEL}"))["warnings"], "coverage"));
}

#[test]
fn what_it_cannot_do_is_refused_by_name() {
    let folder = Folder::new();
    for option in ["--mean ar:1", "--joint t", "--estimator full"] {
        folder.refuses(&format!("risk three.csv {MODEL} {option}"), "the factor model takes");
    }
}
