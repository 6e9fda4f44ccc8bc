//! Plays any bytes as a sequence of C calls, for the seeded test and for the fuzzer.
//!
//! Whatever the calls, none may crash or overrun its memory, a refusal must leave the engine and
//! the outputs as they were, no answer may be NaN, and every state must survive a snapshot.

use super::c_memory::{Guarded, view, view_mut};
use std::ptr::{null, null_mut};
use volrisk::ffi::*;

const UNWRITTEN: f64 = -12345.0;
const ODD_NUMBERS: [f64; 16] = [
    0.0,
    -0.0,
    1.0,
    -1.0,
    0.5,
    0.999_999,
    1e-300,
    5e-324,
    1e-60,
    1e60,
    -1e60,
    1e61,
    1e9,
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
];

/// The source of every choice. It gives zeros once it has run out.
struct Tape<'a>(&'a [u8]);

impl Tape<'_> {
    fn byte(&mut self) -> u8 {
        self.0.split_off_first().copied().unwrap_or(0)
    }

    fn is_rare(&mut self) -> bool {
        self.byte() >= 250
    }

    /// Mostly below `count`.
    fn index(&mut self, count: usize) -> usize {
        match self.byte() {
            255 => usize::MAX,
            254 => count,
            byte => usize::from(byte) % count,
        }
    }

    fn code(&mut self, count: usize) -> u32 {
        self.index(count) as u32
    }

    /// Mostly between `low` and `high`.
    fn number(&mut self, low: f64, high: f64) -> f64 {
        if self.is_rare() {
            ODD_NUMBERS[usize::from(self.byte() % 16)]
        } else {
            low + (high - low) * f64::from(self.byte()) / 255.0
        }
    }

    fn numbers(&mut self, count: usize, low: f64, high: f64) -> Vec<f64> {
        (0..count).map(|_| self.number(low, high)).collect()
    }

    /// Noise on some scale, with a few cells overwritten.
    fn table(&mut self, days: usize, assets: usize) -> Vec<f64> {
        let (mut values, scale) = (vec![0.0; days * assets], self.number(0.01, 3.0));
        volrisk::distribution::Shock::NORMAL.sample(self.byte().into(), &mut values);
        values.iter_mut().for_each(|value| *value *= scale);
        for _ in 0..self.byte() % 4 {
            values[usize::from(self.byte()) % (days * assets)] = self.number(-30.0, 30.0);
        }
        values
    }

    /// Mostly of the quoted size.
    fn memory(&mut self, size: usize) -> Guarded {
        let size = if self.is_rare() { size / 2 } else { size };
        Guarded::at(size, self.byte().into(), self.byte())
    }
}

struct Session<'a> {
    tape: Tape<'a>,
    assets: usize,
    engine: *mut vr_engine,
    book: *mut vr_book,
    /// Kept to the end, so that a dead handle still points to readable memory.
    blocks: Vec<Guarded>,
    /// Where queries write.
    out: Vec<f64>,
}

/// Plays the bytes, and counts the calls that succeeded and that were refused.
pub fn play(bytes: &[u8]) -> (usize, usize) {
    let mut tape = Tape(bytes);
    let assets = [2, 1, 3, 4, 9][usize::from(tape.byte() % 5)];
    let mut session = Session {
        tape,
        assets,
        engine: null_mut(),
        book: null_mut(),
        blocks: Vec::new(),
        out: Vec::new(),
    };
    let (mut succeeded, mut refused) = (0, 0);
    while !session.tape.0.is_empty() && succeeded + refused < 60 {
        let before = save(session.engine);
        session.out = vec![UNWRITTEN; 4 + 2 * assets * assets + 10 * assets];
        let (action, status) = session.act();
        if status == VR_OK {
            succeeded += 1;
            assert!(!session.out.iter().any(|value| value.is_nan()), "action {action} gave NaN");
        } else {
            refused += 1;
            assert!(
                session.out.iter().all(|value| *value == UNWRITTEN),
                "action {action} was refused, but wrote"
            );
            assert!(
                save(session.engine) == before,
                "action {action} was refused, but changed the engine"
            );
        }
    }
    (succeeded, refused)
}

