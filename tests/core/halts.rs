//! Returns that span a halt, and feeds of levels.

use crate::support::models::*;
use crate::support::{Table, assert_close, assert_near, normals};
use volrisk::correlation::CorrelationParameters;
use volrisk::engine::Engine;
use volrisk::model::{ModelSpec, Preset, VectorMean};
use volrisk::volatility::{AssetSpec, Mean};
use volrisk::{ErrorKind, Tail};

fn steady_pair() -> Engine<'static> {
    known_engine(2, 0.6, CorrelationParameters::dcc(0.05, 0.9), &[])
}

/// Halts the second asset for 20 days, and returns the mean and variance of what it missed.
fn halt(engine: &mut Engine) -> (f64, f64) {
    (0..20).fold((0.0, 0.0), |(mean, variance), day| {
        let sums = (mean + engine.means()[1], variance + engine.volatilities()[1].powi(2));
        let seen = engine.means()[0] + engine.volatilities()[0] * [1.0, -1.0][day % 2];
        engine.update_with_missing(&[seen, f64::NAN], &[false, true]).unwrap();
        sums
    })
}

#[test]
fn a_reopening_of_one_sigma_is_a_one_sigma_day() {
    let mut engine = steady_pair();
    halt(&mut engine);
    let (before, mut q) = (engine.correlation(0, 1).unwrap(), [1.0, 0.6, 1.0]);
    // Q through the halt: each day z₁ = ±1, so z₂ has mean ±ρ and z₂² has mean one.
    for _ in 0..20 {
        q[1] = 0.05 * 0.6 + 0.95 * q[1];
    }
    assert_close(before, q[1], 1e-12);
    engine.update(&[0.03 + 1.0, 21.0 * 0.03 - 21.0_f64.sqrt()]).unwrap();
    // At the long run of one, a shock of one leaves the variance there.
    assert_close(engine.volatilities()[1], 1.0, 1e-12);
    assert_close(engine.correlation(0, 1).unwrap(), 0.95 * 0.6 - 0.05, 1e-12);
    engine.update(&[0.03, 2.03]).unwrap();
    assert_close(engine.volatilities()[1], (0.05 + 0.08 * 4.0 + 0.87_f64).sqrt(), 1e-12);
}

#[test]
fn every_model_standardises_a_reopening_by_its_whole_span() {
    let table = Table::sample().select(&[0, 1]).window(0..700);
    let mut vector = ModelSpec::default();
    vector.vector_mean = VectorMean::Full;
    let egarch = ModelSpec::new(AssetSpec::egarch(1, 1, 1).with_mean(Mean::Autoregressive(2)));
    let presets = Preset::ALL.iter().filter(|preset| !preset.is_univariate());
    for spec in presets.map(Preset::spec).chain([vector, egarch]) {
        let mut engine = fit(&spec, &table).into_engine();
        let (missed_mean, missed_variance) = halt(&mut engine);
        let (mean, volatility) = (engine.means()[1], engine.volatilities()[1]);
        let bytes = save(&engine, &[]);
        // The same state with no halt under way, as the first release reads it.
        let mut plain = restore(&without_section(&bytes, b"halt")).unwrap();
        plain.update(&[0.2, mean - 2.0 * volatility]).unwrap();
        let span = missed_mean + mean - 2.0 * (missed_variance + volatility * volatility).sqrt();
        for mut engine in [copy(&engine), restore(&bytes).unwrap(), engine] {
            engine.update(&[0.2, span]).unwrap();
            let [found, expected] = [&engine, &plain].map(|own| square(2, |h| own.covariance(h)));
            found.iter().zip(expected).for_each(|(ours, plain)| assert_close(*ours, plain, 1e-11));
            assert_near(engine.means()[1], plain.means()[1], 1e-12);
        }
    }
}

#[test]
fn a_halt_outlasts_a_replacement_but_not_a_rewind() {
    let mut live = steady_pair();
    halt(&mut live);
    let mut rewound = copy(&live);
    rewound.rewind();
    assert_eq!(save(&rewound, &[]), save(&steady_pair(), &[]));
    live.replace(&steady_pair()).unwrap();
    live.update(&[0.0, 21.0 * 0.03 + 21.0_f64.sqrt()]).unwrap();
    assert_close(live.volatilities()[1], 1.0, 1e-12);
}

#[test]
fn levels_move_by_their_differences_through_zero() {
    let (mut by_level, mut by_return) = (steady_pair(), steady_pair());
    assert_eq!(by_level.set_prices(&[50.0, -0.5], 100.0).unwrap_err().asset(), Some(1));
    by_level.set_levels(&[false, true]).unwrap();
    by_level.set_prices(&[50.0, 18.27], 100.0).unwrap();
    by_level.update_prices(&[51.0, -37.63]).unwrap();
    let mut by_level = restore(&save(&by_level, &[])).unwrap();
    assert_eq!(by_level.levels(), [false, true]);
    by_level.replace(&copy(&by_level)).unwrap();
    by_level.update_prices(&[51.0, 0.0]).unwrap();
    by_return.update(&[100.0 * 1.02_f64.ln(), -55.9]).unwrap();
    by_return.update(&[0.0, 37.63]).unwrap();
    let [first, second] =
        [&by_level, &by_return].map(|engine| engine.risk(&[0.5, 0.5], Tail::default()).unwrap().es);
    assert_close(first, second, 1e-13);
    let refusal = by_level.update_prices(&[0.0, 1.0]).unwrap_err();
    assert_eq!((refusal.kind(), refusal.asset()), (ErrorKind::NonPositivePrice, Some(0)));
    assert_eq!(by_level.set_levels(&[true]).unwrap_err().kind(), ErrorKind::ShapeMismatch);
}

#[test]
fn a_halt_among_many_assets_takes_the_conditional_expectation() {
    for assets in [5, 16, 17, 43] {
        let mut engine = known_engine(assets, 0.4, CorrelationParameters::dcc(0.1, 0.8), &[]);
        let missing: Vec<bool> = (0..assets).map(|asset| asset % 7 == 0 || asset == 3).collect();
        let z = normals(1, assets);
        let returns: Vec<f64> = z.iter().map(|z| z + 0.03).collect();
        engine.update_with_missing(&returns, &missing).unwrap();
        // Given k equicorrelated others, each has the mean ρ·Σz/(1 + (k − 1)·ρ).
        let seen: Vec<f64> =
            z.iter().zip(&missing).filter(|(_, gone)| !**gone).map(|(z, _)| *z).collect();
        let gain = 0.4 / (1.0 + (seen.len() - 1) as f64 * 0.4);
        let (mean, explained) = (gain * seen.iter().sum::<f64>(), gain * 0.4 * seen.len() as f64);
        let q = |i: usize, j: usize| {
            let (target, value) =
                (if i == j { 1.0 } else { 0.4 }, |k: usize| if missing[k] { mean } else { z[k] });
            let hidden = if missing[i] && missing[j] { target - explained } else { 0.0 };
            0.9 * target + 0.1 * (value(i) * value(j) + hidden)
        };
        for (i, j) in (0..assets).flat_map(|i| (0..i).map(move |j| (i, j))) {
            assert_close(
                engine.correlation(i, j).unwrap(),
                q(i, j) / (q(i, i) * q(j, j)).sqrt(),
                1e-12,
            );
        }
    }
}
