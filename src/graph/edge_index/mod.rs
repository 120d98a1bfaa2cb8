//! An index of the edges, which answers a neighbour test with one load.
//!
//! It is an exact set where the memory budget has room for one. Otherwise it is a Bloom filter,
//! which can only rule a pair out, or nothing. A binary search settles what the index leaves open.

mod bloom;
mod set;

use rayon::prelude::*;

pub(super) use bloom::BloomFilter;
use set::EdgeSet;
pub(crate) use set::{EdgeSetView, Probe};

use super::{Graph, Vertex, VertexRange};
use crate::Result;
use crate::threads::in_pool;

pub(super) enum EdgeIndex {
    Set(EdgeSet),
    Bloom(BloomFilter),
}

impl Graph {
    pub(crate) fn has_edge_index(&self) -> bool {
        self.0.edge_index.get().is_some()
    }

    #[inline(always)]
    pub(crate) fn edge_set(&self) -> Option<EdgeSetView<'_>> {
        match self.0.edge_index.get() {
            Some(EdgeIndex::Set(set)) => Some(set.view()),
            _ => None,
        }
    }

    /// Builds the best index that fits in `budget` bytes. It changes no result.
    pub(crate) fn build_edge_index(&self, budget: u64, threads: usize) -> Result<()> {
        if self.has_edge_index() || self.is_part() {
            return Ok(());
        }
        let index = if let Some(buckets) = EdgeSet::buckets_within(budget, self) {
            EdgeIndex::Set(in_pool(threads, || EdgeSet::new(self, buckets))?)
        } else if let Some(words) = BloomFilter::words_within(budget, self) {
            EdgeIndex::Bloom(in_pool(threads, || BloomFilter::new(self, words))?)
        } else {
            return Ok(());
        };
        let _ = self.0.edge_index.set(index);
        Ok(())
    }

    /// Adds each pair of linked vertices to an index once, in parallel. `locate` finds the pair's
    /// place and prefetches it, and `insert` gets that place a little later.
    fn insert_edges<P: Copy>(
        &self,
        locate: impl Fn(Vertex, Vertex) -> P + Sync,
        insert: impl Fn(P) + Sync,
    ) {
        let insert_range = |range: &VertexRange| {
            let (mut queue, mut next) = ([None; 32], 0);
            for source in range.vertices() {
                let mut previous = Vertex::NONE;
                let is_listed_here = |target: &&Vertex| self.is_directed() || **target <= source;
                for &target in self.neighbors(source).iter().take_while(is_listed_here) {
                    if std::mem::replace(&mut previous, target) != target {
                        queue[next].replace(locate(source, target)).map(&insert);
                        next = (next + 1) % queue.len();
                    }
                }
            }
            queue.into_iter().flatten().for_each(&insert);
        };
        self.csr().offsets.ranges().par_iter().for_each(insert_range);
    }
}
