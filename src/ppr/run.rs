//! A ranking from each source, on many threads.
//!
//! Threads claim chunks of consecutive sources, and run the queries of a chunk as futures in a
//! ring. The calling thread does so too, and hands the chunks to the sink in order.

use std::ops::Range;

use super::chain::Chain;
use super::query::{Effort, Query, Workspace};
use super::sources::{Source, SourcePlan};
use crate::Result;
use crate::graph::Vertex;
use crate::interleave::{Claim, Control, ReorderBuffer, Workers};
use crate::memory::{Buffer, reserve};
use crate::ring::{RingSource, TaskSource, run_tasks};
use crate::walk::RunContext;

const MAX_SOURCES_A_CHUNK: usize = 128;
const MAX_SCORES_A_CHUNK: usize = 1 << 16;
/// Chunks that may be open or waiting for the sink, for each thread.
const CHUNKS_A_THREAD: usize = 4;

/// The rankings of consecutive sources.
pub(super) struct Rankings {
    /// Each source, and where its scores are. Queries end in any order.
    sources: Vec<(Vertex, Range<usize>)>,
    scores: Vec<(Vertex, f64)>,
    /// What the encoder made of them.
    pub(super) bytes: Buffer<u8>,
    effort: Effort,
}

impl Rankings {
    fn new() -> Self {
        let (sources, scores, effort) = Default::default();
        Self { sources, scores, bytes: Buffer::new("the output"), effort }
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = (Vertex, &[(Vertex, f64)])> {
        self.sources.iter().map(|(source, range)| (*source, &self.scores[range.clone()]))
    }
}

/// Appends the bytes of one source's ranking. It runs on the thread that ranked.
pub(super) type Encode<'a> =
    dyn Fn(Vertex, &[(Vertex, f64)], &mut Buffer<u8>) -> Result<()> + Sync + 'a;

/// Receives the chunks in order, on the calling thread.
pub(super) type Sink<'a> = dyn FnMut(&Rankings) -> Result<()> + 'a;

/// How the sources of a run are shared out.
#[derive(Clone, Copy)]
pub(super) struct Schedule {
    pub(super) threads: usize,
    pub(super) ring: usize,
    chunk_len: usize,
    chunk_count: usize,
}

impl Schedule {
    /// With at most so many threads, and queries in flight on each.
    pub(super) fn new(sources: usize, top: usize, threads: usize, ring: usize) -> Self {
        // Many chunks for each thread even out queries of unequal length.
        let chunk_len = (sources / (16 * threads)).max(ring).min(MAX_SOURCES_A_CHUNK);
        let chunk_len =
            chunk_len.min(MAX_SCORES_A_CHUNK / top.max(1)).min(sources.div_ceil(threads));
        let chunk_len = chunk_len.max(1);
        let chunk_count = sources.div_ceil(chunk_len);
        let (threads, ring) = (chunk_count.clamp(1, threads), ring.min(chunk_len));
        Self { threads, ring, chunk_len, chunk_count }
    }
}

/// What the threads of a run share.
pub(super) struct EachSource<'a, C> {
    pub(super) query: &'a Query<'a, C>,
    pub(super) run: &'a RunContext<'a>,
    pub(super) sources: &'a SourcePlan,
    pub(super) schedule: Schedule,
    pub(super) encode: Option<&'a Encode<'a>>,
}

impl<'a, C: Chain> EachSource<'a, C> {
    pub(super) fn run(&self, control: &Control, sink: &mut Sink<'_>) -> Result<Effort> {
        let (run, Schedule { threads, chunk_count, .. }) = (self.run, self.schedule);
        control.begin(self.sources.positions.len() as u64);
        let buffers = (0..CHUNKS_A_THREAD * threads).map(|_| Rankings::new()).collect();
        let (reorder, mut effort) =
            (&ReorderBuffer::new(chunk_count as u64, buffers), Effort::default());
        let mut deliver = |chunk: &mut Rankings| {
            effort += chunk.effort;
            control.advance(chunk.sources.len() as u64);
            !run.is_halted() && sink(chunk).map_err(|error| run.fail(error)).is_ok()
        };
        let is_complete = Workers {
            status: &run.status,
            reorder,
            threads,
            may_wait: false,
            work: &|_, deliver| self.work(reorder, deliver),
        }
        .run(&mut deliver);
        run.status.outcome(is_complete).map(|()| effort)
    }

