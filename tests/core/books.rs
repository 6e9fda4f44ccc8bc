//! Pre-trade checks.

use crate::support::models::*;
use crate::support::{Table, assert_close, assert_near, memory, normals};
use volrisk::correlation::{CorrelationParameters, Joint};
use volrisk::engine::{Book, Direction, Engine};
use volrisk::model::Preset;
use volrisk::risk::Measure;
use volrisk::{ErrorKind, Tail};

fn book_of(engine: &Engine, weights: &[f64]) -> Book<'static> {
    Book::new(engine, weights, Tail::default(), memory(Book::size(weights.len()))).unwrap()
}

#[track_caller]
fn assert_fresh(book: &Book, engine: &Engine) {
    let fresh = book_of(engine, book.weights());
    let risk = fresh.risk(engine).unwrap();
    assert_close(book.risk(engine).unwrap().var, risk.var, 1e-9);
    let limit = 2.0 * risk.es + 1e-3;
    for asset in 0..engine.assets() {
        let [worn, fresh] = [book, &fresh].map(|book| {
            book.largest_order(engine, asset, Direction::Buy, Measure::Es, limit).unwrap()
        });
        assert!(fresh > 0.0);
        assert_close(worn, fresh, 1e-9);
    }
}

#[test]
fn a_book_prices_orders_as_a_full_query_does() {
    for mut engine in engines(10) {
        let (mut weights, tail) = (normals(4, 10), Tail::default());
        let mut book = Book::new(&engine, &weights, tail, memory(Book::size(10))).unwrap();
        for (asset, change) in normals(5, 10).into_iter().enumerate() {
            weights[asset] += change;
            assert_close(
                book.risk_after(&engine, asset, change).unwrap().es,
                engine.risk(&weights, tail).unwrap().es,
                1e-11,
            );
            book.fill(&engine, asset, change).unwrap();
        }
        engine.update(&[0.5; 10]).unwrap();
        assert_eq!(book.risk(&engine).unwrap_err().kind(), ErrorKind::StaleBook);
        book.refresh(&engine).unwrap();
        assert_eq!(book.risk(&engine), engine.risk(&weights, tail));
    }
}

#[test]
fn the_largest_order_reaches_the_limit_and_no_further() {
    for engine in engines(4) {
        let book =
            Book::new(&engine, &[3.0, 1.0, -0.5, 1.0], Tail::default(), memory(Book::size(4)))
                .unwrap();
        for measure in [Measure::Var, Measure::Es, Measure::Volatility] {
            let now = book.risk(&engine).unwrap().get(measure);
            // Over its limit, the book may still sell its way back, but not buy.
            for (direction, sign, limit) in [
                (Direction::Buy, 1.0, 1.5 * now),
                (Direction::Sell, -1.0, 1.5 * now),
                (Direction::Sell, -1.0, 0.8 * now),
            ] {
                let size = book.largest_order(&engine, 0, direction, measure, limit).unwrap();
                let after =
                    |size: f64| book.risk_after(&engine, 0, sign * size).unwrap().get(measure);
                assert!(size > 0.0 && after(size) <= limit && after(size * (1.0 + 1e-8)) > limit);
            }
            for (direction, limit) in [
                (Direction::Buy, 0.8 * now),
                (Direction::Sell, 0.01 * now),
                (Direction::Sell, -now),
            ] {
                assert_eq!(
                    book.largest_order(&engine, 0, direction, measure, limit).unwrap_err().kind(),
                    ErrorKind::Infeasible
                );
            }
        }
    }
}

#[test]
fn a_book_that_is_sold_off_is_an_empty_one() {
    for engine in engines(3) {
        for seed in 0..30 {
            let (mut book, sizes) = (book_of(&engine, &[0.0; 3]), normals(seed, 2));
            for (asset, size) in [(0, sizes[0]), (1, sizes[1]), (0, -sizes[0]), (1, -sizes[1])] {
                book.fill(&engine, asset, 1e6 * size).unwrap();
            }
            assert_eq!(book.risk(&engine).unwrap().var, 0.0);
            assert_fresh(&book, &engine);
        }
    }
}

#[test]
fn large_round_trips_leave_a_small_book_as_a_fresh_one() {
    for (engine, scale) in engines(5).iter().zip([1e7, 1e12, 1e25]) {
        let mut book = book_of(engine, &[1.0, -0.5, 0.3, 0.7, 0.2]);
        // Bought in two lots and sold in one, so that no rounding cancels by symmetry.
        for (trip, lots) in normals(1, 800_000).chunks(2).enumerate() {
            let asset = trip % 4;
            let before = book.weights()[asset];
            lots.iter().for_each(|lot| book.fill(engine, asset, scale * lot).unwrap());
            book.fill(engine, asset, before - book.weights()[asset]).unwrap();
        }
        assert_fresh(&book, engine);
    }
}

#[test]
fn a_large_book_that_is_unwound_is_as_a_fresh_one() {
    for engine in engines(4) {
        let mut book = book_of(&engine, &[3e11, -7e10, 1e9, 0.4]);
        for asset in 0..3 {
            book.fill(&engine, asset, -book.weights()[asset]).unwrap();
        }
        assert_fresh(&book, &engine);
    }
}

