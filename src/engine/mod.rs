//! Runs the walks of one call over many threads, and returns their results in walk order.
//!
//! Walks are the tasks of `interleave/`, which has the chunks, the threads and the order of results.
//! `executor/` provides the ring of each thread.
//!
//! Every run passes through these files, in this order:
//!
//! 1. `results.rs`, `visits.rs` or `stream.rs` has the public method, which chooses a sink.
//! 2. `algorithm.rs` or `async_walker.rs` describes the walker, and picks its ring.
//! 3. `prepare.rs` checks the run, and builds the tables that its walks read.
//! 4. `run.rs` starts the threads, and passes their chunks to the sink.
//! 5. `chunk_source.rs`, on each thread, hands walks to the ring and stores their results.
//!    `queue_source.rs` does that for groups of built-in walks.

mod algorithm;
mod any_algorithm;
mod async_walker;
mod autotune;
mod background;
mod built_in;
mod chunk_source;
mod partitioned;
mod prepare;
mod queue_source;
mod report;
mod results;
mod run;
mod sink;
mod stream;
mod visits;

use std::fmt;
use std::sync::Arc;

pub use algorithm::Algorithm;
pub use any_algorithm::AnyAlgorithm;
pub use async_walker::{AsyncWalker, TryWalker};
pub(crate) use prepare::Sampling;
pub use report::Report;
pub(crate) use sink::{Encode, Sink};
pub use stream::{Batch, Batches, ValueStream};
pub use visits::Visits;

use crate::executor::Executor;
use crate::graph::Graph;
use crate::interleave::{Control, MAX_IN_FLIGHT, check_range, check_threads};
#[cfg(feature = "cli")]
use crate::options::one_of;
use crate::options::{Size, options};
use crate::random::fresh_seed;
use crate::sampler::{Sampler, TableCache};
use crate::simd::SimdLevel;
use crate::threads::available_threads;
use crate::{Error, Result};

options! {
    /// How a run is carried out.
    Tuning {
        /// How each thread interleaves its walks; all give the same result
        executor: Executor, [default_value_t, value_parser = one_of(Executor::ALL, Executor::name)];
        /// How a step picks its edge; all are exact, but each gives other walks for a seed
        sampler: Sampler, [default_value_t, value_parser = one_of(Sampler::ALL, Sampler::name)];
        /// Draw the edges of busy vertices many at a time: other walks for a seed, just as exact
        presample: bool, [];
        /// Walks in flight on each thread [default: found by trial]
        ring: Option<usize>, [value_name = "N"];
        /// Walks in each future, up to 64; 1 gives each walk its own [default: chosen for the walk]
        lanes: Option<usize>, [value_name = "N"];
        /// Budget for optional indexes and buffers, such as 4G [default: half of the free memory]
        memory: Option<Size>, [value_name = "SIZE"];
    }
}

impl Tuning {
    /// Replaces all of the engine's tuning.
    pub fn apply(&self, mut engine: Engine) -> Engine {
        engine.tuning = self.clone();
        engine
    }
}

/// Runs walks on a graph.
///
/// One seed gives one result, whatever the threads, ring, lanes, executor and memory. An engine keeps the
/// tables that its runs build and shares them with its clones, so keep it for the next run.
///
/// ```
/// use corowalk::{Engine, Generator, RandomWalk, Starts};
///
/// let graph = Generator::new(100, 400).build()?;
/// let (engine, walk) = (Engine::new(&graph).seed(7), RandomWalk::deepwalk().steps(10));
/// let walks = engine.collect(&walk, Starts::each_vertex(5))?;
/// assert_eq!(walks.len(), 500);
///
/// // The threads do not change the walks. Another seed does.
/// assert_eq!(walks, engine.clone().threads(1).collect(&walk, Starts::each_vertex(5))?);
/// assert_ne!(walks, engine.clone().seed(8).collect(&walk, Starts::each_vertex(5))?);
/// # Ok::<(), corowalk::Error>(())
/// ```
///
/// # How a run fails
///
/// The setters check nothing. A run checks the settings before its first walk, and ends at its first
/// failure. A walker's panic goes on in the caller.
///
/// | [`ErrorKind`](crate::ErrorKind) | cause |
/// |---|---|
/// | `Input` | a setting, an option or a start is not valid; the graph lacks the weights, labels, types or times that the walk needs; the chosen sampler or executor cannot run the walk; a walk exceeds 10^9 steps |
/// | `Walker` | a walker failed with an error of its own, or broke its contract, such as by a weight above its bound |
/// | `Memory` | a table or the result does not fit |
/// | `Io` | a thread could not be started |
/// | `Cancelled` | the engine's [`Control`] was cancelled |
#[derive(Clone)]
#[must_use]
pub struct Engine {
    pub(crate) graph: Graph,
    /// The samplers' tables that earlier runs have built.
    tables: Arc<TableCache>,
    pub(crate) seed: u64,
    threads: usize,
    pub(crate) tuning: Tuning,
    /// Overrides the choice of vector instructions, for benchmarks and tests.
    pub(crate) simd: Option<SimdLevel>,
    keeps_edges: bool,
    /// Overrides the partitioned executor's plan, for benchmarks.
    partition_bytes: Option<usize>,
    pub(crate) control: Control,
}

