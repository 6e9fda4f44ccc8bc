//! Fits and engine calls on simulated data, on each instruction set.

#![allow(missing_docs)]

#[path = "../tests/support/mod.rs"]
mod support;

use criterion::{Criterion, criterion_group, criterion_main};
use std::hint::black_box;
use support::models::{known_engine, simulate};
use support::{Table, memory};
use volrisk::correlation::CorrelationParameters;
use volrisk::distribution::Distribution;
use volrisk::engine::{Book, Engine};
use volrisk::model::{Fit, ModelSpec, Preset};
use volrisk::volatility::AssetSpec;
use volrisk::{Compute, InstructionSet, Tail};

fn engine(assets: usize) -> Engine<'static> {
    known_engine(assets, 0.3, CorrelationParameters::dcc(0.01, 0.97), &[])
}

fn fits(criterion: &mut Criterion) {
    let preset = |name| Preset::named(name).expect("a preset").spec();
    let jobs = [
        ("garch", preset("garch-n"), 5000, 1),
        ("gjr-t", preset("gjr-t"), 5000, 1),
        (
            "egarch-ged",
            ModelSpec::new(AssetSpec::egarch(1, 1, 1).with_distribution(Distribution::Ged)),
            5000,
            1,
        ),
        ("dcc-2", preset("dcc-n"), 3000, 2),
        ("dcc-30", preset("dcc-n"), 3000, 30),
        ("dcc-al-30", preset("dcc-al"), 3000, 30),
        ("composite-100", preset("dcc-cl-n"), 1500, 100),
    ];
    for (name, spec, days, assets) in jobs {
        let (table, mut group): (Table, _) =
            (simulate(&engine(assets), 1, days), criterion.benchmark_group(name));
        let sets = [
            InstructionSet::Avx512,
            InstructionSet::Avx2,
            InstructionSet::Neon,
            InstructionSet::Portable,
        ];
        for set in sets.into_iter().filter(|set| set.is_available()) {
            let compute = Compute::default().with_instructions(set);
            let (size, workspace) = Fit::size(&spec, days, assets, &compute).expect("a valid spec");
            let (memory, workspace) = (memory(Ok(size)), memory(Ok(workspace)));
            group.sample_size(10).bench_function(format!("{set:?}"), |bencher| {
                bencher.iter(|| {
                    Fit::new(&spec, table.matrix(), &compute, memory, workspace)
                        .map(|fit| fit.status())
                });
            });
        }
    }
}

fn streaming(criterion: &mut Criterion) {
    for assets in [8, 30, 100] {
        let (mut engine, mut group) =
            (engine(assets), criterion.benchmark_group(format!("engine-{assets}")));
        let table = simulate(&engine, 1, 64);
        let weights = table.equal_weights();
        let mut rows = table.rows().cycle();
        group.bench_function("update and VaR", |bencher| {
            bencher.iter(|| {
                engine
                    .update(rows.next().unwrap_or_default())
                    .and_then(|()| engine.risk(&weights, Tail::default()))
            });
        });
        let book = Book::new(&engine, &weights, Tail::default(), memory(Book::size(assets)))
            .expect("a book");
        group.bench_function("pre-trade check", |bencher| {
            bencher.iter(|| book.risk_after(&engine, black_box(3), black_box(0.1)))
        });
    }
}

criterion_group!(benches, fits, streaming);
criterion_main!(benches);
