//! Streaming and risk queries.

use crate::support::models::*;
use crate::support::{Table, assert_close, assert_near, memory, normals, with_memory};
use volrisk::allocation::{AllocationOptions, Bounds, minimum_variance, minimum_variance_size};
use volrisk::correlation::CorrelationParameters;
use volrisk::distribution::{Distribution, Shock};
use volrisk::engine::{Book, Engine, FilterOutputs, FirstVariance, Shocks, SimulationOptions};
use volrisk::model::{ModelSpec, Preset};
use volrisk::risk::Measure;
use volrisk::volatility::Parameters;
use volrisk::{ErrorKind, Matrix, MatrixMut, Tail};

#[test]
fn the_engine_is_the_textbook_recursion_at_every_size() {
    for assets in [2, 7, 8, 9, 16, 17, 127, 129, 140] {
        let (mut engine, weights) = (
            known_engine(assets, 0.3, CorrelationParameters::dcc(0.04, 0.9), &[]),
            normals(assets as u64, assets),
        );
        let (target, mut variances) = (equicorrelation(assets, 0.3), vec![1.0_f64; assets]);
        let mut q = target.clone();
        for row in normals(3, 6 * assets).chunks(assets) {
            engine.update(row).unwrap();
            let z: Vec<f64> = row
                .iter()
                .zip(&variances)
                .map(|(value, variance)| (value - 0.03) / variance.sqrt())
                .collect();
            q.iter_mut().enumerate().for_each(|(k, q)| {
                *q = 0.06 * target[k] + 0.04 * z[k / assets] * z[k % assets] + 0.9 * *q
            });
            variances.iter_mut().zip(row).for_each(|(variance, value)| {
                *variance = 0.05 + 0.08 * (value - 0.03).powi(2) + 0.87 * *variance
            });
        }
        let scale = |i: usize| (variances[i] / q[i * assets + i]).sqrt();
        let covariance: Vec<f64> =
            (0..assets * assets).map(|k| q[k] * scale(k / assets) * scale(k % assets)).collect();
        square(assets, |matrix| engine.covariance(matrix))
            .iter()
            .zip(&covariance)
            .for_each(|(ours, plain)| assert_near(*ours, *plain, 1e-13));
        let (volatility, mean) =
            (quadratic(&covariance, &weights).sqrt(), 0.03 * weights.iter().sum::<f64>());
        assert_close(
            engine.risk(&weights, Tail::lower(0.025)).unwrap().var,
            1.959_963_984_540_054 * volatility - mean,
            1e-12,
        );
        assert_close(
            engine.risk(&weights, Tail::upper(0.01)).unwrap().es,
            2.665_214_220_345_808 * volatility + mean,
            1e-12,
        );
    }
}

#[test]
fn streaming_gives_the_bits_of_batch_filtering() {
    for mut batch in engines(5) {
        let (table, weights, mut stream) = (simulate(&batch, 9, 50), normals(5, 5), copy(&batch));
        let (mut volatilities, mut risks, mut outputs) =
            (vec![0.0; 250], vec![0.0; 200], FilterOutputs::default());
        outputs.volatilities = MatrixMut::row_major(&mut volatilities, 50, 5).ok();
        outputs.portfolio =
            Some((&weights, Tail::default(), MatrixMut::row_major(&mut risks, 50, 4).unwrap()));
        batch.filter(table.matrix(), &mut outputs).unwrap();
        for (day, row) in table.rows().enumerate() {
            assert_eq!(stream.volatilities(), &volatilities[5 * day..][..5]);
            assert_eq!(stream.risk(&weights, Tail::default()).unwrap().var, risks[4 * day + 2]);
            stream.update(row).unwrap();
        }
        assert_eq!(save(&stream, &[]), save(&batch, &[]));
    }
}

