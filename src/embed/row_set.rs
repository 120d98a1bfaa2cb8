//! Sets of rows as bitmaps. Row `2 * token` is a token's input, and the next one its output.

use std::ops::{Deref, DerefMut};

use crate::{HugeArray, Result};

/// The rows in one word of a set.
pub(super) const WORD: usize = u64::BITS as usize;

/// The row that a token has as a context.
#[inline(always)]
pub(super) fn input(token: u32) -> usize {
    2 * token as usize
}

/// The row that a token has as a centre or a negative.
#[inline(always)]
pub(super) fn output(token: u32) -> usize {
    2 * token as usize + 1
}

pub(super) struct RowSet(HugeArray<u64>);

impl RowSet {
    pub(super) fn new(tokens: usize) -> Result<Self> {
        HugeArray::zeroed((2 * tokens).div_ceil(WORD), "a set of rows").map(Self)
    }

    #[inline(always)]
    pub(super) fn insert(&mut self, row: usize) {
        self[row / WORD] |= 1 << (row % WORD);
    }

    #[inline(always)]
    pub(super) fn contains(&self, row: usize) -> bool {
        self[row / WORD] >> (row % WORD) & 1 == 1
    }
}

impl Deref for RowSet {
    type Target = [u64];

    #[inline(always)]
    fn deref(&self) -> &[u64] {
        &self.0
    }
}

impl DerefMut for RowSet {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u64] {
        &mut self.0
    }
}

/// The positions of the bits that are set, from the lowest.
#[inline(always)]
pub(super) fn bits(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}
