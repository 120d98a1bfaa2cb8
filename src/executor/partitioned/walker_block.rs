//! Consecutive walks of a batch, with an array for each field so that a loop loads only its own.

use super::lanes::{BLOCK_WALKS, IN_ORDER};
use super::path_log::{PathLog, PathLogWriter, SegmentOffset};
use crate::Random;
use crate::graph::{Edge, Vertex};
use crate::memory::{CACHE_LINE, prefetch_at};
use crate::walk::{Cursor, RunContext, Walker, gather, update};

/// The walks that go on fill the first `len` *slots*. A walk's *lane* is its slot at the start.
#[repr(C, align(64))]
pub(super) struct WalkerBlock {
    pub(super) len: usize,
    /// The walks that have ended too.
    pub(super) count: usize,
    pub(super) first_number: u64,
    pub(super) last_segment: SegmentOffset,
    pub(super) lanes: [u8; BLOCK_WALKS],
    pub(super) request_indexes: [u32; BLOCK_WALKS],
    pub(super) at: [Vertex; BLOCK_WALKS],
    pub(super) steps: [u32; BLOCK_WALKS],
    pub(super) random: [Random; BLOCK_WALKS],
    /// This and the next two serve dynamic walks alone.
    pub(super) degrees: [u32; BLOCK_WALKS],
    pub(super) misses: [u32; BLOCK_WALKS],
    /// The random bits of each dart.
    pub(super) heights: [u64; BLOCK_WALKS],
    /// By lane.
    pub(super) starts: [Vertex; BLOCK_WALKS],
}

/// What the partitions found for a block, by slot.
pub(super) struct Replies {
    /// `Vertex::NONE` at a dead end.
    pub(super) targets: [Vertex; BLOCK_WALKS],
    /// The low 32 bits, if the walker reads them.
    pub(super) arcs: [u32; BLOCK_WALKS],
    /// A bit for each proposal that a dart has missed.
    pub(super) rejected: u64,
}

impl Replies {
    pub(super) const NONE: Self =
        Self { targets: [Vertex::NONE; BLOCK_WALKS], arcs: [0; BLOCK_WALKS], rejected: 0 };

    #[inline(always)]
    pub(super) fn edge(&self, run: &RunContext<'_>, slot: usize, source: Vertex) -> Option<Edge> {
        let target = self.targets[slot];
        let arc = || run.tables.arcs.widen(source, self.arcs[slot]);
        (target != Vertex::NONE).then(|| Edge { source, target, arc: arc() })
    }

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

    /// The slots in use. The bound spares the loops their checks.
    #[inline(always)]
    pub(super) fn slots(&self) -> std::ops::Range<usize> {
        0..self.len.min(BLOCK_WALKS)
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, is_dynamic: bool) {
        use std::mem::offset_of;
        let end = if is_dynamic { offset_of!(Self, starts) } else { offset_of!(Self, degrees) };
        // The lanes are bytes, and the other arrays follow them.
        (0..end).step_by(CACHE_LINE).for_each(|offset| prefetch_at(&self.lanes, offset));
    }

    /// A field that the walker does not read costs no load.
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

    /// The Update with each reply, unless the walks are new, and then the Gather.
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
        while let Some(slot) = ended.checked_ilog2() {
            ended ^= 1 << slot;
            self.retire(slot as usize);
            states.swap(slot as usize, self.len);
        }
    }

    /// Swaps a walk with the last that goes on. It keeps what its result needs.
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
