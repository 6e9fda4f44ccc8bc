//! The live engine and its books.

mod allocate;
mod book;
mod create;
mod forecast;
mod history;
mod model;
mod query;
mod simulate;
mod snapshot;
mod update;

pub use allocate::*;
pub use book::*;
pub use create::*;
pub use forecast::*;
pub use history::*;
pub use model::*;
pub use query::*;
pub use simulate::*;
pub use snapshot::*;
pub use update::*;
