//! Keeps each vertex's text in a cell of fixed size, so that writing it takes one load.
//!
//! That load misses the caches as a step's does, so the cell is the smallest that holds the ids.

use std::ops::Range;

use bytemuck::{Pod, Zeroable};
use fearless_simd::prelude::*;
use fearless_simd::u64x2;
use rayon::prelude::*;

use crate::Result;
use crate::graph::Vertex;
use crate::memory::{Array, PrefetchAddr};
use crate::simd::portable;

/// Vertices between a prefetch and its use.
const AHEAD: usize = 48;
/// The cells of one round of the copying loop.
const BLOCK: usize = 4;
/// The bytes that writing a cell may touch.
pub(super) const ROOM: usize = 16;

/// Holds a token, which is a separator and the id after it. With the separator first, its place is
/// fixed. A cell is all 0 for a token that does not fit.
pub(super) trait Cell: Pod + Send + Sync {
    fn new(id: &[u8]) -> Option<Self>;

    fn is_empty(self) -> bool;

    /// Gives the length of the token. The cell is not empty.
    fn write(self, room: &mut [u8; ROOM], separator: u8) -> usize;
}

/// The length of a token in place of its separator, then the bytes of its id.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Text<const WIDTH: usize>([u8; WIDTH]);

impl<const WIDTH: usize> Cell for Text<WIDTH> {
    fn new(id: &[u8]) -> Option<Self> {
        let mut cell = [0; WIDTH];
        cell[1..].get_mut(..id.len())?.copy_from_slice(id);
        cell[0] = id.len() as u8 + 1;
        Some(Self(cell))
    }

    #[inline(always)]
    fn is_empty(self) -> bool {
        self.0[0] == 0
    }

    #[inline(always)]
    fn write(self, room: &mut [u8; ROOM], separator: u8) -> usize {
        room[..WIDTH].copy_from_slice(&self.0);
        room[0] = separator;
        self.0[0].into()
    }
}

/// The number of digits of an id and then the digits, at 4 bits each. The low halves of the bytes
/// come first and then the high halves, so two masks spread them.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(transparent)]
pub(super) struct Digits<const WIDTH: usize>([u8; WIDTH]);

impl<const WIDTH: usize> Cell for Digits<WIDTH> {
    fn new(id: &[u8]) -> Option<Self> {
        if !(1..2 * WIDTH).contains(&id.len()) || !id.iter().all(u8::is_ascii_digit) {
            return None;
        }
        let mut cell = [0; WIDTH];
        cell[0] = id.len() as u8;
        for (place, digit) in (1..).zip(id) {
            cell[place % WIDTH] |= (digit - b'0') << (place / WIDTH * 4);
        }
        Some(Self(cell))
    }

    #[inline(always)]
    fn is_empty(self) -> bool {
        self.0 == [0; WIDTH]
    }

    #[inline(always)]
    fn write(self, room: &mut [u8; ROOM], separator: u8) -> usize {
        const HALVES: u64 = 0x0f0f_0f0f_0f0f_0f0f;
        const ZEROS: u64 = 0x3030_3030_3030_3030;
        let mut packed = [0; 8];
        packed[..WIDTH].copy_from_slice(&self.0);
        let packed = u64::from_le_bytes(packed);
        let (kept, added) = ([HALVES << 8, HALVES], [ZEROS << 8 | u64::from(separator), ZEROS]);
        if WIDTH == 4 {
            let text = (packed | packed << 28) & kept[0] | added[0];
            room[..8].copy_from_slice(&text.to_le_bytes());
        } else {
            // One store of a vector takes a quarter less time than two of words.
            let simd = portable();
            let vector = |words| u64x2::load_array(simd, words);
            let text = vector([packed, packed >> 4]) & vector(kept) | vector(added);
            let [front, back] = text.to_array();
            *room = bytemuck::cast([front.to_le(), back.to_le()]);
        }
        (packed & 15) as usize + 1
    }
}

pub(super) struct IdTextTable<C> {
    cells: Array<C>,
    /// The vertex of the first cell.
    first: usize,
}

impl<C: Cell> IdTextTable<C> {
    /// `None` if the table exceeds `budget` bytes, or more than a few tokens do not fit their cells.
    /// `token` appends a vertex's id and a separator.
    pub(super) fn new(
        vertices: Range<usize>,
        budget: u64,
        may_leave_many: bool,
        token: impl Fn(Vertex, &mut Vec<u8>) + Sync,
    ) -> Result<Option<Self>> {
        let cell = |index: usize, text: &mut Vec<u8>| {
            text.clear();
            token(Vertex((vertices.start + index) as u32), text);
            C::new(text.split_last()?.1)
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
            .for_each(|at| PrefetchAddr::of(&self.cells, at.index() - self.first).fetch());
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
        let (cells, first, room) = (&self.cells[..], self.first, &mut room[..count * ROOM]);
        let (ahead, mut done, mut len) = (PrefetchAddr::of(cells, first.wrapping_neg()), 0, 0);
        let mut copy = |(vertex, later): (&Vertex, &Vertex)| {
            ahead.plus::<C>(later.index()).fetch();
            let cell =
                cells.get(vertex.index().wrapping_sub(first)).filter(|cell| !cell.is_empty())?;
            // SAFETY: `room` has `ROOM` bytes for each vertex, and no earlier one has taken more.
            let place = unsafe { &mut *room.as_mut_ptr().add(len).cast::<[u8; ROOM]>() };
            (done, len) = (done + 1, len + cell.write(place, separator).min(ROOM));
            Some(())
        };
        let ((blocks, rest), (later_blocks, later_rest)) =
            (vertices[..count].as_chunks::<BLOCK>(), later.as_chunks::<BLOCK>());
        let mut blocks = blocks.iter().zip(later_blocks);
        if blocks.all(|(block, later)| block.iter().zip(later).try_for_each(&mut copy).is_some()) {
            rest.iter().zip(later_rest).try_for_each(copy);
        }
        (done, len)
    }
}
