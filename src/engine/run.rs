//! Takes the walks of a prepared run, and passes their chunks to the sink.

use std::time::Instant;

use super::autotune::Tuner;
use super::chunk_source::{ChunkQueue, ChunkSource};
use super::reorder::{Deliver, ReorderBuffer};
use super::sink::{Encode, Sink};
use super::workers::run_workers;
use super::{Engine, Report, Tuning};
use crate::Result;
use crate::executor::{Chunk, Executor, Ring, RunShape, Wanted};
use crate::memory::Reservation;
use crate::sampler::Sampler;
use crate::simd::MAX_LANES;
use crate::walk::{Dynamics, RingShape, RunContext, StartPlan, WorkerContext};

/// Chunks that may be open or waiting for the sink, for each thread.
const CHUNKS_A_THREAD: u64 = 4;
/// Roughly what one vertex of a path takes in a chunk, with its arc and its text.
const BYTES_A_VERTEX: u64 = 24;
/// A larger ring's walks would only push each other out of the caches.
const LARGEST_RING: usize = 1 << 16;
/// An upper estimate of the memory of one slot of a ring.
const BYTES_A_SLOT: u64 = 1 << 10;
/// What a slot takes on top of that if its steps weigh every edge.
const BYTES_A_SCAN: u64 = 5 << 10;
/// What a group of walks takes on top of their slots, however few they are.
const BYTES_A_GROUP: u64 = 16 << 10;
/// Fewer walks in flight would leave most lanes of a group vacant.
const MIN_WALKS_FOR_LANES: usize = 16;

/// What one thread does, until its source has no more work.
type Work<'a, R> = dyn Fn(&mut ChunkSource<'_, R>) + Sync + 'a;

/// A run whose tables are built, and whose sink has begun.
pub(super) struct PreparedRun<'a, 'e, R> {
    pub(super) engine: &'a Engine,
    pub(super) run: &'a RunContext<'a>,
    pub(super) starts: &'a StartPlan,
    pub(super) shape: &'a RunShape,
    pub(super) sampler: Sampler,
    pub(super) wanted: Wanted,
    pub(super) encode: Option<&'a Encode<'a>>,
    pub(super) sink: &'a mut dyn Sink<'e, R>,
    /// When the preparation began.
    pub(super) began: Instant,
}

impl<R: Send> PreparedRun<'_, '_, R> {
    /// The shape of the rings. `of_groups` is the one that the walk prefers, if groups can take it.
    /// The user's choices come first.
    pub(super) fn ring_shape(&self, executor: Executor, of_groups: Option<RingShape>) -> RingShape {
        let Tuning { ring, lanes, .. } = self.engine.tuning;
        let size = match executor {
            Executor::Sequential => Some(1),
            _ => ring.map(|size| size.min(LARGEST_RING)),
        };
        let walks = self.shape.walks.min(self.shape.chunks.len as u64 * CHUNKS_A_THREAD).max(1);
        let in_flight = size.unwrap_or(usize::MAX).min(walks as usize);
        let fills_lanes = lanes.map_or(in_flight >= MIN_WALKS_FOR_LANES, |lanes| lanes > 1);
        let shape = of_groups.filter(|_| fills_lanes && executor == Executor::Coroutine);
        let lanes = shape.map_or(1, |shape| lanes.unwrap_or(shape.lanes).min(MAX_LANES));
        let most = self.shape.walks.clamp(1, LARGEST_RING as u64) as usize;
        let sizes = shape.unwrap_or(RingShape::OF_WALKS).sizes;
        let sizes = sizes.map(|tried| size.unwrap_or(tried.next_multiple_of(lanes).min(most)));
        RingShape { lanes: lanes.min(sizes[0]), sizes }
    }

