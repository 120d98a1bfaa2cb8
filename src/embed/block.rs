//! Training a block: a few consecutive windows that share their negatives.
//!
//! The windows overlap, so most contexts meet each negative in several of them. Such a pair is
//! scored once, and its rate is multiplied by that count. The gradient is the sum of the windows'
//! own, for about half of the arithmetic.

use super::kernel::{Kernel, Line, MAX_CONTEXTS, OUTPUTS, Step, Table};
use super::plan::{Block, Plan, SlotIndex};

/// A bit for each window of a block.
type WindowSet = u8;

/// With five negatives, this fills two steps.
const LONGEST: usize = 7;
/// The loss is measured on one block in so many, since it costs a logarithm for each score.
const LOSS_INTERVAL: usize = 36;
/// A negative takes the gradient of a whole block in one step. The kernel would often clip that if
/// its pairs, about the block's length times the window, had a sum of rates above this.
const MAX_RATE_A_STEP: f64 = 2.0;

/// The most that the gradients of one output add up to in a step, as in a whole window at
/// word2vec's rate.
const MAX_GRADIENT: f32 = 0.5;
/// Where contexts are alike, as in a small component, a step moves a score by that sum times their
/// squared length. If it went much further than this, rows would overshoot and grow without end.
const MAX_SCORE_CHANGE: f32 = 2.0;

/// The windows of a block: as many as are safe, so that they and the negatives fill whole steps.
pub(super) fn block_len(negatives: usize, window: usize, rate: f64) -> usize {
    let most = ((MAX_RATE_A_STEP / (rate * window as f64)) as usize).clamp(1, window.min(LONGEST));
    (1..=most).rfind(|len| (len + negatives).is_multiple_of(OUTPUTS)).unwrap_or(most)
}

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

/// Trains the blocks of one task.
pub(super) struct BlockTrainer<'a> {
    pub(super) tally: Tally,
    plan: &'a Plan,
    kernel: Kernel,
    lines: usize,
    blocks_done: usize,
    /// The rate of a pair, by the set of windows that have it.
    rate_of: [f32; 256],
    /// For each context of the block, its row and the windows that have it.
    contexts: Vec<*mut Line>,
    members: Vec<WindowSet>,
    /// The same for the centres, and then the negatives.
    outputs: Vec<(*mut Line, WindowSet)>,
    rates: Table,
    gradients: Table,
}

impl<'a> BlockTrainer<'a> {
    pub(super) fn new(plan: &'a Plan, kernel: Kernel, lines: usize, rate: f32) -> Self {
        Self {
            tally: Tally::default(),
            plan,
            kernel,
            lines,
            blocks_done: 0,
            rate_of: std::array::from_fn(|set| rate * set.count_ones() as f32),
            contexts: Vec::new(),
            members: Vec::new(),
            outputs: Vec::new(),
            rates: Table::new(),
            gradients: Table::new(),
        }
    }

    /// Also prefetches the `upcoming` rows.
    ///
    /// # Safety
    ///
    /// Those, and what `row` gives for the block's slots, must be rows as `Kernel::run` needs them.
    #[inline]
    pub(super) unsafe fn train(
        &mut self,
        block: &Block,
        row: impl Fn(SlotIndex) -> *mut Line,
        upcoming: &[*mut Line],
    ) {
        let pairs = self.list_rows(block, row);
        let is_measured = self.blocks_done.is_multiple_of(LOSS_INTERVAL);
        self.blocks_done += 1;
        self.tally.pairs += pairs;
        self.tally.measured_pairs += if is_measured { pairs } else { 0 };

        // The two ends stand for the contexts between them, which are from one walk or two.
        let [first, last] = [0, self.contexts.len() - 1].map(|index| {
            // SAFETY: the caller vouches for the rows.
            Line::square(unsafe { std::slice::from_raw_parts(self.contexts[index], self.lines) })
        });
        let most_gradient = MAX_GRADIENT.min(MAX_SCORE_CHANGE / first.max(last));

        let steps = self.outputs.len() / OUTPUTS;
        let mut upcoming = upcoming.chunks(upcoming.len().div_ceil(steps).max(1));
        let members = self.members.chunks(MAX_CONTEXTS);
        for (contexts, members) in self.contexts.chunks(MAX_CONTEXTS).zip(members) {
            for first in 0..steps {
                // Dealt out in turn, so that each step both pulls and pushes its contexts.
                let group: [_; OUTPUTS] =
                    std::array::from_fn(|at| self.outputs[first + at * steps]);
                for (rates, member) in self.rates.0.iter_mut().zip(members) {
                    for (rate, (_, windows)) in rates.iter_mut().zip(group) {
                        *rate = self.rate_of[usize::from(member & windows)];
                    }
                }
                let step = Step {
                    contexts,
                    outputs: group.map(|(row, _)| row),
                    centres: block.windows.len().saturating_sub(first).div_ceil(steps),
                    rates: &self.rates,
                    most_gradient,
                    upcoming: upcoming.next().unwrap_or_default(),
                    lines: self.lines,
                };
                // SAFETY: the caller vouches for the rows.
                unsafe { self.kernel.run(&step, &mut self.gradients) };
                if is_measured {
                    self.tally.loss += loss(&step, &self.gradients, self.rate_of[1]);
                }
            }
        }
    }

