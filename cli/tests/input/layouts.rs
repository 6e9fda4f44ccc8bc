use crate::support::*;
use volrisk_cli::input::InputArgs;

/// Headers and rows that all spell the same table.
pub const SPELLINGS: &[(&str, &str)] = &[
    ("date,A,B", "{iso},{a},{b}"),
    ("\u{feff}\"Date\", \"A\", \"B\",", "\"{iso}\", \"{a}\", \"{b}\",\r"),
    ("Kurse;;\n;;\nDatum;A;B", "{dd}.{mm}.2024;{a,};{b,}"),
    ("sep=;\nDate;A;B", "{dd}/{mm}/24;{a_} €;{b,} €"),
    ("Date\tA\tB", "{m}/{d}/2024 4:00:00 PM\t{a}\t{b}"),
    ("Date|A|B", "{d}-{mon}-24|USD {a}|USD {b}"),
    ("Date   A   B", "2024/{mm}/{dd}  {a}   {b}"),
    ("Date,A,B", "\"Mon, {mon} {d}, 2024\",\"${a$}\",${b}"),
    ("Date,A,B", "{iso} 00:00:00+09:00,{a},{b}"),
    ("Date,A,B", "{iso}T21:00:00.000Z,{a},{b}"),
    ("Date,A,B", "2024年{m}月{d}日,{a},{b}"),
    (",A,B", "2024{mm}{dd},{a},{b}"),
    ("Date,A,B", "{serial},{a},{b}"),
    ("timestamp,A,B", "{unix}000,{a},{b}"),
    (",date,A,B", "{d},{iso},{a},{b}"),
    ("A,B,Remarks,date", "{a},{b},checked,{iso}"),
    ("\"A\" \"B\"", "\"{iso}\" {a} {b}"),
    ("Exported,2024-03-01\nRows,4\n\nGroup,Stocks\ndate,A,B\n,EUR,USD", "{iso},{a},{b}"),
    ("date,ticker,open,close", "{iso},A,1,{a}\n{iso},B,2,{b}"),
    ("firm,day,quote", "A,{iso},{a}\nB,{iso},{b}"),
    ("Price,Close,Close,Adj Close,Adj Close\nTicker,A,B,A,B\nDate,,,,", "{iso},1,2,{a},{b}"),
    ("Ticker,A,A,B,B\nPrice,Open,Close,Open,Close\nDate,,,,", "{iso},1,{a},2,{b}"),
    (",Close,,Open,\n,A,B,A,B\ndate", "{iso},{a},{b},1,2"),
    (",Prices,\ndate,A,B", "{iso},{a},{b}"),
    ("Index,A.Close,A.Adjusted,B.Close,B.Adjusted", "{iso},1,{a},2,{b}"),
    (
        "Start Date,1/30/2024\n\n,A,B\n,Last Price,Last Price\nDates,PX_LAST,PX_LAST",
        "{m}/{d}/2024,{a},{b}",
    ),
    ("A,,,B,\nDate,PX_LAST,,Date,PX_LAST", "{iso},{a},,{iso},{b}"),
    (
        "<TICKER>,<PER>,<DATE>,<TIME>,<OPEN>,<CLOSE>,<VOL>",
        "A,D,2024{mm}{dd},000000,1,{a},9\nB,D,2024{mm}{dd},000000,1,{b},9",
    ),
];

#[test]
fn every_spelling_gives_the_same_returns() {
    for (header, row) in SPELLINGS {
        for footer in ["", "\n\nSource: a vendor\n"] {
            let text = table(header, row) + footer;
            let data = load(&text, "");
            assert_eq!(data.names, ["A", "B"], "{text}");
            assert_sample(&data, &text);
        }
    }
}

