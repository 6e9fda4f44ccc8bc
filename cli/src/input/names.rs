//! Matches the names that a user types with those in the files.

use super::note::{list, quote};
use anyhow::{Result, anyhow, bail};
use std::collections::HashMap;
use unicode_normalization::UnicodeNormalization;

/// A name without regard to case, surrounding space and Unicode normalisation.
pub(super) fn fold(name: &str) -> String {
    name.trim().nfkc().collect::<String>().to_lowercase()
}

pub struct NameIndex<'a> {
    names: &'a [String],
    positions: HashMap<String, Vec<usize>>,
}

impl<'a> NameIndex<'a> {
    pub fn new(names: &'a [String]) -> Self {
        let mut positions: HashMap<_, Vec<_>> = HashMap::new();
        for (position, name) in names.iter().enumerate() {
            positions.entry(fold(name)).or_default().push(position);
        }
        Self { names, positions }
    }

    /// Case matters only between names that differ in nothing else.
    pub fn get(&self, name: &str) -> Result<Option<usize>> {
        let Some(matches) = self.positions.get(&fold(name)) else { return Ok(None) };
        match (
            matches.iter().find(|&&at| self.names[at].nfc().eq(name.trim().nfc())),
            matches.as_slice(),
        ) {
            (Some(&position), _) | (None, &[position]) => Ok(Some(position)),
            _ => bail!(
                "{} may be {}",
                quote(name),
                list(matches.iter().map(|&at| &self.names[at]), 5)
            ),
        }
    }

    pub fn find(&self, name: &str) -> Result<usize> {
        self.get(name)?.ok_or_else(|| unknown(name, self.names))
    }
}

/// The refusal of a name that is not among `known`.
pub(super) fn unknown(name: &str, known: &[String]) -> anyhow::Error {
    let typed = fold(name);
    let scored = known.iter().map(|known| (strsim::jaro_winkler(&typed, &fold(known)), known));
    let nearest = scored.filter(|(score, _)| *score > 0.8).max_by(|a, b| a.0.total_cmp(&b.0));
    let hint = nearest.map(|(_, near)| format!(" (did you mean {}?)", quote(near)));
    anyhow!(
        "{} is not in the data{}; there are {}",
        quote(name),
        hint.unwrap_or_default(),
        list(known, 12)
    )
}
