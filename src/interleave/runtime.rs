//! Running async code of the user's for a caller that is inside a Tokio runtime.
//!
//! A run blocks its caller, which breaks Tokio's futures in two ways. On the caller's thread they
//! draw on a budget of 128 operations that is renewed only when the caller yields, so the 129th
//! never ends. And that thread may be the only one that drives the runtime's timers and sockets. So
//! such a run polls on other threads, in the context of a runtime that nothing blocks. Other
//! runtimes have no budget, and drive their timers on a thread of their own.

use std::sync::{Mutex, PoisonError};

use tokio::runtime::{Builder, Handle};

use crate::threads::spawn;
use crate::{Error, Result};

/// The Tokio runtime, if any, in whose context a thread works.
pub(crate) struct Runtime(Option<Handle>);

impl Runtime {
    pub(super) const NONE: Self = Self(None);

    /// That of this thread.
    pub(crate) fn current() -> Self {
        Self(Handle::try_current().ok())
    }

    /// The runtime for the workers of a run that this thread begins. There is one for the process,
    /// which is started on first use.
    pub(super) fn for_workers() -> Result<Self> {
        static BACKGROUND: Mutex<Option<Handle>> = Mutex::new(None);
        if !Self::current().is_some() {
            return Ok(Self::NONE);
        }
        let mut handle = BACKGROUND.lock().unwrap_or_else(PoisonError::into_inner);
        if handle.is_none() {
            // This enables the drivers that the program's own features of Tokio have compiled in.
            let runtime = (Builder::new_current_thread().enable_all().build())
                .map_err(|cause| Error::io("cannot start a runtime for the walkers", cause))?;
            let started = runtime.handle().clone();
            // Dropping a runtime inside another panics, as it would if the thread cannot start.
            let runtime = std::mem::ManuallyDrop::new(runtime);
            spawn(move || runtime.block_on(std::future::pending::<()>()))?;
            *handle = Some(started);
        }
        Ok(Self(handle.clone()))
    }

    pub(super) fn is_some(&self) -> bool {
        self.0.is_some()
    }

    pub(crate) fn enter<T>(&self, work: impl FnOnce() -> T) -> T {
        let _context = self.0.as_ref().map(Handle::enter);
        work()
    }
}
