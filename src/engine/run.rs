//! Takes the walks of a prepared run, and passes their chunks to the sink.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use super::autotune::Tuner;
use super::chunk_source::{ChunkQueue, ChunkSource};
use super::sink::{Encode, Sink};
use super::{Engine, Report, Tuning};
use crate::Result;
use crate::executor::{Chunk, Executor, Ring, RunShape, Wanted};
use crate::interleave::{CHUNKS_A_THREAD, Deliver, MAX_RING, ReorderBuffer, Workers};
use crate::memory::Reservation;
use crate::sampler::Sampler;
use crate::simd::MAX_LANES;
use crate::walk::{Dynamics, RingShape, RunContext, StartPlan, WorkerContext};

/// Roughly what one vertex of a path takes in a chunk, with its arc and its text.
const BYTES_A_VERTEX: u64 = 24;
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

/// What the engine knows of the code that a step runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum WalkerCode {
    /// Its time follows from its steps.
    Known,
    /// It is a user's, and may take any time.
    Plain,
    /// It is a user's, and may also await anything.
    Async,
}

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
    pub(super) code: WalkerCode,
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
            _ => ring.map(|size| size.min(MAX_RING)),
        };
        let walks = self.shape.walks.min(self.shape.chunks.len as u64 * CHUNKS_A_THREAD).max(1);
        let in_flight = size.unwrap_or(usize::MAX).min(walks as usize);
        let fills_lanes = lanes.map_or(in_flight >= MIN_WALKS_FOR_LANES, |lanes| lanes > 1);
        let shape = of_groups.filter(|_| fills_lanes && executor == Executor::Coroutine);
        let lanes = shape.map_or(1, |shape| lanes.unwrap_or(shape.lanes).min(MAX_LANES));
        let most = self.shape.walks.clamp(1, MAX_RING as u64) as usize;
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
        let tuner = Tuner::new(sizes, chunks);
        let share = chunks.share(threads).min(MAX_RING).next_multiple_of(lanes);
        let buffers = (chunks.buffers(threads, size), chunks.spare_buffers(threads, sizes[0]));
        let simd = if lanes > 1 { self.run.tables.simd.narrow() } else { self.run.tables.simd };
        let report = self.run_threads(threads, buffers, &|source| {
            while source.has_work() {
                let (size, chunks) = tuner.next();
                tuner.record(
                    size,
                    source.run_timed(chunks, |source| {
                        run_ring(Ring { executor, size: size.min(share), lanes }, source)
                    }),
                );
            }
        })?;
        Ok(Report { executor, ring: tuner.winner(), lanes, simd: simd.name(), ..report })
    }

    /// Runs `work` on up to `threads` threads, with up to so many buffers and spare ones. The
    /// caller fills in the report's executor and ring.
    pub(super) fn run_threads(
        self,
        threads: usize,
        (buffers, spare): (u64, u64),
        work: &Work<'_, R>,
    ) -> Result<Report> {
        let Self { engine, run, starts, shape, wanted, encode, sink, code, .. } = self;
        let prepare_time = self.began.elapsed();
        engine.control.begin(shape.walks);
        let count = shape.chunks.count();
        let threads = shape.chunks.threads(threads);
        let chunk_bytes =
            shape.chunks.len as u64 * (shape.expected_steps as u64 + 1) * BYTES_A_VERTEX;
        // Asking the system for its free memory is slow, so small chunks skip the budget.
        let is_bounded = engine.tuning.memory.is_some() || chunk_bytes > 1 << 24;
        let affordable = if is_bounded { engine.memory_budget() / chunk_bytes } else { u64::MAX };
        let buffers = buffers.min(count).min(affordable).max(1);
        let spare = spare.min(affordable.saturating_sub(buffers));
        let reorder = ReorderBuffer::with_spare(
            count,
            (0..buffers + spare).map(|_| Box::default()).collect(),
            spare,
        );
        let also_wants_outputs = sink.also_wants_outputs();
        let queue = ChunkQueue { run, starts, shape, reorder, wanted, also_wants_outputs, encode };

        let working = AtomicUsize::new(0);
        let work = &|thread, deliver: Option<&mut Deliver<'_, Box<Chunk<R>>>>| {
            let (context, deliver) = (WorkerContext::new(run), deliver.map(|deliver| deliver as _));
            let source = &mut ChunkSource::new(&queue, &context, thread, deliver);
            work(source);
            working.fetch_add(source.has_walked.into(), Relaxed);
        };
        let (status, may_wait) = (&run.status, code == WalkerCode::Async);
        let (mut walks, mut steps, mut weights_evaluated) = (0, 0, 0);
        let workers = Workers { status, reorder: &queue.reorder, threads, may_wait, work };
        let is_complete = workers.run(&mut |chunk| {
            if run.is_halted() {
                return false;
            }
            walks += chunk.walk_count as u64;
            steps += chunk.steps;
            weights_evaluated += chunk.weights_evaluated;
            engine.control.advance(chunk.walk_count as u64);
            sink.chunk(chunk).map_err(|error| run.fail(error)).is_ok()
        });
        // A file needs all of its walks.
        status.outcome(is_complete || (engine.control.keeps_results() && encode.is_none()))?;
        Ok(Report {
            walks,
            steps,
            weights_evaluated,
            seed: engine.seed,
            // Only a run that is too short to time leaves a thread without a chunk of known walks.
            threads: if code == WalkerCode::Known { threads } else { working.into_inner().max(1) },
            executor: Executor::Coroutine,
            ring: 0,
            lanes: 1,
            simd: run.tables.simd.name(),
            sampler: self.sampler,
            prepare_time,
            walk_time: self.began.elapsed() - prepare_time,
            left_out: 0,
            plan: None,
        })
    }
}
