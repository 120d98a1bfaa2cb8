//! A Bloom filter over the edges, for budgets that are too small for the exact set.

use std::sync::atomic::Ordering::Relaxed;

use super::edges::Edges;
use crate::Result;
use crate::graph::Vertex;
use crate::memory::{Array, prefetch_at};
use crate::random::mix;

/// About 1 non-edge in 200 passes at the upper end. Below the lower end, so many pass that the
/// filter costs more than it saves.
const BITS_AN_EDGE: std::ops::RangeInclusive<u64> = 4..=16;

/// All bits of an edge lie in one word, so a test is one load.
pub(in crate::graph) struct BloomFilter {
    words: Array<u64>,
}

/// The word of a pair, and the up to four bits that it sets there.
#[inline(always)]
fn place(source: Vertex, target: Vertex, word_count: usize) -> (usize, u64) {
    let hash = mix(u64::from(source.0) << 32 | u64::from(target.0));
    let word = (u128::from(hash) * word_count as u128) >> 64;
    let bit = |shift: u32| 1u64 << (hash >> shift & 63);
    (word as usize, bit(0) | bit(6) | bit(12) | bit(18))
}

impl BloomFilter {
    /// The size of the filter under a budget in bytes. `None` if it would be too small to help.
    pub(super) fn words_within(budget: u64, edges: Edges<'_>) -> Option<usize> {
        let edges = edges.count as u64;
        let bytes = budget.min(edges * BITS_AN_EDGE.end() / 8);
        (bytes * 8 >= edges * BITS_AN_EDGE.start()).then_some((bytes / 8).max(1) as usize)
    }

    pub(super) fn new(edges: Edges<'_>, word_count: usize) -> Result<Self> {
        let mut words = Array::<u64>::zeroed(word_count, "the edge filter")?;
        let shared = words.as_atomic();
        let locate = |source, target| {
            let (word, bits) = place(source, target, word_count);
            prefetch_at(shared, word);
            (word, bits)
        };
        edges.insert_all(locate, |(word, bits)| _ = shared[word].fetch_or(bits, Relaxed));
        Ok(Self { words })
    }

    /// A pair, in its canonical order, is no edge unless this word has all of these bits.
    #[inline(always)]
    pub(in crate::graph) fn probe(&self, source: Vertex, target: Vertex) -> (&u64, u64) {
        let (word, bits) = place(source, target, self.words.len());
        (&self.words[word], bits)
    }
}
