//! Finds the row of the input that each arc came from. Building a graph sorts and merges rows, and
//! users index their own edge data by row.

use std::ops::Range;

use crate::Result;
use crate::graph::{Graph, Vertex};
use crate::memory::{try_collect, try_filled};

const WHAT: &str = "the rows of the edges";
const NO_ROW: usize = usize::MAX;

/// A copy of the columns that a graph was built from.
pub struct InputRows {
    /// Positions among the ids.
    pub ends: Vec<[u32; 2]>,
    /// The weight of each row.
    pub weights: Option<Vec<f32>>,
    /// The time of each row.
    pub times: Option<Vec<i64>>,
    /// The names of the labels, and a position among them for each row.
    pub labels: Option<(Vec<String>, Vec<u32>)>,
    /// Whether repeated rows stayed apart.
    pub multigraph: bool,
}

/// The part of `range` in which the sorted `values` equal `wanted`.
fn narrow<T: PartialOrd>(range: Range<usize>, values: &[T], wanted: T) -> Range<usize> {
    let values = &values[range.clone()];
    let start = range.start + values.partition_point(|value| *value < wanted);
    start..range.start + values.partition_point(|value| *value <= wanted)
}

impl InputRows {
    /// The row of each arc of `graph`. `positions` has the position of each vertex's id.
    ///
    /// Each row takes the first free arc that it fits. So of merged rows the first one names the edge,
    /// and one that lists it in the arc's direction goes before one that does not.
    ///
    /// # Errors
    /// If they do not fit in memory.
    pub fn of_arcs(&self, graph: &Graph, positions: &[u32]) -> Result<Vec<usize>> {
        let mut vertices = try_filled(Vertex::NONE, graph.vertex_count(), WHAT)?;
        for (vertex, &position) in graph.vertices().zip(positions) {
            vertices.get_mut(position as usize).into_iter().for_each(|place| *place = vertex);
        }
        let names = self.labels.iter().flat_map(|labels| &labels.0);
        let labels = try_collect(names.map(|name| graph.label(name)), WHAT)?;
        // A vertex's arcs are in order of target, label, time and weight.
        let arcs_of = |row: usize, side: usize| {
            let end = |side: usize| vertices.get(self.ends[row][side] as usize).copied();
            let (from, to) = (end(side)?, end(1 - side)?);
            let mut arcs = narrow(graph.span(from).range(), &graph.csr().targets, to);
            if let Some((_, of_rows)) = &self.labels {
                arcs = narrow(
                    arcs,
                    graph.edge_labels()?,
                    (*labels.get(*of_rows.get(row)? as usize)?)?,
                );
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
        };
        let mut rows = try_filled(NO_ROW, graph.arc_count(), WHAT)?;
        for side in 0..if graph.is_directed() { 1 } else { 2 } {
            for row in 0..self.ends.len() {
                let arcs = &mut rows[arcs_of(row, side).unwrap_or_default()];
                if let Some(free) = arcs.get_mut(arcs.partition_point(|&taken| taken != NO_ROW)) {
                    *free = row;
                }
            }
        }
        Ok(rows)
    }
}
