//! Parquet files of plain columns.

use super::grid::Grid;
use super::limits::{MAX_CELLS, MAX_UNPACKED_BYTES};
use super::number::spell;
use anyhow::{Context, Result, bail, ensure};
use bytes::Bytes;
use jiff::{SignedDuration, Timestamp, civil, tz::Offset};
use parquet::basic::{Compression, LogicalType, TimeUnit};
use parquet::file::metadata::ParquetMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;

const UNREADABLE: &str = "this is not a readable Parquet file";
/// What pandas calls an index without a name.
const UNNAMED_INDEX: &str = "__index_level_";

/// The names are line 1, or lines 1 and 2 where they have two levels.
pub(super) fn read(bytes: Vec<u8>) -> Result<Grid> {
    let reader = SerializedFileReader::new(Bytes::from(bytes)).context(UNREADABLE)?;
    ensure_readable(reader.metadata())?;
    let columns = reader.metadata().file_metadata().schema_descr().columns();
    // pandas stores its index last, and a table has it first.
    let mut order: Vec<usize> = (0..columns.len()).collect();
    order.sort_by_key(|&at| !columns[at].name().starts_with(UNNAMED_INDEX));

    let names: Vec<Vec<&str>> = order.iter().map(|&at| levels(columns[at].name())).collect();
    let mut grid = Grid::default();
    let depth = names.iter().map(Vec::len).max().unwrap_or(0);
    for level in 0..depth {
        let cells = names.iter().map(|name| name.get(level).copied().unwrap_or_default());
        grid.push_row(level as u64 + 1, cells)?;
    }
    for (row, line) in reader.get_row_iter(None).context(UNREADABLE)?.zip(depth as u64 + 1..) {
        let fields = row.context(UNREADABLE)?.into_columns();
        let text = |&at: &usize| to_text(&fields[at].1, columns[at].logical_type_ref());
        let cells: Vec<String> = order.iter().map(text).collect();
        grid.push_row(line, cells.iter().map(String::as_str))?;
    }
    Ok(grid)
}

fn ensure_readable(metadata: &ParquetMetaData) -> Result<()> {
    let schema = metadata.file_metadata().schema_descr();
    let is_nested = |at: &usize| {
        schema.get_column_root(*at).is_group() || schema.column(*at).max_rep_level() > 0
    };
    if let Some(at) = (0..schema.num_columns()).find(is_nested) {
        bail!(
            "the column {} holds lists or records, not plain values",
            schema.get_column_root(at).name()
        );
    }
    let mut cells = 0_u64;
    let mut unpacked = 0_u64;
    for chunk in metadata.row_groups().iter().flat_map(|group| group.columns()) {
        use Compression::{GZIP, SNAPPY, UNCOMPRESSED, ZSTD};
        ensure!(
            matches!(chunk.compression(), UNCOMPRESSED | SNAPPY | GZIP(_) | ZSTD(_)),
            "this Parquet file's compression is not read: write it with snappy, zstd or gzip"
        );
        cells = cells.saturating_add(chunk.num_values().unsigned_abs());
        unpacked = unpacked.saturating_add(chunk.uncompressed_size().unsigned_abs());
    }
    ensure!(cells <= MAX_CELLS as u64, "the table is over the limit of {MAX_CELLS} cells");
    ensure!(
        unpacked <= MAX_UNPACKED_BYTES,
        "unpacks to more than the limit of {} MiB",
        MAX_UNPACKED_BYTES >> 20
    );
    Ok(())
}

/// pandas writes a name of several levels as `('Close', 'AAPL')`.
fn levels(name: &str) -> Vec<&str> {
    match name.strip_prefix("('").and_then(|rest| rest.strip_suffix("')")) {
        Some(levels) => levels.split("', '").collect(),
        None if name.starts_with(UNNAMED_INDEX) => Vec::new(),
        None => vec![name],
    }
}

fn to_text(field: &Field, logical: Option<&LogicalType>) -> String {
    let stamp = match logical {
        Some(LogicalType::Timestamp(stamp)) => Some(stamp),
        _ => None,
    };
    let zone = if stamp.is_some_and(|stamp| stamp.is_adjusted_to_u_t_c) { "Z" } else { "" };
    let moment = |since_1970| match Timestamp::from_duration(since_1970) {
        Ok(moment) => format!("{}{zone}", Offset::UTC.to_datetime(moment)),
        Err(_) => "#NUM!".into(),
    };
    let time = |since_midnight| civil::Time::MIN.wrapping_add(since_midnight).to_string();
    match *field {
        Field::Null => String::new(),
        Field::Str(ref text) => text.clone(),
        Field::Double(number) => spell(number),
        Field::Float(number) => spell(number),
        Field::Decimal(_) => {
            field.to_string().parse::<f64>().map(spell).unwrap_or_else(|_| field.to_string())
        }
        Field::Date(days) => moment(SignedDuration::from_hours(24 * i64::from(days))),
        Field::TimestampMillis(count) => moment(SignedDuration::from_millis(count)),
        Field::TimestampMicros(count) => moment(SignedDuration::from_micros(count)),
        Field::Long(count) if stamp.is_some_and(|stamp| stamp.unit == TimeUnit::NANOS) => {
            moment(SignedDuration::from_nanos(count))
        }
        Field::TimeMillis(count) => time(SignedDuration::from_millis(count.into())),
        Field::TimeMicros(count) => time(SignedDuration::from_micros(count)),
        _ => field.to_string(),
    }
}
