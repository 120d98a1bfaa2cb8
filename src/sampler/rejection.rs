//! REJ and O-REJ: darts under a bound on the weights.
//!
//! REJ looks up the largest weight of the group. O-REJ has one bound for all, and so no table.

use std::task::Poll;

use super::staged::{NOWHERE, Pick, StagedSampler, Weight};
use super::{EdgeGroup, SimdLevel, reservoir};
use crate::Random;
use crate::graph::{Span, Vertex};
use crate::memory::prefetch_at;
use crate::random::fraction;

#[derive(Clone, Copy)]
pub(crate) struct Rejection<'a, W = f32> {
    pub(super) targets: &'a [Vertex],
    pub(super) weights: &'a [W],
    /// By group number; empty for O-REJ.
    pub(super) bounds: &'a [f32],
    pub(super) bound: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Draw {
    position: usize,
    /// A fraction of the bound, so the bound's load overlaps the first dart.
    height: f64,
    group: usize,
    start: usize,
    len: u32,
    darts_left: u32,
}

impl Default for Draw {
    fn default() -> Self {
        Self { position: NOWHERE, height: 0.0, group: 0, start: 0, len: 0, darts_left: 0 }
    }
}

impl Draw {
    #[inline(always)]
    fn throw(&mut self, random: &mut Random) {
        let (index, rest) = random.below_with_rest(self.len as usize);
        (self.position, self.height) = (self.start + index, fraction(rest));
    }
}

impl<W: Weight> StagedSampler for Rejection<'_, W> {
    type Draw = Draw;

    #[inline(always)]
    fn begin(&self, draw: &mut Draw, EdgeGroup { span, number }: EdgeGroup, random: &mut Random) {
        // A scan streams about 32 weights in the time of one dart. Each dart is exact given that
        // it hits, and so is the scan, so switching after a fixed count keeps the result exact.
        let len = span.len as u32;
        (draw.group, draw.start, draw.len, draw.darts_left) =
            (number, span.start, len, 6 + len / 32);
        draw.throw(random);
    }

    /// The target comes with the weight, so a hit needs no second wait.
    #[inline(always)]
    fn prefetch(&self, draw: &Draw) {
        prefetch_at(self.weights, draw.position);
        prefetch_at(self.targets, draw.position);
        if !self.bounds.is_empty() {
            prefetch_at(self.bounds, draw.group);
        }
    }

    #[inline(always)]
    fn resume(&self, draw: &mut Draw, random: &mut Random) -> Poll<Option<Pick>> {
        let Some(&weight) = self.weights.get(draw.position) else { return Poll::Ready(None) };
        let bound = self.bounds.get(draw.group).map_or(self.bound, |&bound| bound.into());
        if draw.height * bound < weight.into() {
            return Poll::Ready(Pick::at(self.targets, draw.position));
        }
        draw.darts_left -= 1;
        if draw.darts_left > 0 {
            draw.throw(random);
            return Poll::Pending;
        }
        std::hint::cold_path();
        // A copy goes out of line, so that the stream itself can stay in registers.
        let (span, mut copy) = (Span { start: draw.start, len: draw.len as usize }, random.clone());
        let position = reservoir::scan(SimdLevel::widest(), self.weights, span, &mut copy);
        // A height below 0 hits on the next turn, when the target has arrived.
        (draw.position, draw.height, *random) = (position, -1.0, copy);
        Poll::Pending
    }

    #[inline(always)]
    fn position(draw: &Draw) -> usize {
        draw.position
    }
}
