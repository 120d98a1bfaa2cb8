//! Takes typed values from Arrow's arrays, into which both Parquet and Feather are decoded.

use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayAccessor, downcast_integer_array};
use arrow_schema::DataType::*;
use arrow_schema::TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};

use crate::io::read::formats::typed::Value;

type Wide = <Decimal256Type as ArrowPrimitiveType>::Native;

const UNREADABLE: Value = Value::Fault(
    "a column of the edges holds lists or another type that is no id or value; explode it, or cast it to text",
);

/// What the file says of a column, beyond its type in Arrow.
#[derive(Clone, Copy, PartialEq)]
pub(in crate::io::read::formats) enum Kind {
    Plain,
    Uuid,
    /// Parquet's old timestamps, as their 12 bytes. No integer of 64 bits has their range and precision.
    Int96,
    /// Such as lists, which are never decoded.
    Nested,
}

/// Gives the value in each row of a column.
pub(super) type Cells<'a> = Box<dyn Fn(usize) -> Value<'a> + 'a>;

/// The ids in these rows, if all are integers below `limit`.
pub(super) fn plain_ids(array: &dyn Array, rows: Range<usize>, limit: u32) -> Option<Vec<u32>> {
    fn narrow<T: Copy + TryInto<u32>>(ids: &[T], limit: u32) -> Option<Vec<u32>> {
        let ids: Vec<u32> = ids.iter().map(|&id| id.try_into().unwrap_or(u32::MAX)).collect();
        (ids.iter().fold(0, |most, &id| id.max(most)) < limit).then_some(ids)
    }
    downcast_integer_array!(
        array => narrow(&array.values()[rows], limit).filter(|_| array.null_count() == 0),
        _ => None,
    )
}

/// The ids in these rows, if all are plain strings.
pub(super) fn texts(array: &dyn Array, rows: Range<usize>) -> Option<Vec<&str>> {
    fn all<'a>(array: impl ArrayAccessor<Item = &'a str>, rows: Range<usize>) -> Vec<&'a str> {
        rows.map(|row| array.value(row)).collect()
    }
    match (array.data_type(), array.null_count()) {
        (Utf8, 0) => Some(all(array.as_string::<i32>(), rows)),
        (LargeUtf8, 0) => Some(all(array.as_string::<i64>(), rows)),
        (Utf8View, 0) => Some(all(array.as_string_view(), rows)),
        _ => None,
    }
}

/// A column that was not decoded has no array.
pub(super) fn cells(array: Option<&dyn Array>, kind: Kind) -> Cells<'_> {
    let Some(array) = array else { return Box::new(|_| UNREADABLE) };
    let cells = without_nulls(array, kind);
    let Some(nulls) = array.nulls().filter(|nulls| nulls.null_count() > 0) else { return cells };
    Box::new(move |row| if nulls.is_null(row) { Value::Null } else { cells(row) })
}

fn without_nulls(array: &dyn Array, kind: Kind) -> Cells<'_> {
    macro_rules! each {
        ($kind:ty: $convert:expr) => {
            each!(array.as_primitive::<$kind>(), $convert)
        };
        ($array:expr, $convert:expr) => {{
            let array = $array;
            Box::new(move |row| ($convert)(array.value(row)))
        }};
    }
    match *array.data_type() {
        Float16 => each!(Float16Type: |half| Value::Single(f32::from(half))),
        Float32 => each!(Float32Type: Value::Single),
        Float64 => each!(Float64Type: Value::Double),
        Decimal32(_, places) => each!(Decimal32Type: |n| Value::Decimal(i128::from(n), places)),
        Decimal64(_, places) => each!(Decimal64Type: |n| Value::Decimal(i128::from(n), places)),
        Decimal128(_, places) => each!(Decimal128Type: |n| Value::Decimal(n, places)),
        Decimal256(_, places) => {
            each!(Decimal256Type: |n: Wide| n.to_i128().map_or(UNREADABLE, |n| Value::Decimal(n, places)))
        }
        Date32 => each!(Date32Type: |days| Value::Date(i64::from(days) * 86_400, 0)),
        Date64 => each!(Date64Type: date::<1000>),
        Timestamp(Second, _) => each!(TimestampSecondType: date::<1>),
        Timestamp(Millisecond, _) => each!(TimestampMillisecondType: date::<1000>),
        Timestamp(Microsecond, _) => each!(TimestampMicrosecondType: date::<1_000_000>),
        Timestamp(Nanosecond, _) => each!(TimestampNanosecondType: date::<1_000_000_000>),
        // Parquet stores these as plain counts, and so they are read here.
        Duration(Second) => each!(DurationSecondType: integer),
        Duration(Millisecond) => each!(DurationMillisecondType: integer),
        Duration(Microsecond) => each!(DurationMicrosecondType: integer),
        Duration(Nanosecond) => each!(DurationNanosecondType: integer),
        Time32(Second) => each!(Time32SecondType: integer),
        Time32(Millisecond) => each!(Time32MillisecondType: integer),
        Time64(Microsecond) => each!(Time64MicrosecondType: integer),
        Time64(Nanosecond) => each!(Time64NanosecondType: integer),
        Boolean => each!(array.as_boolean(), integer),
        Utf8 => each!(array.as_string::<i32>(), Value::Text),
        LargeUtf8 => each!(array.as_string::<i64>(), Value::Text),
        Utf8View => each!(array.as_string_view(), Value::Text),
        Binary => each!(array.as_binary::<i32>(), Value::Bytes),
        LargeBinary => each!(array.as_binary::<i64>(), Value::Bytes),
        BinaryView => each!(array.as_binary_view(), Value::Bytes),
        FixedSizeBinary(16) if kind == Kind::Uuid => {
            each!(array.as_fixed_size_binary(), Value::Uuid)
        }
        FixedSizeBinary(12) if kind == Kind::Int96 => each!(array.as_fixed_size_binary(), int96),
        FixedSizeBinary(_) => each!(array.as_fixed_size_binary(), Value::Bytes),
        Struct(ref fields) if fields.len() == 1 => cells(Some(array.as_struct().column(0)), kind),
        Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            let (keys, values) =
                (without_nulls(dictionary.keys(), kind), cells(Some(dictionary.values()), kind));
            Box::new(move |row| {
                if let Value::Integer(key) = keys(row) { values(key as usize) } else { Value::Null }
            })
        }
        Null => Box::new(|_| Value::Null),
        _ => downcast_integer_array!(array => each!(array, integer), _ => cells(None, kind)),
    }
}

fn integer(number: impl Into<i128>) -> Value<'static> {
    let number = number.into();
    i64::try_from(number).map_or(Value::Decimal(number, 0), Value::Integer)
}

fn date<const PER_SECOND: i64>(count: i64) -> Value<'static> {
    let nanos = count.rem_euclid(PER_SECOND) * (1_000_000_000 / PER_SECOND);
    Value::Date(count.div_euclid(PER_SECOND), nanos as u32)
}

/// Nanoseconds within a day, and then the Julian day.
fn int96(bytes: &[u8]) -> Value<'static> {
    const DAYS_TO_1970: i64 = 2_440_588;
    let nanos = i64::from_le(bytemuck::pod_read_unaligned(&bytes[..8]));
    let days = i64::from(i32::from_le(bytemuck::pod_read_unaligned(&bytes[8..]))) - DAYS_TO_1970;
    Value::Date(
        days * 86_400 + nanos.div_euclid(1_000_000_000),
        nanos.rem_euclid(1_000_000_000) as u32,
    )
}
