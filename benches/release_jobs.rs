//! Times one job on one thread, for benches/release.py to run under this version and the first release.
//!
//! `release_jobs JOB MODEL FILE ASSETS SECONDS` takes the first assets of a CSV file, and prints the
//! least seconds of a call, and a figure by which to tell that both versions did the same work. The job
//! `optima` prints log-likelihoods instead.

use std::hint::black_box;
use std::time::Instant;
use volrisk::correlation::{CorrelationSpec, Estimator, Joint, Target};
use volrisk::distribution::Distribution;
use volrisk::engine::{Book, Direction, Engine, SimulationOptions};
use volrisk::ensemble::{CANDIDATES, candidates};
use volrisk::model::{Fit, ModelSpec, Preset};
use volrisk::risk::Measure;
use volrisk::volatility::AssetSpec;
use volrisk::{Compute, Matrix, Tail};

type Failure = Box<dyn std::error::Error>;

/// The days that a live job replays in a circle. They stay in cache, as a feed's would.
const DAYS: usize = 64;
const HORIZON: usize = 10;

fn spec_of(model: &str) -> Result<ModelSpec<'static>, Failure> {
    let composite = CorrelationSpec::default().with_estimator(Estimator::Composite);
    let shrunk = composite.with_target(Target::LinearShrinkage);
    Ok(match model {
        "egarch-ged" => Preset::named("garch-n")
            .ok_or(model)?
            .spec()
            .with_asset(AssetSpec::egarch(1, 1, 1).with_distribution(Distribution::Ged)),
        "shrunk-n" => ModelSpec::default().with_correlation(shrunk),
        "shrunk-t" => ModelSpec::default().with_correlation(shrunk.with_joint(Joint::StudentT)),
        name => Preset::named(name).ok_or(model)?.spec(),
    })
}

/// Returns in percent, by rows.
fn read(file: &str, assets: usize) -> Result<Vec<f64>, Failure> {
    let text = std::fs::read_to_string(file)?;
    let cells = text.lines().skip(1).flat_map(|line| line.split(',').skip(1).take(assets));
    let values = cells.map(str::parse).collect::<Result<Vec<f64>, _>>()?;
    if file.ends_with("returns.csv") {
        return Ok(values);
    }
    Ok(values[assets..].iter().zip(&values).map(|(new, old)| 100.0 * (new / old).ln()).collect())
}

/// The least time of a call among batches of so many, and what the first call gave.
fn time(
    seconds: f64,
    batch: usize,
    mut call: impl FnMut(usize) -> volrisk::Result<f64>,
) -> Result<(f64, f64), Failure> {
    let began = Instant::now();
    let mut least = f64::INFINITY;
    let mut first = None;
    while first.is_none() || began.elapsed().as_secs_f64() < seconds {
        let start = Instant::now();
        for index in 0..batch {
            first.get_or_insert(black_box(call(black_box(index))?));
        }
        least = least.min(start.elapsed().as_secs_f64() / batch as f64);
    }
    Ok((least, first.unwrap_or_default()))
}

