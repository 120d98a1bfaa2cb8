//! Each vertex's text, ready to copy with one load and one store.

use std::ops::Range;

use rayon::prelude::*;

use crate::Result;
use crate::graph::Vertex;
use crate::memory::{Array, prefetch_at};

/// Vertices between a prefetch and its use.
const AHEAD: usize = 48;

/// A cell holds a token whose last byte is not 0, and then zeros. It is all 0 if the token does
/// not fit.
pub(super) struct Cells<const WIDTH: usize> {
    cells: Array<[u8; WIDTH]>,
    /// The vertex of the first cell.
    first: usize,
}

impl<const WIDTH: usize> Cells<WIDTH> {
    /// `token` appends a vertex's text.
    pub(super) fn new(
        vertices: Range<usize>,
        token: impl Fn(Vertex, &mut Vec<u8>) + Sync,
    ) -> Result<Self> {
        let mut cells = Array::<[u8; WIDTH]>::zeroed(vertices.len(), "the formatted ids")?;
        cells.par_iter_mut().enumerate().for_each_init(Vec::new, |text, (index, cell)| {
            text.clear();
            token(Vertex((vertices.start + index) as u32), text);
            if let Some(room) = cell.get_mut(..text.len()) {
                room.copy_from_slice(text);
            }
        });
        Ok(Self { cells, first: vertices.start })
    }

    /// For the vertices that the first `copy` has no time to prefetch.
    pub(super) fn prefetch(&self, vertices: &[Vertex]) {
        vertices
            .iter()
            .take(AHEAD)
            .for_each(|at| prefetch_at(&self.cells, at.index() - self.first));
    }

    /// Copies the tokens of `vertices[..count]` until one has no cell, and prefetches for the
    /// vertices after them. `room` has `WIDTH` bytes for each. Returns the vertices and bytes done.
    #[inline(always)]
    pub(super) fn copy(
        &self,
        vertices: &[Vertex],
        count: usize,
        room: &mut [u8],
    ) -> (usize, usize) {
        let (cells, first) = (&self.cells[..], self.first);
        let mut len = 0;
        for (index, vertex) in vertices[..count].iter().enumerate() {
            if let Some(later) = vertices.get(index + AHEAD) {
                prefetch_at(cells, later.index() - first);
            }
            let cell = cells[vertex.index() - first];
            let mut wide = [0; 16];
            wide[..WIDTH].copy_from_slice(&cell);
            let Some(top_bit) = u128::from_le_bytes(wide).checked_ilog2() else {
                return (index, len);
            };
            room[len..len + WIDTH].copy_from_slice(&cell);
            len += top_bit as usize / 8 + 1;
        }
        (count, len)
    }
}
