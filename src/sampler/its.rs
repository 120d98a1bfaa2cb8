//! Inverse transform sampling (ThunderRW's ITS): a binary search in the running sums of the
//! weights.
//!
//! A draw takes a uniform threshold below the group's total weight, and finds the arc at which the
//! sums cross it. It waits once for each halving of the range down to 8 arcs, and once more for
//! those. The table takes 8 bytes an arc.
//!
//! The sums run from each arc to the end of its group. Any tail of a group, such as the arcs after
//! some time, is then a table of its own, with no subtraction that could lose digits. That is why
//! weighted temporal walks use this sampler.

use std::hint::select_unpredictable;
use std::task::Poll;

use super::EdgeGroup;
use super::staged::{NOWHERE, Pick, StagedSampler, Weight};
use crate::Random;
use crate::graph::Vertex;
use crate::memory::{CACHE_LINE, PrefetchAddr};

/// A range of this many sums spans at most two cache lines, and is searched with no further wait.
const LAST_RANGE: usize = CACHE_LINE / size_of::<f64>();

/// The ITS sampler. `sums` has, for each position, the weight from that arc to the end of its
/// group.
#[derive(Clone, Copy)]
pub(crate) struct Its<'a> {
    pub(super) targets: &'a [Vertex],
    pub(super) sums: &'a [f64],
}

/// A search in progress. The pick is the last arc whose sum is above the threshold, and it lies in
/// `low..low + len`.
#[derive(Clone, Copy)]
pub(crate) struct Draw {
    /// The first arc of the group, whose sum is the total.
    first: usize,
    low: usize,
    len: usize,
    /// The threshold as a fraction of the total, since the total arrives only with the first probe.
    fraction: f64,
}

impl Default for Draw {
    fn default() -> Self {
        Self { first: NOWHERE, low: 0, len: 0, fraction: 0.0 }
    }
}

/// Builds the table of one group.
pub(super) fn fill_sums<W: Weight>(weights: &[W], sums: &mut [f64]) {
    let mut total = 0.0;
    for (sum, &weight) in sums.iter_mut().zip(weights).rev() {
        total += weight.into();
        *sum = total;
    }
}

impl Its<'_> {
    /// One step of the binary search, with no branch.
    #[inline(always)]
    fn halve(&self, draw: &mut Draw, threshold: f64) {
        let (half, middle) = (draw.len / 2, draw.low + draw.len / 2);
        draw.low = select_unpredictable(self.sums[middle] > threshold, middle, draw.low);
        draw.len -= half;
    }
}

impl StagedSampler for Its<'_> {
    type Draw = Draw;

    #[inline(always)]
    fn begin(&self, draw: &mut Draw, EdgeGroup { span, .. }: EdgeGroup, random: &mut Random) {
        *draw =
            Draw { first: span.start, low: span.start, len: span.len, fraction: random.fraction() };
    }

    /// Prefetches the total and the next probe. For the last range it prefetches all sums and their
    /// targets together, so that the pick needs no wait of its own.
    #[inline(always)]
    fn prefetch(&self, &Draw { first, low, len, .. }: &Draw) {
        // The same four prefetches are issued in every phase, with selects for their addresses. The
        // walks of a ring are in different phases, so a branch would mispredict.
        let (is_last, high) = (len <= LAST_RANGE, (low + len).wrapping_sub(1));
        let sum = |position| PrefetchAddr::of(self.sums, position);
        sum(select_unpredictable(is_last, low, first)).fetch();
        sum(select_unpredictable(is_last, high, low + len / 2)).fetch();
        for end in [low, high] {
            select_unpredictable(is_last, PrefetchAddr::of(self.targets, end), sum(first)).fetch();
        }
    }

    #[inline(always)]
    fn resume(&self, draw: &mut Draw, _: &mut Random) -> Poll<Option<Pick>> {
        let Some(&total) = self.sums.get(draw.first).filter(|&&total| total > 0.0) else {
            return Poll::Ready(None);
        };
        let threshold = draw.fraction * total;
        if draw.len > LAST_RANGE {
            self.halve(draw, threshold);
            return Poll::Pending;
        }
        (0..LAST_RANGE.ilog2()).for_each(|_| self.halve(draw, threshold));
        Poll::Ready(Pick::at(self.targets, draw.low))
    }

    #[inline(always)]
    fn position(draw: &Draw) -> usize {
        draw.low
    }
}
