//! Panels in which assets list late, halt and end.

use crate::support::*;

const KEEP: &str = "--gaps keep";

/// `three(0..rows)`, without the prices for which `is_blank(row, asset)`.
fn ragged(rows: usize, is_blank: impl Fn(usize, usize) -> bool) -> String {
    let whole = three(0..rows);
    let (header, body) = whole.split_once('\n').unwrap();
    let blank = |(row, line): (usize, &str)| {
        let cells = line.split(',').enumerate();
        let kept = cells.map(|(at, cell)| if at > 0 && is_blank(row, at - 1) { "" } else { cell });
        kept.collect::<Vec<_>>().join(",") + "\n"
    };
    format!("{header}\n") + &body.lines().enumerate().map(blank).collect::<String>()
}

fn date(row: usize) -> &'static str {
    &SAMPLE.lines().nth(1 + row).unwrap()[..10]
}

/// JPY lists on row 700, GBP ends on row 599, and USD has holidays.
fn folder() -> Folder {
    let folder = Folder::new();
    folder.write("late.csv", &ragged(800, |row, asset| asset == 1 && row < 700));
    folder.write("ended.csv", &ragged(800, |row, asset| asset == 2 && row >= 600));
    folder.write(
        "ragged.csv",
        &ragged(800, |row, asset| [row % 50 == 7, row < 700, row >= 600][asset]),
    );
    folder
}

#[test]
fn without_gaps_keeping_is_dropping() {
    let folder = Folder::new();
    for command in ["risk", "backtest --window 700 --refit 50"] {
        let [mut kept, dropped] =
            ["keep", "drop"].map(|gaps| folder.json(&format!("{command} three.csv --gaps {gaps}")));
        for asset in kept["assets"].as_array_mut().into_iter().flatten() {
            asset
                .as_object_mut()
                .unwrap()
                .retain(|key, _| !["observations", "borrowed"].contains(&key.as_str()));
        }
        kept.as_object_mut().unwrap().retain(|key, _| dropped.get(key).is_some());
        assert_eq!(kept, dropped);
    }
}

#[test]
fn dropping_names_the_other_way() {
    let folder = folder();
    assert!(mentions(&folder.json("risk late.csv")["warnings"], KEEP));
    folder.write("halt.csv", &ragged(800, |row, asset| asset == 2 && row >= 798));
    let stale = folder.json("risk halt.csv");
    assert_eq!(stale["as_of"], date(797));
    assert!(mentions(
        &stale["warnings"],
        &format!("go on to {}, because of gaps in GBP; pass {KEEP}", date(799))
    ));
    folder.write("holiday.csv", &ragged(800, |row, asset| asset == 2 && row == 400));
    assert!(!mentions(&folder.json("risk holiday.csv")["warnings"], KEEP));
    folder.refuses("risk ragged.csv", KEEP);
}

#[test]
fn a_new_listing_borrows_and_shortens_no_other_history() {
    let folder = folder();
    let (kept, whole) = (folder.json("risk late.csv --gaps keep"), folder.json("risk three.csv"));
    assert_eq!(kept["observations"], 799);
    assert_eq!(kept["assets"][0]["params"], whole["assets"][0]["params"]);
    assert!(
        kept["assets"][1]["borrowed"] == true && mentions(&kept["warnings"], "JPY (99 returns)")
    );

    folder.write("newest.csv", &ragged(800, |row, asset| asset == 1 && row < 795));
    let rest = folder.json("risk newest.csv --gaps keep");
    assert!(
        list(&rest["assets"]).len() == 2 && mentions(&rest["warnings"], "left out JPY (4 returns)")
    );
    folder.refuses("risk newest.csv --gaps keep --holdings USD=1,JPY=1", "JPY has too few returns");
}

#[test]
fn an_asset_that_has_ended_is_named_only_if_it_is_held() {
    let folder = folder();
    let held = folder.json("risk ended.csv --gaps keep --save m.vrs");
    let age = format!("GBP is 200 days old, from {}", date(599));
    assert!(held["as_of"] == date(799) && held["stale"][0]["periods"] == 200);
    assert!(
        mentions(&held["warnings"], &age) && mentions(&folder.json("risk m.vrs")["warnings"], &age)
    );

    let unheld = folder.json("risk ended.csv --gaps keep --weights USD=0.5,JPY=0.5");
    assert!(!mentions(&unheld["warnings"], "GBP is"));
    assert_near(
        number(&unheld["var"]),
        number(&folder.json("risk ended.csv --columns USD,JPY")["var"]),
        0.02,
    );
    for objective in ["min-variance", "min-es"] {
        let found = folder.json(&format!("allocate ended.csv --gaps keep --objective {objective}"));
        assert_eq!(found["weights"][2], 0.0);
    }
    let history = folder.text("allocate ragged.csv --gaps keep --export -");
    let weights = |row: usize| {
        history
            .lines()
            .nth(row)
            .unwrap()
            .split(',')
            .skip(1)
            .map(|cell| cell != "0")
            .collect::<Vec<_>>()
    };
    assert_eq!([weights(300)[1], weights(660)[0], weights(660)[2]], [false, true, false]);
}

