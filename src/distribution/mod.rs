//! Densities, quantiles, tail means and sampling.

mod halves;
pub(crate) mod innovation;
mod random;
mod shock;
mod skew;
mod skew_table;
mod table;
mod tail;

pub(crate) use halves::Halves;
pub use innovation::Distribution;
pub(crate) use innovation::{Constants, with_innovation};
pub(crate) use random::Random;
pub use shock::Shock;
pub(crate) use skew::SkewShape;
pub(crate) use skew_table::SkewTable;
pub(crate) use table::{
    KNOTS, MAX_PARETO_SHAPE, Polynomial, TERMS, TailCurves, TailTable, evaluate,
};
pub use tail::{Side, Tail};
pub(crate) use tail::{TailFactors, sample_tail, tail_count};
