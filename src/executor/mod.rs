//! How one thread interleaves its walks.

mod chunk;
pub(crate) mod coroutine;
pub(crate) mod explicit_ring;
pub(crate) mod partitioned;

use std::fmt;
use std::str::FromStr;

pub(crate) use chunk::{Chunk, ChunkRanges, RunShape};

use crate::Error;

/// How a thread interleaves its walks. All give the same results.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Executor {
    /// The fastest one that can run the walk, found by timing the first batches of a long run.
    #[default]
    Auto,
    /// One walk at a time.
    Sequential,
    /// A ring of futures, polled in turn.
    Coroutine,
    /// ThunderRW's rings of hand-split state. It cannot run async walkers.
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
