//! Sequences of C calls.

#![no_main]

#[path = "../../tests/support/c_calls.rs"]
mod c_calls;
#[path = "../../tests/support/c_memory.rs"]
mod c_memory;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    c_calls::play(bytes);
});
