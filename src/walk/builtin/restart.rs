//! Jumping back to the start, by chance and from a dead end.

use crate::Random;

/// The probability in parts of 2^53, so that a toss is a comparison of integers.
#[derive(Clone, Copy)]
pub(in crate::walk) struct Restart(Option<u64>);

impl Restart {
    /// `probability` is from 0 to 1.
    pub(super) fn new(probability: Option<f64>) -> Self {
        Self(probability.map(|probability| (probability * (1u64 << 53) as f64).ceil() as u64))
    }

    /// With a probability of 0 too, a walk jumps from a dead end.
    #[inline(always)]
    pub(in crate::walk) fn is_used(&self) -> bool {
        self.0.is_some()
    }

    /// A toss succeeds if the top 53 of its random bits are below this.
    #[inline(always)]
    pub(in crate::walk) fn parts(&self) -> Option<u64> {
        self.0
    }

    /// Whether the next step is a jump.
    #[inline(always)]
    pub(super) fn toss(&self, random: &mut Random) -> bool {
        self.0.is_some_and(|parts| random.bits() >> 11 < parts)
    }
}
