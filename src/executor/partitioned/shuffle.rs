//! The shuffle: requests are sorted by partition as they arrive, and answered in place.
//!
//! Each partition takes blocks of 512 requests from one shared pool as it needs them, so no pass
//! has to count the requests first. Posting gives a walk the index of its request. The reply
//! overwrites the request, so the walk finds it at the same index and nothing is sorted back.

use super::lanes::BLOCK_WALKS;
use super::layout::{Layout, MAX_PARTITIONS, Partition};
use super::presample::PresampleBuffer;
use super::table::{RequestBuffer, Table};
use super::walker_block::{Replies, WalkerBlock};
use crate::Result;
use crate::graph::Vertex;
use crate::memory::{Array, CACHE_LINE, prefetch_at};
use crate::sampler::EdgeView;

const BLOCK_REQUESTS: usize = 512;
const LINE: usize = CACHE_LINE / size_of::<u32>();

/// The requests of one round. `table.rs` describes their `words` and `extras`.
pub(super) struct Shuffle {
    words: Array<u32>,
    extras: Array<u32>,
    wants_arcs: bool,
    /// The index of each partition's next request. A multiple of `BLOCK_REQUESTS` means that the
    /// partition needs a new block.
    next: Box<[u32; MAX_PARTITIONS]>,
    /// The partition and the first request index of each block in use.
    blocks: Vec<(u32, u32)>,
}

/// The requests of one block of walks before they are posted, by slot.
pub(super) struct Requests {
    pub(super) partitions: [u16; BLOCK_WALKS],
    pub(super) words: [u32; BLOCK_WALKS],
    pub(super) coins: [u32; BLOCK_WALKS],
}

impl Requests {
    pub(super) const NONE: Self =
        Self { partitions: [0; BLOCK_WALKS], words: [0; BLOCK_WALKS], coins: [0; BLOCK_WALKS] };

    /// Each walk draws a position among the arcs of its vertex.
    #[inline(never)]
    pub(super) fn draw<T: Table, const DYNAMIC: bool>(
        &mut self,
        table: T,
        walkers: &mut WalkerBlock,
        arcs: EdgeView<'_>,
        layout: &Layout,
    ) {
        for slot in walkers.slots() {
            let group = arcs.all_of(walkers.at[slot]);
            if DYNAMIC {
                walkers.degrees[slot] = group.span.len as u32;
            }
            if group.span.len == 0 {
                self.partitions[slot] = Layout::NOWHERE;
                continue;
            }
            let (mut draw, random) = (T::Draw::default(), &mut walkers.random[slot]);
            match DYNAMIC {
                true => walkers.heights[slot] = table.begin_dart(&mut draw, group, random),
                false => table.begin(&mut draw, group, random),
            }
            let (position, coin) = T::request(draw);
            (self.partitions[slot], self.words[slot]) = (layout.of_arc(position), position as u32);
            if T::HAS_COIN {
                self.coins[slot] = coin;
            }
        }
        // A walk at a pre-sampled hub names the hub in place of a position.
        if layout.hubs > 0 {
            for slot in walkers.slots() {
                let at = walkers.at[slot];
                (self.partitions[slot], self.words[slot]) = std::hint::select_unpredictable(
                    at.0 < layout.hubs,
                    (layout.of_hub(at), at.0),
                    (self.partitions[slot], self.words[slot]),
                );
            }
        }
    }
}

impl Shuffle {
    /// Makes room for `requests` a round, and for a partly filled block in each partition.
    pub(super) fn new(
        requests: usize,
        partitions: usize,
        has_coins: bool,
        wants_arcs: bool,
    ) -> Result<Self> {
        let (len, what) =
            (requests + (partitions + 1) * BLOCK_REQUESTS, "the partitions' requests");
        Ok(Self {
            words: Array::zeroed(len, what)?,
            extras: Array::zeroed(if has_coins || wants_arcs { len } else { 0 }, what)?,
            wants_arcs,
            next: Box::new([0; MAX_PARTITIONS]),
            blocks: Vec::with_capacity(len / BLOCK_REQUESTS),
        })
    }

    pub(super) fn clear(&mut self, layout: &Layout) {
        self.next[..layout.partitions.len()].fill(0);
        self.blocks.clear();
    }

    /// Appends each request to its partition, and writes its index to `request_indexes`.
    #[inline(never)]
    pub(super) fn post<T: Table>(&mut self, requests: &Requests, request_indexes: &mut [u32]) {
        let (words, extras, next) = (&mut self.words[..], &mut self.extras[..], &mut *self.next);
        for (slot, request_index) in request_indexes.iter_mut().enumerate().take(BLOCK_WALKS) {
            let partition = usize::from(requests.partitions[slot]) % MAX_PARTITIONS;
            let mut place = next[partition] as usize;
            if place.is_multiple_of(BLOCK_REQUESTS) {
                place = open_block(&mut self.blocks, partition, words);
            }
            (*request_index, next[partition]) = (place as u32, place as u32 + 1);
            // There are too many streams for the hardware's prefetcher.
            prefetch_at(words, place + LINE);
            words[place] = requests.words[slot];
            if T::HAS_COIN {
                prefetch_at(extras, place + LINE);
                extras[place] = requests.coins[slot];
            }
        }
    }

    /// Replaces every request by its reply, one partition after the other.
    #[inline(never)]
    pub(super) fn answer<T: Table>(
        &mut self,
        table: T,
        layout: &Layout,
        presample: &mut PresampleBuffer<'_>,
    ) {
        // Sorting brings the blocks of each partition together.
        self.blocks.sort_unstable();
        let filled = |&(partition, first): &(u32, u32)| {
            let (first, end) = (first as usize, self.next[partition as usize] as usize);
            (layout.partitions[partition as usize], first..end.min(first + BLOCK_REQUESTS))
        };
        let wants_arcs = self.wants_arcs;
        let mut requests =
            RequestBuffer { words: &mut self.words, extras: &mut self.extras, wants_arcs };
        let mut blocks = self.blocks.iter().map(filled).peekable();
        // While one block is answered, the requests of the next are prefetched.
        while let Some((partition, block)) = blocks.next() {
            let following = blocks.peek().map_or(0..0, |(_, block)| block.clone());
            for request_index in following.clone().step_by(LINE) {
                prefetch_at(requests.words, request_index);
                if T::HAS_COIN || wants_arcs {
                    prefetch_at(requests.extras, request_index);
                }
            }
            match partition {
                Partition::Nowhere => requests.words[block].fill(Vertex::NONE.0),
                Partition::Hubs => presample.answer(table, &mut requests, block),
                Partition::Arcs { first } => requests.answer(table, first, block, following),
            }
        }
    }

    /// Copies the replies at these indexes into `replies`.
    #[inline(never)]
    pub(super) fn collect(&self, request_indexes: &[u32], replies: &mut Replies) {
        let copy = |from: &[u32], to: &mut [u32]| {
            for (&request_index, to) in request_indexes.iter().zip(to) {
                prefetch_at(from, request_index as usize + LINE);
                *to = from[request_index as usize];
            }
        };
        copy(&self.words, bytemuck::cast_slice_mut(&mut replies.targets));
        if self.wants_arcs {
            copy(&self.extras, &mut replies.arcs);
        }
    }
}

/// Gives the next free block to a partition, and returns its first index.
#[cold]
fn open_block(blocks: &mut Vec<(u32, u32)>, partition: usize, words: &[u32]) -> usize {
    let first = blocks.len() * BLOCK_REQUESTS;
    blocks.push((partition as u32, first as u32));
    prefetch_at(words, first + BLOCK_REQUESTS);
    first
}
