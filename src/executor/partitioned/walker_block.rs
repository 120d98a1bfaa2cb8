//! A block of 64 consecutive walks of a batch.
//!
//! Each field of a walk has an array of its own, so that each of a round's short loops loads only
//! the fields that it uses.

use super::lanes::{BLOCK_WALKS, IN_ORDER};
use super::path_log::{PathLog, PathLogWriter, SegmentOffset};
use crate::Random;
use crate::graph::{Edge, Vertex};
use crate::memory::{CACHE_LINE, prefetch_at};
use crate::walk::{Cursor, RunContext, Walker, gather, update};

/// The arrays are by slot, except for `starts`. Running walks fill the first `len` slots, and those
/// that have ended follow, up to `count`.
#[repr(C, align(64))]
pub(super) struct WalkerBlock {
    /// The number of walks that are still running.
    pub(super) len: usize,
    /// The number of walks, running or ended.
    pub(super) count: usize,
    /// The number of the walk in lane 0.
    pub(super) first_number: u64,
    /// The block's latest segment in the path log.
    pub(super) last_segment: SegmentOffset,
    pub(super) lanes: [u8; BLOCK_WALKS],
    /// Where each walk's request was posted, and so where its reply will be.
    pub(super) request_indexes: [u32; BLOCK_WALKS],
    pub(super) at: [Vertex; BLOCK_WALKS],
    pub(super) steps: [u32; BLOCK_WALKS],
    pub(super) random: [Random; BLOCK_WALKS],
    /// The degree of each walk's vertex. Only dynamic walks use this and the next two arrays.
    pub(super) degrees: [u32; BLOCK_WALKS],
    /// The darts that have missed in the current step.
    pub(super) misses: [u32; BLOCK_WALKS],
    /// The random bits for the height of each dart.
    pub(super) heights: [u64; BLOCK_WALKS],
    /// The start of each walk, by lane.
    pub(super) starts: [Vertex; BLOCK_WALKS],
}

/// What the partitions found for a block, by slot.
pub(super) struct Replies {
    /// The target of each drawn arc, or `Vertex::NONE` at a dead end.
    pub(super) targets: [Vertex; BLOCK_WALKS],
    /// The low 32 bits of each arc's number, if the walker reads it.
    pub(super) arcs: [u32; BLOCK_WALKS],
    /// A bit for each slot whose dart missed. That walk stays where it is and draws again.
    pub(super) rejected: u64,
}

impl Replies {
    pub(super) const NONE: Self =
        Self { targets: [Vertex::NONE; BLOCK_WALKS], arcs: [0; BLOCK_WALKS], rejected: 0 };

    /// The edge that a slot's reply names, or `None` at a dead end.
    #[inline(always)]
    pub(super) fn edge(&self, run: &RunContext<'_>, slot: usize, source: Vertex) -> Option<Edge> {
        let target = self.targets[slot];
        let arc = || run.tables.arcs.widen(source, self.arcs[slot]);
        (target != Vertex::NONE).then(|| Edge { source, target, arc: arc() })
    }

    /// Replaces a slot's reply.
    pub(super) fn set(&mut self, slot: usize, edge: Option<Edge>) {
        (self.targets[slot], self.arcs[slot]) =
            edge.map_or((Vertex::NONE, 0), |edge| (edge.target, edge.arc as u32));
    }
}

impl WalkerBlock {
    /// There are from 1 to `BLOCK_WALKS` starts.
    pub(super) fn new(run: &RunContext<'_>, first_number: u64, starts: &[Vertex]) -> Self {
        let at = std::array::from_fn(|lane| starts.get(lane).copied().unwrap_or(Vertex::NONE));
        Self {
            len: starts.len(),
            count: starts.len(),
            first_number,
            last_segment: SegmentOffset::NONE,
            lanes: IN_ORDER,
            request_indexes: [0; BLOCK_WALKS],
            at,
            steps: [0; BLOCK_WALKS],
            random: std::array::from_fn(|lane| Random::of(run.key, first_number + lane as u64)),
            degrees: [0; BLOCK_WALKS],
            misses: [0; BLOCK_WALKS],
            heights: [0; BLOCK_WALKS],
            starts: at,
        }
    }

