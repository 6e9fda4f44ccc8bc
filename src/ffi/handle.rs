//! Handles: Rust values placed in the caller's memory, behind a seal that is checked on every call.

use super::{null, output, slice_mut};
use crate::engine::{Book, Engine};
use crate::error::{Error, ErrorKind, Result, ensure};
use crate::model::Fit;
use crate::workspace::quote;
use core::ffi::{CStr, c_void};
use core::mem::offset_of;

/// A fitted model. It lives in the memory passed to vr_fit_create, which must not move.
pub struct vr_fit(());

/// A model that runs live. It lives in the memory passed when it was made, which must not move.
/// Calls that take it as const may run on any number of threads at once.
pub struct vr_engine(());

/// A portfolio prepared for pre-trade checks. It lives in the memory passed to vr_book_create.
pub struct vr_book(());

/// A C handle type, and the value that it stands for.
pub(super) trait Handle {
    type Value;
    /// Odd, so that no stamp is zero.
    const TAG: usize;
    const INVALID: &'static CStr;
}

impl Handle for vr_fit {
    type Value = Fit<'static>;
    const TAG: usize = 0xA3C5_9AC3_5F1D_E2B7_u64 as usize;
    const INVALID: &'static CStr = c"not a live vr_fit: NULL, destroyed, moved, or of another type";
}

impl Handle for vr_engine {
    type Value = Engine<'static>;
    const TAG: usize = 0xC2B2_AE3D_97D4_EB4F_u64 as usize;
    const INVALID: &'static CStr =
        c"not a live vr_engine: NULL, destroyed, moved, or of another type";
}

impl Handle for vr_book {
    type Value = Book<'static>;
    const TAG: usize = 0x9656_67B1_DE37_79F9_u64 as usize;
    const INVALID: &'static CStr =
        c"not a live vr_book: NULL, destroyed, moved, or of another type";
}

/// What a handle points to. The stamp ties the handle's type to its address, so a copy fails it.
#[repr(C)]
#[derive(Clone, Copy)]
struct Seal {
    stamp: usize,
    value: *mut c_void,
    /// Whether the value lies inside another handle's.
    is_lent: bool,
}

impl Seal {
    const BROKEN: Self = Self { stamp: 0, value: core::ptr::null_mut(), is_lent: false };

    fn new<H: Handle>(at: *mut Self, value: *mut H::Value) -> Self {
        Self { stamp: H::TAG ^ at.addr(), value: value.cast(), is_lent: false }
    }
}

/// The start of a handle's memory. Every type has both seals at the same place, so that making a
/// handle in used memory breaks the old ones.
#[repr(C, align(16))]
struct Slot<T> {
    own: Seal,
    /// For the engine inside a fit.
    lent: Seal,
    value: T,
}

#[inline(always)]
unsafe fn open<H: Handle>(handle: *const H) -> Result<*mut H::Value> {
    let seal = handle.cast::<Seal>();
    // SAFETY: the pointer is checked first, and is readable by the contract.
    let is_live =
        !seal.is_null() && seal.is_aligned() && unsafe { (*seal).stamp } == H::TAG ^ seal.addr();
    ensure(is_live, ErrorKind::InvalidHandle, H::INVALID)?;
    // SAFETY: the stamp shows that this is a whole seal.
    Ok(unsafe { (*seal).value.cast() })
}

#[inline(always)]
pub(super) unsafe fn live<'a, H: Handle>(handle: *const H) -> Result<&'a H::Value> {
    // SAFETY: a sound seal points to its value.
    unsafe { Ok(&*open(handle)?) }
}

#[inline(always)]
pub(super) unsafe fn live_mut<'a, H: Handle>(handle: *mut H) -> Result<&'a mut H::Value> {
    // SAFETY: as above; and no other call is using the handle, by the contract.
    unsafe { Ok(&mut *open(handle)?) }
}

/// The bytes of a handle whose value carves `body` bytes.
pub(super) fn handle_size<H: Handle>(body: usize) -> Result<usize> {
    quote(body.saturating_add(size_of::<Slot<H::Value>>() + align_of::<Slot<H::Value>>()))
}

/// The caller's memory for a new handle, and where the handle goes.
pub(super) struct Site<'a, H> {
    memory: *mut u8,
    size: usize,
    handle: &'a mut *mut H,
}

