//! Supplies a ring of groups with built-in walks, from a queue that is filled once for each chunk.

use super::chunk_source::ChunkSource;
use crate::executor::Wanted;
use crate::ring::RingSource;
use crate::walk::{LanePlan, QueueSource, Waiting, WalkQueue};

/// Queues the walks of the chunks that a [`ChunkSource`] claims.
pub(super) struct QueuedChunks<'s, 'a> {
    chunks: &'s mut ChunkSource<'a, ()>,
    plan: &'s LanePlan<'s>,
    /// The walks of the newest chunk.
    queue: WalkQueue,
}

impl<'s, 'a> QueuedChunks<'s, 'a> {
    pub(super) fn new(chunks: &'s mut ChunkSource<'a, ()>, plan: &'s LanePlan<'s>) -> Self {
        Self { chunks, plan, queue: WalkQueue::new() }
    }

    /// Claims chunks until one has a walk that takes a step. False if none can be had now.
    #[cold]
    fn refill(&mut self) -> bool {
        let (plan, queue, run) = (self.plan, &mut self.queue, self.chunks.queue);
        let padded_len = run.shape.row_len.filter(|_| run.wanted == Wanted::Matrix);
        while queue.is_empty() {
            if !self.chunks.claim_laid_out(padded_len.is_some(), |starts, chunk| {
                chunk.outputs.fill(Some(()));
                let queued;
                (queued, chunk.steps) = queue.fill(plan, starts, padded_len, &mut chunk.walks)?;
                Ok(queued)
            }) {
                return false;
            }
        }
        true
    }
}

impl QueueSource for QueuedChunks<'_, '_> {
    #[inline(always)]
    fn waiting(&mut self) -> Option<Waiting<'_>> {
        // SAFETY: a chunk's vertices are left alone until `finish` has had all of its walks, and a
        // ring drops its groups before it gives its source back.
        (!self.queue.is_empty() || self.refill()).then(|| unsafe { self.queue.waiting() })
    }

    #[inline(always)]
    fn cut_short(&mut self, number: u64, steps: u32) {
        if let Some((chunk, index)) = self.chunks.chunk_of(number) {
            chunk.walks.shorten(index, steps);
            chunk.steps -= u64::from(steps);
        }
    }

    #[inline(always)]
    fn finish(&mut self, number: u64) {
        self.chunks.end_with(number, |_, _| Ok(()));
    }
}

impl RingSource for QueuedChunks<'_, '_> {
    #[inline(always)]
    fn is_over(&mut self) -> bool {
        self.chunks.is_over()
    }
}
