//! Chunks: the ranges of consecutive walks into which a run is cut.
//!
//! A chunk is the unit that a thread claims and that a sink receives. Its size depends on the run
//! and never on the machine, and its buffers are reused for later chunks.

use std::mem::swap;
use std::ops::Range;

use crate::Result;
use crate::interleave::{CHUNKS_A_THREAD, ChunkRanges};
use crate::memory::Buffer;
use crate::walk::{Needs, PathRows, StartPlan, Walks};

/// A chunk holds about this many vertices, so that its paths stay in the L2 cache.
const CHUNK_VERTICES: usize = 1 << 16;

/// What is known of a run before its first walk.
#[derive(Clone)]
pub(crate) struct RunShape {
    /// The walks of this shard.
    pub(crate) walks: u64,
    pub(crate) walks_of_all_shards: u64,
    /// Whether the sink may get fewer walks than that.
    pub(crate) leaves_out_walks: bool,
    /// About how many steps a walk takes, for sizing buffers.
    pub(crate) expected_steps: usize,
    pub(crate) max_steps: Option<usize>,
    pub(crate) is_length_certain: bool,
    /// Present if paths can be written straight to rows of this length.
    pub(crate) row_len: Option<usize>,
    /// The most threads that may build tables and walk.
    pub(crate) threads: usize,
    pub(crate) chunks: ChunkRanges,
}

impl RunShape {
    /// Chooses the layout of the paths and the size of the chunks.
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
            // The length must divide that of a pre-sampled batch, which is a power of two and the
            // same in every shard.
            true => 1 << chunk_len(starts.total, vertices_a_walk).ilog2(),
            false => chunk_len(walks, vertices_a_walk),
        };
        Self {
            walks,
            walks_of_all_shards: starts.total,
            leaves_out_walks: false,
            expected_steps,
            max_steps,
            is_length_certain,
            row_len,
            threads,
            chunks: ChunkRanges::new(starts.numbers.clone(), len),
        }
    }

    /// Begins with short chunks, for a user's walker, whose walks may each take any time.
    pub(crate) fn growing(self, wanted: Wanted) -> Self {
        // A sink sees where chunks of paths end, so that must not depend on the threads.
        let threads = if wanted.has_paths() { 4 } else { self.threads as u64 };
        Self { chunks: self.chunks.growing(CHUNKS_A_THREAD * threads), ..self }
    }

    /// About how many vertices all paths hold.
    pub(crate) fn vertices(&self) -> u64 {
        self.walks.saturating_mul(self.expected_steps as u64 + 1)
    }
}

/// The number of walks in a chunk. It does not depend on the machine or the threads, since each
/// chunk is compressed on its own and the output must be the same everywhere.
fn chunk_len(walks: u64, vertices_a_walk: usize) -> usize {
    let by_size = CHUNK_VERTICES / vertices_a_walk;
    // A chunk of long walks still has 32 of them to fill a ring, unless that takes much memory.
    let by_size = by_size.max(32.min(64 * CHUNK_VERTICES / vertices_a_walk)).max(1);
    // A small run is cut into about 64 chunks of at least 256 walks, so that threads can share it.
    let len = (by_size as u64).min((walks / 64).max(256)) as usize;
    if len > 128 { len - len % 128 } else { len }
}

/// What a sink reads of a chunk.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    /// What the walks return.
    Outputs,
    /// The vertices visited, in any order.
    Visits,
    /// The path of each walk.
    Paths,
    /// The paths, where possible in rows of the longest length that are padded with `Vertex::NONE`.
    Matrix,
}

impl Wanted {
    pub(crate) fn has_paths(self) -> bool {
        matches!(self, Self::Paths | Self::Matrix)
    }
}

/// The results of one chunk. `R` is what a walk returns.
pub(crate) struct Chunk<R> {
    /// The rows that a ring writes paths to. They become `walks` when the chunk is complete.
    pub(crate) rows: PathRows,
    /// The paths if the sink wants them. For `Wanted::Visits` it has only their vertices, and
    /// otherwise it is empty.
    pub(crate) walks: Walks,
    pub(crate) walk_count: usize,
    /// What each walk returned, or `None` until it ends. It is empty unless the sink wants outputs.
    pub(crate) outputs: Vec<Option<R>>,
    /// What the sink's encoder made of `walks`.
    pub(crate) bytes: Buffer<u8>,
    /// Scratch space for the encoder.
    pub(crate) spare_bytes: Buffer<u8>,
    pub(crate) steps: u64,
    /// The dynamic weights that its walks computed, for the report.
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
    /// Swaps all that a sink reads but the outputs.
    pub(crate) fn swap_walks<T>(&mut self, other: &mut Chunk<T>) {
        swap(&mut self.walks, &mut other.walks);
        swap(&mut self.walk_count, &mut other.walk_count);
        swap(&mut self.bytes, &mut other.bytes);
    }

    /// Empties the chunk for the walks with these numbers, and keeps its allocations.
    pub(crate) fn reset(&mut self, numbers: &Range<u64>, wanted: Wanted) -> Result<()> {
        let len = (numbers.end - numbers.start) as usize;
        self.outputs.clear();
        self.outputs.resize_with(if wanted == Wanted::Outputs { len } else { 0 }, || None);
        (self.walk_count, self.steps, self.weights_evaluated) = (len, 0, 0);
        self.walks.reset(numbers.start, if wanted.has_paths() { len } else { 0 })
    }
}
