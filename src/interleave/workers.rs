//! Runs work on several threads whose chunks meet in a reorder buffer.
//!
//! The calling thread is worker 0. It works like the others and runs the sink between its chunks,
//! so a run on one thread spawns nothing, and the sink need not be `Send`. `runtime.rs` has the one
//! exception.
//!
//! A failure on any thread is stored in the `Status`, which halts the run. Each ring sees that
//! within a turn and returns, and its `AbortGuard` wakes the threads that wait.

use std::panic::resume_unwind;
use std::thread::{self, Scope, ScopedJoinHandle};

use super::reorder::{Deliver, ReorderBuffer};
use super::runtime::Runtime;
use super::status::Status;
use crate::threads::spawn_scoped;

/// The life of the thread with this index. Only the calling thread has the sink.
type Work<'a, B> = dyn Fn(usize, Option<&mut Deliver<'_, B>>) + Sync + 'a;

/// The threads of one run.
pub(crate) struct Workers<'a, B> {
    pub(crate) status: &'a Status<'a>,
    pub(crate) reorder: &'a ReorderBuffer<B>,
    pub(crate) threads: usize,
    /// Whether the work may await a future of the user's.
    pub(crate) may_wait: bool,
    pub(crate) work: &'a Work<'a, B>,
}

/// Wakes and ends the other threads if this one leaves by a panic, a failure or a cancel.
struct AbortGuard<'w, 'a, B> {
    workers: &'w Workers<'a, B>,
    /// Set after the work has returned, so it is still false during a panic.
    exits_normally: bool,
}

impl<B> Drop for AbortGuard<'_, '_, B> {
    fn drop(&mut self) {
        if !self.exits_normally || self.workers.status.is_halted() {
            self.workers.status.halt();
            self.workers.reorder.close();
        }
    }
}

impl<B: Send> Workers<'_, B> {
    /// Returns whether every chunk was delivered. A panic on any thread goes on in the caller.
    pub(crate) fn run(&self, deliver: &mut Deliver<'_, B>) -> bool {
        if self.status.is_halted() && self.reorder.has_unclaimed() {
            return false;
        }
        let runtime = if self.may_wait { Runtime::for_workers() } else { Ok(Runtime::NONE) };
        let Ok(runtime) = &runtime.map_err(|error| self.status.fail(error)) else { return false };
        thread::scope(|scope| {
            let mut guard = AbortGuard { workers: self, exits_normally: false };
            let helper = self.start(scope, usize::from(!runtime.is_some()), runtime);
            if !runtime.is_some() {
                self.guarded(|| (self.work)(0, Some(deliver)));
            }
            let is_complete = self.reorder.drain(deliver);
            guard.exits_normally = is_complete;
            drop(guard);
            join(helper);
            is_complete
        })
    }

    /// Starts the thread with this index. Each starts the next if there is still work for it, so a
    /// short run pays for few threads.
    fn start<'s>(
        &'s self,
        scope: &'s Scope<'s, '_>,
        index: usize,
        runtime: &'s Runtime,
    ) -> Option<ScopedJoinHandle<'s, ()>> {
        if index >= self.threads || !self.reorder.has_unclaimed() {
            return None;
        }
        let live = move || {
            let next = self.start(scope, index + 1, runtime);
            self.guarded(|| runtime.enter(|| (self.work)(index, None)));
            join(next);
        };
        spawn_scoped(scope, live).map_err(|error| self.abort(error)).ok()
    }

    fn abort(&self, error: crate::Error) {
        self.status.fail(error);
        self.reorder.close();
    }

    fn guarded(&self, work: impl FnOnce()) {
        let mut guard = AbortGuard { workers: self, exits_normally: false };
        work();
        guard.exits_normally = true;
    }
}

fn join(thread: Option<ScopedJoinHandle<'_, ()>>) {
    if let Some(Err(panic)) = thread.map(ScopedJoinHandle::join) {
        resume_unwind(panic);
    }
}
