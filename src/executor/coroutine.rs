//! The ring of futures: the slots are polled in turn, and one whose future ends is refilled at once.
//!
//! ```text
//!               refill                  poll → Pending
//!  vacant ───────────────────▶ running ───────────────╮
//!    ▲    future built in place   │  ▲────────────────╯ (the next slot's turn)
//!    ╰────────────────────────────╯
//!      poll → Ready: future dropped
//! ```
//!
//! A pending future waits for a cache line, which a turn of the ring is long enough to fetch. So
//! the ring has no run queue, and its waker does nothing.

use std::cell::{Cell, UnsafeCell};
use std::marker::PhantomPinned;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use super::{WalkSource, first_walk, prefetch_burst};
use crate::memory::{BURST, PrefetchAddr};
use crate::stage::{Stage, Staged};
use crate::walk::WalkStage;

/// Fills slots of type `S`.
trait Refill<S: Stage<T>, T> {
    /// One more slot, if there is work for it.
    fn new_slot(&mut self, tables: &T) -> Option<S>;

    /// Called once the new slot is pinned.
    fn begin(&mut self, _slot: Pin<&mut S>, _tables: &T) {}

    /// Takes what a slot gave, and fills it again if it can. True has it polled again at once.
    fn refill(&mut self, slot: Pin<&mut S>, output: S::Output, tables: &T) -> bool;

    fn is_over(&mut self) -> bool;
}

/// The ring owns `tables`, and lends them to each poll. It grows to `size` slots.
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
        replace_walk(self.0, future, output, tables);
        false
    }

    #[inline(always)]
    fn is_over(&mut self) -> bool {
        self.0.is_over()
    }
}

/// Out of line, so that the steps keep the registers.
#[inline(never)]
pub(super) fn replace_walk<S: WalkStage<T>, T>(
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

/// Runs `size` futures that find their own work, until all are ready. They stay ready.
#[inline(always)]
pub(super) fn run_to_end<S: Stage<T, Output = ()> + Default, T>(tables: T, size: usize) {
    run_ring::<S, T>(size, tables, Countdown { size, running: size });
}

struct Countdown {
    size: usize,
    /// The futures that have not been ready in this turn.
    running: usize,
}

impl<S: Stage<T, Output = ()> + Default, T> Refill<S, T> for Countdown {
    fn new_slot(&mut self, _: &T) -> Option<S> {
        Some(S::default())
    }

    #[inline(always)]
    fn refill(&mut self, _: Pin<&mut S>, (): (), _: &T) -> bool {
        self.running -= 1;
        false
    }

    #[inline(always)]
    fn is_over(&mut self) -> bool {
        std::mem::replace(&mut self.running, self.size) == 0
    }
}

/// Hands async tasks to the ring and takes their results. `S` is the state that a task works on.
pub(crate) trait TaskSource<S, T> {
    /// Takes the output of the task that ended in `state`, if one did. Then sets `state` up for
    /// a new task, if there is one now.
    fn refill(&mut self, state: &mut S, output: Option<T>) -> bool;

    /// Asked once a turn. TaskRefill that still run when it is true are dropped.
    fn is_over(&mut self) -> bool;
}

/// Runs the async `task` on one of `states` for everything that `source` starts. Beside each state
/// is the cell in which its task names the line that it waits for.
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

/// A running future holds the only reference to the state. It comes first, to be dropped first.
#[repr(C, align(64))]
struct TaskSlot<'p, S, F> {
    future: Option<F>,
    line: &'p Cell<PrefetchAddr>,
    state: UnsafeCell<S>,
    _pin: PhantomPinned,
}

impl<S, F> TaskSlot<'_, S, F> {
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
