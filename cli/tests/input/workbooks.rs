use crate::support::*;
use rust_xlsxwriter::{ExcelDateTime, Format, Workbook};

/// A cover sheet, and the sample away from the corner of each of `sheets`.
pub fn workbook(sheets: &[&str]) -> Vec<u8> {
    let mut book = Workbook::new();
    book.add_worksheet().write(0, 0, "Closing prices").unwrap();
    let date_format = Format::new().set_num_format("dd/mm/yyyy");
    for name in sheets {
        let sheet = book.add_worksheet().set_name(*name).unwrap();
        sheet.write_row(2, 1, ["Date", "A", "B"]).unwrap();
        for (row, (day, month, year, a, b)) in (3..).zip(DAYS) {
            let date = ExcelDateTime::from_ymd(year, month, day).unwrap();
            sheet.write_with_format(row, 1, &date, &date_format).unwrap();
            sheet.write_row(row, 2, [a, b]).unwrap();
        }
    }
    book.save_to_buffer().unwrap()
}

#[test]
fn the_only_table_is_found_and_its_date_cells_are_read() {
    let data = load(workbook(&["Prices"]), "");
    assert_sample(&data, "workbook");
    assert_note(&data.notes, "sheet", "Prices");
}

#[test]
fn two_tables_need_a_choice() {
    let bytes = workbook(&["Old", "New"]);
    assert_refusal(try_load(&bytes, ""), &["--sheet", "New"]);
    assert_refusal(try_load(&bytes, "--sheet Newer"), &["no sheet", "Old"]);
    assert_sample(&load(&bytes, "--sheet new"), "by name");
    assert_sample(&load(&bytes, "--sheet 2"), "by number");
}

#[test]
fn a_workbook_that_unpacks_past_the_limit_is_refused() {
    let mut bytes = workbook(&["Prices"]);
    let directory_entry = bytes.windows(4).position(|mark| mark == b"PK\x01\x02").unwrap();
    let unpacked_size = directory_entry + 24;
    bytes[unpacked_size..][..4].copy_from_slice(&(2_u32 << 30).to_le_bytes());
    assert_refusal(try_load(&bytes, ""), &["1024 MiB"]);
}

/// The files that fixtures/make_formats.py wrote.
pub fn other_formats() -> Vec<(String, Vec<u8>)> {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/formats"));
    let paths = folder.unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<_> =
        paths.map(|path| (path.display().to_string(), std::fs::read(path).unwrap())).collect();
    files.retain(|(name, _)| cfg!(feature = "parquet") || !name.ends_with("parquet"));
    files.sort();
    files
}

#[test]
fn xls_ods_and_parquet_give_the_same_returns() {
    for (name, bytes) in other_formats() {
        let data = load(&bytes, "");
        assert_eq!(data.names, ["A", "B"], "{name}");
        assert_sample(&data, &name);
        assert_refusal(try_load(&bytes[..bytes.len() / 3], ""), &["this is"]);
    }
}
