//! The threads and vector instructions that the core may use.

use crate::memory::address_space;
use anyhow::{Result, ensure};
use clap::ValueEnum;
use rayon::prelude::*;
use std::sync::Arc;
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
        let threads = self.threads.filter(|&threads| threads > 0).unwrap_or_else(usual_threads);
        let workers = threads.min(MAX_WORKERS);
        let builder = rayon::ThreadPoolBuilder::new().num_threads(workers);
        // Where the system refuses the threads, one gives the same result.
        let threads = (workers > 1).then(|| builder.build().ok()).flatten();
        Ok(Machine {
            pool: threads.map(|threads| Pool { threads: Arc::new(threads), workers }),
            instructions,
        })
    }
}

/// One for each core, unless their stacks and heaps would crowd a capped address space.
fn usual_threads() -> usize {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    address_space().map_or(cores, |bytes| cores.min(bytes / ADDRESS_SPACE_PER_THREAD))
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
    threads: Arc<rayon::ThreadPool>,
    workers: usize,
}

impl Executor for Pool {
    fn workers(&self) -> usize {
        self.workers
    }

    fn run(&self, tasks: usize, task: &(dyn Fn(usize) + Sync)) {
        self.threads.install(|| (0..tasks).into_par_iter().with_max_len(1).for_each(task));
    }
}
