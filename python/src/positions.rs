//! Finds the row of the input that each arc came from. Building a graph sorts and merges rows, and
//! users index their own edge data by row.

use std::iter::repeat_n;
use std::ops::Range;

use corowalk::internal::{try_collect, vec_with_room};
use corowalk::{Label, Result, Vertex};
use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use crate::columns::{Rows, copy};
use crate::errors::OrRaise;
use crate::graph::Graph;
use crate::interrupt::wait_for;

const NO_ROW: i64 = -1;

/// The rows that a graph was built from, in the graph's own terms.
struct Input {
    /// The vertex of each position in `ends`.
    vertices: Vec<Option<Vertex>>,
    ends: [Vec<u32>; 2],
    weights: Option<Vec<f32>>,
    times: Option<Vec<i64>>,
    labels: Option<(Vec<Option<Label>>, Vec<u32>)>,
    multigraph: bool,
}

/// The part of `range` in which the sorted `values` equal `wanted`.
fn narrow<T: PartialOrd>(range: Range<usize>, values: &[T], wanted: T) -> Range<usize> {
    let values = &values[range.clone()];
    let start = range.start + values.partition_point(|value| *value < wanted);
    start..range.start + values.partition_point(|value| *value <= wanted)
}

impl Input {
    /// The arcs that `row` can stand for, leaving its source if `side` is 0 and else its target.
    /// A vertex's arcs are in order of target, label, time and weight.
    fn arcs(&self, graph: &corowalk::Graph, row: usize, side: usize) -> Option<Range<usize>> {
        let end = |side: usize| *self.vertices.get(*self.ends[side].get(row)? as usize)?;
        let (from, to) = (end(side)?, end(1 - side)?);
        let (first, neighbors) = (graph.edges(from).next()?.index(), graph.neighbors(from));
        let places = narrow(0..neighbors.len(), neighbors, to);
        let mut arcs = first + places.start..first + places.end;
        if let Some((names, labels)) = &self.labels {
            arcs = narrow(arcs, graph.edge_labels()?, (*names.get(*labels.get(row)? as usize)?)?);
        }
        if let Some(times) = &self.times {
            arcs = narrow(arcs, graph.edge_times()?, *times.get(row)?);
        }
        if let Some(weights) = &self.weights {
            let weight = *weights.get(row).filter(|&&weight| weight != 0.0)?;
            // Merged rows have a sum for their weight.
            if self.multigraph {
                arcs = narrow(arcs, graph.weights()?, weight);
            }
        }
        Some(arcs).filter(|_| side == 0 || from != to)
    }

    /// Each row takes the first free arc that it fits. So of merged rows the first one names the
    /// edge, and one that lists it in the arc's direction goes before one that does not.
    fn positions(&self, graph: &corowalk::Graph) -> Result<Vec<i64>> {
        let mut positions = vec_with_room(graph.arc_count() + 1, "the positions of the edges")?;
        positions.resize(graph.arc_count() + 1, NO_ROW);
        for side in 0..if graph.is_directed() { 1 } else { 2 } {
            for row in 0..self.ends[0].len() {
                let arcs = &mut positions[self.arcs(graph, row, side).unwrap_or_default()];
                if let Some(free) = arcs.get_mut(arcs.partition_point(|&taken| taken != NO_ROW)) {
                    *free = row as i64;
                }
            }
        }
        Ok(positions)
    }
}

/// The row of each arc by its index, and then -1, which the padding of a walk indexes. `order` is
/// what `build` gave: the position of each of the engine's vertices among the ids.
#[pyfunction]
pub fn row_positions<'py>(
    py: Python<'py>,
    graph: &Graph,
    order: PyReadonlyArray1<'py, u32>,
    rows: Rows<'py>,
) -> PyResult<Bound<'py, PyArray1<i64>>> {
    let inner = graph.graph.clone();
    let labels = rows.labels.as_ref().map(|(names, labels)| {
        PyResult::Ok((names.iter().map(|name| inner.label(name)).collect(), copy(labels)?))
    });
    let mut vertices =
        try_collect(repeat_n(None, inner.vertex_count()), "the vertices").or_raise()?;
    for (vertex, &position) in inner.vertices().zip(order.as_slice()?) {
        vertices.get_mut(position as usize).into_iter().for_each(|place| *place = Some(vertex));
    }
    let input = Input {
        vertices,
        ends: [copy(&rows.sources)?, copy(&rows.targets)?],
        weights: rows.weights.as_ref().map(copy).transpose()?,
        times: rows.times.as_ref().map(copy).transpose()?,
        labels: labels.transpose()?,
        multigraph: rows.multigraph,
    };
    let positions = wait_for(py, |_| Ok(()), move |_| input.positions(&inner))?;
    Ok(PyArray1::from_vec(py, positions))
}
