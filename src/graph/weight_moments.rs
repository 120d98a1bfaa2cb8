//! The mean and the standard deviation of the weights out of each vertex, from which node2vec+
//! decides whether an edge is weak.

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::{Offsets, Vertex};
use crate::Result;
use crate::memory::Array;
use crate::threads::in_pool;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(8))]
pub(crate) struct WeightMoments {
    pub(crate) mean: f32,
    pub(crate) deviation: f32,
}

impl WeightMoments {
    /// The moments of every vertex, from `weights` by arc.
    pub(super) fn of_vertices(
        offsets: &Offsets,
        weights: &[f32],
        threads: usize,
    ) -> Result<Array<Self>> {
        let mut moments = Array::zeroed(offsets.vertex_count(), "the means of the weights")?;
        in_pool(threads, || {
            moments.par_iter_mut().enumerate().for_each(|(vertex, moments)| {
                *moments = Self::of(&weights[offsets.get(Vertex(vertex as u32)).range()]);
            });
            Ok(())
        })?;
        Ok(moments)
    }

    fn of(weights: &[f32]) -> Self {
        let (weights, count) =
            (weights.iter().copied().map(f64::from), weights.len().max(1) as f64);
        let mean = weights.clone().sum::<f64>() / count;
        let variance = weights.map(|weight| (weight - mean) * (weight - mean)).sum::<f64>() / count;
        Self { mean: mean as f32, deviation: variance.sqrt() as f32 }
    }
}
