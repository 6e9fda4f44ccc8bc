//! Runs the binary in a folder of its own.

use serde_json::Value;
use std::path::PathBuf;
use std::process::{Command, Output};
use tempfile::TempDir;

pub const SAMPLE: &str = include_str!("../../../data/ecb_rates.csv");

/// It holds `all.csv`, the bundled sample, and `three.csv`, three assets' first 800 prices.
pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        folder.write("all.csv", SAMPLE);
        folder.write("three.csv", &three(0..800));
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    /// `$REFERENCE` in an argument stands for the folder of reference data.
    pub fn command(&self, line: &str) -> Command {
        let reference = std::env::var("VOLRISK_REFERENCE_DIR").unwrap_or_default();
        let mut command = Command::new(env!("CARGO_BIN_EXE_volrisk"));
        command.args(line.split_whitespace().map(|word| word.replace("$REFERENCE", &reference)));
        command.current_dir(self.0.path()).env_remove("CLICOLOR_FORCE");
        command
    }

    fn run(&self, line: &str) -> Output {
        self.command(line).output().unwrap()
    }

    /// The standard output of a command that must succeed.
    pub fn text(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.text(&format!("{line} --json"))).unwrap()
    }

    /// The command must fail without a panic, print no result, and say `words`.
    pub fn refuses(&self, line: &str, words: &str) {
        let output = self.run(line);
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(matches!(output.status.code(), Some(1 | 2)), "{line}: {}: {said}", output.status);
        assert!(output.stdout.is_empty() && said.contains(words), "{line}: {said}");
    }
}

/// Some rows of the sample's date, USD, JPY and GBP, under their heading.
pub fn three(rows: std::ops::Range<usize>) -> String {
    let lines = SAMPLE.lines().take(1).chain(SAMPLE.lines().skip(1 + rows.start).take(rows.len()));
    lines.map(|line| line.split(',').take(4).collect::<Vec<_>>().join(",") + "\n").collect()
}

#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().unwrap_or_else(|| panic!("{value} is not a number"))
}

pub fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

pub fn numbers(value: &Value) -> Vec<f64> {
    list(value).iter().map(number).collect()
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, relative: f64) {
    assert!((found - expected).abs() <= relative * expected.abs(), "{found} is not {expected}");
}

/// Whether one of the `warnings` or `notes` has these words.
pub fn mentions(remarks: &Value, words: &str) -> bool {
    list(remarks).iter().any(|remark| remark.as_str().unwrap().contains(words))
}
