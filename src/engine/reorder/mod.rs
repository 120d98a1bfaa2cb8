//! Chunks of work claimed by any thread, and their results delivered in order by one.
//!
//! A chunk is claimed together with a free buffer, and the buffer is free again only once it was
//! delivered. So memory is bounded, and the chunk that is due always has a buffer. A thread waits
//! only while it holds no chunk, so the thread that holds the due one is always working on it.

use std::sync::PoisonError;
#[cfg(not(all(test, corowalk_loom)))]
use std::sync::{Condvar, Mutex, MutexGuard};

#[cfg(all(test, corowalk_loom))]
use ::loom::sync::{Condvar, Mutex, MutexGuard};

/// Takes the buffers in order. Returning false closes the buffer.
pub(crate) type Deliver<'a, B> = dyn FnMut(&mut B) -> bool + 'a;

pub(crate) enum Claim<B> {
    Chunk(u64, B),
    /// Every buffer is in use.
    Later,
    /// Every chunk is claimed, or the buffer is closed.
    Never,
}

pub(crate) struct ReorderBuffer<B> {
    state: Mutex<State<B>>,
    changed: Condvar,
    chunk_count: u64,
}

struct State<B> {
    /// A stack, so that the buffer reused is the one still in cache.
    free: Vec<B>,
    /// Chunk `n` waits at `n % len`.
    finished: Vec<Option<B>>,
    claimed: u64,
    delivered: u64,
    is_closed: bool,
}

impl<B> State<B> {
    fn place(&mut self, chunk: u64) -> &mut Option<B> {
        let index = chunk % self.finished.len() as u64;
        &mut self.finished[index as usize]
    }
}

type Guard<'a, B> = MutexGuard<'a, State<B>>;

impl<B> ReorderBuffer<B> {
    /// There must be at least one buffer.
    pub(crate) fn new(chunk_count: u64, free: Vec<B>) -> Self {
        let finished = free.iter().map(|_| None).collect();
        let state = State { free, finished, claimed: 0, delivered: 0, is_closed: false };
        Self { state: Mutex::new(state), changed: Condvar::new(), chunk_count }
    }

    fn lock(&self) -> Guard<'_, B> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wait<'a>(&self, state: Guard<'a, B>) -> Guard<'a, B> {
        self.changed.wait(state).unwrap_or_else(PoisonError::into_inner)
    }

    /// `may_wait` must be false while this thread holds a chunk. One thread alone has the sink.
    pub(crate) fn claim(&self, may_wait: bool, mut sink: Option<&mut Deliver<'_, B>>) -> Claim<B> {
        let mut state = self.lock();
        loop {
            if let Some(sink) = &mut sink {
                state = self.deliver_due(state, sink);
            }
            if state.is_closed || state.claimed == self.chunk_count {
                return Claim::Never;
            }
            if let Some(buffer) = state.free.pop() {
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

    pub(crate) fn publish(&self, chunk: u64, buffer: B, sink: Option<&mut Deliver<'_, B>>) {
        let mut state = self.lock();
        *state.place(chunk) = Some(buffer);
        match sink {
            Some(sink) => drop(self.deliver_due(state, sink)),
            None if chunk == state.delivered => self.changed.notify_all(),
            None => {}
        }
    }

    /// Delivers until all is delivered, which gives true, or the buffer is closed.
    pub(crate) fn drain(&self, sink: &mut Deliver<'_, B>) -> bool {
        let mut state = self.lock();
        loop {
            state = self.deliver_due(state, sink);
            if state.is_closed || state.delivered == self.chunk_count {
                return state.delivered == self.chunk_count;
            }
            state = self.wait(state);
        }
    }

    /// Must be called by any thread that gives up a chunk.
    pub(crate) fn close(&self) {
        self.lock().is_closed = true;
        self.changed.notify_all();
    }

    fn deliver_due<'a>(
        &'a self,
        mut state: Guard<'a, B>,
        sink: &mut Deliver<'_, B>,
    ) -> Guard<'a, B> {
        while !state.is_closed {
            let due = state.delivered;
            let Some(mut buffer) = state.place(due).take() else { break };
            // The other threads claim and publish while the sink writes.
            drop(state);
            let is_accepted = sink(&mut buffer);
            state = self.lock();
            state.free.push(buffer);
            state.delivered += u64::from(is_accepted);
            state.is_closed |= !is_accepted;
            self.changed.notify_all();
        }
        state
    }
}

#[cfg(all(test, corowalk_loom))]
mod loom;
