//! The index from a vertex and a key to their group of arcs, which takes about one cache miss.
//!
//! With few keys it is a dense table with a row for each vertex. With thousands of labels such a
//! table would be mostly empty, so it is then a hash table of the groups that exist. In both, a
//! group's *slot* in the table is also its group number.

use std::task::Poll;

use bytemuck::{Pod, Zeroable};

use super::group::EdgeGroup;
use crate::Result;
use crate::graph::{Graph, Span, Vertex, VertexRange};
use crate::memory::{Array, CACHE_LINE, prefetch_at};
use crate::random::mix;

/// The two forms of the index. `first` is the first vertex that the graph holds arcs for.
pub(in crate::sampler) enum GroupIndex {
    /// For each vertex from `first` on, a row of `key_count + 1` offsets into its arcs. The group
    /// of key `k` runs from offset `k` to offset `k + 1`.
    Dense { offsets: Array<u32>, key_count: usize, first: usize },
    /// A hash table of the groups that exist, with linear probing. It is at most half full, so a
    /// search always ends at a vacant entry.
    Hashed {
        entries: Array<Entry>,
        /// The same groups in order of position, for building tables.
        in_order: Vec<Entry>,
    },
}

/// One group in the hash table. An entry whose `len` is 0 is vacant.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(16))]
pub(in crate::sampler) struct Entry {
    pub(super) vertex: Vertex,
    pub(super) key: u32,
    /// Where the group begins, counted from the first arc of its vertex.
    pub(super) offset: u32,
    pub(super) len: u32,
}

/// The slot at which the search for a group begins.
fn home_slot(vertex: Vertex, key: u32, entry_count: usize) -> usize {
    ((u128::from(mix(u64::from(vertex.0) << 32 | u64::from(key))) * entry_count as u128) >> 64)
        as usize
}

impl GroupIndex {
    /// Whether to use the dense table: its rows may take 8 bytes an arc plus 32 a vertex. The hash
    /// table takes 48 bytes a group.
    pub(super) fn is_dense(graph: &Graph, key_count: usize) -> bool {
        let vertices = graph.csr().offsets.own().len();
        vertices.saturating_mul(key_count + 1) <= 2 * graph.arc_count() + 8 * vertices
    }

    /// Builds the hash table from all groups, given in order of position.
    pub(super) fn hashed(in_order: Vec<Entry>) -> Result<Self> {
        let count = 2 * in_order.len() + 1;
        let mut entries = Array::<Entry>::zeroed(count, "the groups of arcs")?;
        for (index, entry) in in_order.iter().enumerate() {
            let later = in_order.get(index + 16).unwrap_or(entry);
            prefetch_at(&entries, home_slot(later.vertex, later.key, count));
            let mut slot = home_slot(entry.vertex, entry.key, count);
            while entries[slot].len != 0 {
                slot = (slot + 1) % count;
            }
            entries[slot] = *entry;
        }
        Ok(Self::Hashed { entries, in_order })
    }

    /// Prefetches the first slot to look in, and returns it. The key must not be `NO_KEY`.
    #[inline(always)]
    pub(super) fn begin(&self, vertex: Vertex, key: u32) -> usize {
        match self {
            Self::Dense { offsets, key_count, first } => {
                let slot = (vertex.index() - first) * (key_count + 1) + key as usize;
                prefetch_at(offsets, slot);
                prefetch_at(offsets, slot + 1);
                slot
            }
            Self::Hashed { entries, .. } => {
                let slot = home_slot(vertex, key, entries.len());
                prefetch_at(entries, slot);
                slot
            }
        }
    }

    /// Calls `visit` with each group of these vertices that has arcs, in order of position.
    #[inline(always)]
    pub(super) fn for_each_group(
        &self,
        graph: &Graph,
        range: &VertexRange,
        mut visit: impl FnMut(Span),
    ) {
        let mut visit = |first_arc: usize, offset: u32, len: u32| {
            if len > 0 {
                visit(Span { start: first_arc + offset as usize, len: len as usize });
            }
        };
        match self {
            Self::Dense { offsets, key_count, first } => {
                let rows = offsets.chunks_exact(key_count + 1).skip(range.vertices.start - first);
                for (vertex, row) in range.vertices().zip(rows) {
                    let first_arc = graph.span(vertex).start;
                    row.windows(2).for_each(|ends| visit(first_arc, ends[0], ends[1] - ends[0]));
                }
            }
            Self::Hashed { in_order, .. } => {
                let before =
                    |vertex| in_order.partition_point(|entry| entry.vertex.index() < vertex);
                for entry in &in_order[before(range.vertices.start)..before(range.vertices.end)] {
                    visit(graph.span(entry.vertex).start, entry.offset, entry.len);
                }
            }
        }
    }

    /// Reads the prefetched slot and gives the group, which may be empty. It is `Pending` if
    /// probing crosses into another cache line. `first_arc` is where the vertex's arcs start.
    #[inline(always)]
    pub(in crate::sampler) fn resume(
        &self,
        slot: &mut usize,
        vertex: Vertex,
        key: u32,
        first_arc: usize,
    ) -> Poll<EdgeGroup> {
        let found = |offset: u32, len: u32, number: usize| {
            Poll::Ready(EdgeGroup {
                span: Span { start: first_arc + offset as usize, len: len as usize },
                number,
            })
        };
        match self {
            Self::Dense { offsets, .. } => {
                found(offsets[*slot], offsets[*slot + 1] - offsets[*slot], *slot)
            }
            Self::Hashed { entries, .. } => loop {
                let entry = entries[*slot];
                if entry.len == 0 || (entry.vertex, entry.key) == (vertex, key) {
                    return found(entry.offset, entry.len, *slot);
                }
                *slot = if *slot + 1 == entries.len() { 0 } else { *slot + 1 };
                if slot.is_multiple_of(CACHE_LINE / size_of::<Entry>()) {
                    prefetch_at(entries, *slot);
                    return Poll::Pending;
                }
            },
        }
    }

    /// The length of a table by group number. Some numbers have no arcs.
    pub(in crate::sampler) fn group_count(&self) -> usize {
        match self {
            Self::Dense { offsets, .. } => offsets.len(),
            Self::Hashed { entries, .. } => entries.len(),
        }
    }

    /// The positions of the group with this number.
    pub(in crate::sampler) fn numbered_group(&self, graph: &Graph, number: usize) -> Span {
        let (vertex, offset, len) = match self {
            Self::Dense { key_count, .. } if number % (key_count + 1) == *key_count => {
                return Span::default();
            }
            Self::Dense { offsets, key_count, first } => (
                Vertex((first + number / (key_count + 1)) as u32),
                offsets[number],
                offsets[number + 1] - offsets[number],
            ),
            Self::Hashed { entries, .. } => {
                (entries[number].vertex, entries[number].offset, entries[number].len)
            }
        };
        Span { start: graph.span(vertex).start + offset as usize, len: len as usize }
    }
}
