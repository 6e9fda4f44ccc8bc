//! Warnings and advice.

use crate::market::*;
use crate::support::*;
use jiff::ToSpan;
use volrisk_cli::input::Period;

fn walk() -> Vec<f64> {
    Market::new(1).walk(100.0, 0.01, 300)
}

fn returns(seed: u64) -> Vec<f64> {
    let mut market = Market::new(seed);
    (0..300).map(|_| market.shock()).collect()
}

#[test]
fn clean_prices_get_no_remark() {
    for seed in 0..20 {
        let data = load(dated("date,A", &[Market::new(seed).walk(100.0, 0.03, 300)]), "");
        assert_eq!(data.notes, []);
    }
}

#[test]
fn odd_moves_are_named_with_their_dates() {
    for (rows, factor, code, date) in [
        (5..6, 1.3, "bad_ticks", "2021-01-11"),
        (5..8, 0.01, "bad_ticks", "2021-01-11"),
        (5..300, 0.5, "possible_split", "A on 2021-01-11"),
        (5..300, 1.7, "wild_moves", "A on 2021-01-11"),
        (299..300, 0.001_7, "wild_moves", "A on 2022-02-25"),
    ] {
        let mut prices = walk();
        prices[rows].iter_mut().for_each(|price| *price *= factor);
        let notes = load(dated("date,A", &[prices]), "").notes;
        assert_note(&notes, code, date);
        assert_eq!(notes.len(), 1, "{notes:#?}");
    }
}

#[test]
fn codes_for_no_value_are_named() {
    for (code, rows) in [(-99.99, 5..6), (-999.0, 5..200), (9999.0, 5..7), (-66.0, 5..9)] {
        let mut values = returns(2);
        values[rows].fill(code);
        let notes = load(dated("date,A", &[values]), "--input returns").notes;
        assert_note(&notes, "coded_missing", &format!("2021-01-11 (if so, pass --missing {code})"));
    }
}

#[test]
fn advice_fits_what_the_column_holds() {
    let spread: Vec<f64> = walk().iter().map(|price| price - 100.0).collect();
    let mut oil = walk();
    oil[200] = -37.63;
    let mut coded = walk();
    coded[..150].fill(-99.99);
    for (columns, advice) in [
        (vec![returns(3), returns(4)], "--input returns"),
        (vec![walk(), returns(3)], "--columns"),
        (vec![walk(), spread.clone()], "--input levels"),
        (vec![walk(), oil], "--input levels"),
        (vec![walk(), coded], "--missing -99.99"),
    ] {
        let message = format!("{:#}", try_load(dated("date,A,B", &columns), "").unwrap_err());
        assert!(message.contains(advice), "{message}");
        assert_eq!(message.contains("--input returns"), advice == "--input returns", "{message}");
    }
    let yields = dated("date,A", &[walk()]).replace('\n', "%\n");
    assert_refusal(try_load(yields, ""), &["percentage", "--input levels"]);
    assert_note(
        &load(dated("date,A", &[spread]), "--input returns").notes,
        "input_kind",
        "--input levels",
    );
    let volumes = returns(5).iter().map(|shock| 1e6 * (0.3 * shock).exp()).collect();
    assert_note(
        &load(dated("date,A,Määrä", &[walk(), volumes]), "").notes,
        "input_kind",
        "Määrä jump",
    );
}

#[test]
fn a_local_midnight_in_utc_is_the_next_day() {
    let stamped = |hours: i32, zone: &str| {
        let row = |(day, price): (jiff::civil::Date, f64)| {
            format!("{}{zone},{price}\n", day.at(0, 0, 0, 0) + hours.hours())
        };
        load(format!("date,A\n{}", weekdays().zip(walk()).map(row).collect::<String>()), "")
    };
    for (hours, zone) in [(-1, "+00:00"), (-9, "Z"), (-13, " UTC"), (-2, "")] {
        let data = stamped(hours, zone);
        assert_eq!(dates(&data)[0], "2021-01-05");
        assert_note(&data.notes, "midnight", "taken as 2021-01-04");
    }
    // New York's midnight and its close.
    for hours in [5, 21] {
        let data = stamped(hours, "Z");
        assert_eq!((dates(&data)[0].as_str(), data.notes), ("2021-01-05", vec![]));
    }
    let unsure = load("date,A\n2024-01-30T23:00Z,1\n2024-01-31T23:00Z,2\n", "");
    assert_note(&unsure.notes, "midnight", "a day early");
}

#[test]
fn dates_in_the_future_are_suspect() {
    assert_note(
        &load("date,A\n2024-01-30,1\n2204-01-31,2\n", "").notes,
        "future_dates",
        "2204-01-31",
    );
    assert_eq!(dates(&load("date,A\n12/30/62,1\n12/31/62,2\n", "")), ["1962-12-31"]);
    assert_eq!(
        dates(&load("date,A\n12/31/68,1\n1/2/69,2\n1/31/20,3\n", "")),
        ["1969-01-02", "2020-01-31"]
    );
}

#[test]
fn the_period_is_the_usual_step() {
    for (step, period) in [
        (1.day(), Period::Day),
        (1.week(), Period::Week),
        (1.month(), Period::Month),
        (3.months(), Period::Other),
        (1.hour(), Period::Other),
    ] {
        let moments = jiff::civil::date(2001, 1, 31).at(0, 0, 0, 0).series(step);
        let rows: String = moments
            .zip(&walk()[..40])
            .map(|(moment, price)| format!("{moment},{price}\n"))
            .collect();
        assert_eq!(load(rows, "").period(), period);
    }
}
