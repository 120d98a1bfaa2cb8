//! Drawing by weight from any range of a group that is sorted by time, with weights that may decay.
//!
//! A decay exp(−(t − now) / D) is a static weight times a factor that is the same for all arcs of a
//! step. So, as in `its.rs`, running sums from each arc to the end of its group serve every step,
//! whatever its time. No sum can underflow, since each is kept as a [`Mass`]: relative to the time of
//! its first arc that has weight. The table holds logarithms, so that a probe needs no `exp`.
//!
//! The weight of a window is the difference of two sums. If what follows the window is so much
//! heavier that the difference would lose its digits, the draw adds up nodes of a segment tree
//! instead. That is slower, and also takes time in the logarithm of the degree.

use std::task::{Poll, ready};

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::EdgeGroup;
use super::staged::{Pick, StagedSampler};
use super::wide_search::WideSearch;
use crate::graph::Vertex;
use crate::memory::{Array, prefetch_at};
use crate::{Random, Result};

/// The arcs under one leaf of the segment tree.
const LEAF_LEN: usize = 16;
/// The sums serve a window whose mean arc has at least this share of all weight from its start on.
/// Their rounding then moves its chances by about one part in a million at most.
const MIN_SHARE: f64 = 1e-9;

/// The weight of some arcs, as it is at the time of the first of them that has any.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(16))]
pub(super) struct Mass {
    time: i64,
    weight: f64,
}

/// The decay of a run: weights fall by a factor of exp(−rate) with each unit of time. It may be 0.
#[derive(Clone, Copy, Default)]
pub(crate) struct Decay(f64);

impl Decay {
    pub(super) fn new(span: Option<f64>) -> Self {
        Self(span.map_or(0.0, |span| span.recip().min(f64::MAX)))
    }

    pub(super) fn is_used(self) -> bool {
        self.0 > 0.0
    }

    /// The logarithm of the factor between two times, the earlier one first.
    #[inline(always)]
    fn exponent(self, from: i64, to: i64) -> f64 {
        -self.0 * to.abs_diff(from) as f64
    }

    /// That factor. It is `libm`'s, which is the same on every machine.
    pub(crate) fn factor(self, from: i64, to: i64) -> f64 {
        if self.is_used() { libm::exp(self.exponent(from, to)) } else { 1.0 }
    }

    fn add(self, a: Mass, b: Mass) -> Mass {
        let time = a.time.min(b.time);
        Mass { time, weight: self.weight_at(time, a) + self.weight_at(time, b) }
    }

    fn weight_at(self, time: i64, mass: Mass) -> f64 {
        mass.weight * self.factor(time, mass.time)
    }
}

impl Mass {
    const NONE: Self = Self { time: i64::MAX, weight: 0.0 };
}

/// The sampler. All but `tree` are by position.
#[derive(Clone, Copy, Default)]
pub(super) struct Timeline<'a> {
    pub(super) targets: &'a [Vertex],
    pub(super) weights: &'a [f32],
    pub(super) times: &'a [i64],
    pub(super) decay: Decay,
    /// The mass from each arc to the end of its group. With a decay, its weight is a logarithm.
    pub(super) sums: &'a [Mass],
    /// Node `n` is the sum of nodes `2n` and `2n + 1`, and the second half are the leaves. Nodes that
    /// span several groups are never read.
    pub(super) tree: &'a [Mass],
}

/// A search for the last arc whose sum is not below the threshold.
#[derive(Clone, Copy, Default)]
pub(super) struct Draw {
    search: WideSearch,
    /// The time at which sums are compared.
    now: i64,
    threshold: f64,
    /// False until the sums at the ends of the range have given `now` and `threshold`.
    has_threshold: bool,
    /// Whether the sum after the range belongs to the same group.
    is_cut: bool,
}

