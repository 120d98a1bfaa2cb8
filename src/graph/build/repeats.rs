//! Merging the rows that name one edge, and dropping those of weight 0.
//!
//! Rows are grouped into buckets by a hash of their edge, so that repeats meet in one bucket, whose
//! hash table fits in cache. The first row of an edge stays, and the others are marked and then
//! removed.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rayon::prelude::*;

use super::buckets::{BucketSizes, MAX_BUCKETS, RowSlice, WHAT, shorten};
use super::{EdgeList, Rows};
use crate::graph::Names;
use crate::memory::{reserve, reserve_table, try_push};
use crate::random::mix;
use crate::{Error, Result};

const BUCKET_ROWS: usize = if cfg!(test) { 1 << 7 } else { 1 << 15 };
/// The ends that mark a row for removal.
const DROPPED: [u32; 2] = [u32::MAX; 2];

/// Rows with equal keys name the same edge.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Key {
    ends: u64,
    label: u32,
    time: i64,
}

impl Key {
    #[inline]
    fn of(slice: &RowSlice, row: usize, directed: bool) -> Self {
        let [a, b] = slice.ends[row];
        let [a, b] = if directed { [a, b] } else { [a.min(b), a.max(b)] };
        Self {
            ends: u64::from(a) << 32 | u64::from(b),
            label: slice.labels.get(row).copied().unwrap_or(0),
            time: slice.times.get(row).copied().unwrap_or(0),
        }
    }

    #[inline]
    fn hash(&self) -> u64 {
        const ODD: [u64; 2] = [0x9e37_79b9_7f4a_7c15, 0xd6e8_feb8_6659_fd93];
        mix(self.ends
            ^ u64::from(self.label).wrapping_mul(ODD[0])
            ^ (self.time as u64).wrapping_mul(ODD[1]))
    }
}

#[derive(Clone, Copy, Default)]
struct Tally {
    repeats: u64,
    has_dropped: bool,
}

impl EdgeList {
    /// Merges repeated rows, unless this is a multigraph, and drops rows of weight 0. It gives the
    /// number of rows that named an edge again.
    pub(super) fn merge_repeats(&mut self) -> Result<u64> {
        let (directed, multigraph) = (self.directed, self.multigraph);
        let count = self.rows.ends.len().div_ceil(BUCKET_ROWS).next_power_of_two().min(MAX_BUCKETS);
        // A hash table uses the lowest and the highest bits, so the buckets take those between.
        let classify = |chunk: &RowSlice, buckets: &mut [u16]| {
            for (row, bucket) in buckets.iter_mut().enumerate() {
                *bucket =
                    ((Key::of(chunk, row, directed).hash() >> 32) as usize & (count - 1)) as u16;
            }
        };
        let merger = || Merger { directed, multigraph, ..Merger::default() };
        let sizes = BucketSizes::new(&mut self.rows, count, classify)?;
        let tally = (sizes.first(count, &mut self.rows)?.into_par_iter())
            .map_init(merger, |merger, mut bucket| merger.merge(&mut bucket, &self.ids))
            .try_reduce(Tally::default, |a, b| {
                Ok(Tally {
                    repeats: a.repeats + b.repeats,
                    has_dropped: a.has_dropped || b.has_dropped,
                })
            })?;
        if tally.has_dropped {
            let Rows { ends, weights, labels, times } = &mut self.rows;
            weights.iter_mut().for_each(|column| compact(column, ends));
            labels.iter_mut().for_each(|column| compact(column, ends));
            times.iter_mut().for_each(|column| compact(column, ends));
            let mut kept = 0;
            for row in 0..ends.len() {
                ends[kept] = ends[row];
                kept += usize::from(ends[row] != DROPPED);
            }
            shorten(ends, kept);
        }
        Ok(tally.repeats)
    }
}

