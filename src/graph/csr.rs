//! The arrays of a graph in compressed sparse rows (CSR), and the checks that they are consistent.

use rayon::prelude::*;

use super::{EdgeWeights, Label, Names, Offsets, Vertex, VertexRange, VertexType};
use crate::memory::Array;
use crate::{Error, Result};

/// A label for each arc or a type for each vertex, as numbers into `names`.
pub(crate) struct CategoricalColumn<T> {
    pub(crate) values: Array<T>,
    pub(crate) names: Names,
}

/// The arrays of a graph, which may be unchecked. `targets`, `weights`, `labels` and `times` are by
/// arc, and `ids` and `types` by vertex.
///
/// The arcs of a vertex are in order of target, then label, time and weight.
pub(crate) struct Csr {
    pub(crate) directed: bool,
    pub(crate) offsets: Offsets,
    pub(crate) targets: Array<Vertex>,
    pub(crate) ids: Names,
    pub(crate) weights: Option<EdgeWeights>,
    pub(crate) labels: Option<CategoricalColumn<Label>>,
    pub(crate) times: Option<Array<i64>>,
    pub(crate) types: Option<CategoricalColumn<VertexType>>,
    /// The number of input rows that named an edge again.
    pub(crate) repeats: u64,
}

/// What the check of the arcs counts along the way.
#[derive(Clone, Copy, Default)]
pub(super) struct EdgeStats {
    pub(super) self_loops: usize,
    /// The most arcs that share both of their ends.
    pub(super) most_parallel: usize,
}

impl Csr {
    /// Checks that the arrays have matching lengths, that every number in them is in range, and
    /// that each vertex's targets are in order.
    pub(super) fn validate(&self) -> Result<EdgeStats> {
        let arcs = self.offsets.arc_count();
        let vertices = self.offsets.vertex_count();
        let labels_fit = |labels: &CategoricalColumn<Label>| {
            labels.values.len() == arcs
                && labels.values.par_iter().all(|label| label.index() < labels.names.len())
        };
        let types_fit = |types: &CategoricalColumn<VertexType>| {
            let is_known = |&found: &VertexType| {
                found == VertexType::NONE || found.index() < types.names.len()
            };
            types.values.len() == vertices && types.values.iter().all(is_known)
        };
        let sizes_fit = self.targets.len() == arcs
            && self.ids.len() == self.offsets.own().len()
            && self.weights.as_ref().is_none_or(|weights| weights.len() == arcs)
            && self.times.as_ref().is_none_or(|times| times.len() == arcs)
            && self.labels.as_ref().is_none_or(labels_fit)
            && self.types.as_ref().is_none_or(types_fit);
        if !sizes_fit {
            return Err(Error::input("the graph's arrays do not match each other"));
        }
        (self.offsets.ranges().par_iter())
            .map(|range| self.edge_stats(range))
            .try_reduce(EdgeStats::default, |a, b| {
                let most_parallel = a.most_parallel.max(b.most_parallel);
                Some(EdgeStats { self_loops: a.self_loops + b.self_loops, most_parallel })
            })
            .ok_or_else(|| {
                Error::input("the graph's edges are out of order or name a missing vertex")
            })
    }

    /// `None` if the targets of a vertex are out of order or out of range.
    fn edge_stats(&self, range: &VertexRange) -> Option<EdgeStats> {
        let mut edge_stats = EdgeStats { self_loops: 0, most_parallel: 1 };
        for vertex in range.vertices() {
            let targets = &self.targets[self.offsets.get(vertex).range()];
            if targets.last().is_some_and(|last| last.index() >= self.offsets.vertex_count()) {
                return None;
            }
            edge_stats.self_loops += targets.iter().filter(|&&target| target == vertex).count();
            if !targets.is_sorted_by(|a, b| a < b) {
                targets.is_sorted().then_some(())?;
                let longest = targets.chunk_by(|a, b| a == b).map(<[Vertex]>::len).max();
                edge_stats.most_parallel = edge_stats.most_parallel.max(longest?);
            }
        }
        Some(edge_stats)
    }
}
