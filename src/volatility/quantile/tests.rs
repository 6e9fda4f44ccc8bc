use super::*;
use crate::distribution::{Distribution, Shock};
use crate::optimize::Status;
use QuantileForm::{AbsoluteValue, IndirectGarch};
use QuantileMethod::{Care, EsCaviar};
use std::{format, println, vec, vec::Vec};

const AL: QuantileMethod = EsCaviar(JointLoss::AsymmetricLaplace);

fn specs(tail: Tail) -> impl Iterator<Item = QuantileSpec> {
    [AL, EsCaviar(JointLoss::Fz0), Care].into_iter().flat_map(move |method| {
        [IndirectGarch, AbsoluteValue].map(|form| QuantileSpec {
            form,
            method,
            tail,
            ..Default::default()
        })
    })
}

fn try_fit(
    spec: &QuantileSpec,
    returns: &[f64],
    warm: Option<&QuantileFit>,
) -> Result<QuantileFit> {
    let mut memory = vec![0xFF; fit_quantile_size(returns.len())?];
    fit_quantile(spec, returns, warm, Path::fastest(), &mut [], &mut memory)
}

fn fit(spec: &QuantileSpec, returns: &[f64]) -> QuantileFit {
    try_fit(spec, returns, None).unwrap()
}

fn garch(shock: Shock, seed: u64, days: usize) -> Vec<f64> {
    let mut returns = vec![0.0; days];
    let mut variance = 1.0_f64;
    shock.sample(seed, &mut returns);
    for value in &mut returns {
        *value *= variance.sqrt();
        variance = 0.05 + 0.1 * *value * *value + 0.85 * variance;
        *value += 0.03;
    }
    returns
}

fn heavy(seed: u64, days: usize) -> Vec<f64> {
    garch(Shock::new(Distribution::StudentT, 6.0).unwrap(), seed, days)
}

/// The published loss, day by day, and the number of hits.
fn plain_loss(spec: &QuantileSpec, fit: &QuantileFit, returns: &[f64]) -> (f64, usize) {
    let mut state = fit.first_state;
    let mut total = 0.0;
    let mut hits = 0;
    let level = spec.tail.level;
    for value in returns {
        let r = spec.tail.sign() * (value - fit.mean);
        let s = spec.form.volatility(state);
        let (q, es) = (-fit.factors.var * s, -fit.factors.es * s);
        let hit = f64::from(r <= q);
        total += match spec.method {
            AL => -((level - 1.0) / es).ln() - (r - q) * (level - hit) / (level * es),
            EsCaviar(_) => -hit * (q - r) / (level * es) + q / es + (-es).ln() - 1.0,
            Care => (fit.tau.unwrap() - hit).abs() * (r - q) * (r - q),
        };
        hits += usize::from(r <= q);
        state = fit.advance(spec.form, state, value - fit.mean);
    }
    (total, hits)
}

#[test]
fn the_reported_loss_is_the_published_one_at_its_best_factors() {
    for (days, tail) in [(41, Tail::default()), (503, Tail::upper(0.05)), (1000, Tail::lower(0.01))]
    {
        let returns = heavy(days as u64, days);
        for (spec, path) in specs(tail).flat_map(|spec| Path::all().map(move |path| (spec, path))) {
            let mut shocks = vec![0.0; days];
            let mut memory = vec![0xFF; fit_quantile_size(days).unwrap()];
            let fit = fit_quantile(&spec, &returns, None, path, &mut shocks, &mut memory).unwrap();
            let (loss, hits) = plain_loss(&spec, &fit, &returns);
            assert!((loss / fit.loss - 1.0).abs() < 1e-9, "{spec:?}: {loss} {fit:?}");
            assert!(fit.outcome.status.is_optimum(), "{spec:?} {fit:?}");
            assert!(fit.factors.es > fit.factors.var && fit.factors.var > 0.0);
            assert!(spec.method != Care || hits == (tail.level * days as f64).round() as usize);
            let last = returns[days - 1] - fit.mean;
            let shock = shocks[days - 1];
            let next = fit.advance(spec.form, spec.form.driver(last / shock), last);
            assert!((next / fit.next_state - 1.0).abs() < 1e-12);
            if fit.outcome.boundaries.contains(Boundaries::SHAPE) {
                continue;
            }
            for (var, es) in [(0.99, 1.0), (1.01, 1.0), (1.0, 0.99), (1.0, 1.01)] {
                let factors = TailFactors { var: var * fit.factors.var, es: es * fit.factors.es };
                assert!(
                    plain_loss(&spec, &QuantileFit { factors, ..fit }, &returns).0 > loss - 1e-9
                );
            }
        }
    }
}

