//! Arrays with a value for each walk of a group, and sets of those walks.
//!
//! A walk's *lane* is its index in the arrays. Arithmetic takes them a vector of 8 lanes at a time,
//! which is one register or several. Loads from tables stay scalar, since gather instructions are
//! slower on most CPUs.

use std::ops::{BitAnd, BitOr, BitOrAssign, BitXor, Index, IndexMut, Not, Range};

use fearless_simd::prelude::*;
use fearless_simd::{mask32x8, u32x4, u32x8, u64x8};

/// The lanes of one vector.
pub(crate) const VECTOR: usize = 8;
/// The most lanes of a group, so that a set of them is one word.
pub(crate) const MAX_LANES: usize = 64;

/// The vectors that hold this many lanes. The bound spares their loops a check of each index.
#[inline(always)]
pub(crate) fn vectors(lanes: usize) -> Range<usize> {
    0..lanes.min(MAX_LANES).div_ceil(VECTOR)
}

/// A value for each lane. A narrow group never touches the later ones, so they take no cache.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub(crate) struct PerLane<T>([T; MAX_LANES]);

impl<T: Copy> PerLane<T> {
    #[inline(always)]
    pub(crate) fn splat(value: T) -> Self {
        Self([value; MAX_LANES])
    }

    /// The values of one vector.
    #[inline(always)]
    pub(crate) fn of(&self, vector: usize) -> &[T; VECTOR] {
        &self.0.as_chunks().0[vector]
    }

    #[inline(always)]
    pub(crate) fn load<S: Simd, V: SimdFrom<[T; VECTOR], S>>(&self, simd: S, vector: usize) -> V {
        V::simd_from(simd, *self.of(vector))
    }

    #[inline(always)]
    pub(crate) fn store(&mut self, vector: usize, values: impl Into<[T; VECTOR]>) {
        self.0.as_chunks_mut().0[vector] = values.into();
    }
}

impl<T> Index<usize> for PerLane<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, lane: usize) -> &T {
        &self.0[lane]
    }
}

impl<T> IndexMut<usize> for PerLane<T> {
    #[inline(always)]
    fn index_mut(&mut self, lane: usize) -> &mut T {
        &mut self.0[lane]
    }
}

/// Some lanes of a group. As an iterator it gives them in order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct LaneSet(u64);

impl LaneSet {
    pub(crate) const NONE: Self = Self(0);

    /// The first `count` lanes, which are from 1 to `MAX_LANES`.
    #[inline(always)]
    pub(crate) fn first(count: usize) -> Self {
        Self(u64::MAX >> (MAX_LANES - count))
    }

    #[inline(always)]
    pub(crate) fn only(lane: usize) -> Self {
        Self(1 << lane)
    }

    /// The lanes of one vector in which `mask` is true.
    #[inline(always)]
    pub(crate) fn of<S: Simd>(vector: usize, mask: impl SimdMask<S>) -> Self {
        Self(mask.to_bitmask() << (vector * VECTOR))
    }

    /// The reverse of `of`.
    #[inline(always)]
    pub(crate) fn mask<S: Simd>(self, simd: S, vector: usize) -> mask32x8<S> {
        mask32x8::from_bitmask(simd, self.0 >> (vector * VECTOR) & 0xff)
    }

    #[inline(always)]
    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }

    #[inline(always)]
    pub(crate) fn len(self) -> usize {
        self.0.count_ones() as usize
    }

    /// If `condition` holds, adds the lane or takes it out, whichever changes the set.
    #[inline(always)]
    pub(crate) fn toggle_if(&mut self, lane: usize, condition: bool) {
        self.0 ^= u64::from(condition) << lane;
    }
}

impl IntoIterator for LaneSet {
    type Item = usize;
    type IntoIter = Members;

    #[inline(always)]
    fn into_iter(self) -> Members {
        Members(self.0)
    }
}

