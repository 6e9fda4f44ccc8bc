//! Columns are judged by how they behave, not by their headings or by one cell.

use crate::market::*;
use crate::support::*;

#[test]
fn multiplying_a_price_column_changes_no_return() {
    let mut market = Market::new(1);
    // Where numbers can be serial dates, months, days and Unix times, and anywhere else.
    let levels = [12_345.0, 37_715.0, 45_300.0, 202_006.0, 20_200_615.0, 1.6e9, 1.6e12];
    for case in 0..240 {
        let header = ["date,A,B,C", "Datum,DAY,TIME,DATA", "A,B,C"][case % 3];
        let days = [8, 30, 120][case / 3 % 3];
        let mut columns = [(); 3].map(|_| market.walk(1.0, 0.01, days));
        for column in &mut columns {
            let anywhere = 10_f64.powf(3.0 + 12.0 * market.uniform());
            let factor = levels.get((market.uniform() * 9.0) as usize).copied().unwrap_or(anywhere);
            let cents =
                if market.uniform() < 0.5 && (days > 20 || case % 3 != 1) { 1.0 } else { 100.0 };
            column.iter_mut().for_each(|price| *price = (*price * factor * cents).round() / cents);
        }
        let mut text = dated(header, &columns);
        if header == "A,B,C" {
            text =
                text.lines().map(|line| format!("{}\n", line.get(11..).unwrap_or(line))).collect();
        }
        let data = load(&text, "");
        assert_eq!(data.assets(), 3, "{text}");
        columns
            .iter()
            .enumerate()
            .for_each(|(at, prices)| assert_returns(&data.column(at), prices, &text));
    }
}

#[test]
fn numbered_dates_need_no_known_heading() {
    let prices = Market::new(2).walk(37_715.0, 0.01, 40);
    let spellings: [fn(jiff::civil::Date) -> String; 3] = [
        |day| day.strftime("%Y%m%d").to_string(),
        |day| (day - jiff::civil::date(1899, 12, 30)).get_days().to_string(),
        |day| ((day - jiff::civil::date(1970, 1, 1)).get_days() as i64 * 86_400).to_string(),
    ];
    for spell in spellings {
        let rows: Vec<_> = weekdays()
            .zip(&prices)
            .map(|(day, price)| format!("{},{price}\n", spell(day)))
            .collect();
        let data = load(format!("Päivä,A\n{}", rows.into_iter().rev().collect::<String>()), "");
        assert_eq!(dates(&data)[0], "2021-01-05");
        assert_returns(&data.returns.to_vec(), &prices, "newest first");
    }
}

fn field(bars: &[Bar], letter: char) -> Vec<f64> {
    let pick = |(day, bar): (usize, &Bar)| match letter {
        'o' => bar.open,
        'h' => bar.high,
        'l' => bar.low,
        'c' => bar.close,
        'v' => bar.volume,
        'p' => bars[day.saturating_sub(1)].close,
        'w' => (bar.high + bar.low + bar.close) / 3.0,
        '%' => 100.0 * (bar.close / bars[day.saturating_sub(1)].close - 1.0),
        'a' => bar.close * 0.99_f64.powi(((bars.len() - day) / 25) as i32),
        _ => unreachable!(),
    };
    bars.iter().enumerate().map(pick).collect()
}

fn bar_table(bars: &[Bar], letters: &str) -> String {
    let header: Vec<String> = (1..=letters.len()).map(|at| format!("στήλη{at}")).collect();
    let columns: Vec<_> = letters.chars().map(|letter| field(bars, letter)).collect();
    dated(&format!("μέρα,{}", header.join(",")), &columns)
}

#[test]
fn bars_are_known_in_any_order_and_language() {
    let orders = [
        "ohlc", "ohlcv", "cohlv%", "ochlv", "hloc", "chlop%v", "vlhco", "ohlpwcv", "ohlcav", "hlc",
    ];
    for (seed, letters) in (0..60).zip(orders.iter().cycle()) {
        let bars = Market::new(seed).bars(50.0, 120);
        let right = field(&bars, if letters.contains('a') { 'a' } else { 'c' });
        let text = bar_table(&bars, letters);
        let (header, body) = text.split_once('\n').unwrap();
        let newest_first =
            format!("{header}\n{}", body.lines().rev().collect::<Vec<_>>().join("\n"));
        for text in [&text, body, &newest_first] {
            let data = load(text, "");
            assert_returns(&data.returns.to_vec(), &right, &format!("{letters}, seed {seed}"));
            let last = if text == body {
                format!("column {}", letters.len() + 1)
            } else {
                format!("στήλη{}", letters.len())
            };
            assert_note(&data.notes, "price_field", &last);
        }
    }
}

