//! What is known of a run before its first walk.

use std::ops::Range;

use crate::Result;
use crate::memory::Buffer;
use crate::walk::{Needs, StartPlan, Walks};

/// A chunk holds about this many vertices, so that its paths stay in the L2 cache.
const CHUNK_VERTICES: usize = 1 << 16;

pub(crate) struct RunShape {
    pub(crate) walks: u64,
    pub(crate) walks_of_all_shards: u64,
    pub(crate) expected_steps: usize,
    pub(crate) max_steps: Option<usize>,
    pub(crate) is_length_certain: bool,
    /// That may prepare.
    pub(crate) threads: usize,
    pub(crate) chunks: ChunkRanges,
}

/// Walk numbers, cut at each multiple of `len`.
#[derive(Clone, Debug)]
pub(crate) struct ChunkRanges {
    pub(crate) numbers: Range<u64>,
    pub(crate) len: usize,
}

impl RunShape {
    pub(crate) fn new(starts: &StartPlan, needs: &Needs, threads: usize, presamples: bool) -> Self {
        let Needs { expected_steps, max_steps, is_length_certain, .. } = *needs;
        let walks = starts.numbers.end - starts.numbers.start;
        let len = match presamples {
            // It must divide the batches, which are the same in every shard.
            true => 1 << chunk_len(starts.total, expected_steps).ilog2(),
            false => chunk_len(walks, expected_steps),
        };
        Self {
            walks,
            walks_of_all_shards: starts.total,
            expected_steps,
            max_steps,
            is_length_certain,
            threads,
            chunks: ChunkRanges { numbers: starts.numbers.clone(), len },
        }
    }

    /// About how many vertices all paths hold.
    pub(crate) fn vertices(&self) -> u64 {
        self.walks.saturating_mul(self.expected_steps as u64 + 1)
    }
}

/// It depends on the walks alone, so that compressed output has the same bytes on any machine.
fn chunk_len(walks: u64, expected_steps: usize) -> usize {
    let by_size = CHUNK_VERTICES / (expected_steps + 1);
    // Long walks still fill a ring, unless that takes much memory.
    let by_size = by_size.max(32.min(64 * CHUNK_VERTICES / (expected_steps + 1))).max(1);
    // A small run is still shared among threads.
    let len = (by_size as u64).min((walks / 64).max(256)) as usize;
    if len > 128 { len - len % 128 } else { len }
}

impl ChunkRanges {
    pub(crate) fn count(&self) -> u64 {
        let Range { start, end } = self.numbers;
        if start == end { 0 } else { end.div_ceil(self.len as u64) - start / self.len as u64 }
    }

    pub(crate) fn numbers_of(&self, index: u64) -> Range<u64> {
        self.cut(index)..self.cut(index + 1)
    }

    /// Removes the first `count` chunks, or all that there are, and returns them.
    pub(crate) fn split_off_front(&mut self, count: u64) -> Self {
        let front = self.numbers.start..self.cut(count.min(self.count()));
        self.numbers.start = front.end;
        Self { numbers: front, len: self.len }
    }

    fn cut(&self, index: u64) -> u64 {
        let Range { start, end } = self.numbers;
        ((start / self.len as u64 + index) * self.len as u64).clamp(start, end)
    }
}

/// The results of consecutive walks.
pub(crate) struct Chunk<R> {
    /// Empty unless the delivery wants paths.
    pub(crate) walks: Walks,
    pub(crate) outputs: Vec<Option<R>>,
    /// What the delivery's encoder made of `walks`.
    pub(crate) bytes: Buffer<u8>,
    pub(crate) spare_bytes: Buffer<u8>,
    pub(crate) steps: u64,
    pub(crate) weights_evaluated: u64,
}

impl<R> Default for Chunk<R> {
    fn default() -> Self {
        let (bytes, spare_bytes) = (Buffer::new("the output"), Buffer::new("the output"));
        Self {
            walks: Walks::empty(),
            outputs: Vec::new(),
            bytes,
            spare_bytes,
            steps: 0,
            weights_evaluated: 0,
        }
    }
}

impl<R> Chunk<R> {
    pub(crate) fn reset(&mut self, numbers: &Range<u64>, wants_paths: bool) -> Result<()> {
        let len = (numbers.end - numbers.start) as usize;
        self.outputs.clear();
        self.outputs.resize_with(len, || None);
        (self.steps, self.weights_evaluated) = (0, 0);
        self.walks.reset(numbers.start, if wants_paths { len } else { 0 })
    }
}
