//! ITS: a binary search in running sums.

use std::task::Poll;

use super::{DrawStep, EdgeGroup, StagedSampler, Weight};
use crate::Random;
use crate::memory::PrefetchAddr;
use crate::stage::Search;

/// Each entry is the sum from its arc to the end of its group. So any tail of a group, such as the
/// arcs after some time, has its own table with no subtraction to lose digits in.
#[derive(Clone, Copy, Default)]
pub(crate) struct Its<'a> {
    pub(super) sums: &'a [f64],
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Draw {
    search: Search,
    first: usize,
    /// The group's length until the search begins, and then 0.
    unsearched: usize,
    /// A fraction of the total until the search begins.
    mark: f64,
}

pub(super) fn fill_sums<W: Weight>(weights: &[W], sums: &mut [f64]) {
    let mut total = 0.0;
    for (sum, &weight) in sums.iter_mut().zip(weights).rev() {
        total += weight.into();
        *sum = total;
    }
}

impl StagedSampler for Its<'_> {
    type Draw = Draw;

    #[inline(always)]
    fn begin(&self, EdgeGroup { span, .. }: EdgeGroup, random: &mut Random) -> (Draw, DrawStep) {
        let draw = Draw {
            first: span.start,
            unsearched: span.len,
            mark: random.fraction(),
            ..Draw::default()
        };
        (draw, DrawStep::Waiting(PrefetchAddr::of(self.sums, span.start)))
    }

    #[inline(always)]
    fn resume(&self, draw: &mut Draw, _: &mut Random) -> DrawStep {
        // The total's load has walked the page tables, so the search prefetches for itself.
        let probing = DrawStep::Waiting(PrefetchAddr::default());
        if draw.unsearched > 0 {
            draw.mark *= self.sums[draw.first];
            draw.search =
                Search::begin(self.sums, draw.first, std::mem::take(&mut draw.unsearched));
            return probing;
        }
        let mark = draw.mark;
        match draw.search.resume(self.sums, |&sum| sum > mark) {
            Poll::Pending => probing,
            Poll::Ready(after) if after == draw.first => DrawStep::Nothing,
            Poll::Ready(after) => DrawStep::Position(after - 1),
        }
    }
}
