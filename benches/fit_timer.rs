//! Times cold fits of a file, for benches/peers.py to set beside the Python packages'.
//!
//! `fit_timer JOB RETURNS ASSETS [INSTRUCTIONS] [SECONDS]` reads little-endian doubles, one
//! asset after another, and prints the least time with the log-likelihood as JSON. NaN is a
//! missing return.

use std::time::Instant;
use volrisk::correlation::{CorrelationSpec, Estimator, Target};
use volrisk::distribution::Distribution::{Ged, StudentT};
use volrisk::model::{Fit, ModelSpec, Preset};
use volrisk::volatility::AssetSpec;
use volrisk::{Compute, InstructionSet, Matrix};

type Failure = Box<dyn std::error::Error>;

fn spec_of(job: &str) -> Result<ModelSpec<'static>, Failure> {
    let composite = CorrelationSpec::default().with_estimator(Estimator::Composite);
    Ok(match job {
        "egarch-ged" => ModelSpec::new(AssetSpec::egarch(1, 1, 1).with_distribution(Ged)),
        "dcc-errors" => ModelSpec::default(),
        "dcc-cl-shrunk" => {
            ModelSpec::default().with_correlation(composite.with_target(Target::NonlinearShrinkage))
        }
        "gjr-t" => ModelSpec::new(AssetSpec::gjr(1, 1, 1).with_distribution(StudentT)),
        name => Preset::named(name).ok_or("unknown job")?.spec(),
    })
}

/// The least time of `work` over `seconds` of repeats.
fn least_time(seconds: f64, mut work: impl FnMut() -> volrisk::Result<()>) -> Result<f64, Failure> {
    let began = Instant::now();
    let mut least = f64::INFINITY;
    while least.is_infinite() || began.elapsed().as_secs_f64() < seconds {
        let start = Instant::now();
        work()?;
        least = least.min(start.elapsed().as_secs_f64());
    }
    Ok(least)
}

fn time_fit(
    job: &str,
    returns: Matrix,
    compute: &Compute,
    seconds: f64,
) -> Result<String, Failure> {
    let mut spec = spec_of(job)?;
    let is_missing = |row, asset| returns.get(row, asset).is_some_and(f64::is_nan);
    spec.keep_gaps =
        (0..returns.rows()).any(|row| (0..returns.columns()).any(|asset| is_missing(row, asset)));
    let (size, workspace_size) = Fit::size(&spec, returns.rows(), returns.columns(), compute)?;
    let mut memory = vec![0; size];
    let mut workspace = vec![0; workspace_size];
    let mut extra = vec![];
    let mut summary = (None, 0, 0);
    let least = least_time(seconds, || {
        let mut fit = Fit::new(&spec, returns, compute, &mut memory, &mut workspace)?;
        if job == "dcc-errors" {
            extra.resize(fit.standard_errors_size(compute)?, 0);
            fit.estimate_standard_errors(returns, compute, &mut extra)?;
        }
        let first_stage = fit.assets().iter().map(|asset| asset.outcome.evaluations).sum();
        summary = (
            fit.log_likelihood(),
            first_stage,
            fit.correlation().map_or(0, |fit| fit.outcome.evaluations),
        );
        Ok(())
    })?;
    let (mut log_likelihood, first_stage, second_stage) = summary;
    if job == "dcc-cl-n" && !spec.keep_gaps && returns.columns() <= 100 {
        let engine = Fit::new(&spec, returns, compute, &mut memory, &mut workspace)?.into_engine();
        let mut scratch = vec![0; engine.log_likelihood_size(returns.rows(), compute)?];
        log_likelihood = Some(engine.log_likelihood(returns, compute, &mut scratch)?);
    }
    let log_likelihood = serde_json::json!(log_likelihood);
    let bytes = size + workspace_size + extra.len();
    Ok(format!(
        r#"{{"seconds": {least:e}, "loglik": {log_likelihood}, "bytes": {bytes}, "evaluations": [{first_stage}, {second_stage}]}}"#
    ))
}

fn main() -> Result<(), Failure> {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [job, file, assets, options @ ..] = &arguments[..] else {
        println!("fit_timer is run by benches/peers.py");
        return Ok(());
    };
    let option =
        |index: usize, default: &'static str| options.get(index).map_or(default, String::as_str);
    let values: Vec<f64> =
        std::fs::read(file)?.as_chunks().0.iter().map(|bytes| f64::from_le_bytes(*bytes)).collect();
    let (assets, seconds): (usize, f64) = (assets.parse()?, option(1, "1").parse()?);
    let returns = Matrix::column_major(&values, values.len() / assets, assets)?;
    let compute = Compute::default().with_instructions(match option(0, "auto") {
        "portable" => InstructionSet::Portable,
        "avx2" => InstructionSet::Avx2,
        _ => InstructionSet::Auto,
    });
    println!("{}", time_fit(job, returns, &compute, seconds)?);
    Ok(())
}
