//! REJ: darts under the largest weight of the group.

use super::bounded_rejection::{self, BoundedRejection};
use super::{DrawStep, EdgeGroup, StagedSampler};
use crate::Random;
use crate::memory::prefetch_at;

#[derive(Clone, Copy)]
pub(crate) struct Rejection<'a> {
    pub(super) weights: &'a [f32],
    /// By group number.
    pub(super) largest: &'a [f32],
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Draw {
    darts: bounded_rejection::Draw,
    group: usize,
}

impl StagedSampler for Rejection<'_> {
    type Draw = Draw;

    #[inline(always)]
    fn begin(&self, group: EdgeGroup, random: &mut Random) -> (Draw, DrawStep) {
        // A dart's height is a fraction of the bound, so the bound's load overlaps the first dart.
        prefetch_at(self.largest, group.number);
        let (darts, outcome) =
            BoundedRejection { weights: self.weights, bound: 0.0 }.begin(group, random);
        (Draw { darts, group: group.number }, outcome)
    }

    #[inline(always)]
    fn resume(&self, draw: &mut Draw, random: &mut Random) -> DrawStep {
        let bound = self.largest[draw.group].into();
        BoundedRejection { weights: self.weights, bound }.resume(&mut draw.darts, random)
    }
}
