//! One thread's link between its executor and the reorder buffer.
//!
//! A ring runs across the ends of chunks, so a thread may hold several. That way one long walk
//! does not leave the rest of the ring idle.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::reorder::{Claim, Deliver, ReorderBuffer};
use super::sink::{Encode, Wanted};
use crate::Result;
use crate::executor::coroutine::TaskSource;
use crate::executor::{Chunk, RunShape, WalkSource};
use crate::graph::Vertex;
use crate::walk::{PathWriter, RunContext, StartPlan, Walk, WalkState, WorkerContext};

/// What the threads of a run share.
pub(super) struct ChunkQueue<'a, R> {
    pub(super) run: &'a RunContext<'a>,
    pub(super) starts: &'a StartPlan,
    pub(super) shape: &'a RunShape,
    pub(super) reorder: ReorderBuffer<Box<Chunk<R>>>,
    pub(super) wanted: Wanted,
    pub(super) encode: Option<&'a Encode<'a>>,
}

struct OpenChunk<R> {
    index: u64,
    first_number: u64,
    unfinished: usize,
    chunk: Box<Chunk<R>>,
}

pub(super) struct ChunkSource<'a, R> {
    pub(super) worker: &'a WorkerContext<'a>,
    pub(super) queue: &'a ChunkQueue<'a, R>,
    pub(super) thread: usize,
    deliver: Option<&'a mut Deliver<'a, Box<Chunk<R>>>>,
    /// By ascending index. Only the last may have walks that are not started.
    held: Vec<OpenChunk<R>>,
    /// Those of the last chunk.
    starts: Vec<Vertex>,
    started: usize,
    /// How many more chunks the ring that runs now may claim.
    allowance: u64,
    /// A claim failed in this turn of the ring, so the other vacant slots need not try.
    is_starved: bool,
    is_exhausted: bool,
    steps: u64,
    overhead: Duration,
}

impl<'a, R> ChunkSource<'a, R> {
    pub(super) fn new(
        queue: &'a ChunkQueue<'a, R>,
        worker: &'a WorkerContext<'a>,
        thread: usize,
        deliver: Option<&'a mut Deliver<'a, Box<Chunk<R>>>>,
    ) -> Self {
        let (held, starts, started, allowance, is_starved, is_exhausted, steps, overhead) =
            Default::default();
        Self {
            worker,
            queue,
            thread,
            deliver,
            held,
            starts,
            started,
            allowance,
            is_starved,
            is_exhausted,
            steps,
            overhead,
        }
    }

    /// Whether another ring would find work.
    pub(super) fn has_work(&self) -> bool {
        !self.is_exhausted && !self.queue.run.is_halted()
    }

    /// Lets `rotate` run up to `chunks` chunks. Returns its seconds a step, waits and output aside.
    pub(super) fn run_timed(&mut self, chunks: u64, rotate: impl FnOnce(&mut Self)) -> f64 {
        (self.allowance, self.steps, self.overhead) = (chunks, 0, Duration::ZERO);
        let began = Instant::now();
        rotate(self);
        began.elapsed().saturating_sub(self.overhead).as_secs_f64() / self.steps as f64
    }

    #[cold]
    fn claim(&mut self) -> bool {
        if std::mem::replace(&mut self.is_starved, true) || self.allowance == 0 || !self.has_work()
        {
            return false;
        }
        let began = Instant::now();
        match self.queue.reorder.claim(self.held.is_empty(), self.deliver.as_deref_mut()) {
            Claim::Chunk(index, chunk) => match self.open(index, chunk) {
                Ok(()) => self.is_starved = false,
                Err(error) => self.queue.run.fail(error),
            },
            Claim::Later => {}
            Claim::Never => self.is_exhausted = true,
        }
        self.overhead += began.elapsed();
        !self.is_starved
    }

    fn open(&mut self, index: u64, mut chunk: Box<Chunk<R>>) -> Result<()> {
        let ChunkQueue { run, starts, shape, wanted, .. } = *self.queue;
        let numbers = shape.chunks.numbers_of(index);
        let count = (numbers.end - numbers.start) as usize;
        chunk.reset(&numbers, wanted == Wanted::Paths)?;
        let row_len = if wanted == Wanted::Visits || run.keeps_edges { 0 } else { shape.row_len };
        chunk.rows.open(&mut chunk.walks, count, row_len)?;
        starts.fill(numbers.clone(), &mut self.starts);
        assert_eq!(self.starts.len(), count, "each start must have a row");
        (self.started, self.allowance) = (0, self.allowance - 1);
        self.held.push(OpenChunk { index, first_number: numbers.start, unfinished: count, chunk });
        Ok(())
    }

