//! Maximum likelihood for any model.
//!
//! As in the [tuned estimator](crate::volatility::estimator), a model is fitted after those that it
//! nests and starts from their optima, so it cannot end below them. A long sample with clear
//! clustering skips all but the tuned base.

use super::coefficients::Coefficients;
use super::filter::LEAST_VARIANCE;
use super::likelihood::{Likelihood, Want};
use super::nesting::{Axis, Grid, MAX_NODES, tuned_base};
use super::objective::{ON_CURVE, Search};
use super::running::Seed;
use super::series::Sample;
use super::terms::{Layout, Terms};
use crate::access::Access;
use crate::error::{Error, ErrorKind, Result};
use crate::limits::MAX_PARAMETERS;
use crate::linalg::{Matrix, add_scaled};
use crate::optimize::{Boundaries, Outcome, Rival, Solver, Status};
use crate::simd::Path;
use crate::special::LN_TWO_PI;
use crate::volatility::layout::Vector;
use crate::volatility::spec::Route;
use crate::volatility::variance::Presample;
use crate::volatility::{AssetSpec, Criterion, Estimator, Mean, Order};
use crate::workspace::Arena;

/// Clustering is clear with so many days, and such a gain over constant variance.
const CLEAR_DAYS: usize = 1000;
const CLEAR_GAIN: f64 = 100.0;
/// An ARMA also starts from a smaller one with each of these roots added to both sides.
const COMMON_ROOTS: [f64; 3] = [0.85, -0.85, 0.97];
/// The most starts that a variance may offer.
const MAX_OFFERS: usize = 4;
/// Two optima are told apart by more than this.
const SAME_VALUE: f64 = 1e-6;

/// The best point found for one model.
#[derive(Clone, Copy)]
struct Optimum {
    layout: Layout,
    point: Vector,
    value: f64,
    status: Status,
}

impl Default for Optimum {
    fn default() -> Self {
        let point = [0.0; MAX_PARAMETERS];
        Self { layout: Layout::default(), point, value: f64::INFINITY, status: Status::NoProgress }
    }
}

/// Where the terms that a simpler model lacks begin.
#[derive(Clone, Copy, PartialEq)]
enum Novelty {
    Typical,
    /// Where they change nothing.
    Neutral,
}

pub(crate) struct GeneralEstimate {
    pub(crate) seed: Seed,
    pub(crate) log_likelihood: f64,
    pub(crate) outcome: Outcome,
    pub(crate) observations: usize,
}

pub(crate) struct GeneralEstimator<'a> {
    likelihood: Likelihood<'a>,
    solver: Solver<'a>,
    information: &'a mut [f64],
    tuned: Estimator<'a>,
    optima: &'a mut [Optimum],
    max_iterations: usize,
    evaluations: usize,
}

