//! What node2vec+ reads of the weights to decide whether an edge is weak: their mean and standard
//! deviation at each vertex, and the total of parallel edges.

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use super::{Csr, EdgeWeights, Vertex};
use crate::Result;
use crate::memory::Array;
use crate::threads::in_pool;

pub(crate) struct WeightSummary {
    /// By vertex.
    pub(crate) moments: Array<WeightMoments>,
    /// At the first of the arcs that share both ends, the weight of them all.
    pub(crate) pair_weights: EdgeWeights,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(8))]
pub(crate) struct WeightMoments {
    pub(crate) mean: f32,
    pub(crate) deviation: f32,
}

impl WeightSummary {
    pub(super) fn new(
        csr: &Csr,
        weights: &EdgeWeights,
        most_parallel: usize,
        threads: usize,
    ) -> Result<Self> {
        let arcs_of = |vertex: usize| csr.offsets.get(Vertex(vertex as u32)).range();
        let mut moments = Array::zeroed(csr.offsets.vertex_count(), "the means of the weights")?;
        in_pool(threads, || {
            moments.par_iter_mut().enumerate().for_each(|(vertex, moments)| {
                *moments = WeightMoments::of(&weights[arcs_of(vertex)]);
            });
            if most_parallel <= 1 {
                return Ok(Self { moments, pair_weights: weights.clone() });
            }
            let (mut totals, mut first) = (Array::<f32>::zeroed(weights.len(), "the weights")?, 0);
            for vertex in 0..moments.len() {
                for parallel in csr.targets[arcs_of(vertex)].chunk_by(|a, b| a == b) {
                    let own = weights[first..][..parallel.len()].iter().copied().map(f64::from);
                    totals[first] = (own.sum::<f64>() as f32).min(f32::MAX);
                    first += parallel.len();
                }
            }
            Ok(Self { moments, pair_weights: EdgeWeights::new(totals)? })
        })
    }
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
