use crate::c_memory::{Guarded, view};
use crate::pair::*;
use crate::probe::{defaults, text};
use crate::support::{Table, memory};
use std::ptr::{null, null_mut};
use volrisk::correlation::{CorrelationSpec, Estimator, Target};
use volrisk::distribution::Distribution;
use volrisk::ffi::*;
use volrisk::model::{ModelSpec, Preset, VectorMean};
use volrisk::volatility::{AssetSpec, Criterion, JointLoss, Mean, Parameters, Start, backcast};
use volrisk::{Compute, Matrix, Tail};

#[track_caller]
fn assert_parameters(raw: &vr_parameters, expected: Option<Parameters>) {
    let expected = expected.unwrap();
    assert_eq!([raw.mu, raw.omega, raw.nu], [expected.mu, expected.omega, expected.nu]);
    assert_eq!(raw.ar[..raw.ar_lags as usize], *expected.ar);
    assert_eq!(raw.alpha[..raw.p as usize], *expected.alpha);
    assert_eq!(raw.gamma[..raw.o as usize], *expected.gamma);
    assert_eq!(raw.beta[..raw.q as usize], *expected.beta);
}

#[test]
fn every_preset_gives_the_fit_that_rust_gives() {
    assert_eq!(vr_preset_count(), Preset::ALL.len());
    assert!(vr_preset_name(vr_preset_count()).is_null());
    for (index, named) in Preset::ALL.iter().enumerate() {
        assert_eq!(text(vr_preset_name(index)), named.name());
        let (by_name, mut raw) = (preset(named.name()), defaults(vr_model_spec_defaults));
        assert_eq!(unsafe { vr_preset_spec_at(index, &mut raw, raw.size, null_mut()) }, VR_OK);
        assert_eq!(format!("{raw:?}"), format!("{by_name:?}"));
        assert_eq!(raw.correlation.dynamics == VR_DYNAMICS_NONE, named.is_univariate());
        if raw.asset.family == VR_FAMILY_ENSEMBLE {
            continue;
        }
        let pair = Pair::preset(named.name());
        pair.assert_same();
        let info = unsafe { get!(vr_fit_info: vr_fit_describe(pair.fit)) };
        assert_eq!((info.assets, info.observations), (3, 400));
        assert_eq!(text(vr_outcome_name(info.status)), pair.rust.status().name());
        assert_eq!(
            (info.has_log_likelihood == 1).then_some(info.log_likelihood),
            pair.rust.log_likelihood()
        );
        let (tail, expected) = (info.portfolio_tail, pair.rust.portfolio_tail());
        assert_eq!(
            (info.has_portfolio_tail == 1).then_some((tail.var_factor, tail.es_factor, tail.loss)),
            expected.map(|tail| (tail.var_factor, tail.es_factor, tail.loss.unwrap_or(0.0)))
        );
    }
    let mut raw = vr_model_spec::default();
    for name in [c"", c"dcc", c"dcc-nn"] {
        unsafe {
            refused!(
                VR_ERROR_INVALID_ARGUMENT,
                "preset",
                vr_preset_spec(name.as_ptr(), &mut raw, raw.size)
            )
        };
    }
}

