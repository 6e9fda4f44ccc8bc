//! Losses, backtests, diagnostics and the model confidence set: functions of plain series, which
//! may come from any system.
//!
//! A bad call, such as one with a NaN or with series of different lengths, is an
//! [`Error`](crate::Error). A sound sample that cannot support a test gives [`Untestable`] in the
//! place of that test's result. Nothing is ever NaN.
//!
//! ```
//! use volrisk::Tail;
//! use volrisk::evaluation::{Forecasts, Untestable, Zone, backtest_size};
//!
//! let returns = [0.1; 250];
//! let var = [2.3; 250];
//! let mut workspace = vec![0; backtest_size(250)?];
//! let report = Forecasts::new(&returns, &var, Tail::lower(0.01))?.backtest(&mut workspace)?;
//! assert_eq!((report.violations, report.traffic_light.zone), (0, Zone::Green));
//! assert!(report.uc.is_ok_and(|kupiec| kupiec.p_value < 0.05));
//! assert_eq!(report.independence, Err(Untestable::NoViolations));
//! # Ok::<(), volrisk::Error>(())
//! ```

mod backtest;
mod confidence_set;
mod constant_correlation;
mod coverage;
mod dynamic_quantile;
mod esr;
mod forecasts;
mod least_squares;
mod loss;
mod outcome;
mod portfolio;
mod quantile_line;
mod randomness;
mod sample;
mod serial;
mod shape;
mod two_sample;
mod variance;
mod vqr;
mod z2;

pub use backtest::{Backtest, backtest_size};
pub use confidence_set::{
    ConfidenceSetOptions, SetStatistic, model_confidence_set, model_confidence_set_size,
};
pub use constant_correlation::{constant_correlation, constant_correlation_size};
pub use coverage::{TrafficLight, Zone, kupiec, traffic_light};
pub use esr::Esr;
pub use forecasts::Forecasts;
pub use loss::Loss;
pub use outcome::{Rejections, Test, Testable, Untestable};
pub use portfolio::{ReturnKind, portfolio_returns, portfolio_returns_varying, value_weights};
pub use randomness::{difference_sign, turning_point};
pub use serial::{
    Transform, arch_lm, arch_lm_size, autocorrelations, ljung_box, ljung_box_products,
    ljung_box_products_size,
};
pub use shape::{
    Summary, jarque_bera, qq_points, qq_points_size, qq_points_two_sample, summary, summary_size,
};
pub use two_sample::{TwoSampleOptions, TwoSampleTest, baringhaus_franz, baringhaus_franz_size};
pub use variance::{VarianceTest, unit_variance, unit_variance_columns};
