//! The choice of instructions, and the parallel-for callback.

use super::{choice, code_of, growable, options, vr_status, write_defaults};
use crate::{Compute, Executor, InstructionSet, Result};
use core::ffi::c_void;

/// The fastest instructions that this processor has.
pub const VR_INSTRUCTIONS_AUTO: u32 = 0;
/// No fused multiply-add: fits give the same bits on every platform.
pub const VR_INSTRUCTIONS_PORTABLE: u32 = 1;
/// x86-64 with AVX2 and FMA.
pub const VR_INSTRUCTIONS_AVX2: u32 = 2;
/// x86-64 with AVX-512 as in Ice Lake, Zen 4 and later.
pub const VR_INSTRUCTIONS_AVX512: u32 = 3;
/// AArch64.
pub const VR_INSTRUCTIONS_NEON: u32 = 4;

const INSTRUCTION_SETS: [InstructionSet; 5] = [
    InstructionSet::Auto,
    InstructionSet::Portable,
    InstructionSet::Avx2,
    InstructionSet::Avx512,
    InstructionSet::Neon,
];

/// One task of a parallel-for.
pub type vr_task = Option<unsafe extern "C" fn(task_context: *mut c_void, index: usize)>;

/// Calls `task(task_context, i)` for each i below `count`, on any threads, and returns when all
/// have ended.
pub type vr_parallel_for = Option<
    unsafe extern "C" fn(
        context: *mut c_void,
        count: usize,
        task: vr_task,
        task_context: *mut c_void,
    ),
>;

/// The instructions and threads that a call may use. Wherever one is taken, NULL means the
/// defaults. Results never depend on the threads.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub struct vr_compute {
    /// sizeof(vr_compute).
    pub size: usize,
    /// A VR_INSTRUCTIONS_ code.
    pub instructions: u32,
    /// How many tasks `parallel_for` can run at once. Workspace sizes grow with it.
    pub workers: u32,
    /// The caller's threads; NULL for the calling thread alone.
    pub parallel_for: vr_parallel_for,
    /// Passed to `parallel_for`.
    pub context: *mut c_void,
}
growable!(vr_compute);

impl Default for vr_compute {
    fn default() -> Self {
        Self {
            size: size_of::<Self>(),
            instructions: VR_INSTRUCTIONS_AUTO,
            workers: 1,
            parallel_for: None,
            context: core::ptr::null_mut(),
        }
    }
}

/// A checked `vr_compute`, which owns the executor that a [`Compute`] borrows.
pub(super) struct Resources {
    raw: vr_compute,
    instructions: InstructionSet,
}

// SAFETY: `context` is only handed back to the caller's own callback, on the calling thread.
unsafe impl Sync for Resources {}

impl Resources {
    pub(super) unsafe fn new(pointer: *const vr_compute) -> Result<Self> {
        // SAFETY: the contract.
        let raw = unsafe { options(pointer)? };
        let message = c"`instructions` is not a VR_INSTRUCTIONS_ code";
        Ok(Self { raw, instructions: choice(raw.instructions, &INSTRUCTION_SETS, message)? })
    }

    pub(super) fn compute(&self) -> Compute<'_> {
        let serial = Compute::default().with_instructions(self.instructions);
        if self.raw.parallel_for.is_some() { serial.with_executor(self) } else { serial }
    }
}

impl Executor for Resources {
    fn workers(&self) -> usize {
        self.raw.workers as usize
    }

    fn run(&self, tasks: usize, task: &(dyn Fn(usize) + Sync)) {
        unsafe extern "C" fn run_task(task_context: *mut c_void, index: usize) {
            // SAFETY: this is the pointer made below, and `parallel_for` has not returned yet.
            unsafe { (*task_context.cast::<&(dyn Fn(usize) + Sync)>())(index) }
        }
        if let Some(parallel_for) = self.raw.parallel_for {
            let task_context = (&raw const task).cast_mut().cast();
            // SAFETY: the callback does what `vr_parallel_for` says, by the contract.
            unsafe { parallel_for(self.raw.context, tasks, Some(run_task), task_context) }
        }
    }
}

/// Fills `compute`, of `size` bytes: the fastest instructions, on the calling thread.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn vr_compute_defaults(compute: *mut vr_compute, size: usize) -> vr_status {
    // SAFETY: the contract.
    unsafe { write_defaults(compute, size) }
}

/// The VR_INSTRUCTIONS_ code that VR_INSTRUCTIONS_AUTO means on this processor.
#[unsafe(no_mangle)]
pub extern "C" fn vr_instructions_detect() -> u32 {
    code_of(InstructionSet::detect(), &INSTRUCTION_SETS)
}

/// 1 if this processor and operating system can run a VR_INSTRUCTIONS_ code; otherwise 0.
#[unsafe(no_mangle)]
pub extern "C" fn vr_instructions_available(instructions: u32) -> u32 {
    INSTRUCTION_SETS.get(instructions as usize).is_some_and(|set| set.is_available()).into()
}
