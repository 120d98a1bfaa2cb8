//! What a typed or temporal walk remembers, to narrow its next step.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::metapath::{SchemePosition, Schemes};
use crate::{Among, Cursor, Edge};

/// The part of a walk's state that restricts its next edge. `()` restricts nothing, and takes no
/// room in the walks that need no filter.
pub(super) trait StepFilter: Copy + Send + Serialize + DeserializeOwned {
    /// Whether `narrow` can give anything but `Among::ALL`.
    const NARROWS: bool;

    fn start(schemes: &Schemes, cursor: &mut Cursor<'_>) -> Self;

    /// The edges that the next step may take. It advances the scheme, so call it once for each
    /// step.
    #[inline(always)]
    fn narrow(&mut self, _: &Schemes) -> Among {
        Among::ALL
    }

    /// Later steps must be later than this edge.
    #[inline(always)]
    fn advance_time(&mut self, _: Edge) {}

    /// Forgets the walk so far, after a jump to its start.
    #[inline(always)]
    fn restart(&mut self) {}
}

impl StepFilter for () {
    const NARROWS: bool = false;

    #[inline(always)]
    fn start(_: &Schemes, _: &mut Cursor<'_>) {}
}

/// The filter of a walk with a metapath, an edge path or times.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct MetapathState {
    position: SchemePosition,
    /// Where a restart takes `position` back to.
    first_position: SchemePosition,
    /// The edge that the next must be later than. Its number means nothing in another process, so a
    /// cluster runs no temporal walks.
    #[serde(skip)]
    last_edge: Option<Edge>,
}

impl StepFilter for MetapathState {
    const NARROWS: bool = true;

    #[inline(always)]
    fn start(schemes: &Schemes, cursor: &mut Cursor<'_>) -> Self {
        let position = schemes.draw(cursor);
        Self { position, first_position: position, last_edge: None }
    }

    #[inline(always)]
    fn narrow(&mut self, schemes: &Schemes) -> Among {
        schemes.narrow(
            self.last_edge.map_or(Among::ALL, |edge| Among::ALL.later_than(edge)),
            &mut self.position,
        )
    }

    #[inline(always)]
    fn advance_time(&mut self, edge: Edge) {
        self.last_edge = Some(edge);
    }

    #[inline(always)]
    fn restart(&mut self) {
        (self.position, self.last_edge) = (self.first_position, None);
    }
}
