//! How a walker says which edges its next step may take.

use super::keys::{Grouping, Keys};
use crate::graph::{Edge, Label, VertexType};

/// The edges that a step chooses from. Finding them takes the same time at any degree, apart from
/// a binary search for [`later_than`](Self::later_than).
///
/// A step names a label exactly if the walker's [`Needs`](crate::Needs) say `by_label`, and a type
/// exactly if they say `by_type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[doc(alias = "EdgeFilter")]
pub struct Among {
    // `ANY` and `usize::MAX` mean no condition. With these markers in place of `Option`s, the
    // compiler removes the tests of `ALL` from a walk's hot path.
    pub(super) label: u64,
    pub(super) target_type: u64,
    pub(super) earlier_arc: usize,
}

/// The label or the type of an `Among` that does not select by it.
const ANY: u64 = u64::MAX;

impl Among {
    /// Every edge out of the vertex.
    pub const ALL: Self = Self { label: ANY, target_type: ANY, earlier_arc: usize::MAX };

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
    pub fn later_than(self, edge: Edge) -> Self {
        Self { earlier_arc: edge.arc, ..self }
    }

    #[inline(always)]
    pub(crate) fn is_all(self) -> bool {
        self == Self::ALL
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
