use crate::support::*;

#[test]
fn a_missing_price_drops_its_date_and_the_return_spans_the_gap() {
    for mark in ["", ".", "NA", "#N/A", "null", "-"] {
        let data = load(table("date,A,B", "{iso},{a},{b}").replace("49.75", mark), "");
        assert_eq!(dates(&data), ["2024-02-01", "2024-02-02"]);
        assert!((data.returns.to_vec()[0] - 100.0 * (990.75_f64 / 1000.25).ln()).abs() < 1e-13);
        assert_note(&data.notes, "dropped_dates", "B lacks 2024-01-31");
        assert_eq!(data.prices.unwrap().values[..4], [1000.25, 50.5, 990.75, 51.25]);
    }
}

#[test]
fn kept_gaps_are_spanned_by_the_next_return() {
    let text = table("date,A,B", "{iso},{a},{b}").replace("51.25", "");
    for (flags, spanned) in [("", 100.0 * (52.0_f64 / 49.75).ln()), ("--levels B", 2.25)] {
        let data = load(&text, &format!("--gaps keep {flags}"));
        assert_eq!(data.days(), 3);
        assert!(data.column(1)[1].is_nan() && (data.column(1)[2] - spanned).abs() < 1e-13);
        assert_note(&data.notes, "gaps", "B lacks 2024-02-01");
    }
}

#[test]
fn files_are_joined_by_date_in_any_order() {
    let newest_first = "Date,Close\n2024-02-05,1\n2024-02-02,52\n2024-02-01,51.25\n2024-01-31,49.75\n2024-01-30,50.5\n";
    let (_folder, args) =
        folder(&[("A.csv", &table("Date,Close", "{iso},{a}")), ("B.csv", newest_first)], "");
    let data = args.load().unwrap();
    assert_sample(&data, "two files");
    assert_note(&data.notes, "dropped_dates", "A lacks 2024-02-05");
}

#[test]
fn columns_and_dates_select() {
    let data = load(
        table("date,A,B", "{iso},{a},{b}"),
        "--input returns --columns b,A --from 2024-01-31 --to 2024-02-01",
    );
    assert_eq!(data.names, ["B", "A"]);
    assert_eq!(data.returns.to_vec(), [49.75, 1010.5, 51.25, 990.75]);
    assert_eq!(dates(&load(table("date,A", "{iso},{a}"), "--to 2024-01")), ["2024-01-31"]);
}

#[test]
fn doubtful_data_get_warnings() {
    let repeated =
        table("date,A,B", "{iso},{a},{b}").replace("2024-02-01", "2024-02-01,7,7\n2024-02-01");
    let data = load(repeated, "");
    assert_sample(&data, "duplicate");
    assert_note(&data.notes, "duplicate_dates", "2024-02-01 on lines 4 and 5");
    assert_note(&data.notes, "short_sample", "3 returns");
    assert_note(&load("A\n100\n101\n100\n25.2\n25\n", "").notes, "possible_split", "4 for 1");
    assert_note(&load("A\n9\n8\n8\n8\n8\n8\n8\n", "").notes, "stale_prices", "A is unchanged 5");
    assert_note(&load(table("date,A,Volume", "{iso},{a},{b}"), "").notes, "header", "Volume");
    assert_note(&load("100.5\n".repeat(20), "--input returns").notes, "input_kind", "like prices");
    assert_note(&load("1.01\n0.99\n".repeat(30), "").notes, "input_kind", "gross returns");
}

#[test]
fn rows_keep_their_gaps_and_follow_the_names() {
    let names = ["A", "B", "C"].map(String::from);
    for (text, expected) in [
        ("date,C,X,a,B\n2024-01-31,3.5,junk,1.5,\n", [Some(1.5), None, Some(3.5)]),
        ("date,ticker,close\n2024-01-31,C,3.5\n2024-01-31,A,1.5\n", [Some(1.5), None, Some(3.5)]),
        ("2024-01-31,1.5,,3.5\n", [Some(1.5), None, Some(3.5)]),
        ("2024-01-31,1.5,2.5,\n", [Some(1.5), Some(2.5), None]),
        ("date,A,B,C\n2024-01-31,,,\n", [None; 3]),
    ] {
        let (_folder, args) = folder(&[("today.csv", text)], "");
        let rows = args.load_rows(&names).unwrap();
        assert_eq!(rows.rows, [expected], "{text}");
        assert_eq!(rows.dates.unwrap()[0].to_string(), "2024-01-31");
    }
    let (_folder, args) = folder(&[("other.csv", "X,Y,Z\n1.5,2.5,3.5\n")], "");
    assert_refusal(args.load_rows(&names), &["none of A, B, C", "X, Y, Z"]);
}

#[test]
fn numbers_come_as_they_are() {
    let (_folder, args) = folder(&[("f.csv", "ES,Return,VaR\n,0.1,\n3,-1.5,2\n4,0,2.5\n")], "");
    let numbers = args.load_numbers(&["return", "var", "es"]).unwrap();
    assert_eq!(numbers.columns, [[-1.5, 0.0], [2.0, 2.5], [3.0, 4.0]]);
    assert_note(&numbers.notes, "dropped_dates", "VaR lacks row 1");
    assert_refusal(args.load_numbers(&["pnl"]), &["pnl", "ES, Return, VaR"]);
}
