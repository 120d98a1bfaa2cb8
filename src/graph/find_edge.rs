//! Looking up the edge between two vertices.

use std::task::Poll;

use super::edge_filter::Probe;
use super::{Edge, Graph, Vertex};
use crate::stage::{Pause, Search, load};

impl Graph {
    /// The edge from `source` to `target`, or the first of several, for its weight or its label.
    ///
    /// [`has_edge`](Self::has_edge) is faster where yes or no is enough. The filter that
    /// [`Needs::edge_tests`](crate::Needs::edge_tests) asks for serves both.
    #[inline(always)]
    pub async fn find_edge(&self, source: Vertex, target: Vertex) -> Option<Edge> {
        if let Some(filter) = self.0.edge_filter.get() {
            let (first, second) = self.as_filed(source, target);
            let Probe { word, bits, .. } = filter.probe(first, second);
            if load(word).await & bits != bits {
                return None;
            }
        }
        let targets = self.neighbors(source);
        let mut search = Search::begin(targets, 0, targets.len());
        let index = loop {
            Pause::default().await;
            if let Poll::Ready(index) = search.resume(targets, |&found| found < target) {
                break index;
            }
        };
        let arc = self.span(source).start + index;
        (targets.get(index) == Some(&target)).then_some(Edge { source, target, arc })
    }
}
