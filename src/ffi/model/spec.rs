//! What to estimate for a portfolio, and the named presets.

use crate::access::Access;
use crate::engine::PerAsset;
use crate::ensemble::EnsembleOptions;
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::ffi::*;
use crate::model::{ModelSpec, Preset, VectorMean};
use crate::volatility::JointLoss;
use core::ffi::c_char;
use core::ptr;

/// Each asset has its own mean.
pub const VR_VECTOR_MEAN_NONE: u32 = 0;
/// A vector autoregression r = c + K r[-1] + a, with every entry of K free.
pub const VR_VECTOR_MEAN_FULL: u32 = 1;
/// The same, with entry (i, j) free where `vector_mean_mask` is not zero.
pub const VR_VECTOR_MEAN_MASKED: u32 = 2;

/// The asymmetric Laplace loss of VaR and ES.
pub const VR_LOSS_AL: u32 = 0;
/// The FZ0 loss.
pub const VR_LOSS_FZ0: u32 = 1;

const LOSSES: [JointLoss; 2] = [JointLoss::AsymmetricLaplace, JointLoss::Fz0];

/// What to estimate for a portfolio. Wherever one is taken, NULL means the defaults: a normal
/// DCC(1,1) on GARCH(1,1) margins.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct vr_model_spec {
    /// sizeof(vr_model_spec).
    pub size: usize,
    /// A model for each asset; NULL to use `asset` for all.
    pub assets: *const vr_asset_spec,
    /// The portfolio of DCC-AL, `historical` and rolling runs; NULL for equal weights.
    pub weights: *const f64,
    /// The length of `assets` and of `weights`, if either is given.
    pub asset_count: usize,
    /// The model of every asset.
    pub asset: vr_asset_spec,
    /// The correlations. One asset has none.
    pub correlation: vr_correlation_spec,
    /// The tail that tail models are fitted for and any engine is prepared for; the lower 2.5%.
    pub tail: vr_tail,
    /// Non-zero to replace the distribution by the sample's own tail for `weights`.
    pub historical: u32,
    /// A VR_LOSS_ code, for ES-CAViaR and DCC-AL.
    pub loss: u32,
    /// The budget of each search; 200 by default.
    pub max_iterations: u32,
    /// A VR_VECTOR_MEAN_ code.
    pub vector_mean: u32,
    /// For VR_VECTOR_MEAN_MASKED: the effect of yesterday's j on today's i.
    pub vector_mean_mask: vr_matrix,
    /// The days in each window on which an ensemble is scored; 500 by default.
    pub ensemble_window: usize,
    /// The days between its refits; 21 by default.
    pub ensemble_refit: usize,
    /// The level of the VaR that it is scored on; 0.05 by default.
    pub ensemble_level: f64,
    /// Non-zero to take NaN as a missing return, rather than refuse it. A return after a gap spans
    /// it; NaNs before an asset's first return are days before its listing.
    pub keep_gaps: u32,
    /// Leave it 0.
    pub reserved: u32,
}
growable!(vr_model_spec, since keep_gaps);

impl vr_model_spec {
    /// For specs that borrow nothing.
    fn of(spec: &ModelSpec<'static>) -> Self {
        Self {
            size: size_of::<Self>(),
            assets: ptr::null(),
            weights: ptr::null(),
            asset_count: 0,
            asset: spec.asset(0).unwrap_or_default().into(),
            correlation: spec.correlation.into(),
            tail: spec.tail.into(),
            historical: spec.historical.into(),
            loss: code_of(spec.loss, &LOSSES),
            max_iterations: spec.max_iterations as u32,
            vector_mean: VR_VECTOR_MEAN_NONE,
            vector_mean_mask: vr_matrix::default(),
            ensemble_window: spec.ensemble.window,
            ensemble_refit: spec.ensemble.refit,
            ensemble_level: spec.ensemble.level,
            keep_gaps: spec.keep_gaps.into(),
            reserved: 0,
        }
    }
}

impl Default for vr_model_spec {
    fn default() -> Self {
        Self::of(&ModelSpec::default())
    }
}

