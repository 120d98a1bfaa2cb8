//! What a part of a graph knows of the whole.
//!
//! Each process of a cluster holds a *part*: every vertex's degree, and the arcs and ids of the
//! vertices that it *owns*. A part reaches the cluster through [`RemoteEdges`] alone.

use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::{Offsets, Vertex};

/// The calls that a part makes about a vertex whose edges another process holds.
pub(crate) trait RemoteEdges: Send + Sync + RefUnwindSafe {
    /// Whether the edge exists, as far as this process knows so far.
    fn has_edge(&self, source: Vertex, target: Vertex) -> bool;

    /// Reports that a walker has read such a vertex's edges, and wrongly found none.
    fn note_remote_read(&self);
}

/// What a part knows of the whole graph, beyond its own arrays.
pub(super) struct Partition {
    pub(super) offsets: Offsets,
    pub(super) remote: Arc<dyn RemoteEdges>,
}
