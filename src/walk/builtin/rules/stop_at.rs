//! `--stop-at`: a walk ends with the first step that reaches one of a set of vertices.

use super::rule::Rule;
use crate::memory::try_filled;
use crate::{Cursor, Graph, Next, Result, Vertex};

/// A bit for each vertex, which is small enough to be read with no prefetch.
pub(in crate::walk::builtin) struct StopAt(Vec<u64>);

impl StopAt {
    /// `goals` are vertices of `graph`.
    pub(super) fn new(graph: &Graph, goals: &[Vertex]) -> Result<Self> {
        let mut bits = try_filled(0, graph.vertex_count().div_ceil(64), "the vertices to stop at")?;
        goals.iter().for_each(|goal| bits[goal.index() / 64] |= 1 << (goal.index() % 64));
        Ok(Self(bits))
    }
}

impl Rule for StopAt {
    type State = ();

    #[inline(always)]
    fn gather(&self, cursor: &Cursor<'_>, _: &mut (), next: Next) -> Next {
        let at = cursor.at().index();
        if self.0[at / 64] >> (at % 64) & 1 == 1 && cursor.steps() > 0 { Next::Stop } else { next }
    }
}
