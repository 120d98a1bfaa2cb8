//! Placing the rows in the arc arrays.
//!
//! Writing each row straight to its vertex would miss the cache every time. So the vertices are cut
//! into ranges whose arcs fit in cache, the rows are grouped by the range of their source, and each
//! task fills one range. An undirected graph repeats this with the rows grouped by target, for the
//! reverse arcs.

use rayon::prelude::*;

use super::Rows;
use super::buckets::{BucketSizes, MAX_BUCKETS, RowSlice, front};
use crate::Result;
use crate::graph::{Label, Offsets, Vertex, VertexRange};
use crate::memory::{Array, ensure_fits, reserve, try_collect, try_resize};

const WHAT: &str = "the graph";
const RANGE_ARCS: usize = if cfg!(test) { 1 << 7 } else { 1 << 16 };
const MAX_BLOCKS: usize = 1 << 15;
/// The ends of directed rows take twice the room of their arcs. Filling the arcs in several passes
/// lets the rows of each pass be freed before the next.
const DIRECTED_PASSES: usize = 4;

/// The arrays by arc. A column that the rows lack is empty.
pub(super) struct ArcColumns {
    pub(super) targets: Array<Vertex>,
    pub(super) weights: Array<f32>,
    pub(super) labels: Array<Label>,
    pub(super) times: Array<i64>,
}

impl ArcColumns {
    /// From rows whose ends are final vertex numbers.
    pub(super) fn new(mut rows: Rows, offsets: &Offsets, directed: bool) -> Result<Self> {
        let len = |is_present: bool| if is_present { offsets.arc_count() } else { 0 };
        let (weights, labels, times) =
            (len(rows.weights.is_some()), len(rows.labels.is_some()), len(rows.times.is_some()));
        ensure_fits(4 * (offsets.arc_count() + weights + labels + 2 * times) as u64, WHAT)?;
        let mut arcs = Self {
            targets: Array::reserved(offsets.arc_count(), WHAT)?,
            weights: Array::reserved(weights, WHAT)?,
            labels: Array::reserved(labels, WHAT)?,
            times: Array::reserved(times, WHAT)?,
        };
        let ranges = offsets.divide(offsets.arc_count().div_ceil(RANGE_ARCS).min(MAX_BUCKETS));
        let range_index = RangeIndex::new(&ranges, offsets.vertex_count());
        let last_side = usize::from(!directed);
        for side in 0..=last_side {
            let classify = |chunk: &RowSlice, buckets: &mut [u16]| {
                buckets
                    .iter_mut()
                    .zip(chunk.ends.iter())
                    .for_each(|(bucket, ends)| *bucket = range_index.find(ends[side]));
            };
            let mut sizes = BucketSizes::new(&mut rows, ranges.len(), classify)?;
            let mut pieces = arcs.pieces(&ranges);
            let passes = if directed { DIRECTED_PASSES } else { 1 };
            for pass in pieces.chunks_mut(ranges.len().div_ceil(passes).max(1)) {
                let buckets = sizes.first(pass.len(), &mut rows)?;
                pass.par_iter_mut().zip(buckets).try_for_each(|(piece, bucket)| {
                    [RangeArcs::fill::<0>, RangeArcs::fill::<1>][side](piece, &bucket, offsets)?;
                    if side == last_side { piece.sort(offsets) } else { Ok(()) }
                })?;
                if side == last_side {
                    sizes.remove(pass.len(), &mut rows);
                }
            }
        }
        Ok(arcs)
    }

    fn pieces<'a>(&'a mut self, ranges: &'a [VertexRange]) -> Vec<RangeArcs<'a>> {
        let (mut targets, mut labels) = (
            bytemuck::cast_slice_mut(&mut self.targets),
            bytemuck::cast_slice_mut(&mut self.labels),
        );
        let (mut weights, mut times) = (&mut *self.weights, &mut *self.times);
        let piece = |range: &'a VertexRange| {
            let len = range.arcs.len();
            RangeArcs {
                range,
                targets: front(&mut targets, len),
                weights: front(&mut weights, len),
                labels: front(&mut labels, len),
                times: front(&mut times, len),
            }
        };
        ranges.iter().map(piece).collect()
    }
}

/// Finds the range of a vertex.
struct RangeIndex {
    ends: Vec<u32>,
    /// The range of the first vertex in each block of `1 << shift`.
    firsts: Vec<u16>,
    shift: u32,
}

