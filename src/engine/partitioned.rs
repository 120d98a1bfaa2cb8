//! Feeding the partitioned executor.

use std::ops::Range;

use super::chunk_source::ChunkSource;
use crate::Result;
use crate::executor::partitioned::{Batch, BatchRejection};
use crate::graph::Edge;
use crate::walk::{DeferredWeight, Walk, Walker};

/// Runs this thread's batches.
pub(super) fn run<W: Walker, R>(
    walker: &W,
    weighing: &impl Fn(&W::State, Edge) -> DeferredWeight,
    source: &mut ChunkSource<'_, R>,
    convert: impl Fn(W::State) -> R,
) -> Result<()> {
    let (run, prefetch_slot) = (source.run, Default::default());
    let Some(share) = source.take_share() else { return Ok(()) };
    let rejection = BatchRejection::new(walker, weighing, Walk::vacant(run, &prefetch_slot));
    let mut batch = Batch::new(rejection, share.plan, source.wants_paths())?;
    let mut starts = Vec::new();
    for (number, chunks) in share.plan.batches(share.chunks, share.thread) {
        batch.clear(number);
        for numbers in share.plan.walks_of(number, &chunks, share.chunks, share.starts) {
            share.starts.fill(numbers.clone(), &mut starts);
            batch.add(numbers.start, &starts);
        }
        batch.walk();
        for index in chunks {
            let is_wanted = source.produce(index, |numbers: Range<u64>, chunk| {
                batch.hand_over(numbers, chunk, &convert)
            })?;
            if !is_wanted {
                return Ok(());
            }
        }
    }
    Ok(())
}
