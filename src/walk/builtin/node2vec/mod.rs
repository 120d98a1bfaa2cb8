//! node2vec's second-order bias: the weight of an edge depends on the previous vertex.
//!
//! An edge is of one of three kinds. The *return edge*, or way back, leads to the previous vertex
//! and weighs 1/p. A *common* edge leads to one of its neighbours and weighs 1. An *outward* edge
//! weighs 1/q. The last two together are called *onward*, and telling them apart takes an edge
//! test, which is the costly part of a step. `Bias` gives the bounds that let most darts be decided
//! without one.

mod plus;

use futures::future::Either;

use super::WalkOptions;
use crate::stage::block_on;
use crate::walk::DeferredWeight;
use crate::{Cursor, Edge, Envelope, Error, Flow, Graph, Result, Vertex, Walker};

/// Where the return edge must be searched for, folding it as an outlier pays only if it is this
/// many times as heavy as the rest.
const WORTH_SEARCHING: f32 = 4.0;
/// That factor where the edge is known, and only its weight must be loaded.
const WORTH_LOADING: f32 = 2.0;
/// And where the graph has so few vertices that the weights of their groups stay in cache.
const WORTH_LOADING_FROM_CACHE: f32 = 1.4;
const FEW_VERTICES: usize = 1 << 19;

/// Within this range the weights and their products fit the floats that hold them.
const RANGE: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

/// The dynamic weights of node2vec, and their bounds.
#[derive(Clone, Copy)]
pub(in crate::walk) struct Bias {
    /// 1/p, or 0 if the walk does not backtrack.
    pub(in crate::walk) back: f32,
    /// 1/q
    pub(in crate::walk) outward: f32,
    /// The bounds of an edge that does not lead back.
    least_onward: f32,
    pub(in crate::walk) most_onward: f32,
    /// From this number on, vertices have one neighbour and so close no triangle.
    pub(in crate::walk) first_leaf: Vertex,
    /// Whether exactly one edge leads back, which is the edge just taken.
    pub(in crate::walk) knows_return_edge: bool,
    /// Present for node2vec+.
    gamma: Option<f32>,
}

impl Bias {
    pub(super) fn new(options: &WalkOptions, is_weighted: bool, graph: &Graph) -> Result<Self> {
        let WalkOptions { p, q, node2vec_plus, gamma, no_backtrack, .. } = *options;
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
        let (back, outward) = (if no_backtrack { 0.0 } else { p.recip() as f32 }, q.recip() as f32);
        // With a self-loop, a leaf's one neighbour can follow itself.
        let first_leaf = if graph.self_loop_count() == 0 && outward < 1.0 {
            graph.whole_offsets().first_below(2)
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

    pub(in crate::walk) fn is_used(&self) -> bool {
        self.back != 1.0 || self.tests_edges()
    }

    #[inline(always)]
    pub(in crate::walk) fn tests_edges(&self) -> bool {
        self.outward != 1.0
    }

    pub(in crate::walk) fn is_plus(&self) -> bool {
        self.gamma.is_some()
    }

    /// Whether the return edge is heavy enough to be worth folding.
    pub(super) fn has_outlier(&self, is_weighted: bool, graph: &Graph) -> bool {
        let onward = if self.first_leaf == Vertex::NONE { self.most_onward } else { self.outward };
        match (self.knows_return_edge, is_weighted) {
            (true, false) => self.back > onward,
            (true, true) => {
                let is_small = graph.vertex_count() <= FEW_VERTICES;
                let factor = if is_small { WORTH_LOADING_FROM_CACHE } else { WORTH_LOADING };
                self.back > (onward * WORTH_SEARCHING).min(self.most_onward * factor)
            }
            (false, _) => self.back > onward * WORTH_SEARCHING,
        }
    }

    /// The bounds of a step. After a leaf, every onward edge is outward, so the bound is tighter.
    #[inline(always)]
    pub(in crate::walk) fn envelope_after(&self, previous: Vertex) -> Envelope {
        let onward = if previous >= self.first_leaf { self.outward } else { self.most_onward };
        Envelope::new(onward).except(previous, self.back)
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

    /// `Walker::weight`, as a future that does not borrow the state.
    #[inline(always)]
    pub(super) fn weight_after(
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
        block_on(self.weight(graph, &previous, edge))
    }
}

/// node2vec with no end. Its state is the previous vertex.
impl Walker for Bias {
    type State = Option<Vertex>;
    const DYNAMIC: bool = true;

    fn start(&self, _: &mut Cursor<'_>) -> Option<Vertex> {
        None
    }

    #[inline(always)]
    fn weight(
        &self,
        graph: &Graph,
        &previous: &Option<Vertex>,
        edge: Edge,
    ) -> impl Future<Output = f32> {
        self.weight_after(graph, previous, edge)
    }

    #[inline(always)]
    fn max_weight(&self) -> Option<f32> {
        Some(self.back.max(self.most_onward))
    }

    #[inline(always)]
    fn envelope(&self, _: &Graph, previous: &Option<Vertex>) -> Option<Envelope> {
        Some(previous.map_or(Envelope::new(1.0), |previous| self.envelope_after(previous)))
    }

    #[inline(always)]
    fn min_weight(&self, previous: &Option<Vertex>, edge: Edge) -> f32 {
        previous.map_or(
            1.0,
            |previous| if edge.target == previous { self.back } else { self.least_onward },
        )
    }

    fn update(&self, _: &mut Cursor<'_>, previous: &mut Option<Vertex>, edge: Edge) -> Flow {
        *previous = Some(edge.source);
        Flow::Continue
    }
}
