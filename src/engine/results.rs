//! The methods of `Engine` that run walks and return their paths or values.
//!
//! Each wraps its destination in a `Sink` and calls `deliver`, so all share one run loop.

use std::fmt::Display;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::prepare::Launch;
use super::sink::{EachChunk, Encode, Sink};
use super::{Algorithm, AsyncWalker, Engine, Report, TryWalker};
use crate::executor::{Chunk, RunShape, Wanted};
use crate::memory::reserve;
use crate::walk::{Needs, Starts, Walk, Walks};
use crate::{Error, ErrorKind, Result};

/// Keeps all paths.
struct Collect(Walks);

impl<R> Sink<'_, R> for Collect {
    fn begin(&mut self, shape: &RunShape) -> Result<Option<Box<Encode<'static>>>> {
        let count = usize::try_from(shape.walks).unwrap_or(usize::MAX);
        // Reserving the expected size saves copies, and untouched pages cost nothing. If it fails,
        // walks that can end early may still fit, so only their starts are reserved.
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

/// Keeps all paths, and what each walk returns.
struct CollectWithValues<R> {
    paths: Collect,
    values: Vec<R>,
}

impl<R> Sink<'_, R> for CollectWithValues<R> {
    fn also_wants_outputs(&self) -> bool {
        true
    }

    fn begin(&mut self, shape: &RunShape) -> Result<Option<Box<Encode<'static>>>> {
        Sink::<'static, R>::begin(&mut self.paths, shape)
    }

    fn chunk(&mut self, chunk: &mut Chunk<R>) -> Result<()> {
        self.paths.chunk(chunk)?;
        take_outputs(chunk, &mut self.values)
    }
}

/// Halts a run once it is prepared.
struct Prepare<'a>(&'a AtomicBool);

impl<R> Sink<'_, R> for Prepare<'_> {
    fn begin(&mut self, _: &RunShape) -> Result<Option<Box<Encode<'static>>>> {
        self.0.store(true, Relaxed);
        Ok(None)
    }

    fn chunk(&mut self, _: &mut Chunk<R>) -> Result<()> {
        Ok(())
    }
}

/// Moves what the walks of `chunk` returned to the end of `values`.
fn take_outputs<R>(chunk: &mut Chunk<R>, values: &mut Vec<R>) -> Result<()> {
    reserve(values, chunk.outputs.len(), "the values of the walks")?;
    values.extend(chunk.outputs.drain(..).flatten());
    Ok(())
}

