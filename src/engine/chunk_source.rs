//! Supplies one thread's ring with walks, and stores their results in chunks.
//!
//! A chunk goes through four steps:
//!
//! 1. `claim` takes the next chunk from the reorder buffer, and computes its starts.
//! 2. `next_walk` hands its walks to the ring one by one, as slots fall vacant.
//! 3. `end_walk` stores each result at the walk's index, in whatever order the walks end.
//! 4. After the last of them, `publish` encodes the chunk and returns it to the reorder buffer.

use std::ops::Range;
use std::time::{Duration, Instant};

use super::sink::Encode;
use crate::Result;
use crate::executor::{Chunk, RunShape, WalkSource, Wanted};
use crate::graph::Vertex;
use crate::interleave::{Claims, Deliver, OpenChunk, ReorderBuffer};
use crate::ring::RingSource;
use crate::walk::{PathWriter, RunContext, StartPlan, WalkState, WorkerContext};

/// What the threads of a run share.
pub(super) struct ChunkQueue<'a, R> {
    pub(super) run: &'a RunContext<'a>,
    pub(super) starts: &'a StartPlan,
    pub(super) shape: &'a RunShape,
    pub(super) reorder: ReorderBuffer<Box<Chunk<R>>>,
    /// What the sink reads of a chunk. This field and the next two repeat the answers of `Sink`.
    pub(super) wanted: Wanted,
    pub(super) also_wants_outputs: bool,
    pub(super) encode: Option<&'a Encode<'a>>,
}

impl<R> ChunkQueue<'_, R> {
    /// Empties a reused chunk, and gives it room for the results of these walks.
    fn reset(&self, chunk: &mut Chunk<R>, numbers: &Range<u64>) -> Result<()> {
        chunk.reset(numbers, self.wanted)?;
        if self.also_wants_outputs {
            chunk.outputs.resize_with(chunk.walk_count, || None);
        }
        Ok(())
    }
}

/// How a walk's result gets into its chunk.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Recording {
    /// The path is written straight into the chunk, to a row of this length.
    Rows(usize),
    /// The path is copied when the walk ends.
    Paths,
    /// Only the path's vertices are kept, in one list for the whole chunk.
    Visits,
    /// Only what the walk returns is kept.
    Outputs,
    /// The path is copied, and what the walk returns is kept too.
    PathsAndOutputs,
    /// The ring's queue has laid the paths out in the chunk. Padded ones keep their places.
    LaidOut { is_padded: bool },
}

/// Few runs want both, so this stays out of the code that ends the walks of the others.
#[cold]
#[inline(never)]
fn keep_path_and_output<R>(
    chunk: &mut Chunk<R>,
    index: usize,
    path: &PathWriter,
    output: R,
) -> Result<()> {
    chunk.outputs[index] = Some(output);
    chunk.walks.copy(index, path)
}

/// One thread's source of walks. It outlives the rings that the tuner tries on that thread.
pub(super) struct ChunkSource<'a, R> {
    pub(super) worker: &'a WorkerContext<'a>,
    pub(super) queue: &'a ChunkQueue<'a, R>,
    pub(super) thread: usize,
    pub(super) claims: Claims<'a, Chunk<R>>,
    recording: Recording,
    /// The start vertices of the newest chunk.
    starts: Vec<Vertex>,
    /// How many of `starts` have been handed out.
    started: usize,
    /// Whether this thread has had a chunk.
    pub(super) has_walked: bool,
    /// The work that the current ring has published: its steps, and one more for each walk.
    steps: u64,
    /// The time that it spent on claiming and publishing, which does not depend on its size.
    overhead: Duration,
}

impl<'a, R> ChunkSource<'a, R> {
    pub(super) fn new(
        queue: &'a ChunkQueue<'a, R>,
        worker: &'a WorkerContext<'a>,
        thread: usize,
        deliver: Option<&'a mut Deliver<'a, Box<Chunk<R>>>>,
    ) -> Self {
        let recording = match (queue.wanted, queue.shape.row_len) {
            _ if queue.also_wants_outputs => Recording::PathsAndOutputs,
            (Wanted::Paths | Wanted::Matrix, Some(len)) if !queue.run.keeps_edges => {
                Recording::Rows(len)
            }
            (Wanted::Paths | Wanted::Matrix, _) => Recording::Paths,
            (Wanted::Visits, _) => Recording::Visits,
            (Wanted::Outputs, _) => Recording::Outputs,
        };
        Self {
            worker,
            queue,
            thread,
            claims: Claims::new(&queue.run.status, &queue.reorder, deliver),
            recording,
            starts: Vec::new(),
            started: 0,
            has_walked: false,
            steps: 0,
            overhead: Duration::ZERO,
        }
    }

