//! One step of gradient descent for six inputs that share their outputs.
//!
//! Sharing turns the step into three small matrix products (Ji and others, 2016): the scores, the
//! changes of the inputs, and those of the outputs. Each keeps twelve sums or factors in registers.
//!
//! The functions here keep vectors out of closures, which would be compiled without their
//! instructions.

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;
use fearless_simd::{f32x4, f32x8, f32x16};

use crate::prefetch;

/// The inputs of one step.
pub(super) const INPUTS: usize = 6;
/// A number for each input, padded to a whole vector.
pub(super) type PerInput = [f32; 8];

/// The most that the gradients of one output add up to in a step, as in a whole window at
/// word2vec's rate.
const MAX_GRADIENT: f32 = 0.5;
/// The most that a step moves the scores of a row on average. Much further, and rows would
/// overshoot and grow without end.
const MAX_SCORE_CHANGE: f32 = 2.0;

/// A longer input learns more slowly. Its outputs are long too, so that a step at the full rate would
/// add much noise.
const MAX_SQUARE_AT_FULL_RATE: f32 = 2.0;

/// A cache line of a row. Rows are padded with zeros, which no step changes.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub(super) struct Line(pub(super) [f32; Line::LEN]);

impl Line {
    pub(super) const LEN: usize = 16;
}

/// The first value of a row that is a whole number of lines long.
pub(super) type Row = *mut f32;

/// An output row, and the pairs that it has with each input.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub(super) struct Output {
    /// The pairs in which it is the centre.
    pub(super) positive: PerInput,
    /// Those, and the pairs in which it is a negative.
    pub(super) all: PerInput,
    /// The step leaves the predicted probabilities here.
    pub(super) chances: PerInput,
    pub(super) gradients: PerInput,
    pub(super) row: Row,
    /// The part of the learning rate that its own row has.
    pub(super) pace: f32,
}

pub(super) struct Step<'a> {
    /// A row may be listed twice.
    pub(super) inputs: [Row; INPUTS],
    /// The part of the learning rate that each has.
    pub(super) paces: PerInput,
    /// How many of `inputs` are each one's row and have pairs.
    pub(super) repeats: PerInput,
    /// Their rows differ from each other and from the inputs.
    pub(super) outputs: &'a mut [Output],
    pub(super) rate: f32,
    /// Scratch rows.
    pub(super) changes: [Row; INPUTS],
    /// The length of every row.
    pub(super) lines: usize,
    /// Rows to prefetch. Spread over the arithmetic, their cache misses cost no time.
    pub(super) upcoming: &'a [Row],
}

/// The vector at this index of a row.
///
/// # Safety
/// The row must have it, and nothing may write to it meanwhile.
#[inline(always)]
unsafe fn read<S: Simd, V: SimdFloat<S, Element = f32>>(simd: S, row: Row, index: usize) -> V {
    // SAFETY: the caller vouches for the row.
    V::from_slice(simd, unsafe { std::slice::from_raw_parts(row.add(index * V::LEN), V::LEN) })
}

/// # Safety
/// The row must have this vector, and nothing else may use it meanwhile.
#[inline(always)]
unsafe fn write<S: Simd, V: SimdFloat<S, Element = f32>>(values: V, row: Row, index: usize) {
    // SAFETY: the caller vouches for the row.
    values.store_slice(unsafe { std::slice::from_raw_parts_mut(row.add(index * V::LEN), V::LEN) });
}

/// # Safety
/// The row must have `len` values, which no other thread writes to.
#[inline(always)]
unsafe fn prefetch_row(row: Row, len: usize) {
    for at in 0..len.div_ceil(Line::LEN) {
        // SAFETY: the caller vouches for the row.
        prefetch(unsafe { &*row.add(at * Line::LEN) });
    }
}

/// Prefetches the first line of each row. A miss in the TLB stalls the CPU even for a prefetch, but
/// the misses of such a burst overlap.
///
/// # Safety
/// No other thread may write to the rows.
#[inline(always)]
unsafe fn prefetch_pages<'a>(rows: impl IntoIterator<Item = &'a Row>) {
    // SAFETY: the caller vouches for the rows.
    rows.into_iter().for_each(|&row| prefetch(unsafe { &*row }));
}

/// Prefetches for a loop over `rows` that has come to the one `at`.
///
/// # Safety
/// Each row must have `len` values, which no other thread writes to.
#[inline(always)]
pub(super) unsafe fn prefetch_after(rows: &[Row], at: usize, len: usize) {
    const BURST: usize = 32;
    const ROWS_AHEAD: usize = 4;
    // SAFETY: the caller vouches for the rows.
    unsafe {
        if at.is_multiple_of(BURST) {
            prefetch_pages(rows[at..].iter().take(BURST + ROWS_AHEAD));
        }
        rows.get(at + ROWS_AHEAD).into_iter().for_each(|&row| prefetch_row(row, len));
    }
}

