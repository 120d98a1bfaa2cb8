//! The input and output rows of all tokens, from their first values to the finished vectors.

use std::marker::PhantomData;

use rayon::prelude::*;

use super::kernel::{Line, Row};
use crate::{HugeArray, Random, Result};

pub(super) struct Matrices {
    pub(super) inputs: HugeArray<f32>,
    pub(super) outputs: HugeArray<f32>,
    pub(super) dimensions: usize,
    /// The values from one row to the next.
    pub(super) stride: usize,
}

impl Matrices {
    /// Rows are padded to whole lines if that costs little. Otherwise only their copies are.
    pub(super) fn stride(tokens: usize, dimensions: usize) -> usize {
        const MAX_SMALL_PADDING: usize = 1 << 19;
        let padded = dimensions.next_multiple_of(Line::LEN);
        let padding = padded - dimensions;
        if 8 * padding <= dimensions || tokens * padding <= MAX_SMALL_PADDING {
            padded
        } else {
            dimensions
        }
    }

    /// Touches no memory yet. `what` names the model in an error.
    pub(super) fn new(tokens: usize, dimensions: usize, what: &str) -> Result<Self> {
        let stride = Self::stride(tokens, dimensions);
        let matrix = || HugeArray::zeroed(tokens.saturating_mul(stride), what);
        Ok(Self { inputs: matrix()?, outputs: matrix()?, dimensions, stride })
    }

    /// The input and the output of each token, with no padding.
    pub(super) fn rows(&mut self) -> impl IndexedParallelIterator<Item = [&mut [f32]; 2]> {
        let Self { inputs, outputs, dimensions, stride } = self;
        let pairs = inputs.par_chunks_mut(*stride).zip(outputs.par_chunks_mut(*stride));
        pairs.map(|(input, output)| [&mut input[..*dimensions], &mut output[..*dimensions]])
    }

    /// The input and the output of one token.
    pub(super) fn row(&mut self, token: usize) -> [&mut [f32]; 2] {
        let values = token * self.stride..token * self.stride + self.dimensions;
        [&mut self.inputs[values.clone()], &mut self.outputs[values]]
    }

    /// Small random inputs, and outputs of 0.
    pub(super) fn initialize(&mut self, seed: u64) {
        let scale = 1.0 / i32::MAX as f32 / self.dimensions as f32;
        self.rows().enumerate().for_each(|(token, [input, output])| {
            let mut random = Random::new(seed, token as u64);
            input.fill_with(|| (random.bits() >> 32) as i32 as f32 * scale);
            // A prefetch does nothing on a page that was never touched.
            output.fill(0.0);
        });
    }

    /// The inputs and the outputs, with their rows moved together over the padding.
    pub(super) fn into_unpadded(self) -> [HugeArray<f32>; 2] {
        let Self { inputs, outputs, dimensions, stride } = self;
        let mut both = [inputs, outputs];
        both.par_iter_mut().filter(|_| stride > dimensions).for_each(|matrix| {
            for row in 0..matrix.len() / stride {
                matrix.copy_within(row * stride..row * stride + dimensions, row * dimensions);
            }
        });
        both
    }

    pub(super) fn addresses(&mut self) -> Addresses<'_> {
        let starts = [self.inputs.as_mut_ptr(), self.outputs.as_mut_ptr()];
        let rows = 2 * self.inputs.len() / self.stride;
        Addresses { starts, rows, stride: self.stride, matrices: PhantomData }
    }
}

/// The addresses of all rows, for threads that have agreed on who uses which.
pub(super) struct Addresses<'a> {
    starts: [Row; 2],
    rows: usize,
    pub(super) stride: usize,
    matrices: PhantomData<&'a mut Matrices>,
}

// SAFETY: it only hands out pointers, whose use is unsafe.
unsafe impl Sync for Addresses<'_> {}

impl Addresses<'_> {
    /// `row` is numbered as in a `RowSet`. The address has `stride` values.
    #[inline(always)]
    pub(super) fn of(&self, row: usize) -> Row {
        assert!(row < self.rows);
        self.starts[row % 2].wrapping_add(row / 2 * self.stride)
    }
}