#[test]
fn whitening_gives_back_the_shocks_of_a_simulation() {
    let [mut engine, ..] = engines(7);
    let shock = normals(6, 7);
    let table = simulate_with(
        &engine,
        &SimulationOptions::default()
            .with_shocks(Shocks::Bootstrap(Matrix::row_major(&shock, 1, 7).unwrap())),
        0,
        5,
    );
    let (mut whitened, mut outputs) = (vec![0.0; 35], FilterOutputs::default());
    outputs.whitened = MatrixMut::row_major(&mut whitened, 5, 7).ok();
    engine.filter(table.matrix(), &mut outputs).unwrap();
    whitened.iter().enumerate().for_each(|(k, value)| assert_near(*value, shock[k % 7], 1e-12));
}

#[test]
fn prices_are_log_returns_and_a_halt_keeps_the_last_price() {
    let [mut by_price, ..] = engines(2);
    let mut by_return = copy(&by_price);
    assert_eq!(by_price.update_prices(&[1.0, 1.0]).unwrap_err().kind(), ErrorKind::InvalidArgument);
    by_price.set_prices(&[50.0, 20.0], 100.0).unwrap();
    by_price.update_prices_with_missing(&[51.0, f64::NAN], &[false, true]).unwrap();
    by_price.update_prices(&[50.0, 21.0]).unwrap();
    by_return.update_with_missing(&[100.0 * 1.02_f64.ln(), f64::NAN], &[false, true]).unwrap();
    by_return.update(&[-100.0 * 1.02_f64.ln(), 100.0 * 1.05_f64.ln()]).unwrap();
    let [first, second] = [&by_price, &by_return]
        .map(|engine| engine.risk(&[0.5, 0.5], Tail::default()).unwrap().var);
    assert_close(first, second, 1e-13);
}

#[test]
fn a_missing_asset_advances_by_its_expectation() {
    let mut engine = known_engine(2, 0.6, CorrelationParameters::dcc(0.1, 0.8), &[]);
    engine.update_with_missing(&[2.03, 0.0], &[false, true]).unwrap();
    // Its variance was at the long run, and stays there; a zero return would lower it to 0.92.
    assert_close(engine.volatilities()[1], 1.0, 1e-14);
    // Given z₁ = 2, z₂ has mean 1.2 and variance 0.64.
    let expected =
        (0.9 * 0.6 + 0.1 * 2.4) / ((0.9 + 0.1 * 4.0_f64) * (0.9 + 0.1 * (1.44 + 0.64))).sqrt();
    assert_close(engine.correlation(0, 1).unwrap(), expected, 1e-14);
    let mut closed = known_engine(3, 0.6, CorrelationParameters::dcc(0.1, 0.8), &[]);
    closed.update_with_missing(&[f64::NAN; 3], &[true; 3]).unwrap();
    assert_close(closed.correlation(2, 0).unwrap(), 0.6, 1e-14);
}

#[test]
fn bad_input_leaves_the_state_untouched() {
    let [_, mut engine, _] = engines(9);
    engine.set_prices(&[10.0; 9], 100.0).unwrap();
    let before = save(&engine, &[]);
    for bad in [f64::NAN, f64::INFINITY, -1e300] {
        let mut row = [1.0; 9];
        row[8] = bad;
        let two_days = [[1.0; 9], row].concat();
        let refusals = [
            engine.update(&row),
            engine.update_with_missing(&row, &[false; 9]),
            engine.update_prices(&row),
            engine
                .filter(Matrix::row_major(&two_days, 2, 9).unwrap(), &mut FilterOutputs::default()),
            engine.risk(&row, Tail::default()).map(|_| ()),
        ];
        refusals.into_iter().map(Result::unwrap_err).for_each(|error| {
            assert_eq!((error.kind(), error.asset()), (ErrorKind::NonFinite, Some(8)))
        });
    }
    assert_eq!(engine.update_prices(&[0.0; 9]).unwrap_err().kind(), ErrorKind::NonPositivePrice);
    assert_eq!(engine.update(&[0.0; 8]).unwrap_err().kind(), ErrorKind::ShapeMismatch);
    assert!(engine.risk(&[1.0; 9], Tail::lower(0.99)).unwrap_err().message().contains("0.01"));
    assert_eq!(save(&engine, &[]), before);
}

