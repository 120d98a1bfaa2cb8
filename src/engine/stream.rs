//! Pulling batches, as an iterator or a stream, from a run on threads of its own.

use std::ops::Deref;
use std::panic::resume_unwind;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, SyncSender, TryRecvError, sync_channel};
use std::task::{Context, Poll};
use std::thread::JoinHandle;

use futures::Stream;
use futures::task::AtomicWaker;

use super::prepare::Launch;
use super::sink::EachChunk;
use super::{Algorithm, Engine, Report};
use crate::executor::{Chunk, Wanted};
use crate::threads::spawn;
use crate::walk::{Starts, Walks};
use crate::{Error, ErrorKind, Result};

/// Batches that wait for the consumer.
const QUEUE: usize = 2;

/// The batches of a run in walk order, as an [`Iterator`] and as a [`Stream`].
///
/// The run stays a few batches ahead, and dropping this ends it. A failure is the last item, and a
/// walker's panic goes on in the consumer.
#[derive(Debug)]
#[must_use = "dropping the batches ends the run"]
pub struct Batches {
    /// `None` once the run has ended.
    producer: Option<(Receiver<Batch>, JoinHandle<Result<Report>>)>,
    link: Arc<Link>,
}

#[derive(Debug, Default)]
struct Link {
    halt: AtomicBool,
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
    pub fn stream(
        &self,
        algorithm: impl Algorithm + Send + 'static,
        starts: Starts,
    ) -> Result<Batches> {
        let (sender, receiver) = sync_channel(QUEUE);
        let (engine, link) = (self.clone(), Arc::<Link>::default());
        let producer_link = Arc::clone(&link);
        let produce = move || {
            let Link { halt, consumer } = &*producer_link;
            let _wake = WakeOnDrop(consumer);
            let (sender, (recycler, recycled)) = (sender, sync_channel(QUEUE + 2));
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
        Ok(Batches { producer: Some((receiver, thread)), link })
    }
}

impl Batches {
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
        self.link.consumer.register(context.waker());
        match self.producer.as_ref().map(|(receiver, _)| receiver.try_recv()) {
            Some(Ok(batch)) => Poll::Ready(Some(Ok(batch))),
            Some(Err(TryRecvError::Empty)) => Poll::Pending,
            Some(Err(TryRecvError::Disconnected)) | None => Poll::Ready(self.end()),
        }
    }
}

impl Drop for Batches {
    fn drop(&mut self) {
        self.link.halt.store(true, Relaxed);
        if let Some((receiver, thread)) = self.producer.take() {
            drop(receiver);
            // Nobody is left to hear of a failure.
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

impl Drop for Batch {
    fn drop(&mut self) {
        let _ = self.recycler.try_send(std::mem::replace(&mut self.walks, Walks::empty()));
    }
}
