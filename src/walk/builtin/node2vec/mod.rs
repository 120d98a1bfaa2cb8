//! node2vec's second-order bias.

use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project::pin_project;

use crate::{Edge, Envelope, Error, Graph, HasEdge, Result, Vertex};

/// Within this range the weights and their products fit the floats that hold them.
const RANGE: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

/// An edge to a neighbour of the previous vertex weighs 1.
#[derive(Clone, Copy)]
pub(super) struct Bias {
    back: f32,
    outward: f32,
    /// The bounds of an edge that does not lead back.
    least_onward: f32,
    most_onward: f32,
    /// From this number on, vertices have one neighbour and so close no triangle.
    first_leaf: Vertex,
}

/// A weight, or the one question that decides it.
#[derive(Clone, Copy)]
pub(crate) enum DeferredWeight {
    Known(f32),
    /// 1 if an edge leads from this vertex to the target, else the given weight.
    OneIfEdgeFrom(Vertex, f32),
}

/// Vertices are numbered by falling degree, so the leaves come last.
fn first_leaf(graph: &Graph) -> Vertex {
    let counts = graph.whole_offsets().degree_counts();
    Vertex(counts.take_while(|&(degree, _)| degree > 1).map(|(_, count)| count).sum())
}

impl Bias {
    pub(super) fn new(p: f64, q: f64, graph: &Graph) -> Result<Self> {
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
        })
    }

    pub(super) fn is_used(&self) -> bool {
        self.back != 1.0 || self.tests_edges()
    }

    #[inline(always)]
    pub(super) fn tests_edges(&self) -> bool {
        self.outward != 1.0
    }

    pub(super) fn has_outlier(&self) -> bool {
        self.back > if self.first_leaf == Vertex::NONE { self.most_onward } else { self.outward }
    }

    #[inline(always)]
    pub(super) fn max_weight(&self) -> f32 {
        self.back.max(self.most_onward)
    }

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

    #[inline(always)]
    pub(super) fn weighing(&self, previous: Option<Vertex>, edge: Edge) -> DeferredWeight {
        match previous {
            Some(previous) if edge.target == previous => DeferredWeight::Known(self.back),
            Some(previous) if self.tests_edges() => {
                DeferredWeight::OneIfEdgeFrom(previous, self.outward)
            }
            _ => DeferredWeight::Known(1.0),
        }
    }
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

#[pin_project]
pub(super) struct WeightFuture<'a> {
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
