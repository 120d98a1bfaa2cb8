//! The mean and the standard deviation of the weights out of each vertex.

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::{Graph, Vertex};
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
    fn of(weights: &[f32]) -> Self {
        let (weights, count) =
            (weights.iter().copied().map(f64::from), weights.len().max(1) as f64);
        let mean = weights.clone().sum::<f64>() / count;
        let variance = weights.map(|weight| (weight - mean) * (weight - mean)).sum::<f64>() / count;
        Self { mean: mean as f32, deviation: variance.sqrt() as f32 }
    }
}

impl Graph {
    /// By vertex; empty until they are built.
    #[inline(always)]
    pub(crate) fn weight_moments(&self) -> &[WeightMoments] {
        self.0.weight_moments.get().map_or(&[], |moments| moments)
    }

    pub(crate) fn build_weight_moments(&self, threads: usize) -> Result<()> {
        let Some(weights) = self.weights().filter(|_| self.weight_moments().is_empty()) else {
            return Ok(());
        };
        let mut moments = Array::zeroed(self.vertex_count(), "the means of the weights")?;
        in_pool(threads, || {
            moments.par_iter_mut().enumerate().for_each(|(vertex, moments)| {
                *moments = WeightMoments::of(&weights[self.span(Vertex(vertex as u32)).range()]);
            });
            Ok(())
        })?;
        let _ = self.0.weight_moments.set(moments);
        Ok(())
    }
}
