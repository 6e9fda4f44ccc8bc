use super::*;
use crate::distribution::Shock;
use crate::volatility::{Lags, Mean, Start};
use std::{vec, vec::Vec};

const SHOCKS: [(Distribution, f64); 8] = [
    (Distribution::Normal, 0.0),
    (Distribution::StudentT, 2.5),
    (Distribution::StudentT, 6.0),
    (Distribution::Ged, 1.1),
    (Distribution::Ged, 1.5),
    (Distribution::Ged, 2.0),
    (Distribution::Ged, 2.6),
    (Distribution::Ged, 4.0),
];

fn example(
    recursion: Recursion,
    (distribution, nu): (Distribution, f64),
    ar: usize,
    (p, o, q): (usize, usize, usize),
) -> Parameters {
    let falling =
        |length, first: f64| Lags::from_fn(length, |lag| first / (1 + 2 * lag * lag) as f64);
    let log = recursion == Recursion::Egarch;
    let (alpha, gamma, beta) = (
        falling(p, 0.07),
        falling(o, if log { -0.08 } else { 0.05 }),
        falling(q, if q > 1 { 0.55 } else { 0.88 }),
    );
    Parameters {
        recursion,
        distribution,
        mu: 0.03,
        ar: falling(ar, 0.1),
        omega: if log { 0.01 } else { 0.05 },
        alpha,
        gamma,
        beta,
        nu,
    }
}

/// Every shape on every path, at lengths around the lane boundaries.
fn for_each_case(check: impl Fn(&mut Likelihood, &Parameters)) {
    let orders = [
        (1, 0, 1),
        (1, 1, 1),
        (1, 0, 0),
        (2, 0, 1),
        (1, 0, 2),
        (1, 1, 2),
        (2, 1, 2),
        (2, 2, 1),
        (1, 2, 1),
        (4, 3, 4),
    ];
    let lengths = [31, 63, 64, 65, 199, 200, 201];
    let mut case = 0;
    for path in Path::all() {
        for recursion in [Recursion::Garch, Recursion::Egarch] {
            for shocks in SHOCKS {
                for (order, ar) in
                    orders.into_iter().map(|order| (order, 0)).chain([((1, 1, 1), 2)])
                {
                    for start in [Start::Backcast, Start::Sample] {
                        case += 1;
                        let mut returns = vec![0.0; lengths[case % lengths.len()]];
                        Shock::new(Distribution::StudentT, 7.0)
                            .unwrap()
                            .sample(case as u64, &mut returns);
                        let parameters = example(recursion, shocks, ar, order);
                        let layout = Layout::of(&parameters);
                        let mut memory = vec![
                            0xFF;
                            Arena::measure(|arena| Likelihood::carve(
                                arena, path, 201, &layout
                            ))
                        ];
                        let mut likelihood = Arena::carve(&mut memory, |arena| {
                            Likelihood::carve(arena, path, 201, &layout)
                        })
                        .unwrap();
                        let spec = AssetSpec::default()
                            .with_mean(Mean::Autoregressive(ar))
                            .with_start(start);
                        likelihood.load(Matrix::from_column(&returns), &spec).unwrap();
                        check(&mut likelihood, &parameters);
                    }
                }
            }
        }
    }
}

fn derivatives(likelihood: &mut Likelihood, parameters: &Parameters) -> (f64, Vec<f64>, Vec<f64>) {
    let size = Layout::of(parameters).len();
    let mut gradient = vec![0.0; size];
    let mut hessian = vec![0.0; size * size];
    let value = likelihood.value(parameters);
    likelihood.derivatives(&mut gradient, &mut Dense::new(&mut hessian, size, size), false);
    (value, gradient, hessian)
}

fn nudged(parameters: &Parameters, index: usize, step: f64) -> Parameters {
    let layout = Layout::of(parameters);
    let mut vector = layout.pack(parameters);
    vector[index] += step;
    layout.unpack(&vector)
}

#[track_caller]
fn assert_agree(actual: f64, expected: f64, tolerance: f64, parameters: &Parameters) {
    assert!(
        (actual - expected).abs() <= tolerance * (1.0 + expected.abs()),
        "{actual} is not {expected}: {parameters:?}"
    );
}

#[test]
fn value_gradient_and_residuals_match_the_plain_recursion() {
    for_each_case(|likelihood, parameters| {
        let (value, gradient, _) = derivatives(likelihood, parameters);
        let mut residuals = vec![0.0; likelihood.series.days];
        likelihood.standardised_residuals(&mut residuals);
        let mut plain_value = 0.0;
        let mut plain_gradient = vec![0.0; gradient.len()];
        for_each_day(&likelihood.series, parameters, &mut |day, scores| {
            assert_agree(residuals[day], scores.z, 1e-9, parameters);
            plain_value +=
                0.5 * libm::log(scores.variance) - parameters.shock().ln_density(scores.z);
            crate::linalg::add_scaled(&mut plain_gradient, 1.0, &scores.scores);
        });
        assert_agree(value, plain_value, 1e-10, parameters);
        gradient
            .iter()
            .zip(plain_gradient)
            .for_each(|(a, b)| assert_agree(*a, b, 1e-7, parameters));
    });
}

