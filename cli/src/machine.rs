//! The threads and vector instructions that the core may use.

use crate::memory::address_space;
use crate::watch::{self, Watch};
use anyhow::{Result, ensure};
use clap::ValueEnum;
use rayon::ThreadPool;
use rayon::prelude::*;
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use volrisk::limits::MAX_WORKERS;
use volrisk::{Compute, Executor, InstructionSet};

/// The allocator reserves a quarter of this for each thread.
const ADDRESS_SPACE_PER_THREAD: usize = 256 << 20;

#[derive(Clone, Copy, Debug, Default, ValueEnum)]
enum Instructions {
    #[default]
    Auto,
    Portable,
    Avx2,
    Avx512,
    Neon,
}

#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Computation")]
pub struct MachineArgs {
    /// Threads to use; results do not depend on it [default: all cores]
    #[arg(long, value_name = "N")]
    threads: Option<usize>,

    /// Vector instructions; with portable, fits give the same bits on every platform
    #[arg(long, value_enum, default_value_t, value_name = "SET")]
    instructions: Instructions,
}

#[derive(Clone)]
pub struct Machine {
    pool: Option<Pool>,
    instructions: InstructionSet,
}

impl MachineArgs {
    pub fn start(&self) -> Result<Machine> {
        let instructions = match self.instructions {
            Instructions::Auto => InstructionSet::Auto,
            Instructions::Portable => InstructionSet::Portable,
            Instructions::Avx2 => InstructionSet::Avx2,
            Instructions::Avx512 => InstructionSet::Avx512,
            Instructions::Neon => InstructionSet::Neon,
        };
        ensure!(instructions.is_available(), "this processor cannot run those --instructions");
        let threads = self.threads.filter(|&threads| threads > 0).unwrap_or_else(|| *USUAL_THREADS);
        let threads = threads.min(MAX_WORKERS);
        // Where the system refuses the threads, one gives the same result.
        let threads = if shared_threads(threads).is_some() { threads } else { 1 };
        // The core calls no executor of one worker, and a watched run is stopped from there.
        let workers = if Watch::current().is_some() { threads.max(2) } else { threads };
        Ok(Machine { pool: (workers > 1).then_some(Pool { threads, workers }), instructions })
    }
}

/// One for each core, unless their stacks and heaps would crowd a capped address space.
static USUAL_THREADS: LazyLock<usize> = LazyLock::new(|| {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    address_space().map_or(cores, |bytes| cores.min(bytes / ADDRESS_SPACE_PER_THREAD))
});

/// The process keeps one set of threads, however many models it holds. `None` for one thread.
fn shared_threads(count: usize) -> Option<Arc<ThreadPool>> {
    static LATEST: Mutex<Option<(u32, Arc<ThreadPool>)>> = Mutex::new(None);
    if count < 2 {
        return None;
    }
    let process = std::process::id();
    let mut latest = LATEST.lock().unwrap_or_else(PoisonError::into_inner);
    // After a fork the threads are the parent's, and can be neither used nor told to end.
    std::mem::forget(latest.take_if(|(owner, _)| *owner != process));
    if latest.as_ref().is_none_or(|(_, threads)| threads.current_num_threads() != count) {
        let threads = rayon::ThreadPoolBuilder::new().num_threads(count).build().ok()?;
        *latest = Some((process, Arc::new(threads)));
    }
    latest.as_ref().map(|(_, threads)| threads.clone())
}

impl Machine {
    /// The same with so few workers that a call's `size` stays within `bytes`, or else with one.
    pub fn within(&self, bytes: usize, size: impl Fn(&Compute) -> volrisk::Result<usize>) -> Self {
        let mut machine = self.clone();
        while machine.pool.is_some() && size(&machine.compute()).is_ok_and(|size| size > bytes) {
            machine.pool = machine
                .pool
                .filter(|pool| pool.workers > 1)
                .map(|pool| Pool { workers: pool.workers - 1, ..pool });
        }
        machine
    }

    pub fn compute(&self) -> Compute<'_> {
        let serial = Compute::default().with_instructions(self.instructions);
        self.pool.as_ref().map_or(serial, |pool| serial.with_executor(pool))
    }
}

#[derive(Clone)]
struct Pool {
    threads: usize,
    workers: usize,
}

impl Executor for Pool {
    fn workers(&self) -> usize {
        self.workers
    }

    fn run(&self, tasks: usize, task: &(dyn Fn(usize) + Sync)) {
        watch::checkpoint();
        match shared_threads(self.threads) {
            Some(threads) => {
                threads.install(|| (0..tasks).into_par_iter().with_max_len(1).for_each(task))
            }
            None => (0..tasks).for_each(task),
        }
    }
}
