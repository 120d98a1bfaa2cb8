//! Watching and cancelling a run from another thread.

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

    /// An error of kind [`Cancelled`](crate::ErrorKind::Cancelled) once this is cancelled.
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

    pub(crate) fn begin(&self, total: u64) {
        self.0.finished.store(0, Relaxed);
        self.0.total.store(total, Relaxed);
    }

    pub(crate) fn advance(&self, walks: u64) {
        self.0.finished.fetch_add(walks, Relaxed);
    }
}
