//! `replay_inputs DIRECTORY` writes the inputs of the `replay` programs: two snapshots of eight
//! assets, and the 500 days of returns that follow their sample.

use std::error::Error;
use std::path::PathBuf;
use volrisk::correlation::{CorrelationSpec, Joint};
use volrisk::distribution::Distribution::{Ged, StudentT};
use volrisk::model::{Fit, ModelSpec};
use volrisk::volatility::{AssetSpec, Family, Mean};
use volrisk::{Compute, Matrix};

const ASSETS: usize = 8;
const FITTED_DAYS: usize = 1500;
const STREAMED_DAYS: usize = 500;

/// The six bundled currencies, and two assets that blend one of them with a later stretch of another.
fn returns() -> Result<Vec<f64>, Box<dyn Error>> {
    let table =
        std::fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/data/ecb_rates.csv"))?;
    let parse = |line: &str| line.split(',').skip(1).map(str::parse).collect();
    let prices: Vec<Vec<f64>> = table.lines().skip(1).map(parse).collect::<Result<_, _>>()?;
    let change =
        |day: usize, asset: usize| 100.0 * (prices[day + 1][asset] / prices[day][asset]).ln();
    let days = FITTED_DAYS + STREAMED_DAYS;
    let value = |day, asset| match asset {
        0..6 => change(day, asset),
        _ => 0.6 * change(day, asset - 6) + 0.8 * change(day + days, asset - 4),
    };
    Ok((0..days * ASSETS).map(|index| value(index / ASSETS, index % ASSETS)).collect())
}

fn snapshot(sample: &[f64], joint: Joint) -> Result<Vec<u8>, Box<dyn Error>> {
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
    let spec = ModelSpec::default().with_assets(&assets).with_correlation(correlation);
    let compute = Compute::default();
    let (fit_size, workspace_size) = Fit::size(&spec, FITTED_DAYS, ASSETS, &compute)?;
    let (mut memory, mut workspace) = (vec![0; fit_size], vec![0; workspace_size]);
    let sample = Matrix::row_major(sample, FITTED_DAYS, ASSETS)?;
    let fit = Fit::new(&spec, sample, &compute, &mut memory, &mut workspace)?;
    let mut snapshot = vec![0; fit.engine().snapshot_size(0)?];
    fit.engine().save(&[], &mut snapshot)?;
    Ok(snapshot)
}

fn main() -> Result<(), Box<dyn Error>> {
    let directory = PathBuf::from(std::env::args().nth(1).ok_or("usage: replay_inputs DIRECTORY")?);
    let returns = returns()?;
    let (sample, stream) = returns.split_at(FITTED_DAYS * ASSETS);
    std::fs::write(directory.join("t.snapshot"), snapshot(sample, Joint::StudentT)?)?;
    std::fs::write(directory.join("skew-t.snapshot"), snapshot(sample, Joint::SkewT)?)?;
    let bytes: Vec<u8> = stream.iter().flat_map(|value| value.to_le_bytes()).collect();
    Ok(std::fs::write(directory.join("returns.f64"), bytes)?)
}
