use crate::support::{assert_close, assert_near, draws};
use volrisk::ErrorKind;
use volrisk::distribution::Distribution::{self, Ged, Normal, StudentT};
use volrisk::distribution::Shock;

/// From SciPy: family, ν, probability, quantile, density there, tail mean by quadrature.
const SCIPY: &[(Distribution, f64, f64, f64, f64, f64)] = &[
    (Normal, 0.0, 0.0001, -3.7190164855, 0.00039584796676, -3.9584796676),
    (Normal, 0.0, 0.025, -1.9599639845, 0.058445069805, -2.3378027922),
    (StudentT, 2.05, 0.0001, -10.113694538, 2.0262087953e-05, -19.748167535),
    (StudentT, 2.05, 0.025, -0.65649752024, 0.071899648221, -1.3174453132),
    (StudentT, 4.5, 0.0001, -8.2145656867, 5.3122597778e-05, -10.621345772),
    (StudentT, 4.5, 0.025, -1.9818362515, 0.037739301353, -2.7722966983),
    (StudentT, 500.0, 0.0001, -3.7392778327, 0.00038830314251, -3.9840540415),
    (StudentT, 500.0, 0.025, -1.9607864605, 0.058196521874, -2.3411314712),
    (Ged, 1.01, 0.0001, -5.974835458, 0.0001436540301, -6.6702858561),
    (Ged, 1.01, 0.025, -2.1167871564, 0.035598135855, -2.8175819091),
    (Ged, 1.4, 0.0001, -4.6769970074, 0.00023693128009, -5.086980806),
    (Ged, 1.4, 0.025, -2.049992376, 0.044938520096, -2.5709660337),
    (Ged, 8.0, 0.0001, -2.1776090384, 0.0020985241953, -2.2201858409),
    (Ged, 8.0, 0.025, -1.7078894691, 0.14650230561, -1.834274366),
];

#[test]
fn functions_match_scipy() {
    for &(family, nu, probability, quantile, density, tail_mean) in SCIPY {
        let shock = Shock::new(family, nu).unwrap();
        assert_close(shock.quantile(probability).unwrap(), quantile, 1e-9);
        assert_close(shock.quantile(1.0 - probability).unwrap(), -quantile, 1e-9);
        assert_close(shock.cdf(quantile), probability, 1e-8);
        assert_close(shock.density(quantile), density, 1e-8);
        assert_close(shock.tail_mean(probability).unwrap(), tail_mean, 1e-9);
    }
}

#[test]
fn quantiles_invert_the_cdf_at_the_extremes() {
    for (family, nu) in
        [(Normal, 0.0), (StudentT, 2.05), (StudentT, 500.0), (Ged, 1.01), (Ged, 500.0)]
    {
        let shock = Shock::new(family, nu).unwrap();
        for probability in [1e-100, 1e-12, 0.01, 0.3, 0.4999, 0.5, 0.9] {
            assert_close(shock.cdf(shock.quantile(probability).unwrap()), probability, 1e-8);
        }
    }
}

#[test]
fn samples_follow_their_distribution() {
    for (family, nu) in [(Normal, 0.0), (StudentT, 6.0), (Ged, 1.2), (Ged, 5.0)] {
        let shock = Shock::new(family, nu).unwrap();
        let mut sample = draws(shock, 7, 100_000);
        let count = sample.len() as f64;
        assert_near(sample.iter().map(|z| z * z).sum::<f64>() / count, 1.0, 0.025);
        assert_near(
            sample.iter().map(|z| z.abs()).sum::<f64>() / count,
            shock.mean_absolute(),
            0.007,
        );
        sample.sort_by(f64::total_cmp);
        let gaps = sample.iter().enumerate().map(|(i, z)| (shock.cdf(*z) - i as f64 / count).abs());
        // Kolmogorov's 0.1% point.
        assert!(gaps.fold(0.0, f64::max) * count.sqrt() < 1.95);
    }
}

#[test]
fn bad_arguments_are_refused() {
    for (family, nu) in [(StudentT, 2.0), (Ged, 1.0), (StudentT, f64::NAN)] {
        assert_eq!(Shock::new(family, nu).unwrap_err().kind(), ErrorKind::InvalidParameters);
    }
    assert_eq!(Shock::NORMAL.quantile(1.0).unwrap_err().kind(), ErrorKind::InvalidArgument);
}