impl Engine {
    /// Takes a run and passes its chunks to `sink`.
    pub(crate) fn deliver<'e, A: Algorithm>(
        &self,
        algorithm: &A,
        starts: &Starts,
        sink: &mut dyn Sink<'e, A::Output>,
    ) -> Result<Report> {
        algorithm.launch(Launch { engine: self, starts, sink, halt: &AtomicBool::new(false) })
    }

    /// Builds the tables and indexes that `algorithm` needs, and takes no walk. Later runs of this
    /// engine and its clones then begin at once.
    ///
    /// # Errors
    /// If [a run would fail](Self#how-a-run-fails) before its first walk.
    pub fn prepare(&self, algorithm: &impl Algorithm) -> Result<()> {
        // Some indexes are built only for a long run.
        let (starts, halt) = (&Starts::each_vertex(1 << 20), &AtomicBool::new(false));
        match algorithm.launch(Launch { engine: self, starts, sink: &mut Prepare(halt), halt }) {
            Err(error) if error.kind() != ErrorKind::Cancelled => Err(error),
            _ => self.control.check(),
        }
    }

    /// Returns all paths, in memory.
    ///
    /// # Errors
    /// If [the run fails](Self#how-a-run-fails), or the paths do not fit in memory.
    pub fn collect(&self, algorithm: &impl Algorithm, starts: Starts) -> Result<Walks> {
        let mut sink = Collect(Walks::empty());
        self.deliver(algorithm, &starts, &mut sink)?;
        Ok(sink.0)
    }

    /// Returns the paths of [`collect`](Self::collect) and the [`values`](Self::values) from one
    /// run. Value `i` belongs to path `i`.
    ///
    /// # Errors
    /// If [the run fails](Self#how-a-run-fails), or the results do not fit in memory.
    pub fn collect_with_values<A: Algorithm>(
        &self,
        algorithm: &A,
        starts: Starts,
    ) -> Result<(Walks, Vec<A::Output>)> {
        let mut sink = CollectWithValues { paths: Collect(Walks::empty()), values: Vec::new() };
        self.deliver(algorithm, &starts, &mut sink)?;
        Ok((sink.paths.0, sink.values))
    }

    /// Hands the paths to `sink` in batches, in walk order and in flat memory. The sink runs on
    /// the calling thread while the other threads walk on, and its error ends the run.
    ///
    /// # Errors
    /// The first error of `sink`, or [that of the run](Self#how-a-run-fails).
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
    ///
    /// # Errors
    /// If [the run fails](Self#how-a-run-fails). `sink` may have seen some values by then.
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

    /// Like [`for_each_value`](Self::for_each_value), for a sink that can fail.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// use corowalk::{AsyncWalker, Engine, Generator, Starts};
    ///
    /// let graph = Generator::new(100, 400).build()?;
    /// let (number, mut file) = (AsyncWalker::new(async |walk| walk.number()), Vec::new());
    /// Engine::new(&graph).try_for_each_value(&number, Starts::each_vertex(1), |number| {
    ///     writeln!(file, "{number}").map_err(Box::<dyn std::error::Error>::from)
    /// })?;
    /// assert!(file.starts_with(b"0\n1\n2\n"));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    /// The first error of `sink`, which ends the run and is returned unchanged. Otherwise [that of
    /// the run](Self#how-a-run-fails), converted to `E`.
    pub fn try_for_each_value<A: Algorithm, E: From<Error>>(
        &self,
        algorithm: &A,
        starts: Starts,
        mut sink: impl FnMut(A::Output) -> Result<(), E>,
    ) -> Result<Report, E> {
        // The engine carries only its own error type, so the sink's error waits here.
        let mut failure = None;
        let each_value = |chunk: &mut Chunk<A::Output>| {
            chunk.outputs.drain(..).flatten().try_for_each(&mut sink).map_err(|error| {
                failure = Some(error);
                Error::new(ErrorKind::Cancelled, "the sink failed")
            })
        };
        let report = self.deliver(algorithm, &starts, &mut EachChunk(Wanted::Outputs, each_value));
        failure.map_or_else(|| report.map_err(E::from), Err)
    }

    /// What each walk returns, in walk order. For a [`Walker`](crate::Walker) it is the last state.
    ///
    /// # Errors
    /// If [the run fails](Self#how-a-run-fails), or the values do not fit in memory.
    pub fn values<A: Algorithm>(&self, algorithm: &A, starts: Starts) -> Result<Vec<A::Output>> {
        let mut values = Vec::new();
        let keep = |chunk: &mut Chunk<A::Output>| take_outputs(chunk, &mut values);
        self.deliver(algorithm, &starts, &mut EachChunk(Wanted::Outputs, keep))?;
        Ok(values)
    }

    /// Runs an async closure once for each start, and returns its results in walk order.
    ///
    /// **Proposals are uniform, even on a graph with weights.** To follow the weights, pass
    /// [`Needs::weighted`] to [`run_with`](Self::run_with). To get the paths, wrap the closure in
    /// an [`AsyncWalker`].
    ///
    /// # Errors
    /// Those of [`values`](Self::values).
    pub fn run<R: Send>(
        &self,
        starts: Starts,
        walker: impl AsyncFn(&mut Walk<'_>) -> R + Sync,
    ) -> Result<Vec<R>> {
        self.values(&AsyncWalker::new(walker), starts)
    }

    /// Like [`run`](Self::run), for a closure that can fail. [`TryWalker`] does the same for any
    /// other way to run it.
    ///
    /// # Errors
    /// The first error of the closure, which ends the run at once and is returned unchanged.
    /// Otherwise that of [`values`](Self::values), converted to `E`.
    pub fn try_run<R: Send, E: From<Error> + Display + Send + Sync + 'static>(
        &self,
        starts: Starts,
        walker: impl AsyncFn(&mut Walk<'_>) -> Result<R, E> + Sync,
    ) -> Result<Vec<R>, E> {
        let values = self.values(&TryWalker::new(walker), starts);
        values.map_err(|error| error.downcast().unwrap_or_else(E::from))
    }

    /// Like [`run`](Self::run), for a closure that [needs](Needs) weights, groups of edges or an
    /// index. [`Needs`] has an example.
    ///
    /// # Errors
    /// Those of [`values`](Self::values).
    pub fn run_with<R: Send>(
        &self,
        needs: Needs,
        starts: Starts,
        walker: impl AsyncFn(&mut Walk<'_>) -> R + Sync,
    ) -> Result<Vec<R>> {
        self.values(&AsyncWalker::new(walker).needs(needs), starts)
    }
}
