//! The plan of a partitioned run: the size of a batch, each thread's batches, and the partitions.
//!
//! A larger batch puts more requests on each page and takes more memory. Smaller partitions make
//! loads cheaper and the shuffle dearer. `costs.rs` estimates both costs, `sizes.rs` chooses the
//! partitions from them, and `../layout.rs` maps a request to its partition.
//!
//! The plan changes only the speed, except in a run that pre-samples. There the batches and the
//! hubs decide the walks, so they depend on nothing of the machine.

mod costs;
mod knapsack;
mod sizes;

use std::fmt;
use std::ops::Range;

use super::layout::{self, Layout};

use crate::Result;
use crate::executor::RunShape;
use crate::graph::Graph;
use crate::interleave::ChunkRanges;
use crate::memory::{CACHE_LINE, CacheSizes};
use crate::sampler::Sampler;
use crate::walk::{Dynamics, Needs, RunContext, StartPlan};
use costs::Costs;

/// A batch has one walk for this many cache lines of the table. A 4 KiB page then gets three
/// requests a round, and paths of 80 steps take a quarter of the table's size. Four times as many
/// walks are only a tenth faster.
const LINES_A_WALK: usize = 20;
/// The fewest and the most walks that the table's size may ask for in a batch.
const BATCH: std::ops::RangeInclusive<usize> = 1 << 16..=1 << 22;
/// About how many steps a pre-sampled batch has. Changing it changes the walks of a seed.
const PRESAMPLED_STEPS: usize = 1 << 25;
/// A hub is a vertex that can expect this many requests a round. Changing it changes the walks of a
/// seed too.
const HUB_REQUESTS: f64 = 2.0;
/// A walk's part of its block, its state and its requests, roughly.
const FIXED_BYTES_A_WALK: u64 = 72;
/// The shortest run that measures its costs. Measuring takes about as long as 10 rounds.
const ROUNDS_WORTH_CALIBRATING: u64 = 64;

/// What this executor cannot do of a run, worded to follow "cannot". `None` if it can take the run.
/// `sampler` is that of the static weights.
pub(crate) fn unsupported_reason(
    needs: &Needs,
    sampler: Sampler,
    dynamics: Dynamics,
    keeps_edges: bool,
) -> Option<String> {
    match sampler {
        _ if needs.grouping != Default::default() => Some("run typed or temporal walks".into()),
        _ if keeps_edges => Some("keep the edges taken".into()),
        _ if matches!(dynamics, Dynamics::Scan(_)) => Some("weigh all edges of a step".into()),
        Sampler::Naive | Sampler::Alias => None,
        other => Some(format!("use the {other} sampler")),
    }
}

/// What a plan is made for.
pub(crate) struct PlanInput<'a> {
    pub(crate) run: &'a RunContext<'a>,
    pub(crate) shape: &'a RunShape,
    pub(crate) presamples: bool,
    /// Whether replies must carry the arc's number.
    pub(crate) wants_arcs: bool,
    /// Overrides the walks in a batch.
    pub(crate) walks: Option<usize>,
    /// Gives all partitions this size, in place of the sizes that the costs suggest.
    pub(crate) partition_bytes: Option<usize>,
    /// Gives the bytes that the batches of all threads may take.
    pub(crate) budget: &'a dyn Fn() -> u64,
}

/// What every thread of a partitioned run follows.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    /// The walks in a batch, which is a whole number of chunks.
    pub(crate) walks: usize,
    pub(crate) threads: usize,
    /// How many more chunk buffers the run needs than a ring would.
    pub(crate) extra_chunks: u64,
    pub(super) expected_steps: usize,
    pub(super) wants_arcs: bool,
    pub(super) layout: Layout,
    /// If true, each batch is a fixed range of walk numbers.
    presamples: bool,
    entry_bytes: usize,
    /// The least that a request can cost on this machine, if the plan is calibrated.
    least_nanoseconds: Option<f64>,
}

