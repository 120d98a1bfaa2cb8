//! Decodes one column of a row group into cells, by its type.

use std::io;

use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{AsBytes, ByteArray, DataType};
use parquet::errors::ParquetError;
use parquet::file::reader::RowGroupReader;
use parquet::schema::types::ColumnDescriptor;

use super::string_pages::{is_readable, open as open_strings};
use crate::io::read::formats::columnar::{Cells, Value};
use crate::io::read::source::UNPACKING;
use crate::memory::{ensure_room, has_address_limit};

/// Gives this many more rows of a column.
pub(super) type Decoder = Box<dyn FnMut(usize) -> Result<Box<dyn Cells>, ParquetError> + Send>;

/// What the integers or bytes of a column stand for.
#[derive(Clone, Copy, PartialEq)]
enum Meaning {
    Plain,
    Unsigned,
    Decimal(i32),
    Days,
    /// With the units in a second.
    Time(i64),
    Unreadable,
}

impl Meaning {
    fn of(column: &ColumnDescriptor) -> Self {
        match (column.logical_type_ref(), column.converted_type()) {
            (Some(LogicalType::Timestamp(kind)), _) if kind.unit == TimeUnit::NANOS => {
                Self::Time(1_000_000_000)
            }
            (Some(LogicalType::Float16), _) | (_, ConvertedType::INTERVAL) => Self::Unreadable,
            (Some(LogicalType::Timestamp(kind)), _) if kind.unit == TimeUnit::MILLIS => {
                Self::Time(1000)
            }
            (Some(LogicalType::Timestamp(_)), _) | (_, ConvertedType::TIMESTAMP_MICROS) => {
                Self::Time(1_000_000)
            }
            (_, ConvertedType::TIMESTAMP_MILLIS) => Self::Time(1000),
            (_, ConvertedType::DATE) => Self::Days,
            (_, ConvertedType::DECIMAL) => Self::Decimal(column.type_scale()),
            (_, ConvertedType::UINT_32 | ConvertedType::UINT_64) => Self::Unsigned,
            _ => Self::Plain,
        }
    }

    #[inline]
    fn of_integer(self, number: i64) -> Value<'static> {
        match self {
            Self::Unsigned if number < 0 => Value::Unsigned(number as u64),
            Self::Plain | Self::Unsigned => Value::Integer(number),
            Self::Decimal(places) => Value::Decimal(number.into(), places),
            Self::Days => Value::Time(number.saturating_mul(86_400), 1),
            Self::Time(per_second) => Value::Time(number, per_second),
            Self::Unreadable => Value::Unreadable,
        }
    }

    #[inline]
    fn of_bytes(self, bytes: &[u8]) -> Value<'_> {
        match (self, bytes) {
            (Self::Plain, _) => Value::of_bytes(bytes),
            (Self::Decimal(places), &[first, ref rest @ ..]) if rest.len() < 16 => Value::Decimal(
                rest.iter()
                    .fold((first as i8).into(), |digits, &byte| digits << 8 | i128::from(byte)),
                places,
            ),
            _ => Value::Unreadable,
        }
    }
}

pub(super) fn decoder(
    group: &dyn RowGroupReader,
    index: usize,
    column: &ColumnDescriptor,
) -> Result<Decoder, ParquetError> {
    let meaning = Meaning::of(column);
    if column.max_rep_level() > 0 {
        return Ok(Box::new(|_| Ok(Box::new(Lists))));
    }
    if (column.physical_type(), meaning) == (Type::BYTE_ARRAY, Meaning::Plain)
        && group.metadata().column(index).encodings().all(is_readable)
    {
        let (reader, mut strings) = open_strings(group.get_column_page_reader(index)?, column)?;
        return Ok(try_typed(reader, column, move |integers| strings.resolve(&integers)));
    }
    let is_unsigned = meaning == Meaning::Unsigned;
    Ok(match group.get_column_reader(index)? {
        ColumnReader::Int64ColumnReader(reader) => {
            typed(reader, column, move |values| Integers(values, meaning))
        }
        ColumnReader::Int32ColumnReader(reader) => typed(reader, column, move |values| {
            let widen =
                |value: i32| if is_unsigned { i64::from(value as u32) } else { value.into() };
            Integers(values.into_iter().map(widen).collect(), meaning)
        }),
        ColumnReader::Int96ColumnReader(reader) => typed(reader, column, |values| {
            Integers(values.iter().map(|time| time.to_micros()).collect(), Meaning::Time(1_000_000))
        }),
        ColumnReader::BoolColumnReader(reader) => typed(reader, column, |values| {
            Integers(values.into_iter().map(i64::from).collect(), Meaning::Plain)
        }),
        ColumnReader::FloatColumnReader(reader) => typed(reader, column, |values| values),
        ColumnReader::DoubleColumnReader(reader) => typed(reader, column, |values| values),
        ColumnReader::ByteArrayColumnReader(reader) => {
            typed(reader, column, move |values| Strings(values, meaning))
        }
        ColumnReader::FixedLenByteArrayColumnReader(reader) => {
            typed(reader, column, move |values| {
                Strings(values.into_iter().map(Into::into).collect(), meaning)
            })
        }
    })
}

