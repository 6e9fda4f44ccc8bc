//! Paths that need no factorisation of their own.
//!
//! After k days of a first-order model with intercept C,
//!
//! ```text
//! Q = bᵏ·Q₁ + (1 + b + … + bᵏ⁻¹)·C + Σⱼ bᵏ⁻ʲ·(a·dⱼdⱼ′ + g·mⱼmⱼ′)
//! ```
//!
//! where dⱼ is the path's own driver on day j, and mⱼ its negative part. Every term is a multiple of a
//! matrix with a known root: those of Q₁ and C serve all paths and days, and the others are the
//! vectors themselves. The sum of each root times normals of its own has covariance Q exactly, at a
//! cost of series² a day and not series³. A t scales that sum.

use super::sampler::Elliptical;
use crate::access::Access;
use crate::correlation::{Tracker, TrackerShape};
use crate::distribution::Random;
use crate::engine::{Engine, Process, Scales, Shape, Structure};
use crate::error::Result;
use crate::limits::MAX_MAGNITUDE;
use crate::linalg::{Dense, Matrix, semidefinite_root};
use crate::simd::{Block, Isa, LANES, Lanes, blocks_for, flat, flat_mut, for_each_index};
use crate::workspace::Arena;
use libm::sqrt;

/// The paths that share each load of a root.
const PATHS: usize = LANES;

/// The days whose drivers a path can keep. Beyond some four times the series, a factorisation is cheaper.
fn kept_days(series: usize) -> usize {
    (4 * series + 16).min(256)
}

fn terms_per_day(shape: &TrackerShape) -> usize {
    1 + usize::from(shape.asymmetric)
}

/// Whether paths of this model, so many days long, can be drawn here.
pub(super) fn serves(engine: &Engine, horizon: usize) -> bool {
    let shape = engine.shape.tracker;
    let fits = horizon <= kept_days(shape.assets) || engine.correlation_parameters().is_constant();
    shape.assets > 1 && shape.lags == 1 && fits
}

/// The Cholesky roots of Q₁ and of C. Each has, for each group of eight rows, a block for each column
/// up to the group's last.
pub(super) struct Roots<'a> {
    first: &'a mut [Block],
    intercept: &'a mut [Block],
}

impl<'a> Roots<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, series: usize) -> Self {
        let length = Self::start(blocks_for(series));
        Self { first: arena.dirty(length), intercept: arena.dirty(length) }
    }

    fn start(group: usize) -> usize {
        LANES * (group * (group + 1) / 2)
    }

    pub(super) fn scratch_size(series: usize) -> usize {
        Arena::measure(|arena| Dense::carve(arena, series, series))
    }

    pub(super) fn factorise(&mut self, tracker: &Tracker, scratch: &mut [u8]) -> Result<()> {
        let (panels, series) = (tracker.panels, tracker.panels.assets);
        let mut dense = Arena::carve(scratch, |arena| Dense::carve(arena, series, series))?;
        for (matrix, root) in
            [(tracker.matrix(), &mut *self.first), (tracker.intercept, self.intercept)]
        {
            let is_sound = semidefinite_root(&mut dense, &|i, j| panels.get(matrix, i, j));
            super::ensure_definite(is_sound)?;
            root.fill(Block::default());
            for (i, j) in panels.lower() {
                flat_mut(root).set((Self::start(i / LANES) + j) * LANES + i % LANES, dense[(i, j)]);
            }
        }
        Ok(())
    }
}

/// One path. Its vectors have a lane for each series.
struct Path<'a> {
    /// The means and volatilities, without correlations.
    margins: Process<'a>,
    random: Random,
    diagonal: &'a mut [Block],
    /// Q's last row, for a factor model.
    last_row: &'a mut [Block],
    scales: Option<Scales<'a>>,
    /// The volatilities times those.
    scaled: &'a mut [Block],
    /// √a·d and √g·m of each day so far.
    terms: &'a mut [Block],
    /// A normal for each of them.
    term_noise: &'a mut [Block],
    totals: &'a mut [Block],
}

pub(super) struct Bundle<'a> {
    paths: heapless::Vec<Path<'a>, PATHS>,
    /// For each path, a normal for each series.
    noise: &'a mut [Block],
    /// For each path, the day's draw with covariance Q.
    draws: &'a mut [Block],
}

impl<'a> Bundle<'a> {
    pub(super) fn carve(arena: &mut Arena<'a>, shape: &Shape) -> Self {
        let groups = blocks_for(shape.series());
        let terms = kept_days(shape.series()) * terms_per_day(&shape.tracker);
        let margins = Shape { tracker: TrackerShape::default(), factor: false, ..*shape };
        let mut paths = heapless::Vec::new();
        for _ in 0..PATHS {
            let pushed = paths.push(Path {
                margins: Process::carve(arena, &margins),
                random: Random::new(0, 0),
                diagonal: arena.dirty(groups),
                last_row: arena.dirty(if shape.factor { groups } else { 0 }),
                scales: shape.factor.then(|| Scales::carve(arena, shape.series())),
                scaled: arena.dirty(if shape.factor { groups } else { 0 }),
                terms: arena.dirty(terms * groups),
                term_noise: arena.dirty(blocks_for(terms)),
                totals: arena.dirty(groups),
            });
            debug_assert!(pushed.is_ok());
        }
        Self { paths, noise: arena.dirty(PATHS * groups), draws: arena.dirty(PATHS * groups) }
    }

