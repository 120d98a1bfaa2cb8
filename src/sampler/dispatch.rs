//! The tables of one run, and a sampler that chooses its method at run time.
//!
//! The hot loops are compiled for one concrete sampler, which they take from [`SamplerDispatch`]
//! before they start. Async walkers, the cluster and rare combinations of options cannot have a
//! loop for every sampler. They use `&SamplerDispatch` itself as their sampler, at the cost of a
//! predictable branch in each stage.

use std::task::Poll;

use super::alias::{self, Alias};
use super::its::{self, Its};
use super::naive::{self, Naive};
use super::rejection::{self, Rejection};
use super::reservoir::{self, Reservoir};
use super::staged::{NOWHERE, Pick, StagedSampler};
use super::timeline::{self, Timeline};
use super::{CompactAlias, EdgeGroup, EdgeView, GroupWeights, Sampler};
use crate::Random;
use crate::memory::PrefetchAddr;
use crate::simd::SimdLevel;

/// References to everything that a run's draws read. The tables that `sampler` does not use are
/// empty.
#[derive(Clone, Copy)]
pub(crate) struct SamplerDispatch<'a> {
    /// The arcs in the order that all of these tables use.
    pub(crate) arcs: EdgeView<'a>,
    /// The sampler of the static weights. It is never `Auto`.
    pub(crate) sampler: Sampler,
    pub(crate) simd: SimdLevel,
    /// The static weights by position. It is empty if the run has none and its sampler is `Naive`.
    pub(crate) weights: &'a [f32],
    /// The largest static weight in the graph, which is O-REJ's bound.
    pub(crate) largest_weight: f64,
    pub(crate) alias: Alias<'a>,
    /// Replaces `alias` in a run that reads no arc numbers, if the vertices fit its entries.
    pub(crate) compact_alias: Option<CompactAlias<'a>>,
    /// The running sums of ITS, by position.
    pub(super) sums: &'a [f64],
    /// Takes over from ITS for a step with a bound in time, if the run has windows or a decay.
    /// Its `times` and `decay` are set with any sampler.
    pub(super) timeline: Timeline<'a>,
    /// REJ's bounds: the largest weight of each group, by group number.
    pub(super) largest: &'a [f32],
    /// They are empty unless a weighted dynamic walk has an outlier, such as
    /// node2vec's return edge, that its darts treat apart.
    pub(crate) group_weights: GroupWeights<'a>,
}

/// The state of a draw with any sampler. Only the field of the run's sampler ever leaves its
/// default.
///
/// An enum would be smaller, but the compiler turns a match on its tag into a jump table. So the
/// two commonest samplers have a field each, which is [`NOWHERE`] when it is not in use.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct AnyDraw {
    naive: naive::Draw,
    alias: alias::Draw,
    other: OtherDraw,
}

/// The state of a draw with one of the rarer samplers.
#[derive(Clone, Copy, Default)]
enum OtherDraw {
    Its(its::Draw),
    Timeline(timeline::Draw),
    Rejection(rejection::Draw),
    Reservoir(reservoir::Draw),
    #[default]
    None,
}

