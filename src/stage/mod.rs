//! Futures that hide a cache miss: prefetch, yield, read.
//!
//! A read from main memory takes as long as hundreds of instructions. A *stage* splits such a read
//! in two, so that the thread can do other work in between:
//!
//! 1. It computes the address and prefetches it, which does not block.
//! 2. It returns `Poll::Pending`, and the ring polls the thread's other walks.
//! 3. On its next poll it reads the value, which is now in cache.
//!
//! Nothing signals that the data has arrived, and nothing needs to. A stage that is polled too
//! early merely stalls as a plain read would, so its result never depends on timing. A stage that
//! loops, such as a binary search, repeats the three steps for each read.
//!
//! These are all the stages of the crate:
//!
//! | stage | waits for | in |
//! |---|---|---|
//! | [`Load`], [`LoadRef`] | any value or slice | `load.rs` |
//! | [`Search`] | each probe of a binary search | `search.rs` |
//! | `HasEdge` | a bucket of the edge set | `graph/edge_lookup.rs` |
//! | `StagedSampler` | the table entry of one draw | `sampler/` |
//! | `GroupFinder` | the index of a label, a type or a time | `sampler/groups/` |
//! | `Move` | those of one step, in order | `walk/moves.rs`, `walk/dynamic/` |
//! | `WalkFuture` | those of a whole walk | `walk/driver.rs` |
//! | `WalkGroup` | those of a group of walks, all at once | `walk/lanes/` |
//!
//! An async closure may also await futures that are no stages. `poll_record.rs` tells the two kinds
//! of wait apart, and `wake/` ends the second.

mod load;
mod poll_record;
mod search;
mod wake;
mod yield_once;

use std::pin::Pin;
use std::task::{Context, Poll};

pub use load::{Load, LoadRef, load, load_ref};
pub(crate) use poll_record::{LazyWaker, PollRecord, poll_after_fetch, poll_again};
pub(crate) use search::Search;
pub(crate) use wake::Signal;
pub use yield_once::yield_now;
pub(crate) use yield_once::{YieldOnce, block_on, run_to_completion};

/// The state of a future whose tables `T` are lent to it for each poll.
///
/// Tables that the executor holds by value stay in registers from one walk to the next. A pointer
/// to them in each future would be loaded again after every store.
pub(crate) trait Stage<T> {
    type Output;

    /// Reads what has arrived, and works up to the next cache miss.
    fn resume(self: Pin<&mut Self>, tables: &T, context: &mut Context<'_>) -> Poll<Self::Output>;

    /// Prefetches the cache lines that the next `resume` reads. It is apart from `resume` so that
    /// the ring can issue the prefetches of several walks back to back.
    fn prefetch(&self, tables: &T);
}

/// Pairs a stage with its tables, which makes it a `Future`. The ring builds one for each poll.
pub(crate) struct Staged<'a, S, T> {
    pub(crate) stage: Pin<&'a mut S>,
    pub(crate) tables: &'a T,
}

impl<S: Stage<T>, T> Future for Staged<'_, S, T> {
    type Output = S::Output;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<S::Output> {
        let Self { stage, tables } = self.get_mut();
        match stage.as_mut().resume(tables, context) {
            Poll::Pending => poll_again(context),
            ready => ready,
        }
    }
}
