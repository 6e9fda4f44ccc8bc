//! Regressors: how they are read, lagged and carried forward.

use crate::support::*;
use serde_json::{Value, json};
use std::ops::Range;

const DAYS: usize = 800;
const BOTH: &str = "--mean-regressors X --variance-regressors V --corr ccc";

/// X is the pound's return, and V is the square of X on the row before.
fn regressors(row: usize) -> [f64; 2] {
    let pound = |row: usize| {
        SAMPLE.lines().nth(1 + row).unwrap().split(',').nth(3).unwrap().parse::<f64>().unwrap()
    };
    let change = |row: usize| 100.0 * (pound(row) / pound(row.saturating_sub(1))).ln();
    [change(row), change(row.saturating_sub(1)).powi(2)]
}

/// USD and JPY, with the regressors of so many rows before.
fn table(rows: Range<usize>, delay: usize) -> String {
    let lines = SAMPLE.lines().skip(1).enumerate().take(rows.end).skip(rows.start);
    let line = |(row, line): (usize, &str)| {
        let [x, v] = regressors(row - delay);
        format!("{},{x},{v}\n", line.split(',').take(3).collect::<Vec<_>>().join(","))
    };
    "date,USD,JPY,X,V\n".to_owned() + &lines.map(line).collect::<String>()
}

fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("both.csv", &table(1..DAYS, 0));
    folder
}

fn next(row: usize) -> String {
    let [x, v] = regressors(row);
    format!("--next-regressors v={v},X={x}")
}

#[test]
fn the_next_period_follows_from_the_coefficients_and_the_given_values() {
    let folder = folder();
    let fit = folder.json(&format!("fit both.csv {BOTH}"));
    assert_eq!(fit["regressors"], json!({"names": ["X", "V"], "lag": 0}));
    assert!(list(&fit["assets"]).len() == 2 && fit["assets"][0]["next_variance"].is_null());
    let params = &fit["assets"][0]["params"];
    let [slope, weight] =
        [&params["mean_regressors"]["X"], &params["variance_regressors"]["V"]].map(number);
    assert!(slope > 5.0 * number(&fit["assets"][0]["std_errors"]["mean_regressors"]["X"]));
    let at = |values| {
        folder.json(&format!("risk both.csv {BOTH} --next-regressors {values}"))["assets"][0]
            .clone()
    };
    let [calm, wild] = ["X=0,V=0", "X=2,V=3"].map(at);
    assert_near(number(&wild["next_mean"]), number(&params["mu"]) + 2.0 * slope, 1e-12);
    assert_near(
        number(&wild["next_variance"]),
        number(&calm["next_variance"]) + 3.0 * weight,
        1e-12,
    );
}

#[test]
fn a_look_ahead_needs_a_row_for_each_period() {
    let folder = folder();
    for command in ["risk", "forecast", "simulate", "allocate", "report -o -"] {
        folder.refuses(
            &format!("{command} both.csv {BOTH}"),
            "--next-regressors, or fit with --regressor-lag",
        );
    }
    folder.refuses(
        &format!("forecast both.csv {BOTH} --horizon 3 --regressor-lag 2"),
        "has them for 2",
    );
    folder.refuses(&format!("risk both.csv {BOTH} --next-regressors X=1"), "no value for V");
    folder.refuses(&format!("risk both.csv {BOTH} --next-regressors X=1,V=-1"), "V: ");
    folder.refuses("risk three.csv --next-regressors X=1", "no regressors");

    folder.write("coming.csv", "V,X\n0.5,1\n0.1,-2\n0.2,3\n");
    let forecast = |given| {
        folder.json(&format!("forecast both.csv {BOTH} --horizon 3 --next-regressors {given}"))
    };
    let means = numbers(&forecast("coming.csv")["assets"][0]["means"]);
    assert_eq!(forecast("coming.csv")["assets"], forecast("X=1/-2/3,V=0.5/0.1/0.2")["assets"]);
    assert_near((means[2] - means[0]) / (means[1] - means[0]), -2.0 / 3.0, 1e-10);
    let risk = folder.json(&format!(
        "risk both.csv {BOTH} --weights 1,0 --horizon 3 --paths 20000 --next-regressors coming.csv"
    ));
    assert!((number(&risk["mean"]) - means.iter().sum::<f64>()).abs() < 0.03);
}

#[test]
fn a_lag_is_the_same_as_moving_the_columns() {
    let folder = folder();
    for lag in [1, 3] {
        folder.write("moved.csv", &table(lag..DAYS, lag));
        let lagged = folder.json(&format!("risk both.csv {BOTH} --regressor-lag {lag}"));
        let moved = folder.json(&format!("risk moved.csv {BOTH} {}", next(DAYS - lag)));
        assert_eq!(
            [&lagged["observations"], &lagged["var"]],
            [&moved["observations"], &moved["var"]]
        );
    }
}

