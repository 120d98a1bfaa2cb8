//! Runs work on several threads whose chunks meet in a reorder buffer.
//!
//! The calling thread is worker 0. It works like the others and runs the sink between its chunks,
//! so a run on one thread spawns nothing, and the sink need not be `Send`.
//!
//! A failure on any thread is stored in the `RunContext` and sets its halt flag. Each ring sees the
//! flag within a turn and returns, and its `AbortGuard` wakes the threads that wait.

use std::panic::resume_unwind;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use super::reorder::{Deliver, ReorderBuffer};
use crate::threads::spawn_scoped;
use crate::walk::RunContext;

/// The life of the thread with this index. Only the calling thread has the sink.
type Worker<'a, B> = dyn Fn(usize, Option<&mut Deliver<'_, B>>) + Sync + 'a;

/// Wakes and ends the other threads if this one leaves by a panic, a failure or a cancel.
struct AbortGuard<'a, 'r, B> {
    run: &'a RunContext<'r>,
    reorder: &'a ReorderBuffer<B>,
    /// Set after the work has returned, so it is still false during a panic.
    exits_normally: bool,
}

impl<B> Drop for AbortGuard<'_, '_, B> {
    fn drop(&mut self) {
        if !self.exits_normally || self.run.is_halted() {
            self.run.halt.store(true, Relaxed);
            self.reorder.close();
        }
    }
}

/// Returns whether every chunk was delivered. A panic on any thread goes on in the caller.
pub(crate) fn run_workers<B: Send>(
    run: &RunContext<'_>,
    reorder: &ReorderBuffer<B>,
    threads: usize,
    worker: &Worker<'_, B>,
    deliver: &mut Deliver<'_, B>,
) -> bool {
    let guarded = |index: usize, deliver: Option<&mut Deliver<'_, B>>| {
        let mut guard = AbortGuard { run, reorder, exits_normally: false };
        worker(index, deliver);
        guard.exits_normally = true;
    };
    thread::scope(|scope| {
        let mut guard = AbortGuard { run, reorder, exits_normally: false };
        let spawn = |index| {
            spawn_scoped(scope, move || guarded(index, None)).map_err(|error| run.fail(error)).ok()
        };
        let helpers: Vec<_> = (1..threads).map_while(spawn).collect();
        guarded(0, Some(deliver));
        let is_complete = reorder.drain(deliver);
        guard.exits_normally = is_complete;
        drop(guard);
        for helper in helpers {
            helper.join().unwrap_or_else(|panic| resume_unwind(panic));
        }
        is_complete
    })
}