impl RangeIndex {
    fn new(ranges: &[VertexRange], vertices: usize) -> Self {
        let ends: Vec<_> = ranges.iter().map(|range| range.vertices.end as u32).collect();
        let shift = vertices.div_ceil(MAX_BLOCKS).next_power_of_two().trailing_zeros();
        let firsts = (0..vertices as u32)
            .step_by(1 << shift)
            .map(|first| ends.partition_point(|&end| end <= first) as u16);
        Self { firsts: firsts.collect(), ends, shift }
    }

    #[inline]
    fn find(&self, vertex: u32) -> u16 {
        let mut range = self.firsts[(vertex >> self.shift) as usize];
        while self.ends[usize::from(range)] <= vertex {
            range += 1;
        }
        range
    }
}

/// The arcs of one range.
struct RangeArcs<'a> {
    range: &'a VertexRange,
    targets: &'a mut [u32],
    weights: &'a mut [f32],
    labels: &'a mut [u32],
    times: &'a mut [i64],
}

impl RangeArcs<'_> {
    /// Writes an arc for each row of the bucket. Side 0 writes the forward arcs from the front of
    /// each vertex's span, and side 1 the reverse arcs from its back, so the two meet without a
    /// count.
    fn fill<const SIDE: usize>(&mut self, bucket: &[RowSlice], offsets: &Offsets) -> Result<()> {
        let VertexRange { vertices, arcs } = self.range;
        let edge =
            |vertex| if SIDE == 0 { offsets.get(vertex).start } else { offsets.get(vertex).end() };
        let mut cursors =
            try_collect(self.range.vertices().map(|vertex| edge(vertex) - arcs.start), WHAT)?;
        for (at, slice) in bucket.iter().enumerate() {
            bucket.get(at + 1).inspect(|next| next.prefetch());
            for (row, ends) in slice.ends.iter().enumerate() {
                if SIDE == 1 && ends[0] == ends[1] {
                    continue;
                }
                let cursor = &mut cursors[ends[SIDE] as usize - vertices.start];
                let arc = *cursor - SIDE;
                *cursor = arc + 1 - SIDE;
                self.targets[arc] = ends[1 - SIDE];
                copy(slice.weights, row, self.weights, arc);
                copy(slice.labels, row, self.labels, arc);
                copy(slice.times, row, self.times, arc);
            }
        }
        Ok(())
    }

    /// Sorts each vertex's arcs by target, label, time and weight. Weights are compared by their
    /// bits, which for positive floats gives the same order.
    fn sort(&mut self, offsets: &Offsets) -> Result<()> {
        let Self { range, targets, weights, labels, times } = self;
        let weights: &mut [u32] = bytemuck::cast_slice_mut(weights);
        let (mut keys, mut spare) = (Vec::new(), Vec::new());
        for vertex in range.vertices() {
            let start = offsets.get(vertex).start - range.arcs.start;
            let range = start..start + offsets.get(vertex).len;
            if weights.is_empty() && labels.is_empty() && times.is_empty() {
                targets[range].sort_unstable();
                continue;
            }
            keys.clear();
            reserve(&mut keys, range.len(), WHAT)?;
            keys.extend(
                targets[range.clone()]
                    .iter()
                    .zip(0..)
                    .map(|(&target, at)| u64::from(target) << 32 | at),
            );
            keys.sort_unstable();
            let from = |key: &u64| start + *key as u32 as usize;
            for parallel in keys.chunk_by_mut(|a, b| a >> 32 == b >> 32).filter(|run| run.len() > 1)
            {
                parallel.sort_unstable_by_key(|key| {
                    (labels.get(from(key)), times.get(from(key)), weights.get(from(key)))
                });
            }
            targets[range]
                .iter_mut()
                .zip(&keys)
                .for_each(|(target, key)| *target = (key >> 32) as u32);
            try_resize(&mut spare, keys.len(), 0, WHAT)?;
            permute(weights, start, &keys, &mut spare);
            permute(labels, start, &keys, &mut spare);
            permute(times, start, &keys, &mut spare);
        }
        Ok(())
    }
}

#[inline(always)]
fn copy<T: Copy>(from: &[T], row: usize, to: &mut [T], arc: usize) {
    if let Some(&value) = from.get(row) {
        to[arc] = value;
    }
}

/// Reorders the values from `start` on. The low half of each key is the old index of its value.
#[inline]
fn permute<T: bytemuck::Pod>(column: &mut [T], start: usize, keys: &[u64], spare: &mut [u64]) {
    if let Some(values) = column.get_mut(start..start + keys.len()) {
        let old = &mut bytemuck::cast_slice_mut::<u64, T>(spare)[..keys.len()];
        old.copy_from_slice(values);
        values.iter_mut().zip(keys).for_each(|(value, &key)| *value = old[key as u32 as usize]);
    }
}
