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
use volrisk::distribution::Distribution::{Ged, StudentT};
use volrisk::engine::Engine;
use volrisk::model::{Fit, ModelSpec};
use volrisk::volatility::AssetSpec;
use volrisk::{Compute, InstructionSet, Tail};

const DAYS: usize = 1500;

fn least_seconds<T>(mut work: impl FnMut() -> T) -> f64 {
    let began = Instant::now();
    let mut least = f64::INFINITY;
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
fn refit_seconds(spec: ModelSpec, table: &Table) -> f64 {
    let compute = Compute::default();
    let size = Fit::size(&spec, table.days(), table.assets(), &compute).map(|sizes| sizes.1);
    let mut fit = fit(&spec, table);
    let workspace = memory(size);
    least_seconds(|| fit.refit(&spec, table.matrix(), &compute, workspace).expect("a refit"))
}

fn main() {
    let peak = peak();
    let compute = Compute::default();
    let days = DAYS as f64;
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
    let joint = |correlation| ModelSpec::default().with_correlation(correlation);
    let margins_only = joint(CorrelationSpec::new(Dynamics::None));
    // The operations of a day, with 20 for a logarithm or an exponential.
    for (kernel, asset, days, operations) in [
        ("GARCH", AssetSpec::garch(1, 1), 5000, 50),
        ("GJR-t", AssetSpec::gjr(1, 1, 1).with_distribution(StudentT), 5000, 120),
        ("EGARCH-GED", AssetSpec::egarch(1, 1, 1).with_distribution(Ged), 5000, 170),
        ("GARCH(2,2), 500 days", AssetSpec::garch(2, 2), 500, 110),
    ] {
        let seconds = refit_seconds(margins_only.with_asset(asset), &sample(1, days).1);
        report(kernel, 1, (days * operations) as f64, seconds);
    }
    for assets in [30, 100] {
        let (mut engine, table) = sample(assets, DAYS);
        let n = assets as f64;
        let workspace = memory(engine.log_likelihood_size(DAYS, &compute));
        let seconds = least_seconds(|| {
            engine.log_likelihood(table.matrix(), &compute, workspace).expect("a value")
        });
        report("DCC value", assets, days * (n * n * n / 3.0 + 3.0 * n * n), seconds);

        let full = CorrelationSpec::default();
        let margins = refit_seconds(margins_only, &table);
        // The target takes n² a day of each. The gradient is in single precision, and a value confirms it.
        let operations = days * (4.0 * n * n * n / 3.0 + 16.0 * n * n);
        report(
            "DCC gradient and value",
            assets,
            operations,
            refit_seconds(joint(full), &table) - margins,
        );
        let seconds =
            refit_seconds(joint(full.with_estimator(Estimator::Composite)), &table) - margins;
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
