//! The C interface, called as C would call it.

#![cfg(feature = "capi")]
#![allow(unsafe_code, clippy::undocumented_unsafe_blocks)]

#[path = "../support/mod.rs"]
mod support;

mod allocation;
mod evaluation;
mod header;
mod prices;