#[test]
fn regressors_meet_the_assets_on_their_dates() {
    let folder = folder();
    let part = |columns: &[usize], rows: Range<usize>| -> String {
        let cells = |line: &str| {
            columns.iter().map(|at| line.split(',').nth(*at).unwrap()).collect::<Vec<_>>().join(",")
                + "\n"
        };
        table(rows, 0).lines().map(cells).collect()
    };
    folder.write("assets.csv", &part(&[0, 1, 2], 1..DAYS));
    // A first price needs no regressors, and later ones do no harm.
    folder.write("explaining.csv", &part(&[0, 4, 3], 2..DAYS + 9));
    let fit = |files: &str| folder.json(&format!("fit {files} {BOTH}"));
    assert_eq!(
        fit("explaining.csv assets.csv")["assets"],
        fit("both.csv --columns USD,JPY")["assets"]
    );
    folder.write("short.csv", &part(&[0, 4, 3], 1..DAYS - 2));
    let short = fit("assets.csv short.csv");
    assert!(
        short["observations"] == DAYS - 4
            && mentions(&short["warnings"], "dropped 2 rows on which X has no value")
    );
    folder.refuses("fit both.csv --mean-regressors Y --levels X,V", "\"Y\" is not in the data");
    folder.refuses("fit both.csv --variance-regressors X,V", "X: ");
    folder.refuses("fit both.csv --mean-regressors X,V,USD,JPY", "no asset is left");
    folder.refuses("fit three.csv --regressor-lag 1", "goes with");
}

fn rolled_var(folder: &Folder, options: &str) -> Vec<f64> {
    let rows =
        folder.text(&format!("backtest {options} {BOTH} --window 778 --refit 50 --export -"));
    rows.lines().skip(1).map(|row| row.split(',').nth(5).unwrap().parse().unwrap()).collect()
}

#[test]
fn updates_give_the_backtests_forecasts() {
    let folder = folder();
    folder.write("past.csv", &table(1..780, 0));
    folder.write("some.csv", &table(1..785, 0));
    folder.write("more.csv", &table(785..DAYS - 1, 0));
    for (lag, given) in [(0, next(DAYS - 1)), (1, String::new())] {
        folder.json(&format!("fit past.csv {BOTH} --regressor-lag {lag} --save model.vrs"));
        let first = folder.json("update model.vrs some.csv");
        assert!(first["applied"] == 5 && first["var"].is_null() == (lag == 0));
        let var = number(&folder.json(&format!("update model.vrs more.csv {given}"))["var"]);
        assert_near(
            var,
            *rolled_var(&folder, &format!("both.csv --regressor-lag {lag}")).last().unwrap(),
            1e-6,
        );
        assert_eq!(folder.json("risk model.vrs")["var"], var);
    }
    let before = folder.read("model.vrs");
    folder.refuses("update model.vrs three.csv", "the regressor X has no value");
    assert_eq!(folder.read("model.vrs"), before);
}

#[test]
fn a_backtest_sees_no_regressor_early_unless_told() {
    let folder = folder();
    let text = table(1..DAYS, 0);
    let last = text.lines().last().unwrap();
    folder.write(
        "leak.csv",
        &text.replace(last, &(last.rsplitn(3, ',').last().unwrap().to_owned() + ",9,9")),
    );
    assert_eq!(rolled_var(&folder, "leak.csv"), rolled_var(&folder, "both.csv"));
    assert_ne!(
        rolled_var(&folder, "leak.csv --regressor-lag 0"),
        rolled_var(&folder, "both.csv --regressor-lag 0")
    );
    let result = folder.json(&format!("backtest both.csv {BOTH} --models ewma --refit 200"));
    let names: Vec<&Value> = list(&result["models"]).iter().map(|model| &model["name"]).collect();
    assert!(names == ["ewma", "custom"] && mentions(&result["warnings"], "--regressor-lag 0"));
}

#[test]
fn the_sample_can_be_looked_at_without_the_next_values() {
    let folder = folder();
    let diagnosis = folder.json(&format!("diagnose both.csv {BOTH} --replicates 19"));
    assert!(
        list(&diagnosis["warnings"]).is_empty() && list(&diagnosis["portfolios"]).len() == 3,
        "{diagnosis}"
    );
    let page = folder.text(&format!("report both.csv {BOTH} {} --refit 300 -o -", next(DAYS)));
    assert!(
        page.contains("V in variance")
            && page.contains("regressors of the row before")
            && !page.contains("left out")
    );
    let weights =
        folder.json(&format!("allocate both.csv {BOTH} --regressor-lag 1 --objective min-es"));
    assert_near(numbers(&weights["weights"]).iter().sum(), 1.0, 1e-9);
}

/// rugarch's estimates, from reference/models/cases.json. Its first variance differs a little.
#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn rugarchs_fits_with_regressors() {
    let params = |options: &str| {
        let file = "$REFERENCE/reference/models/volengine_simulated.csv";
        Folder::new().json(&format!("fit {file} --input returns --start sample {options}"))["assets"][0]["params"].clone()
    };
    let mean = params("--columns arx_sgarch11_norm --mean arma:1,0 --mean-regressors x1,x2");
    assert_near(number(&mean["mean_regressors"]["x1"]), 0.335343, 2e-3);
    assert_near(number(&mean["mean_regressors"]["x2"]), -0.181301, 2e-3);
    let variance = params("--columns sgarch11_vx_std --dist t --variance-regressors v1");
    assert_near(number(&variance["variance_regressors"]["v1"]), 0.027625, 0.01);
}
