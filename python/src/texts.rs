//! Holds columns of text in Rust, since making a Python string of each id would be slow.

use std::hint::black_box;
use std::sync::Arc;

use arrow_array::cast::AsArray;
use arrow_array::{Array, ArrayRef, LargeStringArray, StringArray, StringViewArray};
use arrow_schema::ArrowError;
use corowalk::internal::{DistinctTexts, TextColumn, ensure_room, reserve, try_collect};
use corowalk::{ErrorKind, GraphColumns, Result};
use numpy::ndarray::Axis;
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};

use crate::errors::OrRaise;
use crate::interrupt::wait_for_pool;

const WHAT: &str = "the ids";

/// A column of strings. A clone is cheap.
#[derive(Clone)]
#[pyclass(frozen, module = "corowalk._native")]
pub struct Texts(Vec<Chunk>);

#[derive(Clone)]
enum Chunk {
    Small(StringArray),
    Large(LargeStringArray),
    View(StringViewArray),
    Distinct(Arc<DistinctTexts>),
    Packed(Arc<Packed>),
}

/// Strings end to end. Arrow's builder would abort the process if they did not fit.
#[derive(Default)]
struct Packed {
    /// Invariant: each of `ends` ends a whole string in it.
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl Packed {
    #[inline]
    fn push(&mut self, text: &str) -> Result<()> {
        reserve(&mut self.text, text.len(), WHAT)?;
        reserve(&mut self.ends, 1, WHAT)?;
        self.text.extend_from_slice(text.as_bytes());
        self.ends.push(self.text.len());
        Ok(())
    }

    #[inline]
    fn get(&self, row: usize) -> &str {
        let start = row.checked_sub(1).map_or(0, |before| self.ends[before]);
        // SAFETY: by the invariant, these are the bytes of one `str`.
        unsafe { str::from_utf8_unchecked(&self.text[start..self.ends[row]]) }
    }
}

/// A list of `str`. PyO3 panics if Python has no memory for one, so the room is checked first.
pub fn list_of<'a, 'py>(
    py: Python<'py>,
    texts: impl Iterator<Item = &'a str>,
) -> PyResult<Bound<'py, PyList>> {
    let texts = try_collect(texts, WHAT).or_raise()?;
    // Python may take 4 bytes for each character.
    let bytes = texts.iter().map(|text| 96 + 4 * text.len() as u64).sum();
    ensure_room(bytes, WHAT).or_raise()?;
    PyList::new(py, texts)
}

impl TextColumn for Chunk {
    fn count(&self) -> usize {
        match self {
            Self::Small(texts) => texts.len(),
            Self::Large(texts) => texts.len(),
            Self::View(texts) => texts.len(),
            Self::Distinct(texts) => texts.count(),
            Self::Packed(texts) => texts.ends.len(),
        }
    }

    #[inline]
    fn text(&self, row: usize) -> &str {
        match self {
            Self::Small(texts) => texts.value(row),
            Self::Large(texts) => texts.value(row),
            Self::View(texts) => texts.value(row),
            Self::Distinct(texts) => texts.text(row),
            Self::Packed(texts) => texts.get(row),
        }
    }
}

/// Whether all strings are ASCII, which is far quicker to tell than whether each is UTF-8.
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

    fn of_packed(packed: Packed) -> Self {
        Self(vec![Chunk::Packed(Arc::new(packed))])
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
        let mut packed = Packed::default();
        reserve(&mut packed.ends, objects.len(), WHAT).or_raise()?;
        for batch in objects.axis_chunks_iter(Axis(0), BATCH) {
            // The objects lie all over memory. In a loop this short, their cache misses overlap.
            if !batch.iter().all(|object| object.bind(py).is_exact_instance_of::<PyString>()) {
                return Ok(None);
            }
            let mut texts = [""; BATCH];
            for (text, object) in texts.iter_mut().zip(batch) {
                *text = object.bind(py).cast::<PyString>()?.to_str()?;
            }
            // The misses on the strings' bytes overlap too, if each is touched before the copy.
            black_box(
                texts.iter().fold(0, |bits, text| bits | text.bytes().next_back().unwrap_or(0)),
            );
            texts[..batch.len()].iter().try_for_each(|text| packed.push(text)).or_raise()?;
        }
        Ok(Some(Self::of_packed(packed)))
    }

    fn __len__(&self) -> usize {
        self.0.iter().map(Chunk::count).sum()
    }

    fn tolist<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        list_of(py, self.iter())
    }

    /// Those for which `is_kept` is true.
    fn filter(&self, is_kept: PyReadonlyArray1<'_, bool>) -> PyResult<Self> {
        let mut packed = Packed::default();
        let mut kept = self.iter().zip(is_kept.as_slice()?).filter(|(_, is_kept)| **is_kept);
        kept.try_for_each(|(text, _)| packed.push(text)).or_raise()?;
        Ok(Self::of_packed(packed))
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
