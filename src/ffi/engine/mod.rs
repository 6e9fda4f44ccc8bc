//! The live engine and its books.

#[cfg(not(volrisk_engine_only))]
mod allocate;
mod book;
#[cfg(not(volrisk_engine_only))]
mod create;
#[cfg(not(volrisk_engine_only))]
mod forecast;
#[cfg(not(volrisk_engine_only))]
mod history;
#[cfg(not(volrisk_engine_only))]
mod market;
#[cfg(not(volrisk_engine_only))]
mod model;
mod query;
#[cfg(not(volrisk_engine_only))]
mod simulate;
mod snapshot;
mod update;

#[cfg(not(volrisk_engine_only))]
pub use allocate::*;
pub use book::*;
#[cfg(not(volrisk_engine_only))]
pub use create::*;
#[cfg(not(volrisk_engine_only))]
pub use forecast::*;
#[cfg(not(volrisk_engine_only))]
pub use history::*;
#[cfg(not(volrisk_engine_only))]
pub use market::*;
#[cfg(not(volrisk_engine_only))]
pub use model::*;
pub use query::*;
#[cfg(not(volrisk_engine_only))]
pub use simulate::*;
pub use snapshot::*;
pub use update::*;
