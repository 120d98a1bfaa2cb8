//! NAIVE: every arc is as likely as any other.

use std::task::Poll;

use super::EdgeGroup;
use super::staged::{NOWHERE, Pick, StagedSampler};
use crate::Random;
use crate::graph::Vertex;
use crate::memory::{PrefetchAddr, prefetch_at};

#[derive(Clone, Copy)]
pub(crate) struct Naive<'a> {
    pub(super) targets: &'a [Vertex],
}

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
    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.targets.is_empty()
    }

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
