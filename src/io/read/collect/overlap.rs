//! Notices an id in both columns of a table whose header suggests two kinds of vertex.
//!
//! User 7 and movie 7 would silently become one vertex, so a note points to `--bipartite`.

use crate::Result;
use crate::graph::Names;
use crate::io::read::excerpt;
use crate::memory::try_filled;

pub(super) struct Overlap {
    /// The names of the two columns.
    kinds: [String; 2],
    /// For each id, a bit for each side that it was seen on.
    sides: Vec<u8>,
    is_found: bool,
}

impl Overlap {
    pub(super) fn new(kinds: [String; 2], ids: &Names) -> Result<Self> {
        Ok(Self { kinds, sides: try_filled(0, ids.len(), "the ids")?, is_found: false })
    }

    /// Records an edge, and tells whether some id has been on both sides by now.
    #[inline]
    pub(super) fn see(&mut self, ends: [u32; 2]) -> bool {
        for (end, side) in ends.into_iter().zip([1, 2]) {
            self.sides[end as usize] |= side;
            self.is_found |= self.sides[end as usize] == 3;
        }
        self.is_found
    }

    pub(super) fn note(self) -> Option<String> {
        let [left, right] = self.kinds.map(|kind| excerpt(&kind));
        self.is_found.then(|| {
            format!(
                "{left} and {right} have ids in common, and each such id is one vertex; if they are different kinds of vertex, give --bipartite"
            )
        })
    }
}
