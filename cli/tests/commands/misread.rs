//! Made-up files, each after a real one that is easy to get wrong.

use crate::support::*;
use serde_json::Value;

const FILES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/misread");

pub fn folder() -> Folder {
    let folder = Folder::new();
    for entry in std::fs::read_dir(FILES).unwrap().map(Result::unwrap) {
        std::fs::copy(entry.path(), folder.path(entry.file_name().to_str().unwrap())).unwrap();
    }
    folder
}

fn names(result: &Value) -> Vec<&str> {
    list(&result["assets"]).iter().map(|asset| asset["name"].as_str().unwrap()).collect()
}

#[test]
fn prices_are_not_dates() {
    let folder = folder();
    assert_eq!(names(&folder.json("risk 01a_index_dropped.csv")), ["IDX", "AAA", "BBB"]);
    let wide = folder.json("risk 01d_wide_fx.csv");
    assert_eq!(names(&wide), ["AAA", "BBB", "CCC"]);
    assert!(wide["observations"] == 299 && wide["as_of"] == "2024-02-23");
}

#[test]
fn bars_give_their_close() {
    let folder = folder();
    for (file, column, var) in [
        ("01b_volume_read.csv", 4, Some(1.153)),
        ("01c_volume_read_en.csv", 4, Some(1.153)),
        ("01e_no_numbers.csv", 1, Some(1.153)),
        ("02_headerless_bars.csv", 4, Some(0.6916)),
        ("02b_japanese_bars.csv", 1, Some(2.167)),
        ("10a_russian.csv", 1, None),
        ("10b_chinese.csv", 1, None),
        ("14_long_headings.csv", 5, None),
        ("15_dividend_row.tsv", 5, None),
    ] {
        let result = folder.json(&format!("risk {file}"));
        assert!(names(&result).len() == 1 && result["observations"] == 299, "{file}");
        assert!(mentions(&result["notes"], "--field"), "{file}");
        var.into_iter().for_each(|var| assert_near(number(&result["var"]), var, 5e-4));

        let text = String::from_utf8(folder.read(file)).unwrap();
        let separator = ["\",\"", "\t", ","].into_iter().find(|mark| text.contains(mark)).unwrap();
        let cells = text.lines().filter_map(|line| line.split(separator).nth(column));
        let mut prices: Vec<f64> =
            cells.filter_map(|cell| cell.replace(',', ".").parse().ok()).collect();
        if file.starts_with("15") {
            prices.reverse();
        }
        let returns = folder.text(&format!("returns {file}"));
        for (line, pair) in returns.lines().skip(1).zip(prices.windows(2)) {
            let found: f64 = line[11..].parse().unwrap();
            assert!((found - 100.0 * (pair[1] / pair[0]).ln()).abs() < 1e-10, "{file}: {line}");
        }
    }
}

#[test]
fn months_are_not_called_days() {
    let folder = folder();
    assert!(folder.text("risk 03_monthly.csv --save m.vrs").contains("over the next month"));
    for line in ["risk m.vrs", "forecast 03_monthly.csv", "backtest 03_monthly.csv"] {
        assert_eq!(folder.json(line)["period"], "month");
        assert!(!folder.text(line).contains("day"), "{line}");
    }
    let page = folder.text("report 03_monthly.csv -o -");
    assert!(page.contains("months from the last one") && !page.contains(" day"));
    assert_eq!(folder.json("risk 04_clean.csv")["period"], "day");
    folder.write(
        "days.csv",
        "Date,AAA\n2020-01-02,41\n2020-01-03,42\n2020-01-06,41\n2020-01-07,40\n",
    );
    assert!(mentions(&folder.json("update m.vrs days.csv")["warnings"], "the new rows are days"));
}

#[test]
fn what_is_suspicious_is_said() {
    let folder = folder();
    assert!(!mentions(&folder.json("risk 04_clean.csv")["warnings"], "AAA"));
    for (line, words) in [
        ("04a_bad_tick.csv", &["AAA (0.01 on 2023-10-09)", "--missing"][..]),
        (
            "04b_pence_spikes.csv",
            &["2023-10-09", "2023-10-12", "2023-10-17", "2023-10-23", "2023-10-25"],
        ),
        ("05_coded_missing.csv --input returns", &["BBB", "--missing -99.99"]),
        ("08a_peg_break.csv", &["PEG (the jump on 2023-04-21", "ignores news", "--dist t"]),
        ("08b_old_jump.csv", &["PEG (the jump on 2021-12-20", "ignores news", "--dist t"]),
        ("09_many_zeros.csv --dist t", &["% zero returns", "nu is at its lower bound"]),
    ] {
        let warnings = &folder.json(&format!("risk {line}"))["warnings"];
        assert!(words.iter().all(|words| mentions(warnings, words)), "{line}: {warnings}");
    }
    folder.text("fit 04a_bad_tick.csv --to 2023-09 --save m.vrs");
    assert!(!mentions(
        &folder.json("update m.vrs 04_clean.csv --save clean.vrs")["warnings"],
        "wild"
    ));
    assert!(mentions(
        &folder.json("update m.vrs 04a_bad_tick.csv")["warnings"],
        "AAA on 2023-10-09"
    ));
    folder.refuses("risk 13_spread.csv", "--input levels");
}

#[test]
fn dates_come_out_right() {
    let folder = folder();
    let both = folder.json("fit 07_east.csv 07_west.csv --corr ccc");
    assert_eq!(both["observations"], 299);
    assert_near(number(&both["correlation"]["next_matrix"][0][1]), 0.8, 0.07);
    let first = folder.json("fit 12_two_tables.csv --input returns");
    assert!(first["observations"] == 300 && mentions(&first["notes"], "only the first table"));
    assert_eq!(folder.json("fit 16_two_digit_years.csv")["as_of"], "1969-07-25");
}

#[test]
fn a_holding_cannot_lose_more_than_it_is_worth() {
    let (folder, holding) =
        (folder(), "risk 06_volatile_coin.csv --holdings COIN=1000 --level 0.01");
    let year = folder.json(&format!("{holding} --horizon 250"));
    // One asset's worst outcomes are those of its log return.
    let worth = 1000.0 * -(-number(&year["var"]) / 100.0).exp_m1();
    assert_near(number(&year["money"]["var"]), worth, 1e-9);
    assert_near(worth, 812.0, 0.01);
    assert!(number(&year["money"]["es"]) < 1000.0);
}