/// Takes the step.
///
/// # Safety
/// Each row must have `step.lines` lines, and no other thread may use it.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "one index serves several arrays")]
pub(super) unsafe fn descend<S: Simd>(simd: S, step: Step<'_>) {
    let Step { inputs, paces, repeats, outputs, rate, changes, lines, upcoming } = step;
    // Each of the three products prefetches a third. A burst would stall on the cache misses.
    let (by_line, by_half) = upcoming.split_at(upcoming.len() / 3);
    let half = lines * Line::LEN / 2;
    let mut halves = (0..2 * by_half.len()).map(|at| by_half[at / 2].wrapping_add(at % 2 * half));
    // SAFETY: the caller vouches for the rows.
    unsafe {
        prefetch_pages(upcoming);
        let mut at = 0;
        while at < outputs.len() {
            let next = (at + 1).min(outputs.len() - 1);
            let ahead = halves.next().unwrap_or(inputs[0]);
            let scores = score(simd, [outputs[at].row, outputs[next].row], &inputs, lines, ahead);
            (outputs[at].chances, outputs[next].chances) = (scores[0], scores[1]);
            at += 2;
        }
        // An output's scores move by at most its gradients times the inputs' squared lengths.
        let lengths = squares(simd, &inputs, lines);
        let inverse_bounds = (lengths * (1.0 / MAX_SCORE_CHANGE)).max(1.0 / MAX_GRADIENT);
        for output in &mut *outputs {
            output.chances = sigmoid(f32x8::load_array(simd, output.chances)).into();
        }
        let mut sizes = f32x8::splat(simd, 0.0);
        for output in &mut *outputs {
            let expected =
                f32x8::load_array(simd, output.chances) * f32x8::load_array(simd, output.all);
            let gradients = (f32x8::load_array(simd, output.positive) - expected) * rate;
            let [sum] = fold([gradients.abs() * inverse_bounds]);
            let gradients = gradients
                * (1.0 / (((sum[0] + sum[2]) + (sum[1] + sum[3])) * output.pace).max(1.0));
            output.gradients = gradients.into();
            sizes += gradients.abs();
        }

        for line in 0..lines {
            by_line.iter().for_each(|&row| prefetch(&*row.add(line * Line::LEN)));
            let mut sums = [f32x16::splat(simd, 0.0); INPUTS];
            for output in &*outputs {
                let values: f32x16<S> = read(simd, output.row, line);
                for input in 0..INPUTS {
                    sums[input] = values.mul_add(output.gradients[input], sums[input]);
                }
            }
            for input in 0..INPUTS {
                write(sums[input], changes[input], line);
            }
        }

        for output in &mut *outputs {
            output.gradients = (f32x8::load_array(simd, output.gradients) * output.pace).into();
        }
        let (pairs, odd) = outputs.as_chunks::<2>();
        for pair in pairs {
            move_outputs(simd, pair, &inputs, lines, halves.next().unwrap_or(inputs[0]));
        }
        if let [last] = odd {
            move_outputs(
                simd,
                std::array::from_ref(last),
                &inputs,
                lines,
                halves.next().unwrap_or(inputs[0]),
            );
        }
        halves.for_each(|row| prefetch_row(row, half));

        // Weighted by its gradients, an input's scores move by its change squared over their sum.
        let room = sizes * MAX_SCORE_CHANGE;
        let moves = squares(simd, &changes, lines) * f32x8::load_array(simd, repeats);
        let paces = f32x8::load_array(simd, paces)
            .min(MAX_SQUARE_AT_FULL_RATE / lengths.max(MAX_SQUARE_AT_FULL_RATE));
        let scales: PerInput = (room / moves.max(f32::MIN_POSITIVE)).min(paces).into();
        for input in 0..INPUTS {
            for line in 0..lines {
                let change: f32x16<S> = read(simd, changes[input], line);
                let old: f32x16<S> = read(simd, inputs[input], line);
                write(change.mul_add(scales[input], old), inputs[input], line);
            }
        }
    }
}

/// The dot products of two rows with six. It prefetches half of a row from `ahead` on.
///
/// # Safety
/// Each row must have so many `lines`, which nothing writes to meanwhile.
#[inline(always)]
pub(super) unsafe fn score<S: Simd>(
    simd: S,
    two: [Row; 2],
    six: &[Row; INPUTS],
    lines: usize,
    ahead: Row,
) -> [PerInput; 2] {
    let mut sums = [[S::f32s::splat(simd, 0.0); INPUTS]; 2];
    for index in 0..lines * (Line::LEN / S::f32s::LEN) {
        // SAFETY: the caller vouches for the rows.
        unsafe {
            prefetch(&*ahead.add(index * S::f32s::LEN / 2));
            let [first, second]: [S::f32s; 2] =
                [read(simd, two[0], index), read(simd, two[1], index)];
            for at in 0..INPUTS {
                let values: S::f32s = read(simd, six[at], index);
                sums[0][at] = values.mul_add(first, sums[0][at]);
                sums[1][at] = values.mul_add(second, sums[1][at]);
            }
        }
    }
    [totals(sums[0]).into(), totals(sums[1]).into()]
}

