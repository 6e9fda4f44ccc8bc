//! Engines from given parameters and from other engines.

use crate::engine::{AssetModel, Engine, FirstVariance, ModelParameters, PerAsset};
use crate::error::Result;
use crate::ffi::*;
use crate::volatility::Coefficients;
use core::ffi::c_void;
use core::ptr;

/// The variance starts where the recursion rests.
pub const VR_VARIANCE_LONG_RUN: u32 = 0;
/// `variance` is that of the days before the first, such as a vr_series_backcast.
pub const VR_VARIANCE_PRESAMPLE: u32 = 1;
/// `variance` is that of the next period: go on where another program left off.
pub const VR_VARIANCE_NEXT: u32 = 2;

/// One asset's given model. Start from zeros and set `size`.
#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub struct vr_asset_model {
    /// sizeof(vr_asset_model).
    pub size: usize,
    /// Its parameters.
    pub parameters: vr_parameters,
    /// A VR_VARIANCE_ code.
    pub first_variance: u32,
    /// Leave it 0.
    pub reserved: u32,
    /// For VR_VARIANCE_PRESAMPLE and VR_VARIANCE_NEXT.
    pub variance: f64,
    /// The return on the days before the first, for an autoregressive mean.
    pub last_return: f64,
    /// Any model, in place of `parameters`; or NULL.
    pub spec: *const vr_asset_spec,
    /// Its coefficients, in the order of vr_asset_spec_coefficients.
    pub coefficients: *const f64,
    /// Their number.
    pub coefficient_count: usize,
    /// Leave it 0.
    pub padding: usize,
}
growable!(vr_asset_model, since spec);

impl vr_asset_model {
    unsafe fn read(&self) -> Result<AssetModel> {
        ensure_unused(&[self.reserved, u32::from(self.padding != 0)])?;
        // SAFETY: the contract.
        let coefficients = optional(self.spec, || unsafe {
            let values = slice(self.coefficients, self.coefficient_count, null!("coefficients"))?;
            Coefficients::new(&input(self.spec, null!("spec"))?.read()?, values)
        })?;
        let starts = [
            FirstVariance::LongRun,
            FirstVariance::Presample(self.variance),
            FirstVariance::Next(self.variance),
        ];
        Ok(AssetModel {
            parameters: self.parameters.read()?,
            first_variance: choice(
                self.first_variance,
                &starts,
                c"`first_variance` is not a VR_VARIANCE_ code",
            )?,
            last_return: self.last_return,
            coefficients,
        })
    }
}

/// A whole model whose parameters are given. A matrix is left out by a NULL `data`.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct vr_model_parameters {
    /// sizeof(vr_model_parameters).
    pub size: usize,
    /// Each asset's model.
    pub assets: *const vr_asset_model,
    /// The number of assets.
    pub asset_count: usize,
    /// The target of Q, symmetric and positive definite. Every correlation model needs it.
    pub target: vr_matrix,
    /// ADCC's mean outer product of min(z, 0); half the target by default.
    pub negative_target: vr_matrix,
    /// The next period's Q; the target by default.
    pub next_q: vr_matrix,
    /// The skew t's skew for each asset; otherwise NULL.
    pub skew: *const f64,
    /// A vector autoregression's intercept for each asset; otherwise NULL.
    pub intercepts: *const f64,
    /// Its matrix K.
    pub transition: vr_matrix,
    /// The correlation model; VR_DYNAMICS_NONE by default.
    pub correlation: vr_correlation_parameters,
}
growable!(vr_model_parameters);

impl Default for vr_model_parameters {
    fn default() -> Self {
        let absent = vr_matrix::default();
        Self {
            size: size_of::<Self>(),
            assets: ptr::null(),
            asset_count: 0,
            target: absent,
            negative_target: absent,
            next_q: absent,
            skew: ptr::null(),
            intercepts: ptr::null(),
            transition: absent,
            correlation: vr_correlation_parameters {
                dynamics: VR_DYNAMICS_NONE,
                ..Default::default()
            },
        }
    }
}

struct AssetModels(*const vr_asset_model);

// SAFETY: the array is only read.
unsafe impl Sync for AssetModels {}

