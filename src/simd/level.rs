//! Choosing an instruction set at run time.

use std::fmt;
use std::sync::OnceLock;

use fearless_simd::{Level, Simd};

use crate::Result;
use crate::error::choose;

/// Names the widest instructions to use.
const VARIABLE: &str = "COROWALK_SIMD";
/// The instruction sets of all architectures, from narrow to wide.
const NAMES: [&str; 4] = ["portable", "neon", "avx2", "avx512"];

/// A vector instruction set that this CPU has. All give the same walks.
#[derive(Clone, Copy)]
pub struct SimdLevel(Instructions);

/// Each variant holds the proof that the CPU has its instructions.
#[derive(Clone, Copy)]
enum Instructions {
    Portable,
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
}

/// A computation that is compiled once for each instruction set. `run` must be `#[inline(always)]`.
pub(crate) trait Kernel {
    type Output;

    fn run<S: Simd>(self, simd: S) -> Self::Output;
}

/// The instructions that need no detection: SSE2 on x86-64, and plain Rust elsewhere.
#[inline(always)]
pub(crate) fn portable() -> impl Simd {
    #[cfg(target_arch = "x86_64")]
    return Level::baseline().as_sse2().expect("every x86-64 CPU has SSE2");
    #[cfg(not(target_arch = "x86_64"))]
    return fearless_simd::Fallback::new();
}

#[inline(always)]
fn run_with<K: Kernel>(simd: impl Simd, kernel: K) -> K::Output {
    simd.vectorize(
        #[inline(always)]
        || kernel.run(simd),
    )
}

impl SimdLevel {
    /// The instructions that every CPU of this architecture has.
    pub const PORTABLE: Self = Self(Instructions::Portable);

    /// What this CPU has, from narrow to wide.
    pub fn available() -> impl Iterator<Item = Self> {
        let levels = [
            Some(Instructions::Portable),
            #[cfg(target_arch = "aarch64")]
            Level::new().as_neon().map(Instructions::Neon),
            #[cfg(target_arch = "x86_64")]
            Level::new().as_avx2().map(Instructions::Avx2),
            #[cfg(target_arch = "x86_64")]
            Level::new().as_avx512().map(Instructions::Avx512),
        ];
        levels.into_iter().flatten().map(Self)
    }

    /// The widest that this CPU has and `COROWALK_SIMD` allows. The variable is read once.
    pub(crate) fn chosen() -> Result<Self> {
        static WANTED: OnceLock<String> = OnceLock::new();
        let read = || std::env::var_os(VARIABLE).unwrap_or_default().display().to_string();
        Self::at_most(WANTED.get_or_init(read))
    }

    /// An empty `name` sets no limit.
    fn at_most(name: &str) -> Result<Self> {
        let allowed = match name {
            "" => &NAMES[..],
            _ => &NAMES[..=choose(VARIABLE, name, NAMES.into_iter().zip(0..))?],
        };
        let levels = Self::available().filter(|level| allowed.contains(&level.name()));
        Ok(levels.last().unwrap_or(Self::PORTABLE))
    }

    /// Its name in `COROWALK_SIMD`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Instructions::Portable => "portable",
            #[cfg(target_arch = "aarch64")]
            Instructions::Neon(_) => "neon",
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx512(_) => "avx512",
        }
    }

    /// Runs the kernel with this instruction set.
    #[inline(always)]
    pub(crate) fn run<K: Kernel>(self, kernel: K) -> K::Output {
        #[cfg(target_arch = "x86_64")]
        if let Instructions::Avx512(simd) = self.0 {
            return run_with(simd, kernel);
        }
        self.run_narrow(kernel)
    }

    /// The level that `run_narrow` uses.
    pub(crate) fn narrow(self) -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Instructions::Avx512(simd) = self.0 {
            return Self(simd.level().as_avx2().map_or(Instructions::Portable, Instructions::Avx2));
        }
        self
    }

    /// Like `run`, with AVX2 at most. It is for kernels that load from scattered addresses, which
    /// the compiler would turn into AVX-512's slower gather instructions.
    #[inline(always)]
    pub(crate) fn run_narrow<K: Kernel>(self, kernel: K) -> K::Output {
        match self.narrow().0 {
            #[cfg(target_arch = "aarch64")]
            Instructions::Neon(simd) => run_with(simd, kernel),
            #[cfg(target_arch = "x86_64")]
            Instructions::Avx2(simd) => run_with(simd, kernel),
            _ => run_with(portable(), kernel),
        }
    }
}

impl fmt::Display for SimdLevel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_gives_the_widest_level_up_to_it() {
        let name = |wanted| SimdLevel::at_most(wanted).unwrap().name();
        for level in SimdLevel::available() {
            assert_eq!(name(level.name()), level.name());
        }
        let widest = SimdLevel::available().last().unwrap().name();
        assert_eq!([name(""), name("avx512")], [widest; 2]);
        let error = SimdLevel::at_most("sse").err().unwrap().to_string();
        assert!(error.contains(VARIABLE) && error.contains("avx2"), "{error}");
    }
}
