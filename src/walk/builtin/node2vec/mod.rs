//! node2vec's second-order bias: the weight of an edge depends on the previous vertex.
//!
//! An edge is of one of three kinds. The *return edge*, or way back, leads to the previous vertex
//! and weighs 1/p. A *common* edge leads to one of its neighbours and weighs 1. An *outward* edge
//! weighs 1/q. The last two together are called *onward*, and telling them apart takes an edge
//! test, which is the costly part of a step. `Bias` gives the bounds that let most darts be decided
//! without one.

mod future;
mod plus;
mod tables;

pub(crate) use future::Node2VecFuture;
use futures::future::Either;
pub(crate) use tables::{Node2VecTables, PlainNode2Vec};

use super::WalkOptions;
use crate::stage::block_on;
use crate::walk::DeferredWeight;
use crate::{Edge, Envelope, Error, Graph, Result, Vertex};

/// Where the return edge must be searched for, folding it as an outlier pays only if it is this
/// many times as heavy as the rest.
const WORTH_SEARCHING: f32 = 4.0;
/// That factor where the edge is known, and only its weight must be loaded.
const WORTH_LOADING: f32 = 2.0;

/// Within this range the weights and their products fit the floats that hold them.
const RANGE: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

/// The dynamic weights of node2vec, and their bounds.
#[derive(Clone, Copy)]
pub(super) struct Bias {
    /// 1/p
    back: f32,
    /// 1/q
    outward: f32,
    /// The bounds of an edge that does not lead back.
    least_onward: f32,
    most_onward: f32,
    /// From this number on, vertices have one neighbour and so close no triangle.
    first_leaf: Vertex,
    /// Whether exactly one edge leads back, which is the edge just taken.
    knows_return_edge: bool,
    /// Present for node2vec+.
    gamma: Option<f32>,
}

/// Vertices are numbered by falling degree, so the leaves come last.
fn first_leaf(graph: &Graph) -> Vertex {
    let counts = graph.whole_offsets().degree_counts();
    Vertex(counts.take_while(|&(degree, _)| degree > 1).map(|(_, count)| count).sum())
}

impl Bias {
    pub(super) fn new(options: &WalkOptions, is_weighted: bool, graph: &Graph) -> Result<Self> {
        let WalkOptions { p, q, node2vec_plus, gamma, .. } = *options;
        let refusal = match node2vec_plus {
            true if !is_weighted => Some("node2vec+ needs weights; give --weighted".to_owned()),
            true if !(gamma as f32).is_finite() => {
                Some(format!("gamma must be a finite number, not {gamma}"))
            }
            false if gamma != 0.0 => {
                Some("gamma belongs to node2vec+; give --node2vec-plus".to_owned())
            }
            _ => None,
        };
        refusal.map_or(Ok(()), |refusal| Err(Error::input(refusal)))?;
        if let Some((name, bad)) =
            [("p", p), ("q", q)].into_iter().find(|(_, value)| !RANGE.contains(value))
        {
            return Err(Error::input(format!(
                "{name} must be a positive number from 1e-30 to 1e30, not {bad}"
            )));
        }
        let (back, outward) = (p.recip() as f32, q.recip() as f32);
        // With a self-loop, a leaf's one neighbour can follow itself.
        let first_leaf = if graph.self_loop_count() == 0 && outward < 1.0 {
            first_leaf(graph)
        } else {
            Vertex::NONE
        };
        Ok(Self {
            back,
            outward,
            least_onward: outward.min(1.0),
            most_onward: outward.max(1.0),
            first_leaf,
            knows_return_edge: !graph.is_directed() && graph.most_parallel() == 1,
            // With q = 1, every edge that does not lead back weighs 1.
            gamma: (node2vec_plus && outward != 1.0).then_some(gamma as f32),
        })
    }

    pub(super) fn is_used(&self) -> bool {
        self.back != 1.0 || self.tests_edges()
    }

    #[inline(always)]
    pub(super) fn tests_edges(&self) -> bool {
        self.outward != 1.0
    }

    pub(super) fn is_plus(&self) -> bool {
        self.gamma.is_some()
    }

    /// Whether the return edge is heavy enough to be worth folding.
    pub(super) fn has_outlier(&self, is_weighted: bool) -> bool {
        let onward = if self.first_leaf == Vertex::NONE { self.most_onward } else { self.outward };
        match (self.knows_return_edge, is_weighted) {
            (true, false) => self.back > onward,
            (true, true) => {
                self.back > (onward * WORTH_SEARCHING).min(self.most_onward * WORTH_LOADING)
            }
            (false, _) => self.back > onward * WORTH_SEARCHING,
        }
    }

    #[inline(always)]
    pub(super) fn max_weight(&self) -> f32 {
        self.back.max(self.most_onward)
    }

    /// The bounds of a step. After a leaf, every onward edge is outward, so the bound is tighter.
    #[inline(always)]
    pub(super) fn envelope(&self, previous: Option<Vertex>) -> Envelope {
        let Some(previous) = previous else { return Envelope::new(1.0) };
        let onward = if previous >= self.first_leaf { self.outward } else { self.most_onward };
        Envelope::new(onward).except(previous, self.back)
    }

    #[inline(always)]
    pub(super) fn min_weight(&self, previous: Option<Vertex>, edge: Edge) -> f32 {
        previous.map_or(
            1.0,
            |previous| if edge.target == previous { self.back } else { self.least_onward },
        )
    }

    /// The weight without node2vec+, up to its edge test.
    #[inline(always)]
    fn plain_weight(&self, previous: Option<Vertex>, edge: Edge) -> DeferredWeight {
        match previous {
            Some(previous) if edge.target == previous => DeferredWeight::Known(self.back),
            Some(previous) if self.tests_edges() => {
                DeferredWeight::OneIfEdgeFrom(previous, self.outward)
            }
            _ => DeferredWeight::Known(1.0),
        }
    }

    #[inline(always)]
    pub(super) fn weight(
        &self,
        graph: &Graph,
        previous: Option<Vertex>,
        edge: Edge,
    ) -> impl Future<Output = f32> {
        match (self.gamma, self.plain_weight(previous, edge)) {
            (Some(gamma), DeferredWeight::OneIfEdgeFrom(previous, _)) => {
                Either::Right(self.plus_weight(gamma, graph, previous, edge))
            }
            (_, weight) => Either::Left(weight.into_future(graph, edge)),
        }
    }

    #[inline(always)]
    pub(super) fn deferred_weight(
        &self,
        graph: &Graph,
        previous: Option<Vertex>,
        edge: Edge,
    ) -> DeferredWeight {
        match self.is_plus() {
            true => DeferredWeight::Known(self.weight_now(graph, previous, edge)),
            false => self.plain_weight(previous, edge),
        }
    }

    /// Computes the weight without yielding. node2vec+ reads too much to be a `DeferredWeight`.
    #[inline(never)]
    fn weight_now(&self, graph: &Graph, previous: Option<Vertex>, edge: Edge) -> f32 {
        block_on(self.weight(graph, previous, edge))
    }
}
