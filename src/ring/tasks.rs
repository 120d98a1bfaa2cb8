//! Async closures in a ring. Unlike a hand-written future, such a *task* may wait for anything.
//!
//! ```text
//!           refill             Pending, and it has kept the waker without yielding
//!  vacant ─────────▶ running ─────────────────────────────────────────────────────▶ parked
//!    ▲                │   ▲                                                           │
//!    ╰──── Ready ─────╯   ╰───────────────────── its waker has fired ─────────────────╯
//! ```
//!
//! A *parked* slot is not polled. Like a vacant one it is `Ready` at once, and its refill looks at
//! its waker. After a turn in which no slot ran, the thread sleeps until a waker fires.

use std::cell::UnsafeCell;
use std::marker::PhantomPinned;
use std::pin::Pin;
use std::sync::Arc;
use std::task::{Context, Poll};
use std::time::Duration;

use super::{Refill, RingSource, run_ring};
use crate::memory::PrefetchAddr;
use crate::stage::{LazyWaker, PollRecord, Signal, Stage};

/// A sleeping thread asks its source this often whether the run has ended or has more work.
const MAX_SLEEP: Duration = Duration::from_millis(4);

/// Hands async tasks to the ring and takes their results. `S` is the state that a task works on.
pub(crate) trait TaskSource<S, T>: RingSource {
    /// Takes the output of the task that ended in `state`, if one did. Then prepares `state` for a
    /// new task and returns true, or returns false if there is none now.
    fn refill(&mut self, state: &mut S, output: Option<T>) -> bool;

    /// Does what must not wait while the thread sleeps.
    fn before_sleep(&mut self) {}
}

/// Runs the async closure `task` once for each piece of work that `source` starts. The ring has a
/// slot for each of `states`, and a task borrows the state of its slot.
#[inline(always)]
pub(crate) fn run_tasks<S, T>(
    states: impl ExactSizeIterator<Item = S>,
    task: &impl AsyncFn(&mut S) -> T,
    source: &mut impl TaskSource<S, T>,
) {
    // SAFETY: `task` works for a reference of any lifetime, which `T` cannot name, so the reference
    // is in the future and nowhere else.
    unsafe { run_futures(states, |state| task(&mut *state), source) }
}

/// Like [`run_tasks`], with `spawn` to make the future for a state. Nothing else reaches or moves
/// that state until the future is dropped.
///
/// # Safety
/// Nothing but the future may keep the pointer that `spawn` is given, or a reference made from it.
#[inline(never)]
pub(crate) unsafe fn run_futures<S, F: Future>(
    states: impl ExactSizeIterator<Item = S>,
    spawn: impl Fn(*mut S) -> F,
    source: &mut impl TaskSource<S, F::Output>,
) {
    let (size, signal) = (states.len(), &Arc::default());
    run_ring(size, (), TaskRefill { states, source, spawn, signal, size, idle: 0 });
}

/// The slot of an async task. It refers to itself: while there is a future, that holds the only
/// reference to `state`.
///
/// Invariant: there is a future if `is_running`. One that is not running is parked.
#[repr(C, align(64))]
struct TaskSlot<'a, S, F> {
    /// The cache line that the task waits for.
    line: PrefetchAddr,
    is_running: bool,
    /// It comes before the state that it borrows, so that it is dropped first.
    future: Option<F>,
    state: UnsafeCell<S>,
    waker: LazyWaker<'a>,
    _pin: PhantomPinned,
}

impl<S, F: Future> Stage<()> for TaskSlot<'_, S, F> {
    /// `None` from a slot that is vacant or parked.
    type Output = Option<F::Output>;

    #[inline(always)]
    fn resume(self: Pin<&mut Self>, (): &(), _: &mut Context<'_>) -> Poll<Self::Output> {
        // SAFETY: nothing is moved out of the slot.
        let slot = unsafe { self.get_unchecked_mut() };
        if !slot.is_running {
            return Poll::Ready(None);
        }
        debug_assert!(slot.future.is_some());
        // SAFETY: by the invariant there is a future, which is pinned with its slot.
        let future = unsafe { Pin::new_unchecked(slot.future.as_mut().unwrap_unchecked()) };
        let record = PollRecord::new(&slot.waker);
        let poll = record.poll(future);
        slot.line = record.line();
        if record.awaits_wake() {
            slot.is_running = false;
        }
        poll.map(Some)
    }

    #[inline(always)]
    fn prefetch(&self, (): &()) {
        self.line.fetch();
    }
}

/// Fills slots with the tasks of a [`TaskSource`], and sleeps while none can run.
struct TaskRefill<'a, States, Source, Spawn> {
    states: States,
    source: &'a mut Source,
    spawn: Spawn,
    signal: &'a Arc<Signal>,
    size: usize,
    /// The slots that have had nothing to do in this turn.
    idle: usize,
}

impl<'a, S, F: Future, States, Source, Spawn> Refill<TaskSlot<'a, S, F>, ()>
    for TaskRefill<'a, States, Source, Spawn>
where
    States: Iterator<Item = S>,
    Source: TaskSource<S, F::Output>,
    Spawn: Fn(*mut S) -> F,
{
    fn new_slot(&mut self, (): &()) -> Option<TaskSlot<'a, S, F>> {
        Some(TaskSlot {
            line: PrefetchAddr::default(),
            is_running: false,
            future: None,
            state: UnsafeCell::new(self.states.next()?),
            waker: LazyWaker::new(self.signal),
            _pin: PhantomPinned,
        })
    }

    /// Out of line, so that the closure's loop keeps its registers.
    #[inline(never)]
    fn refill(
        &mut self,
        slot: Pin<&mut TaskSlot<'a, S, F>>,
        output: Option<F::Output>,
        (): &(),
    ) -> bool {
        // SAFETY: nothing is moved out of the slot. An assignment drops the future in its place.
        let slot = unsafe { slot.get_unchecked_mut() };
        let has_ended = output.is_some();
        if !has_ended && slot.future.is_some() {
            slot.is_running = slot.waker.take_wake();
        } else {
            slot.is_running = false;
            slot.future = None;
            if self.source.refill(slot.state.get_mut(), output) {
                slot.future = Some((self.spawn)(slot.state.get()));
                slot.is_running = true;
            }
        }
        self.idle += usize::from(!has_ended && !slot.is_running);
        // An async body runs nothing until it is polled, so a new task is polled at once.
        slot.is_running
    }

    #[inline(always)]
    fn is_over(&mut self) -> bool {
        let is_idle = std::mem::take(&mut self.idle) == self.size;
        self.source.is_over() || (is_idle && sleep(self.signal, self.source))
    }
}

/// Sleeps until a task may have something to do. True if the source is over by then.
#[cold]
#[inline(never)]
fn sleep<S, T>(signal: &Signal, source: &mut impl TaskSource<S, T>) -> bool {
    source.before_sleep();
    signal.sleep(MAX_SLEEP);
    source.is_over()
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
            run_tasks([(' ', 0); 3].into_iter(), &task, &mut script)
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
