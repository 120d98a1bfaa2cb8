//! One step of gradient descent for some contexts that share their outputs.
//!
//! Sharing turns the step into small matrix products (Ji and others, 2016), so each value that is
//! loaded serves six multiplications. One pass scores every context against six outputs. A second
//! one updates both sides a column at a time, with the outputs and their changes in registers.

use bytemuck::{Pod, Zeroable};

use super::simd::Lanes;
use crate::prefetch;

/// The centres and negatives of one step.
pub(super) const OUTPUTS: usize = 6;
/// More contexts take several steps.
pub(super) const MOST_CONTEXTS: usize = 32;
/// The scores of one context, padded to whole vectors.
const SCORES: usize = 8;

/// A cache line of a row. Rows are padded with zeros, which no step changes.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Line(pub(super) [f32; Line::LEN]);

impl Line {
    pub(super) const LEN: usize = 16;

    /// The squared length of a row.
    #[inline]
    pub(super) fn square(row: &[Self]) -> f32 {
        let mut sums = [0.0; Self::LEN];
        for Self(values) in row {
            (0..Self::LEN).for_each(|at| sums[at] += values[at] * values[at]);
        }
        sums.iter().sum()
    }
}

/// The rows of one step. A row may be listed twice, but not as both a context and an output.
pub(super) struct Step<'a> {
    /// At most `MOST_CONTEXTS`.
    pub(super) contexts: &'a [*mut Line],
    pub(super) outputs: [*mut Line; OUTPUTS],
    /// So many of the first outputs are centres, and the others are negatives.
    pub(super) centres: usize,
    /// The learning rate of each pair; 0 leaves it out.
    pub(super) rates: &'a Table,
    /// The gradients of one output are scaled down to add up to this at most.
    pub(super) most_gradient: f32,
    /// Rows to prefetch. Spread over the arithmetic, their cache misses cost no time.
    pub(super) upcoming: &'a [*mut Line],
    /// The length of every row.
    pub(super) lines: usize,
}

/// A number for each context and output.
#[repr(C, align(64))]
pub(super) struct Table(pub(super) [[f32; SCORES]; MOST_CONTEXTS]);

impl Table {
    pub(super) fn new() -> Self {
        Self(Zeroable::zeroed())
    }
}

