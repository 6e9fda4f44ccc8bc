//! The snapshot decoder, behind its checksum, and the engines that it lets through.
//!
//! The input is a list of edits to a sound snapshot, so that no corpus is needed to reach every
//! section.

#![no_main]

use std::sync::LazyLock;
use volrisk::correlation::{CorrelationSpec, Dynamics, Joint};
use volrisk::distribution::{Distribution, Shock};
use volrisk::engine::{Book, Direction, Engine, SnapshotInfo};
use volrisk::model::{Fit, ModelSpec, Preset, VectorMean};
use volrisk::risk::{Measure, Risk};
use volrisk::volatility::{AssetSpec, Family, InMean, Mean};
use volrisk::{Compute, Matrix, Result};

const CHECKSUM: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
const ODD_NUMBERS: [f64; 12] =
    [0.0, 1.0, -1.0, 0.5, 5e-324, 1e-300, 1e-100, 1e-60, 1e6, 1e60, 1e120, -1e199];

static SOUND: LazyLock<Vec<Vec<u8>>> = LazyLock::new(|| {
    let named = |name| Preset::named(name).unwrap().spec();
    let egarch = AssetSpec::egarch(2, 1, 1)
        .with_distribution(Distribution::Ged)
        .with_mean(Mean::Autoregressive(2));
    let adcc = CorrelationSpec::new(Dynamics::Asymmetric).with_order(2, 2).with_joint(Joint::SkewT);
    let (mut vector, mut ensemble) = (named("cdcc-n"), named("dcc-ensemble"));
    vector.vector_mean = VectorMean::Full;
    (ensemble.ensemble.window, ensemble.ensemble.refit) = (100, 100);
    let others =
        ["dcc-t-t", "dcc-al", "ewma", "ccc-n", "care-sav", "gjr-t", "factor-dcc"].map(named);
    [ModelSpec::new(egarch).with_correlation(adcc), vector, ensemble]
        .iter()
        .chain(&others)
        .chain(&general_specs())
        .map(fitted)
        .collect()
});

/// Each general variance, with ARMA terms, a variance in the mean and a regressor between them.
fn general_specs() -> [ModelSpec<'static>; 5] {
    let arma = Mean::Arma { ar: 2, ma: 1 };
    let mut egarch = AssetSpec::egarch(1, 1, 1).with_mean(arma);
    (egarch.mean_regressors, egarch.variance_regressors) = (1, 1);
    let mut component =
        AssetSpec::new(Family::Component).with_distribution(Distribution::JohnsonSu);
    component.in_mean = Some(InMean::Variance);
    let aparch = AssetSpec::new(Family::Aparch).with_distribution(Distribution::SkewGed);
    let figarch = AssetSpec::new(Family::Figarch).with_distribution(Distribution::SkewT);
    let [factor, lone] = ["factor-dcc", "garch-n"].map(|name| Preset::named(name).unwrap().spec());
    [
        ModelSpec::new(egarch),
        ModelSpec::new(component),
        factor.with_asset(aparch),
        lone.with_asset(aparch.with_mean(arma)),
        lone.with_asset(figarch),
    ]
}

fn fitted(spec: &ModelSpec) -> Vec<u8> {
    let (mut returns, compute) = ([0.0; 600], Compute::default());
    let columns = 2 + spec.regressors();
    Shock::NORMAL.sample(1, &mut returns);
    let (size, workspace) = Fit::size(spec, 200, columns, &compute).unwrap();
    let (returns, mut memory) = (Matrix::row_major(&returns, 200, columns).unwrap(), vec![0; size]);
    let mut fit = Fit::new(spec, returns, &compute, &mut memory, &mut vec![0; workspace]).unwrap();
    let engine = fit.engine_mut();
    engine
        .set_levels(&[false, true])
        .and_then(|()| engine.set_prices(&[10.0, 20.0], 100.0))
        .unwrap();
    give_regressors(engine, 0.5);
    engine.update_with_missing(&[0.1, 0.0], &[false, true]).unwrap();
    save(fit.engine())
}

