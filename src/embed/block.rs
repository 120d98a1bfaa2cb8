//! Training a block: six consecutive tokens as contexts, with all centres whose windows have them.
//!
//! The pairs of a block share their negatives. So a context meets each negative in all of its pairs,
//! and a frequent centre often in several. Two rows are scored once, and their gradient is
//! multiplied by that count.

use fearless_simd::f32x8;
use fearless_simd::prelude::*;

use super::kernel::{INPUTS, Line, Output, Row, Step, descend};
use super::negatives::{Drawn, Negatives};
use super::windows::Windows;
use crate::simd::Kernel;
use crate::{HugeArray, Result, reserve};

const WHAT: &str = "the rows of a block";

/// What some windows added up to.
#[derive(Clone, Copy, Default)]
pub(super) struct Tally {
    pub(super) pairs: u64,
    measured_pairs: u64,
    loss: f64,
}

impl Tally {
    pub(super) fn add(self, other: Self) -> Self {
        Self {
            pairs: self.pairs + other.pairs,
            measured_pairs: self.measured_pairs + other.measured_pairs,
            loss: self.loss + other.loss,
        }
    }

    pub(super) fn mean_loss(self) -> f64 {
        self.loss / self.measured_pairs.max(1) as f64
    }
}

/// The blocks of one task, with the address of each row that they name.
///
/// Invariant: each row has `lines` lines, and no other thread uses it. Two addresses are the same
/// only if they are of the same token and side.
pub(super) struct Blocks<'a> {
    pub(super) windows: &'a Windows,
    pub(super) drawn: &'a Drawn,
    pub(super) table: &'a Negatives<'a>,
    /// Of each token of `windows`.
    pub(super) inputs: &'a [Row],
    pub(super) outputs: &'a [Row],
    /// The output of each token of `drawn`.
    pub(super) negatives: &'a [Row],
    /// The part of a pair's negatives that one draw stands for.
    pub(super) weight: f32,
    /// Of each token of `windows`, and then of `drawn`.
    pub(super) paces: &'a [f32],
    pub(super) lines: usize,
    pub(super) rate: f32,
    /// The loss is measured on one block in so many, since it costs a logarithm for each score.
    pub(super) loss_interval: usize,
}

impl Kernel for Blocks<'_> {
    type Output = Result<Tally>;

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) -> Result<Tally> {
        let Self { windows, drawn, rate, weight, .. } = self;
        let (mut centres, mut upcoming, lines) = (Vec::new(), Vec::new(), self.lines);
        let mut scratch = HugeArray::<Line>::zeroed(INPUTS * lines, WHAT)?;
        let negative_paces = &self.paces[windows.tokens.len()..];
        let first = scratch.as_mut_ptr();
        let changes = std::array::from_fn(|at| first.wrapping_add(at * lines).cast());
        let (mut list, mut tally) = (OutputList::new(), Tally::default());
        for (number, block) in windows.blocks().enumerate() {
            // Whether a window reaches the block is random, so they are listed without a branch.
            let (near, mut count) = (windows.near(&block), 0);
            centres.resize(near.len(), 0);
            for (centre, &[before, after]) in near.clone().zip(&windows.sides[near.clone()]) {
                centres[count] = centre;
                count += usize::from(
                    (centre < block.end + usize::from(before))
                        & (centre + usize::from(after) >= block.start),
                );
            }
            list.clear(count + drawn.batches(number).len() * drawn.batch.len())?;
            let places = f32x8::load_array(simd, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
            let [zero, one] = [f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0)];
            let is_input = places.simd_lt(block.len() as f32);
            for &centre in &centres[..count] {
                let [before, after] = windows.sides[centre].map(f32::from);
                let distances = places + block.start.wrapping_sub(centre) as i32 as f32;
                let is_pair = is_input
                    & distances.simd_ge(-before)
                    & distances.simd_le(after)
                    & !distances.simd_eq(0.0);
                let output =
                    list.entry(windows.tokens[centre], self.outputs[centre], self.paces[centre]);
                let positive = f32x8::load_array(simd, output.positive) + is_pair.select(one, zero);
                (output.positive, output.all) = (positive.into(), positive.into());
            }
            let mut pairs = 0;
            for (group, draws) in drawn.batches(number) {
                let mut counts = zero;
                for (output, &(token, _)) in list.outputs.iter().zip(&list.links) {
                    if self.table.group(token) == group {
                        counts += f32x8::load_array(simd, output.positive);
                    }
                }
                pairs += counts.as_slice().iter().sum::<f32>() as u64;
                for draw in draws {
                    // A centre is no negative in its own pairs.
                    let Output { positive, all, .. } =
                        list.entry(drawn.tokens[draw], self.negatives[draw], negative_paces[draw]);
                    let others = counts - f32x8::load_array(simd, *positive);
                    *all = others.mul_add(weight, f32x8::load_array(simd, *all)).into();
                }
            }

            upcoming.clear();
            upcoming.extend_from_slice(&self.negatives[drawn.fresh(number + 1)]);
            for (rows, first) in [(self.inputs, block.end), (self.outputs, near.end)] {
                upcoming.extend_from_slice(&rows[first..rows.len().min(first + INPUTS)]);
            }
            let tokens = &windows.tokens[block.clone()];
            let mut repeats = [0.0; 8];
            for (repeats, own) in repeats.iter_mut().zip(tokens) {
                *repeats = tokens.iter().filter(|&token| token == own).count() as f32;
            }
            let step = Step {
                inputs: std::array::from_fn(|at| {
                    self.inputs[(block.start + at).min(block.end - 1)]
                }),
                repeats,
                paces: std::array::from_fn(|at| {
                    self.paces[block.clone()].get(at).copied().unwrap_or(0.0)
                }),
                outputs: &mut list.outputs,
                rate,
                changes,
                lines,
                upcoming: &upcoming,
            };
            // SAFETY: the type's invariant, and the list has each token once.
            unsafe { descend(simd, step) };
            tally.pairs += pairs;
            if number.is_multiple_of(self.loss_interval) {
                tally.measured_pairs += pairs;
                tally.loss += list.outputs.iter().map(loss).sum::<f64>();
            }
        }
        Ok(tally)
    }
}

