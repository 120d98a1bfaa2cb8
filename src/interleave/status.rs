//! Whether a run goes on, and why not.
//!
//! A step returns no `Result`, since checking one would slow every step. Work that meets an error
//! stores it here and carries on with a harmless value. Each ring sees the flag at the end of its
//! turn, and chunks that end after a failure are never delivered.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::control::{Control, cancelled};
use crate::{Error, Result};

/// Shared by the threads of one run.
pub(crate) struct Status<'a> {
    /// Set when the run has failed or its results are no longer wanted.
    halt: &'a AtomicBool,
    control: &'a Control,
    first_error: Mutex<Option<Error>>,
}

impl<'a> Status<'a> {
    /// `halt` ends this run alone, where `control` ends all that it is given to.
    pub(crate) fn new(halt: &'a AtomicBool, control: &'a Control) -> Self {
        Self { halt, control, first_error: Mutex::new(None) }
    }

    #[inline(always)]
    pub(crate) fn is_halted(&self) -> bool {
        self.halt.load(Relaxed) || self.control.is_ended()
    }

    pub(super) fn halt(&self) {
        self.halt.store(true, Relaxed);
    }

    /// Halts the run. Only the first error is kept, since later ones may follow from it.
    #[cold]
    #[inline(never)]
    pub(crate) fn fail(&self, error: Error) {
        self.first_error().get_or_insert(error);
        self.halt();
    }

    /// The first failure, if there was one. Otherwise a run that is not complete was cancelled.
    pub(crate) fn outcome(&self, is_complete: bool) -> Result<()> {
        match self.first_error().take() {
            Some(error) => Err(error),
            None if is_complete => Ok(()),
            None => Err(cancelled()),
        }
    }

    /// Lends `look` the error that halted the run, and leaves it in place.
    #[cfg(feature = "cluster")]
    pub(crate) fn with_failure<T>(&self, look: impl FnOnce(&Error) -> T) -> T {
        look(self.first_error().as_ref().unwrap_or(&cancelled()))
    }

    fn first_error(&self) -> MutexGuard<'_, Option<Error>> {
        self.first_error.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
