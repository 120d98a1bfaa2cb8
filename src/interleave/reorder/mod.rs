//! Lets any thread work on chunks, and has one thread deliver their results in order.
//!
//! ```text
//! free ──claim──▶ held by a thread ──publish──▶ finished ──deliver──▶ free
//! ```
//!
//! The *due* chunk is the first that has not been delivered. A chunk is claimed together with a
//! free buffer, and the buffer is free again only after delivery. So memory is bounded, and the due
//! chunk always has a buffer. A thread waits only while it holds no chunk, so the thread that holds
//! the due one is always working on it, and the run cannot deadlock.
//!
//! One mutex guards everything, since it is taken only a few times for each chunk. `loom.rs` checks
//! the interleavings.

use std::sync::PoisonError;
#[cfg(not(all(test, corowalk_loom)))]
use std::sync::{Condvar, Mutex, MutexGuard};

#[cfg(all(test, corowalk_loom))]
use ::loom::sync::{Condvar, Mutex, MutexGuard};

/// Receives the buffers in order. Returning false closes the reorder buffer.
pub(crate) type Deliver<'a, B> = dyn FnMut(&mut B) -> bool + 'a;

/// The answer to a thread that asks for work.
pub(crate) enum Claim<B> {
    /// The index of the chunk to work on, and the buffer for its results.
    Chunk(u64, B),
    /// Every buffer is in use.
    Later,
    /// Every chunk is claimed, or the reorder buffer is closed.
    Never,
}

pub(crate) struct ReorderBuffer<B> {
    state: Mutex<State<B>>,
    /// Signalled when the due chunk is finished, a buffer is freed, or this is closed.
    changed: Condvar,
}

struct State<B> {
    /// A stack, so that the buffer reused is the one still in cache.
    free: Vec<B>,
    /// Chunk `n` waits at `n % len`. There is a slot for each buffer, so two never collide.
    finished: Vec<Option<B>>,
    /// The index of the next chunk to claim.
    claimed: u64,
    /// The index of the due chunk.
    delivered: u64,
    chunk_count: u64,
    is_closed: bool,
    /// The threads that wait for a change.
    waiters: usize,
    /// The next so many buffers to be delivered are dropped.
    spare: u64,
}

impl<B> State<B> {
    fn slot(&mut self, chunk: u64) -> &mut Option<B> {
        let index = chunk % self.finished.len() as u64;
        &mut self.finished[index as usize]
    }
}

type Guard<'a, B> = MutexGuard<'a, State<B>>;

impl<B> ReorderBuffer<B> {
    /// There must be at least one buffer.
    #[cfg(any(test, feature = "cluster"))]
    pub(crate) fn new(chunk_count: u64, free: Vec<B>) -> Self {
        Self::with_spare(chunk_count, free, 0)
    }

    /// With `spare` of the buffers, but not all, for the first chunks alone. `claim_at` needs none.
    pub(crate) fn with_spare(chunk_count: u64, free: Vec<B>, spare: u64) -> Self {
        let finished = free.iter().map(|_| None).collect();
        let (claimed, delivered, is_closed, waiters) = Default::default();
        let state =
            State { free, finished, claimed, delivered, chunk_count, is_closed, waiters, spare };
        Self { state: Mutex::new(state), changed: Condvar::new() }
    }

