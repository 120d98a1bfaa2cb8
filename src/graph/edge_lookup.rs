//! The neighbour test: a filter where there is one, and then an exact search.

use std::pin::Pin;
use std::task::{Context, Poll};

use super::edge_filter::Probe;
use super::{Edge, Graph, Vertex};
use crate::memory::prefetch;
use crate::stage::{Search, YieldOnce, load, yield_now};

impl Graph {
    /// Whether an edge leads from `source` to `target`. The answer is exact.
    ///
    /// It costs about one cache miss once an engine has built the edge filter, which
    /// [`Needs::edge_tests`](crate::Needs::edge_tests) asks for, and a binary search otherwise.
    #[inline(always)]
    pub fn has_edge(&self, source: Vertex, target: Vertex) -> HasEdge<'_> {
        HasEdge { test: EdgeTest::begin(self, source, target), yield_once: YieldOnce::default() }
    }

    /// The edge from `source` to `target`, or the first of several, for its weight or its label.
    ///
    /// [`has_edge`](Self::has_edge) is faster where yes or no is enough. The filter that
    /// [`Needs::edge_tests`](crate::Needs::edge_tests) asks for serves both.
    #[inline(always)]
    pub async fn find_edge(&self, source: Vertex, target: Vertex) -> Option<Edge> {
        if let Some(filter) = self.0.edge_filter.get() {
            let (first, second) = self.canonical_ends(source, target);
            let Probe { word, bits, .. } = filter.probe(first, second);
            if load(word).await & bits != bits {
                return None;
            }
        }
        let targets = self.neighbors(source);
        let mut search = Search::begin(targets, 0, targets.len());
        let index = loop {
            YieldOnce::default().await;
            if let Poll::Ready(index) = search.resume(targets, |&found| found < target) {
                break index;
            }
        };
        let arc = self.span(source).start + index;
        (targets.get(index) == Some(&target)).then_some(Edge { source, target, arc })
    }

    /// An undirected edge is filed under its end of higher number, which has the shorter list.
    #[inline(always)]
    pub(super) fn canonical_ends(&self, source: Vertex, target: Vertex) -> (Vertex, Vertex) {
        if self.is_directed() { (source, target) } else { (source.max(target), source.min(target)) }
    }
}

/// The future of [`Graph::has_edge`].
#[derive(Debug)]
#[must_use = "the test gives its answer when awaited"]
pub struct HasEdge<'a> {
    test: EdgeTest<'a>,
    yield_once: YieldOnce,
}

impl Future for HasEdge<'_> {
    type Output = bool;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<bool> {
        if self.yield_once.should_yield() {
            return yield_now(context);
        }
        match self.test.resume() {
            Poll::Pending => yield_now(context),
            answer => answer,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct EdgeTest<'a> {
    graph: &'a Graph,
    source: Vertex,
    target: Vertex,
    phase: Phase<'a>,
}

#[derive(Clone, Copy, Debug)]
enum Phase<'a> {
    Filter(Probe<'a>),
    Search(Search),
}

impl<'a> EdgeTest<'a> {
    #[inline(always)]
    pub(crate) fn begin(graph: &'a Graph, source: Vertex, target: Vertex) -> Self {
        let (source, target) = graph.canonical_ends(source, target);
        let phase = match graph.0.edge_filter.get() {
            Some(filter) => {
                let probe = filter.probe(source, target);
                prefetch(probe.word);
                Phase::Filter(probe)
            }
            None => Phase::Search(begin_search(graph, source)),
        };
        Self { graph, source, target, phase }
    }

    #[inline(always)]
    pub(crate) fn resume(&mut self) -> Poll<bool> {
        match self.phase {
            Phase::Filter(Probe { word, bits, is_exact }) if is_exact | (word & bits != bits) => {
                Poll::Ready(word & bits == bits)
            }
            _ => self.resume_search(),
        }
    }

    #[inline(never)]
    fn resume_search(&mut self) -> Poll<bool> {
        let Self { graph, source, target, .. } = *self;
        if !graph.owns(source) {
            if graph.is_directed() || !graph.owns(target) {
                return Poll::Ready(graph.ask(source, target));
            }
            (self.source, self.target) = (target, source);
            self.phase = Phase::Search(begin_search(graph, target));
            return Poll::Pending;
        }
        let Phase::Search(search) = &mut self.phase else {
            self.phase = Phase::Search(begin_search(graph, source));
            return Poll::Pending;
        };
        let targets = &graph.csr().targets;
        // The search ends just past the last match, so the match itself is already in cache.
        let after = search.resume(targets, |&found| found <= target);
        after.map(|after| after > graph.span(source).start && targets[after - 1] == target)
    }
}

#[inline(never)]
fn begin_search(graph: &Graph, source: Vertex) -> Search {
    let span = graph.span(source);
    Search::begin(&graph.csr().targets, span.start, span.len)
}