fn time_engine(
    job: &str,
    mut engine: Engine,
    returns: &[f64],
    seconds: f64,
) -> Result<(f64, f64), Failure> {
    let (assets, tail, compute) = (engine.assets(), Tail::default(), Compute::default());
    let weights = vec![1.0 / assets as f64; assets];
    let day = |index: usize| &returns[index % DAYS * assets..][..assets];
    let mut memory = vec![0; Book::size(assets)?];
    let mut book = Book::new(&engine, &weights, tail, &mut memory)?;
    let limit = 1.5 * book.risk(&engine)?.var;
    if let Some(paths) = job.strip_prefix("paths-") {
        let options = SimulationOptions::default().with_paths(paths.parse()?);
        let mut workspace = vec![1; engine.horizon_risk_size(&options, &compute)?];
        let (least, es) = time(seconds, 1, |_| {
            Ok(engine
                .horizon_risk(&weights, tail, HORIZON, &options, &compute, &mut workspace)?
                .risk
                .es)
        })?;
        return Ok((least / options.paths as f64, es));
    }
    match job {
        "check" => {
            time(seconds, DAYS, |index| Ok(book.risk_after(&engine, index % assets, 0.05)?.var))
        }
        "largest" => time(seconds, DAYS, |index| {
            book.largest_order(&engine, index % assets, Direction::Buy, Measure::Var, limit)
        }),
        "refresh" => time(seconds, DAYS, |_| book.refresh(&engine).and(Ok(limit))),
        "update" => time(seconds, DAYS, |index| {
            engine.update(day(index))?;
            Ok(engine.risk(&weights, tail)?.var)
        }),
        "halt" => {
            let missing: Vec<bool> = (0..assets).map(|asset| asset == assets / 2).collect();
            time(seconds, 2, |index| {
                engine.update_with_missing(day(index), &missing)?;
                engine.correlation(0, assets / 2)
            })
        }
        #[cfg(not(volrisk_first_release))]
        "tick" => time(seconds, DAYS, |index| Ok(book.update(&mut engine, day(index))?.var)),
        #[cfg(volrisk_first_release)]
        "tick" => time(seconds, DAYS, |index| {
            engine.update(day(index))?;
            book.refresh(&engine)?;
            Ok(book.risk(&engine)?.var)
        }),
        _ => Err(job.into()),
    }
}

/// What the searches maximised, in all. For ensembles, their candidates' mean quantile losses.
fn objective(fit: &Fit) -> f64 {
    let margins = fit.assets().iter().enumerate().map(|(index, asset)| {
        let losses = fit.ensemble(index).iter().map(|candidate| candidate.quantile_loss);
        asset.log_likelihood.unwrap_or_else(|| losses.sum::<f64>() / CANDIDATES as f64)
    });
    margins.chain(fit.correlation().and_then(|own| own.objective)).sum()
}

/// The log-likelihood of each of the ensemble's models, on two-year windows of each asset.
fn print_optima(values: &[f64], assets: usize) -> Result<(), Failure> {
    const WINDOW: usize = 500;
    const STRIDE: usize = 130;
    let compute = Compute::default();
    for asset in 0..assets {
        let series: Vec<f64> = values.iter().skip(asset).step_by(assets).copied().collect();
        for window in series.windows(WINDOW).skip(37 * asset % STRIDE).step_by(STRIDE) {
            for candidate in candidates(&AssetSpec::default()) {
                let spec = Preset::named("garch-n").ok_or("garch-n")?.spec().with_asset(candidate);
                let (size, workspace_size) = Fit::size(&spec, WINDOW, 1, &compute)?;
                let (mut memory, mut workspace) = (vec![1; size], vec![1; workspace_size]);
                let returns = Matrix::from_column(window);
                let fit = Fit::new(&spec, returns, &compute, &mut memory, &mut workspace)?;
                println!("{}", objective(&fit));
            }
        }
    }
    Ok(())
}

fn main() -> Result<(), Failure> {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [job, model, file, assets, seconds] = &arguments[..] else {
        println!("release_jobs is run by benches/release.py");
        return Ok(());
    };
    let spec = spec_of(model)?;
    let assets = assets.parse()?;
    let seconds = seconds.parse()?;
    let values = read(file, assets)?;
    if job == "optima" {
        return print_optima(&values, assets);
    }
    let compute = Compute::default();
    let returns = Matrix::row_major(&values, values.len() / assets, assets)?;
    let (size, workspace_size) = Fit::size(&spec, returns.rows(), assets, &compute)?;
    let (mut memory, mut workspace) = (vec![1; size], vec![1; workspace_size]);
    let (least, figure) = if job == "fit" {
        time(seconds, 1, |_| {
            Fit::new(&spec, returns, &compute, &mut memory, &mut workspace)
                .map(|fit| objective(&fit))
        })?
    } else {
        let fit = Fit::new(&spec, returns, &compute, &mut memory, &mut workspace)?;
        time_engine(job, fit.into_engine(), &values, seconds)?
    };
    println!("{least:e} {figure}");
    Ok(())
}
