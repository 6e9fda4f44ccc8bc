//! Bad data and bad specs get an error that names the cause and the culprit.

use crate::support::models::*;
use crate::support::{Table, memory};
use volrisk::correlation::{CorrelationParameters, CorrelationSpec, Dynamics, Estimator, Joint};
use volrisk::engine::{AssetModel, FirstVariance, ModelParameters};
use volrisk::model::{Fit, ModelSpec, Preset, VectorMean};
use volrisk::volatility::{AssetSpec, Parameters};
use volrisk::{Compute, Error, ErrorKind, Matrix, Tail};

fn refusal(spec: &ModelSpec, table: &Table) -> Error {
    try_fit(spec, table.matrix(), &Compute::default()).unwrap_err()
}

fn changed(change: impl Fn(usize, &mut [f64])) -> Table {
    let mut table = Table::sample().window(0..600);
    table.values.chunks_mut(6).enumerate().for_each(|(day, row)| change(day, row));
    table
}

fn every_model<'s>() -> impl Iterator<Item = ModelSpec<'s>> {
    let mut with_lags = ModelSpec::default();
    with_lags.vector_mean = VectorMean::Full;
    Preset::ALL.iter().map(|preset| preset.spec()).chain([with_lags])
}

#[test]
fn a_bad_value_is_located() {
    for (spec, bad) in
        every_model().flat_map(|spec| [f64::NAN, f64::NEG_INFINITY, 1e61].map(|bad| (spec, bad)))
    {
        let error =
            refusal(&spec, &changed(|day, row| row[4] = if day == 321 { bad } else { row[4] }));
        assert_eq!(
            (error.kind(), error.asset(), error.row()),
            (ErrorKind::NonFinite, Some(4), Some(321)),
            "{spec:?}"
        );
    }
}

#[test]
fn a_constant_column_is_named() {
    for (spec, value) in every_model().flat_map(|spec| [0.0, 0.1].map(|value| (spec, value))) {
        let error = refusal(&spec, &changed(|_, row| row[0] = value));
        assert_eq!((error.kind(), error.asset()), (ErrorKind::ConstantSeries, Some(0)), "{spec:?}");
    }
}

#[test]
fn a_duplicated_column_is_named_with_its_twin() {
    let margins =
        [AssetSpec::default(), AssetSpec::default(), AssetSpec::egarch(1, 1, 1)].repeat(2);
    let joint = every_model().filter(|spec| spec.correlation.dynamics != Dynamics::None);
    for (spec, factor) in joint
        .chain([ModelSpec::default().with_assets(&margins)])
        .flat_map(|spec| [1.0, -2.0].map(|factor| (spec, factor)))
    {
        let error = refusal(&spec, &changed(|_, row| row[5] = factor * row[1]));
        assert_eq!(
            (error.kind(), error.asset(), error.other_asset()),
            (ErrorKind::CollinearSeries, Some(5), Some(1)),
            "{spec:?}"
        );
    }
}

#[test]
fn impossible_sizes_and_specs_are_refused_before_any_work() {
    let kind = |spec: ModelSpec, days, assets| {
        Fit::size(&spec, days, assets, &Compute::default()).unwrap_err().kind()
    };
    let (plain, correlation) =
        (ModelSpec::default(), |spec: CorrelationSpec| ModelSpec::default().with_correlation(spec));
    assert_eq!(Fit::size(&plain, 20, 2, &Compute::default()).unwrap_err().needed(), Some(30));
    assert_eq!(kind(plain, 0, 2), ErrorKind::TooFewObservations);
    assert_eq!(kind(plain, 100, 100), ErrorKind::MoreAssetsThanDays);
    assert_eq!(kind(plain, 100, 0), ErrorKind::ShapeMismatch);
    assert_eq!(kind(plain, usize::MAX, 2), ErrorKind::LimitExceeded);
    assert_eq!(kind(plain, 100_000, usize::MAX), ErrorKind::LimitExceeded);
    assert_eq!(kind(plain.with_tail(Tail::lower(0.99)), 500, 2), ErrorKind::InvalidLevel);
    assert_eq!(kind(plain.with_asset(AssetSpec::garch(0, 1)), 500, 2), ErrorKind::InvalidArgument);
    assert_eq!(
        kind(plain.with_asset(AssetSpec::garch(1, usize::MAX)), 500, 2),
        ErrorKind::LimitExceeded
    );
    assert_eq!(kind(plain.with_assets(&[AssetSpec::default()]), 500, 2), ErrorKind::ShapeMismatch);
    assert_eq!(
        kind(Preset::named("ensemble").unwrap().spec(), 520, 1),
        ErrorKind::TooFewObservations
    );
    assert_eq!(
        kind(correlation(CorrelationSpec::default().with_order(5, 1)), 500, 2),
        ErrorKind::LimitExceeded
    );
    assert_eq!(
        kind(
            correlation(
                CorrelationSpec::default()
                    .with_joint(Joint::SkewT)
                    .with_estimator(Estimator::Composite)
            ),
            500,
            3
        ),
        ErrorKind::Unsupported
    );
}

