//! FlashMob's partitioning, joined with prefetching.
//!
//! A large batch of walks advances one Move a round:
//!
//! 1. In walk order, each walk takes the reply to its last request, updates, draws its next
//!    position and posts that to the partition which holds it.
//! 2. Partition by partition, the requests are answered. Their loads fall on a few pages, so page
//!    walks are shared, and nothing else runs between the prefetches.
//!
//! Random streams stay with their walks and never travel, so the bytes are the other executors'.
//!
//! The first half is a few short loops over a flock of walks. One long loop has the same
//! instructions and takes 1.4 times as long, because each walk is one chain of dependent loads.

mod batch;
mod flock;
mod judge;
mod log;
mod plan;
mod shuffle;
mod stock;
mod table;

use std::ops::Range;

use super::feed::Feed;
use crate::Result;
use crate::graph::Edge;
use crate::walk::{Walk, Walker, Weighing};
use batch::Batch;
use judge::Judge;
pub(crate) use plan::Plan;
pub(super) use plan::{Request, obstacle};

/// Runs this thread's batches.
pub(super) fn run<W: Walker, R>(
    walker: &W,
    weighing: &impl Fn(&W::State, Edge) -> Weighing,
    feed: &mut Feed<'_, R>,
    convert: impl Fn(W::State) -> R,
) -> Result<()> {
    let (run, wish) = (feed.run, Default::default());
    let Some(share) = feed.take_share() else { return Ok(()) };
    let judge = Judge::new(walker, weighing, Walk::vacant(run, &wish));
    let mut batch = Batch::new(judge, share.plan, feed.wants_paths())?;
    let mut starts = Vec::new();
    for (number, chunks) in share.plan.batches(share.chunks, share.thread) {
        batch.clear(number);
        for numbers in share.plan.walks_of(number, &chunks, share.chunks, share.starts) {
            share.starts.fill(numbers.clone(), &mut starts);
            batch.add(numbers.start, &starts);
        }
        batch.walk();
        for index in chunks {
            let is_wanted = feed.produce(index, |numbers: Range<u64>, chunk| {
                batch.hand_over(numbers, chunk, &convert)
            })?;
            if !is_wanted {
                return Ok(());
            }
        }
    }
    Ok(())
}
