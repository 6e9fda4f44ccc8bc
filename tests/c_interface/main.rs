//! The C interface, called as C would call it.

#![cfg(feature = "capi")]
#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

#[path = "../support/c_calls.rs"]
mod c_calls;
#[path = "../support/c_memory.rs"]
mod c_memory;
#[path = "../support/mod.rs"]
mod support;

#[macro_use]
mod probe;

mod allocation;
mod engine;
mod evaluation;
mod fit;
mod gaps;
mod general;
mod handles;
mod header;
mod horizon;
mod orders;
mod pair;
mod prices;
mod rolling;
mod sequences;