/// Minus the logarithm of the probability that a step gave to the labels of an output's pairs.
fn loss(output: &Output) -> f64 {
    /// The sigmoid is no more exact than this.
    const MIN_CHANCE: f32 = 5e-5;
    let of = |pairs: f32, chance: f32| {
        if pairs > 0.0 { -pairs * libm::logf(chance.max(MIN_CHANCE)) } else { 0.0 }
    };
    let Output { positive, all, chances, .. } = output;
    let losses = (0..INPUTS)
        .map(|at| of(positive[at], chances[at]) + of(all[at] - positive[at], 1.0 - chances[at]));
    losses.sum::<f32>().into()
}

/// The distinct outputs of a block. It is a chained hash table that is quick to clear.
struct OutputList {
    outputs: Vec<Output>,
    /// For each output, its token and the output before it in its bucket.
    links: Vec<(u32, u32)>,
    /// The last output in each bucket.
    buckets: [u32; Self::BUCKETS],
}

impl OutputList {
    const BUCKETS: usize = 1024;
    const NONE: u32 = u32::MAX;

    fn new() -> Self {
        Self { outputs: Vec::new(), links: Vec::new(), buckets: [Self::NONE; Self::BUCKETS] }
    }

    #[inline(always)]
    fn clear(&mut self, room: usize) -> Result<()> {
        for (token, _) in self.links.drain(..) {
            self.buckets[token as usize % Self::BUCKETS] = Self::NONE;
        }
        self.outputs.clear();
        reserve(&mut self.outputs, room, WHAT).and(reserve(&mut self.links, room, WHAT))
    }

