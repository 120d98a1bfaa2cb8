//! Testing whether an edge exists, in stages that yield at each cache miss.
//!
//! node2vec asks this for most darts. The edge index answers with one load if the graph has one.
//! What the index leaves open is settled by a binary search among the source's targets.

use std::pin::Pin;
use std::task::{Context, Poll};

use super::edge_index::{EdgeIndex, EdgeSetView, Edges, Probe};
use super::{Edge, Graph, Vertex};
use crate::Result;
use crate::memory::prefetch;
use crate::simd::portable;
use crate::stage::{Search, YieldOnce, poll_again, run_to_completion};

impl Graph {
    /// Whether an edge leads from `source` to `target`. The answer is exact.
    ///
    /// It costs one cache miss once an engine has built the edge set, which
    /// [`Needs::edge_tests`](crate::Needs::edge_tests) asks for, and a binary search otherwise.
    #[inline(always)]
    pub fn has_edge(&self, source: Vertex, target: Vertex) -> HasEdge<'_> {
        HasEdge { test: EdgeTest::begin(self, source, target), yield_once: YieldOnce::default() }
    }

    /// The edge from `source` to `target`, or the first of several, for its weight or its label.
    ///
    /// [`has_edge`](Self::has_edge) is faster where yes or no is enough. The edge set that
    /// [`Needs::edge_tests`](crate::Needs::edge_tests) asks for serves both.
    #[inline(always)]
    pub async fn find_edge(&self, source: Vertex, target: Vertex) -> Option<Edge> {
        if self.has_edge_index() {
            let test = EdgeTest::begin(self, source, target);
            YieldOnce::default().await;
            if test.answer_of_index() == Some(false) {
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

    pub(crate) fn has_edge_index(&self) -> bool {
        self.0.edge_index.get().is_some()
    }

    /// The exact set of the edges, if that is the index that was built.
    #[inline(always)]
    pub(crate) fn edge_set(&self) -> Option<EdgeSetView<'_>> {
        match self.0.edge_index.get() {
            Some(EdgeIndex::Set(set)) => Some(set.view()),
            _ => None,
        }
    }

    /// Builds the best index that fits in `budget` bytes, unless there is one. An index changes the
    /// speed of a test and never its answer. A cluster's part has none.
    pub(crate) fn build_edge_index(&self, budget: u64, threads: usize) -> Result<()> {
        if !self.has_edge_index()
            && !self.is_part()
            && let Some(index) = EdgeIndex::build(self.edges_to_index(), budget, threads)?
        {
            let _ = self.0.edge_index.set(index);
        }
        Ok(())
    }

    pub(super) fn edges_to_index(&self) -> Edges<'_> {
        Edges { csr: self.csr(), count: self.edge_count() }
    }

    /// The same answer as `has_edge`, with no yield.
    #[cold]
    pub(crate) fn has_edge_now(&self, source: Vertex, target: Vertex) -> bool {
        let mut test = EdgeTest::begin(self, source, target);
        run_to_completion(|| test.resume())
    }

    /// The order in which a pair is indexed and searched. An undirected edge starts at its end of
    /// higher number, whose list of targets is no longer than the other's.
    #[inline(always)]
    fn canonical_ends(&self, source: Vertex, target: Vertex) -> (Vertex, Vertex) {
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
            return poll_again(context);
        }
        match self.test.resume() {
            Poll::Pending => poll_again(context),
            answer => answer,
        }
    }
}

/// One test as a state machine, for executors that poll no future. It issues its own prefetches.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EdgeTest<'a> {
    graph: &'a Graph,
    source: Vertex,
    target: Vertex,
    phase: Phase<'a>,
}

/// What a test waits for: a bucket of the set, a word of the filter or a probe of the search.
#[derive(Clone, Copy, Debug)]
enum Phase<'a> {
    Set(Probe<'a>),
    Bloom { word: &'a u64, bits: u64 },
    Search(Search),
}

impl<'a> EdgeTest<'a> {
    #[inline(always)]
    pub(crate) fn begin(graph: &'a Graph, source: Vertex, target: Vertex) -> Self {
        let (source, target) = graph.canonical_ends(source, target);
        let phase = match graph.edge_set() {
            Some(set) => {
                let are_known = source.max(target).index() < graph.vertex_count();
                let probe = set.probe(source, target).only_if(are_known);
                probe.prefetch();
                Phase::Set(probe)
            }
            None => begin_without_set(graph, source, target),
        };
        Self { graph, source, target, phase }
    }

    /// `None` if the index cannot tell, or the test has gone on to the search.
    #[inline(always)]
    fn answer_of_index(&self) -> Option<bool> {
        match self.phase {
            Phase::Set(probe) => probe.answer(portable()),
            Phase::Bloom { word, bits } => (word & bits != bits).then_some(false),
            Phase::Search(_) => None,
        }
    }

    /// Reads what has arrived. `Pending` means that another line has been prefetched.
    #[inline(always)]
    pub(crate) fn resume(&mut self) -> Poll<bool> {
        match self.answer_of_index() {
            Some(answer) => Poll::Ready(answer),
            None => self.resume_search(),
        }
    }

    /// Goes on with a test that the first load did not settle.
    #[inline(never)]
    fn resume_search(&mut self) -> Poll<bool> {
        let Self { graph, source, target, .. } = *self;
        // In a cluster's part, search from the other end if that one is here, and else ask its
        // owner.
        if !graph.owns(source) {
            if graph.is_directed() || !graph.owns(target) {
                return Poll::Ready(graph.has_remote_edge(source, target));
            }
            (self.source, self.target) = (target, source);
            self.phase = begin_search(graph, target);
            return Poll::Pending;
        }
        let Phase::Search(search) = &mut self.phase else {
            if let Some(answer) =
                graph.edge_set().and_then(|set| set.overflow_answer(source, target))
            {
                return Poll::Ready(answer);
            }
            self.phase = begin_search(graph, source);
            return Poll::Pending;
        };
        let targets = &graph.csr().targets;
        // The search ends just past the last match, so the match itself is already in cache.
        let after = search.resume(targets, |&found| found <= target);
        after.map(|after| after > graph.span(source).start && targets[after - 1] == target)
    }
}

#[inline(never)]
fn begin_without_set(graph: &Graph, source: Vertex, target: Vertex) -> Phase<'_> {
    let Some(EdgeIndex::Bloom(filter)) = graph.0.edge_index.get() else {
        return begin_search(graph, source);
    };
    let (word, bits) = filter.probe(source, target);
    prefetch(word);
    Phase::Bloom { word, bits }
}

fn begin_search<'a>(graph: &Graph, source: Vertex) -> Phase<'a> {
    let span = graph.span(source);
    Phase::Search(Search::begin(&graph.csr().targets, span.start, span.len))
}
