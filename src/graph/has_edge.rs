//! The neighbour test: a filter where there is one, and then an exact search.

use std::pin::Pin;
use std::task::{Context, Poll};

use super::edge_filter::Probe;
use super::{Graph, Vertex};
use crate::memory::prefetch;
use crate::stage::{Pause, Search, suspend};

impl Graph {
    /// Whether an edge leads from `source` to `target`. The answer is exact.
    ///
    /// It costs about one cache miss once an engine has built the edge filter, which
    /// [`Needs::edge_tests`](crate::Needs::edge_tests) asks for, and a binary search otherwise.
    #[inline(always)]
    pub fn has_edge(&self, source: Vertex, target: Vertex) -> HasEdge<'_> {
        HasEdge { test: EdgeTest::begin(self, source, target), pause: Pause::default() }
    }

    /// An undirected edge is filed under its end of higher number, which has the shorter list.
    #[inline(always)]
    pub(super) fn as_filed(&self, source: Vertex, target: Vertex) -> (Vertex, Vertex) {
        if self.is_directed() { (source, target) } else { (source.max(target), source.min(target)) }
    }
}

/// The future of [`Graph::has_edge`].
#[derive(Debug)]
#[must_use = "the test gives its answer when awaited"]
pub struct HasEdge<'a> {
    test: EdgeTest<'a>,
    pause: Pause,
}

impl Future for HasEdge<'_> {
    type Output = bool;

    #[inline(always)]
    fn poll(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<bool> {
        if self.pause.is_due() {
            return suspend(context);
        }
        match self.test.resume() {
            Poll::Pending => suspend(context),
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
        let (source, target) = graph.as_filed(source, target);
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
        let targets = &graph.parts().targets;
        // The search ends just past the last match, so the match itself is already in cache.
        let after = search.resume(targets, |&found| found <= target);
        after.map(|after| after > graph.span(source).start && targets[after - 1] == target)
    }
}

#[inline(never)]
fn begin_search(graph: &Graph, source: Vertex) -> Search {
    let span = graph.span(source);
    Search::begin(&graph.parts().targets, span.start, span.len)
}
