//! The threads and vector instructions that the core may use.

use anyhow::{Result, ensure};
use clap::ValueEnum;
use rayon::prelude::*;
use volrisk::limits::MAX_WORKERS;
use volrisk::{Compute, Executor, InstructionSet};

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
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let threads = self.threads.filter(|&threads| threads > 0).unwrap_or_else(cores);
        let builder = rayon::ThreadPoolBuilder::new().num_threads(threads.min(MAX_WORKERS));
        // Where the system refuses the threads, one gives the same result.
        let pool = (threads > 1).then(|| builder.build().ok()).flatten();
        Ok(Machine { pool: pool.map(Pool), instructions })
    }
}

impl Machine {
    pub fn compute(&self) -> Compute<'_> {
        let serial = Compute::default().with_instructions(self.instructions);
        self.pool.as_ref().map_or(serial, |pool| serial.with_executor(pool))
    }
}

struct Pool(rayon::ThreadPool);

impl Executor for Pool {
    fn workers(&self) -> usize {
        self.0.current_num_threads()
    }

    fn run(&self, tasks: usize, task: &(dyn Fn(usize) + Sync)) {
        self.0.install(|| (0..tasks).into_par_iter().with_max_len(1).for_each(task));
    }
}