#[test]
fn each_asset_has_its_own_spec_and_report() {
    let mut raw = defaults(vr_model_spec_defaults);
    let egarch: vr_asset_spec = unsafe { get!(vr_asset_spec_of_family(VR_FAMILY_EGARCH)) };
    let each = [
        vr_asset_spec {
            mean: VR_MEAN_AUTOREGRESSIVE,
            ar_lags: 2,
            o: 1,
            distribution: VR_DISTRIBUTION_T,
            ..raw.asset
        },
        vr_asset_spec { start: VR_START_SAMPLE, mean: VR_MEAN_ZERO, ..egarch },
        vr_asset_spec { p: 2, selection: VR_CRITERION_BIC, ..raw.asset },
    ];
    (raw.assets, raw.asset_count) = (each.as_ptr(), 3);
    (raw.correlation.estimator, raw.correlation.target) =
        (VR_ESTIMATOR_COMPOSITE, VR_TARGET_LINEAR_SHRINKAGE);
    let specs = [
        AssetSpec::gjr(1, 1, 1)
            .with_mean(Mean::Autoregressive(2))
            .with_distribution(Distribution::StudentT),
        AssetSpec::egarch(1, 1, 1).with_start(Start::Sample).with_mean(Mean::Zero),
        AssetSpec::garch(2, 1).with_selection(Criterion::Bic),
    ];
    let correlation = CorrelationSpec::default()
        .with_estimator(Estimator::Composite)
        .with_target(Target::LinearShrinkage);
    let pair = Pair::new(
        &raw,
        &ModelSpec::default().with_assets(&specs).with_correlation(correlation),
        &sample(),
    );
    pair.assert_same();
    for (asset, expected) in pair.rust.assets().iter().enumerate() {
        let fit = unsafe { get!(vr_asset_fit: vr_fit_asset(pair.fit, asset)) };
        assert_parameters(&fit.parameters, expected.parameters);
        assert_eq!(
            (Some(fit.log_likelihood), fit.next_mean, fit.next_variance),
            (expected.log_likelihood, expected.next_mean, expected.next_variance)
        );
        assert_eq!(
            (fit.spec.p as usize, fit.spec.mean, fit.has_robust_errors),
            (expected.spec.order.p, each[asset].mean, 0)
        );
        let bits = (0..32).map(|bit| fit.outcome.boundaries & 1 << bit).filter(|bit| *bit != 0);
        assert!(
            bits.map(|bit| text(vr_boundary_name(bit))).eq(expected.outcome.boundaries.names())
        );
        let bic: f64 = unsafe {
            get!(vr_criterion_value(VR_CRITERION_BIC, fit.log_likelihood, fit.parameter_count, 400))
        };
        assert_eq!(bic, Criterion::Bic.value(fit.log_likelihood, expected.parameter_count(), 400));
    }
}

#[test]
fn tail_and_mean_options_reach_the_fit() {
    let mask = [1.0, 0.0, 0.0, 1.0, 1.0, 0.0, 0.0, 0.0, 1.0];
    let raw = vr_model_spec {
        weights: WEIGHTS.as_ptr(),
        asset_count: 3,
        tail: vr_tail { level: 0.05, side: VR_SIDE_UPPER, reserved: 0 },
        loss: VR_LOSS_FZ0,
        max_iterations: 30,
        vector_mean: VR_VECTOR_MEAN_MASKED,
        vector_mean_mask: view(&mask, 3),
        ..preset("dcc-al")
    };
    let mut spec =
        Preset::named("dcc-al").unwrap().spec().with_weights(&WEIGHTS).with_tail(Tail::upper(0.05));
    (spec.loss, spec.max_iterations) = (JointLoss::Fz0, 30);
    spec.vector_mean = VectorMean::Masked(Matrix::row_major(&mask, 3, 3).unwrap());
    let pair = Pair::new(&raw, &spec, &sample());
    pair.assert_same();
    let mut weights = [0.0; 3];
    unsafe {
        ok!(vr_engine_fitted_portfolio(pair.engine, weights.as_mut_ptr(), 3));
        assert_eq!(
            (weights, get!(vr_engine_info: vr_engine_describe(pair.engine)).fitted_tail),
            (WEIGHTS, raw.tail)
        );
        let tail = get!(vr_asset_fit: vr_fit_asset(pair.fit, 1)).tail;
        assert_eq!(tail.es_factor, pair.rust.assets()[1].tail.unwrap().es_factor);
    }
}

#[test]
fn inference_and_refits_match() {
    let (table, compute) = (sample(), Compute::default());
    let (mut pair, restricted) = (Pair::preset("dcc-n"), Pair::preset("idcc-n"));
    let returns = view(&table.values, 3);
    unsafe {
        let work = Guarded::new(get!(vr_fit_estimate_standard_errors_size(pair.fit, null())));
        ok!(vr_fit_estimate_standard_errors(pair.fit, &returns, null(), work.start, work.size));
        pair.rust
            .estimate_standard_errors(table.matrix(), &compute, memory(Ok(work.size)))
            .unwrap();
        let (fit, errors) =
            (get!(vr_asset_fit: vr_fit_asset(pair.fit, 0)), pair.rust.assets()[0].standard_errors);
        assert_parameters(&fit.robust_errors, errors.robust);
        assert_parameters(&fit.hessian_errors, errors.hessian);
        assert_parameters(&fit.outer_product_errors, errors.outer_product);
        let (fit, expected) = (
            get!(vr_correlation_fit: vr_fit_correlation(pair.fit)),
            pair.rust.correlation().unwrap(),
        );
        assert_eq!(
            (fit.parameters.a[0], fit.standard_errors.b[0], Some(fit.objective)),
            (expected.parameters.a[0], expected.standard_errors.unwrap().b[0], expected.objective)
        );

        let test = get!(vr_likelihood_ratio: vr_fit_likelihood_ratio(pair.fit, restricted.fit));
        let expected = pair.rust.likelihood_ratio(&restricted.rust).unwrap();
        assert_eq!(
            (test.statistic, test.p_value, &test.weights[..test.restrictions]),
            (expected.statistic, expected.p_value, expected.weights())
        );

        let work = Guarded::new(get!(vr_fit_take_efficient_step_size(pair.fit, null())));
        ok!(vr_fit_take_efficient_step(pair.fit, &returns, null(), work.start, work.size));
        pair.rust.take_efficient_step(table.matrix(), &compute, memory(Ok(work.size))).unwrap();
        pair.assert_same();

        let (moved, mut size) = (Table::sample().select(&[0, 1, 2]).window(20..420), 0);
        let work = Guarded::new(get!(vr_fit_size(null(), 400, 3, null(), &mut size)));
        ok!(vr_fit_refit(pair.fit, null(), &view(&moved.values, 3), null(), work.start, work.size));
        pair.rust
            .refit(&ModelSpec::default(), moved.matrix(), &compute, memory(Ok(work.size)))
            .unwrap();
        pair.assert_same();
    }
}

