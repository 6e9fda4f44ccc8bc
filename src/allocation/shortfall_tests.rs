use super::shortfall::MinimumShortfall;
use super::*;
use crate::distribution::{Random, Tail, sample_tail};
use crate::linalg::{Matrix, add_scaled, dot};
use crate::optimize::Status;
use std::{println, vec, vec::Vec};

/// Returns with the matrices of a scalar BEKK filter, the next day's last.
#[derive(Clone)]
struct Stored {
    assets: usize,
    residuals: Vec<f64>,
    means: Vec<f64>,
    matrices: Vec<Vec<f64>>,
}

impl CovarianceHistory for Stored {
    fn variances(&mut self, weights: &[f64], variances: &mut [f64]) {
        for (day, slot) in variances.iter_mut().enumerate() {
            *slot = dot(&self.product(day, weights), weights);
        }
    }

    fn weighted_product(&mut self, weights: &[f64], day_weights: &[f64], product: &mut [f64]) {
        product.fill(0.0);
        for (day, factor) in day_weights.iter().enumerate().filter(|(_, k)| **k != 0.0) {
            add_scaled(product, *factor, &self.product(day, weights));
        }
    }
}

impl Stored {
    /// One factor with crashes, and skewed noise whose volatility drifts.
    fn simulated(seed: u64, days: usize, assets: usize) -> Self {
        let mut random = Random::new(seed, 0);
        let loadings: Vec<f64> = (0..assets).map(|_| 0.2 + random.uniform()).collect();
        let mut returns = vec![];
        for day in 0..days {
            let market = random.normal() - 3.0 * f64::from(random.uniform() < 0.02);
            for (asset, loading) in loadings.iter().enumerate() {
                let scale = 1.0 + 0.5 * (day as f64 / 60.0 + asset as f64).sin();
                let skew = (asset % 3) as f64 - 1.0;
                returns.push(
                    loading * market + scale * (random.normal() + skew * (random.gamma(0.5) - 0.5)),
                );
            }
        }
        Self::filtered(&returns, assets)
    }

    fn filtered(returns: &[f64], assets: usize) -> Self {
        let days = (returns.len() / assets) as f64;
        let means: Vec<f64> =
            (0..assets).map(|j| returns[j..].iter().step_by(assets).sum::<f64>() / days).collect();
        let residuals: Vec<f64> =
            returns.iter().enumerate().map(|(k, r)| r - means[k % assets]).collect();
        let outer = |e: &[f64]| -> Vec<f64> {
            e.iter().flat_map(|x| e.iter().map(move |y| x * y)).collect()
        };
        let mut target = vec![0.0; assets * assets];
        residuals.chunks(assets).for_each(|e| add_scaled(&mut target, 1.0 / days, &outer(e)));
        let mut matrices = vec![target.clone()];
        for (day, e) in residuals.chunks(assets).enumerate() {
            let mut next: Vec<f64> = target.iter().map(|value| 0.02 * value).collect();
            add_scaled(&mut next, 0.04, &outer(e));
            add_scaled(&mut next, 0.94, &matrices[day]);
            matrices.push(next);
        }
        Self { assets, residuals, means, matrices }
    }

    fn days(&self) -> usize {
        self.matrices.len() - 1
    }

    fn product(&self, day: usize, weights: &[f64]) -> Vec<f64> {
        self.matrices[day].chunks(self.assets).map(|row| dot(row, weights)).collect()
    }

    fn next(&self) -> Matrix<'_> {
        Matrix::row_major(&self.matrices[self.days()], self.assets, self.assets).unwrap()
    }

    fn es(&self, weights: &[f64], tail: Tail) -> f64 {
        let volatility = |day| dot(&self.product(day, weights), weights).sqrt();
        let rows = self.residuals.chunks(self.assets).enumerate();
        let mut shocks: Vec<f64> =
            rows.map(|(day, e)| tail.sign() * dot(e, weights) / volatility(day)).collect();
        sample_tail(&mut shocks, tail.level).es * volatility(self.days())
            - tail.sign() * dot(&self.means, weights)
    }

    fn minimise(
        &self,
        tail: Tail,
        options: AllocationOptions,
        weights: &mut [f64],
    ) -> Result<MinimumShortfall> {
        let residuals = Matrix::row_major(&self.residuals, self.days(), self.assets)?;
        let problem =
            ShortfallProblem { residuals, means: &self.means, covariance: self.next(), tail };
        let mut memory = vec![0xFF; minimum_shortfall_size(self.days(), self.assets)?];
        minimum_shortfall(&problem, &mut self.clone(), &options, weights, &mut memory)
    }

    /// The least ES that random trades of shrinking size reach from `weights`.
    fn brute_force(&self, tail: Tail, bounds: Bounds, mut weights: Vec<f64>, trials: usize) -> f64 {
        let mut random = Random::new(7, 0);
        let mut least = self.es(&weights, tail);
        for trial in 0..trials {
            let size = 0.3 * 0.002_f64.powf(trial as f64 / trials as f64);
            let mut moved = weights.clone();
            for _ in 0..1 + trial % 3 {
                let trade = size * random.normal();
                moved[random.index(self.assets)] += trade;
                moved[random.index(self.assets)] -= trade;
            }
            bounds.repair(&mut moved, |_| 0.0);
            let es = self.es(&moved, tail);
            if es < least {
                (least, weights) = (es, moved);
            }
        }
        least
    }

    /// Checks every promise, and gives the share by which brute force does better, and the replays.
    fn check(&self, tail: Tail, bounds: Bounds, trials: usize) -> (f64, usize) {
        let options = AllocationOptions::default().with_bounds(bounds);
        let equal = vec![1.0 / self.assets as f64; self.assets];
        let mut weights = equal.clone();
        let mut calmest = equal.clone();
        let found = self.minimise(tail, options, &mut weights).unwrap();
        assert_eq!(found.outcome.status, Status::Converged);
        assert!((found.es / self.es(&weights, tail) - 1.0).abs() < 1e-12 && found.var < found.es);
        assert!((weights.iter().sum::<f64>() - 1.0).abs() < 1e-12);
        assert!(weights.iter().all(|w| (bounds.of(0).0..=bounds.of(0).1).contains(w)));
        let mut memory = vec![0; minimum_variance_size(self.assets).unwrap()];
        minimum_variance(self.next(), &options, &mut calmest, &mut memory).unwrap();
        assert!(found.es <= self.es(&equal, tail).min(self.es(&calmest, tail)) + 1e-12);
        let warm =
            self.minimise(tail, options.with_warm_start(true), &mut weights.clone()).unwrap();
        assert!(warm.es <= found.es + 1e-12);
        let starts =
            [equal, calmest, weights].map(|start| self.brute_force(tail, bounds, start, trials));
        (
            starts.iter().fold(0.0, |gap, es| f64::max(gap, found.es / es - 1.0)),
            found.outcome.evaluations,
        )
    }
}

