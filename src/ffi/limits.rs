//! The library's limits as C constants. cbindgen needs literals, so they are checked below.

use crate::{engine, ensemble, limits, volatility};

/// The most assets in one model.
pub const VR_MAX_ASSETS: usize = 10_000;
/// The most days in one series.
pub const VR_MAX_DAYS: usize = 10_000_000;
/// The fewest returns that an asset may have in a table with gaps.
pub const VR_MIN_HISTORY: usize = 20;
/// The most days ahead in a forecast or a risk horizon.
pub const VR_MAX_HORIZON: usize = 100_000;
/// The most simulated paths in one call.
pub const VR_MAX_PATHS: usize = 100_000_000;
/// The most lags of each kind in one asset's model: autoregressive, shock, asymmetry and variance.
pub const VR_MAX_LAGS: usize = 8;
/// The most estimated parameters in one asset's model.
pub const VR_MAX_PARAMETERS: usize = 24;
/// The most regressors of one portfolio's means and variances.
pub const VR_MAX_REGRESSORS: usize = 8;
/// The most lags of each kind in the correlation recursion.
pub const VR_MAX_CORRELATION_LAGS: usize = 4;
/// The most assets in a skew-t fit.
pub const VR_MAX_SKEW_ASSETS: usize = 128;
/// The most lags in an autocorrelation, Ljung-Box, ARCH-LM or constant-correlation test.
pub const VR_MAX_TEST_LAGS: usize = 1_000;
/// The most lagged violations in a DQ or HIT test.
pub const VR_MAX_HIT_LAGS: usize = 20;
/// The most replicates in a bootstrap.
pub const VR_MAX_REPLICATES: usize = 1_000_000;
/// The most workers that one call uses; an executor may offer more.
pub const VR_MAX_WORKERS: usize = 256;
/// The largest size of a return, weight or price.
pub const VR_MAX_MAGNITUDE: f64 = 1e60;
/// The highest persistence that a fit may reach.
pub const VR_MAX_PERSISTENCE: f64 = 0.999_999;
/// The candidate models of an ensemble.
pub const VR_ENSEMBLE_CANDIDATES: usize = 30;
/// The snapshot format that this release writes. It reads this one and every earlier one.
pub const VR_SNAPSHOT_VERSION: u32 = 1;

const _: () = {
    assert!(VR_MAX_ASSETS == limits::MAX_ASSETS);
    assert!(VR_MAX_DAYS == limits::MAX_DAYS);
    assert!(VR_MIN_HISTORY == limits::MIN_HISTORY);
    assert!(VR_MAX_HORIZON == limits::MAX_HORIZON);
    assert!(VR_MAX_PATHS == limits::MAX_PATHS);
    assert!(VR_MAX_LAGS == limits::MAX_LAGS);
    assert!(VR_MAX_PARAMETERS == limits::MAX_PARAMETERS);
    assert!(VR_MAX_CORRELATION_LAGS == limits::MAX_CORRELATION_LAGS);
    assert!(VR_MAX_REGRESSORS == limits::MAX_REGRESSORS);
    assert!(VR_MAX_SKEW_ASSETS == limits::MAX_SKEW_ASSETS);
    assert!(VR_MAX_TEST_LAGS == limits::MAX_TEST_LAGS);
    assert!(VR_MAX_HIT_LAGS == limits::MAX_HIT_LAGS);
    assert!(VR_MAX_REPLICATES == limits::MAX_REPLICATES);
    assert!(VR_MAX_WORKERS == limits::MAX_WORKERS);
    assert!(VR_MAX_MAGNITUDE == limits::MAX_MAGNITUDE);
    assert!(VR_MAX_PERSISTENCE == volatility::MAX_PERSISTENCE);
    assert!(VR_ENSEMBLE_CANDIDATES == ensemble::CANDIDATES);
    assert!(VR_SNAPSHOT_VERSION == engine::SNAPSHOT_VERSION);
};
