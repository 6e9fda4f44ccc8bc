//! The commands, run as a user runs them.

mod allocate;
mod backtest;
mod diagnose;
mod factor;
mod files;
mod fit;
mod forecast;
mod gaps;
mod misread;
mod models;
mod positions;
mod reference;
mod refusals;
mod regressors;
mod report;
mod risk;
mod support;
mod terminal;
mod update;
