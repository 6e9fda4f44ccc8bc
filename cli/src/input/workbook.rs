//! Excel and OpenDocument workbooks.

use super::grid::Grid;
use super::limits::{MAX_COLUMNS, MAX_UNPACKED_BYTES};
use super::note::{Note, list, quote};
use super::number::{is_number, spell};
use anyhow::{Context, Result, anyhow, bail, ensure};
use calamine::{
    Data, Ods, OdsError, Reader, SheetType, SheetVisible, Sheets, Xls, XlsError, Xlsx, XlsxError,
};
use std::io::{self, Cursor, Read};

type Workbook<'a> = Sheets<Cursor<&'a [u8]>>;

const UNREADABLE: &str = "this is not a readable .xlsx, .xls or .ods workbook";
const PROTECTED: &str = "this workbook has a password: save it without one";
/// A sheet with fewer rows of numbers is a cover or a legend, if another has more.
const TABLE_ROWS: usize = 10;
/// The serial number of 9999-12-31.
const LAST_SERIAL_DATE: f64 = 2_958_465.0;

pub(super) fn read(bytes: &[u8], sheet: Option<&str>, notes: &mut Vec<Note>) -> Result<Grid> {
    let mut workbook = open(bytes)?;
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

fn open(bytes: &[u8]) -> Result<Workbook<'_>> {
    let cursor = || Cursor::new(bytes);
    if !bytes.starts_with(b"PK") {
        // An .xlsx with a password is wrapped in the container of an .xls.
        ensure!(!matches!(Xlsx::new(cursor()), Err(XlsxError::Password)), PROTECTED);
        let workbook = Xls::new(cursor());
        ensure!(!matches!(workbook, Err(XlsError::Password)), PROTECTED);
        return workbook.map(Sheets::Xls).context(UNREADABLE);
    }
    ensure_unpacked_size(bytes)?;
    if zip::ZipArchive::new(cursor())?.index_for_name("content.xml").is_none() {
        return Xlsx::new(cursor()).map(Sheets::Xlsx).context(UNREADABLE);
    }
    let workbook = Ods::new(cursor());
    ensure!(!matches!(workbook, Err(OdsError::Password)), PROTECTED);
    workbook.map(Sheets::Ods).context(UNREADABLE)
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

fn read_sheet(workbook: &mut Workbook, name: &str) -> Result<Grid> {
    let mut sheet = Sheet::default();
    if let Sheets::Xlsx(workbook) = workbook {
        // Streams the cells: a dense range of a sheet with one far-off cell would not fit in memory.
        let mut cells = workbook.worksheet_cells_reader(name).context(UNREADABLE)?;
        while let Some(cell) = cells.next_cell().context(UNREADABLE)? {
            let (row, column) = cell.get_position();
            sheet.put(row.into(), column as usize, &cell.get_value().clone().into())?;
        }
    } else {
        let range = workbook.worksheet_range(name).context(UNREADABLE)?;
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            sheet.put(u64::from(top) + row as u64, left as usize + column, value)?;
        }
    }
    sheet.end_row()?;
    Ok(sheet.grid)
}

/// Gathers cells, which come row by row.
#[derive(Default)]
struct Sheet {
    grid: Grid,
    cells: Vec<String>,
    row: u64,
    row_bytes: u64,
}

impl Sheet {
    fn put(&mut self, row: u64, column: usize, value: &Data) -> Result<()> {
        if row != self.row {
            self.end_row()?;
            self.row = row;
        }
        let text = to_text(value);
        self.row_bytes += text.len() as u64;
        ensure!(column < MAX_COLUMNS && self.row_bytes <= MAX_UNPACKED_BYTES, UNREADABLE);
        if !text.is_empty() {
            self.cells.resize(self.cells.len().max(column + 1), String::new());
            self.cells[column] = text;
        }
        Ok(())
    }

    fn end_row(&mut self) -> Result<()> {
        self.grid.push_row(self.row + 1, self.cells.iter().map(String::as_str))?;
        self.cells.clear();
        self.row_bytes = 0;
        Ok(())
    }
}

fn to_text(value: &Data) -> String {
    match value {
        Data::Empty => String::new(),
        Data::Int(number) => number.to_string(),
        Data::Float(number) => spell(number),
        Data::DateTime(moment) if (0.0..=LAST_SERIAL_DATE).contains(&moment.as_f64()) => {
            let (year, month, day, hour, minute, second, milli) = moment.to_ymd_hms_milli();
            let time = format!("{hour:02}:{minute:02}:{second:02}.{milli:03}");
            let is_time_of_day = moment.as_f64() < 1.0;
            if is_time_of_day { time } else { format!("{year:04}-{month:02}-{day:02} {time}") }
        }
        Data::DateTime(_) => "#NUM!".into(),
        Data::String(text) | Data::DateTimeIso(text) => text.clone(),
        // OpenDocument's time of day: PT09H30M00S.
        Data::DurationIso(text) => {
            text.trim_start_matches("PT").trim_end_matches('S').replace(['H', 'M'], ":")
        }
        Data::Bool(value) => value.to_string(),
        Data::Error(error) => error.to_string(),
    }
}
