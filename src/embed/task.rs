//! A task: a stretch of walks that one thread trains, on rows that no other thread writes to.

use std::ops::Range;

use fearless_simd::Simd;

use super::block::{Blocks, Tally};
use super::kernel::{Line, Row, prefetch_after};
use super::matrices::Addresses;
use super::negatives::{Batch, Drawn, Negatives};
use super::row_set::{RowSet, WORD, bits, input, output};
use super::windows::{Subsampling, Windows};
use crate::simd::{Kernel, SimdLevel};
use crate::{HugeArray, Random, Result, reserve};

const WHAT: &str = "the trainer's tasks";

/// What all tasks have in common.
pub(super) struct Settings<'a> {
    pub(super) subsampling: Subsampling,
    pub(super) table: Negatives<'a>,
    /// For each token, the part of the learning rate that its rows have.
    pub(super) paces: HugeArray<f32>,
    /// Times a row's pace, the highest rate at which the changes of a round may simply add up.
    pub(super) safe_rate: f32,
    pub(super) window: usize,
    pub(super) negatives: usize,
    pub(super) batch: Batch,
    pub(super) loss_interval: usize,
    /// The length of a row's copy.
    pub(super) lines: usize,
    pub(super) simd: SimdLevel,
}

pub(super) struct Task {
    windows: Windows,
    drawn: Drawn,
    /// Of each token of the two. In a loop of their own, the cache misses overlap.
    paces: Vec<f32>,
    /// After `plan`, the rows that it uses. After `train`, those of them that it has copied.
    pub(super) rows: RowSet,
    /// For each word of `rows`, the copies that come before its own.
    ranks: HugeArray<u32>,
    /// In the order of `rows`.
    copies: HugeArray<Line>,
}

impl Task {
    /// With room for so many `lines` of copies.
    pub(super) fn new(tokens: usize, lines: usize) -> Result<Self> {
        let rows = RowSet::new(tokens)?;
        let (ranks, copies) =
            (HugeArray::zeroed(rows.len(), WHAT)?, HugeArray::zeroed(lines, WHAT)?);
        Ok(Self {
            windows: Windows::default(),
            drawn: Drawn::default(),
            paces: Vec::new(),
            rows,
            ranks,
            copies,
        })
    }

    /// Draws the windows of `walks[own]` and their negatives, and notes the rows that they use.
    pub(super) fn plan(
        &mut self,
        walks: &[u32],
        own: Range<usize>,
        settings: &Settings<'_>,
        random: &mut Random,
    ) -> Result<()> {
        let Self { windows, drawn, paces, rows, .. } = self;
        windows.fill(walks, own, &settings.subsampling, settings.window, random)?;
        drawn.fill(windows, &settings.table, settings.batch, random)?;
        paces.clear();
        reserve(paces, windows.tokens.len() + drawn.tokens.len(), WHAT)?;
        paces.extend(
            windows.tokens.iter().chain(&drawn.tokens).map(|&token| settings.paces[token as usize]),
        );
        rows.fill(0);
        for &token in &windows.tokens {
            rows.insert(input(token));
            rows.insert(output(token));
        }
        drawn.tokens.iter().for_each(|&token| rows.insert(output(token)));
        Ok(())
    }

    /// Trains copies of the rows in `copied`, and its other rows in place.
    ///
    /// # Safety
    /// Meanwhile no thread may write to a row in `copied`, or use one of the task's other rows.
    /// Those must be `settings.lines` long.
    pub(super) unsafe fn train(
        &mut self,
        matrices: &Addresses<'_>,
        copied: &RowSet,
        settings: &Settings<'_>,
        rate: f32,
    ) -> Result<Tally> {
        let Self { windows, drawn, paces, rows, ranks, copies } = self;
        let Settings { lines, loss_interval, .. } = *settings;
        let (len, stride) = (lines * Line::LEN, matrices.stride);
        let (mut originals, mut addresses) = (Vec::new(), Vec::new());
        reserve(&mut originals, copies.len() / lines, WHAT)?;
        for (index, (word, rank)) in rows.iter_mut().zip(ranks.iter_mut()).enumerate() {
            *word &= copied[index];
            *rank = originals.len() as u32;
            bits(*word).for_each(|bit| originals.push(matrices.of(index * WORD + bit)));
        }
        let copies: Row = copies[..originals.len() * lines].as_mut_ptr().cast();
        reserve(&mut addresses, 2 * windows.tokens.len() + drawn.tokens.len(), WHAT)?;
        let lookup = Lookup { matrices, rows, ranks, copies, len };
        for (tokens, side) in [(&windows.tokens, 0), (&windows.tokens, 1), (&drawn.tokens, 1)] {
            settings.simd.run((&lookup, &tokens[..], side, &mut addresses));
        }
        for (at, &original) in originals.iter().enumerate() {
            // SAFETY: no thread writes to the originals, and there is room for each one's copy.
            unsafe {
                prefetch_after(&originals, at, stride);
                copies.add(at * len).copy_from_nonoverlapping(original, stride);
            }
        }

        let (inputs, rest) = addresses.split_at(windows.tokens.len());
        let (outputs, negatives) = rest.split_at(windows.tokens.len());
        let weight = settings.negatives as f32 / settings.batch.len() as f32;
        // Each address is one of the task's copies, or a row that the caller has left to it.
        settings.simd.run(Blocks {
            windows,
            drawn,
            table: &settings.table,
            paces,
            inputs,
            outputs,
            negatives,
            weight,
            lines,
            rate,
            loss_interval,
        })
    }

    /// After `train`, the copies of the rows in one word of `rows`, each with its bit.
    #[inline(always)]
    pub(super) fn copies(
        &self,
        word: usize,
        lines: usize,
    ) -> impl Iterator<Item = (usize, &[Line])> {
        let numbered = bits(self.rows[word]).zip(self.ranks[word] as usize..);
        numbered.map(move |(bit, rank)| (bit, &self.copies[rank * lines..][..lines]))
    }
}

/// Where a task finds its rows.
struct Lookup<'a> {
    matrices: &'a Addresses<'a>,
    /// Those that it has copied.
    rows: &'a RowSet,
    ranks: &'a [u32],
    copies: Row,
    /// Of a copy.
    len: usize,
}

/// Appends the addresses of some tokens' inputs (side 0) or outputs (side 1). It is a kernel for the
/// instruction that counts bits.
impl Kernel for (&Lookup<'_>, &[u32], usize, &mut Vec<Row>) {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, _: S) {
        let (&Lookup { matrices, rows, ranks, copies, len }, tokens, side, addresses) = self;
        for row in tokens.iter().map(|&token| input(token) + side) {
            let earlier = rows[row / WORD] & ((1 << (row % WORD)) - 1);
            let copy =
                copies.wrapping_add((ranks[row / WORD] + earlier.count_ones()) as usize * len);
            addresses.push(std::hint::select_unpredictable(
                rows.contains(row),
                copy,
                matrices.of(row),
            ));
        }
    }
}
