//! Excel workbooks.

use super::grid::Grid;
use super::limits::{MAX_COLUMNS, MAX_UNPACKED_BYTES};
use super::note::{Note, list, quote};
use super::number::is_number;
use anyhow::{Context, Result, anyhow, bail, ensure};
use calamine::{DataRef, Reader, SheetType, SheetVisible, Xlsx};
use std::io::{self, Cursor, Read};

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

const UNREADABLE: &str = "this is not a readable .xlsx workbook";
/// A sheet with fewer rows of numbers is a cover or a legend, if another has more.
const TABLE_ROWS: usize = 10;
/// The serial number of 9999-12-31.
const LAST_SERIAL_DATE: f64 = 2_958_465.0;

pub(super) fn read(bytes: &[u8], sheet: Option<&str>, notes: &mut Vec<Note>) -> Result<Grid> {
    ensure_unpacked_size(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).context(UNREADABLE)?;
    let Some(wanted) = sheet else { return read_only_table(&mut workbook, notes) };
    let names = workbook.sheet_names();
    let by_name = names.iter().find(|name| name.to_lowercase() == wanted.to_lowercase());
    let by_number = || names.get(wanted.parse::<usize>().ok()?.checked_sub(1)?);
    let name = by_name.or_else(by_number).ok_or_else(|| {
        let names = list(names.iter().map(|name| quote(name)), 10);
        anyhow!("there is no sheet {}; the sheets are {names}", quote(wanted))
    })?;
    read_sheet(&mut workbook, name)
}

/// The stated sizes refuse at once. They can be wrong, so the parts are also unpacked and counted.
fn ensure_unpacked_size(bytes: &[u8]) -> Result<()> {
    let refusal = || format!("unpacks to more than the limit of {} MiB", MAX_UNPACKED_BYTES >> 20);
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).context(UNREADABLE)?;
    let sizes =
        (0..archive.len()).map(|index| archive.by_index_raw(index).map_or(0, |part| part.size()));
    ensure!(sizes.fold(0, u64::saturating_add) <= MAX_UNPACKED_BYTES, refusal());
    let mut allowance = MAX_UNPACKED_BYTES;
    for index in 0..archive.len() {
        let mut part = archive.by_index(index).context(UNREADABLE)?.take(allowance + 1);
        let size = io::copy(&mut part, &mut io::sink()).context(UNREADABLE)?;
        allowance = allowance.checked_sub(size).with_context(refusal)?;
    }
    Ok(())
}

fn read_only_table(workbook: &mut Workbook, notes: &mut Vec<Note>) -> Result<Grid> {
    let sheets = workbook.sheets_metadata().iter();
    let names: Vec<String> = sheets
        .filter(|sheet| sheet.typ == SheetType::WorkSheet && sheet.visible == SheetVisible::Visible)
        .map(|sheet| sheet.name.clone())
        .collect();
    let mut best: Option<(usize, &String, Grid)> = None;
    let mut tied = false;
    for name in &names {
        let grid = read_sheet(workbook, name)?;
        let numeric_rows = (0..grid.rows()).filter(|&row| grid.cells(row).any(is_number));
        let size = numeric_rows.take(TABLE_ROWS).count();
        match &best {
            Some((most, ..)) if size <= *most => tied |= size == *most && size > 0,
            _ => (best, tied) = (Some((size, name, grid)), false),
        }
        if tied && size == TABLE_ROWS {
            break;
        }
    }
    let Some((_, name, grid)) = best else { bail!("the workbook has no visible sheet") };
    let choices = list(names.iter().map(|name| quote(name)), 10);
    ensure!(!tied, "several sheets hold tables: choose among {choices} with --sheet");
    if names.len() > 1 {
        notes.push(Note::info("sheet", format!("read sheet {}; see --sheet", quote(name))));
    }
    Ok(grid)
}

/// Streams the cells: a dense range of a sheet with one far-off cell would not fit in memory.
fn read_sheet(workbook: &mut Workbook, name: &str) -> Result<Grid> {
    let mut cells = workbook.worksheet_cells_reader(name).context(UNREADABLE)?;
    let (mut grid, mut row, mut current) = (Grid::default(), Vec::<String>::new(), 0);
    let mut row_bytes = 0;
    while let Some(cell) = cells.next_cell().context(UNREADABLE)? {
        let (index, column) = (u64::from(cell.get_position().0), cell.get_position().1 as usize);
        if index != current {
            grid.push_row(current + 1, row.iter().map(String::as_str))?;
            row.clear();
            (current, row_bytes) = (index, 0);
        }
        let text = to_text(cell.get_value());
        row_bytes += text.len() as u64;
        ensure!(column < MAX_COLUMNS && row_bytes <= MAX_UNPACKED_BYTES, UNREADABLE);
        if !text.is_empty() {
            row.resize(row.len().max(column + 1), String::new());
            row[column] = text;
        }
    }
    grid.push_row(current + 1, row.iter().map(String::as_str))?;
    Ok(grid)
}

/// Spells a typed cell so that it can be read in one way only.
fn to_text(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => {
            let text = number.to_string();
            // 1.234 could have a thousands mark; 1.2340 cannot.
            let three_decimals = text.split_once('.').is_some_and(|(_, tail)| tail.len() == 3);
            if three_decimals { text + "0" } else { text }
        }
        DataRef::DateTime(moment) if (0.0..=LAST_SERIAL_DATE).contains(&moment.as_f64()) => {
            let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
            let time = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
            let is_time_of_day = moment.as_f64() < 1.0;
            if is_time_of_day { time } else { format!("{year:04}-{month:02}-{day:02} {time}") }
        }
        DataRef::DateTime(_) => "#NUM!".into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::SharedString(text) => (*text).into(),
        DataRef::Bool(value) => value.to_string(),
        DataRef::Error(error) => error.to_string(),
    }
}
