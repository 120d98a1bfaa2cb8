//! The tables of a run, and a draw with whichever sampler the run chose.
//!
//! The hot loops are compiled for one sampler, which they take from here. Async closures, the
//! cluster and rare combinations of options choose at each step instead.

use std::task::Poll;

use super::alias::{self, Alias};
use super::its::{self, Its};
use super::naive::{self, Naive};
use super::rejection::{self, Rejection};
use super::reservoir::{self, Reservoir};
use super::staged::{NOWHERE, Pick, StagedSampler};
use super::{CompactAlias, EdgeGroup, EdgeView, GroupWeight, Sampler, SimdLevel};
use crate::Random;
use crate::memory::PrefetchAddr;

/// The tables that `sampler` does not use are empty.
#[derive(Clone, Copy)]
pub(crate) struct SamplerDispatch<'a> {
    pub(crate) arcs: EdgeView<'a>,
    /// Never `Auto`.
    pub(crate) sampler: Sampler,
    pub(crate) simd: SimdLevel,
    /// Static weights by position; empty if all are 1.
    pub(crate) weights: &'a [f32],
    pub(crate) largest_weight: f64,
    pub(crate) alias: Alias<'a>,
    /// Present in place of `alias`.
    pub(crate) compact_alias: Option<CompactAlias<'a>>,
    pub(super) sums: &'a [f64],
    /// By group number.
    pub(super) largest: &'a [f32],
    /// By group number; empty unless a weighted run folds outliers.
    pub(crate) group_weights: &'a [GroupWeight],
}

/// The draw of any sampler.
///
/// The two commonest have a field each, whose bounds check also says whether it applies. The
/// compiler would make a jump table of a tag.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(crate) struct AnyDraw {
    naive: naive::Draw,
    alias: alias::Draw,
    other: OtherDraw,
}

#[derive(Clone, Copy, Default)]
enum OtherDraw {
    Its(its::Draw),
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

    /// The same, but empty unless each step is a uniform draw among all edges.
    pub(crate) fn uniform(&self) -> Naive<'a> {
        let is_uniform = self.sampler == Sampler::Naive && self.arcs.is_plain();
        Naive { targets: if is_uniform { self.arcs.targets } else { &[] } }
    }

    #[inline(always)]
    pub(crate) fn its(&self) -> Its<'a> {
        Its { targets: self.arcs.targets, sums: self.sums }
    }

    /// With or without a bound for each group, as the run chose.
    #[inline(always)]
    pub(crate) fn rejection(&self) -> Rejection<'a> {
        let Self { arcs, weights, largest, largest_weight, .. } = *self;
        Rejection { targets: arcs.targets, weights, bounds: largest, bound: largest_weight }
    }

    #[inline(always)]
    pub(crate) fn reservoir(&self) -> Reservoir<'a> {
        Reservoir { targets: self.arcs.targets, weights: self.weights, simd: self.simd }
    }

    #[inline(always)]
    pub(crate) fn static_weight(&self, position: usize) -> f64 {
        self.weights.get(position).map_or(1.0, |&weight| weight.into())
    }

    /// Gives the one line that a draw waits for, or else prefetches its lines at once.
    #[inline(always)]
    pub(crate) fn line(&self, draw: &AnyDraw) -> PrefetchAddr {
        match (self.sampler, &self.compact_alias) {
            (Sampler::Naive, _) => self.naive().line(Naive::position(&draw.naive)),
            (Sampler::Alias, None) => self.alias.line(draw.alias.column),
            (Sampler::Alias, Some(compact)) => PrefetchAddr::of(compact.entries, draw.alias.column),
            _ => {
                self.prefetch_other(&draw.other);
                PrefetchAddr::default()
            }
        }
    }

    // The other samplers are out of line, so that the two commonest keep the registers.

    #[inline(never)]
    fn begin_other(&self, other: &mut OtherDraw, group: EdgeGroup, mut random: Random) -> Random {
        fn begun<S: StagedSampler>(sampler: S, group: EdgeGroup, random: &mut Random) -> S::Draw {
            let mut draw = S::Draw::default();
            sampler.begin(&mut draw, group, random);
            draw
        }
        *other = match self.sampler {
            Sampler::Its => OtherDraw::Its(begun(self.its(), group, &mut random)),
            Sampler::Reservoir => OtherDraw::Reservoir(begun(self.reservoir(), group, &mut random)),
            _ => OtherDraw::Rejection(begun(self.rejection(), group, &mut random)),
        };
        random
    }

    #[inline(never)]
    fn prefetch_other(&self, other: &OtherDraw) {
        match other {
            OtherDraw::Its(draw) => self.its().prefetch(draw),
            OtherDraw::Rejection(draw) => self.rejection().prefetch(draw),
            OtherDraw::Reservoir(draw) => self.reservoir().prefetch(draw),
            OtherDraw::None => {}
        }
    }

    #[inline(never)]
    fn resume_other(&self, other: &mut OtherDraw, random: &mut Random) -> Poll<Option<Pick>> {
        match other {
            OtherDraw::Its(draw) => self.its().resume(draw, random),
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
        if let found @ Poll::Ready(Some(_)) = self.naive().resume(&mut draw.naive, random) {
            return found;
        }
        if draw.alias.column != NOWHERE {
            return match self.compact_alias {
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
            OtherDraw::Rejection(draw) => Rejection::<f32>::position(draw),
            OtherDraw::Reservoir(draw) => Reservoir::position(draw),
            // The one that is not in use is `NOWHERE`.
            OtherDraw::None => Naive::position(&draw.naive).min(draw.alias.column),
        }
    }
}
