//! Columns of text that never become Python strings.

use std::sync::Arc;

use arrow_array::builder::LargeStringBuilder;
use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, LargeStringArray, StringArray, StringViewArray};
use corowalk::internal::{DistinctTexts, TextColumn};
use corowalk::{ErrorKind, GraphColumns, Result};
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

impl Texts {
    /// From arrays of Arrow's string types.
    pub fn of_arrow(chunks: &[ArrayRef]) -> Self {
        let chunk = |chunk: &ArrayRef| {
            (chunk.as_string_opt().cloned().map(Chunk::Small))
                .or_else(|| chunk.as_string_opt().cloned().map(Chunk::Large))
                .unwrap_or_else(|| Chunk::View(chunk.as_string_view().clone()))
        };
        Self(chunks.iter().map(chunk).collect())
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
        let objects = objects.as_array();
        let mut builder = LargeStringBuilder::with_capacity(objects.len(), 0);
        for object in objects {
            let Ok(text) = object.bind(py).cast_exact::<PyString>() else { return Ok(None) };
            builder.append_value(text.to_str()?);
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
