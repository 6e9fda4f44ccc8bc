//! Snapshot files: the core's format, with a [`Profile`] in JSON as the metadata.

use super::Profile;
use crate::explain::{Explain, Labels};
use crate::input::{InputKind, Units};
use crate::memory::{ensure_room, workspace, zeros};
use anyhow::{Context, Result};
use self_cell::{MutBorrow, self_cell};
use std::fs::{self, File};
use std::io::Read;
use std::path::Path;
use volrisk::ErrorKind;
use volrisk::engine::{Engine, SnapshotInfo};

/// Whether the file starts like a snapshot. Pipes are left unread.
pub fn is_snapshot(path: &Path) -> bool {
    let mut start = [0; 8];
    path.is_file()
        && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && !SnapshotInfo::read(&start).is_err_and(|error| error.kind() == ErrorKind::NotASnapshot)
}

self_cell!(
    /// An engine with the memory that it lives in.
    pub struct OwnedEngine {
        owner: MutBorrow<Vec<u8>>,
        #[covariant]
        dependent: Engine,
    }
);

impl OwnedEngine {
    pub fn copy_of(engine: &Engine) -> Result<Self> {
        let memory = MutBorrow::new(workspace(engine.copy_size())?);
        Ok(Self::try_new(memory, |memory| engine.copy(memory.borrow_mut()))?)
    }
}

pub fn read(path: &Path) -> Result<(OwnedEngine, Profile)> {
    let restore = || {
        let file = fs::metadata(path)?;
        anyhow::ensure!(file.is_file(), "a snapshot must be an ordinary file");
        ensure_room(file.len().try_into()?)?;
        decode(&fs::read(path)?)
    };
    restore().with_context(|| path.display().to_string())
}

pub fn decode(bytes: &[u8]) -> Result<(OwnedEngine, Profile)> {
    let info = SnapshotInfo::read(bytes).explain(Labels::default())?;
    let memory = MutBorrow::new(zeros(info.engine_size)?);
    let owned = OwnedEngine::try_new(memory, |memory| Engine::restore(bytes, memory.borrow_mut()))
        .explain(Labels::default())?;
    let engine = owned.borrow_dependent();
    let saved = serde_json::from_slice::<Profile>(info.metadata).ok();
    let mut profile = saved
        .filter(|profile| profile.describes(engine))
        .unwrap_or_else(|| Profile::anonymous(engine));
    if profile.observations != engine.periods() {
        // Another program has advanced the engine, to a date that nobody recorded.
        let Profile { observations, last_date, last_values, .. } = Profile::anonymous(engine);
        let last_values = if profile.portfolio_series { Vec::new() } else { last_values };
        profile =
            Profile { observations, last_date, last_values, stale: Default::default(), ..profile };
        profile.regressors.iter_mut().for_each(|regressors| regressors.coming.clear());
        let is_free = engine.fitted_portfolio().is_none() && !profile.last_values.is_empty();
        if is_free && let Some(portfolio) = profile.revalued_portfolio()? {
            profile.hold(portfolio);
        }
    }
    Ok((owned, profile))
}

/// The engine gets the last prices too, so that any host can go on from prices.
pub fn encode(engine: &Engine, profile: &Profile) -> Result<Vec<u8>> {
    let mut memory = workspace(engine.copy_size())?;
    let mut engine = engine.copy(&mut memory)?;
    let has_prices = profile.input != InputKind::Returns
        && !profile.portfolio_series
        && !profile.last_values.is_empty();
    if has_prices {
        let scale = engine.prices().map_or(Units::Percent.scale(), |(_, scale)| scale);
        engine.set_prices(&profile.last_values, scale)?;
    }
    let metadata = serde_json::to_vec(profile)?;
    let mut bytes = workspace(engine.snapshot_size(metadata.len()))?;
    let length = engine.save(&metadata, &mut bytes)?;
    bytes.truncate(length);
    Ok(bytes)
}
