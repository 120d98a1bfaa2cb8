//! Reads Feather, which is Arrow's file format, and Arrow's stream format, a record batch at a
//! time.

mod unpacked_size;

use std::io::BufReader;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef, RecordBatchReader};
use arrow_ipc::reader::{FileReader, StreamReader};
use arrow_schema::{DataType, TimeUnit};

use super::columnar::{self, Cells, Chunk, Chunks, ColumnFile, Value};
use super::guard::guarded;
use crate::Result;
use crate::io::read::ReadContext;
use crate::io::read::source::{Region, Source, UNPACKING};
use crate::memory::{Reservation, has_address_limit};
use unpacked_size::{CONTINUATION, largest_batch};

const TITLE: &str = "Feather";

struct File {
    region: Region,
    is_stream: bool,
    names: Vec<String>,
    /// What the reader may allocate in one call.
    room_needed: u64,
}

pub(super) fn read(source: Source, context: &mut ReadContext) -> Result<()> {
    let is_stream = source.start.starts_with(&CONTINUATION);
    let region = Region::of(source, &context.options.control)?;
    let largest = if has_address_limit() { largest_batch(&region, is_stream) } else { 0 };
    // Arrow copies a buffer to align it, or to extend a dictionary.
    let room_needed = largest.saturating_mul(2);
    let mut file = File { region, is_stream, names: Vec::new(), room_needed };
    let schema = file.batches(None).map_err(|error| context.report.origin.place(error))?.schema();
    file.names = schema.fields().iter().map(|field| field.name().clone()).collect();
    columnar::read(&file, context)
}

impl File {
    fn batches(&self, columns: Option<Vec<usize>>) -> Result<Box<dyn RecordBatchReader + Send>> {
        let _room = Reservation::new(self.room_needed, UNPACKING)?;
        let input = BufReader::new(self.region.clone());
        Ok(match self.is_stream {
            true => Box::new(guarded(TITLE, || StreamReader::try_new(input, columns))?),
            false => Box::new(guarded(TITLE, || FileReader::try_new(input, columns))?),
        })
    }
}

impl ColumnFile for File {
    fn names(&self) -> Vec<String> {
        self.names.clone()
    }

    fn groups(&self) -> Vec<u64> {
        vec![0]
    }

    fn open(&self, _: usize, columns: &[usize], most: usize) -> Result<Chunks<'_>> {
        let mut distinct = columns.to_vec();
        distinct.sort_unstable();
        distinct.dedup();
        let positions: Vec<_> =
            columns.iter().map(|column| distinct.partition_point(|other| other < column)).collect();
        let mut batches = self.batches(Some(distinct))?;
        let (mut arrays, mut start, mut len) = (Vec::new(), 0, 0);
        Ok(Box::new(move || {
            while start == len {
                let _room = Reservation::new(self.room_needed, UNPACKING)?;
                let Some(batch) = guarded(TITLE, || batches.next().transpose())? else {
                    return Ok(None);
                };
                (arrays, start, len) = (batch.columns().to_vec(), 0, batch.num_rows());
            }
            let rows = most.min(len - start);
            let columns =
                positions.iter().map(|&at| cells(&arrays[at].slice(start, rows))).collect();
            start += rows;
            Ok(Some(Chunk { rows, columns }))
        }))
    }
}

/// An array, and how to take a value from it.
struct Typed<A>(A, for<'a> fn(&'a A, usize) -> Value<'a>, Option<Vec<bool>>);

impl<A: Send> Cells for Typed<A> {
    fn get(&self, row: usize) -> Value<'_> {
        if self.2.as_ref().is_some_and(|is_valid| !is_valid[row]) {
            Value::Null
        } else {
            self.1(&self.0, row)
        }
    }
}

/// Keys, and the values that they stand for.
struct Dictionary(Box<dyn Cells>, Box<dyn Cells>);

impl Cells for Dictionary {
    fn get(&self, row: usize) -> Value<'_> {
        match self.0.get(row) {
            Value::Integer(key) => self.1.get(key as usize),
            _ => Value::Null,
        }
    }
}