#[test]
fn a_basket_is_priced_as_the_weights_after_it() {
    for engine in engines(10) {
        let weights = normals(4, 10);
        let book = book_of(&engine, &weights);
        let (assets, changes) = ([7, 2, 9, 2], [1.5, -2.0, 0.4, 0.3]);
        let after = |multiple: f64| {
            let mut moved = weights.clone();
            assets.iter().zip(changes).for_each(|(&asset, size)| moved[asset] += multiple * size);
            engine.risk(&moved, Tail::default()).unwrap()
        };
        let found = book.risk_after_basket(&engine, &assets, &changes).unwrap();
        assert_close(found.es, after(1.0).es, 1e-10);
        assert_near(found.mean, after(1.0).mean, 1e-14);
        for measure in [Measure::Var, Measure::Es, Measure::Volatility] {
            let limit = 1.7 * after(0.0).get(measure);
            let multiple = book.largest_basket(&engine, &assets, &changes, measure, limit).unwrap();
            assert_close(after(multiple).get(measure), limit, 1e-9);
        }
    }
}

#[test]
fn a_hedged_pair_passes_where_each_leg_fails() {
    let engine = known_engine(2, 0.95, CorrelationParameters::dcc(0.02, 0.9), &[]);
    let book = book_of(&engine, &[0.0, 0.0]);
    let pair = book.risk_after_basket(&engine, &[0, 1], &[1.0, -1.0]).unwrap();
    assert_close(pair.volatility, 0.1_f64.sqrt(), 1e-12);
    assert!(pair.var < 1.0 && book.risk_after(&engine, 0, 1.0).unwrap().var > 1.0);
}

#[test]
fn odd_baskets_are_answered_or_refused_by_name() {
    let [engine, ..] = engines(3);
    let book = book_of(&engine, &[1.0, 1.0, 1.0]);
    assert_eq!(book.risk_after_basket(&engine, &[], &[]), book.risk(&engine));
    let largest = |assets: &[usize], changes: &[f64], limit| {
        book.largest_basket(&engine, assets, changes, Measure::Var, limit)
            .map_err(|error| (error.kind(), error.asset()))
    };
    assert_eq!(largest(&[1, 1], &[2.0, -2.0], 100.0), Ok(f64::INFINITY));
    assert_eq!(largest(&[], &[], 0.1), Err((ErrorKind::Infeasible, None)));
    assert_eq!(largest(&[0, 3], &[1.0, 1.0], 9.0), Err((ErrorKind::InvalidArgument, Some(3))));
    assert_eq!(largest(&[0, 2], &[1.0, f64::NAN], 9.0), Err((ErrorKind::NonFinite, Some(2))));
    assert_eq!(largest(&[0, 2], &[1.0], 9.0), Err((ErrorKind::ShapeMismatch, None)));
}

#[test]
fn one_call_has_the_bits_of_an_update_a_refresh_and_a_query() {
    let table = Table::sample().window(0..600);
    let fitted = ["factor-dcc", "cdcc-n", "adcc-n", "ccc-t", "ewma"]
        .map(|name| fit(&Preset::named(name).unwrap().spec(), &table));
    let lone = fit(&Preset::named("ensemble").unwrap().spec(), &table.select(&[0]));
    let given = [3, 12, 60, 100].into_iter().flat_map(engines);
    let large = known_engine(140, 0.3, CorrelationParameters::dcc(0.04, 0.9), &[]);
    for mut engine in
        fitted.into_iter().chain([lone]).map(|fit| fit.into_engine()).chain(given).chain([large])
    {
        let weights = normals(4, engine.assets());
        let mut apart = copy(&engine);
        let (mut book, mut other) = (book_of(&engine, &weights), book_of(&apart, &weights));
        for row in normals(5, 3 * weights.len()).chunks(weights.len()) {
            apart.update(row).unwrap();
            other.refresh(&apart).unwrap();
            assert_eq!(book.update(&mut engine, row), apart.risk(&weights, Tail::default()));
            assert_eq!(book.risk_after(&engine, 0, 0.3), other.risk_after(&apart, 0, 0.3));
        }
        let refusal = book.update(&mut engine, &vec![f64::NAN; weights.len()]).unwrap_err();
        assert_eq!((refusal.kind(), save(&engine, &[])), (ErrorKind::NonFinite, save(&apart, &[])));
        assert_eq!(book.risk(&engine), other.risk(&apart));
    }
}

#[test]
fn a_skew_t_book_has_the_exact_risk_to_ten_digits() {
    for (nu, size, level) in [
        (7.0, 0.3, 0.025),
        (2.2, 2.0, 0.01),
        (4.0, 40.0, 0.025),
        (300.0, 5.0, 1e-4),
        // With more skew this quantile would cross zero, where the quadrature has only nine digits.
        (6.0, 0.3, 0.3),
        (5.0, 0.0, 0.05),
    ] {
        let mut parameters = CorrelationParameters::dcc(0.04, 0.9);
        (parameters.joint, parameters.nu) = (Joint::SkewT, nu);
        let (engine, tail) = (known_engine(2, 0.0, parameters, &[size, 0.0]), Tail::lower(level));
        let book = Book::new(&engine, &[0.0, 1.0], tail, memory(Book::size(2))).unwrap();
        // From all against the skew to all along it.
        for change in (-200..=200).map(|step| (f64::from(step) * 0.007_853_9).tan()) {
            let (found, exact) = (
                book.risk_after(&engine, 0, change).unwrap(),
                engine.risk(&[change, 1.0], tail).unwrap(),
            );
            assert_near(found.var, exact.var, 1e-10 * exact.es);
            assert_close(found.es, exact.es, 1e-10);
        }
        let now = book.risk(&engine).unwrap().es;
        assert!(book.largest_order(&engine, 1, Direction::Buy, Measure::Es, now).unwrap() < 1e-9);
    }
}
