//! Making a graph one process's part of a larger one, and the methods that only a part needs.

#[cfg(feature = "cluster")]
use std::sync::Arc;

use super::{Graph, Vertex};
#[cfg(feature = "cluster")]
use super::{Offsets, Partition, RemoteEdges};

#[cfg(feature = "cluster")]
impl Graph {
    /// Marks this graph as a part of the one that `offsets` and the counts describe. Its own
    /// offsets must have been clipped from those, and it must have no clone yet.
    pub(crate) fn into_part(
        mut self,
        offsets: Offsets,
        self_loops: usize,
        most_parallel: usize,
        remote: Arc<dyn RemoteEdges>,
    ) -> Self {
        if let Some(inner) = Arc::get_mut(&mut self.0) {
            (inner.self_loops, inner.most_parallel) = (self_loops, most_parallel);
            inner.partition = Some(Partition { offsets, remote });
        }
        self
    }

    /// Whether both are clones of one graph.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Graph {
    pub(crate) fn is_part(&self) -> bool {
        self.0.partition.is_some()
    }

    /// Fails for a part. Work that needs all arcs calls this first.
    pub(crate) fn check_whole(&self) -> crate::Result<()> {
        match self.is_part() {
            false => Ok(()),
            true => Err(crate::Error::input(
                "this is one process's part of a graph; walk it through its cluster",
            )),
        }
    }

    /// Whether an edge leaves a vertex that another process owns, as far as this one knows so far.
    pub(super) fn has_remote_edge(&self, source: Vertex, target: Vertex) -> bool {
        self.remote_edges(source).is_some_and(|remote| remote.has_edge(source, target))
    }
}
