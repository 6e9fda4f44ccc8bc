//! The models that a model nests, in an order in which each comes after those that it extends.
//!
//! They form a grid, with an *axis* for each way in which a model can be made simpler.

use super::terms::Layout;
use crate::access::Access;
use crate::distribution::Distribution;
use crate::volatility::{AssetSpec, Mean};

/// The most models that are fitted on the way to one.
pub(super) const MAX_NODES: usize = 64;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Axis {
    ShockLags,
    AsymmetryLags,
    VarianceLags,
    MeanRegressors,
    VarianceRegressors,
    InMean,
    Distribution,
    Family,
    Ar,
    Ma,
}

/// A grid that is too large loses the first of these first.
const AXES: [Axis; 10] = [
    Axis::ShockLags,
    Axis::AsymmetryLags,
    Axis::VarianceLags,
    Axis::MeanRegressors,
    Axis::VarianceRegressors,
    Axis::InMean,
    Axis::Distribution,
    Axis::Family,
    Axis::Ar,
    Axis::Ma,
];

fn arma(ar: u8, ma: u8) -> Mean {
    if (ar, ma) == (0, 0) { Mean::Constant } else { Mean::Arma { ar, ma } }
}

impl Axis {
    /// The model that is one step simpler, if there is one.
    fn simpler(self, spec: &AssetSpec) -> Option<AssetSpec> {
        let mut own = *spec;
        match (self, spec.mean) {
            (Self::ShockLags, _) => own.order.p = spec.order.p.checked_sub(1).filter(|p| *p > 0)?,
            (Self::AsymmetryLags, _) => own.order.o = spec.order.o.checked_sub(1)?,
            (Self::VarianceLags, _) => {
                own.order.q = spec.order.q.checked_sub(1).filter(|q| *q > 0)?
            }
            (Self::MeanRegressors, _) => own.mean_regressors = 0,
            (Self::VarianceRegressors, _) => own.variance_regressors = 0,
            (Self::InMean, _) => own.in_mean = None,
            (Self::Distribution, _) => own.distribution = spec.distribution.nested()?,
            (Self::Family, _) => own.family = (spec.family.description()?.base)(spec.order).family,
            (Self::Ar, Mean::Arma { ar, ma }) => own.mean = arma(ar.checked_sub(1)?, ma),
            (Self::Ma, Mean::Arma { ar, ma }) => own.mean = arma(ar, ma.checked_sub(1)?),
            (Self::Ar | Self::Ma, _) => {}
        }
        (own != *spec).then_some(own)
    }

    fn length(self, spec: &AssetSpec) -> usize {
        core::iter::successors(Some(*spec), |spec| self.simpler(spec)).take(MAX_NODES).count()
    }
}

/// The model that the tuned kernels fit first: `spec` less all that they lack.
pub(super) fn tuned_base(spec: &AssetSpec) -> AssetSpec {
    let base = spec.family.description().map_or(*spec, |own| (own.base)(spec.order));
    let mut chain =
        core::iter::successors(Some(spec.distribution), |own| own.nested()).take(MAX_NODES);
    AssetSpec {
        mean: if matches!(spec.mean, Mean::Arma { .. }) { Mean::Constant } else { spec.mean },
        distribution: chain.find(|own| own.is_tuned()).unwrap_or(Distribution::Normal),
        start: spec.start,
        persistence_cap: spec.persistence_cap,
        ..base
    }
}

pub(super) struct Grid {
    top: AssetSpec,
    lengths: [usize; AXES.len()],
}

impl Grid {
    /// With `is_clear`, only an ARMA's orders are kept apart: its likelihood has several optima on any data.
    pub(super) fn new(top: &AssetSpec, is_clear: bool) -> Self {
        let is_kept = |axis: Axis| !is_clear || matches!(axis, Axis::Ar | Axis::Ma);
        let lengths = AXES.map(|axis| if is_kept(axis) { axis.length(top) } else { 1 });
        let mut grid = Self { top: *top, lengths };
        for axis in 0..AXES.len() {
            if grid.len() > MAX_NODES {
                grid.lengths.set(axis, 1);
            }
        }
        grid
    }

    pub(super) fn len(&self) -> usize {
        self.lengths.iter().product()
    }

    /// Each axis, with the distance between neighbours along it and the steps that `node` is from the top.
    fn steps(&self, node: usize) -> impl Iterator<Item = (Axis, usize, usize)> {
        AXES.into_iter().zip(self.lengths).scan(1, move |stride, (axis, length)| {
            let own = core::mem::replace(stride, *stride * length);
            Some((axis, own, length.saturating_sub(1 + node / own.max(1) % length.max(1))))
        })
    }

    /// `None` for a combination that is no model. The last node is the top.
    pub(super) fn layout(&self, node: usize) -> Option<Layout> {
        let mut spec = self.top;
        for (axis, _, steps) in self.steps(node) {
            for _ in 0..steps {
                spec = axis.simpler(&spec)?;
            }
        }
        Layout::new(&spec).ok()
    }

    /// The nodes that are one step simpler.
    pub(super) fn parents(&self, node: usize) -> impl Iterator<Item = (Axis, usize)> {
        let axes = self.steps(node).zip(self.lengths);
        let lower = axes.filter(|((_, _, steps), length)| steps + 1 < *length);
        lower.map(move |((axis, stride, _), _)| (axis, node - stride))
    }

    pub(super) fn parent(&self, node: usize, axis: Axis) -> Option<usize> {
        self.parents(node).find(|(own, _)| *own == axis).map(|(_, parent)| parent)
    }
}
