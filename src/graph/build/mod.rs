//! Turning rows into a graph.

mod assemble;
mod buckets;
mod builder;
mod columns;
mod layout;
#[cfg(test)]
mod oracle;
mod ranking;
mod repeats;
#[cfg(feature = "cluster")]
mod spilled;

pub use builder::{GraphBuilder, NewEdge};
pub use columns::GraphColumns;
#[cfg(feature = "cluster")]
pub(crate) use spilled::{Row, SpilledEdgeList};

use super::Names;

/// One entry a row in every column that is present. Numbers index the names of a [`EdgeList`].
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
    /// A number for each id, `u32::MAX` for none, and the names of the numbers.
    pub(crate) types: Option<(Vec<u32>, Names)>,
}
