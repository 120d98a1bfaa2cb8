//! Reservoir sampling: one pass over the weights, with no table and in constant memory.
//!
//! The classic method keeps one item, and replaces it by each later one with a chance of that
//! item's weight over the total so far. Here the item is a block of 256 arcs, so that the pass is a
//! sum on vector lanes, and a second draw picks within the block that was kept. The reservoir also
//! draws the running total at which it is next replaced, so `n` blocks of like weight take about
//! `ln n` random numbers.
//!
//! A draw costs time in proportion to the degree. It suits weights that change at every step and
//! have no known bound, for which a table would be used only once.

use std::task::Poll;

use super::EdgeGroup;
use super::staged::{NOWHERE, Pick, StagedSampler, Weight};
use crate::Random;
use crate::graph::{Span, Vertex};
use crate::memory::{CACHE_LINE, prefetch_at};
use crate::simd::{Kernel, SimdLevel};
use fearless_simd::Simd;

/// Decides which block the reservoir keeps.
#[derive(Clone, Copy, Default)]
struct ReservoirState {
    /// The weight of all blocks so far.
    total: f64,
    /// The block that takes `total` past this value replaces the one kept.
    replace_at: f64,
}

impl ReservoirState {
    /// Whether the next block, of this weight, replaces the one kept.
    #[inline(always)]
    fn offer(&mut self, weight: f64, random: &mut Random) -> bool {
        self.total += weight;
        let replaces = self.total > self.replace_at;
        if replaces {
            // What is kept now survives until the total reaches T with probability total / T.
            self.replace_at = self.total / (1.0 - random.fraction());
        }
        replaces
    }
}

/// Picks an index within one block, whose weight is `total` up to rounding. `None` if every weight
/// is 0.
#[inline(always)]
fn pick<W: Weight>(block: &[W], total: f64, random: &mut Random) -> Option<usize> {
    let mut threshold = random.fraction() * total;
    let mut passed = 0;
    // Skip eight weights at a time first. Their sums are independent of each other, while single
    // subtractions would form one chain.
    for octet in block.as_chunks::<8>().0 {
        let [a, b, c, d, e, f, g, h] = octet.map(Into::<f64>::into);
        let weight = ((a + b) + (c + d)) + ((e + f) + (g + h));
        if threshold < weight {
            break;
        }
        threshold -= weight;
        passed += 8;
    }
    let hit = block[passed..].iter().position(|&weight| {
        threshold -= weight.into();
        threshold < 0.0
    });
    // Rounding may leave the threshold just past the end, and the last arc with a weight then takes
    // it.
    hit.map(|index| passed + index)
        .or_else(|| block.iter().rposition(|&weight| weight.into() > 0.0))
}

/// Arcs that the reservoir sums at a time.
const BLOCK: usize = 256;
/// The partial sums of a block. Their number is the same at every vector width.
const LANES: usize = 16;

/// The sum of a block. The order of the additions is fixed, so every vector width rounds alike.
#[inline(always)]
fn block_total<W: Weight>(block: &[W]) -> f64 {
    let (rows, rest) = block.as_chunks::<LANES>();
    let mut sums = [0.0f64; LANES];
    for row in rows {
        for (sum, &weight) in sums.iter_mut().zip(row) {
            *sum += weight.into();
        }
    }
    // Kept apart from the loop, or the compiler narrows the loop's vectors to suit this tail.
    let sums = std::hint::black_box(sums);
    let quarters: [f64; 4] = std::array::from_fn(|lane| {
        (sums[lane] + sums[lane + 8]) + (sums[lane + 4] + sums[lane + 12])
    });
    let whole = (quarters[0] + quarters[2]) + (quarters[1] + quarters[3]);
    rest.iter().fold(whole, |total, &weight| total + weight.into())
}

/// The pass over a whole group, as a [`Kernel`] so that it is compiled for each vector width.
struct Pass<'a, W> {
    weights: &'a [W],
    random: &'a mut Random,
}

impl<W: Weight> Kernel for Pass<'_, W> {
    type Output = Option<usize>;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> Option<usize> {
        let Self { weights, random } = self;
        let (mut state, mut kept) = (ReservoirState::default(), None);
        for (number, block) in weights.chunks(BLOCK).enumerate() {
            prefetch_at(weights, (number + 2) * BLOCK);
            let total = block_total(block);
            if state.offer(total, random) {
                kept = Some((number * BLOCK, block, total));
            }
        }
        let (start, block, total) = kept?;
        Some(start + pick(block, total, random)?)
    }
}

/// Draws a position of `span` in one pass over its weights. It gives [`NOWHERE`] if every weight is
/// 0.
#[inline(never)]
pub(super) fn scan<W: Weight>(
    simd: SimdLevel,
    weights: &[W],
    span: Span,
    random: &mut Random,
) -> usize {
    let weights = &weights[span.range()];
    let index = match weights.len() {
        // A short list gains nothing from lanes or a reservoir.
        ..=24 => pick(weights, weights.iter().map(|&weight| weight.into()).sum(), random),
        _ => simd.run(Pass { weights, random }),
    };
    index.map_or(NOWHERE, |index| span.start + index)
}

