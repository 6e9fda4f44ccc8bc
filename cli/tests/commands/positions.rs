//! Shares, cash and levels.

use crate::support::*;
use serde_json::Value;

/// The last row of `three(0..rows)`.
fn last_prices(rows: usize) -> Vec<f64> {
    three(0..rows)
        .lines()
        .last()
        .unwrap()
        .split(',')
        .skip(1)
        .map(|cell| cell.parse().unwrap())
        .collect()
}

fn money(result: &Value) -> f64 {
    number(&result["money"]["var"])
}

/// A table with one more column, which is a function of the row's first price.
fn with_column(table: &str, name: &str, value: impl Fn(f64) -> f64) -> String {
    let extend = |line: &str| match line.split(',').nth(1).unwrap().parse() {
        Ok(first) => format!("{line},{}\n", value(first)),
        Err(_) => format!("{line},{name}\n"),
    };
    table.lines().map(extend).collect()
}

#[test]
fn shares_are_valued_at_the_last_prices_also_after_an_update() {
    let folder = Folder::new();
    let holdings = |rows| {
        let prices = last_prices(rows);
        format!("--holdings USD={},JPY={},CASH=500", 1000.0 * prices[0], -4.0 * prices[1])
    };
    let fitted =
        folder.json("risk three.csv --shares USD=600,JPY=-4,USD=400,CASH=500 --save m.vrs");
    assert_near(
        money(&fitted),
        money(&folder.json(&format!("risk three.csv {}", holdings(800)))),
        1e-12,
    );

    folder.write("more.csv", &three(0..900));
    let updated = folder.json("update m.vrs more.csv");
    let expected = folder.json(&format!("risk m.vrs {}", holdings(900)));
    assert_near(money(&updated), money(&expected), 1e-12);
    assert_near(number(&updated["money"]["net"]), number(&expected["money"]["net"]), 1e-12);
    assert_eq!(folder.json("risk m.vrs")["money"], updated["money"]);
    folder.refuses("risk three.csv --input returns --shares USD=1", "use --holdings");
}

#[test]
fn a_model_of_one_portfolio_says_that_shares_have_drifted() {
    let folder = Folder::new();
    folder.write("more.csv", &three(0..900));
    for model in ["dcc-fhs", "gjr-t"] {
        folder.text(&format!("fit three.csv --shares USD=100,JPY=1 --model {model} --save m.vrs"));
        let updated = folder.json("update m.vrs more.csv --shares USD=100,JPY=1");
        assert!(mentions(&updated["warnings"], "drifted"), "{model}");
        let prices = last_prices(900);
        assert_near(number(&updated["money"]["gross"]), 100.0 * prices[0] + prices[1], 1e-12);
    }
}

#[test]
fn brokers_exports_read_as_they_are() {
    let folder = Folder::new();
    folder.text("fit three.csv --save m.vrs");
    let expected = folder.json("risk m.vrs --shares USD=1500,JPY=-4,CASH=250.5");
    let prices = last_prices(800);
    let foreign = format!(
        "Nimi;Tunnus;Kurssi;Määrä;Arvo\nDollari;USD;1,2;1500;{:.0}\nJeni;JPY;99,5;-4;{:.0}\nKäteinen;CASH;;250,5;250,5\n",
        1500.0 * prices[0],
        -4.0 * prices[1]
    );
    for export in [
        "USD,1500\nJPY,-4\nCash,250.5\n",
        "\"Positions for account X as of 09:00 PM ET, 2024/01/31\"\n\n\
         Symbol,Description,Qty (Quantity),Price,Mkt Val (Market Value),Security Type\n\
         USD,Total,\"1,500\",$1.10,\"$1,650.00\",Equity\nJPY,Yen,-4,$130.00,-$520.00,Equity\n\
         Cash & Cash Investments,--,--,--,$250.50,Cash and Money Market\nAccount Total,--,--,--,\"$1,380.50\",--\n",
        "Account Number,Symbol,Description,Quantity,Last Price,Current Value,Type\n\
         Z1,SPAXX**,HELD IN MONEY MARKET,,,$250.50,Cash,\nZ1,USD,Dollar,1000,$1.10,$1100.00,Cash,\n\
         Z2,USD,Dollar,500,$1.10,$550.00,Margin,\nZ1,JPY,Yen,(4),$130.00,($520.00),Short,\n\n\
         \"The data are for information only, and so on.\"\n",
        "Symbol,Level,Side,Quantity\nUSD,Summary,Long,1500\nUSD,Lot,Long,700\nUSD,Lot,Long,800\n\
         JPY,Summary,Short,4\nCASH,Summary,Long,250.5\n,,,1746.5\n",
        &foreign,
    ] {
        folder.write("book.csv", export);
        assert_eq!(
            folder.json("risk m.vrs --shares book.csv")["money"],
            expected["money"],
            "{export}"
        );
    }
    folder.write("book.csv", "Symbol,Quantity,Price\nUSD,10,1.5\nXYZ,5,2.5\n");
    folder.refuses("risk m.vrs --shares book.csv", "\"XYZ\" is not in the data");
    folder.write("book.csv", "Symbol,Market Value\nUSD,10\n");
    folder.refuses("risk m.vrs --shares book.csv", "headed \"shares\"");
}

