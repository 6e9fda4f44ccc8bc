//! Which instructions and threads a call may use.

use crate::error::{Error, ErrorKind, Result};
use crate::workspace::Executor;
use fearless_simd::Simd;

/// The vector instructions that a fit uses. Engine updates and risk queries give the same bits on
/// all of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum InstructionSet {
    /// The fastest that this processor has.
    #[default]
    Auto,
    /// No fused multiply-add: fits give the same bits on every platform.
    Portable,
    /// x86-64 with AVX2 and FMA.
    Avx2,
    /// x86-64 with AVX-512 as in Ice Lake, Zen 4 and later.
    Avx512,
    /// AArch64.
    Neon,
}

impl InstructionSet {
    /// What [`Auto`](Self::Auto) means on this processor.
    pub fn detect() -> Self {
        [Self::Avx512, Self::Avx2, Self::Neon]
            .into_iter()
            .find(|set| set.is_available())
            .unwrap_or(Self::Portable)
    }

    /// Whether this processor and operating system can run it.
    pub fn is_available(self) -> bool {
        match self {
            Self::Auto | Self::Portable => true,
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Avx2 => has_avx2::get(),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Avx512 => has_avx2::get() && has_avx512::get(),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
            Self::Neon => true,
            _ => false,
        }
    }
}

// The features that `fearless_simd` enables for each level.
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
cpufeatures::new!(
    has_avx2,
    "avx2",
    "bmi1",
    "bmi2",
    "cmpxchg16b",
    "f16c",
    "fma",
    "lzcnt",
    "movbe",
    "popcnt",
    "xsave"
);
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
#[rustfmt::skip]
cpufeatures::new!(
    has_avx512, "adx", "aes", "avx512bitalg", "avx512bw", "avx512cd", "avx512dq", "avx512f",
    "avx512ifma", "avx512vbmi", "avx512vbmi2", "avx512vl", "avx512vnni", "avx512vpopcntdq", "gfni",
    "pclmulqdq", "rdrand", "rdseed", "sha", "vaes", "vpclmulqdq", "xsavec", "xsaveopt", "xsaves"
);

/// The instructions and threads that a call may use. The default is the fastest instructions, on
/// the calling thread.
#[derive(Clone, Copy, Default)]
#[non_exhaustive]
pub struct Compute<'a> {
    /// The vector instructions.
    pub instructions: InstructionSet,
    /// The caller's threads.
    pub executor: Option<&'a dyn Executor>,
}

impl<'a> Compute<'a> {
    /// Pins the vector instructions.
    #[must_use]
    pub fn with_instructions(self, instructions: InstructionSet) -> Self {
        Self { instructions, ..self }
    }

    /// Spreads independent jobs over the caller's threads.
    #[must_use]
    pub fn with_executor(self, executor: &'a dyn Executor) -> Self {
        Self { executor: Some(executor), ..self }
    }

    /// The same instructions on one thread, for work inside a job.
    pub(crate) fn serial(&self) -> Compute<'static> {
        Compute { instructions: self.instructions, executor: None }
    }

    /// The workers that `jobs` jobs can keep busy.
    pub(crate) fn workers(&self, jobs: usize) -> usize {
        self.executor.map_or(1, |executor| executor.workers()).min(jobs).max(1)
    }

    pub(crate) fn path(&self) -> Result<Path> {
        match self.instructions {
            InstructionSet::Auto => Ok(Path::fastest()),
            set if set.is_available() => Ok(Path(set)),
            _ => Err(Error::new(
                ErrorKind::Unsupported,
                c"this processor lacks the instruction set that was asked for",
            )),
        }
    }
}

impl core::fmt::Debug for Compute<'_> {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        f.debug_struct("Compute")
            .field("instructions", &self.instructions)
            .field("workers", &self.workers(usize::MAX))
            .finish()
    }
}

/// An instruction set that this processor was seen to have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Path(InstructionSet);

impl Path {
    pub(crate) fn fastest() -> Self {
        Self(InstructionSet::detect())
    }

