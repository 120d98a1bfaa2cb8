//! Builds a graph from NumPy arrays, which the Python half has made of the user's data.

use std::fmt::Display;

use corowalk::internal::vec_with_room;
use corowalk::{GraphColumns, Result};
use numpy::{Element, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::graph::Graph;
use crate::interrupt::wait_for_pool;
use crate::texts::Texts;

/// `Rows` in `_columns.py`.
#[derive(FromPyObject)]
pub struct Rows<'py> {
    pub sources: PyReadonlyArray1<'py, u32>,
    pub targets: PyReadonlyArray1<'py, u32>,
    pub weights: Option<PyReadonlyArray1<'py, f32>>,
    pub times: Option<PyReadonlyArray1<'py, i64>>,
    pub labels: Option<Named<'py>>,
    pub multigraph: bool,
}

/// Names, and a position among them for each entry.
type Named<'py> = (Vec<String>, PyReadonlyArray1<'py, u32>);

enum Ids {
    Count(u32),
    Integers(Vec<i64>),
    Texts(Texts),
}

impl Ids {
    fn new(ids: &Bound<'_, PyAny>) -> PyResult<Self> {
        if let Ok(texts) = ids.cast::<Texts>() {
            return Ok(Self::Texts(texts.get().clone()));
        }
        match ids.extract() {
            Ok(integers) => copy(&integers).map(Self::Integers),
            Err(_) => ids.extract().map(Self::Count),
        }
    }

    fn prefixed<'a>(&'a self, prefix: &'a str) -> Box<dyn Iterator<Item = String> + 'a> {
        let with_prefix = move |id: &dyn Display| format!("{prefix}{id}");
        match self {
            Self::Count(count) => Box::new((0..*count).map(move |id| with_prefix(&id))),
            Self::Integers(integers) => Box::new(integers.iter().map(move |id| with_prefix(id))),
            Self::Texts(texts) => Box::new(texts.iter().map(move |id| with_prefix(&id))),
        }
    }
}

/// The ids are those of each group in turn, after its prefix.
fn with_ids(groups: &[(String, Ids)], ends: Vec<[u32; 2]>) -> Result<GraphColumns> {
    match groups {
        [(prefix, ids)] if prefix.is_empty() => match ids {
            Ids::Count(count) => GraphColumns::new(0..*count, ends),
            Ids::Integers(integers) => GraphColumns::new(integers, ends),
            Ids::Texts(texts) => texts.graph_columns(ends),
        },
        _ => GraphColumns::new(groups.iter().flat_map(|(prefix, ids)| ids.prefixed(prefix)), ends),
    }
}

/// The copy is made under the GIL, so that Python code cannot change what the build reads.
pub fn copy<T: Element + Copy>(column: &PyReadonlyArray1<'_, T>) -> PyResult<Vec<T>> {
    let column = column.as_slice()?;
    let mut values = vec_with_room(column.len(), "the edges").or_raise()?;
    values.extend_from_slice(column);
    Ok(values)
}

/// Each group of ids has a prefix, and a count of indices, an array of `int64` or `Texts`. Also
/// gives the position among all ids of each of the engine's vertices.
#[pyfunction]
pub fn build<'py>(
    py: Python<'py>,
    groups: Vec<(String, Bound<'py, PyAny>)>,
    rows: Rows<'py>,
    types: Option<Named<'py>>,
    directed: bool,
) -> PyResult<(Graph, Bound<'py, PyArray1<u32>>)> {
    let Rows { sources, targets, weights, times, labels, multigraph } = rows;
    let groups = groups.into_iter().map(|(prefix, ids)| Ok((prefix, Ids::new(&ids)?)));
    let groups = groups.collect::<PyResult<Vec<_>>>()?;
    let (sources, targets) = (sources.as_slice()?, targets.as_slice()?);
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
        let mut columns = with_ids(&groups, ends)?;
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
