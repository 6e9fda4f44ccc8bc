//! Questions to the core about a model. Each answer can word itself as JSON and as tables.

pub mod estimates;
pub mod forecast;
pub mod risk;
pub mod simulation;
