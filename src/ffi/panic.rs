//! The panic handler that a stand-alone library must have, though nothing reaches it.

/// Linking succeeds only if the optimiser removed every path to this handler.
#[cfg(volrisk_no_panic_proof)]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    unsafe extern "C" {
        /// cbindgen:ignore
        safe fn volrisk_can_panic() -> !;
    }
    volrisk_can_panic()
}

/// Builds with other compiler versions need not pass the proof, so they get a plain handler.
#[cfg(not(volrisk_no_panic_proof))]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    loop {
        core::hint::spin_loop();
    }
}