    /// What one thread does. Only the calling one has the sink.
    fn work(
        &self,
        reorder: &ReorderBuffer<Rankings>,
        mut deliver: Option<&mut (dyn FnMut(&mut Rankings) -> bool + '_)>,
    ) {
        let Schedule { ring, chunk_len, .. } = self.schedule;
        let new_slot = |_| Slot { sources: Vec::new(), index: 0, room: self.query.workspace() };
        let mut slots: Vec<_> = (0..ring).map(new_slot).collect();
        while let Claim::Chunk(number, mut chunk) = reorder.claim(true, deliver.as_deref_mut()) {
            let first = self.sources.positions.start + number as usize * chunk_len;
            let positions = first..self.sources.positions.end.min(first + chunk_len);
            chunk.sources.clear();
            chunk.sources.extend(positions.map(|position| (self.sources.get(position).0, 0..0)));
            self.fill(&mut chunk, first, &mut slots).unwrap_or_else(|error| self.run.fail(error));
            if self.run.is_halted() {
                return;
            }
            reorder.publish(number, chunk, deliver.as_deref_mut());
        }
    }

    /// Ranks from the sources of a chunk, unless the run is halted meanwhile.
    fn fill(&self, chunk: &mut Rankings, first: usize, slots: &mut [Slot<'a>]) -> Result<()> {
        chunk.scores.clear();
        chunk.bytes.clear();
        chunk.effort = Effort::default();
        let rank = async |slot: &mut &mut Slot<'a>| {
            self.sources.fill(first + slot.index, &mut slot.sources)?;
            self.query.rank(&slot.sources, &mut slot.room).await
        };
        run_tasks(
            slots.iter_mut(),
            &rank,
            &mut Queries { run: self.run, chunk, started: 0, finished: 0 },
        );
        if let Some(encode) = self.encode {
            for (source, range) in &chunk.sources {
                encode(*source, &chunk.scores[range.clone()], &mut chunk.bytes)?;
            }
        }
        Ok(())
    }
}

/// The state of one query in the ring.
struct Slot<'a> {
    sources: Vec<Source>,
    /// Among the sources of the chunk.
    index: usize,
    room: Workspace<'a>,
}

/// Hands the sources of a chunk to the ring, and takes their rankings.
struct Queries<'a> {
    run: &'a RunContext<'a>,
    chunk: &'a mut Rankings,
    started: usize,
    finished: usize,
}

impl Queries<'_> {
    fn keep(&mut self, slot: &Slot<'_>, effort: Effort) -> Result<()> {
        let (chunk, scores) = (&mut *self.chunk, slot.room.top.scores());
        reserve(&mut chunk.scores, scores.len(), "the rankings")?;
        chunk.sources[slot.index].1 = chunk.scores.len()..chunk.scores.len() + scores.len();
        chunk.scores.extend_from_slice(scores);
        chunk.effort += effort;
        self.finished += 1;
        Ok(())
    }
}

impl TaskSource<&mut Slot<'_>, Result<Effort>> for Queries<'_> {
    fn refill(&mut self, slot: &mut &mut Slot<'_>, output: Option<Result<Effort>>) -> bool {
        if let Some(Err(error)) = output.map(|effort| self.keep(slot, effort?)) {
            self.run.fail(error);
            return false;
        }
        if self.started == self.chunk.sources.len() {
            return false;
        }
        slot.index = self.started;
        self.started += 1;
        true
    }
}

impl RingSource for Queries<'_> {
    fn is_over(&mut self) -> bool {
        self.finished == self.chunk.sources.len() || self.run.is_halted()
    }
}
