//! One batch of walks, advanced round by round.

use std::ops::Range;

use super::Plan;
use super::flock::{FLOCK, Flock, Replies};
use super::judge::Judge;
use super::log::Trail;
use super::shuffle::{Requests, Shuffle};
use super::stock::Stock;
use crate::Result;
use crate::executor::Chunk;
use crate::graph::{Edge, Vertex};
use crate::memory::{Buffer, huge_vec};
use crate::sampler::{Alias, Arcs, Sampler};
use crate::walk::{Run, Walker, Weighing};

/// The part of a round that knows nothing of the walker.
struct Exchange<'r, 'a> {
    run: &'a Run<'a>,
    plan: &'r Plan,
    drawn: Requests,
    requests: Shuffle,
    replies: Shuffle,
    stock: Stock<'a>,
}

impl Exchange<'_, '_> {
    fn ask<const DYNAMIC: bool>(&mut self, flock: &mut Flock) {
        let (mover, layout) = (&self.run.mover, &self.plan.layout);
        if mover.sampler == Sampler::Alias {
            self.drawn.draw::<Alias<'_>, DYNAMIC>(flock, mover.arcs, layout);
            self.requests.post::<Alias<'_>>(&self.drawn, &mut flock.tickets[..flock.len]);
        } else {
            self.drawn.draw::<Arcs<'_>, DYNAMIC>(flock, mover.arcs, layout);
            self.requests.post::<Arcs<'_>>(&self.drawn, &mut flock.tickets[..flock.len]);
        }
    }

    fn answer(&mut self) {
        let (mover, layout) = (&self.run.mover, &self.plan.layout);
        std::mem::swap(&mut self.requests, &mut self.replies);
        self.requests.clear(layout);
        match mover.sampler {
            Sampler::Alias => self.replies.answer(mover.alias, layout, &mut self.stock),
            _ => self.replies.answer(mover.arcs, layout, &mut self.stock),
        }
    }
}

/// The results of the flock that is being handed over, by lane.
struct Results {
    numbers: Range<u64>,
    /// Flocks before this one are done with.
    next_flock: usize,
    slots: [usize; FLOCK],
    steps: [usize; FLOCK],
    path_starts: [usize; FLOCK],
    paths: Buffer<Vertex>,
}

impl Results {
    fn unpack(&mut self, flock: &Flock, trail: &Trail) -> Result<()> {
        self.numbers = flock.first_number..flock.first_number + flock.count as u64;
        self.steps.fill(0);
        for slot in 0..flock.count {
            let lane = usize::from(flock.lanes[slot]);
            (self.slots[lane], self.steps[lane]) = (slot, flock.steps[slot] as usize);
        }
        for lane in 1..FLOCK {
            self.path_starts[lane] = self.path_starts[lane - 1] + self.steps[lane - 1] + 1;
        }
        trail.transpose(flock, &self.steps, &mut self.paths)
    }
}

pub(super) struct Batch<'r, 'a, W: Walker, F> {
    judge: Judge<'r, 'a, W, F>,
    exchange: Exchange<'r, 'a>,
    flocks: Vec<Flock>,
    /// `FLOCK` for each flock, by slot.
    states: Vec<W::State>,
    /// The flocks with a walk that goes on.
    active: Vec<usize>,
    trail: Trail,
    wants_paths: bool,
    results: Results,
}

impl<'r, 'a, W: Walker, F: Fn(&W::State, Edge) -> Weighing> Batch<'r, 'a, W, F> {
    pub(super) fn new(
        judge: Judge<'r, 'a, W, F>,
        plan: &'r Plan,
        wants_paths: bool,
    ) -> Result<Self> {
        let run = judge.spare.cursor.run;
        let (layout, has_coins) = (&plan.layout, run.mover.sampler == Sampler::Alias);
        let shuffle =
            || Shuffle::new(plan.walks, layout.partitions.len(), has_coins, plan.wants_arcs);
        let steps = plan.walks.saturating_mul(plan.expected_steps);
        let uses = steps as f64 / run.mover.arcs.graph.arc_count() as f64;
        let stock =
            Stock::new(run.mover.arcs, run.key, layout.hubs, uses, has_coins || plan.wants_arcs)?;
        let (drawn, requests, replies) = (Requests::NONE, shuffle()?, shuffle()?);
        let flock_count = plan.walks.div_ceil(FLOCK);
        Ok(Self {
            judge,
            exchange: Exchange { run, plan, drawn, requests, replies, stock },
            flocks: huge_vec(flock_count),
            states: huge_vec(flock_count * FLOCK),
            active: Vec::with_capacity(flock_count),
            trail: Trail::new(wants_paths, steps)?,
            wants_paths,
            results: Results {
                numbers: 0..0,
                next_flock: 0,
                slots: [0; FLOCK],
                steps: [0; FLOCK],
                path_starts: [0; FLOCK],
                paths: Buffer::new("the paths of a batch"),
            },
        })
    }

