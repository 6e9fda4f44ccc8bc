use crate::support::*;

#[test]
fn two_assets_get_the_closed_form_weights() {
    let (folder, options) = (Folder::new(), "three.csv --columns USD,JPY --horizon 10");
    let covariance = &folder.json(&format!("forecast {options}"))["total_covariance"];
    let [first, second, both] = [(0, 0), (1, 1), (0, 1)].map(|(i, j)| number(&covariance[i][j]));
    let weights = numbers(&folder.json(&format!("allocate {options} --allow-short"))["weights"]);
    assert_near(weights[0], (second - both) / (first + second - 2.0 * both), 1e-9);
}

#[test]
fn bounds_hold_under_either_objective() {
    let folder = Folder::new();
    for objective in
        ["min-variance", "min-es", "min-es --corr dcc-al", "min-variance --corr dcc-al"]
    {
        let free = folder.json(&format!("allocate three.csv --objective {objective}"));
        assert!(
            numbers(&free["weights"]).iter().all(|weight| *weight >= 0.0) && free["es"].is_f64()
        );
        let bounded = folder.json(&format!(
            "allocate three.csv --objective {objective} --max-weight 0.4 --min-weight JPY=30%"
        ));
        let weights = numbers(&bounded["weights"]);
        assert_near(weights.iter().sum(), 1.0, 1e-9);
        assert!(weights.iter().all(|weight| *weight <= 0.4) && weights[1] >= 0.3, "{weights:?}");
    }
    folder.refuses("allocate three.csv --max-weight 0.2", "--max-weight");
}

#[test]
fn the_history_has_a_row_for_each_day() {
    let folder = Folder::new();
    let result = folder.json("allocate three.csv --export weights.csv");
    let text = String::from_utf8(folder.read("weights.csv")).unwrap();
    assert!(text.starts_with("date,USD,JPY,GBP\n2010-01-05,"));
    let first =
        text.lines().skip(1).map(|line| line.split(',').nth(1).unwrap().parse::<f64>().unwrap());
    assert_near(first.sum::<f64>() / 799.0, number(&result["mean_weights"][0]), 1e-12);
    let constant = folder.json("allocate three.csv --columns USD,GBP --corr ccc --history");
    let fit = folder.json("fit three.csv --columns USD,GBP --corr ccc");
    assert_near(
        number(&constant["mean_correlation"]),
        number(&fit["correlation"]["next_matrix"][0][1]),
        1e-10,
    );
}
