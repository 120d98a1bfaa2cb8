//! Static weights that a program computes for the edges of a graph.

use rayon::prelude::*;

use super::{Edge, EdgeWeights, Graph, split_mut};
use crate::Result;
use crate::memory::Array;

impl EdgeWeights {
    /// Static weights of your own, computed in parallel.
    ///
    /// # Errors
    /// If a weight is negative, NaN or infinite, or the weights do not fit in memory.
    ///
    /// # Panics
    /// If `weight` panics.
    pub fn from_fn(graph: &Graph, weight: impl Fn(Edge) -> f32 + Sync) -> Result<Self> {
        let mut values = Array::zeroed(graph.arc_count(), "the weights")?;
        let ranges = graph.csr().offsets.ranges();
        let pieces = split_mut(&mut values, ranges.iter().map(|range| range.arcs.len()));
        pieces.into_par_iter().zip(&ranges).for_each(|(piece, range)| {
            let edges = range.vertices().flat_map(|vertex| graph.edges(vertex));
            edges.zip(piece).for_each(|(edge, value)| *value = weight(edge));
        });
        Self::new(values)
    }
}
