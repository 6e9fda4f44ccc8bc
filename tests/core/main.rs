//! The Rust interface, against values from papers, peers and closed forms.

#[path = "../support/mod.rs"]
mod support;

mod allocation;
mod backtests;
mod bootstrap_tests;
mod correlation;
mod diagnostics;
mod engine;
mod prices;
mod reference_fits;
mod refusals;
mod rolling;
mod shocks;
mod snapshots;
mod volatility;
