//! The tests that resample: the model confidence set and Baringhaus-Franz.

use super::{answer, vr_test};
use crate::Result;
use crate::evaluation::{self, ConfidenceSetOptions, SetStatistic, TwoSampleOptions};
use crate::ffi::arguments::{
    self, Destination, choice, code_of, growable, matrix, null, slice_mut, write_defaults,
};
use crate::ffi::compute::Resources;
use crate::ffi::{call, vr_compute, vr_error, vr_matrix, vr_status};
use core::ffi::c_void;

/// The sum of the squared studentised loss differences.
pub const VR_SET_STATISTIC_SQ: u32 = 0;
/// The largest studentised loss difference.
pub const VR_SET_STATISTIC_RANGE: u32 = 1;

const STATISTICS: [SetStatistic; 2] = [SetStatistic::SemiQuadratic, SetStatistic::Range];

/// The options of a model confidence set. NULL means the defaults.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct vr_confidence_set_options {
    /// sizeof(vr_confidence_set_options).
    pub size: usize,
    /// A VR_SET_STATISTIC_ code; SQ by default.
    pub statistic: u32,
    /// Bootstrap replicates; 5000 by default.
    pub replicates: u32,
    /// The mean length of a block, from 1 to half the days; 0, the default, means sqrt(days).
    pub block_length: f64,
    /// The seed of the bootstrap.
    pub seed: u64,
}
growable!(vr_confidence_set_options);

impl Default for vr_confidence_set_options {
    fn default() -> Self {
        let options = ConfidenceSetOptions::default();
        Self {
            size: size_of::<Self>(),
            statistic: code_of(options.statistic, &STATISTICS),
            replicates: options.replicates as u32,
            block_length: 0.0,
            seed: options.seed,
        }
    }
}

unsafe fn set_options(pointer: *const vr_confidence_set_options) -> Result<ConfidenceSetOptions> {
    // SAFETY: the contract.
    let raw = unsafe { arguments::options(pointer)? };
    let message = c"`statistic` is not a VR_SET_STATISTIC_ code";
    Ok(ConfidenceSetOptions {
        statistic: choice(raw.statistic, &STATISTICS, message)?,
        replicates: raw.replicates as usize,
        block_length: (raw.block_length != 0.0).then_some(raw.block_length),
        seed: raw.seed,
    })
}

/// Fills `options`, of `size` bytes, with the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_confidence_set_options_defaults(
    options: *mut vr_confidence_set_options,
    size: usize,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(options, size) }
}

/// The workspace of vr_losses_confidence_set, in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_losses_confidence_set_size(
    days: usize,
    models: usize,
    options: *const vr_confidence_set_options,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            evaluation::model_confidence_set_size(days, models, &set_options(options)?)
        })
    }
}

/// Writes a p-value for each column of the days x models `losses`. The model confidence set with
/// confidence 1 - a holds the models whose p-value is at least a.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_losses_confidence_set(
    losses: *const vr_matrix,
    options: *const vr_confidence_set_options,
    p_values: *mut f64,
    models: usize,
    workspace: *mut c_void,
    workspace_size: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            evaluation::model_confidence_set(
                matrix(losses, null!("losses"))?,
                &set_options(options)?,
                slice_mut(p_values, models, null!("p_values"))?,
                arguments::workspace(workspace, workspace_size)?,
            )
        })
    }
}

/// The options of the Baringhaus-Franz test. NULL means the defaults.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct vr_two_sample_options {
    /// sizeof(vr_two_sample_options).
    pub size: usize,
    /// Bootstrap replicates; 999 by default.
    pub replicates: usize,
    /// The seed of the bootstrap.
    pub seed: u64,
}
growable!(vr_two_sample_options);

impl Default for vr_two_sample_options {
    fn default() -> Self {
        let TwoSampleOptions { replicates, seed } = TwoSampleOptions::default();
        Self { size: size_of::<Self>(), replicates, seed }
    }
}

unsafe fn two_sample_options(pointer: *const vr_two_sample_options) -> Result<TwoSampleOptions> {
    // SAFETY: the contract.
    let raw = unsafe { arguments::options(pointer)? };
    Ok(TwoSampleOptions { replicates: raw.replicates, seed: raw.seed })
}

/// The result of the Baringhaus-Franz test.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_two_sample_test {
    /// sizeof(vr_two_sample_test).
    pub size: usize,
    /// The statistic, in the units of the samples, and its bootstrap p-value.
    pub test: vr_test,
    /// The 95% point of the replicates.
    pub critical_value: f64,
}
growable!(vr_two_sample_test);

/// Fills `options`, of `size` bytes, with the defaults.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_two_sample_options_defaults(
    options: *mut vr_two_sample_options,
    size: usize,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(options, size) }
}

/// The workspace of vr_samples_baringhaus_franz, in bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_samples_baringhaus_franz_size(
    first_rows: usize,
    second_rows: usize,
    columns: usize,
    options: *const vr_two_sample_options,
    compute: *const vr_compute,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        answer(result, error, || {
            evaluation::baringhaus_franz_size(
                (first_rows, second_rows),
                columns,
                &two_sample_options(options)?,
                &Resources::new(compute)?.compute(),
            )
        })
    }
}

/// Tests that the rows of `first` and of `second` are draws from one distribution. Time grows with
/// the square of the rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_samples_baringhaus_franz(
    first: *const vr_matrix,
    second: *const vr_matrix,
    options: *const vr_two_sample_options,
    compute: *const vr_compute,
    workspace: *mut c_void,
    workspace_size: usize,
    result: *mut vr_two_sample_test,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let result = Destination::new(result, null!("result"))?;
            let outcome = evaluation::baringhaus_franz(
                matrix(first, null!("first"))?,
                matrix(second, null!("second"))?,
                &two_sample_options(options)?,
                &Resources::new(compute)?.compute(),
                arguments::workspace(workspace, workspace_size)?,
            )?;
            result.write(vr_two_sample_test {
                size: size_of::<vr_two_sample_test>(),
                test: outcome.map(|outcome| outcome.test).into(),
                critical_value: outcome.map_or(0.0, |outcome| outcome.critical_value),
            });
            Ok(())
        })
    }
}
