//! Independent jobs, spread over threads that the caller owns.

use super::Arena;
use crate::error::{Error, Result};
use crate::limits::MAX_WORKERS;
use core::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A parallel-for. The library starts no threads; supply this to let it use yours.
///
/// Results never depend on the executor or on its number of workers.
pub trait Executor: Sync {
    /// How many tasks can run at once. Workspace sizes grow with it, so it must not change between
    /// a size query and its call.
    fn workers(&self) -> usize;

    /// Calls `task(i)` for each `i` below `tasks`, on any threads, and returns when all have ended.
    fn run(&self, tasks: usize, task: &(dyn Fn(usize) + Sync));
}

/// A workspace for each worker.
pub(crate) struct Workers<'a> {
    memory: &'a mut [u8],
    bytes_each: usize,
    /// Each worker's first failed job.
    failures: &'a mut [Option<(usize, Error)>],
}

/// A pointer whose users write to disjoint parts.
struct Disjoint<T>(*mut T);
// SAFETY: each part goes to one thread only, and `T` may move between threads.
unsafe impl<T: Send> Sync for Disjoint<T> {}

impl<T> Disjoint<T> {
    /// # Safety
    /// The range must lie in the original slice, and nothing else may use it meanwhile.
    unsafe fn part<'a>(&self, start: usize, length: usize) -> &'a mut [T] {
        // SAFETY: the caller's promise.
        unsafe { core::slice::from_raw_parts_mut(self.0.add(start), length) }
    }
}

impl<'a> Workers<'a> {
    pub(crate) fn carve(arena: &mut Arena<'a>, workers: usize, bytes_each: usize) -> Self {
        let workers = workers.clamp(1, MAX_WORKERS);
        Self {
            memory: arena.bytes(bytes_each.saturating_mul(workers)),
            bytes_each,
            failures: arena.take(workers),
        }
    }

    /// All the workers' memory, for work on the calling thread.
    pub(crate) fn memory(&mut self) -> &mut [u8] {
        self.memory
    }

    /// Cuts `outputs` into pieces of `piece` values (the last may be shorter) and calls
    /// `job(index, piece, workspace)` on each. The lowest failed job gives the error.
    pub(crate) fn for_each<T: Send>(
        &mut self,
        executor: Option<&dyn Executor>,
        outputs: &mut [T],
        piece: usize,
        job: impl Fn(usize, &mut [T], &mut [u8]) -> Result<()> + Sync,
    ) -> Result<()> {
        self.for_each_pair(
            executor,
            (outputs, piece),
            (&mut [(); 0], 0),
            |index, out, _, memory| job(index, out, memory),
        )
    }

    /// As [`for_each`](Self::for_each), where each job also gets its piece of a second output.
    pub(crate) fn for_each_pair<T: Send, U: Send>(
        &mut self,
        executor: Option<&dyn Executor>,
        (first, first_piece): (&mut [T], usize),
        (second, second_piece): (&mut [U], usize),
        job: impl Fn(usize, &mut [T], &mut [U], &mut [u8]) -> Result<()> + Sync,
    ) -> Result<()> {
        let jobs = first.len().div_ceil(first_piece.max(1));
        let (first_length, second_length) = (first.len(), second.len());
        let (first, second) = (Disjoint(first.as_mut_ptr()), Disjoint(second.as_mut_ptr()));
        self.run(executor, jobs, &|index, memory| {
            let bounds = |length: usize, piece: usize| {
                let start = index.saturating_mul(piece).min(length);
                (start, piece.min(length - start))
            };
            let (a, b) = (bounds(first_length, first_piece), bounds(second_length, second_piece));
            // SAFETY: both ranges are cut to their slices, and `run` hands out each index once.
            let (first, second) = unsafe { (first.part(a.0, a.1), second.part(b.0, b.1)) };
            job(index, first, second, memory)
        })
    }

    fn run(
        &mut self,
        executor: Option<&dyn Executor>,
        jobs: usize,
        job: &(dyn Fn(usize, &mut [u8]) -> Result<()> + Sync),
    ) -> Result<()> {
        let bytes_each = self.bytes_each;
        super::ensure_size(self.memory.len(), bytes_each.saturating_mul(self.failures.len()))?;
        self.failures.fill(None);
        let workers = self.failures.len().min(jobs);
        let memory = Disjoint(self.memory.as_mut_ptr());
        let failures = Disjoint(self.failures.as_mut_ptr());
        let (next_worker, next_job) = (AtomicUsize::new(0), AtomicUsize::new(0));
        // Workers number themselves, so an executor that repeats or skips a task does no harm.
        let work = |_task: usize| {
            let worker = claim(&next_worker);
            if worker >= workers {
                return;
            }
            // SAFETY: `worker` is unique and within both slices, as checked above.
            let (memory, failure) =
                unsafe { (memory.part(worker * bytes_each, bytes_each), failures.part(worker, 1)) };
            for _ in 0..jobs {
                let index = claim(&next_job);
                if index >= jobs {
                    break;
                }
                if let Err(error) = job(index, memory) {
                    failure.fill(Some((index, error)));
                    break;
                }
            }
        };
        if let Some(executor) = executor.filter(|_| workers > 1 && cfg!(target_has_atomic = "ptr"))
        {
            executor.run(workers, &work);
        }
        if next_worker.load(Relaxed) == 0 {
            work(0);
        }
        let first_failure = self.failures.iter().flatten().min_by_key(|(index, _)| *index);
        first_failure.map_or(Ok(()), |(_, error)| Err(*error))
    }
}

#[cfg(target_has_atomic = "ptr")]
fn claim(counter: &AtomicUsize) -> usize {
    counter.fetch_add(1, Relaxed)
}

/// Without atomic addition the jobs run on the calling thread alone.
#[cfg(not(target_has_atomic = "ptr"))]
fn claim(counter: &AtomicUsize) -> usize {
    let value = counter.load(Relaxed);
    counter.store(value + 1, Relaxed);
    value
}