/// Runs `body` on the spec, whose assets are converted as they are asked for.
pub(in crate::ffi) unsafe fn with_spec<T>(
    pointer: *const vr_model_spec,
    body: impl FnOnce(&ModelSpec) -> Result<T>,
) -> Result<T> {
    // SAFETY: the contract, for the struct and for what it points to.
    let (raw, each, weights, vector_mean) = unsafe {
        let raw = options(pointer)?;
        ensure_unused(&[raw.reserved])?;
        let vector_mean = match raw.vector_mean {
            VR_VECTOR_MEAN_MASKED => {
                VectorMean::Masked(matrix(&raw.vector_mean_mask, null!("vector_mean_mask"))?)
            }
            code => choice(
                code,
                &[VectorMean::None, VectorMean::Full],
                c"`vector_mean` is not a VR_VECTOR_MEAN_ code",
            )?,
        };
        (
            raw,
            optional(raw.assets, || slice(raw.assets, raw.asset_count, null!("assets")))?,
            optional(raw.weights, || slice(raw.weights, raw.asset_count, null!("weights")))?,
            vector_mean,
        )
    };
    let convert = |asset: usize| each.unwrap_or_default().at(asset).read();
    body(&ModelSpec {
        assets: match each {
            Some(specs) => PerAsset::Converted(specs.len(), &convert),
            None => PerAsset::All(raw.asset.read()?),
        },
        correlation: raw.correlation.read()?,
        vector_mean,
        tail: raw.tail.read()?,
        weights,
        historical: raw.historical != 0,
        loss: choice(raw.loss, &LOSSES, c"`loss` is not a VR_LOSS_ code")?,
        ensemble: EnsembleOptions {
            window: raw.ensemble_window,
            refit: raw.ensemble_refit,
            level: raw.ensemble_level,
        },
        max_iterations: raw.max_iterations as usize,
        keep_gaps: raw.keep_gaps != 0,
    })
}

/// Fills `spec`, of `size` bytes: a normal DCC(1,1) on GARCH(1,1) margins.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_model_spec_defaults(
    spec: *mut vr_model_spec,
    size: usize,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(spec, size) }
}

/// The number of named models. Later releases add to the end.
#[unsafe(no_mangle)]
pub extern "C" fn vr_preset_count() -> usize {
    Preset::ALL.len()
}

/// The name of a preset, such as "dcc-t": a static string, or NULL past the last.
#[unsafe(no_mangle)]
pub extern "C" fn vr_preset_name(index: usize) -> *const c_char {
    Preset::ALL.get(index).map_or(ptr::null(), |preset| preset.c_name().as_ptr())
}

/// Fills `spec`, of `size` bytes, with the preset of this name. One whose dynamics are
/// VR_DYNAMICS_NONE is a model of one series, such as the portfolio's own returns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_preset_spec(
    name: *const c_char,
    spec: *mut vr_model_spec,
    size: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe {
        call(error, || {
            ensure(!name.is_null(), ErrorKind::NullPointer, null!("name"))?;
            // Stops at the first difference, so it never reads past the end of `name`.
            let is_named = |preset: &Preset| {
                let mut own = preset.c_name().to_bytes_with_nul().iter().enumerate();
                own.all(|(index, byte)| name.cast::<u8>().add(index).read() == *byte)
            };
            let index = Preset::ALL.iter().position(is_named);
            write_preset(index.unwrap_or(usize::MAX), spec, size)
        })
    }
}

/// As vr_preset_spec, for an index below vr_preset_count.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_preset_spec_at(
    index: usize,
    spec: *mut vr_model_spec,
    size: usize,
    error: *mut vr_error,
) -> vr_status {
    // SAFETY: the contract.
    unsafe { call(error, || write_preset(index, spec, size)) }
}

unsafe fn write_preset(index: usize, spec: *mut vr_model_spec, size: usize) -> Result<()> {
    let preset = Preset::ALL
        .get(index)
        .ok_or(Error::new(ErrorKind::InvalidArgument, c"there is no such preset"))?;
    // SAFETY: the contract.
    unsafe { Destination::sized(spec, size, null!("spec"))? }
        .write(vr_model_spec::of(&preset.spec()));
    Ok(())
}
