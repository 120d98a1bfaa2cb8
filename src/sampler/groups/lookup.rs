//! Narrowing a step to the arcs of one label, one target type, or later times.

use std::task::Poll;

use super::sorted::NO_KEY;
use super::view::{EdgeGroup, EdgeView};
use crate::graph::{Edge, Label, Span, Vertex, VertexType};
use crate::memory::{PrefetchAddr, prefetch_at};
use crate::stage::Search;

/// The edges that a step chooses from. Finding them takes the same time at any degree, apart from
/// a binary search for [`later_than`](Self::later_than).
///
/// A step names a label exactly if the walker's [`Needs`](crate::Needs) say `by_label`, and a type
/// exactly if they say `by_type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Among {
    // Markers and not options: the compiler then sees through `ALL` on a walk's hot path.
    label: u64,
    target_type: u64,
    earlier_arc: usize,
}

const ANY: u64 = u64::MAX;

impl Among {
    /// Every edge out of the vertex.
    pub const ALL: Self = Self { label: ANY, target_type: ANY, earlier_arc: usize::MAX };

    /// Only edges with this label.
    #[inline(always)]
    pub fn labeled(self, label: Label) -> Self {
        Self { label: label.0.into(), ..self }
    }

    /// Only edges into a vertex of this type.
    #[inline(always)]
    pub fn target_type(self, target_type: VertexType) -> Self {
        Self { target_type: target_type.0.into(), ..self }
    }

    /// Only edges whose time is strictly later than that of `edge`.
    #[inline(always)]
    pub fn later_than(self, edge: Edge) -> Self {
        Self { earlier_arc: edge.arc, ..self }
    }

    #[inline(always)]
    pub(crate) fn is_all(self) -> bool {
        self == Self::ALL
    }
}

/// The stages that turn an [`Among`] into a [`EdgeGroup`].
#[derive(Clone, Copy, Default)]
pub(crate) struct GroupLookup {
    group: EdgeGroup,
    vertex: u32,
    key: u32,
    earlier_arc: Option<usize>,
    phase: Phase,
}

#[derive(Clone, Copy, Default)]
enum Phase {
    #[default]
    Found,
    GroupIndex(usize),
    Times(Search),
}

impl GroupLookup {
    /// Gives the line to wait for, or `None` if `among` does not fit how the run groups its arcs.
    #[inline(always)]
    pub(crate) fn begin(
        &mut self,
        arcs: &EdgeView<'_>,
        vertex: Vertex,
        among: Among,
    ) -> Option<PrefetchAddr> {
        let Among { label, target_type, earlier_arc } = among;
        let earlier_arc = (earlier_arc != usize::MAX).then_some(earlier_arc);
        let sorted = arcs.sorted?;
        let grouping = sorted.grouping;
        if (label != ANY, target_type != ANY) != (grouping.by_label, grouping.by_type) {
            return None;
        }
        if let Some(arc) = earlier_arc {
            prefetch_at(
                arcs.graph.edge_times().filter(|times| grouping.by_time && arc < times.len())?,
                arc,
            );
        }
        let [label, target_type] =
            [label, target_type].map(|wanted| if wanted == ANY { 0 } else { wanted as u32 });
        let key = sorted.key(label, target_type);
        let group = arcs.all_of(vertex);
        (self.group, self.vertex, self.key, self.earlier_arc) = (group, vertex.0, key, earlier_arc);
        match &sorted.index {
            _ if key == NO_KEY || group.span.len == 0 => *self = Self::default(),
            Some(index) => {
                let (place, line) = index.begin(vertex, key);
                self.phase = Phase::GroupIndex(place);
                return Some(line);
            }
            None if earlier_arc.is_some() => {
                self.phase =
                    Phase::Times(Search::begin(&sorted.times, group.span.start, group.span.len))
            }
            None => self.phase = Phase::Found,
        }
        Some(PrefetchAddr::default())
    }

    #[inline(always)]
    pub(crate) fn resume(&mut self, arcs: &EdgeView<'_>) -> Poll<EdgeGroup> {
        let Some(sorted) = arcs.sorted else { return Poll::Ready(self.group) };
        match (&mut self.phase, &sorted.index, self.earlier_arc) {
            (Phase::GroupIndex(place), Some(index), earlier_arc) => {
                let group = std::task::ready!(index.resume(
                    place,
                    Vertex(self.vertex),
                    self.key,
                    self.group.span.start
                ));
                if earlier_arc.is_none() {
                    return Poll::Ready(group);
                }
                self.group = group;
                self.phase =
                    Phase::Times(Search::begin(&sorted.times, group.span.start, group.span.len));
                Poll::Pending
            }
            (Phase::Times(search), _, Some(arc)) => {
                let earlier = arcs.graph.edge_times().unwrap_or_default()[arc];
                let EdgeGroup { span, number } = self.group;
                let start = search.resume(&sorted.times, |&time| time <= earlier);
                start.map(|start| EdgeGroup {
                    span: Span { start, len: span.end() - start },
                    number,
                })
            }
            _ => Poll::Ready(self.group),
        }
    }
}
