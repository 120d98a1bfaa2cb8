//! Holds the walks that are in one worker now. It feeds the ready ones to the ring, and parks those
//! that wait for answers, so that they take no slot.

use std::collections::VecDeque;

use serde::Serialize;

use super::task::{BlockedWalker, Exit, ReadyWalker, WalkerSlot};
use crate::cluster::job::Job;
use crate::cluster::net::message::{Message, Outbox, QueryId};
use crate::cluster::output::segments::SegmentBatch;
use crate::executor::coroutine::TaskSource;
use crate::walk::check_steps;

/// The tasks between two visits to the exchange. A worker then keeps its peers busy while it works.
const TURN: usize = 2048;

pub(super) struct RunQueue<'a, S> {
    job: &'a Job<'a>,
    pub(super) ready: VecDeque<ReadyWalker<S>>,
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
        let outbox = Outbox::new(job.network.own, job.network.hosts.count());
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

    /// Gives the number of tasks in the turn.
    pub(super) fn begin_turn(&mut self) -> usize {
        self.allowance = self.ready.len().min(TURN);
        self.allowance
    }

    /// False if no such query is open.
    pub(super) fn answer(&mut self, id: QueryId, exists: bool) -> bool {
        let Some(place) = self.blocked.get_mut(id.walk as usize) else { return false };
        let query = id.query as usize;
        if !place.as_mut().is_some_and(|blocked| blocked.queries.answer(query, exists)) {
            return false;
        }
        if let Some(answered) = place.take_if(|blocked| !blocked.queries.are_open()) {
            self.ready.push_back(ReadyWalker::Answered(answered));
            self.free_places.push(id.walk);
        }
        true
    }

    #[inline(always)]
    fn on_exit(&mut self, slot: &mut WalkerSlot<'_, S>, exit: Exit<S>) {
        let (job, cursor) = (self.job, &slot.walk.cursor);
        let (number, at, steps) = (cursor.number, cursor.at, cursor.steps);
        if let Err(error) = check_steps(steps as usize) {
            return job.run.fail(error);
        }
        let ends_here = matches!(exit, Exit::Ends) && job.owns(at);
        self.segments.add((number, steps), (&slot.left, &slot.arcs), ends_here.then_some(at));
        match exit {
            Exit::Ends if ends_here => {}
            Exit::Ends => self.outbox.put(job.owner(at), &Message::<S>::Last { number, at, steps }),
            Exit::Leaves(state) => {
                self.outbox.put(job.owner(at), &Message::Walker(slot.migrating(state)))
            }
            Exit::Asks(state, among) => {
                let queries = std::mem::take(&mut slot.queries);
                self.park(Box::new(BlockedWalker {
                    migrating: slot.migrating(state),
                    among,
                    queries,
                }));
            }
        }
    }

    fn park(&mut self, blocked: Box<BlockedWalker<S>>) {
        let walk = self.free_places.pop().unwrap_or_else(|| {
            self.blocked.push(None);
            self.blocked.len() as u32 - 1
        });
        for (query, ends) in blocked.queries.open() {
            let id = QueryId { walk, query: query as u32 };
            self.outbox.put(self.job.owner(ends[0]), &Message::<S>::Query { id, ends });
        }
        self.blocked[walk as usize] = Some(blocked);
    }
}

impl<S: Copy + Serialize> TaskSource<&mut WalkerSlot<'_, S>, Exit<S>> for RunQueue<'_, S> {
    #[inline(never)]
    fn refill(&mut self, slot: &mut &mut WalkerSlot<'_, S>, exit: Option<Exit<S>>) -> bool {
        if let Some(exit) = exit {
            self.running -= 1;
            self.on_exit(slot, exit);
        }
        let Some(ready) = self.ready.pop_front_if(|_| self.allowance > 0) else { return false };
        (self.allowance, self.running) = (self.allowance - 1, self.running + 1);
        slot.take(ready);
        true
    }

    fn is_over(&mut self) -> bool {
        self.allowance + self.running == 0 || self.job.run.is_halted()
    }
}
