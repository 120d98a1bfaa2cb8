//! The ways to receive a run's results.

use std::sync::atomic::AtomicBool;

use super::prepare::Launch;
use super::sink::{EachChunk, Encode, Sink};
use super::{Algorithm, AsyncWalker, Engine, Report};
use crate::Result;
use crate::executor::{Chunk, RunShape, Wanted};
use crate::walk::{Starts, Walk, Walks};

/// Keeps all paths.
struct Collect(Walks);

impl<R> Sink<'_, R> for Collect {
    fn begin(&mut self, shape: &RunShape) -> Result<Option<Box<Encode<'static>>>> {
        let count = usize::try_from(shape.walks).unwrap_or(usize::MAX);
        // Walks that end early may fit even so, and pages that stay untouched are free.
        match self.0.reserve(count, count.saturating_mul(shape.expected_steps + 1)) {
            Err(_) if !shape.is_length_certain => self.0.reserve(count, count)?,
            reserved => reserved?,
        }
        Ok(None)
    }

    fn chunk(&mut self, chunk: &mut Chunk<R>) -> Result<()> {
        self.0.append(&chunk.walks)
    }
}

impl Engine {
    pub(crate) fn deliver<'e, A: Algorithm>(
        &self,
        algorithm: &A,
        starts: &Starts,
        sink: &mut dyn Sink<'e, A::Output>,
    ) -> Result<Report> {
        algorithm.launch(Launch { engine: self, starts, sink, halt: &AtomicBool::new(false) })
    }

    /// All paths, in memory.
    pub fn collect(&self, algorithm: &impl Algorithm, starts: Starts) -> Result<Walks> {
        let mut sink = Collect(Walks::empty());
        self.deliver(algorithm, &starts, &mut sink)?;
        Ok(sink.0)
    }

    /// Hands the paths to `sink` in batches, in walk order and in flat memory. The sink runs on
    /// the calling thread while the other threads walk on, and its error ends the run.
    pub fn for_each_batch(
        &self,
        algorithm: &impl Algorithm,
        starts: Starts,
        mut sink: impl FnMut(&Walks) -> Result<()>,
    ) -> Result<Report> {
        self.deliver(
            algorithm,
            &starts,
            &mut EachChunk(Wanted::Paths, |chunk: &mut Chunk<_>| sink(&chunk.walks)),
        )
    }

    /// Hands what each walk returns to `sink`, in walk order and in flat memory.
    pub fn for_each_value<A: Algorithm>(
        &self,
        algorithm: &A,
        starts: Starts,
        mut sink: impl FnMut(A::Output),
    ) -> Result<Report> {
        let each_value = |chunk: &mut Chunk<A::Output>| {
            chunk.outputs.drain(..).flatten().for_each(&mut sink);
            Ok(())
        };
        self.deliver(algorithm, &starts, &mut EachChunk(Wanted::Outputs, each_value))
    }

    /// What each walk returns, in walk order. For a [`Walker`](crate::Walker) it is the last state.
    pub fn values<A: Algorithm>(&self, algorithm: &A, starts: Starts) -> Result<Vec<A::Output>> {
        let mut values = Vec::new();
        let keep = |chunk: &mut Chunk<A::Output>| {
            crate::memory::reserve(&mut values, chunk.outputs.len(), "the values of the walks")?;
            values.extend(chunk.outputs.drain(..).flatten());
            Ok(())
        };
        self.deliver(algorithm, &starts, &mut EachChunk(Wanted::Outputs, keep))?;
        Ok(values)
    }

    /// Short for the [`values`](Self::values) of an [`AsyncWalker`].
    pub fn run<R: Send>(
        &self,
        starts: Starts,
        walker: impl AsyncFn(&mut Walk<'_>) -> R + Sync,
    ) -> Result<Vec<R>> {
        self.values(&AsyncWalker::new(walker), starts)
    }
}
