//! Starting threads so that a lack of memory is an error and not an abort.
//!
//! Under `ulimit -v`, a thread that gets its stack and then no more memory aborts the process
//! before it runs. So these functions first check that there is address space for its stack and its
//! buffers.

use std::io;
use std::num::NonZero;
use std::thread::{Builder, JoinHandle, Scope, ScopedJoinHandle};

use rayon::{ThreadBuilder, ThreadPoolBuildError, ThreadPoolBuilder};

use crate::memory::{Reservation, ensure_room, share_one_arena};
use crate::{Error, Result};

const WHAT: &str = "another thread";
/// The standard library's default size of a stack.
const STACK_BYTES: u64 = 2 << 20;
/// For a thread's buffers of fixed size, of which a compressor's are the largest.
const WORKING_BYTES: u64 = 3 << 20;

/// The cores that this process may use, container limits included.
pub(crate) fn available_threads() -> usize {
    std::thread::available_parallelism().map_or(1, NonZero::get)
}

/// Checks that another thread fits, and wraps `work` so that the room for its buffers stays
/// reserved while it runs.
fn with_room<T>(work: impl FnOnce() -> T) -> Result<impl FnOnce() -> T> {
    share_one_arena();
    ensure_room(STACK_BYTES + WORKING_BYTES, WHAT)?;
    let room = Reservation::new(WORKING_BYTES, WHAT)?;
    Ok(move || {
        let _room = room;
        work()
    })
}

fn cannot_start(cause: io::Error) -> Error {
    Error::io("cannot start a thread", cause)
}

/// Runs `work` on a new thread.
///
/// # Errors
/// If the system refuses a thread, or there is no memory for one.
pub fn spawn<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<JoinHandle<T>> {
    Builder::new().spawn(with_room(work)?).map_err(cannot_start)
}

/// Like [`spawn`], for work that borrows from `scope`.
pub(crate) fn spawn_scoped<'scope, T: Send + 'scope>(
    scope: &'scope Scope<'scope, '_>,
    work: impl FnOnce() -> T + Send + 'scope,
) -> Result<ScopedJoinHandle<'scope, T>> {
    Builder::new().spawn_scoped(scope, with_room(work)?).map_err(cannot_start)
}

/// Checks that `count` threads can run at once, for code that panics if one of them cannot start.
/// It gives the room for their buffers.
#[cfg(feature = "cluster")]
pub(crate) fn reserve_threads(count: usize) -> Result<Reservation> {
    // Only a trial finds every limit on threads, such as `ulimit -u` and a cgroup's.
    let gate = std::sync::RwLock::new(());
    std::thread::scope(|scope| {
        let closed = gate.write();
        let start = |_| spawn_scoped(scope, || drop(gate.read()));
        let trial = (0..count).map(start).collect::<Result<Vec<_>>>();
        drop(closed);
        // The end of the scope alone would not wait until the system has freed a thread.
        trial.map(|threads| threads.into_iter().for_each(|thread| drop(thread.join())))
    })?;
    let room = Reservation::new(count as u64 * WORKING_BYTES, WHAT)?;
    ensure_room(count as u64 * STACK_BYTES, WHAT).map(|()| room)
}

/// Calls `build` with a function that starts a rayon thread through [`spawn`], and gives back the
/// error of a thread that could not start.
fn build_pool<T>(
    build: impl FnOnce(
        &mut dyn FnMut(ThreadBuilder) -> io::Result<()>,
    ) -> Result<T, ThreadPoolBuildError>,
) -> Result<T> {
    // rayon does not give back the error of a thread that failed to start.
    let mut failure = None;
    let built = build(&mut |thread| {
        spawn(|| thread.run()).map(drop).map_err(|error| {
            failure = Some(error);
            io::ErrorKind::Other.into()
        })
    });
    built.map_err(|cause| failure.unwrap_or_else(|| cannot_start(io::Error::other(cause))))
}

/// Starts the pool of the parallel iterators outside [`in_pool`]. 0 asks for every core.
#[cfg(feature = "cli")]
pub(crate) fn start_global_pool(threads: usize) -> Result<()> {
    let pool = ThreadPoolBuilder::new().num_threads(threads);
    build_pool(|start| pool.spawn_handler(start).build_global())
}

/// Runs `work` with its parallel iterators on `threads` threads. A pool of its own keeps to that
/// count, and still works in a forked child, where the global pool's threads are gone.
pub(crate) fn in_pool<T: Send>(
    threads: usize,
    work: impl FnOnce() -> Result<T> + Send,
) -> Result<T> {
    let pool = ThreadPoolBuilder::new().num_threads(threads);
    build_pool(|start| pool.spawn_handler(start).build())?.install(work)
}
