use crate::support::*;
use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};

#[test]
fn legacy_encodings_are_detected() {
    for (encoding, header) in [
        (GBK, "日期,贵州茅台,平安银行"),
        (BIG5, "日期,台積電,中華電信"),
        (SHIFT_JIS, "日付,トヨタ自動車,ソニー"),
        (EUC_KR, "날짜,삼성전자,현대자동차"),
        (WINDOWS_1251, "Дата,Газпром,Сбербанк"),
        (WINDOWS_1250, "Dzień,Żywiec,Spółka Węglowa"),
        (WINDOWS_1252, "Date,Société Générale,Nestlé"),
    ] {
        let data = load(encoding.encode(&table(header, "{iso},{a},{b}")).0, "");
        assert_eq!(data.names, header.split(',').skip(1).collect::<Vec<_>>());
        assert_note(&data.notes, "encoding", encoding.name());
    }
    assert_sample(
        &load(WINDOWS_1252.encode(&table("date,A,B", "{iso},£{a},{b} €")).0, ""),
        "signs",
    );
}

#[test]
fn names_that_differ_in_normalisation_are_one() {
    let (composed, decomposed) = ("Nestl\u{e9}", "Nestle\u{301}");
    let long = table("date,ticker,close", "{iso},X,{a}\n{iso},B,{b}")
        .replacen('X', composed, 2)
        .replace('X', decomposed);
    let data = load(long, &format!("--columns {decomposed},B"));
    assert_eq!(data.names, [composed, "B"]);
    assert_sample(&data, "long");
    assert_refusal(
        try_load(table(&format!("date,{composed},{decomposed}"), "{iso},{a},{b}"), ""),
        &["duplicate"],
    );
}

#[test]
fn months_have_names_in_european_languages() {
    for (text, date) in [
        ("5. März 2024", "2024-03-05"),
        ("05-Mrz-24", "2024-03-05"),
        ("mar. 6 févr. 2024", "2024-02-06"),
        ("1er août 2024", "2024-08-01"),
        ("5 juil. 2024", "2024-07-05"),
        ("5 de diciembre de 2024", "2024-12-05"),
        ("5 out 2024", "2024-10-05"),
        ("5-mag-2024", "2024-05-05"),
        ("5 mrt 2024", "2024-03-05"),
        ("5 października 2024 r.", "2024-10-05"),
        ("5 января 2024 г.", "2024-01-05"),
        ("5 ARALIK 2024", "2024-12-05"),
        ("2024. szept. 5.", "2024-09-05"),
        ("Sept 2nd 2024", "2024-09-02"),
        ("05MAR2024", "2024-03-05"),
    ] {
        let data = load(format!("date;A\n{text};1,5\n"), "--input returns");
        assert_eq!(dates(&data), [date], "{text}");
    }
}

#[test]
fn digits_may_be_wide() {
    let data = load("日付,A\n２０２４／０１／３１,－１２．５\n", "--input returns");
    assert_eq!((dates(&data), data.returns.to_vec()), (vec!["2024-01-31".into()], vec![-12.5]));
}

#[test]
fn a_minus_may_trail() {
    let data = load("A;B\n1.234,5-;0,5\n2,5%-;3,25 -\n", "--input returns");
    assert_eq!(data.returns.to_vec(), [-1234.5, 0.5, -2.5, -3.25]);
}
