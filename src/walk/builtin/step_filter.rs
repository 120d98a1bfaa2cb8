//! What a typed walk remembers, to narrow its next step.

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

    /// Starts anew with schemes that begin with this edge, and advances them past it.
    fn take_first(&mut self, _: &Schemes, _: &mut Cursor<'_>, _: Edge) {}

    /// Forgets the walk so far, after a jump to its start.
    #[inline(always)]
    fn restart(&mut self) {}
}

impl StepFilter for () {
    const NARROWS: bool = false;

    #[inline(always)]
    fn start(_: &Schemes, _: &mut Cursor<'_>) {}
}

/// The filter of a walk with a metapath or an edge path.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct MetapathState {
    position: SchemePosition,
    /// Where a restart takes `position` back to.
    first_position: SchemePosition,
}

impl StepFilter for MetapathState {
    const NARROWS: bool = true;

    #[inline(always)]
    fn start(schemes: &Schemes, cursor: &mut Cursor<'_>) -> Self {
        let position = schemes.draw(cursor);
        Self { position, first_position: position }
    }

    #[inline(always)]
    fn narrow(&mut self, schemes: &Schemes) -> Among {
        schemes.narrow(Among::ALL, &mut self.position)
    }

    fn take_first(&mut self, schemes: &Schemes, cursor: &mut Cursor<'_>, edge: Edge) {
        self.first_position = schemes.draw_along(cursor, edge);
        self.restart();
        self.narrow(schemes);
    }

    #[inline(always)]
    fn restart(&mut self) {
        self.position = self.first_position;
    }
}
