use crate::c_memory::{view, view_mut};
use crate::pair::*;
use crate::support::models::keeping_gaps;
use std::ptr::null;
use volrisk::ffi::*;
use volrisk::model::ModelSpec;

#[test]
fn a_fit_and_its_engine_keep_gaps_as_rust_does() {
    let table =
        sample().hiding(|day, asset| (asset == 1 && day < 350) || (asset == 2 && day > 396));
    let raw = vr_model_spec { keep_gaps: 1, ..preset("dcc-n") };
    let mut pair = Pair::new(&raw, &keeping_gaps(ModelSpec::default()), &table);
    pair.assert_same();
    let later = later().hiding(|day, asset| day % 3 == asset);
    let returns = view(&later.values, 3);
    unsafe {
        let histories = [0, 1, 2].map(|asset| {
            let found = get!(vr_asset_fit: vr_fit_asset(pair.fit, asset));
            (found.observations, found.stale_periods, found.borrowed)
        });
        assert_eq!(histories, [(400, 0, 0), (50, 0, 1), (397, 3, 0)]);
        ok!(vr_engine_set_keep_gaps(pair.engine, 0));
        refused!(VR_ERROR_NON_FINITE, "NaN", vr_engine_filter(pair.engine, &returns, null()));
        ok!(vr_engine_set_keep_gaps(pair.engine, 1));
        assert_eq!(vr_engine_filter(pair.engine, &returns, null(), std::ptr::null_mut()), VR_OK);
    }
    pair.rust.engine_mut().filter(later.matrix(), &mut Default::default()).unwrap();
    pair.assert_same();
}

#[test]
fn a_spec_from_before_gaps_refuses_them() {
    let size = std::mem::offset_of!(vr_model_spec, keep_gaps);
    let old = vr_model_spec { size, keep_gaps: 1, reserved: 7, ..preset("ewma") };
    let (mut memory, mut workspace) = (0, 0);
    unsafe {
        let error = std::ptr::null_mut();
        assert_eq!(vr_fit_size(&old, 400, 3, null(), &mut memory, &mut workspace, error), VR_OK);
        let new = vr_model_spec { keep_gaps: 1, ..preset("ewma") };
        refused!(
            VR_ERROR_UNSUPPORTED,
            "EWMA",
            vr_fit_size(&new, 400, 3, null(), &mut memory, &mut workspace)
        );
    }
}

#[test]
fn a_return_spans_a_missing_price() {
    let (prices, mut values) = ([1.0, 3.0, f64::NAN, 6.0], [0.0; 3]);
    let (prices, returns) = (view(&prices, 1), view_mut(&mut values, 1));
    unsafe { ok!(vr_prices_log_returns_with_gaps(&prices, 1.0, &returns)) };
    assert!(values[1].is_nan() && values[2] == std::f64::consts::LN_2);
}
