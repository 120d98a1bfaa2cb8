//! O-REJ: darts under a bound that is known beforehand, so no table is needed.

use super::{DrawStep, EdgeGroup, SimdLevel, StagedSampler, Weight, reservoir};
use crate::Random;
use crate::graph::Span;
use crate::memory::PrefetchAddr;
use crate::random::fraction;

#[derive(Clone, Copy)]
pub(crate) struct BoundedRejection<'a, W = f32> {
    pub(super) weights: &'a [W],
    pub(super) bound: f64,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Draw {
    start: usize,
    len: u32,
    darts_left: u32,
    position: usize,
    height: f64,
}

impl<W: Weight> BoundedRejection<'_, W> {
    #[inline(always)]
    fn throw(&self, draw: &mut Draw, random: &mut Random) -> DrawStep {
        let (index, rest) = random.below_with_rest(draw.len as usize);
        (draw.position, draw.height) = (draw.start + index, fraction(rest));
        DrawStep::Waiting(PrefetchAddr::of(self.weights, draw.position))
    }
}

impl<W: Weight> StagedSampler for BoundedRejection<'_, W> {
    type Draw = Draw;

    #[inline(always)]
    fn begin(&self, EdgeGroup { span, .. }: EdgeGroup, random: &mut Random) -> (Draw, DrawStep) {
        // A scan streams about 32 weights in the time of one dart. Each dart is exact given that
        // it hits, and so is the scan, so switching after a fixed count keeps the result exact.
        let len = span.len as u32;
        let mut draw = Draw { start: span.start, len, darts_left: 6 + len / 32, ..Draw::default() };
        let outcome = self.throw(&mut draw, random);
        (draw, outcome)
    }

    #[inline(always)]
    fn resume(&self, draw: &mut Draw, random: &mut Random) -> DrawStep {
        if draw.height * self.bound < self.weights[draw.position].into() {
            return DrawStep::Position(draw.position);
        }
        draw.darts_left -= 1;
        if draw.darts_left > 0 {
            return self.throw(draw, random);
        }
        let span = Span { start: draw.start, len: draw.len as usize };
        reservoir::scan(SimdLevel::widest(), self.weights, span, random)
    }
}