impl<'a> GeneralEstimator<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, path: Path, days: usize, spec: &AssetSpec) -> Self {
        let size = Layout::new(spec).map_or(0, |layout| layout.len);
        Self {
            likelihood: Likelihood::carve(arena, path, days, spec),
            solver: Solver::carve(arena, size, Terms::MAX_ROWS),
            information: arena.take(size * size),
            tuned: Estimator::carve(arena, path, days, &tuned_base(spec), false),
            optima: arena.take(MAX_NODES),
            max_iterations: 0,
            evaluations: 0,
        }
    }

    /// Fits `spec` to the first asset of `sample`, in which NaN is a gap. If a search from the `warm`
    /// fit reaches an optimum, no other start is tried.
    #[inline(never)]
    pub(crate) fn fit(
        &mut self,
        sample: &Sample,
        spec: &AssetSpec,
        warm: Option<&Coefficients>,
        max_iterations: usize,
    ) -> Result<GeneralEstimate> {
        self.max_iterations = max_iterations;
        self.likelihood.series.load(sample, spec)?;
        let layout = Layout::new(&AssetSpec { selection: None, ..*spec })?;
        let warm = warm.filter(|warm| {
            spec.selection.is_none() && warm.layout == Coefficients::of(&layout, warm.values).layout
        });
        let mut best = Optimum { layout, ..Optimum::default() };
        if let Some(warm) = warm {
            self.search(&mut best, &Terms::of(spec)?, self.likelihood.series.point_of(warm));
        }
        if !best.status.is_optimum() || !self.boundaries(&best)?.is_empty() {
            best = match spec.selection {
                Some(criterion) => self.select(&layout.spec, criterion)?,
                None => self.solve(&layout.spec)?,
            };
        }
        if !best.value.is_finite() {
            return Err(Error::new(
                ErrorKind::Numerical,
                c"the likelihood is not finite at any start",
            ));
        }
        let boundaries = self.boundaries(&best)?;
        let series = &self.likelihood.series;
        let variance = series.scale * series.scale;
        let presample = self.likelihood.presample;
        Ok(GeneralEstimate {
            seed: Seed {
                coefficients: series.restore(&best.layout, best.point),
                reference_variance: variance,
                presample: Presample { variance: variance * presample.variance, ..presample },
                last_return: series.scale * series.center,
                is_next: false,
            },
            log_likelihood: -best.value - series.observations as f64 * libm::log(series.scale),
            outcome: Outcome::new(best.status, boundaries, self.evaluations),
            observations: series.observations,
        })
    }

    /// Also makes `optimum` the likelihood's latest point.
    fn boundaries(&mut self, optimum: &Optimum) -> Result<Boundaries> {
        let layout = &optimum.layout;
        let point = optimum.point.span(0..optimum.layout.len);
        if !self.likelihood.is_at(layout, point) {
            self.likelihood.evaluate(layout, point, Want::Gradient);
        }
        let mut found = Terms::of(&layout.spec)?.boundaries(point);
        let curve = match layout.spec.family.description() {
            Some(variance) if !self.likelihood.mean_has_the_excess() => variance.curve,
            _ => Boundaries::INVERTIBILITY,
        };
        found.mark(curve, self.likelihood.excess() > -ON_CURVE);
        found.mark(Boundaries::INTERCEPT, self.likelihood.lowest_variance < 1.01 * LEAST_VARIANCE);
        Ok(found)
    }

    fn select(&mut self, largest: &AssetSpec, criterion: Criterion) -> Result<Optimum> {
        let (Order { p, o, q }, days) = (largest.order, self.likelihood.series.observations);
        let mut best = Optimum::default();
        let mut best_score = f64::INFINITY;
        let orders = (1..=p).flat_map(|p| (o.min(1)..=o).map(move |o| (p, o)));
        for order in orders.flat_map(|(p, o)| (0..=q).map(move |q| Order::new(p, o, q))) {
            let spec = AssetSpec { order, ..*largest };
            if Layout::new(&spec).is_ok() {
                let optimum = self.solve(&spec)?;
                let score = criterion.value(-optimum.value, optimum.layout.len, days);
                if score < best_score {
                    (best, best_score) = (optimum, score);
                }
            }
        }
        Ok(best)
    }

    #[inline(never)]
    fn solve(&mut self, spec: &AssetSpec) -> Result<Optimum> {
        let base = tuned_base(spec);
        let series = &self.likelihood.series;
        self.tuned.load(Matrix::from_column(series.packed()), &base, self.max_iterations)?;
        let constant = 0.5 * series.observations as f64 * (1.0 + LN_TWO_PI);
        let is_long = series.observations >= CLEAR_DAYS;
        let base = self.fit_tuned(&base)?;
        let grid = Grid::new(spec, is_long && constant - base.value > CLEAR_GAIN);
        let mut last = base;
        for node in 0..grid.len() {
            last = match grid.layout(node) {
                None => Optimum::default(),
                Some(layout) if layout.spec == base.layout.spec => base,
                Some(layout) if layout.spec.route() == Route::Tuned => {
                    self.fit_tuned(&layout.spec)?
                }
                Some(layout) => self.explore(&layout, &grid, node, &base)?,
            };
            self.optima.set(node, last);
        }
        Ok(last)
    }

    #[inline(never)]
    fn fit_tuned(&mut self, spec: &AssetSpec) -> Result<Optimum> {
        let estimate = self.tuned.fit(spec, None)?;
        self.evaluations += estimate.outcome.evaluations;
        let found =
            Coefficients::from_parameters(&estimate.member.parameters, spec.mean != Mean::Zero);
        let layout = Layout::new(spec)?;
        let mut point = found.map_or([0.0; MAX_PARAMETERS], |found| found.values);
        layout.invert_nu(&mut point);
        let series = &self.likelihood.series;
        let mut value = -estimate.log_likelihood;
        // The tuned kernels saw the returns side by side, with a start that ignores the regressors.
        if series.has_gaps() || series.line.iter().any(|term| *term != 0.0) {
            value = self.likelihood.evaluate(&layout, point.span(0..layout.len), Want::Gradient);
        }
        Ok(Optimum { layout, point, value, status: estimate.outcome.status })
    }

    /// Fits one node, once its parents are known.
    #[inline(never)]
    fn explore(
        &mut self,
        layout: &Layout,
        grid: &Grid,
        node: usize,
        base: &Optimum,
    ) -> Result<Optimum> {
        let terms = Terms::of(&layout.spec)?;
        let mut best = Optimum { layout: *layout, ..Optimum::default() };
        let parents = grid.parents(node).map(|(_, parent)| self.optima.at(parent));
        let is_kin = |parent: &Optimum| parent.layout.spec.family == layout.spec.family;
        let kin =
            parents.filter(is_kin).min_by(|first, second| first.value.total_cmp(&second.value));
        let kin = kin.filter(|parent| parent.value.is_finite());
        if let Some(parent) = &kin {
            self.extend(&mut best, &terms, parent)?;
        }
        let plain = grid.parent(node, Axis::Family).map(|parent| self.optima.at(parent));
        if plain.is_some() || kin.is_none() {
            self.translate(&mut best, &terms, plain.as_ref().unwrap_or(base), plain.is_some())?;
        }
        let smaller = grid.parent(node, Axis::Ar).and_then(|parent| grid.parent(parent, Axis::Ma));
        if let Some(smaller) =
            smaller.map(|node| self.optima.at(node)).filter(|own| own.value.is_finite())
        {
            for root in COMMON_ROOTS {
                let mut start = self.embed(&smaller, layout, &terms, Novelty::Typical)?;
                add_root(start.span_mut(layout.ar()), root, 1.0);
                add_root(start.span_mut(layout.ma()), root, -1.0);
                self.search(&mut best, &terms, start);
            }
        }
        Ok(best)
    }

    /// Starts from a simpler model of the same family.
    fn extend(&mut self, best: &mut Optimum, terms: &Terms, parent: &Optimum) -> Result<()> {
        let typical = self.embed(parent, &best.layout, terms, Novelty::Typical)?;
        self.search(best, terms, typical);
        let neutral = self.embed(parent, &best.layout, terms, Novelty::Neutral)?;
        if best.value > parent.value && neutral != typical {
            self.search(best, terms, neutral);
        }
        Ok(())
    }

    /// Starts from the variance's own offers, given the fit of its base. Unless the search `is_wide`,
    /// the last of them only serves to reach that fit.
    fn translate(
        &mut self,
        best: &mut Optimum,
        terms: &Terms,
        base: &Optimum,
        is_wide: bool,
    ) -> Result<()> {
        let layout = best.layout;
        let mut offers = heapless::Vec::<Vector, MAX_OFFERS>::new();
        let starts = layout.spec.family.description().map(|own| own.starts);
        let parameters = Coefficients::of(&base.layout, base.point).plain_part();
        starts.into_iter().for_each(|starts| {
            starts(&parameters, &mut |parts| {
                let mut values = [0.0; MAX_PARAMETERS];
                values
                    .iter_mut()
                    .zip(parts.iter().copied().flatten())
                    .for_each(|(slot, value)| *slot = *value);
                let pushed = offers.push(values);
                debug_assert!(pushed.is_ok());
            })
        });
        let every = offers
            .iter()
            .enumerate()
            .map(|(index, offer)| (offer, Novelty::Typical, is_wide || index + 1 < offers.len()));
        for (offer, novelty, is_due) in
            every.chain(offers.last().map(|offer| (offer, Novelty::Neutral, false)))
        {
            if is_due || best.value > base.value {
                let mut start = self.embed(base, &layout, terms, novelty)?;
                start.span_mut(layout.variance()).assign(offer.span(0..layout.variance().len()));
                self.search(best, terms, start);
            }
        }
        Ok(())
    }

    /// A simpler model's optimum as a point of `layout`, term by term.
    #[inline(never)]
    fn embed(
        &self,
        parent: &Optimum,
        layout: &Layout,
        terms: &Terms,
        novelty: Novelty,
    ) -> Result<Vector> {
        let (spec, line) = (&layout.spec, &self.likelihood.series.line);
        let mut point = [0.0; MAX_PARAMETERS];
        for (place, term) in
            [(layout.nu(), spec.distribution.nu()), (layout.skew(), spec.distribution.skew())]
        {
            if let Some((place, term)) = place.zip(term) {
                point.set(
                    place,
                    if novelty == Novelty::Typical { term.typical } else { term.neutral },
                );
            }
        }
        layout.invert_nu(&mut point);
        let known = Terms::of(&parent.layout.spec)?;
        for (slot, term) in point.iter_mut().zip(&terms.list) {
            known
                .find(term.name, term.index)
                .into_iter()
                .for_each(|place| *slot = parent.point.at(place));
        }
        if novelty == Novelty::Typical && spec.mean_regressors != parent.layout.spec.mean_regressors
        {
            let slopes = layout.mean_regressors();
            point.span_mut(slopes.clone()).assign(line.span(1..1 + slopes.len()));
            add_scaled(
                point.span_mut(0..layout.ar().start),
                1.0,
                &[line[0] - self.likelihood.series.center],
            );
        }
        Ok(point)
    }

    /// One search from `start`, whose result replaces `best` if it is better.
    #[inline(never)]
    fn search(&mut self, best: &mut Optimum, terms: &Terms, mut start: Vector) {
        let mut search = Search {
            likelihood: &mut self.likelihood,
            layout: best.layout,
            terms,
            information: self.information,
            is_informed: false,
            max_iterations: self.max_iterations,
            evaluations: 0,
        };
        let rival =
            best.value.is_finite().then_some(Rival { point: &best.point, value: best.value });
        let minimum = search.run(&mut self.solver, &mut start, rival);
        self.evaluations += search.evaluations;
        let confirms = minimum.status.is_optimum() && !best.status.is_optimum();
        if minimum.trial.value < best.value + if confirms { SAME_VALUE } else { -SAME_VALUE } {
            *best = Optimum {
                point: start,
                value: minimum.trial.value,
                status: minimum.status,
                ..*best
            };
        }
    }
}

/// Multiplies 1 − `sign`·Σ aₖ·Lᵏ, whose last term is zero, by 1 − `root`·L.
fn add_root(terms: &mut [f64], root: f64, sign: f64) {
    let mut earlier = -sign;
    for term in terms {
        earlier = core::mem::replace(term, *term - root * earlier);
    }
}
