//! The arcs in the order that a run's samplers see them.
//!
//! A *position* indexes that order. It is the arc's own number, unless the run groups arcs by
//! label, type or time.

use super::arrangement::Arrangement;
use crate::graph::{Edge, Graph, Span, SpanTable, Vertex};
use crate::memory::Line;
use crate::stage::Search;

/// The positions that one step chooses from.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Group {
    pub(crate) span: Span,
    /// Indexes the tables that have an entry for each group.
    pub(crate) number: usize,
}

#[derive(Clone, Copy)]
pub(crate) struct Arcs<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) vertex_count: usize,
    /// The vertex whose group has the number 0.
    first_own: usize,
    is_keyed: bool,
    spans: SpanTable<'a>,
    targets: &'a [Vertex],
    pub(super) arrangement: Option<&'a Arrangement>,
}

impl<'a> Arcs<'a> {
    pub(super) fn new(graph: &'a Graph, arrangement: Option<&'a Arrangement>) -> Self {
        let is_keyed = arrangement.is_some_and(|arrangement| arrangement.directory.is_some());
        Self {
            graph,
            vertex_count: graph.vertex_count(),
            first_own: graph.parts().spans.own().start,
            is_keyed,
            spans: graph.parts().spans.table(),
            targets: &graph.parts().targets,
            arrangement,
        }
    }

    #[inline(always)]
    pub(crate) fn is_plain(&self) -> bool {
        self.arrangement.is_none()
    }

    /// Whether a step must name a label or a type.
    #[inline(always)]
    pub(crate) fn is_keyed(&self) -> bool {
        self.is_keyed
    }

    /// All arcs of a vertex. It is a group only in a run that is not keyed.
    #[inline(always)]
    pub(crate) fn all_of(&self, vertex: Vertex) -> Group {
        Group { span: self.spans.get(vertex), number: vertex.index().wrapping_sub(self.first_own) }
    }

    #[inline(always)]
    pub(crate) fn plain_line(&self, position: usize) -> Line {
        Line::of(self.targets, position)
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
    pub(crate) fn line(&self, position: usize) -> Line {
        match self.arrangement {
            None => self.plain_line(position),
            Some(arrangement) => Line::of(&arrangement.arcs, position),
        }
    }

    #[inline(always)]
    pub(crate) fn edge(&self, source: Vertex, position: usize) -> Edge {
        let Some(arrangement) = self.arrangement else { return self.plain_edge(source, position) };
        let placed = arrangement.arcs[position];
        Edge { source, target: placed.target, arc: placed.arc(position) }
    }

    /// The position among the arcs of `source` that has these low 32 bits.
    #[inline(always)]
    pub(crate) fn widen(&self, source: Vertex, low: u32) -> usize {
        if self.targets.len() <= u32::MAX as usize {
            return low as usize;
        }
        std::hint::cold_path();
        let start = self.spans.get(source).start;
        start + low.wrapping_sub(start as u32) as usize
    }

    /// Whether each group is in order of target, as `begin_search` needs.
    #[inline(always)]
    pub(crate) fn is_searchable(&self) -> bool {
        self.arrangement.is_none_or(|arrangement| !arrangement.grouping.by_time)
    }

    pub(crate) fn begin_search(&self, span: Span) -> Search {
        match self.arrangement {
            None => Search::begin(self.targets, span.start, span.len),
            Some(arrangement) => Search::begin(&arrangement.arcs, span.start, span.len),
        }
    }

    /// Gives the first position whose target is not below `target`.
    pub(crate) fn resume_search(
        &self,
        search: &mut Search,
        target: Vertex,
    ) -> std::task::Poll<usize> {
        match self.arrangement {
            None => search.resume(self.targets, |&found| found < target),
            Some(arrangement) => search.resume(&arrangement.arcs, |placed| placed.target < target),
        }
    }

    /// Calls `visit` with each group of a vertex that has arcs.
    pub(super) fn for_each_group(&self, vertex: Vertex, mut visit: impl FnMut(Span)) {
        match self.arrangement {
            Some(arrangement) => {
                arrangement.for_each_group(self.graph, vertex, |_, span| visit(span))
            }
            None => {
                Some(self.spans.get(vertex)).into_iter().filter(|span| span.len > 0).for_each(visit)
            }
        }
    }

    pub(super) fn group_count(&self) -> usize {
        let directory = self.arrangement.and_then(|arrangement| arrangement.directory.as_ref());
        directory.map_or(self.graph.parts().spans.own().len(), |directory| directory.group_count())
    }

    pub(super) fn numbered_group(&self, number: usize) -> Span {
        match self.arrangement.and_then(|arrangement| arrangement.directory.as_ref()) {
            Some(directory) => directory.numbered_group(self.graph, number),
            None => self.spans.get(Vertex((self.first_own + number) as u32)),
        }
    }
}
