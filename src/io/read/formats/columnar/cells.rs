//! Takes typed values from Arrow's arrays, into which both Parquet and Feather are decoded.

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, ArrayRef, Int64Array};
use arrow_schema::DataType::*;
use arrow_schema::TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};

use crate::io::read::formats::typed::Value;

pub(super) const UNREADABLE: Value = Value::Fault(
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

/// Some rows of one column.
pub(super) trait Cells: Send {
    fn get(&self, row: usize) -> Value<'_>;

    /// Gives the values as a slice if all are integers, and none is null.
    fn integers(&self) -> Option<&[i64]> {
        None
    }
}

impl Cells for Int64Array {
    fn get(&self, row: usize) -> Value<'_> {
        Value::Integer(self.values()[row])
    }

    fn integers(&self) -> Option<&[i64]> {
        Some(self.values())
    }
}

struct Computed<A, F>(A, F);

impl<A: Send, F: Fn(&A, usize) -> Value + Send> Cells for Computed<A, F> {
    fn get(&self, row: usize) -> Value<'_> {
        self.1(&self.0, row)
    }
}

/// The cells that `get` takes from `data`.
pub(super) fn computed<A: Send + 'static>(
    data: A,
    get: impl Fn(&A, usize) -> Value + Send + 'static,
) -> Box<dyn Cells> {
    Box::new(Computed(data, get))
}

pub(super) fn cells(array: &ArrayRef, kind: Kind) -> Box<dyn Cells> {
    let cells = without_nulls(array, kind);
    let Some(nulls) = array.nulls().filter(|nulls| nulls.null_count() > 0).cloned() else {
        return cells;
    };
    computed(cells, move |cells, row| if nulls.is_null(row) { Value::Null } else { cells.get(row) })
}

fn without_nulls(array: &ArrayRef, kind: Kind) -> Box<dyn Cells> {
    macro_rules! each {
        ($array:expr, $convert:expr) => {
            computed($array.clone(), move |array, row| ($convert)(array.value(row)))
        };
    }
    macro_rules! numbers {
        ($kind:ty) => {
            Box::new(array.as_primitive::<$kind>().unary::<_, Int64Type>(i64::from))
        };
        ($kind:ty, $convert:expr) => {
            each!(array.as_primitive::<$kind>(), $convert)
        };
    }
    match *array.data_type() {
        Int8 => numbers!(Int8Type),
        Int16 => numbers!(Int16Type),
        Int32 => numbers!(Int32Type),
        Int64 => Box::new(array.as_primitive::<Int64Type>().clone()),
        UInt8 => numbers!(UInt8Type),
        UInt16 => numbers!(UInt16Type),
        UInt32 => numbers!(UInt32Type),
        UInt64 => numbers!(UInt64Type, |n| i64::try_from(n).map_or(decimal(n, 0), Value::Integer)),
        Float16 => computed(array.as_primitive::<Float16Type>().clone(), |array, row| {
            Value::Single(array.value(row).into())
        }),
        Float32 => numbers!(Float32Type, Value::Single),
        Float64 => numbers!(Float64Type, Value::Double),
        Decimal32(_, places) => numbers!(Decimal32Type, |n| decimal(n, places)),
        Decimal64(_, places) => numbers!(Decimal64Type, |n| decimal(n, places)),
        Decimal128(_, places) => numbers!(Decimal128Type, |n| decimal(n, places)),
        Decimal256(_, places) => {
            computed(array.as_primitive::<Decimal256Type>().clone(), move |array, row| {
                array.value(row).to_i128().map_or(UNREADABLE, |n| decimal(n, places))
            })
        }
        Date32 => numbers!(Date32Type, |days| Value::Date(i64::from(days) * 86_400, 0)),
        Date64 => numbers!(Date64Type, date::<1000>),
        Timestamp(Second, _) => numbers!(TimestampSecondType, date::<1>),
        Timestamp(Millisecond, _) => numbers!(TimestampMillisecondType, date::<1000>),
        Timestamp(Microsecond, _) => numbers!(TimestampMicrosecondType, date::<1_000_000>),
        Timestamp(Nanosecond, _) => numbers!(TimestampNanosecondType, date::<1_000_000_000>),
        // Parquet stores these as plain counts, and so they are read here.
        Duration(Second) => numbers!(DurationSecondType),
        Duration(Millisecond) => numbers!(DurationMillisecondType),
        Duration(Microsecond) => numbers!(DurationMicrosecondType),
        Duration(Nanosecond) => numbers!(DurationNanosecondType),
        Time32(Second) => numbers!(Time32SecondType),
        Time32(Millisecond) => numbers!(Time32MillisecondType),
        Time64(Microsecond) => numbers!(Time64MicrosecondType),
        Time64(Nanosecond) => numbers!(Time64NanosecondType),
        Boolean => each!(array.as_boolean(), |truth| Value::Integer(i64::from(truth))),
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
        Struct(ref fields) if fields.len() == 1 => cells(array.as_struct().column(0), kind),
        Dictionary(..) => {
            let dictionary = array.as_any_dictionary();
            let keys = without_nulls(&arrow_array::make_array(dictionary.keys().to_data()), kind);
            computed(cells(dictionary.values(), kind), move |values, row| match keys.get(row) {
                Value::Integer(key) => values.get(key as usize),
                _ => Value::Null,
            })
        }
        Null => computed((), |(), _| Value::Null),
        _ => computed((), |(), _| UNREADABLE),
    }
}

fn decimal(digits: impl Into<i128>, places: i8) -> Value<'static> {
    Value::Decimal(digits.into(), places)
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
