//! A portfolio's variance on every day of a sample, as DCC-AL's search needs it hundreds of times.
//!
//! This is the tuned twin of a first-order [`Tracker`]: each block of Q stays in a register for
//! eight days, and operations are fused.

use super::Tracker;
use crate::access::Access;
use crate::simd::{Block, Isa, LANES, Lanes, for_each_index, transpose};

/// Eight days of a group of assets.
#[derive(Clone, Copy)]
struct Group<'g> {
    /// √a·z, whose products move Q.
    drivers: &'g [Block; LANES],
    /// w·σ/√Qᵢᵢ, whose quadratic form in Q is the variance.
    exposures: &'g [Block; LANES],
}

/// The blocks of scratch for each group of eight assets.
pub(crate) const SWEEP_SCRATCH: usize = 2 * LANES;

/// Writes w′Hw for each day, from the tracker's start. `z` and `volatilities` have a row of blocks
/// for each day. The tracker is left in no particular state.
#[inline(always)]
pub(crate) fn sweep_variances<S: Isa>(
    tracker: &mut Tracker,
    z: &[Block],
    volatilities: &[Block],
    weights: &[f64],
    scratch: &mut [Block],
    variances: &mut [f64],
) {
    let panels = tracker.panels;
    let parameters = tracker.parameters;
    let groups = panels.groups();
    let last_day = variances.len().saturating_sub(1);
    let root_shock = libm::sqrt(parameters.a.sum());
    let memory = Lanes::<S>::splat(parameters.b.sum());
    let (drivers, exposures) = scratch.as_chunks_mut::<LANES>().0.cut_mut(groups);
    tracker.rewind();
    for (stretch, variances) in variances.chunks_mut(LANES).enumerate() {
        for (group, (drivers, exposures)) in drivers.iter_mut().zip(&mut *exposures).enumerate() {
            let weights = Lanes::<S>::gather(weights, group * LANES);
            let intercept = Lanes::at(tracker.intercept, group);
            let mut diagonal = Lanes::<S>::at(tracker.pending, group);
            for (day, (slot, exposure)) in
                (stretch * LANES..).zip(drivers.iter_mut().zip(exposures))
            {
                let index = day.min(last_day) * groups + group;
                let scale = diagonal.inverse_sqrt();
                let mut driver = Lanes::at(z, index) * root_shock;
                if parameters.is_corrected() {
                    driver *= diagonal * scale;
                }
                driver.store(slot);
                (weights * Lanes::at(volatilities, index) * scale).store(exposure);
                diagonal = memory.mul_add(diagonal, driver.mul_add(driver, intercept));
            }
            diagonal.put(tracker.pending, group);
        }
        let mut totals = [Lanes::<S>::zero(); LANES];
        for group in 0..groups {
            let later = drivers
                .iter()
                .zip(&*exposures)
                .skip(group)
                .map(|(drivers, exposures)| Group { drivers, exposures });
            let range = panels.panel(group);
            add_panel(
                tracker.pending.span_mut(range.clone()),
                tracker.intercept.span(range),
                later,
                memory,
                &mut totals,
            );
        }
        let mut halves = Lanes::<S>::zero();
        for part in transpose(totals) {
            halves += part;
        }
        variances
            .assign((halves + halves).at_least(Lanes::zero()).block().0.span(0..variances.len()));
    }
}

