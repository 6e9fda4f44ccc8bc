//! Forecasts that another system made.

use super::{Run, Runs, TailForecasts};
use crate::input::{InputArgs, printable};
use crate::output::Notes;
use anyhow::{Result, ensure};
use std::fs::File;
use std::io::Read;
use std::path::Path;
use volrisk::Tail;

const COLUMNS: [&str; 3] = ["return", "var", "es"];

/// Which of [`COLUMNS`] the first line of a text file names. Pipes are left unread.
fn headings(path: &Path) -> [bool; 3] {
    let mut start = Vec::new();
    if path.is_file() {
        // The reader proper reports a file that cannot be read.
        let _ = File::open(path).and_then(|file| file.take(4096).read_to_end(&mut start));
    }
    let start = String::from_utf8_lossy(&start).to_lowercase();
    let line = start.lines().next().unwrap_or_default();
    COLUMNS
        .map(|name| line.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name))
}

/// Whether every file is headed `return` and `var`, which no table of prices is.
pub fn holds_forecasts(input: &InputArgs) -> bool {
    input.files.iter().all(|path| matches!(headings(path), [true, true, _]))
}

impl Runs {
    /// Each file is one model's forecasts of the same returns.
    pub fn read(input: &InputArgs, tail: Tail, notes: &Notes) -> Result<Self> {
        let mut all = Self {
            runs: Vec::new(),
            tails: vec![tail],
            schedule: None,
            names: Vec::new(),
            rows: Vec::new(),
            observations: 0,
            dates: None,
            units: input.units,
        };
        for path in &input.files {
            let lacks_es = input.columns.len() == 2
                || (input.columns.is_empty() && headings(path) == [true, true, false]);
            let one = InputArgs { files: vec![path.clone()], ..input.clone() };
            let table = one.load_numbers(&COLUMNS[..if lacks_es { 2 } else { 3 }])?;
            notes.extend(&table.notes);
            let file = path.display();
            let mut columns = table.columns.into_iter();
            let returns = columns.next().unwrap_or_default();
            let var = columns.next().unwrap_or_default();
            let risk = TailForecasts { var, es: columns.next() };
            let is_negative = |values: &Vec<f64>| values.iter().all(|value| *value < 0.0);
            ensure!(
                !is_negative(&risk.var) && !risk.es.as_ref().is_some_and(is_negative),
                "{file}: the forecasts are negative; VaR and ES are positive losses, so change their sign"
            );
            ensure!(
                all.runs.first().is_none_or(|first| first.returns == returns),
                "{file}: to be compared, the files must hold the same returns"
            );
            all.rows = (0..returns.len()).collect();
            all.observations = returns.len();
            all.dates = all.dates.or(table.dates);
            let stem = path
                .file_stem()
                .filter(|stem| *stem != "-")
                .map_or("forecasts".into(), |stem| printable(&stem.to_string_lossy()));
            let description = format!("forecasts from {file}");
            all.runs.push(Run {
                name: stem,
                description,
                returns,
                moments: None,
                risks: vec![risk],
                weights: None,
                refits: Vec::new(),
            });
        }
        Ok(all)
    }
}
