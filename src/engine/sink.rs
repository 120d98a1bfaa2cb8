//! Where the results of a run go.

use crate::Result;
use crate::executor::{Chunk, RunShape, Wanted};
use crate::memory::Buffer;
use crate::walk::Walks;

/// Turns the walks of a chunk into its bytes, with a spare buffer. It runs on the thread that
/// walked them.
pub(crate) type Encode<'a> =
    dyn Fn(&Walks, &mut Buffer<u8>, &mut Buffer<u8>) -> Result<()> + Sync + 'a;

/// Receives a run's results on the calling thread.
pub(crate) trait Sink<'e, R> {
    fn wanted(&self) -> Wanted {
        Wanted::Paths
    }

    /// Called once, before any walk is taken.
    fn begin(&mut self, _shape: &RunShape) -> Result<Option<Box<Encode<'e>>>> {
        Ok(None)
    }

    /// Called in walk order.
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
