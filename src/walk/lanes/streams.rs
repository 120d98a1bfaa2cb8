//! The random streams of a group's walks: [`Random`] on vector lanes, with the same numbers.

use fearless_simd::prelude::*;
use fearless_simd::{mask32x8, mask64x8, u32x8, u64x8};

use crate::Random;
use crate::simd::{PerLane, VECTOR, multiply_low, narrow, widen};

/// 64 random bits for each lane, of which vector code reads only the high half.
pub(super) struct Bits {
    pub(super) high: PerLane<u32>,
    /// Only the low half of each counts. Leaving the other in place saves instructions.
    low: PerLane<u64>,
}

impl Bits {
    pub(super) fn new() -> Self {
        Self { high: PerLane::splat(0), low: PerLane::splat(0) }
    }

    #[inline(always)]
    pub(super) fn get(&self, lane: usize) -> u64 {
        u64::from(self.high[lane]) << 32 | u64::from(self.low[lane] as u32)
    }

    #[inline(always)]
    pub(super) fn store<S: Simd>(&mut self, vector: usize, bits: u64x8<S>) {
        self.high.store(vector, narrow(bits >> 32));
        self.low.store(vector, bits);
    }
}

/// The two words of each lane's xoroshiro128++ state.
pub(super) struct Streams([PerLane<u64>; 2]);

#[inline(always)]
fn rotate<S: Simd>(bits: u64x8<S>, left: u32) -> u64x8<S> {
    bits << left | bits >> (64 - left)
}

/// The bits that a state gives, and the state after it.
#[inline(always)]
fn advance<S: Simd>([first, second]: [u64x8<S>; 2]) -> (u64x8<S>, [u64x8<S>; 2]) {
    let (bits, mixed) = (rotate(first + second, 17) + first, first ^ second);
    (bits, [rotate(first, 49) ^ mixed ^ mixed << 21, rotate(mixed, 28)])
}

impl Streams {
    pub(super) fn new() -> Self {
        Self([PerLane::splat(1); 2])
    }

    #[inline(always)]
    pub(super) fn get(&self, lane: usize) -> Random {
        Random::from_state([self.0[0][lane], self.0[1][lane]])
    }

    #[inline(always)]
    pub(super) fn set(&mut self, lane: usize, random: &Random) {
        [self.0[0][lane], self.0[1][lane]] = random.state();
    }

    /// Lends one lane's stream to scalar code.
    #[inline(always)]
    pub(super) fn with<T>(&mut self, lane: usize, draw: impl FnOnce(&mut Random) -> T) -> T {
        let mut random = self.get(lane);
        let drawn = draw(&mut random);
        self.set(lane, &random);
        drawn
    }

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, vector: usize) -> [u64x8<S>; 2] {
        [self.0[0].load(simd, vector), self.0[1].load(simd, vector)]
    }

    /// Stores the new state of all lanes but the `idle` ones.
    #[inline(always)]
    fn store<S: Simd>(&mut self, vector: usize, mut new: [u64x8<S>; 2], idle: Option<mask32x8<S>>) {
        if let Some(idle) = idle {
            let (first, last) = idle.widen();
            let (simd, old) = (idle.token(), self.load(idle.token(), vector));
            let idle: mask64x8<S> = simd.combine_mask64x4(first, last);
            new = [idle.select(old[0], new[0]), idle.select(old[1], new[1])];
        }
        self.0[0].store(vector, new[0]);
        self.0[1].store(vector, new[1]);
    }

    /// [`Random::bits`] for one vector. The streams of `idle` lanes stay as they are.
    #[inline(always)]
    pub(super) fn bits<S: Simd>(
        &mut self,
        simd: S,
        vector: usize,
        idle: Option<mask32x8<S>>,
    ) -> u64x8<S> {
        let (bits, state) = advance(self.load(simd, vector));
        self.store(vector, state, idle);
        bits
    }

    /// `Random::below_with_rest` for one vector. It gives the indexes, and leaves the rest in
    /// `rests`. A bound of 0 gives 0, and may take a number from its stream unless `skips_empty`.
    #[inline(always)]
    pub(super) fn below<S: Simd>(
        &mut self,
        vector: usize,
        bounds: u32x8<S>,
        skips_empty: bool,
        rests: &mut Bits,
    ) -> u64x8<S> {
        let (simd, wide_bounds, is_empty) = (bounds.token(), widen(bounds), bounds.simd_eq(0));
        let (bits, state) = advance(self.load(simd, vector));
        // The product has 96 bits, and the CPU multiplies 32 by 32.
        let low = multiply_low(bits, wide_bounds);
        let top = multiply_low(bits >> 32, wide_bounds) + (low >> 32);
        let high = narrow(top);
        // Only a rest below its bound can be biased, and such a rest has 32 leading zeros. An empty
        // lane has them too.
        if (high.simd_eq(0) ^ is_empty).any_true() {
            return self.draw_one_by_one(vector, bounds.into(), rests).simd_into(simd);
        }
        self.store(vector, state, skips_empty.then_some(is_empty));
        rests.high.store(vector, high);
        rests.low.store(vector, low);
        top >> 32
    }

    #[cold]
    #[inline(never)]
    fn draw_one_by_one(
        &mut self,
        vector: usize,
        bounds: [u32; VECTOR],
        rests: &mut Bits,
    ) -> [u64; VECTOR] {
        std::array::from_fn(|at| {
            let lane = vector * VECTOR + at;
            let (index, rest) = match bounds[at] {
                0 => (0, 0),
                bound => self.with(lane, |random| random.below_with_rest(bound as usize)),
            };
            (rests.high[lane], rests.low[lane]) = ((rest >> 32) as u32, rest);
            index as u64
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Kernel, SimdLevel};

    struct Compare;

    impl Kernel for Compare {
        type Output = ();

        #[inline(always)]
        fn run<S: Simd>(self, simd: S) {
            let bounds = [3, 1, 0, 77, 1 << 31, u32::MAX, 0, 1000];
            let mut twins: [Random; VECTOR] = std::array::from_fn(|at| Random::new(7, at as u64));
            // This state gives the bits 0, which a bound of 3 must reject.
            let second = 5u64.wrapping_neg().rotate_right(17) - 5;
            twins[0] = Random::from_state([5, second]);
            assert_eq!(twins[0].clone().bits(), 0);
            let (mut streams, mut rests) = (Streams::new(), Bits::new());
            twins.iter().zip(VECTOR..).for_each(|(twin, lane)| streams.set(lane, twin));
            for _ in 0..2000 {
                let indexes = streams.below::<S>(1, bounds.simd_into(simd), true, &mut rests);
                let bits = streams.bits(simd, 1, None);
                for (at, twin) in twins.iter_mut().enumerate() {
                    let expected = match bounds[at] {
                        0 => (0, 0),
                        bound => twin.below_with_rest(bound as usize),
                    };
                    assert_eq!((indexes[at] as usize, rests.get(VECTOR + at)), expected);
                    assert_eq!(bits[at], twin.bits());
                }
            }
        }
    }

    #[test]
    fn every_level_draws_as_the_scalar_stream_does() {
        SimdLevel::available().for_each(|level| level.run(Compare));
    }
}
