//! Finds the files and reads their bytes.

use super::args::FormatArgs;
use super::grid::{Grid, composed};
use super::limits::{MAX_CELL_BYTES, MAX_FILE_BYTES, MAX_LINE_BYTES};
use super::note::{Note, list, printable};
use super::{delimited, guard, workbook};
use anyhow::{Context, Result, bail, ensure};
use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

const TABLE_EXTENSIONS: [&str; 8] = ["csv", "tsv", "txt", "xlsx", "xlsm", "xls", "ods", "parquet"];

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

    /// The files that FILE arguments stand for, as far as they can be listed.
    pub fn files(paths: &[PathBuf]) -> Vec<PathBuf> {
        let tables = paths.iter().filter_map(|path| tables_in(path, &mut Vec::new()).ok());
        tables.flatten().chain(paths.iter().cloned()).collect()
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
        let stem = printable(&composed(&path.file_stem().unwrap_or_default().to_string_lossy()));
        let suffixes = [" Historical Data", " Stock Price History"];
        suffixes.iter().find_map(|suffix| stem.strip_suffix(suffix)).unwrap_or(&stem).to_owned()
    }

    /// Reads the cells. The content decides the format, not the extension.
    pub(super) fn read(&self, format: &FormatArgs, notes: &mut Vec<Note>) -> Result<Grid> {
        let bytes: Cow<[u8]> = match self {
            Self::Bytes(bytes) => (*bytes).into(),
            Self::StandardInput => read_limited(io::stdin().lock(), 0)?.into(),
            Self::File(path) => {
                let file = File::open(path)?;
                read_limited(&file, file.metadata()?.len())?.into()
            }
        };
        let grid = match Container::of(&bytes) {
            Container::Workbook => guard::decode("workbook", || {
                workbook::read(&bytes, format.sheet.as_deref(), notes)
            })?,
            #[cfg(feature = "parquet")]
            Container::Parquet => {
                guard::decode("Parquet file", || super::parquet::read(bytes.into()))?
            }
            #[cfg(not(feature = "parquet"))]
            Container::Parquet => {
                bail!("this is Parquet, and volrisk was built without that feature")
            }
            Container::Gzip => bail!("this is compressed: pipe it through `gzip -dc` and pass -"),
            Container::Text => delimited::read(&bytes, format, notes)?,
        };
        ensure!(grid.rows() > 0, "the file is empty");
        Ok(grid)
    }
}

#[derive(PartialEq)]
enum Container {
    Workbook,
    Parquet,
    Gzip,
    Text,
}

impl Container {
    fn of(bytes: &[u8]) -> Self {
        match bytes {
            [b'P', b'K', 3, 4, ..] | [0xD0, 0xCF, 0x11, 0xE0, ..] => Self::Workbook,
            [b'P', b'A', b'R', b'1', 0..=8 | 0x0E..=0x1F, ..] => Self::Parquet,
            [0x1F, 0x8B, ..] => Self::Gzip,
            _ => Self::Text,
        }
    }
}

fn read_limited(reader: impl Read, stated_size: u64) -> Result<Vec<u8>> {
    let refusal = || {
        let limit = MAX_FILE_BYTES >> 20;
        format!("larger than the limit of {limit} MiB a file: split it into files of fewer assets")
    };
    ensure!(stated_size <= MAX_FILE_BYTES, refusal());
    let mut bytes = Vec::new();
    let mut limited = reader.take(MAX_FILE_BYTES + 1);
    loop {
        let start = bytes.len();
        let length = (&mut limited).take(MAX_LINE_BYTES).read_to_end(&mut bytes)?;
        ensure!(limited.limit() > 0, refusal());
        if (length as u64) < MAX_LINE_BYTES {
            return Ok(bytes);
        }
        // A file without line ends is refused before the rest of it is read.
        let is_text = Container::of(&bytes) == Container::Text;
        if is_text && !bytes[start..].iter().any(|byte| matches!(byte, b'\n' | b'\r')) {
            let line = 1 + bytes.iter().filter(|byte| **byte == b'\n').count();
            bail!(
                "line {line} is over the limit of {} MiB, and a cell may have {} KiB",
                MAX_LINE_BYTES >> 20,
                MAX_CELL_BYTES >> 10
            );
        }
        bytes.try_reserve_exact((stated_size as usize).saturating_sub(bytes.len()))?;
    }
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
    ensure!(
        !tables.is_empty(),
        "the folder has no file ending in .{}",
        TABLE_EXTENSIONS.join(", .")
    );
    if !others.is_empty() {
        let message = format!("{}: skipped {}", folder.display(), list(others.iter().map(name), 5));
        notes.push(Note::info("skipped_files", message));
    }
    Ok(tables)
}
