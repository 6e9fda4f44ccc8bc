//! Models by name, their coefficients and their regressors.

use crate::c_memory::{Guarded, view, view_mut};
use crate::pair::*;
use crate::probe::{defaults, text};
use crate::support::Table;
use crate::support::models::given_engine;
use std::ptr::{null, null_mut};
use volrisk::distribution::{Distribution, Shock};
use volrisk::engine::FirstVariance;
use volrisk::ffi::*;
use volrisk::model::ModelSpec;
use volrisk::volatility::{AssetSpec, Family, InMean, Mean};

fn blank() -> vr_coefficients {
    vr_coefficients { size: size_of::<vr_coefficients>(), ..Default::default() }
}

#[test]
fn codes_have_their_names() {
    let families = [
        VR_FAMILY_GARCH,
        VR_FAMILY_ENSEMBLE,
        VR_FAMILY_APARCH,
        VR_FAMILY_COMPONENT,
        VR_FAMILY_FIGARCH,
        99,
    ];
    assert_eq!(
        families.map(|code| text(vr_family_name(code))),
        ["garch", "ensemble", "aparch", "component", "figarch", ""]
    );
    let shocks = [
        VR_DISTRIBUTION_T,
        VR_DISTRIBUTION_SKEW_T,
        VR_DISTRIBUTION_SKEW_GED,
        VR_DISTRIBUTION_JSU,
        99,
    ];
    assert_eq!(
        shocks.map(|code| text(vr_distribution_name(code))),
        ["t", "skew-t", "skew-ged", "jsu", ""]
    );
}

#[test]
fn skewed_shocks_match() {
    let (shock, code) =
        (Shock::skewed(Distribution::SkewT, 8.0, 1.4).unwrap(), VR_DISTRIBUTION_SKEW_T);
    let expected = [
        (VR_SHOCK_DENSITY, shock.density(0.05)),
        (VR_SHOCK_LOG_DENSITY, shock.ln_density(0.05)),
        (VR_SHOCK_CDF, shock.cdf(0.05)),
        (VR_SHOCK_QUANTILE, shock.quantile(0.05).unwrap()),
        (VR_SHOCK_TAIL_MEAN, shock.tail_mean(0.05).unwrap()),
        (VR_SHOCK_MEAN_ABSOLUTE, shock.mean_absolute()),
        (VR_SHOCK_KURTOSIS, shock.kurtosis()),
    ];
    let (mut draws, mut value) = ([0.0; 5], 0.0);
    unsafe {
        for (function, expected) in expected {
            value = get!(vr_shock_evaluate(code, 8.0, 1.4, function, 0.05));
            assert_eq!(value, expected);
        }
        assert_eq!(
            vr_shock_evaluate(code, 8.0, 1.4, 7, 0.05, &mut value, null_mut()),
            VR_ERROR_INVALID_ARGUMENT
        );
        assert_eq!(
            vr_shock_quantile(code, 8.0, 0.05, &mut value, null_mut()),
            VR_ERROR_INVALID_PARAMETERS
        );
        ok!(vr_shock_sample_skewed(code, 8.0, 1.4, 3, draws.as_mut_ptr(), 5));
    }
    assert_eq!(draws[..], crate::support::draws(shock, 3, 5));
}

#[test]
fn a_fit_with_regressors_matches_and_its_coefficients_make_an_engine() {
    let mut asset = AssetSpec::new(Family::Aparch)
        .with_distribution(Distribution::JohnsonSu)
        .with_mean(Mean::Arma { ar: 0, ma: 1 });
    (asset.in_mean, asset.mean_regressors) = (Some(InMean::Volatility), 1);
    let mut raw = vr_model_spec::default();
    unsafe { raw.asset = get!(vr_asset_spec_of_family(VR_FAMILY_APARCH)) };
    (raw.asset.distribution, raw.asset.mean, raw.asset.ma_lags) =
        (VR_DISTRIBUTION_JSU, VR_MEAN_ARMA, 1);
    (raw.asset.in_mean, raw.asset.mean_regressors) = (VR_IN_MEAN_VOLATILITY, 1);
    let table = Table::sample().select(&[0, 1, 2, 3]).window(0..400);
    let mut pair = Pair::new(&raw, &ModelSpec::new(asset), &table);
    let (engine, mut found) = (pair.engine, blank());
    unsafe {
        assert_eq!(
            vr_engine_means(engine, [0.0; 3].as_mut_ptr(), 3, null_mut()),
            VR_ERROR_UNSUPPORTED
        );
        ok!(vr_engine_set_regressors(engine, [0.3].as_ptr(), 1));
        ok!(vr_engine_update_with_regressors(engine, WEIGHTS.as_ptr(), 3, [0.2].as_ptr(), 1));
        assert_eq!(vr_fit_coefficients(pair.fit, 1, &mut found, null_mut()), VR_OK);
    }
    pair.rust.engine_mut().set_regressors(&[0.3]).unwrap();
    pair.rust.engine_mut().update_with_regressors(&WEIGHTS, &[0.2]).unwrap();
    pair.assert_same();
    let expected = pair.rust.coefficients(1).unwrap();
    assert_eq!((&found.values[..found.count], found.spec), (expected.values(), raw.asset));
    let names: Vec<_> = found.names[..found.count].iter().map(|name| text(*name)).collect();
    assert_eq!(
        names,
        [
            "mu",
            "ma",
            "lambda",
            "mean_regressors",
            "omega",
            "alpha",
            "gamma",
            "beta",
            "delta",
            "nu",
            "skew"
        ]
    );
    assert_eq!(found.indices[..5], [-1, 1, -1, 0, -1]);
    assert_eq!(Some(found.persistence), expected.persistence());

    let (mut described, mut means) = (blank(), [0.0; 6]);
    let given = vr_asset_model {
        size: size_of::<vr_asset_model>(),
        first_variance: VR_VARIANCE_PRESAMPLE,
        variance: 0.4,
        spec: &found.spec,
        coefficients: found.values.as_ptr(),
        coefficient_count: found.count,
        ..Default::default()
    };
    let model = vr_model_parameters { assets: &given, asset_count: 1, ..Default::default() };
    unsafe {
        assert_eq!(
            vr_asset_spec_coefficients(&found.spec, null(), 0, &mut described, null_mut()),
            VR_OK
        );
        assert_eq!((described.count, described.has_persistence), (found.count, 0));
        let mut size = 0;
        let work = Guarded::new(get!(vr_engine_size(&model, &mut size)));
        let block = Guarded::new(size);
        let own: *mut vr_engine =
            get!(vr_engine_create(&model, block.start, size, work.start, work.size));
        assert!(
            snapshot(own) == rust_snapshot(&given_engine(expected, FirstVariance::Presample(0.4)))
        );
        assert_eq!(vr_engine_coefficients(own, 0, &mut described, null_mut()), VR_OK);
        assert_eq!(described.values, found.values);

        let mut options: vr_forecast_options = defaults(vr_forecast_options_defaults);
        let outputs = vr_forecast_outputs {
            size: size_of::<vr_forecast_outputs>(),
            means: view_mut(&mut means, 3),
            ..Default::default()
        };
        let work = Guarded::new(get!(vr_engine_forecast_size(engine, 2)));
        let forecast = |options: &_| {
            vr_engine_forecast(engine, 2, options, &outputs, work.start, work.size, null_mut())
        };
        assert_eq!(forecast(&options), VR_ERROR_UNSUPPORTED);
        options.regressors = view(&[5.0], 1);
        assert_eq!(forecast(&options), VR_OK);
    }
    assert_eq!(&means[..3], pair.rust.engine().means());
}
