use crate::c_memory::{Guarded, view, view_mut};
use crate::pair::*;
use crate::probe::defaults;
use crate::support::memory;
use std::ptr::null;
use volrisk::correlation::{CorrelationParameters, Dynamics, Joint};
use volrisk::engine::{AssetModel, Book, Direction, Engine, FirstVariance, ModelParameters};
use volrisk::ffi::*;
use volrisk::risk::Measure;
use volrisk::volatility::Parameters;
use volrisk::{Matrix, Tail};

#[test]
fn every_kind_of_update_matches() {
    let mut pair = Pair::preset("dcc-t");
    let (engine, halted) = (pair.engine, [0_u8, 200, 0]);
    unsafe {
        for row in later().rows() {
            ok!(vr_engine_update(engine, row.as_ptr(), 3));
            pair.rust.engine_mut().update(row).unwrap();
        }
        let (returns, prices) =
            ([0.3, f64::NAN, -1.0], [[10.0, 20.0, 30.0], [10.1, 19.0, 30.2], [10.3, 0.0, 30.1]]);
        ok!(vr_engine_update_with_missing(engine, returns.as_ptr(), halted.as_ptr(), 3));
        ok!(vr_engine_set_prices(engine, prices[0].as_ptr(), 3, 100.0));
        ok!(vr_engine_update_prices(engine, prices[1].as_ptr(), 3));
        ok!(vr_engine_update_prices_with_missing(engine, prices[2].as_ptr(), halted.as_ptr(), 3));
        ok!(vr_engine_set_tail(engine, 0.01, VR_SIDE_UPPER));
        let rust = pair.rust.engine_mut();
        rust.update_with_missing(&returns, &[false, true, false]).unwrap();
        rust.set_prices(&prices[0], 100.0).unwrap();
        rust.update_prices(&prices[1]).unwrap();
        rust.update_prices_with_missing(&prices[2], &[false, true, false]).unwrap();
        rust.set_tail(Tail::upper(0.01)).unwrap();

        assert_eq!(
            refused!(VR_ERROR_NON_FINITE, "NaN", vr_engine_update(engine, returns.as_ptr(), 3))
                .asset,
            1
        );
        assert_eq!(
            refused!(
                VR_ERROR_SHAPE_MISMATCH,
                "each asset",
                vr_engine_update(engine, returns.as_ptr(), 2)
            )
            .needed,
            3
        );
        refused!(
            VR_ERROR_NON_POSITIVE_PRICE,
            "zero",
            vr_engine_update_prices(engine, prices[2].as_ptr(), 3)
        );
        pair.assert_same();

        let (info, mut last) = (get!(vr_engine_info: vr_engine_describe(engine)), [0.0; 3]);
        ok!(vr_engine_prices(engine, last.as_mut_ptr(), 3));
        assert_eq!(
            (info.assets, info.periods, info.price_scale, last),
            (3, 423, 100.0, [10.3, 19.0, 30.1])
        );
        assert_eq!(
            (info.tail.level, info.tail.side, info.correlation.joint),
            (0.01, VR_SIDE_UPPER, VR_JOINT_T)
        );
        ok!(vr_engine_rewind(engine));
    }
    pair.rust.engine_mut().rewind();
    pair.assert_same();
}

