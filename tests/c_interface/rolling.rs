//! Rolling runs, and the callbacks.

use crate::c_memory::{Guarded, view, view_mut};
use crate::pair::*;
use crate::probe::defaults;
use crate::support::{Table, memory};
use std::ffi::c_void;
use std::ptr::null;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use volrisk::allocation::Bounds;
use volrisk::evaluation::ReturnKind;
use volrisk::ffi::*;
use volrisk::model::Preset;
use volrisk::rolling::{Portfolio, Refit, RollingOutputs, RollingSpec, roll};
use volrisk::{Compute, Tail};

unsafe extern "C" fn add(counter: *mut c_void, amount: usize) {
    unsafe { &*counter.cast::<AtomicUsize>() }.fetch_add(amount, Relaxed);
}

unsafe extern "C" fn on_threads(
    counter: *mut c_void,
    count: usize,
    task: vr_task,
    context: *mut c_void,
) {
    unsafe { add(counter, count) };
    let context = context.expose_provenance();
    std::thread::scope(|scope| {
        for index in (0..count).rev() {
            scope.spawn(move || unsafe { task.unwrap()(context as *mut c_void, index) });
        }
    });
}

fn threads(tasks: &AtomicUsize) -> vr_compute {
    vr_compute {
        workers: 3,
        parallel_for: Some(on_threads),
        context: tasks.as_ptr().cast(),
        ..defaults(vr_compute_defaults)
    }
}

fn assert_same_run(
    raw: &vr_rolling_spec,
    spec: &RollingSpec,
    compute: *const vr_compute,
) -> vr_rolling_sizes {
    let table = sample();
    let sizes = unsafe { get!(vr_rolling_sizes: vr_rolling_size(raw, 400, 3, compute)) };
    let mut found = [sizes.columns, 3].map(|columns| vec![0.0; sizes.forecasts * columns]);
    let (mut expected, work) = (found.clone(), Guarded::new(sizes.workspace));
    let (mut refits, mut records) =
        (vec![vr_refit::default(); sizes.refits], vec![Refit::default(); sizes.refits]);
    refits[0].size = size_of::<vr_refit>();
    let raw_outputs = vr_rolling_outputs {
        size: size_of::<vr_rolling_outputs>(),
        forecasts: view_mut(&mut found[0], sizes.columns),
        weights: view_mut(&mut found[1], 3),
        refits: refits.as_mut_ptr(),
        refit_count: sizes.refits,
    };
    unsafe {
        ok!(vr_rolling_run(
            raw,
            &view(&table.values, 3),
            compute,
            &raw_outputs,
            work.start,
            work.size
        ))
    };

    let [forecasts, weights] = &mut expected;
    let mut outputs = RollingOutputs::new(rows_of(forecasts, sizes.columns));
    (outputs.weights, outputs.refits) = (Some(rows_of(weights, 3)), Some(&mut records[..]));
    roll(spec, table.matrix(), &Compute::default(), &mut outputs, memory(Ok(work.size))).unwrap();
    assert!(found == expected);
    for (refit, record) in refits.iter().zip(records) {
        assert_eq!(
            (refit.day, refit.failure.status, refit.mean_beta),
            (record.day, VR_OK, record.mean_beta)
        );
        assert_eq!(
            (refit.has_correlation == 1).then_some(refit.correlation.a[0]),
            record.correlation.map(|found| found.a[0])
        );
    }
    sizes
}

#[test]
fn each_portfolio_and_option_reaches_the_run() {
    let long_only = vr_allocation_options { lower: 0.0, ..Default::default() };
    let (model, tails) = (preset("dcc-t"), [Tail::lower(0.05), Tail::upper(0.1)]);
    let raw_tails = tails.map(vr_tail::from);
    let mut raw = vr_rolling_spec {
        model: &model,
        window: 380,
        refit: 8,
        tails: raw_tails.as_ptr(),
        tail_count: 2,
        allocation: &long_only,
        ..defaults(vr_rolling_spec_defaults)
    };
    let mut spec = RollingSpec::new(Preset::named("dcc-t").unwrap().spec(), 380);
    (spec.refit, spec.tails) = (8, &tails);
    for portfolios in [
        (VR_PORTFOLIO_MINIMUM_VARIANCE, Portfolio::MinimumVariance(Bounds::LONG_ONLY)),
        (VR_PORTFOLIO_MINIMUM_SHORTFALL, Portfolio::MinimumShortfall(Bounds::LONG_ONLY)),
        (VR_PORTFOLIO_VALUE_WEIGHTED, Portfolio::ValueWeighted(ReturnKind::LogPercent)),
        (VR_PORTFOLIO_FIXED, Portfolio::Fixed),
    ] {
        (raw.portfolio, spec.portfolio) = portfolios;
        assert_same_run(&raw, &spec, null());
    }
    (raw.expanding, raw.warm_start, raw.univariate, raw.model) = (1, 0, 1, null());
    (spec.expanding, spec.warm_start, spec.univariate, spec.model) =
        (true, false, true, Default::default());
    assert_same_run(&raw, &spec, null());
}

#[test]
fn a_run_on_the_callers_threads_gives_the_same_bits_and_reports_progress() {
    let (tasks, steps) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let raw = vr_rolling_spec {
        window: 350,
        progress: Some(add),
        progress_context: steps.as_ptr().cast(),
        ..Default::default()
    };
    let sizes = assert_same_run(&raw, &RollingSpec::new(Default::default(), 350), &threads(&tasks));
    assert!(tasks.into_inner() > 1);
    assert_eq!(steps.into_inner(), sizes.steps);
}

#[test]
fn fits_and_simulations_on_the_callers_threads_give_the_same_bits() {
    let (pair, table, tasks, mut size) =
        (Pair::preset("dcc-n"), Table::sample(), AtomicUsize::new(0), 0);
    // Small fits stay on the calling thread.
    let (compute, large) =
        (threads(&tasks), Pair::new(&Default::default(), &Default::default(), &table));
    unsafe {
        let work = Guarded::new(get!(vr_fit_size(null(), table.days(), 6, &compute, &mut size)));
        let block = Guarded::new(size);
        let fit: *mut vr_fit = get!(vr_fit_create(
            null(),
            &view(&table.values, 6),
            &compute,
            block.start,
            size,
            work.start,
            work.size
        ));
        assert!(
            snapshot(get!(vr_fit_engine(fit))) == snapshot(large.engine)
                && tasks.swap(0, Relaxed) > 1
        );
        let [serial, parallel] = [null(), &raw const compute].map(|compute| {
            let work = Guarded::new(get!(vr_engine_horizon_risk_size(pair.engine, null(), compute)));
            get!(vr_simulated_risk: vr_engine_horizon_risk(pair.engine, WEIGHTS.as_ptr(), 3, 0.025, 0, 2, null(), compute, work.start, work.size)).risk
        });
        assert!(serial == parallel && tasks.into_inner() > 1);
    }
}
