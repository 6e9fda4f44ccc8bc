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
    !input.files.is_empty()
        && input.files.iter().all(|path| matches!(headings(path), [true, true, _]))
}

/// One model's forecasts.
struct Source {
    name: String,
    /// What messages call it.
    label: String,
    has_es: bool,
    input: InputArgs,
}

impl Source {
    fn all(input: &InputArgs) -> Vec<Self> {
        let nothing = InputArgs { files: Vec::new(), tables: Vec::new(), ..input.clone() };
        let has_es = |lacks_heading: bool| match input.columns.len() {
            0 => !lacks_heading,
            named => named != 2,
        };
        let files = input.files.iter().map(|path| Self {
            name: path
                .file_stem()
                .filter(|stem| *stem != "-")
                .map_or("forecasts".into(), |stem| printable(&stem.to_string_lossy())),
            label: path.display().to_string(),
            has_es: has_es(headings(path) == [true, true, false]),
            input: InputArgs { files: vec![path.clone()], ..nothing.clone() },
        });
        let tables = input.tables.iter().map(|table| Self {
            name: table.label.clone(),
            label: table.label.clone(),
            has_es: has_es(!table.names.iter().any(|name| name.eq_ignore_ascii_case("es"))),
            input: InputArgs { tables: vec![table.clone()], ..nothing.clone() },
        });
        files.chain(tables).collect()
    }
}

impl Runs {
    /// Each file or table is one model's forecasts of the same returns.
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
        for Source { name, label, has_es, input } in Source::all(input) {
            let table = input.load_numbers(&COLUMNS[..if has_es { 3 } else { 2 }])?;
            notes.extend(&table.notes);
            let mut columns = table.columns.into_iter();
            let returns = columns.next().unwrap_or_default();
            let var = columns.next().unwrap_or_default();
            let risk = TailForecasts { var, es: columns.next() };
            let is_negative = |values: &Vec<f64>| values.iter().all(|value| *value < 0.0);
            ensure!(
                !is_negative(&risk.var) && !risk.es.as_ref().is_some_and(is_negative),
                "{label}: the forecasts are negative; VaR and ES are positive losses, so change their sign"
            );
            ensure!(
                all.runs.first().is_none_or(|first| first.returns == returns),
                "{label}: to be compared, all must hold the same returns"
            );
            all.rows = (0..returns.len()).collect();
            all.observations = returns.len();
            all.dates = all.dates.or(table.dates);
            let description = format!("forecasts from {label}");
            all.runs.push(Run {
                name,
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
