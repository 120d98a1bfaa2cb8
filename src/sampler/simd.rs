//! Running one piece of code on the widest vectors that the CPU has.
//!
//! The crate is built for the baseline of its architecture. A [`Kernel`] is plain Rust that is
//! inlined into one function for each instruction set, where the compiler vectorises it. A
//! [`SimdLevel`] chooses among those functions at run time.

use std::fmt;

use super::staged::Weight;

/// Arcs that the reservoir sums at a time.
pub(super) const BLOCK: usize = 256;
/// The partial sums of a block. Their number is the same at every vector width.
const LANES: usize = 16;

/// A vector instruction set that this CPU has. All give the same walks.
///
/// An engine takes the widest; the choice is here for benchmarks and tests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SimdLevel(Width);

/// Invariant: a value exists only after its CPU features, and those before it, were detected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Width {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
}

/// A computation that is compiled once for each instruction set. `run` must be `#[inline(always)]`,
/// or all of them would call the one baseline copy.
pub(crate) trait Kernel {
    type Output;

    fn run(self) -> Self::Output;
}

impl SimdLevel {
    /// The instructions that every CPU of this architecture has.
    pub const PORTABLE: Self = Self(Width::Portable);

    /// What this CPU has, from narrow to wide.
    #[inline]
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let has_avx2 = is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi2");
        let widths = [
            Some(Width::Portable),
            #[cfg(target_arch = "x86_64")]
            has_avx2.then_some(Width::Avx2),
            #[cfg(target_arch = "x86_64")]
            (has_avx2 && is_x86_feature_detected!("avx512f")).then_some(Width::Avx512),
        ];
        widths.into_iter().flatten().map(Self)
    }

    #[inline]
    pub(crate) fn widest() -> Self {
        Self::available().last().unwrap_or(Self::PORTABLE)
    }

    /// Runs the kernel with this instruction set.
    #[inline(always)]
    pub(super) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        match self.0 {
            Width::Portable => kernel.run(),
            #[cfg(target_arch = "x86_64")]
            // SAFETY: by the invariant of `Width`, this CPU has AVX2 and BMI2.
            Width::Avx2 => unsafe { with_avx2(kernel) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: by the invariant of `Width`, this CPU has AVX-512F.
            Width::Avx512 => unsafe { with_avx512(kernel) },
        }
    }

    /// Like `run`, with AVX2 at most, for a large kernel that gains nothing from wider vectors.
    #[inline(always)]
    pub(crate) fn run_narrow<K: Kernel>(self, kernel: K) -> K::Output {
        #[cfg(target_arch = "x86_64")]
        if self != Self::PORTABLE {
            // SAFETY: by the invariant of `Width`, this CPU has AVX2 and BMI2.
            return unsafe { with_avx2(kernel) };
        }
        kernel.run()
    }
}

impl fmt::Display for SimdLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{:?}", self.0).to_lowercase())
    }
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx2,bmi2")]
fn with_avx2<K: Kernel>(kernel: K) -> K::Output {
    kernel.run()
}

#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
fn with_avx512<K: Kernel>(kernel: K) -> K::Output {
    kernel.run()
}

/// The sum of a block. The order of the additions is fixed, so every vector width rounds alike.
#[inline(always)]
pub(super) fn block_total<W: Weight>(block: &[W]) -> f64 {
    let (rows, rest) = block.as_chunks::<LANES>();
    let mut sums = [0.0f64; LANES];
    for row in rows {
        for (sum, &weight) in sums.iter_mut().zip(row) {
            *sum += weight.into();
        }
    }
    // Kept apart from the loop, or the compiler narrows the loop's vectors to suit this tail.
    let sums = std::hint::black_box(sums);
    let quarters: [f64; 4] = std::array::from_fn(|lane| {
        (sums[lane] + sums[lane + 8]) + (sums[lane + 4] + sums[lane + 12])
    });
    let whole = (quarters[0] + quarters[2]) + (quarters[1] + quarters[3]);
    rest.iter().fold(whole, |total, &weight| total + weight.into())
}
