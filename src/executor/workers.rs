//! The threads of a run. The calling thread walks too, and is the one that feeds the sink.

use std::panic::resume_unwind;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use super::Chunk;
use super::feed::{Feed, Shared};
use super::hand_off::Sink;
use super::tuner::{Choice, Tuner};
use crate::Error;

/// Runs a feed with the chosen executor until the feed is over.
pub(super) type Execute<'a, R> = dyn Fn(Choice, &mut Feed<'_, R>) + Sync + 'a;

/// Wakes and ends the other threads if this one leaves by a panic, a failure or a cancel.
struct Exit<'a, R>(&'a Shared<'a, R>, bool);

impl<R> Drop for Exit<'_, R> {
    fn drop(&mut self) {
        let Self(shared, is_orderly) = *self;
        if !is_orderly || shared.run.is_halted() {
            shared.run.halt.store(true, Relaxed);
            shared.hand_off.close();
        }
    }
}

fn work<R>(
    shared: &Shared<'_, R>,
    feed: &mut Feed<'_, R>,
    tuner: &Tuner,
    execute: &Execute<'_, R>,
) {
    let mut exit = Exit(shared, false);
    while feed.has_work() {
        let (choice, chunks) = tuner.next();
        let seconds_a_step = feed.stretch(chunks, |feed| execute(choice, feed));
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
        let mut exit = Exit(shared, false);
        let spawn = |index| {
            let helper = thread::Builder::new().spawn_scoped(scope, move || {
                work(shared, &mut Feed::new(shared, index, None), tuner, execute)
            });
            helper.map_err(|cause| shared.run.fail(Error::io("cannot start a thread", cause))).ok()
        };
        let helpers: Vec<_> = (1..threads).map_while(spawn).collect();
        let mut sink = |chunk: &mut Box<Chunk<R>>| sink(chunk);
        let mut feed = Feed::new(shared, 0, Some(&mut sink));
        work(shared, &mut feed, tuner, execute);
        let is_complete = feed.drain();
        exit.1 = is_complete;
        drop(exit);
        for helper in helpers {
            helper.join().unwrap_or_else(|panic| resume_unwind(panic));
        }
        is_complete
    })
}
