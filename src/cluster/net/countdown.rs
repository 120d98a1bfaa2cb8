//! Measures a time-out without the time in which the process was suspended.
//!
//! The clock goes on while a scheduler or Ctrl-Z has stopped all processes of a job. With a
//! deadline, each would wake to find the others late.

use std::time::{Duration, Instant};

/// A waiting thread checks its countdown at least this often in one time-out.
const CHECKS_A_TIMEOUT: u32 = 5;

pub(super) struct Countdown {
    left: Duration,
    longest_wait: Duration,
    last_check: Instant,
}

impl Countdown {
    pub(super) fn new(timeout: Duration) -> Self {
        Self {
            left: timeout,
            longest_wait: Self::longest_wait(timeout),
            last_check: Instant::now(),
        }
    }

    /// How long to block between two calls of `is_over`.
    pub(super) fn longest_wait(timeout: Duration) -> Duration {
        (timeout / CHECKS_A_TIMEOUT).min(Duration::from_secs(2))
    }

    /// Counts the time since the last check, up to the longest wait. For any more, this process did
    /// not run.
    pub(super) fn is_over(&mut self) -> bool {
        let before = std::mem::replace(&mut self.last_check, Instant::now());
        self.left = self.left.saturating_sub((self.last_check - before).min(self.longest_wait));
        self.left.is_zero()
    }
}
