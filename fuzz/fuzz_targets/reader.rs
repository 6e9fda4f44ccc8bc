//! Any bytes give a sound dataset or a refusal, and never a panic.

#![no_main]

use volrisk_cli::input::{InputArgs, InputKind, Source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for kind in [InputKind::Prices, InputKind::Returns] {
        let args = InputArgs { kind, ..InputArgs::default() };
        let Ok(data) = args.load_from(&[Source::Bytes(bytes)]) else { continue };
        assert!(data.days() > 0 && data.returns.len() == data.days() * data.assets());
        assert!(data.returns.iter().all(|value| value.is_finite()));
        if let Some(dates) = &data.dates {
            assert!(dates.len() == data.days() && dates.is_sorted_by(|a, b| a < b));
        }
    }
});
