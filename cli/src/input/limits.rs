//! The largest inputs that are read.

/// Bytes in one file, or on standard input.
pub const MAX_FILE_BYTES: u64 = 512 << 20;
/// Bytes in a workbook once unpacked, and in the text of one table.
pub const MAX_UNPACKED_BYTES: u64 = 1 << 30;
/// Bytes in one cell.
pub const MAX_CELL_BYTES: usize = 64 << 10;
/// Bytes in one row of a text file.
pub const MAX_LINE_BYTES: u64 = 16 << 20;
/// Rows times columns in one table, and values in all files together.
pub const MAX_CELLS: usize = 100_000_000;
/// Rows in one table.
pub const MAX_ROWS: usize = 20_000_000;
/// Columns in one table.
pub const MAX_COLUMNS: usize = 100_000;