/// Invariant: this CPU has the instructions of the function.
#[derive(Clone, Copy)]
pub(super) struct Kernel(unsafe fn(&Step<'_>, &mut Table));

impl Kernel {
    /// What this CPU can run, from narrow to wide.
    fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let has_avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma");
        let kernels = [
            Some(Self(descend::<[f32; 4]>)),
            #[cfg(target_arch = "x86_64")]
            has_avx2.then_some(Self(with_avx2)),
            #[cfg(target_arch = "x86_64")]
            (has_avx2 && is_x86_feature_detected!("avx512f")).then_some(Self(with_avx512)),
            #[cfg(target_arch = "aarch64")]
            std::arch::is_aarch64_feature_detected!("neon").then_some(Self(with_neon)),
        ];
        kernels.into_iter().flatten()
    }

    pub(super) fn widest() -> Self {
        Self::available().last().expect("the first runs on any CPU")
    }

    /// Leaves each pair's rate times (label - predicted probability) in `gradients`.
    ///
    /// # Safety
    ///
    /// Each row must have `step.lines` lines, which nothing else writes to meanwhile. Nor may
    /// anything read the contexts and outputs.
    #[inline(always)]
    pub(super) unsafe fn run(self, step: &Step<'_>, gradients: &mut Table) {
        // SAFETY: the caller vouches for the rows, and the type's invariant for the CPU.
        unsafe { self.0(step, gradients) }
    }
}

macro_rules! compiled_for {
    ($architecture:literal, $features:literal, $name:ident, $lanes:ty) => {
        #[cfg(target_arch = $architecture)]
        #[target_feature(enable = $features)]
        unsafe fn $name(step: &Step<'_>, gradients: &mut Table) {
            // SAFETY: the caller vouches for the rows and the CPU.
            unsafe { descend::<$lanes>(step, gradients) }
        }
    };
}

compiled_for!("x86_64", "avx2,fma", with_avx2, std::arch::x86_64::__m256);
compiled_for!("x86_64", "avx512f", with_avx512, std::arch::x86_64::__m512);
compiled_for!("aarch64", "neon", with_neon, std::arch::aarch64::float32x4_t);

/// This and the functions below need rows as `Kernel::run` does, and a CPU that has `V`. They keep
/// `V` out of closures, which would be compiled without its instructions.
#[inline(always)]
unsafe fn descend<V: Lanes>(step: &Step<'_>, gradients: &mut Table) {
    let columns = step.lines * (Line::LEN / V::LEN);
    let outputs = step.outputs.map(<*mut Line>::cast::<V>);
    let mut labels = Line::zeroed();
    labels.0[..step.centres].fill(1.0);
    labels.0.copy_within(..SCORES, SCORES);
    let mut upcoming = step.upcoming.chunks(step.upcoming.len().div_ceil(columns).max(1));
    let mut room = None;
    let scores = &mut gradients.0[..step.contexts.len()];
    // SAFETY: a row has `columns` vectors, aligned as its lines are.
    unsafe {
        let (pairs, odd) = step.contexts.as_chunks::<2>();
        for (pair, scores) in pairs.iter().zip(scores.as_chunks_mut().0) {
            *scores = score(pair, &outputs, columns);
        }
        if let ([context], [.., scores]) = (odd, scores) {
            [*scores] = score(&[*context], &outputs, columns);
        }
        differentiate::<V>(gradients, step.contexts.len(), &labels, step.rates);
        let clipped = clip(&gradients.0[..step.contexts.len()], step.most_gradient, &mut room);
        for column in 0..columns {
            for &row in upcoming.next().unwrap_or_default() {
                std::slice::from_raw_parts(row, step.lines).iter().for_each(prefetch);
            }
            update(step.contexts, &outputs, column, clipped);
        }
    }
}

/// The dot products of `N` contexts with the outputs.
#[inline(always)]
unsafe fn score<V: Lanes, const N: usize>(
    contexts: &[*mut Line; N],
    outputs: &[*mut V; OUTPUTS],
    columns: usize,
) -> [[f32; SCORES]; N] {
    // SAFETY: as in `descend`.
    unsafe {
        let mut sums = [[V::splat(0.0); OUTPUTS]; N];
        for column in 0..columns {
            let mut values = [V::splat(0.0); N];
            for context in 0..N {
                values[context] = *contexts[context].cast::<V>().wrapping_add(column);
            }
            for output in 0..OUTPUTS {
                let value = *outputs[output].wrapping_add(column);
                for context in 0..N {
                    sums[context][output] = value.mul_add(values[context], sums[context][output]);
                }
            }
        }
        let mut scores = [[0.0; SCORES]; N];
        for context in 0..N {
            scores[context] = V::sums(sums[context]);
        }
        scores
    }
}

/// Turns the scores of `contexts` into gradients.
#[inline(always)]
unsafe fn differentiate<V: Lanes>(
    scores: &mut Table,
    contexts: usize,
    labels: &Line,
    rates: &Table,
) {
    let scores = std::ptr::from_mut(scores).cast::<V>();
    let (labels, rates) = (labels.0.as_ptr().cast::<V>(), rates.0.as_ptr().cast::<V>());
    for index in 0..(contexts * SCORES).div_ceil(V::LEN) {
        let in_line = index % (Line::LEN / V::LEN);
        // SAFETY: `descend` has checked `contexts` against the scores, which fill whole lines.
        unsafe {
            let score = scores.wrapping_add(index);
            let error = sigmoid(*score).mul_add(V::splat(-1.0), *labels.wrapping_add(in_line));
            *score = error.mul(*rates.wrapping_add(index));
        }
    }
}

/// Within 0.00005, as (1 + tanh(x / 2)) / 2 with seven terms of Lambert's continued fraction.
#[inline(always)]
unsafe fn sigmoid<V: Lanes>(x: V) -> V {
    /// Where the fraction is about to pass 1.
    const LIMIT: f32 = 4.97;
    // SAFETY: the caller vouches for the CPU.
    unsafe {
        let half = V::splat(0.5);
        let x = x.mul(half).min(V::splat(LIMIT)).max(V::splat(-LIMIT));
        let (square, last) = (x.mul(x), V::splat(135_135.0));
        let above = square.add(V::splat(378.0)).mul_add(square, V::splat(17_325.0));
        let below = square.mul_add(V::splat(28.0), V::splat(3150.0));
        let below = below.mul_add(square, V::splat(62_370.0)).mul_add(square, last);
        above.mul_add(square, last).mul(x).div(below).mul_add(half, half)
    }
}

/// The gradients, or a copy in `room` in which no output's add up to more than `most`.
#[inline(always)]
fn clip<'a>(
    gradients: &'a [[f32; SCORES]],
    most: f32,
    room: &'a mut Option<Table>,
) -> &'a [[f32; SCORES]] {
    let mut sums = [0.0; SCORES];
    for gradients in gradients {
        (0..SCORES).for_each(|output| sums[output] += gradients[output].abs());
    }
    if sums.iter().all(|&sum| sum <= most) {
        return gradients;
    }
    let scales = sums.map(|sum| most / sum.max(most));
    let Table(clipped) = room.insert(Table::new());
    for (clipped, gradients) in clipped.iter_mut().zip(gradients) {
        (0..SCORES).for_each(|output| clipped[output] = gradients[output] * scales[output]);
    }
    clipped
}

