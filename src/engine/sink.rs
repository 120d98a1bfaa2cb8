//! The trait through which results leave a run.
//!
//! Collecting paths, counting visits and writing a file are all sinks. A sink says beforehand what
//! it reads, so that the walks record nothing else. It is called on one thread and in walk order,
//! so it needs no lock. Work that can be done in parallel, such as formatting, goes in its
//! `Encode`.

use crate::Result;
use crate::executor::{Chunk, RunShape, Wanted};
use crate::memory::Buffer;
use crate::walk::Walks;

/// Formats the walks of a chunk into the first buffer, and may use the second as scratch space. It
/// runs on the thread that walked them.
pub(crate) type Encode<'a> =
    dyn Fn(&Walks, &mut Buffer<u8>, &mut Buffer<u8>) -> Result<()> + Sync + 'a;

/// Receives a run's results on the calling thread.
pub(crate) trait Sink<'e, R> {
    /// What `chunk` reads of each chunk.
    fn wanted(&self) -> Wanted {
        Wanted::Paths
    }

    /// Whether a sink that wants paths also wants what each walk returns.
    fn also_wants_outputs(&self) -> bool {
        false
    }

    /// Called once, after the run is checked and before any walk is taken. It may return an
    /// encoder, whose bytes then come with each chunk.
    fn begin(&mut self, _shape: &RunShape) -> Result<Option<Box<Encode<'e>>>> {
        Ok(None)
    }

    /// Receives each chunk, in walk order. An error ends the run.
    fn chunk(&mut self, chunk: &mut Chunk<R>) -> Result<()>;
}

/// A sink that is a closure.
pub(super) struct EachChunk<F>(pub(super) Wanted, pub(super) F);

impl<R, F: FnMut(&mut Chunk<R>) -> Result<()>> Sink<'_, R> for EachChunk<F> {
    fn wanted(&self) -> Wanted {
        self.0
    }

    fn chunk(&mut self, chunk: &mut Chunk<R>) -> Result<()> {
        self.1(chunk)
    }
}
