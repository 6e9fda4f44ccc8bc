//! The Rust interface, against values from papers, peers and closed forms.

#[path = "../support/mod.rs"]
mod support;

mod allocation;
mod backtests;
mod books;
mod bootstrap_tests;
mod correlation;
mod diagnostics;
mod engine;
mod factor;
mod gaps;
mod general;
mod halts;
mod horizons;
mod prices;
mod reference_fits;
mod reference_models;
mod refusals;
mod regressors;
mod rolling;
mod rolling_gaps;
mod shocks;
mod snapshots;
mod volatility;