    /// A new output has no pairs.
    #[inline(always)]
    fn entry(&mut self, token: u32, row: Row, pace: f32) -> &mut Output {
        let bucket = &mut self.buckets[token as usize % Self::BUCKETS];
        let mut at = *bucket as usize;
        while let Some(&(found, before)) = self.links.get(at) {
            if found == token {
                return &mut self.outputs[at];
            }
            at = before as usize;
        }
        self.links.push((token, std::mem::replace(bucket, self.outputs.len() as u32)));
        let [positive, all, chances, gradients] = [[0.0; 8]; 4];
        self.outputs.push_mut(Output { positive, all, chances, gradients, row, pace })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Random;
    use crate::embed::negatives::Batch;
    use crate::embed::vocabulary::Vocabulary;
    use crate::embed::windows::{END, Subsampling};
    use crate::simd::SimdLevel;

    #[test]
    fn every_kernel_has_the_gradient_and_the_loss_of_the_pairs_one_by_one() {
        // So small that the blocks hardly see each other's changes, and nothing is clipped.
        const RATE: f32 = 2e-5;
        const LEN: usize = 48;
        let cases = [(5, 10, false), (1, 2, false), (9, 30, false), (3, 4, true)];
        for (simd, (count, reach, is_typed)) in
            SimdLevel::available().flat_map(|simd| cases.map(|case| (simd, case)))
        {
            let random = &mut Random::new(1, 0);
            let walks: Vec<_> =
                (0..40).map(|at| if at == 17 { END } else { random.below(12) as u32 }).collect();
            let vocabulary = Vocabulary { types: [0, 1, 2].repeat(4), ..Vocabulary::default() };
            let table = &Negatives::new(&[1; 12], is_typed.then_some(&vocabulary)).unwrap();
            let (mut windows, mut drawn) = (Windows::default(), Drawn::default());
            windows
                .fill(&walks, 3..38, &Subsampling::new(&[1; 12], 0.0).unwrap(), reach, random)
                .unwrap();
            drawn.fill(&windows, table, Batch::new(count, reach, 0.025, is_typed), random).unwrap();
            let (weight, pace) =
                (count as f32 / drawn.batch.len() as f32, |row: usize| 1.0 / (1 + row % 3) as f32);

            // The inputs, and then the outputs.
            let before: [_; 24] =
                std::array::from_fn(|_| [0; LEN].map(|_| 0.3 * (random.fraction() as f32 - 0.5)));
            let (mut expected, mut loss, mut pairs) = ([[0.0; LEN]; 24], 0.0, 0);
            for (number, block) in windows.blocks().enumerate() {
                for (context, (at, &centre)) in
                    block.flat_map(|at| windows.tokens.iter().enumerate().map(move |own| (at, own)))
                {
                    let [back, forth] = windows.sides[at].map(usize::from);
                    if context == at || !(at - back..=at + forth).contains(&context) {
                        continue;
                    }
                    pairs += 1;
                    let batch = drawn.batches(number).find(|batch| batch.0 == table.group(centre));
                    let others =
                        drawn.tokens[batch.unwrap().1].iter().filter(|&&token| token != centre);
                    for (token, times) in
                        others.map(|&token| (token, weight)).chain([(centre, 1.0)])
                    {
                        let (input, output) =
                            (windows.tokens[context] as usize, 12 + token as usize);
                        let score: f32 =
                            (0..LEN).map(|i| before[input][i] * before[output][i]).sum();
                        let error = f32::from(token == centre) - 1.0 / (1.0 + (-score).exp());
                        loss -= f64::from(times * (1.0 - error.abs()).ln());
                        for i in 0..LEN {
                            expected[input][i] += pace(input) * times * error * before[output][i];
                            expected[output][i] += pace(output) * times * error * before[input][i];
                        }
                    }
                }
            }

            let mut rows = before;
            let start = rows.as_mut_ptr();
            let of = |tokens: &[u32], first| -> Vec<Row> {
                tokens
                    .iter()
                    .map(|&token| start.wrapping_add(first + token as usize).cast())
                    .collect()
            };
            let paces: Vec<_> = windows
                .tokens
                .iter()
                .chain(&drawn.tokens)
                .map(|&token| pace(token as usize))
                .collect();
            let blocks = Blocks {
                inputs: &of(&windows.tokens, 0),
                outputs: &of(&windows.tokens, 12),
                negatives: &of(&drawn.tokens, 12),
                windows: &windows,
                drawn: &drawn,
                table,
                weight,
                paces: &paces,
                lines: LEN / Line::LEN,
                rate: RATE,
                loss_interval: 1,
            };
            let tally = simd.run(blocks).unwrap();
            assert_eq!(tally.pairs, pairs);
            assert!((tally.loss / loss - 1.0).abs() < 0.002, "{simd}");
            for (row, i) in (0..24).flat_map(|row| (0..LEN).map(move |i| (row, i))) {
                let error = (rows[row][i] - before[row][i]) / RATE - expected[row][i];
                assert!(
                    error.abs() < 0.005 + 2e-5 * (pairs * count as u64) as f32,
                    "{simd}, {reach}: {error}"
                );
            }
        }
    }
}
