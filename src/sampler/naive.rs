//! NAIVE: every arc is as likely as any other.

use super::{DrawStep, EdgeGroup, StagedSampler};
use crate::Random;

#[derive(Clone, Copy)]
pub(crate) struct Naive;

impl Naive {
    #[inline(always)]
    pub(crate) fn position(group: EdgeGroup, random: &mut Random) -> usize {
        group.span.start + random.below(group.span.len)
    }
}

impl StagedSampler for Naive {
    type Draw = ();

    #[inline(always)]
    fn begin(&self, group: EdgeGroup, random: &mut Random) -> ((), DrawStep) {
        ((), DrawStep::Position(Self::position(group, random)))
    }

    fn resume(&self, (): &mut (), _: &mut Random) -> DrawStep {
        unreachable!("a naive draw never waits")
    }
}
