//! Help, completions, colours and pipes.

use crate::support::*;
use clap::CommandFactory;
use std::process::Stdio;
use volrisk_cli::commands::Cli;

#[test]
fn every_example_in_the_help_parses() {
    Cli::command().debug_assert();
    for command in Cli::command().get_subcommands() {
        let help = command.get_after_help().unwrap().to_string();
        let examples = help.lines().filter(|line| line.starts_with("  volrisk "));
        assert!(examples.clone().count() >= 2, "{}", command.get_name());
        for example in examples {
            let words = example.split_whitespace().take_while(|word| *word != ">");
            Cli::command().try_get_matches_from(words).unwrap();
        }
    }
}

#[test]
fn the_manual_has_every_option() {
    let manual =
        [include_str!("../../../docs/cli.md"), include_str!("../../../docs/input.md")].concat();
    for command in Cli::command().get_subcommands() {
        for option in command.get_arguments().filter_map(|argument| argument.get_long()) {
            assert!(manual.contains(&format!("--{option}")), "--{option}");
        }
    }
}

#[test]
fn completions_know_the_options() {
    let folder = Folder::new();
    for shell in ["bash", "zsh", "fish"] {
        assert!(folder.text(&format!("completions {shell}")).contains("no-std-errors"));
    }
}

#[test]
fn tables_have_no_control_characters_unless_colour_is_wanted() {
    let folder = Folder::new();
    folder.write("odd.csv", &three(0..800).replace("JPY", "J\u{1b}[2JP\u{7}Y"));
    for command in
        ["risk", "fit", "backtest --refit 200", "allocate", "forecast", "diagnose --replicates 19"]
    {
        let text = folder.text(&format!("{command} odd.csv"));
        assert!(
            text.contains("USD") && !text.chars().any(|c| c.is_control() && c != '\n'),
            "{text}"
        );
    }
    let is_coloured = |no_colour: &str| {
        let mut command = folder.command("fit three.csv");
        command
            .env("CLICOLOR_FORCE", "1")
            .env("NO_COLOR", no_colour)
            .output()
            .unwrap()
            .stdout
            .contains(&0x1b)
    };
    assert!(is_coloured("") && !is_coloured("1"));
}

#[test]
fn a_closed_pipe_is_quiet() {
    let folder = Folder::new();
    for line in
        ["risk all.csv", "risk all.csv --json", "simulate all.csv --days 9999", "completions zsh"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder.command(line).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{line}: {output:?}");
    }
}
