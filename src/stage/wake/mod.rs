//! Waking a task that waits for something other than memory, and the thread that sleeps meanwhile.
//!
//! Each slot of a ring has a flag, and the ring has one [`Signal`]. A waker raises the flag and then
//! the signal. The ring looks at the flags of its parked slots in every turn, and sleeps only after
//! a turn that found none, unless the signal is raised by then. So a wake-up that comes after the
//! look at its flag still ends the sleep. `loom.rs` checks the interleavings.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::{Arc, PoisonError};
#[cfg(not(all(test, corowalk_loom)))]
use std::sync::{Condvar, Mutex, atomic::AtomicBool};
use std::task::Wake;
use std::time::Duration;

#[cfg(all(test, corowalk_loom))]
use ::loom::sync::{Condvar, Mutex, atomic::AtomicBool};

/// Lets the wakers of one ring end the sleep of its thread.
#[derive(Default)]
pub(crate) struct Signal {
    state: Mutex<State>,
    raised: Condvar,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum State {
    #[default]
    Awake,
    Asleep,
    Raised,
}

impl Signal {
    /// Returns once the signal has been raised since the last call, or after `timeout`.
    pub(crate) fn sleep(&self, timeout: Duration) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        if *state != State::Raised {
            *state = State::Asleep;
            let woken = self.raised.wait_timeout(state, timeout);
            state = woken.unwrap_or_else(PoisonError::into_inner).0;
        }
        *state = State::Awake;
    }

    fn raise(&self) {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        let was_asleep = std::mem::replace(&mut *state, State::Raised) == State::Asleep;
        drop(state);
        // A notification is a system call, which a busy ring does not need.
        if was_asleep {
            self.raised.notify_one();
        }
    }
}

/// The waker of one slot. It may outlive its task, and then causes one needless poll of the next.
pub(crate) struct SlotWaker {
    is_woken: AtomicBool,
    signal: Arc<Signal>,
}

impl SlotWaker {
    pub(crate) fn new(signal: &Arc<Signal>) -> Arc<Self> {
        Arc::new(Self { is_woken: AtomicBool::new(false), signal: Arc::clone(signal) })
    }

    /// Whether it has been woken since the last call. If so, the next poll sees all that was
    /// written before the wake-up.
    pub(crate) fn take_wake(&self) -> bool {
        self.is_woken.load(Relaxed) && self.is_woken.swap(false, Acquire)
    }
}

impl Wake for SlotWaker {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        if !self.is_woken.swap(true, Release) {
            self.signal.raise();
        }
    }
}

#[cfg(all(test, corowalk_loom))]
mod loom;
