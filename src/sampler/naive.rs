//! Uniform sampling (ThunderRW's NAIVE), for walks without weights.
//!
//! A draw takes one random number to choose a position in the group, and waits once, for the target
//! at that position. It needs no table.

use std::task::Poll;

use super::EdgeGroup;
use super::staged::{NOWHERE, Pick, StagedSampler};
use crate::Random;
use crate::graph::Vertex;
use crate::memory::{PrefetchAddr, prefetch_at};

/// The uniform sampler. `targets` has the target of each position.
#[derive(Clone, Copy)]
pub(crate) struct Naive<'a> {
    pub(super) targets: &'a [Vertex],
}

/// The position that was drawn, while its target is on the way.
#[derive(Clone, Copy)]
pub(crate) struct Draw {
    position: usize,
}

impl Default for Draw {
    fn default() -> Self {
        Self { position: NOWHERE }
    }
}

impl Naive<'_> {
    /// Whether it has no arcs, as that of `SamplerDispatch::uniform` in a run that is not uniform.
    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.targets.is_empty()
    }

    /// The cache line that `pick` reads for this position.
    #[inline(always)]
    pub(crate) fn line(&self, position: usize) -> PrefetchAddr {
        PrefetchAddr::of(self.targets, position)
    }

    #[inline(always)]
    pub(crate) fn pick(&self, position: usize) -> Option<Pick> {
        Pick::at(self.targets, position)
    }
}

impl StagedSampler for Naive<'_> {
    type Draw = Draw;

    #[inline(always)]
    fn begin(&self, draw: &mut Draw, group: EdgeGroup, random: &mut Random) {
        self.begin_dart(draw, group, random);
    }

    #[inline(always)]
    fn begin_dart(&self, draw: &mut Draw, group: EdgeGroup, random: &mut Random) -> u64 {
        // The bits that the choice of an index leaves over spare a dart a second random number.
        let (index, rest) = random.below_with_rest(group.span.len);
        draw.position = group.span.start + index;
        rest
    }

    #[inline(always)]
    fn prefetch(&self, draw: &Draw) {
        prefetch_at(self.targets, draw.position);
    }

    #[inline(always)]
    fn resume(&self, draw: &mut Draw, _: &mut Random) -> Poll<Option<Pick>> {
        Poll::Ready(self.pick(draw.position))
    }

    #[inline(always)]
    fn position(draw: &Draw) -> usize {
        draw.position
    }
}
