use crate::support::{assert_close, assert_near, normals, with_memory};
use volrisk::allocation::{
    AllocationOptions, Bounds, MinimumVariance, minimum_variance, minimum_variance_size,
};
use volrisk::{ErrorKind, Matrix, Result, Status};

fn within(bounds: Bounds) -> AllocationOptions {
    AllocationOptions::default().with_bounds(bounds)
}

fn solve(
    covariance: &[f64],
    options: AllocationOptions,
    weights: &mut [f64],
) -> Result<MinimumVariance> {
    let assets = covariance.len().isqrt();
    let covariance = Matrix::row_major(covariance, assets, assets)?;
    with_memory(minimum_variance_size(assets), |memory| {
        minimum_variance(covariance, &options, weights, memory)
    })
}

fn dot(left: &[f64], right: &[f64]) -> f64 {
    left.iter().zip(right).map(|(l, r)| l * r).sum()
}

/// The second moments of one-factor returns whose log volatilities have this `spread`.
fn covariance(seed: u64, days: usize, assets: usize, spread: f64) -> Vec<f64> {
    let market = normals(seed, days);
    let series: Vec<Vec<f64>> = (1..=assets as u64)
        .map(|asset| {
            let own = normals(1000 * seed + asset, days + 2);
            let (loading, scale) = (0.7 + 0.4 * own[days], (spread * own[days + 1]).exp());
            market.iter().zip(&own).map(|(market, own)| scale * (loading * market + own)).collect()
        })
        .collect();
    series.iter().flat_map(|x| series.iter().map(|y| dot(x, y) / days as f64)).collect()
}

/// No weight that can fall has a higher marginal variance than one that can rise.
#[track_caller]
fn assert_kkt(covariance: &[f64], lower: &[f64], upper: &[f64], weights: &[f64]) {
    let assets = weights.len();
    assert_near(weights.iter().sum(), 1.0, 1e-11);
    let deviation = |i: usize| covariance[i * assets + i].sqrt();
    let gross: f64 = (0..assets).map(|i| weights[i].abs() * deviation(i)).sum();
    let (mut highest, mut lowest) = (f64::NEG_INFINITY, f64::INFINITY);
    for (i, row) in covariance.chunks(assets).enumerate() {
        assert!(lower[i] <= weights[i] && weights[i] <= upper[i]);
        let (marginal, slack) = (dot(row, weights), 1e-11 * gross * (gross + deviation(i)) + 1e-20);
        highest = if weights[i] > lower[i] { highest.max(marginal - slack) } else { highest };
        lowest = if weights[i] < upper[i] { lowest.min(marginal + slack) } else { lowest };
    }
    assert!(highest <= lowest, "{highest} > {lowest}");
}

#[test]
fn two_assets_have_the_closed_form_in_any_units() {
    for unit in [1.0, 1e-200, 1e50] {
        let (covariance, mut weights) = ([1.0, 1.5, 1.5, 4.0].map(|value| value * unit), [0.0; 2]);
        let free = solve(&covariance, within(Bounds::NONE), &mut weights).unwrap();
        assert_close(weights[0], (4.0 - 1.5) / (1.0 + 4.0 - 3.0), 1e-14);
        assert_close(free.variance, unit * (4.0 - 2.25) / 2.0, 1e-14);
        let long = solve(&covariance, within(Bounds::LONG_ONLY), &mut weights).unwrap();
        assert_eq!((weights, long.assets_at_bounds, long.singular), ([1.0, 0.0], 1, false));
    }
}

#[test]
fn random_problems_meet_the_kkt_conditions_from_any_start() {
    for seed in 0..3000 {
        let assets = 1 + seed as usize % 37;
        let days = [200, assets + 1, assets.div_ceil(2), 2][seed as usize / 7 % 4];
        let covariance = covariance(seed, days, assets, [0.3, 0.0, 2.5][seed as usize / 11 % 3]);
        let (even, noise) = (1.0 / assets as f64, normals(seed, assets));
        let (lower, upper): (Vec<f64>, Vec<f64>) = (noise.iter().enumerate())
            .map(|(asset, noise)| match (seed % 5, asset % 4) {
                (0, _) | (4, 0) => (f64::NEG_INFINITY, f64::INFINITY),
                (1, _) | (4, 1) => (0.0, f64::INFINITY),
                (2, _) => (0.0, 2.0 * even),
                (4, 2) => (even, even),
                _ => (even - 0.1 * noise.abs(), even + 0.05 / (1.0 + noise.abs())),
            })
            .unzip();
        let options = within(Bounds::NONE.with_lower(&lower).with_upper(&upper));
        let mut weights = noise.clone();
        for warm in [true, false, true] {
            let found = solve(&covariance, options.with_warm_start(warm), &mut weights).unwrap();
            assert_eq!(
                (found.outcome.status, found.singular),
                (Status::Converged, days < assets),
                "{seed}"
            );
            assert_kkt(&covariance, &lower, &upper, &weights);
        }
    }
}

