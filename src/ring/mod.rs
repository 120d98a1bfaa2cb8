//! The ring of futures: a fixed array of slots that are polled in turn. It knows nothing of graphs.
//!
//! A future yields when it needs a cache line. The ring prefetches that line and polls the other
//! slots, and by the next *turn* the line has arrived. Since such a future can always go on after
//! one turn, the ring has no run queue.
//!
//! # The life of a ring
//!
//! 1. It allocates room for all of its slots, so that a slot never moves and can be pinned.
//! 2. Before each turn it asks its source whether to stop, and adds slots while it is below its
//!    size and there is work for them.
//! 3. In a turn it polls 8 slots, prefetches for those 8, and goes on with the next 8. [`BURST`]
//!    gives the reason.
//! 4. When the source is over, it drops its slots with any futures that are still running.
//!
//! # The states of a slot
//!
//! ```text
//!               refill                  poll → Pending
//!  vacant ───────────────────▶ running ───────────────╮
//!    ▲    future built in place   │  ▲────────────────╯ (the next slot's turn)
//!    ╰────────────────────────────╯
//!      poll → Ready: result handed over
//! ```
//!
//! - A *running* slot holds a future that waits for a cache line. A poll reads that line and works
//!   up to the next miss.
//! - When a poll is `Ready`, the source takes the result and refills the slot in the same turn, so
//!   that futures of different lengths leave no slot idle.
//! - If the source has no work, the slot is *vacant*. It is still polled, and is `Ready` at once,
//!   which asks the source again. So the loop needs no test for vacancy.
//!
//! One loop, [`run_ring`], serves every kind of slot. `executor/coroutine.rs` has those of the
//! hand-written futures. `tasks.rs` has the one of async closures, which may also wait for
//! something other than memory.

mod tasks;

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

pub(crate) use tasks::{TaskSource, run_futures, run_tasks};

use crate::memory::BURST;
use crate::stage::{Stage, Staged};

/// What a ring asks of any source of work.
pub(crate) trait RingSource {
    /// Whether the ring should return. It is asked once a turn, and futures that are still under way
    /// are then dropped.
    fn is_over(&mut self) -> bool;
}

/// What differs between the kinds of slot: how one of type `S` is made and refilled. `T` is the
/// tables that the ring lends to each poll.
pub(crate) trait Refill<S: Stage<T>, T> {
    /// Makes one more slot, if there is work for it.
    fn new_slot(&mut self, tables: &T) -> Option<S>;

    /// Starts a new slot's work, once the slot is pinned in its final place.
    fn begin(&mut self, _slot: Pin<&mut S>, _tables: &T) {}

    /// Takes the output of a slot that was ready, and gives it new work if there is any. True asks
    /// the ring to poll the slot again at once.
    fn refill(&mut self, slot: Pin<&mut S>, output: S::Output, tables: &T) -> bool;

    /// Whether the ring should return. It is asked once before each turn.
    fn is_over(&mut self) -> bool;
}

/// Polls up to `size` slots in turn until `source` is over. It holds `tables` by value, so that
/// they can stay in registers, and lends them to each poll.
#[inline(always)]
pub(crate) fn run_ring<S: Stage<T>, T>(size: usize, tables: T, mut source: impl Refill<S, T>) {
    let mut slots = Vec::with_capacity(size);
    while !source.is_over() {
        if slots.len() < size {
            grow(&mut slots, size, &tables, &mut source);
        }
        for burst in slots.chunks_mut(BURST) {
            for slot in burst.iter_mut() {
                // SAFETY: the vector never outgrows its first capacity, and drops its slots in place.
                let mut slot = unsafe { Pin::new_unchecked(slot) };
                // The only call of `poll`, which is why the compiler inlines it at any size.
                while let Poll::Ready(output) =
                    Pin::new(&mut Staged { stage: slot.as_mut(), tables: &tables })
                        .poll(&mut Context::from_waker(Waker::noop()))
                {
                    std::hint::cold_path();
                    if !source.refill(slot.as_mut(), output, &tables) {
                        break;
                    }
                }
            }
            prefetch_burst(
                burst,
                #[inline(always)]
                |slot| slot.prefetch(&tables),
            );
        }
    }
}

/// Adds slots while there is room and work. It never reallocates, since the slots are pinned.
#[cold]
fn grow<S: Stage<T>, T>(
    slots: &mut Vec<S>,
    size: usize,
    tables: &T,
    source: &mut impl Refill<S, T>,
) {
    while slots.len() < size.min(slots.capacity())
        && let Some(slot) = source.new_slot(tables)
    {
        // SAFETY: as in `run_ring`, whose vector this is.
        let mut slot = unsafe { Pin::new_unchecked(slots.push_mut(slot)) };
        source.begin(slot.as_mut(), tables);
        slot.prefetch(tables);
    }
}

/// Prefetches for up to [`BURST`] slots back to back. A whole burst has a loop of its own, whose
/// fixed length lets the compiler unroll it.
#[inline(always)]
pub(crate) fn prefetch_burst<S>(slots: &[S], prefetch: impl Fn(&S)) {
    match slots.first_chunk::<BURST>() {
        Some(whole) => {
            for slot in whole {
                prefetch(slot);
            }
        }
        None => {
            for slot in slots {
                prefetch(slot);
            }
        }
    }
}
