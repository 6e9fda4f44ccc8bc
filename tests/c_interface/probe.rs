//! Calls a C function properly, after calling it wrongly in every way that its signature allows.

use std::any::type_name;
use std::ffi::{CStr, c_char, c_void};
use std::mem::zeroed;
use volrisk::ffi::*;

/// Spoils one argument of a call, and remembers what the outputs held.
#[derive(Default)]
pub struct Probe {
    target: usize,
    position: usize,
    expected: Option<vr_status>,
    needed: Option<usize>,
    /// The last argument, if it was a block of memory: this one is then its size.
    block: Option<*mut u8>,
    outputs: Vec<(*const u8, Vec<u8>)>,
}

impl Probe {
    pub fn new(target: usize) -> Self {
        Self { target, ..Self::default() }
    }

    /// A workspace, whose `source` starts with `work`, is no output: a refusal may dirty it.
    pub fn pass<T: Argument>(&mut self, argument: T, source: &str) -> T {
        let (block, is_target) = (self.block.take(), self.position == self.target);
        self.position += 1;
        let watched = self.outputs.len();
        argument.watch(self, block);
        if source.starts_with("work") {
            self.outputs.truncate(watched);
        }
        if is_target { argument.spoil(self, block).unwrap_or(argument) } else { argument }
    }

    fn watch(&mut self, start: *const u8, length: usize) {
        if !start.is_null() {
            self.outputs
                .push((start, unsafe { std::slice::from_raw_parts(start, length) }.to_vec()));
        }
    }

    pub fn is_spoilt(&self) -> bool {
        self.expected.is_some()
    }

    #[track_caller]
    pub fn check(&self, name: &str, status: vr_status, error: &vr_error) {
        let context = format!("argument {} of {name}: {}", self.target, text(error.message));
        assert_eq!((Some(status), error.status), (self.expected, status), "{context}");
        assert!(!text(error.message).is_empty(), "{context}");
        if let Some(needed) = self.needed {
            assert_eq!(error.needed, needed as i64, "{context}");
        }
        for (start, before) in &self.outputs {
            let after = unsafe { std::slice::from_raw_parts(*start, before.len()) };
            assert!(after == before, "an output changed; {context}");
        }
    }
}

pub trait Argument: Copy {
    fn watch(self, _: &mut Probe, _block: Option<*mut u8>) {}

    fn spoil(self, _: &mut Probe, _block: Option<*mut u8>) -> Option<Self> {
        None
    }
}

impl Argument for f64 {}
impl Argument for u64 {}

/// Every `u32` argument is a code.
impl Argument for u32 {
    fn spoil(self, probe: &mut Probe, _: Option<*mut u8>) -> Option<Self> {
        probe.expected = Some(VR_ERROR_INVALID_ARGUMENT);
        Some(999)
    }
}

impl Argument for usize {
    fn watch(self, probe: &mut Probe, block: Option<*mut u8>) {
        block.into_iter().for_each(|start| probe.watch(start, self));
    }

    fn spoil(self, probe: &mut Probe, block: Option<*mut u8>) -> Option<Self> {
        block?;
        (probe.expected, probe.needed) = (Some(VR_ERROR_WORKSPACE_TOO_SMALL), Some(self));
        Some(self - 1)
    }
}

impl<T> Argument for *const T {
    fn spoil(self, probe: &mut Probe, _: Option<*mut u8>) -> Option<Self> {
        let name = type_name::<T>();
        let is_any =
            |ends: &[&str]| !name.starts_with('*') && ends.iter().any(|end| name.ends_with(end));
        if self.is_null() || is_any(&["_options", "vr_compute", "vr_model_spec", "filter_outputs"])
        {
            return None;
        }
        let is_handle = is_any(&["vr_fit", "vr_engine", "vr_book"]);
        probe.expected =
            Some(if is_handle { VR_ERROR_INVALID_HANDLE } else { VR_ERROR_NULL_POINTER });
        Some(std::ptr::null())
    }
}

impl<T> Argument for *mut T {
    fn watch(self, probe: &mut Probe, _: Option<*mut u8>) {
        probe.watch(self.cast(), size_of::<T>());
        probe.block = (type_name::<T>() == type_name::<c_void>()).then_some(self.cast());
    }

    fn spoil(self, probe: &mut Probe, block: Option<*mut u8>) -> Option<Self> {
        self.cast_const().spoil(probe, block).map(<*const T>::cast_mut)
    }
}

/// Probes a call, whose error argument is left out, and then makes it. It must succeed.
macro_rules! ok {
    ($function:ident($($argument:expr),*)) => {{
        for target in 0..[$(stringify!($argument)),*].len() {
            let mut probe = $crate::probe::Probe::new(target);
            let mut error = vr_error::default();
            // The last argument is evaluated after the others, when the probe knows its verdict.
            let status = 'call: {
                $function($(probe.pass($argument, stringify!($argument))),*, if probe.is_spoilt() { &mut error } else { break 'call VR_OK })
            };
            if probe.is_spoilt() {
                probe.check(stringify!($function), status, &error);
            }
        }
        let mut error = vr_error::default();
        let status = $function($($argument),*, &mut error);
        assert_eq!(status, VR_OK, "{}: {}", stringify!($function), $crate::probe::text(error.message));
    }};
}

/// As `ok!`, for a call whose last output is left out too, and returned.
macro_rules! get {
    ($function:ident($($argument:expr),*)) => {{
        let mut result = std::mem::zeroed();
        ok!($function($($argument,)* &raw mut result));
        result
    }};
    ($result:ty: $function:ident($($argument:expr),*)) => {{
        let mut result: $result = std::mem::zeroed();
        result.size = size_of::<$result>();
        ok!($function($($argument,)* &raw mut result));
        result
    }};
}

/// A call that must fail with this status and these words. Gives the error.
macro_rules! refused {
    ($status:expr, $words:expr, $function:ident($($argument:expr),*)) => {{
        let mut error = vr_error::default();
        let status = $function($($argument),*, &mut error);
        let message = $crate::probe::text(error.message);
        assert!(status == $status && message.contains($words), "{status}: {message}");
        error
    }};
}

pub fn text(pointer: *const c_char) -> &'static str {
    unsafe { CStr::from_ptr(pointer) }.to_str().unwrap()
}

pub fn defaults<T>(fill: unsafe extern "C" fn(*mut T, usize) -> vr_status) -> T {
    unsafe {
        let mut value = zeroed();
        assert_eq!(fill(&mut value, size_of::<T>()), VR_OK);
        value
    }
}
