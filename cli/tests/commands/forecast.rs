//! `forecast` and `simulate`.

use crate::support::*;

#[test]
fn variances_follow_the_garch_recursion() {
    let folder = Folder::new();
    let fit = &folder.json("fit three.csv --horizon 5")["assets"][0];
    let variances =
        numbers(&folder.json("forecast three.csv --horizon 5")["assets"][0]["variances"]);
    assert_near(variances[0], number(&fit["next_variance"]), 1e-12);
    assert_near(
        variances[4],
        number(&fit["params"]["omega"]) + number(&fit["persistence"]) * variances[3],
        1e-12,
    );
    assert_eq!(numbers(&fit["variance_forecast"]), variances);
}

#[test]
fn the_rules_part_after_the_first_day() {
    let folder = Folder::new();
    let at = |days: usize| {
        ["solve-r", "solve-q", "memory-only"].map(|rule| {
        number(&folder.json(&format!("forecast three.csv --horizon {days} --rule {rule}"))["correlation"][0][1])
    })
    };
    let (first, later) = (at(1), at(20));
    first.iter().for_each(|value| assert_near(*value, first[0], 1e-12));
    assert!(later[0] != later[1] && later[1] != later[2]);
}

#[test]
fn a_simulated_path_gives_back_its_model() {
    let folder = Folder::new();
    let truth = folder.json("fit all.csv --columns USD,JPY --joint t --save model.vrs");
    folder.text("simulate model.vrs --days 20000 --seed 3 -o path.csv");
    let found = folder.json("fit path.csv --input returns --joint t");
    assert_eq!(found["observations"], 20000);
    for key in ["/a/0", "/b/0", "/nu"] {
        let [truth, found, error] =
            [&truth["correlation"], &found["correlation"], &found["correlation"]["std_errors"]]
                .map(|value| number(value.pointer(key).unwrap()));
        assert!((found - truth).abs() < 4.0 * error, "{key}: {found} for {truth}");
    }
}

#[test]
fn paths_are_numbered_and_seeded() {
    let folder = Folder::new();
    for shocks in ["normal", "t:5", "skew-t:6:-0.5,0,0.5", "independent-t:5", "bootstrap"] {
        let line = format!("simulate three.csv --days 2 --paths 3 --shocks {shocks}");
        let (text, paths) = (folder.text(&line), folder.json(&line));
        let last = numbers(&paths["paths"][2][1]);
        assert!(text.starts_with("path,day,USD,JPY,GBP\n1,1,") && text.lines().count() == 7);
        assert!(text.ends_with(&format!("3,2,{},{},{}\n", last[0], last[1], last[2])), "{text}");
    }
}