#[test]
fn bars_of_several_assets_are_told_apart() {
    let [a, b] = [3, 4].map(|seed| Market::new(seed).bars(50.0, 100));
    let columns: Vec<_> = [&a, &b]
        .iter()
        .flat_map(|bars| "ohlcv".chars().map(|letter| field(bars, letter)))
        .collect();
    let joined = dated("pvm,A_e,A_f,A_g,A_h,A_i,B_e,B_f,B_g,B_h,B_i", &columns);
    let two_rows = dated(",A,,,,,B,,,,\npvm,e,f,g,h,i,e,f,g,h,i", &columns);
    let rows = |bars, name: &str| {
        bar_table(bars, "ohlcv")
            .lines()
            .skip(1)
            .map(|line| format!("{name},{line}\n"))
            .collect::<String>()
    };
    let long = format!("osake,pvm,e,f,g,h,i\n{}{}", rows(&a, "A"), rows(&b, "B"));
    for text in [joined, two_rows, long] {
        let data = load(&text, "");
        assert_eq!(data.names, ["A", "B"], "{}", &text[..80]);
        assert_returns(&data.column(0), &field(&a, 'c'), "A");
        assert_returns(&data.column(1), &field(&b, 'c'), "B");
    }
}

#[test]
fn bars_may_be_flat_or_lack_their_open_for_years() {
    for is_flat in [true, false] {
        let mut bars = Market::new(6).bars(50.0, 300);
        for bar in &mut bars[..200] {
            *bar = if is_flat {
                Bar { open: bar.close, high: bar.close, low: bar.close, ..*bar }
            } else {
                Bar { open: 0.0, ..*bar }
            };
        }
        assert_returns(
            &load(bar_table(&bars, "ohlcv"), "").returns.to_vec(),
            &field(&bars, 'c'),
            "old bars",
        );
    }
}

#[test]
fn options_overrule_the_structure() {
    let bars = Market::new(5).bars(50.0, 100);
    let text = bar_table(&bars, "ohlc");
    assert_eq!(load(&text, "--columns στήλη1,στήλη2,στήλη3,στήλη4").assets(), 4);
    assert_returns(&load(&text, "--field στήλη2").returns.to_vec(), &field(&bars, 'h'), "by name");
    let headless = text.split_once('\n').unwrap().1;
    assert_returns(&load(headless, "--field 4").returns.to_vec(), &field(&bars, 'l'), "by number");
    let english = format!("Date,Open,High,Low,Close\n{headless}");
    assert_eq!(load(english, "--columns Open,High,Low,Close").assets(), 4);
}

#[test]
fn assets_that_move_together_are_no_bars() {
    for seed in 0..150 {
        let mut market = Market::new(seed);
        let (days, assets) = ([12, 40, 250][seed as usize % 3], 3 + seed as usize % 5);
        let common = market.walk(100.0, 0.01, days);
        let asset = |at: usize| {
            let own = market.walk(1.0 + 0.01 * at as f64, 0.005, days);
            own.iter().zip(&common).map(|(own, common)| own * common).collect()
        };
        let columns: Vec<Vec<f64>> = (0..assets).map(asset).collect();
        let header = &"date,A,B,C,D,E,F,G"[..4 + 2 * assets];
        assert_eq!(load(dated(header, &columns), "").assets(), assets, "seed {seed}");
    }
}

#[test]
fn every_column_that_is_not_read_is_named() {
    let text = table("row,ts,date,Close,Open,Vol.,Other", "{d},{unix},{iso},{a},{b},1.5K,7.5");
    let notes = load(text, "").notes;
    for name in ["row", "Open", "Vol.", "Other"] {
        assert!(notes.iter().any(|note| note.message.contains(name)), "{name} in {notes:#?}");
    }
    assert_note(&notes, "skipped_columns", "more dates");
    let lacks_close = table(",A,B,C,C\ndate,Close,Close,Open,Volume", "{iso},{a},{b},1,2");
    assert_note(&load(lacks_close, "").notes, "skipped_columns", "left out C");
}

#[test]
fn a_second_table_is_left_but_a_repeated_header_is_not() {
    let first = table("date,A,B", "{iso},{a},{b}");
    let again =
        load(format!("{first}\nEqually weighted\n{}", table("date,A,B", "{iso},{b},{a}")), "");
    assert_sample(&again, "the same dates");
    assert_note(&again.notes, "tables", "line 7: \"Equally weighted\"");
    assert_eq!(load(format!("{first}date,A,B\n2024-02-05,1000,50\n"), "").days(), 4);
}

#[test]
fn a_remark_displaces_no_prices() {
    for row in ["{iso},0.31 Dividend\n{iso},1,{a},{b}", "{iso},1,{a},{b}\n{iso},2:1,Split"] {
        assert_sample(&load(table("date,X,A,B", row), "--columns A,B"), row);
    }
}
