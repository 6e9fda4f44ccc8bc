//! From prices and levels to what is modelled.

use super::align::Aligned;
use super::args::{InputKind, Units};
use anyhow::Result;
use volrisk::{Matrix, MatrixMut};

/// Percent log returns of the prices and differences of the levels, by rows.
pub(super) fn of(values: &Aligned, kinds: &[InputKind]) -> Result<Vec<f64>> {
    let days = values.rows - 1;
    let assets = kinds.len();
    let mut changes = vec![0.0; days * assets];
    for (asset, &kind) in kinds.iter().enumerate() {
        let column: Vec<f64> = values.values[asset..].iter().step_by(assets).copied().collect();
        let slots = changes[asset..].iter_mut().step_by(assets);
        slots
            .zip(of_column(&column, kind, Units::Percent)?)
            .for_each(|(slot, change)| *slot = change);
    }
    Ok(changes)
}

/// One change for each value after the first; NaN for a missing value, which the next change spans.
pub fn of_column(values: &[f64], kind: InputKind, units: Units) -> Result<Vec<f64>> {
    let mut changes = values[1..].to_vec();
    match kind {
        InputKind::Returns => {}
        InputKind::Levels => {
            let mut last = values[0];
            for value in changes.iter_mut().filter(|value| !value.is_nan()) {
                *value -= std::mem::replace(&mut last, *value);
            }
        }
        InputKind::Prices => volrisk::prices::log_returns_with_gaps(
            Matrix::from_column(values),
            units.scale(),
            &mut MatrixMut::row_major(&mut changes, values.len() - 1, 1)?,
        )?,
    }
    Ok(changes)
}

/// The value that a change leads to.
pub fn after_change(last: f64, change: f64, kind: InputKind, units: Units) -> f64 {
    match kind {
        InputKind::Returns => change,
        InputKind::Levels => last + change,
        InputKind::Prices => last * (change / units.scale()).exp(),
    }
}
