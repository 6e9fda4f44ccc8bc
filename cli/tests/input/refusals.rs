use crate::support::*;
use volrisk_cli::input::limits::{MAX_CELL_BYTES, MAX_COLUMNS, MAX_FILE_BYTES, MAX_LINE_BYTES};

#[test]
fn a_bad_price_is_named_on_any_row() {
    for value in ["NaN", "inf", "-Infinity", "0", "-3.5", "1e999", "abc", "#DIV/0!", "2%"] {
        for (price, place) in [
            ("50.5", "line 2 (2024-01-30)"),
            ("49.75", "line 3 (2024-01-31)"),
            ("52", "line 5 (2024-02-02)"),
        ] {
            let text = table("date,A,B", "{iso},{a},{b}\r").replace(price, value);
            assert_refusal(try_load(&text, ""), &["column B", place, value]);
            assert_eq!(load(&text, "--columns A").days(), 3);
            assert_eq!(load(&text, &format!("--missing {value}")).days(), 2);
        }
    }
}

#[test]
fn a_return_must_be_finite() {
    for (text, line) in
        [("R\nNaN\n1.5\n", "line 2"), ("R\n1.5\n\ninf\n", "line 4"), ("nan\n1.5\n", "line 1")]
    {
        assert_refusal(try_load(text, "--input returns"), &[line, "finite"]);
    }
}

#[test]
fn ambiguity_names_the_flag_that_settles_it() {
    let days = "date,A\n01/02/2024,1\n01/03/2024,2\n";
    assert_refusal(try_load(days, ""), &["line 2", "01/02/2024", "--date-order"]);
    assert_eq!(dates(&load(days, "--date-order dmy")), ["2024-03-01"]);
    assert_eq!(dates(&load(days, "--date-order mdy")), ["2024-01-03"]);
    assert_refusal(try_load("date,A\n24/01/30,1\n24/01/31,2\n", ""), &["--date-order"]);

    let marks = "A;B\n1.234;999\n";
    assert_refusal(try_load(marks, "--input returns"), &["1.234", "--decimal"]);
    assert_eq!(load(marks, "--input returns --decimal comma").returns.to_vec(), [1234.0, 999.0]);
    assert_eq!(load(marks, "--input returns --decimal point").returns.to_vec(), [1.234, 999.0]);

    assert_refusal(try_load("1,5\n2,5\n", ""), &["--separator"]);
    assert_eq!(load("1,5\n2,5\n", "--separator comma").assets(), 2);
    assert_refusal(try_load(table("date,ticker,x,y", "{iso},A,{a},{b}"), ""), &["x, y", "--field"]);
}

#[test]
fn broken_tables_are_refused_with_their_cause() {
    let clean = table("date,A,B", "{iso},{a},{b}");
    for (text, cause) in [
        (String::new(), "empty"),
        ("date,A,B\n".into(), "no rows"),
        ("date,A\n2024-01-30,1\n".into(), "too few dates"),
        (clean.replace("1010.5", "1,010.5"), "line 3 has 4 cells"),
        (table("date,A,B", "{iso},{a,},{b,}"), "line 2 has 5 cells"),
        (clean.replace("01-30", "01-32"), "line 2"),
        (clean.replace("02-02", "02-30"), "line 5"),
        (clean.replace("2024-02-01", ""), "line 4 has a value for A but no date"),
        (clean.replace("1010.5", "\"1010.5"), "line 3 opens a quote"),
        (clean.replace(",B", ",A"), "duplicate"),
        (table("date,A", "{d} Mxi 2024,{a}"), "is not a date"),
        (table("date,A", "{iso},{a}\n{iso},{b}"), "repeat a date"),
        ("date,A\n13/01/2024,1\n01/14/2024,2\n".into(), "another order"),
        ("name,2024-01-30,2024-01-31\nA,1.5,2.5\nB,2.5,3.5\n".into(), "run across"),
        ("R\n0.5\n-0.2\n-0.1\n".into(), "--input returns"),
        ("A\n#DIV/0!\n1.5\n2.5\n".into(), "line 2"),
        ("A\nabout 1.5\n1.5\n2.5\n".into(), "line 2"),
        ("<!DOCTYPE html>\n<p>404".into(), "HTML"),
    ] {
        assert_refusal(try_load(&text, ""), &[cause]);
    }
    assert_refusal(try_load(&clean, "--columns AA"), &["did you mean \"A\"", "A, B"]);
    assert_refusal(try_load(&clean, "--from 2025"), &["--from"]);
}

#[test]
fn oversized_input_is_refused() {
    let (folder, args) = folder(&[], "");
    let sparse = std::fs::File::create(folder.path().join("big.csv")).unwrap();
    sparse.set_len(MAX_FILE_BYTES + 1).unwrap();
    assert_refusal(args.load(), &["big.csv", "512 MiB"]);
    assert_refusal(try_load("1.5,".repeat(MAX_COLUMNS + 1), ""), &["limit", "columns"]);
    let long_cell = format!("A,B\n1.5,{}\n", "7".repeat(MAX_CELL_BYTES + 1));
    assert_refusal(try_load(long_cell, ""), &["line 2, column 2", "64 KiB"]);
    let open_quote = format!("A,B\n1.5,\"{}", "some words\n".repeat(MAX_LINE_BYTES as usize / 10));
    assert_refusal(try_load(open_quote, ""), &["line 2", "16 MiB"]);
    sparse.set_len(300_000_000).unwrap();
    assert_refusal(args.load(), &["big.csv", "line 1", "16 MiB"]);
}
