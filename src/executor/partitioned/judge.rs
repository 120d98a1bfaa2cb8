//! The darts of a dynamic walk, a flock at a time so that their neighbour tests overlap.

use std::task::Poll;

use super::flock::{FLOCK, Flock, Replies};
use crate::graph::{Edge, EdgeTest, Span};
use crate::memory::prefetch_at;
use crate::sampler::Group;
use crate::stage::block_on;
use crate::walk::{Dart, Dartboard, Walk, Walker, Weighing, scan};

struct Question<'a> {
    test: EdgeTest<'a>,
    slot: usize,
    height: f64,
    otherwise: f32,
}

pub(super) struct Judge<'r, 'a, W, F> {
    pub(super) walker: &'r W,
    weighing: &'r F,
    /// Lends its buffers to scans and outliers, and counts the weights evaluated.
    pub(super) spare: Walk<'a>,
    questions: Vec<Question<'a>>,
}

impl<'r, 'a, W: Walker, F: Fn(&W::State, Edge) -> Weighing> Judge<'r, 'a, W, F> {
    pub(super) fn new(walker: &'r W, weighing: &'r F, spare: Walk<'a>) -> Self {
        Self { walker, weighing, spare, questions: Vec::with_capacity(FLOCK) }
    }

    /// Marks the proposals that are rejected, and replaces those that an outlier or a scan decides.
    #[inline(never)]
    pub(super) fn judge(
        &mut self,
        flock: &mut Flock,
        states: &[W::State; FLOCK],
        replies: &mut Replies,
    ) {
        let (walker, run) = (self.walker, self.spare.cursor.run);
        if !run.mover.masses.is_empty() {
            flock.slots().for_each(|slot| prefetch_at(run.mover.masses, flock.at[slot].index()));
        }
        // Whether a dart hits unseen is a toss of a coin, so it must not be a branch.
        let (mut doubtful, mut count) = ([(0, Dart::Hit); FLOCK], 0);
        for slot in flock.slots() {
            let Some(edge) = replies.edge(run, slot, flock.at[slot]) else { continue };
            // A throw does not ask where the span starts.
            let span = Span { start: 0, len: flock.degrees[slot] as usize };
            let board = Dartboard::of(Group { span, number: edge.source.index() });
            let mut cursor = flock.cursor(run, slot);
            let dart = board.throw(walker, &mut cursor, &states[slot], edge);
            flock.random[slot] = cursor.random;
            doubtful[count % FLOCK] = (slot, dart);
            count += usize::from(!matches!(dart, Dart::Hit));
        }

        let mut rejected = 0;
        for &(slot, dart) in &doubtful[..count] {
            let slot = slot % FLOCK;
            let Some(edge) = replies.edge(run, slot, flock.at[slot]) else { continue };
            let (state, spare) = (&states[slot], &mut self.spare);
            let is_hit = match dart {
                Dart::At(height) => match (self.weighing)(state, edge) {
                    Weighing::Known(weight) => {
                        Dartboard::is_hit(walker, spare, state, edge, height, weight)
                    }
                    Weighing::OneIfEdgeFrom(source, otherwise) => {
                        let test = EdgeTest::begin(run.mover.arcs.graph, source, edge.target);
                        self.questions.push(Question { test, slot, height, otherwise });
                        continue;
                    }
                },
                _ => {
                    let hit = self.alone(flock, slot, |walk, group| {
                        block_on(Dartboard::of(group).appendix(walker, walk, state))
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
                let (slot, weight) = (*slot % FLOCK, if found { 1.0 } else { *otherwise });
                let is_hit = replies.edge(run, slot, flock.at[slot]).is_some_and(|edge| {
                    Dartboard::is_hit(walker, &mut self.spare, &states[slot], edge, *height, weight)
                });
                rejected |= u64::from(!is_hit) << slot;
                false
            });
        }

        replies.rejected = rejected;
        while rejected != 0 {
            let slot = rejected.trailing_zeros() as usize;
            rejected &= rejected - 1;
            flock.misses[slot] += 1;
            if flock.misses[slot] >= Dartboard::darts(run, flock.degrees[slot] as usize) {
                let state = &states[slot];
                let edge = self
                    .alone(flock, slot, |walk, group| block_on(scan(walker, walk, state, group)));
                replies.set(slot, edge);
                replies.rejected ^= 1 << slot;
            }
        }
    }

    /// Runs a rare path with no interleaving.
    #[inline(never)]
    fn alone(
        &mut self,
        flock: &mut Flock,
        slot: usize,
        work: impl FnOnce(&mut Walk<'a>, Group) -> Option<Edge>,
    ) -> Option<Edge> {
        let run = self.spare.cursor.run;
        self.spare.cursor = flock.cursor(run, slot);
        let edge = work(&mut self.spare, run.mover.arcs.all_of(flock.at[slot]));
        flock.random[slot] = self.spare.cursor.random.clone();
        edge
    }
}
