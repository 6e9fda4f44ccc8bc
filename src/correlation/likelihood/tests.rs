use super::*;
use crate::correlation::{CorrelationSpec, Hidden, Tracker, TrackerShape};
use crate::distribution::Random;
use crate::simd::flat_mut;
use crate::volatility::Lags;
use std::{vec, vec::Vec};

struct Case {
    path: Path,
    likelihood: Likelihood<'static>,
    z: Columns<'static>,
    targets: Targets<'static>,
    point: Vec<f64>,
}

fn carved<T>(carve: impl Fn(&mut Arena<'static>) -> T) -> T {
    Arena::carve(vec![0xFF; Arena::measure(&carve)].leak(), carve).unwrap()
}

impl Case {
    fn new(path: Path, layout: Layout, days: usize, seed: u64) -> Self {
        let assets = layout.assets;
        let (m, n) = (layout.spec.shock_lags, layout.spec.memory_lags);
        let mut random = Random::new(seed, 0);
        let mut z = carved(|arena| Columns::carve(arena, days, assets));
        let market: Vec<f64> = (0..days).map(|_| random.normal()).collect();
        for asset in 0..assets {
            z.series_mut(asset)
                .iter_mut()
                .zip(&market)
                .for_each(|(z, market)| *z = 0.6 * market + 0.8 * random.normal());
        }
        let mut point: Vec<f64> = (0..layout.len()).map(|_| 0.4 * random.normal()).collect();
        let (a, b) =
            (Lags::from_fn(m, |lag| 0.03 / (1 + lag) as f64), Lags::from_fn(n, |_| 0.8 / n as f64));
        layout.pack(
            &CorrelationParameters { a, b, g: 0.02, nu: 6.5, ..Default::default() },
            &mut point,
        );
        let likelihood = carved(|arena| {
            Likelihood::carve(arena, path, &Compute::default(), &layout, days, true)
        });
        Case {
            path,
            likelihood,
            z,
            targets: carved(|arena| Targets::carve(arena, &layout, days, true)),
            point,
        }
    }

    fn value(&mut self, point: &[f64], want: Want) -> f64 {
        self.targets.measure(self.path, &self.z, usize::MAX);
        self.likelihood.evaluate(&self.z, &mut self.targets, point, want)
    }

    fn slope(&mut self, point: &[f64], index: usize) -> f64 {
        let [up, down] = [1e-6, -1e-6].map(|step| {
            let mut moved = point.to_vec();
            moved[index] += step;
            self.value(&moved, Want::Value)
        });
        (up - down) / 2e-6
    }

    /// Lists the last asset late, and knocks holes in all.
    fn hide(&mut self) {
        let days = self.z.days;
        let assets = self.z.count;
        let mut random = Random::new(3, 3);
        for asset in 0..assets {
            for (day, z) in self.z.series_mut(asset).iter_mut().enumerate() {
                if random.uniform() < 0.05 || (asset == assets - 1 && day < 13) {
                    *z = f64::NAN;
                }
            }
        }
        let mut hidden = carved(|arena| Hidden::carve(arena, days, assets));
        let scratch = &mut vec![0xFF; Hidden::scratch_size(days, assets)];
        hidden.complete(self.path, &mut self.z, scratch).unwrap();
        self.targets.hidden = Some(hidden);
    }

    fn spread(&self, asset: usize, day: usize) -> f64 {
        self.targets.hidden.as_ref().map_or(0.0, |hidden| hidden.spreads.series(asset)[day])
    }
}

/// Every kind of model on every path, with sizes around the lane and tile boundaries.
fn for_each_case(estimator: Estimator, check: impl Fn(&mut Case)) {
    use Dynamics::*;
    let sizes = [(2, 63), (3, 64), (4, 65), (5, 70), (8, 41), (9, 55), (11, 56), (17, 57)];
    let models = [
        (Dcc, 1, 1),
        (Dcc, 3, 2),
        (Dcc, 1, 2),
        (Constant, 1, 1),
        (Integrated, 1, 1),
        (Corrected, 1, 1),
        (Corrected, 2, 2),
        (Asymmetric, 1, 1),
        (Asymmetric, 2, 1),
    ];
    for path in Path::all() {
        let joints = [Joint::Normal, Joint::StudentT, Joint::SkewT]
            .into_iter()
            .filter(|&joint| joint != Joint::SkewT || estimator == Estimator::Full);
        for (seed, (joint, (dynamics, m, n))) in
            joints.flat_map(|joint| models.map(|model| (joint, model))).enumerate()
        {
            // Plain DCC of two assets has a kernel of its own.
            let (assets, days) = if (m, n, seed % 2) == (1, 1, 0) && seed < 14 {
                (2, 60 + 11 * seed)
            } else {
                sizes[seed % sizes.len()]
            };
            let spec = CorrelationSpec::new(dynamics)
                .with_order(m, n)
                .with_joint(joint)
                .with_estimator(estimator);
            check(&mut Case::new(path, Layout { spec, assets }, days, seed as u64));
        }
    }
}

#[track_caller]
fn assert_agree(actual: f64, expected: f64, tolerance: f64, case: &Case) {
    assert!(
        (actual - expected).abs() <= tolerance * (1.0 + expected.abs()),
        "{actual} is not {expected}: {:?}",
        case.likelihood.layout
    );
}

/// The likelihood from the streaming recursion and a plain Cholesky factor of each day's R.
fn plain_value(case: &Case) -> f64 {
    let layout = case.likelihood.layout;
    let assets = case.z.count;
    let parameters = layout.unpack(&case.point);
    let mut tracker = carved(|arena| {
        Tracker::carve(arena, TrackerShape::new(assets, parameters.dynamics, parameters.lags()))
    });
    tracker.target.assign(case.targets.target);
    tracker.negative.assign(case.targets.negative);
    tracker.configure(&parameters);
    tracker.rewind();
    dispatch!(case.path, |S| tracker.settle::<S>());
    let sets: Vec<Vec<usize>> = match layout.spec.estimator {
        Estimator::Full => vec![(0..assets).collect()],
        _ => (1..assets).map(|asset| vec![asset - 1, asset]).collect(),
    };
    let mut total = 0.0;
    for day in 0..case.z.days {
        for whole in &sets {
            let set: Vec<usize> =
                whole.iter().copied().filter(|&asset| case.spread(asset, day) == 0.0).collect();
            let size = set.len();
            let skews = &case.point[layout.skew()];
            let by_pairs = layout.spec.estimator == Estimator::Composite;
            if size < whole.len() && by_pairs {
                continue;
            }
            let skews: Vec<f64> =
                set.iter().filter_map(|&asset| skews.get(asset).copied()).collect();
            let mut matrix: Vec<f64> = (0..size * size)
                .map(|k| tracker.correlation(set[k / size], set[k % size]))
                .collect();
            let mut factor = Dense::new(&mut matrix, size, size);
            let mut y = set.iter().map(|&asset| case.z.series(asset)[day]).collect::<Vec<_>>();
            crate::linalg::cholesky(&mut factor, 0.0).unwrap();
            crate::linalg::solve_lower(&factor, &mut y);
            total += (0..size).map(|i| libm::log(factor[(i, i)])).sum::<f64>()
                + plain_density(&parameters, &skews, &y);
            if parameters.joint == Joint::Normal {
                total += 0.5 * (whole.len() - size) as f64 * crate::special::LN_TWO_PI;
            }
        }
        let mut row = vec![Block::default(); blocks_for(assets)];
        (0..assets).for_each(|asset| flat_mut(&mut row)[asset] = case.z.series(asset)[day]);
        dispatch!(case.path, |S| tracker.advance::<S>(&mut row));
        if let Some(hidden) = &case.targets.hidden {
            for (i, j) in tracker.panels.lower() {
                let covariance = tracker.panels.get(hidden.covariance, i, j);
                tracker.add_product(i, j, case.spread(i, day) * case.spread(j, day) * covariance);
            }
            dispatch!(case.path, |S| tracker.settle::<S>());
        }
    }
    total
}

/// Minus the log density; the skew t as in Orskaug's equation 36, with Ω and ξ written out.
fn plain_density(parameters: &CorrelationParameters, skew: &[f64], y: &[f64]) -> f64 {
    use crate::special::{LN_TWO_PI, ln_gamma, student_cdf};
    use core::f64::consts::PI;
    let n = y.len() as f64;
    let nu = parameters.nu;
    if parameters.joint == Joint::Normal {
        return 0.5 * (n * LN_TWO_PI + dot(y, y));
    }
    let k = (nu - 2.0) / nu;
    let b = (nu / PI).sqrt() * (ln_gamma(0.5 * (nu - 1.0)) - ln_gamma(0.5 * nu)).exp();
    let size = dot(skew, skew).max(1e-300);
    let x = k * dot(skew, skew);
    let lambda = 2.0 / (1.0 - x + ((1.0 - x).powi(2) + 4.0 * x * (1.0 - b * b * k)).sqrt());
    let mut centred = y.to_vec();
    crate::linalg::add_scaled(&mut centred, b * k * lambda / (1.0 + x * lambda).sqrt(), skew);
    let along = dot(&centred, skew);
    let form = (dot(&centred, &centred) - (1.0 - 1.0 / lambda) * along * along / size) / k;
    let log_t = ln_gamma(0.5 * (nu + n))
        - ln_gamma(0.5 * nu)
        - 0.5 * (n * (PI * nu * k).ln() + lambda.ln())
        - 0.5 * (nu + n) * (form / nu).ln_1p();
    -log_t - (2.0 * student_cdf(along * ((nu + n) / (form + nu)).sqrt(), nu + n)).ln()
}

#[test]
fn values_match_the_plain_recursion_and_gradients_match_differences() {
    for estimator in [Estimator::Full, Estimator::Composite] {
        for_each_case(estimator, |case| {
            let (point, mut gradient) = (case.point.clone(), case.point.clone());
            for want in [Want::Value, Want::Gradients, Want::Scores] {
                assert_agree(case.value(&point, want), plain_value(case), 1e-9, case);
            }
            case.likelihood.gradient(&mut gradient);
            case.value(&point, Want::Gradients);
            for (index, slope) in gradient.iter().enumerate() {
                assert_agree(
                    (0..case.z.days).map(|day| case.likelihood.score(day, index)).sum(),
                    *slope,
                    1e-9,
                    case,
                );
            }
            for (index, slope) in gradient.iter().enumerate() {
                assert_agree(*slope, case.slope(&point, index), 1e-5, case);
            }
        });
    }
}

#[test]
fn with_gaps_the_value_is_the_density_of_what_was_seen() {
    for estimator in [Estimator::Full, Estimator::Composite] {
        for_each_case(estimator, |case| {
            let layout = case.likelihood.layout;
            let point = case.point.clone();
            case.hide();
            let value = case.value(&point, Want::Scores);
            let mut gradient = point.clone();
            // CCC leaves out a constant, and a lone pair the days on which one asset was seen.
            let is_partial = layout.spec.dynamics == Dynamics::Constant || layout.assets == 2;
            if estimator == Estimator::Composite || !is_partial {
                assert_agree(value, plain_value(case), 1e-9, case);
            }
            case.likelihood.gradient(&mut gradient);
            for (index, slope) in gradient.iter().enumerate() {
                assert_agree(*slope, case.slope(&point, index), 1e-5, case);
            }
        });
    }
}

#[test]
fn derivatives_in_the_residuals_match_differences() {
    for_each_case(Estimator::Full, |case| {
        let layout = case.likelihood.layout;
        let days = case.z.days;
        let point = case.point.clone();
        let mut directions = carved(|arena| Direction::carve(arena, &layout, days, 3));
        let mut slopes = [0.0; 3];
        directions.assets.assign(&[0, 0, layout.assets - 1]);
        let mut random = Random::new(5, 5);
        (0..3).for_each(|index| directions.slopes.series_mut(index).fill_with(|| random.normal()));
        case.targets.measure(case.path, &case.z, usize::MAX);
        case.likelihood.evaluate_along(
            &case.z,
            &mut case.targets,
            &point,
            &mut directions,
            &mut slopes,
        );
        for (index, slope) in slopes.into_iter().enumerate() {
            let [up, down, _] = [1e-6, -2e-6, 1e-6].map(|step| {
                crate::linalg::add_scaled(
                    case.z.series_mut(directions.assets[index]),
                    step,
                    directions.slopes.series(index),
                );
                case.value(&point, Want::Value)
            });
            assert_agree(slope, (up - down) / 2e-6, 1e-5, case);
        }
    });
}

#[test]
fn single_precision_is_near_double_and_fits_its_memory() {
    for path in Path::all().filter(|path| path.is_fused()) {
        for (assets, days) in (MIN_ROUGH_ASSETS..36).zip(100..) {
            let joint = if assets % 3 == 0 { Joint::StudentT } else { Joint::Normal };
            let layout = Layout { spec: CorrelationSpec::default().with_joint(joint), assets };
            let case = &mut Case::new(path, layout, days, assets as u64);
            assert!(case.likelihood.can_be_rough(&case.targets));
            let point = case.point.clone();
            let [exact, rough] = [Precision::Exact, Precision::Rough].map(|precision| {
                case.likelihood.precision = precision;
                let alone = case.value(&point, Want::Value);
                assert_eq!(alone, case.value(&point, Want::Scores));
                let mut gradient = point.clone();
                case.likelihood.gradient(&mut gradient);
                (alone, gradient)
            });
            assert_ne!(rough.0, exact.0);
            assert_agree(rough.0, exact.0, 1e-7, case);
            rough
                .1
                .iter()
                .zip(exact.1)
                .for_each(|(rough, exact)| assert_agree(*rough, exact, 1e-4, case));
        }
    }
}
