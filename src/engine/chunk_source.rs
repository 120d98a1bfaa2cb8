//! One thread's link between its executor and the hand-off.
//!
//! A ring runs across the ends of chunks, so a thread may hold several. That way one long walk
//! does not leave the rest of the ring idle.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::Chunk;
use super::ChunkRanges;
use super::reorder::{Claim, ReorderBuffer, Sink};
use super::sink::Encode;
use crate::Result;
use crate::executor::coroutine::TaskSource;
use crate::executor::partitioned::Plan;
use crate::graph::Vertex;
use crate::walk::{RunContext, StartPlan, Walk};

/// What the threads of a run share.
pub(super) struct Shared<'a, R> {
    pub(super) run: &'a RunContext<'a>,
    pub(super) starts: &'a StartPlan,
    pub(super) chunks: ChunkRanges,
    pub(super) reorder: ReorderBuffer<Box<Chunk<R>>>,
    pub(super) plan: Option<Plan>,
    pub(super) wants_paths: bool,
    pub(super) encode: Option<&'a Encode<'a, R>>,
}

struct OpenChunk<R> {
    index: u64,
    numbers: Range<u64>,
    unfinished: usize,
    chunk: Box<Chunk<R>>,
}

pub(super) struct ChunkSource<'a, R> {
    pub(super) run: &'a RunContext<'a>,
    shared: &'a Shared<'a, R>,
    thread: usize,
    sink: Option<&'a mut Sink<'a, Box<Chunk<R>>>>,
    /// By ascending index. Only the last may have walks that are not started.
    held: Vec<OpenChunk<R>>,
    starts: Vec<Vertex>,
    started: usize,
    first_number: u64,
    /// How many more chunks this stretch may claim.
    allowance: u64,
    /// A claim failed in this turn of the ring, so the other vacant slots need not try.
    is_starved: bool,
    is_exhausted: bool,
    steps: u64,
    overhead: Duration,
}

impl<'a, R> ChunkSource<'a, R> {
    pub(super) fn new(
        shared: &'a Shared<'a, R>,
        thread: usize,
        sink: Option<&'a mut Sink<'a, Box<Chunk<R>>>>,
    ) -> Self {
        Self {
            run: shared.run,
            shared,
            thread,
            sink,
            held: Vec::new(),
            starts: Vec::new(),
            started: 0,
            first_number: 0,
            allowance: 0,
            is_starved: false,
            is_exhausted: false,
            steps: 0,
            overhead: Duration::ZERO,
        }
    }

    /// Whether another stretch would find work.
    pub(super) fn has_work(&self) -> bool {
        !self.is_exhausted && !self.run.is_halted()
    }

    /// Lets `execute` run up to `chunks` chunks. Returns its seconds a step, waits and output aside.
    pub(super) fn run_timed(&mut self, chunks: u64, execute: impl FnOnce(&mut Self)) -> f64 {
        (self.allowance, self.steps, self.overhead) = (chunks, 0, Duration::ZERO);
        let began = Instant::now();
        execute(self);
        began.elapsed().saturating_sub(self.overhead).as_secs_f64() / self.steps as f64
    }

    /// Delivers what the other threads still produce, if this thread has the sink.
    pub(super) fn drain(self) -> bool {
        self.sink.is_some_and(|sink| self.shared.reorder.drain(sink))
    }

    #[inline(always)]
    pub(super) fn start(&mut self, walk: &mut Walk<'_>) -> bool {
        if self.started == self.starts.len() && (self.is_starved || !self.claim()) {
            return false;
        }
        walk.begin(self.first_number + self.started as u64, self.starts[self.started]);
        self.started += 1;
        true
    }

    #[inline(never)]
    fn claim(&mut self) -> bool {
        self.is_starved = true;
        if self.allowance == 0 || !self.has_work() {
            return false;
        }
        let began = Instant::now();
        match self.shared.reorder.claim(self.held.is_empty(), self.sink.as_deref_mut()) {
            Claim::Chunk(index, chunk) => match self.open(index, chunk) {
                Ok(()) => self.is_starved = false,
                Err(error) => self.run.fail(error),
            },
            Claim::Later => {}
            Claim::Never => self.is_exhausted = true,
        }
        self.overhead += began.elapsed();
        !self.is_starved
    }

    fn open(&mut self, index: u64, mut chunk: Box<Chunk<R>>) -> Result<()> {
        let numbers = self.shared.chunks.numbers_of(index);
        chunk.reset(&numbers, self.shared.wants_paths)?;
        self.shared.starts.fill(numbers.clone(), &mut self.starts);
        (self.started, self.first_number) = (0, numbers.start);
        self.allowance -= 1;
        self.held.push(OpenChunk { index, numbers, unfinished: self.starts.len(), chunk });
        Ok(())
    }