/// Moves one column of every row along its gradient.
#[inline(always)]
unsafe fn update<V: Lanes>(
    contexts: &[*mut Line],
    outputs: &[*mut V; OUTPUTS],
    column: usize,
    gradients: &[[f32; SCORES]],
) {
    // SAFETY: as in `descend`.
    unsafe {
        let (mut values, mut changes) = ([V::splat(0.0); OUTPUTS], [V::splat(0.0); OUTPUTS]);
        for output in 0..OUTPUTS {
            values[output] = *outputs[output].wrapping_add(column);
        }
        for (context, gradients) in contexts.iter().zip(gradients) {
            let place = context.cast::<V>().wrapping_add(column);
            let (old, mut new) = (*place, *place);
            for output in 0..OUTPUTS {
                let gradient = V::splat(gradients[output]);
                new = gradient.mul_add(values[output], new);
                changes[output] = gradient.mul_add(old, changes[output]);
            }
            *place = new;
        }
        // Read again, so that a row that is listed twice gets both changes.
        for output in 0..OUTPUTS {
            let place = outputs[output].wrapping_add(column);
            *place = changes[output].add(*place);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The same step, a number at a time and with the true sigmoid.
    fn plain_step(rows: &mut [Vec<f32>], contexts: &[usize], outputs: &[usize], step: &Step) {
        let before = rows.to_vec();
        let gradient = |context: usize, output: usize| {
            let (a, b) = (&before[contexts[context]], &before[outputs[output]]);
            let score: f32 = a.iter().zip(b).map(|(a, b)| a * b).sum();
            let error = f32::from(output < step.centres) - 1.0 / (1.0 + (-score).exp());
            step.rates.0[context][output] * error
        };
        let sums: [f32; OUTPUTS] = std::array::from_fn(|output| {
            (0..contexts.len()).map(|context| gradient(context, output).abs()).sum()
        });
        for (context, &input_row) in contexts.iter().enumerate() {
            let current = rows[input_row].clone();
            for (output, &output_row) in outputs.iter().enumerate() {
                let gradient =
                    gradient(context, output) * (step.most_gradient / sums[output]).min(1.0);
                for (index, value) in current.iter().enumerate() {
                    rows[input_row][index] += gradient * before[output_row][index];
                    rows[output_row][index] += gradient * value;
                }
            }
        }
    }

    #[test]
    fn every_kernel_agrees_with_the_plain_step() {
        // Arrays stand in for the widths that this CPU lacks.
        let arrays = [Kernel(descend::<[f32; 8]>), Kernel(descend::<[f32; 16]>)];
        for (number, kernel) in Kernel::available().chain(arrays).enumerate() {
            let (mut random, mut gradients) = (fastrand::Rng::with_seed(1), Table::new());
            for case in 0..200 {
                let (lines, scale) = (random.usize(1..10), [0.1, 1.0, 4.0][case % 3]);
                let mut value = || (random.f32() - 0.5) * scale;
                let mut matrix: Vec<_> =
                    (0..30 * lines).map(|_| Line(std::array::from_fn(|_| value()))).collect();
                let mut expected: Vec<Vec<f32>> =
                    matrix.chunks(lines).map(|row| bytemuck::cast_slice(row).to_vec()).collect();

                let contexts: Vec<_> =
                    (0..case % (MOST_CONTEXTS + 1)).map(|_| random.usize(..20)).collect();
                let outputs: [_; OUTPUTS] = std::array::from_fn(|_| random.usize(20..30));
                let mut rates = Table::new();
                rates.0.as_flattened_mut().fill_with(|| [0.0, 0.02, 0.1][random.usize(..3)]);

                let start = matrix.as_mut_ptr();
                let row = |index: usize| start.wrapping_add(index * lines);
                let step = Step {
                    contexts: &contexts.iter().copied().map(row).collect::<Vec<_>>(),
                    outputs: outputs.map(row),
                    centres: random.usize(..=OUTPUTS),
                    rates: &rates,
                    most_gradient: 0.5,
                    upcoming: &(0..case % 30).map(row).collect::<Vec<_>>(),
                    lines,
                };
                plain_step(&mut expected, &contexts, &outputs, &step);
                // SAFETY: all rows lie in `matrix`.
                unsafe { kernel.run(&step, &mut gradients) };
                let found: &[f32] = bytemuck::cast_slice(&matrix);
                for (found, expected) in found.iter().zip(expected.concat()) {
                    let error = (found - expected).abs();
                    assert!(error < 5e-5 * scale, "kernel {number}, case {case}: {error}");
                }
            }
        }
    }

    #[test]
    fn the_sigmoid_is_close_and_stays_a_probability() {
        for x in (-3000..3000).map(|x| x as f32 / 100.0).chain([f32::MAX, f32::MIN]) {
            // SAFETY: arrays need no special instructions.
            let [found] = unsafe { sigmoid([x]) };
            assert!((found - 1.0 / (1.0 + (-x).exp())).abs() < 5e-5, "{x}");
            assert!((0.0..=1.0).contains(&found), "{x}");
        }
    }
}