#[test]
fn a_million_updates_with_calms_and_halts_leave_no_trace() {
    let table = Table::sample().select(&[0, 1, 2, 3]).window(0..1000);
    for name in ["dcc-t", "ewma", "idcc-n", "cdcc-n", "adcc-n"] {
        let fresh = fit(&Preset::named(name).unwrap().spec(), &table).into_engine();
        let (mut worn, calm) = (copy(&fresh), fresh.means().to_vec());
        for step in 0..1_000_000 {
            let row = if (step / 100_000) % 2 == 0 {
                &calm
            } else {
                &table.values[4 * (step % 1000)..][..4]
            };
            worn.update_with_missing(row, &[step % 997 < 20, false, step % 1999 < 5, false])
                .unwrap();
            if step % 9973 == 0 || step % 100_000 == 0 {
                assert!(
                    is_positive_definite(&square(4, |matrix| worn.covariance(matrix)), 4),
                    "{name} at {step}"
                );
                let bytes = save(&worn, &[]);
                assert!(
                    worn.volatilities().iter().all(|value| value.is_normal())
                        && Engine::restore(&bytes, memory(worn.copy_size())).is_ok()
                );
            }
        }
        let [worn, fresh] = [worn, fresh].map(|mut engine| {
            (0..40).for_each(|_| {
                engine.filter(table.matrix(), &mut FilterOutputs::default()).unwrap()
            });
            engine.risk(&table.equal_weights(), Tail::default()).unwrap().es
        });
        assert_close(worn, fresh, 1e-12);
    }
}

#[test]
fn contributions_are_the_derivatives_and_sum_to_the_total() {
    for (engine, tail) in engines(11)
        .iter()
        .flat_map(|engine| [Tail::lower(0.025), Tail::upper(0.05)].map(|tail| (engine, tail)))
    {
        let (weights, mut marginal, mut component) = (normals(8, 11), [0.0; 11], [0.0; 11]);
        for measure in [Measure::Var, Measure::Es, Measure::Volatility] {
            let risk = engine
                .contributions(&weights, tail, measure, &mut marginal, &mut component)
                .unwrap();
            assert!(risk.es > risk.var);
            assert_close(component.iter().sum(), risk.get(measure), 1e-12);
            for (asset, marginal) in marginal.into_iter().enumerate() {
                let [up, down] = [1e-5, -1e-5].map(|step| {
                    let mut moved = weights.clone();
                    moved[asset] += step;
                    engine.risk(&moved, tail).unwrap().get(measure)
                });
                assert_near(marginal, (up - down) / 2e-5, 1e-6);
            }
        }
    }
}

#[test]
fn one_asset_follows_its_own_distribution() {
    let mut parameters = Parameters::garch(0.1, 0.05, 0.1, 0.85);
    (parameters.distribution, parameters.nu) = (Distribution::Ged, 1.3);
    let (engine, shock) = (
        lone_engine(parameters, FirstVariance::Next(4.0)),
        Shock::new(Distribution::Ged, 1.3).unwrap(),
    );
    assert_close(
        engine.risk(&[3.0], Tail::lower(0.01)).unwrap().var,
        -6.0 * shock.quantile(0.01).unwrap() - 0.3,
        1e-13,
    );
    assert_close(
        engine.risk(&[-3.0], Tail::default()).unwrap().es,
        -6.0 * shock.tail_mean(0.025).unwrap() + 0.3,
        1e-13,
    );
}

#[test]
fn fitted_tails_answer_only_for_their_own_portfolio() {
    let (table, weights) = (Table::sample().select(&[0, 1, 2]).window(0..1000), [0.6, 0.7, -0.3]);
    for name in ["dcc-al", "cdcc-al", "dcc-fhs"] {
        let fit = fit(
            &Preset::named(name)
                .unwrap()
                .spec()
                .with_weights(&weights)
                .with_tail(Tail::upper(0.05)),
            &table,
        );
        let (engine, tail) = (fit.engine(), Tail::upper(0.05));
        let risk = engine.risk(&weights, tail).unwrap();
        assert_close(
            engine.risk(&weights.map(|weight| 1e6 * weight), tail).unwrap().es,
            1e6 * risk.es,
            1e-13,
        );
        let historical = with_memory(engine.historical_risk_size(1000), |workspace| {
            engine.historical_risk(table.matrix(), &weights, tail, workspace)
        })
        .unwrap();
        assert_close(historical.var, risk.var, 1e-12);
        for (weights, tail) in [
            ([0.6, 0.7, 0.3], tail),
            (weights.map(|weight| -weight), tail),
            (weights, Tail::lower(0.05)),
            (weights, Tail::upper(0.01)),
        ] {
            assert_eq!(engine.risk(&weights, tail).unwrap_err().kind(), ErrorKind::Unsupported);
        }
        assert_eq!(
            Book::new(engine, &weights, tail, memory(Book::size(3))).unwrap_err().kind(),
            ErrorKind::Unsupported
        );
    }
}

