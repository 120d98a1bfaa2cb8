//! What the engine knows of a walker beyond the public `Walker` trait.
//!
//! The executors are generic over a `WalkerKind`. A user's walker gets cautious answers through
//! `Custom`. A built-in one gives exact answers, which allow smaller tables and less code.

use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project::pin_project;

use super::{Walker, WeightKind};
use crate::graph::{Edge, Graph, HasEdge, Vertex};
use crate::stage::block_on;

/// A built-in walker or a user's. The constants spare the compiler loops that can never run.
pub(crate) trait WalkerKind: Sync {
    type Walker: Walker;

    /// A built-in walker never calls `Edge::index`, so its Moves need not find an edge's arc.
    const IS_BUILT_IN: bool;
    /// Whether a step may choose from all edges of its vertex.
    const MAY_BE_PLAIN: bool;
    /// Whether a step may choose from the edges of one label, type or time.
    const MAY_BE_GROUPED: bool;

    fn walker(&self) -> &Self::Walker;

    /// Whether `deferred_weight` leaves every load to its caller.
    fn defers_all_loads(&self) -> bool {
        false
    }

    /// Computes the walker's `weight` up to its edge test, and leaves the test to the caller. That
    /// lets the executors that poll no async code interleave it.
    fn deferred_weight(
        &self,
        graph: &Graph,
        state: &<Self::Walker as Walker>::State,
        edge: Edge,
    ) -> DeferredWeight;
}

impl WeightKind {
    pub(crate) fn of<W: Walker>(walker: &W) -> Self {
        match W::DYNAMIC {
            true => walker.max_weight().map_or(Self::Unbounded, Self::Bounded),
            false => Self::Static,
        }
    }
}

/// A user's walker.
pub(crate) struct Custom<'a, W>(pub(crate) &'a W);

impl<W: Walker> WalkerKind for Custom<'_, W> {
    type Walker = W;

    const IS_BUILT_IN: bool = false;
    const MAY_BE_PLAIN: bool = true;
    const MAY_BE_GROUPED: bool = true;

    #[inline(always)]
    fn walker(&self) -> &W {
        self.0
    }

    /// A user's `weight` cannot be split, so it runs to its end here and waits for its misses.
    #[inline(always)]
    fn deferred_weight(&self, graph: &Graph, state: &W::State, edge: Edge) -> DeferredWeight {
        DeferredWeight::Known(block_on(self.0.weight(graph, state, edge)))
    }
}

/// A dynamic weight that is known, or that depends on one edge test.
#[derive(Clone, Copy)]
pub(crate) enum DeferredWeight {
    Known(f32),
    /// 1 if an edge leads from this vertex to the target, else the given weight.
    OneIfEdgeFrom(Vertex, f32),
}

impl DeferredWeight {
    #[inline(always)]
    pub(super) fn into_future(self, graph: &Graph, edge: Edge) -> WeightFuture<'_> {
        match self {
            Self::Known(weight) => WeightFuture { test: None, otherwise: weight },
            Self::OneIfEdgeFrom(source, otherwise) => {
                WeightFuture { test: Some(graph.has_edge(source, edge.target)), otherwise }
            }
        }
    }
}

/// Resolves a `DeferredWeight`: 1 if there is a test and it finds the edge, else `otherwise`.
#[pin_project]
pub(crate) struct WeightFuture<'a> {
    #[pin]
    test: Option<HasEdge<'a>>,
    otherwise: f32,
}

impl Future for WeightFuture<'_> {
    type Output = f32;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<f32> {
        let this = self.project();
        let found = this.test.as_pin_mut().map_or(Poll::Ready(false), |test| test.poll(context));
        found.map(|found| if found { 1.0 } else { *this.otherwise })
    }
}
