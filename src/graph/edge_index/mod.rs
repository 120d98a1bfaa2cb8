//! An index of the edges, which answers a neighbour test with one load.
//!
//! It is an exact set where the memory budget has room for one. Otherwise it is a Bloom filter,
//! which can only rule a pair out, or nothing. A binary search settles what the index leaves open.

mod bloom;
mod edges;
mod set;

pub(super) use bloom::BloomFilter;
pub(super) use edges::Edges;
use set::EdgeSet;
pub(crate) use set::{EdgeSetView, Probe};

use crate::Result;
use crate::threads::in_pool;

pub(super) enum EdgeIndex {
    Set(EdgeSet),
    Bloom(BloomFilter),
}

impl EdgeIndex {
    /// The best index that fits in `budget` bytes, if any does.
    pub(super) fn build(edges: Edges<'_>, budget: u64, threads: usize) -> Result<Option<Self>> {
        Ok(if let Some(buckets) = EdgeSet::buckets_within(budget, edges) {
            Some(Self::Set(in_pool(threads, || EdgeSet::new(edges, buckets))?))
        } else if let Some(words) = BloomFilter::words_within(budget, edges) {
            Some(Self::Bloom(in_pool(threads, || BloomFilter::new(edges, words))?))
        } else {
            None
        })
    }
}
