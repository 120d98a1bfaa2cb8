//! Imports columns through Arrow's C interfaces, so that pandas, Polars and pyarrow tables are read
//! without Python objects.

use arrow_array::cast::AsArray;
use arrow_array::ffi::{FFI_ArrowArray, FFI_ArrowSchema, from_ffi};
use arrow_array::ffi_stream::{ArrayStreamReader, FFI_ArrowArrayStream};
use arrow_array::{
    Array, ArrayReader, ArrayRef, ArrowPrimitiveType, downcast_dictionary_array, make_array, types,
};
use arrow_schema::{ArrowError, DataType, TimeUnit};
use corowalk::internal::{try_collect, vec_with_room};
use numpy::{Element, PyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyCapsule, PyList};

use crate::errors::OrRaise;
use crate::texts::Texts;

const WHAT: &str = "a column";

/// The chunks of one column, which share their memory with its owner.
#[pyclass(frozen, module = "corowalk._native")]
pub struct ArrowColumn {
    data_type: DataType,
    chunks: Vec<ArrayRef>,
}

fn refuse(error: ArrowError) -> PyErr {
    PyValueError::new_err(format!("cannot read the Arrow data: {error}"))
}

impl ArrowColumn {
    fn of_stream(capsule: &Bound<'_, PyCapsule>) -> PyResult<Self> {
        let pointer = capsule.pointer_checked(Some(c"arrow_array_stream"))?;
        // SAFETY: by Arrow's PyCapsule interface, a capsule of this name holds a stream that its
        // consumer may move out.
        let stream = unsafe { FFI_ArrowArrayStream::from_raw(pointer.cast().as_ptr()) };
        // The producer may need the GIL on threads of its own.
        let read = capsule.py().detach(|| {
            let reader = ArrayStreamReader::try_new(stream)?;
            let data_type = reader.field().data_type().clone();
            Ok(Self { data_type, chunks: reader.collect::<Result<_, _>>()? })
        });
        read.map_err(refuse)
    }

    fn of_array(schema: &Bound<'_, PyCapsule>, array: &Bound<'_, PyCapsule>) -> PyResult<Self> {
        let schema = schema.pointer_checked(Some(c"arrow_schema"))?.cast::<FFI_ArrowSchema>();
        let array = array.pointer_checked(Some(c"arrow_array"))?.cast();
        // SAFETY: by the same interface, these hold an array that may be moved out and its schema,
        // which lives as long as its capsule.
        let data = unsafe { from_ffi(FFI_ArrowArray::from_raw(array.as_ptr()), schema.as_ref()) };
        let chunk = make_array(data.map_err(refuse)?);
        Ok(Self { data_type: chunk.data_type().clone(), chunks: vec![chunk] })
    }

    fn joined<'py, A: ArrowPrimitiveType, T: Element + From<A::Native>>(
        &self,
        py: Python<'py>,
    ) -> PyResult<Bound<'py, PyAny>> {
        let mut values = vec_with_room::<T>(self.__len__(), WHAT).or_raise()?;
        for chunk in &self.chunks {
            values.extend(chunk.as_primitive::<A>().values().iter().map(|&value| T::from(value)));
        }
        Ok(PyArray1::from_vec(py, values).into_any())
    }

    /// An array of integers if they have no places and fit, as DuckDB's sums do. Else a list of
    /// Python's decimals.
    fn decimals<'py, A: ArrowPrimitiveType<Native: Into<i128>>>(
        &self,
        py: Python<'py>,
        places: i8,
    ) -> PyResult<Bound<'py, PyAny>> {
        let chunks = self.chunks.iter().map(|chunk| chunk.as_primitive::<A>().values().iter());
        let digits = chunks.flatten().map(|&digits| -> i128 { digits.into() });
        if places == 0 && digits.clone().all(|digits| i64::try_from(digits).is_ok()) {
            let integers = try_collect(digits.map(|digits| digits as i64), WHAT).or_raise()?;
            return Ok(PyArray1::from_vec(py, integers).into_any());
        }
        let (decimal, list) = (py.import("decimal")?.getattr("Decimal")?, PyList::empty(py));
        for digits in digits {
            list.append(decimal.call1((format!("{digits}e{}", -i32::from(places)),))?)?;
        }
        Ok(list.into_any())
    }
}

#[pymethods]
impl ArrowColumn {
    /// From an object with `__arrow_c_stream__` or `__arrow_c_array__`.
    #[new]
    fn new(source: &Bound<'_, PyAny>) -> PyResult<Self> {
        if source.hasattr("__arrow_c_stream__")? {
            return Self::of_stream(source.call_method0("__arrow_c_stream__")?.cast()?);
        }
        let (schema, array): (Bound<'_, PyCapsule>, Bound<'_, PyCapsule>) =
            source.call_method0("__arrow_c_array__")?.extract()?;
        Self::of_array(&schema, &array)
    }

    fn __len__(&self) -> usize {
        self.chunks.iter().map(|chunk| chunk.len()).sum()
    }

    #[getter]
    fn type_name(&self) -> String {
        self.data_type.to_string()
    }

