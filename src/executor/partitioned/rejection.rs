//! The darts of a dynamic walk, a block at a time so that their neighbour tests overlap.

use std::task::Poll;

use super::walker_block::{BLOCK_WALKS, Replies, WalkerBlock};
use crate::graph::{Edge, EdgeTest, Span};
use crate::memory::prefetch_at;
use crate::sampler::EdgeGroup;
use crate::stage::block_on;
use crate::walk::{DeferredWeight, RejectionSampler, Trial, Walk, Walker, scan};

struct Question<'a> {
    test: EdgeTest<'a>,
    slot: usize,
    height: f64,
    otherwise: f32,
}

pub(crate) struct BatchRejection<'r, 'a, W, F> {
    pub(crate) walker: &'r W,
    weighing: &'r F,
    /// Lends its buffers to scans and outliers, and counts the weights evaluated.
    pub(crate) spare: Walk<'a>,
    questions: Vec<Question<'a>>,
}

impl<'r, 'a, W: Walker, F: Fn(&W::State, Edge) -> DeferredWeight> BatchRejection<'r, 'a, W, F> {
    pub(crate) fn new(walker: &'r W, weighing: &'r F, spare: Walk<'a>) -> Self {
        Self { walker, weighing, spare, questions: Vec::with_capacity(BLOCK_WALKS) }
    }

    /// Marks the proposals that are rejected, and replaces those that an outlier or a scan decides.
    #[inline(never)]
    pub(super) fn test_proposals(
        &mut self,
        walkers: &mut WalkerBlock,
        states: &[W::State; BLOCK_WALKS],
        replies: &mut Replies,
    ) {
        let (walker, run) = (self.walker, self.spare.cursor.run);
        if !run.mover.group_weights.is_empty() {
            walkers
                .slots()
                .for_each(|slot| prefetch_at(run.mover.group_weights, walkers.at[slot].index()));
        }
        // Whether a dart hits unseen is a toss of a coin, so it must not be a branch.
        let (mut doubtful, mut count) = ([(0, Trial::Hit); BLOCK_WALKS], 0);
        for slot in walkers.slots() {
            let Some(edge) = replies.edge(run, slot, walkers.at[slot]) else { continue };
            // A throw does not ask where the span starts.
            let span = Span { start: 0, len: walkers.degrees[slot] as usize };
            let board = RejectionSampler::of(EdgeGroup { span, number: edge.source.index() });
            let mut cursor = walkers.cursor(run, slot);
            let dart = board.throw(walker, &mut cursor, &states[slot], edge);
            walkers.random[slot] = cursor.random;
            doubtful[count % BLOCK_WALKS] = (slot, dart);
            count += usize::from(!matches!(dart, Trial::Hit));
        }

        let mut rejected = 0;
        for &(slot, dart) in &doubtful[..count] {
            let slot = slot % BLOCK_WALKS;
            let Some(edge) = replies.edge(run, slot, walkers.at[slot]) else { continue };
            let (state, spare) = (&states[slot], &mut self.spare);
            let is_hit = match dart {
                Trial::At(height) => match (self.weighing)(state, edge) {
                    DeferredWeight::Known(weight) => {
                        RejectionSampler::is_hit(walker, spare, state, edge, height, weight)
                    }
                    DeferredWeight::OneIfEdgeFrom(source, otherwise) => {
                        let test = EdgeTest::begin(run.mover.arcs.graph, source, edge.target);
                        self.questions.push(Question { test, slot, height, otherwise });
                        continue;
                    }
                },
                _ => {
                    let hit = self.run_scalar(walkers, slot, |walk, group| {
                        block_on(RejectionSampler::of(group).appendix(walker, walk, state))
                    });
                    replies.set(slot, hit);
                    hit.is_some()
                }
            };
            rejected |= u64::from(!is_hit) << slot;
        }

        while !self.questions.is_empty() {
            self.questions.retain_mut(|Question { test, slot, height, otherwise }| {
                let Poll::Ready(found) = test.resume() else { return true };
                let (slot, weight) = (*slot % BLOCK_WALKS, if found { 1.0 } else { *otherwise });
                let is_hit = replies.edge(run, slot, walkers.at[slot]).is_some_and(|edge| {
                    RejectionSampler::is_hit(
                        walker,
                        &mut self.spare,
                        &states[slot],
                        edge,
                        *height,
                        weight,
                    )
                });
                rejected |= u64::from(!is_hit) << slot;
                false
            });
        }

        replies.rejected = rejected;
        while rejected != 0 {
            let slot = rejected.trailing_zeros() as usize;
            rejected &= rejected - 1;
            walkers.misses[slot] += 1;
            if walkers.misses[slot] >= RejectionSampler::darts(run, walkers.degrees[slot] as usize)
            {
                let state = &states[slot];
                let edge = self.run_scalar(walkers, slot, |walk, group| {
                    block_on(scan(walker, walk, state, group))
                });
                replies.set(slot, edge);
                replies.rejected ^= 1 << slot;
            }
        }
    }

    /// Runs a rare path with no interleaving.
    #[inline(never)]
    fn run_scalar(
        &mut self,
        walkers: &mut WalkerBlock,
        slot: usize,
        work: impl FnOnce(&mut Walk<'a>, EdgeGroup) -> Option<Edge>,
    ) -> Option<Edge> {
        let run = self.spare.cursor.run;
        self.spare.cursor = walkers.cursor(run, slot);
        let edge = work(&mut self.spare, run.mover.arcs.all_of(walkers.at[slot]));
        walkers.random[slot] = self.spare.cursor.random.clone();
        edge
    }
}
