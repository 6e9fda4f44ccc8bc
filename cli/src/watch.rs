//! A program that follows a run in place of the terminal: it takes the notes and the progress, and
//! can stop the run.

use crate::input::Note;
use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};

thread_local!(static CURRENT: RefCell<Option<Arc<Watch>>> = const { RefCell::new(None) });

#[derive(Default)]
pub struct Watch {
    notes: Mutex<Vec<Note>>,
    steps: AtomicUsize,
    steps_done: AtomicUsize,
    is_stopped: AtomicBool,
}

impl Watch {
    /// That of this thread's run, if any.
    pub fn current() -> Option<Arc<Self>> {
        CURRENT.with_borrow(Clone::clone)
    }

    /// Follows `work` on this thread. The error is that of a panic, or of a stop.
    pub fn follow<T>(self: &Arc<Self>, work: impl FnOnce() -> T) -> std::thread::Result<T> {
        let outer = CURRENT.replace(Some(self.clone()));
        let result = panic::catch_unwind(AssertUnwindSafe(work));
        CURRENT.set(outer);
        result
    }

    pub fn stop(&self) {
        self.is_stopped.store(true, Relaxed);
    }

    /// Leaves a stopped run by unwinding, which is the one way out of the core's callbacks. The core
    /// has written only to memory that goes with the run.
    pub(crate) fn leave_if_stopped(&self) {
        if self.is_stopped.load(Relaxed) {
            panic::resume_unwind(Box::new("the run was stopped"));
        }
    }

    pub(crate) fn note(&self, note: Note) {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner).push(note);
    }

    pub fn take_notes(&self) -> Vec<Note> {
        std::mem::take(&mut self.notes.lock().unwrap_or_else(PoisonError::into_inner))
    }

    pub(crate) fn begin(&self, steps: usize) {
        self.steps_done.store(0, Relaxed);
        self.steps.store(steps, Relaxed);
    }

    pub(crate) fn advance(&self, steps: usize) {
        self.steps_done.fetch_add(steps, Relaxed);
        self.leave_if_stopped();
    }

    /// From 0 to 1, of a stage whose length is known.
    pub fn share_done(&self) -> Option<f64> {
        let steps = self.steps.load(Relaxed);
        (steps > 0).then(|| self.steps_done.load(Relaxed).min(steps) as f64 / steps as f64)
    }
}

/// A place where a run may be stopped.
pub(crate) fn checkpoint() {
    CURRENT.with_borrow(|watch| watch.iter().for_each(|watch| watch.leave_if_stopped()));
}
