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
    let orders =
        [(1, 0, 1), (1, 1, 1), (1, 0, 0), (2, 0, 1), (1, 1, 2), (2, 2, 1), (1, 2, 1), (4, 3, 4)];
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
                    likelihood.lyapunov_exponent(),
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
