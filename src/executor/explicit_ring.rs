//! ThunderRW's step interleaving, with no futures: the baseline for the ring of futures.
//!
//! The walks are plain records in an array, and the loop itself takes each through Move, Update
//! and Gather. It has the same samplers, rows and bursts as the futures, so the difference between
//! the two is what a future costs.
//!
//! The loop follows the ring of `coroutine.rs`: it advances 8 walks, prefetches for them, and
//! refills a slot as soon as its walk ends.

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use super::{WalkSource, first_walk};
use crate::graph::Vertex;
use crate::memory::BURST;
use crate::ring::prefetch_burst;
use crate::walk::{Driver, Move, WalkState, Walker};

/// One slot of the ring.
struct Task<S, P> {
    walk: WalkState,
    /// The walker's own state.
    state: S,
    /// The Move that waits for memory.
    pending: P,
}

/// Runs the walks of `source` in a ring of `size` slots, until the source is over.
#[inline(never)]
pub(super) fn run<W: Walker, M: Move<W::State, Pending: Unpin>>(
    driver: Driver<'_, W, M>,
    size: usize,
    source: &mut impl WalkSource<W::State>,
) {
    let mut tasks = Vec::with_capacity(size);
    while !source.is_over() {
        if tasks.len() < size {
            grow(&driver, &mut tasks, size, source);
        }
        for burst in tasks.chunks_mut(BURST) {
            for task in burst.iter_mut() {
                let (Task { walk, state, pending }, context) =
                    (&mut *task, &mut Context::from_waker(Waker::noop()));
                let moved = driver.mover.resume(
                    Pin::new(pending),
                    walk.at,
                    &mut walk.random,
                    state,
                    context,
                );
                let Poll::Ready(edge) = moved else { continue };
                if !(driver.end_step(walk, state, edge)
                    && driver.begin_step(walk, state, Pin::new(pending)))
                {
                    std::hint::cold_path();
                    refill(&driver, task, source);
                }
            }
            prefetch_burst(
                burst,
                #[inline(always)]
                |task| driver.mover.prefetch(&task.pending),
            );
        }
    }
}

/// Hands over the task's walk, unless the task is vacant, and begins the next one that takes a
/// step. If there is none, it leaves a Move that finds no edge, so the next turn comes here again.
#[inline(never)]
fn refill<W: Walker, M: Move<W::State, Pending: Unpin>>(
    driver: &Driver<'_, W, M>,
    Task { walk, state, pending }: &mut Task<W::State, M::Pending>,
    source: &mut impl WalkSource<W::State>,
) {
    loop {
        if !walk.is_vacant() {
            source.finish(walk, *state);
        }
        if !source.start(walk) {
            return (walk.at, *pending) = (Vertex::NONE, M::Pending::default());
        }
        *state = driver.first_state(walk);
        if driver.begin_step(walk, state, Pin::new(pending)) {
            return;
        }
    }
}

/// Adds tasks while there is room and work.
#[cold]
fn grow<W: Walker, M: Move<W::State, Pending: Unpin>>(
    driver: &Driver<'_, W, M>,
    tasks: &mut Vec<Task<W::State, M::Pending>>,
    size: usize,
    source: &mut impl WalkSource<W::State>,
) {
    while tasks.len() < size
        && let Some(mut walk) = first_walk(source)
    {
        let task = tasks.push_mut(Task {
            state: driver.first_state(&mut walk),
            walk,
            pending: M::Pending::default(),
        });
        if !driver.begin_step(&mut task.walk, &mut task.state, Pin::new(&mut task.pending)) {
            refill(driver, task, source);
        }
        driver.mover.prefetch(&task.pending);
    }
}
