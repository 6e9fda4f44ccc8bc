//! Made-up prices and bars.

use jiff::ToSpan;
use jiff::civil::{Date, Weekday, date};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

pub struct Market(Xoshiro256PlusPlus);

#[derive(Clone, Copy)]
pub struct Bar {
    pub open: f64,
    pub high: f64,
    pub low: f64,
    pub close: f64,
    pub volume: f64,
}

impl Market {
    pub fn new(seed: u64) -> Self {
        Self(Xoshiro256PlusPlus::seed_from_u64(seed))
    }

    pub fn uniform(&mut self) -> f64 {
        f64::from(self.0.next_u32()) / f64::from(u32::MAX)
    }

    /// Nearly normal, with unit variance.
    pub fn shock(&mut self) -> f64 {
        (0..12).map(|_| self.uniform()).sum::<f64>() - 6.0
    }

    pub fn walk(&mut self, start: f64, volatility: f64, days: usize) -> Vec<f64> {
        let mut price = start;
        let step = |_| {
            price *= (volatility * self.shock()).exp();
            price
        };
        (0..days).map(step).collect()
    }

    /// Each has a move overnight, and twelve in the day.
    pub fn bars(&mut self, start: f64, days: usize) -> Vec<Bar> {
        let mut close = start;
        let bar = |_| {
            let open = close * (0.004 * self.shock()).exp();
            let path = self.walk(open, 0.003, 12);
            close = path[11];
            let extreme = |pick| path.iter().copied().fold(open, pick);
            let (high, low) = (extreme(f64::max as fn(f64, f64) -> f64), extreme(f64::min));
            Bar { open, high, low, close, volume: (1e6 * (0.4 * self.shock()).exp()).round() }
        };
        (0..days).map(bar).collect()
    }
}

/// From Monday 2021-01-04 on.
pub fn weekdays() -> impl Iterator<Item = Date> {
    let days = date(2021, 1, 4).series(1.day());
    days.filter(|day| !matches!(day.weekday(), Weekday::Saturday | Weekday::Sunday))
}

/// A row for each weekday, from columns.
pub fn dated(header: &str, columns: &[Vec<f64>]) -> String {
    let row = |(row, day): (usize, Date)| {
        let cells: Vec<String> = columns.iter().map(|column| column[row].to_string()).collect();
        format!("{day},{}\n", cells.join(","))
    };
    format!("{header}\n")
        + &weekdays().take(columns[0].len()).enumerate().map(row).collect::<String>()
}

#[track_caller]
pub fn assert_returns(found: &[f64], prices: &[f64], case: &str) {
    assert_eq!(found.len(), prices.len() - 1, "{case}");
    for (found, pair) in found.iter().zip(prices.windows(2)) {
        assert!((found - 100.0 * (pair[1] / pair[0]).ln()).abs() < 1e-9, "{case}");
    }
}
