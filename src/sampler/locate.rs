//! Narrowing a step to the arcs of one label, one target type, or later times.

use std::task::Poll;

use super::arrangement::NO_KEY;
use super::{Arcs, Group};
use crate::graph::{Edge, Label, Span, Vertex, VertexType};
use crate::memory::{Line, prefetch_at};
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

/// The stages that turn an [`Among`] into a [`Group`].
#[derive(Clone, Copy, Default)]
pub(crate) struct Locating {
    group: Group,
    vertex: u32,
    key: u32,
    earlier_arc: Option<usize>,
    phase: Phase,
}

#[derive(Clone, Copy, Default)]
enum Phase {
    #[default]
    Found,
    Directory(usize),
    Times(Search),
}

impl Locating {
    /// Gives the line to wait for, or `None` if `among` does not fit how the run groups its arcs.
    #[inline(always)]
    pub(crate) fn begin(&mut self, arcs: &Arcs<'_>, vertex: Vertex, among: Among) -> Option<Line> {
        let Among { label, target_type, earlier_arc } = among;
        let earlier_arc = (earlier_arc != usize::MAX).then_some(earlier_arc);
        let arrangement = arcs.arrangement?;
        let grouping = arrangement.grouping;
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
        let key = arrangement.key(label, target_type);
        let group = arcs.all_of(vertex);
        (self.group, self.vertex, self.key, self.earlier_arc) = (group, vertex.0, key, earlier_arc);
        match &arrangement.directory {
            _ if key == NO_KEY || group.span.len == 0 => *self = Self::default(),
            Some(directory) => {
                let (place, line) = directory.begin(vertex, key);
                self.phase = Phase::Directory(place);
                return Some(line);
            }
            None if earlier_arc.is_some() => {
                self.phase = Phase::Times(Search::begin(
                    &arrangement.times,
                    group.span.start,
                    group.span.len,
                ))
            }
            None => self.phase = Phase::Found,
        }
        Some(Line::default())
    }

    #[inline(always)]
    pub(crate) fn resume(&mut self, arcs: &Arcs<'_>) -> Poll<Group> {
        let Some(arrangement) = arcs.arrangement else { return Poll::Ready(self.group) };
        match (&mut self.phase, &arrangement.directory, self.earlier_arc) {
            (Phase::Directory(place), Some(directory), earlier_arc) => {
                let group = std::task::ready!(directory.resume(
                    place,
                    Vertex(self.vertex),
                    self.key,
                    self.group.span.start
                ));
                if earlier_arc.is_none() {
                    return Poll::Ready(group);
                }
                self.group = group;
                self.phase = Phase::Times(Search::begin(
                    &arrangement.times,
                    group.span.start,
                    group.span.len,
                ));
                Poll::Pending
            }
            (Phase::Times(search), _, Some(arc)) => {
                let earlier = arcs.graph.edge_times().unwrap_or_default()[arc];
                let Group { span, number } = self.group;
                let start = search.resume(&arrangement.times, |&time| time <= earlier);
                start.map(|start| Group { span: Span { start, len: span.end() - start }, number })
            }
            _ => Poll::Ready(self.group),
        }
    }
}