    /// Gives the number of pairs of a centre and a context.
    #[inline]
    fn list_rows(&mut self, block: &Block, row: impl Fn(SlotIndex) -> *mut Line) -> u64 {
        let windows = &self.plan.windows[block.windows.clone()];
        let first = windows.iter().map(|window| window.span().start).min().unwrap_or(0);
        let end = windows.iter().map(|window| window.span().end).max().unwrap_or(0);
        self.contexts.clear();
        self.contexts.extend(self.plan.contexts[first..end].iter().map(|&slot| row(slot)));
        self.members.clear();
        self.members.resize(end - first, 0);
        self.outputs.clear();
        for (index, window) in windows.iter().enumerate() {
            let (span, bit) = (window.span(), 1 << index);
            self.members[span.start - first..span.end - first]
                .iter_mut()
                .for_each(|set| *set |= bit);
            self.members[window.position as usize - first] ^= bit;
            self.outputs.push((row(window.centre), bit));
        }
        for &slot in &self.plan.negatives[block.negatives.clone()] {
            // A centre is no negative in its own window.
            let others = windows.iter().rev().map(|window| WindowSet::from(window.centre != slot));
            self.outputs.push((row(slot), others.fold(0, |set, bit| set << 1 | bit)));
        }
        self.outputs.resize(self.outputs.len().next_multiple_of(OUTPUTS), (self.outputs[0].0, 0));
        windows.iter().map(|window| u64::from(window.before + window.after)).sum()
    }
}

/// Minus the logarithm of the probability that a step gave to its labels. `rate` is one window's.
fn loss(step: &Step<'_>, gradients: &Table, rate: f32) -> f64 {
    /// The sigmoid is no more exact than this.
    const LEAST: f32 = 5e-5;
    let rates = step.rates.0[..step.contexts.len()].as_flattened();
    let pairs = rates.iter().zip(gradients.0.as_flattened()).filter(|pair| *pair.0 > 0.0);
    let losses = pairs
        .map(|(own, gradient)| own / rate * -libm::logf((1.0 - gradient.abs() / own).max(LEAST)));
    losses.sum::<f32>().into()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::embed::negatives::Negatives;
    use crate::embed::plan::{Sharing, Side};
    use crate::embed::windows::Windows;
    use crate::{Generator, Random};

    #[test]
    fn a_block_has_the_gradient_and_the_loss_of_its_windows_pair_by_pair() {
        // So small that the steps of a block hardly see each other's changes.
        const RATE: f32 = 1e-4;
        let vertices: Vec<_> = Generator::new(12, 2).build().unwrap().vertices().collect();
        let (mut random, mut plan) = (Random::new(1, 0), Plan::default());
        for (block_len, negatives, reach) in [(1, 5, 10), (7, 5, 10), (3, 1, 2), (5, 9, 30)] {
            let mut windows = Windows::new(&[1; 12], 0.0, reach).unwrap();
            for len in [42, 60] {
                let walk: Vec<_> = (0..len).map(|_| vertices[random.below(12)]).collect();
                windows.add(&walk, &mut random).unwrap();
            }
            let table = Negatives::new(&[1; 12], None).unwrap();
            let (all, round) = (windows.all(), 40..40 + block_len);
            plan.fill(all, round.clone(), &Sharing { table, negatives, block_len }, &mut random);
            let place = |slot: SlotIndex| {
                let slot = plan.slots[slot as usize];
                slot.vertex as usize + 12 * usize::from(slot.side == Side::Output)
            };

            let before: [_; 24] =
                std::array::from_fn(|_| [0; 16].map(|_| random.fraction() as f32 - 0.5));
            let (mut expected, mut loss, mut pairs) = ([[0.0; 16]; 24], 0.0, 0);
            for at in round {
                let centre = 12 + all[at].centre as usize;
                let drawn = plan.negatives.iter().map(|&slot| place(slot));
                let outputs: Vec<_> = drawn.filter(|&row| row != centre).chain([centre]).collect();
                let span = at - usize::from(all[at].before)..=at + usize::from(all[at].after);
                for input in span.filter(|&other| other != at).map(|at| all[at].centre as usize) {
                    pairs += 1;
                    for &output in &outputs {
                        let score: f32 =
                            (0..16).map(|i| before[input][i] * before[output][i]).sum();
                        let error = f32::from(output == centre) - 1.0 / (1.0 + (-score).exp());
                        loss -= f64::from(1.0 - error.abs()).ln();
                        for i in 0..16 {
                            expected[input][i] += error * before[output][i];
                            expected[output][i] += error * before[input][i];
                        }
                    }
                }
            }

            let mut rows = before.map(Line);
            let mut trainer =
                BlockTrainer::new(&plan, Kernel(crate::simd::SimdLevel::PORTABLE), 1, RATE);
            let start = rows.as_mut_ptr();
            // SAFETY: every place is one of `rows`.
            unsafe { trainer.train(&plan.blocks[0], |slot| start.add(place(slot)), &[]) };
            assert_eq!(trainer.tally.pairs, pairs);
            assert!((trainer.tally.loss / loss - 1.0).abs() < 0.005);
            for (row, i) in (0..24).flat_map(|row| (0..16).map(move |i| (row, i))) {
                let found = (rows[row].0[i] - before[row][i]) / RATE;
                assert!((found - expected[row][i]).abs() < 0.01 + 5e-4 * pairs as f32, "{found}");
            }
        }
    }
}
