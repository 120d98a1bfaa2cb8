//! One thread of a process.
//!
//! A walk stays in the lane that began it: thread t of one process talks to thread t of the others.
//! So parcels stay large however many threads there are.

use std::cell::Cell;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;
use timely::communication::allocator::zero_copy::allocator::TcpBuilder;

use super::hall::Hall;
use super::home::Home;
use super::job::Job;
use super::peers::lost;
use super::post::Post;
use super::record::{Outbox, Record, Ticket, take};
use super::stay::{Arrival, Seat, stay};
use crate::executor::coroutine;
use crate::graph::EdgeTest;
use crate::walk::WorkerContext;
use crate::{Error, ErrorKind, Result, Walker};

/// The longest sleep, so that a cancel or a lost peer is seen.
const NAP: Duration = Duration::from_millis(20);
/// The output does not wake a lane when it frees a sheet.
const WAIT_FOR_OUTPUT: Duration = Duration::from_micros(500);
/// Empty parcels in each time-out, which tell the peers that this process lives.
const HEARTBEATS: u32 = 5;
/// Edge tests whose loads overlap.
const TESTS_AT_ONCE: usize = 32;

struct Lane<'a, W: Walker> {
    job: &'a Job<'a>,
    index: usize,
    home: Home<'a>,
    hall: Hall<'a, W::State>,
    /// Questions being answered, with the process that asked.
    tests: Vec<(EdgeTest<'a>, usize, Ticket)>,
}

