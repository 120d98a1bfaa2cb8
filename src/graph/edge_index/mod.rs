//! A filter over the edges, which answers most neighbour tests with one load.
//!
//! Pairs of hubs have a bit each, since their lists are the longest to search and they are the
//! likeliest to be linked. The other edges are in a Bloom filter, which can only rule a pair out.

use std::hint::select_unpredictable;
use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::{Graph, Vertex, VertexRange};
use crate::Result;
use crate::memory::{Array, prefetch_at};
use crate::threads::in_pool;

/// About 1 non-edge in 200 passes at this size.
const BEST_BITS_AN_EDGE: u64 = 16;
/// Below this, so many pass that the filter costs more than it saves.
const FEWEST_BITS_AN_EDGE: u64 = 4;
/// The hubs' matrix takes at most this, and at most 8 MiB.
const MATRIX_BITS_AN_EDGE: u64 = 64;
const MOST_HUBS: u64 = 8192;

pub(super) struct EdgeFilter {
    /// The Bloom filter, and then the matrix.
    words: Array<u64>,
    shape: Shape,
}

#[derive(Clone, Copy)]
struct Shape {
    bloom_words: usize,
    hubs: u32,
}

/// Where a pair is filed. It is no edge unless the word has all of the bits.
#[derive(Clone, Copy, Debug)]
pub(super) struct Probe<'a> {
    pub(super) word: &'a u64,
    pub(super) bits: u64,
    /// Whether those bits prove an edge.
    pub(super) is_exact: bool,
}

impl EdgeFilter {
    #[inline(always)]
    pub(super) fn probe(&self, source: Vertex, target: Vertex) -> Probe<'_> {
        let (word, bits) = self.shape.place(source, target);
        Probe { word: &self.words[word], bits, is_exact: self.shape.are_hubs(source, target) }
    }
}

impl Shape {
    /// The Bloom filter comes first, and the matrix gets what is left of `budget` bytes.
    fn within(budget: u64, graph: &Graph) -> Option<Self> {
        let edges = graph.edge_count() as u64;
        let bytes = budget.min(edges * BEST_BITS_AN_EDGE / 8);
        let matrix_bits = (budget - bytes).saturating_mul(8).min(edges * MATRIX_BITS_AN_EDGE);
        let hubs = matrix_bits.isqrt().min(MOST_HUBS).min(graph.vertex_count() as u64);
        let shape = Self { bloom_words: (bytes / 8).max(1) as usize, hubs: hubs as u32 };
        (bytes * 8 >= edges * FEWEST_BITS_AN_EDGE).then_some(shape)
    }

    fn word_count(self) -> usize {
        self.bloom_words + (self.hubs as usize).pow(2).div_ceil(64)
    }

    #[inline(always)]
    fn are_hubs(self, source: Vertex, target: Vertex) -> bool {
        source.0.max(target.0) < self.hubs
    }

    /// The word of a pair, and its bits there.
    #[inline(always)]
    fn place(self, source: Vertex, target: Vertex) -> (usize, u64) {
        let cell = u64::from(source.0) * u64::from(self.hubs) + u64::from(target.0);
        let (word, bits) = bloom_place(source, target, self.bloom_words);
        let are_hubs = self.are_hubs(source, target);
        (
            select_unpredictable(are_hubs, self.bloom_words + (cell / 64) as usize, word),
            select_unpredictable(are_hubs, 1 << (cell % 64), bits),
        )
    }
}

/// All bits of an edge lie in one word.
#[inline(always)]
fn bloom_place(source: Vertex, target: Vertex, word_count: usize) -> (usize, u64) {
    let fold = |a: u64, b: u64| {
        let product = u128::from(a) * u128::from(b);
        (product >> 64) as u64 ^ product as u64
    };
    let key = u64::from(source.0) << 32 | u64::from(target.0);
    let hash = fold(key ^ 0x243f_6a88_85a3_08d3, 0x9e37_79b9_7f4a_7c15)
        .wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (u128::from(hash) * word_count as u128) >> 64;
    let bit = |shift: u32| 1u64 << (hash >> shift & 63);
    (word as usize, bit(6) | bit(12) | bit(18) | bit(24))
}

impl Graph {
    pub(crate) fn has_edge_filter(&self) -> bool {
        self.0.edge_filter.get().is_some()
    }

    /// Builds the filter if a useful one fits in `budget` bytes. It changes no result.
    pub(crate) fn build_edge_filter(&self, budget: u64, threads: usize) -> Result<()> {
        let is_wanted = !self.has_edge_filter() && !self.is_part();
        let Some(shape) = Shape::within(budget, self).filter(|_| is_wanted) else { return Ok(()) };
        let mut words = Array::<u64>::zeroed(shape.word_count(), "the edge filter")?;
        let shared = words.as_atomic();
        let add = |range: &VertexRange| {
            // Each write waits in this queue while its word is fetched.
            let mut queue = [(0, 0); 32];
            let mut next = 0;
            let write = |(word, bits): (usize, u64)| {
                if bits != 0 {
                    shared[word].fetch_or(bits, Relaxed);
                }
            };
            for source in range.vertices() {
                let is_listed_here = |target: &&Vertex| self.is_directed() || **target <= source;
                for &target in self.neighbors(source).iter().take_while(is_listed_here) {
                    let entry = shape.place(source, target);
                    prefetch_at(shared, entry.0);
                    write(std::mem::replace(&mut queue[next], entry));
                    next = (next + 1) % queue.len();
                }
            }
            queue.into_iter().for_each(write);
        };
        in_pool(threads, || {
            self.csr().offsets.ranges().par_iter().for_each(add);
            Ok(())
        })?;
        let _ = self.0.edge_filter.set(EdgeFilter { words, shape });
        Ok(())
    }
}