#[test]
fn an_update_goes_on_across_a_gap() {
    let folder = Folder::new();
    let is_halted = |row, asset| asset == 2 && (790..810).contains(&row);
    for rows in [780, 800, 805, 830] {
        folder.write(&format!("{rows}.csv"), &ragged(rows, is_halted));
    }
    folder.text("fit 780.csv --gaps keep --save once.vrs");
    folder.text("update once.vrs 800.csv --save steps.vrs");
    let halted = folder.json("update steps.vrs 805.csv");
    assert!(mentions(&halted["warnings"], &format!("GBP is 15 days old, from {}", date(789))));
    let (steps, once) =
        (folder.json("update steps.vrs 830.csv"), folder.json("update once.vrs 830.csv"));
    assert!(steps["var"] == once["var"] && steps["stale"].is_null());

    // A fit that ends within the gap leaves the engine in that halt.
    folder.text("fit 800.csv --gaps keep --save within.vrs");
    let within = folder.json("update within.vrs 830.csv");
    assert_near(
        number(&within["assets"][2]["volatility"]),
        number(&once["assets"][2]["volatility"]),
        0.03,
    );
}

#[test]
fn assets_enter_and_leave_a_backtest() {
    let folder = folder();
    let export = |file| {
        folder.text(&format!("backtest {file} --gaps keep --window 500 --refit 50 --export -"))
    };
    let rows = |text: String| {
        text.lines()
            .skip(1)
            .map(|line| line.split(',').map(String::from).collect::<Vec<_>>())
            .collect::<Vec<_>>()
    };
    let days = rows(export("ragged.csv"));
    let weights = |row: usize| days.iter().find(|day| day[0] == date(row)).unwrap()[9..].to_vec();
    assert!(weights(510)[1] == "0" && weights(510)[2] != "0");
    assert!(weights(790)[1] != "0" && weights(790)[2] == "0");
    assert!(days.iter().all(|day| day[0] != date(657)), "nothing that is held trades then");

    // No forecast sees a later listing.
    let (with, without) = (rows(export("late.csv")), rows(export("late.csv --columns USD,GBP")));
    for (with, without) in with.iter().zip(&without).take(200) {
        assert_near(with[5].parse().unwrap(), without[5].parse().unwrap(), 1e-9);
    }
}

#[test]
fn every_command_takes_a_ragged_panel() {
    let folder = folder();
    folder.write(
        "holes.csv",
        &ragged(800, |row, asset| row % 40 == asset || asset == 1 && row < 500),
    );
    for file in ["ragged.csv", "holes.csv"] {
        for command in [
            "fit --vol gjr --joint t",
            "risk --fhs",
            "risk --horizon 5 --paths 2000 --estimator composite",
            "forecast --horizon 5 --corr ccc",
            "simulate --days 5",
            "allocate --history",
            "diagnose --replicates 19",
            "backtest --window 500 --refit 100 --portfolio min-variance",
        ] {
            let text = folder.text(&format!("{command} {file} {KEEP}"));
            assert!(!text.contains("NaN"), "{command}: {text}");
        }
        let page = folder.text(&format!("report {file} {KEEP} --window 500 --refit 150 -o -"));
        assert!(page.contains("out-of-sample VaR") && !page.contains("NaN"));
    }
    folder.text("risk holes.csv --gaps keep --shocks bootstrap --paths 2000");
    assert!(folder.text("returns late.csv --gaps keep").lines().nth(1).unwrap().contains(",,"));
    for (model, name) in [("ewma", "EWMA"), ("dcc-al", "DCC-AL"), ("gjr-t", "GJR")] {
        folder.refuses(&format!("risk late.csv {KEEP} --model {model}"), name);
        folder.refuses(&format!("backtest late.csv {KEEP} --models {model}"), "--gaps drop");
    }
}

