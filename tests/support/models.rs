//! Fitting and simulating in one call.

use super::{Table, memory, normals, with_memory};
use volrisk::correlation::{CorrelationParameters, Joint};
use volrisk::engine::{
    AssetModel, Engine, FilterOutputs, FirstVariance, ForecastOptions, ForecastOutputs,
    ModelParameters, SimulationOptions, SnapshotInfo,
};
use volrisk::model::{Fit, ModelSpec};
use volrisk::rolling::{Refit, RollingOutputs, RollingSpec, roll, roll_size};
use volrisk::volatility::{AssetSpec, Coefficients, Family, Lags, Parameters};
use volrisk::{Compute, Matrix, MatrixMut, Result};

pub fn try_fit(spec: &ModelSpec, returns: Matrix, compute: &Compute) -> Result<Fit<'static>> {
    let (size, workspace) = Fit::size(spec, returns.rows(), returns.columns(), compute)?;
    with_memory(Ok(workspace), |workspace| {
        Fit::new(spec, returns, compute, memory(Ok(size)), workspace)
    })
}

pub fn fit(spec: &ModelSpec, table: &Table) -> Fit<'static> {
    try_fit(spec, table.matrix(), &Compute::default()).unwrap()
}

pub fn keeping_gaps(mut spec: ModelSpec) -> ModelSpec {
    spec.keep_gaps = true;
    spec
}

pub fn fit_series(spec: AssetSpec, returns: &[f64]) -> Fit<'static> {
    try_fit(&ModelSpec::new(spec), Matrix::from_column(returns), &Compute::default()).unwrap()
}

pub fn with_errors(mut fit: Fit<'static>, returns: Matrix) -> Fit<'static> {
    let compute = Compute::default();
    with_memory(fit.standard_errors_size(&compute), |workspace| {
        fit.estimate_standard_errors(returns, &compute, workspace)
    })
    .unwrap();
    fit
}

pub fn joint_log_likelihood(engine: &Engine, table: &Table) -> f64 {
    let compute = Compute::default();
    with_memory(engine.log_likelihood_size(table.days(), &compute), |workspace| {
        engine.log_likelihood(table.matrix(), &compute, workspace)
    })
    .unwrap()
}

pub fn try_build(model: &ModelParameters) -> Result<Engine<'static>> {
    let (size, workspace) = Engine::size(model)?;
    with_memory(Ok(workspace), |workspace| Engine::new(model, memory(Ok(size)), workspace))
}

pub fn lags(values: &[f64]) -> Lags {
    Lags::new(values).unwrap()
}

pub fn lone_engine(parameters: Parameters, first_variance: FirstVariance) -> Engine<'static> {
    try_build(&ModelParameters::new(&[AssetModel::new(parameters, first_variance)])).unwrap()
}

/// The matrix with a unit diagonal and `rho` elsewhere.
pub fn equicorrelation(assets: usize, rho: f64) -> Vec<f64> {
    (0..assets * assets).map(|k| if k / assets == k % assets { 1.0 } else { rho }).collect()
}

/// GARCH(1,1) assets with unit variance and a target correlation of `rho`.
pub fn known_engine(
    assets: usize,
    rho: f64,
    correlation: CorrelationParameters,
    skew: &[f64],
) -> Engine<'static> {
    let margins =
        vec![
            AssetModel::new(Parameters::garch(0.03, 0.05, 0.08, 0.87), FirstVariance::LongRun);
            assets
        ];
    let target = equicorrelation(assets, rho);
    let mut model = ModelParameters::new(&margins)
        .with_correlation(correlation, Matrix::row_major(&target, assets, assets).unwrap());
    model.skew = skew;
    try_build(&model).unwrap()
}

pub fn simulate_with(
    engine: &Engine,
    options: &SimulationOptions,
    number: u64,
    days: usize,
) -> Table {
    let (mut values, compute) = (vec![0.0; days * engine.assets()], Compute::default());
    let mut returns = MatrixMut::row_major(&mut values, days, engine.assets()).unwrap();
    with_memory(engine.simulate_size(days, &compute), |workspace| {
        engine.simulate(options, number, &mut returns, &compute, workspace)
    })
    .unwrap();
    Table::new(engine.assets(), values)
}

pub fn simulate(engine: &Engine, seed: u64, days: usize) -> Table {
    simulate_with(engine, &SimulationOptions::default().with_seed(seed), 0, days)
}

pub fn copy(engine: &Engine) -> Engine<'static> {
    engine.copy(memory(engine.copy_size())).unwrap()
}

pub fn save(engine: &Engine, metadata: &[u8]) -> Vec<u8> {
    let mut bytes = vec![0xFF; engine.snapshot_size(metadata.len()).unwrap()];
    assert_eq!(engine.save(metadata, &mut bytes), Ok(bytes.len()));
    bytes
}

pub fn restore(bytes: &[u8]) -> Result<Engine<'static>> {
    Engine::restore(bytes, memory(Ok(SnapshotInfo::read(bytes)?.engine_size)))
}

/// A square matrix that `write` fills.
pub fn square(assets: usize, write: impl FnOnce(&mut MatrixMut) -> Result<()>) -> Vec<f64> {
    let mut values = vec![f64::NAN; assets * assets];
    write(&mut MatrixMut::row_major(&mut values, assets, assets).unwrap()).unwrap();
    values
}

/// All of one asset's parameters, in the order in which `arch` lists them.
pub fn flatten(parameters: &Parameters) -> Vec<f64> {
    let nu = parameters.shock().nu().map(|_| parameters.nu);
    let parts: [&[f64]; 7] = [
        &[parameters.mu],
        &parameters.ar,
        &[parameters.omega],
        &parameters.alpha,
        &parameters.gamma,
        &parameters.beta,
        nu.as_slice(),
    ];
    parts.concat()
}