#[test]
fn skews_and_their_errors_match() {
    let (table, mut pair, mut values) = (sample(), Pair::preset("ccc-skew-t"), [0.0; 3]);
    unsafe {
        refused!(
            VR_ERROR_UNSUPPORTED,
            "skews",
            vr_fit_skew_standard_errors(pair.fit, values.as_mut_ptr(), 3)
        );
        let work = Guarded::new(get!(vr_fit_estimate_standard_errors_size(pair.fit, null())));
        ok!(vr_fit_estimate_standard_errors(
            pair.fit,
            &view(&table.values, 3),
            null(),
            work.start,
            work.size
        ));
        pair.rust
            .estimate_standard_errors(table.matrix(), &Compute::default(), memory(Ok(work.size)))
            .unwrap();
        ok!(vr_fit_skew_standard_errors(pair.fit, values.as_mut_ptr(), 3));
        assert_eq!(values, pair.rust.skew_standard_errors());
        ok!(vr_engine_skew(pair.engine, values.as_mut_ptr(), 3));
        assert_eq!(values, pair.rust.engine().skew());
    }
}

#[test]
fn an_ensemble_shows_its_candidates_and_members() {
    let raw = vr_model_spec {
        ensemble_window: 300,
        ensemble_refit: 50,
        ensemble_level: 0.1,
        ..preset("ensemble")
    };
    let mut spec = Preset::named("ensemble").unwrap().spec();
    (spec.ensemble.window, spec.ensemble.refit, spec.ensemble.level) = (300, 50, 0.1);
    let pair = Pair::new(&raw, &spec, &sample().select(&[0]));
    pair.assert_same();
    let mut specs = [raw.asset; VR_ENSEMBLE_CANDIDATES];
    unsafe {
        ok!(vr_ensemble_candidates(&raw.asset, specs.as_mut_ptr(), specs.len()));
        for (index, expected) in pair.rust.ensemble(0).iter().enumerate() {
            let found = get!(vr_candidate: vr_fit_candidate(pair.fit, 0, index));
            assert_eq!(
                (found.spec, found.weight, found.violations, found.quantile_loss),
                (specs[index], expected.weight, expected.violations, expected.quantile_loss)
            );
        }
        let count: usize = get!(vr_engine_member_count(pair.engine, 0));
        assert_eq!(count, pair.rust.engine().member_count(0));
        let (mut weight, mut parameters) = (0.0, vr_parameters::default());
        assert_eq!(
            vr_engine_member(pair.engine, 0, count - 1, &mut weight, &mut parameters, null_mut()),
            VR_OK
        );
        let expected = pair.rust.engine().member(0, count - 1).unwrap();
        assert_eq!(weight, expected.0);
        assert_parameters(&parameters, Some(expected.1));
        refused!(
            VR_ERROR_INVALID_ARGUMENT,
            "member",
            vr_engine_member(pair.engine, 0, count, null_mut(), &mut parameters)
        );
    }
}

