//! Watching and cancelling a run from another thread.
//!
//! A run polls the flag once in each turn of a ring, and counts walks once for each chunk, so a
//! step pays for neither. No other data is published through these atomics, so relaxed ordering is
//! enough.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

/// Watches and cancels the runs of an [`Engine`](crate::Engine) from any thread. Clones are linked.
#[derive(Clone, Debug, Default)]
#[doc(alias = "CancellationToken")]
pub struct Control(Arc<Signals>);

#[derive(Debug, Default)]
struct Signals {
    is_cancelled: AtomicBool,
    finished: AtomicU64,
    total: AtomicU64,
}

impl Control {
    /// A control that nothing has cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Ends the current run and all later ones with [`Cancelled`](crate::ErrorKind::Cancelled).
    /// Walks in flight are dropped at their next await.
    pub fn cancel(&self) {
        self.0.is_cancelled.store(true, Relaxed);
    }

    /// Lets work of your own stop together with the runs.
    ///
    /// # Errors
    /// [`Cancelled`](crate::ErrorKind::Cancelled), once [`cancel`](Self::cancel) has been called.
    pub fn check(&self) -> crate::Result<()> {
        match self.0.is_cancelled.load(Relaxed) {
            true => Err(crate::Error::new(crate::ErrorKind::Cancelled, "the run was cancelled")),
            false => Ok(()),
        }
    }

    /// The walks of the latest run that have been delivered.
    pub fn finished_walks(&self) -> u64 {
        self.0.finished.load(Relaxed)
    }

    /// All walks of the latest run; 0 until one is prepared.
    pub fn total_walks(&self) -> u64 {
        self.0.total.load(Relaxed)
    }

    pub(super) fn cancel_flag(&self) -> &AtomicBool {
        &self.0.is_cancelled
    }

    /// Resets the counts for a run of `total` walks.
    pub(crate) fn begin(&self, total: u64) {
        self.0.finished.store(0, Relaxed);
        self.0.total.store(total, Relaxed);
    }

    /// Counts walks that are about to reach the sink.
    pub(crate) fn advance(&self, walks: u64) {
        self.0.finished.fetch_add(walks, Relaxed);
    }
}