impl Engine {
    /// An engine with a fresh seed that uses every core.
    pub fn new(graph: &Graph) -> Self {
        Self {
            graph: graph.clone(),
            tables: Arc::default(),
            seed: fresh_seed(),
            threads: available_threads(),
            tuning: Tuning::default(),
            simd: None,
            keeps_edges: false,
            partition_bytes: None,
            control: Control::new(),
        }
    }

    /// The seed of every run. Two runs of one walk with one seed give the same paths.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The threads that prepare and walk, the calling one included. Even two walks of a walker of
    /// yours are shared between threads, so 1 suits many small runs.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// How each thread interleaves its walks.
    pub fn executor(mut self, executor: Executor) -> Self {
        self.tuning.executor = executor;
        self
    }

    /// How a step picks its edge. This changes the walks of a seed, but not their distribution.
    pub fn sampler(mut self, sampler: Sampler) -> Self {
        self.tuning.sampler = sampler;
        self
    }

    /// Whether the edges of busy vertices are drawn many at a time, ahead of their use. This takes
    /// the partitioned executor, and changes the walks of a seed but not their distribution.
    pub fn presample(mut self, presamples: bool) -> Self {
        self.tuning.presample = presamples;
        self
    }

    /// Gives all partitions one size, so that a benchmark can compare that with the planned sizes.
    #[cfg(feature = "cli")]
    pub(crate) fn partition_bytes(self, bytes: usize) -> Self {
        Self { partition_bytes: Some(bytes), ..self }
    }

    /// Walks in flight on each thread, of which a ring takes at most 65,536. By default a long run
    /// tries a few sizes. For the partitioned executor it is the size of a batch.
    pub fn ring(mut self, walks: usize) -> Self {
        self.tuning.ring = Some(walks);
        self
    }

    /// Walks in each future of the coroutine executor, which takes their steps together on vector
    /// lanes. A future takes at most 64, and 1 gives each walk its own. By default the engine
    /// chooses. [`Report::lanes`] says what a run used, since some walks can only run with 1.
    pub fn lanes(mut self, walks: usize) -> Self {
        self.tuning.lanes = Some(walks);
        self
    }

    /// Bytes for optional indexes and buffers, on top of the graph and its sampler's tables.
    /// The default is half of the free memory.
    pub fn memory(mut self, bytes: u64) -> Self {
        self.tuning.memory = Some(Size(bytes));
        self
    }

    /// Whether results also say which [edges](crate::Walks::edges) were taken.
    pub fn keep_edges(self, keeps_edges: bool) -> Self {
        Self { keeps_edges, ..self }
    }

    /// Lets `control` watch and end the runs.
    pub fn control(self, control: &Control) -> Self {
        Self { control: control.clone(), ..self }
    }

    /// The graph that it walks.
    pub fn graph(&self) -> &Graph {
        &self.graph
    }

    /// Its [seed](Self::seed).
    pub fn get_seed(&self) -> u64 {
        self.seed
    }

    /// Its [threads](Self::threads).
    pub fn get_threads(&self) -> usize {
        self.threads
    }

    /// Its [control](Self::control).
    pub fn get_control(&self) -> &Control {
        &self.control
    }

    /// The bytes that optional indexes and buffers may take now.
    pub(crate) fn memory_budget(&self) -> u64 {
        self.tuning.memory.map_or_else(|| crate::memory::available_bytes() / 2, |Size(bytes)| bytes)
    }

    /// The executor that the tuning asks for, with `Auto` resolved.
    fn chosen_executor(&self) -> Result<Executor> {
        match (self.tuning.executor, self.tuning.presample) {
            (Executor::Auto | Executor::Partitioned, true) => Ok(Executor::Partitioned),
            (other, true) => Err(Error::input(format!(
                "the {other} executor cannot pre-sample; use the partitioned executor, or auto"
            ))),
            (Executor::Auto, false) => Ok(Executor::Coroutine),
            (other, false) => Ok(other),
        }
    }

    /// The number of threads, after a check that it, the ring's size and the lanes are in range.
    pub(crate) fn checked_threads(&self) -> Result<usize> {
        let threads = check_threads(self.threads)?;
        check_range("ring", self.tuning.ring.unwrap_or(1), MAX_IN_FLIGHT)?;
        check_range("lanes", self.tuning.lanes.unwrap_or(1), MAX_IN_FLIGHT)?;
        Ok(threads)
    }
}

impl fmt::Debug for Engine {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Engine")
            .field("graph", &self.graph)
            .field("seed", &self.seed)
            .field("threads", &self.threads)
            .field("tuning", &self.tuning)
            .finish_non_exhaustive()
    }
}
