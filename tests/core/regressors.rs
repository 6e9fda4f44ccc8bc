//! Regressors in the mean and in the variance.

use crate::support::models::*;
use crate::support::{Table, assert_close, assert_near, is_hole, memory, normals, with_memory};
use volrisk::engine::{
    Book, Engine, FirstVariance, ForecastOptions, ForecastOutputs, SimulationOptions,
};
use volrisk::model::{ModelSpec, Preset};
use volrisk::rolling::RollingSpec;
use volrisk::volatility::{AssetSpec, Coefficients, Family};
use volrisk::{Compute, ErrorKind, Matrix, MatrixMut, Tail};

/// Regressor 0 is in the mean, and regressor 1 in the variance.
fn driven(mut spec: AssetSpec) -> AssetSpec {
    (spec.mean_regressors, spec.variance_regressors) = (0b01, 0b10);
    spec
}

/// r = 0.1 + 0.5·x + ε, with h = 0.1 + 0.1·ε² + 0.6·h + 0.4·v, and then x and v.
fn table(assets: usize, days: usize) -> Table {
    let (mut values, mut pending) = (Vec::new(), vec![1.0; assets]);
    for draws in normals(7, (assets + 3) * days).chunks(assets + 3) {
        let (x, v, common) = (draws[assets], draws[assets + 1].powi(2), draws[assets + 2]);
        for (pending, own) in pending.iter_mut().zip(draws) {
            let variance = *pending + 0.4 * v;
            let residual = variance.sqrt() * (0.8 * own + 0.6 * common);
            values.push(0.1 + 0.5 * x + residual);
            *pending = 0.1 + 0.1 * residual * residual + 0.6 * variance;
        }
        values.extend([x, v]);
    }
    Table::new(assets + 2, values)
}

fn known() -> Engine<'static> {
    let coefficients =
        Coefficients::new(&driven(AssetSpec::default()), &[0.1, 0.5, 0.1, 0.1, 0.6, 0.4]).unwrap();
    given_engine(coefficients, FirstVariance::Presample(1.0))
}

#[test]
fn a_fit_recovers_them_in_any_unit() {
    let mut table = table(1, 4000);
    table.values.chunks_mut(3).for_each(|row| (row[1], row[2]) = (1000.0 * row[1], 1e-4 * row[2]));
    let fit =
        with_errors(fit(&ModelSpec::new(driven(AssetSpec::default())), &table), table.matrix());
    let (found, errors) = (fit.coefficients(0).unwrap(), fit.coefficient_errors(0).robust.unwrap());
    for ((own, error), truth) in
        found.iter().zip(errors.values()).zip([0.1, 5e-4, 0.1, 0.1, 0.6, 4000.0])
    {
        assert!(
            (own.value - truth).abs() < 3.0 * error && *error < 0.4 * truth,
            "{own:?} ± {error}"
        );
    }
    assert!(fit.assets()[0].next_variance.is_nan() && fit.engine().awaits_regressors());
    assert_near(joint_log_likelihood(fit.engine(), &table), fit.log_likelihood().unwrap(), 1e-7);
}

#[test]
fn an_engine_says_nothing_of_a_period_until_it_has_its_regressors() {
    let mut engine = known();
    let tail = Tail::default();
    for _ in 0..2 {
        assert!(engine.means().is_empty() && engine.volatilities().is_empty());
        let refusals = [
            engine.risk(&[1.0], tail).err(),
            engine.asset_risk(0, tail).err(),
            engine.covariance(&mut MatrixMut::row_major(&mut [0.0], 1, 1).unwrap()).err(),
            Book::new(&engine, &[1.0], tail, memory(Book::size(1))).err(),
            engine.update(&[0.0]).err(),
            engine.update_with_missing(&[0.0], &[true]).err(),
        ];
        assert!(refusals.iter().all(|error| error.unwrap().message().contains("regressors")));
        engine = restore(&save(&engine, b"")).unwrap();
    }
    engine.set_regressors(&[2.0, 3.0]).unwrap();
    assert_close(engine.means()[0], 1.1, 1e-15);
    assert_close(engine.volatilities()[0].powi(2), 0.8 + 1.2, 1e-15);
    let book = Book::new(&engine, &[1.0], tail, memory(Book::size(1))).unwrap();

    let before = save(&engine, b"");
    for (next, kind) in
        [([0.0, -1.0], ErrorKind::InvalidArgument), ([f64::NAN, 1.0], ErrorKind::NonFinite)]
    {
        assert_eq!(engine.update_with_regressors(&[0.0], &next).unwrap_err().kind(), kind);
    }
    assert_eq!(save(&engine, b""), before);
    assert_eq!(restore(&before).unwrap().risk(&[1.0], tail), engine.risk(&[1.0], tail));
    engine.set_regressors(&[2.0, 3.0]).unwrap();
    assert_eq!(book.risk(&engine).unwrap_err().kind(), ErrorKind::StaleBook);
    engine.update_with_regressors(&[3.1], &[0.0, 1.0]).unwrap();
    assert_close(engine.volatilities()[0].powi(2), 0.1 + 0.4 + 1.2 + 0.4, 1e-15);
}

