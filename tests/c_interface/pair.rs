//! The same fit, made through C and through Rust.

use crate::c_memory::{Guarded, view};
use crate::support::{Table, memory};
use std::ptr::null;
use volrisk::ffi::*;
use volrisk::model::{Fit, ModelSpec, Preset};
use volrisk::{Compute, MatrixMut, engine::Engine, risk::Risk};

pub const WEIGHTS: [f64; 3] = [0.7, -0.2, 0.5];

pub fn sample() -> Table {
    Table::sample().select(&[0, 1, 2]).window(0..400)
}

pub fn later() -> Table {
    Table::sample().select(&[0, 1, 2]).window(400..420)
}

pub struct Pair {
    pub fit: *mut vr_fit,
    pub engine: *mut vr_engine,
    pub rust: Fit<'static>,
    pub memory: Guarded,
}

impl Pair {
    pub fn new(raw: &vr_model_spec, spec: &ModelSpec, table: &Table) -> Self {
        let (days, assets, compute) = (table.days(), table.assets(), Compute::default());
        let sizes = Fit::size(spec, days, assets, &compute).unwrap();
        let rust =
            Fit::new(spec, table.matrix(), &compute, memory(Ok(sizes.0)), memory(Ok(sizes.1)));
        let (mut size, returns) = (0, view(&table.values, assets));
        unsafe {
            let work = Guarded::new(get!(vr_fit_size(raw, days, assets, null(), &mut size)));
            let memory = Guarded::new(size);
            let fit = get!(vr_fit_create(
                raw,
                &returns,
                null(),
                memory.start,
                size,
                work.start,
                work.size
            ));
            Self { fit, engine: get!(vr_fit_engine(fit)), rust: rust.unwrap(), memory }
        }
    }

    pub fn preset(name: &str) -> Self {
        Self::new(&preset(name), &Preset::named(name).unwrap().spec(), &sample())
    }

    /// A snapshot holds the whole model and state, so equal snapshots mean equal bits.
    #[track_caller]
    pub fn assert_same(&self) {
        assert!(snapshot(self.engine) == rust_snapshot(self.rust.engine()), "the engines differ");
    }
}

pub fn preset(name: &str) -> vr_model_spec {
    let (name, mut spec) = (std::ffi::CString::new(name).unwrap(), vr_model_spec::default());
    let size = size_of_val(&spec);
    assert_eq!(
        unsafe { vr_preset_spec(name.as_ptr(), &mut spec, size, std::ptr::null_mut()) },
        VR_OK
    );
    spec
}

pub fn snapshot(engine: *const vr_engine) -> Vec<u8> {
    unsafe {
        let buffer = Guarded::new(get!(vr_engine_save_size(engine, 0)));
        let length: usize = get!(vr_engine_save(engine, null(), 0, buffer.start, buffer.size));
        assert_eq!(length, buffer.size);
        buffer.contents()
    }
}

pub fn rust_snapshot(engine: &Engine) -> Vec<u8> {
    let mut bytes = vec![0; engine.snapshot_size(0).unwrap()];
    engine.save(&[], &mut bytes).unwrap();
    bytes
}

#[track_caller]
pub fn assert_risk(raw: vr_risk, risk: volrisk::Result<Risk>) {
    let risk = risk.unwrap();
    assert_eq!(
        [raw.mean, raw.volatility, raw.var, raw.es],
        [risk.mean, risk.volatility, risk.var, risk.es]
    );
}

pub fn rows_of(values: &mut [f64], columns: usize) -> MatrixMut<'_> {
    let rows = values.len() / columns;
    MatrixMut::row_major(values, rows, columns).unwrap()
}
