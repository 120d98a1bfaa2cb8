//! Lets the caller pull the paths or the values of a run, as an iterator or a stream.

use std::ops::Deref;
use std::pin::Pin;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::task::{Context, Poll, ready};
use std::{fmt, vec};

use futures::stream::{IntoStream, Stream, TryStreamExt};

use super::background::{BackgroundRun, QUEUE_LEN};
use super::{Algorithm, Engine};
use crate::Result;
use crate::executor::{Chunk, Wanted};
use crate::graph::Vertex;
use crate::walk::{Starts, Walks, WalksIter};

/// The batches of a run in walk order, as an [`Iterator`] and as a [`Stream`].
///
/// The run stays a few batches ahead. A failure is the last item, and a walker's panic goes on in
/// the consumer. The stream never blocks: dropping it tells the run to end, and does not wait.
#[derive(Debug)]
#[must_use = "dropping the batches ends the run"]
pub struct Batches(BackgroundRun<Batch>);

/// What the walks of a run return, in walk order, as a [`Stream`]. It behaves as [`Batches`] does.
#[must_use = "dropping the stream ends the run"]
pub struct ValueStream<R> {
    run: BackgroundRun<Vec<R>>,
    batch: vec::IntoIter<R>,
}

/// Consecutive [`Walks`]. Dropping it gives its memory back to the run.
#[derive(Debug)]
pub struct Batch {
    walks: Walks,
    recycler: SyncSender<Walks>,
}

impl Engine {
    /// Starts a run in the background and returns its batches.
    ///
    /// The run waits whenever it is a few batches ahead, so a slow consumer costs no memory. The
    /// stream works under any async runtime.
    ///
    /// # Errors
    /// If the background thread cannot be started. [Any other failure](Self#how-a-run-fails) is the
    /// last item of the batches.
    pub fn stream(
        &self,
        algorithm: impl Algorithm + Send + 'static,
        starts: Starts,
    ) -> Result<Batches> {
        let (recycler, recycled) = sync_channel(QUEUE_LEN + 2);
        let take = move |chunk: &mut Chunk<_>| {
            let spare = recycled.try_recv().unwrap_or_else(|_| Walks::empty());
            Batch { walks: std::mem::replace(&mut chunk.walks, spare), recycler: recycler.clone() }
        };
        BackgroundRun::start(self, algorithm, starts, Wanted::Paths, take).map(Batches)
    }

    /// Like [`stream`](Self::stream), for what each walk returns.
    ///
    /// ```
    /// use corowalk::{AsyncWalker, Engine, Generator, Starts};
    /// use futures::TryStreamExt;
    ///
    /// let engine = Engine::new(&Generator::new(100, 400).build()?);
    /// let degree = AsyncWalker::new(async |walk| walk.graph().degree(walk.at()));
    /// let degrees = engine.stream_values(degree, Starts::each_vertex(1))?;
    /// let sum = degrees.try_fold(0, async |sum, degree| Ok(sum + degree));
    /// assert_eq!(futures::executor::block_on(sum)?, 800);
    /// # Ok::<(), corowalk::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`stream`](Self::stream).
    pub fn stream_values<A: Algorithm<Output: 'static> + Send + 'static>(
        &self,
        algorithm: A,
        starts: Starts,
    ) -> Result<ValueStream<A::Output>> {
        let take = |chunk: &mut Chunk<_>| chunk.outputs.drain(..).flatten().collect();
        let run = BackgroundRun::start(self, algorithm, starts, Wanted::Outputs, take)?;
        Ok(ValueStream { run, batch: vec::IntoIter::default() })
    }
}

impl Batches {
    /// Makes this a [`Stream`] alone. On `Batches` itself, `.next()` is ambiguous once `StreamExt`
    /// is in scope, since it is an [`Iterator`] too.
    ///
    /// ```
    /// use corowalk::{Engine, Generator, RandomWalk, Starts};
    /// use futures::StreamExt;
    ///
    /// let graph = Generator::new(100, 400).build()?;
    /// let batches = Engine::new(&graph).stream(RandomWalk::deepwalk(), Starts::each_vertex(9))?;
    /// let (mut batches, mut count) = (batches.into_stream(), 0);
    /// futures::executor::block_on(async {
    ///     while let Some(batch) = batches.next().await {
    ///         count += batch?.len();
    ///     }
    ///     Ok::<(), corowalk::Error>(())
    /// })?;
    /// assert_eq!(count, 900);
    /// # Ok::<(), corowalk::Error>(())
    /// ```
    pub fn into_stream(self) -> IntoStream<Self> {
        TryStreamExt::into_stream(self)
    }
}

impl Iterator for Batches {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Self::Item> {
        self.0.next()
    }
}

impl Stream for Batches {
    type Item = Result<Batch>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        self.0.poll_next(context)
    }
}

impl Drop for Batches {
    fn drop(&mut self) {
        self.0.abandon();
    }
}

/// The values are never pinned.
impl<R> Unpin for ValueStream<R> {}

impl<R> Stream for ValueStream<R> {
    type Item = Result<R>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Result<R>>> {
        while self.batch.len() == 0
            && let Some(batch) = ready!(self.run.poll_next(context)?)
        {
            self.batch = batch.into_iter();
        }
        Poll::Ready(self.batch.next().map(Ok))
    }
}

impl<R> Drop for ValueStream<R> {
    fn drop(&mut self) {
        self.run.abandon();
    }
}

impl<R> fmt::Debug for ValueStream<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ValueStream").field(&self.run).finish()
    }
}

impl Deref for Batch {
    type Target = Walks;

    fn deref(&self) -> &Walks {
        &self.walks
    }
}

impl<'a> IntoIterator for &'a Batch {
    type Item = &'a [Vertex];
    type IntoIter = WalksIter<'a>;

    fn into_iter(self) -> WalksIter<'a> {
        (&self.walks).into_iter()
    }
}

impl Drop for Batch {
    fn drop(&mut self) {
        let _ = self.recycler.try_send(std::mem::replace(&mut self.walks, Walks::empty()));
    }
}