fn cells(array: &ArrayRef) -> Box<dyn Cells> {
    let is_valid = array.nulls().map(|nulls| nulls.iter().collect());
    macro_rules! typed {
        ($array:expr, |$value:ident| $convert:expr) => {
            Box::new(Typed(
                $array.clone(),
                |array, row| {
                    let $value = array.value(row);
                    $convert
                },
                is_valid,
            ))
        };
    }
    macro_rules! numbers {
        ($kind:ty, |$value:ident| $convert:expr) => {
            typed!(array.as_primitive::<$kind>(), |$value| $convert)
        };
    }
    match array.data_type() {
        DataType::Int8 => numbers!(Int8Type, |n| Value::Integer(n.into())),
        DataType::Int16 => numbers!(Int16Type, |n| Value::Integer(n.into())),
        DataType::Int32 => numbers!(Int32Type, |n| Value::Integer(n.into())),
        DataType::Int64 => numbers!(Int64Type, |n| Value::Integer(n)),
        DataType::UInt8 => numbers!(UInt8Type, |n| Value::Integer(n.into())),
        DataType::UInt16 => numbers!(UInt16Type, |n| Value::Integer(n.into())),
        DataType::UInt32 => numbers!(UInt32Type, |n| Value::Integer(n.into())),
        DataType::UInt64 => {
            numbers!(UInt64Type, |n| n.try_into().map_or(Value::Unsigned(n), Value::Integer))
        }
        DataType::Float16 => numbers!(Float16Type, |n| Value::Single(n.to_f32())),
        DataType::Float32 => numbers!(Float32Type, |n| Value::Single(n)),
        DataType::Float64 => numbers!(Float64Type, |n| Value::Double(n)),
        DataType::Decimal128(..) => Box::new(Typed(
            array.as_primitive::<Decimal128Type>().clone(),
            |array, row| Value::Decimal(array.value(row), array.scale().into()),
            is_valid,
        )),
        DataType::Date32 => numbers!(Date32Type, |days| Value::Time(i64::from(days) * 86_400, 1)),
        DataType::Date64 => numbers!(Date64Type, |n| Value::Time(n, 1000)),
        DataType::Timestamp(TimeUnit::Second, _) => {
            numbers!(TimestampSecondType, |n| Value::Time(n, 1))
        }
        DataType::Timestamp(TimeUnit::Millisecond, _) => {
            numbers!(TimestampMillisecondType, |n| Value::Time(n, 1000))
        }
        DataType::Timestamp(TimeUnit::Microsecond, _) => {
            numbers!(TimestampMicrosecondType, |n| Value::Time(n, 1_000_000))
        }
        DataType::Timestamp(TimeUnit::Nanosecond, _) => {
            numbers!(TimestampNanosecondType, |n| Value::Time(n, 1_000_000_000))
        }
        DataType::Boolean => typed!(array.as_boolean(), |truth| Value::Integer(truth.into())),
        DataType::Utf8 => typed!(array.as_string::<i32>(), |text| Value::Text(text)),
        DataType::LargeUtf8 => typed!(array.as_string::<i64>(), |text| Value::Text(text)),
        DataType::Utf8View => typed!(array.as_string_view(), |text| Value::Text(text)),
        DataType::Binary => typed!(array.as_binary::<i32>(), |bytes| Value::Bytes(bytes)),
        DataType::LargeBinary => typed!(array.as_binary::<i64>(), |bytes| Value::Bytes(bytes)),
        DataType::BinaryView => typed!(array.as_binary_view(), |bytes| Value::Bytes(bytes)),
        DataType::FixedSizeBinary(_) => {
            typed!(array.as_fixed_size_binary(), |bytes| Value::Bytes(bytes))
        }
        DataType::Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            Box::new(Dictionary(
                cells(&arrow_array::make_array(dictionary.keys().to_data())),
                cells(dictionary.values()),
            ))
        }
        DataType::Null => Box::new(Typed((), |(), _| Value::Null, None)),
        _ => Box::new(Typed((), |(), _| Value::Unreadable, None)),
    }
}