#[test]
fn cash_counts_in_the_value_and_has_no_risk() {
    let folder = crate::misread::folder();
    let alone = folder.json("risk 11_cash.csv --columns AAA --holdings AAA=800");
    for options in [
        "--holdings AAA=800,CASH=200",
        "--holdings 800,200",
        "--columns AAA --holdings AAA=800,cash=200",
    ] {
        let result = folder.json(&format!("risk 11_cash.csv {options}"));
        assert_near(money(&result), money(&alone), 1e-12);
        assert_near(number(&result["var"]), 0.8 * number(&alone["var"]), 1e-12);
        assert!(result["money"]["gross"] == 1000.0 && list(&result["warnings"]).is_empty());
    }
    assert_near(
        number(&folder.json("risk 11_cash.csv")["var"]),
        0.5 * number(&alone["var"]),
        1e-12,
    );
    folder.refuses("risk 11_cash.csv --holdings CASH=1", "no risk");

    // A column called CASH that moves is a share, and a constant of any name is cash.
    folder
        .write("other.csv", &with_column(&three(0..400).replace("GBP", "CASH"), "PEG", |_| 1.9558));
    let result = folder.json("risk other.csv --holdings CASH=100,PEG=100 --save m.vrs");
    assert_eq!(numbers(&result["weights"]), [0.0, 0.0, 0.5]);
    assert!(mentions(&result["warnings"], "PEG: constant"));
    assert_eq!(folder.json("risk m.vrs --shares CASH=1,PEG=10")["money"]["cash"], 19.558);
    for command in
        ["backtest", "allocate", "report --no-backtest", "diagnose --replicates 0", "forecast"]
    {
        folder.text(&format!("{command} 11_cash.csv"));
    }
}

#[test]
fn levels_are_modelled_by_their_differences() {
    let folder = crate::misread::folder();
    let text = String::from_utf8(folder.read("13_spread.csv")).unwrap();
    let levels: Vec<f64> = text.lines().skip(1).map(|line| line[11..].parse().unwrap()).collect();
    let differences: String =
        levels.windows(2).map(|pair| format!("{}\n", pair[1] - pair[0])).collect();
    folder.write("differences.csv", &differences);
    let unit = number(&folder.json("risk differences.csv --input returns")["var"]);
    assert_near(
        number(&folder.json("risk 13_spread.csv --input levels --weights 5000")["var"]),
        5000.0 * unit,
        1e-9,
    );
    for option in ["--holdings", "--shares"] {
        let result =
            folder.json(&format!("risk 13_spread.csv --input levels {option} SPREAD=5000"));
        assert_near(money(&result), 5000.0 * unit, 1e-9);
    }
    assert!(!folder.text("risk 13_spread.csv --input levels").contains("% over"));

    // The engine goes on through zero, as if it had been given the differences.
    folder.text("fit 13_spread.csv --input levels --to 2016-06 --save levels.vrs");
    let bytes = folder.read("levels.vrs");
    let mut memory = vec![0; volrisk::engine::SnapshotInfo::read(&bytes).unwrap().engine_size];
    let mut engine = volrisk::engine::Engine::restore(&bytes, &mut memory).unwrap();
    for level in &levels[engine.periods() as usize + 1..] {
        engine.update_prices(&[*level]).unwrap();
    }
    let updated = folder.json("update levels.vrs 13_spread.csv");
    assert_near(number(&updated["volatility"]), engine.volatilities()[0], 1e-12);
}

#[test]
fn levels_stand_beside_prices() {
    let folder = Folder::new();
    // Its differences are USD's percent returns, so 10 a unit is as 1000 in USD.
    let table = with_column(&three(0..900), "LOG", |usd| 100.0 * (usd / 1.1).ln());
    folder.write("both.csv", &table);
    folder.write("start.csv", &table.lines().take(801).collect::<Vec<_>>().join("\n"));
    let prices = "--columns USD,JPY --holdings USD=1000,JPY=500";
    let mixed = "--columns LOG,JPY --levels LOG --holdings LOG=10,JPY=500";
    let [expected, found] = [(prices, "p.vrs"), (mixed, "m.vrs")].map(|(options, snapshot)| {
        let fitted = folder.json(&format!("risk start.csv {options} --save {snapshot}"));
        [fitted, folder.json(&format!("update {snapshot} both.csv"))]
    });
    expected
        .iter()
        .zip(&found)
        .for_each(|(expected, found)| assert_near(money(found), money(expected), 1e-6));
    assert_eq!(found[0]["money"]["gross"], 500.0);
    assert!(folder.text(&format!("report start.csv {mixed} -o -")).contains("Levels"));
    folder.refuses(&format!("allocate start.csv {mixed}"), "levels");
    folder.refuses("risk start.csv --levels LGO,LOG", "--levels");
}