/// Adds the inputs, times their gradients, to `N` outputs. It prefetches as `score` does.
///
/// # Safety
/// Each row must have so many `lines`, and no other thread may use it.
#[inline(always)]
#[expect(clippy::needless_range_loop, reason = "one index serves several arrays")]
unsafe fn move_outputs<S: Simd, const N: usize>(
    simd: S,
    outputs: &[Output; N],
    inputs: &[Row; INPUTS],
    lines: usize,
    ahead: Row,
) {
    let rows = outputs.each_ref().map(|output| output.row);
    let mut gradients = [[S::f32s::splat(simd, 0.0); INPUTS]; N];
    for at in 0..N {
        for input in 0..INPUTS {
            gradients[at][input] = S::f32s::splat(simd, outputs[at].gradients[input]);
        }
    }
    for index in 0..lines * (Line::LEN / S::f32s::LEN) {
        let mut sums = [S::f32s::splat(simd, 0.0); N];
        // SAFETY: the caller vouches for the rows.
        unsafe {
            prefetch(&*ahead.add(index * S::f32s::LEN / 2));
            for at in 0..N {
                sums[at] = read(simd, rows[at], index);
            }
            for input in 0..INPUTS {
                let values: S::f32s = read(simd, inputs[input], index);
                for at in 0..N {
                    sums[at] = values.mul_add(gradients[at][input], sums[at]);
                }
            }
            for at in 0..N {
                write(sums[at], rows[at], index);
            }
        }
    }
}

/// The squared lengths of six rows.
///
/// # Safety
/// Each row must have so many `lines`, which nothing writes to meanwhile.
#[inline(always)]
pub(super) unsafe fn squares<S: Simd>(simd: S, rows: &[Row; INPUTS], lines: usize) -> f32x8<S> {
    let mut sums = [f32x16::splat(simd, 0.0); INPUTS];
    for line in 0..lines {
        for at in 0..INPUTS {
            // SAFETY: the caller vouches for the rows.
            let values: f32x16<S> = unsafe { read(simd, rows[at], line) };
            sums[at] = values.mul_add(values, sums[at]);
        }
    }
    totals(sums)
}

/// The sum of each vector's lanes, and then two numbers of no meaning.
#[inline(always)]
fn totals<S: Simd, V: SimdFloat<S, Element = f32>>(vectors: [V; INPUTS]) -> f32x8<S> {
    /// The sums of neighbouring lanes, first those of `a` and then those of `b`.
    #[inline(always)]
    fn pairs<S: Simd>(a: f32x4<S>, b: f32x4<S>) -> f32x4<S> {
        a.unzip_low(b) + a.unzip_high(b)
    }
    let [a, b, c, d, e, f] = fold(vectors);
    let last = pairs(e, f);
    pairs(pairs(a, b), pairs(c, d)).combine(pairs(last, last))
}

/// Adds each vector's lanes up until four are left.
#[inline(always)]
fn fold<S: Simd, V: SimdFloat<S, Element = f32>, const N: usize>(vectors: [V; N]) -> [f32x4<S>; N] {
    let simd = vectors[0].token();
    let mut folded = [f32x4::splat(simd, -0.0); N];
    for at in 0..N {
        for &quarter in vectors[at].as_slice().as_chunks().0 {
            folded[at] += f32x4::load_array(simd, quarter);
        }
    }
    folded
}

/// Within 0.00005, as (1 + tanh(x / 2)) / 2 with seven terms of Lambert's continued fraction.
#[inline(always)]
fn sigmoid<S: Simd, V: SimdFloat<S, Element = f32>>(x: V) -> V {
    /// Where the fraction is about to pass 1.
    const LIMIT: f32 = 4.97;
    let x = (x * 0.5).min(LIMIT).max(-LIMIT);
    let (square, last) = (x * x, 135_135.0);
    let above = (square + 378.0).mul_add(square, 17_325.0);
    let below = square.mul_add(28.0, 3150.0).mul_add(square, 62_370.0).mul_add(square, last);
    (above.mul_add(square, last) * x / below).mul_add(0.5, 0.5)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::portable;

    #[test]
    fn the_sigmoid_is_close_and_stays_a_probability() {
        for x in (-3000..3000).map(|x| x as f32 / 100.0).chain([f32::MAX, f32::MIN]) {
            let found = sigmoid(f32x4::splat(portable(), x))[0];
            assert!((found - 1.0 / (1.0 + (-x).exp())).abs() < 5e-5, "{x}");
            assert!((0.0..=1.0).contains(&found), "{x}");
        }
    }
}
