//! Rejection sampling of static weights (ThunderRW's REJ and O-REJ).
//!
//! A *dart* is a uniform arc and a uniform height below a bound on the weights. It hits if the
//! height is below the arc's weight, and otherwise the draw throws another. Each dart waits once,
//! and a draw takes about as many as the bound is times the group's mean weight.
//!
//! REJ's bound is the largest weight of the group, from a table of 4 bytes a group. O-REJ has one
//! bound for the whole graph, and so no table. After too many misses both scan the group, so that
//! skewed weights cannot make a step arbitrarily slow.

use std::task::Poll;

use super::staged::{NOWHERE, Pick, StagedSampler, Weight};
use super::{EdgeGroup, reservoir};
use crate::Random;
use crate::graph::{Span, Vertex};
use crate::memory::prefetch_at;
use crate::random::fraction;
use crate::simd::SimdLevel;

/// Both rejection samplers. `targets` and `weights` are by position.
#[derive(Clone, Copy)]
pub(crate) struct Rejection<'a, W = f32> {
    pub(super) targets: &'a [Vertex],
    pub(super) weights: &'a [W],
    /// The largest weight of each group, by group number. It is empty for O-REJ.
    pub(super) bounds: &'a [f32],
    /// The bound of every group if `bounds` is empty.
    pub(super) bound: f64,
    pub(super) simd: SimdLevel,
}

/// The dart in flight, and the group at which the next one would be thrown.
#[derive(Clone, Copy)]
pub(crate) struct Draw {
    position: usize,
    /// The dart's height as a fraction of the bound, so that it can be drawn before the bound
    /// arrives.
    height: f64,
    /// The group's number. Its arcs are `start..start + len`.
    group: usize,
    start: usize,
    len: u32,
    /// The misses after which the draw scans the group.
    darts_left: u32,
}

impl Default for Draw {
    fn default() -> Self {
        Self { position: NOWHERE, height: 0.0, group: 0, start: 0, len: 0, darts_left: 0 }
    }
}

impl Draw {
    /// Draws a new dart from one random number.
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
        // The scan is not inlined. It gets a copy of the random stream, so that the stream's own
        // address is never taken and it can stay in registers.
        let (span, mut copy) = (Span { start: draw.start, len: draw.len as usize }, random.clone());
        let position = reservoir::scan(self.simd, self.weights, span, &mut copy);
        // A height below 0 hits on the next turn, when the target has arrived.
        (draw.position, draw.height, *random) = (position, -1.0, copy);
        Poll::Pending
    }

    #[inline(always)]
    fn position(draw: &Draw) -> usize {
        draw.position
    }
}