    /// The first row with no value. A null among a dictionary's values counts too.
    fn first_null(&self) -> Option<usize> {
        let mut before = 0;
        self.chunks.iter().find_map(|chunk| {
            let nulls = chunk.logical_nulls().filter(|nulls| nulls.null_count() > 0);
            let row = nulls.and_then(|nulls| nulls.iter().position(|is_valid| !is_valid));
            let first = before;
            before += chunk.len();
            Some(first + row?)
        })
    }

    /// The first `count` rows.
    fn head(&self, mut count: usize) -> Self {
        let chunks = self.chunks.iter().map_while(|chunk| {
            let len = (count > 0).then(|| count.min(chunk.len()))?;
            count -= len;
            Some(chunk.slice(0, len))
        });
        Self { data_type: self.data_type.clone(), chunks: chunks.collect() }
    }

    /// The named columns of a table.
    fn fields(&self) -> Option<Vec<(String, Self)>> {
        let DataType::Struct(fields) = &self.data_type else { return None };
        let columns = fields.iter().enumerate().map(|(at, field)| {
            let chunks = self.chunks.iter().map(|chunk| chunk.as_struct().column(at).clone());
            let data_type = field.data_type().clone();
            (field.name().clone(), Self { data_type, chunks: chunks.collect() })
        });
        Some(columns.collect())
    }

    /// The values of a dictionary column with no nulls, and each row's position among them.
    fn dictionary<'py>(
        &self,
        py: Python<'py>,
    ) -> PyResult<Option<(Self, Bound<'py, PyArray1<i64>>)>> {
        let DataType::Dictionary(_, data_type) = &self.data_type else { return Ok(None) };
        let mut values = Self { data_type: (**data_type).clone(), chunks: Vec::new() };
        let mut codes = vec_with_room(self.__len__(), WHAT).or_raise()?;
        let (mut first, mut end) = (0, 0);
        for chunk in &self.chunks {
            let own = chunk.as_any_dictionary().values();
            // Chunks often share one large dictionary.
            if !values.chunks.last().is_some_and(|last| last.to_data().ptr_eq(&own.to_data())) {
                values.chunks.push(own.clone());
                (first, end) = (end, end + own.len());
            }
            let before = codes.len();
            downcast_dictionary_array! {
                chunk => codes.extend(chunk.keys().values().iter().map(|&key| i128::from(key) as i64)),
                _ => return Ok(None),
            }
            if codes[before..].iter().any(|&key| key as usize >= own.len()) {
                return Err(PyValueError::new_err("an Arrow column has a key past its dictionary"));
            }
            codes[before..].iter_mut().for_each(|code| *code += first as i64);
        }
        Ok(Some((values, PyArray1::from_vec(py, codes))))
    }

    /// Text as `Texts`, and numbers and times as an array. A null gives an arbitrary value.
    fn values<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        use TimeUnit::{Microsecond, Millisecond, Nanosecond, Second};
        macro_rules! joined {
            ($kind:ident) => {
                self.joined::<types::$kind, <types::$kind as ArrowPrimitiveType>::Native>(py)?
            };
            ($kind:ident as $dtype:literal) => {
                self.joined::<types::$kind, i64>(py)?.call_method1("view", ($dtype,))?
            };
        }
        Ok(Some(match &self.data_type {
            DataType::Utf8 | DataType::LargeUtf8 | DataType::Utf8View => {
                let texts = py.detach(|| Texts::of_arrow(&self.chunks)).map_err(refuse)?;
                Bound::new(py, texts)?.into_any()
            }
            DataType::Int8 => joined!(Int8Type),
            DataType::Int16 => joined!(Int16Type),
            DataType::Int32 => joined!(Int32Type),
            DataType::Int64 => joined!(Int64Type),
            DataType::UInt8 => joined!(UInt8Type),
            DataType::UInt16 => joined!(UInt16Type),
            DataType::UInt32 => joined!(UInt32Type),
            DataType::UInt64 => joined!(UInt64Type),
            DataType::Float32 => joined!(Float32Type),
            DataType::Float64 => joined!(Float64Type),
            DataType::Date32 => joined!(Date32Type as "M8[D]"),
            DataType::Date64 => joined!(Date64Type as "M8[ms]"),
            DataType::Timestamp(Second, _) => joined!(TimestampSecondType as "M8[s]"),
            DataType::Timestamp(Millisecond, _) => joined!(TimestampMillisecondType as "M8[ms]"),
            DataType::Timestamp(Microsecond, _) => joined!(TimestampMicrosecondType as "M8[us]"),
            DataType::Timestamp(Nanosecond, _) => joined!(TimestampNanosecondType as "M8[ns]"),
            DataType::Duration(Second) => joined!(DurationSecondType as "m8[s]"),
            DataType::Duration(Millisecond) => joined!(DurationMillisecondType as "m8[ms]"),
            DataType::Duration(Microsecond) => joined!(DurationMicrosecondType as "m8[us]"),
            DataType::Duration(Nanosecond) => joined!(DurationNanosecondType as "m8[ns]"),
            DataType::Time64(Nanosecond) => joined!(Time64NanosecondType as "m8[ns]"),
            &DataType::Decimal32(_, places) => self.decimals::<types::Decimal32Type>(py, places)?,
            &DataType::Decimal64(_, places) => self.decimals::<types::Decimal64Type>(py, places)?,
            &DataType::Decimal128(_, places) => {
                self.decimals::<types::Decimal128Type>(py, places)?
            }
            _ => return Ok(None),
        }))
    }
}
