//! The stages that find a step's group, before a sampler draws from it.
//!
//! [`DenseGroups`] is the fast case, which takes one load. [`EdgeView`] handles every run with
//! sorted arcs: it looks the key up in the index, and then searches the group's times.

use std::task::{Poll, ready};

use super::among::Among;
use super::group::EdgeGroup;
use super::index::GroupIndex;
use super::keys::{Grouping, Keys, NO_KEY};
use super::view::EdgeView;
use crate::graph::{OffsetTable, Span, Vertex};
use crate::memory::prefetch_at;
use crate::sampler::staged::NOWHERE;
use crate::stage::Search;

/// Turns an [`Among`] into an [`EdgeGroup`], in stages like those of a sampler.
pub(crate) trait GroupFinder: Copy {
    /// The state of one look-up between its stages. Resuming the default one finds an empty group.
    type Lookup: Copy + Default + Unpin;

    /// Starts a look-up. `None` if `among` does not fit how the run groups its arcs, which is the
    /// walker's error.
    fn begin(&self, vertex: Vertex, among: Among) -> Option<Self::Lookup>;

    /// Prefetches the cache lines that the next `resume` reads.
    fn prefetch(&self, lookup: &Self::Lookup);

    /// Reads those lines. `Pending` asks for another `prefetch` and `resume`.
    fn resume(&self, lookup: &mut Self::Lookup, vertex: Vertex) -> Poll<EdgeGroup>;
}

/// Finds groups in one load, in a run with a dense index of all vertices and no times.
#[derive(Clone, Copy)]
pub(crate) struct DenseGroups<'a> {
    grouping: Grouping,
    /// For the label and for the type: 1 if the run does not group by it, and else 0.
    ungrouped: [u64; 2],
    keys: Keys,
    row_len: usize,
    /// The rows of the dense index, each `row_len` long.
    rows: &'a [u32],
    offsets: OffsetTable<'a>,
}

/// The slot of the group in the dense index, or [`NOWHERE`] for an empty group.
#[derive(Clone, Copy)]
pub(crate) struct DenseLookup(usize);

impl Default for DenseLookup {
    fn default() -> Self {
        Self(NOWHERE)
    }
}

impl<'a> EdgeView<'a> {
    /// The fast finder, if this run's index allows it.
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
        // A field that the run does not group by must be `u64::MAX`, which adding 1 wraps to 0. So
        // two range checks also verify that `among` names what the run groups by.
        let label = among.label.wrapping_add(self.ungrouped[0]);
        let target_type = among.target_type.wrapping_add(self.ungrouped[1]);
        let [labels, types] = self.keys.counts();
        if label < labels && target_type < types && among.earlier_arc == usize::MAX {
            return Some(DenseLookup(
                vertex.index() * self.row_len + (label * types + target_type) as usize,
            ));
        }
        // Either `among` does not fit the run, or it names a label or a type that the graph lacks,
        // whose group is empty.
        std::hint::cold_path();
        among.key(self.grouping, self.keys).filter(|_| among.earlier_arc == usize::MAX)?;
        Some(DenseLookup::default())
    }

    #[inline(always)]
    fn prefetch(&self, &DenseLookup(slot): &DenseLookup) {
        prefetch_at(self.rows, slot);
        prefetch_at(self.rows, slot.wrapping_add(1));
    }

    #[inline(always)]
    fn resume(&self, &mut DenseLookup(slot): &mut DenseLookup, vertex: Vertex) -> Poll<EdgeGroup> {
        let Some(&[start, end, ..]) = self.rows.get(slot..) else {
            return Poll::Ready(EdgeGroup::default());
        };
        let span = Span {
            start: self.offsets.get(vertex).start + start as usize,
            len: (end - start) as usize,
        };
        Poll::Ready(EdgeGroup { span, number: slot })
    }
}

/// The state of a look-up in any run with sorted arcs. Its `begin` and `resume` issue their own
/// prefetches.
#[derive(Clone, Copy, Default)]
pub(crate) struct GroupLookup {
    /// The arcs that are left after the phases so far.
    group: EdgeGroup,
    key: u32,
    /// The arc whose time the step must come after.
    earlier_arc: Option<usize>,
    phase: Phase,
}

#[derive(Clone, Copy, Default)]
enum Phase {
    /// `group` is the result.
    #[default]
    Found,
    /// It waits for this slot of the index.
    GroupIndex(usize),
    /// It searches `group` for the first arc that is late enough.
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
        // The index comes first if the run has one. A time is searched for afterwards, within the
        // group that it gives.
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
            (Phase::GroupIndex(slot), Some(index), earlier_arc) => {
                let group = ready!(index.resume(slot, vertex, lookup.key, lookup.group.span.start));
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
