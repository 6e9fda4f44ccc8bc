use crate::support::*;

#[test]
fn models_keep_their_order_and_are_ranked_by_loss() {
    let result = Folder::new()
        .json("backtest three.csv --models ewma,dcc-fhs,care-ig --window 500 --refit 100");
    let models = list(&result["models"]);
    assert_eq!(
        models.iter().map(|model| &model["name"]).collect::<Vec<_>>(),
        ["ewma", "dcc-fhs", "care-ig"]
    );
    for model in models {
        assert!(
            model["forecasts"] == 299 && model["refits"] == 3 && model["quantile_loss"].is_f64()
        );
        for test in ["uc", "cc", "dq1", "dq4", "vqr", "esr_strict", "z2"] {
            assert_ne!(model["p_values"][test].is_f64(), model["not_testable"][test].is_string());
        }
        let better = models
            .iter()
            .filter(|other| number(&other["joint_loss"]) < number(&model["joint_loss"]));
        assert!(model["rank"] == better.count() + 1 && model["mcs_p_value"].is_f64());
    }
    assert!(mentions(&result["warnings"], "VQR and ESR"));
}

#[test]
fn a_forecast_is_that_of_the_days_before_its_date() {
    let folder = Folder::new();
    let export =
        folder.text("backtest three.csv --window 500 --refit 300 --weights 2,-2,1 --export -");
    let first: Vec<&str> = export.lines().nth(1).unwrap().split(',').collect();
    assert!(export.starts_with("date,model,tail,level,return,var,es,"));
    assert!(three(501..502).contains(first[0]) && first[1] == "dcc-n");
    folder.write("past.csv", &three(0..501));
    assert_near(
        first[5].parse().unwrap(),
        number(&folder.json("risk past.csv --weights 2,-2,1")["var"]),
        1e-9,
    );
}

#[test]
fn exported_forecasts_test_the_same() {
    let folder = Folder::new();
    let own = folder.json("backtest three.csv --vol gjr --refit 100 --level 0.05 --export own.csv");
    folder.text("backtest three.csv --corr ewma --refit 100 --level 0.05 --export other.csv");
    let read = folder.json("backtest --forecasts own.csv other.csv --level 0.05");
    for key in ["violations", "joint_loss", "p_values", "realised"] {
        assert_eq!(own["models"][0][key], read["models"][0][key]);
    }
    assert!(own["models"][0]["name"] == "custom" && read["models"][1]["name"] == "other");
}

#[test]
fn a_constant_var_without_violations_is_tested_where_it_can_be() {
    let folder = Folder::new();
    folder.write("calm.csv", &format!("return,var\n{}", "0.1,2\n-0.2,2\n".repeat(125)));
    let model = &folder.json("backtest calm.csv --level 0.01")["models"][0];
    assert_near(number(&model["statistics"]["uc"]), 5.02517, 1e-5);
    assert!(
        model["joint_loss"].is_null()
            && model["not_testable"]["vqr"].is_string()
            && model["zone"] == "green"
    );
    folder.write("signed.csv", "return,var\n0.1,-2\n0.2,-2.1\n");
    folder.refuses("backtest --forecasts signed.csv", "positive losses");
}

#[test]
fn each_level_and_tail_has_an_entry() {
    let result = Folder::new()
        .json("backtest three.csv --level 0.01,0.2 --tail both --refit 150 --expanding");
    let models = list(&result["models"]);
    assert!(models.len() == 4 && models[3]["tail"] == "upper" && models[3]["level"] == 0.2);
    assert!(number(&models[2]["violations"]) < number(&models[3]["violations"]));
}

#[test]
fn every_portfolio_is_fully_invested() {
    let folder = Folder::new();
    let run = |kind: &str| {
        folder.json(&format!("backtest three.csv --window 700 --refit 100 --portfolio {kind}"))["models"][0].take()
    };
    for kind in ["value-weighted", "min-variance", "min-es --max-weight 0.6"] {
        assert_near(numbers(&run(kind)["mean_weights"]).iter().sum(), 1.0, 1e-9);
    }
    let volatility = |kind| number(&run(kind)["realised"]["volatility"]);
    assert!(volatility("min-variance") < volatility("equal"));
}

#[test]
fn a_failed_refit_is_reported() {
    let folder = Folder::new();
    let moving = folder.text("returns three.csv --columns USD");
    let values: String =
        moving.lines().skip(1).take(200).map(|line| format!("{}\n", &line[11..])).collect();
    folder.write("stuck.csv", &format!("R\n{values}{}{values}", "0\n".repeat(200)));
    let result = folder.json("backtest stuck.csv --input returns --window 200 --refit 200");
    assert_eq!(result["models"][0]["failed_refits"][0]["day"], "401");
    assert!(mentions(&result["warnings"], "1 of 2 refits failed"));
}
