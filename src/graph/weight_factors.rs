//! Static weights that are the product of an edge's own weight, its label's and its target's.

use std::sync::Arc;

use rayon::prelude::*;

use super::{Edge, EdgeWeights, Graph, Label, Vertex, split_mut};
use crate::Result;
use crate::memory::{Array, try_filled};

const WHAT: &str = "the weights";

/// The factors, which are finite, not negative, and of one graph. What is not listed has the factor
/// 1. Equal values give equal weights, so an engine finds those of an earlier run by them.
#[derive(Clone, PartialEq)]
pub(crate) struct WeightFactors {
    /// Whether the graph's own weights are a factor.
    pub(crate) is_weighted: bool,
    pub(crate) labels: Vec<(Label, f64)>,
    pub(crate) targets: Arc<[(Vertex, f64)]>,
    /// Targets with the factor 0, whatever `targets` says.
    pub(crate) avoided: Arc<[Vertex]>,
}

impl WeightFactors {
    /// The function from an edge to its product.
    pub(crate) fn product(&self, graph: &Graph) -> Result<impl Fn(Edge) -> f64 + Sync> {
        let mut of_targets = Array::<f64>::zeroed(graph.vertex_count(), WHAT)?;
        of_targets.fill(1.0);
        self.targets.iter().for_each(|&(target, factor)| of_targets[target.index()] = factor);
        self.avoided.iter().for_each(|target| of_targets[target.index()] = 0.0);
        let label_count = graph.csr().labels.as_ref().map_or(0, |labels| labels.names.len());
        let mut of_labels = try_filled(1.0, label_count, WHAT)?;
        self.labels.iter().for_each(|&(label, factor)| of_labels[label.index()] = factor);
        let weights = graph.weights().filter(|_| self.is_weighted);
        let labels = graph.edge_labels().filter(|_| !self.labels.is_empty());
        Ok(move |edge: Edge| {
            let own = weights.map_or(1.0, |weights| f64::from(weights[edge.arc]));
            let of_label = labels.map_or(1.0, |labels| of_labels[labels[edge.arc].index()]);
            let of_target = of_targets[edge.target.index()];
            match own.min(of_label).min(of_target) > 0.0 {
                true => (own * of_label * of_target).clamp(f64::MIN_POSITIVE, f64::MAX),
                false => 0.0,
            }
        })
    }

    /// The products as weights. Those of each vertex are in parts of its largest, so factors beyond
    /// the range of an `f32` work too, and a positive product stays positive.
    pub(crate) fn weights(&self, graph: &Graph) -> Result<EdgeWeights> {
        let (product, ranges) = (self.product(graph)?, graph.csr().offsets.ranges());
        let mut weights = Array::zeroed(graph.arc_count(), WHAT)?;
        let pieces = split_mut(&mut weights, ranges.iter().map(|range| range.arcs.len()));
        pieces.into_par_iter().zip(&ranges).for_each(|(piece, range)| {
            for vertex in range.vertices() {
                let largest = graph.edges(vertex).map(&product).fold(0.0, f64::max);
                for (edge, own) in graph.edges(vertex).map(|edge| (edge, product(edge))) {
                    if own > 0.0 {
                        let share = (own / largest) as f32;
                        piece[edge.arc - range.arcs.start] = share.max(f32::MIN_POSITIVE);
                    }
                }
            }
        });
        EdgeWeights::new(weights)
    }
}
