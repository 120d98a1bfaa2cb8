//! How a walker says which edges its next step may take.

use super::keys::{Grouping, Keys};
use super::time_bounds::{TimeBound, TimeBounds};
use crate::graph::{Edge, Label, VertexType};

/// The edges that a step chooses from. Finding them takes the same time at any degree, apart from
/// a search for the bounds in time.
///
/// A step names a label exactly if the walker's [`Needs`](crate::Needs) say `by_label`, and a type
/// exactly if they say `by_type`. Bounds in time need `by_time`, and are in the unit of
/// [`Graph::edge_times`](crate::Graph::edge_times). There is one lower and one upper bound, and a
/// second of either kind replaces the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(alias = "EdgeFilter")]
pub struct Among {
    // `ANY` means no condition. With this marker in place of an `Option`, the compiler removes the
    // tests of `ALL` from a walk's hot path.
    pub(super) label: u64,
    pub(super) target_type: u64,
    pub(super) times: TimeBounds,
}

/// The label or the type of an `Among` that does not select by it.
const ANY: u64 = u64::MAX;

impl Among {
    /// Every edge out of the vertex.
    pub const ALL: Self = Self { label: ANY, target_type: ANY, times: TimeBounds::NONE };

    /// Only edges with this label.
    #[inline(always)]
    pub fn labeled(self, label: Label) -> Self {
        Self { label: label.0.into(), ..self }
    }

    /// Only edges into a vertex of this type.
    #[inline(always)]
    pub fn target_type(self, target_type: VertexType) -> Self {
        Self { target_type: target_type.0.into(), ..self }
    }

    /// Only edges whose time is strictly later than that of `edge`.
    #[inline(always)]
    pub fn later_than(mut self, edge: Edge) -> Self {
        self.times.lower = TimeBound::OfArc(edge.arc);
        self
    }

    /// Only edges whose time is strictly earlier than that of `edge`.
    #[inline(always)]
    pub fn earlier_than(mut self, edge: Edge) -> Self {
        self.times.upper = TimeBound::OfArc(edge.arc);
        self
    }

    /// Only edges whose time is strictly later than this.
    #[inline(always)]
    pub fn after(mut self, time: i64) -> Self {
        self.times.lower = TimeBound::At(time);
        self
    }

    /// Only edges whose time is strictly earlier than this.
    #[inline(always)]
    pub fn before(mut self, time: i64) -> Self {
        self.times.upper = TimeBound::At(time);
        self
    }

    /// Only edges that are at most `span` from each bound in time. With no bound, it has no effect.
    #[inline(always)]
    pub fn within(mut self, span: u64) -> Self {
        self.times.span = span;
        self
    }

    #[inline(always)]
    pub(crate) fn is_all(self) -> bool {
        self.label == ANY && self.target_type == ANY && self.times.is_none()
    }

    /// Whether an edge is within the bounds in time. `times` are those of the graph.
    pub(crate) fn admits_time(self, times: &[i64], edge: Edge) -> bool {
        self.times.is_none() || self.times.range(times).contains(&times[edge.arc])
    }

    /// The key of the wanted group. `None` unless this names exactly what the run groups by.
    #[inline(always)]
    pub(super) fn key(self, grouping: Grouping, keys: Keys) -> Option<u32> {
        let Self { label, target_type, .. } = self;
        let fits = (label != ANY, target_type != ANY) == (grouping.by_label, grouping.by_type);
        let [label, target_type] =
            [label, target_type].map(|wanted| if wanted == ANY { 0 } else { wanted as u32 });
        fits.then(|| keys.key(label, target_type))
    }
}
