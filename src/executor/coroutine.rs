//! The ring of futures.
//!
//! ```text
//!            supply.replace             poll → Pending
//!  vacant ───────────────────▶ running ───────────────╮
//!    ▲    future built in place   │  ▲────────────────╯ (the next slot's turn)
//!    ╰────────────────────────────╯
//!      poll → Ready: future dropped
//! ```
//!
//! A running slot's future holds the only reference to the slot's state.

use std::cell::UnsafeCell;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use crate::memory::{BURST, PrefetchQueue};

/// Hands tasks to an executor and takes their results. `S` is the state that a task works on.
pub(crate) trait TaskSource<S, T> {
    /// Takes the output of the task that ended in `state`, if one did. Then sets `state` up for
    /// a new task, if there is one now.
    fn refill(&mut self, state: &mut S, output: Option<T>) -> bool;

    /// Asked once a turn. Tasks that still run when it is true are dropped.
    fn is_over(&mut self) -> bool;
}

/// The future comes first, so that it is dropped before the state that it borrows.
#[repr(C, align(64))]
struct Slot<S, F> {
    future: Option<F>,
    state: UnsafeCell<S>,
}

/// Runs `task` on one of `states` for everything that `source` starts. After each `BURST` slots it
/// prefetches their `prefetch_queue`.
pub(crate) fn run<S, T>(
    states: impl Iterator<Item = S>,
    prefetch_queue: &PrefetchQueue,
    task: &impl AsyncFn(&mut S) -> T,
    source: &mut impl TaskSource<S, T>,
) {
    // SAFETY: `task` works for a reference of any lifetime and `T` cannot name that lifetime, so
    // the reference is in the future and nowhere else.
    unsafe { rotate(states, prefetch_queue, |state| task(state), source) }
}

/// # Safety
/// `spawn` must not let its argument outlive the future that it returns.
#[inline(never)]
unsafe fn rotate<'s, S: 's, F: Future>(
    states: impl Iterator<Item = S>,
    prefetch_queue: &PrefetchQueue,
    spawn: impl Fn(&'s mut S) -> F,
    source: &mut impl TaskSource<S, F::Output>,
) {
    let slots: Box<[UnsafeCell<Slot<S, F>>]> = states
        .map(|state| UnsafeCell::new(Slot { future: None, state: UnsafeCell::new(state) }))
        .collect();
    while !source.is_over() {
        for (number, burst) in slots.chunks(BURST).enumerate() {
            for slot in burst {
                // SAFETY: this loop alone reaches the slots, one at a time. The reference covers
                // the future and leaves the state alone, which the future may be borrowing.
                let (future, state) =
                    unsafe { (&mut (*slot.get()).future, (*slot.get()).state.get()) };
                // SAFETY: the box is never moved out of or resized, and `Pin::set` drops in place.
                let mut future = unsafe { Pin::new_unchecked(future) };
                loop {
                    // The only call of `poll`, which is why the compiler inlines it at any size.
                    let context = &mut Context::from_waker(Waker::noop());
                    let output =
                        match future.as_mut().as_pin_mut().map(|running| running.poll(context)) {
                            Some(Poll::Pending) => break,
                            Some(Poll::Ready(output)) => Some(output),
                            None => None,
                        };
                    std::hint::cold_path();
                    future.set(None);
                    // SAFETY: the slot is vacant, so nothing borrows its state.
                    if !source.refill(unsafe { &mut *state }, output) {
                        break;
                    }
                    // SAFETY: the state outlives the future, and is untouched until that is dropped.
                    future.set(Some(spawn(unsafe { &mut *state })));
                }
            }
            // A lone walk reads its line next, so a prefetch would only delay it.
            if slots.len() > 1 {
                prefetch_queue.fetch(number);
            }
        }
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
            run([(' ', 0); 3].into_iter(), &PrefetchQueue::new(3), &task, &mut script)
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
