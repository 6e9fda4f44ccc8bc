//! Files as vendors wrote them.

use crate::support::*;
use std::path::{Path, PathBuf};
use volrisk_cli::input::{InputArgs, Severity};

/// From fixtures/real_files.py, which reads them with pandas.
const EXPECTED: &str = include_str!("../fixtures/real_files.tsv");

fn reference(folder: &str) -> PathBuf {
    Path::new(&std::env::var("VOLRISK_REFERENCE_DIR").unwrap()).join(folder)
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn every_vendors_file_is_read_or_refused_for_its_true_cause() {
    for line in EXPECTED.lines().skip(1) {
        let cells: Vec<&str> = line.split('\t').collect();
        let (file, kind) = (cells[0], format!("--input {}", cells[1]));
        let read = |flags: &str| {
            InputArgs { files: vec![reference("real-files").join(file)], ..options(flags).input }
                .load()
        };
        if cells[1] != "prices" {
            assert_refusal(read(""), &[&kind]);
        }
        let data = read(&kind).unwrap_or_else(|error| panic!("{error:#}"));
        let dates = dates(&data);
        let found = [
            &data.assets().to_string(),
            &data.days().to_string(),
            &dates[0],
            &dates[dates.len() - 1],
        ];
        assert_eq!(found, cells[2..6], "{file}");
        for (power, expected) in [(1, cells[6]), (2, cells[7])] {
            let sum: f64 = data.returns.to_vec().iter().map(|value| value.powi(power)).sum();
            assert!((sum / expected.parse::<f64>().unwrap() - 1.0).abs() < 1e-8, "{file}: {sum}");
        }
    }
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn clean_files_do_not_drown_in_warnings() {
    for (file, most) in [
        ("aapl_msft_prices.csv", 0),
        ("sp500_index_prices.csv", 0),
        ("dow24_prices.csv", 0),
        ("world8_prices.csv", 0),
        ("us20_prices.csv", 0),
        ("us100_prices.csv", 1),
        ("us460_prices.csv", 3),
    ] {
        let data = InputArgs { files: vec![reference("data").join(file)], ..InputArgs::default() }
            .load()
            .unwrap();
        let warnings = data.notes.iter().filter(|note| note.severity == Severity::Warning);
        assert!(warnings.count() <= most, "{file}: {:#?}", data.notes);
    }
}