#[test]
fn a_long_normal_garch_is_recovered() {
    let returns = garch(Shock::NORMAL, 1, 200_000);
    for spec in specs(Tail::default()).filter(|spec| spec.form == IndirectGarch) {
        let fit = fit(&spec, &returns);
        assert!((fit.alpha - 0.1).abs() < 0.015 && (fit.beta - 0.85).abs() < 0.025, "{fit:?}");
        assert!((fit.factors.var - 1.96).abs() < 0.02 && (fit.factors.es - 2.338).abs() < 0.02);
        assert!(fit.tau.is_none_or(|tau| (tau / 0.00477345 - 1.0).abs() < 0.05), "{fit:?}");
    }
}

#[test]
fn units_and_sides_do_not_matter() {
    let returns = heavy(2, 900);
    for spec in specs(Tail::default()) {
        let base = fit(&spec, &returns);
        for unit in [-1e-50, -0.01, -1e50] {
            let scaled: Vec<f64> = returns.iter().map(|value| value * unit).collect();
            let other = fit(&QuantileSpec { tail: Tail::upper(0.025), ..spec }, &scaled);
            assert!((other.alpha - base.alpha).abs() + (other.beta - base.beta).abs() < 1e-9);
            assert!((other.factors.es - base.factors.es).abs() < 1e-9);
            assert!(
                (other.next_state / spec.form.driver(unit) / base.next_state - 1.0).abs() < 1e-9
            );
        }
    }
}

#[test]
fn a_warm_start_is_cheaper_and_as_good() {
    let returns = heavy(3, 3001);
    for spec in specs(Tail::default()) {
        let yesterday = fit(&spec, &returns[..3000]);
        let cold = fit(&spec, &returns[1..]);
        let warm = try_fit(&spec, &returns[1..], Some(&yesterday)).unwrap();
        assert!(2 * warm.outcome.evaluations < cold.outcome.evaluations, "{warm:?} {cold:?}");
        let slack = if spec.method == Care { 2e-3 * cold.loss } else { 0.01 };
        assert!(warm.loss < cold.loss + slack, "{warm:?} {cold:?}");
        let cut = fit(&QuantileSpec { max_evaluations: 10, ..spec }, &returns);
        assert_eq!((cut.outcome.status, cut.outcome.evaluations), (Status::IterationLimit, 10));
    }
}

#[test]
fn bad_series_are_refused_and_odd_ones_stay_ordered() {
    for spec in specs(Tail::default()) {
        let refusal =
            |spec: &QuantileSpec, returns: &[f64]| try_fit(spec, returns, None).unwrap_err();
        assert_eq!(refusal(&spec, &[]).kind(), ErrorKind::TooFewObservations);
        assert_eq!(refusal(&spec, &heavy(1, 40)).needed(), Some(41));
        assert_eq!(refusal(&spec, &[0.1; 100]).kind(), ErrorKind::ConstantSeries);
        assert_eq!(refusal(&spec, &[0.0, 1.0, f64::NAN]).row(), Some(2));
        let gains: Vec<f64> = heavy(1, 100).iter().map(|value| value.abs()).collect();
        assert_eq!(
            refusal(&QuantileSpec { demean: false, ..spec }, &gains).kind(),
            ErrorKind::Numerical
        );
        let ticks = (0..400).map(|day| f64::from(day % 3 - 1)).collect();
        let stale = heavy(4, 400).iter().map(|&r| if r.abs() < 1.0 { 0.0 } else { r }).collect();
        let mut spike = heavy(5, 400);
        spike[200] = 1e9;
        for returns in [ticks, stale, spike] {
            let fit = fit(&spec, &returns);
            assert!(fit.factors.es > fit.factors.var && fit.factors.var > 0.0, "{fit:?}");
            assert!(fit.omega > 0.0 && fit.next_state.is_finite() && fit.loss.is_finite());
        }
    }
}

