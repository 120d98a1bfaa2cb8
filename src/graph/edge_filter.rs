//! A Bloom filter over the edges, which rules most non-edges out with one load.

use std::sync::atomic::Ordering::Relaxed;

use rayon::prelude::*;

use super::{Graph, Portion, Vertex};
use crate::Result;
use crate::memory::{Array, prefetch_at};
use crate::threads::in_pool;

/// About 1 non-edge in 200 passes at this size.
const BEST_BITS_AN_EDGE: u64 = 16;
/// Below this, so many pass that the filter costs more than it saves.
const FEWEST_BITS_AN_EDGE: u64 = 4;

/// All bits of an edge lie in one word.
pub(super) struct EdgeFilter {
    pub(super) words: Array<u64>,
}

/// The word of an edge, among `word_count`, and its bits there.
#[inline(always)]
pub(super) fn place(source: Vertex, target: Vertex, word_count: usize) -> (usize, u64) {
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
        let edges = self.edge_count() as u64;
        let bytes = budget.min(edges * BEST_BITS_AN_EDGE / 8);
        if self.has_edge_filter() || self.is_part() || bytes * 8 < edges * FEWEST_BITS_AN_EDGE {
            return Ok(());
        }
        let mut words = Array::<u64>::zeroed((bytes / 8).max(1) as usize, "the edge filter")?;
        let shared = words.as_atomic();
        let add = |portion: &Portion| {
            // Each write waits in this queue while its word is fetched.
            let mut queue = [(0, 0); 32];
            let mut next = 0;
            let write = |(word, bits): (usize, u64)| {
                if bits != 0 {
                    shared[word].fetch_or(bits, Relaxed);
                }
            };
            for source in portion.vertices() {
                let is_listed_here = |target: &&Vertex| self.is_directed() || **target <= source;
                for &target in self.neighbors(source).iter().take_while(is_listed_here) {
                    let entry = place(source, target, shared.len());
                    prefetch_at(shared, entry.0);
                    write(std::mem::replace(&mut queue[next], entry));
                    next = (next + 1) % queue.len();
                }
            }
            queue.into_iter().for_each(write);
        };
        in_pool(threads, || {
            self.parts().spans.portions().par_iter().for_each(add);
            Ok(())
        })?;
        let _ = self.0.edge_filter.set(EdgeFilter { words });
        Ok(())
    }
}
