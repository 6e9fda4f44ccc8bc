//! Pre-trade checks.

use super::read_measure;
use crate::engine::{Book, Direction};
use crate::ffi::*;
use core::ffi::c_void;

/// An order that raises the weight.
pub const VR_DIRECTION_BUY: u32 = 0;
/// An order that lowers the weight.
pub const VR_DIRECTION_SELL: u32 = 1;

const DIRECTIONS: [Direction; 2] = [Direction::Buy, Direction::Sell];

/// The bytes of a book of so many assets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_book_size(
    assets: usize,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || handle_size::<vr_book>(Book::size(assets)?)) }
}

/// Prepares `weights`, which may be amounts of money, so that checking an order takes constant time.
/// After each change of the engine the book is refused as VR_ERROR_STALE_BOOK until it is refreshed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_book_create(
    engine: *const vr_engine,
    weights: *const f64,
    assets: usize,
    level: f64,
    side: u32,
    memory: *mut c_void,
    memory_size: usize,
    book: *mut *mut vr_book,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let source = live(engine)?;
            let weights = slice(weights, assets, null!("weights"))?;
            let tail = tail(level, side)?;
            let site = Site::new(memory, memory_size, book)?.apart_from(engine, 1)?;
            site.fill(Book::size(source.assets())?, |memory| {
                Book::new(source, weights, tail, memory)
            })
            .map(drop)
        })
    }
}

/// Ends a book, so that later calls refuse it. It frees nothing and is optional. NULL is accepted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_book_destroy(book: *mut vr_book, error: *mut vr_error) -> vr_status {
    // SAFETY: the contract.
    unsafe { call(error, || destroy(book)) }
}

/// Prepares the same weights for this engine's present state. It costs assets^2.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_book_refresh(
    book: *mut vr_book,
    engine: *const vr_engine,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { call(error, || live_mut(book)?.refresh(live(engine)?)) }
}

/// vr_engine_update, vr_book_refresh and vr_book_risk, with their bits, in one pass over the
/// correlations.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_book_update(
    book: *mut vr_book,
    engine: *mut vr_engine,
    returns: *const f64,
    assets: usize,
    result: *mut vr_risk,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            live_mut(book)?.update(live_mut(engine)?, slice(returns, assets, null!("returns"))?)
        })
    }
}

/// Prepares other weights.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_book_set_weights(
    book: *mut vr_book,
    engine: *const vr_engine,
    weights: *const f64,
    assets: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            live_mut(book)?.set_weights(live(engine)?, slice(weights, assets, null!("weights"))?)
        })
    }
}

/// Writes the weights, fills included.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_book_weights(
    book: *const vr_book,
    weights: *mut f64,
    assets: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { call(error, || copy_out(live(book)?.weights(), weights, assets)) }
}

/// The book's risk as it stands.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_book_risk(
    book: *const vr_book,
    engine: *const vr_engine,
    result: *mut vr_risk,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || live(book)?.risk(live(engine)?)) }
}

/// The risk if `change` were added to one asset's weight.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_book_risk_after(
    book: *const vr_book,
    engine: *const vr_engine,
    asset: usize,
    change: f64,
    result: *mut vr_risk,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || live(book)?.risk_after(live(engine)?, asset, change)) }
}

/// The size, never negative, of the largest order in a VR_DIRECTION_ that leaves a VR_MEASURE_ within
/// `limit`. It is infinite if the asset's expected gain outweighs its own risk. If the book is over
/// the limit and no such order brings it back, the call fails as VR_ERROR_INFEASIBLE.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_book_largest_order(
    book: *const vr_book,
    engine: *const vr_engine,
    asset: usize,
    direction: u32,
    measure: u32,
    limit: f64,
    result: *mut f64,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            live(book)?.largest_order(
                live(engine)?,
                asset,
                choice(direction, &DIRECTIONS, c"`direction` is not a VR_DIRECTION_ code")?,
                read_measure(measure)?,
                limit,
            )
        })
    }
}

/// The risk if each of `changes` were added to the weight of the asset beside it in `assets`. It costs
/// legs^2, whatever the size of the book. An asset may come more than once.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_book_risk_after_basket(
    book: *const vr_book,
    engine: *const vr_engine,
    assets: *const usize,
    changes: *const f64,
    legs: usize,
    result: *mut vr_risk,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            live(book)?.risk_after_basket(
                live(engine)?,
                slice(assets, legs, null!("assets"))?,
                slice(changes, legs, null!("changes"))?,
            )
        })
    }
}

/// The largest multiple, never negative, of that basket that leaves a VR_MEASURE_ within `limit`. It is
/// infinite, or refused, as in vr_book_largest_order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_book_largest_basket(
    book: *const vr_book,
    engine: *const vr_engine,
    assets: *const usize,
    changes: *const f64,
    legs: usize,
    measure: u32,
    limit: f64,
    result: *mut f64,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            live(book)?.largest_basket(
                live(engine)?,
                slice(assets, legs, null!("assets"))?,
                slice(changes, legs, null!("changes"))?,
                read_measure(measure)?,
                limit,
            )
        })
    }
}

/// Adds a filled order to the book, at a cost linear in the assets. No rounding builds up.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_book_fill(
    book: *mut vr_book,
    engine: *const vr_engine,
    asset: usize,
    change: f64,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { call(error, || live_mut(book)?.fill(live(engine)?, asset, change)) }
}