/// How far the search ends above the least loss on a dense grid, on the scale of a likelihood.
fn gap_to_grid(spec: &QuantileSpec, returns: &[f64], side: usize) -> (f64, usize) {
    let fit = fit(spec, returns);
    let path = Path::fastest();
    let days = returns.len();
    let moments = Moments::of(returns, spec).unwrap();
    let mut memory = vec![0; fit_quantile_size(days).unwrap()];
    let (mut series, mut profile) = Arena::carve(&mut memory, |arena| carve(arena, days)).unwrap();
    series.load(returns, moments, spec);
    let mut expectile = care::Expectile { tau: fit.tau.unwrap_or(0.0), factor: fit.factors.var };
    let mut loss = |a: f64, b: f64| match spec.method {
        EsCaviar(loss) => {
            let sums = series.shocks(path, a, b, profile.shocks);
            profile.of_shocks(path, sums, spec.tail.level, loss).loss
        }
        Care => {
            let series = &series;
            let profile = &mut profile;
            let level = spec.tail.level;
            0.5 * days as f64
                * care::Care { series, profile, path, level }.squares(a, b, &mut expectile).ln()
        }
    };
    let least = (0..side * (side + 1)).fold(f64::INFINITY, |least, index| {
        let b = 1.0 - (1.0 - (index % side) as f64 / side as f64).powi(3);
        let share =
            (1.0 - (core::f64::consts::PI * (index / side) as f64 / side as f64).cos()) / 2.0;
        least.min(loss(share * (spec.max_persistence - b).max(0.0), b))
    });
    (loss(fit.alpha * moments.driver / fit.first_state, fit.beta) - least, fit.outcome.evaluations)
}

#[test]
fn the_search_matches_a_dense_grid() {
    for seed in 0..4 {
        for spec in specs(Tail::default()) {
            let (gap, _) = gap_to_grid(&spec, &heavy(seed, 1000), 40);
            assert!(gap < 0.05, "{seed} {spec:?}: {gap}");
        }
    }
}

fn reference_file(name: &str) -> std::string::String {
    let folder = std::env::var("VOLRISK_REFERENCE_DIR").unwrap();
    std::fs::read_to_string(format!("{folder}/{name}")).unwrap()
}

/// Each asset's percent log returns up to a date.
fn us20(last: &str) -> Vec<Vec<f64>> {
    let text = reference_file("data/us20_prices.csv");
    let rows = text.lines().skip(1).filter(|line| &line[..10] <= last);
    let prices: Vec<Vec<f64>> = rows
        .map(|line| line.split(',').skip(1).map(|cell| cell.parse().unwrap()).collect())
        .collect();
    (0..20).map(|j| prices.windows(2).map(|p| 100.0 * (p[1][j] / p[0][j]).ln()).collect()).collect()
}

