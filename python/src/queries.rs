//! Answers questions about a graph for many vertices at a time, since a call for each would be
//! slow.

use std::iter::repeat_n;

use corowalk::internal::{try_collect, vec_with_room};
use corowalk::{Edge, VertexType};
use numpy::{Element, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::errors::OrRaise;
use crate::graph::Graph;

type Numbers<'py> = PyReadonlyArray1<'py, i64>;
type Column<'py, T> = Bound<'py, PyArray1<T>>;

fn column<T: Element>(
    py: Python<'_>,
    len: usize,
    values: impl Iterator<Item = T> + Send,
) -> PyResult<Column<'_, T>> {
    let mut column = vec_with_room(len, "the result").or_raise()?;
    py.detach(|| values.for_each(|value| column.push(value)));
    Ok(PyArray1::from_vec(py, column))
}

#[pyfunction]
pub fn degrees<'py>(graph: &Graph, numbers: Numbers<'py>) -> PyResult<Column<'py, i64>> {
    let vertices = graph.vertices(&numbers)?;
    let degrees = vertices.iter().map(|&vertex| graph.graph.degree(vertex) as i64);
    column(numbers.py(), vertices.len(), degrees)
}

#[pyfunction]
pub fn has_edges<'py>(
    graph: &Graph,
    sources: Numbers<'py>,
    targets: Numbers<'py>,
) -> PyResult<Column<'py, bool>> {
    let pairs = graph.vertices(&sources)?.into_iter().zip(graph.vertices(&targets)?);
    let exists = |(source, target)| graph.graph.neighbors(source).binary_search(&target).is_ok();
    column(sources.py(), pairs.len(), pairs.map(exists))
}

/// For each edge out of these vertices in turn, its "target", "weight", "label" or "time".
#[pyfunction]
pub fn arcs<'py>(graph: &Graph, numbers: Numbers<'py>, what: &str) -> PyResult<Bound<'py, PyAny>> {
    let (py, vertices, inner) = (numbers.py(), graph.vertices(&numbers)?, &graph.graph);
    let len = vertices.iter().map(|&vertex| inner.degree(vertex)).sum();
    let edges = vertices.iter().flat_map(|&vertex| inner.edges(vertex));
    let target = |edge: Edge| i64::from(graph.numbering.number(edge.target));
    let weight = |edge: Edge| inner.weights().map_or(1.0, |weights| weights[edge.index()]);
    let label = |edge: Edge| inner.edge_labels().map_or(0, |all| all[edge.index()].index() as u32);
    let time = |edge: Edge| inner.edge_times().map_or(0, |times| times[edge.index()]);
    Ok(match what {
        "time" => column(py, len, edges.map(time))?.into_any(),
        "weight" => column(py, len, edges.map(weight))?.into_any(),
        "label" => column(py, len, edges.map(label))?.into_any(),
        _ => column(py, len, edges.map(target))?.into_any(),
    })
}

/// The label of each arc, by its index.
#[pyfunction]
pub fn arc_labels<'py>(py: Python<'py>, graph: &Graph) -> PyResult<Column<'py, u32>> {
    let labels = graph.graph.edge_labels().unwrap_or_default();
    column(py, labels.len(), labels.iter().map(|label| label.index() as u32))
}

/// The time of each of these arcs. An index that is no arc's gives the lowest integer.
#[pyfunction]
pub fn arc_times<'py>(graph: &Graph, arcs: Numbers<'py>) -> PyResult<Column<'py, i64>> {
    let (times, indexes) = (graph.graph.edge_times().unwrap_or_default(), arcs.as_slice()?);
    let time = |&arc: &i64| times.get(arc as usize).copied().unwrap_or(i64::MIN);
    column(arcs.py(), indexes.len(), indexes.iter().map(time))
}

/// The two fields of `TimeUnit` in `_times.py`.
#[pyfunction]
pub fn time_unit(graph: &Graph) -> (u8, u8) {
    corowalk::internal::time_unit(&graph.graph)
}

#[pyfunction]
pub fn set_time_unit(graph: &Graph, unit: (u8, u8)) {
    corowalk::internal::set_time_unit(&graph.graph, unit);
}

/// The type of each vertex by its number, or -1.
#[pyfunction]
pub fn vertex_types<'py>(py: Python<'py>, graph: &Graph) -> PyResult<Column<'py, i64>> {
    let mut types =
        try_collect(repeat_n(-1, graph.graph.vertex_count()), "the result").or_raise()?;
    let known = graph.graph.vertices().zip(graph.graph.vertex_types().unwrap_or_default());
    for (vertex, found) in known.filter(|(_, found)| **found != VertexType::NONE) {
        types[graph.numbering.number(vertex) as usize] = found.index() as i64;
    }
    Ok(PyArray1::from_vec(py, types))
}
