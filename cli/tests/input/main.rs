//! Reading files, on fixtures that the tests write.

mod alignment;
mod command;
mod layouts;
mod mutation;
mod portfolio;
mod refusals;
mod support;
mod workbooks;