#[test]
fn queries_match() {
    let pair = Pair::preset("dcc-skew-t");
    let (engine, rust, tail) = (pair.engine, pair.rust.engine(), Tail::upper(0.01));
    let ([mut first, mut second], [mut marginal, mut component]) = ([[0.0; 3]; 2], [[0.0; 3]; 2]);
    let (mut square, mut expected) = ([0.0; 9], [0.0; 9]);
    unsafe {
        assert_risk(
            get!(vr_engine_risk(engine, WEIGHTS.as_ptr(), 3, 0.01, VR_SIDE_UPPER)),
            rust.risk(&WEIGHTS, tail),
        );
        assert_risk(
            get!(vr_engine_asset_risk(engine, 2, 0.01, VR_SIDE_UPPER)),
            rust.asset_risk(2, tail),
        );
        for (code, measure) in [
            (VR_MEASURE_VAR, Measure::Var),
            (VR_MEASURE_ES, Measure::Es),
            (VR_MEASURE_VOLATILITY, Measure::Volatility),
        ] {
            let risk = get!(vr_engine_contributions(
                engine,
                WEIGHTS.as_ptr(),
                3,
                0.01,
                VR_SIDE_UPPER,
                code,
                first.as_mut_ptr(),
                second.as_mut_ptr()
            ));
            assert_risk(
                risk,
                rust.contributions(&WEIGHTS, tail, measure, &mut marginal, &mut component),
            );
            assert_eq!((first, second), (marginal, component));
        }
        ok!(vr_engine_means(engine, first.as_mut_ptr(), 3));
        ok!(vr_engine_volatilities(engine, second.as_mut_ptr(), 3));
        assert_eq!((&first[..], &second[..]), (rust.means(), rust.volatilities()));
        assert_eq!(Ok(get!(vr_engine_correlation(engine, 0, 2))), rust.correlation(0, 2));
        ok!(vr_engine_correlations(engine, &view_mut(&mut square, 3)));
        assert_eq!((rust.correlations(&mut rows_of(&mut expected, 3)), expected), (Ok(()), square));
        ok!(vr_engine_covariance(engine, &view_mut(&mut square, 3)));
        assert_eq!((rust.covariance(&mut rows_of(&mut expected, 3)), expected), (Ok(()), square));
        ok!(vr_engine_target(engine, &view_mut(&mut square, 3)));
        assert_eq!((rust.target(&mut rows_of(&mut expected, 3)), expected), (Ok(()), square));
        refused!(
            VR_ERROR_SHAPE_MISMATCH,
            "each asset",
            vr_engine_means(engine, first.as_mut_ptr(), 2)
        );
        refused!(
            VR_ERROR_INVALID_LEVEL,
            "pass 0.01",
            vr_engine_risk(engine, WEIGHTS.as_ptr(), 3, 0.99, 0, &mut vr_risk::default())
        );
    }
}

#[test]
fn a_book_matches_and_goes_stale() {
    let mut pair = Pair::preset("dcc-t");
    let (engine, mut weights) = (pair.engine, [0.0; 3]);
    let mut expected =
        Book::new(pair.rust.engine(), &WEIGHTS, Tail::lower(0.01), memory(Book::size(3))).unwrap();
    unsafe {
        let (block, rust) = (Guarded::new(get!(vr_book_size(3))), pair.rust.engine_mut());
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
            get!(vr_book_risk_after(book, engine, 1, 0.4)),
            expected.risk_after(rust, 1, 0.4),
        );
        for (code, direction) in
            [(VR_DIRECTION_BUY, Direction::Buy), (VR_DIRECTION_SELL, Direction::Sell)]
        {
            let size = get!(vr_book_largest_order(book, engine, 1, code, VR_MEASURE_ES, 9.0));
            assert_eq!(Ok(size), expected.largest_order(rust, 1, direction, Measure::Es, 9.0));
        }
        ok!(vr_book_fill(book, engine, 1, 0.4));
        ok!(vr_book_weights(book, weights.as_mut_ptr(), 3));
        expected.fill(rust, 1, 0.4).unwrap();
        assert_eq!(weights, expected.weights());

        ok!(vr_engine_update(engine, WEIGHTS.as_ptr(), 3));
        refused!(
            VR_ERROR_STALE_BOOK,
            "refresh",
            vr_book_risk(book, engine, &mut vr_risk::default())
        );
        ok!(vr_book_refresh(book, engine));
        rust.update(&WEIGHTS).and_then(|()| expected.refresh(rust)).unwrap();
        assert_risk(get!(vr_book_risk(book, engine)), expected.risk(rust));
        ok!(vr_book_set_weights(book, engine, WEIGHTS.as_ptr(), 3));
        assert_risk(get!(vr_book_risk(book, engine)), rust.risk(&WEIGHTS, Tail::lower(0.01)));
    }
}

#[test]
fn snapshots_copies_and_replacement_keep_the_bits() {
    let (pair, other, names) = (Pair::preset("dcc-n"), Pair::preset("dcc-t"), b"USD,JPY,GBP");
    unsafe {
        let saved = Guarded::new(get!(vr_engine_save_size(pair.engine, names.len())));
        let length = get!(vr_engine_save(
            pair.engine,
            names.as_ptr().cast(),
            names.len(),
            saved.start,
            saved.size
        ));
        let info = get!(vr_snapshot_info: vr_snapshot_describe(saved.start, length));
        assert_eq!((info.version, info.length, info.assets), (VR_SNAPSHOT_VERSION, length, 3));
        assert_eq!(&saved.contents()[info.metadata_offset..][..info.metadata_length], names);

        let (first, second) =
            (Guarded::new(info.engine_size), Guarded::new(get!(vr_engine_copy_size(pair.engine))));
        let mut restored: *mut vr_engine =
            get!(vr_engine_restore(saved.start, length, first.start, first.size));
        let copy: *mut vr_engine = get!(vr_engine_copy(restored, second.start, second.size));
        refused!(
            VR_ERROR_SNAPSHOT_TRUNCATED,
            "truncated",
            vr_engine_restore(saved.start, length - 1, first.start, first.size, &mut restored)
        );
        *saved.start.cast::<u8>().add(100) ^= 1;
        refused!(
            VR_ERROR_SNAPSHOT_CORRUPT,
            "checksum",
            vr_engine_restore(saved.start, length, first.start, first.size, &mut restored)
        );
        ok!(vr_engine_replace(restored, restored));
        assert!(snapshot(restored) == snapshot(pair.engine));
        ok!(vr_engine_replace(restored, other.engine));
        assert!(
            snapshot(restored) == snapshot(other.engine) && snapshot(copy) == snapshot(pair.engine)
        );
    }
}

