//! A run on a thread of its own, whose results the caller pulls.
//!
//! The engine pushes results into a sink, so pulling needs a thread in between. Its sink sends each
//! batch through a bounded channel. When the consumer falls behind, the channel fills, the sink
//! blocks, and the workers run out of free chunks.
//!
//! The thread is never joined, since it may be busy with a table for seconds. It sends its outcome
//! through the channel instead.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, TryRecvError, sync_channel};
use std::task::{Context, Poll};
use std::{fmt, thread};

use futures::task::AtomicWaker;

use super::prepare::Launch;
use super::sink::EachChunk;
use super::{Algorithm, Engine};
use crate::executor::{Chunk, Wanted};
use crate::interleave::Runtime;
use crate::threads::spawn;
use crate::walk::Starts;
use crate::{Error, ErrorKind, Result};

/// The most batches that wait in the channel for the consumer.
pub(super) const QUEUE_LEN: usize = 2;

enum Message<T> {
    Batch(T),
    /// The run's outcome, or its panic.
    End(thread::Result<Result<()>>),
}

/// What the consumer and the run's thread share besides the channel.
#[derive(Default)]
struct Signals {
    /// Set by the consumer to end the run.
    halt: AtomicBool,
    /// Woken after each message.
    consumer: AtomicWaker,
}

/// The consumer's end of a run whose batches are of type `T`.
pub(super) struct BackgroundRun<T> {
    /// `None` once the run has ended.
    receiver: Option<Receiver<Message<T>>>,
    signals: Arc<Signals>,
}

impl<T: Send + 'static> BackgroundRun<T> {
    /// `take` makes a batch from what is `wanted` of a chunk.
    pub(super) fn start<A: Algorithm + Send + 'static>(
        engine: &Engine,
        algorithm: A,
        starts: Starts,
        wanted: Wanted,
        mut take: impl FnMut(&mut Chunk<A::Output>) -> T + Send + 'static,
    ) -> Result<Self> {
        let ((sender, receiver), signals) = (sync_channel(QUEUE_LEN), Arc::<Signals>::default());
        let (engine, shared, runtime) = (engine.clone(), Arc::clone(&signals), Runtime::current());
        spawn(move || {
            let Signals { halt, consumer } = &*shared;
            let dropped = |_| Error::new(ErrorKind::Cancelled, "the stream was dropped");
            let send = |message| sender.send(message).map(|()| consumer.wake()).map_err(dropped);
            // It owns the algorithm, which is thus dropped before the consumer sees the end.
            let run = move || {
                let sink =
                    &mut EachChunk(wanted, |chunk: &mut _| send(Message::Batch(take(chunk))));
                algorithm.launch(Launch { engine: &engine, starts: &starts, sink, halt }).map(drop)
            };
            // A consumer that has given up on the run wants neither its error nor its panic.
            let _ = send(Message::End(catch_unwind(AssertUnwindSafe(|| runtime.enter(run)))));
        })?;
        Ok(Self { receiver: Some(receiver), signals })
    }
}

impl<T> BackgroundRun<T> {
    /// Waits for the next batch. A failure is the last item.
    pub(super) fn next(&mut self) -> Option<Result<T>> {
        let message = self.receiver.as_ref()?.recv().ok();
        self.open(message)
    }

    /// Like `next`, and never blocks.
    pub(super) fn poll_next(&mut self, context: &Context<'_>) -> Poll<Option<Result<T>>> {
        // Registering before the look at the channel means that no message can arrive unnoticed.
        self.signals.consumer.register(context.waker());
        match self.receiver.as_ref().map(Receiver::try_recv) {
            Some(Err(TryRecvError::Empty)) => Poll::Pending,
            message => Poll::Ready(self.open(message.and_then(Result::ok))),
        }
    }

    fn open(&mut self, message: Option<Message<T>>) -> Option<Result<T>> {
        match message? {
            Message::Batch(batch) => Some(Ok(batch)),
            Message::End(outcome) => {
                self.receiver = None;
                outcome.unwrap_or_else(|panic| resume_unwind(panic)).err().map(Err)
            }
        }
    }

    /// Tells the run to end, and does not wait for it.
    pub(super) fn abandon(&mut self) {
        self.signals.halt.store(true, Relaxed);
        // This wakes a sink that is blocked on a full channel.
        self.receiver = None;
    }
}

impl<T> fmt::Debug for BackgroundRun<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(if self.receiver.is_some() { "running" } else { "ended" })
    }
}
