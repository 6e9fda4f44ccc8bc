//! `volrisk completions`.

use super::Cli;
use clap::CommandFactory;
use std::io::Write;

/// Print the script that completes commands and options in a shell
#[derive(clap::Args, Debug)]
#[command(after_help = "Examples:
  source <(volrisk completions bash)
  volrisk completions zsh > ~/.zfunc/_volrisk
  volrisk completions fish > ~/.config/fish/completions/volrisk.fish")]
pub struct Args {
    #[arg(value_enum)]
    shell: clap_complete::Shell,
}

pub fn run(args: &Args) -> anyhow::Result<()> {
    // The generator panics if a write fails, as on a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "volrisk", &mut script);
    Ok(std::io::stdout().write_all(&script)?)
}
