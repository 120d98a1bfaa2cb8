//! The interface of every sampler: a draw that is cut into stages at its cache misses.
//!
//! ```text
//! begin ──▶ prefetch ──▶ (other walks run) ──▶ resume ──▶ Ready(pick)
//!              ▲                                 │
//!              ╰──────────── Pending ────────────╯
//! ```
//!
//! The sampler holds the tables and is shared by all walks of a ring. What one walk must remember
//! between the stages is in its own small `Draw`.

use std::task::Poll;

use super::EdgeGroup;
use crate::Random;
use crate::graph::Vertex;
use crate::stage::run_to_completion;

/// A position past the end of every table, which stands for a dead end. The bounds check of a table
/// look-up then also detects dead ends, and they need no branch of their own.
pub(super) const NOWHERE: usize = usize::MAX;

/// The arc that a draw found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pick {
    /// The arc's index in the run's order. [`EdgeView`](super::EdgeView) turns it into an edge.
    pub(crate) position: usize,
    pub(crate) target: Vertex,
}

impl Pick {
    /// `None` if the position is past the end, as [`NOWHERE`] is.
    #[inline(always)]
    pub(super) fn at(targets: &[Vertex], position: usize) -> Option<Self> {
        targets.get(position).map(|&target| Self { position, target })
    }
}

/// A sampler of static weights, as a state machine that never waits for memory itself.
///
/// It is `Copy` and holds only references to its tables, so that a ring can keep it in registers.
pub(crate) trait StagedSampler: Copy {
    /// The state of one draw between its stages. Resuming the default one finds no edge.
    type Draw: Copy + Default + Unpin;

    /// Starts a draw from a group that is not empty. It reads no table.
    fn begin(&self, draw: &mut Self::Draw, group: EdgeGroup, random: &mut Random);

    /// Prefetches the cache lines that the next `resume` reads.
    fn prefetch(&self, draw: &Self::Draw);

    /// Reads the prefetched lines. `Pending` asks for another `prefetch` and `resume`. The result
    /// is `None` at a dead end, and if every weight of the group is 0.
    fn resume(&self, draw: &mut Self::Draw, random: &mut Random) -> Poll<Option<Pick>>;

    /// The position at which the draw is likeliest to end, so that the caller can prefetch other
    /// data of that arc.
    fn position(draw: &Self::Draw) -> usize;

    /// Like `begin`, and also gives random bits that are independent of the pick. A dynamic step
    /// uses them as the height of its dart.
    #[inline(always)]
    fn begin_dart(&self, draw: &mut Self::Draw, group: EdgeGroup, random: &mut Random) -> u64 {
        self.begin(draw, group, random);
        random.bits()
    }

    /// Like `begin`, for a group that may be empty.
    #[inline(always)]
    fn begin_checked(&self, draw: &mut Self::Draw, group: EdgeGroup, random: &mut Random) {
        if group.span.len == 0 {
            std::hint::cold_path();
            *draw = Self::Draw::default();
        } else {
            self.begin(draw, group, random);
        }
    }

    /// Draws a position with no yield, from weights that are in cache.
    #[inline]
    fn draw_now(&self, group: EdgeGroup, random: &mut Random) -> Option<usize> {
        let mut draw = Self::Draw::default();
        self.begin(&mut draw, group, random);
        run_to_completion(|| self.resume(&mut draw, random)).map(|pick| pick.position)
    }
}

/// The type of a weight. Static weights are stored as `f32`, and their products with dynamic ones
/// need `f64`.
pub(crate) trait Weight: Copy + Into<f64> {}

impl Weight for f32 {}
impl Weight for f64 {}