#[test]
fn encodings_keep_the_names() {
    let text = table("date\tZürich\tB", "{iso}\t{a}\t{b}");
    let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let big: Vec<u8> =
        format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect();
    for bytes in [little, big, text.chars().map(|c| c as u8).collect()] {
        assert_eq!(load(bytes, "").names, ["Zürich", "B"]);
    }
    let cyrillic = b"\xc3\xe0\xe7\n1.5\n2.5\n";
    assert_eq!(load(cyrillic, "--encoding windows-1251").names, ["Газ"]);
    assert_note(&load(cyrillic, "").notes, "encoding", "--encoding");
}

#[test]
fn a_folder_of_exports_names_its_assets_and_fields() {
    let yahoo = table("Date,Open,High,Low,Close,Adj Close,Volume", "{iso},1,2,3,4,{a},5");
    let bloomberg = table(
        "Security,B US Equity\nStart Date,1/30/2024 0:00\nPeriod,D\n\nDate,PX_LAST,PX_VOLUME",
        "{m}/{d}/2024,{b},#N/A N/A",
    );
    let (_folder, args) = folder(&[("A.csv", &yahoo), ("grid.CSV", &bloomberg), ("x.pdf", "")], "");
    let data = args.load().unwrap();
    assert_eq!(data.names, ["A", "B US Equity"]);
    assert_sample(&data, "folder");
    assert_note(&data.notes, "price_field", "read \"Adj Close\"");
    assert_note(&data.notes, "skipped_files", "x.pdf");
    assert_eq!(load(&yahoo, "--field close").returns.to_vec(), [0.0; 3]);
}

#[test]
fn tickers_that_look_like_fields_or_numbers_stay_assets() {
    for names in [
        ["LOW", "OPEN"],
        ["NAV", "B"],
        ["7203", "6758"],
        ["price1", "price2"],
        ["A", "DAY"],
        ["A", "TIME"],
    ] {
        let data = load(table(&format!("date,{}", names.join(",")), "{iso},{a},{b}"), "");
        assert_eq!(data.names, names);
        assert_sample(&data, names[0]);
    }
}

#[test]
fn tables_without_dates_or_header() {
    for (text, names) in [
        ("R\n0.5\n-1.5\n", &["R"][..]),
        ("0.5\n-1.5\n", &["asset"]),
        ("Exported,2024-12-25\nR\n%\n0.5\n-1.5\n", &["R"]),
        ("R\n0,5\n-1,5\n", &["R"]),
        ("R\n0.5%\n(1.5%)\n", &["R"]),
        (",R\n0,0.5\n1,-1.5\n", &["R"]),
        ("0.5,1.0\n-1.5,2.0\n", &["asset1", "asset2"]),
        ("0,1\n0.5,1.0\n-1.5,2.0\n", &["0", "1"]),
    ] {
        let data = load(text, "--input returns");
        assert_eq!(data.names, names, "{text}");
        assert_eq!((data.column(0), data.dates), (vec![0.5, -1.5], None), "{text}");
    }
}

#[test]
fn intraday_rows_keep_their_times() {
    let clocks_go_back =
        "time,A\n2024-11-03 01:30-04:00,1\n2024-11-03 01:00-05:00,2\n2024-11-03 01:30-05:00,3\n";
    let stooq = "<DATE>,<TIME>,<CLOSE>\n20241103,053000,1\n20241103,060000,2\n20241103,063000,3\n";
    for text in [clocks_go_back, stooq] {
        assert_eq!(dates(&load(text, "")), ["2024-11-03T06:00:00", "2024-11-03T06:30:00"]);
    }
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn every_reference_layout_gives_the_clean_result() {
    let layouts =
        std::path::Path::new(&std::env::var("VOLRISK_REFERENCE_DIR").unwrap()).join("layouts");
    let read = |path| {
        let data = InputArgs { files: vec![path], ..InputArgs::default() }.load().unwrap();
        (data.names, data.dates, data.returns.to_vec())
    };
    let clean = read(layouts.join("clean.csv"));
    for entry in layouts.read_dir().unwrap().map(Result::unwrap) {
        assert!(read(entry.path()) == clean, "{entry:?}");
    }
}
