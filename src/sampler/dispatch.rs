//! One Move with whichever sampler the run chose, for code that is not generic over samplers.

use std::cell::Cell;
use std::task::Poll;

use super::alias::{self, Alias};
use super::bounded_rejection::{self, BoundedRejection};
use super::its::{self, Its};
use super::naive::Naive;
use super::rejection::{self, Rejection};
use super::reservoir::Reservoir;
use super::{DrawStep, EdgeGroup, EdgeView, GroupWeight, Sampler, SimdLevel, StagedSampler};
use crate::Random;
use crate::graph::{Edge, Span, Vertex};
use crate::memory::PrefetchAddr;

const NOWHERE: usize = usize::MAX;

/// What a Move waits for.
///
/// Where arcs are in their plain order, the two commonest waits have a field each, whose bounds
/// check also says whether it applies. The compiler would make a jump table of a tag.
#[derive(Clone, Copy)]
#[repr(C)]
pub(crate) struct MoveState {
    plain_target: usize,
    plain_alias: alias::Draw,
    phase: Phase,
}

impl Default for MoveState {
    fn default() -> Self {
        Self {
            plain_target: NOWHERE,
            plain_alias: alias::Draw { column: NOWHERE, coin: 0 },
            phase: Phase::Nothing,
        }
    }
}

#[derive(Clone, Copy)]
enum Phase {
    Target(usize),
    Alias(alias::Draw),
    Its(its::Draw),
    Rejection(rejection::Draw),
    BoundedRejection(bounded_rejection::Draw),
    Reservoir(Span),
    Nothing,
}

/// The tables that `sampler` does not use are empty.
#[derive(Clone, Copy)]
pub(crate) struct SamplerDispatch<'a> {
    pub(crate) arcs: EdgeView<'a>,
    /// Never `Auto`.
    pub(crate) sampler: Sampler,
    pub(crate) simd: SimdLevel,
    pub(super) is_plain_naive: bool,
    pub(super) is_plain_alias: bool,
    /// Static weights by position; empty if all are 1.
    pub(crate) weights: &'a [f32],
    pub(crate) largest_weight: f64,
    pub(crate) alias: Alias<'a>,
    pub(crate) its: Its<'a>,
    /// By group number.
    pub(super) largest: &'a [f32],
    /// By group number; empty unless a weighted run folds outliers.
    pub(crate) group_weights: &'a [GroupWeight],
}

impl<'a> SamplerDispatch<'a> {
    #[inline(always)]
    pub(crate) fn rejection(&self) -> Rejection<'a> {
        Rejection { weights: self.weights, largest: self.largest }
    }

    #[inline(always)]
    pub(crate) fn bounded_rejection(&self) -> BoundedRejection<'a> {
        BoundedRejection { weights: self.weights, bound: self.largest_weight }
    }

    #[inline(always)]
    pub(crate) fn reservoir(&self) -> Reservoir<'a> {
        Reservoir { weights: self.weights, simd: self.simd }
    }

    #[inline(always)]
    pub(crate) fn begin(
        &self,
        pending: &mut MoveState,
        prefetch_slot: &Cell<PrefetchAddr>,
        group: EdgeGroup,
        random: &mut Random,
    ) {
        if group.span.len != 0 && self.is_plain_naive {
            pending.plain_target = Naive::position(group, random);
            prefetch_slot.set(self.arcs.plain_line(pending.plain_target));
        } else if group.span.len != 0 && self.is_plain_alias {
            pending.plain_alias = alias::Draw::new(group, random);
            prefetch_slot.set(self.alias.line(pending.plain_alias.column));
        } else {
            self.begin_any(pending, prefetch_slot, group.span, group.number, random);
        }
    }

    /// Out of line, so that the two commonest samplers keep the registers.
    #[inline(never)]
    fn begin_any(
        &self,
        pending: &mut MoveState,
        prefetch_slot: &Cell<PrefetchAddr>,
        span: Span,
        number: usize,
        random: &mut Random,
    ) {
        let group = EdgeGroup { span, number };
        /// A macro, so that each arm writes its own variant and no whole `Phase` is copied.
        macro_rules! begin {
            ($variant:ident, $sampler:expr) => {{
                let (draw, outcome) = $sampler.begin(group, random);
                pending.phase = Phase::$variant(draw);
                self.settle(pending, prefetch_slot, outcome);
            }};
        }
        (pending.plain_target, pending.plain_alias.column) = (NOWHERE, NOWHERE);
        match self.sampler {
            _ if span.len == 0 => pending.phase = Phase::Nothing,
            Sampler::Auto | Sampler::Naive => {
                self.settle(pending, prefetch_slot, Naive.begin(group, random).1)
            }
            Sampler::Alias => begin!(Alias, self.alias),
            Sampler::Its => begin!(Its, self.its),
            Sampler::Rejection => begin!(Rejection, self.rejection()),
            Sampler::BoundedRejection => begin!(BoundedRejection, self.bounded_rejection()),
            Sampler::Reservoir => begin!(Reservoir, self.reservoir()),
        }
    }

    #[inline(always)]
    fn settle(
        &self,
        pending: &mut MoveState,
        prefetch_slot: &Cell<PrefetchAddr>,
        outcome: DrawStep,
    ) {
        match outcome {
            DrawStep::Waiting(line) => prefetch_slot.set(line),
            DrawStep::Position(position) | DrawStep::Arc(position, _) => {
                prefetch_slot.set(self.arcs.line(position));
                match self.arcs.is_plain() {
                    true => pending.plain_target = position,
                    false => pending.phase = Phase::Target(position),
                }
            }
            DrawStep::Nothing => pending.phase = Phase::Nothing,
        }
    }

    #[inline(always)]
    pub(crate) fn resume(
        &self,
        pending: &mut MoveState,
        prefetch_slot: &Cell<PrefetchAddr>,
        source: Vertex,
        random: &mut Random,
    ) -> Poll<Option<Edge>> {
        if let Some(edge) = self.arcs.try_plain_edge(source, pending.plain_target) {
            return Poll::Ready(Some(edge));
        }
        if pending.plain_alias.column < self.alias.columns.len() {
            return Poll::Ready(self.alias.toss(pending.plain_alias).map(|(arc, target)| Edge {
                source,
                target,
                arc,
            }));
        }
        std::hint::cold_path();
        let outcome = match &mut pending.phase {
            Phase::Target(position) => return Poll::Ready(Some(self.arcs.edge(source, *position))),
            Phase::Alias(draw) => self.alias.resume(draw, random),
            Phase::Its(draw) => self.its.resume(draw, random),
            Phase::Rejection(draw) => self.rejection().resume(draw, random),
            Phase::BoundedRejection(draw) => self.bounded_rejection().resume(draw, random),
            Phase::Reservoir(draw) => self.reservoir().resume(draw, random),
            Phase::Nothing => return Poll::Ready(None),
        };
        self.settle(pending, prefetch_slot, outcome);
        Poll::Pending
    }

    #[inline(always)]
    pub(crate) fn static_weight(&self, position: usize) -> f64 {
        self.weights.get(position).map_or(1.0, |&weight| weight.into())
    }
}
