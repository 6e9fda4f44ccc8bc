//! The correlations between assets: CCC, the DCC family and EWMA.

mod columns;
mod estimator;
mod gaps;
mod halt;
mod likelihood;
mod objective;
mod panels;
mod parameters;
pub(crate) mod product;
mod shrinkage;
mod spec;
mod sweep;
mod target;
mod tracker;

pub(crate) use columns::Columns;
pub(crate) use estimator::Estimation;
pub(crate) use gaps::{Conditioner, Hidden};
pub(crate) use halt::halt_scratch;
pub(crate) use likelihood::{Direction, Factors, Likelihood, Want};
pub(crate) use panels::Panels;
pub use parameters::CorrelationParameters;
pub(crate) use parameters::Layout;
pub use spec::{CorrelationSpec, Dynamics, Estimator, Joint, Target};
pub(crate) use sweep::{SWEEP_SCRATCH, sweep_variances};
pub(crate) use target::{MAX_DYNAMIC, Targets};
pub(crate) use tracker::{Tracker, TrackerShape};
