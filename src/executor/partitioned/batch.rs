//! One batch of walks, advanced round by round.
//!
//! A thread reuses one [`Batch`]: it calls `clear`, `add` for each range of starts, `walk` to run
//! the rounds, and `hand_over` for each chunk of results.

use std::ops::Range;

use super::Plan;
use super::lanes::BLOCK_WALKS;
use super::path_log::PathLog;
use super::presample::PresampleBuffer;
use super::rejection::BatchRejection;
use super::shuffle::{Requests, Shuffle};
use super::walker_block::{Replies, WalkerBlock};
use crate::Result;
use crate::executor::Chunk;
use crate::graph::Vertex;
use crate::memory::{Buffer, huge_vec};
use crate::sampler::{Alias, Naive, Sampler};
use crate::walk::{RunContext, Walker, WalkerKind, WorkerContext};

/// The requests and replies of a batch. This part of a round does not depend on the walker's type.
struct Exchange<'r, 'a> {
    run: &'a RunContext<'a>,
    plan: &'r Plan,
    /// The requests of one block, between drawing and posting.
    drawn: Requests,
    /// The requests that this round posts.
    requests: Shuffle,
    /// The answered requests of the last round, which this round collects.
    replies: Shuffle,
    presample: PresampleBuffer<'a>,
}

impl Exchange<'_, '_> {
    /// Has each walk of the block draw a position, and posts those to their partitions.
    fn post_requests<const DYNAMIC: bool>(&mut self, walkers: &mut WalkerBlock) {
        let (tables, layout) = (&self.run.tables, &self.plan.layout);
        if tables.sampler == Sampler::Alias {
            self.drawn.draw::<_, DYNAMIC>(tables.alias, walkers, tables.arcs, layout);
            self.requests
                .post::<Alias<'_>>(&self.drawn, &mut walkers.request_indexes[..walkers.len]);
        } else {
            self.drawn.draw::<_, DYNAMIC>(tables.naive(), walkers, tables.arcs, layout);
            self.requests
                .post::<Naive<'_>>(&self.drawn, &mut walkers.request_indexes[..walkers.len]);
        }
    }

    /// Turns all posted requests into replies, and makes room for the next round's.
    fn answer_requests(&mut self) {
        let (tables, layout) = (&self.run.tables, &self.plan.layout);
        std::mem::swap(&mut self.requests, &mut self.replies);
        self.requests.clear(layout);
        match tables.sampler {
            Sampler::Alias => self.replies.answer(tables.alias, layout, &mut self.presample),
            _ => self.replies.answer(tables.naive(), layout, &mut self.presample),
        }
    }
}

/// The results of the block that is being handed over. The arrays are by lane.
struct BlockResults {
    /// The walk numbers of that block.
    numbers: Range<u64>,
    /// The index of the block after it.
    next_block: usize,
    slots: [usize; BLOCK_WALKS],
    steps: [usize; BLOCK_WALKS],
    /// Where each path begins in `paths`.
    path_starts: [usize; BLOCK_WALKS],
    paths: Buffer<Vertex>,
}

impl BlockResults {
    /// Loads the results of a block whose walks have all ended.
    fn unpack(&mut self, walkers: &WalkerBlock, path_log: &PathLog) -> Result<()> {
        self.numbers = walkers.first_number..walkers.first_number + walkers.count as u64;
        self.steps.fill(0);
        for slot in 0..walkers.count {
            let lane = usize::from(walkers.lanes[slot]);
            (self.slots[lane], self.steps[lane]) = (slot, walkers.steps[slot] as usize);
        }
        for lane in 1..BLOCK_WALKS {
            self.path_starts[lane] = self.path_starts[lane - 1] + self.steps[lane - 1] + 1;
        }
        let starts = &walkers.starts[..walkers.count];
        path_log.transpose(starts, walkers.last_segment, &self.steps, &mut self.paths)
    }
}

type State<K> = <<K as WalkerKind>::Walker as Walker>::State;

/// One thread's batch of walks, with all buffers that its rounds need.
pub(crate) struct Batch<'r, 'a, K: WalkerKind> {
    kind: &'r K,
    rejection: BatchRejection<'a>,
    exchange: Exchange<'r, 'a>,
    blocks: Vec<WalkerBlock>,
    /// The walker's state of each walk: `BLOCK_WALKS` for each block, by slot.
    states: Vec<State<K>>,
    /// The indexes of the blocks that still have a running walk.
    active: Vec<usize>,
    path_log: PathLog,
    wants_paths: bool,
    results: BlockResults,
}

