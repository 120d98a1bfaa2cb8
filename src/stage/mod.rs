//! The idea, part 1: prefetch, yield, read.
//!
//! A stage asks for a cache line, yields so that other walks run while the line arrives, and reads
//! it when it is polled again. These are all the stages of the crate:
//!
//! | stage | waits for | in |
//! |---|---|---|
//! | [`Load`] | any value | `load.rs` |
//! | [`Search`] | each probe of a binary search | `search.rs` |
//! | `HasEdge` | a bucket of the edge set | `graph/edge_lookup.rs` |
//! | `StagedSampler` | the table entry of one draw | `sampler/` |
//! | `GroupFinder` | the index of a label, a type or a time | `sampler/groups/` |
//! | `Move` | those of one step, in order | `walk/moves.rs`, `walk/dynamic/` |
//! | `WalkFuture`, `Node2VecFuture` | those of a whole walk | `walk/driver.rs`, `walk/builtin/` |

mod load;
mod search;
mod yield_once;

use std::pin::Pin;
use std::task::{Context, Poll};

pub use load::{Load, load};
pub(crate) use search::Search;
pub(crate) use yield_once::{YieldOnce, block_on, run_to_completion, yield_now};

/// The state of a future whose tables `T` are lent to it for each poll.
///
/// Tables that the executor holds by value stay in registers from one walk to the next. A pointer
/// to them in each future would be loaded again after every store.
pub(crate) trait Stage<T> {
    type Output;

    /// Reads what has arrived, and works up to the next cache miss.
    fn resume(self: Pin<&mut Self>, tables: &T, context: &mut Context<'_>) -> Poll<Self::Output>;

    /// Asks for the lines that the next `resume` reads.
    fn prefetch(&self, tables: &T);
}

/// The future of a stage and its tables.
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
            Poll::Pending => yield_now(context),
            ready => ready,
        }
    }
}