fn save(engine: *const vr_engine) -> Vec<u8> {
    let mut size = 0;
    unsafe { vr_engine_save_size(engine, 0, &mut size, null_mut()) };
    let buffer = Guarded::new(size);
    unsafe { vr_engine_save(engine, null(), 0, buffer.start, buffer.size, &mut size, null_mut()) };
    buffer.contents()
}

/// Calls a function without an error argument.
macro_rules! c {
    ($function:ident($($argument:expr),*)) => { unsafe { $function($($argument),*, null_mut()) } };
}

impl Session<'_> {
    fn act(&mut self) -> (u8, vr_status) {
        let action = self.tape.byte() % if self.engine.is_null() { 2 } else { 32 };
        let status = match action {
            0 => self.fit(),
            1 => self.create(),
            2 => self.restore(),
            3..12 => self.update(action - 3),
            12..18 => self.query(action - 12),
            18..26 => self.trade(action - 18),
            _ => self.look_ahead(action - 26),
        };
        (action, status)
    }

    fn keep(&mut self, size: usize) -> (*mut std::ffi::c_void, usize) {
        let block = self.tape.memory(size);
        let place = (block.start, block.size);
        self.blocks.push(block);
        place
    }

    fn fit(&mut self) -> vr_status {
        let (tape, mut spec) = (&mut self.tape, vr_model_spec::default());
        c!(vr_preset_spec_at(tape.index(vr_preset_count()), &mut spec, spec.size));
        (spec.max_iterations, spec.tail.level) = (1 + tape.code(8) % 8, tape.number(0.05, 0.3));
        for _ in 0..tape.byte() % 3 {
            let (asset, correlation) = (&mut spec.asset, &mut spec.correlation);
            let fields = [
                &mut asset.family,
                &mut asset.distribution,
                &mut asset.p,
                &mut asset.o,
                &mut asset.q,
                &mut asset.mean,
                &mut asset.ar_lags,
                &mut asset.start,
                &mut asset.selection,
                &mut correlation.dynamics,
                &mut correlation.joint,
                &mut correlation.estimator,
                &mut correlation.target,
                &mut correlation.shock_lags,
                &mut correlation.memory_lags,
                &mut spec.vector_mean,
            ];
            *fields[usize::from(tape.byte() % 16)] = tape.code(3);
        }
        let (days, mut sizes, mut fit) = (25 + usize::from(tape.byte() % 80), (0, 0), null_mut());
        if tape.byte() % 4 == 3 {
            let asset = &mut spec.asset;
            let family = [VR_FAMILY_GARCH, VR_FAMILY_EGARCH, 7, 8, 9][usize::from(tape.byte() % 5)];
            c!(vr_asset_spec_of_family(family, asset));
            (asset.distribution, asset.in_mean) = (tape.code(6), tape.code(3));
            (asset.mean, asset.ar_lags, asset.ma_lags) = (VR_MEAN_ARMA, tape.code(3), tape.code(2));
            (asset.mean_regressors, asset.variance_regressors) = (tape.code(2), tape.code(4) / 3);
        }
        let columns = self.assets
            + usize::from(spec.asset.mean_regressors | spec.asset.variance_regressors == 1);
        let table = tape.table(days, columns);
        c!(vr_fit_size(&spec, days, columns, null(), &mut sizes.0, &mut sizes.1));
        let ((start, size), work) = (self.keep(sizes.0), self.tape.memory(sizes.1));
        let returns = view(&table, columns);
        let status = c!(vr_fit_create(
            &spec,
            &returns,
            null(),
            start,
            size,
            work.start,
            work.size,
            &mut fit
        ));
        if self.tape.byte() % 4 == 1 {
            c!(vr_fit_estimate_standard_errors_size(fit, null(), &mut sizes.1));
            let work = self.tape.memory(sizes.1);
            c!(vr_fit_estimate_standard_errors(fit, &returns, null(), work.start, work.size));
        }
        c!(vr_fit_engine(fit, &mut self.engine));
        status
    }

    fn asset_model(&mut self) -> vr_asset_model {
        let tape = &mut self.tape;
        let mut parameters = vr_parameters {
            recursion: tape.code(3),
            distribution: tape.code(3),
            ar_lags: 1,
            p: 1,
            q: 2,
            mu: tape.number(-0.1, 0.1),
            omega: tape.number(0.001, 0.2),
            nu: tape.number(2.1, 9.0),
            ..Default::default()
        };
        (parameters.ar[0], parameters.alpha[0]) = (tape.number(-0.9, 0.9), tape.number(0.0, 0.1));
        (parameters.beta[0], parameters.beta[1]) = (tape.number(0.3, 0.6), tape.number(0.0, 0.25));
        if parameters.recursion != VR_RECURSION_ABSOLUTE {
            (parameters.o, parameters.gamma[0]) = (1, tape.number(0.0, 0.1));
        }
        vr_asset_model {
            size: size_of::<vr_asset_model>(),
            parameters,
            first_variance: tape.code(3),
            reserved: 0,
            variance: tape.number(0.1, 9.0),
            last_return: tape.number(-3.0, 3.0),
            ..Default::default()
        }
    }

    fn create(&mut self) -> vr_status {
        let assets = self.assets;
        let models: Vec<_> = (0..assets).map(|_| self.asset_model()).collect();
        let tape = &mut self.tape;
        let mut correlation = vr_correlation_parameters {
            dynamics: tape.code(7),
            joint: tape.code(3),
            nu: tape.number(2.1, 9.0),
            ..Default::default()
        };
        if ![VR_DYNAMICS_CONSTANT, VR_DYNAMICS_NONE].contains(&correlation.dynamics) {
            let integrated =
                [VR_DYNAMICS_INTEGRATED, VR_DYNAMICS_EWMA].contains(&correlation.dynamics);
            (correlation.shock_lags, correlation.memory_lags, correlation.a[0]) =
                (1, 1, tape.number(0.0, 0.1));
            correlation.b[0] =
                if integrated { 1.0 - correlation.a[0] } else { tape.number(0.0, 0.85) };
            correlation.g = if correlation.dynamics == VR_DYNAMICS_ASYMMETRIC {
                tape.number(0.0, 0.05)
            } else {
                0.0
            };
        }
        let (own, common, skew) =
            (tape.number(1.0, 1.1), tape.number(-0.1, 0.99), tape.numbers(assets, -2.0, 2.0));
        let target: Vec<_> = (0..assets * assets)
            .map(|cell| if cell % (assets + 1) == 0 { own } else { common })
            .collect();
        let skew = if correlation.joint == VR_JOINT_SKEW_T { skew.as_ptr() } else { null() };
        let model = vr_model_parameters {
            assets: models.as_ptr(),
            asset_count: assets,
            target: view(&target, assets),
            skew,
            correlation,
            ..Default::default()
        };
        let mut sizes = (0, 0);
        c!(vr_engine_size(&model, &mut sizes.0, &mut sizes.1));
        let ((start, size), work) = (self.keep(sizes.0), self.tape.memory(sizes.1));
        c!(vr_engine_create(&model, start, size, work.start, work.size, &mut self.engine))
    }

    fn restore(&mut self) -> vr_status {
        let (bytes, old) = (save(self.engine), self.engine);
        let mut info =
            vr_snapshot_info { size: size_of::<vr_snapshot_info>(), ..Default::default() };
        let status = c!(vr_snapshot_describe(bytes.as_ptr().cast(), bytes.len(), &mut info));
        assert_eq!(status, VR_OK, "an engine saved a snapshot that cannot be read");
        let (start, size) = self.keep(info.engine_size);
        let status = c!(vr_engine_restore(
            bytes.as_ptr().cast(),
            bytes.len(),
            start,
            size,
            &mut self.engine
        ));
        assert!(save(self.engine) == bytes, "a snapshot did not survive its round trip");
        if status == VR_OK {
            assert_eq!(c!(vr_engine_replace(old, self.engine)), VR_OK);
            c!(vr_engine_destroy(old));
        }
        status
    }

    fn update(&mut self, kind: u8) -> vr_status {
        let (engine, tape) = (self.engine, &mut self.tape);
        let count = if tape.is_rare() { self.assets + 1 } else { self.assets };
        let values = if kind < 4 {
            tape.numbers(count, -5.0, 5.0)
        } else {
            tape.numbers(count, 90.0, 110.0)
        };
        let missing: Vec<u8> = (0..count).map(|_| tape.byte() % 2).collect();
        match kind {
            0 if tape.byte() % 4 == 3 => c!(vr_engine_set_regressors(engine, values.as_ptr(), 1)),
            1 if tape.byte() % 4 == 3 => {
                c!(vr_engine_update_with_regressors(
                    engine,
                    values.as_ptr(),
                    count,
                    values.as_ptr(),
                    1
                ))
            }
            0 | 1 => c!(vr_engine_update(engine, values.as_ptr(), count)),
            2 => {
                c!(vr_engine_update_with_missing(engine, values.as_ptr(), missing.as_ptr(), count))
            }
            3 => c!(vr_engine_filter(
                engine,
                &view(&values.repeat(1 + usize::from(tape.byte())), count),
                null()
            )),
            4 => c!(vr_engine_set_prices(engine, values.as_ptr(), count, tape.number(1.0, 100.0))),
            5 => c!(vr_engine_update_prices(engine, values.as_ptr(), count)),
            6 => c!(vr_engine_update_prices_with_missing(
                engine,
                values.as_ptr(),
                missing.as_ptr(),
                count
            )),
            7 => c!(vr_engine_set_tail(engine, tape.number(0.001, 0.499), tape.code(2))),
            _ => c!(vr_engine_rewind(engine)),
        }
    }

    fn query(&mut self, kind: u8) -> vr_status {
        let (engine, assets, tape) = (self.engine, self.assets, &mut self.tape);
        let (weights, level, side) =
            (tape.numbers(assets, -1.0, 1.0), tape.number(0.001, 0.499), tape.code(2));
        let out = self.out.as_mut_ptr();
        match kind {
            0 | 1 => c!(vr_engine_risk(engine, weights.as_ptr(), assets, level, side, out.cast())),
            2 => c!(vr_engine_asset_risk(engine, tape.index(assets), level, side, out.cast())),
            3 => c!(vr_engine_contributions(
                engine,
                weights.as_ptr(),
                assets,
                level,
                side,
                tape.code(3),
                out.add(4),
                out.add(4 + assets),
                out.cast()
            )),
            4 => c!(vr_engine_covariance(
                engine,
                &view_mut(&mut self.out[..assets * assets], assets)
            )),
            _ => c!(vr_engine_correlation(engine, tape.index(assets), tape.index(assets), out)),
        }
    }

    fn trade(&mut self, kind: u8) -> vr_status {
        let (engine, book, assets, out) =
            (self.engine, self.book, self.assets, self.out.as_mut_ptr());
        let (asset, change, mut size) = (self.tape.index(assets), self.tape.number(-9.0, 9.0), 0);
        match kind {
            0 | 1 => {
                c!(vr_book_size(assets, &mut size));
                let ((start, size), weights) =
                    (self.keep(size), self.tape.numbers(assets, -1.0, 1.0));
                let (level, side) = (self.tape.number(0.001, 0.499), self.tape.code(2));
                c!(vr_book_create(
                    engine,
                    weights.as_ptr(),
                    assets,
                    level,
                    side,
                    start,
                    size,
                    &mut self.book
                ))
            }
            2 => c!(vr_book_refresh(book, engine)),
            3 => c!(vr_book_risk_after(book, engine, asset, change, out.cast())),
            4 => c!(vr_book_fill(book, engine, asset, change)),
            5 | 6 => c!(vr_book_largest_order(
                book,
                engine,
                asset,
                self.tape.code(2),
                self.tape.code(3),
                change,
                out
            )),
            _ if self.tape.is_rare() => c!(vr_book_destroy(book)),
            _ => c!(vr_book_set_weights(
                book,
                engine,
                self.tape.numbers(assets, -1.0, 1.0).as_ptr(),
                assets
            )),
        }
    }

    fn look_ahead(&mut self, kind: u8) -> vr_status {
        let (engine, assets, tape) = (self.engine, self.assets, &mut self.tape);
        let (weights, level, table) =
            (tape.numbers(assets, -1.0, 1.0), tape.number(0.1, 0.4), tape.table(40, assets));
        let (returns, out, mut size) = (view(&table, assets), self.out.as_mut_ptr(), 0);
        let simulation = vr_simulation_options {
            paths: 200,
            shocks: tape.code(6),
            nu: tape.number(2.1, 9.0),
            per_asset: weights.as_ptr(),
            residuals: returns,
            ..Default::default()
        };
        match kind {
            0 => c!(vr_engine_historical_risk_size(engine, 40, &mut size)),
            1 => c!(vr_engine_log_likelihood_size(engine, 40, null(), &mut size)),
            2 => c!(vr_engine_forecast_size(engine, 10, &mut size)),
            3 => c!(vr_engine_simulate_size(engine, 10, null(), &mut size)),
            4 => c!(vr_engine_horizon_risk_size(engine, &simulation, null(), &mut size)),
            _ => c!(vr_engine_minimum_shortfall_size(engine, 40, &mut size)),
        };
        let (work, (days, square)) = (tape.memory(size), self.out.split_at_mut(10 * assets));
        let (days, square) =
            (view_mut(days, assets), view_mut(&mut square[..assets * assets], assets));
        match kind {
            0 => c!(vr_engine_historical_risk(
                engine,
                &returns,
                weights.as_ptr(),
                assets,
                level,
                0,
                work.start,
                work.size,
                out.cast()
            )),
            1 => c!(vr_engine_log_likelihood(engine, &returns, null(), work.start, work.size, out)),
            2 => {
                let options =
                    vr_forecast_options { paths: 100, rule: tape.code(3), ..Default::default() };
                let outputs = vr_forecast_outputs {
                    size: size_of::<vr_forecast_outputs>(),
                    variances: days,
                    total_covariance: square,
                    ..Default::default()
                };
                c!(vr_engine_forecast(engine, 10, &options, &outputs, work.start, work.size))
            }
            3 => {
                c!(vr_engine_simulate(engine, &simulation, 0, &days, null(), work.start, work.size))
            }
            4 => {
                let mut found = vr_simulated_risk {
                    size: size_of::<vr_simulated_risk>(),
                    var_error: UNWRITTEN,
                    ..Default::default()
                };
                let status = c!(vr_engine_horizon_risk(
                    engine,
                    weights.as_ptr(),
                    assets,
                    level,
                    0,
                    3,
                    &simulation,
                    null(),
                    work.start,
                    work.size,
                    &mut found
                ));
                self.out[0] = found.var_error + found.es_error + found.risk.volatility;
                status
            }
            _ => {
                let mut found = vr_minimum_shortfall {
                    size: size_of::<vr_minimum_shortfall>(),
                    ..Default::default()
                };
                let options = vr_allocation_options {
                    lower: tape.number(-1.0, 0.1),
                    max_iterations: 5,
                    ..Default::default()
                };
                c!(vr_engine_minimum_shortfall(
                    engine, &returns, level, 0, &options, out, assets, work.start, work.size,
                    &mut found
                ))
            }
        }
    }
}
