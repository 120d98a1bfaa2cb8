//! The darts of a group that have landed in the appendix, which hit if they are above the return
//! edge.
//!
//! In an undirected graph without parallel edges, that edge is the one just taken, so its weight is
//! one load away. Elsewhere it must be searched for. That takes several loads in a row and few
//! lanes need it at once, so the group does not wait. Such a lane sits out the next passes, and
//! gets back the random stream that it had before them.

use std::task::Poll;

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use super::moves::Moves;
use crate::Random;
use crate::simd::{LaneSet, PerLane, vectors, widen};
use crate::stage::Search;
use crate::walk::RunContext;
use crate::walk::dynamic::rejection::AppendixDart;

/// For each lane, an arc between the previous vertex and the current one, if that is known.
pub(super) struct ReturnArcs {
    pub(super) positions: PerLane<u64>,
    pub(super) known: LaneSet,
    /// The lanes whose dart waits for the weight of that arc.
    pub(super) weighing: LaneSet,
    /// The lanes whose dart of this pass is in the appendix, so that a hit keeps their arc.
    pub(super) returning: LaneSet,
}

impl ReturnArcs {
    pub(super) fn new() -> Self {
        let [known, weighing, returning] = [LaneSet::NONE; 3];
        Self { positions: PerLane::splat(0), known, weighing, returning }
    }

    /// Ends a pass, in which these lanes have hit.
    #[inline(always)]
    pub(super) fn update<S: Simd>(&mut self, simd: S, lanes: usize, hits: LaneSet, moves: &Moves) {
        let onward = hits & !std::mem::take(&mut self.returning);
        self.known = (self.known & !onward) | (moves.has_arc & onward);
        for vector in vectors(lanes) {
            let stays = widen(onward.mask(simd, vector).to_vector().cast_unsigned()).simd_eq(0);
            let taken: u64x8<S> = moves.positions.load(simd, vector);
            self.positions.store(vector, stays.select(self.positions.load(simd, vector), taken));
        }
    }
}

struct Entry {
    lane: usize,
    random: Random,
    dart: AppendixDart,
    wait: Wait,
}

enum Wait {
    /// For a probe of the search for the first arc back to the previous vertex.
    Search(Search),
    /// For the weight of that arc, which is at this position.
    Weight(usize),
}

/// The searches under way.
#[derive(Default)]
pub(super) struct ReturnSearches {
    entries: Vec<Entry>,
    lanes: LaneSet,
}

impl ReturnSearches {
    /// The lanes that sit out.
    #[inline(always)]
    pub(super) fn lanes(&self) -> LaneSet {
        self.lanes
    }

    #[inline(always)]
    pub(super) fn begin(
        &mut self,
        run: &RunContext<'_>,
        lane: usize,
        random: Random,
        dart: AppendixDart,
    ) {
        self.entries.push(Entry { lane, random, dart, wait: Wait::Search(dart.begin_search(run)) });
        self.lanes.toggle_if(lane, true);
    }

    /// Takes each search one load further. For those that end, it calls `settle` with the lane, its
    /// stream, the position that it has reached and whether the dart has hit.
    #[inline(always)]
    pub(super) fn resume(
        &mut self,
        run: &RunContext<'_>,
        mut settle: impl FnMut(usize, &Random, usize, bool),
    ) {
        self.entries.retain_mut(|Entry { lane, random, dart, wait }| {
            let first = match wait {
                Wait::Weight(first) => *first,
                Wait::Search(search) => match dart.resume_search(run, search) {
                    Poll::Pending => return true,
                    Poll::Ready(first) if dart.prefetch_weight(run, first) => {
                        *wait = Wait::Weight(first);
                        return true;
                    }
                    Poll::Ready(first) => first,
                },
            };
            settle(*lane, random, first, dart.position(run, first).is_some());
            self.lanes.toggle_if(*lane, true);
            false
        });
    }
}
