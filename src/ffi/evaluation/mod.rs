//! Backtests, diagnostics and other functions of plain series.

mod backtest;
mod bootstrap;
mod diagnostics;
mod outcome;
mod series;

use super::answer;
pub use backtest::*;
pub use bootstrap::*;
pub use diagnostics::*;
pub use outcome::*;
pub use series::*;
