//! Taking a chunk of short walks as a whole, in the ring that is compiled for its sampler.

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
    queue: Vec<QueuedWalk>,
}

impl<'a> ShortWalkRing<'a> {
    pub(crate) fn new(plan: &'a ShortWalks, run: &'a RunContext<'a>, ring: Ring) -> Self {
        Self { plan, run, ring, queue: Vec::new() }
    }

    /// Puts the walks from `starts` into `chunk`, which has been reset for them.
    pub(crate) fn fill(&mut self, starts: &[Vertex], chunk: &mut Chunk<()>) -> Result<()> {
        let (walks, size) = (&mut chunk.walks, self.ring.size.min(starts.len()));
        self.plan.plan(walks.first_number(), starts, size + 1, walks, &mut self.queue)?;
        match self.run.tables.compact_alias {
            Some(alias) => self.take_walks(alias, size, walks),
            None => self.take_walks(self.run.tables.naive(), size, walks),
        }
        chunk.steps = walks.steps() as u64;
        chunk.outputs.fill(Some(()));
        Ok(())
    }

    #[inline(never)]
    fn take_walks<D: StagedSampler>(&self, sampler: D, size: usize, walks: &mut Walks) {
        let has_gaps = Cell::new(false);
        let tables = ShortWalkTables::new(self.run, sampler, walks, &self.queue, &has_gaps);
        match self.ring.executor {
            Executor::ExplicitRing => explicit_ring::run_short_walks(tables, size),
            _ => coroutine::run_to_end::<ShortWalkFuture<D::Draw>, _>(tables, size),
        }
        if has_gaps.get() {
            walks.close_gaps();
        }
    }
}
