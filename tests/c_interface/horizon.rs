//! Filtering, forecasts, simulation and allocation from an engine.

use crate::c_memory::{Guarded, view, view_mut};
use crate::pair::*;
use crate::probe::defaults;
use crate::support::memory;
use std::ptr::null;
use volrisk::allocation::{AllocationOptions, Bounds};
use volrisk::engine::*;
use volrisk::ffi::*;
use volrisk::{Compute, Tail};

#[test]
fn filtering_and_history_match() {
    let (mut pair, table, tail) = (Pair::preset("dcc-t"), sample(), Tail::upper(0.05));
    let (engine, returns) = (pair.engine, view(&table.values, 3));
    let mut found = [1200, 1200, 1200, 1200, 1600].map(|length| vec![0.0; length]);
    let mut expected = found.clone();
    let [means, volatilities, residuals, whitened, portfolio] = found.each_mut().map(|values| {
        let columns = values.len() / 400;
        view_mut(values, columns)
    });
    let raw = vr_filter_outputs {
        means,
        volatilities,
        residuals,
        whitened,
        portfolio,
        weights: WEIGHTS.as_ptr(),
        tail: tail.into(),
        ..defaults(vr_filter_outputs_defaults)
    };
    let ([means, volatilities, residuals, whitened, portfolio], mut outputs) =
        (&mut expected, FilterOutputs::default());
    (outputs.means, outputs.volatilities) =
        (Some(rows_of(means, 3)), Some(rows_of(volatilities, 3)));
    (outputs.residuals, outputs.whitened) =
        (Some(rows_of(residuals, 3)), Some(rows_of(whitened, 3)));
    outputs.portfolio = Some((&WEIGHTS, tail, rows_of(portfolio, 4)));
    pair.rust.engine_mut().filter(table.matrix(), &mut outputs).unwrap();
    unsafe {
        ok!(vr_engine_filter(engine, &returns, &raw));
        assert!(found == expected);
        pair.assert_same();

        let rust = pair.rust.engine();
        let work = Guarded::new(get!(vr_engine_log_likelihood_size(engine, 400, null())));
        let value = get!(vr_engine_log_likelihood(engine, &returns, null(), work.start, work.size));
        assert_eq!(
            Ok(value),
            rust.log_likelihood(table.matrix(), &Compute::default(), memory(Ok(work.size)))
        );
        let work = Guarded::new(get!(vr_engine_historical_risk_size(engine, 400)));
        let risk = get!(vr_engine_historical_risk(
            engine,
            &returns,
            WEIGHTS.as_ptr(),
            3,
            0.05,
            VR_SIDE_UPPER,
            work.start,
            work.size
        ));
        assert_risk(
            risk,
            rust.historical_risk(table.matrix(), &WEIGHTS, tail, memory(Ok(work.size))),
        );
    }
}

#[test]
fn forecasts_match_under_each_rule() {
    let pair = Pair::preset("dcc-n");
    for (rule, rust_rule) in [
        (VR_RULE_SOLVE_CORRELATION, CorrelationRule::SolveCorrelation),
        (VR_RULE_SOLVE_Q, CorrelationRule::SolveQ),
        (VR_RULE_MEMORY_ONLY, CorrelationRule::MemoryOnly),
    ] {
        let mut found = [30, 30, 9, 9, 9].map(|length| vec![0.0; length]);
        let (mut expected, mut outputs, mut options) =
            (found.clone(), ForecastOutputs::default(), ForecastOptions::default());
        let [means, variances, correlation, covariance, total_covariance] =
            found.each_mut().map(|values| view_mut(values, 3));
        let raw = vr_forecast_outputs {
            size: size_of::<vr_forecast_outputs>(),
            means,
            variances,
            correlation,
            covariance,
            total_covariance,
        };
        let raw_options = vr_forecast_options { rule, ..defaults(vr_forecast_options_defaults) };
        [
            outputs.means,
            outputs.variances,
            outputs.correlation,
            outputs.covariance,
            outputs.total_covariance,
        ] = expected.each_mut().map(|values| Some(rows_of(values, 3)));
        options.rule = rust_rule;
        unsafe {
            let work = Guarded::new(get!(vr_engine_forecast_size(pair.engine, 10)));
            ok!(vr_engine_forecast(pair.engine, 10, &raw_options, &raw, work.start, work.size));
            pair.rust.engine().forecast(10, &options, &mut outputs, memory(Ok(work.size))).unwrap();
        }
        assert_eq!(found, expected);
    }
}