/// The reservoir sampler for static weights. It waits for the first weights, scans the group, and
/// then waits for the target of its pick.
#[derive(Clone, Copy)]
pub(crate) struct Reservoir<'a> {
    pub(super) targets: &'a [Vertex],
    pub(super) weights: &'a [f32],
    pub(super) simd: SimdLevel,
}

/// Before the scan, the arcs of the group. After it, an empty span that starts at the pick.
#[derive(Clone, Copy)]
pub(crate) struct Draw(Span);

impl Default for Draw {
    fn default() -> Self {
        Self(Span { start: NOWHERE, len: 0 })
    }
}

impl StagedSampler for Reservoir<'_> {
    type Draw = Draw;

    #[inline(always)]
    fn begin(&self, draw: &mut Draw, group: EdgeGroup, _: &mut Random) {
        *draw = Draw(group.span);
    }

    #[inline(always)]
    fn prefetch(&self, &Draw(span): &Draw) {
        if span.len == 0 {
            return prefetch_at(self.targets, span.start);
        }
        // Only the first lines are prefetched here. The rest are read in order, which the hardware
        // predicts.
        for line in 0..5 {
            let ahead = (line * CACHE_LINE / size_of::<f32>()).min(span.len - 1);
            prefetch_at(self.weights, span.start + ahead);
        }
    }

    #[inline(always)]
    fn resume(&self, Draw(span): &mut Draw, random: &mut Random) -> Poll<Option<Pick>> {
        if span.len == 0 {
            return Poll::Ready(Pick::at(self.targets, span.start));
        }
        *span = Span { start: scan(self.simd, self.weights, *span, random), len: 0 };
        Poll::Pending
    }

    #[inline(always)]
    fn position(draw: &Draw) -> usize {
        draw.0.start
    }
}

/// The sampler for weights that arrive one at a time, from a dynamic walker.
#[derive(Default)]
pub(crate) struct BlockReservoir {
    state: ReservoirState,
    /// The weights of the block that is not complete yet.
    filling: Vec<f64>,
    /// The index of the first weight of `filling`.
    passed: usize,
    /// The weights of the block in the reservoir, which begin at index `kept_start`.
    kept: Vec<f64>,
    kept_start: usize,
    kept_total: f64,
}

/// The sum of one block, as a [`Kernel`].
struct Total<'a>(&'a [f64]);

impl Kernel for Total<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<S: Simd>(self, _: S) -> f64 {
        block_total(self.0)
    }
}

impl BlockReservoir {
    /// Begins a new draw.
    pub(crate) fn clear(&mut self) {
        (self.state, self.passed) = Default::default();
        self.filling.clear();
        self.kept.clear();
        self.filling.reserve(BLOCK);
        self.kept.reserve(BLOCK);
    }

    /// Adds the weight of the next arc.
    #[inline(always)]
    pub(crate) fn push(&mut self, weight: f64, simd: SimdLevel, random: &mut Random) {
        self.filling.push(weight);
        if self.filling.len() == BLOCK {
            self.offer_block(simd, random);
        }
    }

    fn offer_block(&mut self, simd: SimdLevel, random: &mut Random) {
        let total = simd.run(Total(&self.filling));
        if self.state.offer(total, random) {
            std::mem::swap(&mut self.filling, &mut self.kept);
            (self.kept_start, self.kept_total) = (self.passed, total);
        }
        self.passed += BLOCK;
        self.filling.clear();
    }

    /// Ends the draw, and gives the index of the pick among the weights pushed. `None` if all are
    /// 0.
    pub(crate) fn finish(&mut self, simd: SimdLevel, random: &mut Random) -> Option<usize> {
        self.offer_block(simd, random);
        Some(self.kept_start + pick(&self.kept, self.kept_total, random)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_lane_width_picks_as_the_portable_code_does() {
        for seed in 0..400 {
            let mut random = Random::new(seed, 0);
            let len = 1 + random.below(3000);
            let weights: Vec<f32> = (0..len)
                .map(|_| (random.below(3) as f64 * random.fraction().powi(9)) as f32)
                .collect();
            let pick_with = |simd: SimdLevel| {
                let mut random = random.clone();
                let outcome = scan(simd, &weights, Span { start: 0, len }, &mut random);
                let sums: Vec<f64> = weights.iter().copied().map(f64::from).collect();
                (outcome, random.bits(), simd.run(Total(&sums[..len.min(BLOCK)])).to_bits())
            };
            for simd in SimdLevel::available() {
                assert_eq!(pick_with(simd), pick_with(SimdLevel::PORTABLE), "{simd}");
            }
        }
    }
}
