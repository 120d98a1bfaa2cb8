//! Drawing several arcs of one group without replacement.
//!
//! Every method here marks the arcs that it has in a set of bits, and clears those again before it
//! returns. So its time follows what it draws and not the degree, unless it has to read all weights.

use std::hint::select_unpredictable as select;

use crate::memory::{reserve, try_resize};
use crate::{Random, Result};

const WHAT: &str = "the distinct edges";
/// Up to so many uniform choices are marked in one register.
const MAX_UNMARKED: usize = 25;

/// Scratch space. Arcs are named by their index in the group, and `reserve` comes before a draw.
#[derive(Default)]
pub(crate) struct DistinctSampler {
    /// A bit for each arc. All are 0 between two calls.
    marks: Vec<u64>,
    chosen: Vec<usize>,
    keys: Vec<(f64, usize)>,
}

/// Sets a bit, and gives whether it was set before.
#[inline(always)]
fn mark(marks: &mut [u64], index: usize) -> bool {
    let (word, bit) = (&mut marks[index / 64], 1 << (index % 64));
    std::mem::replace(word, *word | bit) & bit != 0
}

impl DistinctSampler {
    /// Makes room to choose up to `count` of `len` arcs.
    #[inline(always)]
    pub(crate) fn reserve(&mut self, len: usize, count: usize) -> Result<()> {
        if self.marks.len() * 64 < len {
            try_resize(&mut self.marks, len.div_ceil(64), 0, WHAT)?;
        }
        if self.chosen.len() < count {
            try_resize(&mut self.chosen, count, 0, WHAT)?;
        }
        Ok(())
    }

    /// A uniform choice of `count` of `len` arcs, by Floyd's method, which takes one random number for
    /// each.
    #[inline(always)]
    pub(crate) fn uniform(&mut self, len: usize, count: usize, stream: &mut Random) -> &[usize] {
        // A copy can stay in registers.
        let (marks, chosen, mut random) =
            (&mut self.marks[..], &mut self.chosen[..count], stream.clone());
        if count > MAX_UNMARKED {
            for (chosen, last) in chosen.iter_mut().zip(len - count..) {
                let drawn = random.below(last + 1);
                // No earlier draw could reach `last`.
                *chosen = select(mark(marks, drawn), last, drawn);
                mark(marks, *chosen);
            }
            chosen.iter().for_each(|index| marks[index / 64] = 0);
        } else if len <= 64 {
            let mut taken = 0_u64;
            for (chosen, last) in chosen.iter_mut().zip(len - count..) {
                let drawn = random.below(last + 1);
                *chosen = select(taken.wrapping_shr(drawn as u32) & 1 != 0, last, drawn);
                taken |= 1 << (*chosen % 64);
            }
        } else {
            // A bit stands for every 64th arc, so it only tells that a repeat is possible.
            let mut taken = 0_u64;
            for (at, last) in (len - count..len).enumerate() {
                let drawn = random.below(last + 1);
                let is_repeat = taken >> (drawn % 64) & 1 != 0 && chosen[..at].contains(&drawn);
                chosen[at] = if is_repeat { last } else { drawn };
                taken |= 1 << (chosen[at] % 64);
            }
        }
        *stream = random;
        chosen
    }

    /// Moves the first of each arc to the front of `draws`, in order, and gives their number.
    pub(crate) fn keep_first<T: Copy>(
        &mut self,
        draws: &mut [T],
        index_of: impl Fn(T) -> usize,
    ) -> usize {
        let mut kept = 0;
        for at in 0..draws.len() {
            draws[kept] = draws[at];
            kept += usize::from(!mark(&mut self.marks, index_of(draws[at])));
        }
        draws[..kept].iter().for_each(|&draw| self.marks[index_of(draw) / 64] = 0);
        kept
    }

    /// Up to `count` more arcs beside those `taken`, as if each were drawn by weight from those that
    /// are left. Each arc gets an exponential clock whose rate is its weight, and the earliest win
    /// (Efraimidis and Spirakis, 2006).
    pub(crate) fn weighted(
        &mut self,
        weights: &[f32],
        taken: impl Iterator<Item = usize>,
        count: usize,
        random: &mut Random,
    ) -> Result<&[usize]> {
        let Self { marks, keys, chosen } = self;
        keys.clear();
        reserve(keys, weights.len(), WHAT)?;
        taken.for_each(|index| _ = mark(marks, index));
        let is_left = |&index: &usize| weights[index] > 0.0 && !mark(marks, index);
        keys.extend((0..weights.len()).filter(is_left).map(|index| (0.0, index)));
        marks[..weights.len().div_ceil(64)].fill(0);
        if keys.len() > count {
            for (key, index) in keys.iter_mut() {
                *key = -libm::log(1.0 - random.fraction()) / f64::from(weights[*index]);
            }
            let by_key =
                |a: &(f64, usize), b: &(f64, usize)| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1));
            keys.select_nth_unstable_by(count, by_key);
            keys.truncate(count);
            keys.sort_unstable_by(by_key);
        }
        chosen.iter_mut().zip(&*keys).for_each(|(chosen, &(_, index))| *chosen = index);
        Ok(&chosen[..keys.len()])
    }
}
