//! Finds the files and reads their bytes.

use super::args::FormatArgs;
use super::grid::Grid;
use super::limits::MAX_FILE_BYTES;
use super::note::{Note, list, printable};
use super::{delimited, workbook};
use anyhow::{Context, Result, bail, ensure};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

const TABLE_EXTENSIONS: [&str; 5] = ["csv", "tsv", "txt", "xlsx", "xlsm"];

/// Where one table comes from.
#[derive(Clone, Debug)]
pub enum Source<'a> {
    File(PathBuf),
    StandardInput,
    Bytes(&'a [u8]),
}

impl Source<'_> {
    /// The sources that FILE arguments stand for. A folder gives its tables in name order.
    pub(super) fn expand(paths: &[PathBuf], notes: &mut Vec<Note>) -> Result<Vec<Self>> {
        let mut sources = Vec::new();
        for path in paths {
            if path == Path::new("-") {
                sources.push(Self::StandardInput);
            } else if path.is_dir() {
                let tables = tables_in(path, notes).with_context(|| path.display().to_string())?;
                sources.extend(tables.into_iter().map(Self::File));
            } else {
                sources.push(Self::File(path.clone()));
            }
        }
        Ok(sources)
    }

    /// What messages call it.
    pub(super) fn label(&self) -> String {
        match self {
            Self::File(path) => printable(&path.to_string_lossy()),
            Self::StandardInput => "standard input".into(),
            Self::Bytes(_) => "input".into(),
        }
    }

    /// The name of an asset that the table itself does not name.
    pub(super) fn asset_name(&self) -> String {
        let Self::File(path) = self else { return "asset".into() };
        let stem = printable(&path.file_stem().unwrap_or_default().to_string_lossy());
        let suffixes = [" Historical Data", " Stock Price History"];
        suffixes.iter().find_map(|suffix| stem.strip_suffix(suffix)).unwrap_or(&stem).to_owned()
    }

    /// Reads the cells. The content decides the format, not the extension.
    pub(super) fn read(&self, format: &FormatArgs, notes: &mut Vec<Note>) -> Result<Grid> {
        let owned;
        let bytes = match self {
            Self::Bytes(bytes) => *bytes,
            Self::StandardInput => {
                owned = read_limited(io::stdin().lock(), 0)?;
                &owned
            }
            Self::File(path) => {
                let file = File::open(path)?;
                owned = read_limited(&file, file.metadata()?.len())?;
                &owned
            }
        };
        let grid = match bytes {
            [b'P', b'K', 3, 4, ..] => workbook::read(bytes, format.sheet.as_deref(), notes)?,
            [0xD0, 0xCF, 0x11, 0xE0, ..] => {
                bail!("this is an .xls or password-protected workbook: save it as .xlsx or CSV")
            }
            [0x1F, 0x8B, ..] => bail!("this is compressed: pipe it through `gzip -dc` and pass -"),
            [b'P', b'A', b'R', b'1', 0x15, ..] => bail!("this is a Parquet file: export it as CSV"),
            _ => delimited::read(bytes, format, notes)?,
        };
        ensure!(grid.rows() > 0, "the file is empty");
        Ok(grid)
    }
}

fn read_limited(reader: impl Read, stated_size: u64) -> Result<Vec<u8>> {
    let refusal = || {
        let limit = MAX_FILE_BYTES >> 20;
        format!("larger than the limit of {limit} MiB a file: split it into files of fewer assets")
    };
    ensure!(stated_size <= MAX_FILE_BYTES, refusal());
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(stated_size as usize)?;
    let mut limited = reader.take(MAX_FILE_BYTES);
    limited.read_to_end(&mut bytes)?;
    ensure!(limited.limit() > 0 || limited.into_inner().read(&mut [0])? == 0, refusal());
    Ok(bytes)
}

fn tables_in(folder: &Path, notes: &mut Vec<Note>) -> Result<Vec<PathBuf>> {
    let mut paths =
        folder.read_dir()?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>>>()?;
    let name = |path: &PathBuf| printable(&path.file_name().unwrap_or_default().to_string_lossy());
    // Excel keeps a lock file, `~$name`, beside an open workbook.
    paths.retain(|path| !name(path).starts_with(['.', '~']));
    paths.sort();
    let (tables, others): (Vec<_>, Vec<_>) = paths.into_iter().partition(|path| {
        let extension = path.extension().unwrap_or_default();
        !path.is_dir() && TABLE_EXTENSIONS.iter().any(|known| extension.eq_ignore_ascii_case(known))
    });
    ensure!(!tables.is_empty(), "the folder has no .csv, .tsv, .txt or .xlsx file");
    if !others.is_empty() {
        let message = format!("{}: skipped {}", folder.display(), list(others.iter().map(name), 5));
        notes.push(Note::info("skipped_files", message));
    }
    Ok(tables)
}
