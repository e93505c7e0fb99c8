//! A Parquet file as a stream of CSV, so that whatever reads a table reads Parquet. Memory does not grow with its rows.
//!
//! A nested column is headed by its path, as in `request.url`. Lists and maps are left out.

use std::fmt::Write as _;
use std::fs::File;
use std::io::{self, Cursor, Read};

use chrono::{DateTime, NaiveTime};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor};

use super::{panics, row};
use crate::units::Refusal;

const ROWS_PER_BATCH: usize = 512;
const MAX_COLUMNS: usize = 2_000;
/// A value is cut off here. No field of a request is as long, and a row's text stays small.
const MAX_CELL_BYTES: usize = 16_384;
const MS_PER_DAY: i64 = 86_400_000;

/// The text of a Parquet file: a header, and then a line for each row.
pub(super) struct CsvRows {
    file: SerializedFileReader<File>,
    /// The indices of the columns that have one value in a row.
    flat_columns: Vec<usize>,
    next_group: usize,
    /// The columns of the group of rows that is being read.
    columns: Vec<Column>,
    rows_left_in_group: usize,
    unread: Cursor<String>,
}

impl CsvRows {
    pub fn open(file: File) -> io::Result<Self> {
        let file = guarded(|| SerializedFileReader::new(file))?;
        let schema = file.metadata().file_metadata().schema_descr();
        if schema.num_columns() > MAX_COLUMNS {
            let fault = format!("this Parquet file is over the limit of {MAX_COLUMNS} columns");
            return Err(Refusal::new(fault, "export only those that are needed").into());
        }
        let mut flat_columns = Vec::new();
        let mut header = String::new();
        for (index, column) in schema.columns().iter().enumerate() {
            if column.max_rep_level() == 0 {
                flat_columns.push(index);
                row::push_csv_cell(&column.path().string(), &mut header);
                header.push(',');
            }
        }
        end_line(&mut header);
        Ok(Self {
            file,
            flat_columns,
            next_group: 0,
            columns: Vec::new(),
            rows_left_in_group: 0,
            unread: Cursor::new(header),
        })
    }

    /// The lines of the next few rows, or none at the end of the file.
    fn next_lines(&mut self) -> Result<String> {
        while self.rows_left_in_group == 0 {
            if self.next_group == self.file.num_row_groups() || self.flat_columns.is_empty() {
                return Ok(String::new());
            }
            self.open_next_group()?;
        }
        let rows = self.rows_left_in_group.min(ROWS_PER_BATCH);
        self.rows_left_in_group -= rows;
        for column in &mut self.columns {
            column.read(rows)?;
        }

        let mut lines = String::new();
        for index in 0..rows {
            for column in &self.columns {
                lines.push_str(&column.text[column.bounds[index]..column.bounds[index + 1]]);
                lines.push(',');
            }
            end_line(&mut lines);
        }
        Ok(lines)
    }

    fn open_next_group(&mut self) -> Result<()> {
        let group = self.file.get_row_group(self.next_group)?;
        self.next_group += 1;
        self.rows_left_in_group = group.metadata().num_rows().try_into().unwrap_or(0);
        self.columns.clear();
        for &index in &self.flat_columns {
            self.columns.push(Column {
                reader: group.get_column_reader(index)?,
                descriptor: group.metadata().column(index).column_descr_ptr(),
                text: String::new(),
                bounds: Vec::new(),
            });
        }
        Ok(())
    }
}

impl Read for CsvRows {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.unread.position() == self.unread.get_ref().len() as u64 {
            self.unread = Cursor::new(guarded(|| self.next_lines())?);
        }
        self.unread.read(buffer)
    }
}

/// Puts a line end in place of the last comma.
fn end_line(text: &mut String) {
    text.pop();
    text.push('\n');
}

/// Turns the library's errors, and its panics on a damaged file, into a refusal.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> io::Result<T> {
    let cause = match panics::catch(work) {
        Some(Ok(value)) => return Ok(value),
        Some(Err(cause)) => cause.to_string(),
        None => "a part of it makes no sense".to_owned(),
    };
    let fault = format!("this Parquet file is cut off, damaged or packed in an unknown way ({cause})");
    Err(Refusal::new(fault, "copy it again, or write it with Snappy, gzip, LZ4 or zstd").into())
}

/// One column, with the cells of the latest batch of rows.
struct Column {
    reader: ColumnReader,
    descriptor: ColumnDescPtr,
    /// The cells, one after another.
    text: String,
    /// Where in `text` each cell begins, and where the last one ends.
    bounds: Vec<usize>,
}