    /// Runs the paths numbered from `first`, and leaves the assets' returns over `horizon` in
    /// [`totals`](Self::totals).
    #[inline(always)]
    pub(super) fn run<S: Isa>(&mut self, model: &Model, first: u64, horizon: usize) {
        let process = &model.engine.process;
        let parameters = &process.tracker.parameters;
        let groups = process.tracker.panels.groups();
        for (number, path) in (0_u64..).zip(&mut self.paths) {
            path.start(process, Random::new(model.seed, first.wrapping_add(number)));
        }
        let memory = if parameters.lags() == 0 { 1.0 } else { parameters.b.sum() };
        let per_day =
            if parameters.is_constant() { 0 } else { terms_per_day(&model.engine.shape.tracker) };
        let mut shares = [1.0, 0.0];
        for day in 0..horizon {
            self.draws.fill(Block::default());
            for (root, share) in
                [&*model.roots.first, model.roots.intercept].into_iter().zip(shares)
            {
                if share > 0.0 {
                    for (path, noise) in
                        self.paths.iter_mut().zip(self.noise.chunks_mut(groups.max(1)))
                    {
                        path.random.fill_normals::<S>(noise);
                    }
                    add_products::<S>(root, sqrt(share), self.noise, self.draws);
                }
            }
            for (path, draw) in self.paths.iter_mut().zip(self.draws.chunks_mut(groups.max(1))) {
                path.add_terms::<S>(draw, day, per_day, sqrt(memory));
                path.standardise::<S>(draw, model);
                if day + 1 < horizon && parameters.lags() > 0 {
                    path.remember::<S>(draw, day, per_day, &process.tracker);
                }
                path.take_in::<S>(draw);
                if day + 1 < horizon {
                    path.margins.step_margins(model.path, draw, None);
                    path.margins.enter_row(model.path, &model.later, day);
                }
            }
            if parameters.lags() > 0 {
                shares = [memory * shares[0], memory * shares[1] + 1.0];
            }
        }
        for path in &mut self.paths {
            process.structure.join(flat_mut(path.totals), horizon as f64);
        }
    }

    pub(super) fn totals(&self, path: usize) -> &[f64] {
        self.paths.get(path).map_or(&[], |path| flat(path.totals))
    }
}

/// What all paths share.
pub(super) struct Model<'m> {
    pub(super) engine: &'m Engine<'m>,
    pub(super) roots: &'m Roots<'m>,
    pub(super) shocks: Elliptical<'m>,
    pub(super) later: Matrix<'m>,
    pub(super) seed: u64,
    pub(super) path: crate::simd::Path,
}

/// Adds `scale`·`root`·noise to each path's draw.
#[inline(always)]
fn add_products<S: Isa>(root: &[Block], scale: f64, noise: &[Block], draws: &mut [Block]) {
    if S::REGISTERS > PATHS {
        add_tiles::<S, PATHS>(root, scale, noise, draws);
    } else {
        add_tiles::<S, { PATHS / 2 }>(root, scale, noise, draws);
    }
}

/// The same, with the sums of `TILE` paths in registers.
#[inline(always)]
fn add_tiles<S: Isa, const TILE: usize>(
    root: &[Block],
    scale: f64,
    noise: &[Block],
    draws: &mut [Block],
) {
    let groups = noise.len() / PATHS;
    for group in 0..groups {
        let squares =
            root.span(Roots::start(group)..Roots::start(group + 1)).as_chunks::<LANES>().0;
        for first in (0..PATHS / TILE).map(|tile| tile * TILE) {
            let mut sums = [Lanes::<S>::zero(); TILE];
            for (index, square) in squares.iter().enumerate() {
                const ZERO: &Block = &Block::splat(0.0);
                let normals: [&Block; TILE] = core::array::from_fn(|path| {
                    noise.get((first + path) * groups + index).unwrap_or(ZERO)
                });
                for (lane, column) in square.iter().enumerate() {
                    let column = Lanes::<S>::load(column);
                    for (sum, normals) in sums.iter_mut().zip(normals) {
                        *sum = column.mul_add(Lanes::splat(normals.0.at(lane)), *sum);
                    }
                }
            }
            for_each_index!(path in 0..TILE, TILE, {
                let index = (first + path) * groups + group;
                (Lanes::at(draws, index) + sums.at(path) * scale).put(draws, index);
            });
        }
    }
}

