//! Each vertex's text in a cell of fixed size, so that writing it takes one load.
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
/// The bytes that writing a cell may touch.
pub(super) const ROOM: usize = 16;

/// Holds a token, which is an id and its separator. It is all 0 for a token that does not fit.
pub(super) trait Cell: Pod + Send + Sync {
    fn new(token: &[u8]) -> Option<Self>;

    /// Gives the length of the token, or `None` if the cell is empty.
    fn write(self, room: &mut [u8; ROOM], separator: u8) -> Option<usize>;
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
    fn write(self, room: &mut [u8; ROOM], _: u8) -> Option<usize> {
        let mut wide = [0; ROOM];
        wide[..WIDTH].copy_from_slice(&self.0);
        room[..WIDTH].copy_from_slice(&self.0);
        Some(u128::from_le_bytes(wide).checked_ilog2()? as usize / 8 + 1)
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
    fn write(self, room: &mut [u8; ROOM], separator: u8) -> Option<usize> {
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
        (digits > 0).then_some(digits + 1)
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

    /// For the vertices that the first `copy` has no time to prefetch.
    pub(super) fn prefetch(&self, vertices: &[Vertex]) {
        vertices
            .iter()
            .take(AHEAD)
            .for_each(|at| prefetch_at(&self.cells, at.index() - self.first));
    }

    /// Copies the tokens of `vertices[..count]` until one has no cell, and prefetches for the
    /// vertices after them. `room` has `ROOM` bytes for each. Returns the vertices and bytes done.
    #[inline(always)]
    pub(super) fn copy(
        &self,
        vertices: &[Vertex],
        count: usize,
        room: &mut [u8],
        separator: u8,
    ) -> (usize, usize) {
        let (cells, first, mut len) = (&self.cells[..], self.first, 0);
        let later = vertices.get(AHEAD..AHEAD + count).unwrap_or(&vertices[..count]);
        for (index, (vertex, later)) in vertices[..count].iter().zip(later).enumerate() {
            prefetch_at(cells, later.index() - first);
            let room = room.get_mut(len..).and_then(<[u8]>::first_chunk_mut);
            match room.and_then(|room| cells[vertex.index() - first].write(room, separator)) {
                Some(written) => len += written,
                None => return (index, len),
            }
        }
        (count, len)
    }
}
