//! The graph that one process of a cluster holds: every vertex, and the arcs and ids of some.
//!
//! Such a graph reaches the cluster through [`RemoteEdges`] alone.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::{Offsets, Vertex};

/// Called for a vertex whose edges another process holds.
pub(crate) trait RemoteEdges: Send + Sync + RefUnwindSafe {
    /// What is known so far of this edge.
    fn has_edge(&self, source: Vertex, target: Vertex) -> bool;

    /// Somebody has read the vertex's edges, and wrongly found none.
    fn note_remote_read(&self);
}

/// What a part knows of the whole graph, beyond its own arrays.
pub(super) struct Partition {
    pub(super) offsets: Offsets,
    pub(super) remote: Arc<dyn RemoteEdges>,
}