    /// The slots of the running walks. The constant bound lets the compiler drop the bounds checks
    /// of loops over them.
    #[inline(always)]
    pub(super) fn slots(&self) -> std::ops::Range<usize> {
        0..self.len.min(BLOCK_WALKS)
    }

    /// Prefetches the arrays that a round reads.
    #[inline(always)]
    pub(super) fn prefetch(&self, is_dynamic: bool) {
        use std::mem::offset_of;
        let end = if is_dynamic { offset_of!(Self, starts) } else { offset_of!(Self, degrees) };
        // `lanes` is the first array and has one byte an entry, so indexing past it reaches the
        // others.
        (0..end).step_by(CACHE_LINE).for_each(|offset| prefetch_at(&self.lanes, offset));
    }

    /// The cursor that the walker sees. It is inlined, so a field that the walker does not read is
    /// never loaded.
    #[inline(always)]
    pub(super) fn cursor<'a>(&self, run: &'a RunContext<'a>, slot: usize) -> Cursor<'a> {
        let lane = usize::from(self.lanes[slot]) % BLOCK_WALKS;
        Cursor {
            random: self.random[slot].clone(),
            at: self.at[slot],
            steps: self.steps[slot],
            run,
            start: self.starts[lane],
            number: self.first_number + lane as u64,
        }
    }

    /// Runs the walker's Update with each reply, and then its Gather. New walks have no replies,
    /// and run only the Gather. Walks that end leave the running slots.
    #[inline(never)]
    pub(super) fn advance<'a, W: Walker>(
        &mut self,
        walker: &W,
        run: &'a RunContext<'a>,
        states: &mut [W::State; BLOCK_WALKS],
        replies: Option<&Replies>,
        path_log: &mut PathLog,
    ) {
        let (mut ended, mut logged) = (0u64, 0);
        path_log.open_segment(self.last_segment);
        for slot in self.slots() {
            if W::DYNAMIC {
                if replies.is_some_and(|replies| replies.rejected >> slot & 1 == 1) {
                    continue;
                }
                self.misses[slot] = 0;
            }
            let (cursor, state) = (self.cursor(run, slot), &mut states[slot]);
            let mut writer = PathLogWriter { cursor, lane: self.lanes[slot], logged, path_log };
            let goes_on = replies.is_none_or(|replies| {
                update(walker, &mut writer, state, replies.edge(run, slot, self.at[slot]))
            }) && gather(walker, &mut writer, state)
                .is_some_and(|among| among.is_all() || run.fail_filter_mismatch());
            let Cursor { random, at, steps, .. } = writer.cursor;
            (self.random[slot], self.at[slot], self.steps[slot]) = (random, at, steps);
            logged = writer.logged;
            if !goes_on {
                ended |= 1 << slot;
            }
        }
        self.last_segment = path_log.close_segment(run, logged, self.steps[0]);
        // From the highest slot down, so that a swap never moves a walk that is still to be
        // retired.
        while let Some(slot) = ended.checked_ilog2() {
            ended ^= 1 << slot;
            self.retire(slot as usize);
            states.swap(slot as usize, self.len);
        }
    }

    /// Moves the last running walk into the slot of one that has ended. Of the ended walk, only the
    /// lane and the step count are kept, which its result needs.
    #[inline]
    fn retire(&mut self, slot: usize) {
        self.len -= 1;
        let (slot, last) = (slot % BLOCK_WALKS, self.len % BLOCK_WALKS);
        self.lanes.swap(slot, last);
        self.steps.swap(slot, last);
        (self.at[slot], self.misses[slot]) = (self.at[last], self.misses[last]);
        self.random[slot] = self.random[last].clone();
    }
}
