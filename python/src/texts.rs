//! Columns of text that never become Python strings.

use std::hint::black_box;
use std::sync::Arc;

use arrow_array::builder::LargeStringBuilder;
use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, LargeStringArray, StringArray, StringViewArray};
use arrow_schema::ArrowError;
use corowalk::internal::{DistinctTexts, TextColumn};
use corowalk::{ErrorKind, GraphColumns, Result};
use numpy::ndarray::Axis;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};

use crate::interrupt::wait_for_pool;

/// A clone is cheap.
#[derive(Clone)]
#[pyclass(frozen, module = "corowalk._native")]
pub struct Texts(Vec<Chunk>);

#[derive(Clone)]
enum Chunk {
    Small(StringArray),
    Large(LargeStringArray),
    View(StringViewArray),
    Distinct(Arc<DistinctTexts>),
}

impl TextColumn for Chunk {
    fn count(&self) -> usize {
        match self {
            Self::Small(texts) => texts.len(),
            Self::Large(texts) => texts.len(),
            Self::View(texts) => texts.len(),
            Self::Distinct(texts) => texts.count(),
        }
    }

    #[inline]
    fn text(&self, row: usize) -> &str {
        match self {
            Self::Small(texts) => texts.value(row),
            Self::Large(texts) => texts.value(row),
            Self::View(texts) => texts.value(row),
            Self::Distinct(texts) => texts.text(row),
        }
    }
}

/// Far quicker than checking each string of the array for UTF-8.
fn has_only_ascii(texts: &StringViewArray) -> bool {
    // A view has a length in its low 4 bytes, and then the text itself if that fits.
    const HIGH_BITS: u128 = u128::from_le_bytes([0x80; 16]) << 32;
    let inline = texts.views().iter().filter(|&&view| view as u32 <= 12);
    inline.fold(0, |bits, view| bits | view) & HIGH_BITS == 0
        && texts.data_buffers().iter().all(|buffer| buffer.is_ascii())
}

impl Texts {
    /// From arrays of Arrow's string types. Not every producer checks that they hold UTF-8.
    pub fn of_arrow(chunks: &[ArrayRef]) -> Result<Self, ArrowError> {
        let checked = |array: &ArrayRef| {
            let (is_ascii, chunk) = if let Some(texts) = array.as_string_opt() {
                (texts.is_ascii(), Chunk::Small(texts.clone()))
            } else if let Some(texts) = array.as_string_opt() {
                (texts.is_ascii(), Chunk::Large(texts.clone()))
            } else {
                let texts = array.as_string_view();
                (has_only_ascii(texts), Chunk::View(texts.clone()))
            };
            if !is_ascii {
                array.to_data().validate_full()?;
            }
            Ok(chunk)
        };
        chunks.iter().map(checked).collect::<Result<_, _>>().map(Self)
    }

    fn of_builder(mut builder: LargeStringBuilder) -> Self {
        Self(vec![Chunk::Large(builder.finish())])
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> {
        self.0.iter().flat_map(|chunk| (0..chunk.count()).map(|row| chunk.text(row)))
    }

    /// A graph with these as its ids.
    pub fn graph_columns(&self, ends: Vec<[u32; 2]>) -> Result<GraphColumns> {
        match &self.0[..] {
            [Chunk::Distinct(texts)] => texts.graph_columns(ends),
            _ => GraphColumns::new(self.iter(), ends),
        }
    }
}

#[pymethods]
impl Texts {
    /// None unless every object is a `str`. One of a subclass must come back as it was given.
    #[staticmethod]
    fn of_objects(
        py: Python<'_>,
        objects: PyReadonlyArray1<'_, Py<PyAny>>,
    ) -> PyResult<Option<Self>> {
        const BATCH: usize = 256;
        let objects = objects.as_array();
        let mut builder = LargeStringBuilder::with_capacity(objects.len(), 16 * objects.len());
        for batch in objects.axis_chunks_iter(Axis(0), BATCH) {
            // The objects lie all over memory. In a loop this short, their cache misses overlap.
            if !batch.iter().all(|object| object.bind(py).is_exact_instance_of::<PyString>()) {
                return Ok(None);
            }
            let mut texts = [""; BATCH];
            for (text, object) in texts.iter_mut().zip(batch) {
                *text = object.bind(py).cast::<PyString>()?.to_str()?;
            }
            // So do those of the bytes, if they are touched before the copy.
            black_box(
                texts.iter().fold(0, |bits, text| bits | text.bytes().next_back().unwrap_or(0)),
            );
            texts[..batch.len()].iter().for_each(|text| builder.append_value(text));
        }
        Ok(Some(Self::of_builder(builder)))
    }

    fn __len__(&self) -> usize {
        self.0.iter().map(Chunk::count).sum()
    }

    fn tolist<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        PyList::new(py, self.iter().collect::<Vec<_>>())
    }

    /// Those for which `is_kept` is true.
    fn filter(&self, is_kept: PyReadonlyArray1<'_, bool>) -> PyResult<Self> {
        let mut builder = LargeStringBuilder::new();
        let kept = self.iter().zip(is_kept.as_slice()?).filter(|(_, is_kept)| **is_kept);
        kept.for_each(|(text, _)| builder.append_value(text));
        Ok(Self::of_builder(builder))
    }
}

/// The different texts, and the position among them of each entry, column after column. None if
/// a text is too long for the table of ids.
#[pyfunction]
pub fn factorize_texts<'py>(
    py: Python<'py>,
    columns: Vec<Bound<'py, Texts>>,
) -> PyResult<Option<(Texts, Bound<'py, PyArray1<u32>>)>> {
    let chunks: Vec<Chunk> = columns.iter().flat_map(|column| column.get().0.clone()).collect();
    let numbered = wait_for_pool(py, None, move |_| match DistinctTexts::of(&chunks) {
        Err(error) if error.kind() == ErrorKind::Input => Ok(None),
        numbered => numbered.map(Some),
    })?;
    Ok(numbered.map(|(texts, positions)| {
        (Texts(vec![Chunk::Distinct(Arc::new(texts))]), PyArray1::from_vec(py, positions))
    }))
}
