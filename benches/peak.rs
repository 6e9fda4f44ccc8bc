//! Sets the kernels' arithmetic beside the most that one core can do.
//!
//! Operations are counted as in the plain algorithm, so padding and rearranging count as waste.

#[path = "../tests/support/mod.rs"]
mod support;

use fearless_simd::{Level, dispatch, f64x8, prelude::*};
use std::hint::black_box;
use std::time::Instant;
use support::models::{fit, known_engine, simulate};
use support::{Table, memory};
use volrisk::correlation::{CorrelationParameters, CorrelationSpec, Dynamics, Estimator};
use volrisk::engine::Engine;
use volrisk::model::{Fit, ModelSpec};
use volrisk::{Compute, InstructionSet, Tail};

const DAYS: usize = 1500;

fn least_seconds<T>(mut work: impl FnMut() -> T) -> f64 {
    let (began, mut least) = (Instant::now(), f64::INFINITY);
    while began.elapsed().as_secs_f64() < 0.5 {
        let start = Instant::now();
        black_box(work());
        least = least.min(start.elapsed().as_secs_f64());
    }
    least
}

/// Independent chains of fused multiply-adds, which stay in the registers.
#[inline(always)]
fn multiply_add<S: Simd, const CHAINS: usize>(simd: S, rounds: usize) -> f64 {
    let factor = f64x8::splat(simd, black_box(0.5));
    let mut sums: [f64x8<S>; CHAINS] = black_box([factor; CHAINS]);
    for _ in 0..rounds {
        for sum in &mut sums {
            *sum = sum.mul_add(factor, factor);
        }
    }
    sums.iter().map(|sum| black_box(*sum)[0]).sum()
}

/// Operations a second.
fn peak() -> f64 {
    fn rate<const CHAINS: usize>(level: Level) -> f64 {
        let rounds = 100_000;
        let seconds =
            least_seconds(|| dispatch!(level, simd => multiply_add::<_, CHAINS>(simd, rounds)));
        (rounds * CHAINS * 16) as f64 / seconds
    }
    let level = widest_level();
    // Narrower registers hold fewer chains.
    rate::<6>(level).max(rate::<16>(level))
}

#[allow(unsafe_code)]
fn widest_level() -> Level {
    match InstructionSet::detect() {
        #[cfg(target_arch = "x86_64")]
        InstructionSet::Avx512 => {
            // SAFETY: these instructions were detected.
            Level::Avx512(unsafe { fearless_simd::Avx512::assume_supported() })
        }
        #[cfg(target_arch = "x86_64")]
        // SAFETY: these instructions were detected.
        InstructionSet::Avx2 => Level::Avx2(unsafe { fearless_simd::Avx2::assume_supported() }),
        _ => Level::baseline(),
    }
}

fn sample(assets: usize, days: usize) -> (Engine<'static>, Table) {
    let engine = known_engine(assets, 0.3, CorrelationParameters::dcc(0.01, 0.97), &[]);
    let table = simulate(&engine, 1, days);
    (engine, table)
}

/// A refit from the optimum: one pass with derivatives, and the set-up around it.
fn refit_seconds(correlation: CorrelationSpec, table: &Table) -> f64 {
    let (spec, compute) = (ModelSpec::default().with_correlation(correlation), Compute::default());
    let size = Fit::size(&spec, table.days(), table.assets(), &compute).map(|sizes| sizes.1);
    let (mut fit, workspace) = (fit(&spec, table), memory(size));
    least_seconds(|| fit.refit(&spec, table.matrix(), &compute, workspace).expect("a refit"))
}

fn main() {
    let (peak, compute, days) = (peak(), Compute::default(), DAYS as f64);
    println!("{:?} peak: {:.1} GFLOP/s", InstructionSet::detect(), peak / 1e9);
    let report = |kernel: &str, assets: usize, operations: f64, seconds: f64| {
        let rate = operations / seconds;
        println!(
            "{kernel:28}{assets:5}{:12.2} µs{:8.1} GFLOP/s{:6.0}%",
            1e6 * seconds,
            rate / 1e9,
            100.0 * rate / peak
        );
    };
    let margins_only = CorrelationSpec::new(Dynamics::None);
    report(
        "GARCH with derivatives",
        1,
        5000.0 * 50.0,
        refit_seconds(margins_only, &sample(1, 5000).1),
    );
    for assets in [30, 100] {
        let ((mut engine, table), n) = (sample(assets, DAYS), assets as f64);
        let workspace = memory(engine.log_likelihood_size(DAYS, &compute));
        let seconds = least_seconds(|| {
            engine.log_likelihood(table.matrix(), &compute, workspace).expect("a value")
        });
        report("DCC value", assets, days * (n * n * n / 3.0 + 3.0 * n * n), seconds);

        let (full, margins) = (CorrelationSpec::default(), refit_seconds(margins_only, &table));
        // The target takes n² a day of each.
        report(
            "DCC with gradient",
            assets,
            days * (n * n * n + 13.0 * n * n),
            refit_seconds(full, &table) - margins,
        );
        let seconds = refit_seconds(full.with_estimator(Estimator::Composite), &table) - margins;
        report("composite with gradient", assets, days * (50.0 * n + n * n), seconds);

        let weights = table.equal_weights();
        let seconds = least_seconds(|| {
            for row in table.rows() {
                engine.update(row).expect("finite returns");
                black_box(engine.risk(&weights, Tail::default()).expect("a risk"));
            }
        });
        report("update and VaR", assets, 3.0 * n * n, seconds / days);
    }
}
