//! Baskets, the fused update, levels and the market factor.

use crate::c_memory::Guarded;
use crate::pair::*;
use crate::probe::defaults;
use crate::support::memory;
use std::ptr::null;
use volrisk::engine::{Book, SimulationOptions};
use volrisk::ffi::*;
use volrisk::risk::Measure;
use volrisk::{Compute, Tail};

#[test]
fn baskets_and_the_fused_update_match() {
    for name in ["factor-dcc", "dcc-skew-t"] {
        let mut pair = Pair::preset(name);
        let (engine, rust) = (pair.engine, pair.rust.engine_mut());
        let mut expected =
            Book::new(rust, &WEIGHTS, Tail::lower(0.01), memory(Book::size(3))).unwrap();
        let (assets, changes) = ([2, 0], [0.4, -0.1]);
        let (legs, sizes) = (assets.as_ptr(), changes.as_ptr());
        unsafe {
            let block = Guarded::new(get!(vr_book_size(3)));
            let book: *mut vr_book = get!(vr_book_create(
                engine,
                WEIGHTS.as_ptr(),
                3,
                0.01,
                VR_SIDE_LOWER,
                block.start,
                block.size
            ));
            assert_risk(
                get!(vr_book_update(book, engine, WEIGHTS.as_ptr(), 3)),
                expected.update(rust, &WEIGHTS),
            );
            assert_risk(
                get!(vr_book_risk_after_basket(book, engine, legs, sizes, 2)),
                expected.risk_after_basket(rust, &assets, &changes),
            );
            assert_eq!(
                Ok(get!(vr_book_largest_basket(book, engine, legs, sizes, 2, VR_MEASURE_ES, 9.0))),
                expected.largest_basket(rust, &assets, &changes, Measure::Es, 9.0)
            );
        }
        pair.assert_same();
    }
}

#[test]
fn levels_match() {
    let (mut pair, mut flags) = (Pair::preset("dcc-n"), [9; 3]);
    unsafe {
        ok!(vr_engine_set_levels(pair.engine, [0, 1, 0].as_ptr(), 3));
        ok!(vr_engine_levels(pair.engine, flags.as_mut_ptr(), 3));
    }
    assert_eq!(flags, [0, 1, 0]);
    pair.rust.engine_mut().set_levels(&[false, true, false]).unwrap();
    pair.assert_same();
}

#[test]
fn the_market_factor_matches_and_other_models_have_none() {
    let (pair, plain) = (Pair::preset("factor-dcc"), Pair::preset("dcc-n"));
    let (rust, [mut weights, mut betas]) = (pair.rust.engine(), [[0.0; 3]; 2]);
    let mut found = vr_market_factor { size: size_of::<vr_market_factor>(), ..Default::default() };
    let mut describe = |engine: *mut vr_engine| unsafe {
        let (weights, betas) = (weights.as_mut_ptr(), betas.as_mut_ptr());
        vr_engine_market_factor(engine, weights, betas, 3, &mut found, std::ptr::null_mut())
    };
    assert_eq!([pair.engine, plain.engine].map(&mut describe), [VR_OK, VR_ERROR_UNSUPPORTED]);
    let expected = rust.market_factor().unwrap();
    assert!(weights == expected.weights && betas == expected.betas);
    assert_eq!(
        (found.volatility, found.sampled_level),
        (expected.volatility, expected.sampled_level)
    );
    unsafe {
        let share = get!(vr_engine_market_share(pair.engine, WEIGHTS.as_ptr(), 3));
        assert_eq!(Ok(share), rust.market_share(&WEIGHTS));
        refused!(
            VR_ERROR_UNSUPPORTED,
            "factor",
            vr_engine_market_share(plain.engine, WEIGHTS.as_ptr(), 3, &mut 0.0)
        );
    }
}

#[test]
fn revalued_risk_matches() {
    let pair = Pair::preset("factor-dcc");
    let raw = vr_simulation_options {
        paths: 2000,
        revalue: 100.0,
        ..defaults(vr_simulation_options_defaults)
    };
    let mut options = SimulationOptions::default();
    (options.paths, options.revalue) = (2000, Some(100.0));
    let engine = pair.engine;
    unsafe {
        let shares: [u32; 2] =
            [4, 400].map(|days| get!(vr_engine_shares_roots(engine, days, &raw)));
        assert_eq!(shares, [1, 0]);
        let work = Guarded::new(get!(vr_engine_horizon_risk_size(engine, &raw, null())));
        let found = get!(vr_simulated_risk: vr_engine_horizon_risk(engine, WEIGHTS.as_ptr(), 3, 0.05, VR_SIDE_LOWER, 4, &raw, null(), work.start, work.size));
        let (tail, work) = (Tail::lower(0.05), memory(Ok(work.size)));
        let expected =
            pair.rust.engine().horizon_risk(&WEIGHTS, tail, 4, &options, &Compute::default(), work);
        assert_risk(found.revalued, Ok(expected.unwrap().revalued.unwrap().risk));
    }
}
