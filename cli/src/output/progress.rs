//! The progress of a long stage: to whoever watches the run, or else as a bar on a terminal's stderr.

use crate::watch::Watch;
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::sync::Arc;

/// It clears itself when dropped.
pub enum Progress {
    Bar(ProgressBar),
    Watched(Arc<Watch>),
}

impl Progress {
    pub fn new(steps: usize) -> Self {
        if let Some(watch) = Watch::current() {
            watch.begin(steps);
            return Self::Watched(watch);
        }
        let style = ProgressStyle::with_template("{msg:14!} {wide_bar} {percent:>3}%, {eta} left");
        let bar = ProgressBar::new(steps as u64).with_finish(ProgressFinish::AndClear);
        Self::Bar(bar.with_style(style.expect("a valid template")))
    }

    pub fn advance(&self, steps: usize) {
        match self {
            Self::Bar(bar) => bar.inc(steps as u64),
            Self::Watched(watch) => watch.advance(steps),
        }
    }

    pub fn set_label(&self, label: &str) {
        if let Self::Bar(bar) = self {
            bar.set_message(label.to_owned());
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Self::Watched(watch) = self {
            watch.begin(0);
        }
    }
}
