//! Cutting the numbered work of a run into *chunks*, the units that a thread claims and a sink
//! receives.

use std::ops::Range;

/// Chunks that may be open or waiting for the sink, for each thread.
pub(crate) const CHUNKS_A_THREAD: u64 = 4;
/// Growing chunks begin with this length at most, and double after every `CHUNKS_A_LENGTH`.
const MAX_FIRST_LEN: u64 = 32;
const CHUNKS_A_LENGTH: usize = 8;
/// However short the chunks, so many tasks may pass a first one that is slow.
const MIN_AHEAD: u64 = 640;

/// The numbers of each chunk: some short ones, and then the rest of `numbers`, cut at every multiple
/// of `len`.
#[derive(Clone, Debug)]
pub(crate) struct ChunkRanges {
    pub(crate) numbers: Range<u64>,
    pub(crate) len: usize,
    /// Where each short chunk ends.
    short_ends: Vec<u64>,
}

impl ChunkRanges {
    /// With no short chunks.
    pub(crate) fn new(numbers: Range<u64>, len: usize) -> Self {
        Self { numbers, len, short_ends: Vec::new() }
    }

    /// Makes the first chunks short, for work whose cost is not known. A few heavy tasks are then
    /// cut into about `parts` chunks for the threads to share, the first results come soon, and a run
    /// that ends early has begun little more than it has delivered.
    pub(crate) fn growing(mut self, parts: u64) -> Self {
        let Range { start: mut end, end: last } = self.numbers;
        let mut len = (last - end).div_ceil(parts).min(MAX_FIRST_LEN);
        while end < last && len < self.len as u64 {
            end = last.min(end + len);
            self.short_ends.push(end);
            len <<= u32::from(self.short_ends.len().is_multiple_of(CHUNKS_A_LENGTH));
        }
        self
    }

    /// The number of chunks.
    pub(crate) fn count(&self) -> u64 {
        self.count_to(self.numbers.end)
    }

    pub(crate) fn short_count(&self) -> u64 {
        self.short_ends.len() as u64
    }

    /// The numbers of a chunk. Chunks count from 0 in each shard.
    pub(crate) fn numbers_of(&self, index: u64) -> Range<u64> {
        self.boundary(index)..self.boundary(index + 1)
    }

    /// The threads that have a chunk, if there are up to `threads`.
    pub(crate) fn threads(&self, threads: usize) -> usize {
        self.count().clamp(1, threads as u64) as usize
    }

    /// One thread's part of all work. A larger ring would take the work of the others.
    pub(crate) fn share(&self, threads: usize) -> usize {
        let share = (self.numbers.end - self.numbers.start).div_ceil(self.threads(threads) as u64);
        share.try_into().unwrap_or(usize::MAX).max(1)
    }

    /// How many chunks may be open or waiting at once, to keep rings of this size full.
    pub(crate) fn buffers(&self, threads: usize, ring: usize) -> u64 {
        let for_each_thread = CHUNKS_A_THREAD + (ring / self.len) as u64;
        (self.threads(threads) as u64 * for_each_thread).min(self.count()).max(1)
    }

    /// How many more it takes while the chunks are short.
    pub(crate) fn spare_buffers(&self, threads: usize, ring: usize) -> u64 {
        let ahead = (2 * ring as u64 * self.threads(threads) as u64).max(MIN_AHEAD);
        let short = self.count_to(self.rest().min(self.numbers.start + ahead));
        short.saturating_sub(self.buffers(threads, ring))
    }

    /// Where the chunks of the whole length begin.
    fn rest(&self) -> u64 {
        self.short_ends.last().copied().unwrap_or(self.numbers.start)
    }

    /// The chunks that hold the numbers below `end`.
    fn count_to(&self, end: u64) -> u64 {
        let len = self.len as u64;
        match end > self.rest() {
            true => self.short_count() + end.div_ceil(len) - self.rest() / len,
            false if end == self.numbers.start => 0,
            false => 1 + self.short_ends.partition_point(|&short| short < end) as u64,
        }
    }

    /// The first number of the chunk with this index, or the end of the last chunk.
    fn boundary(&self, index: u64) -> u64 {
        match index.checked_sub(self.short_count()) {
            Some(whole) => ((self.rest() / self.len as u64 + whole) * self.len as u64)
                .clamp(self.rest(), self.numbers.end),
            None if index == 0 => self.numbers.start,
            None => self.short_ends[index as usize - 1],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn chunks_cover_their_numbers_once_and_none_is_empty_or_too_long() {
        let mut random = fastrand::Rng::with_seed(1);
        for case in 0..2000 {
            let (start, len) = (random.u64(..3000), random.usize(1..900));
            let numbers = start..start + random.u64(..1 << (case % 15));
            let even = ChunkRanges::new(numbers.clone(), len);
            for chunks in [even.clone().growing(random.u64(1..40)), even] {
                let all: Vec<_> = (0..chunks.count()).map(|at| chunks.numbers_of(at)).collect();
                assert!(all.iter().all(|chunk| (1..=len).contains(&chunk.clone().count())));
                assert!(all.into_iter().flatten().eq(numbers.clone()), "{chunks:?}");
            }
        }
    }
}
