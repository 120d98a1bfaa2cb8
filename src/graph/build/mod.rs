//! Turning a list of edges into a graph.
//!
//! Every reader and builder produces an [`EdgeList`], with a *row* for each edge of the input.
//! `assemble.rs` then merges repeated rows (`repeats.rs`), numbers the vertices by degree
//! (`ranking.rs`), and places and sorts the arcs (`layout.rs`). The result depends on the set of
//! edges alone, and not on their order or the number of threads.

mod assemble;
mod buckets;
mod builder;
mod columns;
mod input_rows;
mod layout;
#[cfg(test)]
mod oracle;
mod ranking;
mod repeats;
#[cfg(feature = "cluster")]
mod spilled;

pub use builder::{GraphBuilder, NewEdge};
pub use columns::GraphColumns;
pub use input_rows::InputRows;
#[cfg(feature = "cluster")]
pub(crate) use spilled::{Row, SpilledEdgeList};

use super::Names;

/// The edges of the input as columns, each with one entry a row. Ends and labels are numbers into
/// the names of an [`EdgeList`].
#[derive(Default)]
pub(crate) struct Rows {
    pub(crate) ends: Vec<[u32; 2]>,
    pub(crate) weights: Option<Vec<f32>>,
    pub(crate) labels: Option<Vec<u32>>,
    pub(crate) times: Option<Vec<i64>>,
}

/// A graph as it was read. Neither the order of the rows nor the numbering changes the result.
#[derive(Default)]
pub(crate) struct EdgeList {
    pub(crate) directed: bool,
    pub(crate) multigraph: bool,
    pub(crate) rows: Rows,
    pub(crate) ids: Names,
    pub(crate) label_names: Names,
    /// The type of each id, or `u32::MAX` for none, and the names of the types.
    pub(crate) types: Option<(Vec<u32>, Names)>,
}
