//! Any bytes give a sound dataset or a refusal, and never a panic.

#![no_main]

use volrisk_cli::input::{Gaps, InputArgs, InputKind, Source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // The length picks the options, so that any real file can be a seed.
    let kind = [InputKind::Prices, InputKind::Returns, InputKind::Levels][bytes.len() % 3];
    let gaps = [Gaps::Drop, Gaps::Keep][bytes.len() % 2];
    let args = InputArgs { kind, gaps: Some(gaps), ..InputArgs::default() };
    let Ok(data) = args.load_from(&[Source::Bytes(bytes)]) else { return };
    assert!(data.days() > 0 && data.returns.count() == data.assets());
    let is_sound = |value: f64| value.is_finite() || gaps == Gaps::Keep && value.is_nan();
    assert!(data.returns.values().all(is_sound));
    if let Some(dates) = &data.dates {
        assert!(dates.len() == data.days() && dates.is_sorted_by(|a, b| a < b));
    }
});
