//! A second copy of the arcs for typed and temporal walks, sorted so that each group is contiguous.
//!
//! Arcs stay with their vertex, so the graph's offsets still apply. Within a vertex they are in
//! order of key, then of time if the run is temporal, and then of arc number. Arcs that no step can
//! ask for come last.

use bytemuck::Pod;
use rayon::prelude::*;

use super::index::{Entry, GroupIndex};
use super::keys::{Grouping, Keys, NO_KEY};
use crate::Result;
use crate::graph::{Graph, Vertex, VertexRange, split_mut};
use crate::memory::{Array, prefetch_at, reserve};

const WHAT: &str = "the grouped arcs";

/// The sorted arcs and their index. The arrays are by position.
pub(crate) struct SortedEdges {
    pub(super) grouping: Grouping,
    pub(super) keys: Keys,
    pub(super) targets: Array<Vertex>,
    /// Each position's arc number minus the position. It is empty unless the run keeps arc numbers.
    pub(super) distances: Array<i32>,
    /// Empty unless grouped by time. For steps that go backward their bits are flipped, which
    /// reverses their order. So they ascend in every run, away from the walk's time.
    pub(in crate::sampler) times: Array<i64>,
    /// Present if grouped by label or type.
    pub(super) index: Option<GroupIndex>,
}

impl SortedEdges {
    /// Sorts the arcs in parallel, a range of vertices at a time.
    pub(in crate::sampler) fn new(
        graph: &Graph,
        grouping: Grouping,
        keeps_arcs: bool,
    ) -> Result<Self> {
        let keys = Keys::new(graph, grouping)?;
        let (own, is_keyed) = (graph.csr().offsets.own(), grouping.by_label || grouping.by_type);
        // A `row_len` of 0 means that there is no dense index.
        let row_len = if is_keyed && GroupIndex::is_dense(graph, keys.count()) {
            keys.count() + 1
        } else {
            0
        };
        let len_if = |is_wanted: bool| if is_wanted { graph.arc_count() } else { 0 };
        let mut targets = Array::zeroed(graph.arc_count(), WHAT)?;
        let mut distances = Array::zeroed(len_if(keeps_arcs), WHAT)?;
        let mut times = Array::zeroed(len_if(grouping.by_time), WHAT)?;
        let mut rows = Array::zeroed(own.len() * row_len, WHAT)?;

        let ranges = graph.csr().offsets.ranges();
        let arcs = || ranges.iter().map(|range| range.arcs.len());
        let pieces = (
            &ranges,
            split_mut(&mut targets, arcs()),
            split_mut(&mut distances, arcs()),
            split_mut(&mut times, arcs()),
            split_mut(&mut rows, ranges.iter().map(|range| range.vertices.len() * row_len)),
        );
        let groups = pieces.into_par_iter().map_init(
            Sorter::default,
            |sorter, (range, targets, distances, times, rows)| {
                sorter.find_keys(graph, grouping, keys, range)?;
                let mut groups = Vec::new();
                match row_len {
                    0 => sorter.sort_by_key(graph, range, is_keyed.then_some(&mut groups))?,
                    _ => sorter.count_by_key(graph, range, rows, row_len),
                }
                if let Some(by_arc) = graph.edge_times().filter(|_| grouping.by_time) {
                    let (by_arc, flip) =
                        (&by_arc[range.arcs.clone()], -i64::from(grouping.is_backward));
                    sorter.sort_by_time(graph, range, |arc| by_arc[arc as usize] ^ flip);
                    sorter.gather(by_arc, times);
                    times.iter_mut().for_each(|time| *time ^= flip);
                }
                sorter.gather(&graph.csr().targets[range.arcs.clone()], targets);
                for ((distance, &arc), position) in
                    distances.iter_mut().zip(&sorter.order).zip(0u32..)
                {
                    *distance = arc.wrapping_sub(position) as i32;
                }
                Ok(groups)
            },
        );
        let (by_range, mut groups) = (groups.collect::<Result<Vec<_>>>()?, Vec::new());
        reserve(&mut groups, by_range.iter().map(Vec::len).sum(), WHAT)?;
        by_range.into_iter().for_each(|some| groups.extend(some));
        let index = match row_len {
            _ if !is_keyed => None,
            0 => Some(GroupIndex::hashed(groups)?),
            _ => {
                Some(GroupIndex::Dense { offsets: rows, key_count: keys.count(), first: own.start })
            }
        };
        Ok(Self { grouping, keys, targets, distances, times, index })
    }

    /// Puts values by arc number in order of position. It needs `distances`.
    pub(in crate::sampler) fn reordered<T: Pod + Send + Sync>(
        &self,
        by_arc: &[T],
        what: &str,
    ) -> Result<Array<T>> {
        let mut values = Array::zeroed(by_arc.len(), what)?;
        let slots = values.par_iter_mut().zip(&self.distances[..]).enumerate();
        slots.for_each(|(position, (value, &distance))| {
            *value = by_arc[position.wrapping_add_signed(distance as isize)];
        });
        Ok(values)
    }
}

