//! The counts, choices and times of a finished run, which the command shows as its summary.

use std::time::Duration;

use super::Executor;
use crate::sampler::Sampler;

/// What a run did.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Report {
    /// The walks taken.
    pub walks: u64,
    /// The steps of all walks together, jumps included.
    pub steps: u64,
    /// Calls of a dynamic walker's `weight`. For node2vec, about the edges tested.
    pub weights_evaluated: u64,
    /// The seed, which repeats the run.
    pub seed: u64,
    /// The threads that walked. A small run uses fewer than it may.
    pub threads: usize,
    /// The executor used; never `Auto`.
    pub executor: Executor,
    /// Walks in flight on each thread.
    pub ring: usize,
    /// The sampler used; never `Auto`.
    pub sampler: Sampler,
    /// Time spent on tables and indexes.
    pub prepare_time: Duration,
    /// Time spent walking, the sink included.
    pub walk_time: Duration,
    /// Walks in each future. It is 1 unless the coroutine executor took them in groups.
    pub lanes: usize,
    /// The widest vector instructions that the run could use, as `COROWALK_SIMD` names them.
    pub simd: &'static str,
    /// The walks that were too short for [`min_steps`](crate::RandomWalk::min_steps). The other
    /// counts are without them.
    pub left_out: u64,
    /// The partitioned executor's plan, in words.
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the command shows it"))]
    pub(crate) plan: Option<String>,
}
