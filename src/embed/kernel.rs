//! One step of gradient descent for some contexts that share their outputs.
//!
//! Sharing turns the step into small matrix products (Ji and others, 2016), so each value that is
//! loaded serves six multiplications. One pass scores every context against six outputs. A second
//! one updates both sides a column at a time, with the outputs and their changes in registers.

use bytemuck::{Pod, Zeroable};
use fearless_simd::f32x4;
use fearless_simd::prelude::*;

use crate::prefetch;
use crate::simd::{self, SimdLevel};

/// The centres and negatives of one step.
pub(super) const OUTPUTS: usize = 6;
/// More contexts take several steps.
pub(super) const MAX_CONTEXTS: usize = 32;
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
    /// At most `MAX_CONTEXTS`.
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
pub(super) struct Table(pub(super) [[f32; SCORES]; MAX_CONTEXTS]);

impl Table {
    pub(super) fn new() -> Self {
        Self(Zeroable::zeroed())
    }
}

/// The step, with one set of vector instructions.
#[derive(Clone, Copy)]
pub(super) struct Kernel(pub(super) SimdLevel);

impl Kernel {
    /// Leaves each pair's rate times (label - predicted probability) in `gradients`.
    ///
    /// # Safety
    ///
    /// Each row must have `step.lines` lines, which nothing else writes to meanwhile. Nor may
    /// anything read the contexts and outputs.
    #[inline(always)]
    pub(super) unsafe fn run(self, step: &Step<'_>, gradients: &mut Table) {
        self.0.run(Descent { step, gradients });
    }
}

/// Invariant: the rows of `step` are as `Kernel::run` needs them.
struct Descent<'a> {
    step: &'a Step<'a>,
    gradients: &'a mut Table,
}

impl simd::Kernel for Descent<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        // SAFETY: the type's invariant.
        unsafe { descend::<S, S::f32s>(simd, self.step, self.gradients) }
    }
}

/// Some `f32`s, in one register or several. Their number divides `Line::LEN`.
trait Floats<S: Simd>: SimdFloat<S, Element = f32> {
    /// The vector at this index of a row.
    ///
    /// # Safety
    /// The row must have it, and nothing may write to it meanwhile.
    #[inline(always)]
    unsafe fn read(simd: S, row: *mut Line, column: usize) -> Self {
        let first = row.cast::<f32>().wrapping_add(column * Self::LEN);
        // SAFETY: the caller vouches for the row.
        Self::from_slice(simd, unsafe { std::slice::from_raw_parts(first, Self::LEN) })
    }

    /// # Safety
    /// The row must have this vector, and nothing else may reach it meanwhile.
    #[inline(always)]
    unsafe fn write(self, row: *mut Line, column: usize) {
        let first = row.cast::<f32>().wrapping_add(column * Self::LEN);
        // SAFETY: the caller vouches for the row.
        self.store_slice(unsafe { std::slice::from_raw_parts_mut(first, Self::LEN) });
    }
}

impl<S: Simd, V: SimdFloat<S, Element = f32>> Floats<S> for V {}

/// This and the functions below need rows as `Kernel::run` does. They keep vectors out of closures,
/// which would be compiled without their instructions.
#[inline(always)]
unsafe fn descend<S: Simd, V: Floats<S>>(simd: S, step: &Step<'_>, gradients: &mut Table) {
    let (columns, outputs) = (step.lines * (Line::LEN / V::LEN), step.outputs);
    let mut labels = Line::zeroed();
    labels.0[..step.centres].fill(1.0);
    labels.0.copy_within(..SCORES, SCORES);
    let mut upcoming = step.upcoming.chunks(step.upcoming.len().div_ceil(columns).max(1));
    let mut room = None;
    let scores = &mut gradients.0[..step.contexts.len()];
    // SAFETY: a row has `columns` vectors.
    unsafe {
        let (pairs, odd) = step.contexts.as_chunks::<2>();
        for (pair, scores) in pairs.iter().zip(scores.as_chunks_mut().0) {
            *scores = score::<S, V, 2>(simd, pair, &outputs, columns);
        }
        if let ([context], [.., scores]) = (odd, scores) {
            [*scores] = score::<S, V, 1>(simd, &[*context], &outputs, columns);
        }
        differentiate::<S, V>(simd, gradients, step.contexts.len(), &labels, step.rates);
        let clipped = clip(&gradients.0[..step.contexts.len()], step.most_gradient, &mut room);
        for column in 0..columns {
            for &row in upcoming.next().unwrap_or_default() {
                std::slice::from_raw_parts(row, step.lines).iter().for_each(prefetch);
            }
            update::<S, V>(simd, step.contexts, &outputs, column, clipped);
        }
    }
}

/// The dot products of `N` contexts with the outputs.
#[inline(always)]
unsafe fn score<S: Simd, V: Floats<S>, const N: usize>(
    simd: S,
    contexts: &[*mut Line; N],
    outputs: &[*mut Line; OUTPUTS],
    columns: usize,
) -> [[f32; SCORES]; N] {
    let mut sums = [[V::splat(simd, 0.0); OUTPUTS]; N];
    for column in 0..columns {
        let mut values = [V::splat(simd, 0.0); N];
        for context in 0..N {
            // SAFETY: as in `descend`.
            values[context] = unsafe { V::read(simd, contexts[context], column) };
        }
        for output in 0..OUTPUTS {
            // SAFETY: as in `descend`.
            let value = unsafe { V::read(simd, outputs[output], column) };
            for context in 0..N {
                sums[context][output] = value.mul_add(values[context], sums[context][output]);
            }
        }
    }
    let mut scores = [[0.0; SCORES]; N];
    for context in 0..N {
        scores[context] = totals(sums[context]);
    }
    scores
}

