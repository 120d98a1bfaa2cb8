//! What a typed or temporal walk remembers, to narrow its next step.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::metapath::{SchemePosition, Schemes};
use crate::{Among, Cursor, Edge};

/// `()` narrows nothing, and takes no room in the walks that need none.
pub(super) trait StepFilter: Copy + Send + Serialize + DeserializeOwned {
    const NARROWS: bool;

    fn start(schemes: &Schemes, cursor: &mut Cursor<'_>) -> Self;

    /// Called once for each step.
    #[inline(always)]
    fn narrow(&mut self, _: &Schemes) -> Among {
        Among::ALL
    }

    /// Later steps must be later than this edge.
    #[inline(always)]
    fn pass_time(&mut self, _: Edge) {}

    #[inline(always)]
    fn restart(&mut self) {}
}

impl StepFilter for () {
    const NARROWS: bool = false;

    #[inline(always)]
    fn start(_: &Schemes, _: &mut Cursor<'_>) {}
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct MetapathState {
    place: SchemePosition,
    first_place: SchemePosition,
    /// Its number means nothing in another process, so a cluster runs no temporal walks.
    #[serde(skip)]
    last_edge: Option<Edge>,
}

impl StepFilter for MetapathState {
    const NARROWS: bool = true;

    #[inline(always)]
    fn start(schemes: &Schemes, cursor: &mut Cursor<'_>) -> Self {
        let place = schemes.draw(cursor);
        Self { place, first_place: place, last_edge: None }
    }

    #[inline(always)]
    fn narrow(&mut self, schemes: &Schemes) -> Among {
        schemes.narrow(
            self.last_edge.map_or(Among::ALL, |edge| Among::ALL.later_than(edge)),
            &mut self.place,
        )
    }

    #[inline(always)]
    fn pass_time(&mut self, edge: Edge) {
        self.last_edge = Some(edge);
    }

    #[inline(always)]
    fn restart(&mut self) {
        (self.place, self.last_edge) = (self.first_place, None);
    }
}
