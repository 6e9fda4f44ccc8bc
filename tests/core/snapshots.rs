//! Saving and restoring engines.

use crate::support::Table;
use crate::support::models::*;
use volrisk::correlation::{CorrelationSpec, Dynamics, Joint};
use volrisk::distribution::Distribution;
use volrisk::engine::{Engine, SnapshotInfo};
use volrisk::model::{ModelSpec, Preset, VectorMean};
use volrisk::volatility::{AssetSpec, Family, Mean};
use volrisk::{ErrorKind, Tail};

fn table() -> Table {
    Table::sample().select(&[0, 1, 2])
}

/// Between them, every section and every field of the format.
fn varied_engines() -> Vec<(&'static str, Engine<'static>)> {
    let margins = [
        AssetSpec::gjr(2, 1, 1)
            .with_distribution(Distribution::StudentT)
            .with_mean(Mean::Autoregressive(2)),
        AssetSpec::egarch(1, 1, 2).with_distribution(Distribution::Ged),
        AssetSpec::new(Family::Ensemble),
    ];
    let mixed = ModelSpec::default().with_assets(&margins).with_correlation(
        CorrelationSpec::new(Dynamics::Asymmetric).with_order(2, 2).with_joint(Joint::SkewT),
    );
    let mut tail_fitted =
        Preset::named("cdcc-al").unwrap().spec().with_asset(AssetSpec::new(Family::CareSav));
    tail_fitted.vector_mean = VectorMean::Full;
    let specs = [
        ("dcc-t", Preset::named("dcc-t").unwrap().spec()),
        ("mixed", mixed),
        ("tail", tail_fitted),
    ];
    specs.map(|(name, spec)| (name, fit(&spec, &table().window(0..700)).into_engine())).into()
}

/// The VaR's bits after each of a hundred more days, with or without `halts`.
fn continuation(mut engine: Engine, halts: bool) -> Vec<u64> {
    let (table, weights) =
        (table().window(700..800), vec![1.0 / engine.assets() as f64; engine.assets()]);
    let var_after = |(day, row): (usize, &[f64])| {
        engine
            .update_with_missing(
                &row[..weights.len()],
                &[halts && day % 10 == 3, false, false][..weights.len()],
            )
            .unwrap();
        engine.risk(&weights, Tail::default()).unwrap().var.to_bits()
    };
    table.rows().enumerate().map(var_after).collect()
}

#[test]
fn every_model_continues_bit_for_bit() {
    let presets = Preset::ALL.iter().map(|preset| {
        let table = if preset.is_univariate() { table().select(&[0]) } else { table() };
        (preset.name(), fit(&preset.spec(), &table.window(0..700)).into_engine())
    });
    for (name, mut engine) in presets.chain(varied_engines()) {
        engine.set_prices(&[1.3, 110.0, 0.8][..engine.assets()], 100.0).unwrap();
        let bytes = save(&engine, name.as_bytes());
        let restored = restore(&bytes).unwrap();
        assert_eq!(SnapshotInfo::read(&bytes).unwrap().metadata, name.as_bytes());
        assert_eq!(save(&restored, name.as_bytes()), bytes, "{name}");
        assert_eq!(continuation(restored, true), continuation(engine, true), "{name}");
    }
}

/// These files stand for what users have stored. They must open in every release, and never change.
/// The bits are those of the first release.
#[test]
fn version_1_files_still_open() {
    let stored: [(&[u8], u64); 3] = [
        (include_bytes!("../fixtures/v1-dcc-t.snapshot"), 0x3FF3_BE6A_2A66_9ED6),
        (include_bytes!("../fixtures/v1-mixed.snapshot"), 0x3FF3_9074_1CB5_8CA8),
        (include_bytes!("../fixtures/v1-tail.snapshot"), 0x3FF5_5E18_C700_36C1),
    ];
    for (bytes, last_var) in stored {
        let info = SnapshotInfo::read(bytes).unwrap();
        assert_eq!((info.version, info.assets, info.metadata), (1, 3, &b"USD,JPY,GBP"[..]));
        let engine = restore(bytes).unwrap();
        assert_eq!(
            (engine.periods(), engine.prices()),
            (700, Some((&[1.3, 110.0, 0.8][..], 100.0)))
        );
        assert_eq!(continuation(engine, false)[99], last_var);
    }
}

#[test]
fn damage_is_refused_by_name() {
    let bytes = include_bytes!("../fixtures/v1-tail.snapshot");
    let kind = |bytes: &[u8]| restore(bytes).unwrap_err().kind();
    (0..bytes.len())
        .for_each(|length| assert_eq!(kind(&bytes[..length]), ErrorKind::SnapshotTruncated));
    for position in 0..bytes.len() {
        let mut damaged = *bytes;
        damaged[position] ^= 0x10;
        match position {
            0..8 => assert_eq!(kind(&damaged), ErrorKind::NotASnapshot),
            8..12 => assert_eq!(kind(&damaged), ErrorKind::SnapshotTooNew),
            16..24 => assert!(matches!(
                kind(&damaged),
                ErrorKind::SnapshotTruncated | ErrorKind::SnapshotCorrupt
            )),
            _ => assert_eq!(kind(&damaged), ErrorKind::SnapshotCorrupt),
        }
    }
}

#[test]
fn an_unknown_section_is_skipped_only_if_it_says_so() {
    let bytes = include_bytes!("../fixtures/v1-dcc-t.snapshot");
    let with_section = |tag: &[u8; 4]| {
        let mut longer =
            [&bytes[..bytes.len() - 4], tag, &1_u64.to_le_bytes(), &[7], &[0; 4]].concat();
        reseal(&mut longer);
        restore(&longer).map(|engine| continuation(engine, true)).map_err(|error| error.kind())
    };
    assert_eq!(with_section(b"note"), Ok(continuation(restore(bytes).unwrap(), true)));
    assert_eq!(with_section(b"NEXT"), Err(ErrorKind::SnapshotTooNew));
}

#[test]
fn whatever_passes_the_decoder_gives_finite_risk() {
    let (mut opened, days) = (0, table().window(0..3));
    for bytes in [
        &include_bytes!("../fixtures/v1-tail.snapshot")[..],
        include_bytes!("../fixtures/v1-dcc-t.snapshot"),
    ] {
        for (position, flip) in (24..bytes.len() - 4)
            .flat_map(|position| [0x01, 0x20, 0x80].map(|flip| (position, flip)))
        {
            let mut damaged = bytes.to_vec();
            damaged[position] ^= flip;
            reseal(&mut damaged);
            let Ok(mut engine) = restore(&damaged) else { continue };
            opened += 1;
            days.rows().for_each(|row| engine.update(row).unwrap());
            let risk = engine.risk(&[1.0 / 3.0; 3], Tail::default());
            assert!(
                risk.is_err() || risk.is_ok_and(|risk| risk.es.is_finite() && risk.es >= risk.var),
                "{position}: {risk:?}"
            );
        }
    }
    assert!(opened > 1000);
}
