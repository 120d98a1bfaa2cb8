//! A time-out that a suspension does not use up.
//!
//! The clock goes on while a scheduler or Ctrl-Z has stopped all processes of a job. With a
//! deadline, each would wake to find the others late.

use std::time::{Duration, Instant};

/// A waiting thread looks at its countdown at least this often in one time-out.
const LOOKS: u32 = 5;

pub(super) struct Countdown {
    left: Duration,
    longest_wait: Duration,
    last_look: Instant,
}

impl Countdown {
    pub(super) fn new(timeout: Duration) -> Self {
        Self { left: timeout, longest_wait: Self::longest_wait(timeout), last_look: Instant::now() }
    }

    /// How long to block between two calls of `is_over`.
    pub(super) fn longest_wait(timeout: Duration) -> Duration {
        (timeout / LOOKS).min(Duration::from_secs(2))
    }

    /// Whatever exceeds the longest wait is time in which this process did not run.
    pub(super) fn is_over(&mut self) -> bool {
        let before = std::mem::replace(&mut self.last_look, Instant::now());
        self.left = self.left.saturating_sub((self.last_look - before).min(self.longest_wait));
        self.left.is_zero()
    }
}