    fn lock(&self) -> Guard<'_, B> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait<'a>(&self, mut state: Guard<'a, B>) -> Guard<'a, B> {
        state.waiters += 1;
        state = self.changed.wait(state).unwrap_or_else(PoisonError::into_inner);
        state.waiters -= 1;
        state
    }

    /// A notification is a system call, even if no thread waits.
    fn notify(&self, state: &State<B>) {
        if state.waiters > 0 {
            self.changed.notify_all();
        }
    }

    /// Whether another thread would find a chunk to claim, now or later.
    pub(crate) fn has_unclaimed(&self) -> bool {
        let state = self.lock();
        !state.is_closed && state.claimed < state.chunk_count
    }

    /// Gives the next chunk. `may_wait` must be false while this thread holds a chunk. The one
    /// thread that has the `sink` passes it, and delivers what is due first.
    #[cfg(any(test, feature = "cluster"))]
    pub(crate) fn claim(&self, may_wait: bool, sink: Option<&mut Deliver<'_, B>>) -> Claim<B> {
        self.claim_if(may_wait, sink, &mut |_, _| true)
    }

    /// Like `claim`, where the work may end before the count of chunks. `has_work` is asked for each
    /// chunk in order, and after its first no there are no more.
    pub(crate) fn claim_if(
        &self,
        may_wait: bool,
        mut sink: Option<&mut Deliver<'_, B>>,
        has_work: &mut dyn FnMut(u64, &mut B) -> bool,
    ) -> Claim<B> {
        let mut state = self.lock();
        loop {
            if let Some(sink) = &mut sink {
                state = self.deliver_due(state, sink);
            }
            if state.is_closed || state.claimed == state.chunk_count {
                return Claim::Never;
            }
            if let Some(mut buffer) = state.free.pop() {
                if !has_work(state.claimed, &mut buffer) {
                    state.chunk_count = state.claimed;
                    self.notify(&state);
                    return Claim::Never;
                }
                state.claimed += 1;
                return Claim::Chunk(state.claimed - 1, buffer);
            }
            if !may_wait {
                return Claim::Later;
            }
            state = self.wait(state);
        }
    }

    /// In place of `claim`, for threads that have shared the chunks out beforehand, and ask for
    /// theirs in order and one at a time. `None` if the buffer is closed.
    pub(crate) fn claim_at(&self, chunk: u64, mut sink: Option<&mut Deliver<'_, B>>) -> Option<B> {
        let mut state = self.lock();
        loop {
            if let Some(sink) = &mut sink {
                state = self.deliver_due(state, sink);
            }
            if state.is_closed {
                return None;
            }
            // There is a buffer for each chunk this near to the due one.
            if chunk < state.delivered + state.finished.len() as u64 {
                return state.free.pop();
            }
            state = self.wait(state);
        }
    }

    /// Takes a finished chunk. If it is due, it is delivered, or the sink's thread is woken.
    pub(crate) fn publish(&self, chunk: u64, buffer: B, sink: Option<&mut Deliver<'_, B>>) {
        let mut state = self.lock();
        *state.slot(chunk) = Some(buffer);
        match sink {
            Some(sink) => drop(self.deliver_due(state, sink)),
            None if chunk == state.delivered => self.notify(&state),
            None => {}
        }
    }

    /// Delivers the chunks that are due, and does not wait.
    pub(crate) fn deliver(&self, sink: &mut Deliver<'_, B>) {
        drop(self.deliver_due(self.lock(), sink));
    }

    /// Waits for the remaining chunks and delivers them. False if this was closed before the last.
    pub(crate) fn drain(&self, sink: &mut Deliver<'_, B>) -> bool {
        let mut state = self.lock();
        loop {
            state = self.deliver_due(state, sink);
            if state.is_closed || state.delivered == state.chunk_count {
                return state.delivered == state.chunk_count;
            }
            state = self.wait(state);
        }
    }

    /// Ends all waits and claims. A thread that gives up a chunk must call it, or the others would
    /// wait for that chunk for ever.
    pub(crate) fn close(&self) {
        self.lock().is_closed = true;
        self.changed.notify_all();
    }

    /// Delivers finished chunks until the due one is missing.
    fn deliver_due<'a>(
        &'a self,
        mut state: Guard<'a, B>,
        sink: &mut Deliver<'_, B>,
    ) -> Guard<'a, B> {
        while !state.is_closed {
            let due = state.delivered;
            let Some(mut buffer) = state.slot(due).take() else { break };
            // The other threads claim and publish while the sink writes.
            drop(state);
            let is_accepted = sink(&mut buffer);
            state = self.lock();
            match state.spare {
                0 => state.free.push(buffer),
                _ => state.spare -= 1,
            }
            state.delivered += u64::from(is_accepted);
            state.is_closed |= !is_accepted;
            self.notify(&state);
        }
        state
    }
}

#[cfg(all(test, corowalk_loom))]
mod loom;
