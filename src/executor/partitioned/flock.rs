//! Consecutive walks of a batch, with an array for each field so that a loop loads only its own.

use super::log::{Link, Track, Trail};
use crate::Random;
use crate::graph::{Edge, Vertex};
use crate::memory::{CACHE_LINE, prefetch_at};
use crate::walk::{Cursor, Run, Walker, gather, update};

pub(super) const FLOCK: usize = 64;

/// The walks that go on fill the first `len` *slots*. A walk's *lane* is its slot at the start.
#[repr(C, align(64))]
pub(super) struct Flock {
    pub(super) len: usize,
    /// The walks that have ended too.
    pub(super) count: usize,
    pub(super) first_number: u64,
    pub(super) last_link: Link,
    pub(super) lanes: [u8; FLOCK],
    pub(super) tickets: [u32; FLOCK],
    pub(super) at: [Vertex; FLOCK],
    pub(super) steps: [u32; FLOCK],
    pub(super) random: [Random; FLOCK],
    /// This and the next serve dynamic walks alone.
    pub(super) degrees: [u32; FLOCK],
    pub(super) misses: [u32; FLOCK],
    /// By lane.
    pub(super) starts: [Vertex; FLOCK],
}

/// What the partitions found for a flock, by slot.
pub(super) struct Replies {
    /// `Vertex::NONE` at a dead end.
    pub(super) targets: [Vertex; FLOCK],
    /// The low 32 bits, if the walker reads them.
    pub(super) arcs: [u32; FLOCK],
    /// A bit for each proposal that a dart has missed.
    pub(super) rejected: u64,
}

impl Replies {
    pub(super) const NONE: Self =
        Self { targets: [Vertex::NONE; FLOCK], arcs: [0; FLOCK], rejected: 0 };

    #[inline(always)]
    pub(super) fn edge(&self, run: &Run<'_>, slot: usize, source: Vertex) -> Option<Edge> {
        let target = self.targets[slot];
        let arc = || run.mover.arcs.widen(source, self.arcs[slot]);
        (target != Vertex::NONE).then(|| Edge { source, target, arc: arc() })
    }

    pub(super) fn set(&mut self, slot: usize, edge: Option<Edge>) {
        (self.targets[slot], self.arcs[slot]) =
            edge.map_or((Vertex::NONE, 0), |edge| (edge.target, edge.arc as u32));
    }
}

impl Flock {
    /// There are from 1 to `FLOCK` starts.
    pub(super) fn new(run: &Run<'_>, first_number: u64, starts: &[Vertex]) -> Self {
        let at = std::array::from_fn(|lane| starts.get(lane).copied().unwrap_or(Vertex::NONE));
        Self {
            len: starts.len(),
            count: starts.len(),
            first_number,
            last_link: Link::NONE,
            lanes: Trail::IN_ORDER,
            tickets: [0; FLOCK],
            at,
            steps: [0; FLOCK],
            random: std::array::from_fn(|lane| Random::of(run.key, first_number + lane as u64)),
            degrees: [0; FLOCK],
            misses: [0; FLOCK],
            starts: at,
        }
    }

    /// The slots in use. The bound spares the loops their checks.
    #[inline(always)]
    pub(super) fn slots(&self) -> std::ops::Range<usize> {
        0..self.len.min(FLOCK)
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
    pub(super) fn cursor<'a>(&self, run: &'a Run<'a>, slot: usize) -> Cursor<'a> {
        let lane = usize::from(self.lanes[slot]) % FLOCK;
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
        run: &'a Run<'a>,
        states: &mut [W::State; FLOCK],
        replies: Option<&Replies>,
        trail: &mut Trail,
    ) {
        let (mut ended, mut logged) = (0u64, 0);
        trail.resume(self.last_link);
        for slot in self.slots() {
            if W::DYNAMIC {
                if replies.is_some_and(|replies| replies.rejected >> slot & 1 == 1) {
                    continue;
                }
                self.misses[slot] = 0;
            }
            let (cursor, state) = (self.cursor(run, slot), &mut states[slot]);
            let mut track = Track { cursor, lane: self.lanes[slot], logged, trail };
            let goes_on = replies.is_none_or(|replies| {
                update(walker, &mut track, state, replies.edge(run, slot, self.at[slot]))
            }) && gather(walker, &mut track, state)
                .is_some_and(|among| among.is_all() || run.refuse_among());
            let Cursor { random, at, steps, .. } = track.cursor;
            (self.random[slot], self.at[slot], self.steps[slot]) = (random, at, steps);
            logged = track.logged;
            if !goes_on {
                ended |= 1 << slot;
            }
        }
        self.last_link = trail.pause(run, logged, self.steps[0]);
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
        let (slot, last) = (slot % FLOCK, self.len % FLOCK);
        self.lanes.swap(slot, last);
        self.steps.swap(slot, last);
        (self.at[slot], self.misses[slot]) = (self.at[last], self.misses[last]);
        self.random[slot] = self.random[last].clone();
    }
}
