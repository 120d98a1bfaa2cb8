//! Finding a vertex's group of arcs for one key, in about one cache miss.

use std::task::Poll;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::sorted::{NO_KEY, SortedEdges};
use super::view::EdgeGroup;
use crate::Result;
use crate::graph::{Graph, Span, Vertex, split_mut};
use crate::memory::{Array, CACHE_LINE, PrefetchAddr, prefetch_at};
use crate::random::mix;

/// Whichever of the two is smaller.
pub(in crate::sampler) enum GroupIndex {
    /// For each vertex from `first` on, a row of `key_count + 1` offsets into its arcs.
    Dense { offsets: Array<u32>, key_count: usize, first: usize },
    /// Only the groups that exist, by linear probing. It is at most half full.
    Hashed { entries: Array<Entry> },
}

/// Vacant while `len` is 0.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(16))]
pub(in crate::sampler) struct Entry {
    vertex: Vertex,
    key: u32,
    offset: u32,
    len: u32,
}

fn home(vertex: Vertex, key: u32, entry_count: usize) -> usize {
    ((u128::from(mix(u64::from(vertex.0) << 32 | u64::from(key))) * entry_count as u128) >> 64)
        as usize
}

impl GroupIndex {
    pub(in crate::sampler) fn new(
        graph: &Graph,
        sorted: &SortedEdges,
        key_count: usize,
        group_count: usize,
    ) -> Result<Self> {
        let (row, entry_count) = (key_count + 1, 2 * group_count + 1);
        let own = graph.csr().offsets.own();
        let offset_count = own.len().saturating_mul(row);
        if offset_count / (size_of::<Entry>() / size_of::<u32>()) > entry_count {
            return Self::hashed(graph, sorted, entry_count);
        }
        let mut offsets = Array::zeroed(offset_count, "the groups of arcs")?;
        let ranges = graph.csr().offsets.ranges();
        let pieces = split_mut(&mut offsets, ranges.iter().map(|range| range.vertices.len() * row));
        pieces.into_par_iter().zip(&ranges).for_each(|(piece, range)| {
            for (offsets, vertex) in piece.chunks_mut(row).zip(range.vertices()) {
                sorted.for_each_group(graph, vertex, |key, span| {
                    if key != NO_KEY {
                        offsets[key as usize + 1] = span.len as u32;
                    }
                });
                (1..row).for_each(|key| offsets[key] += offsets[key - 1]);
            }
        });
        Ok(Self::Dense { offsets, key_count, first: own.start })
    }

    fn hashed(graph: &Graph, sorted: &SortedEdges, entry_count: usize) -> Result<Self> {
        let mut entries = Array::<Entry>::zeroed(entry_count, "the groups of arcs")?;
        for vertex in graph.csr().offsets.own().map(|index| Vertex(index as u32)) {
            let first_arc = graph.span(vertex).start;
            sorted.for_each_group(graph, vertex, |key, span| {
                let mut place = home(vertex, key, entry_count);
                while entries[place].len != 0 {
                    place = (place + 1) % entry_count;
                }
                entries[place] = Entry {
                    vertex,
                    key,
                    offset: (span.start - first_arc) as u32,
                    len: span.len as u32,
                };
            });
        }
        Ok(Self::Hashed { entries })
    }

    /// The place to look first, and its line. The key is not `NO_KEY`.
    #[inline(always)]
    pub(in crate::sampler) fn begin(&self, vertex: Vertex, key: u32) -> (usize, PrefetchAddr) {
        match self {
            Self::Dense { offsets, key_count, first } => {
                let place = (vertex.index() - first) * (key_count + 1) + key as usize;
                if (place + 1).is_multiple_of(CACHE_LINE / size_of::<u32>()) {
                    prefetch_at(offsets, place + 1);
                }
                (place, PrefetchAddr::of(offsets, place))
            }
            Self::Hashed { entries } => {
                let place = home(vertex, key, entries.len());
                (place, PrefetchAddr::of(entries, place))
            }
        }
    }

    /// `first_arc` is where the arcs of the vertex start.
    #[inline(always)]
    pub(in crate::sampler) fn resume(
        &self,
        place: &mut usize,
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
                found(offsets[*place], offsets[*place + 1] - offsets[*place], *place)
            }
            Self::Hashed { entries } => loop {
                let entry = entries[*place];
                if entry.len == 0 || (entry.vertex, entry.key) == (vertex, key) {
                    return found(entry.offset, entry.len, *place);
                }
                *place = if *place + 1 == entries.len() { 0 } else { *place + 1 };
                if place.is_multiple_of(CACHE_LINE / size_of::<Entry>()) {
                    prefetch_at(entries, *place);
                    return Poll::Pending;
                }
            },
        }
    }

    /// A group's number is its place, so some numbers have no arcs.
    pub(in crate::sampler) fn group_count(&self) -> usize {
        match self {
            Self::Dense { offsets, .. } => offsets.len(),
            Self::Hashed { entries } => entries.len(),
        }
    }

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
            Self::Hashed { entries } => {
                (entries[number].vertex, entries[number].offset, entries[number].len)
            }
        };
        Span { start: graph.span(vertex).start + offset as usize, len: len as usize }
    }
}