impl PlanInput<'_> {
    fn graph(&self) -> &Graph {
        self.run.tables.arcs.graph
    }

    /// The bytes that an arc takes in the sampler's table.
    fn entry_bytes(&self) -> usize {
        if self.run.tables.sampler == Sampler::Alias { 16 } else { 4 }
    }

    fn exceeds_the_caches(&self) -> bool {
        let bytes = self.graph().arc_count() * self.entry_bytes();
        bytes > 2 * CacheSizes::MODEST.l3 && bytes > 2 * CacheSizes::detect().l3
    }

    fn bytes_a_walk(&self) -> u64 {
        FIXED_BYTES_A_WALK + 5 * self.shape.expected_steps as u64
    }

    /// The most walks in a batch that does not pre-sample, by the table's size and the budget.
    fn batch_limit(&self) -> usize {
        let by_table = self.graph().arc_count() * self.entry_bytes() / CACHE_LINE / LINES_A_WALK;
        let wanted = self.walks.unwrap_or(by_table.clamp(*BATCH.start(), *BATCH.end()));
        (wanted as u64).min((self.budget)() / self.shape.threads as u64 / self.bytes_a_walk())
            as usize
    }

    /// Makes the plan. For a long run on a large table, this times some loads first.
    pub(crate) fn plan(&self) -> Result<Plan> {
        let (shape, graph) = (self.shape, self.graph());
        let (chunk_len, mut threads) = (shape.chunks.len, shape.threads);
        let (walks, hubs, extra_chunks) = if self.presamples {
            let by_steps = 1 << (PRESAMPLED_STEPS / (shape.expected_steps + 1)).max(1).ilog2();
            let all = shape.walks_of_all_shards.min(1 << 20).next_power_of_two() as usize;
            let walks = by_steps.min(all).max(chunk_len);
            // The samples and a batch of finished chunks take about thrice the batch's own room.
            let affordable = (self.budget)() / (4 * walks as u64 * self.bytes_a_walk());
            threads = threads
                .min(affordable as usize)
                .min(shape.walks.div_ceil(walks as u64) as usize)
                .max(1);
            // A vertex gets requests in proportion to its degree, so the hubs are the vertices of
            // at least this degree. They have the lowest numbers.
            let least = (HUB_REQUESTS * graph.arc_count() as f64 / walks as f64).max(2.0);
            let runs = graph.csr().offsets.degree_counts();
            let hubs = runs.take_while(|&(degree, _)| f64::from(degree) >= least).map(|run| run.1);
            (walks, hubs.sum(), ((threads - 1) * 2 * walks / chunk_len) as u64)
        } else {
            // Batches of one size, so that the last is not a sparse remainder.
            let share = shape.chunks.count().div_ceil(threads as u64).max(1);
            let batches = share.div_ceil((self.batch_limit() / chunk_len).max(1) as u64);
            (share.div_ceil(batches) as usize * chunk_len, 0, 0)
        };
        let (layout, least_nanoseconds) = self.layout(walks, hubs)?;
        Ok(Plan {
            walks,
            threads,
            extra_chunks,
            expected_steps: shape.expected_steps,
            wants_arcs: self.wants_arcs,
            layout,
            presamples: self.presamples,
            entry_bytes: self.entry_bytes(),
            least_nanoseconds,
        })
    }

    /// The partitions for batches of `walks`, and the least cost of a request if it was measured.
    fn layout(&self, walks: usize, hubs: u32) -> Result<(Layout, Option<f64>)> {
        let (run, arcs, entry_bytes) = (self.run, self.graph().arc_count(), self.entry_bytes());
        let candidates = sizes::candidates(arcs);
        if let Some(bytes) = self.partition_bytes {
            let cells = (bytes / entry_bytes) >> layout::cell_shift(arcs);
            let size = cells.clamp(2, candidates.last().unwrap_or(2).max(2));
            return Ok((Layout::new(arcs, std::iter::repeat(size), hubs), None));
        }
        let calibrates = !self.presamples
            && self.shape.vertices() >= ROUNDS_WORTH_CALIBRATING * walks as u64
            && walks >= BATCH.start() / 2
            && self.exceeds_the_caches();
        // Every other size, since the curves are smooth.
        let probed = candidates.skip(1).filter(|size| size.ilog2() % 2 == 0 || *size == 2);
        let costs = match run.tables.sampler {
            _ if !calibrates => Costs::reference(),
            Sampler::Alias => Costs::measure(run.tables.alias, run, entry_bytes, walks, probed)?,
            _ => Costs::measure(run.tables.naive(), run, entry_bytes, walks, probed)?,
        };
        let sizes = sizes::plan(self.graph(), entry_bytes, walks, hubs, &costs);
        Ok((Layout::new(arcs, sizes, hubs), calibrates.then(|| costs.least())))
    }
}

impl Plan {
    /// The batches of one thread, each as its number and the indexes of its chunks.
    ///
    /// Threads normally take the chunks in turn, so that they hand their batches over side by side
    /// and no finished chunk waits long for the sink. Pre-sampled batches must be the same for any
    /// number of threads, so each is a range of consecutive chunks.
    pub(crate) fn batches(
        &self,
        chunks: &ChunkRanges,
        thread: usize,
    ) -> impl Iterator<Item = (u64, Vec<u64>)> {
        let (count, threads) = (chunks.count(), self.threads as u64);
        let (len, thread) = ((self.walks / chunks.len) as u64, thread as u64);
        let first = chunks.numbers.start / chunks.len as u64;
        let batch = move |round: u64| match self.presamples {
            true => {
                let number = first / len + round * threads + thread;
                let indexes = (number * len).saturating_sub(first)..(number + 1) * len - first;
                (number, indexes.take_while(|&index| index < count).collect::<Vec<_>>())
            }
            false => {
                let indexes = (round * len..(round + 1) * len).map(|turn| turn * threads + thread);
                (round, indexes.take_while(|&index| index < count).collect())
            }
        };
        (0..).map(batch).take_while(|(_, indexes)| !indexes.is_empty())
    }

    /// The walk numbers that a batch runs. A pre-sampled batch also runs those that belong to other
    /// shards, since they use up samples that would otherwise go to this shard's walks.
    pub(crate) fn walks_of(
        &self,
        batch: u64,
        indexes: &[u64],
        chunks: &ChunkRanges,
        starts: &StartPlan,
    ) -> Vec<Range<u64>> {
        if !self.presamples {
            return indexes.iter().map(|&index| chunks.numbers_of(index)).collect();
        }
        let first = batch * self.walks as u64;
        std::iter::once(first..starts.total.min(first + self.walks as u64)).collect()
    }
}

impl fmt::Display for Plan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let partitions = self.layout.describe(self.entry_bytes);
        write!(f, "batches of {} walks; partitions: {partitions}; ", self.walks)?;
        match self.least_nanoseconds {
            Some(least) => write!(f, "calibrated, {least:.1} ns a request at least"),
            None => write!(f, "not calibrated"),
        }
    }
}