#[test]
fn given_parameters_match() {
    let (target, next, negative) =
        ([1.0, 0.3, 0.3, 1.0], [1.1, 0.5, 0.5, 0.9], [0.4, 0.2, 0.2, 0.4]);
    let (skew, intercepts, transition) = ([0.5, -1.0], [0.01, 0.02], [0.1, 0.2, 0.0, -0.1]);
    let square = |values| Matrix::row_major(values, 2, 2).unwrap();
    let mut assets = [FirstVariance::Presample(2.0), FirstVariance::Next(3.0)]
        .map(|first| AssetModel::new(Parameters::garch(0.0, 0.1, 0.08, 0.9), first));
    assets[1].last_return = -2.0;
    let mut correlation = CorrelationParameters::dcc(0.02, 0.9);
    (correlation.dynamics, correlation.joint, correlation.g, correlation.nu) =
        (Dynamics::Asymmetric, Joint::SkewT, 0.01, 7.0);
    let mut model = ModelParameters::new(&assets).with_correlation(correlation, square(&target));
    (model.next_q, model.negative_target) = (Some(square(&next)), Some(square(&negative)));
    (model.skew, model.vector_mean) = (&skew[..], Some((&intercepts[..], square(&transition))));
    let sizes = Engine::size(&model).unwrap();
    let expected = Engine::new(&model, memory(Ok(sizes.0)), memory(Ok(sizes.1))).unwrap();

    let mut first = vr_asset_model {
        size: size_of::<vr_asset_model>(),
        first_variance: VR_VARIANCE_PRESAMPLE,
        variance: 2.0,
        ..Default::default()
    };
    let garch = &mut first.parameters;
    (garch.p, garch.q, garch.omega, garch.alpha[0], garch.beta[0]) = (1, 1, 0.1, 0.08, 0.9);
    let mut each = [
        first,
        vr_asset_model {
            first_variance: VR_VARIANCE_NEXT,
            variance: 3.0,
            last_return: -2.0,
            ..first
        },
    ];
    let correlation = vr_correlation_parameters {
        dynamics: VR_DYNAMICS_ASYMMETRIC,
        joint: VR_JOINT_SKEW_T,
        shock_lags: 1,
        memory_lags: 1,
        a: [0.02, 0.0, 0.0, 0.0],
        b: [0.9, 0.0, 0.0, 0.0],
        g: 0.01,
        nu: 7.0,
        reserved: [0; 8],
    };
    let mut raw = vr_model_parameters {
        assets: each.as_ptr(),
        asset_count: 2,
        target: view(&target, 2),
        negative_target: view(&negative, 2),
        next_q: view(&next, 2),
        skew: skew.as_ptr(),
        intercepts: intercepts.as_ptr(),
        transition: view(&transition, 2),
        correlation,
        ..defaults(vr_model_parameters_defaults)
    };
    unsafe {
        let (mut size, mut vector, mut matrix) = (0, [0.0; 2], [0.0; 4]);
        let work = Guarded::new(get!(vr_engine_size(&raw, &mut size)));
        let block = Guarded::new(size);
        let mut engine: *mut vr_engine =
            get!(vr_engine_create(&raw, block.start, size, work.start, work.size));
        ok!(vr_engine_vector_mean(engine, vector.as_mut_ptr(), 2, &view_mut(&mut matrix, 2)));
        assert_eq!((vector, matrix), (intercepts, transition));

        each[1].parameters.beta[0] = 0.95;
        raw.assets = each.as_ptr();
        let error = refused!(
            VR_ERROR_INVALID_PARAMETERS,
            "persistence",
            vr_engine_create(&raw, block.start, size, work.start, work.size, &mut engine)
        );
        assert_eq!(error.asset, 1);
        raw.assets = null();
        refused!(
            VR_ERROR_NULL_POINTER,
            "`assets`",
            vr_engine_create(&raw, block.start, size, work.start, work.size, &mut engine)
        );
        assert!(snapshot(engine) == rust_snapshot(&expected));
    }
}
