//! The executors, which decide how one thread interleaves its walks.
//!
//! A step on a large graph spends most of its time waiting for one load from memory. `stage/` cuts
//! a walk at each such load. An executor keeps many walks in flight and turns to another while a
//! load is under way, so that the waits overlap. Nothing here starts a thread: `engine/` runs one
//! executor on each.
//!
//! | file | holds |
//! |---|---|
//! | `coroutine.rs` | walks and groups of them as futures in `ring/`, which is the default |
//! | `explicit_ring.rs` | the same ring without futures, as a baseline |
//! | `partitioned/` | large batches whose loads are sorted by address, run only when asked for |
//! | `specialize.rs` | the choice of the loop that is compiled for a walker and a sampler |
//! | `groups.rs` | the ring of futures for groups of walks, on the CPU's vector instructions |
//! | `chunk.rs` | the unit of work that a thread claims, and its results |

mod chunk;
mod coroutine;
mod explicit_ring;
mod groups;
pub(crate) mod partitioned;
mod specialize;

use std::fmt;
use std::str::FromStr;

pub(crate) use chunk::{Chunk, RunShape, Wanted};
pub(crate) use groups::run_groups;
pub(crate) use specialize::{run_ruled, run_walker};

use crate::Error;
use crate::ring::RingSource;
use crate::walk::WalkState;

/// Gives walks to a ring and takes their results. `T` is what a walk returns beside its path.
pub(crate) trait WalkSource<T>: RingSource {
    /// Turns `walk`, which is not under way, into a new walk. False if there is none now; the ring
    /// asks again on its next turn.
    fn start(&mut self, walk: &mut WalkState) -> bool;

    /// Takes the result of a walk that has ended.
    fn finish(&mut self, walk: &mut WalkState, output: T);
}

/// The first walk of a new slot, if the source has one now.
fn first_walk<T>(source: &mut impl WalkSource<T>) -> Option<WalkState> {
    let mut walk = WalkState::default();
    source.start(&mut walk).then_some(walk)
}

/// Which ring a thread runs. The sequential executor is a ring of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Ring {
    pub(crate) executor: Executor,
    /// The walks in flight.
    pub(crate) size: usize,
    /// The walks in each slot.
    pub(crate) lanes: usize,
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