/// DCC-AL's second step for equal weights, with a plain recursion: the minimum, and its factors.
fn second_step(assets: &[Vec<f64>]) -> (TriangleMinimum, TailFactors) {
    let spec = QuantileSpec::default();
    let path = Path::fastest();
    let days = assets[0].len();
    let mut memory = vec![0; fit_quantile_size(days).unwrap()];
    let mut shocks = vec![];
    let mut exposures = vec![];
    let mut portfolio = vec![0.0; days];
    for returns in assets {
        let mut z = vec![0.0; days];
        let fit = fit_quantile(&spec, returns, None, path, &mut z, &mut memory).unwrap();
        let share = |t: usize| (returns[t] - fit.mean) / assets.len() as f64;
        (0..days).for_each(|t| portfolio[t] += share(t));
        exposures.push((0..days).map(|t| share(t) / z[t]).collect::<Vec<f64>>());
        shocks.push(z);
    }
    let mut profile = Arena::carve(&mut memory, |arena| TailProfile::carve(arena, days)).unwrap();
    let mut evaluate = |a: f64, b: f64| {
        let element = |i: usize, j: usize| {
            let target = crate::linalg::dot(&shocks[i], &shocks[j]) / days as f64;
            let products = shocks[i].iter().zip(&shocks[j]);
            products.scan(target, move |q, (x, y)| {
                Some(core::mem::replace(q, (1.0 - a - b) * target + a * x * y + b * *q))
            })
        };
        let loads: Vec<Vec<f64>> = (0..assets.len())
            .map(|i| element(i, i).zip(&exposures[i]).map(|(q, v)| v / q.sqrt()).collect())
            .collect();
        let mut variances = vec![0.0; days];
        for (i, j) in (0..assets.len()).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            for (t, q) in element(i, j).enumerate() {
                variances[t] += if i == j { 1.0 } else { 2.0 } * q * loads[i][t] * loads[j][t];
            }
        }
        profile.evaluate(path, &portfolio, &variances, spec.tail, JointLoss::default())
    };
    let search = TriangleSearch { cap: spec.max_persistence, start: None, max_evaluations: 1000 };
    let found = search.minimise(&mut |a, b| evaluate(a, b).loss);
    (found, evaluate(found.a, found.b).factors)
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn both_steps_of_dcc_al_reach_the_reference() {
    let reference: serde_json::Value =
        serde_json::from_str(&reference_file("reference/dcc_al.json")).unwrap();
    let number = |value: &serde_json::Value| value.as_f64().unwrap();
    let assets = us20(reference["to"].as_str().unwrap());
    for (returns, expected) in assets.iter().zip(reference["step1"].as_array().unwrap()) {
        let gap = fit(&QuantileSpec::default(), returns).loss - number(&expected["loss"]);
        println!("step 1: {gap:+.5}");
        assert!(gap < 0.05);
    }
    let (found, factors) = second_step(&assets);
    println!("step 2: {found:?} {factors:?}");
    assert!(found.loss < number(&reference["loss"]) + 0.05);
    assert!((factors.var / number(&reference["q"]) + 1.0).abs() < 0.02);
    assert!((factors.es / number(&reference["c"]) + 1.0).abs() < 0.02);
}

#[test]
#[ignore = "needs VOLRISK_REFERENCE_DIR"]
fn the_search_matches_a_dense_grid_on_stocks() {
    let assets = us20("9999");
    let mut worst_share = 0.0_f64;
    for days in [250, 1000, 3000] {
        for spec in specs(Tail::default()) {
            let tails = [Tail::lower(0.025), Tail::upper(0.05), Tail::lower(0.01)];
            let runs: Vec<(f64, usize)> = (0..120)
                .map(|run| {
                    let window = &assets[run % 20][run * (4213 - days) / 120..][..days];
                    gap_to_grid(&QuantileSpec { tail: tails[run % 3], ..spec }, window, 50)
                })
                .collect();
            let misses = runs.iter().filter(|run| run.0 > 0.05).count();
            let worst = runs.iter().fold(0.0_f64, |worst, run| worst.max(run.0));
            let evaluations = runs.iter().map(|run| run.1).sum::<usize>() / runs.len();
            println!(
                "{days} days, {:?}, {:?}: {misses} misses, worst {worst:.3}, {evaluations} evaluations",
                spec.method, spec.form
            );
            worst_share = worst_share.max(misses as f64 / runs.len() as f64);
        }
    }
    assert!(worst_share <= 0.05);
}