#[test]
fn a_look_ahead_takes_the_later_regressors_or_is_refused() {
    let mut engine = known();
    engine.set_regressors(&[2.0, 3.0]).unwrap();
    let later = Matrix::row_major(&[-4.0, 10.0, 1.0, 0.0], 2, 2).unwrap();
    let [mut means, mut variances] = [[0.0; 3]; 2];
    let mut outputs = ForecastOutputs::default();
    outputs.means = MatrixMut::row_major(&mut means, 3, 1).ok();
    outputs.variances = MatrixMut::row_major(&mut variances, 3, 1).ok();
    let (options, workspace) = (ForecastOptions::default(), memory(engine.forecast_size(3)));
    assert_eq!(
        engine.forecast(3, &options, &mut outputs, workspace).unwrap_err().needed(),
        Some(2)
    );
    assert!(
        engine
            .forecast_with_regressors(3, later.slice_rows(0..1), &options, &mut outputs, workspace)
            .is_err()
    );
    engine.forecast_with_regressors(3, later, &options, &mut outputs, workspace).unwrap();
    let exact = [1.1, -1.9, 0.6, 2.0, 0.1 + 1.4 + 4.0, 0.1 + 0.7 * 5.5];
    means
        .iter()
        .chain(&variances)
        .zip(exact)
        .for_each(|(own, exact)| assert_close(*own, exact, 1e-14));

    // A lone asset's paths, and those of a DCC, which share their roots.
    let mut fitted =
        fit(&ModelSpec::new(driven(AssetSpec::default())), &table(2, 4000)).into_engine();
    fitted.set_regressors(&[2.0, 3.0]).unwrap();
    for engine in [engine, fitted] {
        let (mut options, compute) = (SimulationOptions::default(), Compute::default());
        let workspace = memory(engine.horizon_risk_size(&options, &compute));
        let weights = &[1.0, 0.0][..engine.assets()];
        let error = engine
            .horizon_risk(weights, Tail::default(), 3, &options, &compute, workspace)
            .unwrap_err();
        assert!(error.message().contains("regressors"));
        options.regressors = Some(later);
        let risk = engine
            .horizon_risk(weights, Tail::default(), 3, &options, &compute, workspace)
            .unwrap()
            .risk;
        assert_near(risk.mean, -0.2, 0.15);
        let mut total = vec![0.0; weights.len().pow(2)];
        let mut outputs = ForecastOutputs::default();
        outputs.total_covariance =
            MatrixMut::row_major(&mut total, weights.len(), weights.len()).ok();
        let workspace = memory(engine.forecast_size(3));
        engine
            .forecast_with_regressors(3, later, &Default::default(), &mut outputs, workspace)
            .unwrap();
        assert_close(risk.volatility, total[0].sqrt(), 0.02);
    }
}

#[test]
fn no_rolling_run_sees_a_later_row() {
    let whole = table(3, 440);
    let mut ragged = whole.clone();
    for (cell, value) in ragged.values.iter_mut().enumerate() {
        *value = if cell % 5 < 3 && is_hole(0.02, cell / 5, cell % 5) { f64::NAN } else { *value };
    }
    let mut in_variance = driven(AssetSpec::new(Family::Aparch));
    in_variance.mean_regressors = 0;
    let preset = |name: &str, spec| Preset::named(name).unwrap().spec().with_asset(spec);
    let spec = driven(AssetSpec::default());
    for (model, table) in [
        (preset("dcc-n", spec), &whole),
        (preset("dcc-fhs", spec), &whole),
        (preset("garch-n", spec), &whole),
        (preset("factor-dcc", in_variance), &whole),
        (keeping_gaps(preset("dcc-n", spec)), &ragged),
        (keeping_gaps(preset("factor-dcc", in_variance)), &ragged),
    ] {
        let mut rolling = RollingSpec::new(model, 400);
        rolling.refit = 10;
        rolling.univariate = model.correlation.dynamics == volrisk::correlation::Dynamics::None;
        let var = |table: &Table| {
            let size = volrisk::rolling::roll_size(&rolling, 440, 5, &Compute::default()).unwrap();
            let mut rows = Table::new(size.columns, vec![0.0; 40 * size.columns]);
            let forecasts = MatrixMut::row_major(&mut rows.values, 40, size.columns).unwrap();
            let mut outputs = volrisk::rolling::RollingOutputs::new(forecasts);
            with_memory(Ok(size.workspace), |workspace| {
                volrisk::rolling::roll(
                    &rolling,
                    table.matrix(),
                    &Compute::default(),
                    &mut outputs,
                    workspace,
                )
            })
            .unwrap();
            rows.column(3)
        };
        let mut changed = table.clone();
        changed.values.chunks_mut(5).skip(420).for_each(|row| row[4] += 20.0);
        let (before, after) = (var(table), var(&changed));
        assert_eq!(before[..20], after[..20]);
        assert!(after[20] > 1.2 * before[20], "{model:?}");
    }
}

#[test]
fn bad_regressors_are_named() {
    let spec = ModelSpec::new(driven(AssetSpec::default()));
    let refusal = |change: &dyn Fn(usize, &mut [f64])| {
        let mut table = table(2, 300);
        table.values.chunks_mut(4).enumerate().for_each(|(day, row)| change(day, row));
        try_fit(&keeping_gaps(spec), table.matrix(), &Compute::default()).unwrap_err()
    };
    let error = refusal(&|day, row| row[2] = if day == 7 { f64::NAN } else { row[2] });
    assert_eq!(
        (error.kind(), error.asset(), error.row()),
        (ErrorKind::NonFinite, Some(2), Some(7))
    );
    let error = refusal(&|day, row| row[3] = if day == 9 { -1.0 } else { row[3] });
    assert_eq!(
        (error.kind(), error.asset(), error.row()),
        (ErrorKind::InvalidArgument, Some(3), Some(9))
    );
    for column in [2, 3] {
        assert_eq!(refusal(&|_, row| row[column] = 2.0).kind(), ErrorKind::CollinearSeries);
    }
    let error = refusal(&|_, row| row[2] = row[0]);
    assert_eq!((error.kind(), error.asset()), (ErrorKind::CollinearSeries, Some(0)));
}