const RANGES: [Bounds; 3] = [Bounds::NONE, Bounds::LONG_ONLY, Bounds::uniform(-0.05, 0.4)];

#[test]
fn the_search_matches_brute_force() {
    // Seed 0 has two minima 0.23% apart, at the ends of a flat valley.
    for seed in 0..15 {
        let tail = if seed % 2 == 0 { Tail::lower(0.025) } else { Tail::upper(0.05) };
        let history = Stored::simulated(seed, 700, 3 + seed as usize % 10 / 2);
        let (gap, replays) = history.check(tail, RANGES[seed as usize % 3], 400);
        assert!(gap < 1e-4 && replays <= 200, "{seed}: {gap} {replays}");
    }
}

#[test]
fn units_do_not_matter() {
    let history = Stored::simulated(1, 500, 4);
    let options = AllocationOptions::default();
    let returns =
        history.residuals.iter().enumerate().map(|(k, e)| 1e-6 * (e + history.means[k % 4]));
    let small = Stored::filtered(&returns.collect::<Vec<f64>>(), 4);
    let mut weights = [0.0; 4];
    let mut others = [0.0; 4];
    let es = history.minimise(Tail::default(), options, &mut weights).unwrap().es;
    let other = small.minimise(Tail::default(), options, &mut others).unwrap().es;
    assert!((1e6 * other / es - 1.0).abs() < 1e-6);
    assert!(weights.iter().zip(others).all(|(l, r)| (l - r).abs() < 1e-5));
}

#[test]
fn budgets_and_refusals_are_reported() {
    let history = Stored::simulated(2, 300, 5);
    let options = AllocationOptions::default();
    let mut weights = [9.0; 5];
    let tight = options.with_bounds(Bounds::uniform(0.0, 0.1));
    assert_eq!(
        history.minimise(Tail::default(), tight, &mut weights).unwrap_err().kind(),
        ErrorKind::Infeasible
    );
    assert_eq!(
        history.minimise(Tail::lower(0.001), options, &mut weights).unwrap_err().needed(),
        Some(1000)
    );
    let riskless = Stored::simulated(2, 20, 30).minimise(Tail::lower(0.1), options, &mut [0.0; 30]);
    assert_eq!(riskless.unwrap_err().kind(), ErrorKind::NotPositiveDefinite);
    assert_eq!(weights, [9.0; 5]);
    let cut =
        history.minimise(Tail::default(), options.with_max_iterations(5), &mut weights).unwrap();
    assert_eq!((cut.outcome.status, cut.outcome.evaluations), (Status::IterationLimit, 5));
    let alone = Stored::simulated(2, 300, 1).minimise(Tail::default(), options, &mut weights[..1]);
    assert_eq!((alone.unwrap().outcome.status, weights[0]), (Status::Converged, 1.0));
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn the_search_matches_brute_force_on_stocks() {
    let file = std::env::var("VOLRISK_REFERENCE_DIR").unwrap() + "/data/dow30_returns.csv";
    let text = std::fs::read_to_string(file).unwrap();
    for (run, (days, assets)) in
        [(3000, 20), (1000, 10), (500, 30), (2000, 5)].into_iter().enumerate()
    {
        let rows = text.lines().skip(1).take(days);
        let cells = rows.flat_map(|line| line.split(',').skip(1).take(assets));
        let history = Stored::filtered(
            &cells.map(|cell| cell.parse().unwrap()).collect::<Vec<f64>>(),
            assets,
        );
        for bounds in RANGES {
            let tail = if run % 2 == 0 { Tail::lower(0.025) } else { Tail::upper(0.025) };
            let (gap, replays) = history.check(tail, bounds, 1500);
            println!("{days} × {assets}, {bounds:?}: {gap:.1e} above, {replays} replays");
            assert!(gap < 1e-4 && replays <= 200);
        }
    }
}
