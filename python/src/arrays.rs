//! Hands the engine's memory to NumPy, so that a large result is never copied.

use std::any::Any;
use std::ops::DerefMut;

use bytemuck::Pod;
use numpy::ndarray::ArrayViewMut1;
use numpy::{Element, PyArray1};
use pyo3::prelude::*;

/// The base of an array, which frees its memory when the last view is gone.
#[pyclass(frozen, module = "corowalk._native")]
struct Memory {
    _values: Box<dyn Any + Send + Sync>,
}

/// A writable array over `values`, with no copy.
pub fn hand_over<T: Element + Pod + 'static>(
    py: Python<'_>,
    values: impl DerefMut<Target = [T]> + Send + Sync + 'static,
) -> PyResult<Bound<'_, PyAny>> {
    let mut values = Box::new(values);
    let (start, len) = (values.as_mut_ptr(), values.len());
    let memory = Bound::new(py, Memory { _values: values })?;
    // SAFETY: moving the box does not move its contents. The array keeps `memory` alive, which
    // never reads, writes or grows them, so the array alone has access.
    let array = unsafe {
        PyArray1::borrow_from_array(&ArrayViewMut1::from_shape_ptr(len, start), memory.into_any())
    };
    Ok(array.into_any())
}