/// Whether the Hessian holds an expectation in place of this second derivative, which for a GED with
/// ν < 2 is infinite at a residual of zero.
fn is_expectation(parameters: &Parameters, row: usize, column: usize) -> bool {
    let is_cusped = parameters.distribution == Distribution::Ged && parameters.nu < 2.0;
    is_cusped && row.max(column) < Layout::of(parameters).omega()
}

#[test]
fn single_precision_follows_double() {
    let checked = core::cell::Cell::new(0);
    for_each_case(|likelihood, parameters| {
        let layout = Layout::of(parameters);
        if !likelihood.can_be_rough(&layout) {
            return;
        }
        checked.set(checked.get() + 1);
        let size = layout.len();
        for scoring in [false, true] {
            let [rough, exact] = [Precision::Rough, Precision::Exact].map(|precision| {
                let (mut gradient, mut hessian) = (vec![0.0; size], vec![0.0; size * size]);
                let value = likelihood.value_in(precision, parameters);
                let matrix = &mut Dense::new(&mut hessian, size, size);
                likelihood.derivatives(&mut gradient, matrix, scoring);
                let mut growth = vec![0.0; size];
                likelihood.lyapunov_gradient(&mut growth);
                (value, gradient, hessian, likelihood.ending.growth, growth)
            });
            assert_ne!(rough.0, exact.0);
            assert_agree(rough.0, exact.0, 1e-6, parameters);
            let scale = |index: usize| libm::sqrt(1.0 + exact.2[index * size + index].abs());
            for (i, j) in (0..size).flat_map(|i| (0..size).map(move |j| (i, j))) {
                assert_agree((rough.1[i] - exact.1[i]) / scale(i), 0.0, 1e-4, parameters);
                let error = rough.2[i * size + j] - exact.2[i * size + j];
                assert_agree(error / (scale(i) * scale(j)), 0.0, 1e-4, parameters);
            }
            // A filter that forgets much faster underflows, but is far from the constraint on that.
            if exact.3 > -1.0 {
                assert_agree(rough.3, exact.3, 1e-4, parameters);
                (0..size).for_each(|i| assert_agree(rough.4[i], exact.4[i], 1e-3, parameters));
            }
        }
    });
    assert_eq!(checked.get() > 50, Path::all().any(Path::is_fused));
}

#[test]
fn a_model_with_more_lags_leaves_nothing_in_the_next_ones_state() {
    let [large, small] =
        [(4, 3, 4), (3, 1, 1)].map(|order| example(Recursion::Egarch, SHOCKS[0], 0, order));
    let (mut returns, mut memory) = ([0.0; 200], vec![0; 1 << 17]);
    Shock::NORMAL.sample(1, &mut returns);
    let carve = |arena: &mut _| Likelihood::carve(arena, Path::fastest(), 200, &Layout::of(&large));
    let mut likelihood = Arena::carve(&mut memory, carve).unwrap();
    likelihood.load(Matrix::from_column(&returns), &AssetSpec::default()).unwrap();
    derivatives(&mut likelihood, &large);
    likelihood.value(&small);
    assert_eq!(likelihood.ending.states[3..], [0.0; 5]);
}

#[test]
fn derivatives_match_differences() {
    const STEP: f64 = 1e-7;
    for_each_case(|likelihood, parameters| {
        let (_, gradient, hessian) = derivatives(likelihood, parameters);
        let mut growth = gradient.clone();
        let size = gradient.len();
        likelihood.lyapunov_gradient(&mut growth);
        // Each error is measured against the curvature along its own parameters.
        let scale = |index: usize| libm::sqrt(1.0 + hessian[index * size + index].abs());
        for (index, row) in hessian.chunks(size).enumerate() {
            let [(up, up_growth), (down, down_growth)] = [STEP, -STEP].map(|step| {
                (
                    derivatives(likelihood, &nudged(parameters, index, step)),
                    likelihood.ending.growth,
                )
            });
            let slope = (up.0 - down.0) / (2.0 * STEP);
            assert_agree((gradient[index] - slope) / scale(index), 0.0, 2e-6, parameters);
            for column in (0..size).filter(|&column| !is_expectation(parameters, index, column)) {
                let bend = (up.1[column] - down.1[column]) / (2.0 * STEP);
                let error = (row[column] - bend) / (scale(index) * scale(column));
                assert_agree(error, 0.0, 1e-6, parameters);
            }
            if parameters.recursion == Recursion::Egarch
                && up_growth * likelihood.series.days as f64 > -150.0
            {
                assert_agree(
                    growth[index],
                    (up_growth - down_growth) / (2.0 * STEP),
                    1e-5,
                    parameters,
                );
            }
        }
    });
}
