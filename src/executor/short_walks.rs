//! Running a whole chunk of short walks, such as PageRank's, in one ring.
//!
//! When walks take only a few steps, refilling a slot would cost more than the steps. So
//! `walk/builtin/short.rs` first draws every length of the chunk, lays the paths out and queues the
//! walks. The ring's futures then take walks from that queue themselves, and the ring ends with the
//! chunk.

use std::cell::Cell;

use super::{Chunk, Executor, Ring, coroutine, explicit_ring};
use crate::Result;
use crate::graph::Vertex;
use crate::sampler::StagedSampler;
use crate::walk::{QueuedWalk, RunContext, ShortWalkFuture, ShortWalkTables, ShortWalks, Walks};

/// One thread's ring of short walks.
pub(crate) struct ShortWalkRing<'a> {
    plan: &'a ShortWalks,
    run: &'a RunContext<'a>,
    ring: Ring,
    /// The walks of the current chunk. It is kept for its allocation.
    queue: Vec<QueuedWalk>,
}

impl<'a> ShortWalkRing<'a> {
    pub(crate) fn new(plan: &'a ShortWalks, run: &'a RunContext<'a>, ring: Ring) -> Self {
        Self { plan, run, ring, queue: Vec::new() }
    }

    /// Takes a walk from each of `starts` and puts the paths into `chunk`, which has been reset for
    /// them.
    pub(crate) fn fill(&mut self, starts: &[Vertex], chunk: &mut Chunk<()>) -> Result<()> {
        let (walks, size) = (&mut chunk.walks, self.ring.size.min(starts.len()));
        // A future reads the next entry of the queue before it knows whether it needs one. So the
        // queue ends with a spare entry for each future, and one more.
        self.plan.plan(walks.first_number(), starts, size + 1, walks, &mut self.queue)?;
        match self.run.tables.compact_alias {
            Some(alias) => self.take_walks(alias, size, walks),
            None => self.take_walks(self.run.tables.naive(), size, walks),
        }
        chunk.steps = walks.steps() as u64;
        chunk.outputs.fill(Some(()));
        Ok(())
    }

    /// Runs the ring that is compiled for `sampler`, until the queue is empty.
    #[inline(never)]
    fn take_walks<D: StagedSampler>(&self, sampler: D, size: usize, walks: &mut Walks) {
        let has_gaps = Cell::new(false);
        let tables = ShortWalkTables::new(self.run, sampler, walks, &self.queue, &has_gaps);
        match self.ring.executor {
            Executor::ExplicitRing => explicit_ring::run_short_walks(tables, size),
            _ => coroutine::run_to_end::<ShortWalkFuture<D::Draw>, _>(tables, size),
        }
        // A walk that met a dead end did not fill the room that was laid out for it.
        if has_gaps.get() {
            walks.close_gaps();
        }
    }
}