fn give_regressors(engine: &mut Engine, size: f64) {
    if engine.awaits_regressors() {
        engine.set_regressors(&vec![size.abs(); engine.regressors()]).unwrap();
    }
}

fn save(engine: &Engine) -> Vec<u8> {
    let mut bytes = vec![0; engine.snapshot_size(0).unwrap()];
    engine.save(&[], &mut bytes).unwrap();
    bytes
}

/// Applies edits of four bytes each: what to do, where, and with what. Then mends the frame.
fn edited(mut bytes: Vec<u8>, edits: &[u8]) -> Vec<u8> {
    for &[kind, low, high, value] in edits.as_chunks().0 {
        let Some(last) = bytes.len().checked_sub(8).filter(|last| *last > 24) else { break };
        let place = usize::from(u16::from_le_bytes([low, high])) % last;
        let word = place & !3;
        match kind % 8 {
            0..3 => bytes[place] = value,
            3..6 => bytes[word..word + 8].copy_from_slice(
                &ODD_NUMBERS[usize::from(value) % ODD_NUMBERS.len()].to_le_bytes(),
            ),
            6 => drop(bytes.drain(place..last.min(place + usize::from(value)))),
            _ => drop(
                bytes.splice(place..place, bytes[word..word + usize::from(value % 9)].to_vec()),
            ),
        }
    }
    let length = bytes.len() as u64;
    if let Some(field) = bytes.get_mut(16..24) {
        field.copy_from_slice(&length.to_le_bytes());
    }
    let (content, trailer) = bytes.split_last_chunk_mut().unwrap();
    *trailer = CHECKSUM.checksum(content).to_le_bytes();
    bytes
}

fn check(risk: Result<Risk>) {
    if let Ok(risk) = risk {
        assert!(
            ![risk.mean, risk.volatility, risk.var, risk.es].iter().any(|value| value.is_nan()),
            "{risk:?}"
        );
    }
}

fn exercise(engine: &mut Engine) {
    let (assets, tail) = (engine.assets(), engine.tail());
    let (weights, mut memory) = (vec![0.5; assets], vec![0; Book::size(assets).unwrap()]);
    let halted: Vec<bool> = (0..assets).map(|asset| asset == 0).collect();
    for (day, size) in [0.7, -25.0, 0.0, 1.0, 1e60, -0.1].into_iter().enumerate() {
        give_regressors(engine, size);
        check(engine.risk(&weights, tail));
        check(engine.asset_risk(assets - 1, tail));
        if let Ok(book) = Book::new(engine, &weights, tail, &mut memory) {
            check(book.risk_after(engine, 0, -1.0));
            let order = book.largest_order(engine, 0, Direction::Buy, Measure::Es, 10.0);
            assert!(!order.is_ok_and(f64::is_nan));
            check(book.risk_after_basket(engine, &[0, assets - 1], &[1.0, -2.0]));
        }
        let row = vec![size; assets];
        match day {
            2 => engine.update_with_missing(&row, &halted).unwrap(),
            3 if engine.prices().is_some() => engine.update_prices(&row).unwrap(),
            _ => engine.update(&row).unwrap(),
        }
    }
    engine.rewind();
    check(engine.risk(&weights, tail));
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let _ = SnapshotInfo::read(input);
    let Some((choice, edits)) = input.split_first() else { return };
    let bytes = edited(SOUND[usize::from(*choice) % SOUND.len()].clone(), edits);
    let Ok(info) = SnapshotInfo::read(&bytes) else { return };
    let mut memory = vec![0xFF; info.engine_size + 1];
    let mut engine =
        Engine::restore(&bytes, &mut memory[1..]).expect("what can be read can be restored");
    SnapshotInfo::read(&save(&engine)).expect("what was restored can be saved");
    exercise(&mut engine);
});