#[test]
fn a_refusal_leaves_memory_and_an_earlier_fit_alone() {
    let (spec, compute, table) = (ModelSpec::default(), Compute::default(), changed(|_, _| {}));
    let (size, workspace) = Fit::size(&spec, 600, 6, &compute).unwrap();
    for (size, workspace, table) in [
        (size - 1, workspace, &table),
        (size, workspace - 1, &table),
        (size, workspace, &changed(|_, row| row[3] = row[2])),
    ] {
        let block = memory(Ok(size));
        assert!(Fit::new(&spec, table.matrix(), &compute, block, memory(Ok(workspace))).is_err());
        assert!(block.iter().all(|byte| *byte == 0xFF));
    }
    let mut fit = fit(&spec, &table);
    let before = (save(fit.engine(), &[]), fit.assets().to_vec());
    assert!(
        fit.refit(&spec, changed(|_, row| row[5] = 0.0).matrix(), &compute, memory(Ok(workspace)))
            .is_err()
    );
    let other = table.scaled(2.0);
    assert!(
        fit.estimate_standard_errors(
            other.matrix(),
            &compute,
            memory(fit.standard_errors_size(&compute))
        )
        .is_err()
    );
    assert_eq!((save(fit.engine(), &[]), fit.assets().to_vec()), before);
}

#[test]
fn given_parameters_are_checked() {
    let (good, definite, singular) =
        (Parameters::garch(0.0, 0.1, 0.1, 0.8), equicorrelation(2, 0.5), equicorrelation(2, 1.0));
    let build = |second: Parameters, correlation, target: &[f64]| {
        let margins =
            [good, second].map(|parameters| AssetModel::new(parameters, FirstVariance::LongRun));
        let error = try_build(
            &ModelParameters::new(&margins)
                .with_correlation(correlation, Matrix::row_major(target, 2, 2).unwrap()),
        )
        .unwrap_err();
        (error.kind(), error.asset())
    };
    let dcc = CorrelationParameters::dcc(0.05, 0.9);
    for bad in [
        Parameters::garch(0.0, -0.1, 0.1, 0.8),
        Parameters::garch(0.0, 0.1, 0.3, 0.8),
        Parameters::garch(0.0, 0.0, 0.06, 0.94),
    ] {
        assert_eq!(build(bad, dcc, &definite), (ErrorKind::InvalidParameters, Some(1)));
    }
    assert_eq!(
        build(Parameters::garch(f64::NAN, 0.1, 0.1, 0.8), dcc, &definite),
        (ErrorKind::NonFinite, Some(1))
    );
    assert_eq!(
        build(good, CorrelationParameters::dcc(0.2, 0.9), &definite),
        (ErrorKind::InvalidParameters, None)
    );
    assert_eq!(build(good, dcc, &singular), (ErrorKind::NotPositiveDefinite, Some(1)));
    assert_eq!(build(good, dcc, &[1.0, 0.5, 0.4, 1.0]), (ErrorKind::InvalidParameters, Some(0)));
}