fn typed<T: DataType, C: Cells + 'static>(
    reader: ColumnReaderImpl<T>,
    column: &ColumnDescriptor,
    convert: impl Fn(Vec<T::T>) -> C + Send + 'static,
) -> Decoder {
    try_typed(reader, column, move |values| Ok(convert(values)))
}

fn try_typed<T: DataType, C: Cells + 'static>(
    mut reader: ColumnReaderImpl<T>,
    column: &ColumnDescriptor,
    mut convert: impl FnMut(Vec<T::T>) -> Result<C, ParquetError> + Send + 'static,
) -> Decoder {
    let (defined, mut levels) = (column.max_def_level(), Vec::new());
    let is_text = matches!(T::get_physical_type(), Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY);
    let read = if is_text && has_address_limit() { read_within_limit } else { read_at_once };
    Box::new(move |rows| {
        let mut values = Vec::with_capacity(rows);
        levels.clear();
        if read(&mut reader, rows, &mut levels, &mut values)? != rows {
            return Err(ParquetError::EOF("a column ends before its last row".into()));
        }
        if values.len() == rows {
            return Ok(Box::new(convert(values)?));
        }
        let mut positions = 0..values.len();
        let positions = levels
            .iter()
            .map(|&level| (level == defined).then(|| positions.next()).flatten())
            .collect();
        Ok(Box::new(WithNulls(convert(values)?, positions)))
    })
}

/// Appends up to `rows` rows, and gives their number.
fn read_at_once<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    rows: usize,
    levels: &mut Vec<i16>,
    values: &mut Vec<T::T>,
) -> Result<usize, ParquetError> {
    Ok(reader.read_records(rows, Some(levels), None, values)?.0)
}

/// The same for strings, with a check of memory after each. They may share their beginnings in the
/// page, so together they can be far larger than it.
fn read_within_limit<T: DataType>(
    reader: &mut ColumnReaderImpl<T>,
    rows: usize,
    levels: &mut Vec<i16>,
    values: &mut Vec<T::T>,
) -> Result<usize, ParquetError> {
    for row in 0..rows {
        if read_at_once(reader, 1, levels, values)? == 0 {
            return Ok(row);
        }
        let bytes = values.last().map_or(0, |last| last.as_bytes().len());
        ensure_room(bytes as u64, UNPACKING).map_err(io::Error::other)?;
    }
    Ok(rows)
}

struct Integers(Vec<i64>, Meaning);

struct Lists;
/// The values that are there, and each row's position among them.
struct WithNulls<C>(C, Vec<Option<usize>>);

impl Cells for Integers {
    fn get(&self, row: usize) -> Value<'_> {
        self.1.of_integer(self.0[row])
    }

    fn integers(&self) -> Option<&[i64]> {
        matches!(self.1, Meaning::Plain | Meaning::Unsigned).then_some(&self.0)
    }
}

/// The encodings and types that `string_pages` does not read.
struct Strings(Vec<ByteArray>, Meaning);

impl Cells for Strings {
    fn get(&self, row: usize) -> Value<'_> {
        self.1.of_bytes(self.0[row].data())
    }
}

impl Cells for Vec<f32> {
    fn get(&self, row: usize) -> Value<'_> {
        Value::Single(self[row])
    }
}

impl Cells for Vec<f64> {
    fn get(&self, row: usize) -> Value<'_> {
        Value::Double(self[row])
    }
}

impl Cells for Lists {
    fn get(&self, _: usize) -> Value<'_> {
        Value::Unreadable
    }
}

impl<C: Cells> Cells for WithNulls<C> {
    fn get(&self, row: usize) -> Value<'_> {
        self.1.get(row).copied().flatten().map_or(Value::Null, |at| self.0.get(at))
    }
}
