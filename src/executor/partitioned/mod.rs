//! The partitioned executor: FlashMob's partitioning, joined with prefetching.
//!
//! On a very large graph a random load misses the TLB as well as the caches. This executor cuts the
//! sampler's table into *partitions*, and sorts the loads of many walks by partition before it
//! makes them. Each thread takes a *batch* of walks, and advances all of them by one Move a
//! *round*:
//!
//! 1. In walk order, each walk takes the *reply* to its last *request* and runs its Update and
//!    Gather. It then draws its next position, and posts that to the partition which holds it.
//! 2. Partition by partition, the requests are answered. Their loads fall on a few pages, so they
//!    share page-table walks, and nothing else runs between the prefetches.
//!
//! Only the load travels to the partition. Each walk keeps its own random stream, so the walks are
//! those of the other executors, unless the run pre-samples.
//!
//! The first half is a few short loops over a *block* of 64 walks. One long loop has the same
//! instructions and takes 1.4 times as long, because each walk is one chain of dependent loads.
//!
//! `batch.rs` runs the rounds, over the blocks of `walker_block.rs` and the requests of
//! `shuffle.rs`. `plan/` sizes the batches and the partitions beforehand.

mod batch;
mod lanes;
mod layout;
mod path_log;
mod plan;
mod presample;
mod rejection;
mod shuffle;
mod table;
mod walker_block;

pub(crate) use batch::Batch;
pub(crate) use plan::{Plan, PlanInput, unsupported_reason};
