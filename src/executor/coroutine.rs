//! The ring of futures: a fixed array of slots that are polled in turn, each holding one walk or
//! a group of them.
//!
//! A future yields when it needs a cache line. The ring prefetches that line and polls the other
//! slots, and by the next *turn* the line has arrived. Since every pending future can go on after
//! one turn, the ring has no run queue and its waker does nothing.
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
//!   that walks of different lengths leave no slot idle.
//! - If the source has no work, the slot is *vacant*. It is still polled, and is `Ready` at once,
//!   which asks the source again. So the loop needs no test for vacancy.
//!
//! One loop, [`run_ring`], serves three kinds of slot: a future for a walk ([`run_walks`]), a
//! future for a group of walks ([`run_groups`]) and `async` closures ([`run_tasks`]).

use std::cell::{Cell, UnsafeCell};
use std::marker::PhantomPinned;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use fearless_simd::Simd;

use super::{Ring, RingSource, WalkSource, first_walk, prefetch_burst};
use crate::memory::{BURST, PrefetchAddr};
use crate::stage::{Stage, Staged};
use crate::walk::{GroupTables, QueueSource, WalkGroup, WalkStage};

/// What differs between the kinds of slot: how one of type `S` is made and refilled. `T` is the
/// tables that the ring lends to each poll.
trait Refill<S: Stage<T>, T> {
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
fn run_ring<S: Stage<T>, T>(size: usize, tables: T, mut source: impl Refill<S, T>) {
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

/// Runs each walk of `source` as a hand-written future of type `S`.
#[inline(always)]
pub(super) fn run_walks<S: WalkStage<T>, T>(
    tables: T,
    size: usize,
    source: &mut impl WalkSource<S::Output>,
) {
    run_ring::<S, T>(size, tables, WalkRefill(source));
}

/// Fills slots with the walks of a [`WalkSource`].
struct WalkRefill<'s, Source>(&'s mut Source);

impl<S: WalkStage<T>, T, Source: WalkSource<S::Output>> Refill<S, T> for WalkRefill<'_, Source> {
    fn new_slot(&mut self, tables: &T) -> Option<S> {
        first_walk(self.0).map(|walk| S::new(walk, tables))
    }

    fn begin(&mut self, mut future: Pin<&mut S>, tables: &T) {
        if let Poll::Ready(output) = future.as_mut().begin(tables) {
            replace_walk(self.0, future, output, tables);
        }
    }

    #[inline(always)]
    fn refill(&mut self, future: Pin<&mut S>, output: S::Output, tables: &T) -> bool {
        // The new walk has already run up to its first miss, so it is not polled again in this
        // turn.
        replace_walk(self.0, future, output, tables);
        false
    }

    #[inline(always)]
    fn is_over(&mut self) -> bool {
        self.0.is_over()
    }
}

/// Hands over the walk that ended in `future`, if any, and begins the next in its place. A walk may
/// end before its first miss, so this loops until one waits or the source has none.
///
/// It is not inlined, so that the code of a step keeps the registers to itself.
#[inline(never)]
fn replace_walk<S: WalkStage<T>, T>(
    source: &mut impl WalkSource<S::Output>,
    mut future: Pin<&mut S>,
    mut output: S::Output,
    tables: &T,
) {
    loop {
        let walk = future.as_mut().walk();
        if !walk.is_vacant() {
            source.finish(walk, output);
        }
        if !source.start(walk) {
            return future.vacate();
        }
        future.as_mut().renew(tables);
        let Poll::Ready(ended) = future.as_mut().begin(tables) else { return };
        output = ended;
    }
}

/// Runs the walks of `source` in groups, each of which is one hand-written future.
#[inline(always)]
pub(super) fn run_groups<S: Simd, const IS_PLAIN: bool>(
    tables: GroupTables<'_, S, IS_PLAIN>,
    Ring { size, lanes, .. }: Ring,
    source: &mut (impl QueueSource + RingSource),
) {
    run_ring(size.div_ceil(lanes), tables, GroupRefill { source, lanes, room: size });
}

/// Lets groups exchange walks with their source.
struct GroupRefill<'s, Source> {
    source: &'s mut Source,
    lanes: usize,
    /// The lanes that are still to be made. The last group may have fewer than the others.
    room: usize,
}