#[test]
fn simulations_match_under_each_kind_of_shock() {
    let (pair, table, per_asset) = (Pair::preset("dcc-t"), sample(), [3.0, 5.0, 9.0]);
    let (engine, rust, compute) = (pair.engine, pair.rust.engine(), Compute::default());
    for (shocks, rust_shocks) in [
        (VR_SHOCKS_MODEL, Shocks::Model),
        (VR_SHOCKS_NORMAL, Shocks::Normal),
        (VR_SHOCKS_T, Shocks::StudentT(4.0)),
        (VR_SHOCKS_SKEW_T, Shocks::SkewT(4.0, &per_asset)),
        (VR_SHOCKS_INDEPENDENT_T, Shocks::IndependentT(&per_asset)),
        (VR_SHOCKS_BOOTSTRAP, Shocks::Bootstrap(table.matrix())),
    ] {
        let raw = vr_simulation_options {
            paths: 1000,
            per_asset: per_asset.as_ptr(),
            residuals: view(&table.values, 3),
            shocks,
            nu: 4.0,
            seed: 11,
            ..defaults(vr_simulation_options_defaults)
        };
        let options =
            SimulationOptions::default().with_shocks(rust_shocks).with_seed(11).with_paths(1000);
        let (mut found, mut expected) = ([0.0; 30], [0.0; 30]);
        unsafe {
            let work = Guarded::new(get!(vr_engine_simulate_size(engine, 10, null())));
            ok!(vr_engine_simulate(
                engine,
                &raw,
                5,
                &view_mut(&mut found, 3),
                null(),
                work.start,
                work.size
            ));
            rust.simulate(
                &options,
                5,
                &mut rows_of(&mut expected, 3),
                &compute,
                memory(Ok(work.size)),
            )
            .unwrap();
            assert_eq!(found, expected);

            let work = Guarded::new(get!(vr_engine_horizon_risk_size(engine, &raw, null())));
            let found = get!(vr_simulated_risk: vr_engine_horizon_risk(engine, WEIGHTS.as_ptr(), 3, 0.05, VR_SIDE_LOWER, 4, &raw, null(), work.start, work.size));
            let expected = rust
                .horizon_risk(
                    &WEIGHTS,
                    Tail::lower(0.05),
                    4,
                    &options,
                    &compute,
                    memory(Ok(work.size)),
                )
                .unwrap();
            assert_risk(found.risk, Ok(expected.risk));
            assert_eq!((found.var_error, found.es_error), (expected.var_error, expected.es_error));
        }
    }
}

#[test]
fn allocations_match() {
    let (pair, table) = (Pair::preset("dcc-n"), sample());
    let (engine, rust, returns) = (pair.engine, pair.rust.engine(), view(&table.values, 3));
    let raw = vr_allocation_options {
        lower: 0.1,
        upper: 0.5,
        ..defaults(vr_allocation_options_defaults)
    };
    let options = AllocationOptions::default().with_bounds(Bounds::uniform(0.1, 0.5));
    let (mut found, mut expected) = (vec![0.0; 1200], vec![0.0; 1200]);
    unsafe {
        let work = Guarded::new(get!(vr_engine_minimum_shortfall_size(engine, 400)));
        let best = get!(vr_minimum_shortfall: vr_engine_minimum_shortfall(engine, &returns, 0.05, VR_SIDE_LOWER, &raw, found.as_mut_ptr(), 3, work.start, work.size));
        let rust_best = rust
            .minimum_shortfall(
                table.matrix(),
                Tail::lower(0.05),
                &options,
                &mut expected[..3],
                memory(Ok(work.size)),
            )
            .unwrap();
        assert_risk(best.risk, Ok(rust_best.risk));
        assert_eq!(
            (&found[..3], best.assets_at_bounds),
            (&expected[..3], rust_best.assets_at_bounds)
        );

        let work = Guarded::new(get!(vr_engine_minimum_variance_path_size(engine, 400)));
        ok!(vr_engine_minimum_variance_path(
            engine,
            &returns,
            &raw,
            &view_mut(&mut found, 3),
            work.start,
            work.size
        ));
        rust.minimum_variance_path(
            table.matrix(),
            &options,
            &mut rows_of(&mut expected, 3),
            memory(Ok(work.size)),
        )
        .unwrap();
    }
    assert!(found == expected);
}
