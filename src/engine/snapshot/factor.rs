//! The section of a factor model.

use super::bytes::{CORRUPT, Reader, Writer};
use crate::access::Access;
use crate::distribution::{KNOTS, TERMS};
use crate::engine::{Factor, Loadings, Scales};
use crate::error::Result;
use crate::limits::MAX_MAGNITUDE;
use crate::simd::{flat, flat_mut};

pub(super) fn write(writer: &mut Writer, factor: &Factor) {
    let Loadings { means, weights, betas, noise } = &factor.loadings;
    for values in [flat(means).span(0..factor.index()), weights, betas, noise] {
        writer.floats(values);
    }
    writer.floats(&[factor.scales.dispersion]);
    factor.scales.parts().into_iter().for_each(|values| writer.floats(values));
    writer.count(KNOTS);
    writer.count(TERMS);
    if let Some(table) = factor.table() {
        writer.floats(&[
            table.edge,
            table.shape,
            table.nu,
            table.centre,
            table.spread,
            table.downside,
        ]);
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
    read_within(reader, assets, 0.0, MAX_MAGNITUDE, noise)?;
    let least = 0.5 / Scales::RANGE;
    let most = Scales::RANGE;
    let dispersion = factor
        .as_mut()
        .map_or(&mut [][..], |own| core::slice::from_mut(&mut own.scales.dispersion));
    read_within(reader, 1, least, most, dispersion)?;
    for values in factor.as_mut().map_or_else(Default::default, |own| own.scales.parts_mut()) {
        read_within(reader, assets + 1, least, most, values)?;
    }
    reader.count(KNOTS, KNOTS)?;
    reader.count(TERMS, TERMS)?;
    let mut spare = Default::default();
    let table = factor.and_then(Factor::table_mut).unwrap_or(&mut spare);
    for slot in [
        &mut table.edge,
        &mut table.shape,
        &mut table.nu,
        &mut table.centre,
        &mut table.spread,
        &mut table.downside,
    ] {
        *slot = reader.float(f64::MAX)?;
    }
    for polynomial in table.knots.iter_mut().chain([&mut table.scale]) {
        reader.floats(TERMS, f64::MAX, polynomial.as_mut_slice())?;
    }
    if table.is_valid() { Ok(()) } else { Err(CORRUPT) }
}

fn read_within(
    reader: &mut Reader,
    count: usize,
    least: f64,
    most: f64,
    target: &mut [f64],
) -> Result<()> {
    for index in 0..count {
        let value = Some(reader.float(most)?).filter(|value| *value >= least).ok_or(CORRUPT)?;
        target.get_mut(index).into_iter().for_each(|slot| *slot = value);
    }
    Ok(())
}