    #[cold]
    fn publish(&mut self, place: usize) {
        let began = Instant::now();
        let OpenChunk { index, mut chunk, .. } = self.held.remove(place);
        self.steps += chunk.steps + chunk.outputs.len() as u64;
        match self.queue.wanted {
            // After a failure the chunk may hold a walk that was cut short.
            _ if self.queue.run.is_halted() => return,
            Wanted::Paths => chunk
                .rows
                .close(&mut chunk.walks)
                .unwrap_or_else(|error| self.queue.run.fail(error)),
            Wanted::Visits => {
                std::mem::swap(&mut chunk.visits, &mut self.worker.visits.borrow_mut())
            }
            Wanted::Outputs => {}
        }
        self.send(index, chunk);
        self.overhead += began.elapsed();
    }

    fn send(&mut self, index: u64, mut chunk: Box<Chunk<R>>) {
        let ChunkQueue { run, reorder, encode, .. } = self.queue;
        chunk.weights_evaluated = self.worker.weights_evaluated.take();
        if let Some(encode) = encode.filter(|_| !run.is_halted()) {
            encode(&chunk.walks, &mut chunk.bytes, &mut chunk.spare_bytes)
                .unwrap_or_else(|error| run.fail(error));
        }
        if !run.is_halted() {
            reorder.publish(index, chunk, self.deliver.as_deref_mut());
        }
    }

    /// For an executor whose threads know their chunks beforehand: waits for the chunk's turn, and
    /// has `fill` put these walks in it. False if the run is over.
    pub(super) fn produce(
        &mut self,
        index: u64,
        fill: impl FnOnce(Range<u64>, &mut Chunk<R>) -> Result<()>,
    ) -> Result<bool> {
        let ChunkQueue { run, shape, reorder, wanted, .. } = self.queue;
        if run.is_halted() {
            return Ok(false);
        }
        let Some(mut chunk) = reorder.claim_at(index, self.deliver.as_deref_mut()) else {
            return Ok(false);
        };
        let numbers = shape.chunks.numbers_of(index);
        chunk.reset(&numbers, *wanted == Wanted::Paths)?;
        fill(numbers, &mut chunk)?;
        self.send(index, chunk);
        Ok(!run.is_halted())
    }
}

impl<R> WalkSource<R> for ChunkSource<'_, R> {
    #[inline(always)]
    fn start(&mut self) -> Option<WalkState> {
        if self.started == self.starts.len() && !self.claim() {
            return None;
        }
        let (index, open) = (self.started, self.held.last()?);
        let start = self.starts[index];
        self.started += 1;
        // SAFETY: there is a row for each start, and `started` only grows while they are open. The
        // chunk stays in `held` until `finish` has closed all its writers, and a ring drops its
        // walks before it returns its source.
        let path = unsafe { open.chunk.rows.writer(index) };
        Some(WalkState::new(self.worker, open.first_number + index as u64, start, path))
    }

    #[inline(always)]
    fn finish(&mut self, number: u64, path: &mut PathWriter, output: R) {
        let Some(place) = self.held.iter().rposition(|held| held.first_number <= number) else {
            return;
        };
        let OpenChunk { first_number, unfinished, chunk, .. } = &mut self.held[place];
        let index = (number - *first_number) as usize;
        chunk.outputs[index] = Some(output);
        chunk.steps += u64::from(path.steps());
        chunk.rows.finish(index, path, self.worker);
        *unfinished -= 1;
        if *unfinished == 0 {
            self.publish(place);
        }
    }

    #[inline(always)]
    fn is_over(&mut self) -> bool {
        self.is_starved = false;
        self.queue.run.is_halted()
            || (self.held.is_empty() && (self.is_exhausted || self.allowance == 0))
    }
}

impl<R> TaskSource<Walk<'_>, R> for ChunkSource<'_, R> {
    /// Out of line, so that the closure's loop keeps its registers.
    #[inline(never)]
    fn refill(&mut self, walk: &mut Walk<'_>, output: Option<R>) -> bool {
        if let Some(output) = output {
            self.finish(walk.cursor.number, &mut walk.path, output);
        }
        self.start().map(|state| walk.begin(state)).is_some()
    }

    #[inline(always)]
    fn is_over(&mut self) -> bool {
        WalkSource::is_over(self)
    }
}

/// A source, and the conversion from what a walk returns to what the source keeps.
pub(super) struct MapOutput<'s, 'a, R, C>(pub(super) &'s mut ChunkSource<'a, R>, pub(super) C);

impl<T, R, C: Fn(T) -> R> WalkSource<T> for MapOutput<'_, '_, R, C> {
    #[inline(always)]
    fn start(&mut self) -> Option<WalkState> {
        self.0.start()
    }

    #[inline(always)]
    fn finish(&mut self, number: u64, path: &mut PathWriter, output: T) {
        self.0.finish(number, path, self.1(output));
    }

    #[inline(always)]
    fn is_over(&mut self) -> bool {
        WalkSource::is_over(self.0)
    }
}
