//! A group of arcs, and the summary of its weights that dynamic steps read.

use bytemuck::{Pod, Zeroable};

use crate::graph::Span;

/// The consecutive positions that one step chooses from. The default one is empty.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct EdgeGroup {
    pub(crate) span: Span,
    /// The group's index in the tables that have an entry for each group.
    pub(crate) number: usize,
}

/// The static weights of a group, from which a dynamic step sizes the appendix of an outlier.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(16))]
pub(crate) struct GroupWeight {
    /// The weight of all its arcs.
    pub(crate) total: f64,
    /// The most weight that leads to one target, with parallel arcs added up.
    pub(crate) heaviest: f64,
}

impl GroupWeight {
    /// The highest chance that a static draw gives any one target.
    #[inline(always)]
    pub(crate) fn most_share(self) -> f64 {
        self.heaviest / self.total
    }
}
