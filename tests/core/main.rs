//! The Rust interface, against values from papers, peers and closed forms.

#[path = "../support/mod.rs"]
mod support;

mod allocation;
mod backtests;
mod bootstrap_tests;
mod diagnostics;
mod prices;
mod reference_fits;
mod shocks;
