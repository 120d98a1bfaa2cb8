//! An exact set of the edges, in buckets of one cache line.
//!
//! A pair of vertices is numbered, and the number is permuted by an odd multiplier. The high bits
//! of the result choose the bucket, and the low 31 are the key that the bucket holds. There are so
//! many buckets that two neighbouring ones span fewer than 2^31 numbers, so within them a key names
//! one pair. A key goes to the next bucket if its own is full, and is left out if that is full too.

use std::hint::select_unpredictable as select;
use std::sync::atomic::AtomicU32;
use std::sync::atomic::Ordering::Relaxed;

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;
use fearless_simd::u32x16;

use super::edges::Edges;
use crate::Result;
use crate::graph::Vertex;
use crate::memory::{Array, CACHE_LINE, as_atomic, prefetch, prefetch_at};
use crate::simd::{portable, spill};

const KEYS: usize = CACHE_LINE / size_of::<u32>();
/// The mean keys in a bucket. At the lower end 1 bucket in 100 is full, and at the upper 1 in 6.
const LOAD: std::ops::RangeInclusive<u64> = 8..=12;
/// Every key has this bit, so 0 marks a free cell.
const OCCUPIED: u32 = 1 << 31;

/// One cache line of keys. It fills from the front, so it is full if its last cell is in use.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub(in crate::graph) struct Bucket([u32; KEYS]);

/// The bucket of probes that answer no.
static EMPTY: Bucket = Bucket([0; KEYS]);

/// Maps a pair to its bucket and key. The pair's number is `source × vertices + target`.
#[derive(Clone, Copy, Debug)]
struct Hasher {
    /// All ones in an undirected graph, and 0 in a directed one, whose pairs are never swapped.
    undirected_mask: u64,
    /// The odd multiplier. `of_source` is the same times the number of vertices.
    of_target: u64,
    of_source: u64,
    /// The bits of a word that the number of a pair leaves unused.
    spare_bits: u32,
    /// The number of buckets that a pair can hash to. One more follows, for the overflow of the
    /// last.
    buckets: usize,
}

/// The bits that the number of a pair needs.
fn pair_bits(edges: Edges<'_>) -> u32 {
    ((edges.vertex_count() as u64).pow(2).max(2) - 1).ilog2() + 1
}

impl Hasher {
    fn new(edges: Edges<'_>, buckets: usize) -> Self {
        let spare_bits = 64 - pair_bits(edges);
        let of_target = 0x9e37_79b9_7f4a_7c15 >> spare_bits | 1;
        let of_source = (edges.vertex_count() as u64).wrapping_mul(of_target);
        let undirected_mask = if edges.csr.directed { 0 } else { u64::MAX };
        Self { undirected_mask, of_target, of_source, spare_bits, buckets }
    }

    /// The bucket, which is below `buckets`, and the key.
    #[inline(always)]
    fn place(&self, Vertex(source): Vertex, Vertex(target): Vertex) -> (usize, u32) {
        let (source, target) = (u64::from(source), u64::from(target));
        // The ends of an undirected edge are swapped into falling order.
        let is_swapped = source < target & self.undirected_mask;
        let (source, target) =
            (select(is_swapped, target, source), select(is_swapped, source, target));
        let hash =
            source.wrapping_mul(self.of_source).wrapping_add(target.wrapping_mul(self.of_target));
        let bucket = (u128::from(hash << self.spare_bits) * self.buckets as u128) >> 64;
        (bucket as usize, hash as u32 | OCCUPIED)
    }
}

pub(in crate::graph) struct EdgeSet {
    hasher: Hasher,
    buckets: Array<Bucket>,
}

impl EdgeSet {
    /// The number of buckets under a budget in bytes. `None` if no exact set fits or is worth its
    /// memory.
    pub(super) fn buckets_within(budget: u64, edges: Edges<'_>) -> Option<usize> {
        let fewest_exact = 2 << pair_bits(edges).saturating_sub(31);
        let at_load = |load: &u64| (edges.count as u64 / load).max(fewest_exact);
        let buckets = at_load(LOAD.start()).min((budget / CACHE_LINE as u64).saturating_sub(1));
        // In a graph with far more vertices than edges, exactness would take mostly empty buckets.
        let is_wasteful = fewest_exact > edges.count.max(1 << 16) as u64;
        (buckets >= at_load(LOAD.end()) && !is_wasteful).then_some(buckets as usize)
    }