impl Column {
    fn read(&mut self, rows: usize) -> Result<()> {
        let meaning = Meaning::of(&self.descriptor);
        self.text.clear();
        self.bounds.clear();
        let cells = Cells { rows, descriptor: &self.descriptor, text: &mut self.text, bounds: &mut self.bounds };
        match &mut self.reader {
            ColumnReader::BoolColumnReader(reader) => cells.read(reader, |value, text| push(value, text)),
            ColumnReader::FloatColumnReader(reader) => cells.read(reader, |value, text| push(value, text)),
            ColumnReader::DoubleColumnReader(reader) => cells.read(reader, |value, text| push(value, text)),
            ColumnReader::Int32ColumnReader(reader) => {
                cells.read(reader, |value, text| meaning.push_integer((*value).into(), text))
            }
            ColumnReader::Int64ColumnReader(reader) => {
                cells.read(reader, |value, text| meaning.push_integer(*value, text))
            }
            // Spark and Hive write moments so.
            ColumnReader::Int96ColumnReader(reader) => {
                cells.read(reader, |value, text| push_moment(value.to_millis(), text))
            }
            ColumnReader::ByteArrayColumnReader(reader) => {
                cells.read(reader, |value, text| meaning.push_bytes(value.data(), text))
            }
            ColumnReader::FixedLenByteArrayColumnReader(reader) => {
                cells.read(reader, |value, text| meaning.push_bytes(value.data(), text))
            }
        }
    }
}

/// Where the next cells of a column are written.
struct Cells<'a> {
    rows: usize,
    descriptor: &'a ColumnDescriptor,
    text: &'a mut String,
    bounds: &'a mut Vec<usize>,
}

impl Cells<'_> {
    fn read<T: DataType>(
        self,
        reader: &mut ColumnReaderImpl<T>,
        push_value: impl Fn(&T::T, &mut String),
    ) -> Result<()> {
        let mut levels = Vec::new();
        let mut values = Vec::new();
        let (rows, ..) = reader.read_records(self.rows, Some(&mut levels), None, &mut values)?;
        if rows < self.rows {
            return Err(ParquetError::EOF(format!("the column `{}` ends early", self.descriptor.name())));
        }
        let mut values = values.iter();
        self.bounds.push(0);
        for index in 0..rows {
            // A null has a lower level and no value. A column that cannot be null has no levels.
            let is_null = levels.get(index).is_some_and(|level| *level < self.descriptor.max_def_level());
            if !is_null && let Some(value) = values.next() {
                push_value(value, self.text);
            }
            self.bounds.push(self.text.len());
        }
        Ok(())
    }
}

/// What a column's stored integers or bytes stand for.
#[derive(Clone, Copy)]
enum Meaning {
    Plain,
    Unsigned32,
    Decimal { scale: i32 },
    Date,
    TimeOfDay { per_ms: i64 },
    Moment { per_ms: i64 },
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Self {
        let per_ms = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => 1,
            TimeUnit::MICROS => 1_000,
            TimeUnit::NANOS => 1_000_000,
        };
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(kind)), _) => Self::Moment { per_ms: per_ms(&kind.unit) },
            (Some(LogicalType::Time(kind)), _) => Self::TimeOfDay { per_ms: per_ms(&kind.unit) },
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Moment { per_ms: 1 },
            (_, ConvertedType::TIMESTAMP_MICROS) => Self::Moment { per_ms: 1_000 },
            (_, ConvertedType::DATE) => Self::Date,
            (_, ConvertedType::DECIMAL) => Self::Decimal { scale: column.type_scale() },
            (_, ConvertedType::UINT_32) => Self::Unsigned32,
            _ => Self::Plain,
        }
    }

    fn push_integer(self, value: i64, text: &mut String) {
        match self {
            Self::Plain => push(value, text),
            Self::Unsigned32 => push(value as u32, text),
            Self::Decimal { scale } => push(value as f64 / 10_f64.powi(scale), text),
            Self::Moment { per_ms } => push_moment(value / per_ms, text),
            Self::Date => match DateTime::from_timestamp_millis(value.saturating_mul(MS_PER_DAY)) {
                Some(midnight) => push(midnight.date_naive(), text),
                None => push(value, text),
            },
            Self::TimeOfDay { per_ms } => match DateTime::from_timestamp_millis(value / per_ms) {
                Some(moment) => push::<NaiveTime>(moment.time(), text),
                None => push(value, text),
            },
        }
    }

    fn push_bytes(self, bytes: &[u8], text: &mut String) {
        if let Self::Decimal { scale } = self {
            // Two's complement, with the highest byte first.
            let sign = if bytes.first().is_some_and(|byte| *byte >= 0x80) { -1 } else { 0 };
            let value = bytes.iter().fold(sign, |value: i128, byte| value << 8 | i128::from(*byte));
            return push(value as f64 / 10_f64.powi(scale), text);
        }
        row::push_csv_cell(&String::from_utf8_lossy(&bytes[..bytes.len().min(MAX_CELL_BYTES)]), text);
    }
}

fn push_moment(unix_ms: i64, text: &mut String) {
    match DateTime::from_timestamp_millis(unix_ms) {
        Some(moment) => push(moment.naive_utc(), text),
        None => push(unix_ms, text),
    }
}

fn push<T: std::fmt::Display>(value: T, text: &mut String) {
    // Writing to a string cannot fail.
    write!(text, "{value}").ok();
}