    #[inline(always)]
    pub(super) fn finish(&mut self, walk: &Walk<'_>, output: R) {
        let Some(place) = self.held.iter().rposition(|held| held.numbers.start <= walk.number)
        else {
            return;
        };
        let OpenChunk { numbers, unfinished, chunk, .. } = &mut self.held[place];
        let index = (walk.number - numbers.start) as usize;
        chunk.outputs[index] = Some(output);
        chunk.steps += u64::from(walk.steps);
        chunk.weights_evaluated += walk.weights_evaluated;
        if self.shared.wants_paths {
            let mut kept = match walk.padded_path() {
                Some(padded) => chunk.walks.set_short(index, padded, walk.steps() + 1),
                None => chunk.walks.set(index, walk.path()),
            };
            if self.run.keeps_edges {
                kept = kept.and_then(|()| chunk.walks.add_arcs(&walk.buffers.arcs));
            }
            kept.unwrap_or_else(|error| self.run.fail(error));
        }
        *unfinished -= 1;
        if *unfinished == 0 {
            self.publish(place);
        }
    }

    #[inline(never)]
    fn publish(&mut self, place: usize) {
        let began = Instant::now();
        let OpenChunk { index, chunk, .. } = self.held.remove(place);
        self.steps += chunk.steps + chunk.outputs.len() as u64;
        self.send(index, chunk);
        self.overhead += began.elapsed();
    }

    fn send(&mut self, index: u64, mut chunk: Box<Chunk<R>>) {
        // After a failure the chunk may hold a walk that was cut short.
        if let Some(encode) = self.shared.encode.filter(|_| !self.run.is_halted()) {
            encode(&mut chunk).unwrap_or_else(|error| self.run.fail(error));
        }
        if !self.run.is_halted() {
            self.shared.reorder.publish(index, chunk, self.sink.as_deref_mut());
        }
    }

    #[inline(always)]
    pub(super) fn is_over(&mut self) -> bool {
        self.is_starved = false;
        self.run.is_halted() || (self.held.is_empty() && (self.is_exhausted || self.allowance == 0))
    }
}

/// One thread's part of a partitioned run.
pub(super) struct Share<'a> {
    pub(super) thread: usize,
    pub(super) plan: &'a Plan,
    pub(super) chunks: &'a ChunkRanges,
    pub(super) starts: &'a StartPlan,
}

/// For an executor whose threads know their chunks beforehand.
impl<'a, R> ChunkSource<'a, R> {
    pub(super) fn take_share(&mut self) -> Option<Share<'a>> {
        self.is_exhausted = true;
        let Shared { plan, chunks, starts, .. } = self.shared;
        Some(Share { thread: self.thread, plan: plan.as_ref()?, chunks, starts })
    }

    pub(super) fn wants_paths(&self) -> bool {
        self.shared.wants_paths
    }

    /// Waits for the chunk's turn, and has `fill` put these walks in it. False if the run is over.
    pub(super) fn produce(
        &mut self,
        index: u64,
        fill: impl FnOnce(Range<u64>, &mut Chunk<R>) -> Result<()>,
    ) -> Result<bool> {
        if self.run.is_halted() {
            return Ok(false);
        }
        let Some(mut chunk) = self.shared.reorder.claim_at(index, self.sink.as_deref_mut()) else {
            return Ok(false);
        };
        let numbers = self.shared.chunks.numbers_of(index);
        chunk.reset(&numbers, self.shared.wants_paths)?;
        fill(numbers, &mut chunk)?;
        self.send(index, chunk);
        Ok(!self.run.is_halted())
    }
}

/// A feed, and the conversion from what a task returns to what the feed keeps.
pub(super) struct MapOutput<'f, 'a, R, C>(pub(super) &'f mut ChunkSource<'a, R>, pub(super) C);

impl<'w, T, R, C: Fn(T) -> R> TaskSource<Walk<'w>, T> for MapOutput<'_, '_, R, C> {
    /// Out of line, so that the executors' loops keep their registers.
    #[inline(never)]
    fn refill(&mut self, walk: &mut Walk<'w>, output: Option<T>) -> bool {
        if let Some(output) = output {
            self.0.finish(walk, self.1(output));
        }
        self.0.start(walk)
    }

    #[inline(always)]
    fn is_over(&mut self) -> bool {
        self.0.is_over()
    }
}
