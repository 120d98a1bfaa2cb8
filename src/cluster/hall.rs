//! The walks that are in one lane now: those in line for the ring, and those that wait for answers.

use std::collections::VecDeque;

use serde::Serialize;

use super::job::Job;
use super::record::{Outbox, Record, Ticket};
use super::stay::{Arrival, Exit, Seat, Waiting};
use super::trails::Trails;
use crate::executor::coroutine::TaskSource;
use crate::walk::check_steps;

/// The stays between two visits to the post. A lane then keeps its peers busy while it works.
const TURN: usize = 2048;

pub(super) struct Hall<'a, S> {
    job: &'a Job<'a>,
    pub(super) line: VecDeque<Arrival<S>>,
    /// By ticket.
    waiting: Vec<Option<Box<Waiting<S>>>>,
    free_tickets: Vec<u32>,
    /// The stays that this turn may still begin, and those that run.
    allowance: usize,
    running: usize,
    pub(super) trails: Trails,
    pub(super) outbox: Outbox,
}

impl<'a, S: Copy + Serialize> Hall<'a, S> {
    pub(super) fn new(job: &'a Job<'a>) -> Self {
        let (line, waiting, free_tickets, allowance, running) = Default::default();
        let outbox = Outbox::new(job.network.own, job.network.hosts.count());
        Self { job, line, waiting, free_tickets, allowance, running, trails: Trails::new(), outbox }
    }

    /// Gives the number of stays in the turn.
    pub(super) fn begin_turn(&mut self) -> usize {
        self.allowance = self.line.len().min(TURN);
        self.allowance
    }

    /// False if no such question is open.
    pub(super) fn answer(&mut self, ticket: Ticket, exists: bool) -> bool {
        let Some(place) = self.waiting.get_mut(ticket.walk as usize) else { return false };
        let question = ticket.question as usize;
        if !place.as_mut().is_some_and(|waiting| waiting.questions.answer(question, exists)) {
            return false;
        }
        if let Some(answered) = place.take_if(|waiting| !waiting.questions.are_open()) {
            self.line.push_back(Arrival::Answered(answered));
            self.free_tickets.push(ticket.walk);
        }
        true
    }

    #[inline(always)]
    fn see_off(&mut self, seat: &mut Seat<'_, S>, exit: Exit<S>) {
        let (job, cursor) = (self.job, &seat.walk.cursor);
        let (number, at, steps) = (cursor.number, cursor.at, cursor.steps);
        if let Err(error) = check_steps(steps as usize) {
            return job.run.fail(error);
        }
        let ends_here = matches!(exit, Exit::Ends) && job.owns(at);
        self.trails.add((number, steps), (&seat.left, &seat.arcs), ends_here.then_some(at));
        match exit {
            Exit::Ends if ends_here => {}
            Exit::Ends => self.outbox.put(job.owner(at), &Record::<S>::Last { number, at, steps }),
            Exit::Leaves(state) => {
                self.outbox.put(job.owner(at), &Record::Walker(seat.traveller(state)))
            }
            Exit::Asks(state, among) => {
                let questions = std::mem::take(&mut seat.questions);
                self.park(Box::new(Waiting { traveller: seat.traveller(state), among, questions }));
            }
        }
    }

    fn park(&mut self, waiting: Box<Waiting<S>>) {
        let walk = self.free_tickets.pop().unwrap_or_else(|| {
            self.waiting.push(None);
            self.waiting.len() as u32 - 1
        });
        for (question, ends) in waiting.questions.open() {
            let ticket = Ticket { walk, question: question as u32 };
            self.outbox.put(self.job.owner(ends[0]), &Record::<S>::Question { ticket, ends });
        }
        self.waiting[walk as usize] = Some(waiting);
    }
}

impl<S: Copy + Serialize> TaskSource<&mut Seat<'_, S>, Exit<S>> for Hall<'_, S> {
    #[inline(never)]
    fn refill(&mut self, seat: &mut &mut Seat<'_, S>, exit: Option<Exit<S>>) -> bool {
        if let Some(exit) = exit {
            self.running -= 1;
            self.see_off(seat, exit);
        }
        let Some(arrival) = self.line.pop_front_if(|_| self.allowance > 0) else { return false };
        (self.allowance, self.running) = (self.allowance - 1, self.running + 1);
        seat.take(arrival);
        true
    }

    fn is_over(&mut self) -> bool {
        self.allowance + self.running == 0 || self.job.run.is_halted()
    }
}
