//! Random numbers that depend on the seed and the walk's number alone.
//!
//! A generator for each thread would make a walk depend on which thread took it, and on which walks
//! ran beside it. So each walk has a small generator of its own, which is cheap to make from its
//! number. `Shuffle` gives the order of the starts in the same way, with no shared state.

use std::convert::Infallible;
use std::ops::Range;

use rand_xoshiro::rand_core::TryRng;

/// 2^64 divided by the golden ratio. It is odd, and its multiples spread evenly over 64 bits.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

/// A bijection in which every input bit affects every output bit (SplitMix64's finaliser).
#[inline(always)]
pub(crate) fn mix(mut x: u64) -> u64 {
    x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    x ^ (x >> 31)
}

/// The top 53 bits as a number in [0, 1).
#[inline(always)]
pub(crate) fn fraction(bits: u64) -> f64 {
    (bits >> 11) as i64 as f64 * (1.0 / (1u64 << 53) as f64)
}

/// A seed that differs from call to call and from process to process.
pub(crate) fn fresh_seed() -> u64 {
    use std::hash::{BuildHasher, RandomState};
    // 53 bits, so that the seed survives a JSON reader that knows only doubles.
    RandomState::new().hash_one(std::process::id()) >> 11
}

/// A seed, mixed once for all its streams.
#[derive(Clone, Copy)]
pub(crate) struct Key(u64);

impl Key {
    #[inline]
    pub(crate) fn new(seed: u64) -> Self {
        Self(mix(seed.wrapping_add(GOLDEN)))
    }
}

/// A xoroshiro128++ stream. Each walk has its own, made from the seed and the walk's number, so
/// no result depends on threads or scheduling.
///
/// It implements `TryRng` of `rand_core` 0.10, and so `Rng`. Pass
/// [`Cursor::random`](crate::Cursor::random) to `rand` or `rand_distr` to draw from other
/// distributions.
// The state is held here, and not in `rand_xoshiro`'s type, so that it moves to a vector lane and
// back without a call. A test compares the two.
#[derive(Clone, Debug)]
#[doc(alias = "Rng")]
pub struct Random([u64; 2]);

impl Random {
    /// One of the independent streams of a seed. Walks take those below 2^63.
    #[inline]
    pub fn new(seed: u64, stream: u64) -> Self {
        Self::of(Key::new(seed), stream)
    }

    /// Like `new`, with the seed mixed already.
    #[inline(always)]
    pub(crate) fn of(Key(key): Key, stream: u64) -> Self {
        // The low half alone tells the streams of a seed apart, and the high half the seeds.
        let low = mix(key ^ stream.wrapping_add(1).wrapping_mul(GOLDEN));
        let product = u128::from(low ^ key.rotate_left(32)) * u128::from(GOLDEN);
        // The generator's state must not be 0.
        Self([low, (product >> 64) as u64 ^ product as u64 | 1])
    }

    /// The whole state, so that a walk can go on in another process or on a vector lane.
    #[inline(always)]
    pub(crate) fn state(&self) -> [u64; 2] {
        self.0
    }

    /// The state must not be all 0, or the stream is too.
    #[inline(always)]
    pub(crate) fn from_state(state: [u64; 2]) -> Self {
        Self(state)
    }

    /// 64 random bits.
    #[inline(always)]
    pub fn bits(&mut self) -> u64 {
        let [first, second] = self.0;
        let mixed = first ^ second;
        self.0 = [first.rotate_left(49) ^ mixed ^ mixed << 21, mixed.rotate_left(28)];
        first.wrapping_add(second).rotate_left(17).wrapping_add(first)
    }

    /// A number in [0, 1).
    #[inline(always)]
    pub fn fraction(&mut self) -> f64 {
        fraction(self.bits())
    }

    /// True with the given probability.
    #[inline(always)]
    pub fn chance(&mut self, probability: f64) -> bool {
        self.fraction() < probability
    }

    /// An unbiased integer below `bound`, or 0 if `bound` is 0.
    #[inline(always)]
    pub fn below(&mut self, bound: usize) -> usize {
        self.below_with_rest(bound).0
    }

    /// Like `below`, and also returns the bits that the choice left unused. They serve as a second
    /// draw.
    #[inline(always)]
    pub(crate) fn below_with_rest(&mut self, bound: usize) -> (usize, u64) {
        // Lemire's method: the division runs once in 2^64 / bound draws.
        let bound = bound as u64;
        let mut product = u128::from(self.bits()) * u128::from(bound);
        if (product as u64) < bound {
            let mut copy = self.clone();
            product = copy.redraw(product, bound);
            *self = copy;
        }
        ((product >> 64) as usize, product as u64)
    }

    /// Rejects the draws that would bias the result. The caller passes a copy of its stream, so
    /// that the original can stay in registers.
    #[cold]
    #[inline(never)]
    fn redraw(&mut self, mut product: u128, bound: u64) -> u128 {
        while (product as u64) < bound.wrapping_neg() % bound {
            product = u128::from(self.bits()) * u128::from(bound);
        }
        product
    }
}