impl<H: Handle> Site<'_, H> {
    pub(super) unsafe fn new(
        memory: *mut c_void,
        size: usize,
        handle: *mut *mut H,
    ) -> Result<Self> {
        ensure(!memory.is_null(), ErrorKind::NullPointer, null!("memory"))?;
        let message = c"the pointer that receives the handle is NULL or misaligned";
        // SAFETY: the contract.
        Ok(Self { memory: memory.cast(), size, handle: unsafe { output(handle, message)? } })
    }

    /// Refuses to build on top of something that the build reads or works in.
    pub(super) fn apart_from<T>(self, start: *const T, length: usize) -> Result<Self> {
        let (own, other) = (self.memory.addr(), start.addr());
        let overlaps = other.wrapping_sub(own) < self.size || own.wrapping_sub(other) < length;
        let message = c"`memory` overlaps another argument";
        ensure(length == 0 || !overlaps, ErrorKind::InvalidArgument, message).map(|()| self)
    }

    /// Seals what `build` makes of `body` bytes. If `build` leaves them alone when it fails, so does
    /// this with all of the memory.
    #[inline(always)]
    pub(super) unsafe fn fill(
        self,
        body: usize,
        build: impl FnOnce(&'static mut [u8]) -> Result<H::Value>,
    ) -> Result<*mut H> {
        // SAFETY: the contract; and the slot is written before it is sealed.
        unsafe {
            let (slot, memory) = self.divide(body)?;
            (&raw mut (*slot).value).write(build(memory)?);
            Ok(self.seal(slot))
        }
    }

    /// As [`fill`](Self::fill), for a build that cannot fail. It takes half the stack.
    #[inline(never)]
    pub(super) unsafe fn place(
        self,
        body: usize,
        build: impl FnOnce(&'static mut [u8]) -> H::Value,
    ) -> Result<*mut H> {
        // SAFETY: as in `fill`.
        unsafe {
            let (slot, memory) = self.divide(body)?;
            (&raw mut (*slot).value).write(build(memory));
            Ok(self.seal(slot))
        }
    }

    /// The slot, and the `body` bytes after it.
    unsafe fn divide(&self, body: usize) -> Result<(*mut Slot<H::Value>, &'static mut [u8])> {
        let needed = handle_size::<H>(body)?;
        if self.size < needed {
            let message = c"`memory` is smaller than its size function asks for";
            return Err(Error::new(ErrorKind::WorkspaceTooSmall, message).needing(needed));
        }
        let padding = self.memory.addr().wrapping_neg() % align_of::<Slot<H::Value>>();
        // SAFETY: the padding, the slot and the body lie within the size checked above. The memory
        // outlives the handle, by the contract.
        unsafe {
            let slot = self.memory.add(padding).cast::<Slot<H::Value>>();
            Ok((slot, slice_mut(slot.add(1).cast(), body, null!("memory"))?))
        }
    }

    unsafe fn seal(self, slot: *mut Slot<H::Value>) -> *mut H {
        // SAFETY: the slot comes from `divide`.
        unsafe {
            (*slot).own = Seal::new::<H>(slot.cast(), &raw mut (*slot).value);
            (*slot).lent = Seal::BROKEN;
        }
        *self.handle = slot.cast();
        slot.cast()
    }
}

/// The handle of a fit's engine.
pub(super) fn lent_engine(fit: *const vr_fit) -> *mut vr_engine {
    fit.wrapping_byte_add(offset_of!(Slot<Fit>, lent)).cast_mut().cast()
}

/// Makes [`lent_engine`] live.
pub(super) unsafe fn lend_engine(fit: *mut vr_fit) -> Result<()> {
    let seal = lent_engine(fit).cast::<Seal>();
    // SAFETY: a live fit is a whole slot.
    unsafe {
        let address = core::ptr::from_ref(live(fit)?.engine()).addr();
        let engine = fit.with_addr(address).cast();
        seal.write(Seal { is_lent: true, ..Seal::new::<vr_engine>(seal, engine) });
    }
    Ok(())
}

/// Breaks a handle's seals. Null is accepted, as by `free`.
pub(super) unsafe fn destroy<H: Handle>(handle: *mut H) -> Result<()> {
    if handle.is_null() {
        return Ok(());
    }
    // SAFETY: a live handle that is not lent is a whole slot.
    unsafe {
        open(handle)?;
        let is_own = !(*handle.cast::<Seal>()).is_lent;
        ensure(is_own, ErrorKind::InvalidArgument, c"this engine belongs to a fit: destroy that")?;
        let slot = handle.cast::<Slot<H::Value>>();
        ((*slot).own, (*slot).lent) = (Seal::BROKEN, Seal::BROKEN);
    }
    Ok(())
}
