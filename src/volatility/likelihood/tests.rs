use super::*;
use crate::distribution::Shock;
use crate::volatility::{Lags, Mean, Start};
use std::{vec, vec::Vec};

fn example(
    recursion: Recursion,
    distribution: Distribution,
    ar: usize,
    (p, o, q): (usize, usize, usize),
) -> Parameters {
    let falling =
        |length, first: f64| Lags::from_fn(length, |lag| first / (1 + 2 * lag * lag) as f64);
    let (log, nu) = (recursion == Recursion::Egarch, [0.0, 6.0, 2.6][distribution as usize]);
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
            for distribution in [Distribution::Normal, Distribution::StudentT, Distribution::Ged] {
                for (order, ar) in
                    orders.into_iter().map(|order| (order, 0)).chain([((1, 1, 1), 2)])
                {
                    for start in [Start::Backcast, Start::Sample] {
                        case += 1;
                        let mut returns = vec![0.0; lengths[case % lengths.len()]];
                        Shock::new(Distribution::StudentT, 7.0)
                            .unwrap()
                            .sample(case as u64, &mut returns);
                        let parameters = example(recursion, distribution, ar, order);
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
    let (mut gradient, mut hessian) = (vec![0.0; size], vec![0.0; size * size]);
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
        let (mut plain_value, mut plain_gradient) = (0.0, vec![0.0; gradient.len()]);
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

#[test]
fn derivatives_match_differences() {
    for_each_case(|likelihood, parameters| {
        let (_, gradient, hessian) = derivatives(likelihood, parameters);
        let mut growth = gradient.clone();
        likelihood.lyapunov_gradient(&mut growth);
        for (index, row) in hessian.chunks(gradient.len()).enumerate() {
            const STEP: f64 = 1e-6;
            let [(up, up_growth), (down, down_growth)] = [STEP, -STEP].map(|step| {
                (
                    derivatives(likelihood, &nudged(parameters, index, step)),
                    likelihood.lyapunov_exponent(),
                )
            });
            assert_agree(gradient[index], (up.0 - down.0) / (2.0 * STEP), 1e-3, parameters);
            for (column, entry) in row.iter().enumerate() {
                assert_agree(
                    *entry,
                    (up.1[column] - down.1[column]) / (2.0 * STEP),
                    1e-3,
                    parameters,
                );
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