impl AssetModels {
    unsafe fn read(&self, asset: usize) -> Result<AssetModel> {
        // SAFETY: the contract.
        unsafe { options_at(self.0, asset, null!("assets"))?.read() }
    }
}

/// Runs `body` on the model, whose assets are converted as they are asked for.
unsafe fn with_model<T>(
    pointer: *const vr_model_parameters,
    body: impl FnOnce(&ModelParameters) -> Result<T>,
) -> Result<T> {
    // SAFETY: the contract, for the struct and for what it points to.
    unsafe {
        let raw = required(pointer, null!("model"))?;
        let assets = AssetModels(raw.assets);
        let count = raw.asset_count;
        let vector_mean = || {
            Ok((
                slice(raw.intercepts, count, null!("intercepts"))?,
                matrix(&raw.transition, null!("transition"))?,
            ))
        };
        let has_vector_mean = !raw.intercepts.is_null() || !raw.transition.data.is_null();
        body(&ModelParameters {
            assets: PerAsset::Converted(count, &|asset| assets.read(asset)),
            correlation: raw.correlation.read()?,
            target: optional_matrix(&raw.target, null!("target"))?,
            negative_target: optional_matrix(&raw.negative_target, null!("negative_target"))?,
            next_q: optional_matrix(&raw.next_q, null!("next_q"))?,
            skew: optional(raw.skew, || slice(raw.skew, count, null!("skew")))?.unwrap_or_default(),
            vector_mean: has_vector_mean.then(vector_mean).transpose()?,
        })
    }
}

/// Fills `model`, of `size` bytes: no assets and no correlations.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_model_parameters_defaults(
    model: *mut vr_model_parameters,
    size: usize,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(model, size) }
}

/// The bytes that vr_engine_create needs for the engine and for its workspace.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_size(
    model: *const vr_model_parameters,
    memory_size: *mut usize,
    workspace_size: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let memory_size = output(memory_size, null!("memory_size"))?;
            let workspace_size = output(workspace_size, null!("workspace_size"))?;
            let (body, workspace) = with_model(model, Engine::size)?;
            (*memory_size, *workspace_size) = (handle_size::<vr_engine>(body)?, workspace);
            Ok(())
        })
    }
}

/// An engine with given parameters, in `memory`. The workspace is free again afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_create(
    model: *const vr_model_parameters,
    memory: *mut c_void,
    memory_size: usize,
    workspace: *mut c_void,
    workspace_size: usize,
    engine: *mut *mut vr_engine,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let site =
                Site::new(memory, memory_size, engine)?.apart_from(workspace, workspace_size)?;
            let workspace = arguments::workspace(workspace, workspace_size)?;
            with_model(model, |model| {
                site.fill(Engine::size(model)?.0, |memory| Engine::new(model, memory, workspace))
            })
            .map(drop)
        })
    }
}

/// The bytes that vr_engine_copy needs.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_copy_size(
    engine: *const vr_engine,
    result: *mut usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { answer(result, error, || handle_size::<vr_engine>(live(engine)?.copy_size()?)) }
}

/// An independent copy in `memory`. Copying an engine's bytes does not make one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_copy(
    engine: *const vr_engine,
    memory: *mut c_void,
    memory_size: usize,
    copy: *mut *mut vr_engine,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            let source = live(engine)?;
            let site = Site::new(memory, memory_size, copy)?.apart_from(engine, 1)?;
            site.fill(source.copy_size()?, |memory| source.copy(memory)).map(drop)
        })
    }
}

/// Takes over the model and state of `refit`, in place, between two updates. Bring `refit` up to
/// date first; it must have the same assets and lags. The prepared tail stays, and so do the last
/// prices unless `refit` has its own.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_replace(
    engine: *mut vr_engine,
    refit: *const vr_engine,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            if ptr::eq(engine, refit) {
                return live(refit).map(drop);
            }
            live_mut(engine)?.replace(live(refit)?)
        })
    }
}

/// Ends an engine, so that later calls refuse it. It frees nothing and is optional. NULL is
/// accepted; a fit's engine is not.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_engine_destroy(
    engine: *mut vr_engine,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { call(error, || destroy(engine)) }
}
