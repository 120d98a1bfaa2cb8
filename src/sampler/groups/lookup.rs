//! Narrowing a step to the arcs of one label, one target type, or later times.

use std::task::{Poll, ready};

use super::index::GroupIndex;
use super::keys::{Grouping, Keys, NO_KEY};
use super::view::{EdgeGroup, EdgeView};
use crate::graph::{Edge, Label, OffsetTable, Span, Vertex, VertexType};
use crate::memory::prefetch_at;
use crate::sampler::NOWHERE;
use crate::stage::Search;

/// The edges that a step chooses from. Finding them takes the same time at any degree, apart from
/// a binary search for [`later_than`](Self::later_than).
///
/// A step names a label exactly if the walker's [`Needs`](crate::Needs) say `by_label`, and a type
/// exactly if they say `by_type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(alias = "EdgeFilter")]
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

    /// `None` if this does not name what the run groups by.
    #[inline(always)]
    fn key(self, grouping: Grouping, keys: Keys) -> Option<u32> {
        let Self { label, target_type, .. } = self;
        let fits = (label != ANY, target_type != ANY) == (grouping.by_label, grouping.by_type);
        let [label, target_type] =
            [label, target_type].map(|wanted| if wanted == ANY { 0 } else { wanted as u32 });
        fits.then(|| keys.key(label, target_type))
    }
}

/// The stages that turn an [`Among`] into an [`EdgeGroup`].
pub(crate) trait GroupFinder: Copy {
    /// What a look-up remembers while it waits. The default one finds an empty group.
    type Lookup: Copy + Default + Unpin;

    /// `None` if `among` does not fit how the run groups its arcs.
    fn begin(&self, vertex: Vertex, among: Among) -> Option<Self::Lookup>;

    fn prefetch(&self, lookup: &Self::Lookup);

    fn resume(&self, lookup: &mut Self::Lookup, vertex: Vertex) -> Poll<EdgeGroup>;
}

/// Finds groups in one load, in a run with a dense index of all vertices and no times.
#[derive(Clone, Copy)]
pub(crate) struct DenseGroups<'a> {
    grouping: Grouping,
    /// For the label and the type: 1 if the run does not group by it.
    ungrouped: [u64; 2],
    keys: Keys,
    row_len: usize,
    rows: &'a [u32],
    offsets: OffsetTable<'a>,
}

/// The place of the group's offset among the rows.
#[derive(Clone, Copy)]
pub(crate) struct DenseLookup(usize);

impl Default for DenseLookup {
    fn default() -> Self {
        Self(NOWHERE)
    }
}

impl<'a> EdgeView<'a> {
    pub(crate) fn dense_groups(&self) -> Option<DenseGroups<'a>> {
        let sorted = self.sorted.filter(|sorted| !sorted.grouping.by_time)?;
        let Some(GroupIndex::Dense { offsets: rows, key_count, first: 0 }) = &sorted.index else {
            return None;
        };
        let (grouping, keys) = (sorted.grouping, sorted.keys);
        let ungrouped = [!grouping.by_label, !grouping.by_type].map(u64::from);
        Some(DenseGroups {
            grouping,
            ungrouped,
            keys,
            row_len: key_count + 1,
            rows,
            offsets: self.offsets,
        })
    }
}

impl GroupFinder for DenseGroups<'_> {
    type Lookup = DenseLookup;

    #[inline(always)]
    fn begin(&self, vertex: Vertex, among: Among) -> Option<DenseLookup> {
        // A field that the run does not group by must be `ANY`, which adding 1 makes 0.
        let label = among.label.wrapping_add(self.ungrouped[0]);
        let target_type = among.target_type.wrapping_add(self.ungrouped[1]);
        let [labels, types] = self.keys.counts();
        if label < labels && target_type < types && among.earlier_arc == usize::MAX {
            return Some(DenseLookup(
                vertex.index() * self.row_len + (label * types + target_type) as usize,
            ));
        }
        std::hint::cold_path();
        among.key(self.grouping, self.keys).filter(|_| among.earlier_arc == usize::MAX)?;
        Some(DenseLookup::default())
    }

    #[inline(always)]
    fn prefetch(&self, &DenseLookup(place): &DenseLookup) {
        prefetch_at(self.rows, place);
        prefetch_at(self.rows, place.wrapping_add(1));
    }

    #[inline(always)]
    fn resume(&self, &mut DenseLookup(place): &mut DenseLookup, vertex: Vertex) -> Poll<EdgeGroup> {
        let Some(&[start, end, ..]) = self.rows.get(place..) else {
            return Poll::Ready(EdgeGroup::default());
        };
        let span = Span {
            start: self.offsets.get(vertex).start + start as usize,
            len: (end - start) as usize,
        };
        Poll::Ready(EdgeGroup { span, number: place })
    }
}

/// A look-up in any run. It prefetches for itself.
#[derive(Clone, Copy, Default)]
pub(crate) struct GroupLookup {
    group: EdgeGroup,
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

impl GroupFinder for &EdgeView<'_> {
    type Lookup = GroupLookup;

    #[inline(always)]
    fn begin(&self, vertex: Vertex, among: Among) -> Option<GroupLookup> {
        let sorted = self.sorted?;
        let key = among.key(sorted.grouping, sorted.keys)?;
        let earlier_arc = (among.earlier_arc != usize::MAX).then_some(among.earlier_arc);
        if let Some(arc) = earlier_arc {
            let times = self.graph.edge_times();
            prefetch_at(times.filter(|times| sorted.grouping.by_time && arc < times.len())?, arc);
        }
        let group @ EdgeGroup { span, .. } = self.all_of(vertex);
        let phase = match &sorted.index {
            _ if key == NO_KEY || span.len == 0 => return Some(GroupLookup::default()),
            Some(index) => Phase::GroupIndex(index.begin(vertex, key)),
            None if earlier_arc.is_some() => {
                Phase::Times(Search::begin(&sorted.times, span.start, span.len))
            }
            None => Phase::Found,
        };
        Some(GroupLookup { group, key, earlier_arc, phase })
    }

    #[inline(always)]
    fn prefetch(&self, _: &GroupLookup) {}

    #[inline(always)]
    fn resume(&self, lookup: &mut GroupLookup, vertex: Vertex) -> Poll<EdgeGroup> {
        let Some(sorted) = self.sorted else { return Poll::Ready(lookup.group) };
        match (&mut lookup.phase, &sorted.index, lookup.earlier_arc) {
            (Phase::GroupIndex(place), Some(index), earlier_arc) => {
                let group =
                    ready!(index.resume(place, vertex, lookup.key, lookup.group.span.start));
                if earlier_arc.is_none() {
                    return Poll::Ready(group);
                }
                lookup.group = group;
                lookup.phase =
                    Phase::Times(Search::begin(&sorted.times, group.span.start, group.span.len));
                Poll::Pending
            }
            (Phase::Times(search), _, Some(arc)) => {
                let earlier = self.graph.edge_times().unwrap_or_default()[arc];
                let EdgeGroup { span, number } = lookup.group;
                let start = ready!(search.resume(&sorted.times, |&time| time <= earlier));
                Poll::Ready(EdgeGroup { span: Span { start, len: span.end() - start }, number })
            }
            _ => Poll::Ready(lookup.group),
        }
    }
}