    /// Whether another ring would find work.
    pub(super) fn has_work(&self) -> bool {
        self.claims.has_work()
    }

    /// Calls `run_ring`, which may claim up to `chunks` chunks. Returns the seconds that a step
    /// took, leaving out the time spent on waiting and on output.
    pub(super) fn run_timed(&mut self, chunks: u64, run_ring: impl FnOnce(&mut Self)) -> f64 {
        (self.claims.allowance, self.steps, self.overhead) = (chunks, 0, Duration::ZERO);
        let began = Instant::now();
        run_ring(self);
        began.elapsed().saturating_sub(self.overhead).as_secs_f64() / self.steps as f64
    }

    /// Gives the number and the start of a new walk, and readies `path` for it.
    #[inline(always)]
    pub(super) fn next_walk(&mut self, path: &mut PathWriter) -> Option<(u64, Vertex)> {
        if self.started >= self.starts.len() && !self.claim() {
            // The slot falls vacant.
            path.release(self.worker);
            return None;
        }
        let (index, open) = (self.started, self.claims.newest.as_ref()?);
        let start = self.starts[index];
        self.started += 1;
        if let Recording::Rows(_) = self.recording {
            // SAFETY: there is a row for each start, and `started` only grows while they are open.
            // The chunk is held until `end_walk` has had all its walks, and a ring drops its walks
            // before it gives its source back.
            unsafe { open.chunk.rows.lend(index, path) };
        }
        Some((open.first_number + index as u64, start))
    }

    /// Stores the result of walk `number`.
    #[inline(always)]
    pub(super) fn end_walk(&mut self, number: u64, path: &mut PathWriter, output: R) {
        let (recording, worker) = (self.recording, self.worker);
        self.end_with(
            number,
            #[inline(always)]
            |chunk, index| {
                chunk.steps += u64::from(path.steps());
                match recording {
                    Recording::Visits => chunk.walks.add_visits(path),
                    Recording::Paths | Recording::LaidOut { .. } => chunk.walks.copy(index, path),
                    Recording::Rows(_) => chunk.rows.finish(index, path, worker),
                    Recording::Outputs => {
                        chunk.outputs[index] = Some(output);
                        Ok(())
                    }
                    Recording::PathsAndOutputs => keep_path_and_output(chunk, index, path, output),
                }
            },
        );
    }

    /// The chunk of a walk that has not ended, and its index there.
    #[inline(always)]
    pub(super) fn chunk_of(&mut self, number: u64) -> Option<(&mut Chunk<R>, usize)> {
        let open = self.claims.chunk_of(number)?;
        Some((&mut open.chunk, (number - open.first_number) as usize))
    }

    /// Ends a walk. It calls `keep` with what `chunk_of` gives, and publishes that chunk if no other
    /// walk of it is left.
    #[inline(always)]
    pub(super) fn end_with(
        &mut self,
        number: u64,
        keep: impl FnOnce(&mut Chunk<R>, usize) -> Result<()>,
    ) {
        let run = self.queue.run;
        let Some(open) = self.claims.chunk_of(number) else { return };
        keep(&mut open.chunk, (number - open.first_number) as usize)
            .unwrap_or_else(|error| run.fail(error));
        open.unfinished -= 1;
        if open.unfinished == 0 {
            self.publish();
        }
    }

    /// Claims a chunk for a ring that queues its walks. `lay_out` gets the starts, and gives the
    /// number of walks that `end_with` will hear of. False if no chunk can be had now.
    pub(super) fn claim_laid_out(
        &mut self,
        is_padded: bool,
        lay_out: impl FnOnce(&[Vertex], &mut Chunk<R>) -> Result<usize>,
    ) -> bool {
        self.recording = Recording::LaidOut { is_padded };
        let Some(open) = self.claim().then_some(&mut self.claims.newest).and_then(Option::as_mut)
        else {
            return false;
        };
        match lay_out(&self.starts, &mut open.chunk) {
            Ok(0) => self.publish(),
            Ok(walks) => open.unfinished = walks,
            Err(error) => self.queue.run.fail(error),
        }
        true
    }

    /// Opens the next chunk. Returns false if none can be had in this turn of the ring.
    #[inline(always)]
    fn claim(&mut self) -> bool {
        self.claims.may_claim() && self.try_claim()
    }

    #[cold]
    fn try_claim(&mut self) -> bool {
        let began = Instant::now();
        let is_open = self.open().map_err(|error| self.queue.run.fail(error)) == Ok(true);
        self.overhead += began.elapsed();
        is_open
    }