    /// Takes the walks with a ring on each thread. `run_ring` runs one ring until its source is
    /// over, and is called again for each size that the tuner tries.
    pub(super) fn run_rings(
        self,
        executor: Executor,
        RingShape { lanes, sizes }: RingShape,
        run_ring: &(dyn Fn(Ring, &mut ChunkSource<'_, R>) + Sync),
    ) -> Result<Report> {
        let size = self.engine.tuning.ring.map_or(0, |_| sizes[0]);
        let RunShape { threads, ref chunks, .. } = *self.shape;
        let slots = size as u64 * chunks.count().min(threads as u64);
        let scans = matches!(self.run.dynamics, Dynamics::Scan(_));
        let slot_bytes = BYTES_A_SLOT
            + if scans { BYTES_A_SCAN } else { 0 }
            + if lanes > 1 { BYTES_A_GROUP / lanes as u64 } else { 0 };
        let _room = Reservation::new(slots * slot_bytes, "the walks in flight")?;
        let tuner = Tuner::new(sizes, chunks.count());
        // A ring that is larger than a chunk holds several chunks at once.
        let extra_chunks = (size / chunks.len * threads) as u64;
        let simd = if lanes > 1 { self.run.tables.simd.narrow() } else { self.run.tables.simd };
        let report = self.run_threads(threads, extra_chunks, &|source| {
            while source.has_work() {
                let (size, chunks) = tuner.next();
                tuner.record(
                    size,
                    source.run_timed(chunks, |source| {
                        run_ring(Ring { executor, size, lanes }, source)
                    }),
                );
            }
        })?;
        Ok(Report { executor, ring: tuner.winner(), lanes, simd: simd.name(), ..report })
    }

    /// Runs `work` on up to `threads` threads, with `extra_chunks` more buffers than usual. The
    /// caller fills in the report's executor and ring.
    pub(super) fn run_threads(
        self,
        threads: usize,
        extra_chunks: u64,
        work: &Work<'_, R>,
    ) -> Result<Report> {
        let Self { engine, run, starts, shape, wanted, encode, sink, .. } = self;
        let prepare_time = self.began.elapsed();
        engine.control.begin(shape.walks);
        let count = shape.chunks.count();
        let threads = count.clamp(1, threads as u64);
        let chunk_bytes =
            shape.chunks.len as u64 * (shape.expected_steps as u64 + 1) * BYTES_A_VERTEX;
        // Asking the system for its free memory is slow, so small chunks skip the budget.
        let is_bounded = engine.tuning.memory.is_some() || chunk_bytes > 1 << 24;
        let affordable = if is_bounded { engine.memory_budget() / chunk_bytes } else { u64::MAX };
        let buffers = (CHUNKS_A_THREAD * threads + extra_chunks).min(count).min(affordable).max(1);
        let reorder = ReorderBuffer::new(count, (0..buffers).map(|_| Box::default()).collect());
        let also_wants_outputs = sink.also_wants_outputs();
        let queue = ChunkQueue { run, starts, shape, reorder, wanted, also_wants_outputs, encode };

        let (mut steps, mut weights_evaluated) = (0, 0);
        let worker = |thread, deliver: Option<&mut Deliver<'_, Box<Chunk<R>>>>| {
            let (context, deliver) = (WorkerContext::new(run), deliver.map(|deliver| deliver as _));
            work(&mut ChunkSource::new(&queue, &context, thread, deliver));
        };
        let is_complete =
            run_workers(run, &queue.reorder, threads as usize, &worker, &mut |chunk| {
                steps += chunk.steps;
                weights_evaluated += chunk.weights_evaluated;
                engine.control.advance(chunk.walk_count as u64);
                !run.is_halted() && sink.chunk(chunk).map_err(|error| run.fail(error)).is_ok()
            });
        run.outcome(is_complete)?;
        Ok(Report {
            walks: shape.walks,
            steps,
            weights_evaluated,
            seed: engine.seed,
            threads: threads as usize,
            executor: Executor::Coroutine,
            ring: 0,
            lanes: 1,
            simd: run.tables.simd.name(),
            sampler: self.sampler,
            prepare_time,
            walk_time: self.began.elapsed() - prepare_time,
            plan: None,
        })
    }
}
