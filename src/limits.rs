//! The largest problems the library accepts. Past one, a call fails with
//! [`LimitExceeded`](crate::ErrorKind::LimitExceeded) before it does any work. A later release may
//! raise a limit, and never lowers one.

/// Assets in one model.
pub const MAX_ASSETS: usize = 10_000;
/// Days in one series.
pub const MAX_DAYS: usize = 10_000_000;
/// The fewest returns that an asset may have in a table with gaps. Below it a fit fails with
/// [`TooFewObservations`](crate::ErrorKind::TooFewObservations).
pub const MIN_HISTORY: usize = 20;
/// Days ahead in a forecast or a risk horizon.
pub const MAX_HORIZON: usize = 100_000;
/// Simulated paths in one call.
pub const MAX_PATHS: usize = 100_000_000;
/// Lags of each kind in one asset's model: autoregressive, shock, asymmetry and variance.
pub const MAX_LAGS: usize = 8;
/// Estimated parameters in one asset's model.
pub const MAX_PARAMETERS: usize = 24;
/// Regressors of one portfolio's means and variances.
pub const MAX_REGRESSORS: usize = 8;
/// Lags of each kind in the correlation recursion.
pub const MAX_CORRELATION_LAGS: usize = 4;
/// Assets in a skew-t fit.
pub const MAX_SKEW_ASSETS: usize = 128;
/// Lags in an autocorrelation, Ljung-Box, ARCH-LM or constant-correlation test.
pub const MAX_TEST_LAGS: usize = 1_000;
/// Lagged violations in a DQ or HIT test.
pub const MAX_HIT_LAGS: usize = 20;
/// Replicates in a bootstrap.
pub const MAX_REPLICATES: usize = 1_000_000;
/// Workers that one call uses; an executor may offer more.
pub const MAX_WORKERS: usize = 256;
/// The size of a return, weight or price. Products of four such values stay finite. Anything
/// larger is refused as [`NonFinite`](crate::ErrorKind::NonFinite).
pub const MAX_MAGNITUDE: f64 = 1e60;
