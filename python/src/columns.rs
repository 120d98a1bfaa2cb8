//! Building a graph from NumPy arrays.

use corowalk::internal::{GraphColumns, vec_with_room};
use numpy::{Element, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::graph::Graph;
use crate::interrupt::wait_for_pool;

/// `Columns` in `_columns.py`.
#[derive(FromPyObject)]
pub struct Columns<'py> {
    sources: PyReadonlyArray1<'py, u32>,
    targets: PyReadonlyArray1<'py, u32>,
    weights: Option<PyReadonlyArray1<'py, f32>>,
    times: Option<PyReadonlyArray1<'py, i64>>,
    labels: Option<Named<'py>>,
    types: Option<Named<'py>>,
    directed: bool,
    multigraph: bool,
}

/// Names, and a position among them for each entry.
type Named<'py> = (Vec<String>, PyReadonlyArray1<'py, u32>);

enum Ids {
    Count(u32),
    Integers(Vec<i64>),
    Texts(Vec<String>),
}

impl Ids {
    fn new(ids: &Bound<'_, PyAny>) -> PyResult<Self> {
        if ids.is_instance_of::<pyo3::types::PyList>() {
            return ids.extract().map(Self::Texts);
        }
        match ids.extract() {
            Ok(integers) => copy(&integers).map(Self::Integers),
            Err(_) => ids.extract().map(Self::Count),
        }
    }
}

/// The copy is made under the GIL, so that Python code cannot change what the build reads.
fn copy<T: Element + Copy>(column: &PyReadonlyArray1<'_, T>) -> PyResult<Vec<T>> {
    let column = column.as_slice()?;
    let mut values = vec_with_room(column.len(), "the edges").or_raise()?;
    values.extend_from_slice(column);
    Ok(values)
}

/// `ids` is a count of indices, an array of `int64` or a list of `str`. Also gives the position
/// among them of each of the engine's vertices.
#[pyfunction]
pub fn build<'py>(
    py: Python<'py>,
    ids: &Bound<'py, PyAny>,
    columns: Columns<'py>,
) -> PyResult<(Graph, Bound<'py, PyArray1<u32>>)> {
    let Columns { sources, targets, weights, times, labels, types, directed, multigraph } = columns;
    let (ids, sources, targets) = (Ids::new(ids)?, sources.as_slice()?, targets.as_slice()?);
    if sources.len() != targets.len() {
        let (sources, targets) = (sources.len(), targets.len());
        let message =
            format!("there are {targets} targets for {sources} sources; give one for each");
        return Err(PyValueError::new_err(message));
    }
    let mut ends = vec_with_room(sources.len(), "the edges").or_raise()?;
    ends.extend(sources.iter().zip(targets).map(|(&source, &target)| [source, target]));
    let (weights, times) =
        (weights.as_ref().map(copy).transpose()?, times.as_ref().map(copy).transpose()?);
    let own = |(names, positions): Named<'_>| PyResult::Ok((names, copy(&positions)?));
    let (labels, types) = (labels.map(own).transpose()?, types.map(own).transpose()?);

    let (graph, positions) = wait_for_pool(py, None, move |_| {
        let mut columns = match ids {
            Ids::Count(count) => GraphColumns::new(0..count, ends),
            Ids::Integers(integers) => GraphColumns::new(integers, ends),
            Ids::Texts(texts) => GraphColumns::new(texts, ends),
        }?;
        columns = weights.into_iter().fold(columns, GraphColumns::weights);
        columns = times.into_iter().fold(columns, GraphColumns::times);
        if let Some((names, labels)) = labels {
            columns = columns.labels(names, labels)?;
        }
        if let Some((names, types)) = types {
            columns = columns.vertex_types(names, types)?;
        }
        columns.directed(directed).multigraph(multigraph).build()
    })?;
    Ok((graph.into(), PyArray1::from_vec(py, positions)))
}
