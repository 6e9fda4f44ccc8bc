//! The Rust interface, against values from papers, peers and closed forms.

#[path = "../support/mod.rs"]
mod support;

mod allocation;
mod prices;
mod shocks;
