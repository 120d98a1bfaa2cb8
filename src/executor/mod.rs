//! The idea, part 2: how one thread interleaves its walks. Nothing here knows of threads.
//!
//! The ring of futures in `coroutine.rs` is the engine. The explicit ring is its baseline, and the
//! partitioned executor runs only when it is asked for.

mod chunk;
pub(crate) mod coroutine;
mod explicit_ring;
pub(crate) mod partitioned;
mod short_walks;
mod specialize;

use std::fmt;
use std::str::FromStr;

pub(crate) use chunk::{Chunk, ChunkRanges, RunShape, Wanted};
pub(crate) use short_walks::ShortWalkRing;
pub(crate) use specialize::{run_node2vec, run_walker};

use crate::Error;
use crate::memory::BURST;
use crate::walk::WalkState;

/// Hands walks to a ring and takes their results, of which `T` is the part beside the path.
pub(crate) trait WalkSource<T> {
    /// Makes `walk`, which is not under way, a new one. False if there is none now.
    fn start(&mut self, walk: &mut WalkState) -> bool;

    fn finish(&mut self, walk: &mut WalkState, output: T);

    /// Asked once a turn. Walks that still run when it is true are dropped.
    fn is_over(&mut self) -> bool;
}

/// A walk for a vacant slot, if there is one now.
fn first_walk<T>(source: &mut impl WalkSource<T>) -> Option<WalkState> {
    let mut walk = WalkState::default();
    source.start(&mut walk).then_some(walk)
}

/// An executor that is a ring, and its walks in flight. The sequential one is a ring of one future.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ring {
    pub(crate) executor: Executor,
    pub(crate) size: usize,
}

/// Prefetches for up to `BURST` slots, with nothing in between.
#[inline(always)]
fn prefetch_burst<S>(slots: &[S], prefetch: impl Fn(&S)) {
    match slots.first_chunk::<BURST>() {
        Some(whole) => {
            for slot in whole {
                prefetch(slot);
            }
        }
        None => {
            for slot in slots {
                prefetch(slot);
            }
        }
    }
}

/// How a thread interleaves its walks. All give the same results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Executor {
    /// `Coroutine`, or `Partitioned` for a run that pre-samples.
    #[default]
    Auto,
    /// One walk at a time.
    Sequential,
    /// A ring of futures, polled in turn.
    Coroutine,
    /// ThunderRW's ring of hand-split state, which is the baseline. It cannot run async walkers.
    ExplicitRing,
    /// A large batch of walks whose loads are sorted by where they fall, for large graphs. It runs
    /// walks that are neither typed nor temporal, with the sampler that `Auto` picks and without
    /// keeping edges. A dynamic [`Walker`](crate::Walker) needs a `max_weight`, and the loads
    /// inside its `weight` are not interleaved.
    Partitioned,
}

impl Executor {
    /// Every executor, `Auto` first.
    pub const ALL: &[Self] =
        &[Self::Auto, Self::Sequential, Self::Coroutine, Self::ExplicitRing, Self::Partitioned];

    /// The name that the command takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Sequential => "sequential",
            Self::Coroutine => "coroutine",
            Self::ExplicitRing => "explicit-ring",
            Self::Partitioned => "partitioned",
        }
    }
}

impl fmt::Display for Executor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Executor {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        crate::error::choose(
            "executor",
            name,
            Self::ALL.iter().map(|&choice| (choice.name(), choice)),
        )
    }
}
