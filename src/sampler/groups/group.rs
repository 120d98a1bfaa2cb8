//! x

use bytemuck::{Pod, Zeroable};

use crate::graph::Span;

/// The positions that one step chooses from.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct EdgeGroup {
    pub(crate) span: Span,
    /// Indexes the tables that have an entry for each group.
    pub(crate) number: usize,
}

/// The static weight of a group, and the most of it that leads to any one target.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(16))]
pub(crate) struct GroupWeight {
    pub(crate) total: f64,
    pub(crate) heaviest: f64,
}

impl GroupWeight {
    #[inline(always)]
    pub(crate) fn most_share(self) -> f64 {
        self.heaviest / self.total
    }
}