/// Advances one panel by eight days, and adds half of its part of each day's variance to `totals`.
#[inline(always)]
fn add_panel<'g, S: Isa>(
    entries: &mut [Block],
    intercepts: &[Block],
    groups: impl Iterator<Item = Group<'g>> + Clone,
    memory: Lanes<S>,
    totals: &mut [Lanes<S>; LANES],
) {
    let (Some(columns), mut sums) = (groups.clone().next(), [Lanes::<S>::zero(); LANES]) else {
        return;
    };
    let squares = entries.chunks_mut(LANES).zip(intercepts.chunks(LANES));
    for (square, ((entries, intercepts), rows)) in squares.zip(groups).enumerate() {
        for (row, (slot, intercept)) in (0..LANES).zip(entries.iter_mut().zip(intercepts)) {
            let mut entry = Lanes::<S>::load(slot);
            let intercept = Lanes::load(intercept);
            for_each_index!(day in 0..LANES, LANES, {
                let [exposure, driver] = [Lanes::splat(rows.exposures.at(day).0.at(row)), Lanes::splat(rows.drivers.at(day).0.at(row))];
                let sum = entry.mul_add(exposure, sums.at(day));
                sums.set(day, sum);
                entry = memory.mul_add(entry, Lanes::at(columns.drivers, day).mul_add(driver, intercept));
            });
            entry.store(slot);
        }
        // The top square holds both of its triangles.
        if square == 0 {
            for sum in &mut sums {
                *sum = *sum * 0.5;
            }
        }
    }
    for ((total, sum), exposures) in totals.iter_mut().zip(sums).zip(columns.exposures) {
        *total = sum.mul_add(Lanes::load(exposures), *total);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::correlation::{CorrelationParameters, Dynamics, TrackerShape};
    use crate::distribution::Shock;
    use crate::simd::{Path, blocks_for, dispatch, flat_mut};
    use crate::workspace::Arena;
    use std::vec;

    #[test]
    fn the_sweep_gives_the_trackers_variances() {
        const DAYS: usize = 21;
        let cases = [
            (2, Dynamics::Dcc),
            (8, Dynamics::Corrected),
            (19, Dynamics::Dcc),
            (19, Dynamics::Corrected),
        ];
        for ((assets, dynamics), path) in
            cases.into_iter().flat_map(|case| Path::all().map(move |path| (case, path)))
        {
            let groups = blocks_for(assets);
            let mut memory = vec![0; 1 << 16];
            let shape = TrackerShape::new(assets, dynamics, 1);
            let mut tracker =
                Arena::carve(&mut memory, |arena| Tracker::carve(arena, shape)).unwrap();
            for (i, j) in tracker.panels.lower() {
                tracker.panels.set(tracker.target, i, j, libm::pow(0.7, (i - j) as f64));
            }
            tracker.configure(&CorrelationParameters {
                dynamics,
                ..CorrelationParameters::dcc(0.1, 0.8)
            });
            let mut weights = vec![0.0; assets];
            Shock::NORMAL.sample(0, &mut weights);
            let [z, volatilities] = [1, 100].map(|seed| {
                let mut blocks = vec![Block::default(); DAYS * groups];
                for (seed, row) in (seed..).zip(blocks.chunks_mut(groups)) {
                    Shock::NORMAL.sample(seed, &mut flat_mut(row)[..assets]);
                }
                blocks
            });

            let mut scratch = vec![Block::default(); SWEEP_SCRATCH * groups];
            let mut found = [0.0; DAYS];
            dispatch!(path, |S| sweep_variances::<S>(
                &mut tracker,
                &z,
                &volatilities,
                &weights,
                &mut scratch,
                &mut found
            ));
            tracker.rewind();
            dispatch!(path, |S| tracker.settle::<S>());
            for ((z, volatilities), found) in
                z.chunks(groups).zip(volatilities.chunks(groups)).zip(found)
            {
                let x = |asset: usize| weights[asset] * crate::simd::flat(volatilities)[asset];
                let pairs = (0..assets).flat_map(|i| (0..assets).map(move |j| (i, j)));
                let expected: f64 =
                    pairs.map(|(i, j)| x(i) * x(j) * tracker.correlation(i, j)).sum();
                assert!(
                    (found / expected - 1.0).abs() < 1e-12,
                    "{assets} {path:?}: {found} {expected}"
                );
                dispatch!(path, |S| tracker.advance::<S>(&mut z.to_vec()));
            }
        }
    }
}
