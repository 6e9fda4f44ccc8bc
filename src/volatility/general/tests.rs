//! The general likelihood against differences, and against its tuned twin.

use super::likelihood::{Likelihood, Want};
use super::terms::{Layout, Terms};
use super::{Coefficients, Sample};
use crate::distribution::{Distribution, Shock};
use crate::linalg::Matrix;
use crate::simd::Path;
use crate::volatility::{AssetSpec, Estimator, Family, InMean, Mean, Order, Start};
use crate::workspace::Arena;
use std::vec;
use std::vec::Vec;

const DAYS: usize = 333;

/// Clustered returns and two positive regressors, column by column.
fn table() -> Vec<f64> {
    let mut values = vec![0.0; 3 * DAYS];
    Shock::new(Distribution::StudentT, 6.0).unwrap().sample(5, &mut values);
    let mut variance: f64 = 1.0;
    for value in &mut values[..DAYS] {
        *value *= variance.sqrt();
        variance = 0.05 + 0.15 * *value * *value + 0.8 * variance;
    }
    values[DAYS..].iter_mut().for_each(|value| *value = value.abs());
    values
}

fn some_point(spec: &AssetSpec) -> Vec<f64> {
    let value = |name: &str, lag: f64| match name {
        "beta" if spec.family == Family::Figarch => 0.4,
        "beta" => 0.6 / (lag * lag * lag),
        "nu" => 1.0 / spec.distribution.nu().unwrap().typical,
        "skew" => spec.distribution.skew().unwrap().neutral - 0.2,
        "delta" => 1.4,
        "rho" => 0.95,
        "d" => 0.45,
        _ => 0.09 / lag,
    };
    let terms = Terms::of(spec).unwrap().list;
    terms
        .iter()
        .map(|term| value(term.name.to_str().unwrap(), term.index.unwrap_or(1).max(1) as f64))
        .collect()
}

#[test]
fn gradients_match_differences() {
    let mut memory = vec![0; 1 << 21];
    let families = Family::ALL.iter().filter(|family| family.description().is_some());
    let pairs =
        families.flat_map(|family| Distribution::ALL.iter().map(move |own| (*family, *own)));
    for (case, (family, distribution)) in pairs.enumerate() {
        let mut spec = AssetSpec::new(family).with_distribution(distribution);
        let longer = AssetSpec { order: Order::new(2, 1, 2), ..spec };
        spec = if case % 2 == 0 && Layout::new(&longer).is_ok() { longer } else { spec };
        spec.mean = [
            Mean::Constant,
            Mean::Arma { ar: 2, ma: 2 },
            Mean::Zero,
            Mean::Autoregressive(1),
            Mean::Constant,
        ][case % 5];
        spec.in_mean = [None, Some(InMean::Volatility), Some(InMean::Variance), None][case % 4];
        spec.start = if case % 7 < 2 { Start::Sample } else { Start::Backcast };
        (spec.mean_regressors, spec.variance_regressors) =
            [(0, 0), (0b11, 0b10), (0, 0b01)][case % 3];
        let mut values = table();
        for day in
            (0..DAYS).filter(|day| case % 3 != 1 && [0, 1, 70, 127, 128, 129, 332].contains(day))
        {
            values[day] = f64::NAN;
        }
        let sample = Sample::split(Matrix::column_major(&values, DAYS, 3).unwrap(), 2);
        let layout = Layout::new(&spec).unwrap();
        let point = some_point(&spec);
        for path in Path::all() {
            let mut likelihood =
                Arena::carve(&mut memory, |arena| Likelihood::carve(arena, path, DAYS, &spec))
                    .unwrap();
            likelihood.series.load(&sample, &spec).unwrap();
            likelihood.evaluate(&layout, &point, Want::Information);
            let gradient = likelihood.gradient();
            let mut normal = vec![0.0; point.len()];
            likelihood.excess_gradient(&mut normal);
            for place in 0..point.len() {
                let [above, below] = [1e-7, -1e-7].map(|step| {
                    let mut moved = point.clone();
                    moved[place] += step;
                    [
                        likelihood.evaluate(&layout, &moved, Want::Gradient),
                        likelihood.excess().max(-1e9),
                    ]
                });
                for (index, exact) in [gradient[place], normal[place]].into_iter().enumerate() {
                    let slope = (above[index] - below[index]) / 2e-7;
                    assert!(
                        (slope - exact).abs() < 1e-4 * (1.0 + exact.abs()),
                        "{spec:?}, {place}, {index}: {slope} {exact}"
                    );
                }
            }
        }
    }
}

#[test]
fn the_tuned_kernels_have_the_same_likelihood_and_optimum() {
    let values = table();
    let sample = Sample::split(Matrix::from_column(&values[..DAYS]), 0);
    let mut memory = vec![0; 1 << 21];
    let models = [
        AssetSpec::garch(1, 1),
        AssetSpec::gjr(2, 1, 2),
        AssetSpec::egarch(1, 1, 1),
        AssetSpec::egarch(2, 2, 1),
    ];
    let variants = [
        (Distribution::Normal, Mean::Constant, Start::Backcast),
        (Distribution::StudentT, Mean::Autoregressive(2), Start::Sample),
        (Distribution::Ged, Mean::Zero, Start::Backcast),
    ];
    for (model, (distribution, mean, start)) in
        models.into_iter().flat_map(|model| variants.map(|own| (model, own)))
    {
        let spec = model.with_distribution(distribution).with_mean(mean).with_start(start);
        let path = Path::fastest();
        let mut tuned =
            Arena::carve(&mut memory, |arena| Estimator::carve(arena, path, DAYS, &spec, false))
                .unwrap();
        tuned.load(sample.returns, &spec, 200).unwrap();
        let estimate = tuned.fit(&spec, None).unwrap();
        let coefficients =
            Coefficients::from_parameters(&estimate.member.parameters, mean != Mean::Zero).unwrap();
        assert_eq!(coefficients.parameters(), Some(estimate.member.parameters));

        let mut general =
            Arena::carve(&mut memory, |arena| Likelihood::carve(arena, path, DAYS, &spec)).unwrap();
        general.series.load(&sample, &spec).unwrap();
        let layout = Layout::new(&spec).unwrap();
        let point = general.series.point_of(&coefficients);
        let value = general.evaluate(&layout, &point[..layout.len], Want::Gradient);
        let log_likelihood = -value - DAYS as f64 * general.series.scale.ln();
        assert!(
            (log_likelihood - estimate.log_likelihood).abs() < 1e-8,
            "{spec:?}: {log_likelihood} {estimate:?}"
        );
        if estimate.outcome.boundaries.is_empty() && spec.family == Family::Garch {
            assert!(general.gradient().iter().all(|slope| slope.abs() < 0.01), "{spec:?}");
        }
    }
}
