//! Saving and restoring an engine.

use crate::engine::{Checked, SnapshotInfo};
use crate::ffi::*;
use core::ffi::c_void;

/// What a snapshot holds.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_snapshot_info {
    /// sizeof(vr_snapshot_info).
    pub size: usize,
    /// Its format version.
    pub version: u32,
    /// Always 0.
    pub reserved: u32,
    /// Its length in bytes. Later bytes are ignored, so it may lie in a larger block of flash.
    pub length: usize,
    /// The number of assets.
    pub assets: usize,
    /// The bytes that vr_engine_restore needs.
    pub engine_size: usize,
    /// Where the metadata passed to vr_engine_save starts in the snapshot.
    pub metadata_offset: usize,
    /// Its length in bytes.
    pub metadata_length: usize,
}
growable!(vr_snapshot_info);

/// Checks the whole of a snapshot, and describes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_snapshot_describe(
    snapshot: *const c_void,
    length: usize,
    result: *mut vr_snapshot_info,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        describe(result, error, || {
            let info = SnapshotInfo::read(slice(snapshot.cast(), length, null!("snapshot"))?)?;
            let metadata_offset = info
                .metadata
                .first()
                .map_or(0, |first| core::ptr::from_ref(first).addr() - snapshot.addr());
            Ok(vr_snapshot_info {
                size: 0,
                version: info.version,
                reserved: 0,
                length: info.length,
                assets: info.assets,
                engine_size: handle_size::<vr_engine>(info.engine_size)?,
                metadata_offset,
                metadata_length: info.metadata.len(),
            })
        })
    }
}

/// An engine in `memory` that goes on, bit for bit, as the saved one would have. The snapshot may
/// have any alignment, and is not needed afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_restore(
    snapshot: *const c_void,
    length: usize,
    memory: *mut c_void,
    memory_size: usize,
    engine: *mut *mut vr_engine,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let bytes = slice(snapshot.cast(), length, null!("snapshot"))?;
            let site = Site::new(memory, memory_size, engine)?.apart_from(snapshot, length)?;
            let snapshot = Checked::open(bytes)?;
            let blank =
                site.place(snapshot.engine_size()?, |memory| snapshot.blank_engine(memory))?;
            snapshot.load(live_mut(blank)?)
        })
    }
}

/// The length of a snapshot with so many bytes of metadata.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_save_size(
    engine: *const vr_engine,
    metadata_length: usize,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || live(engine)?.snapshot_size(metadata_length)) }
}

/// Writes a snapshot to the start of `buffer`, and its length to `result`. It is the same on every
/// platform. `metadata`, such as the assets' names, is kept as it is; it may be NULL if it is empty.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_save(
    engine: *const vr_engine,
    metadata: *const c_void,
    metadata_length: usize,
    buffer: *mut c_void,
    buffer_size: usize,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            live(engine)?.save(
                slice(metadata.cast(), metadata_length, null!("metadata"))?,
                slice_mut(buffer.cast(), buffer_size, null!("buffer"))?,
            )
        })
    }
}