impl<'a, S: Simd, Source: QueueSource + RingSource, const IS_PLAIN: bool>
    Refill<WalkGroup<'a>, GroupTables<'a, S, IS_PLAIN>> for GroupRefill<'_, Source>
{
    /// The group is vacant, so its first poll asks for walks.
    fn new_slot(&mut self, tables: &GroupTables<'a, S, IS_PLAIN>) -> Option<WalkGroup<'a>> {
        let lanes = self.lanes.min(self.room);
        self.room -= lanes;
        Some(WalkGroup::new(lanes, tables))
    }

    #[inline(always)]
    fn refill(
        &mut self,
        group: Pin<&mut WalkGroup<'a>>,
        (): (),
        tables: &GroupTables<'a, S, IS_PLAIN>,
    ) -> bool {
        group.get_mut().exchange(self.source, tables.plan)
    }

    #[inline(always)]
    fn is_over(&mut self) -> bool {
        self.source.is_over()
    }
}

/// Hands async tasks to the ring and takes their results. `S` is the state that a task works on.
pub(crate) trait TaskSource<S, T>: RingSource {
    /// Takes the output of the task that ended in `state`, if one did. Then prepares `state` for a
    /// new task and returns true, or returns false if there is none now.
    fn refill(&mut self, state: &mut S, output: Option<T>) -> bool;
}

/// Runs the async closure `task` once for each piece of work that `source` starts.
///
/// The ring has a slot for each of `states`, and a task borrows the state of its slot. With each
/// state comes a cell, in which the task leaves the cache line that the ring should prefetch for
/// it.
#[inline(never)]
pub(crate) fn run_tasks<'p, S, T>(
    states: impl ExactSizeIterator<Item = (S, &'p Cell<PrefetchAddr>)>,
    task: &impl AsyncFn(&mut S) -> T,
    source: &mut impl TaskSource<S, T>,
) {
    let slot = |(state, line)| TaskSlot {
        future: None,
        line,
        state: UnsafeCell::new(state),
        _pin: PhantomPinned,
    };
    let spawn = |state: *mut S| {
        // SAFETY: `refill` passes the state of a pinned, vacant slot, and leaves it alone until the
        // future is dropped. `task` works for a reference of any lifetime, which `T` cannot name,
        // so the reference is in the future and nowhere else.
        task(unsafe { &mut *state })
    };
    run_ring(states.len(), (), TaskRefill { slots: states.map(slot), source, spawn });
}

/// The slot of an async task. It refers to itself: while the future runs, it holds the only
/// reference to `state`.
#[repr(C, align(64))]
struct TaskSlot<'p, S, F> {
    /// `None` while the slot is vacant. It is the first field so that it is dropped before the
    /// state that it borrows.
    future: Option<F>,
    /// The cache line that the task waits for.
    line: &'p Cell<PrefetchAddr>,
    state: UnsafeCell<S>,
    _pin: PhantomPinned,
}

impl<S, F> TaskSlot<'_, S, F> {
    /// The pinned future and a pointer to the state, which may be used only while the slot is
    /// vacant.
    #[inline(always)]
    fn project(self: Pin<&mut Self>) -> (Pin<&mut Option<F>>, *mut S) {
        // SAFETY: the future is pinned with its slot, and nothing moves it.
        unsafe {
            let slot = self.get_unchecked_mut();
            (Pin::new_unchecked(&mut slot.future), slot.state.get())
        }
    }
}

impl<S, F: Future> Stage<()> for TaskSlot<'_, S, F> {
    /// `None` from a vacant slot.
    type Output = Option<F::Output>;

    #[inline(always)]
    fn resume(self: Pin<&mut Self>, (): &(), context: &mut Context<'_>) -> Poll<Self::Output> {
        match self.project().0.as_pin_mut() {
            Some(future) => future.poll(context).map(Some),
            None => Poll::Ready(None),
        }
    }

    #[inline(always)]
    fn prefetch(&self, (): &()) {
        self.line.get().fetch();
    }
}

