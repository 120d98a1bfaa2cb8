//! A run as one or more legs: stretches of its walks, each taken by rings or by partitioned batches.
//!
//! `auto` gives both a first leg and the faster one the rest. The legs are the run's own walks, so
//! no work is thrown away, and their times include what the executor must prepare.

use std::time::Instant;

use super::Chunk;
use super::ChunkRanges;
use super::autotune::{Choice, Tuner};
use super::chunk_source::Shared;
use super::reorder::ReorderBuffer;
use super::sink::{Delivery, Event};
use super::workers::{self, Execute};
use super::{Engine, Executor, RunShape};
use crate::Result;
use crate::executor::partitioned::{Plan, PlanInput};
use crate::walk::{RunContext, StartPlan};

/// Chunks that may be open or waiting for the sink, for each thread.
const CHUNKS_A_THREAD: usize = 4;
/// Paths, arcs and text of one vertex in a chunk, roughly.
const BYTES_A_VERTEX: u64 = 24;
/// Only a partitioned batch is worth making larger.
const LARGEST_RING: usize = 1 << 16;
/// The rings' trial, for each thread.
const TRIAL_CHUNKS: u64 = 48;
/// The trial of the partitioned executor is at most one part in this many of the run.
const FEWEST_BATCHES: u64 = 6;
/// Smaller batches have too few requests a page to win.
const SMALLEST_BATCH: usize = 1 << 16;
/// Shorter walks spend most of their time starting and ending, which a ring does faster.
const FEWEST_STEPS: usize = 10;
/// The rings' trial is not tuned, so the batches must win by this much.
const MARGIN: f64 = 1.05;
/// A batched step takes at least this many times its request, since it also draws and updates.
const STEP_OVER_REQUEST: f64 = 1.4;

/// How a leg was taken.
pub(super) struct Method {
    pub(super) choice: Choice,
    pub(super) threads: usize,
    pub(super) plan: Option<Plan>,
}

pub(super) struct Legs<'a, 'd, R> {
    engine: &'a Engine,
    run: &'a RunContext<'a>,
    starts: &'a StartPlan,
    shape: &'a RunShape,
    delivery: Delivery<'d, R>,
    execute: &'a Execute<'a, R>,
    remaining: ChunkRanges,
    pub(super) steps: u64,
    pub(super) weights_evaluated: u64,
}

impl<'a, 'd, R: Send> Legs<'a, 'd, R> {
    pub(super) fn new(
        engine: &'a Engine,
        run: &'a RunContext<'a>,
        starts: &'a StartPlan,
        shape: &'a RunShape,
        delivery: Delivery<'d, R>,
        execute: &'a Execute<'a, R>,
    ) -> Self {
        let (remaining, steps, weights_evaluated) = (shape.chunks.clone(), 0, 0);
        Self { engine, run, starts, shape, delivery, execute, remaining, steps, weights_evaluated }
    }

    /// Takes the remaining walks with the fastest of these executors.
    pub(super) fn rings(&mut self, executors: &[Executor]) -> Result<Method> {
        self.leg(u64::MAX, executors, None)
    }

    /// Takes the remaining walks in batches.
    pub(super) fn partitioned(&mut self, plan: Plan) -> Result<Method> {
        self.leg(u64::MAX, &[Executor::Partitioned], Some(plan))
    }

    /// Takes the walks with the rings or in batches, whichever proves faster.
    pub(super) fn race(
        &mut self,
        rings: &[Executor],
        mut request: PlanInput<'_>,
    ) -> Result<Method> {
        let threads = self.shape.threads as u64;
        let room = (self.shape.walks / threads / FEWEST_BATCHES).min(1 << 30) as usize;
        if room < SMALLEST_BATCH
            || self.shape.expected_steps < FEWEST_STEPS
            || !request.exceeds_the_caches()
            || request.batch_limit() < SMALLEST_BATCH
        {
            return self.rings(rings);
        }
        request.walks = Some(request.batch_limit().min(room));
        let plan = request.plan()?;
        let batch_chunks = (plan.walks / self.remaining.len) as u64;
        let mut pace = |chunks: u64, executors: &[Executor], plan: Option<Plan>| {
            let (began, before) = (Instant::now(), self.steps);
            self.leg(chunks * threads, executors, plan)?;
            Result::<f64>::Ok(began.elapsed().as_secs_f64() / (self.steps - before) as f64)
        };
        // Noise only ever adds time, and the short trial is the likelier to meet it alone.
        let before = pace(TRIAL_CHUNKS / 2, rings, None)?;
        if plan.least_nanoseconds.is_some_and(|least| before * 1e9 < least * STEP_OVER_REQUEST) {
            return self.rings(rings);
        }
        let in_batches = pace(batch_chunks, &[Executor::Partitioned], Some(plan.clone()))?;
        let in_rings = pace(TRIAL_CHUNKS / 2, rings, None)?.min(before);
        if in_batches * MARGIN < in_rings { self.partitioned(plan) } else { self.rings(rings) }
    }

    fn leg(&mut self, count: u64, executors: &[Executor], plan: Option<Plan>) -> Result<Method> {
        let Self { engine, run, starts, shape, .. } = *self;
        let chunks = self.remaining.split_off_front(count);
        let (count, most_threads) = (chunks.count(), shape.threads);
        let threads =
            count.clamp(1, plan.as_ref().map_or(most_threads, |plan| plan.threads) as u64);
        let (ring, extra_chunks) =
            match (&plan, engine.tuning.ring.map(|ring| ring.min(LARGEST_RING))) {
                (Some(plan), _) => (Some(plan.walks), plan.extra_chunks),
                (None, ring) => (ring, (ring.unwrap_or(0) / chunks.len) as u64 * threads),
            };
        let chunk_bytes = chunks.len as u64 * (shape.expected_steps as u64 + 1) * BYTES_A_VERTEX;
        let is_bounded = engine.tuning.memory.is_some() || chunk_bytes > 1 << 24;
        let buffers = (CHUNKS_A_THREAD as u64 * threads + extra_chunks)
            .min(count)
            .min(if is_bounded { engine.memory_budget() / chunk_bytes } else { u64::MAX })
            .max(1);
        let reorder = ReorderBuffer::new(count, (0..buffers).map(|_| Box::default()).collect());
        let tuner = Tuner::new(executors, ring, chunks.numbers.end - chunks.numbers.start, count);
        let Delivery { wants_paths, encode, ref mut receive } = self.delivery;
        let shared = Shared { run, starts, chunks, reorder, plan, wants_paths, encode };

        let mut sink = |chunk: &mut Box<Chunk<R>>| {
            self.steps += chunk.steps;
            self.weights_evaluated += chunk.weights_evaluated;
            engine.control.advance(chunk.outputs.len() as u64);
            !run.is_halted()
                && receive(Event::Brings(chunk)).map_err(|error| run.fail(error)).is_ok()
        };
        let threads = threads as usize;
        let is_complete = workers::run(&shared, threads, &tuner, self.execute, &mut sink);
        run.outcome(is_complete)?;
        Ok(Method { choice: tuner.winner(), threads, plan: shared.plan })
    }
}