    pub(super) fn new(edges: Edges<'_>, bucket_count: usize) -> Result<Self> {
        let hasher = Hasher::new(edges, bucket_count);
        let mut buckets = Array::<Bucket>::zeroed(bucket_count + 1, "the edge set")?;
        let cells = as_atomic::<u32, AtomicU32>(bytemuck::cast_slice_mut(&mut buckets));
        let locate = |source, target| {
            let (bucket, key) = hasher.place(source, target);
            prefetch_at(cells, bucket * KEYS);
            (bucket, key)
        };
        edges.insert_all(locate, |(bucket, key)| {
            let cells = &cells[bucket * KEYS..][..2 * KEYS];
            // Counting has no branch to mispredict. Cells only fill, so none before these is free.
            let used: usize =
                cells[..KEYS].iter().map(|cell| cell.load(Relaxed) as usize >> 31).sum();
            let _ = cells[used..]
                .iter()
                .any(|cell| cell.compare_exchange(0, key, Relaxed, Relaxed).is_ok());
        });
        Ok(Self { hasher, buckets })
    }

    #[inline(always)]
    pub(in crate::graph) fn view(&self) -> EdgeSetView<'_> {
        EdgeSetView { hasher: self.hasher, buckets: &self.buckets }
    }
}

/// What a test reads, to be held by value beside a hot loop.
///
/// Invariant: `hasher.buckets` is at least 1, and there is one bucket more.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EdgeSetView<'a> {
    hasher: Hasher,
    buckets: &'a [Bucket],
}

impl<'a> EdgeSetView<'a> {
    /// The answer means nothing for a vertex that the graph lacks.
    #[inline(always)]
    pub(crate) fn probe(&self, source: Vertex, target: Vertex) -> Probe<'a> {
        let (bucket, key) = self.hasher.place(source, target);
        // SAFETY: `place` scales a fraction by `hasher.buckets`, which the invariant bounds.
        Probe { bucket: unsafe { self.buckets.get_unchecked(bucket) }, key }
    }

    /// Looks in the next bucket for a pair whose probe gave no answer. `None` if that one is full
    /// too.
    #[cold]
    pub(crate) fn overflow_answer(&self, source: Vertex, target: Vertex) -> Option<bool> {
        let (bucket, key) = self.hasher.place(source, target);
        Probe { bucket: &self.buckets[bucket + 1], key }.answer(portable())
    }
}

/// The bucket in which a pair would be, and the key that it would have.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Probe<'a> {
    bucket: &'a Bucket,
    key: u32,
}

impl Probe<'_> {
    /// A probe of no pair, which answers no.
    #[inline(always)]
    pub(crate) fn of_nothing() -> Self {
        Self { bucket: &EMPTY, key: OCCUPIED }
    }

    /// This probe if `is_wanted`, and else one that answers no. There is no branch.
    #[inline(always)]
    pub(crate) fn only_if(self, is_wanted: bool) -> Self {
        Self { bucket: select(is_wanted, self.bucket, &EMPTY), ..self }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self) {
        prefetch(self.bucket);
    }

    /// Whether the pair is an edge. `None` if the bucket is full and lacks it.
    #[inline(always)]
    pub(crate) fn answer<S: Simd>(&self, simd: S) -> Option<bool> {
        let is_held = u32x16::load_array(simd, self.bucket.0).simd_eq(self.key).any_true();
        if spill(&self.bucket.0[KEYS - 1]) != 0 {
            std::hint::cold_path();
            return is_held.then_some(true);
        }
        Some(is_held)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Generator;

    #[test]
    fn an_answer_is_right_however_full_the_buckets_are() {
        let graph = Generator::new(300, 6000).build().unwrap();
        for load in [4, 12, 15, 40] {
            let set = EdgeSet::new(graph.edges_to_index(), graph.edge_count() / load).unwrap();
            let (set, mut by_depth) = (set.view(), [0; 3]);
            for (source, target) in
                graph.vertices().flat_map(|a| graph.vertices().map(move |b| (a, b)))
            {
                let answers = [
                    set.probe(source, target).answer(portable()),
                    set.overflow_answer(source, target),
                ];
                let depth = answers.iter().take_while(|answer| answer.is_none()).count();
                let is_edge = graph.neighbors(source).contains(&target);
                assert!(answers.get(depth).is_none_or(|&answer| answer == Some(is_edge)));
                by_depth[depth] += 1;
            }
            assert!(load != 15 || by_depth.iter().all(|&count| count > 0), "{by_depth:?}");
        }
    }

    #[test]
    fn neighbouring_buckets_never_give_two_pairs_one_key() {
        // The pairs of 70,000 vertices take 33 bits, so every key stands for four of them.
        let graph = Generator::new(70_000, 10).build().unwrap();
        let hasher = Hasher::new(
            graph.edges_to_index(),
            EdgeSet::buckets_within(u64::MAX, graph.edges_to_index()).unwrap(),
        );
        let hasher = Hasher { undirected_mask: 0, ..hasher };
        let place = |pair: u64| {
            hasher.place(Vertex((pair / 70_000) as u32), Vertex((pair % 70_000) as u32))
        };
        for pair in (0..1 << 29).step_by(9973) {
            let ((bucket, key), (other_bucket, other_key)) = (place(pair), place(pair + (1 << 31)));
            assert!(key == other_key && bucket.abs_diff(other_bucket) > 1);
        }
    }
}
