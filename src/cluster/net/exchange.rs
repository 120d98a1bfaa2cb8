//! Moves batches of messages between workers, with timely dataflow. timely runs the threads on the
//! sockets, and each worker has a dataflow from an input to an inbox.
//!
//! Nothing moves in rounds. Timestamps only detect the end: a worker goes from `WALKING` to
//! `SERVING` once its own walks are complete, so when timely's frontier passes `WALKING`, all are.

use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use timely::bytes::arc::Bytes;
use timely::communication::allocator::ProcessBuilder;
use timely::communication::allocator::zero_copy::allocator::TcpBuilder;
use timely::communication::allocator::zero_copy::initialize::{
    CommsGuard, initialize_networking_from_sockets,
};
use timely::communication::{Allocator, Hooks, Push};
use timely::container::CapacityContainerBuilder;
use timely::dataflow::InputHandle;
use timely::dataflow::channels::pact::DistributorPact;
use timely::dataflow::channels::pushers::exchange::Distributor;
use timely::dataflow::channels::{ContainerBytes, Message, Stamp};
use timely::dataflow::operators::Operator;
use timely::worker::Worker;
use timely::{Accountable, WorkerConfig};

use super::control::{ControlChannel, GRACE};
use super::countdown::Countdown;
use super::socket::{CheckedStream, PeerStatus};
use crate::cluster::Hosts;
use crate::{Error, Result};

const WALKING: u8 = 0;
const SERVING: u8 = 1;

/// The connections of one process while it walks.
pub(crate) struct Network {
    pub(crate) hosts: Hosts,
    pub(crate) own: usize,
    /// The number of workers in each process.
    pub(crate) workers: usize,
    timeout: Duration,
    peers: Vec<Arc<PeerStatus>>,
    threads: CommsGuard,
}

impl Network {
    /// Waits until all processes have come this far. Each of the builders must be built, all at the
    /// same time.
    pub(crate) fn open(
        control: &mut ControlChannel,
        workers: usize,
    ) -> Result<(Self, Vec<TcpBuilder>)> {
        let (hosts, own, timeout) = (control.hosts.clone(), control.own, control.timeout);
        let targets = (own * workers) as u64..((own + 1) * workers) as u64;
        let streams = control.hand_over()?.into_iter().enumerate().map(|(process, connection)| {
            Some(CheckedStream::new(connection?, hosts.name(process), targets.clone()))
        });
        let streams: Vec<_> = streams.collect();
        let peers = streams.iter().flatten().map(|stream| Arc::clone(&stream.status)).collect();
        let hooks = Hooks::default();
        let local = ProcessBuilder::new_typed_vector(workers, hooks.refill.clone(), None);
        let (builders, threads) =
            initialize_networking_from_sockets(local, streams, own, workers, hooks)
                .map_err(|cause| Error::io("cannot start the links", cause))?;
        Ok((Self { hosts, own, workers, timeout, peers, threads }, builders))
    }

    /// Fails if a peer is gone or has been silent for too long.
    pub(crate) fn check(&self) -> Result<()> {
        self.peers.iter().try_for_each(|peer| peer.check(self.timeout))
    }

    /// Called once the workers have ended. Gives the bytes that were sent.
    pub(crate) fn close(self, has_failed: bool) -> u64 {
        // Closing a socket with unread data may destroy what the peer has not read yet.
        let mut countdown = Countdown::new(if has_failed { GRACE } else { self.timeout });
        while !self.peers.iter().all(|peer| peer.has_ended()) && !countdown.is_over() {
            std::thread::sleep(Duration::from_millis(1));
        }
        self.peers.iter().for_each(|peer| peer.shut_down());
        drop(self.threads);
        self.peers.iter().map(|peer| peer.bytes_sent()).sum()
    }
}

/// Messages for one worker.
#[derive(Clone, Default)]
struct MessageBatch {
    /// The worker that gets the batch. This field is not sent.
    worker: usize,
    bytes: Vec<u8>,
}

impl Accountable for MessageBatch {
    fn record_count(&self) -> i64 {
        (!self.bytes.is_empty()).into()
    }
}

impl ContainerBytes for MessageBatch {
    fn from_bytes(bytes: Bytes) -> Self {
        Self { worker: 0, bytes: bytes.to_vec() }
    }

    fn length_in_bytes(&self) -> usize {
        self.bytes.len()
    }

    fn into_bytes<W: std::io::Write>(&self, writer: &mut W) {
        // The writer is a buffer of the length given above.
        let _ = writer.write_all(&self.bytes);
    }
}

struct ByAddress;

impl Distributor<MessageBatch> for ByAddress {
    fn partition<T: Clone, P: Push<Message<T, MessageBatch>>>(
        &mut self,
        batch: &mut MessageBatch,
        stamp: &Stamp<T>,
        pushers: &mut [P],
    ) {
        let pusher = &mut pushers[batch.worker];
        Message::push_at(batch, stamp.clone(), pusher);
    }

    fn flush<T: Clone, P: Push<Message<T, MessageBatch>>>(&mut self, _: &Stamp<T>, _: &mut [P]) {}
}

#[derive(Default)]
struct Inbox {
    batches: RefCell<Vec<Vec<u8>>>,
    are_all_complete: Cell<bool>,
}

pub(crate) struct Exchange {
    /// `None` once it is closed.
    input: Option<InputHandle<u8, CapacityContainerBuilder<MessageBatch>>>,
    inbox: Rc<Inbox>,
    worker: Worker,
}

impl Exchange {
    pub(crate) fn new(builder: TcpBuilder) -> Self {
        let mut worker = Worker::new(
            WorkerConfig::default(),
            Allocator::Tcp(builder.build()),
            Some(Instant::now()),
        );
        let (mut input, inbox) = (InputHandle::new(), Rc::<Inbox>::default());
        let filled = Rc::clone(&inbox);
        worker.dataflow(|scope| {
            let pact = DistributorPact(|_| ByAddress);
            input.to_stream(scope).sink(pact, "inbox", move |(arrived, frontier)| {
                arrived.for_each(|_, batch: &mut MessageBatch| {
                    filled.batches.borrow_mut().push(std::mem::take(&mut batch.bytes));
                });
                filled.are_all_complete.set(!frontier.less_equal(&WALKING));
            });
        });
        Self { input: Some(input), inbox, worker }
    }

    /// Empties `bytes`, and keeps its room where it can.
    pub(crate) fn send(&mut self, worker: usize, bytes: &mut Vec<u8>) {
        let mut batch = MessageBatch { worker, bytes: std::mem::take(bytes) };
        self.input.iter_mut().for_each(|input| input.send_batch(&mut batch));
        *bytes = batch.bytes;
        bytes.clear();
    }

    /// Lets timely work, and gives what has arrived. It waits up to `timeout` for something to do.
    pub(crate) fn receive(&mut self, timeout: Duration) -> Vec<Vec<u8>> {
        self.worker.step_or_park(Some(timeout));
        if self.inbox.are_all_complete.get() {
            self.input = None;
        }
        self.inbox.batches.take()
    }

    pub(crate) fn declare_own_walks_complete(&mut self) {
        self.input.iter_mut().for_each(|input| input.advance_to(SERVING));
    }

    /// Whether every worker has seen that all walks are complete.
    pub(crate) fn is_over(&self) -> bool {
        !self.worker.has_dataflows()
    }
}