#[test]
fn parameters_imply_their_closed_forms() {
    let mut raw = vr_parameters { p: 1, q: 1, omega: 0.125, ..Default::default() };
    (raw.alpha[0], raw.beta[0]) = (0.125, 0.75);
    unsafe {
        let (found, expected) = (
            get!(vr_properties: vr_parameters_properties(&raw)),
            Parameters::garch(0.0, 0.125, 0.125, 0.75),
        );
        assert_eq!((found.persistence, found.long_run_variance), (0.875, 1.0));
        assert_eq!(
            (Some(found.half_life), Some(found.kurtosis)),
            (expected.half_life(), expected.kurtosis())
        );
        raw.beta[0] = 0.875;
        let mut found = get!(vr_properties: vr_parameters_properties(&raw));
        assert_eq!(
            (found.has_half_life, found.has_long_run_variance, found.has_kurtosis),
            (0, 0, 0)
        );
        raw.q = 0;
        refused!(
            VR_ERROR_INVALID_PARAMETERS,
            "past its count",
            vr_parameters_properties(&raw, &mut found)
        );

        let series = sample().column(0);
        let variance: f64 = get!(vr_series_backcast(series.as_ptr(), 400, 0.1));
        assert_eq!(variance, backcast(&series, 0.1));
        let kurtosis: f64 = get!(vr_shock_kurtosis(VR_DISTRIBUTION_T, 6.0));
        let absolute: f64 = get!(vr_shock_mean_absolute(VR_DISTRIBUTION_NORMAL, 0.0));
        let log_density: f64 = get!(vr_shock_log_density(VR_DISTRIBUTION_NORMAL, 0.0, 0.0));
        let tau = std::f64::consts::TAU;
        for (found, expected) in
            [(kurtosis, 6.0), (absolute, 2.0 / tau.sqrt()), (log_density, -0.5 * tau.ln())]
        {
            crate::support::assert_close(found, expected, 1e-14);
        }
    }
}

#[test]
fn a_bad_field_of_a_spec_is_refused_by_name() {
    type Spoil = fn(&mut vr_model_spec);
    let cases: [(&str, Spoil); 18] = [
        ("`size`", |spec| spec.size = std::mem::offset_of!(vr_model_spec, keep_gaps) - 8),
        ("newer", |spec| spec.size += 8),
        ("`family`", |spec| spec.asset.family = 99),
        ("`distribution`", |spec| spec.asset.distribution = 99),
        ("`mean`", |spec| spec.asset.mean = 99),
        ("`ar_lags`", |spec| spec.asset.ar_lags = 1),
        ("`start`", |spec| spec.asset.start = 99),
        ("`selection`", |spec| spec.asset.selection = 99),
        ("`reserved`", |spec| spec.asset.reserved[2] = 1),
        ("`reserved`", |spec| spec.correlation.reserved[0] = 1),
        ("`reserved`", |spec| spec.reserved = 1),
        ("`dynamics`", |spec| spec.correlation.dynamics = 99),
        ("`joint`", |spec| spec.correlation.joint = 99),
        ("`estimator`", |spec| spec.correlation.estimator = 99),
        ("`target`", |spec| spec.correlation.target = 99),
        ("`side`", |spec| spec.tail.side = 99),
        ("`loss`", |spec| spec.loss = 99),
        ("`vector_mean`", |spec| spec.vector_mean = 99),
    ];
    let (good, mut sizes) = (defaults(vr_model_spec_defaults), (7, 7));
    for (words, spoil) in cases {
        let mut spec = good;
        spoil(&mut spec);
        unsafe {
            refused!(
                VR_ERROR_INVALID_ARGUMENT,
                words,
                vr_fit_size(&spec, 400, 3, null(), &mut sizes.0, &mut sizes.1)
            )
        };
    }
    let each = [good.asset, good.asset, vr_asset_spec { family: 99, ..good.asset }];
    let spec = vr_model_spec { assets: each.as_ptr(), asset_count: 3, ..good };
    unsafe {
        let error = refused!(
            VR_ERROR_INVALID_ARGUMENT,
            "`family`",
            vr_fit_size(&spec, 400, 3, null(), &mut sizes.0, &mut sizes.1)
        );
        assert_eq!(error.asset, 2);
        refused!(
            VR_ERROR_SHAPE_MISMATCH,
            "each asset",
            vr_fit_size(&spec, 400, 4, null(), &mut sizes.0, &mut sizes.1)
        );
        refused!(
            VR_ERROR_LIMIT_EXCEEDED,
            "assets",
            vr_fit_size(null(), 400, usize::MAX, null(), &mut sizes.0, &mut sizes.1)
        );
    }
    assert_eq!(sizes, (7, 7));
}
