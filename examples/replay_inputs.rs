//! `replay_inputs DIRECTORY` writes the inputs of the `replay` programs: three snapshots of eight
//! assets and one of a factor model of twenty, and the 500 days of returns that follow each sample.

use std::error::Error;
use std::path::PathBuf;
use volrisk::correlation::{CorrelationSpec, Joint};
use volrisk::distribution::Distribution::{Ged, JohnsonSu, SkewGed, SkewT, StudentT};
use volrisk::model::{Fit, ModelSpec, Preset};
use volrisk::volatility::{AssetSpec, Family, InMean, Mean};
use volrisk::{Compute, Matrix};

const ASSETS: usize = 8;
/// More than two vectors of them, and no whole number of vectors.
const FACTOR_ASSETS: usize = 20;
const FITTED_DAYS: usize = 1500;
const STREAMED_DAYS: usize = 500;

/// The six bundled currencies, and assets that blend one of them with a later stretch of another.
fn returns(assets: usize) -> Result<Vec<f64>, Box<dyn Error>> {
    let table =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/data/ecb_rates.csv"))?;
    let parse = |line: &str| line.split(',').skip(1).map(str::parse).collect();
    let prices: Vec<Vec<f64>> = table.lines().skip(1).map(parse).collect::<Result<_, _>>()?;
    let change =
        |day: usize, asset: usize| 100.0 * (prices[day + 1][asset] / prices[day][asset]).ln();
    let days = FITTED_DAYS + STREAMED_DAYS;
    let value = |day, asset| match asset {
        0..6 => change(day, asset),
        _ => {
            let later = day + days + (asset / 6 - 1) * 100;
            0.6 * change(day, asset % 6) + 0.8 * change(later, (asset + 2) % 6)
        }
    };
    Ok((0..days * assets).map(|index| value(index / assets, index % assets)).collect())
}

fn mixed_snapshot(sample: &[f64], joint: Joint) -> Result<Vec<u8>, Box<dyn Error>> {
    let (garch, gjr, egarch) =
        (AssetSpec::default(), AssetSpec::gjr(1, 1, 1), AssetSpec::new(Family::Egarch));
    let assets = [
        garch,
        gjr.with_distribution(StudentT),
        egarch,
        garch.with_distribution(Ged),
        gjr.with_mean(Mean::Autoregressive(1)),
        egarch.with_distribution(StudentT),
        garch.with_mean(Mean::Zero),
        gjr,
    ];
    let correlation = CorrelationSpec::default().with_joint(joint);
    snapshot(&ModelSpec::default().with_assets(&assets).with_correlation(correlation), sample)
}

/// The models that an engine-only library leaves out, beside one that it has.
fn general_snapshot(sample: &[f64]) -> Result<Vec<u8>, Box<dyn Error>> {
    let garch = AssetSpec::default();
    let mut in_mean = garch;
    in_mean.in_mean = Some(InMean::Volatility);
    let assets = [
        AssetSpec::new(Family::Aparch).with_distribution(SkewT),
        AssetSpec::new(Family::Component).with_distribution(StudentT),
        AssetSpec::new(Family::Figarch),
        AssetSpec::new(Family::Egarch).with_distribution(JohnsonSu),
        AssetSpec::gjr(1, 1, 1).with_distribution(SkewGed),
        garch.with_mean(Mean::Arma { ar: 1, ma: 1 }),
        in_mean,
        garch,
    ];
    snapshot(&ModelSpec::default().with_assets(&assets), sample)
}

fn snapshot(spec: &ModelSpec, sample: &[f64]) -> Result<Vec<u8>, Box<dyn Error>> {
    let (assets, compute) = (sample.len() / FITTED_DAYS, Compute::default());
    let (fit_size, workspace_size) = Fit::size(spec, FITTED_DAYS, assets, &compute)?;
    let (mut memory, mut workspace) = (vec![0; fit_size], vec![0; workspace_size]);
    let sample = Matrix::row_major(sample, FITTED_DAYS, assets)?;
    let fit = Fit::new(spec, sample, &compute, &mut memory, &mut workspace)?;
    let mut snapshot = vec![0; fit.engine().snapshot_size(0)?];
    fit.engine().save(&[], &mut snapshot)?;
    Ok(snapshot)
}

fn bytes(values: &[f64]) -> Vec<u8> {
    values.iter().flat_map(|value| value.to_le_bytes()).collect()
}

fn main() -> Result<(), Box<dyn Error>> {
    let directory = PathBuf::from(std::env::args().nth(1).ok_or("usage: replay_inputs DIRECTORY")?);
    let write = |name: &str, contents: Vec<u8>| std::fs::write(directory.join(name), contents);

    let table = returns(ASSETS)?;
    let (sample, stream) = table.split_at(FITTED_DAYS * ASSETS);
    write("t.snapshot", mixed_snapshot(sample, Joint::StudentT)?)?;
    write("skew-t.snapshot", mixed_snapshot(sample, Joint::SkewT)?)?;
    write("general.snapshot", general_snapshot(sample)?)?;
    write("returns.f64", bytes(stream))?;

    let table = returns(FACTOR_ASSETS)?;
    let (sample, stream) = table.split_at(FITTED_DAYS * FACTOR_ASSETS);
    let factor = Preset::named("factor-dcc").ok_or("there is no such preset")?;
    write("factor.snapshot", snapshot(&factor.spec(), sample)?)?;
    Ok(write("factor.f64", bytes(stream))?)
}
