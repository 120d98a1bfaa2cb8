//! A group of arcs, and the summary of its weights that dynamic steps read.

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;
use fearless_simd::{f32x8, u32x8};

use crate::graph::Span;

/// The consecutive positions that one step chooses from. The default one is empty.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct EdgeGroup {
    pub(crate) span: Span,
    /// The group's index in the tables that have an entry for each group. In a temporal run, its top
    /// bits are the two marks below.
    pub(crate) number: usize,
}

impl EdgeGroup {
    /// Marks a group that was narrowed by a bound in time. Only then do its weights decay.
    pub(in crate::sampler) const TIMED: usize = 1 << (usize::BITS - 1);
    /// Marks one that has lost arcs at its end.
    pub(in crate::sampler) const CUT: usize = 1 << (usize::BITS - 2);

    #[inline(always)]
    pub(in crate::sampler) fn has_mark(self, mark: usize) -> bool {
        self.number & mark != 0
    }

    #[inline(always)]
    pub(in crate::sampler) fn unmarked(self) -> Self {
        Self { number: self.number & !(Self::TIMED | Self::CUT), ..self }
    }
}

/// The static weights of each group, from which a dynamic step sizes the appendix of an outlier.
/// Both are by group number.
#[derive(Clone, Copy, Default)]
pub(crate) struct GroupWeights<'a> {
    /// The weight of all arcs of a group.
    pub(crate) totals: &'a [f64],
    /// The highest chance that a static draw gives any one target.
    pub(crate) most_shares: &'a [ShareBound],
}

/// A bound on a chance, at most an eighth too high. Every step reads one, so it takes a single
/// byte, which keeps many of them in cache. That holds the middle bits of an `f32`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(crate) struct ShareBound(pub(crate) u8);

impl ShareBound {
    /// The low bits of the float, which are 0.
    const SHIFT: u32 = 20;
    /// The float of the byte 0, such that the highest byte is 1.
    const LEAST: u32 = 1f32.to_bits() - ((u8::MAX as u32) << Self::SHIFT);

    /// The least bound on a chance from 0 to 1.
    pub(in crate::sampler) fn of(chance: f64) -> Self {
        let above_least = (chance as f32).next_up().to_bits().saturating_sub(Self::LEAST);
        Self(above_least.div_ceil(1 << Self::SHIFT).try_into().unwrap_or(u8::MAX))
    }

    #[inline(always)]
    pub(crate) fn get(self) -> f32 {
        f32::from_bits(Self::LEAST + (u32::from(self.0) << Self::SHIFT))
    }

    /// `get` for a vector of such bytes.
    #[inline(always)]
    pub(crate) fn get_lanes<S: Simd>(bytes: u32x8<S>) -> f32x8<S> {
        ((bytes << Self::SHIFT) + Self::LEAST).bitcast()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bound_is_close_and_never_below_its_chance() {
        for chance in (0..2100).map(|power| 0.99f64.powi(power)).chain([0.5, 0.5 + 1e-12]) {
            let bound = f64::from(ShareBound::of(chance).get());
            assert!((chance..=chance * 1.126).contains(&bound), "{chance} {bound}");
        }
        assert!(ShareBound::of(1e-300).get() > 0.0 && ShareBound::of(f64::NAN).get() == 1.0);
    }
}