/// Makes this a generator for the crates built on `rand_core` 0.10, such as `rand_distr`.
impl TryRng for Random {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok((self.bits() >> 32) as u32)
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.bits())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        for word in bytes.chunks_mut(8) {
            word.copy_from_slice(&self.bits().to_le_bytes()[..word.len()]);
        }
        Ok(())
    }
}

/// A seeded order of `0..len` that needs no memory, so any walk finds its start on its own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Shuffle {
    len: u64,
    /// The rounds permute `0..=mask`, which is the length rounded up to a power of two.
    mask: u64,
    shift: u32,
    /// One for each round.
    keys: [u64; 4],
}

impl Shuffle {
    pub(crate) fn new(len: usize, random: &mut Random) -> Self {
        // Below 8 bits the rounds reach too few of the possible orders.
        let bits = (len as u64).next_power_of_two().trailing_zeros().max(8);
        let keys = std::array::from_fn(|_| random.bits());
        Self { len: len as u64, mask: (1 << bits) - 1, shift: bits.div_ceil(2), keys }
    }

    /// A bijection on the next power of two. Repeated until it lands in range, it is the shuffle.
    #[inline(always)]
    fn scramble(&self, mut x: u64) -> u64 {
        for key in self.keys {
            x = x.wrapping_mul(key >> 32 | 1).wrapping_add(key) & self.mask;
            x ^= x >> self.shift;
        }
        x
    }

    /// The value at `index` of the shuffled order. `index` must be below the length.
    #[inline]
    pub(crate) fn get(&self, index: usize) -> usize {
        let mut x = self.scramble(index as u64);
        while x >= self.len {
            x = self.scramble(x);
        }
        x as usize
    }

    /// Passes `get` of each index to `take`, in order. How often an index is scrambled cannot be
    /// predicted, so this goes over a block of them again and again, and lists those that are left.
    pub(crate) fn for_each(&self, indexes: Range<usize>, mut take: impl FnMut(usize)) {
        const BLOCK: usize = 256;
        for first in indexes.clone().step_by(BLOCK) {
            let count = BLOCK.min(indexes.end - first);
            let mut values: [u64; BLOCK] = std::array::from_fn(|at| first as u64 + at as u64);
            let (mut open, mut left): ([u8; BLOCK], _) =
                (std::array::from_fn(|at| at as u8), count);
            while left > 0 {
                for read in 0..std::mem::take(&mut left) {
                    let at = open[read % BLOCK];
                    let value = &mut values[usize::from(at)];
                    *value = self.scramble(*value);
                    open[left % BLOCK] = at;
                    left += usize::from(*value >= self.len);
                }
            }
            values[..count].iter().for_each(|&value| take(value as usize));
        }
    }
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::Xoroshiro128PlusPlus;
    use rand_xoshiro::rand_core::{Rng, SeedableRng};

    use super::*;

    #[test]
    fn a_stream_is_that_of_the_reference_generator() {
        let mut random = Random::new(1, 2);
        let state = bytemuck::cast(random.state().map(u64::to_le_bytes));
        let mut reference = Xoroshiro128PlusPlus::from_seed(state);
        assert!((0..1000).all(|_| random.bits() == reference.next_u64()));
    }

    #[test]
    fn a_bound_near_the_word_size_is_unbiased() {
        // Without rejection, multiples of three would take half of the draws.
        let bound = 3 << (usize::BITS - 2);
        let mut random = Random::new(1, 0);
        let hits = (0..30_000).filter(|_| random.below(bound).is_multiple_of(3)).count();
        assert!(hits.abs_diff(10_000) < 400, "{hits}");
    }

    #[test]
    fn a_shuffle_is_a_permutation() {
        for len in [1, 2, 3, 255, 256, 257, 5000] {
            let shuffle = Shuffle::new(len, &mut Random::new(3, len as u64));
            let mut seen: Vec<_> = (0..len).map(|index| shuffle.get(index)).collect();
            let mut in_blocks = Vec::new();
            shuffle.for_each(len / 3..len, |value| in_blocks.push(value));
            assert_eq!(in_blocks, seen[len / 3..]);
            seen.sort_unstable();
            assert!(seen.into_iter().eq(0..len));
        }
    }

    #[test]
    fn a_shuffle_reaches_every_order_equally() {
        let mut counts = std::collections::HashMap::new();
        for stream in 0..24_000 {
            let shuffle = Shuffle::new(4, &mut Random::new(5, stream));
            *counts.entry([0, 1, 2, 3].map(|index| shuffle.get(index))).or_insert(0usize) += 1;
        }
        assert_eq!(counts.len(), 24);
        assert!(counts.values().all(|count| count.abs_diff(1000) < 160), "{counts:?}");
    }
}
