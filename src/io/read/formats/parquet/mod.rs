//! Reads Apache Parquet a page at a time, and only the columns that the graph needs.

mod string_pages;

use std::io::{self, BufRead, BufReader};

use bytes::Bytes;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::ParquetError;
use parquet::file::reader::{
    ChunkReader, FileReader, Length, RowGroupReader, SerializedFileReader,
};
use parquet::schema::types::ColumnDescriptor;

use super::columnar::{self, Cells, Chunk, Chunks, ColumnFile, Value};
use super::guard::{guarded, reserve_for_parser};
use crate::Result;
use crate::io::read::ReadContext;
use crate::io::read::source::{Region, Source};

const TITLE: &str = "Parquet";
/// A page is unpacked, and a dictionary is then decoded into a table.
const ROOM_PER_PAGE_BYTE: u64 = 4;

pub(super) fn read(source: Source, context: &mut ReadContext) -> Result<()> {
    let region = Region::of(source, &context.options.control)?;
    let file = guarded(TITLE, || SerializedFileReader::new(region));
    columnar::read(&file.map_err(|error| context.report.origin.place(error))?, context)
}

impl Length for Region {
    fn len(&self) -> u64 {
        Region::len(self)
    }
}

impl ChunkReader for Region {
    type T = BufReader<Self>;

    /// The crate calls this for the header of each page, which it then unpacks unasked.
    fn get_read(&self, start: u64) -> Result<Self::T, ParquetError> {
        let rest = self.slice(start, Region::len(self).saturating_sub(start))?;
        let mut reader = BufReader::with_capacity(1 << 10, rest);
        if let Some(bytes) = unpacked_page_size(reader.fill_buf()?) {
            reserve_for_parser(ROOM_PER_PAGE_BYTE * bytes).map_err(io::Error::other)?;
        }
        Ok(reader)
    }

    fn get_bytes(&self, start: u64, length: usize) -> Result<Bytes, ParquetError> {
        Ok(self.bytes(start, length as u64)?.into())
    }
}

/// The second field of a page's header, in Thrift's compact encoding.
fn unpacked_page_size(header: &[u8]) -> Option<u64> {
    const NEXT_FIELD_I32: u8 = 0x15;
    let [NEXT_FIELD_I32, _page_type, NEXT_FIELD_I32, rest @ ..] = header else { return None };
    let last = rest.iter().take(5).position(|&byte| byte < 0x80)?;
    let zigzag = rest[..=last].iter().rfold(0, |high, &byte| high << 7 | u64::from(byte & 0x7f));
    Some(zigzag >> 1)
}

impl ColumnFile for SerializedFileReader<Region> {
    fn names(&self) -> Vec<String> {
        let name = |column: &ColumnDescriptor| match column.max_rep_level() {
            0 => column.path().string(),
            _ => column.path().parts()[0].clone(),
        };
        self.metadata()
            .file_metadata()
            .schema_descr()
            .columns()
            .iter()
            .map(|column| name(column))
            .collect()
    }

    fn groups(&self) -> Vec<u64> {
        let sizes =
            self.metadata().row_groups().iter().map(|group| u64::from(group.num_rows() as u32));
        sizes.scan(0, |next, rows| Some(std::mem::replace(next, *next + rows))).collect()
    }

    fn open(&self, group: usize, columns: &[usize], most: usize) -> Result<Chunks<'_>> {
        let schema = self.metadata().file_metadata().schema_descr();
        let mut left = self.metadata().row_group(group).num_rows().max(0) as u64;
        let mut decoders = guarded(TITLE, || {
            let group = self.get_row_group(group)?;
            let open = |&column: &usize| decoder(&*group, column, &schema.column(column));
            columns.iter().map(open).collect::<Result<Vec<_>, ParquetError>>()
        })?;
        Ok(Box::new(move || {
            let rows = left.min(most as u64) as usize;
            left -= rows as u64;
            let columns =
                || guarded(TITLE, || decoders.iter_mut().map(|decode| decode(rows)).collect());
            Ok((rows > 0).then(columns).transpose()?.map(|columns| Chunk { rows, columns }))
        }))
    }
}

/// Gives this many more rows of a column.
type Decoder = Box<dyn FnMut(usize) -> Result<Box<dyn Cells>, ParquetError> + Send>;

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

fn decoder(
    group: &dyn RowGroupReader,
    index: usize,
    column: &ColumnDescriptor,
) -> Result<Decoder, ParquetError> {
    let meaning = Meaning::of(column);
    if column.max_rep_level() > 0 {
        return Ok(Box::new(|_| Ok(Box::new(Lists))));
    }
    if (column.physical_type(), meaning) == (Type::BYTE_ARRAY, Meaning::Plain)
        && group.metadata().column(index).encodings().all(string_pages::is_readable)
    {
        let (reader, mut strings) =
            string_pages::open(group.get_column_page_reader(index)?, column)?;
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
    Box::new(move |rows| {
        let mut values = Vec::with_capacity(rows);
        levels.clear();
        if reader.read_records(rows, Some(&mut levels), None, &mut values)?.0 != rows {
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
