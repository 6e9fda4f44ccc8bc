//! The section of a factor model.

use super::bytes::{CORRUPT, Reader, Writer};
use crate::access::Access;
use crate::distribution::{KNOTS, TERMS};
use crate::engine::{Dispersion, Factor, Loadings};
use crate::error::Result;
use crate::limits::MAX_MAGNITUDE;
use crate::simd::{flat, flat_mut};

pub(super) fn write(writer: &mut Writer, factor: &Factor) {
    let Loadings { means, weights, betas, noise } = &factor.loadings;
    for values in [flat(means).span(0..factor.index()), weights, betas, noise] {
        writer.floats(values);
    }
    writer.floats(&[factor.dispersion.level, factor.dispersion.usual]);
    writer.count(KNOTS);
    writer.count(TERMS);
    if let Some(table) = factor.table() {
        writer.floats(&[table.edge, table.shape, table.nu, table.centre, table.spread]);
        table.knots.iter().chain([&table.scale]).for_each(|own| writer.floats(own.as_slice()));
    }
}

/// Checks the section and, given a `factor`, fills it.
pub(super) fn read(
    reader: &mut Reader,
    assets: usize,
    mut factor: Option<&mut Factor>,
) -> Result<()> {
    let [means, weights, betas, noise] = factor.as_mut().map_or_else(Default::default, |factor| {
        let Loadings { means, weights, betas, noise } = &mut factor.loadings;
        [flat_mut(means), weights, betas, noise]
    });
    reader.floats(assets, MAX_MAGNITUDE, means)?;
    reader.floats(assets, 1.0, weights)?;
    reader.floats(assets, Loadings::MAX_BETA, betas)?;
    for asset in 0..assets {
        let value =
            Some(reader.float(MAX_MAGNITUDE)?).filter(|value| *value >= 0.0).ok_or(CORRUPT)?;
        noise.get_mut(asset).into_iter().for_each(|slot| *slot = value);
    }
    let dispersion = Dispersion {
        level: reader.float(Dispersion::RANGE)?,
        usual: reader.float(Dispersion::RANGE)?,
    };
    if dispersion.level.min(dispersion.usual) < 1.0 / Dispersion::RANGE {
        return Err(CORRUPT);
    }
    factor.iter_mut().for_each(|factor| factor.dispersion = dispersion);
    reader.count(KNOTS, KNOTS)?;
    reader.count(TERMS, TERMS)?;
    let mut spare = Default::default();
    let table = factor.and_then(Factor::table_mut).unwrap_or(&mut spare);
    for slot in
        [&mut table.edge, &mut table.shape, &mut table.nu, &mut table.centre, &mut table.spread]
    {
        *slot = reader.float(f64::MAX)?;
    }
    for polynomial in table.knots.iter_mut().chain([&mut table.scale]) {
        reader.floats(TERMS, f64::MAX, polynomial.as_mut_slice())?;
    }
    if table.is_valid() { Ok(()) } else { Err(CORRUPT) }
}
