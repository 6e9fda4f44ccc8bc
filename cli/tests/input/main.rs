//! Reading files, on fixtures that the tests write.

mod alignment;
mod command;
mod languages;
mod layouts;
mod market;
mod mutation;
mod portfolio;
mod real_files;
mod refusals;
mod structure;
mod support;
mod suspicions;
mod workbooks;