    fn open(&mut self) -> Result<bool> {
        let ChunkQueue { shape, starts, wanted, .. } = *self.queue;
        let Some(OpenChunk { index, chunk, .. }) =
            self.claims.claim(|index, _| shape.chunks.numbers_of(index))
        else {
            return Ok(false);
        };
        let numbers = shape.chunks.numbers_of(*index);
        self.queue.reset(chunk, &numbers)?;
        if let Recording::Rows(len) = self.recording {
            let is_padded = wanted == Wanted::Matrix && !shape.is_length_certain;
            chunk.rows.open(&mut chunk.walks, chunk.walk_count, len, is_padded)?;
        }
        starts.fill(numbers, &mut self.starts);
        assert_eq!(self.starts.len(), chunk.walk_count, "each start must have a row");
        (self.started, self.has_walked) = (0, true);
        Ok(true)
    }

    /// Hands on the chunk whose last walk has ended.
    #[cold]
    fn publish(&mut self) {
        let began = Instant::now();
        let Some(OpenChunk { index, mut chunk, .. }) = self.claims.take_finished() else { return };
        self.steps += chunk.steps + chunk.walk_count as u64;
        let len = chunk.steps as usize + chunk.walk_count;
        match self.recording {
            _ if self.queue.run.is_halted() => {}
            Recording::Rows(_) => {
                chunk
                    .rows
                    .close(&mut chunk.walks)
                    .unwrap_or_else(|error| self.queue.run.fail(error));
            }
            Recording::LaidOut { is_padded: false } if chunk.walks.all_vertices().len() > len => {
                chunk.walks.close_gaps();
            }
            _ => {}
        }
        self.send(index, chunk);
        self.overhead += began.elapsed();
    }

    /// Encodes a finished chunk on this thread, so that formatting runs in parallel, and puts it in
    /// the reorder buffer.
    fn send(&mut self, index: u64, mut chunk: Box<Chunk<R>>) {
        let ChunkQueue { run, encode, .. } = self.queue;
        chunk.weights_evaluated = self.worker.weights_evaluated.take();
        // After a failure the chunk may hold a walk that was cut short.
        if let Some(encode) = encode.filter(|_| !run.is_halted()) {
            encode(&chunk.walks, &mut chunk.bytes, &mut chunk.spare_bytes)
                .unwrap_or_else(|error| run.fail(error));
        }
        self.claims.publish(index, chunk);
    }

    /// For an executor whose threads know their chunks beforehand: waits for the chunk's turn, and
    /// has `fill` put these walks in it. False if the run is over.
    pub(super) fn produce(
        &mut self,
        index: u64,
        fill: impl FnOnce(Range<u64>, &mut Chunk<R>) -> Result<()>,
    ) -> Result<bool> {
        let ChunkQueue { run, shape, reorder, .. } = self.queue;
        if run.is_halted() {
            return Ok(false);
        }
        let Some(mut chunk) = reorder.claim_at(index, self.claims.deliver.as_deref_mut()) else {
            return Ok(false);
        };
        let numbers = shape.chunks.numbers_of(index);
        self.queue.reset(&mut chunk, &numbers)?;
        fill(numbers, &mut chunk)?;
        self.send(index, chunk);
        Ok(!run.is_halted())
    }
}

impl<R> WalkSource<R> for ChunkSource<'_, R> {
    #[inline(always)]
    fn start(&mut self, walk: &mut WalkState) -> bool {
        let Some((number, start)) = self.next_walk(&mut walk.path) else { return false };
        walk.begin(self.worker, number, start);
        true
    }

    #[inline(always)]
    fn finish(&mut self, walk: &mut WalkState, output: R) {
        self.end_walk(walk.number, &mut walk.path, output);
    }
}

impl<R> RingSource for ChunkSource<'_, R> {
    #[inline(always)]
    fn is_over(&mut self) -> bool {
        self.claims.is_over()
    }
}

/// A source for built-in walks, whose last state nobody reads.
pub(super) struct DropOutput<'s, 'a>(pub(super) &'s mut ChunkSource<'a, ()>);

impl<T> WalkSource<T> for DropOutput<'_, '_> {
    #[inline(always)]
    fn start(&mut self, walk: &mut WalkState) -> bool {
        self.0.start(walk)
    }

    #[inline(always)]
    fn finish(&mut self, walk: &mut WalkState, _: T) {
        self.0.finish(walk, ());
    }
}

impl RingSource for DropOutput<'_, '_> {
    #[inline(always)]
    fn is_over(&mut self) -> bool {
        self.0.is_over()
    }
}
