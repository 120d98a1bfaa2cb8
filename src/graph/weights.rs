//! A weight for every edge, checked once so that no sampler has to check it again.

use std::fmt;
use std::ops::Deref;
use std::sync::{Arc, Weak};

use rayon::prelude::*;

use crate::memory::Array;
use crate::{Error, Result};

/// A finite weight of 0 or more for each edge, by [`Edge::index`](crate::Edge::index). A clone is cheap.
///
/// An engine builds a sampler's tables for these once, and keeps them while the weights live.
#[derive(Clone)]
pub struct EdgeWeights(Arc<CheckedWeights>);

/// Invariant: every value is finite and not negative, and `largest` is the largest of them.
pub(crate) struct CheckedWeights {
    values: Array<f32>,
    largest: f32,
}

impl EdgeWeights {
    pub(crate) fn new(values: Array<f32>) -> Result<Self> {
        // As integers, valid weights keep their order and every other float is above them all.
        let bits = |value: &f32| if *value == 0.0 { 0 } else { value.to_bits() };
        let highest =
            values.par_chunks(1 << 16).map(|chunk| chunk.iter().map(bits).fold(0, u32::max));
        let largest = f32::from_bits(highest.max().unwrap_or(0));
        if !(0.0..=f32::MAX).contains(&largest) {
            return Err(Error::input(format!(
                "a weight is {largest}; weights must be finite and not negative"
            )));
        }
        Ok(Self(Arc::new(CheckedWeights { values, largest })))
    }

    pub(crate) fn largest(&self) -> f32 {
        self.0.largest
    }

    /// Identifies these weights without keeping them alive.
    pub(crate) fn identity(&self) -> Weak<CheckedWeights> {
        Arc::downgrade(&self.0)
    }
}

impl Deref for EdgeWeights {
    type Target = [f32];

    #[inline(always)]
    fn deref(&self) -> &[f32] {
        &self.0.values
    }
}

impl fmt::Debug for EdgeWeights {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EdgeWeights").field("len", &self.len()).finish_non_exhaustive()
    }
}
