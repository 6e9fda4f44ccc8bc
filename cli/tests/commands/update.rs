use crate::support::*;

/// A folder whose `model.vrs` is fitted to the first 700 prices.
fn fitted(options: &str) -> Folder {
    let folder = Folder::new();
    folder.write("past.csv", &three(0..700));
    folder.text(&format!("fit past.csv --save model.vrs {options}"));
    folder
}

fn undated(text: &str) -> String {
    text.lines().map(|line| format!("{}\n", line.split_once(',').unwrap().1)).collect()
}

#[test]
fn a_snapshot_answers_as_its_fit() {
    let options = "--joint t --level 0.01 --holdings USD=100,JPY=-50";
    let folder = fitted(options);
    let (saved, direct) =
        (folder.json("risk model.vrs"), folder.json(&format!("risk past.csv {options}")));
    assert!(
        ["var", "es", "money", "as_of", "observations"].iter().all(|key| saved[key] == direct[key])
    );
    assert_eq!(
        folder.json("allocate model.vrs")["weights"],
        folder.json("allocate past.csv --joint t")["weights"]
    );
    folder.refuses("risk model.vrs --vol gjr", "fit again");
    folder.refuses("allocate model.vrs --objective min-es", "needs the history");
}

#[test]
fn updates_give_the_forecasts_of_a_backtest() {
    for options in ["", "--corr dcc-al", "--vol es-caviar-ig --weights 0.5,-0.5,1"] {
        let folder = fitted(options);
        folder.write("new.csv", &three(700..799));
        let risk = folder.json("update model.vrs new.csv");
        let export = folder
            .text(&format!("backtest three.csv --window 699 --refit 500 --export - {options}"));
        let var = export.lines().last().unwrap().split(',').nth(5).unwrap().parse().unwrap();
        assert_near(number(&risk["var"]), var, 1e-9);
    }
}

#[test]
fn no_day_is_applied_twice() {
    let folder = fitted("");
    assert_eq!(folder.json("update model.vrs three.csv --save at_once.vrs")["applied"], 100);
    folder.write("some.csv", &three(650..730));
    for (file, applied) in [("some.csv", 30), ("some.csv", 0), ("three.csv", 70), ("past.csv", 0)] {
        assert_eq!(folder.json(&format!("update model.vrs {file}"))["applied"], applied);
    }
    assert_eq!(folder.read("model.vrs"), folder.read("at_once.vrs"));
}

#[test]
fn a_missing_price_is_a_halt_and_not_a_zero_return() {
    let folder = fitted("");
    let (before, row) = (folder.json("forecast model.vrs --horizon 2"), three(700..701));
    folder.write("halt.csv", &format!("{},\n", row.rsplit_once(',').unwrap().0));
    let after = folder.json("update model.vrs halt.csv");
    assert_near(
        number(&after["assets"][2]["next_variance"]),
        number(&before["assets"][2]["variances"][1]),
        1e-12,
    );
    assert!(mentions(&after["warnings"], "GBP on 1 row"));
}

#[test]
fn restated_prices_make_no_jump() {
    let folder = fitted("");
    let halve = |line: &str| {
        let (rest, price) = line.rsplit_once(',').unwrap();
        price
            .parse::<f64>()
            .map_or(format!("{line}\n"), |price| format!("{rest},{}\n", price / 2.0))
    };
    folder.write("split.csv", &three(0..800).lines().map(halve).collect::<String>());
    let (plain, split) = (
        folder.json("update model.vrs three.csv -o a.vrs"),
        folder.json("update model.vrs split.csv -o b.vrs"),
    );
    assert_near(number(&split["var"]), number(&plain["var"]), 1e-10);
    assert!(mentions(&split["warnings"], "GBP: the file's value"));
}

#[test]
fn rows_without_dates_need_their_history_or_a_flag() {
    let folder = fitted("");
    folder.write("whole.csv", &undated(&three(0..800)));
    folder.write("new.csv", &undated(&three(700..800)));
    folder.refuses("update model.vrs new.csv", "--append");
    assert_eq!(folder.json("update model.vrs whole.csv -o whole.vrs")["applied"], 100);
    folder.text("update model.vrs new.csv --append");
    folder.refuses("update model.vrs new.csv --append", "applied already");
    assert_eq!(folder.json("update model.vrs whole.csv")["applied"], 0);
    assert_eq!(folder.read("model.vrs"), folder.read("whole.vrs"));
}

#[test]
fn a_refusal_leaves_the_snapshot_alone() {
    let folder = fitted("--corr dcc-al");
    let before = folder.read("model.vrs");
    folder.write("bad.csv", &(three(700..710) + "2030-01-02,1.3,-4,0.8\n"));
    folder.refuses("update model.vrs bad.csv", "JPY");
    folder.refuses("update model.vrs three.csv --input returns", "fitted to prices");
    folder.refuses("update model.vrs three.csv --weights 1,0,0", "fit it again");
    assert_eq!(folder.read("model.vrs"), before);
}

#[test]
fn a_damaged_snapshot_is_refused_by_name() {
    let folder = fitted("");
    let mut bytes = folder.read("model.vrs");
    std::fs::write(folder.path("short.vrs"), &bytes[..200]).unwrap();
    bytes[300] ^= 1;
    std::fs::write(folder.path("flipped.vrs"), bytes).unwrap();
    folder.refuses("risk short.vrs", "short.vrs: the snapshot");
    folder.refuses("update flipped.vrs three.csv", "checksum");
    folder.refuses("update three.csv three.csv", "snapshot");
}

#[test]
fn a_snapshot_from_another_program_answers_as_its_engine() {
    let (folder, snapshot) =
        (Folder::new(), include_bytes!("../../../tests/fixtures/v1-dcc-t.snapshot"));
    std::fs::write(folder.path("theirs.vrs"), snapshot).unwrap();
    let mut memory = vec![0; volrisk::engine::SnapshotInfo::read(snapshot).unwrap().engine_size];
    let engine = volrisk::engine::Engine::restore(snapshot, &mut memory).unwrap();
    let risk = folder.json("risk theirs.vrs --weights asset3=1");
    assert_eq!(
        number(&risk["var"]),
        engine.risk(&[0.0, 0.0, 1.0], Default::default()).unwrap().var
    );
}
