//! Keeps each vertex's text in a cell of fixed size, so that writing it takes one load.
//!
//! That load misses the caches as a step's does, so the cell is the smallest that holds the ids.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;

use crate::Result;
use crate::graph::Vertex;
use crate::memory::{Array, prefetch_at};

/// Vertices between a prefetch and its use.
const AHEAD: usize = 48;
/// Cells that share one check of the room for them.
const BLOCK: usize = 8;
/// The bytes that writing a cell may touch.
pub(super) const ROOM: usize = 16;

/// Holds a token, which is an id and its separator. It is all 0 for a token that does not fit.
pub(super) trait Cell: Pod + Send + Sync {
    fn new(token: &[u8]) -> Option<Self>;

    fn is_empty(self) -> bool;

    /// Gives the length of the token. The cell is not empty.
    fn write(self, room: &mut [u8; ROOM], separator: u8) -> usize;
}

/// The bytes of a token whose last is not 0, and then zeros.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Text<const WIDTH: usize>([u8; WIDTH]);

impl<const WIDTH: usize> Cell for Text<WIDTH> {
    fn new(token: &[u8]) -> Option<Self> {
        let mut cell = [0; WIDTH];
        cell.get_mut(..token.len())?.copy_from_slice(token);
        Some(Self(cell))
    }

    #[inline(always)]
    fn is_empty(self) -> bool {
        self.0 == [0; WIDTH]
    }

    #[inline(always)]
    fn write(self, room: &mut [u8; ROOM], _: u8) -> usize {
        let mut wide = [0; ROOM];
        wide[..WIDTH].copy_from_slice(&self.0);
        room[..WIDTH].copy_from_slice(&self.0);
        (u128::from_le_bytes(wide) | 1).ilog2() as usize / 8 + 1
    }
}

/// An id of decimal digits, at 4 bits each. The low halves of the bytes come first and then the
/// high halves, so two masks spread them. The last half is the number of digits.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Digits<const WIDTH: usize>([u8; WIDTH]);

impl<const WIDTH: usize> Cell for Digits<WIDTH> {
    fn new(token: &[u8]) -> Option<Self> {
        let id = token.split_last()?.1;
        if !(1..2 * WIDTH).contains(&id.len()) || !id.iter().all(u8::is_ascii_digit) {
            return None;
        }
        let mut cell = [0; WIDTH];
        for (place, digit) in id.iter().enumerate() {
            cell[place % WIDTH] |= (digit - b'0') << (place / WIDTH * 4);
        }
        cell[WIDTH - 1] |= (id.len() as u8) << 4;
        Some(Self(cell))
    }

    #[inline(always)]
    fn is_empty(self) -> bool {
        self.0 == [0; WIDTH]
    }

    #[inline(always)]
    fn write(self, room: &mut [u8; ROOM], separator: u8) -> usize {
        let mut packed = [0; 8];
        packed[..WIDTH].copy_from_slice(&self.0);
        let packed = u64::from_le_bytes(packed);
        let ascii =
            |halves: u64| (halves & 0x0f0f_0f0f_0f0f_0f0f | 0x3030_3030_3030_3030).to_le_bytes();
        if WIDTH == 4 {
            room[..8].copy_from_slice(&ascii(packed | packed << 28));
        } else {
            room[..8].copy_from_slice(&ascii(packed));
            room[8..].copy_from_slice(&ascii(packed >> 4));
        }
        let digits = (packed >> (8 * WIDTH - 4)) as usize;
        room[digits] = separator;
        digits + 1
    }
}

pub(super) struct IdTextTable<C> {
    cells: Array<C>,
    /// The vertex of the first cell.
    first: usize,
}

impl<C: Cell> IdTextTable<C> {
    /// `None` if the table exceeds `budget` bytes, or more than a few tokens do not fit their cells.
    /// `token` appends a vertex's text.
    pub(super) fn new(
        vertices: Range<usize>,
        budget: u64,
        may_leave_many: bool,
        token: impl Fn(Vertex, &mut Vec<u8>) + Sync,
    ) -> Result<Option<Self>> {
        let cell = |index: usize, text: &mut Vec<u8>| {
            text.clear();
            token(Vertex((vertices.start + index) as u32), text);
            C::new(text)
        };
        let (sample, mut text) =
            ((0..vertices.len()).step_by(vertices.len() / 4096 + 1), Vec::new());
        let misfits = sample.clone().filter(|&index| cell(index, &mut text).is_none()).count();
        if (misfits > sample.len() / 64 && !may_leave_many)
            || (vertices.len() * size_of::<C>()) as u64 > budget
        {
            return Ok(None);
        }
        let mut cells = Array::<C>::zeroed(vertices.len(), "the formatted ids")?;
        cells.par_iter_mut().enumerate().for_each_init(Vec::new, |text, (index, place)| {
            *place = cell(index, text).unwrap_or(C::zeroed());
        });
        Ok(Some(Self { cells, first: vertices.start }))
    }

    /// Prefetches the cells of the first vertices, which `copy` reads before its own prefetches
    /// arrive.
    #[cfg(feature = "cluster")]
    pub(super) fn prefetch(&self, vertices: &[Vertex]) {
        vertices
            .iter()
            .take(AHEAD)
            .for_each(|at| prefetch_at(&self.cells, at.index() - self.first));
    }

    /// Copies the tokens of `vertices[..count]` until one has no cell, and prefetches for the
    /// vertices after them. `room` has `ROOM` bytes for each. Returns the vertices and bytes done.
    #[inline(never)]
    pub(super) fn copy(
        &self,
        vertices: &[Vertex],
        count: usize,
        room: &mut [u8],
        separator: u8,
    ) -> (usize, usize) {
        let later = vertices.get(AHEAD..AHEAD + count).unwrap_or(&vertices[..count]);
        let (mut done, mut len) = (0, 0);
        for (block, later) in
            vertices[..count].as_chunks::<BLOCK>().0.iter().zip(later.as_chunks().0)
        {
            let Some(written) = self.copy_block(block, later, &mut room[len..], separator) else {
                break;
            };
            (done, len) = (done + BLOCK, len + written);
        }
        while done < count
            && let Some(written) =
                self.copy_block(&[vertices[done]], &[later[done]], &mut room[len..], separator)
        {
            (done, len) = (done + 1, len + written);
        }
        (done, len)
    }

    /// `None` if one of these vertices has no cell.
    #[inline(always)]
    fn copy_block<const N: usize>(
        &self,
        vertices: &[Vertex; N],
        later: &[Vertex; N],
        room: &mut [u8],
        separator: u8,
    ) -> Option<usize> {
        let (room, mut len) = (room.get_mut(..N * ROOM)?, 0);
        for (vertex, later) in vertices.iter().zip(later) {
            prefetch_at(&self.cells, later.index().wrapping_sub(self.first));
            let cell = self.cells[vertex.index() - self.first];
            if cell.is_empty() {
                return None;
            }
            len += cell.write(room[len..].first_chunk_mut()?, separator);
        }
        Some(len)
    }
}
