//! The arcs of each vertex sorted anew by label, target type and time, for typed and temporal walks.

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::index::GroupIndex;
use crate::graph::{Graph, Span, Vertex, split_mut};
use crate::memory::Array;
use crate::{Error, Result};

/// The key of arcs that no step can ask for: those into a vertex without a type.
pub(in crate::sampler) const NO_KEY: u32 = u32::MAX;

/// What the steps of a run select arcs by.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Grouping {
    pub(crate) by_label: bool,
    pub(crate) by_type: bool,
    pub(crate) by_time: bool,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(in crate::sampler) struct SortedEdge {
    pub(in crate::sampler) target: Vertex,
    /// From this position to the arc's own number.
    distance: i32,
}

impl SortedEdge {
    #[inline(always)]
    pub(in crate::sampler) fn arc(self, position: usize) -> usize {
        position.wrapping_add_signed(self.distance as isize)
    }
}

pub(crate) struct SortedEdges {
    pub(in crate::sampler) grouping: Grouping,
    label_count: u32,
    type_count: u32,
    pub(in crate::sampler) arcs: Array<SortedEdge>,
    /// By position; empty unless grouped by time.
    pub(in crate::sampler) times: Array<i64>,
    /// Present if grouped by label or type.
    pub(in crate::sampler) index: Option<GroupIndex>,
}

impl SortedEdges {
    pub(in crate::sampler) fn new(graph: &Graph, grouping: Grouping) -> Result<Self> {
        let csr = graph.csr();
        let count = |wanted: bool, found: Option<usize>, lack: &str| match wanted {
            true => found.ok_or_else(|| Error::input(format!("the walk needs {lack}"))),
            false => Ok(1),
        };
        let label_count = csr.labels.as_ref().map(|labels| labels.names.len());
        let type_count = csr.types.as_ref().map(|types| types.names.len());
        let label_count = count(
            grouping.by_label,
            label_count,
            "edge labels, and the graph has none; give --label-column",
        )?;
        let type_count = count(
            grouping.by_type,
            type_count,
            "vertex types, and the graph has none; give --vertex-types",
        )?;
        count(
            grouping.by_time,
            graph.edge_times().map(|_| 1),
            "times, and the graph has none; give --time-column",
        )?;
        let key_count = label_count.saturating_mul(type_count);
        if key_count >= NO_KEY as usize {
            return Err(Error::input(
                "there are too many labels and types to select by both; use one kind of path",
            ));
        }

        let (label_count, type_count) = (label_count as u32, type_count as u32);
        let (arcs, times) = (Array::default(), Array::default());
        let mut sorted = Self { grouping, label_count, type_count, arcs, times, index: None };
        let group_count = sorted.sort_arcs(graph)?;
        if let Some(times) = graph.edge_times().filter(|_| grouping.by_time) {
            sorted.times = sorted.reordered(times, "the arcs in order of time")?;
        }
        if grouping.by_label || grouping.by_type {
            sorted.index = Some(GroupIndex::new(graph, &sorted, key_count, group_count)?);
        }
        Ok(sorted)
    }

    /// Pass 0 for what the run does not group by.
    #[inline(always)]
    pub(in crate::sampler) fn key(&self, label: u32, vertex_type: u32) -> u32 {
        if label < self.label_count && vertex_type < self.type_count {
            label * self.type_count + vertex_type
        } else {
            NO_KEY
        }
    }

    #[inline]
    fn key_of_arc(&self, graph: &Graph, arc: usize, target: Vertex) -> u32 {
        let labels = graph.edge_labels().filter(|_| self.grouping.by_label);
        let types = graph.vertex_types().filter(|_| self.grouping.by_type);
        self.key(
            labels.map_or(0, |labels| labels[arc].0),
            types.map_or(0, |types| types[target.index()].0),
        )
    }

    /// Returns the number of groups.
    fn sort_arcs(&mut self, graph: &Graph) -> Result<usize> {
        let mut arcs = Array::zeroed(graph.arc_count(), "the grouped arcs")?;
        let times = graph.edge_times().filter(|_| self.grouping.by_time);
        let ranges = graph.csr().offsets.ranges();
        let pieces = split_mut(&mut arcs, ranges.iter().map(|range| range.arcs.len()));
        let counts = pieces.into_par_iter().zip(&ranges).map(|(piece, range)| {
            let mut order: Vec<u64> = Vec::new();
            let mut group_count = 0;
            for vertex in range.vertices() {
                let (span, targets) = (graph.span(vertex), graph.neighbors(vertex));
                let key =
                    |offset: usize| self.key_of_arc(graph, span.start + offset, targets[offset]);
                order.clear();
                order.extend(
                    (0..span.len).map(|offset| u64::from(key(offset)) << 32 | offset as u64),
                );
                match times {
                    Some(times) => order.sort_unstable_by_key(|&entry| {
                        (entry >> 32, times[span.start + entry as u32 as usize], entry)
                    }),
                    None => order.sort_unstable(),
                }
                group_count += order.chunk_by(|a, b| a >> 32 == b >> 32).count();
                let placed = &mut piece[span.start - range.arcs.start..][..span.len];
                for ((placed, &entry), position) in placed.iter_mut().zip(&order).zip(0..) {
                    let offset = entry as u32;
                    *placed = SortedEdge {
                        target: targets[offset as usize],
                        distance: offset as i32 - position,
                    };
                }
            }
            group_count
        });
        let group_count = counts.sum();
        self.arcs = arcs;
        Ok(group_count)
    }

    /// Values by arc, put in order of position.
    pub(in crate::sampler) fn reordered<T: Pod + Send + Sync>(
        &self,
        by_arc: &[T],
        what: &str,
    ) -> Result<Array<T>> {
        let mut values = Array::zeroed(by_arc.len(), what)?;
        let slots = values.par_iter_mut().zip(&self.arcs[..]).enumerate();
        slots.for_each(|(position, (value, placed))| *value = by_arc[placed.arc(position)]);
        Ok(values)
    }

    /// Calls `visit` with the key and the span of each group of a vertex, by ascending key.
    pub(in crate::sampler) fn for_each_group(
        &self,
        graph: &Graph,
        vertex: Vertex,
        mut visit: impl FnMut(u32, Span),
    ) {
        let span = graph.span(vertex);
        let key = |position: usize| {
            let placed = self.arcs[position];
            self.key_of_arc(graph, placed.arc(position), placed.target)
        };
        let mut start = span.start;
        while start < span.end() {
            let first_key = key(start);
            let len = 1
                + (start + 1..span.end())
                    .take_while(|&position| key(position) == first_key)
                    .count();
            visit(first_key, Span { start, len });
            start += len;
        }
    }
}
