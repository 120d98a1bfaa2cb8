//! The threads of a run. The calling thread walks too, and is the one that feeds the sink.

use std::panic::resume_unwind;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use super::Chunk;
use super::autotune::{Choice, Tuner};
use super::chunk_source::{ChunkSource, Shared};
use super::reorder::Sink;
use crate::Error;

/// Runs a feed with the chosen executor until the feed is over.
pub(super) type Execute<'a, R> = dyn Fn(Choice, &mut ChunkSource<'_, R>) + Sync + 'a;

/// Wakes and ends the other threads if this one leaves by a panic, a failure or a cancel.
struct AbortGuard<'a, R>(&'a Shared<'a, R>, bool);

impl<R> Drop for AbortGuard<'_, R> {
    fn drop(&mut self) {
        let Self(shared, is_orderly) = *self;
        if !is_orderly || shared.run.is_halted() {
            shared.run.halt.store(true, Relaxed);
            shared.reorder.close();
        }
    }
}

fn work<R>(
    shared: &Shared<'_, R>,
    source: &mut ChunkSource<'_, R>,
    tuner: &Tuner,
    execute: &Execute<'_, R>,
) {
    let mut exit = AbortGuard(shared, false);
    while source.has_work() {
        let (choice, chunks) = tuner.next();
        let seconds_a_step = source.run_timed(chunks, |source| execute(choice, source));
        tuner.record(choice, seconds_a_step);
    }
    exit.1 = true;
}

/// Returns whether every chunk was delivered. A panic on any thread goes on in the caller.
pub(super) fn run<R: Send>(
    shared: &Shared<'_, R>,
    threads: usize,
    tuner: &Tuner,
    execute: &Execute<'_, R>,
    sink: &mut Sink<'_, Box<Chunk<R>>>,
) -> bool {
    thread::scope(|scope| {
        let mut exit = AbortGuard(shared, false);
        let spawn = |index| {
            let helper = thread::Builder::new().spawn_scoped(scope, move || {
                work(shared, &mut ChunkSource::new(shared, index, None), tuner, execute)
            });
            helper.map_err(|cause| shared.run.fail(Error::io("cannot start a thread", cause))).ok()
        };
        let helpers: Vec<_> = (1..threads).map_while(spawn).collect();
        let mut sink = |chunk: &mut Box<Chunk<R>>| sink(chunk);
        let mut source = ChunkSource::new(shared, 0, Some(&mut sink));
        work(shared, &mut source, tuner, execute);
        let is_complete = source.drain();
        exit.1 = is_complete;
        drop(exit);
        for helper in helpers {
            helper.join().unwrap_or_else(|panic| resume_unwind(panic));
        }
        is_complete
    })
}