#[test]
fn five_hundred_assets_restart_in_one_step() {
    let (covariance, mut weights) = (covariance(1, 600, 500, 0.3), vec![0.0; 500]);
    for (lower, upper) in
        [(f64::NEG_INFINITY, f64::INFINITY), (0.0, 1.0), (0.0, 0.004), (-0.01, 0.01)]
    {
        let options = within(Bounds::uniform(lower, upper));
        let cold = solve(&covariance, options, &mut weights).unwrap();
        assert_kkt(&covariance, &[lower; 500], &[upper; 500], &weights);
        let warm = solve(&covariance, options.with_warm_start(true), &mut weights).unwrap();
        assert_close(warm.variance, cold.variance, 1e-10);
        assert_eq!(warm.outcome.evaluations, 1);
    }
}

#[test]
fn degenerate_problems_are_solved() {
    let mut weights = [0.0; 3];
    let cash =
        solve(&[1.0, 0.5, 0.0, 0.5, 2.0, 0.0, 0.0, 0.0, 0.0], within(Bounds::NONE), &mut weights)
            .unwrap();
    assert_eq!((weights, cash.variance, cash.singular), ([0.0, 0.0, 1.0], 0.0, true));
    let twins = [1.0, 1.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0, 1.0];
    assert_close(solve(&twins, within(Bounds::NONE), &mut weights).unwrap().variance, 0.5, 1e-14);
    assert!(solve(&[0.0; 9], within(Bounds::LONG_ONLY), &mut weights).unwrap().singular);
    for bounds in [Bounds::uniform(0.0, 0.1), Bounds::uniform(0.1, 1.0)] {
        let mut weights = [0.0; 10];
        let found = solve(&covariance(1, 50, 10, 0.3), within(bounds), &mut weights).unwrap();
        assert_eq!(found.outcome.status, Status::Converged);
        weights.iter().for_each(|weight| assert_near(*weight, 0.1, 1e-14));
    }
}

#[test]
fn bad_problems_are_refused_by_name() {
    let (good, mut weights) = ([1.0, 0.0, 0.0, 1.0], [7.0; 2]);
    for (covariance, bounds, kind, asset) in [
        (good, Bounds::uniform(0.6, 1.0), ErrorKind::Infeasible, None),
        (good, Bounds::uniform(0.0, 0.4), ErrorKind::Infeasible, None),
        (good, Bounds::LONG_ONLY.with_upper(&[2.0, -0.1]), ErrorKind::Infeasible, Some(1)),
        (good, Bounds::NONE.with_lower(&[0.0, f64::NAN]), ErrorKind::NonFinite, Some(1)),
        (good, Bounds::NONE.with_lower(&[0.0]), ErrorKind::ShapeMismatch, None),
        ([1.0, 2.0, 2.0, 1.0], Bounds::NONE, ErrorKind::NotPositiveDefinite, Some(1)),
        ([-1.0, 0.0, 0.0, 1.0], Bounds::NONE, ErrorKind::NotPositiveDefinite, Some(0)),
        ([1.0, 0.0, 0.5, 1.0], Bounds::NONE, ErrorKind::InvalidArgument, Some(0)),
        ([1.0, f64::NAN, 0.0, 1.0], Bounds::NONE, ErrorKind::NonFinite, Some(1)),
    ] {
        let error = solve(&covariance, within(bounds), &mut weights).unwrap_err();
        assert_eq!((error.kind(), error.asset(), weights), (kind, asset, [7.0; 2]), "{error}");
    }
    assert_eq!(minimum_variance_size(usize::MAX).unwrap_err().kind(), ErrorKind::LimitExceeded);
}