#[test]
fn historical_risk_is_the_tail_of_the_standardised_portfolio() {
    let (table, weights) = (Table::sample().window(0..400), [1.0, -0.5, 0.2, 0.3, -0.1, 0.1]);
    let mut engine = fit(&ModelSpec::default(), &table).into_engine();
    let found = with_memory(engine.historical_risk_size(400), |workspace| {
        engine.historical_risk(table.matrix(), &weights, Tail::default(), workspace)
    })
    .unwrap();
    engine.rewind();
    let mut shocks: Vec<f64> = table
        .rows()
        .map(|row| {
            let risk = engine.risk(&weights, Tail::default()).unwrap();
            engine.update(row).unwrap();
            (row.iter().zip(weights).map(|(value, weight)| value * weight).sum::<f64>() - risk.mean)
                / risk.volatility
        })
        .collect();
    shocks.sort_by(f64::total_cmp);
    assert_close(found.var, -shocks[9] * found.volatility - found.mean, 1e-12);
    assert_close(
        found.es,
        -shocks[..10].iter().sum::<f64>() / 10.0 * found.volatility - found.mean,
        1e-12,
    );
}

#[test]
fn the_minimum_es_portfolio_beats_its_rivals_on_its_own_objective() {
    let (table, tail) = (Table::sample().window(1000..2000), Tail::default());
    let options = AllocationOptions::default().with_bounds(Bounds::uniform(0.0, 1.0));
    for name in ["dcc-al", "dcc-t", "adcc-n"] {
        let engine = fit(&Preset::named(name).unwrap().spec(), &table).into_engine();
        let es = |weights: &[f64]| {
            with_memory(engine.historical_risk_size(1000), |workspace| {
                engine.historical_risk(table.matrix(), weights, tail, workspace)
            })
            .unwrap()
            .es
        };
        let (mut best, mut calmest, covariance) =
            ([0.0; 6], [0.0; 6], square(6, |matrix| engine.covariance(matrix)));
        let found = with_memory(engine.minimum_shortfall_size(1000), |workspace| {
            engine.minimum_shortfall(table.matrix(), tail, &options, &mut best, workspace)
        })
        .unwrap();
        minimum_variance(
            Matrix::row_major(&covariance, 6, 6).unwrap(),
            &options,
            &mut calmest,
            memory(minimum_variance_size(6)),
        )
        .unwrap();
        assert_close(found.risk.es, es(&best), 1e-10);
        assert!(es(&best) < es(&calmest) && es(&best) < es(&table.equal_weights()));
    }
}

#[test]
fn a_refit_replaces_the_model_between_updates() {
    let table = Table::sample().select(&[0, 1]);
    let (mut live, refit) = (
        fit(&ModelSpec::default(), &table.window(0..500)).into_engine(),
        fit(&Preset::named("dcc-t").unwrap().spec(), &table.window(100..700)),
    );
    live.set_prices(&[1.3, 110.0], 100.0).unwrap();
    live.replace(refit.engine()).unwrap();
    assert_eq!(
        live.risk(&[1.0, 1.0], Tail::default()),
        refit.engine().risk(&[1.0, 1.0], Tail::default())
    );
    assert_eq!(live.prices(), Some((&[1.3, 110.0][..], 100.0)));
    assert_eq!(live.replace(&engines(3)[0]).unwrap_err().kind(), ErrorKind::ShapeMismatch);
}
