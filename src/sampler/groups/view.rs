//! The arcs in the order that a run's samplers see them.
//!
//! A *position* indexes that order. It is the arc's own number, unless the run groups arcs by
//! label, type or time.

use super::sorted::SortedEdges;
use crate::graph::{Edge, Graph, OffsetTable, Span, Vertex};
use crate::memory::PrefetchAddr;
use crate::stage::Search;

/// The positions that one step chooses from.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct EdgeGroup {
    pub(crate) span: Span,
    /// Indexes the tables that have an entry for each group.
    pub(crate) number: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct EdgeView<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) vertex_count: usize,
    /// The vertex whose group has the number 0.
    first_own: usize,
    is_keyed: bool,
    offsets: OffsetTable<'a>,
    targets: &'a [Vertex],
    pub(in crate::sampler) sorted: Option<&'a SortedEdges>,
}

impl<'a> EdgeView<'a> {
    pub(in crate::sampler) fn new(graph: &'a Graph, sorted: Option<&'a SortedEdges>) -> Self {
        let is_keyed = sorted.is_some_and(|sorted| sorted.index.is_some());
        Self {
            graph,
            vertex_count: graph.vertex_count(),
            first_own: graph.csr().offsets.own().start,
            is_keyed,
            offsets: graph.csr().offsets.table(),
            targets: &graph.csr().targets,
            sorted,
        }
    }

    #[inline(always)]
    pub(crate) fn is_plain(&self) -> bool {
        self.sorted.is_none()
    }

    /// Whether a step must name a label or a type.
    #[inline(always)]
    pub(crate) fn is_keyed(&self) -> bool {
        self.is_keyed
    }

    /// All arcs of a vertex. It is a group only in a run that is not keyed.
    #[inline(always)]
    pub(crate) fn all_of(&self, vertex: Vertex) -> EdgeGroup {
        EdgeGroup {
            span: self.offsets.get(vertex),
            number: vertex.index().wrapping_sub(self.first_own),
        }
    }

    #[inline(always)]
    pub(crate) fn plain_line(&self, position: usize) -> PrefetchAddr {
        PrefetchAddr::of(self.targets, position)
    }

    #[inline(always)]
    pub(crate) fn plain_edge(&self, source: Vertex, position: usize) -> Edge {
        Edge { source, target: self.targets[position], arc: position }
    }

    #[inline(always)]
    pub(crate) fn try_plain_edge(&self, source: Vertex, position: usize) -> Option<Edge> {
        self.targets.get(position).map(|&target| Edge { source, target, arc: position })
    }

    #[inline(always)]
    pub(crate) fn line(&self, position: usize) -> PrefetchAddr {
        match self.sorted {
            None => self.plain_line(position),
            Some(sorted) => PrefetchAddr::of(&sorted.arcs, position),
        }
    }

    #[inline(always)]
    pub(crate) fn edge(&self, source: Vertex, position: usize) -> Edge {
        let Some(sorted) = self.sorted else { return self.plain_edge(source, position) };
        let placed = sorted.arcs[position];
        Edge { source, target: placed.target, arc: placed.arc(position) }
    }

    /// The position among the arcs of `source` that has these low 32 bits.
    #[inline(always)]
    pub(crate) fn widen(&self, source: Vertex, low: u32) -> usize {
        if self.targets.len() <= u32::MAX as usize {
            return low as usize;
        }
        std::hint::cold_path();
        let start = self.offsets.get(source).start;
        start + low.wrapping_sub(start as u32) as usize
    }

    /// Whether each group is in order of target, as `begin_search` needs.
    #[inline(always)]
    pub(crate) fn is_searchable(&self) -> bool {
        self.sorted.is_none_or(|sorted| !sorted.grouping.by_time)
    }

    pub(crate) fn begin_search(&self, span: Span) -> Search {
        match self.sorted {
            None => Search::begin(self.targets, span.start, span.len),
            Some(sorted) => Search::begin(&sorted.arcs, span.start, span.len),
        }
    }

    /// Gives the first position whose target is not below `target`.
    pub(crate) fn resume_search(
        &self,
        search: &mut Search,
        target: Vertex,
    ) -> std::task::Poll<usize> {
        match self.sorted {
            None => search.resume(self.targets, |&found| found < target),
            Some(sorted) => search.resume(&sorted.arcs, |placed| placed.target < target),
        }
    }

    /// Calls `visit` with each group of a vertex that has arcs.
    pub(in crate::sampler) fn for_each_group(&self, vertex: Vertex, mut visit: impl FnMut(Span)) {
        match self.sorted {
            Some(sorted) => sorted.for_each_group(self.graph, vertex, |_, span| visit(span)),
            None => Some(self.offsets.get(vertex))
                .into_iter()
                .filter(|span| span.len > 0)
                .for_each(visit),
        }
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
