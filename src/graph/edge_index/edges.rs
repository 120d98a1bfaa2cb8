//! The edges of a graph as the input of an index, and the parallel pass that inserts them.

use rayon::prelude::*;

use crate::graph::{Csr, Vertex, VertexRange};

/// The edges of a whole graph, whose arrays have been checked.
#[derive(Clone, Copy)]
pub(in crate::graph) struct Edges<'a> {
    pub(in crate::graph) csr: &'a Csr,
    /// An undirected edge counts once.
    pub(in crate::graph) count: usize,
}

impl Edges<'_> {
    pub(super) fn vertex_count(self) -> usize {
        self.csr.offsets.vertex_count()
    }

    /// Adds each pair of linked vertices to an index once, in parallel. `locate` finds the pair's
    /// place and prefetches it, and `insert` gets that place 32 pairs later, when it has arrived.
    pub(super) fn insert_all<P: Copy>(
        self,
        locate: impl Fn(Vertex, Vertex) -> P + Sync,
        insert: impl Fn(P) + Sync,
    ) {
        let insert_range = |range: &VertexRange| {
            let (mut queue, mut next) = ([None; 32], 0);
            for source in range.vertices() {
                let mut previous = Vertex::NONE;
                let is_listed_here = |target: &&Vertex| self.csr.directed || **target <= source;
                let targets = &self.csr.targets[self.csr.offsets.get(source).range()];
                for &target in targets.iter().take_while(is_listed_here) {
                    if std::mem::replace(&mut previous, target) != target {
                        queue[next].replace(locate(source, target)).map(&insert);
                        next = (next + 1) % queue.len();
                    }
                }
            }
            queue.into_iter().flatten().for_each(&insert);
        };
        self.csr.offsets.ranges().par_iter().for_each(insert_range);
    }
}
