//! The graph that one process of a cluster holds: every vertex, and the arcs and ids of some.
//!
//! Such a graph reaches the cluster through [`RemoteEdges`] alone.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::{Graph, Offsets, Vertex};

/// Called for a vertex whose edges another process holds.
pub(crate) trait RemoteEdges: Send + Sync + RefUnwindSafe {
    /// What is known so far of this edge.
    fn has_edge(&self, source: Vertex, target: Vertex) -> bool;

    /// Somebody has read the vertex's edges, and wrongly found none.
    fn note_remote_read(&self);
}

/// What a part knows of the whole graph, beyond its own arrays.
pub(super) struct Partition {
    offsets: Offsets,
    remote: Arc<dyn RemoteEdges>,
}

#[cfg(feature = "cluster")]
impl Graph {
    /// For a graph whose spans were clipped from `offsets`, and that has no clone yet. The counts are
    /// those of the whole graph.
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

    pub(crate) fn is_same(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

impl Graph {
    pub(crate) fn is_part(&self) -> bool {
        self.0.partition.is_some()
    }

    /// Refuses what needs all arcs.
    pub(crate) fn check_whole(&self) -> crate::Result<()> {
        match self.is_part() {
            false => Ok(()),
            true => Err(crate::Error::input(
                "this is one process's part of a graph; walk it through its cluster",
            )),
        }
    }

    /// The degrees of all vertices.
    #[inline]
    pub(crate) fn whole_offsets(&self) -> &Offsets {
        self.0.partition.as_ref().map_or(&self.csr().offsets, |partition| &partition.offsets)
    }

    #[inline(always)]
    pub(crate) fn owns(&self, vertex: Vertex) -> bool {
        self.csr().offsets.own().contains(&vertex.index())
    }

    /// Called where a vertex seems to have no edges.
    #[cold]
    pub(crate) fn note_remote_read(&self, vertex: Vertex) {
        if let Some(remote) = self.remote_edges(vertex) {
            remote.note_remote_read();
        }
    }

    /// What is known so far of an edge out of a vertex that this graph does not own.
    pub(super) fn ask(&self, source: Vertex, target: Vertex) -> bool {
        self.remote_edges(source).is_some_and(|remote| remote.has_edge(source, target))
    }

    /// `None` unless the vertex has edges, and another process holds them.
    fn remote_edges(&self, vertex: Vertex) -> Option<&dyn RemoteEdges> {
        let Partition { offsets, remote } = self.0.partition.as_ref()?;
        (!self.owns(vertex) && offsets.get(vertex).len > 0).then_some(&**remote)
    }
}
