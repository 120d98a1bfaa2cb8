//! Lets the caller pull batches of paths, as an iterator or a stream.
//!
//! The engine pushes results into a sink, so pulling needs a thread in between. That thread takes
//! the run, and its sink sends each chunk's paths through a bounded channel. When the consumer
//! falls behind, the channel fills, the sink blocks, and the workers run out of free chunks. A
//! second channel returns the memory of dropped batches.

use std::ops::Deref;
use std::panic::resume_unwind;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, sync_channel};
use std::task::{Context, Poll};
use std::thread::JoinHandle;

use futures::stream::{IntoStream, Stream, TryStreamExt};
use futures::task::AtomicWaker;

use super::prepare::Launch;
use super::sink::EachChunk;
use super::{Algorithm, Engine, Report};
use crate::executor::{Chunk, Wanted};
use crate::graph::Vertex;
use crate::threads::spawn;
use crate::walk::{Starts, Walks, WalksIter};
use crate::{Error, ErrorKind, Result};

/// The most batches that wait in the channel for the consumer.
const QUEUE_LEN: usize = 2;

/// The batches of a run in walk order, as an [`Iterator`] and as a [`Stream`].
///
/// The run stays a few batches ahead, and dropping this ends it. A failure is the last item, and a
/// walker's panic goes on in the consumer.
#[derive(Debug)]
#[must_use = "dropping the batches ends the run"]
pub struct Batches {
    /// `None` once the run has ended.
    producer: Option<(Receiver<Batch>, JoinHandle<Result<Report>>)>,
    signals: Arc<Signals>,
}

/// What the consumer and the run's thread share besides the channels.
#[derive(Debug, Default)]
struct Signals {
    /// Set by the consumer to end the run.
    halt: AtomicBool,
    /// Woken after each batch, and at the end of the run.
    consumer: AtomicWaker,
}

/// Consecutive [`Walks`]. Dropping it gives its memory back to the run.
#[derive(Debug)]
pub struct Batch {
    walks: Walks,
    recycler: SyncSender<Walks>,
}

/// Dropped after the sender, also in a panic, so that a waiting stream sees the end.
struct WakeOnDrop<'a>(&'a AtomicWaker);

impl Drop for WakeOnDrop<'_> {
    fn drop(&mut self) {
        self.0.wake();
    }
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
        let (sender, receiver) = sync_channel(QUEUE_LEN);
        let (engine, signals) = (self.clone(), Arc::<Signals>::default());
        let producer_signals = Arc::clone(&signals);
        let produce = move || {
            let Signals { halt, consumer } = &*producer_signals;
            let _wake = WakeOnDrop(consumer);
            // Binding the sender after `_wake` makes it drop first.
            let (sender, (recycler, recycled)) = (sender, sync_channel(QUEUE_LEN + 2));
            let send = |chunk: &mut Chunk<_>| {
                let spare = recycled.try_recv().unwrap_or_else(|_| Walks::empty());
                let batch = Batch {
                    walks: std::mem::replace(&mut chunk.walks, spare),
                    recycler: recycler.clone(),
                };
                sender
                    .send(batch)
                    .map_err(|_| Error::new(ErrorKind::Cancelled, "the batches were dropped"))?;
                consumer.wake();
                Ok(())
            };
            let sink = &mut EachChunk(Wanted::Paths, send);
            algorithm.launch(Launch { engine: &engine, starts: &starts, sink, halt })
        };
        let thread = spawn(produce)?;
        Ok(Batches { producer: Some((receiver, thread)), signals })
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

    /// Joins the run's thread once the channel is closed, and gives its error as the last item.
    fn end(&mut self) -> Option<Result<Batch>> {
        let (_, thread) = self.producer.take()?;
        thread.join().unwrap_or_else(|panic| resume_unwind(panic)).err().map(Err)
    }
}

impl Iterator for Batches {
    type Item = Result<Batch>;

    fn next(&mut self) -> Option<Self::Item> {
        self.producer.as_ref()?.0.recv().map_or_else(|_| self.end(), |batch| Some(Ok(batch)))
    }
}

impl Stream for Batches {
    type Item = Result<Batch>;

    fn poll_next(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<Option<Self::Item>> {
        // Registering before the look at the channel means that no batch can arrive unnoticed.
        self.signals.consumer.register(context.waker());
        match self.producer.as_ref().map(|(receiver, _)| receiver.try_recv()) {
            Some(Ok(batch)) => Poll::Ready(Some(Ok(batch))),
            Some(Err(TryRecvError::Empty)) => Poll::Pending,
            Some(Err(TryRecvError::Disconnected)) | None => Poll::Ready(self.end()),
        }
    }
}

impl Drop for Batches {
    fn drop(&mut self) {
        self.signals.halt.store(true, Relaxed);
        if let Some((receiver, thread)) = self.producer.take() {
            // This wakes a sink that is blocked on a full channel.
            drop(receiver);
            // The consumer has given up on the run, so its error or panic is dropped.
            let _ = thread.join();
        }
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
