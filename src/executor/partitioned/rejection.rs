//! Rejection sampling for the dynamic walks of one block.
//!
//! Each reply is a proposal, and this module decides whether its dart hits, by the rules of
//! `walk/dynamic/rejection.rs`. It works in passes over the block, so that the edge tests of
//! node2vec are all prefetched before the first is read.

use std::task::Poll;

use super::lanes::BLOCK_WALKS;
use super::walker_block::{Replies, WalkerBlock};
use crate::graph::{EdgeTest, Span};
use crate::memory::prefetch_at;
use crate::sampler::EdgeGroup;
use crate::stage::block_on;
use crate::walk::{
    DeferredWeight, Trial, Walker, WalkerKind, WorkerContext, appendix, dart_limit, is_hit, scan,
    throw,
};

/// A dart whose weight is 1 if the tested edge exists, and `otherwise` if not.
struct PendingTest<'a> {
    test: EdgeTest<'a>,
    slot: usize,
    height: f64,
    otherwise: f32,
}

/// Decides the darts of a block. The list of tests is kept for its allocation.
pub(super) struct BatchRejection<'a> {
    worker: &'a WorkerContext<'a>,
    pending_tests: Vec<PendingTest<'a>>,
}

impl<'a> BatchRejection<'a> {
    pub(super) fn new(worker: &'a WorkerContext<'a>) -> Self {
        Self { worker, pending_tests: Vec::with_capacity(BLOCK_WALKS) }
    }

    /// Sets the bit in `replies.rejected` of each proposal whose dart misses.
    ///
    /// A dart that lands in the appendix, and a step that has missed so often that it scans its
    /// edges, replace their reply instead. Both are rare, and run with no interleaving.
    #[inline(never)]
    pub(super) fn test_proposals<K: WalkerKind>(
        &mut self,
        kind: &K,
        walkers: &mut WalkerBlock,
        states: &[<K::Walker as Walker>::State; BLOCK_WALKS],
        replies: &mut Replies,
    ) {
        let (walker, worker, run) = (kind.walker(), self.worker, self.worker.run);
        let arcs = &run.tables.arcs;
        let most_shares = run.tables.group_weights.most_shares;
        if !most_shares.is_empty() {
            walkers.slots().for_each(|slot| prefetch_at(most_shares, walkers.at[slot].index()));
        }
        // First list the darts that the lower bound does not accept. Which those are is
        // unpredictable, so the list grows without a branch.
        let (mut undecided, mut count) = ([(0, Trial::Hit); BLOCK_WALKS], 0);
        for slot in walkers.slots() {
            let Some(edge) = replies.edge(run, slot, walkers.at[slot]) else { continue };
            // `throw` reads only the length of the span.
            let span = Span { start: 0, len: walkers.degrees[slot] as usize };
            let group = EdgeGroup { span, number: edge.source.index() };
            let dart = throw(walker, run, &states[slot], group, edge, walkers.heights[slot]);
            undecided[count % BLOCK_WALKS] = (slot, dart);
            count += usize::from(!matches!(dart, Trial::Hit));
        }

        // Then weigh those darts. A weight that needs an edge test only starts that test.
        let mut rejected = 0;
        for &(slot, dart) in &undecided[..count] {
            let slot = slot % BLOCK_WALKS;
            let (at, state) = (walkers.at[slot], &states[slot]);
            let Some(edge) = replies.edge(run, slot, at) else { continue };
            let hits = match dart {
                Trial::At(height) => match kind.deferred_weight(arcs.graph, state, edge) {
                    DeferredWeight::Known(weight) => {
                        is_hit(walker, worker, state, edge, height, weight)
                    }
                    DeferredWeight::OneIfEdgeFrom(source, otherwise) => {
                        let test = EdgeTest::begin(arcs.graph, source, edge.target);
                        self.pending_tests.push(PendingTest { test, slot, height, otherwise });
                        continue;
                    }
                },
                Trial::Hit => true,
                Trial::Appendix(height) => {
                    let hit = block_on(appendix(
                        walker,
                        worker,
                        state,
                        at,
                        arcs.all_of(at),
                        height,
                        &mut walkers.random[slot],
                    ));
                    replies.set(slot, hit);
                    hit.is_some()
                }
            };
            rejected |= u64::from(!hits) << slot;
        }

        // Advance all edge tests in turn, so that their loads overlap.
        while !self.pending_tests.is_empty() {
            self.pending_tests.retain_mut(|PendingTest { test, slot, height, otherwise }| {
                let Poll::Ready(found) = test.resume() else { return true };
                let (slot, weight) = (*slot % BLOCK_WALKS, if found { 1.0 } else { *otherwise });
                let edge = replies.edge(run, slot, walkers.at[slot]);
                let hits = edge.is_some_and(|edge| {
                    is_hit(walker, worker, &states[slot], edge, *height, weight)
                });
                rejected |= u64::from(!hits) << slot;
                false
            });
        }

        // Count the misses. A step that reaches its limit is settled by a scan.
        replies.rejected = rejected;
        while rejected != 0 {
            let slot = rejected.trailing_zeros() as usize;
            rejected &= rejected - 1;
            walkers.misses[slot] += 1;
            if walkers.misses[slot] >= dart_limit(run, walkers.degrees[slot] as usize) {
                let (at, random) = (walkers.at[slot], &mut walkers.random[slot]);
                replies.set(
                    slot,
                    block_on(scan(walker, worker, &states[slot], at, arcs.all_of(at), random)),
                );
                replies.rejected ^= 1 << slot;
            }
        }
    }
}