#[test]
fn the_factor_model_keeps_gaps_when_it_is_alone() {
    let folder = folder();
    let observations = |line: &str| folder.json(line)["observations"].clone();
    assert_eq!(observations("risk late.csv --model factor-dcc"), 799);
    assert_eq!(observations("risk late.csv --model factor-dcc --gaps drop"), 99);
    assert_eq!(
        observations("backtest ended.csv --models factor-dcc --window 500 --refit 150"),
        799
    );
    assert_eq!(
        observations("backtest ended.csv --models factor-dcc,ewma --window 500 --refit 150"),
        599
    );
    for command in [
        "risk --horizon 5 --paths 2000 --holdings USD=100,JPY=50,CASH=50",
        "forecast --horizon 5",
        "simulate --days 5",
        "allocate --history",
        "allocate --objective min-es",
        "diagnose --replicates 19",
        "report --window 500 --refit 150 -o -",
        "fit --to 2012 --save m.vrs",
    ] {
        assert!(
            !folder.text(&format!("{command} ragged.csv --model factor-dcc")).contains("NaN"),
            "{command}"
        );
    }
    assert_eq!(folder.json("update m.vrs ragged.csv")["as_of"], date(799));
}

#[test]
fn weekends_beside_working_days_get_a_warning() {
    let folder = Folder::new();
    let days = jiff::civil::date(2010, 1, 4).series(jiff::Span::new().days(1));
    let coin = SAMPLE
        .lines()
        .skip(1)
        .take(560)
        .zip(days)
        .map(|(line, day)| format!("{day},{}\n", line.split(',').nth(4).unwrap()));
    folder.write("COIN.csv", &coin.collect::<String>());
    let result = folder.json("risk three.csv COIN.csv --to 2011-07-15 --gaps keep");
    assert!(
        result["observations"] == 557
            && mentions(&result["warnings"], "USD, JPY, GBP: no prices at weekends")
    );
}

/// The returns and VaRs of a backtest at the 2.5% level, by date.
fn forecasts(folder: &Folder, line: &str) -> Vec<(String, f64, f64)> {
    let text = folder.text(&format!("backtest {line} --export -"));
    let cells = text.lines().skip(1).map(|line| line.split(',').collect::<Vec<_>>());
    cells
        .map(|cells| (cells[0].to_owned(), cells[4].parse().unwrap(), cells[5].parse().unwrap()))
        .collect()
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn keeping_is_no_worse_than_dropping() {
    let folder = Folder::new();
    // Bitcoin's Mondays are no shared days, and that is where keeping is the more cautious.
    for (files, most_loss) in [
        ("$REFERENCE/data/world12_prices.csv", 1.01),
        ("$REFERENCE/data/dow30_listings_prices.csv", 1.01),
        (
            "$REFERENCE/real-files/investing_en.csv $REFERENCE/real-files/prices.parquet --from 2015 --to 2024-11",
            1.05,
        ),
    ] {
        let [kept, dropped] = ["keep", "drop"].map(|gaps| {
            forecasts(&folder, &format!("{files} --gaps {gaps} --window 1000 --refit 63"))
        });
        // Only where both forecast the same return can their losses be compared.
        let twin = |(date, value, _): &(String, f64, f64)| {
            let at = kept.binary_search_by(|other| other.0.cmp(date)).ok()?;
            ((kept[at].1 - value).abs() < 1e-9).then_some(&kept[at])
        };
        let pairs: Vec<_> = dropped.iter().filter_map(|own| Some([twin(own)?, own])).collect();
        let loss = |side: usize| {
            let losses = pairs
                .iter()
                .map(|pair| pair[side])
                .map(|(_, value, var)| (0.025 - f64::from(*value < -var)) * (value + var));
            losses.sum::<f64>() / pairs.len() as f64
        };
        let rate = |all: &[(String, f64, f64)]| {
            all.iter().filter(|(_, value, var)| *value < -var).count() as f64 / all.len() as f64
        };
        println!(
            "{files}: forecasts {} and {}, violations {:.4} and {:.4}; on {} shared days, loss {:.5} and {:.5}",
            kept.len(),
            dropped.len(),
            rate(&kept),
            rate(&dropped),
            pairs.len(),
            loss(0),
            loss(1)
        );
        assert!(kept.len() > dropped.len() && loss(0) < most_loss * loss(1));
        // Within two standard errors of the shorter run's rate.
        assert!(rate(&kept) < rate(&dropped) + 2.0 * (0.025 * 0.975 / dropped.len() as f64).sqrt());
    }
}
