//! Holds the walks that are in one worker now. It feeds the ready ones to the ring, and parks those
//! that wait for answers, so that they take no slot.

use std::collections::VecDeque;

use serde::Serialize;

use super::remote_edges::UNCHECKED_BYTES;
use super::task::{BlockedWalker, Exit, ReadyWalker, WalkerSlot};
use crate::Result;
use crate::cluster::job::Job;
use crate::cluster::net::message::{Message, Outbox, QueryId};
use crate::cluster::output::WHAT;
use crate::cluster::output::segments::SegmentBatch;
use crate::memory::{Reservation, try_push, try_push_back};
use crate::ring::{RingSource, TaskSource};
use crate::walk::check_steps;

/// The tasks between two visits to the exchange. A worker then keeps its peers busy while it works.
const TURN: usize = 2048;

pub(super) struct RunQueue<'a, S> {
    job: &'a Job<'a>,
    ready: VecDeque<ReadyWalker<S>>,
    /// The walks that wait for answers, indexed by `QueryId::walk`.
    blocked: Vec<Option<Box<BlockedWalker<S>>>>,
    free_places: Vec<u32>,
    /// The tasks that this turn may still begin, and those that run.
    allowance: usize,
    running: usize,
    pub(super) segments: SegmentBatch,
    pub(super) outbox: Outbox,
}

impl<'a, S: Copy + Serialize> RunQueue<'a, S> {
    pub(super) fn new(job: &'a Job<'a>) -> Self {
        let (ready, blocked, free_places, allowance, running) = Default::default();
        let outbox = Outbox::new(job.network.hosts.count());
        Self {
            job,
            ready,
            blocked,
            free_places,
            allowance,
            running,
            segments: SegmentBatch::new(),
            outbox,
        }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, ready: ReadyWalker<S>) -> Result<()> {
        try_push_back(&mut self.ready, ready, WHAT)
    }

    pub(super) fn is_idle(&self) -> bool {
        self.ready.is_empty()
    }

    /// Gives the number of tasks in the turn, and room to park them all if they `may_block`. One
    /// check for the turn spares the threads a shared counter at each step.
    pub(super) fn begin_turn(&mut self, may_block: bool) -> Result<(usize, Reservation)> {
        self.allowance = self.ready.len().min(TURN);
        let parked = if may_block { self.allowance } else { 0 };
        let bytes = parked * (size_of::<BlockedWalker<S>>() + UNCHECKED_BYTES);
        Ok((self.allowance, Reservation::new(bytes as u64, WHAT)?))
    }

    /// False if no such query is open.
    pub(super) fn answer(&mut self, id: QueryId, exists: bool) -> Result<bool> {
        let Some(place) = self.blocked.get_mut(id.walk as usize) else { return Ok(false) };
        let query = id.query as usize;
        if !place.as_mut().is_some_and(|blocked| blocked.queries.answer(query, exists)) {
            return Ok(false);
        }
        if let Some(answered) = place.take_if(|blocked| !blocked.queries.are_open()) {
            self.add(ReadyWalker::Answered(answered))?;
            try_push(&mut self.free_places, id.walk, WHAT)?;
        }
        Ok(true)
    }

    #[inline(always)]
    fn on_exit(&mut self, slot: &mut WalkerSlot<'_, S>, exit: Exit<S>) -> Result<()> {
        let (job, cursor) = (self.job, &slot.walk.cursor);
        let (number, at, steps) = (cursor.number, cursor.at, cursor.steps);
        check_steps(steps as usize)?;
        let ends_here = matches!(exit, Exit::Ends) && job.owns(at);
        self.segments.add((number, steps), (&slot.left, &slot.arcs), ends_here.then_some(at))?;
        match exit {
            Exit::Ends if ends_here => {}
            Exit::Ends => self.outbox.put(job.owner(at), &Message::<S>::Last { number, at, steps }),
            Exit::Leaves(state) => {
                self.outbox.put(job.owner(at), &Message::Walker(slot.migrating(state)))
            }
            Exit::Asks(state, among) => {
                slot.queries.check()?;
                let queries = std::mem::take(&mut slot.queries);
                self.park(Box::new(BlockedWalker {
                    migrating: slot.migrating(state),
                    among,
                    queries,
                }))?;
            }
        }
        Ok(())
    }

    fn park(&mut self, blocked: Box<BlockedWalker<S>>) -> Result<()> {
        let walk = match self.free_places.pop() {
            Some(walk) => walk,
            None => {
                try_push(&mut self.blocked, None, WHAT)?;
                self.blocked.len() as u32 - 1
            }
        };
        for (query, ends) in blocked.queries.open() {
            let id = QueryId { walk, query: query as u32 };
            self.outbox.put(self.job.owner(ends[0]), &Message::<S>::Query { id, ends });
        }
        self.blocked[walk as usize] = Some(blocked);
        Ok(())
    }
}

impl<S: Copy + Serialize> TaskSource<&mut WalkerSlot<'_, S>, Exit<S>> for RunQueue<'_, S> {
    #[inline(never)]
    fn refill(&mut self, slot: &mut &mut WalkerSlot<'_, S>, exit: Option<Exit<S>>) -> bool {
        if let Some(exit) = exit {
            self.running -= 1;
            if let Err(error) = self.on_exit(slot, exit) {
                self.job.run.fail(error);
                return false;
            }
        }
        let Some(ready) = self.ready.pop_front_if(|_| self.allowance > 0) else { return false };
        (self.allowance, self.running) = (self.allowance - 1, self.running + 1);
        slot.take(ready);
        true
    }
}

impl<S> RingSource for RunQueue<'_, S> {
    fn is_over(&mut self) -> bool {
        self.allowance + self.running == 0 || self.job.run.is_halted()
    }
}
