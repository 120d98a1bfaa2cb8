//! A run is boundary into chunks of consecutive walks, which threads take in turn.

use std::ops::Range;

use crate::Result;
use crate::memory::Buffer;
use crate::walk::{Needs, PathRows, StartPlan, Walks};

/// A chunk holds about this many vertices, so that its paths stay in the L2 cache.
const CHUNK_VERTICES: usize = 1 << 16;

/// What is known of a run before its first walk.
pub(crate) struct RunShape {
    pub(crate) walks: u64,
    pub(crate) walks_of_all_shards: u64,
    pub(crate) expected_steps: usize,
    pub(crate) max_steps: Option<usize>,
    pub(crate) is_length_certain: bool,
    /// Present if paths can be written straight to rows of this length.
    pub(crate) row_len: Option<usize>,
    /// The most that may prepare and walk.
    pub(crate) threads: usize,
    pub(crate) chunks: ChunkRanges,
}

/// Walk numbers, boundary at each multiple of `len`.
#[derive(Clone, Debug)]
pub(crate) struct ChunkRanges {
    pub(crate) numbers: Range<u64>,
    pub(crate) len: usize,
}

impl RunShape {
    pub(crate) fn new(
        starts: &StartPlan,
        needs: &Needs,
        wanted: Wanted,
        threads: usize,
        presamples: bool,
    ) -> Self {
        let Needs { expected_steps, max_steps, is_length_certain, .. } = *needs;
        let (walks, row_len) = (
            starts.numbers.end - starts.numbers.start,
            PathRows::row_len(needs, wanted == Wanted::Matrix),
        );
        let vertices_a_walk = row_len.unwrap_or(0).max(expected_steps + 1);
        let len = match presamples {
            // It must divide the batches, which are the same in every shard.
            true => 1 << chunk_len(starts.total, vertices_a_walk).ilog2(),
            false => chunk_len(walks, vertices_a_walk),
        };
        Self {
            walks,
            walks_of_all_shards: starts.total,
            expected_steps,
            max_steps,
            is_length_certain,
            row_len,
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
fn chunk_len(walks: u64, vertices_a_walk: usize) -> usize {
    let by_size = CHUNK_VERTICES / vertices_a_walk;
    // Long walks still fill a ring, unless that takes much memory.
    let by_size = by_size.max(32.min(64 * CHUNK_VERTICES / vertices_a_walk)).max(1);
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
        self.boundary(index)..self.boundary(index + 1)
    }

    fn boundary(&self, index: u64) -> u64 {
        let Range { start, end } = self.numbers;
        ((start / self.len as u64 + index) * self.len as u64).clamp(start, end)
    }
}

/// What a sink reads of a chunk.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    /// What the walks return.
    Outputs,
    /// The vertices visited, in any order.
    Visits,
    Paths,
    /// Paths again. Where they can, they lie in rows of the longest length, padded with `NONE`.
    Matrix,
}

impl Wanted {
    pub(crate) fn has_paths(self) -> bool {
        matches!(self, Self::Paths | Self::Matrix)
    }
}

/// The results of consecutive walks.
pub(crate) struct Chunk<R> {
    /// Where a ring writes the paths, until they become `walks`.
    pub(crate) rows: PathRows,
    /// Has no walks unless the sink wants paths, and no vertices unless it wants those or visits.
    pub(crate) walks: Walks,
    pub(crate) walk_count: usize,
    /// Empty unless the sink wants them.
    pub(crate) outputs: Vec<Option<R>>,
    /// What the sink's encoder made of `walks`.
    pub(crate) bytes: Buffer<u8>,
    pub(crate) spare_bytes: Buffer<u8>,
    pub(crate) steps: u64,
    pub(crate) weights_evaluated: u64,
}

impl<R> Default for Chunk<R> {
    fn default() -> Self {
        Self {
            rows: PathRows::default(),
            walks: Walks::empty(),
            walk_count: 0,
            outputs: Vec::new(),
            bytes: Buffer::new("the output"),
            spare_bytes: Buffer::new("the output"),
            steps: 0,
            weights_evaluated: 0,
        }
    }
}

impl<R> Chunk<R> {
    pub(crate) fn reset(&mut self, numbers: &Range<u64>, wanted: Wanted) -> Result<()> {
        let len = (numbers.end - numbers.start) as usize;
        self.outputs.clear();
        self.outputs.resize_with(if wanted == Wanted::Outputs { len } else { 0 }, || None);
        (self.walk_count, self.steps, self.weights_evaluated) = (len, 0, 0);
        self.walks.reset(numbers.start, if wanted.has_paths() { len } else { 0 })
    }
}