/// The sum of each vector's lanes, and then two numbers of no meaning.
#[inline(always)]
fn totals<S: Simd, V: Floats<S>>(vectors: [V; OUTPUTS]) -> [f32; SCORES] {
    /// The sums of neighbouring lanes, first those of `a` and then those of `b`.
    #[inline(always)]
    fn pairs<S: Simd>(a: f32x4<S>, b: f32x4<S>) -> f32x4<S> {
        a.unzip_low(b) + a.unzip_high(b)
    }
    let simd = vectors[0].token();
    let mut folded = [f32x4::splat(simd, -0.0); OUTPUTS];
    for output in 0..OUTPUTS {
        for &quarter in vectors[output].as_slice().as_chunks().0 {
            folded[output] += f32x4::load_array(simd, quarter);
        }
    }
    let [a, b, c, d, e, f] = folded;
    let last = pairs(e, f);
    pairs(pairs(a, b), pairs(c, d)).combine(pairs(last, last)).into()
}

/// Turns the scores of `contexts` into gradients.
#[inline(always)]
fn differentiate<S: Simd, V: Floats<S>>(
    simd: S,
    scores: &mut Table,
    contexts: usize,
    labels: &Line,
    rates: &Table,
) {
    let scores = scores.0.as_flattened_mut().chunks_exact_mut(V::LEN);
    let rates = rates.0.as_flattened().chunks_exact(V::LEN);
    for (index, (scores, rates)) in (0..(contexts * SCORES).div_ceil(V::LEN)).zip(scores.zip(rates))
    {
        let labels = V::from_slice(simd, &labels.0[index * V::LEN % Line::LEN..][..V::LEN]);
        let error = labels - sigmoid(V::from_slice(simd, scores));
        (error * V::from_slice(simd, rates)).store_slice(scores);
    }
}

/// Within 0.00005, as (1 + tanh(x / 2)) / 2 with seven terms of Lambert's continued fraction.
#[inline(always)]
fn sigmoid<S: Simd, V: Floats<S>>(x: V) -> V {
    /// Where the fraction is about to pass 1.
    const LIMIT: f32 = 4.97;
    let x = (x * 0.5).min(LIMIT).max(-LIMIT);
    let (square, last) = (x * x, 135_135.0);
    let above = (square + 378.0).mul_add(square, 17_325.0);
    let below = square.mul_add(28.0, 3150.0).mul_add(square, 62_370.0).mul_add(square, last);
    (above.mul_add(square, last) * x / below).mul_add(0.5, 0.5)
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
unsafe fn update<S: Simd, V: Floats<S>>(
    simd: S,
    contexts: &[*mut Line],
    outputs: &[*mut Line; OUTPUTS],
    column: usize,
    gradients: &[[f32; SCORES]],
) {
    // SAFETY: as in `descend`.
    unsafe {
        let [mut values, mut changes] = [[V::splat(simd, 0.0); OUTPUTS]; 2];
        for output in 0..OUTPUTS {
            values[output] = V::read(simd, outputs[output], column);
        }
        for (&context, gradients) in contexts.iter().zip(gradients) {
            let old = V::read(simd, context, column);
            let mut new = old;
            for output in 0..OUTPUTS {
                let gradient = V::splat(simd, gradients[output]);
                new = gradient.mul_add(values[output], new);
                changes[output] = gradient.mul_add(old, changes[output]);
            }
            new.write(context, column);
        }
        // Read again, so that a row that is listed twice gets both changes.
        for output in 0..OUTPUTS {
            (changes[output] + V::read(simd, outputs[output], column))
                .write(outputs[output], column);
        }
    }
}

#[cfg(test)]
mod tests {
    use fearless_simd::f32x16;

    use super::*;
    use crate::simd::portable;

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
        // The last kernel stands in for the widest vectors, which this CPU may lack.
        for (number, level) in SimdLevel::available().map(Some).chain([None]).enumerate() {
            let (mut random, mut gradients) = (fastrand::Rng::with_seed(1), Table::new());
            for case in 0..200 {
                let (lines, scale) = (random.usize(1..10), [0.1, 1.0, 4.0][case % 3]);
                let mut value = || (random.f32() - 0.5) * scale;
                let mut matrix: Vec<_> =
                    (0..30 * lines).map(|_| Line(std::array::from_fn(|_| value()))).collect();
                let mut expected: Vec<Vec<f32>> =
                    matrix.chunks(lines).map(|row| bytemuck::cast_slice(row).to_vec()).collect();

                let contexts: Vec<_> =
                    (0..case % (MAX_CONTEXTS + 1)).map(|_| random.usize(..20)).collect();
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
                unsafe {
                    match level {
                        Some(level) => Kernel(level).run(&step, &mut gradients),
                        None => descend::<_, f32x16<_>>(portable(), &step, &mut gradients),
                    }
                }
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
            let found = sigmoid(f32x4::splat(portable(), x))[0];
            assert!((found - 1.0 / (1.0 + (-x).exp())).abs() < 5e-5, "{x}");
            assert!((0.0..=1.0).contains(&found), "{x}");
        }
    }
}
