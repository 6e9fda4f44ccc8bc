//! Any bytes give a sound dataset or a refusal, and never a panic.

#![no_main]

use volrisk_cli::input::{Gaps, InputArgs, InputKind, Source};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let kinds = [InputKind::Prices, InputKind::Returns, InputKind::Levels];
    for (kind, gaps) in kinds.into_iter().flat_map(|kind| [(kind, Gaps::Drop), (kind, Gaps::Keep)])
    {
        let args = InputArgs { kind, gaps: Some(gaps), ..InputArgs::default() };
        let Ok(data) = args.load_from(&[Source::Bytes(bytes)]) else { continue };
        assert!(data.days() > 0 && data.returns.count() == data.assets());
        let is_sound = |value: f64| value.is_finite() || gaps == Gaps::Keep && value.is_nan();
        assert!(data.returns.values().all(is_sound));
        if let Some(dates) = &data.dates {
            assert!(dates.len() == data.days() && dates.is_sorted_by(|a, b| a < b));
        }
    }
});