/// What a rolling run writes.
pub struct Run {
    pub forecasts: Table,
    pub weights: Table,
    pub refits: Vec<Refit>,
}

pub fn roll_on(spec: &RollingSpec, table: &Table, compute: &Compute) -> Run {
    let size = roll_size(spec, table.days(), table.assets(), compute).unwrap();
    let [mut forecasts, mut weights] = [size.columns, table.assets()]
        .map(|columns| Table::new(columns, vec![f64::NAN; size.forecasts * columns]));
    let mut refits = vec![Refit::default(); size.refits];
    let mut outputs = RollingOutputs::new(
        MatrixMut::row_major(&mut forecasts.values, size.forecasts, size.columns).unwrap(),
    );
    outputs.weights =
        MatrixMut::row_major(&mut weights.values, size.forecasts, table.assets()).ok();
    outputs.refits = Some(&mut refits);
    with_memory(Ok(size.workspace), |workspace| {
        roll(spec, table.matrix(), compute, &mut outputs, workspace)
    })
    .unwrap();
    Run { forecasts, weights, refits }
}

/// The standardised residuals of `table` from the engine's start: `whitened`, or each on its own.
pub fn residuals(engine: &Engine, table: &Table, whitened: bool) -> Table {
    let (mut engine, mut found, mut outputs) =
        (copy(engine), table.clone(), FilterOutputs::default());
    let output = if whitened { &mut outputs.whitened } else { &mut outputs.residuals };
    *output = MatrixMut::row_major(&mut found.values, table.days(), table.assets()).ok();
    engine.rewind();
    engine.filter(table.matrix(), &mut outputs).unwrap();
    found
}

/// A DCC that has seen some days, with each joint distribution.
pub fn engines(assets: usize) -> [Engine<'static>; 3] {
    [(Joint::Normal, 0.0), (Joint::StudentT, 5.0), (Joint::SkewT, 7.0)].map(|(joint, nu)| {
        let mut parameters = CorrelationParameters::dcc(0.04, 0.9);
        (parameters.joint, parameters.nu) = (joint, nu);
        let mut engine = known_engine(
            assets,
            0.35,
            parameters,
            &normals(2, if joint == Joint::SkewT { assets } else { 0 }),
        );
        simulate(&engine, 1, 30).rows().for_each(|row| engine.update(row).unwrap());
        engine
    })
}

pub fn quadratic(matrix: &[f64], weights: &[f64]) -> f64 {
    matrix
        .iter()
        .enumerate()
        .map(|(k, entry)| entry * weights[k / weights.len()] * weights[k % weights.len()])
        .sum()
}

/// Gives changed bytes a valid length and checksum, by the definition of CRC-32.
pub fn reseal(bytes: &mut [u8]) {
    let length = bytes.len();
    bytes[16..24].copy_from_slice(&(length as u64).to_le_bytes());
    let step = |crc: u32, byte: &u8| {
        (0..8).fold(crc ^ u32::from(*byte), |crc, _| (crc >> 1) ^ (0xEDB8_8320 * (crc & 1)))
    };
    let checksum = !bytes[..length - 4].iter().fold(!0, step);
    bytes[length - 4..].copy_from_slice(&checksum.to_le_bytes());
}

/// A snapshot less the section with this tag.
pub fn without_section(bytes: &[u8], tag: &[u8; 4]) -> Vec<u8> {
    let start = bytes.windows(4).rposition(|window| window == tag).unwrap();
    let length = u64::from_le_bytes(bytes[start + 4..start + 12].try_into().unwrap()) as usize;
    let mut rest = [&bytes[..start], &bytes[start + 12 + length..]].concat();
    reseal(&mut rest);
    rest
}

pub fn is_positive_definite(matrix: &[f64], size: usize) -> bool {
    let mut rest = matrix.to_vec();
    (0..size).all(|pivot| {
        for (i, j) in (pivot + 1..size).flat_map(|i| (pivot + 1..size).map(move |j| (i, j))) {
            rest[i * size + j] -=
                rest[i * size + pivot] * rest[pivot * size + j] / rest[pivot * size + pivot];
        }
        rest[pivot * size + pivot] > 0.0
    })
}

/// The forecast covariance of the return over `horizon` days.
pub fn total_covariance(engine: &Engine, horizon: usize) -> Vec<f64> {
    let (assets, mut outputs) = (engine.assets(), ForecastOutputs::default());
    let mut total = vec![0.0; assets * assets];
    outputs.total_covariance = MatrixMut::row_major(&mut total, assets, assets).ok();
    with_memory(engine.forecast_size(horizon), |workspace| {
        engine.forecast(horizon, &ForecastOptions::default(), &mut outputs, workspace)
    })
    .unwrap();
    total
}

pub fn given_engine(coefficients: Coefficients, first_variance: FirstVariance) -> Engine<'static> {
    let assets = [AssetModel::from_coefficients(coefficients, first_variance)];
    try_build(&ModelParameters::new(&assets)).unwrap()
}

/// Every family that has a likelihood, with asymmetry where it can have that.
pub fn general_variances() -> Vec<AssetSpec> {
    let usual = Family::ALL.iter().map(|family| AssetSpec::new(*family));
    usual
        .filter(|spec| Coefficients::zeros(spec).is_ok())
        .chain([AssetSpec::gjr(1, 1, 1)])
        .collect()
}