/// Sorts one range of vertices at a time. Arcs and positions count from the start of the range.
#[derive(Default)]
struct Sorter {
    /// The key of each arc.
    keys: Vec<u32>,
    /// The arc at each position.
    order: Vec<u32>,
}

/// Each vertex of a range, with its arcs counted from the start of the range.
fn local_spans(
    graph: &Graph,
    range: &VertexRange,
) -> impl Iterator<Item = (Vertex, std::ops::Range<usize>)> {
    range.vertices().map(|vertex| {
        let span = graph.span(vertex);
        (vertex, span.start - range.arcs.start..span.end() - range.arcs.start)
    })
}

impl Sorter {
    /// Fills `keys`, and resets `order` to the graph's own.
    fn find_keys(
        &mut self,
        graph: &Graph,
        grouping: Grouping,
        keys: Keys,
        range: &VertexRange,
    ) -> Result<()> {
        for scratch in [&mut self.keys, &mut self.order] {
            scratch.clear();
            reserve(scratch, range.arcs.len(), WHAT)?;
        }
        self.order.extend(0..range.arcs.len() as u32);
        match graph.edge_labels().filter(|_| grouping.by_label) {
            Some(labels) => {
                self.keys.extend(labels[range.arcs.clone()].iter().map(|label| label.0))
            }
            None => self.keys.resize(range.arcs.len(), 0),
        }
        if let Some(types) = graph.vertex_types().filter(|_| grouping.by_type) {
            let targets = &graph.csr().targets[range.arcs.clone()];
            for (arc, (key, target)) in self.keys.iter_mut().zip(targets).enumerate() {
                prefetch_at(types, targets.get(arc + 32).unwrap_or(target).index());
                *key = keys.key(*key, types[target.index()].0);
            }
        }
        Ok(())
    }

    /// Sorts each vertex's arcs by counting their keys. The counts end up as the rows of the dense
    /// index.
    fn count_by_key(
        &mut self,
        graph: &Graph,
        range: &VertexRange,
        rows: &mut [u32],
        row_len: usize,
    ) {
        for (row, (_, arcs)) in rows.chunks_exact_mut(row_len).zip(local_spans(graph, range)) {
            let (keys, order) = (&self.keys[arcs.clone()], &mut self.order[arcs.clone()]);
            // The last cell takes the arcs that have no key. Each cell first counts its arcs, then
            // holds the end of its group, and is moved back to the group's start as they are
            // placed.
            let cell = |key: u32| (key as usize).min(row_len - 1);
            keys.iter().for_each(|&key| row[cell(key)] += 1);
            (1..row_len).for_each(|cell| row[cell] += row[cell - 1]);
            for (offset, &key) in keys.iter().enumerate().rev() {
                row[cell(key)] -= 1;
                order[row[cell(key)] as usize] = (arcs.start + offset) as u32;
            }
        }
    }

    /// Sorts each vertex's arcs by comparing their keys, and lists the groups for the hash table. A
    /// run without keys passes `None`, and nothing is sorted.
    fn sort_by_key(
        &mut self,
        graph: &Graph,
        range: &VertexRange,
        groups: Option<&mut Vec<Entry>>,
    ) -> Result<()> {
        let Some(groups) = groups else { return Ok(()) };
        let key = |arc: &u32| self.keys[*arc as usize];
        for (vertex, arcs) in local_spans(graph, range) {
            let (order, mut offset) = (&mut self.order[arcs], 0);
            order.sort_unstable_by_key(|arc| (key(arc), *arc));
            reserve(groups, order.len(), WHAT)?;
            for group in
                order.chunk_by(|a, b| key(a) == key(b)).filter(|group| key(&group[0]) != NO_KEY)
            {
                groups.push(Entry { vertex, key: key(&group[0]), offset, len: group.len() as u32 });
                offset += group.len() as u32;
            }
        }
        Ok(())
    }

    /// Sorts the arcs within each group.
    fn sort_by_time(&mut self, graph: &Graph, range: &VertexRange, time: impl Fn(u32) -> i64) {
        let key = |arc: &u32| self.keys[*arc as usize];
        for (_, arcs) in local_spans(graph, range) {
            for group in self.order[arcs].chunk_by_mut(|a, b| key(a) == key(b)) {
                group.sort_unstable_by_key(|&arc| (time(arc), arc));
            }
        }
    }

    /// Copies values into the sorted order.
    fn gather<T: Copy>(&self, by_arc: &[T], by_position: &mut [T]) {
        by_position
            .iter_mut()
            .zip(&self.order)
            .for_each(|(value, &arc)| *value = by_arc[arc as usize]);
    }
}
