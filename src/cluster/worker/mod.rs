//! Runs one thread of a process.
//!
//! Worker t of one process talks to worker t of the others alone, so batches stay large however
//! many threads there are. In each turn it unpacks what has arrived, begins new walks, runs the
//! ring, and sends the messages that those steps made.

pub(super) mod remote_edges;
mod run_queue;
mod task;

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::Duration;

use serde::Serialize;
use serde::de::DeserializeOwned;
use timely::communication::allocator::zero_copy::allocator::TcpBuilder;

use super::job::Job;
use super::net::control::{Abort, malformed};
use super::net::exchange::Exchange;
use super::net::message::{Message, QueryId, take};
use super::output::WHAT;
use super::output::collector::OutputCollector;
use crate::graph::EdgeTest;
use crate::memory::Reservation;
use crate::ring::run_tasks;
use crate::walk::WorkerContext;
use crate::{Error, ErrorKind, Result, Walker};
use run_queue::RunQueue;
use task::{ReadyWalker, SLOT_BYTES, WalkerSlot, run_local};

/// The longest sleep, so that a cancel or a lost peer is seen.
const POLL_INTERVAL: Duration = Duration::from_millis(20);
/// The output does not wake a worker when it frees a buffer.
const WAIT_FOR_OUTPUT: Duration = Duration::from_micros(500);
/// Edge tests whose loads overlap.
const TESTS_AT_ONCE: usize = 32;

struct Worker<'a, W: Walker> {
    job: &'a Job<'a>,
    collector: OutputCollector<'a>,
    queue: RunQueue<'a, W::State>,
    /// Queries being answered, with the process that asked.
    tests: Vec<(EdgeTest<'a>, usize, QueryId)>,
}

/// Runs until all walks of the cluster are complete, or the run fails. Gives the number of weights
/// evaluated.
pub(super) fn run_worker<W>(job: &Job<'_>, walker: &W, index: usize, builder: TcpBuilder) -> u64
where
    W: Walker<State: Serialize + DeserializeOwned>,
{
    let mut exchange = Exchange::new(job.network, index, builder);
    let (collector, queue) = (OutputCollector::new(job), RunQueue::new(job));
    let mut worker = Worker::<W> { job, collector, queue, tests: Vec::new() };
    // A panic that unwound through timely's queues would take its threads down too.
    let outcome = catch_unwind(AssertUnwindSafe(|| worker.serve(walker, &mut exchange)));
    let (evaluated, panic) = match outcome {
        Ok(Ok(evaluated)) if exchange.is_over() => return evaluated,
        Ok(outcome) => (outcome.map_err(|error| job.run.fail(error)).unwrap_or(0), None),
        Err(panic) => {
            job.run.fail_walker("a thread panicked");
            (0, Some(panic))
        }
    };
    // The output is closed only if walks are missing. Otherwise it is still written.
    if !worker.collector.is_done() {
        job.reorder.close();
    }
    let abort = Message::<()>::Abort(job.run.status.with_failure(Abort::new));
    let abort = postcard::to_stdvec(&abort).unwrap_or_default();
    for process in 0..job.network.hosts.count() {
        exchange.send_unchecked(process, abort.clone());
    }
    exchange.step(Duration::ZERO);
    drop(exchange);
    panic.map_or(evaluated, |panic| resume_unwind(panic))
}

impl<W: Walker<State: Serialize + DeserializeOwned>> Worker<'_, W> {
    fn serve(&mut self, walker: &W, exchange: &mut Exchange<'_>) -> Result<u64> {
        let Job { run, network, ring, .. } = *self.job;
        let context = &WorkerContext::new(run);
        let _room = Reservation::new(ring as u64 * SLOT_BYTES, WHAT)?;
        let mut slots: Vec<_> = (0..ring).map(|_| WalkerSlot::new(context)).collect();
        let mut timeout = Duration::ZERO;
        while !exchange.is_over() && !run.is_halted() {
            // A peer's abort message says more than its closed socket, so it is unpacked before
            // that is reported.
            let status = network.check();
            exchange.step(if status.is_ok() { timeout } else { Duration::ZERO });
            for arrived in exchange.arrived() {
                let (sender, batch) = arrived?;
                self.unpack(sender, &batch)?;
            }
            if !exchange.is_over() {
                status?;
            }

            let is_starved = self.collector.begin_walks(&mut self.queue.outbox)?;
            let (tasks, _room) = self.queue.begin_turn(W::DYNAMIC)?;
            let slots = slots.iter_mut().take(tasks);
            let task = async |slot: &mut &mut WalkerSlot<'_, W::State>| {
                run_local(walker, context, slot).await
            };
            run_tasks(slots, &task, &mut self.queue);
            self.queue.segments.send(self.job, &mut self.queue.outbox)?;
            self.check_remote_reads()?;
            if run.is_halted() {
                break;
            }
            self.queue.outbox.filled()?.try_for_each(|(to, batch)| exchange.send(to, batch))?;
            if self.collector.is_done() {
                exchange.declare_own_walks_complete();
            }
            timeout = match self.queue.is_idle() {
                false => Duration::ZERO,
                true if is_starved => WAIT_FOR_OUTPUT,
                true => POLL_INTERVAL,
            };
        }
        Ok(context.weights_evaluated.get())
    }

    fn check_remote_reads(&self) -> Result<()> {
        if !self.job.remote.has_remote_read() {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::Walker,
            "a walker read the edges of a vertex that another process holds; on a cluster, use \
             `has_edge` inside `weight`, or `degree`",
        ))
    }

    /// Nothing in a batch indexes memory before it is checked.
    fn unpack(&mut self, sender: usize, mut batch: &[u8]) -> Result<()> {
        while !batch.is_empty() {
            if !self.unpack_message(sender, &mut batch)? {
                return Err(malformed(&self.job.network.hosts.name(sender)));
            }
        }
        self.answer_queries();
        Ok(())
    }

    /// False if the message is malformed.
    #[inline(always)]
    fn unpack_message(&mut self, sender: usize, batch: &mut &[u8]) -> Result<bool> {
        let (job, queue) = (self.job, &mut self.queue);
        match take(batch) {
            Some(Message::Start { number, start }) if job.admits(number, start, 0) => {
                queue.add(ReadyWalker::New { number, start })?;
            }
            Some(Message::Walker(walker)) if job.admits(walker.number, walker.at, walker.steps) => {
                queue.add(ReadyWalker::Moving(walker))?;
            }
            Some(Message::Last { number, at, steps }) if job.admits(number, at, steps) => {
                queue.segments.add((number, steps), (&[], &[]), Some(at))?;
            }
            Some(Message::Segment(segment)) => {
                let is_sound = self.collector.add(segment, batch)?;
                return Ok(is_sound && batch.split_off(..segment.bytes as usize).is_some());
            }
            Some(Message::Query { id, ends: [source, target] }) if job.owns(source) => {
                let test = EdgeTest::begin(job.run.tables.arcs.graph, source, target);
                self.tests.push((test, sender, id));
                if self.tests.len() == TESTS_AT_ONCE {
                    self.answer_queries();
                }
            }
            Some(Message::Answer { id, exists }) => return queue.answer(id, exists),
            Some(Message::Abort(abort)) => {
                return Err(abort.into_error(&job.network.hosts.name(sender)));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn answer_queries(&mut self) {
        while !self.tests.is_empty() {
            self.tests.retain_mut(|(test, asker, id)| {
                let answer = |exists| Message::<()>::Answer { id: *id, exists };
                test.resume()
                    .map(|exists| self.queue.outbox.put(*asker, &answer(exists)))
                    .is_pending()
            });
        }
    }
}
