//! Wraps a graph for Python, with its ids, labels and types, and saves and pickles it.

use std::path::PathBuf;

use corowalk::Vertex;
use corowalk::internal::{Hints, Output, index_ids, try_collect, vec_with_room};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList, PyString};

use crate::engine_cache::EngineCache;
use crate::errors::OrRaise;
use crate::interrupt::wait_for_pool;
use crate::numbering::Numbering;
use crate::texts::list_of;

#[pyclass(frozen, module = "corowalk._native")]
pub struct Graph {
    pub graph: corowalk::Graph,
    pub numbering: Numbering,
    pub engines: EngineCache,
}

impl From<corowalk::Graph> for Graph {
    fn from(graph: corowalk::Graph) -> Self {
        Self { engines: EngineCache::new(&graph), graph, numbering: Numbering::default() }
    }
}

impl Graph {
    pub fn vertices(&self, numbers: &PyReadonlyArray1<'_, i64>) -> PyResult<Vec<Vertex>> {
        self.numbering.vertices(&self.graph, numbers.as_slice()?).or_raise()
    }
}

#[pymethods]
impl Graph {
    #[getter]
    fn vertex_count(&self) -> usize {
        self.graph.vertex_count()
    }

    #[getter]
    fn edge_count(&self) -> usize {
        self.graph.edge_count()
    }

    #[getter]
    fn directed(&self) -> bool {
        self.graph.is_directed()
    }

    #[getter]
    fn has_weights(&self) -> bool {
        self.graph.weights().is_some()
    }

    #[getter]
    fn has_labels(&self) -> bool {
        self.graph.edge_labels().is_some()
    }

    #[getter]
    fn has_times(&self) -> bool {
        self.graph.edge_times().is_some()
    }

    /// The rows of the input that named an edge again.
    fn repeats(&self) -> u64 {
        self.graph.summary().repeats
    }

    /// Gives a handle to the same graph, in which the engine's vertex `i` has the number
    /// `numbers[i]`.
    fn renumbered(&self, numbers: PyReadonlyArray1<'_, u32>) -> PyResult<Self> {
        let numbering = Numbering::new(&self.graph, numbers.as_slice()?).or_raise()?;
        Ok(Self { numbering, ..self.graph.clone().into() })
    }

    /// The text of the ids of these numbers.
    fn spell<'py>(
        &self,
        py: Python<'py>,
        numbers: PyReadonlyArray1<'_, i64>,
    ) -> PyResult<Bound<'py, PyList>> {
        list_of(py, self.vertices(&numbers)?.iter().map(|&vertex| self.graph.id(vertex)))
    }

    /// The number of each id, or -1. The first call builds an index; holding the GIL meanwhile
    /// keeps a fork from copying it half built.
    fn find<'py>(&self, ids: &Bound<'py, PyList>) -> PyResult<Bound<'py, PyArray1<i64>>> {
        index_ids(&self.graph).or_raise()?;
        let find = |id: Bound<'_, PyAny>| {
            let vertex = self.graph.vertex(id.cast::<PyString>().ok()?.to_str().ok()?)?;
            Some(i64::from(self.numbering.number(vertex)))
        };
        let numbers = try_collect(ids.iter().map(|id| find(id).unwrap_or(-1)), "the ids");
        Ok(PyArray1::from_vec(ids.py(), numbers.or_raise()?))
    }

    /// Each id as an integer, by the engine's numbers.
    fn integer_ids<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<i64>>> {
        let parse = |vertex| {
            let id = self.graph.id(vertex);
            // `007` and `7` are two vertices, and must not become one id.
            id.parse::<i64>().ok().filter(|integer| integer.to_string() == id).ok_or_else(|| {
                PyValueError::new_err(format!(
                    "the id {id:?} is not a plain integer of 64 bits; read without integer_ids"
                ))
            })
        };
        let mut ids = vec_with_room(self.graph.vertex_count(), "the ids").or_raise()?;
        py.detach(|| {
            self.graph.vertices().try_for_each(|vertex| parse(vertex).map(|id| ids.push(id)))
        })?;
        Ok(PyArray1::from_vec(py, ids))
    }

    /// The name of each edge label, by its number.
    fn labels<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        let labels = corowalk::internal::labels(&self.graph);
        list_of(py, labels.map(|label| self.graph.label_name(label)))
    }

    /// The name of each vertex type, by its number.
    fn type_names<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyList>> {
        let types = corowalk::internal::vertex_types(&self.graph);
        list_of(py, types.map(|found| self.graph.type_name(found)))
    }

    /// Refuses to overwrite one of `inputs`.
    fn save(
        &self,
        py: Python<'_>,
        path: PathBuf,
        inputs: Vec<PathBuf>,
        hints: [u8; 20],
    ) -> PyResult<()> {
        let graph = self.graph.clone();
        wait_for_pool(py, None, move |control| {
            Output::check_not_input(&path, inputs)?;
            let mut output = Output::create(path)?;
            corowalk::internal::write_with_hints(&graph, Hints(hints), &mut output)?;
            control.check()?;
            output.finish()
        })
    }

    /// The bytes of a `.cwg` file.
    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let graph = self.graph.clone();
        let bytes = wait_for_pool(py, None, move |_| {
            let mut bytes = corowalk::internal::Values::new("the pickled graph");
            graph.write_to(&mut bytes)?;
            Ok(bytes)
        })?;
        PyBytes::new_with(py, bytes.len(), |copy| {
            copy.copy_from_slice(&bytes);
            Ok(())
        })
    }
}