    #[inline(always)]
    pub(crate) fn instructions(self) -> InstructionSet {
        self.0
    }

    /// [`Isa::FUSED`], at run time.
    pub(crate) fn is_fused(self) -> bool {
        self.0 != InstructionSet::Portable
    }

    #[cfg(test)]
    pub(crate) fn all() -> impl Iterator<Item = Self> {
        use InstructionSet::{Avx2, Avx512, Neon, Portable};
        [Portable, Avx2, Avx512, Neon].into_iter().filter(|set| set.is_available()).map(Self)
    }
}

/// An instruction set as a type. Only [`dispatch!`] may name an implementation, which is what makes
/// [`Isa::token`] sound.
pub(crate) trait Isa: Copy {
    type Token: Simd;
    const FUSED: bool;
    /// How many eight-lane vectors the registers hold.
    const REGISTERS: usize;
    fn token() -> Self::Token;
}

pub(crate) mod isa {

    macro_rules! instruction_set {
        ($name:ident, $token:ty, $fused:literal, $registers:literal, $make:expr) => {
            #[derive(Clone, Copy)]
            pub(crate) struct $name;

            impl Isa for $name {
                type Token = $token;
                const FUSED: bool = $fused;
                const REGISTERS: usize = $registers;
                #[inline(always)]
                fn token() -> $token {
                    $make
                }
            }
        };
    }

    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    mod native {
        use super::super::Isa;
        use fearless_simd::x86;
        instruction_set!(Portable, x86::Sse2, false, 4, {
            // SAFETY: SSE2 is enabled for the whole build.
            unsafe { x86::Sse2::assume_supported() }
        });
        instruction_set!(Avx2, x86::Avx2, true, 8, {
            // SAFETY: `dispatch!` names this type only for a `Path` that was detected.
            unsafe { x86::Avx2::assume_supported() }
        });
        instruction_set!(Avx512, x86::Avx512, true, 32, {
            // SAFETY: as for `Avx2`.
            unsafe { x86::Avx512::assume_supported() }
        });
    }

    #[cfg(not(all(target_arch = "x86_64", target_feature = "sse2")))]
    mod native {
        use super::super::Isa;
        use fearless_simd::Fallback;
        instruction_set!(Portable, Fallback, false, 4, Fallback::new());
        #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
        instruction_set!(Neon, fearless_simd::aarch64::Neon, true, 8, {
            // SAFETY: NEON is enabled for the whole build.
            unsafe { fearless_simd::aarch64::Neon::assume_supported() }
        });
    }

    pub(crate) use native::*;
}

/// `dispatch!(path, |S| kernel::<S>(arguments))` runs the kernel compiled for `path`.
macro_rules! dispatch {
    ($path:expr, |$isa:ident| $kernel:expr) => {
        match $crate::simd::Path::instructions($path) {
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            $crate::simd::InstructionSet::Avx512 => $crate::simd::dispatch!(@on Avx512, $isa, $kernel),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            $crate::simd::InstructionSet::Avx2 => $crate::simd::dispatch!(@on Avx2, $isa, $kernel),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon"))]
            $crate::simd::InstructionSet::Neon => $crate::simd::dispatch!(@on Neon, $isa, $kernel),
            _ => $crate::simd::dispatch!(@on Portable, $isa, $kernel),
        }
    };
    (@on $name:ident, $isa:ident, $kernel:expr) => {{
        type $isa = $crate::simd::isa::$name;
        $crate::simd::outline!($isa, $kernel)
    }};
}
pub(crate) use dispatch;

/// `outline!(S, kernel)` makes `kernel` a function of its own, with the instructions of `S`. Its
/// stack frame is then not part of its caller's, and it compiles with the module that names it.
macro_rules! outline {
    ($isa:ty, $kernel:expr) => {{
        #[inline(never)]
        fn enter<I: $crate::simd::Isa, R>(kernel: impl FnOnce() -> R) -> R {
            fearless_simd::Simd::vectorize(I::token(), kernel)
        }
        enter::<$isa, _>(
            #[inline(always)]
            || $kernel,
        )
    }};
}
pub(crate) use outline;
