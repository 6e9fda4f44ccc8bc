use crate::support::*;

#[test]
fn real_returns_have_heavy_tails_and_moving_correlations() {
    let result = Folder::new()
        .json("diagnose all.csv --columns USD,JPY,GBP --lags 5 --qq-points 40 --replicates 99");
    let asset = &result["assets"][1];
    assert!(number(&asset["p_values"]["jarque_bera"]) < 1e-6);
    assert!(
        list(&asset["autocorrelations"]["squares"]).len() == 5
            && list(&asset["qq"]["observed"]).len() == 40
    );
    assert!(number(&result["joint"]["p_values"]["constant_correlation"]) < 0.01);
    assert!(number(&result["joint"]["p_values"]["baringhaus_franz"]) < 0.05);
    assert_eq!(result["joint"]["ljung_box_products"]["tested"], 6);
    assert_eq!(list(&result["portfolios"]).len(), 3);
    list(&result["portfolios"])
        .iter()
        .for_each(|own| assert_near(number(&own["deviation"]), 1.0, 0.1));
}

#[test]
fn a_model_removes_the_clusters_that_plain_series_show() {
    let folder = Folder::new();
    folder.write("raw.csv", &folder.text("returns all.csv --columns USD"));
    let p = |line: &str| {
        number(&folder.json(&format!("{line} --replicates 0"))["assets"][0]["p_values"]["arch_lm"])
    };
    assert!(
        p("diagnose --residuals raw.csv") < 1e-6 && p("diagnose raw.csv --input returns") > 0.01
    );
    let same =
        folder.json("diagnose --residuals raw.csv --against raw.csv --to 2011 --replicates 99");
    assert!(number(&same["joint"]["p_values"]["baringhaus_franz"]) > 0.9);
}

#[test]
fn models_without_a_joint_distribution_get_the_other_tests() {
    let folder = Folder::new();
    for options in ["--corr dcc-al", "--corr none", "--vol care-ig"] {
        let result = folder.json(&format!("diagnose three.csv {options}"));
        assert!(result["assets"][0]["p_values"]["ljung_box"].is_f64());
        assert!(result["joint"]["p_values"]["baringhaus_franz"].is_null());
    }
}
