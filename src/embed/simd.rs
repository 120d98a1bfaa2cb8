//! The few vector operations that the kernel needs, for each instruction set.

/// Some `f32`s in one register.
///
/// # Safety
///
/// Every method needs a CPU with the type's instructions.
pub(super) trait Lanes: Copy {
    /// It divides 16.
    const LEN: usize = size_of::<Self>() / size_of::<f32>();

    unsafe fn splat(value: f32) -> Self;
    unsafe fn add(self, other: Self) -> Self;
    unsafe fn mul(self, other: Self) -> Self;
    unsafe fn div(self, other: Self) -> Self;
    unsafe fn min(self, other: Self) -> Self;
    unsafe fn max(self, other: Self) -> Self;
    /// `self * factor + term`.
    unsafe fn mul_add(self, factor: Self, term: Self) -> Self;
    /// The sum of each one's lanes, and then two numbers of no meaning.
    unsafe fn sums(vectors: [Self; 6]) -> [f32; 8];
}

/// Implements the methods that take two vectors, each as one instruction.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! instructions {
    ($($method:ident: $instruction:ident),*) => {$(
        #[inline(always)]
        unsafe fn $method(self, other: Self) -> Self {
            // SAFETY: the caller vouches for the CPU.
            unsafe { $instruction(self, other) }
        }
    )*};
}

/// The same for an array, lane by lane.
macro_rules! lane_by_lane {
    ($($method:ident: $operation:path),*) => {$(
        #[inline(always)]
        unsafe fn $method(self, other: Self) -> Self {
            std::array::from_fn(|lane| $operation(self[lane], other[lane]))
        }
    )*};
}

/// For any CPU.
impl<const N: usize> Lanes for [f32; N] {
    lane_by_lane!(add: std::ops::Add::add, mul: std::ops::Mul::mul, div: std::ops::Div::div);
    lane_by_lane!(min: f32::min, max: f32::max);

    #[inline(always)]
    unsafe fn splat(value: f32) -> Self {
        [value; N]
    }

    #[inline(always)]
    unsafe fn mul_add(self, factor: Self, term: Self) -> Self {
        std::array::from_fn(|lane| self[lane] * factor[lane] + term[lane])
    }

    #[inline(always)]
    unsafe fn sums(vectors: [Self; 6]) -> [f32; 8] {
        std::array::from_fn(|index| vectors.get(index).map_or(0.0, |lanes| lanes.iter().sum()))
    }
}

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::*;

    use super::Lanes;

    /// AVX2 with FMA.
    impl Lanes for __m256 {
        instructions!(add: _mm256_add_ps, mul: _mm256_mul_ps, div: _mm256_div_ps);
        instructions!(min: _mm256_min_ps, max: _mm256_max_ps);

        #[inline(always)]
        unsafe fn splat(value: f32) -> Self {
            // SAFETY: the caller vouches for the CPU.
            unsafe { _mm256_set1_ps(value) }
        }

        #[inline(always)]
        unsafe fn mul_add(self, factor: Self, term: Self) -> Self {
            // SAFETY: the caller vouches for the CPU.
            unsafe { _mm256_fmadd_ps(self, factor, term) }
        }

        #[inline(always)]
        unsafe fn sums([a, b, c, d, e, f]: [Self; 6]) -> [f32; 8] {
            // SAFETY: the caller vouches for the CPU, and any 32 bytes are 8 floats.
            unsafe {
                let last = _mm256_hadd_ps(e, f);
                let first = _mm256_hadd_ps(_mm256_hadd_ps(a, b), _mm256_hadd_ps(c, d));
                let last = _mm256_hadd_ps(last, last);
                // Each half of `first` and `last` has the sums of one half of the lanes.
                let crossed = _mm256_permute2f128_ps::<0x21>(first, last);
                std::mem::transmute(_mm256_blend_ps::<0xf0>(first, last).add(crossed))
            }
        }
    }

    /// AVX-512F.
    impl Lanes for __m512 {
        instructions!(add: _mm512_add_ps, mul: _mm512_mul_ps, div: _mm512_div_ps);
        instructions!(min: _mm512_min_ps, max: _mm512_max_ps);

        #[inline(always)]
        unsafe fn splat(value: f32) -> Self {
            // SAFETY: the caller vouches for the CPU.
            unsafe { _mm512_set1_ps(value) }
        }

        #[inline(always)]
        unsafe fn mul_add(self, factor: Self, term: Self) -> Self {
            // SAFETY: the caller vouches for the CPU.
            unsafe { _mm512_fmadd_ps(self, factor, term) }
        }

        #[inline(always)]
        unsafe fn sums(vectors: [Self; 6]) -> [f32; 8] {
            // SAFETY: AVX-512F includes AVX2, and a vector is its two halves.
            unsafe {
                let mut folded = [_mm256_setzero_ps(); 6];
                for (sum, vector) in folded.iter_mut().zip(vectors) {
                    let [low, high] = std::mem::transmute::<Self, [__m256; 2]>(vector);
                    *sum = low.add(high);
                }
                Lanes::sums(folded)
            }
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod arm {
    use std::arch::aarch64::*;

    use super::Lanes;

    /// NEON.
    impl Lanes for float32x4_t {
        instructions!(add: vaddq_f32, mul: vmulq_f32, div: vdivq_f32);
        instructions!(min: vminq_f32, max: vmaxq_f32);

        #[inline(always)]
        unsafe fn splat(value: f32) -> Self {
            // SAFETY: the caller vouches for the CPU.
            unsafe { vdupq_n_f32(value) }
        }

        #[inline(always)]
        unsafe fn mul_add(self, factor: Self, term: Self) -> Self {
            // SAFETY: the caller vouches for the CPU.
            unsafe { vfmaq_f32(term, self, factor) }
        }

        #[inline(always)]
        unsafe fn sums([a, b, c, d, e, f]: [Self; 6]) -> [f32; 8] {
            // SAFETY: the caller vouches for the CPU, and any 32 bytes are 8 floats.
            unsafe {
                let (first, last) =
                    (vpaddq_f32(vpaddq_f32(a, b), vpaddq_f32(c, d)), vpaddq_f32(e, f));
                std::mem::transmute([first, vpaddq_f32(last, last)])
            }
        }
    }
}