    pub(super) fn clear(&mut self, number: u64) {
        self.flocks.clear();
        self.states.clear();
        self.trail.clear();
        self.exchange.stock.clear(number);
        self.results.next_flock = 0;
    }

    /// Begins walks, whose numbers are above those of the walks before.
    pub(super) fn add(&mut self, first_number: u64, starts: &[Vertex]) {
        let (walker, run) = (self.judge.walker, self.exchange.run);
        for (first_number, starts) in (first_number..).step_by(FLOCK).zip(starts.chunks(FLOCK)) {
            let index = self.flocks.len();
            self.flocks.push(Flock::new(run, first_number, starts));
            let flock = &mut self.flocks[index];
            for slot in flock.slots() {
                let mut cursor = flock.cursor(run, slot);
                self.states.push(walker.start(&mut cursor));
                flock.random[slot] = cursor.random;
            }
            self.states.resize((index + 1) * FLOCK, self.states[index * FLOCK]);
            if self.advance(index, None) {
                self.active.push(index);
            }
        }
    }

    /// False once all walks of the flock have ended.
    #[inline(always)]
    fn advance(&mut self, index: usize, mut replies: Option<&mut Replies>) -> bool {
        let (flock, states) = (&mut self.flocks[index], &mut self.states.as_chunks_mut().0[index]);
        if let Some(replies) = &mut replies {
            self.exchange.replies.collect(&flock.tickets[..flock.len], replies);
            if W::DYNAMIC {
                self.judge.judge(flock, states, replies);
            }
        }
        let (walker, run) = (self.judge.walker, self.exchange.run);
        flock.advance(walker, run, states, replies.as_deref(), &mut self.trail);
        if W::DYNAMIC {
            self.exchange.ask::<true>(flock)
        } else {
            self.exchange.ask::<false>(flock)
        }
        flock.len > 0
    }

    /// Runs until every walk has ended, or the run is halted.
    pub(super) fn walk(&mut self) {
        let mut replies = Replies::NONE;
        while !self.active.is_empty() && !self.exchange.run.is_halted() {
            self.exchange.answer();
            let mut kept = 0;
            for place in 0..self.active.len() {
                if let Some(&next) = self.active.get(place + 1) {
                    self.flocks[next].prefetch(W::DYNAMIC);
                }
                let index = self.active[place];
                self.active[kept] = index;
                kept += usize::from(self.advance(index, Some(&mut replies)));
            }
            self.active.truncate(kept);
        }
    }

    /// Fills a chunk. Chunks must come in order.
    pub(super) fn hand_over<R>(
        &mut self,
        numbers: Range<u64>,
        chunk: &mut Chunk<R>,
        convert: impl Fn(W::State) -> R,
    ) -> Result<()> {
        let results = &mut self.results;
        chunk.weights_evaluated = std::mem::take(&mut self.judge.spare.weights_evaluated);
        for (index, number) in numbers.enumerate() {
            if !results.numbers.contains(&number) {
                let later = self.flocks[results.next_flock..].iter();
                results.next_flock +=
                    later.take_while(|flock| flock.first_number <= number).count();
                results.unpack(&self.flocks[results.next_flock - 1], &self.trail)?;
            }
            let lane = (number - results.numbers.start) as usize;
            let state = self.states[(results.next_flock - 1) * FLOCK + results.slots[lane]];
            chunk.outputs[index] = Some(convert(state));
            chunk.steps += results.steps[lane] as u64;
            if self.wants_paths {
                let path = &results.paths[results.path_starts[lane]..][..=results.steps[lane]];
                chunk.walks.set(index, path)?;
            }
        }
        Ok(())
    }
}
