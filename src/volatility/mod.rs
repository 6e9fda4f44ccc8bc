//! One asset's mean and volatility: GARCH, GJR, EGARCH, ES-CAViaR and CARE.

mod bank;
mod covariance;
mod density;
mod estimator;
mod forecast;
mod kinks;
mod layout;
mod likelihood;
mod member;
mod moments;
mod objective;
mod parameters;
pub(crate) mod quantile;
mod spacing;
mod spec;
mod starts;
mod step;

pub(crate) use bank::{Bank, BankShape};
pub(crate) use covariance::Sensitivity;
pub use covariance::StandardErrors;
pub(crate) use density::student_constant;
pub(crate) use estimator::Estimator;
pub use likelihood::backcast;
pub(crate) use member::{FittedTail, Member, Pending};
pub use parameters::{Lags, Parameters, Recursion};
pub use quantile::JointLoss;
pub(crate) use spacing::Packed;
pub use spec::{AssetSpec, Criterion, Family, MAX_PERSISTENCE, Mean, Order, Start};