/// Runs until all walks of the cluster are whole, or the run fails. Gives the weights evaluated.
pub(super) fn run<W>(job: &Job<'_>, walker: &W, index: usize, builder: TcpBuilder) -> u64
where
    W: Walker<State: Serialize + DeserializeOwned>,
{
    let mut post = Post::new(builder);
    let (home, hall) = (Home::new(job), Hall::new(job));
    let mut lane = Lane::<W> { job, index, home, hall, tests: Vec::new() };
    // A panic that unwound through timely's queues would take its threads down too.
    let outcome = catch_unwind(AssertUnwindSafe(|| lane.serve(walker, &mut post)));
    let (evaluated, panic) = match outcome {
        Ok(Ok(evaluated)) if post.is_over() => return evaluated,
        Ok(outcome) => (outcome.map_err(|error| job.run.fail(error)).unwrap_or(0), None),
        Err(panic) => {
            job.run.fail_walker("a thread panicked");
            (0, Some(panic))
        }
    };
    // Walks that are whole are still written.
    if !lane.home.is_done() {
        job.reorder.close();
    }
    let processes = job.network.hosts.count();
    lane.hall.outbox = Outbox::new(job.network.own, processes);
    for process in 0..processes {
        let farewell = job.run.with_failure(super::peers::Farewell::new);
        lane.hall.outbox.put(process, &Record::<()>::Farewell(farewell));
    }
    lane.send(&mut post);
    post.receive(Duration::ZERO);
    drop(post);
    panic.map_or(evaluated, |panic| resume_unwind(panic))
}

impl<W: Walker<State: Serialize + DeserializeOwned>> Lane<'_, W> {
    fn serve(&mut self, walker: &W, post: &mut Post) -> Result<u64> {
        let Job { run, network, ring, .. } = *self.job;
        let (worker, lines) = (&WorkerContext::new(run), vec![Cell::default(); ring]);
        let mut seats: Vec<_> = lines.iter().map(|line| Seat::new(worker, line)).collect();
        let (mut patience, mut last_beat) = (Duration::ZERO, Instant::now());
        while !post.is_over() && !run.is_halted() {
            // A farewell comes before the end of its link, and says more.
            let health = network.check();
            let parcels = post.receive(if health.is_ok() { patience } else { Duration::ZERO });
            parcels.iter().try_for_each(|parcel| self.unpack(parcel))?;
            if !post.is_over() {
                health?;
            }

            let is_starved = self.home.begin_walks(&mut self.hall.outbox);
            let seats = seats.iter_mut().zip(&lines).take(self.hall.begin_turn());
            let task = async |seat: &mut &mut Seat<'_, W::State>| stay(walker, worker, seat).await;
            coroutine::run_tasks(seats, &task, &mut self.hall);
            self.hall.trails.send(self.job, &mut self.hall.outbox)?;
            self.check_walker()?;
            if run.is_halted() {
                break;
            }
            if last_beat.elapsed() > network.timeout / HEARTBEATS {
                last_beat = Instant::now();
                (0..network.hosts.count()).for_each(|process| _ = self.hall.outbox.parcel(process));
            }
            self.send(post);
            if self.home.is_done() {
                post.declare_own_walks_whole();
            }
            patience = match self.hall.line.is_empty() {
                false => Duration::ZERO,
                true if is_starved => WAIT_FOR_OUTPUT,
                true => NAP,
            };
        }
        Ok(worker.weights_evaluated.get())
    }

    fn send(&mut self, post: &mut Post) {
        for (process, parcel) in self.hall.outbox.filled() {
            post.send(process * self.job.network.lanes + self.index, parcel);
        }
    }

    fn check_walker(&self) -> Result<()> {
        let message = match &self.hall.outbox.fault {
            Some(cause) => format!("a walker's state cannot be serialised: {cause}"),
            None if self.job.run.tables.arcs.graph.has_remote_read() => {
                "a walker read the edges of a vertex that another process holds; on a cluster, \
                 use `has_edge` inside `weight`, or `degree`"
                    .to_owned()
            }
            None => return Ok(()),
        };
        Err(Error::new(ErrorKind::Walker, message))
    }

    /// Nothing in a parcel indexes memory before it is checked.
    fn unpack(&mut self, mut parcel: &[u8]) -> Result<()> {
        let network = self.job.network;
        let malformed = |sender: &str| lost(sender, &io::ErrorKind::InvalidData.into(), NAP);
        let sender = take(&mut parcel).filter(|&sender: &usize| sender < network.hosts.count());
        let sender = sender.ok_or_else(|| malformed("a process"))?;
        while !parcel.is_empty() {
            if !self.unpack_record(sender, &mut parcel)? {
                return Err(malformed(&network.hosts.name(sender)));
            }
        }
        self.answer_questions();
        Ok(())
    }

    /// False if the record is malformed.
    #[inline(always)]
    fn unpack_record(&mut self, sender: usize, parcel: &mut &[u8]) -> Result<bool> {
        let (job, hall) = (self.job, &mut self.hall);
        match take(parcel) {
            Some(Record::Start { number, start }) if job.admits(number, start, 0) => {
                hall.line.push_back(Arrival::New { number, start });
            }
            Some(Record::Walker(walker)) if job.admits(walker.number, walker.at, walker.steps) => {
                hall.line.push_back(Arrival::Moving(walker));
            }
            Some(Record::Last { number, at, steps }) if job.admits(number, at, steps) => {
                hall.trails.add((number, steps), (&[], &[]), Some(at));
            }
            Some(Record::Piece(piece)) => {
                let is_sound = self.home.add(piece, parcel)?;
                return Ok(is_sound && parcel.split_off(..piece.bytes as usize).is_some());
            }
            Some(Record::Question { ticket, ends: [source, target] }) if job.owns(source) => {
                let test = EdgeTest::begin(job.run.tables.arcs.graph, source, target);
                self.tests.push((test, sender, ticket));
                if self.tests.len() == TESTS_AT_ONCE {
                    self.answer_questions();
                }
            }
            Some(Record::Answer { ticket, exists }) => return Ok(hall.answer(ticket, exists)),
            Some(Record::Farewell(farewell)) => {
                return Err(farewell.into_error(&job.network.hosts.name(sender)));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn answer_questions(&mut self) {
        while !self.tests.is_empty() {
            self.tests.retain_mut(|(test, asker, ticket)| {
                let answer = |exists| Record::<()>::Answer { ticket: *ticket, exists };
                test.resume()
                    .map(|exists| self.hall.outbox.put(*asker, &answer(exists)))
                    .is_pending()
            });
        }
    }
}