impl<'r, 'a, K: WalkerKind> Batch<'r, 'a, K> {
    pub(crate) fn new(
        kind: &'r K,
        worker: &'a WorkerContext<'a>,
        plan: &'r Plan,
        wants_paths: bool,
    ) -> Result<Self> {
        let run = worker.run;
        let (layout, has_coins) = (&plan.layout, run.tables.sampler == Sampler::Alias);
        let shuffle =
            || Shuffle::new(plan.walks, layout.partitions.len(), has_coins, plan.wants_arcs);
        let steps = plan.walks.saturating_mul(plan.expected_steps);
        let uses = steps as f64 / run.tables.arcs.graph.arc_count() as f64;
        let presample = PresampleBuffer::new(
            run.tables.arcs,
            run.key,
            layout.hubs,
            uses,
            has_coins || plan.wants_arcs,
        )?;
        let (drawn, requests, replies) = (Requests::NONE, shuffle()?, shuffle()?);
        let block_count = plan.walks.div_ceil(BLOCK_WALKS);
        Ok(Self {
            kind,
            rejection: BatchRejection::new(worker),
            exchange: Exchange { run, plan, drawn, requests, replies, presample },
            blocks: huge_vec(block_count, "the walks of a batch")?,
            states: huge_vec(block_count * BLOCK_WALKS, "the walks of a batch")?,
            active: Vec::with_capacity(block_count),
            path_log: PathLog::new(wants_paths, steps)?,
            wants_paths,
            results: BlockResults {
                numbers: 0..0,
                next_block: 0,
                slots: [0; BLOCK_WALKS],
                steps: [0; BLOCK_WALKS],
                path_starts: [0; BLOCK_WALKS],
                paths: Buffer::new("the paths of a batch"),
            },
        })
    }

    /// Empties the batch. `number` is that of the next one, and seeds its pre-sampled edges.
    pub(crate) fn clear(&mut self, number: u64) {
        self.blocks.clear();
        self.states.clear();
        self.path_log.clear();
        self.exchange.presample.clear(number);
        self.results.next_block = 0;
    }

    /// Begins a walk from each of `starts`, and posts their first requests. Walks must be added in
    /// ascending order of number.
    pub(crate) fn add(&mut self, first_number: u64, starts: &[Vertex]) {
        let (walker, run) = (self.kind.walker(), self.exchange.run);
        for (first_number, starts) in
            (first_number..).step_by(BLOCK_WALKS).zip(starts.chunks(BLOCK_WALKS))
        {
            let index = self.blocks.len();
            self.blocks.push(WalkerBlock::new(run, first_number, starts));
            let walkers = &mut self.blocks[index];
            for slot in walkers.slots() {
                let mut cursor = walkers.cursor(run, slot);
                self.states.push(walker.start(&mut cursor));
                walkers.random[slot] = cursor.random;
            }
            // The unused slots of a short block get a copy of some state, which is never read.
            self.states.resize((index + 1) * BLOCK_WALKS, self.states[index * BLOCK_WALKS]);
            if self.advance(index, None) {
                self.active.push(index);
            }
        }
    }

    /// Takes one block through a round: collects its replies, unless it is new, runs the walker and
    /// posts the next requests. False once all walks of the block have ended.
    #[inline(always)]
    fn advance(&mut self, index: usize, mut replies: Option<&mut Replies>) -> bool {
        let (walkers, states) =
            (&mut self.blocks[index], &mut self.states.as_chunks_mut().0[index]);
        if let Some(replies) = &mut replies {
            self.exchange.replies.collect(&walkers.request_indexes[..walkers.len], replies);
            if K::Walker::DYNAMIC {
                self.rejection.test_proposals(self.kind, walkers, states, replies);
            }
        }
        let (walker, run) = (self.kind.walker(), self.exchange.run);
        walkers.advance(walker, run, states, replies.as_deref(), &mut self.path_log);
        if K::Walker::DYNAMIC {
            self.exchange.post_requests::<true>(walkers)
        } else {
            self.exchange.post_requests::<false>(walkers)
        }
        walkers.len > 0
    }

    /// Runs until every walk has ended, or the run is halted.
    pub(crate) fn walk(&mut self) {
        let mut replies = Replies::NONE;
        while !self.active.is_empty() && !self.exchange.run.is_halted() {
            self.exchange.answer_requests();
            // Advance each active block, and drop from the list those whose walks have all ended.
            let mut kept = 0;
            for place in 0..self.active.len() {
                if let Some(&next) = self.active.get(place + 1) {
                    self.blocks[next].prefetch(K::Walker::DYNAMIC);
                }
                let index = self.active[place];
                self.active[kept] = index;
                kept += usize::from(self.advance(index, Some(&mut replies)));
            }
            self.active.truncate(kept);
        }
    }

    /// Copies the results of the walks with these numbers into `chunk`. Chunks must be asked for in
    /// ascending order.
    pub(crate) fn hand_over<R>(
        &mut self,
        numbers: Range<u64>,
        chunk: &mut Chunk<R>,
        convert: impl Fn(State<K>) -> R,
    ) -> Result<()> {
        let results = &mut self.results;
        for (index, number) in numbers.enumerate() {
            // This walk is in a later block, so put that block's paths together.
            if !results.numbers.contains(&number) {
                let later = self.blocks[results.next_block..].iter();
                results.next_block +=
                    later.take_while(|walkers| walkers.first_number <= number).count();
                results.unpack(&self.blocks[results.next_block - 1], &self.path_log)?;
            }
            let lane = (number - results.numbers.start) as usize;
            let state = self.states[(results.next_block - 1) * BLOCK_WALKS + results.slots[lane]];
            if let Some(output) = chunk.outputs.get_mut(index) {
                *output = Some(convert(state));
            }
            chunk.steps += results.steps[lane] as u64;
            if self.wants_paths {
                let path = &results.paths[results.path_starts[lane]..][..=results.steps[lane]];
                chunk.walks.set(index, path)?;
            }
        }
        Ok(())
    }
}
