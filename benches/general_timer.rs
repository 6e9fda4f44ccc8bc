//! Times cold fits of one general model, for benches/general_models.py to set beside `arch`.
//!
//! `general_timer FILE FAMILY O DISTRIBUTION EXTRA` reads little-endian doubles: the returns, and then a
//! regressor. It prints the least seconds, the log-likelihood and the evaluations.

use std::time::Instant;
use volrisk::distribution::Distribution;
use volrisk::model::{Fit, ModelSpec};
use volrisk::volatility::{AssetSpec, Family, InMean, Mean};
use volrisk::{Compute, Matrix};

const SECONDS: f64 = 0.3;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<String> =
        std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let [file, family, asymmetry, distribution, extra] = &arguments[..] else {
        println!("general_timer is run by benches/general_models.py");
        return Ok(());
    };
    let mut asset =
        AssetSpec::new(*Family::ALL.iter().find(|own| own.name() == family).ok_or("family")?);
    asset.order.o = asymmetry.parse()?;
    asset.distribution =
        *Distribution::ALL.iter().find(|own| own.name() == distribution).ok_or("distribution")?;
    match extra.as_str() {
        "vol" => asset.in_mean = Some(InMean::Volatility),
        "var" => asset.in_mean = Some(InMean::Variance),
        "mean-regressor" => asset.mean_regressors = 1,
        "arma" => asset.mean = Mean::Arma { ar: 1, ma: 1 },
        _ => {}
    }
    let bytes = std::fs::read(file)?;
    let values: Vec<f64> =
        bytes.as_chunks().0.iter().map(|word| f64::from_le_bytes(*word)).collect();
    let spec = ModelSpec::new(asset);
    let compute = Compute::default();
    let table = Matrix::column_major(&values, values.len() / 2, 1 + spec.regressors())?;
    let (size, workspace_size) = Fit::size(&spec, table.rows(), table.columns(), &compute)?;
    let (mut memory, mut workspace) = (vec![1; size], vec![1; workspace_size]);
    let began = Instant::now();
    let mut least = f64::INFINITY;
    loop {
        let start = Instant::now();
        let fit = Fit::new(&spec, table, &compute, &mut memory, &mut workspace)?;
        least = least.min(start.elapsed().as_secs_f64());
        if began.elapsed().as_secs_f64() > SECONDS {
            let log_likelihood = fit.log_likelihood().ok_or("no likelihood")?;
            println!("{least:e} {log_likelihood} {}", fit.assets()[0].outcome.evaluations);
            return Ok(());
        }
    }
}
