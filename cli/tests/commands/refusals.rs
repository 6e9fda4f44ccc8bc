use crate::support::*;

#[test]
fn a_bad_option_gets_a_hint() {
    let folder = Folder::new();
    for (line, words) in [
        ("risk three.csv --level 0.99", "--level 0.01"),
        ("risk three.csv --level 97.5", "--level 0.025"),
        ("risk three.csv --level 0.01,0.05", "only backtest"),
        ("risk three.csv --weights 1,2", "2 values for 3 assets"),
        ("fit three.csv --order 1,1", "1,0,1"),
        ("fit three.csv --order 99,0,1", "at most 8 lags"),
        ("fit three.csv --asset CHF=gjr", "CHF"),
        ("fit three.csv --mean var --var-mask 1,0/0,1", "3 rows of 3"),
        ("fit three.csv --corr dcc-al --estimator composite", "--estimator"),
        ("fit three.csv --to 2010-01-20", "too few days"),
        ("fit three.csv --save three.csv", "overwritten"),
        ("backtest three.csv --window 799", "no day to forecast"),
        ("backtest three.csv --horizon 10", "one-day"),
        ("backtest three.csv --models dcc-x", "dcc-n"),
        ("allocate three.csv --corr none", "--corr dcc"),
    ] {
        folder.refuses(line, words);
    }
}

#[test]
fn the_culprit_is_named() {
    let folder = Folder::new();
    let with = |name: &str, value: fn(&str) -> &str| -> String {
        let rows = three(0..400);
        let cell = |(row, line)| format!("{line},{}\n", if row == 0 { name } else { value(line) });
        rows.lines().enumerate().map(cell).collect()
    };
    folder.write("flat.csv", &with("PEG", |_| "7.45"));
    folder.write("twin.csv", &with("TWIN", |line| line.rsplit(',').next().unwrap()));
    folder.refuses("risk flat.csv --columns PEG", "error: PEG: ");
    folder.refuses("risk twin.csv", "error: TWIN: ");
    folder.refuses("risk twin.csv", "(GBP)");
}

#[test]
fn more_assets_than_days_need_the_flags_that_the_hint_names() {
    let (folder, mut draws) = (Folder::new(), vec![0.0; 60 * 80]);
    volrisk::distribution::Shock::NORMAL.sample(1, &mut draws);
    let row = |row: &[f64]| row.iter().map(f64::to_string).collect::<Vec<_>>().join(",") + "\n";
    folder.write("wide.csv", &draws.chunks(80).map(row).collect::<String>());
    let flags = "--estimator composite --target nonlinear";
    folder.refuses("risk wide.csv --input returns", flags);
    assert!(number(&folder.json(&format!("risk wide.csv --input returns {flags}"))["var"]) > 0.0);
}

#[test]
fn impossible_sizes_are_refused() {
    let folder = Folder::new();
    folder.refuses("risk three.csv --horizon 1000000000", "100000");
    folder.refuses("risk three.csv --horizon 100000 --paths 100000000", "over the limit");
    folder.refuses("simulate three.csv --days 10000000 --paths 100000", "over the limit");
    folder.refuses("diagnose three.csv --lags 99999999999", "lags");
}

#[cfg(target_os = "linux")]
#[test]
fn a_memory_cap_gives_a_refusal_and_not_an_abort() {
    let folder = Folder::new();
    let script = "ulimit -v 400000; exec \"$0\" risk \"$1\" --horizon 2 --paths 100000000";
    let mut shell = std::process::Command::new("sh");
    let output = shell
        .args(["-c", script, env!("CARGO_BIN_EXE_volrisk")])
        .arg(folder.path("three.csv"))
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(1));
    assert!(String::from_utf8_lossy(&output.stderr).contains("MB of memory"), "{output:?}");
}