fn compact<T: Copy>(column: &mut Vec<T>, ends: &[[u32; 2]]) {
    let mut kept = 0;
    for (row, &ends) in ends.iter().enumerate() {
        column[kept] = column[row];
        kept += usize::from(ends != DROPPED);
    }
    shorten(column, kept);
}

#[derive(Default)]
struct Merger {
    directed: bool,
    multigraph: bool,
    /// The bucket's edges in order of first appearance, and their numbers by hash.
    edges: Vec<Key>,
    numbers: HashTable<u32>,
    /// For each dropped row: its edge, whether it is listed from the higher end, and its weight's bits.
    repeated: Vec<(u32, bool, u32)>,
}

impl Merger {
    fn merge(&mut self, bucket: &mut [RowSlice], ids: &Names) -> Result<Tally> {
        let Self { directed, multigraph, edges, numbers, repeated } = self;
        edges.clear();
        numbers.clear();
        repeated.clear();
        let mut tally = Tally::default();
        for at in 0..bucket.len() {
            bucket.get(at + 1).inspect(|next| next.prefetch());
            let slice = &mut bucket[at];
            let rows = slice.ends.len();
            reserve(edges, rows, WHAT)?;
            reserve_table(numbers, rows, |&number| edges[number as usize].hash(), WHAT)?;
            for row in 0..rows {
                let weight = slice.weights.get(row).copied();
                if weight != Some(0.0) {
                    let key = Key::of(slice, row, *directed);
                    let edge = |&number: &u32| &edges[number as usize];
                    let known = match numbers.entry(
                        key.hash(),
                        |number| *edge(number) == key,
                        |number| edge(number).hash(),
                    ) {
                        Entry::Occupied(known) => *known.get(),
                        Entry::Vacant(free) => {
                            free.insert(edges.len() as u32);
                            edges.push(key);
                            continue;
                        }
                    };
                    tally.repeats += 1;
                    if *multigraph {
                        continue;
                    }
                    let [a, b] = slice.ends[row];
                    if let Some(weight) = weight {
                        try_push(repeated, (known, a > b, weight.to_bits()), WHAT)?;
                    }
                }
                slice.ends[row] = DROPPED;
                tally.has_dropped = true;
            }
        }
        if !repeated.is_empty() {
            add_repeated_weights(bucket, repeated).map_err(|ends| {
                let [source, target] = ends.map(|end| ids.get(end as usize));
                Error::input(format!("the weights of the edge from {source:?} to {target:?} add up to more than 3.4e38; scale the weights down"))
            })?;
        }
        Ok(tally)
    }
}

/// Adds the weights of the dropped rows to the row that stays. An undirected edge has a total for
/// each end that it was listed from, and takes the larger.
///
/// Weights are added in ascending order, so that rounding does not depend on the order of the rows.
/// The error is the ends of an edge whose weight overflows.
fn add_repeated_weights(
    bucket: &mut [RowSlice],
    repeated: &mut [(u32, bool, u32)],
) -> Result<(), [u32; 2]> {
    repeated.sort_unstable();
    let rows = bucket.iter_mut().flat_map(|slice| slice.ends.iter().zip(slice.weights.iter_mut()));
    let mut groups = repeated.chunk_by(|a, b| a.0 == b.0).peekable();
    for (number, (&ends, weight)) in (0..).zip(rows.filter(|(ends, _)| **ends != DROPPED)) {
        let Some(group) = groups.next_if(|group| group[0].0 == number) else { continue };
        let own = (number, ends[0] > ends[1], weight.to_bits());
        let (before, after) = group.split_at(group.partition_point(|entry| *entry < own));
        let mut totals = [0.0; 2];
        for &(_, side, bits) in before.iter().chain([&own]).chain(after) {
            totals[usize::from(side)] += f64::from(f32::from_bits(bits));
        }
        *weight = totals[0].max(totals[1]) as f32;
        if weight.is_infinite() {
            return Err(ends);
        }
    }
    Ok(())
}