impl<'a> SamplerDispatch<'a> {
    #[inline(always)]
    pub(crate) fn naive(&self) -> Naive<'a> {
        Naive { targets: self.arcs.targets }
    }

    /// The uniform sampler if each step is a uniform draw among all arcs of a vertex, and else an
    /// empty one.
    pub(crate) fn uniform(&self) -> Naive<'a> {
        let is_uniform = self.sampler == Sampler::Naive && self.arcs.is_plain();
        Naive { targets: if is_uniform { self.arcs.targets } else { &[] } }
    }

    #[inline(always)]
    pub(crate) fn its(&self) -> Its<'a> {
        Its { targets: self.arcs.targets, sums: self.sums }
    }

    /// REJ if the run built a bound for each group, and else O-REJ.
    #[inline(always)]
    pub(crate) fn rejection(&self) -> Rejection<'a> {
        let Self { arcs, weights, largest, largest_weight, simd, .. } = *self;
        Rejection { targets: arcs.targets, weights, bounds: largest, bound: largest_weight, simd }
    }

    #[inline(always)]
    pub(crate) fn reservoir(&self) -> Reservoir<'a> {
        Reservoir { targets: self.arcs.targets, weights: self.weights, simd: self.simd }
    }

    /// The weight at a position, which is 1 in a run without weights.
    #[inline(always)]
    pub(crate) fn static_weight(&self, position: usize) -> f64 {
        self.weights.get(position).map_or(1.0, |&weight| weight.into())
    }

    /// If the weights of this group decay, the function that gives their factor between two of its
    /// positions, the earlier one first.
    #[inline(always)]
    pub(crate) fn decay(&self, group: EdgeGroup) -> Option<impl Fn(usize, usize) -> f64> {
        let Timeline { times, decay, .. } = &self.timeline;
        let factor = |from: usize, to: usize| decay.factor(times[from], times[to]);
        (group.has_mark(EdgeGroup::TIMED) && decay.is_used()).then_some(factor)
    }

    /// The one cache line that a uniform or alias draw waits for. The other samplers need several,
    /// so for them this prefetches at once and gives a harmless address.
    #[inline(always)]
    pub(crate) fn line(&self, draw: &AnyDraw) -> PrefetchAddr {
        match (self.sampler, &self.compact_alias) {
            (Sampler::Naive, _) => self.naive().line(Naive::position(&draw.naive)),
            (Sampler::Alias, None) => self.alias.line(draw.alias.column),
            (Sampler::Alias, Some(compact)) => {
                PrefetchAddr::of(compact.entries(), draw.alias.column)
            }
            _ => {
                self.prefetch_other(&draw.other);
                PrefetchAddr::default()
            }
        }
    }

    // The other samplers are out of line, so that the two commonest keep the registers.

    /// The random stream goes in and out by value, so that the caller's can stay in registers.
    #[inline(never)]
    fn begin_other(&self, other: &mut OtherDraw, group: EdgeGroup, mut random: Random) -> Random {
        fn begun<S: StagedSampler>(sampler: S, group: EdgeGroup, random: &mut Random) -> S::Draw {
            let mut draw = S::Draw::default();
            sampler.begin(&mut draw, group, random);
            draw
        }
        *other = match self.sampler {
            Sampler::Its if group.has_mark(EdgeGroup::TIMED) && !self.timeline.sums.is_empty() => {
                OtherDraw::Timeline(begun(&self.timeline, group, &mut random))
            }
            Sampler::Its => OtherDraw::Its(begun(self.its(), group, &mut random)),
            Sampler::Reservoir => OtherDraw::Reservoir(begun(self.reservoir(), group, &mut random)),
            _ => OtherDraw::Rejection(begun(self.rejection(), group.unmarked(), &mut random)),
        };
        random
    }

    #[inline(never)]
    fn prefetch_other(&self, other: &OtherDraw) {
        match other {
            OtherDraw::Its(draw) => self.its().prefetch(draw),
            OtherDraw::Timeline(draw) => (&self.timeline).prefetch(draw),
            OtherDraw::Rejection(draw) => self.rejection().prefetch(draw),
            OtherDraw::Reservoir(draw) => self.reservoir().prefetch(draw),
            OtherDraw::None => {}
        }
    }

    #[inline(never)]
    fn resume_other(&self, other: &mut OtherDraw, random: &mut Random) -> Poll<Option<Pick>> {
        match other {
            OtherDraw::Its(draw) => self.its().resume(draw, random),
            OtherDraw::Timeline(draw) => (&self.timeline).resume(draw, random),
            OtherDraw::Rejection(draw) => self.rejection().resume(draw, random),
            OtherDraw::Reservoir(draw) => self.reservoir().resume(draw, random),
            OtherDraw::None => Poll::Ready(None),
        }
    }
}

impl StagedSampler for &SamplerDispatch<'_> {
    type Draw = AnyDraw;

    #[inline(always)]
    fn begin(&self, draw: &mut AnyDraw, group: EdgeGroup, random: &mut Random) {
        match self.sampler {
            Sampler::Naive => self.naive().begin(&mut draw.naive, group, random),
            Sampler::Alias => self.alias.begin(&mut draw.alias, group, random),
            _ => *random = self.begin_other(&mut draw.other, group, random.clone()),
        }
    }

    #[inline(always)]
    fn begin_dart(&self, draw: &mut AnyDraw, group: EdgeGroup, random: &mut Random) -> u64 {
        if self.sampler == Sampler::Naive {
            return self.naive().begin_dart(&mut draw.naive, group, random);
        }
        self.begin(draw, group, random);
        random.bits()
    }

    #[inline(always)]
    fn prefetch(&self, draw: &AnyDraw) {
        self.line(draw).fetch();
    }

    #[inline(always)]
    fn resume(&self, draw: &mut AnyDraw, random: &mut Random) -> Poll<Option<Pick>> {
        // With another sampler this position is `NOWHERE`, and the pick is `None`.
        if let found @ Poll::Ready(Some(_)) = self.naive().resume(&mut draw.naive, random) {
            return found;
        }
        // Both alias samplers use the same state.
        if draw.alias.column != NOWHERE {
            return match &self.compact_alias {
                Some(compact) => compact.resume(&mut draw.alias, random),
                None => self.alias.resume(&mut draw.alias, random),
            };
        }
        let mut copy = random.clone();
        let outcome = self.resume_other(&mut draw.other, &mut copy);
        *random = copy;
        outcome
    }

    #[inline(always)]
    fn position(draw: &AnyDraw) -> usize {
        match &draw.other {
            OtherDraw::Its(draw) => Its::position(draw),
            OtherDraw::Timeline(draw) => <&Timeline<'_>>::position(draw),
            OtherDraw::Rejection(draw) => Rejection::<f32>::position(draw),
            OtherDraw::Reservoir(draw) => Reservoir::position(draw),
            // The one that is not in use is `NOWHERE`.
            OtherDraw::None => Naive::position(&draw.naive).min(draw.alias.column),
        }
    }
}
