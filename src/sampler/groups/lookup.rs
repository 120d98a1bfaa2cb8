//! The stages that find a step's group, before a sampler draws from it.
//!
//! [`DenseGroups`] is the fast case, which takes one load. [`EdgeView`] handles every run with
//! sorted arcs: it looks the key up in the index, and then searches the group's times.

use std::task::{Poll, ready};

use fearless_simd::prelude::*;
use fearless_simd::{u32x8, u64x8};

use super::among::Among;
use super::group::EdgeGroup;
use super::index::GroupIndex;
use super::keys::{Grouping, Keys, NO_KEY};
use super::sorted::SortedEdges;
use super::time_bounds::{TimeBound, TimeBounds};
use super::view::EdgeView;
use crate::graph::{Label, OffsetTable, Span, Vertex, VertexType};
use crate::memory::{prefetch, prefetch_at};
use crate::sampler::staged::NOWHERE;
use crate::sampler::wide_search::WideSearch;
use crate::simd::{VECTOR, gather, multiply_low, narrow, widen};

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

/// The same look-up for a vector of lanes.
impl DenseGroups<'_> {
    /// The key of a label and a type of the graph. That of both is the sum of their own keys.
    pub(crate) fn key(&self, label: Option<Label>, target_type: Option<VertexType>) -> u32 {
        self.keys.key(label.map_or(0, |label| label.0), target_type.map_or(0, |found| found.0))
    }

    /// The slots of the groups with these keys.
    #[inline(always)]
    pub(crate) fn slot_lanes<S: Simd>(&self, vertices: u32x8<S>, keys: u32x8<S>) -> u64x8<S> {
        let row_len = u64x8::splat(keys.token(), self.row_len as u64);
        multiply_low(widen(vertices), row_len) + widen(keys)
    }

    #[inline(always)]
    pub(crate) fn prefetch_slot(&self, slot: usize) {
        prefetch_at(self.rows, slot);
        prefetch_at(self.rows, slot.wrapping_add(1));
    }

    /// The starts and the lengths of the groups in these slots. That of `Vertex::NONE` is empty
    /// whatever its slot, and an empty one starts at 0.
    #[inline(always)]
    pub(crate) fn span_lanes<S: Simd>(
        &self,
        vertices: u32x8<S>,
        slots: &[u64; VECTOR],
    ) -> (u64x8<S>, u32x8<S>) {
        let ends = gather(slots, |slot| {
            let ends = &self.rows[slot as usize..][..2];
            u64::from(ends[1]) << 32 | u64::from(ends[0])
        });
        let ends = u64x8::load_array(vertices.token(), ends);
        let (first_arcs, degrees) = self.offsets.get_lanes(vertices);
        let lens = (narrow(ends >> 32) - narrow(ends)).min(degrees);
        let has_arcs = (!widen(lens).simd_eq(0)).to_vector().cast_unsigned();
        ((first_arcs + (ends & u64::from(u32::MAX))) & has_arcs, lens)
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
        if label < labels && target_type < types && among.times.is_none() {
            return Some(DenseLookup(
                vertex.index() * self.row_len + (label * types + target_type) as usize,
            ));
        }
        // Either `among` does not fit the run, or it names a label or a type that the graph lacks,
        // whose group is empty.
        std::hint::cold_path();
        among.key(self.grouping, self.keys).filter(|_| among.times.is_none())?;
        Some(DenseLookup::default())
    }

    #[inline(always)]
    fn prefetch(&self, &DenseLookup(slot): &DenseLookup) {
        self.prefetch_slot(slot);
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
    times: TimeBounds,
    phase: Phase,
}

#[derive(Clone, Copy, Default)]
enum Phase {
    /// `group` is the result.
    #[default]
    Found,
    /// It waits for this slot of the index.
    GroupIndex(usize),
    /// It waits for the times of the bounds, and for the first round of the searches.
    Bounds,
    /// It searches `group` for the first arc at or after each of these sorted times. A search that
    /// is not needed has its answer from the start.
    Times { firsts: [i64; 2], searches: [WideSearch; 2] },
}

impl GroupFinder for &EdgeView<'_> {
    type Lookup = GroupLookup;

    #[inline(always)]
    fn begin(&self, vertex: Vertex, among: Among) -> Option<GroupLookup> {
        let (sorted, times) = (self.sorted?, among.times);
        let key = among.key(sorted.grouping, sorted.keys)?;
        if !times.is_none() {
            let by_arc = self.graph.edge_times().filter(|_| sorted.grouping.by_time)?;
            for bound in [times.lower, times.upper] {
                if let TimeBound::OfArc(arc) = bound {
                    prefetch(by_arc.get(arc)?);
                }
            }
        }
        let group @ EdgeGroup { span, .. } = self.all_of(vertex);
        // The index comes first if the run has one. Times are searched for afterwards, within the
        // group that it gives.
        let phase = match &sorted.index {
            _ if key == NO_KEY || span.len == 0 => return Some(GroupLookup::default()),
            Some(index) => Phase::GroupIndex(index.begin(vertex, key)),
            None if times.is_none() => Phase::Found,
            None => begin_search(sorted, span),
        };
        Some(GroupLookup { group, key, times, phase })
    }

    #[inline(always)]
    fn prefetch(&self, _: &GroupLookup) {}

    #[inline(always)]
    fn resume(&self, lookup: &mut GroupLookup, vertex: Vertex) -> Poll<EdgeGroup> {
        let (GroupLookup { group, key, times, phase }, Some(sorted)) = (&mut *lookup, self.sorted)
        else {
            return Poll::Ready(lookup.group);
        };
        if let (Phase::GroupIndex(slot), Some(index)) = (&mut *phase, &sorted.index) {
            *group = ready!(index.resume(slot, vertex, *key, group.span.start));
            if times.is_none() {
                return Poll::Ready(*group);
            }
            *phase = begin_search(sorted, group.span);
            return Poll::Pending;
        }
        if let Phase::Bounds = phase {
            let range = times.range(self.graph.edge_times().unwrap_or_default());
            let (first, last) = match (range.into_inner(), sorted.grouping.is_backward) {
                ((earliest, latest), true) => (!latest, !earliest),
                (range, false) => range,
            };
            let whole = WideSearch { low: group.span.start, len: group.span.len };
            let to_end = WideSearch { low: group.span.end(), len: 0 };
            let searches = [whole, if last == i64::MAX { to_end } else { whole }];
            *phase = Phase::Times { firsts: [first, last.wrapping_add(1)], searches };
        }
        let Phase::Times { firsts, searches: [of_start, of_end] } = phase else {
            return Poll::Ready(*group);
        };
        // Searches that began alike have equal lengths, and so end in the same round.
        let start = of_start.resume(&sorted.times, |&time| time < firsts[0]);
        let mut end = Poll::Ready(of_end.low);
        if of_end.len > 0 {
            end = of_end.resume(&sorted.times, |&time| time < firsts[1]);
            of_end.prefetch(&sorted.times);
        }
        let (Poll::Ready(start), Poll::Ready(end)) = (start, end) else {
            of_start.prefetch(&sorted.times);
            return Poll::Pending;
        };
        let cut = if end < group.span.end() { EdgeGroup::CUT } else { 0 };
        let span = Span { start, len: end.saturating_sub(start) };
        Poll::Ready(EdgeGroup { span, number: group.number | EdgeGroup::TIMED | cut })
    }
}

#[inline(always)]
fn begin_search(sorted: &SortedEdges, Span { start, len }: Span) -> Phase {
    WideSearch { low: start, len }.prefetch(&sorted.times);
    Phase::Bounds
}
