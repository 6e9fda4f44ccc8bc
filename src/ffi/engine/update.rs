//! Moving an engine on.

use crate::access::Access;
use crate::ffi::*;

/// Takes in one period's returns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_update(
    engine: *mut vr_engine,
    returns: *const f64,
    assets: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { call(error, || live_mut(engine)?.update(slice(returns, assets, null!("returns"))?)) }
}

/// As vr_engine_update, where the assets whose `missing` is not 0 had no return, as in a halt. Their
/// entries are ignored, and they advance by their expectation. That costs assets^3. An asset's next
/// return spans its whole halt, and is standardised by the sum of those periods' variances.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_update_with_missing(
    engine: *mut vr_engine,
    returns: *const f64,
    missing: *const u8,
    assets: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let engine = live_mut(engine)?;
            let missing = slice(missing, assets, null!("missing"))?;
            engine.update_unless(slice(returns, assets, null!("returns"))?, &|asset| {
                missing.at(asset) != 0
            })
        })
    }
}

/// Gives the next period's regressors, or replaces them. A model that has any awaits them after a fit,
/// an update, a filter or a rewind, and until then refuses queries and updates.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_set_regressors(
    engine: *mut vr_engine,
    next: *const f64,
    count: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { call(error, || live_mut(engine)?.set_regressors(slice(next, count, null!("next"))?)) }
}

/// vr_engine_update, and then vr_engine_set_regressors for the period after. A refusal does neither.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_update_with_regressors(
    engine: *mut vr_engine,
    returns: *const f64,
    assets: usize,
    next: *const f64,
    count: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let returns = slice(returns, assets, null!("returns"))?;
            live_mut(engine)?.update_with_regressors(returns, slice(next, count, null!("next"))?)
        })
    }
}

/// Flags, where `levels` is not 0, the assets that are levels, such as yields, spreads and prices that
/// cross zero. The return of a level is its plain difference, and its "price" may have any sign. The
/// last prices are forgotten, so call this before vr_engine_set_prices.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_set_levels(
    engine: *mut vr_engine,
    levels: *const u8,
    assets: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let levels = slice(levels, assets, null!("levels"))?;
            live_mut(engine)?.set_levels_where(assets, &|asset| levels.at(asset) != 0)
        })
    }
}

/// Writes 1 for each asset that is a level, and 0 for the others.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_levels(
    engine: *const vr_engine,
    levels: *mut u8,
    assets: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let engine = live(engine)?;
            let levels = slice_mut(levels, assets, null!("levels"))?;
            engine.ensure_assets(assets, crate::engine::FLAG_COUNT)?;
            levels.iter_mut().zip(engine.levels()).for_each(|(slot, flag)| *slot = (*flag).into());
            Ok(())
        })
    }
}

/// Records the prices at the end of the last period, from which vr_engine_update_prices goes on. A
/// return is `scale * ln(p1 / p0)`: 100 for a model of percent returns, 1 for fractions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_set_prices(
    engine: *mut vr_engine,
    prices: *const f64,
    assets: usize,
    scale: f64,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || live_mut(engine)?.set_prices(slice(prices, assets, null!("prices"))?, scale))
    }
}

/// Takes in one period's closing prices. Updates by returns do not move the last prices.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_update_prices(
    engine: *mut vr_engine,
    prices: *const f64,
    assets: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || live_mut(engine)?.update_prices(slice(prices, assets, null!("prices"))?))
    }
}

/// As vr_engine_update_prices, with missing assets. A missing asset keeps its last price, so its next
/// return spans the whole halt.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_update_prices_with_missing(
    engine: *mut vr_engine,
    prices: *const f64,
    missing: *const u8,
    assets: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let engine = live_mut(engine)?;
            let missing = slice(missing, assets, null!("missing"))?;
            engine.update_prices_unless(slice(prices, assets, null!("prices"))?, &|asset| {
                missing.at(asset) != 0
            })
        })
    }
}

/// Prepares queries at this level, on either side. Others are answered too, but must work out their
/// quantile each time.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_set_tail(
    engine: *mut vr_engine,
    level: f64,
    side: u32,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { call(error, || live_mut(engine)?.set_tail(tail(level, side)?)) }
}

/// Goes back to before the first day of the sample, to filter it again. The last prices are
/// forgotten.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_rewind(
    engine: *mut vr_engine,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            live_mut(engine)?.rewind();
            Ok(())
        })
    }
}
