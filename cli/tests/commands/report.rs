//! What the page holds. How it looks is checked in a browser, by `.ci/check_report.py`.

use crate::support::*;

#[test]
fn the_page_has_every_section_and_the_risk_of_the_risk_command() {
    let folder = Folder::new();
    folder.text("report three.csv -o page.html");
    let page = String::from_utf8(folder.read("page.html")).unwrap();
    for id in [
        "risk",
        "prices-and-returns",
        "volatility",
        "correlation",
        "backtest",
        "residuals",
        "weights",
        "parameters",
    ] {
        assert!(page.contains(&format!("<section id=\"{id}\">")), "{id}");
    }
    let var = number(&folder.json("risk three.csv")["var"]);
    assert!(
        page.contains(&format!("<b>{var:.4}%</b>")) || page.contains(&format!("<b>{var:.3}%</b>"))
    );
    assert!(
        !page.replace("http://www.w3.org/2000/svg", "").contains("://") && !page.contains("NaN")
    );
    assert_eq!(folder.text("report three.csv -o - --threads 1"), page);
}

#[test]
fn names_stay_text() {
    let folder = Folder::new();
    folder.write(
        "odd.csv",
        &three(0..800).replace("JPY", "<script>x</script>").replace("GBP", "a'&<img src=x>"),
    );
    let page = folder.text("report odd.csv -o -");
    assert!(page.contains("&lt;script&gt;") && !page.contains("<script") && !page.contains("<img"));
}

#[test]
fn every_kind_of_model_and_a_short_file_get_a_page() {
    let folder = Folder::new();
    for options in [
        "--columns USD",
        "--corr none",
        "--corr dcc-al",
        "--vol care-ig",
        "--corr ewma --no-backtest",
        "--vol egarch --horizon 5 --tail upper",
        "--to 2010-02-26",
    ] {
        assert!(
            folder.text(&format!("report three.csv -o - {options}")).matches("<svg").count() >= 6,
            "{options}"
        );
    }
}
