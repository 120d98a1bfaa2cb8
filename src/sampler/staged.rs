//! x

use std::task::Poll;

use super::EdgeGroup;
use crate::Random;
use crate::graph::Vertex;
use crate::stage::run_to_completion;

/// A position past every table. A draw there finds no edge, so one bounds check serves twice.
pub(super) const NOWHERE: usize = usize::MAX;

/// The arc that a draw found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pick {
    pub(crate) position: usize,
    pub(crate) target: Vertex,
}

impl Pick {
    #[inline(always)]
    pub(super) fn at(targets: &[Vertex], position: usize) -> Option<Self> {
        targets.get(position).map(|&target| Self { position, target })
    }
}

/// A static sampler, cut at its cache misses. It holds its tables by reference.
pub(crate) trait StagedSampler: Copy {
    /// What a draw remembers while it waits. The default one finds no edge.
    type Draw: Copy + Default + Unpin;

    /// The group is not empty.
    fn begin(&self, draw: &mut Self::Draw, group: EdgeGroup, random: &mut Random);

    /// Asks for the lines that `resume` reads.
    fn prefetch(&self, draw: &Self::Draw);

    /// `None` if every weight is 0.
    fn resume(&self, draw: &mut Self::Draw, random: &mut Random) -> Poll<Option<Pick>>;

    /// The position that the draw is likeliest to end at.
    fn position(draw: &Self::Draw) -> usize;

    /// Like `begin`, and gives random bits that are independent of the pick.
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

/// Static weights are stored as `f32`; their products with dynamic ones need `f64`.
pub(crate) trait Weight: Copy + Into<f64> {}

impl Weight for f32 {}
impl Weight for f64 {}