/// The lanes of a set that are still to come.
pub(crate) struct Members(u64);

impl Iterator for Members {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        let lane = std::num::NonZero::new(self.0)?.trailing_zeros();
        self.0 &= self.0 - 1;
        Some(lane as usize)
    }
}

impl BitAnd for LaneSet {
    type Output = Self;

    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for LaneSet {
    type Output = Self;

    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for LaneSet {
    #[inline(always)]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitXor for LaneSet {
    type Output = Self;

    #[inline(always)]
    fn bitxor(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }
}

impl Not for LaneSet {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        Self(!self.0)
    }
}

/// Reads a value from memory even if the compiler has it in a vector register. A store and 8 loads
/// cost less than taking 8 lanes out of the register.
#[inline(always)]
pub(crate) fn spill<T: Copy>(value: &T) -> T {
    // SAFETY: a reference is valid for a read.
    unsafe { std::ptr::read_volatile(value) }
}

/// The result of `load` for each of the `indexes`.
#[inline(always)]
pub(crate) fn gather<I: Copy, T>(
    indexes: &[I; VECTOR],
    mut load: impl FnMut(I) -> T,
) -> [T; VECTOR] {
    // Written out, since `array::map` is not always inlined.
    let [a, b, c, d, e, f, g, h] = indexes;
    [
        load(spill(a)),
        load(spill(b)),
        load(spill(c)),
        load(spill(d)),
        load(spill(e)),
        load(spill(f)),
        load(spill(g)),
        load(spill(h)),
    ]
}

#[inline(always)]
pub(crate) fn widen<S: Simd>(values: u32x8<S>) -> u64x8<S> {
    let (first, last) = values.widen();
    first.combine(last)
}

/// The low half of each lane.
#[inline(always)]
pub(crate) fn narrow<S: Simd>(values: u64x8<S>) -> u32x8<S> {
    let (first, last) = values.split();
    first.narrow(last)
}

/// The whole products of the low halves of `a` and `b`.
#[inline(always)]
pub(crate) fn multiply_low<S: Simd>(a: u64x8<S>, b: u64x8<S>) -> u64x8<S> {
    // x86-64 has an instruction for just this, which the general products do not reduce to.
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{__m128i, __m256i, _mm_mul_epu32, _mm256_mul_epu32};

        use bytemuck::cast;
        let (simd, a, b) = (a.token(), a.to_array(), b.to_array());
        let products: [u64; VECTOR] = if simd.level().as_avx2().is_some() {
            let ([a, b], [c, d]): ([__m256i; 2], [__m256i; 2]) = (cast(a), cast(b));
            // SAFETY: a level that has AVX2 exists only on a CPU that has it.
            cast(unsafe { [_mm256_mul_epu32(a, c), _mm256_mul_epu32(b, d)] })
        } else {
            let ([a, b, c, d], [e, f, g, h]): ([__m128i; 4], [__m128i; 4]) = (cast(a), cast(b));
            // SAFETY: every x86-64 CPU has SSE2.
            cast(unsafe {
                [_mm_mul_epu32(a, e), _mm_mul_epu32(b, f), _mm_mul_epu32(c, g), _mm_mul_epu32(d, h)]
            })
        };
        products.simd_into(simd)
    }
    #[cfg(not(target_arch = "x86_64"))]
    {
        let (first, last) = narrow(a).widening_mul(narrow(b));
        first.combine(last)
    }
}

/// Turns four rows into four columns.
#[inline(always)]
pub(crate) fn transpose<S: Simd>([a, b, c, d]: [u32x4<S>; 4]) -> [u32x4<S>; 4] {
    let ((front_ac, back_ac), (front_bd, back_bd)) = (a.interleave(c), b.interleave(d));
    let ((first, second), (third, fourth)) =
        (front_ac.interleave(front_bd), back_ac.interleave(back_bd));
    [first, second, third, fourth]
}
