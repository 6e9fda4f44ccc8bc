use crate::support::*;

/// The normal's 97.5% quantile, and its mean beyond that.
const QUANTILE: f64 = 1.959963984540054;
const TAIL_MEAN: f64 = 2.337802792201413;

#[test]
fn normal_risk_follows_from_the_forecast_covariance() {
    let (folder, weights) = (Folder::new(), [-0.5, 1.25, 0.25]);
    let forecast = folder.json("forecast three.csv");
    let dot = |values: Vec<f64>| -> f64 {
        values.iter().zip(weights).map(|(value, weight)| value * weight).sum()
    };
    let volatility =
        dot(list(&forecast["covariance"]).iter().map(|row| dot(numbers(row))).collect()).sqrt();
    let mean = dot(list(&forecast["assets"]).iter().map(|own| number(&own["means"][0])).collect());
    let risk = folder.json("risk three.csv --weights -0.5,1.25,0.25");
    assert_near(number(&risk["var"]), QUANTILE * volatility - mean, 1e-10);
    assert_near(number(&risk["es"]), TAIL_MEAN * volatility - mean, 1e-10);
    assert_near(
        numbers(&risk["contributions"]["es"]["component"]).iter().sum(),
        number(&risk["es"]),
        1e-10,
    );
    let upper = folder.json("risk three.csv --weights -0.5,1.25,0.25 --tail upper");
    assert_near(number(&upper["var"]), QUANTILE * volatility + mean, 1e-10);
}

#[test]
fn holdings_give_money() {
    let (folder, line) = (Folder::new(), "risk three.csv --holdings USD=60000,GBP=-40000");
    let risk = folder.json(line);
    assert_near(number(&risk["money"]["var"]), 1000.0 * number(&risk["var"]), 1e-12);
    let table = folder.text(line);
    let amount = format!("lose more than {:.2}", number(&risk["money"]["var"]));
    assert!(
        ["2.5% chance", "the next day", "As of", &amount].iter().all(|words| table.contains(words)),
        "{table}"
    );
}

#[test]
fn several_days_are_simulated_with_their_error() {
    let folder = Folder::new();
    let (risk, forecast) = (
        folder.json("risk three.csv --horizon 10 --weights 1,0,0"),
        folder.json("forecast three.csv --horizon 10"),
    );
    assert_near(
        number(&risk["volatility"]),
        number(&forecast["total_covariance"][0][0]).sqrt(),
        0.02,
    );
    assert!(
        number(&risk["var_error"]) > 0.0
            && number(&risk["var_error"]) < 0.02 * number(&risk["var"])
    );
    assert_ne!(
        risk["var"],
        folder.json("risk three.csv --horizon 10 --weights 1,0,0 --seed 1")["var"]
    );
    for options in ["--corr dcc-al", "--fhs", "--vol care-ig"] {
        assert_eq!(
            folder.json(&format!("risk three.csv --horizon 3 {options}"))["simulation"]["shocks"],
            "bootstrap"
        );
    }
}

#[test]
fn without_correlations_each_asset_stands_alone() {
    let folder = Folder::new();
    let (apart, one) = (
        folder.json("risk three.csv --corr none --dist t"),
        folder.json("risk three.csv --columns JPY --dist t"),
    );
    assert!(apart["var"].is_null());
    assert_near(number(&apart["assets"][1]["es"]), number(&one["es"]), 1e-12);
    assert!(
        folder.json("risk three.csv --corr none --horizon 2")["assets"][2]["var_error"].is_f64()
    );
}

#[test]
fn a_quantile_model_is_of_the_portfolio_series() {
    let folder = Folder::new();
    let (held, one) = (
        folder.json("risk three.csv --vol es-caviar-sav --weights 0,1,0"),
        folder.json("risk three.csv --vol es-caviar-sav --columns JPY"),
    );
    assert!(
        held["assets"][0]["name"] == "portfolio" && mentions(&held["notes"], "portfolio's own")
    );
    assert_eq!(held["es"], one["es"]);
}