impl Timeline<'_> {
    fn mass_of(&self, position: usize) -> Mass {
        let (time, weight) = (self.times[position], self.weights[position].into());
        if weight > 0.0 { Mass { time, weight } } else { Mass::NONE }
    }

    /// Builds `sums` for the group that begins at `first`.
    pub(super) fn fill_sums(&self, first: usize, sums: &mut [Mass]) {
        let mut total = Mass::NONE;
        for (offset, sum) in sums.iter_mut().enumerate().rev() {
            total = self.decay.add(self.mass_of(first + offset), total);
            let weight = if self.decay.is_used() { libm::log(total.weight) } else { total.weight };
            *sum = Mass { weight, ..total };
        }
    }

    pub(super) fn build_tree(&self) -> Result<Array<Mass>> {
        let leaves = self.times.len() / LEAF_LEN;
        let mut tree = Array::zeroed(2 * leaves, "the sums of the weights")?;
        tree[leaves..].par_iter_mut().enumerate().for_each(|(leaf, sum)| {
            let masses = (leaf * LEAF_LEN..).take(LEAF_LEN).map(|position| self.mass_of(position));
            *sum = masses.fold(Mass::NONE, |total, mass| self.decay.add(total, mass));
        });
        for node in (1..leaves).rev() {
            tree[node] = self.decay.add(tree[2 * node], tree[2 * node + 1]);
        }
        Ok(tree)
    }

    /// A sum as it is at `now`, on the scale of the table.
    #[inline(always)]
    fn level(&self, now: i64, sum: &Mass) -> f64 {
        sum.weight + self.decay.exponent(now, sum.time)
    }

    /// A uniform threshold between the sums at the ends of the range. `None` if those are too close.
    #[inline(always)]
    fn threshold(&self, draw: &Draw, fraction: f64) -> Option<f64> {
        let WideSearch { low, len } = draw.search;
        let top = self.sums[low].weight;
        let bottom = draw.is_cut.then(|| self.level(draw.now, &self.sums[low + len]));
        let share = match bottom {
            None => 1.0,
            Some(bottom) if self.decay.is_used() => -libm::expm1(bottom - top),
            Some(bottom) => (top - bottom) / top,
        };
        let rest = 1.0 - fraction * share;
        let threshold = if self.decay.is_used() { top + libm::log(rest) } else { top * rest };
        let threshold = bottom.map_or(threshold, |bottom| threshold.max(bottom.next_up()));
        (share >= MIN_SHARE * len as f64).then_some(threshold)
    }

    /// Draws one of `items` by its mass, in one pass. `None` if none has weight.
    fn choose<T>(&self, items: impl Iterator<Item = (T, Mass)>, random: &mut Random) -> Option<T> {
        let (mut total, mut chosen) = (Mass::NONE, None);
        for (item, mass) in items {
            total = self.decay.add(total, mass);
            if random.fraction() * total.weight < self.decay.weight_at(total.time, mass) {
                chosen = Some(item);
            }
        }
        chosen
    }

    /// Draws a position of `start..end` with no subtraction, and with no yield.
    #[cold]
    fn draw_from_tree(&self, start: usize, end: usize, random: &mut Random) -> Option<usize> {
        enum Part {
            Arc(usize),
            Node(usize),
        }
        let arc = |position| (Part::Arc(position), self.mass_of(position));
        let node = |index: usize| (Part::Node(index), self.tree[index]);
        // The range is some single arcs at each end, and between them a few whole subtrees.
        let first_whole = start.next_multiple_of(LEAF_LEN).min(end);
        let (end_of_whole, leaves) = ((end - end % LEAF_LEN).max(first_whole), self.tree.len() / 2);
        let bottom = [first_whole, end_of_whole].map(|position| leaves + position / LEAF_LEN);
        let levels =
            std::iter::successors(Some(bottom), |[low, high]| Some([low.div_ceil(2), high / 2]));
        let subtrees = levels.take_while(|[low, high]| low < high).flat_map(|[low, high]| {
            [(low % 2 == 1).then_some(low), (high % 2 == 1).then_some(high - 1)]
        });
        let ends = (start..first_whole).chain(end_of_whole..end).map(arc);
        let mut part = self.choose(ends.chain(subtrees.flatten().map(node)), random)?;
        loop {
            part = match part {
                Part::Arc(position) => return Some(position),
                Part::Node(index) if index < leaves => {
                    self.choose([2 * index, 2 * index + 1].map(node).into_iter(), random)?
                }
                Part::Node(leaf) => {
                    self.choose(((leaf - leaves) * LEAF_LEN..).take(LEAF_LEN).map(arc), random)?
                }
            };
        }
    }
}

impl StagedSampler for &Timeline<'_> {
    type Draw = Draw;

    #[inline(always)]
    fn begin(&self, draw: &mut Draw, group: EdgeGroup, _: &mut Random) {
        let search = WideSearch { low: group.span.start, len: group.span.len };
        *draw = Draw { search, is_cut: group.has_mark(EdgeGroup::CUT), ..Draw::default() };
    }

    #[inline(always)]
    fn prefetch(&self, &Draw { search, has_threshold, is_cut, .. }: &Draw) {
        search.prefetch(self.sums);
        if !has_threshold {
            prefetch_at(self.sums, search.low);
            prefetch_at(self.sums, search.low + if is_cut { search.len } else { 0 });
        }
        if search.is_last::<Mass>() {
            prefetch_at(self.targets, search.low);
            prefetch_at(self.targets, search.low + search.len);
        }
    }

    #[inline(always)]
    fn resume(&self, draw: &mut Draw, random: &mut Random) -> Poll<Option<Pick>> {
        let WideSearch { low, len } = draw.search;
        if !draw.has_threshold {
            let no_weight = if self.decay.is_used() { f64::NEG_INFINITY } else { 0.0 };
            if len == 0 || self.sums[low].weight == no_weight {
                return Poll::Ready(None);
            }
            draw.now = self.sums[low].time;
            let Some(threshold) = self.threshold(draw, random.fraction()) else {
                let position = self.draw_from_tree(low, low + len, random);
                return Poll::Ready(position.and_then(|position| Pick::at(self.targets, position)));
            };
            (draw.threshold, draw.has_threshold) = (threshold, true);
        }
        let Draw { search, now, threshold, .. } = draw;
        let after = ready!(search.resume(self.sums, |sum| self.level(*now, sum) >= *threshold));
        // The sum at `low` is not below the threshold, so `after` is past it.
        Poll::Ready(Pick::at(self.targets, after - 1))
    }

    #[inline(always)]
    fn position(draw: &Draw) -> usize {
        draw.search.low
    }
}
