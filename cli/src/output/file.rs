//! Files that are replaced whole or not at all.

use crate::input::Source;
use anyhow::{Context, Result, ensure};
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::UNIX_EPOCH;

/// Refuses, before any work is done, a destination that is an input or has no folder.
pub fn check(path: Option<&Path>, inputs: &[PathBuf]) -> Result<()> {
    let Some(path) = path else { return Ok(()) };
    let target = fs::canonicalize(path).ok();
    let is_input = target.is_some()
        && Source::files(inputs).iter().any(|input| fs::canonicalize(input).ok() == target);
    ensure!(!is_input, "{} is an input, and would be overwritten", path.display());
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    ensure!(folder.is_none_or(Path::is_dir), "cannot write {}: no such folder", path.display());
    Ok(())
}

/// Whether the file is to take the place of the usual output.
pub fn is_stdout(path: Option<&Path>) -> bool {
    path == Some(Path::new("-"))
}

/// Writes beside `path` and renames, so that a reader or a crash never sees half a file. `-` is
/// standard output.
pub fn write(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    if is_stdout(Some(path)) {
        return buffered(io::stdout().lock(), fill);
    }
    replace(path, fill).with_context(|| format!("cannot write {}", path.display()))
}

fn replace(path: &Path, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let existing = fs::metadata(path).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // A device or a pipe is written to, never replaced.
        return buffered(File::create(path)?, fill);
    }
    // Through a link, to its file.
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    // A container reuses process numbers, and a crash may have left a draft behind.
    let moment = UNIX_EPOCH.elapsed().unwrap_or_default().subsec_nanos();
    let draft = path.with_added_extension(format!("{}-{moment}.tmp", std::process::id()));
    let file = File::create_new(&draft)?;
    let finish = || -> Result<()> {
        if let Some(existing) = existing {
            // A change of owner may clear permissions, so it comes first.
            keep_owner(&file, &existing, &path);
            file.set_permissions(existing.permissions())?;
        }
        buffered(&file, fill)?;
        file.sync_all()?;
        Ok(fs::rename(&draft, &path)?)
    };
    finish().inspect_err(|_| drop(fs::remove_file(&draft)))?;
    sync_folder(&path).context("the file was replaced, but that may not survive a power cut")
}

/// Only root can give a file away, and anybody to a group of their own.
#[cfg(unix)]
fn keep_owner(draft: &File, existing: &fs::Metadata, path: &Path) {
    use crate::input::Note;
    use std::os::unix::fs::{MetadataExt, fchown};

    let owner = Some(existing.uid());
    let group = Some(existing.gid());
    let is_same = draft
        .metadata()
        .is_ok_and(|new| new.uid() == existing.uid() && new.gid() == existing.gid());
    if !is_same && fchown(draft, owner, group).is_err() {
        let lost = if fchown(draft, None, group).is_ok() { "owner" } else { "owner and group" };
        let message = format!("{} cannot keep its {lost}: check who may read it", path.display());
        super::Notes::default().add(Note::warning("owner", message));
    }
}

#[cfg(not(unix))]
fn keep_owner(_: &File, _: &fs::Metadata, _: &Path) {}

/// A rename is on the disk only once its folder is.
fn sync_folder(path: &Path) -> io::Result<()> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    // Windows opens no folder as a file, a folder may be closed to reading, and some file systems
    // cannot sync one.
    let Ok(folder) = File::open(folder.unwrap_or(Path::new("."))) else { return Ok(()) };
    match folder.sync_all() {
        Err(error)
            if matches!(error.kind(), io::ErrorKind::InvalidInput | io::ErrorKind::Unsupported) =>
        {
            Ok(())
        }
        result => result,
    }
}

fn buffered(sink: impl Write, fill: impl FnOnce(&mut dyn Write) -> Result<()>) -> Result<()> {
    let mut writer = BufWriter::new(sink);
    fill(&mut writer)?;
    Ok(writer.flush()?)
}
