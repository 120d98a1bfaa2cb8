//! Runs any tasks in a ring on each thread, and delivers their results in order. It knows nothing of
//! graphs: `engine/` runs walks with these parts, and `items.rs` a user's async closure.
//!
//! The tasks of a run are numbered, and cut into *chunks* of consecutive numbers. Each thread claims
//! chunks and interleaves their tasks in its ring. A finished chunk waits in the reorder buffer until
//! all earlier ones have gone to the *sink*, the code that receives the results. Chunks are reused,
//! so memory does not grow with the number of tasks.
//!
//! | file | holds |
//! |---|---|
//! | `items.rs` | the public `interleave` |
//! | `chunks.rs`, `claims.rs`, `reorder/` | a chunk's numbers, its life on one thread, and its delivery |
//! | `workers.rs`, `runtime.rs` | the threads |
//! | `control.rs`, `status.rs` | ending a run from outside, and from within |

mod chunks;
mod claims;
mod control;
mod items;
mod reorder;
mod runtime;
mod status;
mod workers;

pub(crate) use chunks::{CHUNKS_A_THREAD, ChunkRanges};
pub(crate) use claims::{Claims, OpenChunk};
pub use control::Control;
pub use items::{Interleave, interleave};
#[cfg(feature = "cluster")]
pub(crate) use reorder::Claim;
pub(crate) use reorder::{Deliver, ReorderBuffer};
pub(crate) use runtime::Runtime;
pub(crate) use status::Status;
pub(crate) use workers::Workers;

use crate::{Error, Result};

/// Settings above these two limits are taken for mistakes, and refused.
const MAX_THREADS: usize = 4096;
pub(crate) const MAX_IN_FLIGHT: usize = 1 << 22;
/// A larger ring's tasks would only push each other out of the caches.
pub(crate) const MAX_RING: usize = 1 << 16;

/// Checks that a setting is from 1 to `max`.
pub(crate) fn check_range(name: &str, value: usize, max: usize) -> Result<usize> {
    match (1..=max).contains(&value) {
        true => Ok(value),
        false => Err(Error::input(format!("{name} must be from 1 to {max}, not {value}"))),
    }
}

pub(crate) fn check_threads(threads: usize) -> Result<usize> {
    check_range("threads", threads, MAX_THREADS)
}
