//! What the test programs share.

#![allow(dead_code)]

pub mod models;

use std::path::PathBuf;
use volrisk::distribution::Shock;
use volrisk::{Executor, Matrix, MatrixMut};

/// Dirty, misaligned memory of exactly the quoted size.
pub fn memory(size: volrisk::Result<usize>) -> &'static mut [u8] {
    &mut vec![0xFF; size.unwrap() + 1].leak()[1..]
}

/// Runs `work` on dirty, misaligned memory of exactly the quoted size, and frees it.
pub fn with_memory<T>(size: volrisk::Result<usize>, work: impl FnOnce(&mut [u8]) -> T) -> T {
    work(&mut vec![0xFF; size.unwrap() + 1][1..])
}

#[track_caller]
pub fn assert_close(actual: f64, expected: f64, relative: f64) {
    let error = (actual - expected).abs() / expected.abs();
    assert!(
        actual == expected || error <= relative,
        "{actual} is not {expected}: off by {error:e}"
    );
}

#[track_caller]
pub fn assert_near(actual: f64, expected: f64, absolute: f64) {
    assert!((actual - expected).abs() <= absolute, "{actual} is not {expected} ± {absolute}");
}

pub fn draws(shock: Shock, seed: u64, count: usize) -> Vec<f64> {
    let mut values = vec![0.0; count];
    shock.sample(seed, &mut values);
    values
}

pub fn normals(seed: u64, count: usize) -> Vec<f64> {
    draws(Shock::NORMAL, seed, count)
}

/// Whether a cell is among a seeded `share` of all.
pub fn is_hole(share: f64, day: usize, asset: usize) -> bool {
    let mixed = (day as u64 * 10_007 + asset as u64 + 1).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (mixed ^ (mixed >> 29)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
    (mixed as f64) < share * u64::MAX as f64
}

/// An executor on this many scoped threads.
pub struct Threads(pub usize);

impl Executor for Threads {
    fn workers(&self) -> usize {
        self.0
    }

    fn run(&self, tasks: usize, task: &(dyn Fn(usize) + Sync)) {
        std::thread::scope(|scope| {
            for index in 0..tasks {
                scope.spawn(move || task(index));
            }
        });
    }
}

/// A file in the folder of reference data, which tests marked `#[ignore]` need.
pub fn reference_path(relative: &str) -> PathBuf {
    let folder = std::env::var_os("VOLRISK_REFERENCE_DIR");
    PathBuf::from(folder.expect("VOLRISK_REFERENCE_DIR names the reference data")).join(relative)
}

pub fn reference_json(name: &str) -> serde_json::Value {
    let text = std::fs::read_to_string(reference_path("reference").join(name)).unwrap();
    serde_json::from_str(&text).unwrap()
}

/// A row-major table of returns.
#[derive(Clone)]
pub struct Table {
    pub names: Vec<String>,
    pub values: Vec<f64>,
}

impl Table {
    pub fn new(columns: usize, values: Vec<f64>) -> Self {
        Self { names: (0..columns).map(|column| column.to_string()).collect(), values }
    }

    /// A file of the reference data; prices become percent log returns.
    pub fn reference(name: &str) -> Self {
        let text = std::fs::read_to_string(reference_path("data").join(name)).unwrap();
        Self::parse(&text, name.ends_with("_prices.csv"))
    }

    /// The bundled exchange rates, as percent log returns.
    pub fn sample() -> Self {
        Self::parse(include_str!("../../data/ecb_rates.csv"), true)
    }

    /// Plain CSV with a header, and a first column `date` if it has dates.
    pub fn parse(text: &str, prices: bool) -> Self {
        let skip = usize::from(text.starts_with("date"));
        let mut rows = text.lines().map(|line| line.split(',').skip(skip));
        let names: Vec<String> = rows.next().unwrap().map(str::to_owned).collect();
        let number = |cell: &str| if cell.is_empty() { f64::NAN } else { cell.parse().unwrap() };
        let mut values: Vec<f64> = rows.flatten().map(number).collect();
        if prices {
            let pairs = values[names.len()..].iter().zip(&values);
            values = pairs.map(|(today, yesterday)| 100.0 * (today / yesterday).ln()).collect();
        }
        Self { names, values }
    }

    pub fn assets(&self) -> usize {
        self.names.len()
    }

    pub fn days(&self) -> usize {
        self.values.len() / self.assets()
    }

    pub fn matrix(&self) -> Matrix<'_> {
        Matrix::row_major(&self.values, self.days(), self.assets()).unwrap()
    }

    pub fn rows(&self) -> std::slice::Chunks<'_, f64> {
        self.values.chunks(self.assets())
    }

    pub fn column(&self, index: usize) -> Vec<f64> {
        self.rows().map(|row| row[index]).collect()
    }

    pub fn index_of(&self, name: &str) -> usize {
        self.names.iter().position(|candidate| candidate == name).unwrap()
    }

    pub fn select(&self, columns: &[usize]) -> Self {
        Self {
            names: columns.iter().map(|&column| self.names[column].clone()).collect(),
            values: self.rows().flat_map(|row| columns.iter().map(|&column| row[column])).collect(),
        }
    }

    pub fn window(&self, days: std::ops::Range<usize>) -> Self {
        let values = self.values[days.start * self.assets()..days.end * self.assets()].to_vec();
        Self { names: self.names.clone(), values }
    }

    pub fn scaled(&self, factor: f64) -> Self {
        Self { names: self.names.clone(), values: self.values.iter().map(|v| v * factor).collect() }
    }

    /// The same with NaN wherever `is_missing(day, asset)`. The return after a gap spans it.
    pub fn hiding(&self, mut is_missing: impl FnMut(usize, usize) -> bool) -> Self {
        let (mut table, mut unpaid) = (self.clone(), vec![None; self.assets()]);
        for (cell, value) in table.values.iter_mut().enumerate() {
            let (day, asset) = (cell / self.assets(), cell % self.assets());
            if is_missing(day, asset) {
                unpaid[asset] = unpaid[asset].map(|sum: f64| sum + *value);
                *value = f64::NAN;
            } else {
                *value += unpaid[asset].replace(0.0).unwrap_or(0.0);
            }
        }
        table
    }

    /// A file of prices with empty cells, as percent log returns that span them.
    pub fn reference_with_gaps(name: &str) -> Self {
        let text = std::fs::read_to_string(reference_path("data").join(name)).unwrap();
        let prices = Self::parse(&text, false);
        let mut returns = prices.window(1..prices.days());
        let shape = (returns.days(), returns.assets());
        let mut output = MatrixMut::row_major(&mut returns.values, shape.0, shape.1).unwrap();
        volrisk::prices::log_returns_with_gaps(prices.matrix(), 100.0, &mut output).unwrap();
        returns
    }

    pub fn equal_weights(&self) -> Vec<f64> {
        vec![1.0 / self.assets() as f64; self.assets()]
    }
}
