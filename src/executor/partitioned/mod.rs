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
//! The first half is a few short loops over a block of walks. One long loop has the same
//! instructions and takes 1.4 times as long, because each walk is one chain of dependent loads.

mod batch;
mod lanes;
mod path_log;
mod plan;
mod presample;
mod rejection;
mod shuffle;
mod table;
mod walker_block;

pub(crate) use batch::Batch;
pub(crate) use plan::{Plan, PlanInput, unsupported_reason};
