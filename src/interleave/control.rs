//! Watching and ending a run from another thread.
//!
//! A run polls the flag once in each turn of a ring, and counts walks once for each chunk, so a
//! step pays for neither. No other data is published through these atomics, so relaxed ordering is
//! enough.

use std::sync::Arc;
use std::sync::atomic::{AtomicU8, AtomicU64, Ordering::Relaxed};

use crate::{Error, ErrorKind, Result};

/// How runs are to end, where 0 lets them go on. The higher one wins.
const FINISH_EARLY: u8 = 1;
const CANCEL: u8 = 2;

/// Watches and ends the runs of an [`Engine`](crate::Engine) from any thread. Clones are linked.
#[derive(Clone, Debug, Default)]
#[doc(alias = "CancellationToken")]
pub struct Control(Arc<Signals>);

#[derive(Debug, Default)]
struct Signals {
    ending: AtomicU8,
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
        self.0.ending.store(CANCEL, Relaxed);
    }

    /// Like [`cancel`](Self::cancel), but a run succeeds with the results that it has delivered.
    /// Those are the first ones of the whole run, and its report counts them. A sink may call this,
    /// and then still gets the rest of its batch. Later runs end before their first walk, so give
    /// each its own control.
    ///
    /// What would be wrong without all of its walks, such as a file, is cancelled.
    ///
    /// ```
    /// use corowalk::{Control, Engine, Generator, RandomWalk, Starts};
    ///
    /// let (graph, control) = (Generator::new(100, 400).build()?, Control::new());
    /// let engine = Engine::new(&graph).control(&control);
    /// let deadline = std::thread::spawn(move || {
    ///     std::thread::sleep(std::time::Duration::from_millis(20));
    ///     control.finish_early();
    /// });
    /// let visits = engine.visits(&RandomWalk::deepwalk(), Starts::each_vertex(1 << 40))?;
    /// println!("{} walks in 20 ms", visits.report().walks);
    /// # Ok::<(), corowalk::Error>(())
    /// ```
    pub fn finish_early(&self) {
        self.0.ending.fetch_max(FINISH_EARLY, Relaxed);
    }

    /// Lets work of your own stop together with the runs.
    ///
    /// # Errors
    /// [`Cancelled`](crate::ErrorKind::Cancelled), once [`cancel`](Self::cancel) or
    /// [`finish_early`](Self::finish_early) has been called.
    pub fn check(&self) -> Result<()> {
        if self.is_ended() { Err(cancelled()) } else { Ok(()) }
    }

    /// The walks of the latest run that have been delivered.
    pub fn finished_walks(&self) -> u64 {
        self.0.finished.load(Relaxed)
    }

    /// All walks of the latest run; 0 until one is prepared.
    pub fn total_walks(&self) -> u64 {
        self.0.total.load(Relaxed)
    }

    #[inline(always)]
    pub(super) fn is_ended(&self) -> bool {
        self.0.ending.load(Relaxed) != 0
    }

    /// Whether a run that this has ended succeeds.
    pub(crate) fn keeps_results(&self) -> bool {
        self.0.ending.load(Relaxed) == FINISH_EARLY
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

pub(super) fn cancelled() -> Error {
    Error::new(ErrorKind::Cancelled, "the run was cancelled")
}