impl Path<'_> {
    fn start(&mut self, process: &Process, random: Random) {
        let tracker = &process.tracker;
        self.margins.copy_margins_from(process);
        self.random = random;
        if let Some((scales, factor)) = self.scales.as_mut().zip(process.structure.factor()) {
            scales.copy_from(&factor.scales);
            scales.uncap();
        }
        self.diagonal.assign(tracker.matrix().span(0..self.diagonal.len()));
        for (group, slot) in self.last_row.iter_mut().enumerate() {
            *slot = tracker.matrix().at(tracker.panels.last_row(group));
        }
        self.totals.fill(Block::default());
    }

    /// Adds the part of the draw that the path's own `days` so far give.
    #[inline(always)]
    fn add_terms<S: Isa>(
        &mut self,
        draw: &mut [Block],
        days: usize,
        per_day: usize,
        root_memory: f64,
    ) {
        self.random.fill_normals::<S>(self.term_noise.span_mut(0..blocks_for(days * per_day)));
        let mut weight = 1.0;
        for day in (0..days).rev().filter(|_| per_day > 0) {
            for term in day * per_day..(day + 1) * per_day {
                let size = Lanes::<S>::splat(weight * flat(self.term_noise).at(term));
                for (slot, own) in draw.iter_mut().zip(self.terms.row(term, self.diagonal.len())) {
                    size.mul_add(Lanes::load(own), Lanes::load(slot)).store(slot);
                }
            }
            weight *= root_memory;
        }
    }

    /// Turns a normal draw with covariance Q into the day's standardised shocks.
    #[inline(always)]
    fn standardise<S: Isa>(&mut self, draw: &mut [Block], model: &Model) {
        let size = model.shocks.radius(&mut self.random);
        for (slot, diagonal) in draw.iter_mut().zip(&*self.diagonal) {
            (Lanes::<S>::load(slot) * scale_of(diagonal) * size).store(slot);
        }
        let Some(table) = model.shocks.market else { return };
        // The factor's shock takes its own shape, and the residuals follow by their regression on it.
        let factor = model.engine.assets();
        let shock = flat(draw).at(factor);
        let change = (table.reshape(shock) - shock) / sqrt(flat(self.diagonal).at(factor));
        for ((slot, diagonal), row) in draw.iter_mut().zip(&*self.diagonal).zip(&*self.last_row) {
            (Lanes::<S>::load(slot) + Lanes::load(row) * scale_of(diagonal) * change).store(slot);
        }
    }

    /// Takes the day's `shocks` into what the path keeps of Q.
    #[inline(always)]
    fn remember<S: Isa>(
        &mut self,
        shocks: &[Block],
        day: usize,
        per_day: usize,
        tracker: &Tracker,
    ) {
        let parameters = &tracker.parameters;
        let groups = shocks.len();
        let root_shock = sqrt(parameters.a.sum());
        let root_asymmetry = sqrt(parameters.g);
        let memory = parameters.b.sum();
        // A factor model has neither a correction nor asymmetry.
        let last = parameters.a.sum() * flat(shocks).at(tracker.panels.assets - 1);
        for (group, (slot, shock)) in self.last_row.iter_mut().zip(shocks).enumerate() {
            let intercept = Lanes::<S>::at(tracker.intercept, tracker.panels.last_row(group));
            (intercept + Lanes::load(slot) * memory + Lanes::load(shock) * last).store(slot);
        }
        for (group, (slot, shock)) in self.diagonal.iter_mut().zip(shocks).enumerate() {
            let diagonal = Lanes::<S>::load(slot);
            let mut driver = Lanes::<S>::load(shock);
            if parameters.is_corrected() {
                driver *= diagonal * scale_of(slot);
            }
            let terms = [driver * root_shock, driver.at_most(Lanes::zero()) * root_asymmetry];
            let mut next = Lanes::at(tracker.intercept, group) + diagonal * memory;
            for (index, term) in terms.into_iter().enumerate().take(per_day) {
                term.put(self.terms, (day * per_day + index) * groups + group);
                next += term * term;
            }
            next.store(slot);
        }
    }

    /// Replaces the day's shocks by the series' values, and adds those to the totals.
    #[inline(always)]
    fn take_in<S: Isa>(&mut self, shocks: &mut [Block]) {
        let bound = Lanes::<S>::splat(MAX_MAGNITUDE);
        let (means, own) = (self.margins.means(), self.margins.volatilities());
        if let Some(scales) = &mut self.scales {
            scales.settle::<S>(own, self.scaled);
            scales.advance::<S>(shocks, &[]);
        }
        for (group, (slot, total)) in shocks.iter_mut().zip(&mut *self.totals).enumerate() {
            let shock = Lanes::<S>::load(slot);
            let value = Lanes::at(means, group) + Lanes::at(own, group) * shock;
            value.at_least(-bound).at_most(bound).store(slot);
            // A factor model's series have no mean.
            let scaled = self.scaled.get(group).map_or(
                value,
                #[inline(always)]
                |own| Lanes::load(own) * shock,
            );
            (Lanes::load(total) + scaled.at_least(-bound).at_most(bound)).store(total);
        }
    }
}

/// 1/√Qᵢᵢ, which is finite in the lanes past the last series too.
#[inline(always)]
fn scale_of<S: Isa>(diagonal: &Block) -> Lanes<S> {
    Lanes::load(diagonal).at_least(Lanes::splat(1e-102)).inverse_sqrt()
}