/// Fills slots with the tasks of a [`TaskSource`]. `spawn` makes the future for a state.
struct TaskRefill<'s, Slots, Source, Spawn> {
    slots: Slots,
    source: &'s mut Source,
    spawn: Spawn,
}

impl<'p, S, F: Future, Slots, Source, Spawn> Refill<TaskSlot<'p, S, F>, ()>
    for TaskRefill<'_, Slots, Source, Spawn>
where
    Slots: Iterator<Item = TaskSlot<'p, S, F>>,
    Source: TaskSource<S, F::Output>,
    Spawn: Fn(*mut S) -> F,
{
    fn new_slot(&mut self, (): &()) -> Option<TaskSlot<'p, S, F>> {
        self.slots.next()
    }

    #[inline(always)]
    fn refill(
        &mut self,
        slot: Pin<&mut TaskSlot<'p, S, F>>,
        output: Option<F::Output>,
        (): &(),
    ) -> bool {
        let (mut future, state) = slot.project();
        future.set(None);
        // SAFETY: the slot is vacant, so nothing borrows its state.
        let is_filled = self.source.refill(unsafe { &mut *state }, output);
        if is_filled {
            future.set(Some((self.spawn)(state)));
        }
        // An async body runs nothing until it is polled, so a new task is polled at once.
        is_filled
    }

    #[inline(always)]
    fn is_over(&mut self) -> bool {
        self.source.is_over()
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;
    use std::panic::{AssertUnwindSafe, catch_unwind};

    use super::*;
    use crate::stage::YieldOnce;

    /// Task `n` is named by the `n`th letter and yields `yields[n]` times.
    struct Script<'a> {
        yields: &'a [usize],
        started: usize,
        finished: String,
        turns_left: usize,
    }

    impl TaskSource<(char, usize), char> for Script<'_> {
        fn refill(&mut self, state: &mut (char, usize), output: Option<char>) -> bool {
            assert!(output.is_none_or(|name| *state == (name, 0)));
            self.finished.extend(output);
            let Some(&yields) = self.yields.get(self.started) else { return false };
            *state = (char::from(b'a' + self.started as u8), yields);
            self.started += 1;
            true
        }
    }

    impl RingSource for Script<'_> {
        fn is_over(&mut self) -> bool {
            self.turns_left -= 1;
            self.turns_left == 0 || self.finished.len() == self.yields.len()
        }
    }

    /// Logs its task's name in upper case, read through the borrowed state, when dropped.
    struct Guard<'a>(&'a RefCell<String>, &'a char);

    impl Drop for Guard<'_> {
        fn drop(&mut self) {
            self.0.borrow_mut().push(self.1.to_ascii_uppercase());
        }
    }

    /// The log of polls and drops, and the order of finishing.
    fn play(yields: &[usize], turns: usize, panicking: char) -> (String, Option<String>) {
        let log = RefCell::new(String::new());
        let task = async |(name, yields): &mut (char, usize)| {
            let _guard = Guard(&log, name);
            log.borrow_mut().push(*name);
            while *yields > 0 {
                YieldOnce::default().await;
                assert_ne!(*name, panicking);
                log.borrow_mut().push(*name);
                *yields -= 1;
            }
            *name
        };
        let mut script =
            Script { yields, started: 0, finished: String::new(), turns_left: turns + 1 };
        let outcome = catch_unwind(AssertUnwindSafe(|| {
            run_tasks([((' ', 0), &Cell::default()); 3].into_iter(), &task, &mut script)
        }));
        (log.take(), outcome.ok().map(|()| script.finished))
    }

    #[test]
    fn slots_are_polled_in_turn_and_refilled_at_once() {
        let (log, finished) = play(&[3, 1, 2, 0, 1], 99, ' ');
        assert_eq!(log, ["abc", "abBdDec", "aeEcC", "aA"].concat());
        assert_eq!(finished.unwrap(), "bdeca");
    }

    #[test]
    fn ending_early_drops_each_future_once() {
        assert_eq!(play(&[5, 1, 5, 5, 5], 2, ' '), ("abcabBdcADC".into(), Some("b".into())));
    }

    #[test]
    fn a_panic_drops_each_future_once() {
        assert_eq!(play(&[5, 5, 5], 99, 'b'), ("abcaBAC".into(), None));
    }
}
