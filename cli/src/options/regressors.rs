//! The options of regressors.

use crate::input::{InputArgs, NameIndex, RegressorColumns, list};
use anyhow::{Context, Result, bail, ensure};
use std::path::Path;
use volrisk::limits::MAX_REGRESSORS;
use volrisk::volatility::AssetSpec;

#[derive(clap::Args, Clone, Debug, Default, PartialEq)]
#[command(next_help_heading = "Regressors")]
pub struct RegressorArgs {
    /// Columns that enter each asset's mean as they stand, and are no assets
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    mean_regressors: Vec<String>,

    /// Columns that enter each asset's variance, such as a realised variance
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    variance_regressors: Vec<String>,

    /// Each period takes the regressors of N rows before [default: 0; in a backtest, 1]
    #[arg(long, value_name = "N")]
    pub regressor_lag: Option<usize>,
}

impl RegressorArgs {
    /// Each name once: the mean's, and then the variance's.
    pub fn columns(&self) -> Result<RegressorColumns> {
        let mut names: Vec<String> = Vec::new();
        for name in self.mean_regressors.iter().chain(&self.variance_regressors) {
            if NameIndex::new(&names).get(name)?.is_none() {
                names.push(name.clone());
            }
            ensure!(
                names.len() <= MAX_REGRESSORS,
                "there can be at most {MAX_REGRESSORS} regressors"
            );
        }
        ensure!(
            !names.is_empty() || self.regressor_lag.is_none(),
            "--regressor-lag goes with --mean-regressors or --variance-regressors"
        );
        Ok(RegressorColumns { names, lag: self.regressor_lag.unwrap_or(0) })
    }

    pub fn is_given(&self) -> bool {
        !self.mean_regressors.is_empty() || !self.variance_regressors.is_empty()
    }

    pub(super) fn apply(&self, spec: &mut AssetSpec) -> Result<()> {
        let columns = self.columns()?;
        let index = NameIndex::new(&columns.names);
        let bits = |names: &[String]| {
            names.iter().try_fold(0, |bits, name| anyhow::Ok(bits | 1 << index.find(name)?))
        };
        spec.mean_regressors = bits(&self.mean_regressors)?;
        spec.variance_regressors = bits(&self.variance_regressors)?;
        Ok(())
    }
}

/// The rows of `--next-regressors`, with a value for each of `names`: `A=1,B=2`, `A=1/1.1,B=2/2.1`,
/// or a file.
pub fn coming_regressors(text: &str, names: &[String]) -> Result<Vec<f64>> {
    ensure!(!names.is_empty(), "the model has no regressors");
    let columns = if Path::new(text).exists() { read(text, names)? } else { parse(text, names)? };
    let periods = columns[0].len();
    ensure!(
        columns.iter().all(|column| column.len() == periods),
        "each regressor needs as many values as the others"
    );
    Ok((0..periods).flat_map(|row| columns.iter().map(move |column| column[row])).collect())
}

fn read(path: &str, names: &[String]) -> Result<Vec<Vec<f64>>> {
    let input = InputArgs { files: vec![path.into()], ..InputArgs::default() };
    let table = input.load_numbers(&names.iter().map(String::as_str).collect::<Vec<_>>())?;
    // A row that was dropped would move the later ones up a period.
    if let Some(note) = table.notes.iter().find(|note| note.code == "dropped_dates") {
        bail!("every row needs every value: {}", note.message);
    }
    Ok(table.columns)
}

fn parse(text: &str, names: &[String]) -> Result<Vec<Vec<f64>>> {
    let index = NameIndex::new(names);
    let mut columns = vec![Vec::new(); names.len()];
    for item in text.split(',') {
        let (name, values) = item
            .rsplit_once('=')
            .with_context(|| format!("{item:?} is neither a file nor NAME=NUMBER"))?;
        let number = |text: &str| {
            let value = text.trim().parse::<f64>().ok().filter(|value| value.is_finite());
            value.with_context(|| format!("{name}: {text:?} is not a finite number"))
        };
        columns[index.find(name)?] = values.split('/').map(number).collect::<Result<_>>()?;
    }
    let lacking = list(
        names.iter().zip(&columns).filter(|(_, values)| values.is_empty()).map(|(name, _)| name),
        8,
    );
    ensure!(lacking.is_empty(), "there is no value for {lacking}");
    Ok(columns)
}
