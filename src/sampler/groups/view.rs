//! The arcs in the order that a run's samplers see them.
//!
//! A *position* indexes that order. It is the arc's own number, unless the run groups arcs by
//! label, type or time.

use super::among::Among;
use super::group::EdgeGroup;
use super::sorted::SortedEdges;
use crate::Result;
use crate::graph::{Edge, Graph, OffsetTable, Span, Vertex, VertexRange};
use crate::memory::prefetch_at;
use crate::sampler::Pick;

/// The graph's own arcs or the sorted ones, behind one interface. It is `Copy`, so that a hot loop
/// can hold it by value.
#[derive(Clone, Copy)]
pub(crate) struct EdgeView<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) vertex_count: usize,
    /// The vertex whose group has the number 0. It is not 0 in a part of a cluster's graph.
    first_own: usize,
    /// Whether a step must name a label or a type.
    is_keyed: bool,
    pub(crate) offsets: OffsetTable<'a>,
    /// The target of each position.
    pub(crate) targets: &'a [Vertex],
    /// Each position's arc number minus the position. It is empty if the two are equal, or if the
    /// run reads no arc numbers.
    distances: &'a [i32],
    pub(in crate::sampler) sorted: Option<&'a SortedEdges>,
}

impl<'a> EdgeView<'a> {
    pub(in crate::sampler) fn new(graph: &'a Graph, sorted: Option<&'a SortedEdges>) -> Self {
        Self {
            graph,
            vertex_count: graph.vertex_count(),
            first_own: graph.csr().offsets.own().start,
            is_keyed: sorted.is_some_and(|sorted| sorted.index.is_some()),
            offsets: graph.csr().offsets.table(),
            targets: sorted.map_or(&graph.csr().targets, |sorted| &sorted.targets),
            distances: sorted.map_or(&[], |sorted| &sorted.distances),
            sorted,
        }
    }

    /// Whether the run uses the graph's own order, in which a position is an arc number.
    #[inline(always)]
    pub(crate) fn is_plain(&self) -> bool {
        self.sorted.is_none()
    }

    /// The group of all arcs of `vertex`. `None` if `among` or the run's grouping calls for a
    /// look-up.
    #[inline(always)]
    pub(crate) fn whole_group(&self, vertex: Vertex, among: Among) -> Option<EdgeGroup> {
        match among.is_all() && !self.is_keyed {
            true => Some(self.all_of(vertex)),
            false => None,
        }
    }

    /// All arcs of a vertex. The group's number is valid only if the run groups by neither label
    /// nor type.
    #[inline(always)]
    pub(crate) fn all_of(&self, vertex: Vertex) -> EdgeGroup {
        EdgeGroup {
            span: self.offsets.get(vertex),
            number: vertex.index().wrapping_sub(self.first_own),
        }
    }

    /// Whether finding the arc of a position takes a load.
    #[inline(always)]
    pub(crate) fn has_distances(&self) -> bool {
        !self.distances.is_empty()
    }

    /// Prefetches what `edge_of` reads for this position.
    #[inline(always)]
    pub(crate) fn prefetch_arc(&self, position: usize) {
        if self.has_distances() {
            prefetch_at(self.distances, position);
        }
    }

    /// The edge of a pick, with the graph's own arc number if the run keeps those.
    #[inline(always)]
    pub(crate) fn edge_of(&self, source: Vertex, Pick { position, target }: Pick) -> Edge {
        let distance = self.distances.get(position).map_or(0, |&distance| distance as isize);
        Edge { source, target, arc: position.wrapping_add_signed(distance) }
    }

    #[inline(always)]
    pub(crate) fn edge(&self, source: Vertex, position: usize) -> Edge {
        self.edge_of(source, Pick { position, target: self.targets[position] })
    }

    /// Restores a position among the arcs of `source` from its low 32 bits.
    #[inline(always)]
    pub(crate) fn widen(&self, source: Vertex, low: u32) -> usize {
        if self.targets.len() <= u32::MAX as usize {
            return low as usize;
        }
        std::hint::cold_path();
        let start = self.offsets.get(source).start;
        start + low.wrapping_sub(start as u32) as usize
    }

    /// Whether each group is in order of target, so that a binary search can find a target in it.
    #[inline(always)]
    pub(crate) fn is_searchable(&self) -> bool {
        self.sorted.is_none_or(|sorted| !sorted.grouping.by_time)
    }

    /// Calls `visit` with each group of these vertices that has arcs, in order of position.
    #[inline(always)]
    pub(in crate::sampler) fn for_each_group(&self, range: &VertexRange, visit: impl FnMut(Span)) {
        match self.sorted.and_then(|sorted| sorted.index.as_ref()) {
            Some(index) => index.for_each_group(self.graph, range, visit),
            None => (range.vertices().map(|vertex| self.offsets.get(vertex)))
                .filter(|span| span.len > 0)
                .for_each(visit),
        }
    }

    /// Like `for_each_group`, until a call fails.
    #[inline(always)]
    pub(in crate::sampler) fn try_for_each_group(
        &self,
        range: &VertexRange,
        mut visit: impl FnMut(Span) -> Result<()>,
    ) -> Result<()> {
        let mut result = Ok(());
        self.for_each_group(range, |span| {
            if result.is_ok() {
                result = visit(span);
            }
        });
        result
    }

    /// The group that holds a position.
    pub(in crate::sampler) fn group_at(&self, position: usize) -> Span {
        let source = self.graph.csr().offsets.source_of(position);
        let mut found = self.offsets.get(source);
        let range =
            VertexRange { vertices: source.index()..source.index() + 1, arcs: found.range() };
        self.for_each_group(&range, |span| {
            if span.range().contains(&position) {
                found = span;
            }
        });
        found
    }

    pub(in crate::sampler) fn group_count(&self) -> usize {
        let index = self.sorted.and_then(|sorted| sorted.index.as_ref());
        index.map_or(self.graph.csr().offsets.own().len(), |index| index.group_count())
    }

    pub(in crate::sampler) fn numbered_group(&self, number: usize) -> Span {
        match self.sorted.and_then(|sorted| sorted.index.as_ref()) {
            Some(index) => index.numbered_group(self.graph, number),
            None => self.offsets.get(Vertex((self.first_own + number) as u32)),
        }
    }
}
