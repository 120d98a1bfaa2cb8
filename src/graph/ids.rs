//! The small values that name parts of a graph.

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

macro_rules! numbered {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Pod, Zeroable)]
        #[derive(Serialize, Deserialize)]
        #[repr(transparent)]
        pub struct $name(pub(crate) u32);

        impl $name {
            /// Its number, from 0, to index arrays of your own.
            #[inline(always)]
            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

numbered! {
    /// A vertex of one graph.
    Vertex
}
numbered! {
    /// An edge label of one graph.
    Label
}
numbered! {
    /// A vertex type of one graph.
    VertexType
}

impl Vertex {
    /// The most vertices in a graph. The numbers above stay free as markers.
    pub(crate) const LIMIT: usize = u32::MAX as usize - 1;

    /// A marker that is a vertex of no graph, and so has no edges.
    pub(crate) const NONE: Self = Self(u32::MAX);
}

impl VertexType {
    /// The type of a vertex that was given none.
    pub const NONE: Self = Self(u32::MAX);
}

/// An edge, seen from the end that a walk leaves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Edge {
    /// The vertex it leaves.
    pub source: Vertex,
    /// The vertex it enters.
    pub target: Vertex,
    pub(crate) arc: usize,
}

impl Edge {
    /// Its number, below [`Graph::arc_count`](crate::Graph::arc_count), to index arrays of your
    /// own. The two directions of an undirected edge have different numbers.
    #[inline(always)]
    pub fn index(self) -> usize {
        self.arc
    }
}
